"""Arrays over (objects, times, ...) in which a missing outline is NaN."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from levycore._support.arrays import TINY, Bools, Floats, Ints

# Sweeps of the fit of a level for each object and each time; it has settled long before.
_SWEEPS = 20


def seen_in(values: Floats) -> Bools:
    """Whether each outline is there, as (objects, times)."""
    return ~np.isnan(values.reshape(*values.shape[:2], -1)[..., 0])


def mean_of_seen(
    values: NDArray[Any], axis: int | tuple[int, ...], keepdims: bool = False
) -> Floats:
    """The mean of the values that are there, or 0 where there are none."""
    seen = ~np.isnan(values)
    total = np.sum(values, axis, where=seen, keepdims=keepdims)
    return np.asarray(total / np.maximum(np.sum(seen, axis, keepdims=keepdims), 1))


def level_by_time(values: Floats) -> Floats:
    """The mean over the objects at each time, of values as (objects, times).

    Each object is given a level of its own, so that the mean does not jump when one is missing.
    """
    level = mean_of_seen(values, 0)
    for _ in range(_SWEEPS * bool(np.isnan(values).any())):
        own = mean_of_seen(values - level, 1, keepdims=True)
        level = mean_of_seen(values - (own - own.mean()), 0)
    return level


def with_stand_ins(radius: Floats) -> Floats:
    """Put the object's nearest outline, grown as the others have, for each that is missing.

    This serves starting values and weights. No estimate rests on it.
    """
    if (seen := seen_in(radius)).all():
        return radius
    frames = np.arange(seen.shape[1])
    nearest = np.where(seen[:, None], np.abs(frames[:, None] - frames), frames.size).argmin(axis=2)
    sizes = np.log(np.maximum(np.abs(radius).mean(axis=2), TINY))
    level = level_by_time(sizes)
    grown = np.exp(level - level[nearest])[..., None]
    return np.asarray(np.take_along_axis(radius, nearest[..., None], axis=1) * grown)


def patterns_of(seen: Bools) -> tuple[Bools, Ints, Floats]:
    """The distinct sets of times that objects have, each object's, and each set's count."""
    patterns, which, counts = np.unique(seen, axis=0, return_inverse=True, return_counts=True)
    return patterns, which, counts.astype(np.float64)
