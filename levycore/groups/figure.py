"""Growth curves and dot plots of groups, as a Matplotlib figure."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from levycore.drawing.axes import label, new_figure
from levycore.drawing.colours import INK, MUTED, group_colours
from levycore.groups.curves import dot_places, growth_curves, interval_of
from levycore.groups.measures import STATISTICS, titles
from levycore.profiles import Profiles

if TYPE_CHECKING:
    import pandas

# Names stand side by side under a dot plot if together they have at most so many letters.
_LEVEL_LETTERS = 24


def groups_figure(data: Profiles, objects: "pandas.DataFrame") -> Figure:
    figure, curves, title = new_figure(12, 5.6), growth_curves(data), titles(data.units)
    grid, colours = figure.add_gridspec(2, 3, width_ratios=[2, 1, 1]), group_colours(len(curves))
    axes, names, lines = figure.add_subplot(grid[:, 0]), [curve.group for curve in curves], []
    for (_, times, sizes, mean, reach), colour in zip(curves, colours, strict=True):
        for own in sizes:
            there = ~np.isnan(own)
            axes.plot(times[there], own[there], color=colour, alpha=0.25, linewidth=0.6)
        axes.fill_between(times, mean - reach, mean + reach, color=colour, alpha=0.2, linewidth=0)
        lines += axes.plot(times, mean, "o-", color=colour, linewidth=2, markersize=4)
    label(axes, "Each object, and its group's mean with a 95% band", title["time"], title["size"])
    for text in axes.legend(lines, names, frameon=False, labelcolor=MUTED).get_texts():
        text.set_parse_math(False)

    slant: dict[str, Any] = (
        {"rotation": 45, "ha": "right"} if len("".join(names)) > _LEVEL_LETTERS else {}
    )
    for i, statistic in enumerate(STATISTICS):
        axes = figure.add_subplot(grid[i // 2, 1 + i % 2])
        for place, (name, colour) in enumerate(zip(names, colours, strict=True)):
            values = objects[statistic][objects.group == name].to_numpy()
            axes.scatter(dot_places(place, values.size), values, 14, colour, alpha=0.7, linewidth=0)
            axes.errorbar(place, *interval_of(values), fmt="_", color=INK, markersize=16, lw=1.2)
        axes.set_xticks(range(len(names)), names, parse_math=False, **slant)
        label(axes, title[statistic])
    return figure
