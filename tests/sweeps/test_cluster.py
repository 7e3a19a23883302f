"""A real Dask cluster on loopback: a scheduler, and workers in processes of their own."""

import logging
import os
import pickle
import signal
import socket
import subprocess
import sys
import time

import pytest
import xarray as xr

from levycore.errors import InputError
from levycore.sweeps import cluster, parts, sweep
from tests.fixtures import FIXTURES, SCENARIO

GRID = {"width": [0.2, 0.4, 0.6]}
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


@pytest.fixture
def start(tmp_path):
    """Starts a scheduler or a worker that nothing restarts, like a machine that can fail."""
    pytest.importorskip("distributed")
    processes = []

    def start(kind, *options, **environment):
        command = [sys.executable, "-P", "-m", f"distributed.cli.dask_{kind}", *options]
        command += ["--no-dashboard", "--host=127.0.0.1", "--dashboard-address=127.0.0.1:0"]
        if kind == "worker":
            command += ["--no-nanny", "--nthreads=1", f"--local-directory={tmp_path}"]
        processes.append(subprocess.Popen(command, env=os.environ | environment))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


@pytest.fixture
def local():
    """A scheduler in this process, with no worker yet."""
    distributed = pytest.importorskip("distributed")
    import dask

    with (
        # By default the scheduler goes on calling a lost worker for 30 s.
        dask.config.set({"distributed.comm.timeouts.connect": "2s"}),
        distributed.LocalCluster(
            n_workers=0, scheduler_kwargs={"dashboard": False}, **LOOPBACK
        ) as local,
    ):
        yield local


@pytest.mark.slow
def test_a_worker_lost_midway_changes_no_bit(local, start, tmp_path, monkeypatch):
    monkeypatch.setattr(parts, "_MOST_IN_PART", 10)
    address = local.scheduler_address
    processes = [start("worker", address) for _ in range(2)]
    local.wait_for_workers(2, timeout=120)
    here, study, lost = os.getpid(), tmp_path / "study", tmp_path / "lost"

    def largest(profiles):
        """Also ends the first worker to find that some of the 45 parts are written."""
        if os.getpid() != here and len(list(study.glob("parts/*.npz"))) >= 5:
            try:
                lost.mkdir()
            except FileExistsError:
                pass
            else:
                os._exit(9)
        return profiles.radius.max()

    options = {"measures": {"largest": largest}, "progress": False}
    found = sweep(SCENARIO, GRID, 150, out=study, scheduler=address, **options)
    assert {process.poll() for process in processes} == {None, 9}
    xr.testing.assert_identical(found, sweep(SCENARIO, GRID, 150, workers=1, **options))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "named", "joins_late"),
    [
        ("__version__ = '9.0'", "levycore version 9.0", False),
        ("raise ImportError", "no levycore", True),
    ],
)
def test_a_worker_with_another_levycore_is_named(local, start, tmp_path, source, named, joins_late):
    (tmp_path / "levycore").mkdir()
    (tmp_path / "levycore/__init__.py").write_text(source)
    start("worker", local.scheduler_address, PYTHONPATH=str(tmp_path))
    if not joins_late:
        local.wait_for_workers(1, timeout=120)
    with pytest.raises(InputError, match=rf"worker at tcp://127\S+ has {named}.* install"):
        sweep(SCENARIO, GRID, 4, scheduler=local.scheduler_address, progress=False)


def test_a_cluster_gives_the_numbers_of_local_cores():
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "n_workers": 1, "scheduler_kwargs": {"dashboard": False}}
    with (
        distributed.LocalCluster(protocol="tcp", **options, **LOOPBACK) as local,
        local.get_client() as client,
    ):
        found = sweep(SCENARIO, GRID, 4, scheduler=client, progress=False)
    xr.testing.assert_identical(found, sweep(SCENARIO, GRID, 4, progress=False))


def test_a_part_is_not_run_by_another_version():
    with pytest.raises(RuntimeError, match=r"the sweep 0\.1"):
        pickle.loads(pickle.dumps(cluster._RunOnLoading("0.1", b"")))


@pytest.mark.slow
@pytest.mark.parametrize("end", [9, signal.SIGTERM], ids=["killed", "closed"])
def test_a_lost_scheduler_is_one_line_and_the_sweep_resumes(start, tmp_path, end):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    address, study = f"tcp://127.0.0.1:{port}", tmp_path / "study"
    scheduler = start("scheduler", f"--port={port}")
    start("worker", address)
    import distributed

    with distributed.Client(address, set_as_default=False, timeout=120) as client:
        client.wait_for_workers(1, timeout=120)
    command = [sys.executable, "-m", "levycore", "sweep", FIXTURES / "scenario-1.toml", "--quiet"]
    command += ["--vary", "width=0.1:1:60", "--size", "1024", "--out", study]
    with subprocess.Popen([*command, "--scheduler", address], stderr=subprocess.PIPE) as running:
        while running.poll() is None and not list(study.glob("parts/*.npz")):
            time.sleep(0.01)
        scheduler.send_signal(end)
        line = running.communicate(timeout=120)[1].decode()
    assert (running.returncode, line.count("\n")) == (1, 1), line
    assert f"the connection to {address} was lost. The finished parts are in {study}" in line
    finished = {path: path.stat().st_mtime_ns for path in study.glob("parts/*.npz")}
    assert 0 < len(finished) < 60
    subprocess.run(command, check=True)
    assert {path: path.stat().st_mtime_ns for path in finished} == finished
    assert len(list(study.glob("parts/*.npz"))) == 60


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.1)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"none answers at '{address}'"):
            sweep(SCENARIO, GRID, 2, scheduler=address, progress=False)


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="`cluster` extra"):
        sweep(SCENARIO, GRID, 2, scheduler="unused", progress=False)


def test_a_write_to_a_closed_scheduler_logs_no_traceback(local):
    from distributed.comm.core import CommClosedError

    log, shown = logging.getLogger("distributed.batched"), []
    handler = logging.Handler()
    handler.emit = lambda record: shown.append(record.msg)
    log.addHandler(handler)
    try:
        with cluster.connected(local.scheduler_address):
            log.warning("closed", exc_info=CommClosedError())
            log.warning("another fault", exc_info=ValueError())
        log.warning("after the sweep", exc_info=CommClosedError())
    finally:
        log.removeHandler(handler)
    assert shown == ["another fault", "after the sweep"]
