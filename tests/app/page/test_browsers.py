"""The browsers that the page promises, and a short visit in Firefox and in WebKit."""

import base64
import io
import os
import re

import numpy as np
import pytest
from PIL import Image

from app.views.base import tabs
from levycore import links
from tests.app import other_browsers
from tests.app.driver import ROOT
from tests.app.views.shared import SCENARIO

PROMISE = "Chrome or Edge 114, Firefox 125, Safari 17, or a later version"
# Tempting features that came after one of those. tsconfig.json holds the language to ES2023.
LATER = (
    r"checkVisibility|light-dark\(|groupBy|withResolvers|fromAsync|URL\.(parse|canParse)"
    r"|AbortSignal\.any|startViewTransition|@starting-style|@scope|anchor-name"
)
VISIT = """async () => {
    const errors = []
    addEventListener("error", ({message}) => /ResizeObserver/.test(message) || errors.push(message))
    addEventListener("unhandledrejection", ({reason}) => errors.push(String(reason)))
    const under = (root) => [...root.querySelectorAll("*")]
        .flatMap((el) => el.shadowRoot ? [el, ...under(el.shadowRoot)] : [el])
    const all = (place, selector) =>
        under(document.querySelector(place)).filter((el) => el.matches(selector))
    async function until(what, find) {
        for (let i = 0; i < 600; i++) {
            await new Promise((done) => setTimeout(done, 100))
            if (!document.body.matches("[data-busy], [data-loading]") && find()) return find()
        }
        throw new Error(`No ${what}. ${errors}`)
    }
    const inked = (el) =>
        el.getContext("2d").getImageData(0, 0, el.width, el.height).data.some(Boolean)
    const drawn = (place) =>
        all(place, "canvas").some(inked) || all(place, "[role=math] svg").length

    await until("boundary", () => drawn("#player"))
    const {stage} = await levycoreImport("stage.js")
    const slider = await until("slider", () =>
        all("#controls", "[data-field='parameters.width'] [type=range]")[0])
    slider.value = 0.5
    slider.dispatchEvent(new Event("input"))
    await until("ghost", () => stage.ghost)

    const views = []
    for (const tab of [...document.querySelectorAll(".pills [data-tab]")].reverse()) {
        tab.click()
        // Without outlines, Your data only asks for some.
        const asks = () => all("#tab", "button").some((el) => /myster/i.test(el.textContent))
        await until(tab.dataset.tab, () => drawn("#tab") || asks())
        views.push(tab.dataset.tab)
    }

    let file = null
    URL.createObjectURL = (blob) => { file = blob; return "" }
    HTMLAnchorElement.prototype.click = () => {}
    document.querySelector("[data-menu=export]").click()
    ;(await until("menu", () => all("#menu", "[aria-label='This view as PNG']")[0])).click()
    const bytes = new Uint8Array(await (await until("picture", () => file)).arrayBuffer())
    const png = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""))
    return {errors, views, png, radius: [...stage.run.radius]}
}"""


def test_the_promise_and_the_code_agree():
    for name in ("app/page/page.html", "docs/serving.md"):
        assert PROMISE in (ROOT / name).read_text(encoding="utf-8"), name
    for file in (*ROOT.glob("app/scripts/*.js"), *ROOT.glob("assets/styles/*.css")):
        assert not re.search(LATER, file.read_text(encoding="utf-8")), file.name


@pytest.mark.slow
@pytest.mark.parametrize("name", ["firefox", "webkit"])
def test_a_short_visit(name, server):
    if not getattr(other_browsers, f"find_{name}")():
        reason = f"no {name}: on Debian, install firefox-esr, webkit2gtk-driver, xvfb and xauth"
        (pytest.fail if os.getenv("LEVYCORE_REQUIRE_BROWSER") == "1" else pytest.skip)(reason)
    found = getattr(other_browsers, f"in_{name}")(f"{server.url}?s={links.encode(SCENARIO)}", VISIT)
    assert found["errors"] == []
    assert sorted(found["views"]) == sorted(tabs())
    moved = SCENARIO.replace(model=SCENARIO.model.with_parameters(width=0.5))
    np.testing.assert_allclose(found["radius"], moved.simulate().radius.ravel(), rtol=1e-6)
    with Image.open(io.BytesIO(base64.b64decode(found["png"]))) as png:
        red, _, blue = np.asarray(png.convert("RGB"), dtype=int).transpose(2, 0, 1)
    assert (blue - red > 60).sum() > 1000, "the theory is in the picture"
    assert (red[-len(red) // 5 :, :100] < 200).any(), "and so is the verdict, at its foot"


@pytest.mark.slow
def test_an_old_browser_is_told_which_ones_work(visit):
    page = visit(SCENARIO).page
    assert not page.locator("#outdated").is_visible()
    page.add_init_script("delete HTMLElement.prototype.popover")
    page.reload(wait_until="domcontentloaded")
    assert PROMISE in page.get_by_role("alert").inner_text()
    assert not page.locator("#player").is_visible()
