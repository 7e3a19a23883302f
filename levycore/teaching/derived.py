"""Parts of a model as models of their own, so that all of theory and simulation serves them."""

from dataclasses import replace

import numpy as np

from levycore._support.arrays import TAU, Floats, angle_grid
from levycore.model import Model
from levycore.solids.equator import Planar


def growth_rate(model: Model) -> Model:
    """The model whose radius is trend + X_t(φ): `Profiles.rate` of a rate form."""
    return replace(model, form="radius", scale=1, initial=None)


def mean_and_spread(model: Planar, times: Floats, n_angles: int, most: int = 120) -> Floats:
    """E R and sd R as (2, times, angles), linear between at most `most` directions."""
    known = angle_grid(1 if model.isotropic else min(n_angles, most))
    mean, variance = model.mean(times[:, None], known), model.variance(times[:, None], known)
    wanted = angle_grid(n_angles)
    rows = [np.interp(wanted, known, row, period=TAU) for row in (*mean, *np.sqrt(variance))]
    return np.reshape(rows, (2, times.size, n_angles))
