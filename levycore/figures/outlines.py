"""An object's boundaries at several times, one inside another."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from levycore._support.arrays import Floats, Ints, angle_grid
from levycore._support.limits import finite_numbers
from levycore.errors import InputError
from levycore.figures.style import DANGER, MUTED, label, new_figure
from levycore.profiles import Profiles

NEGATIVE = "Negative radii are drawn as 0"
_MOST_OBJECTS = 6
_MOST_RINGS = 12
_USUAL_RINGS = 8


def outlines_figure(profiles: Profiles, times: ArrayLike = (), title: str = "") -> Figure:
    """The boundaries nearest to `times`, or an even choice of them, for up to six objects."""
    objects = profiles.by_object
    if not len(objects):
        raise InputError("profiles", "holds no object to draw")
    count = min(len(objects), _MOST_OBJECTS)
    rows = math.ceil(count / 3)
    columns = math.ceil(count / rows)
    side = 5.2 if count == 1 else 3.1
    figure = new_figure(columns * side + 1.5, rows * side + 0.3 * bool(title), title)
    frames = _frames(profiles.times, times)
    reach = extent(objects[:count, frames])
    for i in range(count):
        axes = figure.add_subplot(rows, columns, i + 1)
        draw_outlines(axes, profiles.times[frames], objects[i, frames], reach)
        if len(objects) > 1:
            label(axes, f"Object {i + 1} of {len(objects)}")
    handles, names = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, names, loc="outside right center", frameon=False, labelcolor=MUTED)
    return figure


def draw_outlines(axes: Axes, times: Floats, radius: Floats, reach: float | None = None) -> None:
    """Draw each row of `radius`, labelled by its time, in equal axes that span ±`reach`."""
    shades = np.linspace(0.8, 0.1, len(times)) if len(times) > 1 else [0.3]
    for time, row, colour in zip(times, radius, colormaps["viridis"](shades), strict=True):
        x, y = closed_outline(row)
        axes.fill(x, y, color=colour, alpha=0.12 / len(times), linewidth=0)
        axes.plot(x, y, color=colour, linewidth=1.1, label=f"t = {time:.6g}")
    if (radius < 0).any():
        axes.text(0.02, 0.02, NEGATIVE, color=DANGER, fontsize=8, transform=axes.transAxes)
    reach = reach or extent(radius)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    axes.locator_params(nbins=5)
    label(axes)


def closed_outline(radius: Floats) -> tuple[Floats, Floats]:
    """x and y round the boundary and back to the start, never inside out."""
    angles = np.append(angle_grid(radius.size), np.pi)
    radius = np.maximum(np.append(radius, radius[0]), 0)
    return radius * np.cos(angles), radius * np.sin(angles)


def extent(radius: Floats) -> float:
    """Half the side of a square that holds every boundary with a margin."""
    return 1.05 * float(radius.max()) if radius.max() > 0 else 1.0


def even_choice(count: int, most: int) -> Ints:
    """At most `most` evenly spread indices below `count`, the last among them."""
    return np.arange(count - 1, -1, -max(1, math.ceil((count - 1) / max(1, most - 1))))[::-1]


def _frames(available: Floats, wanted: ArrayLike) -> Ints:
    wanted = finite_numbers("times", wanted).ravel()
    wanted = wanted[(wanted >= available[0]) & (wanted <= available[-1])]
    if not wanted.size:
        few = available.size <= _MOST_RINGS
        return even_choice(available.size, _MOST_RINGS if few else _USUAL_RINGS + 1)
    nearest = np.unique(np.rint(np.interp(wanted, available, np.arange(available.size))))
    return nearest.astype(np.int64)[even_choice(nearest.size, _MOST_RINGS)]
