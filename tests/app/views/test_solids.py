"""Solids in the dashboard: every view and export is right for one, or says that it is flat only."""

import base64
import io

import numpy as np
import pytest
import trimesh
from PIL import Image
from playwright.sync_api import expect

import levycore as lv
from app.plotting import pictures
from app.server import limits
from app.state import runs
from app.state.state import State
from app.views.base import FlatOnly, View, suited, tabs
from app.views.export import solid as exports
from app.views.export.pages.demo import demo_page
from app.views.export.view import ITEMS
from levycore.solids.twins import as_solid
from levycore.teaching.snippet import python_snippet
from tests.app.driver import SOLID_IS_DRAWN
from tests.app.views.shared import MODEL, SCENARIO, export, shown
from tests.app.views.test_every_view import leaves

SOLID = SCENARIO.replace(model=as_solid(MODEL.with_parameters(width=0.5)), n_directions=600)
CAP_AREA = 2 * np.pi * (1 - np.cos(0.5))
FLAT_ONLY = {"outbursts", "roughness", "cumulants", "cox", "neighbours"}


def theory(name, key, **stored):
    plot = pictures.find(shown(SOLID, name, stored, 1).picture, key)
    return {each["name"]: (each["x"], each["value"]) for each in plot["series"]}


def test_a_view_is_refused_for_a_solid_unless_it_says_that_it_takes_one():
    class New(View):
        name = "new"

    run = runs.simulate(SOLID)
    assert isinstance(suited(New(), run), FlatOnly)
    assert {n for n, view in tabs().items() if isinstance(suited(view, run), FlatOnly)} == FLAT_ONLY
    for flat in ("model", "sampler"):
        with pytest.raises(lv.InputError, match="flat models"):
            getattr(run, flat)


def test_the_other_views_give_plain_data():
    for name in tabs().keys() - FLAT_ONLY:
        found = shown(SOLID, name, {"down": ""}, 1)
        assert leaves(found.picture), name
        assert found.view.tables(found) or name == "data", name


def test_theory_is_that_of_caps_and_the_slice_has_the_flat_models_beside_it():
    # The noise has the variance 3/4 on a unit area, and the depth is 2.
    assert theory("covariance", "angle")["theory"][1].max() == pytest.approx(1.5 * CAP_AREA, 1e-3)
    curves = theory("slice", "slice-lag")
    assert np.interp(0.5, *curves["reference"]) == pytest.approx(0.5, abs=1e-3)
    assert np.interp(0.5, *curves["theory"]) == pytest.approx(0.40, abs=0.005)


def test_awkward_models_keep_what_can_be_shown(monkeypatch):
    def solid(*arguments):
        return SOLID.replace(model=lv.Solid(*arguments))

    pole = lv.Gamma(1, 1), lv.Kernel(0.4, 2, weight="d^-0.2")
    for scenario in (solid(*pole), SCENARIO.replace(model=lv.Model(*pole))):
        assert shown(scenario, "ambit", {}, 1).picture["sets"]
    no_mean = solid(lv.Gamma(1, 1), lv.Kernel(0.4, 2), "log-radius")
    assert pictures.find(shown(no_mean, "slice").picture, "slice")
    monkeypatch.setattr(limits, "REALISATION_SECONDS", 0)
    too_slow = shown(SOLID.replace(seed=9), "covariance", {}, None).picture
    assert pictures.find(too_slow, "angle")["series"]
    assert "no estimate" in pictures.find(too_slow, "verdict")["sentence"]


def test_the_slice_the_script_and_the_mesh_are_of_the_solid_on_screen():
    run, script = runs.simulate(SOLID), {}
    exec(python_snippet(SOLID), script)
    np.testing.assert_allclose(script["run"].radius, run.solid.radius)
    outlines = pictures.find(shown(SOLID, "slice", {}, 1).picture, "slice")["run"]["radius"]
    np.testing.assert_allclose(outlines, script["rings"].radius.ravel(), rtol=1e-6)
    for ending in ("stl", "ply", "glb"):
        data = exports.solid_file(run, State(SOLID).paused(2.1), ending)
        mesh = trimesh.load_mesh(io.BytesIO(data), ending)
        assert mesh.is_watertight
        radii = np.sort(np.linalg.norm(mesh.vertices, axis=1))
        np.testing.assert_allclose(radii, np.sort(run.solid.radius[2]), rtol=1e-5)


def test_an_export_that_is_not_known_to_suit_a_solid_has_no_buttons():
    menu = exports.offered(ITEMS | {"new": ("New", "", ("png",))}, runs.simulate(SOLID))
    assert {name for name, (*_, endings) in menu.items() if not endings} == {"mechanism", "new"}
    assert exports.offered(ITEMS, runs.simulate(SCENARIO)) == ITEMS


def painted(page, selector=".player .boundary canvas >> nth=1"):
    """The canvas, as (rows, columns, 4)."""
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    address = page.locator(selector).evaluate("(canvas) => canvas.toDataURL()")
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2]))))


def is_solid(picture):
    """A flat boundary is only tinted inside."""
    return picture[len(picture) // 2, picture.shape[1] // 2, 3] == 255


@pytest.mark.slow
def test_a_visitor_switches_turns_picks_cuts_exports_and_goes_back(visit):
    flat = SOLID.replace(model=MODEL.with_parameters(width=0.5), outbursts=[(1, 2, 3)])
    app = visit(flat, tab="equation")
    page, loaded = app.page, "performance.getEntriesByType('resource').map((r) => r.name).join()"
    assert "three" not in page.evaluate(loaded)
    assert not is_solid(painted(page))
    app.set("shape", "solid").page.wait_for_function(SOLID_IS_DRAWN)
    assert app.state()[0].model == SOLID.model
    assert is_solid(first := painted(page))

    box = page.locator(".player .boundary").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 80, y + 30, steps=3)
    page.mouse.up()
    assert app.state()[1]["place"]["tab"] == "equation", "a drag picks no point"
    page.keyboard.press("ArrowLeft")
    seen_from = app.state()[1]["place"]["playback"]["from"]
    assert not np.array_equal(turned := painted(page), first)
    shared = visit(url=page.url)
    shared.page.wait_for_function(SOLID_IS_DRAWN)
    assert np.array_equal(painted(shared.page)[100:], turned[100:])

    # The middle of the picture is the point that faces the viewer.
    page.mouse.click(x, y)
    picked = app.state()[1]["options"]["ambit"]
    assert [picked["longitude"], picked["latitude"]] == pytest.approx(seen_from, abs=0.2)
    expect(page.locator(".ambit-sum")).to_contain_text("trend 6")
    page.get_by_role("button", name="Cut it open").click()
    expect(page.locator(".boundary.slice")).to_be_visible()
    app.open("cox")
    expect(app.field("flat-only")).to_be_visible()
    expect(page.get_by_role("button", name="Cut it open")).to_be_visible()

    app.open("export")
    assert trimesh.load_mesh(export(app, "Mesh as STL").path(), "stl").is_watertight
    saved = np.asarray(Image.open(export(app, "Solid as PNG").path()).convert("L"))
    assert (saved < 235).mean() > 0.15
    page.keyboard.press("Escape")
    app.set("shape", "flat")
    assert app.state()[0] == flat
    page.click("[data-action=undo]")
    assert app.state()[0].model == SOLID.model


@pytest.mark.slow
def test_without_webgl_a_line_says_so_and_the_slice_is_drawn(visit):
    refusing = """const made = HTMLCanvasElement.prototype.getContext
        HTMLCanvasElement.prototype.getContext = function (kind, ...more) {
            return kind.startsWith("webgl") ? null : made.call(this, kind, ...more) }"""
    page = visit(SOLID, tab="equation", script=refusing).page
    expect(page.locator(".player .no-webgl")).to_be_visible()
    picture = painted(page)
    assert picture.any()
    assert not is_solid(picture)


@pytest.mark.slow
def test_a_saved_page_shows_the_solid_with_no_network(browser, tmp_path):
    state = State(SOLID).at(tab="ambit").paused(4)
    text = demo_page(state, values={"width": [0.4, 0.5]})
    (file := tmp_path / "solid.html").write_text(text, encoding="utf-8")
    with browser.new_context(offline=True) as context:
        page, errors = context.new_page(), []
        page.on("pageerror", errors.append)
        page.goto(file.as_uri())
        expect(page.locator(".ambit-sum")).to_contain_text("trend 6")
        page.evaluate("window.levycoreImport = (name) => import(`levycore/${name}`), 0")
        page.wait_for_function(SOLID_IS_DRAWN)
        assert is_solid(painted(page))
    assert errors == []
    with pytest.raises(lv.InputError, match="is for flat models"):
        demo_page(state.at(tab="cox"), values={"width": [0.4, 0.5]})
