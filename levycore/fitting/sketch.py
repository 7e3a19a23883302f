"""Rough measures of outlines, from which a ready model takes its starting values."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from levycore._support.arrays import TAU, Floats
from levycore.errors import InputError
from levycore.fitting.observed import objects_of
from levycore.profiles import Centring, Profiles
from levycore.spectral.waves import sum_of, waves_of

# Finer detail than this is mostly that of pixels or of the tracing.
LAST_ORDER = 48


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
        since_middle = f"min({variable}, {last:.9g}) - {(first + last) / 2:.9g}"
        return f"exp(drift*({since_middle})/{last - first:.6g})"

    def with_drift(self, **parameters: ReadyParameter) -> dict[str, ReadyParameter]:
        drift = ReadyParameter("Log of the change in strength, first to last time", 0, -8, 8)
        return parameters | ({"drift": drift} if self.times.size > 1 else {})

    def depth_parameter(self, label: str) -> ReadyParameter:
        """Frames show no difference between depths below their gap, or above their age."""
        gap, end = float(np.diff(self.times, prepend=0).min()), float(self.times[-1])
        low, high = (gap, end) if self.times.size > 1 else (end / 2, end / 2)
        return ReadyParameter(label, self.depth, low, high)


def sketch_of(data: Profiles, centring: Centring) -> Sketch:
    times, radius = data.times, objects_of(data)
    n, own = radius.shape[2], radius.mean(axis=2, keepdims=True)
    if own.min() < 0:
        raise InputError("data", f"an outline's mean radius is {own.min():g}; it must be positive")
    sizes = np.maximum(own.mean(axis=(0, 2)), 1e-9 * own.max())
    waves = waves_of(radius / np.maximum(own, sizes[:, None] / 10))
    first, second = np.sqrt(2 * np.mean(np.abs(waves[..., 1:3]) ** 2, axis=(0, 1))) + 1e-6
    waves[..., :2] = 0
    detail = sum_of(waves, n)
    variances = np.mean(detail**2, axis=(0, 2)) + 1e-300
    by_lag = sum_of(np.mean(np.abs(waves) ** 2, axis=(0, 1)), n)
    reach = TAU * max(int(np.argmax(by_lag < by_lag[0] / 2)), 1) / n
    depth = float(times[-1])
    if times.size > 1:
        alike = np.mean(detail[:, 1:] * detail[:, :-1]) / variances.mean()
        depth = min(np.diff(times).mean() / (1 - np.clip(alike, 0.3, 0.95)), 0.8 * depth)
    skewness = np.mean(detail**2 * detail) / max(variances.mean() ** 1.5, 1e-300)
    centred = centring == "each" or (centring == "first" and times.size == 1)
    return Sketch(times, n, sizes, variances, skewness, reach, depth, first * (not centred), second)


def with_a_past(data: Profiles) -> tuple[Profiles, float, list[str]]:
    """Noise starts at time 0, so an outline at or before it could not vary.

    Returns the data that can be fitted, what was added to their times, and notes on both.
    """
    radius, lead, notes = objects_of(data), 0.0, []
    if first := int(np.argmax(np.ptp(radius, axis=2).max(axis=0) > 1e-12 * np.abs(radius).max())):
        data = Profiles(data.times[first:], data.radius[..., first:, :])
        notes.append(f"The outlines before t = {data.times[0]:g} are circles, and are left out.")
    if data.times[0] <= 0:
        lead = float((np.ptp(data.times) or 1.0) - data.times[0])
        data = replace(data, times=data.times + lead)
        notes.append(f"The model's time is the data's plus {lead:g}, since its noise starts at 0.")
    return data, lead, notes
