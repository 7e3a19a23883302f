"""The outlines that were read, as the visitor has unticked and corrected them."""

import hashlib
import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from levycore import Profiles
from levycore._support.arrays import Bools, Floats
from levycore._support.lazy import cached_property
from levycore._support.numerals import in_full
from levycore.errors import InputError, shown
from levycore.outlines import Outlines
from levycore.outlines.selection import blanked, retimed, without
from levycore.profiles import object_labels

SAMPLE = "sample"  # stands for the file that the simulated sample does not have
_LONGEST_NAME = 80

# An outline's place counts along each object's times in turn.
Axis = Literal["object", "time", "outline"]
Column = Literal["name", "group", "time", "own time"]
TIMES: tuple[Column, ...] = ("time", "own time")  # of a column of the grid, and of one outline
_AXES: dict[Column, Axis] = {
    "name": "object",
    "group": "object",
    "time": "time",
    "own time": "outline",
}


class Edit(NamedTuple):
    """An untick, or else a correction of one `column`.

    It names a file, and `what` in it is meant: "object 2 of 6". Unlike a place among all the
    outlines, this keeps its meaning as other files come and go.
    """

    file: str
    what: str
    column: str = ""
    value: str = ""


@dataclass(frozen=True, eq=False)
class Selection:
    source: Profiles
    edits: frozenset[Edit] = frozenset()

    @property
    def simulated(self) -> bool:
        return not isinstance(self.source, Outlines)

    @cached_property
    def kept(self) -> Bools:
        """Whether each outline is used, as (objects, times)."""
        # Those that were kept may have been removed.
        return self._ticked_outlines if self._ticked_outlines.any() else self.source.seen

    @cached_property
    def objects(self) -> list[int]:
        """The places in `source` of those that are kept."""
        return [place for place, row in enumerate(self.kept) if row.any()]

    @cached_property
    def frames(self) -> list[int]:
        return [place for place, column in enumerate(self.kept.T) if column.any()]

    @cached_property
    def names(self) -> list[str]:
        return self._corrected("name")

    @cached_property
    def groups(self) -> list[str]:
        return self._corrected("group")

    @cached_property
    def times(self) -> list[float]:
        return [*map(float, self._corrected("time"))]

    @cached_property
    def own_times(self) -> Floats:
        """The time of each outline, as (objects, times)."""
        return np.array(self._corrected("own time"), np.float64).reshape(self.source.seen.shape)

    @cached_property
    def data(self) -> Profiles:
        """What is fitted and saved."""
        source, (count, n_times) = self.source, self.kept.shape
        if self.names != [*object_labels(source)]:
            source = replace(source, objects=tuple(self.names))
        source = replace(source, groups=tuple(self.groups) if any(self.groups) else None)
        single = np.zeros_like(self.kept)
        single[np.ix_(self.objects, self.frames)] = True
        source = blanked(source, single & ~self.kept & source.seen)
        data = without(
            source, {*range(count)} - {*self.objects}, {*range(n_times)} - {*self.frames}
        )
        return retimed(data, self.own_times[np.ix_(self.objects, self.frames)])

    @cached_property
    def mark(self) -> str:
        """A digest of all that a fit reads, so that a fit to one such selection is a fit to any."""
        data = self.data
        how = data.by_object.shape, *(getattr(data, n, None) for n in ("centring", "resolution"))
        measured = repr(how).encode() + data.times.tobytes() + data.radius.tobytes()
        return hashlib.blake2b(measured, digest_size=8).hexdigest()

    def ticked(self, axis: Axis) -> list[bool]:
        ticks = [keys.isdisjoint(self.edits) for keys in self._keys[axis]]
        return ticks if any(ticks) or axis == "outline" else [True] * len(ticks)

    def toggled(self, axis: Axis, place: int) -> "Selection":
        """With one object, time or outline left out, or taken in again."""
        every, ticks = self._keys[axis], self.ticked(axis)
        if not 0 <= place < len(every):
            raise InputError("", f"There is no such {axis}.")
        ticks[place] = not ticks[place]
        out = (keys for keys, tick in zip(every, ticks, strict=True) if not tick)
        changed = Selection(self.source, self.edits.difference(*every).union(*out))
        if not (any(ticks) and changed._ticked_outlines.any()):
            raise InputError("", f"At least one {axis} must stay.")
        return changed

    def corrected(self, column: Column, place: int, text: str) -> "Selection":
        """With an object's name or group, or a time, set to this text."""
        every, text = self._keys[_AXES[column]], " ".join(text.split())[:_LONGEST_NAME]
        if not 0 <= place < len(every):
            raise InputError("", f"There is no such {_AXES[column]}.")
        undone = column == "own time" and not text  # it takes its column's time again
        if column in TIMES and not (
            undone or is_time(text := text.replace(",", ".").replace("−", "-"))
        ):
            raise InputError("", f"A time must be a number, not {shown(text)}.")
        others = {e for e in self.edits if e.column != column or Edit(*e[:2]) not in every[place]}
        new = (key._replace(column=column, value=text) for key in every[place] if not undone)
        changed = Selection(self.source, frozenset({*others, *new}))
        affected = TIMES if column in TIMES else (column,)
        if any(changed._proposed(c) != changed._corrected(c) for c in affected):
            clash = (
                "An object would have two outlines at"
                if column in TIMES
                else "Each object needs a name of its own, not"
            )
            again = in_full(self.times[place % len(self.times)])
            raise InputError("", f"{clash} {shown(again if undone else text)}.")
        return changed

    def _as_read(self, column: Column) -> list[str]:
        if column == "time":
            return [*map(repr, self.source.times.tolist())]
        names = object_labels(self.source)
        if column == "own time":
            return self._corrected("time") * len(names)
        return [*names] if column == "name" else [*(self.source.groups or [""] * len(names))]

    def _proposed(self, column: Column) -> list[str]:
        said = {Edit(*edit[:2]): edit.value for edit in self.edits if edit.column == column}
        return [
            min((said[key] for key in keys if key in said), default=value)
            for keys, value in zip(self._keys[_AXES[column]], self._as_read(column), strict=True)
        ]

    def _corrected(self, column: Column) -> list[str]:
        """The corrections, unless they clash, as they may once the files have changed."""
        values = self._proposed(column)
        if column in TIMES:
            seen = self.source.seen
            times = np.resize(np.array(values, dtype=np.float64), seen.shape)
            fits = all(len({*times[i, row]}) == row.sum() for i, row in enumerate(seen))
        else:
            fits = column == "group" or len({*values} - {""}) == len(values)
        return values if fits else self._as_read(column)

    @cached_property
    def _ticked_outlines(self) -> Bools:
        seen = self.source.seen
        lines = np.outer(self.ticked("object"), self.ticked("time"))
        return np.asarray(seen & lines & np.reshape(self.ticked("outline"), seen.shape))

    @cached_property
    def _keys(self) -> dict[Axis, list[set[Edit]]]:
        """All the ways in which each object, time and outline can be unticked."""
        count, n_times, _ = self.source.by_object.shape
        files = [*map(file_of, getattr(self.source, "names", [SAMPLE] * count * n_times))]
        objects = (files[i : i + n_times] for i in range(0, len(files), n_times))
        return {
            "object": _ranked("object", objects),
            "time": _ranked("time", (files[i::n_times] for i in range(n_times))),
            "outline": _ranked("outline", ([file] for file in files)),
        }


def is_time(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False


def file_of(name: str) -> str:
    """An outline's name less any label and frame."""
    return re.sub(r"(?s)(\.\w+)( \(.*\))?(, frame \d+)?$", r"\1", name)


def _ranked(axis: Axis, rows: Iterable[list[str]]) -> list[set[Edit]]:
    """Each row's files, with its rank among the rows that have that file."""
    seen: Counter[str] = Counter()
    ranks = []
    for row in rows:
        seen.update(set(row))
        ranks.append({file: seen[file] for file in row if file})
    return [{Edit(f, f"{axis} {rank} of {seen[f]}") for f, rank in row.items()} for row in ranks]
