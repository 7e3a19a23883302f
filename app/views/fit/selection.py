"""The outlines that were read, less those that the visitor leaves out."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from levycore import Profiles
from levycore._support.arrays import Floats
from levycore.errors import InputError
from levycore.outlines import Outlines
from levycore.outlines.selection import without


@dataclass(frozen=True, eq=False)
class Selection:
    """Objects and times go whole, by their places in `source`, as a fit needs a full grid."""

    source: Profiles
    objects_out: frozenset[int] = frozenset()
    times_out: frozenset[int] = frozenset()

    @property
    def simulated(self) -> bool:
        return not isinstance(self.source, Outlines)

    @property
    def radius(self) -> Floats:
        """All of the source, as (objects, times, angles)."""
        return self.source.by_object

    @property
    def objects(self) -> list[int]:
        return [i for i in range(len(self.radius)) if i not in self.objects_out]

    @property
    def frames(self) -> list[int]:
        return [i for i in range(self.source.times.size) if i not in self.times_out]

    def toggled(self, kind: str, place: int) -> "Selection":
        """With one "object" or "time" left out, or taken in again."""
        if kind == "object":
            changed = replace(self, objects_out=self.objects_out ^ {place})
        else:
            changed = replace(self, times_out=self.times_out ^ {place})
        if not 0 <= place < self.radius.shape[kind != "object"]:
            raise InputError("", f"There is no such {kind}.")
        if not (changed.objects and changed.frames):
            raise InputError("", f"At least one {kind} must stay.")
        return changed

    def lists_the_same(self, other: Profiles) -> bool:
        """Whether places mean the same outlines in `other`, as after a change of units."""
        names = [getattr(data, "names", ()) for data in (self.source, other)]
        return names[0] == names[1] and self.source.radius.shape[:-1] == other.radius.shape[:-1]

    @cached_property
    def data(self) -> Profiles:
        """What is fitted and saved."""
        return without(self.source, self.objects_out, self.times_out)


def same_measurements(one: Profiles | None, other: Profiles | None) -> bool:
    """Whether a fit to one is a fit to the other."""
    return all(
        np.array_equal(getattr(one, name, None), getattr(other, name, None))  # type: ignore[arg-type]
        for name in ("times", "radius", "centring", "resolution")
    )
