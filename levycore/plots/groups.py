"""Pictures of the groups of a study."""

from typing import Any

import holoviews as hv
import numpy as np

from levycore._support.tables import choice
from levycore.drawing.colours import NEUTRAL, group_colours
from levycore.errors import InputError, shown
from levycore.groups import GroupComparison
from levycore.groups import curves as of_groups
from levycore.groups.measures import STATISTICS, titles
from levycore.plots.elements import WIDE, styled


def growth_curves(result: GroupComparison) -> Any:
    """Draw each object's size over time, with its group's mean and a 95% band.

    Parameters
    ----------
    result
        What `compare` returned.

    Returns
    -------
    holoviews.Overlay
        For each group a `Path` of its objects, an `Area` and a `Curve`.

    Examples
    --------
    >>> run = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 4), trend=30).simulate([6, 8], 36, size=8)
    >>> result = lv.compare(lv.Profiles(run.times, run.radius, groups=list("aaaabbbb")))
    >>> [curve.label for curve in lv.plots.growth_curves(result).traverse(specs="Curve.Curve")]
    ['a', 'b']
    """
    curves, title = of_groups.growth_curves(_checked(result).data), titles(result.data.units)
    time, size = (hv.Dimension(key, label=title[key]) for key in ("time", "size"))
    parts = []
    for (name, times, sizes, mean, reach), colour in zip(
        curves, group_colours(len(curves)), strict=True
    ):
        paths = [(times[~np.isnan(own)], own[~np.isnan(own)]) for own in sizes]
        ends = mean - np.nan_to_num(reach), mean + np.nan_to_num(reach)
        parts += [
            styled(hv.Path(paths, [time, size]), color=colour, alpha=0.25, line_width=0.7),
            styled(
                hv.Area((times, *ends), time, [size, "high"]), color=colour, alpha=0.2, line_width=0
            ),
            styled(hv.Curve((times, mean), time, size, label=name), color=colour, line_width=2.5),
        ]
    return styled(hv.Overlay(parts), legend_position="top_left", **WIDE)


def dots(result: GroupComparison, statistic: str = "growth") -> Any:
    """Draw one number for each object, by group, with each group's mean and its 95% interval.

    Parameters
    ----------
    result
        What `compare` returned.
    statistic
        "size", "growth", "lobes" or "dimension".

    Returns
    -------
    holoviews.Overlay
        A `Scatter` for each group, and `Segments` for the means and their intervals.

    Examples
    --------
    >>> run = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 4), trend=30).simulate([6, 8], 36, size=8)
    >>> result = lv.compare(lv.Profiles(run.times, run.radius, groups=list("aaaabbbb")))
    >>> len(lv.plots.dots(result, "lobes").get(0))
    4
    """
    objects, key = _checked(result).objects, choice("statistic", statistic, STATISTICS)
    names = list(filter(None, objects.group.unique()))
    value, parts, bars = hv.Dimension(key, label=titles(result.data.units)[key]), [], []
    for place, (name, colour) in enumerate(zip(names, group_colours(len(names)), strict=True)):
        own = objects[key][objects.group == name]
        columns = of_groups.dot_places(place, own.size), own.to_numpy(), own.index.to_numpy()
        hover = {"tools": ["hover"], "hover_tooltips": ["object", key]}
        parts.append(
            styled(
                hv.Scatter(columns, "group", [value, "object"]),
                color=colour,
                size=6,
                alpha=0.75,
                **hover,
            )
        )
        mean, reach = of_groups.interval_of(own.to_numpy())
        bars += [(place - 0.3, mean, place + 0.3, mean), (place, mean - reach, place, mean + reach)]
    means = styled(hv.Segments(bars, ["group", value, "x1", "y1"]), color=NEUTRAL, line_width=2)
    across = {"xticks": list(enumerate(names)), "xlim": (-0.6, len(names) - 0.4), "xlabel": ""}
    return styled(hv.Overlay([*parts, means]), width=320, height=300, **across)


def _checked(result: GroupComparison) -> GroupComparison:
    if not isinstance(result, GroupComparison):
        raise InputError("result", f"must be what `compare` returns, not {shown(result)}")
    return result
