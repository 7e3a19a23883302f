"""Theory over a grid of parameters, with no simulation."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.limits import finite_numbers, model_times
from levycore._support.tables import choice
from levycore.errors import InputError, LimitError
from levycore.estimators import correlation_length
from levycore.model import Model
from levycore.solids import Solid
from levycore.solids.equator import Planar, planar
from levycore.sweeps.grid import checked_axes, points

STATISTICS: Mapping[str, Callable[[Planar, float, float], Any]] = {
    "mean": lambda model, t, phi: model.mean(t, phi),
    "variance": lambda model, t, phi: model.variance(t, phi),
    "correlation_length": correlation_length,
    "skewness": lambda model, t, phi: model.skewness(t, phi),
}


def theory_sweep(
    model: Model | Solid,
    grid: Mapping[str, ArrayLike],
    t: float,
    phi: float = 0.0,
    statistics: Iterable[str] = ("variance", "correlation_length", "skewness"),
) -> dict[str, np.ma.MaskedArray]:
    """Compute statistics of R_t(φ) over a grid of parameters, from theory alone.

    Parameters
    ----------
    model
        Any model or solid.
    grid
        For each parameter to vary, its values.
    t, phi
        The time, and the angle in radians.
    statistics
        Any of "mean", "variance", "correlation_length" and "skewness".

    Returns
    -------
    dict
        For each statistic, an array with one axis for each parameter. A point is masked if the
        model is not valid there, or if the statistic does not exist.

    Examples
    --------
    >>> model = lv.Model(lv.Gaussian(), lv.Kernel("width", depth=2), parameters={"width": 0.1})
    >>> lv.sweeps.theory_sweep(model, {"width": [0.25, 0.5]}, t=5)["variance"].data.round(6)
    array([1., 2.])
    """
    axes = checked_axes(model, grid)
    t, phi = float(model_times("t", t, model.start)), float(finite_numbers("phi", phi))
    shape = tuple(axis.size for axis in axes.values())
    found = {choice("statistics", name, STATISTICS): np.zeros(shape) for name in statistics}
    missing = {name: np.ones(shape, dtype=bool) for name in found}
    for index, point in zip(np.ndindex(shape), points(axes), strict=True):
        changed = None
        for name in found:
            try:
                changed = changed or planar(model.with_parameters(**point))
                value = STATISTICS[name](changed, t, phi)
            except LimitError:
                raise
            except InputError:
                continue
            if value is not None:
                found[name][index], missing[name][index] = value, False
    return {name: np.ma.MaskedArray(found[name], missing[name]) for name in found}
