import os
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from levycore.cli import main
from levycore.outlines.read import files_read, read_outlines
from levycore.presets import preset, presets
from levycore.saved import load_run
from levycore.scenario import Scenario
from tests.fixtures import FIXTURES, SCENARIO

FILE = str(FIXTURES / "scenario-1.toml")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("out", ["run.npz", "run.csv"])
def test_simulate_writes_the_run_that_python_gives(out):
    assert main(["simulate", FILE, "--out", out]) == 0
    profiles, scenario = load_run(out)
    assert scenario == SCENARIO
    np.testing.assert_array_equal(profiles.radius, SCENARIO.simulate().radius)


def test_options_change_the_scenario_that_is_saved():
    options = "--set width=pi/8 --times 0.1:0.5:5 --n-angles 6 --seed 9 --size 3 -o a.npz"
    assert main(["simulate", FILE, *options.split()]) == 0
    profiles, scenario = load_run("a.npz")
    assert (scenario.model.parameters["width"], scenario.seed) == (np.pi / 8, 9)
    assert profiles.times.tolist() == [0.1, 0.2, 0.3, 0.4, 0.5]
    np.testing.assert_array_equal(profiles.radius, scenario.simulate(size=3).radius)


@pytest.mark.parametrize(("out", "start"), [("a.png", b"\x89PNG"), ("a.gif", b"GIF89a")])
def test_simulate_takes_a_preset_and_draws_pictures(out, start):
    assert main(["simulate", "welcome", "--times", "1,2", "--n-angles", "30", "--out", out]) == 0
    assert Path(out).read_bytes().startswith(start)


def test_presets_are_listed_and_printed(capsys):
    main(["presets"])
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == list(presets())
    main(["presets", "welcome"])
    assert Scenario.loads(capsys.readouterr().out) == preset("welcome")


def test_sweep_writes_tables_and_warns_in_one_line(capsys):
    options = "--vary width=0.1:0.4:3:log --vary memory=-1,0.5 --size 4 --out study --quiet"
    assert main(["sweep", FILE, *options.split()]) == 0
    table = pd.read_csv("study/moments.csv", comment="#").query("time == 20 and memory == 0.5")
    assert table.width.tolist() == [0.1, 0.2, 0.4]
    np.testing.assert_allclose(table.variance_theory, [2, 4, 8])
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("levycore sweep: warning: 3 of 6 points")


@pytest.mark.parametrize(
    ("words", "says"),
    [
        ("simulate welcom -o a.csv", "did you mean 'welcome'"),
        ("simulate bad.toml -o a.csv", "bad.toml: the file is not valid TOML"),
        ("simulate FILE -o a.xls", ".csv, .npz"),
        ("simulate FILE -o nowhere/a.csv", "no folder"),
        ("simulate FILE -o folder.csv", "folder.csv"),
        ("simulate FILE -o a.csv --set widht=1", "did you mean 'width'"),
        ("simulate FILE -o a.csv --set width", "NAME=VALUE"),
        ("simulate FILE -o a.csv --set width=-1", "half_width"),
        ("simulate FILE -o a.csv --set width=wide", "wide"),
        ("simulate FILE -o a.csv --times 1:2", "START:STOP:COUNT"),
        ("simulate FILE -o a.csv --n-angles 0", "simulate: --n-angles: must be"),
        ("simulate FILE -o a.csv --times 3,2", "simulate: --times: must increase"),
        ("simulate FILE -o a.csv --size 100000000", "limit"),
        ("simulate FILE -o a.gif --size 2", "one run"),
        ("sweep FILE -o a --vary width=0:1:3:log", "positive"),
        ("sweep FILE -o a --vary width=1 --vary width=2", "twice"),
        ("sweep FILE -o bad.toml", "bad.toml"),
        ("presets nothing", "unknown"),
    ],
)
def test_a_mistake_is_one_line_and_writes_nothing(words, says, capsys):
    Path("bad.toml").write_text("format = ")
    Path("folder.csv").mkdir()
    assert main([FILE if word == "FILE" else word for word in words.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert says in line
    assert sorted(path.name for path in Path().iterdir()) == ["bad.toml", "folder.csv"]


@pytest.mark.skipif(os.name == "nt", reason="makes links")
@pytest.mark.parametrize(
    ("words", "says"),
    [
        ("fit data --table data/a.csv", "--table: data/a.csv is read"),
        ("fit data --table data/deep/../deep/b.csv", "is read"),
        ("fit data/a.csv --table soft.csv", "is read"),
        ("fit soft.csv --ambit data/a.csv", "--ambit: data/a.csv is read"),
        ("fit data --table hard.csv", "is read"),
        ("fit data --table door/a.csv", "is read"),
        ("fit data --model mine.toml --out mine.toml", "is read"),
        ("fit data --table new.csv --ambit data/../new.csv", "written by --table too"),
        ("fit data --table data/new.csv --ambit door/new.csv", "written by --table too"),
        ("fit data --table locked.csv", "read-only"),
        ("simulate mine.toml --out locked.csv", "read-only"),
        ("simulate mine.toml --out model.csv", "is read"),
    ],
)
def test_no_output_replaces_an_input_a_locked_file_or_another_output(words, says, capsys):
    Path("data/deep").mkdir(parents=True)
    for name in ("data/a.csv", "data/deep/b.csv", "locked.csv"):
        Path(name).write_text("these would be refused, had the work begun")
    SCENARIO.save("mine.toml")
    Path("locked.csv").chmod(0o444)
    os.link("data/a.csv", "hard.csv")
    for link, target in {
        "soft.csv": "data/a.csv",
        "door": "data",
        "model.csv": "mine.toml",
    }.items():
        os.symlink(target, link)
    before = {path: path.read_bytes() for path in Path().rglob("*.*")}
    assert main(words.split()) == 1
    assert says in capsys.readouterr().err
    assert {path: path.read_bytes() for path in Path().rglob("*.*")} == before


def test_reports_beside_the_data_are_no_input_of_the_next_fit(capsys):
    SCENARIO.simulate().save("run.csv")
    options = "--free width --replicates 0 --table estimates.csv --forecast=-1"
    assert main(["fit", ".", "--model", FILE, *options.split()]) == 1
    assert "fit: --forecast: must not" in capsys.readouterr().err
    assert Path("estimates.csv").exists()
    assert main(["simulate", FILE, "--out", "picture.png"]) == 0
    assert files_read([Path()]) == [Path(), Path.cwd() / "run.csv"]
    np.testing.assert_array_equal(read_outlines(".").radius, SCENARIO.simulate().radius)


def test_a_missing_argument_is_one_line(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["simulate", FILE])
    (line,) = capsys.readouterr().err.splitlines()
    assert "--out" in line


def test_the_library_starts_light_and_its_modules_come_when_named():
    heavy = {"pandas", "xarray", "matplotlib", "skimage", "distributed", "holoviews", "panel"}
    script = f"""
import sys, levycore as lv, levycore.cli
levycore.cli.main(["simulate", {FILE!r}, "--out", "a.csv"])
print(sorted(set(sys.modules) & {heavy}))
print(lv.__version__, lv.circle.tau.__name__, lv.neighbours.Deijfen.__name__, "plots" in dir(lv))
picture = lv.Profiles([1], [[1, 2, 1]])._repr_png_()
print(picture[1:4].decode(), "matplotlib.pyplot" in sys.modules)
"""
    lines = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()
    assert lines[1:] == ["[]", f"{version('levycore')} tau Deijfen True", "PNG False"]
