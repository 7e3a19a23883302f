"""A trace: one outline as a file gives it, with whatever the file says about it."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, TypeVar

import numpy as np

from levycore._support.arrays import Floats
from levycore._support.numerals import in_full
from levycore.profiles import Centring

Item = TypeVar("Item")

# Sources of times that later stages treat in a way of their own.
LABELS = "the labels"
SLICES = "a stack's slices"
STAMPS = "the planes' time stamps"


@dataclass(frozen=True)
class Timing:
    """Where a file states a time, and in what unit. A `doubtful` one may be something else.

    `plane` is the place in a stack, counted from 1: a picture's frame, or an ROI's slice.
    """

    source: str = ""
    unit: str = ""
    doubtful: bool = False
    plane: int = 0


@dataclass(frozen=True)
class Piece:
    """What is known of a connected piece of a mask.

    A "ring" is mostly hole. A "disc" is round, fills most of the picture and has holes.
    """

    picture: tuple[int, int]  # rows and columns
    pixels: int
    kind: Literal["solid", "ring", "disc"] = "solid"
    coloured: bool = False


@dataclass(frozen=True, eq=False)
class Trace:
    """A closed polygon of (n, 2) points.

    `group` is the object that the file names; `label` may name one. `polar` holds the (angle,
    radius) pairs of an outline that was given about a `pole`. A saved run adds how that pole was
    chosen, and how many points the outline had before it was put on a grid. A mask gives its
    largest piece, with the `others` by falling size. `remarks` become notes if the trace is kept.
    """

    points: Floats
    file: str
    label: str = ""
    time: float | None = None
    group: str = ""
    polar: Floats | None = None
    centring: Centring = "given"
    resolution: int | None = None
    timing: Timing = field(default_factory=Timing)
    unit: str = ""  # of length, where the file states one
    piece: Piece | None = None
    others: tuple["Trace", ...] = ()
    remarks: tuple[str, ...] = ()
    pole: Floats | None = None
    tabulated: bool = False  # whether the points are a table of numbers, and not a drawing
    date: str = ""  # the time as the file writes it, if that is a date

    @property
    def when(self) -> str:
        """The time in the user's terms."""
        return self.date or f"t = {in_full(time_of(self))}"

    @property
    def name(self) -> str:
        return f"{self.file} ({self.label})" if self.label else self.file

    @property
    def where(self) -> str:
        """The name, and the frame if there is one."""
        plane = self.timing.plane if self.piece else 0
        return f"{self.name}, frame {plane}" if plane else self.name

    @property
    def pieces(self) -> list["Trace"]:
        """Each piece of a mask as a trace of its own, with this one's time and label."""
        if not self.others:
            return [self]
        return [
            replace(self, points=p.points, piece=p.piece, remarks=p.remarks, others=())
            for p in (self, *self.others)
        ]

    @property
    def polygon(self) -> Any:
        """Made afresh each time, as it is larger than the points."""
        import shapely

        return shapely.polygons(self.points)

    @cached_property
    def area(self) -> float:
        return float(self.polygon.area)

    @cached_property
    def centroid(self) -> Floats:
        return np.array(self.polygon.centroid.coords[0] if self.area else (0.0, 0.0))

    def holds(self, points: Floats) -> float:
        """The share of the points that lie inside or on the outline."""
        import shapely

        shapely.prepare(polygon := self.polygon)
        return float(np.mean(shapely.intersects_xy(polygon, points)))


Series = list[Trace]


def joined(pieces: Series) -> Series:
    """The pieces of a mask as one trace, if there are any."""
    return [replace(pieces[0], others=tuple(pieces[1:]))] if len(pieces) > 1 else pieces


def time_of(trace: Trace) -> float:
    assert trace.time is not None
    return trace.time


def grouped(items: Iterable[Item], key: Callable[[Item], Hashable]) -> list[list[Item]]:
    groups: dict[Hashable, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())


def listed(items: list[str], most: int = 3) -> str:
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def cartesian(polar: Floats) -> Floats:
    angle, radius = polar.T
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
