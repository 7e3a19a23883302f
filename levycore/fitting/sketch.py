"""Rough measures of outlines, from which a ready model takes its starting values."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from levycore._support.arrays import TAU, TINY, Floats
from levycore.errors import InputError
from levycore.fitting.growth import written
from levycore.fitting.observed import objects_of, time_label
from levycore.profiles import Centring, Profiles
from levycore.spectral.gaps import with_stand_ins
from levycore.spectral.waves import sum_of, waves_of

# Finer detail than this is mostly that of pixels or of the tracing.
LAST_ORDER = 48
# The range of the age of the noise at the first outline, and the greatest depth, in spans of the
# series. Outlines cannot tell what lies beyond these from the ends themselves.
_YOUNGEST, _OLDEST, _DEEPEST = 1e-3, 100.0, 30.0


class ReadyParameter(NamedTuple):
    """A parameter of a ready model. It is fixed if `low` is `high`."""

    label: str
    start: float
    low: float = -math.inf
    high: float = math.inf


@dataclass(frozen=True, eq=False)
class Sketch:
    """The detail of an outline is its orders from 2 up, as a share of its mean radius."""

    times: Floats
    n_angles: int
    # The mean radius and the variance of the detail, at each time; and the detail's skewness.
    sizes: Floats
    variances: Floats
    skewness: float
    # The angle over which the correlation halves, and the time over which it would fall to 0.
    reach: float
    depth: float
    # The sd of order 1 as a share of the radius, 0 if it is centred away; and that of order 2.
    offset: float
    ovalness: float

    @property
    def last_order(self) -> int:
        return min(LAST_ORDER, (self.n_angles - 1) // 2)

    def drifting(self, variable: str) -> str:
        """A factor that changes by exp(drift) from the first time to the last."""
        if self.times.size == 1:
            return "1"
        first, last = self.times[[0, -1]]
        return f"exp(drift*interp({variable}, [{written(first)}, {written(last)}], [-0.5, 0.5]))"

    def with_drift(self, **parameters: ReadyParameter) -> dict[str, ReadyParameter]:
        drift = ReadyParameter("Log of the change in strength, first to last time", 0, -8, 8)
        return parameters | ({"drift": drift} if self.times.size > 1 else {})

    def depth_parameter(self, label: str) -> ReadyParameter:
        """Frames show no difference between depths below their gap."""
        if self.times.size == 1:
            return ReadyParameter(label, self.depth, self.depth, self.depth)
        gap = float(np.diff(self.times).min())
        return ReadyParameter(label, self.depth, gap, _DEEPEST * span_of(self.times))


def span_of(times: Floats) -> float:
    """The length of the series, or 1 if it has one time."""
    return float(np.ptp(times)) or 1.0


def age_range(times: Floats) -> tuple[float, float]:
    return _YOUNGEST * span_of(times), _OLDEST * span_of(times)


def sketch_of(data: Profiles, centring: Centring) -> Sketch:
    times, radius = data.times, with_stand_ins(objects_of(data))
    n, own = radius.shape[2], radius.mean(axis=2, keepdims=True)
    if own.min() < 0:
        raise InputError("data", f"an outline's mean radius is {own.min():g}; it must be positive")
    sizes = np.maximum(own.mean(axis=(0, 2)), 1e-9 * own.max())
    waves = waves_of(radius / np.maximum(own, sizes[:, None] / 10))
    first, second = np.sqrt(2 * np.mean(np.abs(waves[..., 1:3]) ** 2, axis=(0, 1))) + 1e-6
    waves[..., :2] = 0
    detail = sum_of(waves, n)
    variances = np.mean(detail**2, axis=(0, 2)) + TINY
    by_lag = sum_of(np.mean(np.abs(waves) ** 2, axis=(0, 1)), n)
    reach = TAU * max(int(np.argmax(by_lag < by_lag[0] / 2)), 1) / n
    depth = span_of(times)
    if times.size > 1:
        alike = np.mean(detail[:, 1:] * detail[:, :-1]) / variances.mean()
        depth = min(np.diff(times).mean() / (1 - np.clip(alike, 0.3, 0.95)), 2 * depth)
    skewness = np.mean(detail**2 * detail) / max(variances.mean() ** 1.5, TINY)
    centred = centring == "each" or (centring == "first" and times.size == 1)
    return Sketch(times, n, sizes, variances, skewness, reach, depth, first * (not centred), second)


def without_circles(data: Profiles) -> tuple[Profiles, list[str]]:
    """Leave out the times before any outline varies, and say so."""
    radius = np.nan_to_num(objects_of(data))
    if first := int(np.argmax(np.ptp(radius, axis=2).max(axis=0) > 1e-12 * np.abs(radius).max())):
        data = data.at(data.times[first:])
        since = time_label(data, data.times[0])
        return data, [f"The outlines before {since} are circles, and are left out."]
    return data, []
