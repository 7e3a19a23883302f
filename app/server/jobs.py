"""One visitor's background jobs, and the way their results come back to the page."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from bokeh.document import Document
from panel.io import unlocked
from panel.io.state import set_curdoc, state

from levycore._support.budget import work_limit
from levycore.errors import InputError

from .limits import STEP_SECONDS
from .worker import WORKER, Job, Share

log = logging.getLogger(__name__)
T = TypeVar("T")

# Seconds between repaints of a stream of results.
STREAM_INTERVAL = 0.25
# Streams together may take this many repaints a second; beyond that each of them slows down.
STREAM_RATE = 12
# An answer waits this long for another to the same visitor, so that both go in one message.
TOGETHER = 0.02
# Work that is done within this many seconds arrives whole, and so does not flicker.
PATIENCE = 0.15


@dataclass(eq=False)
class _Ticket:
    """A job on its way to the page. It is `booked` while a delivery is planned, for when `due`."""

    job: Job
    deliver: Callable[[Any], None]
    failed: Callable[[Exception], None]
    done: Callable[[], None] | None
    awaited: bool
    delivered: int = 0
    due: float = 0.0
    booked: bool = False


class Jobs:
    """Named jobs. A new one cancels its namesake, whose results are then never delivered.

    Deliveries are booked on the event loop, but from Bokeh 3.10 are made on another thread.
    """

    def __init__(self, document: Document, after: Callable[[], None]) -> None:
        self._document = document
        self._after = after
        self._loop = asyncio.get_running_loop()
        self._tickets: dict[str, _Ticket] = {}
        # Streams wait until the page is drawn, which they would only slow down.
        self._share = Share(lambda: self._until_ready is None and self._connected())
        self._until_ready: list[Callable[[], None]] | None = []
        state.onload(self._become_ready)

    def when_ready(self, callback: Callable[[], None]) -> None:
        """Panel drops changes made between a browser's fetching the page and having drawn it."""
        if self._until_ready is not None and self._connected():
            self._until_ready.append(callback)
        else:
            callback()

    def _become_ready(self) -> None:
        callbacks, self._until_ready = self._until_ready or [], None
        for callback in callbacks:
            callback()

    @property
    def answering(self) -> bool:
        """Whether the first result of some urgent job is still to come."""
        return any(ticket.awaited for ticket in self._tickets.copy().values())

    def start(
        self,
        name: str,
        steps: Iterable[T],
        deliver: Callable[[T], None],
        failed: Callable[[Exception], None],
        *,
        done: Callable[[], None] | None = None,
        urgent: bool = True,
        disposable: bool = False,
        step_seconds: float = STEP_SECONDS,
    ) -> None:
        """Iterate over `steps` on the worker; the callbacks may change the page.

        `deliver` gets the first result at once, the newest one a few times a second, and the last.
        `urgent` and `disposable` are as for a `Job`.
        """
        self.cancel(name)

        def report(job: Job) -> None:
            self._loop.call_soon_threadsafe(self._book, name, job)

        job = Job(self._share, _limited(steps, step_seconds), report, urgent, disposable)
        self._tickets[name] = _Ticket(job, deliver, failed, done, awaited=urgent)
        WORKER.submit(job)

    def cancel(self, name: str) -> None:
        if ticket := self._tickets.pop(name, None):
            WORKER.cancel(ticket.job)

    def running(self, name: str) -> bool:
        return name in self._tickets

    def close(self) -> None:
        for name in list(self._tickets):
            self.cancel(name)

    def _forget(self, name: str, ticket: _Ticket) -> None:
        if self._tickets.get(name) is ticket:
            self._tickets.pop(name, None)

    def _connected(self) -> bool:
        session = getattr(self._document.session_context, "session", None)
        return session is not None and session.connection_count > 0

    def _book(self, name: str, job: Job) -> None:
        ticket = self._tickets.get(name)
        if ticket is None or ticket.job is not job or ticket.booked:
            return
        if job.finished and job.count == ticket.delivered > 0 and not (job.error or ticket.done):
            self._forget(name, ticket)
            return
        ticket.booked = True
        delay = ticket.due - time.monotonic()
        others = self._tickets.copy().values()
        if ticket.awaited and any(t.awaited and not t.booked for t in others):
            delay = TOGETHER
        self._loop.call_later(delay, self._enter, ticket)

    def _enter(self, ticket: _Ticket) -> None:
        # Done on the event loop: a callback added from a thread is lost if events are being held.
        if ticket.booked and not ticket.job.cancelled and ticket.due <= time.monotonic() + TOGETHER:
            self._document.add_next_tick_callback(lambda: self.when_ready(self._deliver_due))

    def _deliver_due(self) -> None:
        soon = time.monotonic() + TOGETHER
        due = {name: t for name, t in self._tickets.copy().items() if t.booked and t.due <= soon}
        if not due:
            return
        with set_curdoc(self._document), unlocked():
            try:
                for name, ticket in due.items():
                    if not ticket.job.cancelled:
                        self._deliver(name, ticket)
            finally:
                self._after()
        for ticket in due.values():
            WORKER.delivered(ticket.job)

    def _deliver(self, name: str, ticket: _Ticket) -> None:
        job = ticket.job
        # However many streams there are, each shows soon that it has begun.
        crowded = WORKER.streams / STREAM_RATE if ticket.delivered else 0
        ticket.due = time.monotonic() + max(STREAM_INTERVAL, crowded)
        # In this order, a report is either part of this delivery or booked for the new due time.
        ticket.awaited = ticket.booked = False
        finished, count, result = job.finished, job.count, job.result
        if finished:
            self._forget(name, ticket)
        if count > ticket.delivered:
            ticket.delivered = count
            ticket.deliver(result)
        if finished and job.error:
            ticket.failed(job.error)
        elif finished and ticket.done:
            ticket.done()


def _limited(steps: Iterable[T], seconds: float) -> Iterator[T]:
    iterator = iter(steps)
    while True:
        try:
            with work_limit(seconds):
                result = next(iterator)
        except StopIteration:
            return
        yield result


def once(function: Callable[..., T], *arguments: Any) -> Iterator[T]:
    """A job of one step."""
    yield function(*arguments)


def patiently(steps: Iterable[object], picture: Callable[[], T]) -> Iterator[T]:
    """Run through `steps`; once patience has run out, yield the picture so far after each."""
    deadline = time.thread_time() + PATIENCE
    for _ in steps:
        if time.thread_time() > deadline:
            deadline = -1.0
            yield picture()


def explain(error: Exception) -> str:
    """What to tell the visitor about a failure. Anything but bad input is logged as a fault."""
    if isinstance(error, InputError):
        return str(error)
    log.error("Unexpected failure", exc_info=error)
    return f"Something went wrong here ({type(error).__name__}). The server's log has the details."
