"""The numbers that describe an outline, and those that sum up an object."""

from collections.abc import Mapping

import numpy as np

from levycore._support.arrays import Floats
from levycore.estimators.roughness import variograms
from levycore.profiles import Profiles
from levycore.spectral.gaps import mean_of_seen
from levycore.spectral.waves import multiplicity, waves_of
from levycore.theory.roughness import dimension

STATISTICS = ("size", "growth", "lobes", "dimension")
# The Fourier orders of lobes. Order 1 is only the centre, and order 2 an oval.
LOBES = slice(3, 9)
# The dimension is taken at a lag of about 4°, which spans several pixels of a usual mask.
_LAGS_IN_A_TURN = 90


def sizes_of(radius: Floats) -> Floats:
    """The radius of the disc that has each outline's area."""
    return np.asarray(np.sqrt(np.mean(radius**2, axis=-1)))


def lobes_of(radius: Floats) -> Floats:
    """The root mean square of each outline's lobes, as a share of its mean radius."""
    power = (np.abs(waves_of(radius)) ** 2 * multiplicity(radius.shape[-1]))[..., LOBES]
    return _ratio(np.sqrt(power.sum(axis=-1)), radius.mean(axis=-1))


def summed_up(data: Profiles) -> dict[str, Floats]:
    """Each of the `STATISTICS` for each object. It is NaN where too few outlines show it."""
    radius, seen = data.by_object, data.seen
    sizes, times = sizes_of(radius), np.where(seen, data.times - data.times.mean(), np.nan)
    mean_time, counts = mean_of_seen(times, 1), seen.sum(axis=1)
    offsets = times - mean_time[:, None]
    growth = _ratio(mean_of_seen(offsets * sizes, 1), mean_of_seen(offsets**2, 1))
    # An object that misses late times would look small, so its line is read at the middle of all.
    size = mean_of_seen(sizes, 1) - np.where(mean_time == 0, 0, growth * mean_time)

    step = max(round(radius.shape[-1] / _LAGS_IN_A_TURN), 1)
    squares = variograms((step, 2 * step), _ratio(radius, sizes[..., None]))
    near, far = mean_of_seen(squares, 1).T
    rough = np.where(near > np.finfo(float).eps, dimension(near, far), np.nan)
    found = size, growth, mean_of_seen(lobes_of(radius), 1), rough
    return {
        name: np.where(counts > 0, values, np.nan)
        for name, values in zip(STATISTICS, found, strict=True)
    }


def titles(units: Mapping[str, str]) -> dict[str, str]:
    """A heading for each statistic and for the time, with its unit if that is known."""
    length, time = units.get("radius"), units.get("time")
    speed = (length or time) and f"{length or 'length'} per {time or 'unit of time'}"
    named = {
        "size": ("Size", length),
        "growth": ("Growth", speed),
        "lobes": ("Lobes", "share of the radius"),
        "dimension": ("Fractal dimension", None),
        "time": ("Time", time),
    }
    return {key: f"{title} ({unit})" if unit else title for key, (title, unit) in named.items()}


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.asarray(above / np.where(below > 0, below, np.nan))
