"""Given outlines in the dashboard, and the game on them."""

from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

import levycore as lv
from app.page import sharing
from app.plotting import pictures
from app.state import runs
from app.state.state import State
from app.views.base import Shown, resolved, suited, tabs
from app.views.data import holding
from levycore.teaching import game
from levycore.teaching.given import Given
from levycore.teaching.levels import LEVELS
from tests.app.views.shared import MODEL, SCENARIO

RADIUS = MODEL.simulate([2.5, 3, 4], 50, size=6).radius
DATA = lv.Profiles([2.5, 3, 4], RADIUS, groups=list("aaabbb"), units={"radius": "µm", "time": "d"})
GAPS = RADIUS.copy()
GAPS[1:, 0] = GAPS[2:, 1] = np.nan
CASES = {
    "groups": DATA,
    "one object": DATA[0],
    "one outline": DATA[0, 0],
    "gaps": replace(DATA, radius=GAPS),
    "circles": replace(DATA, radius=np.ones((6, 3, 50))),
    "before the start": replace(DATA, times=[-3, -1, 4]),
}


def drawn(name, data, scenario=SCENARIO, **stored):
    run = runs.simulate(scenario, Given.of(data, "mine.csv"))
    view = suited(tabs()[name], run)
    _, options = resolved(view, run, stored)
    (picture,) = view.compute(run, options)
    assert view.tables(Shown(view, run, options, picture))
    return picture


def series(picture, chart):
    return {each["name"]: each for each in pictures.find(picture, chart)["series"]}


@pytest.mark.parametrize("case", CASES)
def test_any_outlines_are_drawn_with_finite_numbers(case):
    for name, stored in [
        ("covariance", {}),
        ("covariance", {"kind": "correlation", "time": CASES[case].times[0]}),
        ("marginal", {"log": True}),
        ("moments", {}),
        ("data", {}),
    ]:
        picture = drawn(name, CASES[case], **stored)
        assert pictures.dumps(picture)
        for part in pictures.parts(picture):
            for each in part.get("series", ()):
                assert np.isfinite([each["value"], each.get("low", each["x"])]).all(), name


@pytest.mark.parametrize(("name", "chart"), [("covariance", "angle"), ("marginal", "marginal")])
def test_the_dots_and_the_axes_stay_while_the_theory_moves(name, chart):
    wider = SCENARIO.replace(model=MODEL.with_parameters(width=0.5, depth=9))
    before, after = (drawn(name, DATA, scenario) for scenario in (SCENARIO, wider))
    one, other = (pictures.find(picture, chart) for picture in (before, after))
    assert (one["x"], one["y"]) == (other["x"], other["y"])
    assert "µm" in one["x"]["label"] + one["y"]["label"]
    one, other = series(before, chart), series(after, chart)
    assert pictures.dumps(one["data"]) == pictures.dumps(other["data"])
    assert not np.allclose(one["theory"]["value"], other["theory"]["value"])


def test_a_single_object_has_no_band_and_says_so():
    picture = drawn("covariance", DATA[0])
    assert set(series(picture, "angle")) == {"theory", "few"}
    assert "A band needs 3 objects" in pictures.dumps(picture)


def test_a_model_in_other_units_is_scaled_to_the_data():
    given = Given.of(replace(DATA, radius=100 * RADIUS), "mine.csv")
    scenario = holding.scaled(SCENARIO, holding.misfit(runs.simulate(SCENARIO, given)))
    assert scenario.model.mean(4) == pytest.approx(100 * MODEL.mean(4), rel=0.15)
    assert holding.misfit(runs.simulate(scenario, given)) is None


def test_the_browser_keeps_the_outlines_and_no_link_does():
    given = replace(Given.of(DATA, "mine.csv").in_group("b"), wants_sizes=False)
    state = replace(State(SCENARIO).opened(), given=given)
    assert state.reset().given == given
    assert sharing.link_of(state) == sharing.link_of(replace(state, given=None))
    assert sharing.from_kept(sharing.kept(state), {given.mark: given.dumps()}) == state
    assert sharing.from_kept(sharing.kept(state)).given is None


_DROP = """(text) => {
    const dataTransfer = new DataTransfer()
    dataTransfer.items.add(new File([text], "mine.csv"))
    const event = new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true})
    document.querySelector("#player").dispatchEvent(event)
}"""


@pytest.mark.slow
def test_dropped_outlines_outlast_a_mystery_undo_reset_back_and_a_reload(visit, tmp_path):
    app = visit(SCENARIO, tab="ambit")
    page = app.page
    page.evaluate(_DROP, "no outlines")
    expect(page.locator(".notice.error")).to_contain_text("Not read")
    DATA.save(tmp_path / "mine.csv")
    page.evaluate(_DROP, (tmp_path / "mine.csv").read_text(encoding="utf-8"))
    page.wait_for_selector("body[data-given]")

    def dots():
        return app.settle().source("angle-data")["value"].tolist()

    assert dots() == pytest.approx(series(drawn("covariance", DATA), "angle")["data"]["value"])
    app.set("group", "b")
    mine = dots()
    assert mine == pytest.approx(series(drawn("covariance", DATA[3:]), "angle")["data"]["value"])
    app.set("parameters.width", 0.4)
    page.click("[data-action=undo]")
    assert dots() == mine
    page.click("[data-action=reset]")
    app.settle().open("covariance")
    assert dots() == mine

    app.open("lessons")
    page.click("[data-card-name='mystery:width']")
    app.settle().set("mystery.check")
    expect(app.field("mystery.text")).to_contain_text("Look at the plot by angular lag")
    hidden = dots()
    assert set(app.state()[1]["options"]["mystery"]) == {"level", "mark", "checked"}
    page.reload()
    assert dots() == hidden
    mark = app.state()[1]["options"]["mystery"]["mark"]
    copy = page.evaluate(f"sessionStorage['levycore-outlines:{mark}']")
    best = game.solve(LEVELS["width"], Given.loads(copy, "")).values["width"]
    app.set("mystery.width", best).set("mystery.check")
    expect(app.field("mystery.text")).to_contain_text("Solved")
    app.set("mystery.another")
    assert dots() != hidden
    page.go_back()
    expect(app.field("mystery.text")).to_contain_text("Solved")
    assert dots() == hidden
    link = page.url
    app.set("mystery.close")
    assert dots() == mine

    other = visit(url=link)
    expect(other.field("mystery.another")).to_have_text("Draw my outlines")
