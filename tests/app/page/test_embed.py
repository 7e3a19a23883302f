"""The served dashboard in a frame of another origin."""

import os
import shutil
import threading
from functools import partial
from http.server import ThreadingHTTPServer
from pathlib import Path

import pytest
from playwright.sync_api import expect

from app.page import embed, sharing
from app.state.session import Session
from app.state.state import State
from app.views import lessons
from levycore.teaching.lessons import catalogue
from tests.app.pages.test_in_browsers import DECK, SLIDER, Quiet, require
from tests.app.views.shared import SCENARIO
from tests.app.views.test_writing import AtOnce

HIDDEN = "() => [document.documentElement, tab].map((el) => el.scrollHeight - el.clientHeight)"


def test_a_frame_stays_one_whatever_is_opened_in_it():
    state = State(SCENARIO).at(tab="marginal", present=True, page="gallery")
    link = sharing.link_of(embed.embedded(state, ["a", "b", "a", "c", "d"], "dark"))
    session = Session(AtOnce, SCENARIO)
    session.begin(sharing.from_link(link))
    frame = {"controls": ["a", "b", "c"]}
    assert session.state.place == {"tab": "marginal", "theme": "dark", "embed": frame}
    session.open(lessons.staged(catalogue().lessons["memory"].steps[0], session.state))
    session.reset()
    assert session.state.place["embed"] == frame


def test_a_frame_of_compare_has_its_start_pinned():
    framed = embed.embedded(State(SCENARIO).at(tab="compare"), [], "")
    assert framed.options["compare"]["pinned"] == SCENARIO.model.to_dict()


@pytest.fixture
def site(tmp_path):
    """The address at which `tmp_path` is served: another host and port than the dashboard's."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=tmp_path)) as host:
        threading.Thread(target=host.serve_forever, daemon=True).start()
        yield f"http://localhost:{host.server_port}"
        host.shutdown()


@pytest.mark.slow
def test_the_ticked_controls_work_in_a_slide_whose_keys_still_turn_it(visit, site, tmp_path):
    require(reveal := os.getenv("LEVYCORE_REVEAL"), "set LEVYCORE_REVEAL to reveal.js from npm")
    app = visit(SCENARIO.replace(title='"><img src=x>'), tab="marginal")
    app.page.get_by_role("button", name="Share").click()
    app.page.click("#embed summary")
    app.set("embed.view", "covariance").set("embed.parameters.depth", False)
    app.set("embed.basis.kind", True).set("embed.options.covariance.time", True)
    expect(app.field("embed.run.seed").locator("input")).to_be_disabled()
    code = app.page.get_by_label("The iframe's HTML").input_value()

    for name in ("reveal.js", "reveal.css"):
        shutil.copy(Path(reveal, "dist", name), tmp_path)
    slide = '<iframe src="{}" width="960" height="560"></iframe>'
    deck = DECK.replace(slide, "{}").format(code)
    (tmp_path / "deck.html").write_text(f'{deck}<meta charset="utf-8">', encoding="utf-8")
    page = app.context.new_page()
    page.on("pageerror", lambda error: app.problems.append(error.stack))
    page.goto(f"{site}/deck.html")
    page.wait_for_function("Reveal.isReady()")
    page.evaluate("Reveal.slide(1)")
    frame = page.frame_locator("iframe")
    expect(frame.locator("#controls .field")).to_have_count(3, timeout=60_000)
    expect(frame.locator(".chart")).to_have_count(2, timeout=60_000)
    assert page.locator("img").count() == 0
    expect(frame.locator("header")).to_be_hidden()
    expect(frame.locator("#tab input")).to_have_count(0)
    assert page.frames[1].evaluate(HIDDEN) == [0, 0]

    def slide_after(part, key):
        page.evaluate("Reveal.slide(1)")
        frame.locator(part).focus()
        page.keyboard.press(key)
        page.wait_for_timeout(300)
        return page.evaluate("Reveal.getIndices().h")

    assert [slide_after(SLIDER, key) for key in ("PageDown", "PageUp")] == [2, 0]
    assert slide_after(".transport .primary", "ArrowRight") == 2
    assert frame.locator(SLIDER).input_value() == "0.25"
    assert slide_after(SLIDER, "ArrowRight") == 1
    expect(frame.locator(".ghost-key").first).to_contain_text("was 0.25")
    frame.locator(".boundary").click(position={"x": 100, "y": 100})
    frame.locator("[data-field='basis.kind'] [value=poisson]").check()
    expect(frame.locator(".ghost-key").first).to_contain_text("was Gamma")
    expect(frame.locator(".chart")).to_have_count(2)
