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
    assert main(["fit", "run.csv", "--replicates", "0", "--centre", "each"]) == 1
    printed = capsys.readouterr()
    assert "Tumour model (39)" in printed.out
    assert "Order 1 is left out" in printed.out
    assert "did not converge" in printed.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run.csv --model tumor", "is no file, preset or ready model"),
        ("run.csv --free width", "'width' is unknown"),
        ("run.csv --set beta=1", "a ready model starts from the data"),
        ("run.csv --rank --model arcs", "leave out --model"),
        ("run.csv --table run.csv", "holds the data"),
        ("run.csv --out nowhere/fit.toml", "there is no folder"),
        ("missing.csv", "missing.csv"),
    ],
)
def test_mistakes_take_one_line(folder, capsys, words, message):
    assert main(["fit", *words.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
