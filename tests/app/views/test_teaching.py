"""The gallery and the lessons."""

import numpy as np
import pytest
from playwright.sync_api import expect

from levycore.presets import preset, presets
from levycore.teaching.lessons import catalogue
from levycore.teaching.lessons.catalogue import FOLDER
from tests.app.driver import PATIENCE
from tests.app.views.shared import SCENARIO

expect.set_options(timeout=500 * PATIENCE)

INKED = """(canvases) => canvases.every((canvas) =>
    canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean))"""
MARKUP = '<img src="missing.png"> **<b>bold</b>** $5 and $6'


@pytest.mark.slow
def test_the_gallery_has_a_picture_of_each_preset_and_opens_it(visit):
    app = visit(page="gallery", tab="ambit")
    expect(app.page.locator(".card")).to_have_count(len(presets()))
    for _ in range(300):
        if drawn := app.page.locator(".card canvas").evaluate_all(INKED):
            break
        app.page.wait_for_timeout(200)
    assert drawn
    app.page.keyboard.press("n")
    assert app.state()[0].seed == preset("welcome").seed, "the hidden model is left alone"
    # A rate form with points, a Fourier weight, and two terms with a delay.
    for name, start in (
        ("example-3", "Growth rate"),
        ("example-8", "Radius"),
        ("tumour-gamma", "R"),
    ):
        app.page.click("nav [data-page=gallery]")
        app.page.click(f"[data-card-name={name}]")
        assert app.state()[0] == preset(name)
        assert app.page.locator(".ambit-sum").text_content().startswith(start)
        if name == "tumour-gamma":
            assert app.page.locator(".grip.side:visible").count() == 2, "close to the small set"
            app.set("zoom", "whole")
        assert app.page.locator(".grip:visible").count() == 1 + 3 * len(preset(name).model.kernel)
    app.open("equation")
    expect(app.page.locator(".statements section")).to_have_count(6)
    assert app.page.locator("[data-mjx-error]").count() == 0


@pytest.mark.slow
def test_a_student_goes_through_a_lesson_with_each_kind_of_control(visit):
    app, lessons = visit(page="lessons"), catalogue().lessons
    expect(app.page.locator(".card:not([data-card-name^='mystery:'])")).to_have_count(len(lessons))
    forward = app.page.locator("[data-field='lesson.next'] button")
    for name in ("bursts", "negative-covariance", "rate-and-radius"):
        (lesson,) = lessons[name].steps
        if name == "rate-and-radius":
            forward.click()
        else:
            app.open("lessons").page.click(f"[data-card-name={name}]")
        expect(app.page.locator("[data-field='lesson.title']")).to_have_text(lessons[name].title)
        scenario, view = app.state()
        assert (scenario, view["place"]["tab"]) == (lesson.before.scenario, lesson.scene.view)
        assert view["place"].get("playback", {}).get("time") == lesson.scene.pause
        expect(forward).to_be_disabled()
        app.page.locator("[data-field='lesson.guess'] input").nth(2).check()
        forward.click()
        expect(app.page.locator("[data-field='lesson.do']")).to_be_visible()
        expect(forward).to_be_disabled()
        app.set("lesson.control", lesson.move.to)
        forward.click()
        verdict = "You were right" if lesson.question.answer == 2 else "The answer is"
        expect(app.page.locator("[data-field='lesson.verdict']")).to_contain_text(verdict)
        ticks = app.page.locator("[data-field^='lesson.claim'] .good")
        expect(ticks).to_have_count(len(lesson.claims))

    app.set("lesson.back").set("lesson.control", "radius").set("lesson.do")
    assert np.allclose(app.radius(), lesson.after.run.radius)
    app.set("lesson.close")
    expect(app.page.locator("#card")).to_be_hidden()


@pytest.mark.slow
def test_a_lesson_goes_on_only_where_its_claims_hold_and_outlasts_a_preset(visit):
    own = preset("welcome").replace(times=[20, 40], n_angles=60, seed=9)
    app = visit(own, page="lessons", playback={"time": 20})
    app.page.click("[data-card-name=negative-covariance]")
    app.page.locator("[data-field='lesson.guess'] input").first.check()
    forward = app.settle().set("lesson.next").field("lesson.next").locator("button")
    for waves, leads_on in ((2, False), (4, False), (3, True)):
        app.set("lesson.control", waves)
        assert forward.is_enabled() == leads_on
    ticks = app.set("lesson.next").page.locator("[data-field^='lesson.claim'] .good")

    app.open("gallery").page.click("[data-card-name=example-8]")
    assert app.state()[0] == preset("example-8")
    expect(app.page.locator("#card")).to_contain_text("another model")
    expect(ticks).to_have_count(2)
    assert app.set("lesson.return").state()[0].model.parameters == {"waves": 3}
    expect(app.page.locator("#card")).not_to_contain_text("another model")
    scenario, view = app.set("lesson.close").state()
    assert (scenario, view["place"]["playback"]) == (own, {"time": 20})


@pytest.fixture
def own_lessons(lessons_folder):
    text = (FOLDER / "memory.toml").read_text(encoding="utf-8")
    marked = text.replace('"The depth T"', repr(MARKUP)).replace("The purple set", MARKUP)
    (lessons_folder / "mine.toml").write_text(marked, encoding="utf-8")
    (lessons_folder / "broken.toml").write_text(
        text.replace("answer =", "anwser ="), encoding="utf-8"
    )
    (lessons_folder / "lost.toml").write_text(text.replace('"ambit"', '"ambbit"'), encoding="utf-8")
    yield lessons_folder
    for file in lessons_folder.iterdir():
        file.unlink()


def test_a_teachers_lesson_is_shown_as_text_and_a_broken_one_is_explained(own_lessons, visit):
    page = visit(SCENARIO, page="lessons").page
    expect(page.locator(".cards-page .warning")).to_contain_text(
        ["broken.toml: question.anwser: is not a known key", "lost.toml: scene.view"]
    )
    expect(page.locator("[data-card-name=mine]")).to_contain_text(MARKUP)
    (own_lessons / "broken.toml").unlink()
    page.click("[data-card-name=mine]")
    expect(page.locator("[data-field='lesson.text.1']")).to_contain_text(MARKUP)
    page.click("nav [data-page=lessons]")
    expect(page.locator(".cards-page .warning")).to_have_count(1)
    assert page.locator("img").count() == 0
