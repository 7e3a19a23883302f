"""The scheduler that all visitors share.

Each job has a thread, but only one has the turn, since threads would only fight for the
interpreter. Jobs wait in two queues: *answers*, which a visitor is waiting for, and *background*
work, such as more realisations. Each queue goes round its visitors in turn. When a job's turn is
over, it stops at its next checkpoint and queues again. Answers go first, but background work is
never left out for longer than `LEFT_OUT`.
"""

import threading
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from time import monotonic
from typing import Any

from ..library import checkpoint, watching

# Seconds in a turn: most answers need only one, and a few visitors' worth goes unnoticed.
TURN = 0.03
# A job that reaches no checkpoint for this long holds the others back no more.
PATIENCE = 0.15
# Background work has a turn at least this often, and so a tenth of a busy server.
LEFT_OUT = 10 * TURN


@dataclass(frozen=True, eq=False)
class Visitor:
    """`present()` says whether their tab is open. If not, no new background result is begun."""

    present: Callable[[], bool]


@dataclass(eq=False)
class Job:
    """Goes through `results`, and calls `report` on its own thread whenever there is news.

    It is an answer for as long as it is `urgent`, which ends with its first result. `share` is how
    much of the next result is done, if the work says so at its checkpoints.
    """

    visitor: Visitor
    results: Iterable[Any]
    report: Callable[[], None]
    urgent: bool = True
    result: Any = None
    count: int = 0
    # In the middle of a result it may hold a lock that others need, and so must not be set aside.
    midway: bool = False
    share: float | None = None
    error: Exception | None = None
    finished: bool = False
    cancelled: bool = False
    thread: threading.Thread | None = None
    resume: threading.Semaphore = field(default_factory=lambda: threading.Semaphore(0))
    stopped: threading.Event = field(default_factory=threading.Event)


class Queue:
    """Jobs by visitor. Whoever has been served goes to the back."""

    def __init__(self) -> None:
        self._lines: dict[Visitor, deque[Job]] = {}

    def __bool__(self) -> bool:
        return bool(self._lines)

    def put(self, job: Job) -> None:
        self._lines.setdefault(job.visitor, deque()).append(job)

    def take(self) -> Job | None:
        for visitor, line in self._lines.items():
            if job := next((j for j in line if j.urgent or j.midway or visitor.present()), None):
                line.remove(job)
                del self._lines[visitor]
                if line:
                    self._lines[visitor] = line
                return job
        return None

    def drop(self, job: Job) -> None:
        if job in (line := self._lines.get(job.visitor, deque())):
            line.remove(job)
            if not line:
                del self._lines[job.visitor]


class _Cancelled(BaseException):
    """Not an Exception, so that nothing on the way takes it for a failure."""


class Worker:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._answers, self._background = Queue(), Queue()
        self._dispatcher: threading.Thread | None = None
        self._holder: Job | None = None
        self._turn_ends = 0.0
        # Whether the holder has its turn only for want of answers.
        self._gives_way = False
        self._answered_at = self._background_at = 0.0

    def submit(self, job: Job) -> None:
        with self._changed:
            # Not sooner, since no thread outlives the fork of --num-procs.
            self._dispatcher = self._dispatcher or _started(self._dispatch)
            if not job.cancelled:
                (self._answers if job.urgent else self._background).put(job)
                self._changed.notify()

    def cancel(self, job: Job) -> None:
        """The job ends at the checkpoint where it waits, or else at its next."""
        with self._changed:
            job.cancelled = True
            self._answers.drop(job)
            self._background.drop(job)
        job.resume.release()

    def _dispatch(self) -> None:
        while True:
            with self._changed:
                while not (job := self._next(monotonic())):
                    self._changed.wait(TURN if self._background else None)
                self._holder, self._turn_ends = job, monotonic() + TURN
            is_answer = job.urgent
            job.stopped.clear()
            if job.thread:
                job.resume.release()
            else:
                _started(self._run, job)
            job.stopped.wait(TURN + PATIENCE)
            if is_answer:
                self._answered_at = monotonic()
            else:
                self._background_at = monotonic()
            self._holder = job = None

    def _next(self, now: float) -> Job | None:
        overdue = now - self._background_at > LEFT_OUT
        # An answer is left a turn's time to be sent, which needs the interpreter too.
        idle = not self._answers and now - self._answered_at > TURN
        job = self._background.take() if overdue or idle else None
        self._gives_way = job is not None and not (overdue and self._answers)
        return job or self._answers.take()

    def _run(self, job: Job) -> None:
        job.thread, job.midway = threading.current_thread(), True
        try:
            with watching(lambda share: self._pause(job, share)):
                for result in job.results:
                    job.result, job.share = result, None
                    job.count += 1
                    job.report()
                    if job.urgent:
                        # Most jobs end here, and need not queue to find that out.
                        job.urgent, self._turn_ends = False, 0.0
                    else:
                        job.midway = False
                        checkpoint()
                        job.midway = True
        except _Cancelled:
            pass
        except Exception as error:
            job.error = error
        job.finished = True
        job.stopped.set()
        job.report()

    def _pause(self, job: Job, share: float | None) -> None:
        job.share = job.share if share is None else share
        over = monotonic() > self._turn_ends or (self._gives_way and self._answers)
        unwanted = not (job.midway or job.visitor.present())
        if (over or unwanted or job is not self._holder) and not job.cancelled:
            if job.share is not None:
                job.report()
            self.submit(job)
            job.stopped.set()
            job.resume.acquire()
        if job.cancelled:
            raise _Cancelled


def _started(target: Callable[..., None], *arguments: Any) -> threading.Thread:
    thread = threading.Thread(target=target, args=arguments, name="levycore", daemon=True)
    thread.start()
    return thread


WORKER = Worker()
