"""What each release wrote still opens, whole."""

import shutil

import numpy as np
import pytest

import levycore as lv
from levycore.sweeps import study
from levycore.teaching.lessons import Lesson
from tests.fixtures import FIXTURES, SCENARIO, make

RELEASES = sorted(path.parent for path in FIXTURES.glob("*/scenario.toml"))
every_release = pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)


@every_release
def test_scenarios_and_links_open(folder):
    assert lv.Scenario.load(folder / "scenario.toml") == SCENARIO
    assert lv.Scenario.load(folder / "scenario.json") == SCENARIO
    assert lv.links.decode((folder / "link.txt").read_text("ascii")) == (SCENARIO, make.VIEW)


def test_the_bases_of_1_1_open():
    assert lv.Scenario.load(FIXTURES / "1.1/bases.toml") == make.every_new_basis()


def test_the_solid_of_1_2_opens_and_its_sweep_resumes(tmp_path, monkeypatch):
    folder, solid = FIXTURES / "1.2", make.solid()
    assert lv.Scenario.load(folder / "solid.toml") == solid
    assert lv.links.decode((folder / "solid-link.txt").read_text("ascii"))[0] == solid
    with np.load(folder / "solid.npz") as stored:
        np.testing.assert_allclose(solid.simulate().directions, stored["directions"], atol=1e-12)
    monkeypatch.setattr(study, "run_parts", lambda *_: pytest.fail("a finished part was run again"))
    out = shutil.copytree(folder / "solid-sweep", tmp_path / "sweep")
    found = lv.sweep(solid, make.GRID, make.SIZE, out=out, progress=False)
    with np.load(folder / "solid-sweep/results.npz") as stored:
        np.testing.assert_allclose(found.covariance, stored["covariance"], rtol=1e-12)


@every_release
@pytest.mark.parametrize("syntax", ["csv", "npz"])
def test_runs_and_outlines_open(folder, syntax):
    run, scenario = lv.load_run(folder / f"run.{syntax}")
    with np.load(folder / "run.npz") as arrays:
        np.testing.assert_array_equal(run.radius, arrays["radius"])
    assert (scenario, run.notes) == (SCENARIO, ())
    box = lv.read_outlines(folder / f"outlines.{syntax}")
    np.testing.assert_allclose(box.radius, [[2, 2**0.5, 1, 2**0.5] * 2])
    assert box.centring == "first"


@every_release
def test_a_lesson_opens_and_its_claims_hold(folder):
    lesson = Lesson.load(folder / "lesson.toml")
    assert lesson.check()[0] == pytest.approx((0, 0.5))


@every_release
def test_a_sweep_resumes_with_every_part_kept(folder, tmp_path, monkeypatch):
    out = shutil.copytree(folder / "sweep", tmp_path / "sweep")
    with monkeypatch.context() as patch:
        patch.setattr(study, "run_parts", lambda *_: pytest.fail("a finished part was run again"))
        found = lv.sweep(SCENARIO, make.GRID, make.SIZE, out=out, progress=False)
    with np.load(folder / "sweep/results.npz") as stored:
        for name in set(stored.files) - {"notes"}:
            np.testing.assert_allclose(found[name], stored[name], rtol=1e-12, err_msg=name)
    wider = {"width": [*make.GRID["width"], 0.9]}
    more = lv.sweep(SCENARIO, wider, make.SIZE, out=out, progress=False)
    np.testing.assert_array_equal(more.variance[:2], found.variance)
    assert np.isfinite(more.variance).all()
