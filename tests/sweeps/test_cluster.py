"""A real Dask cluster on loopback: a scheduler here, and two worker processes."""

import os
import socket
import subprocess
import sys

import pytest
import xarray as xr

from levycore.errors import InputError
from levycore.sweeps import parts, sweep, workers
from tests.fixtures import SCENARIO

GRID = {"width": [0.2, 0.4, 0.6]}
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and workers that nothing restarts, like machines that fail."""
    distributed = pytest.importorskip("distributed")
    import dask

    with (
        # By default the scheduler goes on calling a lost worker for 30 s.
        dask.config.set({"distributed.comm.timeouts.connect": "2s"}),
        distributed.LocalCluster(
            n_workers=0, scheduler_kwargs={"dashboard": False}, **LOOPBACK
        ) as local,
    ):
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        command += ["--no-nanny", "--no-dashboard", "--nthreads=1", f"--local-directory={tmp_path}"]
        command += [f"--{key.replace('_', '-')}={value}" for key, value in LOOPBACK.items()]
        processes = [subprocess.Popen(command) for _ in range(2)]
        try:
            local.wait_for_workers(2, timeout=120)
            yield local.scheduler_address, processes
        finally:
            for process in processes:
                process.kill()
                process.wait()


def test_a_worker_lost_midway_changes_no_bit(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(parts, "_MOST_IN_PART", 10)
    address, processes = cluster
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


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.1)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"none answers at '{address}'"):
            sweep(SCENARIO, GRID, 2, scheduler=address, progress=False)


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="`cluster` extra"):
        sweep(SCENARIO, GRID, 2, scheduler="unused", progress=False)
