"""The outlines that were read, less those that the visitor unticks."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from levycore import Profiles
from levycore.errors import InputError
from levycore.outlines import Outlines
from levycore.outlines.selection import without

SAMPLE = "sample"  # stands for the file that the simulated sample does not have

Axis = Literal["object", "time"]
# A file, and what in it is unticked: "object 2 of 6". Unlike a place among all the outlines, this
# keeps its meaning as other files come and go.
Untick = tuple[str, str]


@dataclass(frozen=True, eq=False)
class Selection:
    """Objects and times go whole, as a fit needs a full grid."""

    source: Profiles
    unticked: frozenset[Untick] = frozenset()

    @property
    def simulated(self) -> bool:
        return not isinstance(self.source, Outlines)

    @cached_property
    def objects(self) -> list[int]:
        """The places in `source` of those that are kept."""
        return self._kept("object")

    @cached_property
    def frames(self) -> list[int]:
        return self._kept("time")

    @cached_property
    def data(self) -> Profiles:
        """What is fitted and saved."""
        objects, frames = (set(range(size)) for size in self.source.by_object.shape[:2])
        return without(self.source, objects - {*self.objects}, frames - {*self.frames})

    @cached_property
    def mark(self) -> str:
        """A digest of all that a fit reads, so that a fit to one such selection is a fit to any."""
        data = self.data
        how = data.by_object.shape, *(getattr(data, n, None) for n in ("centring", "resolution"))
        measured = repr(how).encode() + data.times.tobytes() + data.radius.tobytes()
        return hashlib.blake2b(measured, digest_size=8).hexdigest()

    def toggled(self, axis: Axis, place: int) -> "Selection":
        """With one object or time left out, or taken in again."""
        every = self._unticks[axis]
        if not 0 <= place < len(every):
            raise InputError("", f"There is no such {axis}.")
        if not (kept := {*self._kept(axis)} ^ {place}):
            raise InputError("", f"At least one {axis} must stay.")
        out = (unticks for i, unticks in enumerate(every) if i not in kept)
        return Selection(self.source, self.unticked.difference(*every).union(*out))

    def _kept(self, axis: Axis) -> list[int]:
        every = self._unticks[axis]
        kept = [i for i, unticks in enumerate(every) if unticks.isdisjoint(self.unticked)]
        return kept or list(range(len(every)))  # those that were kept may have been removed

    @cached_property
    def _unticks(self) -> dict[Axis, list[set[Untick]]]:
        """All the ways in which each object and each time can be unticked."""
        count, n_times, _ = self.source.by_object.shape
        files = [*map(file_of, getattr(self.source, "names", [SAMPLE] * count * n_times))]
        return {
            "object": _ranked(
                "object", (files[i : i + n_times] for i in range(0, len(files), n_times))
            ),
            "time": _ranked("time", (files[i::n_times] for i in range(n_times))),
        }


def file_of(name: str) -> str:
    """An outline's name less any label and frame."""
    return re.sub(r"(?s)(\.\w+)( \(.*\))?(, frame \d+)?$", r"\1", name)


def _ranked(axis: Axis, rows: Iterable[list[str]]) -> list[set[Untick]]:
    """Each row's files, with its rank among the rows that have that file."""
    seen: Counter[str] = Counter()
    ranks = []
    for row in rows:
        seen.update(set(row))
        ranks.append({file: seen[file] for file in row if file})
    return [{(f, f"{axis} {rank} of {seen[f]}") for f, rank in row.items()} for row in ranks]
