"""Every writer of the library replaces a file whole, or leaves it as it was."""

import os
import re
import stat
from pathlib import Path

import numpy as np
import pytest

import levycore as lv
from tests.fixtures import SCENARIO

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs POSIX modes and links")
RUN = lv.Profiles([1, 2], np.ones((2, 4)))


@pytest.fixture(params=[(SCENARIO, "a.toml"), (RUN, "a.csv"), (RUN, "a.npz")], ids=lambda p: p[1])
def case(request, tmp_path):
    thing, name = request.param
    (path := tmp_path / name).write_bytes(b"old")
    return thing.save, path


def test_a_full_disk_leaves_the_old_file(case):
    import resource

    save, path = case
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (50, limits[1]))
    try:
        with pytest.raises(OSError, match=path.name):
            save(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [(p, p.read_bytes()) for p in path.parent.iterdir()] == [(path, b"old")]


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_link_is_followed_and_the_mode_kept(case, mode):
    save, path = case
    path.chmod(mode)
    (link := path.with_stem("link")).symlink_to(path)
    save(link)
    assert link.is_symlink()
    assert path.read_bytes() != b"old"
    assert stat.S_IMODE(path.stat().st_mode) == mode


def test_a_read_only_file_is_refused(case):
    save, path = case
    path.chmod(0o444)
    with pytest.raises(PermissionError, match="read-only"):
        save(path)
    assert path.read_bytes() == b"old"


def test_a_pipe_is_written_to_and_stays(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        SCENARIO.save(pipe)
        assert lv.Scenario.loads(reader.read()) == SCENARIO
    assert pipe.is_fifo()


def test_no_module_writes_a_file_by_itself():
    writes = re.compile(r"write_text|write_bytes|open\(.*\"[wax]b?\"")
    sources = Path(lv.__file__).parent.rglob("*.py")
    assert [p.name for p in sources if writes.search(p.read_text("utf-8"))] == ["files.py"]
