import csv

import pytest
from PIL import Image

import levycore as lv
from levycore.cli import main
from levycore.fitting import report, search


@pytest.fixture
def folder(tmp_path, monkeypatch, arcs, draw):
    monkeypatch.chdir(tmp_path)
    draw(arcs(), 6, times=[10, 14], n_angles=60).save("run.csv")
    lv.Scenario(arcs(parameters={"width": 0.8})).save("start.toml")
    return tmp_path


def test_a_scenario_is_fitted_and_the_results_are_written(folder, capsys):
    words = "fit run.csv --model start.toml --free width,weight --set weight=4 --out fit.json"
    assert main([*words.split(), "--table", "fit.csv", "--figure", "fit.png"]) == 0
    fitted = lv.Scenario.load("fit.json").model.parameters
    assert fitted == pytest.approx({"width": 0.3, "weight": 1.5}, rel=0.1)
    rows = list(csv.DictReader((folder / "fit.csv").read_text().splitlines()))
    assert rows.pop()["parameter"] == "tracing_error"
    assert {row["parameter"]: float(row["estimate"]) for row in rows} == fitted
    assert all(float(r["low"]) < float(r["estimate"]) < float(r["high"]) for r in rows)
    with Image.open("fit.png") as picture:
        assert picture.width > 1000
    printed = capsys.readouterr().out
    assert "in every check" in printed
    assert printed.count(" > 0.01\n") == 6


@pytest.mark.parametrize(
    ("name", "text", "down"),
    [
        ("fiji.txt", "9 5\n5 9\n1 5\n5 1", True),
        ("table.csv", "x,y\n9,5\n5,9\n1,5\n5,1", False),
        ("polar.txt", "angle,radius\n0,4\n90,5\n180,4\n270,4", False),
    ],
)
def test_only_outlines_from_images_are_drawn_with_y_down(name, text, down):
    assert report.in_image_coordinates(lv.read_outlines({name: text})) is down


def test_no_convergence_is_an_error_status(folder, capsys, monkeypatch):
    monkeypatch.setattr(search, "MOST_ITERATIONS", 1)
    assert main(["fit", "run.csv", "--model", "tumour", "--replicates=0", "--centre=each"]) == 1
    printed = capsys.readouterr()
    assert "Tumour model (39)" in printed.out
    assert "Order 1 is left out" in printed.out
    assert "did not converge" in printed.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run.csv --model tumor", "is no file, preset or ready model"),
        ("run.csv --model tumour --free width", "'width' is unknown"),
        ("run.csv --set beta=1", "a ready model starts from the data"),
        ("run.csv --rank --model arcs", "leave out --model"),
        ("run.csv --table run.csv", "is read by this command"),
        ("run.csv --futures f.npz", "give them with --forecast"),
        ("run.csv --forecast 20 --object 7", "must be from 1 to 6"),
        ("run.csv --out nowhere/fit.toml", "there is no folder"),
        ("missing.csv", "missing.csv"),
    ],
)
def test_mistakes_take_one_line(folder, capsys, words, message):
    assert main(["fit", *words.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_a_forecast_and_the_ambit_set_are_written(folder, capsys, arcs, draw):
    draw(arcs(), 6, times=[10, 12, 14, 16], n_angles=40).save("four.csv")
    words = "fit four.csv --model start.toml --replicates 0 --tracing-error 0 --ambit set.csv"
    assert main([*words.split(), "--forecast", "17,30", "--object", "6", "--futures", "f.npz"]) == 0
    assert lv.load_run("f.npz")[0].radius.mean(axis=(0, 2)) == pytest.approx([47, 60], abs=2)
    first = next(csv.DictReader((folder / "set.csv").read_text().splitlines()))
    assert float(first["half_width"]) == pytest.approx(0.3, rel=0.3)
    assert "t = 30: mean radius" in capsys.readouterr().out


@pytest.mark.slow
def test_a_model_that_fails_its_checks_points_to_a_better_one(folder, capsys):
    kernel = lv.Kernel("pi", 3, fourier=lv.Fourier("k^-2", 1, 19))
    lv.Model(lv.Gaussian(), kernel, trend=30).simulate([5, 10], 40, size=12).save("smooth.csv")
    assert main(["fit", "smooth.csv", "--model", "tumour", "--replicates", "0"]) == 0
    printed = capsys.readouterr().out
    assert "Tumour model (39)" in printed
    assert "--model smooth" in printed


def test_very_smooth_outlines_are_checked_without_an_error_that_they_do_not_have():
    kernel = lv.Kernel("pi", 3, fourier=lv.Fourier("k^-2", 1, 19))
    data = lv.Model(lv.Gaussian(), kernel, trend=30).simulate([5, 10], 40, size=12)
    result = lv.fit("smooth", data)
    assert result.tracing_error < 0.02
    assert not result.diagnose().failed


def test_files_are_written_before_anything_is_printed(folder, monkeypatch):
    def broken(*_, **__):
        raise RuntimeError("no output")

    monkeypatch.setattr("builtins.print", broken)
    with pytest.raises(RuntimeError, match="no output"):
        main(["fit", "run.csv", "--model", "start.toml", "--replicates", "0", "--out", "fit.toml"])
    assert lv.Scenario.load("fit.toml").model.parameters["width"] == pytest.approx(0.3, rel=0.1)
