"""A cap on the work that theory and planning may do, for callers that serve many people."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache

from threadpoolctl import ThreadpoolController

from levycore._support.limits import MAX_WORK_SECONDS
from levycore.errors import LimitError

_allowance: ContextVar[tuple[float, float] | None] = ContextVar("allowance", default=None)
_pause: ContextVar[Callable[[], None] | None] = ContextVar("pause", default=None)
_holding_blas = threading.Lock()


@contextmanager
def work_limit(seconds: float) -> Iterator[None]:
    """Make theory and planning in this thread raise `LimitError` after `seconds` of CPU time."""
    deadline = time.thread_time() + seconds
    token = _allowance.set(min((deadline, seconds), _allowance.get() or (math.inf, seconds)))
    try:
        yield
    finally:
        _allowance.reset(token)


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def _on_one_core() -> Iterator[None]:
    """Our matrices are thin, so BLAS's other threads gain nothing, and then spin on their cores.

    Its setting may be shared by all threads, so only one at a time changes it and puts it back.
    """
    with ExitStack() as stack:
        if _holding_blas.acquire(blocking=False):
            stack.callback(_holding_blas.release)
            stack.enter_context(_blas().limit(limits=1))
        yield


@contextmanager
def default_work_limit() -> Iterator[None]:
    """One core for one call; and the usual limit on time, unless the caller has set another."""
    with _on_one_core(), work_limit(math.inf if _allowance.get() else MAX_WORK_SECONDS):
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
