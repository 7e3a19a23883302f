import csv

import pytest

import levycore as lv
from levycore.cli import main

KERNEL = lv.Kernel("width", "memory", weight="strength")
VALUES = {"width": 0.3, "memory": 6, "strength": 1, "sigma": 1}
MODEL = lv.Model(lv.Gaussian(sigma="sigma"), KERNEL, trend=30, parameters=VALUES)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lv.Scenario(MODEL, times=range(15, 23), title="Secret").save("mine.toml")
    return tmp_path / "homework"


def test_each_student_gets_other_outlines_from_which_the_key_can_be_found(folder):
    link = "http://localhost/app?s=" + lv.links.encode(lv.Scenario.load("mine.toml"))
    words = ["mystery", link, "--hide=width,memory", "--count=2", "--seed=1", "-ohomework"]
    assert main(words) == 0
    key = list(csv.DictReader((folder / "key.csv").read_text().splitlines()))
    assert [list(row) for row in key] == [["file", "width", "memory"]] * 2
    assert key[0]["width"] != key[1]["width"]
    for row in key:
        path = folder / row.pop("file")
        found = lv.fit(MODEL, lv.read_outlines(path), ["width", "memory"]).parameters
        assert found == pytest.approx({name: float(text) for name, text in row.items()}, rel=0.05)
        assert not any(word in path.read_text() for word in ("width", "seed", "Secret"))
    before = (folder / "key.csv").read_text()
    assert main(words) == 1
    assert (folder / "key.csv").read_text() == before


@pytest.mark.parametrize(
    ("hidden", "message"),
    [
        pytest.param("strength,sigma", "tell strength and sigma apart", marks=pytest.mark.slow),
        ("widht", "did you mean 'width'"),
    ],
)
def test_what_could_not_be_found_is_not_hidden(folder, capsys, hidden, message):
    assert main(["mystery", "mine.toml", "--hide", hidden, "--out", "homework"]) == 1
    assert message in capsys.readouterr().err
    assert not folder.exists()
