"""The welcome, the Back button, and what a visitor keeps along the way."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

import levycore
from levycore.presets import preset
from levycore.scenario import Scenario, TimeRange
from levycore.teaching.lessons import catalogue

SMALL = preset("welcome").replace(times=TimeRange(10, 80, 8), n_angles=120)
EDITED = f"{SMALL.title} (edited)"


def whereabouts(app):
    scenario, view = app.state()
    return scenario, view["place"].get("page")


def test_the_welcome_leads_to_about_and_to_lesson_one_and_then_stays_away(visit):
    app = visit()
    page, welcome = app.page, app.page.locator("#welcome")
    welcome.get_by_role("button", name="About the model").click()
    for words in ("Jónsdóttir", f"levycore {levycore.__version__}", "Play or pause", "ambit set"):
        expect(page.locator("#page .about")).to_contain_text(words)
    page.locator("#page").get_by_role("button", name="Start lesson 1").click()
    first = next(iter(catalogue().lessons.values()))
    expect(app.field("lesson.title")).to_have_text(first.title)
    expect(app.start().page.locator("#welcome")).to_be_hidden()


@pytest.mark.slow
def test_an_edited_preset_says_so_wherever_it_goes(visit):
    app = visit(SMALL, tab="compare").set("pin").set("parameters.width", 0.5)
    page, title = app.page, app.page.locator("#player h2")
    expect(page.locator("#tab")).to_contain_text("Edited · Θ = 0.5")
    app.open("covariance")
    page.reload()
    assert app.state()[0].title == title.inner_text() == EDITED

    page.get_by_role("button", name="Share").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Save TOML").click()
    assert download.value.suggested_filename.endswith("-edited.toml")
    assert Scenario.loads(Path(download.value.path()).read_bytes()).title == EDITED

    assert app.set("parameters.width", 0.16).state()[0] == SMALL, "it is the preset again"
    # As release 1.0 wrote the link of an edited preset.
    unmarked = SMALL.replace(model=SMALL.model.with_parameters(width=1))
    assert app.start(unmarked).state()[0] == unmarked.replace(title=EDITED)


@pytest.mark.slow
def test_back_and_forward_go_through_pages_and_presets(visit):
    app = visit(SMALL).set("parameters.width", 0.5)
    trail = [whereabouts(app), whereabouts(app.open("gallery"))]
    app.page.click("[data-card-name=example-8]")
    trail += [whereabouts(app), whereabouts(app.open("about"))]
    assert trail[2] == (preset("example-8"), None)
    app.page.evaluate("window.stayed = true")
    for expected in trail[-2::-1]:
        app.page.go_back()
        assert whereabouts(app) == expected
        assert app.page.evaluate("document.body.dataset.page") == expected[1]
    assert app.page.locator("#player h2").inner_text() == EDITED
    for expected in trail[1:]:
        app.page.go_forward()
        assert whereabouts(app) == expected
    assert app.page.evaluate("window.stayed")


@pytest.mark.slow
def test_a_lesson_takes_the_focus_and_gives_back_the_model(visit):
    app = visit(SMALL, tab="equation").set("parameters.width", 0.5)
    own, keys = app.state()[0], app.page.keyboard
    app.open("lessons").page.click("[data-card-name=narrow-and-wide]")
    step = app.page.locator("[data-field='lesson.step']")
    expect(step).to_be_focused()
    for key in ("Tab", "Space", "Tab", "Enter"):
        keys.press(key)
        app.settle()
    expect(step).to_contain_text("Try it")
    expect(step).to_be_focused()

    app.page.reload()
    scenario, view = app.settle().set("lesson.close").state()
    assert (scenario, view["place"]["tab"]) == (own, "equation")
    assert "lesson" not in view["options"]


@pytest.mark.slow
def test_beside_a_relative_the_controls_are_never_dead(visit):
    app = visit(page="gallery")
    app.page.click("[data-card-name=neighbours]")
    assert app.state()[1]["options"]["neighbours"] == {"beside": "yours"}
    app.set("beside", "fitted").set("parameters.corners", 0.3)
    expect(app.field("beside").locator("select")).to_have_value("yours")
