"""Saved pages, opened from disk with no network, and in a deck of slides."""

import os
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from playwright.sync_api import expect

from app.views.export.pages.demo import demo_page
from tests.app import other_browsers
from tests.app.pages.reading import QUICK, RINGS, TITLE, Saved, assert_same_radii, state
from tests.app.views.shared import MODEL, SCENARIO, download

WIDE = RINGS.replace(model=MODEL.with_parameters(width=0.5))
SLIDER = "[data-field='parameters.width'] [type=range]"
MOVE = """async () => {
    const errors = []
    addEventListener("error", ({message}) => /ResizeObserver/.test(message) || errors.push(message))
    const after = (ms) => new Promise((done) => setTimeout(done, ms))
    for (let i = 0; i < 300 && document.body.matches("[data-loading]"); i++) await after(100)
    const [{stage}, {charts}] = await Promise.all(
        ["stage", "chart"].map((name) => import(`levycore/${name}.js`)))
    const chart = () => charts.get("angle")
    const top = (name) => Math.max(...chart().content.series.find((s) => s.name === name).value)
    const verdict = () => document.querySelector("[data-field=agreement]").textContent

    const slider = document.querySelector("[data-field='parameters.width'] [type=range]")
    slider.value = 2
    slider.dispatchEvent(new Event("input"))
    await null
    // No frame has passed.
    const found = {radius: [...stage.run.radius], theory: top("theory"), early: verdict()}
    found.ghosts = [top("ghost of theory"), document.querySelector(".ghost-key").textContent]
    for (let i = 0; i < 100 && verdict() === found.early; i++) await after(100)
    const inked = (el) =>
        el.getContext("2d").getImageData(0, 0, el.width, el.height).data.some(Boolean)
    const drawn = [stage.front.canvas, chart().surface.canvas].every(inked)
    const fetched = performance.getEntriesByType("resource").map(({name}) => name.slice(0, 5))
    return {...found, errors, drawn, fetched, late: verdict(), title: document.title}
}"""
DECK = """<!DOCTYPE html><link rel="icon" href="data:,"><link rel="stylesheet" href="reveal.css">
<div class="reveal"><div class="slides"><section>First</section>
<section><iframe src="{}" width="960" height="560"></iframe></section><section>Third</section>
<section>Fourth</section></div></div>
<script src="reveal.js"></script><script>Reveal.initialize({{transition: "none"}})</script>"""


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    path = tmp_path_factory.mktemp("pages") / "demo.html"
    values = {"width": [0.25, 0.27, 0.5], "alpha": [-1, 2]}
    path.write_text(demo_page(state("covariance"), values=values, budget=QUICK), encoding="utf-8")
    return path


def require(found, reason):
    if not found:
        (pytest.fail if os.getenv("LEVYCORE_REQUIRE_BROWSER") == "1" else pytest.skip)(reason)


def check_move(found):
    assert found["errors"] == []
    assert set(found["fetched"]) <= {"data:"}
    assert found["title"] == TITLE
    assert found["drawn"]
    assert_same_radii(found["radius"], WIDE.simulate().radius)
    assert found["theory"] == pytest.approx(1.5, rel=1e-4)
    assert found["ghosts"] == [pytest.approx(0.75, rel=1e-4), "Θ was 0.25"]
    assert found["early"] != found["late"], "the estimate goes on"


def test_a_page_works_from_disk_in_any_frame(from_disk, demo):
    page = from_disk(demo)
    page.wait_for_function("+document.querySelector('.readout').textContent > 1.6")
    scale = "import('levycore/scales.js').then((m) => m.restingScales())"
    still = page.evaluate(scale)
    page.press(SLIDER, "ArrowRight")
    assert page.evaluate(scale) == still, "a small move leaves every scale as it was"
    page.reload()
    check_move(page.evaluate(MOVE))

    box = page.locator("[data-field='parameters.width'] .number")
    box.fill("0.3")
    box.press("Enter")
    expect(box).to_have_value("0.27")
    page.press("[data-field='basis.alpha'] [type=range]", "ArrowLeft")
    expect(page.locator("#controls .warning")).to_contain_text("positive")
    expect(page.locator("[data-field='basis.alpha'] .number")).to_have_value("2")

    hidden = "[document.documentElement, tab].map((el) => el.scrollHeight - el.clientHeight)"
    for width, height in (960, 560), (1920, 1080), (375, 667), (667, 375):
        page.set_viewport_size({"width": width, "height": height})
        assert page.evaluate(hidden) == [0, 0], (width, height)
        for part in ".boundary", ".chart", ".transport", SLIDER:
            expect(page.locator(part).last).to_be_in_viewport(ratio=0.99)
    page.evaluate("location.hash = 'dark'")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["firefox", "webkit"])
def test_a_page_works_in_other_browsers(name, demo):
    require(getattr(other_browsers, f"find_{name}")(), f"no {name}")
    check_move(getattr(other_browsers, f"in_{name}")(demo.as_uri(), MOVE))


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.mark.slow
def test_the_keys_turn_the_slides_of_a_real_deck(browser, demo):
    require(reveal := os.getenv("LEVYCORE_REVEAL"), "set LEVYCORE_REVEAL to reveal.js from npm")
    for name in ("reveal.js", "reveal.css"):
        shutil.copy(Path(reveal, "dist", name), demo.parent)
    handler = partial(Quiet, directory=demo.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as host, browser.new_context() as context:
        threading.Thread(target=host.serve_forever, daemon=True).start()
        origin = f"http://127.0.0.1:{host.server_port}"
        (deck := demo.parent / "deck.html").write_text(DECK.format("demo.html"))
        elsewhere = f"http://localhost:{host.server_port}/demo.html"
        (demo.parent / "across.html").write_text(DECK.format(elsewhere))
        page = context.new_page()
        try:
            for address in deck.as_uri(), f"{origin}/deck.html", f"{origin}/across.html":
                page.goto(address)
                page.wait_for_function("Reveal.isReady()")
                turn_slides(page)
        finally:
            host.shutdown()


def turn_slides(page):
    frame = page.frame_locator("iframe")

    def slide_after(part, key):
        page.evaluate("Reveal.slide(1)")
        frame.locator(part).focus()
        page.keyboard.press(key)
        page.wait_for_timeout(300)
        return page.evaluate("Reveal.getIndices().h")

    assert slide_after(SLIDER, "PageDown") == 2
    assert slide_after(SLIDER, "PageUp") == 0
    assert slide_after(".boundary", "ArrowRight") == 2
    assert slide_after(".transport .primary", "ArrowLeft") == 0
    assert frame.locator(SLIDER).input_value() == "0"
    assert slide_after(SLIDER, "ArrowRight") == 1
    assert frame.locator(SLIDER).input_value() == "1"


@pytest.mark.slow
def test_the_export_menu_saves_a_page_or_cancels_it(visit):
    app = visit(SCENARIO, tab="equation").open("export")
    app.set("page.view", "covariance").set("page.save")
    expect(app.field("page.progress")).to_be_visible()
    app.set("page.save")
    expect(app.page.get_by_role("progressbar")).to_have_count(0)
    app.set("page.view", "ambit").set("page.first", "depth").set("page.second", "")
    (html,) = download(app, "page.save").values()
    saved = Saved(html.decode())
    (control,) = saved.content["scene"]["controls"]
    assert (control["field"]["id"], len(control["values"])) == ("parameters.depth", 21)
    assert saved.settings()[2,]["pictures"][0]["draw"] == "ambit"
