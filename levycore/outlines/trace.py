"""A trace: one outline as a file gives it, with whatever the file says about it."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeVar

import numpy as np

from levycore._support.arrays import Floats
from levycore._support.lazy import cached_property
from levycore.numerics import rays
from levycore.profiles import Centring

Item = TypeVar("Item")

# Sources of times that later stages treat in a way of their own.
INTERVAL = "the frame interval"
LABELS = "the labels"
SLICES = "a stack's slices"
STAMPS = "the planes' time stamps"
_RAYS = 64  # enough for the lobes that move a centroid


@dataclass(frozen=True)
class Timing:
    """Where a file states a time, and in what unit.

    `plane` is the place in a stack, counted from 1: a picture's frame, or an ROI's slice.
    """

    source: str = ""
    unit: str = ""
    plane: int = 0


@dataclass(frozen=True)
class Piece:
    """What is known of a connected piece of a mask.

    A "ring" is mostly hole. A "disc" is round, fills most of the picture and has holes.
    """

    picture: tuple[int, int]  # rows and columns
    pixels: int
    kind: Literal["solid", "ring", "disc"] = "solid"


@dataclass(frozen=True, eq=False)
class Trace:
    """A closed polygon of (n, 2) points.

    `object` and `group` are stated by the file; `label` may name an object or a time. `polar` holds
    the (angle, radius) pairs of an outline that was given about a `pole`. A saved run adds how that
    pole was chosen, and how many points the outline had before it was put on a grid. A mask gives
    its largest piece, with the `others` by falling size. `remarks` become notes if it is kept.
    """

    points: Floats
    file: str
    label: str = ""
    time: float | None = None
    object: str = ""
    polar: Floats | None = None
    centring: Centring = "given"
    resolution: int | None = None
    timing: Timing = field(default_factory=Timing)
    group: str = ""
    pixel_size: float = 1.0
    unit: str = ""  # of length, after the pixel size, where the file states one
    rank: int = 0  # among the pieces of a mask, by falling size
    piece: Piece | None = None
    others: tuple["Trace", ...] = ()
    remarks: tuple[str, ...] = ()
    pole: Floats | None = None
    tabulated: bool = False  # whether the points are a table of numbers, and not a drawing
    is_box: bool = False  # a rectangle from a tool for labelling, where it bounds an object
    depth: int = 0  # the plane along z that it was drawn in, where the file states one
    date: str = ""  # the time as the file writes it, if that is a date
    value: str = ""  # the label of a mask of two values, were it one of a series of label images

    @property
    def name(self) -> str:
        said = ", ".join(filter(None, [self.object * bool(self.piece), self.label]))
        return f"{self.file} ({said})" if said else self.file

    @property
    def where(self) -> str:
        """The name, and the frame if there is one."""
        plane = self.timing.plane if self.piece or not len(self.points) else 0
        return f"{self.name}, frame {plane}" if plane else self.name

    @property
    def picture(self) -> str:
        """What it was drawn on. A set of ROIs is of one picture."""
        return self.file.rpartition("/")[0] if self.file.lower().endswith(".roi") else self.file

    @property
    def pieces(self) -> list["Trace"]:
        """Each piece of a mask as a trace of its own, with this one's time and label."""
        if not self.others:
            return [self]
        return [
            replace(self, points=p.points, piece=p.piece, remarks=p.remarks, others=(), rank=rank)
            for rank, p in enumerate((self, *self.others))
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

    def radii(self, centre: Floats | None = None) -> Floats:
        """A coarse profile, about the centroid unless a centre is given."""
        points = self.points - (self.centroid if centre is None else centre)
        return rays.reach_of_segments(points, np.roll(points, -1, axis=0), _RAYS)

    def holds(self, points: Floats) -> float:
        """The share of the points that lie inside or on the outline."""
        import shapely

        shapely.prepare(polygon := self.polygon)
        return float(np.mean(shapely.intersects_xy(polygon, points)))


Series = list[Trace]


def joined(pieces: Series) -> Series:
    """The pieces of a mask as one trace, if there are any."""
    return [replace(pieces[0], others=tuple(pieces[1:]))] if len(pieces) > 1 else pieces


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
