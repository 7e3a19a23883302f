"""Work that reports at checkpoints, as the steps of a job."""

from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor, wait
from threading import Event
from typing import TypeVar

from levycore._support.checkpoint import reporting

T = TypeVar("T")


def stepped(work: Callable[[], T]) -> Generator[float, None, T]:
    """Yield the share of `work` that is done, and return its result."""
    shares, closed = [0.0], Event()

    def run() -> T:
        with reporting(shares.append, closed.is_set):
            return work()

    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(run)
        try:
            while wait([future], 0.05).not_done:
                yield shares[-1]
        finally:
            closed.set()
    return future.result()
