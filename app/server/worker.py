"""The worker that all visitors share. It does one thing at a time, as threads would only fight.

A job is an iterator. Its first step is an *answer* to something that a visitor has just done. Its
later steps, such as more realisations, are a *stream*. Answers go ahead of streams, which are only
sure of a small part of the time. Answers go in the order of asking, with a handicap for heavy use.
Among streams, whoever has lately used the least goes first.

A long step is paused, on its own thread, wherever the library checks its budget.
"""

import logging
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from time import monotonic, thread_time
from typing import Any

from levycore._support.checkpoint import watching

from .limits import PAUSED_STEPS, RUNNING_STEPS

log = logging.getLogger(__name__)

# Seconds of processor time after which a step lets a more deserving one go ahead.
TURN = 0.05
# A step that has run this long with no chance of a pause no longer holds the others back.
PATIENCE = 0.15
# A stream waits this long after its answer, in case the visitor is still dragging.
LULL = 0.15
# Streams that have waited this long have a claim to a part of the time: the lesser one while
# answers have waited that long too.
STARVED, STREAM_PART, LEAST_STREAM_PART = 0.4, 0.3, 0.1
# Other visitors' answers wait at most this long for one to be sent, which needs the interpreter.
SENDING = 0.03
# A stream goes ahead of the others until it shows something, for at most so many seconds.
HEAD_START = 0.15
# An answer counts as asked for this many seconds later, for each second that its visitor has used.
HANDICAP = 2.0
# Seconds in which past use loses half its weight.
HALF_LIFE = 5.0


class Usage:
    """Seconds of processor time, of which older ones count for less."""

    def __init__(self) -> None:
        self._used = 0.0
        self._when = monotonic()

    def used(self, now: float) -> float:
        return float(self._used * 0.5 ** ((now - self._when) / HALF_LIFE))

    def charge(self, seconds: float, now: float) -> None:
        self._used, self._when = self.used(now) + seconds, now


class Share(Usage):
    """One visitor's claim on the worker. `present()` says whether their tab is open."""

    def __init__(self, present: Callable[[], bool]) -> None:
        super().__init__()
        self.present = present


@dataclass(eq=False)
class Job:
    """`report(job)` is called on a worker thread after each new result, and at the end.

    It is `urgent` until its answer is there. If it is `disposable`, its steps change nothing that
    others use, so that cancelling may end it in the middle of one.
    """

    share: Share
    steps: Iterator[Any]
    report: Callable[["Job"], None]
    urgent: bool = True
    disposable: bool = False
    result: Any = None
    count: int = 0
    error: Exception | None = None
    finished: bool = False
    cancelled: bool = False
    not_before: float = 0.0
    # Processor time: of the stream's steps so far, and of its thread when this turn began.
    streamed: float = 0.0
    turn_began: float = 0.0
    # A stream gives up the rest of its turn when its visitor changes the model.
    overtaken: bool = False

    def rank(self, now: float) -> tuple[float, float]:
        """The lowest goes first. Streams that have shown nothing yet are served one by one."""
        if self.urgent:
            return 0, self.not_before + HANDICAP * self.share.used(now)
        if self.count <= 1 and self.streamed < HEAD_START:
            return -self.streamed, self.share.used(now)
        # A cancelled one is paused in its last step, for which its successor waits.
        return 0 if self.cancelled else 1, self.share.used(now)


class _Abandoned(BaseException):
    """Not an Exception, so that nothing on the way takes it for a failure."""


class Worker:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._idle_threads = 0
        self._waiting: list[Job] = []
        # Those among the waiting that are in the middle of a step.
        self._paused: set[Job] = set()
        # When each could last have been paused.
        self._running: dict[Job, float] = {}
        self._undelivered: dict[Job, float] = {}
        self._answers, self._streams = Usage(), Usage()

    @property
    def streams(self) -> int:
        """How many jobs are past their first step."""
        with self._changed:
            return sum(not job.urgent for job in (*self._waiting, *self._running))

    def submit(self, job: Job) -> None:
        with self._changed:
            job.not_before = monotonic()
            self._waiting.append(job)
            for other in self._running:
                if job.disposable and other.share is job.share and not other.urgent:
                    other.overtaken = True
            self._wake()

    def cancel(self, job: Job) -> None:
        with self._changed:
            job.cancelled = True
            if job in self._waiting and job not in self._paused:
                self._waiting.remove(job)
        self.delivered(job)

    def delivered(self, job: Job) -> None:
        """An answer has been sent. Until then streams wait, as sending needs the interpreter."""
        with self._changed:
            if self._undelivered.pop(job, None) is not None:
                job.not_before = monotonic() + LULL
                self._changed.notify_all()

    def _choose(self, now: float) -> Job | None:
        if any(now - start < PATIENCE for start in self._running.values()):
            return None
        busy = {(job.share, job.urgent) for job in (*self._running, *self._paused)}
        asking = {job.share for job in (*self._waiting, *self._running) if job.urgent}
        answers: list[Job] = []
        streams: list[Job] = []
        for job in self._waiting:
            if job in self._paused:
                (answers if job.urgent else streams).append(job)
            elif (job.share, job.urgent) in busy or len(self._running) >= RUNNING_STEPS:
                continue
            elif job.urgent:
                answers.append(job)
            elif now >= job.not_before and job.share not in asking and job.share.present():
                streams.append(job)

        self._undelivered = {j: at for j, at in self._undelivered.items() if now - at < PATIENCE}
        streamed = self._streams.used(now)
        late = any(now - job.not_before > STARVED for job in answers if job not in self._paused)
        part = LEAST_STREAM_PART if late else STREAM_PART
        owed = streamed < part * (streamed + self._answers.used(now))
        if owed and any(now - job.not_before > STARVED for job in streams):
            ready = streams
        else:
            ready = answers if answers or self._undelivered else streams
        if sending := {job.share for job, at in self._undelivered.items() if now - at < SENDING}:
            ready = [job for job in answers if job.share in sending]
        return min(ready, key=lambda job: job.rank(now), default=None)

    def _wake(self) -> None:
        """Threads start as they are needed, and so after the fork of --num-procs."""
        if not self._idle_threads:
            self._idle_threads += 1
            self._start_thread()
        self._changed.notify_all()

    def _start_thread(self) -> None:
        threading.Thread(target=self._serve, name="levycore", daemon=True).start()

    def _serve(self) -> None:
        while True:
            with self._changed:
                job = self._take(lambda job: job not in self._paused)
                self._idle_threads -= 1
                if self._waiting:
                    self._wake()
            self._step(job)
            with self._changed:
                # One runs the next step, and one stands by in case that is paused or slow.
                if self._idle_threads > 1:
                    return self._changed.notify_all()
                self._idle_threads += 1
                if self._paused:
                    self._changed.notify_all()

    def _take(self, is_own: Callable[[Job], bool]) -> Job:
        """Wait until it is the turn of a job that this thread can run."""
        while not ((job := self._choose(monotonic())) and is_own(job)):
            if job:
                self._changed.notify_all()
            self._changed.wait(SENDING if self._waiting else None)
        self._waiting.remove(job)
        self._paused.discard(job)
        self._running[job], job.turn_began = monotonic(), thread_time()
        job.overtaken = False
        return job

    def _pause(self, job: Job) -> None:
        self._running[job] = monotonic()
        over = job.overtaken or thread_time() - job.turn_began > TURN
        if over and len(self._paused) < PAUSED_STEPS:
            with self._changed:
                self._charge(job)
                self._waiting.append(job)
                self._paused.add(job)
                self._take(lambda chosen: chosen is job)
        if job.cancelled and job.disposable:
            raise _Abandoned

    def _charge(self, job: Job) -> None:
        now, seconds = monotonic(), thread_time() - job.turn_began
        del self._running[job]
        job.streamed += 0 if job.urgent else seconds
        job.share.charge(seconds, now)
        (self._answers if job.urgent else self._streams).charge(seconds, now)
        job.not_before = max(job.not_before, now)

    def _step(self, job: Job) -> None:
        count = job.count
        try:
            with watching(lambda _: self._pause(job)):
                result = next(job.steps)
            # Yielding the same object again only gives way to others.
            if job.count == 0 or result is not job.result:
                job.result = result
                job.count += 1
        except (StopIteration, _Abandoned):
            job.finished = True
        except Exception as error:
            job.error, job.finished = error, True
        if job.urgent and not job.cancelled:
            with self._changed:
                self._undelivered[job] = monotonic()
        try:
            if job.finished or job.count > count:
                job.report(job)
        except Exception:
            log.exception("Could not report a job's progress")
        with self._changed:
            self._charge(job)
            job.urgent = False
            if not (job.finished or job.cancelled):
                self._waiting.append(job)


WORKER = Worker()
