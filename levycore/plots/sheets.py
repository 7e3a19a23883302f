"""Sheets: many small pictures of outlines in one figure, on one scale."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import holoviews as hv
import numpy as np

from levycore._support.arrays import Floats
from levycore._support.limits import whole_number
from levycore.drawing.colours import MUTED, NEUTRAL, time_colours
from levycore.drawing.shapes import closed_outline, even_choice
from levycore.plots.elements import styled
from levycore.plots.objects import checked
from levycore.profiles import Profiles, captions, object_labels

# A cell is 1 wide: a square for the picture, over a strip for its caption.
CELL_HEIGHT = 1.16
_FILLED = 0.92  # of a cell's side
_MOST_RINGS = 24
_MOST_POINTS = 1000
_MOST_OBJECTS = 24
_CELL_PIXELS = 160


class Line(NamedTuple):
    """A closed curve of (n, 2) points about the middle of its cell."""

    points: Floats
    colour: str
    width: float = 1.4
    alpha: float = 1.0


Cell = Sequence[Line]


def outlines(profiles: Profiles, columns: int = 4) -> Any:
    """Draw each object's outlines, one inside another, with the colour giving the time.

    Parameters
    ----------
    profiles
        One object or several. The first 24 are drawn, each at up to 24 times. Outlines that were
        read from files are drawn as their pictures show them, over the curves that were traced.
    columns
        The most objects in a row.

    Returns
    -------
    holoviews.Overlay
        The outlines as `Contours`, and the objects' names as `Labels`.

    Examples
    --------
    >>> many = lv.preset("welcome").model.simulate([20, 40, 80], n_angles=90, size=3)
    >>> lv.plots.outlines(many).Labels.I["name"].tolist()
    ['1', '2', '3']
    """
    names = (captions(checked(profiles)) or object_labels(profiles))[:_MOST_OBJECTS]
    columns = min(whole_number("columns", columns, 1, _MOST_OBJECTS), len(names))
    colours = time_colours(profiles.times.size)
    cells = [rings(profiles, place, colours) for place in range(len(names))]
    picture = sheet(cells, columns, getattr(profiles, "y_down", False))
    places = [(*(_middle(i, columns) - (0, CELL_HEIGHT / 2)), name) for i, name in enumerate(names)]
    words = styled(hv.Labels(places, vdims="name"), text_color=MUTED, text_font_size="12px")
    height = math.ceil(len(names) / columns) * CELL_HEIGHT
    unit = profiles.units.get("radius", "")
    title = f"The dashed circles have the radius {ruler(cells):g} {unit}".strip()
    if len(names) < len(profiles.by_object):
        title += f". The first {len(names)} of {len(profiles.by_object):,} objects"
    size = {"frame_width": columns * _CELL_PIXELS, "frame_height": round(height * _CELL_PIXELS)}
    return styled(picture * words, title=title, fontsize={"title": "12px"}, **size)


def rings(profiles: Profiles, place: int, colours: Sequence[str | None], alpha: float = 1) -> Cell:
    """One object's outlines, with a colour for each time. A time with no colour is left out."""
    seen = profiles.seen[place]
    kept = [frame for frame, colour in enumerate(colours) if colour and seen[frame]]
    traced = getattr(profiles, "traced", ())
    lines = []
    for frame in (kept[i] for i in even_choice(len(kept), _MOST_RINGS)):
        if traced:
            lines.append(Line(traced[place * len(colours) + frame], NEUTRAL, 0.6, alpha))
        points = np.column_stack(closed_outline(profiles.by_object[place, frame]))
        lines.append(Line(points, str(colours[frame]), alpha=alpha))
    return sorted(lines, key=lambda line: line.width)


def ruler(cells: Sequence[Cell]) -> float:
    """The largest radius of one significant digit that fits in a cell."""
    power = 10.0 ** math.floor(math.log10(reach := _reach(cells)))
    return float(f"{math.floor(reach / power) * power:.1g}")


def sheet(cells: Sequence[Cell], columns: int, y_down: bool = False, ruled: bool = True) -> Any:
    """Lay the cells out in rows. If `ruled`, each has a dashed circle of the radius `ruler`."""
    scale = _FILLED / (2 * _reach(cells)) * np.array([1, -1 if y_down else 1])
    circle = np.column_stack(closed_outline(np.full(144, ruler(cells))))
    circle[2::3] = np.nan
    # One path for each style, with gaps in it, is drawn many times faster than one for each line.
    paths: dict[tuple[str, float, float], list[Floats]] = {}
    for place, cell in enumerate(cells):
        for line in [Line(circle, NEUTRAL, 1, 0.6)] * ruled + [*cell]:
            points = line.points[:: len(line.points) // _MOST_POINTS + 1]
            closed = np.vstack([points, points[:1], [np.nan, np.nan]])
            paths.setdefault(line[1:], []).append(closed * scale + _middle(place, columns))
    data = [
        dict(
            zip(
                ("x", "y", *Line._fields[1:]),
                (*np.vstack(parts).T.astype("f"), *style),
                strict=True,
            )
        )
        for style, parts in paths.items()
    ]
    return styled(
        hv.Contours(data, vdims=list(Line._fields[1:])),
        color="colour",
        line_width="width",
        alpha="alpha",
        xlim=(0, columns),
        ylim=(-math.ceil(len(cells) / columns) * CELL_HEIGHT, 0),
        xaxis=None,
        yaxis=None,
        show_legend=False,
        show_frame=False,
        border=0,
    )


def _reach(cells: Sequence[Cell]) -> float:
    reaches = (float(np.abs(line.points).max()) for cell in cells for line in cell)
    return max(reaches, default=0) or 1.0


def _middle(place: int, columns: int) -> Floats:
    row, column = divmod(place, columns)
    return np.array([column + 0.5, -row * CELL_HEIGHT - 0.5])
