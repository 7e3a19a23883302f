"""Long work as a generator of short steps, so that a caller can watch it, share time or stop it."""

from collections.abc import Callable, Generator
from concurrent.futures import CancelledError
from typing import TypeAlias, TypeVar

T = TypeVar("T")

# Yields the share of the work that is done, and returns the result.
Steps: TypeAlias = Generator[float, None, T]
# Work whose length is not known: it only pauses.
Pauses: TypeAlias = Generator[None, None, T]
Progress: TypeAlias = Callable[[float], object] | None
Cancel: TypeAlias = Callable[[], bool] | None


def finish(steps: Steps[T], progress: Progress = None, cancel: Cancel = None) -> T:
    """Take every step. Raises `CancelledError` as soon as `cancel()` is true."""
    while True:
        if cancel and cancel():
            steps.close()
            raise CancelledError
        try:
            done = next(steps)
        except StopIteration as end:
            result: T = end.value
            break
        if progress:
            progress(done)
    if progress:
        progress(1.0)
    return result


def part(steps: Steps[T], start: float, end: float) -> Steps[T]:
    """`steps` as the stretch of a larger work that lies between two shares of it."""
    while True:
        try:
            done = next(steps)
        except StopIteration as stop:
            result: T = stop.value
            return result
        yield start + (end - start) * done


def paced(work: Pauses[T], share: float, towards: float = 0.0, usual: int = 1) -> Steps[T]:
    """`work` as steps. The share done gets most of the way `towards` in `usual` pauses."""
    left = max(towards - share, 0)
    while True:
        try:
            next(work)
        except StopIteration as stop:
            result: T = stop.value
            return result
        gained = left * min(1.5 / usual, 0.5)
        share, left = share + gained, left - gained
        yield share
