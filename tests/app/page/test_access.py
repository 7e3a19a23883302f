"""The keyboard, and axe-core on every page and view."""

import pytest
from axe_playwright_python.sync_playwright import Axe

from app.views.base import in_slot
from levycore.presets import preset
from levycore.scenario import TimeRange

SMALL = preset("welcome").replace(times=TimeRange(10, 80, 8), n_angles=120)
FOCUSED = """(() => {
    let el = document.activeElement
    while (el.shadowRoot?.activeElement) el = el.shadowRoot.activeElement
    return el
})()"""
# The controls that Tab has not reached. Of a group of radios or tabs, it need visit only one.
MISSED = """() => {
    const under = (root) => [...root.querySelectorAll("*")]
        .flatMap((el) => el.shadowRoot ? [el, ...under(el.shadowRoot)] : [el])
    const controls = "button, select, textarea, summary, input:not([type=radio]), [tabindex='0']"
    const idle = ":disabled, [tabindex='-1'], [inert] *"
    return under(document)
        .filter((el) => el.matches(controls) && !el.matches(idle) && el.checkVisibility())
        .filter((el) => el.reached !== lap && getComputedStyle(el).visibility === "visible")
        .map((el) => el.outerHTML.slice(0, 120))
}"""


def serious_faults(app):
    found = Axe().run(app.page, options={"resultTypes": ["violations"]}).response["violations"]
    return [
        (fault["id"], node["html"][:160], node["failureSummary"][:240])
        for fault in found
        if fault["impact"] in ("serious", "critical")
        for node in fault["nodes"]
    ]


def in_both_themes(app):
    faults = serious_faults(app)
    app.page.locator("[data-action=theme]").dispatch_event("click")
    return faults + serious_faults(app.settle())


def missed_by_tab(app):
    """Go once round the page."""
    app.page.evaluate("window.lap = 1 + (window.lap ?? 0)")
    # A control that a slow job enables behind the focus is no fault.
    waiting = app.page.evaluate(MISSED)
    mark = f"(el => el !== document.body && el.reached === (el.reached = lap))({FOCUSED})"
    for _ in range(200):
        app.page.keyboard.press("Tab")
        if app.page.evaluate(mark):
            break
    return [control for control in app.page.evaluate(MISSED) if control in waiting]


def playing(app):
    return app.script("clock.js", "m.clock.playing")


@pytest.mark.slow
def test_the_first_screen_can_be_used_by_all(visit):
    app = visit()
    assert in_both_themes(app) == []
    assert missed_by_tab(app) == []

    # Both checks see into the components: here is a nameless button that traps the focus.
    trap = "<button style='height: 2rem' onkeydown='return false'></button>"
    app.field("seed").evaluate("(el, trap) => el.insertAdjacentHTML('afterend', trap)", trap)
    assert [fault[0] for fault in serious_faults(app)] == ["button-name"]
    app.page.locator("[onkeydown]").focus()
    assert missed_by_tab(app) != []


@pytest.mark.slow
def test_every_page_and_view_can_be_used_by_all(visit):
    app, faults = visit(SMALL), {}
    for view in (*in_slot("tab"), *in_slot("page")):
        app.open(view.name)
        if view.name == "equation":
            app.page.wait_for_selector(".statements svg")
        faults[view.name] = in_both_themes(app) + missed_by_tab(app)

    app.open("lessons").page.locator(".card").first.click()
    faults["lesson"] = in_both_themes(app.settle()) + missed_by_tab(app)
    app.set("lesson.close").open("lessons").page.get_by_role("button", name="New lesson").click()
    app.settle().set("run.seed", 5).page.get_by_role("button", name="Capture the end").click()
    app.page.wait_for_selector(".claim")
    faults["editor"] = in_both_themes(app.settle()) + missed_by_tab(app)
    app.page.click("[data-do=close]")
    app.settle().set("trend.formula", "2*unknown")
    for heading in app.page.locator("#controls .heading").all():
        heading.evaluate("(el) => el.ariaExpanded === 'true' || el.click()")
    faults["unfolded"] = in_both_themes(app) + missed_by_tab(app)
    for name in ("Share", "Export", "Keyboard shortcuts"):
        app.page.locator("header").get_by_role("button", name=name, exact=True).click()
        faults[name] = in_both_themes(app.settle())
        app.page.keyboard.press("Escape")
    assert {name: found for name, found in faults.items() if found} == {}


@pytest.mark.slow
def test_space_plays_after_any_click_and_presses_a_button_reached_by_tab(visit):
    app = visit(SMALL)
    page, keys = app.page, app.page.keyboard
    for clicked in (
        page.locator(".boundary"),
        page.get_by_role("button", name="New seed"),
        page.get_by_role("tab", name="Covariance"),
        page.get_by_role("radio", name="Poisson"),
    ):
        clicked.click()
        scenario, before = app.state()[0], playing(app)
        keys.press("Space")
        assert (app.state()[0], playing(app)) == (scenario, not before)

    page.locator(".boundary").click()
    app.settle()
    keys.press("Shift+Tab")
    keys.press("Space")
    assert app.state()[0].seed != scenario.seed
    assert not playing(app)
