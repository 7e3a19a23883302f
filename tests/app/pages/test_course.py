"""Lessons and mysteries as pages, and the course that holds them."""

from functools import partial

import pytest
from playwright.sync_api import expect

from app.views.export.pages import course, mystery
from app.views.export.pages.lesson import lesson_page
from levycore.cli import main
from levycore.scenario import Slider
from levycore.teaching.lessons import Lesson, catalogue
from tests.app.pages.reading import QUICK, TITLE, Saved, assert_same_radii
from tests.app.views.shared import MODEL, SCENARIO

WORDS = {"question": {"text": f"What now? {TITLE}"}, "result": {"text": r"It is $\sigma^2$."}}


def ending(**changes):
    model = type(MODEL).from_dict(MODEL.to_dict() | changes)
    return {"scenario": SCENARIO.replace(model=model).to_dict()}


def step(control, to, scene=None, **move):
    move = {"text": "Move it.", "control": control, "to": to, **move}
    return WORDS | {"scene": {"view": "ambit", **(scene or {})}, "move": move}


START = {"scenario": SCENARIO.to_dict()}
RISES = {"claims": [{"text": "It varies more.", "measure": "variance", "change": "rises"}]}
# A slider, a formula that is typed, a switch of a view, and a change that is no single control.
OWN = Lesson.from_dict(
    {
        "format": 2,
        "title": TITLE,
        "steps": [
            step("parameters.width", 0.4321987, START) | RISES,
            step("trend.formula", "5 + t", START, end=ending(trend="5 + t")),
            step("options.statistics.log", True, START | {"view": "marginal"}),
            step("scene", "end", START, end=ending(trend=9, form="rate")),
        ],
    }
)


def test_each_kind_of_move_goes_from_the_lessons_start_to_its_very_end():
    saved = Saved(lesson_page(OWN, budget=QUICK))
    stored = saved.content["lesson"]["steps"]
    for each, found in zip(OWN.steps, stored, strict=True):
        settings = list(saved.settings(found["trying"]).values())
        first, last = settings[found["trying"]["controls"][0]["start"]], settings[found["end"]]
        assert_same_radii(first["run"]["radius"], each.before.scenario.simulate().radius)
        assert_same_radii(last["run"]["radius"], each.after.scenario.simulate().radius)
        assert (first["told"]["holds"], last["told"]["holds"]) == (False, True)
    # The variance is 0.75 × 2Θ × 2.
    assert stored[0]["outcome"]["claims"] == [{"holds": True, "values": "Variance: 0.75 → 1.3"}]


def test_a_move_shorter_than_the_sliders_step_keeps_both_of_its_ends():
    stepped = SCENARIO.replace(sliders={"depth": Slider(1, 9, step=1)}).to_dict()
    steps = [step("parameters.depth", 2.2, {"scenario": stepped})]
    html = lesson_page(Lesson.from_dict({"title": "Short", "steps": steps}), budget=QUICK)
    (control,) = Saved(html).content["lesson"]["steps"][0]["trying"]["controls"]
    assert control["values"] == [2, 2.2]


def test_the_names_of_files_are_safe_and_never_clash():
    names = list(course.course(dict.fromkeys(["Index", "a b", "A/../b", "λ", "a-b-2"], OWN)))
    assert names[:5] == ["index-2.html", "a-b.html", "a-b-2.html", "lesson.html", "a-b-2-2.html"]
    assert names[-1] == "index.html"


@pytest.mark.slow
def test_a_student_goes_through_the_whole_course(from_disk, tmp_path, monkeypatch):
    monkeypatch.setattr(course, "lesson_page", partial(lesson_page, budget=QUICK))
    monkeypatch.setattr(course, "COURSE_LEVELS", ("basis",))
    monkeypatch.setattr(mystery, "ROUNDS", 1)
    (own := tmp_path / "mine.toml").write_text(OWN.dumps(), encoding="utf-8")
    assert main(["page", "--lessons", str(own), "--out", str(tmp_path / "course")]) == 0
    lessons = catalogue(own).lessons
    page = from_disk(tmp_path / "course/index.html")

    def field(name):
        return page.locator(f"[data-field='{name}']")

    expect(page.get_by_role("link")).to_have_count(len(lessons) + 1)
    page.get_by_role("link").first.click()
    for name, lesson in lessons.items():
        expect(page).to_have_title(lesson.title)
        for each in lesson.steps:
            if each.question.choices:
                field("lesson.guess").get_by_role("radio").nth(each.question.answer).click()
            onward = field("lesson.next").get_by_role("button")
            onward.click()
            expect(onward).to_be_disabled()
            field("lesson.do").get_by_role("button").click()
            onward.click()
            expect(page.locator("[data-field^='lesson.claim'] .good")).to_have_count(
                len(each.claims)
            )
            expect(page.locator("#tab canvas:visible").first).to_be_visible()
            assert page.locator("#tab > .warning").count() == 0, name
            if lesson.title == TITLE:
                assert field("lesson.text.0").locator("math msup").count() == 1
                assert page.locator("img").count() == 0
            onward.click()

    expect(page).to_have_title("Which noise?")
    expect(field("mystery.basis")).to_be_visible()
    solved = []
    for radio in field("mystery.basis").get_by_role("radio").all():
        radio.click()
        page.get_by_role("button", name="Check").click()
        solved.append("Solved" in field("mystery.text").inner_text())
    assert sum(solved) == 1
    page.get_by_role("button", name="Close").click()
    expect(page).to_have_title(course.TITLE)
