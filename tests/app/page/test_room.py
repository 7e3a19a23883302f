"""Themes, presenting, keyboards, small screens and a lost connection."""

import pytest

from levycore import links
from levycore.presets import preset
from levycore.scenario import TimeRange
from tests.app.driver import run_async
from tests.app.robot import Robot

SMALL = preset("welcome").replace(times=TimeRange(10, 80, 8), n_angles=120)


def brightness(colour):
    return sum(bytes.fromhex(colour[1:7])) / 765


def test_plots_follow_the_theme_and_presentation_mode(visit):
    app = visit(SMALL, dark=True, tab="unrolled")
    page = app.page
    dark, size = app.picture(), app.script("theme.js", "m.theme().scale")
    paper, ink = app.script("theme.js", "[m.theme().paper, m.theme().muted]")
    assert brightness(paper) < 0.2 < 0.6 < brightness(ink)

    page.keyboard.press("d")
    assert app.settle().picture() != dark

    title = page.locator("#player h2").bounding_box()["height"]
    page.keyboard.press("p")
    app.settle()
    assert app.script("theme.js", "m.theme().scale") >= 1.25 * size
    assert page.locator("#player h2").bounding_box()["height"] > 1.2 * title
    page.keyboard.press("c")
    assert not page.locator("#controls").is_visible()
    assert app.state()[1]["place"] == {
        "tab": "unrolled",
        "theme": "light",
        "present": True,
        "bare": True,
    }


def test_the_keyboard_is_enough_and_every_control_has_a_name(visit):
    app = visit(SMALL)
    page, keys = app.page, app.page.keyboard
    keys.press("ArrowLeft")
    assert app.script("clock.js", "m.clock.time") == 70
    keys.press("Space")
    assert app.script("clock.js", "m.clock.playing")
    keys.press("n")
    assert app.state()[0].seed != SMALL.seed

    page.get_by_role("tab", name="By lag").focus()
    keys.press("ArrowRight")
    assert app.state()[1]["place"]["tab"] == "surface"
    page.get_by_role("radio", name="Gamma").focus()
    keys.press("Tab")
    keys.press("Tab")
    keys.press("ArrowRight")
    assert app.state()[0].model.basis != SMALL.model.basis

    folded = page.locator("#controls .heading[aria-expanded=false]")
    folded.evaluate_all("(all) => all.forEach((heading) => heading.click())")
    tree = app.context.new_cdp_session(page).send("Accessibility.getFullAXTree")["nodes"]
    roles = {"button", "slider", "textbox", "combobox", "switch", "radio", "radiogroup", "tab"}
    controls = [node for node in tree if node.get("role", {}).get("value") in roles]
    assert len(controls) > 60
    assert [node for node in controls if not node["name"]["value"].strip()] == []


@pytest.mark.parametrize(
    "size",
    [
        (390, 844),
        *(pytest.param(size, marks=pytest.mark.slow) for size in [(844, 390), (820, 1180)]),
    ],
    ids=["phone", "sideways", "tablet"],
)
def test_small_screens_show_the_boundary_while_a_control_is_moved(visit, size):
    app = visit(SMALL, size=size, touch=True)
    page, picture = app.page, app.radius()
    assert page.evaluate("document.documentElement.scrollWidth") <= size[0]
    page.get_by_role("button", name="Controls").tap()
    app.field("basis.kind").get_by_role("radio", name="Poisson").tap()
    assert (app.settle().radius() != picture).any()
    boundary, controls = (page.locator(part).bounding_box() for part in (".boundary", "#controls"))
    assert boundary["height"] > 200
    if size[0] < size[1]:
        assert 0 <= boundary["y"] <= controls["y"] - boundary["height"]
    else:
        assert boundary["x"] >= controls["x"] + controls["width"]
        transport = page.locator("#player .transport").bounding_box()
        assert transport["y"] + transport["height"] <= size[1]


def test_a_phone_has_room_for_the_play_bar_and_a_way_out_of_presentation_mode(visit):
    app = visit(size=(390, 664), touch=True)
    page, out = app.page, app.page.get_by_role("button", name="Presentation mode")
    assert page.locator("#welcome").is_visible()
    for width, height in ((390, 664), (320, 568)):
        page.set_viewport_size({"width": width, "height": height})
        bar = app.settle().page.locator("#player .transport").bounding_box()
        assert bar["y"] + bar["height"] <= height
        for _ in ("usual", "presenting"):
            page.keyboard.press("p")
            assert app.settle().page.evaluate("document.documentElement.scrollWidth") <= width
    page.keyboard.press("p")
    out.tap()
    assert "present" not in app.state()[1]["place"]


@pytest.mark.slow
def test_a_lost_connection_says_so_and_a_reload_restores_the_work(visit):
    app = visit(SMALL)
    page = app.page
    page.add_init_script(
        "WebSocket = class extends WebSocket { constructor(...a) { window.line = super(...a) } }"
    )
    app.start(SMALL).set("parameters.width", 0.5)
    state, picture = app.state(), app.picture()
    assert not page.locator("#lost").is_visible()

    page.evaluate("line.close()")
    with page.expect_navigation():
        page.get_by_role("button", name="Reload").click()
    assert app.state() == state
    assert app.picture() == picture


def test_a_result_that_comes_while_the_page_is_being_drawn_is_not_lost(server):
    async def arrive():
        slow = preset("tumour-gamma").replace(n_angles=1999)
        robot = await Robot(f"{server.url}?s={links.encode(slow)}").open(drawing=1.5)
        await robot.close()
        return robot

    assert run_async(arrive()).has_boundary
