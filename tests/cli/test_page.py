"""`levycore page`: its sources, its refusals, and the files that it must not replace."""

from pathlib import Path

import pytest

from app.views.export.pages import course, sources
from levycore import links, preset
from levycore.cli import main
from levycore.teaching.lessons import catalogue
from tests.app.pages.reading import Saved
from tests.app.views.shared import SCENARIO


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    SCENARIO.save("model.toml")
    Path("model.html").write_text(SCENARIO.dumps())


def test_a_source_is_a_preset_a_file_a_link_or_a_lesson():
    lesson, link = catalogue().lessons["neighbours"], links.encode(SCENARIO)
    Path("lesson.toml").write_text(lesson.dumps(), encoding="utf-8")
    in_lesson = links.encode(SCENARIO, {"options": {"lesson": {"name": "neighbours"}}})
    for source in "model.toml", link, f"http://localhost:5006/app?s={link}#x":
        assert sources.find(source).scenario == SCENARIO
    for source in "lesson:neighbours", "lesson.toml", in_lesson:
        assert sources.find(source).title == lesson.title
    assert sources.find("neighbours").scenario == preset("neighbours")


def test_a_link_brings_its_view_and_its_moment(capsys):
    place = {"tab": "ambit", "theme": "dark", "playback": {"time": 3}}
    link = links.encode(SCENARIO, {"place": place, "options": {"ambit": {"lag": 0.2}}})
    assert main(["page", link, "--values", "depth=1:3:3", "--out", "demo.html"]) == 0
    assert capsys.readouterr().out.startswith("Wrote demo.html")
    saved = Saved(Path("demo.html").read_text(encoding="utf-8"))
    assert list(saved.settings()) == [(1,), (2,), (3,)]
    setting = saved.settings()[2,]
    assert (saved.content["theme"], setting["playback"]) == ("dark", {"time": 3})
    assert setting["pictures"][0]["second"]["lag"] == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("words", "says"),
    [
        ("", "either a SOURCE or --lessons"),
        ("welcom", "welcome"),
        ("1.eNo", "damaged"),
        ("model.toml --sliders widht", "--sliders: there is no slider 'widht'"),
        ("model.toml --sliders width,parameters.width", "is named twice"),
        ("model.toml --sliders width,depth,beta", "one or two sliders"),
        ("model.toml --sliders width --values depth=1,2", "--values: 'depth' is not among"),
        ("model.toml --view covarience", "--view: there is no view"),
        ("model.toml --view data", "cannot be put in a page"),
        ("model.toml --bases cauchy", "--bases: 'cauchy'"),
        ("model.toml --seeds 0", "--seeds: must be from 1"),
        ("model.toml --out demo.pdf", "must end in"),
        ("model.toml --out nowhere/demo.html", "there is no folder"),
        ("model.html --out model.html", "is read by this command"),
        ("--lessons --view ambit", "--view: has no meaning for a course"),
        ("--lessons nowhere", "no file or folder nowhere"),
        ("--lessons model.toml", "model.toml: "),
    ],
)
def test_a_mistake_is_one_line_and_writes_nothing(words, says, capsys):
    before = sorted(Path().iterdir())
    assert main(["page", "--out", "demo.html", *words.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert says in line
    assert sorted(Path().iterdir()) == before


def test_a_course_replaces_its_own_pages_and_nothing_else(monkeypatch, capsys):
    whole = course.course
    monkeypatch.setattr(course, "course", lambda _: {"index.html": whole({})["index.html"]})
    for _ in range(2):
        assert main(["page", "--lessons", "--out", "course"]) == 0
    Path("course/index.html").write_text("My own home page")
    assert main(["page", "--lessons", "--out", "course"]) == 1
    assert "is no page of levycore's" in capsys.readouterr().err
    assert Path("course/index.html").read_text() == "My own home page"
