"""A cap on the work that theory and planning may do, for callers that serve many people."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from levycore._support.limits import MAX_WORK_SECONDS
from levycore.errors import LimitError

_allowance: ContextVar[tuple[float, float] | None] = ContextVar("allowance", default=None)
_pause: ContextVar[Callable[[], None] | None] = ContextVar("pause", default=None)


@contextmanager
def work_limit(seconds: float) -> Iterator[None]:
    """Make theory and planning in this thread raise `LimitError` after `seconds` of CPU time."""
    deadline = time.thread_time() + seconds
    token = _allowance.set(min((deadline, seconds), _allowance.get() or (math.inf, seconds)))
    try:
        yield
    finally:
        _allowance.reset(token)


@contextmanager
def default_work_limit() -> Iterator[None]:
    """The limit on one call, unless the caller has set another."""
    with work_limit(math.inf if _allowance.get() else MAX_WORK_SECONDS):
        yield


@contextmanager
def pausing(pause: Callable[[], None]) -> Iterator[None]:
    """Make long work in this thread call `pause` often, which may wait while others have a turn."""
    token = _pause.set(pause)
    try:
        yield
    finally:
        _pause.reset(token)


def check_work() -> None:
    if pause := _pause.get():
        pause()
    allowance = _allowance.get()
    if allowance and time.thread_time() > allowance[0]:
        raise LimitError(
            "kernel",
            f"this takes more than the limit of {allowance[1]:g} s of computing; use fewer times "
            "or angles, or smoother formulas that depend on fewer variables",
        )
