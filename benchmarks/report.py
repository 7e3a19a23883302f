"""What a benchmark returns, and how it is timed."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Row:
    """One figure against its target. `detail` gives the measurements that the figure comes from."""

    what: str
    value: float
    unit: str
    goal: Literal["at most", "at least"]
    target: float
    detail: str = ""

    @property
    def met(self) -> bool:
        return self.value <= self.target if self.goal == "at most" else self.value >= self.target

    def markdown(self) -> str:
        value = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        verdict = "met" if self.met else "**missed**"
        cells = (self.what, f"{value} {self.unit}", f"{self.goal} {self.target:g}", verdict)
        return f"| {' | '.join(cells)} | {self.detail} |"


def seconds(job: Callable[[], object], repeats: int = 9) -> float:
    """The median wall time of `job`, after one call to warm up."""
    job()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return statistics.median(times)
