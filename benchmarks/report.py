"""What a benchmark returns, and how it is timed."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Row:
    """One figure, against its target if it has one. `detail` gives the measurements behind it."""

    what: str
    value: float
    unit: str
    goal: Literal["at most", "at least"] | None = None
    target: float = 0
    detail: str = ""

    @property
    def met(self) -> bool:
        if self.goal is None:
            return True
        return self.value <= self.target if self.goal == "at most" else self.value >= self.target

    def markdown(self) -> str:
        value = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        verdict = "met" if self.met else "**missed**"
        judged = (f"{self.goal} {self.target:g}", verdict) if self.goal else ("", "")
        cells = (self.what, f"{value} {self.unit}", *judged)
        return f"| {' | '.join(cells)} | {self.detail} |"


def processor_time(job: Callable[[], object]) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start


def seconds(job: Callable[[], object], repeats: int = 9) -> float:
    """The median processor time of `job`, after one call to warm up."""
    job()
    return statistics.median(processor_time(job) for _ in range(repeats))


def ratio(
    job: Callable[[], object], base: Callable[[], object], repeats: int
) -> tuple[float, float, float]:
    """How many times longer `job` takes than `base`, and the seconds of each.

    The two take turns, so that a change in the machine's speed affects both alike.
    """
    job()
    pairs = [(processor_time(job), seconds(base, 3)) for _ in range(repeats)]
    took, floor = (statistics.median(column) for column in zip(*pairs, strict=True))
    return took / floor, took, floor
