"""The one way in which long work pauses, reports its progress and is stopped.

Long work calls `checkpoint` often. Whoever started it may be `watching`: a watcher can show the
progress, wait while others have a turn, or raise to end the work. Watchers belong to a thread.
"""

import itertools
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

# Is given the share of the work that is done, or None if the work did not say.
Watcher: TypeAlias = Callable[[float | None], object]
Progress: TypeAlias = Callable[[float], object] | None
Cancel: TypeAlias = Callable[[], bool] | None

# Each watcher, with the stretch of its whole work that the running code stands for.
_watchers: ContextVar[tuple[tuple[Watcher, float, float], ...]] = ContextVar("watchers", default=())


def checkpoint(done: float | None = None) -> None:
    """Call every watcher. `done` is the share of the present `part` that is finished."""
    for watcher, start, length in _watchers.get():
        watcher(None if done is None else start + length * done)


@contextmanager
def _watched_by(*watchers: tuple[Watcher, float, float]) -> Iterator[None]:
    token = _watchers.set(watchers)
    try:
        yield
    finally:
        _watchers.reset(token)


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    """Call `watcher` at each checkpoint inside, after those who were watching already."""
    with _watched_by(*_watchers.get(), (watcher, 0.0, 1.0)):
        yield


@contextmanager
def part(start: float, end: float) -> Iterator[None]:
    """Count the work inside as the stretch between two shares of the work around it."""
    narrowed = [
        (watcher, before + length * start, length * (end - start))
        for watcher, before, length in _watchers.get()
    ]
    with _watched_by(*narrowed):
        yield
        checkpoint(1.0)


@contextmanager
def pacing(usual: int) -> Iterator[None]:
    """For work of unknown length: call it three quarters done after `usual` checkpoints."""
    outer, count = _watchers.get(), itertools.count(1)

    def watcher(_: float | None) -> None:
        with _watched_by(*outer):
            checkpoint(1 - 0.25 ** (next(count) / usual))

    with _watched_by((watcher, 0.0, 1.0)):
        yield


@contextmanager
def reporting(progress: Progress, cancel: Cancel) -> Iterator[None]:
    """Serve the `progress` and `cancel` arguments of a public function."""
    reached = 0.0

    def watcher(done: float | None) -> None:
        nonlocal reached
        if cancel and cancel():
            raise CancelledError
        if progress and done is not None and reached < done < 1:
            reached = done
            progress(done)

    with watching(watcher):
        checkpoint()
        yield
    if progress:
        progress(1.0)
