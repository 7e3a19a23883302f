"""Realisations streamed into an estimate, until it is precise enough."""

import threading
from collections.abc import Callable, Iterator
from typing import Literal, Protocol, TypeVar

from levycore.estimators import Agreement
from levycore.profiles import Profiles
from levycore.sampling import Sampler

from ..server import limits
from ..widgets.fields import Button, Field, Note

T = TypeVar("T")

# Seconds of sampling, by the sampler's estimate, in one step and between two readings. The
# estimate and not the clock sets the schedule, so that one seed always stops at one count.
BATCH_SECONDS = 0.015
READING_SECONDS = 0.15
# What an estimator adds to the cost of each realisation, at the least.
OVERHEAD = 2e-4
# Where there is no theory to settle on, this share of the limits is used.
UNJUDGED_SHARE = 0.1
TONES: dict[str, Literal["muted", "good", "warning"]] = {
    "early": "muted",
    "agrees": "good",
    "differs": "warning",
}


class Check(Protocol):
    @property
    def count(self) -> int: ...

    def add(self, profiles: Profiles, /) -> object: ...

    def agreement(self) -> Agreement | None: ...


class Stream:
    """It outlives the jobs that fill it, so that changing the view loses no realisations."""

    def __init__(self, check: Check, sampler: Sampler, seed: int) -> None:
        self._check, self._sampler, self._seed = check, sampler, seed
        self._wanted = self._goal = 0
        # A cancelled job may still be in its last step when the next one starts.
        self._lock = threading.Lock()

    def ask_for_more(self) -> None:
        """Go on to twice the present number."""
        self._wanted = 2 * self._check.count

    def readings(self, read: Callable[[Agreement | None, bool], T]) -> Iterator[T]:
        """`read(agreement, finished)` at once, and again as realisations arrive."""
        check = self._check
        with self._lock:
            found, finished = self._judge()
            reading, read_at = read(found, finished), check.count
        yield reading
        limits.check_cost(self._sampler.cost)
        while not finished:
            with self._lock:
                # Another reader, such as an export, may have reached the goal meanwhile.
                if check.count < self._goal or check.count == read_at:
                    self._draw()
                if check.count == self._goal:
                    found, finished = self._judge()
                    reading, read_at = read(found, finished), check.count
            yield reading

    def _draw(self) -> None:
        check = self._check
        if check.count >= self._goal:
            stride = min(max(check.count // 2, 16), int(READING_SECONDS / self._cost))
            self._goal = check.count + max(stride, 4)
            if self._wanted > check.count:
                self._goal = min(self._goal, self._wanted)
        count = min(max(1, int(BATCH_SECONDS / self._cost)), self._goal - check.count)
        check.add(self._sampler.draw(self._seed, check.count, count))

    @property
    def _cost(self) -> float:
        return self._sampler.cost + OVERHEAD

    def _judge(self) -> tuple[Agreement | None, bool]:
        count = self._check.count
        found = self._check.agreement() if count >= 2 else None
        if count < max(self._goal, 1):
            return found, False
        if self._wanted:
            return found, count >= self._wanted
        most = min(limits.ENSEMBLE_SIZE, limits.ENSEMBLE_SECONDS / self._cost)
        return found, found.settled or count >= most if found else count >= UNJUDGED_SHARE * most


def status(
    sentence: str, verdict: str, finished: bool, more: Callable[[None], None]
) -> list[Field]:
    """The line under a stream's plots."""
    help = "Draw as many realisations again."
    return [
        Note("agreement", sentence, tone=TONES[verdict], lines=2),
        Button("more", "Add more", disabled=not finished, help=help, on=more),
    ]
