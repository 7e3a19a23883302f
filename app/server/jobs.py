"""One visitor's jobs, and the way their results come back to the page."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterable, Iterator
from contextvars import Context
from dataclasses import dataclass
from typing import Any, TypeVar

from bokeh.document import Document
from panel.io import unlocked
from panel.io.state import set_curdoc, state

from levycore import InputError

from ..library import work_limit
from .limits import LONG_SECONDS, STEP_SECONDS
from .worker import WORKER, Job, Visitor

log = logging.getLogger(__name__)
T = TypeVar("T")

# Seconds between repaints of background work.
REPAINT = 0.25
# An answer waits this long for another to the same visitor, so that both go in one message.
TOGETHER = 0.02


@dataclass(eq=False)
class _Ticket:
    """A job, its callbacks, and how much of it the page has had."""

    job: Job
    deliver: Callable[[Any], None]
    failed: Callable[[Exception], None]
    done: Callable[[], None] | None
    progress: Callable[[float], None] | None
    awaited: bool
    count: int = 0
    share: float | None = None

    @property
    def has_news(self) -> bool:
        job = self.job
        advanced = self.progress is not None and job.share not in (None, self.share)
        return job.finished or job.count > self.count or advanced


class Jobs:
    """Named jobs. A new one cancels its namesake, whose results are then never delivered.

    Deliveries are booked on the event loop, but from Bokeh 3.10 are made on another thread.
    """

    def __init__(self, document: Document, after: Callable[[], None]) -> None:
        self._document = document
        self._after = after
        self._loop = asyncio.get_running_loop()
        self._tickets: dict[str, _Ticket] = {}
        self._booking: asyncio.TimerHandle | None = None
        self._delivered_at = 0.0
        # Background work waits until the page is drawn, which it would only slow down.
        self._visitor = Visitor(lambda: self._until_ready is None and self._connected())
        self._until_ready: list[Callable[[], None]] | None = []
        state.onload(self._become_ready)

    def start(
        self,
        name: str,
        results: Iterable[T],
        deliver: Callable[[T], None],
        failed: Callable[[Exception], None],
        *,
        done: Callable[[], None] | None = None,
        progress: Callable[[float], None] | None = None,
        urgent: bool = True,
        seconds: float | None = None,
    ) -> None:
        """Go through `results` on the worker. The callbacks may change the page.

        `deliver` gets the newest result a few times a second, and always the last. The first of an
        `urgent` job is awaited, and comes at once. `progress` gets the shares that the work gives
        to `checkpoint`. Each result may take so many `seconds`, or the usual limit.
        """
        self.cancel(name)
        limited = _limited(results, seconds or (LONG_SECONDS if progress else STEP_SECONDS))
        job = Job(self._visitor, limited, self._report, urgent)
        self._tickets[name] = _Ticket(job, deliver, failed, done, progress, awaited=urgent)
        WORKER.submit(job)

    def cancel(self, name: str) -> None:
        if ticket := self._tickets.pop(name, None):
            WORKER.cancel(ticket.job)

    def running(self, name: str) -> bool:
        return name in self._tickets

    def close(self) -> None:
        for name in list(self._tickets):
            self.cancel(name)

    @property
    def answering(self) -> bool:
        """Whether the first result of some urgent job is still to come."""
        return any(ticket.awaited for ticket in self._tickets.copy().values())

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

    def _connected(self) -> bool:
        session = getattr(self._document.session_context, "session", None)
        return session is not None and session.connection_count > 0

    def _report(self) -> None:
        if not self._loop.is_closed():
            # In a copy of the job's context, the event loop would pause at the job's checkpoints.
            self._loop.call_soon_threadsafe(self._book, context=Context())

    def _book(self) -> None:
        tickets = self._tickets.copy().values()
        if not any(ticket.has_news for ticket in tickets):
            return
        answers = [ticket.has_news for ticket in tickets if ticket.awaited]
        if any(answers):
            delay = 0.0 if all(answers) else TOGETHER
        else:
            delay = self._delivered_at + REPAINT - time.monotonic()
        if self._booking and self._booking.when() <= self._loop.time() + delay:
            return
        if self._booking:
            self._booking.cancel()
        self._booking = self._loop.call_later(delay, self._enter)

    def _enter(self) -> None:
        # Done on the event loop: a callback added from a thread is lost if events are being held.
        self._booking = None
        if self._tickets:
            self._document.add_next_tick_callback(lambda: self.when_ready(self._deliver_news))

    def _deliver_news(self) -> None:
        news = {name: ticket for name, ticket in self._tickets.copy().items() if ticket.has_news}
        if not news:
            return
        self._delivered_at = time.monotonic()
        with set_curdoc(self._document), unlocked():
            try:
                for name, ticket in news.items():
                    if not ticket.job.cancelled:
                        self._deliver(name, ticket)
            finally:
                self._after()

    def _deliver(self, name: str, ticket: _Ticket) -> None:
        job = ticket.job
        # In this order, so that the result is at least as new as the count and the end.
        finished, count, result, share = job.finished, job.count, job.result, job.share
        ticket.awaited &= not (finished or count)
        if finished:
            del self._tickets[name]
        if count > ticket.count:
            ticket.count, ticket.share = count, None
            ticket.deliver(result)
        if finished and job.error:
            ticket.failed(job.error)
        elif finished and ticket.done:
            ticket.done()
        elif not (finished or job.cancelled) and ticket.progress and share is not None:
            ticket.share = share
            ticket.progress(share)


def _limited(results: Iterable[T], seconds: float) -> Iterator[T]:
    iterator = iter(results)
    while True:
        try:
            with work_limit(seconds):
                result = next(iterator)
        except StopIteration:
            return
        yield result


def once(function: Callable[..., T], *arguments: Any) -> Iterator[T]:
    """The one result of a job."""
    yield function(*arguments)


def explain(error: Exception) -> str:
    """What to tell the visitor about a failure. Anything but bad input is logged as a fault."""
    if isinstance(error, InputError):
        return str(error)
    log.error("Unexpected failure", exc_info=error)
    return f"Something went wrong here ({type(error).__name__}). The server's log has the details."
