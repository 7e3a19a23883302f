"""Run parts on local cores or on a Dask cluster, through `concurrent.futures`."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import islice
from typing import Any

from levycore._support.limits import MAX_SWEEP_WORKERS, whole_number
from levycore.errors import InputError, shown
from levycore.sampling import available_cores
from levycore.sweeps.parts import Arrays, Part, run_part

# Starts a part. Each kind of worker comes with one, and with how many parts to keep queued.
Submit = Callable[[Part], Future[Arrays]]

_QUEUED_ON_CLUSTER = 4096
_CONNECT_SECONDS = 10


def run_parts(
    parts: Iterable[Part],
    keep: Callable[[Part, Arrays], None],
    workers: int | None,
    scheduler: Any,
) -> None:
    """Run each part, and hand it to `keep` as it finishes; after Ctrl-C too, if it had."""
    waiting = iter(parts)
    running: dict[Future[Arrays], Part] = {}
    with _local(workers) if scheduler is None else _cluster(scheduler) as (submit, queued):
        try:
            while True:
                for part in islice(waiting, queued - len(running)):
                    running[submit(part)] = part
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


@contextmanager
def _local(workers: int | None) -> Iterator[tuple[Submit, int]]:
    """Threads: NumPy draws and sums without the interpreter's lock, and nothing is pickled."""
    workers = available_cores() if workers is None else workers
    workers = whole_number("workers", workers, 1, MAX_SWEEP_WORKERS)
    executor, abandoned = ThreadPoolExecutor(workers, "levycore-sweep"), threading.Event()
    try:
        yield (lambda part: executor.submit(run_part, part, abandoned)), 2 * workers
    finally:
        abandoned.set()
        executor.shutdown(wait=False, cancel_futures=True)


@contextmanager
def _cluster(scheduler: Any) -> Iterator[tuple[Submit, int]]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "scheduler", "needs Dask, which is levycore's `cluster` extra: pip install distributed"
        ) from None
    dask: Any = distributed
    with ExitStack() as stack:
        client = scheduler
        if not isinstance(client, dask.Client):
            try:
                client = dask.Client(scheduler, set_as_default=False, timeout=_CONNECT_SECONDS)
            except (OSError, ValueError, TypeError) as error:
                reason = f"none answers at {shown(scheduler)} ({error})"
                raise InputError("scheduler", reason) from None
            stack.enter_context(client)
        yield partial(_submit_to_cluster, client), _QUEUED_ON_CLUSTER


def _submit_to_cluster(client: Any, part: Part) -> Future[Arrays]:
    """`client.get_executor()` would do, but it fails a task whose worker dies just after it."""
    remote = client.submit(run_part, part, pure=False)
    local: Future[Arrays] = Future()

    def fetch(_: object) -> None:
        if local.set_running_or_notify_cancel():
            try:
                local.set_result(remote.result())
            except BaseException as error:
                local.set_exception(error)

    # Releasing a task cancels it if it is unfinished, and frees its result on the cluster if not.
    local.add_done_callback(lambda _: remote.release())
    remote.add_done_callback(fetch)
    return local
