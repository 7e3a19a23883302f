"""One core for linear algebra."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_holding = threading.Lock()


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def on_one_core() -> Iterator[None]:
    """Our matrices are thin, so BLAS's other threads gain nothing, and then spin on their cores.

    Its setting may be shared by all threads, so only one at a time changes it and puts it back.
    """
    with ExitStack() as stack:
        if _holding.acquire(blocking=False):
            stack.callback(_holding.release)
            stack.enter_context(_blas().limit(limits=1))
        yield
