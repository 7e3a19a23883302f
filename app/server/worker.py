"""The threads that all visitors share.

A job is an iterator. Its first step answers something a visitor has just done, and goes ahead of
all else. Its later steps (more realisations, say) run only while nobody waits for an answer.
Within each class, whoever has lately used the least time goes first.
"""

import logging
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from time import monotonic
from typing import Any

log = logging.getLogger(__name__)

THREADS = 3
# A step that has run this long no longer holds the others back.
PATIENCE = 0.25
# A stream waits this long after its first result, in case the visitor is still dragging.
PAUSE = 0.15
# Seconds in which past use loses half its weight.
HALF_LIFE = 5.0


class Share:
    """One visitor's claim on the worker. `present()` says whether their tab is open."""

    def __init__(self, present: Callable[[], bool]) -> None:
        self.present = present
        self._used = 0.0
        self._when = monotonic()

    def used(self, now: float) -> float:
        return float(self._used * 0.5 ** ((now - self._when) / HALF_LIFE))

    def charge(self, seconds: float, now: float) -> None:
        self._used, self._when = self.used(now) + seconds, now


@dataclass(eq=False)
class Job:
    """`report(job)` is called on a worker thread after each new result, and at the end."""

    share: Share
    steps: Iterator[Any]
    report: Callable[["Job"], None]
    urgent: bool = True
    result: Any = None
    count: int = 0
    error: Exception | None = None
    finished: bool = False
    cancelled: bool = False
    not_before: float = 0.0


class Worker:
    def __init__(self, threads: int = THREADS) -> None:
        self._threads = threads
        self._started = False
        self._changed = threading.Condition()
        self._waiting: list[Job] = []
        self._running: dict[Job, float] = {}
        self._undelivered: dict[Job, float] = {}

    @property
    def streams(self) -> int:
        """How many jobs are past their first step."""
        with self._changed:
            return sum(not job.urgent for job in (*self._waiting, *self._running))

    def submit(self, job: Job) -> None:
        with self._changed:
            # Started on first use, because threads do not survive the fork of --num-procs.
            if not self._started:
                self._started = True
                for _ in range(self._threads):
                    threading.Thread(target=self._serve, name="levycore", daemon=True).start()
            self._waiting.append(job)
            self._changed.notify()

    def cancel(self, job: Job) -> None:
        with self._changed:
            job.cancelled = True
            if job in self._waiting:
                self._waiting.remove(job)
        self.delivered(job)

    def delivered(self, job: Job) -> None:
        """An answer has been sent. Until then streams wait, as sending needs the interpreter."""
        with self._changed:
            if self._undelivered.pop(job, None) is not None:
                job.not_before = monotonic() + PAUSE
                self._changed.notify()

    def _choose(self, now: float) -> Job | None:
        """Steps run one at a time unless one is slow: threads only fight over the interpreter."""
        busy = {(job.share, job.urgent) for job in self._running}
        brisk = [job for job, start in self._running.items() if now - start < PATIENCE]
        free = [job for job in self._waiting if (job.share, job.urgent) not in busy]
        if any(job.urgent for job in brisk):
            return None
        ready = [job for job in free if job.urgent]
        self._undelivered = {j: at for j, at in self._undelivered.items() if now - at < PATIENCE}
        if not (ready or brisk or self._undelivered) and len(self._running) < self._threads - 1:
            ready = [job for job in free if now >= job.not_before and job.share.present()]
        return min(ready, key=lambda job: job.share.used(now), default=None)

    def _take(self) -> Job:
        with self._changed:
            while (job := self._choose(monotonic())) is None:
                self._changed.wait(PAUSE / 3 if self._waiting else None)
            self._waiting.remove(job)
            self._running[job] = monotonic()
            if self._waiting:
                self._changed.notify()
            return job

    def _serve(self) -> None:
        while True:
            self._step(self._take())

    def _step(self, job: Job) -> None:
        count = job.count
        try:
            result = next(job.steps)
            # Yielding the same object again only gives way to others.
            if job.count == 0 or result is not job.result:
                job.result = result
                job.count += 1
        except StopIteration:
            job.finished = True
        except Exception as error:
            job.error, job.finished = error, True
        if job.urgent:
            with self._changed:
                self._undelivered[job] = monotonic()
        try:
            if job.finished or job.count > count:
                job.report(job)
        except Exception:
            log.exception("Could not report a job's progress")
        with self._changed:
            now = monotonic()
            job.share.charge(now - self._running.pop(job), now)
            job.urgent = False
            if not (job.finished or job.cancelled):
                self._waiting.append(job)


WORKER = Worker()
