"""Scales that stand still, and the ghost, as a visitor sees them."""

import numpy as np
import pytest
from playwright.sync_api import expect

from levycore import links
from levycore.teaching.lessons import catalogue
from tests.app.driver import ROOT
from tests.app.views.shared import SCENARIO, finished

OPTIONS = {"covariance": {"time": 3}}
_SPANS = """async () => {
    const [{stage}, {charts}] = await Promise.all(["stage.js", "chart.js"].map(levycoreImport))
    const axes = [...charts.values()].flatMap(({scales: {x, y}}) => [...x.span, ...y.span])
    return [stage.reach, ...axes]
}"""
# With a slow clock, even a busy machine paints some frames of a step.
_FILM = """{
    const now = performance.now.bind(performance)
    performance.now = () => now() / 4
    window.tops = []
    const look = () => tops.push(chart.scales.y.span[1]) && requestAnimationFrame(look)
    look()
}"""
# An estimate of our own, so that nothing hangs on the luck of the first draws.
_WILD_ESTIMATE = """(async () => {
    const show = chart.show.bind(chart)
    chart.show = () => {}
    show({...chart.content, serial: -1, estimates: [-0.3, 1.6]})
    const early = [chart.withheld, chart.scales.y.goal]
    while (chart.withheld) await new Promise(requestAnimationFrame)
    return [...early, chart.scales.y.goal]
})()"""


def spans(app):
    return app.settle().page.evaluate(_SPANS)


def peak(app, series):
    return app.source(series)["value"].max()


@pytest.mark.slow
def test_a_change_leaves_the_scales_and_a_named_ghost_and_a_link_has_both(visit):
    app = visit(SCENARIO, options=OPTIONS)
    fresh, radius = spans(app), app.radius()
    expect(app.page.locator(".ghost-key")).to_be_hidden()

    slider = app.field("parameters.width").locator("[type=range]").bounding_box()
    middle = slider["y"] + slider["height"] / 2
    app.page.mouse.move(slider["x"] + 0.375 * slider["width"], middle)
    app.page.mouse.down()
    for share in (0.3, 0.2, 0.12):
        app.page.mouse.move(slider["x"] + share * slider["width"], middle)
        assert spans(app) == fresh
    app.page.mouse.up()
    # The variance is 0.75 times the area 2Θ × 2.
    width = app.state()[0].model.parameters["width"]
    assert width < 0.17
    assert peak(app, "angle-theory") == pytest.approx(3 * width)
    for chart in ("angle", "time"):
        assert peak(app, f"{chart}-ghost of theory") == pytest.approx(0.75)
    expect(app.page.get_by_text("Θ was 0.25").filter(visible=True)).to_have_count(2)
    assert app.script("stage.js", "m.stage.ghost.radius[500]") == radius.ravel()[500]

    linked = visit(url=(link := app.page.url))
    expect(linked.page.locator(".chart-ghost").first).to_have_text("Θ was 0.25")
    assert (spans(linked), linked.picture()) == (fresh, app.picture())

    # A view that never drew the earlier model works its ghost out.
    app.open("moments")
    expect(app.page.locator(".chart-ghost").first).to_have_text("Θ was 0.25")
    assert peak(app, "variance-ghost of theory") == pytest.approx(0.75)

    linked.page.locator(".ghost-key").click()
    assert linked.settle().source("angle-ghost of theory")["value"].size == 0
    linked.page.get_by_role("button", name="Fit to view").click()
    fitted = spans(linked)
    assert fitted[4] < 0.7 * fresh[4]
    assert "viewpoint" not in linked.state()[1]["options"]

    linked.set("parameters.width", 0.9).page.get_by_role("button", name="Reset").click()
    expect(linked.page.locator(".chart-ghost").first).to_have_text("Θ was 0.25")
    assert (spans(linked), linked.page.url) == (fresh, link), "Reset returns to the link, whole"


@pytest.mark.slow
def test_a_picture_that_would_leave_its_frame_is_followed_in_an_eased_step(visit):
    app = visit(SCENARIO, options=OPTIONS, moving=True, playback={"time": 4})
    before = app.chart("angle", "chart.scales.y.span[1]")
    app.chart("angle", _FILM)
    app.set("parameters.width", 1)
    goal = app.chart("angle", "chart.scales.y.goal[1]")
    app.page.wait_for_function(f"tops.at(-1) >= {goal}")
    tops = np.array(app.page.evaluate("tops"))
    assert goal > 1.2 * peak(app, "angle-theory") > before
    assert np.unique(tops[(before < tops) & (tops < goal)]).size >= 3


@pytest.mark.slow
def test_an_estimate_is_never_drawn_cut_off(visit):
    app = visit(SCENARIO, options=OPTIONS)
    finished(app)
    before = app.chart("angle", "chart.scales.y.goal")
    withheld, early, (low, high) = app.chart("angle", _WILD_ESTIMATE)
    assert before[1] < 1.6
    assert (withheld, early) == (True, before), "at first the axis stands, and the estimate waits"
    assert low <= -0.3 < 1.6 <= high, "then the axis gives way"


@pytest.mark.parametrize("release", [pytest.param("1.0", marks=pytest.mark.slow), "1.1"])
def test_a_link_of_a_release_opens_fitted_and_with_no_ghost(visit, server, release):
    link = (ROOT / f"tests/fixtures/{release}/link.txt").read_text().strip()
    app = visit(url=f"{server.url}?s={link}")
    assert app.page.locator("#notices").inner_text() == ""
    assert app.state()[0] == links.decode(link)[0]
    assert app.field("time").get_by_role("textbox").input_value() == "40"
    assert 1 < app.script("stage.js", "m.stage.reach") / app.radius().max() < 1.8
    assert app.script("stage.js", "m.stage.ghost") is None


@pytest.mark.slow
def test_no_scale_moves_in_the_middle_of_a_lesson(visit):
    app = visit(page="lessons")
    for name, whole in catalogue().lessons.items():
        lesson = whole.steps[0]
        # Its move shows another quantity, which has scales of its own.
        if name == "neighbours":
            continue
        app.open("lessons").page.click(f"[data-card-name={name}]")
        app.settle().page.locator("[data-field='lesson.guess'] input").first.check()
        app.settle().set("lesson.next")
        before = app.script("scales.js", "m.restingScales()")
        app.set("lesson.do")
        if not lesson.move.control.startswith("options."):
            expect(app.page.locator(".ghost-key")).to_contain_text(" was ")
        after = app.set("lesson.next").script("scales.js", "m.restingScales()")
        assert before.items() >= lesson.scene.options.get("viewpoint", {}).get("scales", {}).items()
        assert {key: after[key] for key in before} == before, name
