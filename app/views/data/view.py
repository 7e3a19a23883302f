"""Your data: the place to bring outlines, and to see those that are held."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from levycore.teaching.given import Given

from ...plotting.pictures import Picture, Table, column, form, part
from ...plotting.shapes import Cell, Miniature, shapes, thinned
from ...state.runs import Run
from ...state.session import Session
from ...widgets.fields import Button, Choice, Control, Note
from ...widgets.wording import number
from .. import mysteries
from ..base import Settings, Shown
from .beside import COLOUR, GivenView, group_fields

# So many objects are drawn at once, each with so many of its outlines.
OBJECTS, RINGS = 20, 4
KEPT = (
    "They stay through Undo, Reset, Back and a reload. A link or a scenario file cannot hold them."
)


class Data(GivenView):
    name, title, group, order = "data", "Your data", "Covariance", 12
    help = "Outlines that stay fixed, while the sliders move the theory over them."
    shows_outbursts = takes_solids = True

    def fields(self, run: Run, stored: Settings) -> list[Control]:
        if (given := run.given) is None:
            return []
        count = given.members.size
        pages = {str(i): f"{i + 1}–{min(i + OBJECTS, count)}" for i in range(0, count, OBJECTS)}
        return [
            *group_fields(given),
            *[Choice("first", "Objects", "0", pages)] * (len(pages) > 1),
            Button("remove", "Remove the data", icon="close"),
        ]

    def compute(self, run: Run, options: Settings) -> Iterator[Picture]:
        if (given := run.given) is None:
            yield part("drop")
            return
        cells = [_cell(given, place) for place in _places(given, options)]
        grid = shapes("data", cells, math.ceil(math.sqrt(len(cells))), colour=COLOUR)
        texts = [f"{_summary(given)} {KEPT}", *given.outlines.notes]
        notes = [Note(f"note.{i}", text) for i, text in enumerate(texts)]
        yield column(grid, form("words", notes) | {"inline": False})

    def tables(self, shown: Shown) -> list[Table]:
        if (given := shown.run.given) is None:
            return []
        rows = given.outlines[given.members].to_pandas().dropna()
        return [{name: rows[name].to_numpy() for name in rows}]

    def act(self, session: Session, message: Any, shown: Shown) -> None:
        given = shown.run.given
        match message:
            case {"id": "remove"}:
                session.restore(replace(session.state, given=None, scales={}))
            case {"id": "mystery"}:
                mysteries.start(session)
            case {"cell": int(cell)} if given and cell >= 0:
                for place in _places(given, shown.options)[cell : cell + 1]:
                    session.edit(replace(session.state, given=given.following(place)))


def _places(given: Given, options: Settings) -> list[int]:
    first = int(options.get("first", 0))
    return [*map(int, given.members[first : first + OBJECTS])]


def _cell(given: Given, place: int) -> Cell:
    outlines = given.outlines
    frames = np.flatnonzero(outlines.seen[place])
    frames = np.unique(frames[np.linspace(frames.size - 1, 0, RINGS).round().astype(int)])
    name = outlines.objects[place] if outlines.objects else ""
    spoken = f"Draw object {name} over the boundary"
    rings = Miniature(thinned(outlines.radius[place, frames]))
    return Cell(name, spoken, place == given.followed, rings)


def _summary(given: Given) -> str:
    count, times, units = given.members.size, given.times[given.frames], given.outlines.units
    when = f"t = {number(times[0])}"
    if times.size > 1:
        when = f"{times.size:,} times from {number(times[0])} to {number(times[-1])}"
    words = f"{given.name}: {count:,} object{'s' * (count > 1)} at {when}."
    if units:
        words += f" The model is read in their units: {', '.join(units.values())}."
    return words
