"""One outline as a file gives it, and the record of one call that every format's reader shares."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from levycore._support.arrays import Floats
from levycore.errors import InputError
from levycore.outlines.limits import Tally
from levycore.profiles import Centring

_MAX_COORDINATE = 1e100  # so that areas and centroids stay finite

# Sources of times that `arrange` treats in a way of their own.
LABELS = "the labels"
SLICES = "a stack's slices"


class NoOutlines(InputError):
    """A file of another kind altogether, which may lie beside the outlines in a folder."""


@dataclass(frozen=True)
class Timing:
    """Where a file states a time, and in what unit. A `doubtful` one may be something else."""

    source: str = ""
    unit: str = ""
    doubtful: bool = False


@dataclass(frozen=True, eq=False)
class Trace:
    """A closed polygon of (n, 2) points, with whatever its file says about it.

    `group` names the object for certain; `label` may do so. `polar` holds the (angle, radius)
    pairs of an outline that was given about a pole. A saved run adds how that pole was chosen,
    and how many points the outline had before it was put on a grid.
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

    def __post_init__(self) -> None:
        if self.points.ndim != 2 or self.points.shape[1] != 2 or len(self.points) < 3:
            raise InputError(self.name, "an outline needs at least 3 points of x and y")
        if not np.all(np.abs(self.points) < _MAX_COORDINATE):
            raise InputError(self.name, "a coordinate is not a finite number below 1e100")
        if self.time is not None and not np.isfinite(self.time):
            raise InputError(self.name, f"the time {self.time} is not finite")
        if self.polar is None and not self.polygon.area > 1e-12 * self.polygon.length**2:
            raise InputError(self.name, "the outline encloses no area")

    @property
    def name(self) -> str:
        return f"{self.file} ({self.label})" if self.label else self.file

    @cached_property
    def polygon(self) -> Any:
        import shapely

        return shapely.Polygon(self.points)

    @cached_property
    def centroid(self) -> Floats:
        return np.array(self.polygon.centroid.coords[0] if self.polygon.area else (0.0, 0.0))

    def holds(self, points: Floats) -> float:
        """The share of the points that lie inside or on the outline."""
        import shapely

        return float(np.mean(shapely.intersects_xy(self.polygon, points)))


@dataclass
class Reading:
    """The options that readers need, what they have used of the limits, and what they assumed."""

    angle_unit: str | None = None
    arranged: bool = False  # whether the caller gave times, or asked for separate objects
    tally: Tally = field(default_factory=Tally)
    _notes: dict[str, dict[str, None]] = field(default_factory=dict)

    def note(self, sentence: str, name: str = "") -> None:
        """Record an assumption once, however many files it is made for."""
        names = self._notes.setdefault(sentence, {})
        if name:
            names[name] = None

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(
            f"{sentence}: {listed(list(names))}." if names else f"{sentence}."
            for sentence, names in self._notes.items()
        )


def listed(items: list[str], most: int = 3) -> str:
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def cartesian(polar: Floats) -> Floats:
    angle, radius = polar.T
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
