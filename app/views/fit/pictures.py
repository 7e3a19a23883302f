"""The outlines on the Fit page: their grid, their rings, their notes and what was left out."""

from collections.abc import Callable
from typing import Any

import numpy as np
import panel as pn

from levycore._support.numerals import time_text
from levycore.drawing.colours import NEUTRAL, time_colours
from levycore.drawing.shapes import even_choice
from levycore.outlines import Outlines
from levycore.outlines.selection import time_labels
from levycore.outlines.trace import grouped, listed

from ...state.session import Session
from ...widgets.component import Component
from . import naming
from .grid import grid
from .selection import Selection, file_of
from .sheet import Sheet
from .state import State

_CELL = 2.6  # rem; the width of a thumbnail
_MOST_LARGE = 4  # so few objects also get large pictures
_MOST_ROWS = 300
_MOST_BESIDE = 150
_MOST_NAMES = 8
_FRAME = {"border": "1px solid var(--grid)", "border-radius": "0.45rem"}
_SIDE_BY_SIDE = ":host { flex-flow: row wrap; align-items: flex-start; gap: 0.4rem 2rem }"


class OutlinePictures:
    def __init__(self, session: Session, on_message: Callable[[Any], None]) -> None:
        self._heading, self._notes = (Component(session, "fit.js") for _ in range(2))
        self._naming, self._grid = (
            Component(session, "fit.js", on_message=on_message) for _ in range(2)
        )
        self._sheet = Sheet(session, "fit-outlines")
        self._left_out = Sheet(session, "fit-left-out")
        self._left_out.layout.styles |= {"flex": "0 0 12rem", "align-self": "flex-start"} | _FRAME
        self._left = pn.Column(self._sheet.layout, self._grid, margin=0)
        right = pn.Column(self._notes, margin=0, styles=_flex(18))
        wide: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": 0}
        row = pn.Column(
            self._left, self._left_out.layout, right, stylesheets=[_SIDE_BY_SIDE], **wide
        )
        self._body = pn.Column(row, **wide | {"margin": (0, 0, 14, 0)})
        self.layout = pn.Column(self._heading, self._naming, self._body, **wide)
        self._drawn: object = None
        self._source: object = None

    def show(self, state: State) -> None:
        selection = state.selection
        self._body.visible = selection is not None
        self._heading.content = heading(state)
        marks = naming.content(state.naming, state.settings.pattern)
        self._naming.content = {"naming": marks} if state.naming.sample else {}
        if selection is None:
            return
        # The pictures make room for the estimates.
        if self._drawn != (drawn := (selection, state.first_shown, state.y_down, bool(state.fit))):
            self._drawn = drawn
            self._draw(*drawn)
        if self._source != (source := (selection.source, state.y_down)):
            self._source = source
            lines = left_out(selection.source) if isinstance(selection.source, Outlines) else []
            self._left_out.layout.visible = bool(lines)
            if lines:
                caption = {"text": "Grey is left out", "name": "What was left out"}
                self._left_out.show([lines], [caption], y_down=state.y_down, ruled=False)

    def _draw(self, selection: Selection, first: int, y_down: bool, compact: bool) -> None:
        from levycore.plots.sheets import rings, ruler

        source, places = selection.source, selection.objects
        self._grid.content = {"grid": grid(selection, first, y_down) | {"compact": compact}}
        self._left.styles = _flex(max(32, 14 + _CELL * source.times.size))
        self._notes.content = notes(selection)
        self._sheet.layout.visible = len(source.by_object) <= _MOST_LARGE
        if self._sheet.layout.visible:
            self._sheet.layout.max_width = (150 if compact else 280) * len(places)
            colours = time_colours(source.times.size)
            used = (
                [c if k else None for c, k in zip(colours, selection.kept[i], strict=True)]
                for i in places
            )
            cells = [rings(source, place, own) for place, own in zip(places, used, strict=True)]
            scale = f"dashes at {ruler(cells):g} {source.units.get('radius', '')}"
            names = [
                object_name(selection, i) if len(source.by_object) > 1 else "Outlines"
                for i in places
            ]
            captions = [{"text": name, "name": name} for name in names]
            captions[0]["text"] = f"{names[0]}; {scale}" if len(names) == 1 else names[0]
            self._sheet.show(cells, captions, y_down=y_down, ruled=len(names) == 1)


def _flex(basis: float) -> dict[str, str]:
    return {"flex": f"1 1 {basis:g}rem", "min-width": "0", "align-self": "flex-start"}


def heading(state: State) -> dict[str, Any]:
    selection = state.selection
    if selection is None:
        if state.naming.doubt:
            return {"title": "What do the names say?"}
        return {} if state.sources or state.arriving else {"welcome": True}
    count, times = len(selection.objects), time_labels(selection.data)
    first, last = (text.removeprefix("t = ") for text in (times[0], times[-1]))
    span = f"{len(times)} times from {first} to {last}" if len(times) > 1 else "one time"
    gaps = np.count_nonzero(~selection.data.seen)
    missing = f", {gaps:,} missing" * bool(gaps)
    earlier = "; as they were before the last change" * bool(state.unread)
    return {
        "title": "Simulated sample" if selection.simulated else "Your outlines",
        "about": f"{count:,} object{'s' * (count > 1)}, {span}{missing}{earlier}",
    }


def object_name(selection: Selection, place: int) -> str:
    labels = selection.names
    if not labels[place].isdigit():
        return labels[place]
    counts = labels[place] == str(place + 1)
    return f"Object {labels[place]}" + f" of {len(labels)}" * counts


def notes(selection: Selection) -> dict[str, Any]:
    data = selection.data
    out = grouped(getattr(data, "left_out", ()), lambda item: item.reason)
    reasons = tuple(same[0].reason for same in out)
    names = [listed(list(dict.fromkeys(item.name for item in same)), _MOST_NAMES) for same in out]
    listing = {
        "count": sum(map(len, out)),
        "reasons": [*map(list, zip(reasons, names, strict=True))],
    }
    return {
        "leftOut": listing if out else None,
        "notes": [{"text": note} for note in data.notes if not note.startswith(reasons)],
        "listing": _listing(data) if isinstance(data, Outlines) else None,
    }


def left_out(source: Outlines) -> list[Any]:
    """The lines of one picture: the outlines that were read, over those that were not."""
    from levycore.plots.sheets import Line

    dropped = [item for item in source.left_out if item.points is not None]
    if not dropped:
        return []
    n_times, centres = source.times.size, source.centres.reshape(-1, 2)
    # Objects in other pictures would only be in the way.
    files = {file_of(item.name) for item in dropped}
    beside = np.array([file_of(name) in files for name in source.names]).reshape(-1, n_times)
    kept = np.flatnonzero((beside.any(axis=1, keepdims=True) | (not beside.any())) & source.seen)
    colours = time_colours(n_times)
    grey = (dropped[i].points for i in even_choice(len(dropped), _MOST_BESIDE))
    lines = [Line(points, NEUTRAL, 1) for points in grey if points is not None]
    for i in kept[even_choice(len(kept), _MOST_BESIDE)]:
        lines.append(Line(source.traced[i] / source.pixel_size + centres[i], colours[i % n_times]))
    every = np.vstack([line.points for line in lines])
    middle = (every.min(axis=0) + every.max(axis=0)) / 2
    return [line._replace(points=line.points - middle) for line in lines]


def _listing(data: Outlines) -> dict[str, Any]:
    times = [time_text(time, data.times) for time in data.times] * len(data.by_object)
    columns = zip(
        data.names, times, data.radius.mean(axis=-1).ravel(), data.star_defect.ravel(), strict=True
    )
    rows = [
        [name, time, f"{size:.4g}", f"{defect:.1%}"]
        for name, time, size, defect in columns
        if size >= 0
    ]
    return {
        "title": "Each outline" if len(rows) <= _MOST_ROWS else f"The first {_MOST_ROWS} outlines",
        "head": [
            "Outline",
            "Time",
            f"Mean radius {data.units.get('radius', '')}".strip(),
            "Not star-shaped",
        ],
        "rows": rows[:_MOST_ROWS],
    }
