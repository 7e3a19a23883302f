"""Placing outbursts by hand, and what the other views make of them."""

import numpy as np
import pytest
from playwright.sync_api import expect

import levycore as lv
from app.state import runs
from app.state.ghost import ghost_name
from app.views.base import tabs
from levycore.matching import with_form
from levycore.teaching.mechanism.outbursts import scattered, visible_size
from tests.app.views.shared import SCENARIO

# It lies in the sets of |φ − 1| ≤ 0.25 from t = 2.5 to 4.5.
MINE = SCENARIO.replace(outbursts=[(1, 2.5, 3)], random=False)


@pytest.mark.parametrize("form", ["radius", "log-radius", "rate", "log-rate"])
def test_the_run_is_the_librarys_and_a_new_outburst_shows(form):
    scenario = SCENARIO.replace(model=with_form(SCENARIO.model, form, 4))
    plain = runs.simulate(scenario)
    size = visible_size(scenario.model, plain.drawn)
    for random in (False, True):
        placed = scenario.replace(outbursts=[(1, 2.5, size)], random=random)
        run = runs.simulate(placed)
        assert np.array_equal(run.profiles.radius, placed.simulate().radius)
        assert np.array_equal(run.drawn.radius, plain.profiles.radius)
    bump = (run.profiles.radius - plain.profiles.radius).max() / plain.profiles.radius[-1].mean()
    assert 0.07 < bump < 0.5
    assert runs.simulate(scenario).flags == plain.flags


def test_warnings_and_the_ambit_set_are_of_the_object_on_screen():
    assert "negative" in runs.simulate(MINE.replace(outbursts=[(1, 2.5, -30)])).flags[1]
    picture = next(tabs()["ambit"].compute(runs.simulate(MINE), {"phi": 1, "zoom": "whole"}))
    assert picture["sum"]["noise"].tolist() == [0, 0, 0, 3, 3]
    assert (picture["noise"]["marks"]["s"], picture["outbursts"]) == ([], ((1, 2.5, 3),))
    assert ghost_name(SCENARIO, MINE) == "Noise was random"
    assert ghost_name(MINE, MINE.replace(outbursts=[(1, 2.5, 1)])) == "Size was 3"


def test_a_rain_keeps_what_was_placed_and_stays_in_the_run():
    rain = scattered(MINE, 500)
    theta, s, size = np.transpose(rain.outbursts)
    assert scattered(rain, 1) == MINE
    assert scattered(scattered(MINE, 7), 500) == rain
    assert (set(size), s.min() >= 0, s.max() <= 4) == ({3}, True, True)
    assert [theta.std(), s.mean()] == pytest.approx([np.pi / 3**0.5, 2], rel=0.1)
    with pytest.raises(lv.InputError, match="500"):
        scattered(MINE, 501)


def middle(app, selector):
    box = app.page.locator(selector).bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def drag(app, selector, by):
    start, mouse = middle(app, selector), app.page.mouse
    mouse.move(*start)
    mouse.down()
    mouse.move(*(start + by), steps=3)
    mouse.up()
    return app.state()[0].outbursts


def test_an_outburst_is_placed_moved_resized_and_removed(visit):
    app = visit(SCENARIO, tab="outbursts").set("noise", "mine")
    keys = app.page.keyboard
    app.page.mouse.click(*middle(app, ".ambit-picture"))
    [first] = app.state()[0].outbursts
    [moved] = drag(app, ".outburst", [60, -40])
    assert (moved.theta > first.theta, moved.s > first.s, moved.size) == (True, True, first.size)
    [dent] = drag(app, ".outburst-size", [0, 60])
    assert dent[:2] == moved[:2]
    assert dent.size < 0 < moved.size
    t, phi = np.arange(5.0)[:, None], np.linspace(-np.pi, np.pi, 120, endpoint=False)
    reached = (np.abs(phi - dent.theta) <= 0.25) & (t >= dent.s) & (t <= dent.s + 2)
    assert np.allclose(app.radius(), 2 + t + dent.size * reached)

    keys.press("ArrowUp")
    assert app.state()[0].outbursts[0].size > dent.size
    keys.press("Delete")
    assert app.state()[0].outbursts == ()
    for expected in (None, dent, moved):
        keys.press("Control+z")
        assert app.state()[0].outbursts == (expected,) or expected is None
    assert app.set("noise", "random").state()[0] == SCENARIO
    assert app.set("noise", "both").state()[0] == SCENARIO.replace(outbursts=[moved])
    app.set("noise", "random").page.get_by_role("button", name="Add", exact=True).press("Enter")
    assert app.state()[0].outbursts[:-1] == (moved,)
    expect(app.open("seeds").field("by-hand")).to_contain_text("without your outbursts")


@pytest.mark.slow
def test_the_first_lesson_on_a_phone(visit):
    app = visit(page="lessons", size=(390, 844), touch=True)
    app.page.locator(".card").first.tap()
    for x in (90, 140, 190, 320):
        app.settle().page.locator(".ambit-picture").tap(position={"x": x, "y": 230})
    own = app.state()[0].outbursts
    assert len(own) == 5
    app.page.locator("[data-field='lesson.guess'] input").first.check()
    rain = app.settle().set("lesson.next").set("lesson.control", 60).state()[0].outbursts
    assert (len(rain), rain[:5]) == (60, own)
    expect(app.set("lesson.next").field("lesson.verdict")).to_contain_text("You were right")
    app.page.reload()
    expect(app.settle().page.locator(".outburst")).to_have_count(60)
