import os
import re
import shutil
import signal
import threading

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from levycore.errors import InputError, LimitError
from levycore.model import Model
from levycore.scenario import Scenario
from levycore.sweeps import parts, sweep, theory_sweep, workers
from levycore.sweeps.fingerprint import fingerprint
from levycore.sweeps.folder import RESULTS
from tests.fixtures import FIXTURES, SCENARIO

GRID = {"width": [0.3, 0.6], "memory": [0.1, 0.5]}


@pytest.fixture(autouse=True)
def parts_of_ten(monkeypatch):
    monkeypatch.setattr(parts, "_MOST_IN_PART", 10)


@pytest.fixture
def drawn(monkeypatch):
    """The sizes of the parts that are run."""
    counts = []
    monkeypatch.setattr(
        workers, "run_part", lambda part, *rest: counts.append(part.count) or parts.run_part(part)
    )
    return counts


def top(profiles):
    return profiles.radius.max(axis=1)


def run(grid=GRID, size=25, scenario=SCENARIO, **options):
    return sweep(scenario, grid, size, progress=False, **options)


def test_each_point_has_its_own_closed_form_moments(monkeypatch):
    monkeypatch.setattr(parts, "_MOST_IN_PART", 150)
    found = run(size=400)
    area = 2 * found.width * found.memory * found.time
    shared = np.maximum(0, 2 * found.width - found.lag) * found.memory * 80
    memory = 2 * found.width * np.maximum(0, found.time - 80 * (1 - found.memory))
    for name, expected in {
        "mean": 16 * np.sqrt(found.time / 20),
        "variance": area,
        "skewness": 2 / np.sqrt(area),
        "covariance": shared,
        "time_covariance": memory,
    }.items():
        assert (abs(found[f"{name}_theory"] - expected) < 1e-6).all()
        assert (abs(found[name] - expected) < 4.5 * found[f"{name}_error"]).all()
    assert (abs(found.variance - 1.3 * area) > 4.5 * found.variance_error).any()


def test_the_realisations_are_those_of_simulate():
    found = run(keep_profiles=True, measures={"top": top}, seed=7).sel(width=0.3, memory=0.5)
    model = SCENARIO.model.with_parameters(width=0.3, memory=0.5)
    radius = model.simulate(SCENARIO.time_grid, 24, seed=7, size=25).radius
    assert (found.radius.dims, found.top.dims[1:]) == (("realisation", "time", "angle"), ("time",))
    np.testing.assert_array_equal(found.radius, radius)
    np.testing.assert_array_equal(found.top, radius.max(axis=2))
    np.testing.assert_allclose(found["mean"], radius.mean(axis=(0, 2)))


def test_the_number_of_workers_changes_no_bit():
    xr.testing.assert_identical(run(workers=1), run(workers=5))


@pytest.mark.skipif(os.name == "nt", reason="sends itself a POSIX signal")
def test_ctrl_c_loses_nothing_done_and_a_rerun_resumes(tmp_path, drawn, monkeypatch):
    def interrupted(part, abandoned, run_part=workers.run_part):
        if len(drawn) == 6:
            os.kill(os.getpid(), signal.SIGINT)
        return run_part(part, abandoned)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(workers, "run_part", interrupted)
        run(out=tmp_path, measures={"top": top}, workers=1)
    for thread in threading.enumerate():
        if thread.name.startswith("levycore-sweep"):
            thread.join()
    drawn.clear()
    resumed = run(out=tmp_path, measures={"top": top}, workers=1)
    assert 0 < sum(drawn) <= 50
    xr.testing.assert_identical(resumed, run(measures={"top": top}))


def test_a_study_can_be_extended_and_mends_a_cut_file(tmp_path, drawn):
    def work(grid, size):
        drawn.clear()
        noisy = lambda _: np.random.default_rng().random()  # noqa: E731
        run(grid, size, out=tmp_path, measures={"top": top, "noisy": noisy})
        return sum(drawn)

    assert [work({"width": [0.3]}, 20), work({"width": [0.3]}, 20)] == [20, 0]
    assert work({"width": [0.1, 0.3]}, 30) == 40
    cut = next((tmp_path / "parts").iterdir())
    cut.write_bytes(cut.read_bytes()[:100])
    assert work({"width": [0.1, 0.3]}, 30) == 10


def test_a_changed_measure_is_measured_again(tmp_path):
    def above(level):
        measure = {"above": lambda one: one.radius.max() > level}
        return run({}, 10, out=tmp_path / "study", measures=measure).above.values

    # Both levels give the same value for the first realisation.
    highest = run({}, 10, measures={"top": top}).top.values.max(axis=1)
    levels = [level for level in np.sort(highest) - 1e-6 if level < highest[0]] + [0]
    for level in levels:
        np.testing.assert_array_equal(above(level), highest > level)
    assert len(levels) > 1


def test_a_measure_whose_file_has_changed_is_measured_again(tmp_path):
    factor = tmp_path / "factor.txt"
    measures = {"scaled": lambda one: one.times[0] * float(factor.read_text())}
    for value in (1, 2):
        factor.write_text(str(value))
        assert (run({}, 12, out=tmp_path / "study", measures=measures).scaled == 20 * value).all()


@pytest.mark.parametrize(
    "source",
    [
        "f = lambda x: x + K",
        "k = K\nf = lambda x: [k for _ in x]",
        "def g(): return K\ndef f(x): return f(g())",
        "def f(x, *, k=K): return k",
        "import functools\nf = functools.partial(max, K)",
        "import functools\n@functools.cache\ndef g(): return K\nf = lambda x: g()",
        "import numpy\nw = numpy.ones(5000); w[2500] = K\nf = lambda x: w @ x",
        "import numpy\nf = [numpy.min, numpy.max][K - 1]",
        "class C:\n  @property\n  def k(self): return K\n  def m(self, x): self.k\nf = C().m",
        "import types, threading\ns = types.SimpleNamespace(k={K}, lock=threading.Lock())\n"
        "f = lambda x: s.k",
        "import types\nmine = types.ModuleType('mine'); mine.k = K\nf = lambda x: mine.k",
        "import levycore as lv\nm = lv.Model(lv.Gaussian(), lv.Kernel(K, 1))\nf = lambda x: m",
    ],
)
def test_a_fingerprint_follows_all_that_a_measure_uses_but_not_its_place(source):
    def of(k, lines_above=0):
        space = {"__name__": "__main__"}
        text = "\n" * lines_above + source
        exec(compile(re.sub(r"\bK\b", str(k), text), f"cell{lines_above}", "exec"), space)
        return fingerprint(space["f"])

    assert of(1) == of(1, lines_above=3) != of(2)


@pytest.mark.parametrize("made_by", ["1.0", "1.1", "now"])
def test_results_give_way_only_to_a_grid_that_includes_theirs(tmp_path, drawn, made_by):
    out = tmp_path / "study"
    if made_by == "now":
        run({"width": [0.3, 0.6]}, 12, out=out)
    else:
        shutil.copytree(FIXTURES / made_by / "sweep", out)
    before = {name: (out / name).read_bytes() for name in RESULTS}
    drawn.clear()
    for grid, size in [
        ({"width": [0.3, 0.9]}, 12),
        ({"memory": [0.3, 0.6]}, 12),
        (GRID, 12),
        ({}, 12),
        ({"width": [0.3, 0.6, 0.9]}, 5),
    ]:
        with pytest.raises(InputError, match=r"another grid \(width = \[0.3, 0.6\]; 12 real"):
            run(grid, size, out=out)
    assert not drawn
    assert run({"width": [0.6]}, 4, out=out).width.values.tolist() == [0.6]
    assert {name: (out / name).read_bytes() for name in RESULTS} == before
    (out / "moments.csv").chmod(0o444)
    drawn.clear()
    with pytest.raises(PermissionError, match="read-only"):
        run({"width": [0.9, 0.6, 0.3]}, 12, out=out)
    assert not drawn


def test_the_folder_holds_tables_of_the_results(tmp_path):
    found = run(out=tmp_path)
    for name, last, column in (
        ("moments", "time", "variance"),
        ("covariance", "lag", "covariance"),
    ):
        table = pd.read_csv(tmp_path / f"{name}.csv", comment="#", index_col=[*GRID, last])
        xr.testing.assert_allclose(table[column].to_xarray(), found[column])
    with np.load(tmp_path / "results.npz") as archive:
        np.testing.assert_array_equal(archive["skewness_error"], found.skewness_error)


def test_a_folder_of_something_else_is_left_alone(tmp_path):
    run({}, 2, out=tmp_path / "study")
    with pytest.raises(InputError, match="differs in its seed"):
        run({}, 2, out=tmp_path / "study", seed=2)
    with pytest.raises(InputError, match="holds other files"):
        run({}, 2, out=tmp_path)


def test_a_bad_point_is_reported_and_costs_only_itself():
    with pytest.warns(UserWarning, match="1 of 2 points.*width = -1.*half_width"):
        found = run({"width": [-1, 0.5]})
    assert np.isnan(found.variance[0]).all()
    assert np.isfinite(found.variance[1]).all()
    assert "half_width" in found.notes[0].item()
    with pytest.raises(InputError, match="no point can be run"):
        run({"width": [-1]})


def test_a_model_with_a_direction_and_a_parameter_named_like_a_result():
    contents = {"basis": {"kind": "gaussian"}, "kernel": [{"half_width": 0.5, "depth": 1}]}
    model = Model.from_dict({**contents, "trend": "mean * cos(phi)", "parameters": {"mean": 0}})
    found = run({"mean": [10, 20]}, 40, model, times=[1], n_angles=8)
    assert (abs(found["mean"] - found.parameter_mean) < 4 * found.mean_error).all()
    assert (found.variance < 2).all()


@pytest.mark.parametrize(
    ("options", "error", "says"),
    [
        ({"grid": {"widht": [1]}}, InputError, "did you mean 'width'"),
        ({"grid": {"width": []}}, InputError, "different values"),
        ({"grid": {"width": [1, 1]}}, InputError, "different values"),
        ({"grid": {"width": range(400), "memory": range(400)}}, LimitError, "points"),
        ({"size": 1}, InputError, "size"),
        ({"size": 10**6, "keep_profiles": True}, LimitError, "values"),
        ({"workers": 0}, InputError, "workers"),
        ({"measures": {"mean": max}}, InputError, "taken"),
        ({"measures": [max]}, InputError, "dict of names"),
        ({"measures": {"words": repr}}, InputError, "measures.words: must give numbers"),
        ({"n_angle": 5}, InputError, "n_angles"),
    ],
)
def test_a_bad_request_is_refused_before_any_work(options, error, says):
    with pytest.raises(error, match=says):
        run(**options)


def test_the_progress_bar_counts_realisations(capsys):
    sweep(SCENARIO, {"width": [0.1, 0.2]}, 3)
    assert "6/6" in capsys.readouterr().err


def test_theory_alone_over_a_grid():
    width, memory = np.array([[-1], [0.1], [0.6], [4]]), np.array([0.1, 0.5])
    found = theory_sweep(SCENARIO.model, {"width": width[:, 0], "memory": memory}, t=20)
    area = 2 * np.minimum(width[1:], np.pi) * memory * 20
    np.testing.assert_allclose(found["variance"][1:], area)
    np.testing.assert_allclose(found["skewness"][1:], 2 / np.sqrt(area))
    length = found["correlation_length"]
    np.testing.assert_allclose(length[1:3, 0], 2 * width[1:3, 0] * (1 - 1 / np.e), rtol=1e-6)
    assert length.mask[:, 0].tolist() == [True, False, False, True]
    assert found["variance"].mask.sum() == 2


def test_a_missing_moment_is_noted_and_the_rest_is_kept():
    contents = SCENARIO.model.to_dict() | {"form": "log-radius", "trend": 0}
    contents["basis"]["alpha"] = 1.5
    found = run({}, 5, Scenario(Model.from_dict(contents), [1], 8))
    assert np.isfinite(found.mean_theory).all()
    assert np.isnan(found.variance_theory).all()
    assert "no variance_theory" in found.notes.item()
