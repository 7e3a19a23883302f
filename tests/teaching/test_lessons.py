"""Every shipped lesson tells the truth, and a teacher's file is read or refused with its cause."""

import copy
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from levycore.cli import main
from levycore.errors import InputError
from levycore.teaching.lessons import FOLDERS_VARIABLE, Lesson, catalogue
from levycore.teaching.lessons.catalogue import FOLDER
from levycore.teaching.lessons.measures import MEASURES

TEXT = (FOLDER / "narrow-and-wide.toml").read_text(encoding="utf-8")


def edited(key, value):
    contents = table = tomllib.loads(TEXT)
    *parents, last = key
    for parent in parents:
        table = table[parent]
    table[last] = copy.deepcopy(value)
    return contents


@pytest.mark.parametrize("path", sorted(FOLDER.iterdir()), ids=lambda path: path.stem)
def test_what_a_lesson_claims_does_happen(path):
    lesson = Lesson.load(path)
    for step in lesson.steps:
        values = list(zip(step.claims, step.check(), strict=True))
        assert all(claim.shows(before, after) for claim, (before, after) in values)
        # Without the move, the claims must not hold.
        assert any(claim.fault(before, before) for claim, (before, _) in values)
    assert Lesson.loads(lesson.dumps()) == lesson


def test_half_of_a_move_is_enough():
    move = Lesson.loads(TEXT).steps[0].move
    assert [move.made(0.05, width) for width in (0.01, 0.2, 0.3, 2)] == [False, False, True, True]


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        (("claims", 0, "change"), "falls", r"claims\[0\]: .* the variance rises, from 2.1 to 21"),
        (("claims", 1, "after"), 0.7, r"claims\[1\]: .* is 0.6 after the move, not between"),
        (("claims", 0, "measure"), "varience", r"claims\[0\].measure: .* did you mean 'variance'"),
        (("claims", 0), {"text": "So.", "measure": "mean"}, "claims nothing that can be checked"),
        (("claims",), 3, "claims: must be a list of 0 to 10"),
        (("question", "answer"), 0, "question.answer"),
        (("move", "control"), "width", "move.control: must be parameters.NAME"),
        (("move", "control"), "parameters.widht", "did you mean 'width'"),
        (("move", "to"), 0.05, "move.to: the control already stands at 0.05"),
        (("move", "to"), -1, "must not be negative"),
        (("scene", "preset"), "example4", "scene.preset: 'example4' is unknown"),
        (("scene", "txet"), "", "scene.txet: is not a known key; did you mean 'text'"),
        (("format",), 3, "newer levycore"),
    ],
)
def test_a_fault_is_named(key, value, message):
    with pytest.raises(InputError, match=message):
        Lesson.from_dict(edited(key, value)).check()


def keys(table, path=()):
    for key, value in table.items() if isinstance(table, dict) else enumerate(table):
        yield (*path, key)
        if isinstance(value, dict | list):
            yield from keys(value, (*path, key))


ANYTHING = st.recursive(
    st.one_of(st.booleans(), st.integers(), st.floats(), st.text(max_size=4), st.dates()),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("a"), inner),
    max_leaves=3,
)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.sampled_from(list(keys(tomllib.loads(TEXT)))), ANYTHING)
def test_any_value_anywhere_gives_a_lesson_or_names_a_key(key, value):
    try:
        outcome = Lesson.from_dict(edited(key, value)).title
    except InputError as error:
        outcome = error.key
    assert outcome


def test_a_teachers_folder_adds_to_the_lessons_and_is_read_afresh(tmp_path, monkeypatch, capsys):
    shipped = catalogue()
    assert shipped.problems == []
    windows = TEXT.replace("Narrow and wide", "Mine").replace("\n", "\r\n")
    (tmp_path / "mine.toml.txt").write_bytes(windows.encode("utf-16"))
    (tmp_path / "memory.toml").write_bytes(windows.encode("utf-8-sig"))
    (tmp_path / "._mine.toml").write_bytes(b"\0\5")
    (tmp_path / "broken.toml").write_text('title = "Unfinished\n')
    monkeypatch.setenv(FOLDERS_VARIABLE, str(tmp_path))
    found = catalogue()
    assert found.lessons.keys() == {*shipped.lessons, "mine"}
    assert found.lessons["mine"].steps[0].scene == shipped.lessons["narrow-and-wide"].steps[0].scene
    assert found.lessons["memory"].title == "Mine Θ"
    (problem,) = found.problems
    assert problem.startswith("broken.toml: the file is not valid TOML")
    assert main(["lesson", str(tmp_path / "broken.toml")]) == 1
    assert "line 1" in capsys.readouterr().err

    (tmp_path / "broken.toml").write_text(TEXT, encoding="utf-8")
    assert "broken" in catalogue().lessons
    assert main(["lesson", str(tmp_path / "broken.toml")]) == 0
    assert "variance: 2.1 -> 21" in capsys.readouterr().out
    monkeypatch.setenv(FOLDERS_VARIABLE, str(tmp_path / "absent"))
    assert "absent" in catalogue().problems[0]


def test_the_page_for_teachers_has_a_true_lesson_and_every_measure():
    page = (FOLDER.parents[1] / "docs" / "teaching.md").read_text(encoding="utf-8")
    example = page.split("```toml")[1].split("```")[0]
    ((before, after),) = Lesson.from_dict(tomllib.loads(example)).check()
    assert after == pytest.approx(4 * before)
    assert [name for name in MEASURES if f"`{name}`" not in page] == []
