"""The sheet: a row for each outline, which says whose it is, when, at what scale, and why."""

from dataclasses import dataclass, field

from levycore._support.numerals import in_full
from levycore.errors import InputError
from levycore.outlines.trace import Trace


@dataclass(eq=False)
class Row:
    """`scene` names the place that was pictured. It may hold several objects."""

    trace: Trace
    source: str
    scene: str = ""
    object: str = ""
    group: str = ""
    time: float | None = None
    pixel_size: float = 1.0
    unit: str = ""
    use: bool = True
    why: str = ""

    def untick(self, why: str) -> None:
        self.use, self.why = False, why


@dataclass
class Sheet:
    """`problem` is what the user must settle before radii can be measured."""

    rows: list[Row]
    time_unit: str = ""
    dates: dict[float, str] = field(default_factory=dict)
    problem: InputError | None = None

    @property
    def used(self) -> list[Row]:
        return [row for row in self.rows if row.use]

    def when(self, time: float) -> str:
        return self.dates.get(time) or f"t = {in_full(time)}"


def time_of(row: Row) -> float:
    assert row.time is not None
    return row.time
