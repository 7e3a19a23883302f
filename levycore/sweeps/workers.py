"""Run parts on local cores or on a Dask cluster, through `concurrent.futures`."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing
from itertools import islice
from typing import Any

from levycore._support.limits import MAX_SWEEP_WORKERS, whole_number
from levycore.sampling import available_cores
from levycore.sweeps.cluster import connected
from levycore.sweeps.parts import Arrays, Part, run_part


def run_parts(
    parts: Iterable[Part],
    keep: Callable[[Part, Arrays], None],
    workers: int | None,
    scheduler: Any,
) -> None:
    """Run each part, and hand it to `keep` as it finishes; after Ctrl-C too, if it had."""
    waiting = iter(parts)
    running: dict[Future[Arrays], Part] = {}
    with closing(_Threads(workers)) if scheduler is None else connected(scheduler) as pool:
        try:
            while True:
                pool.check()
                for part in islice(waiting, pool.queued - len(running)):
                    running[pool.submit(part)] = part
                if not running:
                    return
                # With no timeout, Windows would not notice Ctrl-C.
                for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                    keep(running[future], future.result())
                    del running[future]
        finally:
            for future, part in running.items():
                if not future.cancel() and future.done() and future.exception() is None:
                    keep(part, future.result())


class _Threads:
    """Local cores: NumPy draws and sums without the interpreter's lock, and nothing is pickled."""

    def __init__(self, workers: int | None) -> None:
        workers = available_cores() if workers is None else workers
        workers = whole_number("workers", workers, 1, MAX_SWEEP_WORKERS)
        self.queued = 2 * workers
        self._executor = ThreadPoolExecutor(workers, "levycore-sweep")
        self._abandoned = threading.Event()

    def submit(self, part: Part) -> Future[Arrays]:
        return self._executor.submit(run_part, part, self._abandoned)

    def check(self) -> None:
        """Threads cannot be lost."""

    def close(self) -> None:
        self._abandoned.set()
        self._executor.shutdown(wait=False, cancel_futures=True)
