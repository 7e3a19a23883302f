"""Run parts on a Dask cluster, and say plainly when it cannot run them."""

import logging
import pickle
import pkgutil
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from levycore.errors import InputError, shown
from levycore.sweeps.parts import Arrays, Part, run_part

_CONNECT_SECONDS = 10
# Asked for by name, so that a worker needs no code of ours to answer.
_VERSION = "levycore:__version__"
_CLIENT_LOGS = ("distributed.client", "distributed.batched", "distributed.core")


class ClusterError(InputError):
    """The cluster failed the sweep. Nothing is wrong with the parts that it had finished."""


class Cluster:
    queued = 4096

    def __init__(self, client: Any) -> None:
        self._client = client
        self._address = client.scheduler.address if client.scheduler else "?"
        self._version = pkgutil.resolve_name(_VERSION)

    def submit(self, part: Part) -> Future[Arrays]:
        """`client.get_executor()` would do, but it fails a task whose worker dies just after it."""
        import cloudpickle

        task = pickle.dumps(_RunOnLoading(self._version, cloudpickle.dumps(part)))
        remote = self._client.submit(pickle.loads, task, pure=False)
        local: Future[Arrays] = Future()

        def fetch(_: object) -> None:
            if local.cancelled():
                return
            try:
                result, failure = remote.result(), None
            except BaseException as error:
                result, failure = {}, error
            if local.set_running_or_notify_cancel():
                local.set_exception(failure) if failure else local.set_result(result)

        # Releasing a task cancels it if it is unfinished, and frees its result if not.
        local.add_done_callback(lambda _: remote.release())
        remote.add_done_callback(fetch)
        return local

    def check(self) -> None:
        """Raise if the scheduler is gone. Dask itself would try to reach it for a long while."""
        stream = self._client.scheduler_comm
        if self._client.status != "running" or stream is None or stream.closed():
            raise self.lost()

    def lost(self) -> ClusterError:
        return ClusterError("scheduler", f"the connection to {self._address} was lost")

    def check_versions(self) -> None:
        answers = self._client.run(pkgutil.resolve_name, _VERSION, on_error="return")
        found = {address: _in_words(answer) for address, answer in answers.items()}
        other = [item for item in found.items() if item[1] not in (None, _in_words(self._version))]
        if other:
            address, version = other[0]
            more = f" (and {len(other) - 1} more differ)" * (len(other) > 1)
            raise ClusterError(
                "scheduler",
                f"the worker at {address} has {version}{more}, but this is version "
                f"{self._version}; install that on every worker, and restart them",
            )


@contextmanager
def connected(scheduler: Any) -> Iterator[Cluster]:
    """The cluster at an address, or that of a client. A failure inside is traced to its cause."""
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
            for log in map(logging.getLogger, _CLIENT_LOGS):
                log.addFilter(_is_news)
                stack.callback(log.removeFilter, _is_news)
            stack.enter_context(client)
        cluster = Cluster(client)
        try:
            cluster.check()
            cluster.check_versions()
            yield cluster
        except ClusterError:
            raise
        except dask.KilledWorker:
            reason = "one part ended every worker that tried it; they may be short of memory"
            raise ClusterError("scheduler", reason) from None
        except Exception:
            try:
                cluster.check()
                cluster.check_versions()  # a worker may have joined since the start
            except ClusterError as cause:
                raise cause from None
            except OSError:
                raise cluster.lost() from None
            raise


@dataclass(frozen=True)
class _RunOnLoading:
    """A task as bytes, which do the work as they are unpickled.

    Dask hangs on a task that a worker cannot unpack, and the scheduler unpacks each one too. This
    way it sees only `pickle.loads`, and a worker with another levycore raises an ordinary error.
    """

    version: str
    part: bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return _run_if_same, (self.version, self.part)


def _run_if_same(version: str, part: bytes) -> Arrays:
    if (here := pkgutil.resolve_name(_VERSION)) != version:
        raise RuntimeError(f"A worker has levycore {here}, and the sweep {version}")
    return run_part(pickle.loads(part))


def _is_news(record: logging.LogRecord) -> bool:
    """A client that writes to a lost scheduler, or seeks it, logs what our error already says."""
    import asyncio

    from distributed.comm.core import CommClosedError

    error = record.exc_info[1] if record.exc_info else None
    return not (
        isinstance(error, asyncio.CancelledError | CommClosedError)
        or "reconnect" in str(record.msg)
    )


def _in_words(answer: object) -> str | None:
    """What a worker's answer says of its version. None if the worker could not be reached."""
    if isinstance(answer, ImportError | AttributeError):
        return "no levycore that it can use"
    return f"levycore version {answer}" if isinstance(answer, str) else None
