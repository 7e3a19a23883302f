"""What the pictures of groups show, as plain arrays."""

from typing import NamedTuple

import numpy as np

from levycore._support.arrays import Floats
from levycore.groups.measures import sizes_of
from levycore.profiles import Profiles
from levycore.spectral.gaps import level_by_time

# A group's dots are spread over this share of the gap between groups.
_DOTS_WIDTH = 0.5


class GrowthCurve(NamedTuple):
    """One group: each object's `sizes` at the `times`, and a 95% band, `mean` ± `reach`."""

    group: str
    times: Floats
    sizes: Floats
    mean: Floats
    reach: Floats


def growth_curves(data: Profiles) -> list[GrowthCurve]:
    sizes, groups, curves = sizes_of(data.by_object), np.array(data.groups or ""), []
    for name in filter(None, dict.fromkeys(data.groups or ())):
        own = sizes[(groups == name) & data.seen.any(axis=1)]
        there = ~np.isnan(own).all(axis=0)
        own = own[:, there]
        reach = np.array([interval_of(column)[1] for column in own.T])
        curves.append(GrowthCurve(name, data.times[there], own, level_by_time(own), reach))
    return curves


def interval_of(values: Floats) -> tuple[float, float]:
    """The mean of the values that are there, and half the length of Student's 95% interval."""
    from scipy.special import stdtrit

    values = values[~np.isnan(values)]
    if (count := values.size) < 2:
        return float(values[0]) if count else np.nan, np.nan
    return float(values.mean()), float(stdtrit(count - 1, 0.975) * values.std(ddof=1) / count**0.5)


def dot_places(place: int, count: int) -> Floats:
    """Places across a group's column at which its dots seldom hide each other."""
    golden = (5**0.5 - 1) / 2
    return np.asarray(place + _DOTS_WIDTH * ((0.5 + golden * np.arange(count)) % 1 - 0.5))
