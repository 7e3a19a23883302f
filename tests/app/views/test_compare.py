"""Compare, as a visitor uses it."""

from functools import partial

import pytest
from playwright.sync_api import expect

import levycore as lv
from app.page import sharing
from app.state.session import Session
from app.views.compare import Compare, captions
from levycore.presets import preset
from tests.app.state.test_sequences import HeldJobs
from tests.app.views.shared import MODEL, SCENARIO

PAIR = "tumour-gamma", "gompertz"


@pytest.mark.slow
def test_a_pinned_model_stays_while_the_other_changes_and_travels_in_the_link(visit):
    def peaks(app):
        return [
            app.source(f"compare-angle-{side}")["value"].max() for side in ("pinned", "current")
        ]

    def pictures(app):
        canvases = app.settle().page.locator(".pair .boundary canvas:last-child")
        return canvases.evaluate_all("(all) => all.map((el) => el.toDataURL())")

    app = visit(SCENARIO, tab="compare")
    expect(app.page.get_by_text("Nothing is pinned")).to_be_visible()
    app.set("pin").set("parameters.width", 0.5)
    assert peaks(app) == pytest.approx([0.75, 1.5])
    expect(app.page.locator(".pair-caption")).to_have_text(["Θ = 0.25", "Θ = 0.5"])
    before = pictures(app)
    app.page.locator(".pair").get_by_label("Step back").click()
    assert all(old != new for old, new in zip(before, pictures(app), strict=True))

    other = visit(url=app.settle().page.url)
    assert peaks(other) == pytest.approx([0.75, 1.5])
    other.set("swap")
    assert peaks(other) == pytest.approx([1.5, 0.75])
    assert other.state()[0].model == MODEL
    assert other.set("unpin").source("compare-angle-pinned")["value"].size == 0


def test_swapping_twice_brings_back_each_scenario_whole():
    first, second = (preset(name).replace(times=[20, 40], n_angles=24, seed=1) for name in PAIR)
    session = Session(HeldJobs, first)
    act = partial(Compare().act, session, shown=None)
    act({"id": "pin"})
    session.load(second)
    for expected in (first, second, first):
        act({"id": "swap"})
        session.begin(sharing.from_link(sharing.link_of(session.state)))
        assert session.scenario == expected


def test_captions_name_only_what_differs():
    model = preset("welcome").model
    changed = model.with_parameters(width=0.5)
    assert captions(model, changed, ("A", "A")) == ("Θ = 0.16", "Θ = 0.5")
    assert captions(model, changed, ("A", "B")) == ("A", "B")


@pytest.mark.slow
def test_separate_scales_let_a_small_boundary_fill_its_frame(visit):
    def inked(app):
        """For each side, the share of its canvas that the boundary covers."""
        return app.settle().page.locator(".pair .boundary canvas:last-child").evaluate_all(INKED)

    large = lv.Model(MODEL.basis, lv.Kernel(0.25, 2), trend="2 + t", scale=10)
    app = visit(SCENARIO, tab="compare", options={"compare": {"pinned": large.to_dict()}})
    pinned, current = inked(app)
    assert current < pinned / 30
    assert inked(app.set("separate", True)) == pytest.approx([pinned, pinned], rel=0.05)


@pytest.mark.slow
def test_the_tabs_stay_where_they_are_in_the_wide_views(visit):
    def places():
        return [tab.bounding_box() for tab in app.page.locator("[data-tab]:visible").all()]

    app = visit(SCENARIO, tab="seeds")
    before, narrow = places(), app.page.locator("#tab").bounding_box()["width"]
    for name in ("compare", "sweep"):
        app.open(name)
        assert places() == before
        assert app.page.locator("#tab").bounding_box()["width"] > 1.9 * narrow


INKED = """(canvases) => canvases.map((canvas) => {
    const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height)
    return data.filter((alpha, i) => i % 4 === 3 && alpha).length / (data.length / 4)
})"""
