"""A limit on the processor time that theory and planning may take."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar

from levycore._support.blas import on_one_core
from levycore._support.checkpoint import watching
from levycore._support.limits import MAX_WORK_SECONDS
from levycore.errors import LimitError

_limited: ContextVar[bool] = ContextVar("limited", default=False)


@contextmanager
def work_limit(seconds: float) -> Iterator[None]:
    """Make checkpoints in this thread raise `LimitError` after `seconds` of processor time."""
    deadline = time.thread_time() + seconds

    def check(_: float | None) -> None:
        if time.thread_time() > deadline:
            raise LimitError(
                "kernel",
                f"this takes more than the limit of {seconds:g} s of computing; use fewer times "
                "or angles, or smoother formulas that depend on fewer variables",
            )

    token = _limited.set(True)
    try:
        with watching(check):
            yield
    finally:
        _limited.reset(token)


@contextmanager
def default_work_limit() -> Iterator[None]:
    """One core for one call; and the usual limit on time, unless the caller has set another."""
    with on_one_core(), ExitStack() as stack:
        if not _limited.get():
            stack.enter_context(work_limit(MAX_WORK_SECONDS))
        yield
