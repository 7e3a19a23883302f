"""Links, undo and scenario files."""

import codecs
from pathlib import Path

import pytest
from playwright.sync_api import expect

from levycore import links
from levycore.presets import preset
from levycore.scenario import Scenario, TimeRange

SMALL = preset("welcome").replace(times=TimeRange(10, 80, 8), n_angles=120)


def press(app, name):
    app.page.get_by_role("button", name=name, exact=True).click()
    return app.settle()


def notices(app):
    return app.page.locator("#notices").inner_text()


def test_a_link_gives_the_same_picture_in_another_browser(visit):
    first = visit(SMALL).set("parameters.width", 0.4).set("run.seed", 2**70 + 1)
    first.open("surface").set("kind", "correlation")
    for name in ("Step back", "Dark theme", "Earlier times", "Share", "Copy link"):
        press(first, name)
    assert "Link copied" in notices(first)

    second = visit(url=first.page.locator("#link").input_value(), moving=True)
    assert second.state() == first.state()
    assert second.state()[0].seed == 2**70 + 1
    assert second.picture() == first.picture()
    assert second.source("surface-theory")["image"].max() == pytest.approx(1)


@pytest.mark.slow
def test_a_damaged_link_says_so_and_opens_the_default(visit, server):
    too_large = links.encode(SMALL.replace(n_angles=50_000))
    app = visit(url=f"{server.url}?s={links.encode(SMALL)[:-9]}")
    assert "damaged" in notices(app)
    assert app.state()[0] == preset("welcome")
    assert "4,000" in notices(app.start(url=f"{server.url}?s={too_large}"))
    assert "damaged" not in notices(app)
    assert app.state()[0] == preset("welcome")

    # Nonsense in the view is dropped, and the scenario kept.
    options = {"covariance": {"time": "soon", "kind": []}, "controls": 3}
    app.start(SMALL, options, tab={}, theme='"><script>', playback={"time": [], "speed": {}})
    assert app.state()[0] == SMALL
    assert app.source("angle-theory")["value"].max() > 0


@pytest.mark.slow
def test_undo_redo_and_reset(visit):
    app = visit(SMALL)
    mouse, slider = app.page.mouse, app.field("parameters.width").locator("[type=range]")
    box = slider.bounding_box()
    mouse.move(box["x"] + 0.6 * box["width"], box["y"] + box["height"] / 2)
    mouse.down()
    widths = set()
    for share in (0.7, 0.8, 0.9):
        mouse.move(box["x"] + share * box["width"], box["y"])
        app.settle()
        widths.add(app.source("angle-theory")["value"].max())
    mouse.up()
    assert len(widths) == 3, "the plots follow a drag"
    dragged = app.state()[0]
    last = app.set("basis.kind", "poisson").state()[0]

    assert press(app, "Undo").state()[0] == dragged
    assert press(app, "Undo").state()[0] == SMALL, "the whole drag is one step"
    assert app.page.get_by_role("button", name="Undo").is_disabled()
    app.page.keyboard.press("Control+Shift+Z")
    assert press(app.settle(), "Redo").state()[0] == last
    assert press(app, "Reset").state()[0] == SMALL
    assert press(app, "Undo").state()[0] == last

    slider.focus()
    for _ in range(10):
        app.page.keyboard.press("ArrowLeft")
    assert app.state()[0] != last
    assert press(app, "Undo").state()[0] == last, "so is a run of arrow keys"

    box = app.set("parameters.width", 0.5).field("parameters.width").get_by_role("textbox")
    box.press_sequentially("7")
    box.press("Control+z")
    assert app.state()[0].model.parameters["width"] == float(box.input_value()) == 0.5
    box.press("Control+z")
    app.page.locator("#player h2").click()
    assert app.state()[0] == last


def test_what_is_shared_during_a_recalculation_is_the_new_model(visit):
    app = press(visit(SMALL), "Share")
    slider = app.field("run.n_angles").locator("[type=range]")
    hurry = """(el, [action, value]) => {
        navigator.clipboard.writeText = async (text) => { window.copied = text }
        el.value = value
        el.dispatchEvent(new Event("input"))
        document.querySelector(`[data-action=${action}]`).click()
    }"""
    slider.evaluate(hurry, ["copy", 3])
    expect(app.page.locator("#notices")).to_contain_text("Link copied")
    assert links.decode(app.page.evaluate("copied").partition("?s=")[2])[0].n_angles == 1000
    with app.page.expect_download() as download:
        slider.evaluate(hurry, ["save-toml", 2])
    assert Scenario.load(download.value.path()).n_angles == 100


@pytest.mark.slow
def test_scenario_files_are_saved_and_loaded(visit):
    named = SMALL.replace(title="../<b>Café</b> =1")
    app = press(visit(named), "Share")
    assert app.page.locator("#player h2").inner_text() == named.title
    for syntax in ("TOML", "JSON"):
        with app.page.expect_download() as download:
            press(app, f"Save {syntax}")
        assert download.value.suggested_filename == f"levycore-b-café-b-1.{syntax.lower()}"
        assert Scenario.loads(Path(download.value.path()).read_bytes()) == named

    def load(data):
        file = {"name": "mine.toml", "mimeType": "text/plain", "buffer": data}
        with app.page.expect_event("filechooser") as chooser:
            app.page.evaluate("document.getElementById('share').showPopover()")
            press(app, "Load…")
        chooser.value.set_files(file)
        app.page.wait_for_selector("#share", state="hidden")
        return app.state()[0]

    encodings = [(codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_LE, "utf-16-le"), (b"", "cp1252")]
    for seed, (mark, encoding) in enumerate(encodings, start=10):
        scenario = named.replace(seed=seed)
        assert load(mark + scenario.dumps().replace("\n", "\r\n").encode(encoding)) == scenario

    for data, mention in [(b"[model]\nfrom = 1", "from"), (b"#" * 300_000, "200,000 bytes")]:
        assert load(data) == scenario
        assert mention in notices(app)
