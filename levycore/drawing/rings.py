"""An object's boundaries at several times, one inside another."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from levycore._support.arrays import Floats
from levycore._support.numerals import time_text
from levycore.drawing.axes import label, new_figure
from levycore.drawing.colours import DANGER, MUTED
from levycore.drawing.shapes import NEGATIVE, closed_outline, extent, ring_frames
from levycore.errors import InputError

_MOST_OBJECTS = 6


def rings_figure(
    times: Floats,
    objects: Floats,
    wanted: ArrayLike = (),
    title: str = "",
    *,
    names: Sequence[str] | None = None,
    units: Mapping[str, str] | None = None,
) -> Figure:
    """The boundaries nearest to the times wanted, of radii over (objects, times, angles)."""
    if not len(objects):
        raise InputError("profiles", "holds no object to draw")
    count = min(len(objects), _MOST_OBJECTS)
    rows = math.ceil(count / 3)
    columns = math.ceil(count / rows)
    side = 5.2 if count == 1 else 3.1
    figure = new_figure(columns * side + 1.5, rows * side + 0.3 * bool(title), title)
    frames = ring_frames(times, wanted)
    reach = extent(objects[:count, frames])
    for i in range(count):
        axes = figure.add_subplot(rows, columns, i + 1)
        draw_outlines(axes, times[frames], objects[i, frames], reach)
        # Centred in its place, a square would leave the layout too little room for its labels.
        axes.set_anchor("SW")
        name = names[i] if names else f"Object {i + 1} of {len(objects)}"
        label(axes, name * (len(objects) > 1), (units or {}).get("radius", ""))
    keys = figure.axes[0].get_legend_handles_labels()
    figure.legend(
        *keys,
        title=(units or {}).get("time"),
        loc="outside right center",
        frameon=False,
        labelcolor=MUTED,
    )
    return figure


def draw_outlines(axes: Axes, times: Floats, radius: Floats, reach: float | None = None) -> None:
    """Draw each row of `radius`, labelled by its time, in equal axes that span ±`reach`."""
    shades = np.linspace(0.8, 0.1, len(times)) if len(times) > 1 else [0.3]
    for time, row, colour in zip(times, radius, colormaps["viridis"](shades), strict=True):
        x, y = closed_outline(row)
        axes.fill(x, y, color=colour, alpha=0.12 / len(times), linewidth=0)
        axes.plot(x, y, color=colour, linewidth=1.1, label=f"t = {time_text(time, times)}")
    if (radius < 0).any():
        axes.text(0.02, 0.02, NEGATIVE, color=DANGER, fontsize=8, transform=axes.transAxes)
    reach = reach or extent(radius)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    axes.locator_params(nbins=5)
    label(axes)
