"""The variogram of outlines in angle, and their fractal dimension."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from levycore._support import limits
from levycore._support.arrays import Floats
from levycore.errors import InputError
from levycore.estimators.expectations import ExpectationEstimator
from levycore.estimators.jackknife import ROUNDING, Estimate
from levycore.profiles import Profiles, refuse_gaps
from levycore.theory.roughness import dimension

# The error for a single object comes from the spread between this many arcs of it.
_ARCS = 16


def _half_squares(radius: Floats, step: int) -> Floats:
    """½ (R(φ + step) − R(φ))² at each angle, and 0 where that is only rounding."""
    rise = np.roll(radius, -step, axis=-1) - radius
    return np.where(np.abs(rise) <= ROUNDING * np.abs(radius), 0.0, rise * rise / 2)


def variograms(steps: Sequence[int], radius: Floats) -> Floats:
    """γ of each outline at lags of `steps` angles, along the last axis."""
    return np.stack([_half_squares(radius, step).mean(axis=-1) for step in steps], axis=-1)


def fractal_dimension(profiles: Profiles | ArrayLike, step: int = 1) -> Estimate:
    """2 − ½ log₂(γ(2·lag) / γ(lag)), where γ is the variogram of the outlines in angle.

    It estimates `Model.fractal_dimension`: 1 for a smooth outline, and up to 2 for a rough one.
    Tracing error and pixels raise it, so take a lag that spans several pixels.
    Under jumps and a weight d^(−p) with p above about 0.2, it settles slowly, and its error is
    understated.

    Parameters
    ----------
    profiles
        One object or many, or their radii as ([objects,] times, angles).
    step
        The lag, as a number of angles.

    Returns
    -------
    Estimate
        One value for each time. Its error comes from the spread between the objects. For a single
        object it comes from the spread between 16 arcs, which `count` then counts.

    Examples
    --------
    >>> model = lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.25, depth=4))
    >>> objects = model.simulate([5, 10], n_angles=1000, size=60)
    >>> lv.estimators.fractal_dimension(objects).value.round(1)
    array([1.5, 1.5])
    """
    given = profiles.radius if isinstance(profiles, Profiles) else profiles
    refuse_gaps(limits.numbers("radius", given))
    radius = limits.finite_numbers("radius", given)
    if radius.ndim not in (2, 3) or not radius.size:
        raise InputError("radius", f"must be ([size,] times, angles), not {radius.shape}")
    radius, n_angles = radius.reshape(-1, *radius.shape[-2:]), radius.shape[-1]
    step = limits.whole_number("step", step, 1, limits.MAX_ANGLES)
    if 4 * step > n_angles:
        raise InputError("step", f"must be at most a quarter of the {n_angles} angles, not {step}")
    if len(radius) > 1:
        estimator = ExpectationEstimator(partial(variograms, (step, 2 * step))).add(radius)
    else:
        squares = np.stack([_half_squares(radius[0], lag) for lag in (step, 2 * step)], axis=-1)
        arcs = np.array_split(squares, min(_ARCS, n_angles // 2), axis=1)
        estimator = ExpectationEstimator(np.asarray).add([arc.sum(axis=1) for arc in arcs])
    return estimator.estimate(lambda gamma: dimension(gamma[..., 0], gamma[..., 1]))
