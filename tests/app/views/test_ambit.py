"""The Ambit set and Equation views, and pointing at the covariance plots."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import levycore as lv
from levycore.scenario import Scenario, TimeRange
from levycore.teaching.derived import growth_rate
from tests.app.driver import PATIENCE

expect.set_options(timeout=500 * PATIENCE)

RAIN = Scenario(
    lv.Model(
        lv.Poisson(intensity=2),
        lv.Kernel("width", "5 + t/4"),
        trend="10 + t",
        parameters={"width": 0.3},
    ),
    TimeRange(1, 20, 20),
    n_angles=200,
    seed=3,
)


def middle(app, grip):
    box = app.page.locator(f"[data-grip='{grip}']").bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def drag(app, start, end):
    mouse = app.page.mouse
    mouse.move(*start)
    mouse.down()
    mouse.move(*end, steps=3)
    mouse.up()
    return app.state()


def numbers(app, selector):
    text = app.page.locator(selector).text_content().replace("−", "-")
    return [float(found) for found in re.findall(r"-?\d+\.?\d*", text)]


def click_boundary(app, across, up, **keys):
    boundary = app.page.locator("#player .boundary")
    box = boundary.bounding_box()
    place = {"x": box["width"] / 2 + across, "y": box["height"] / 2 - up}
    boundary.click(position=place, **keys)
    return app.state()[1]["options"]["ambit"]


@pytest.mark.slow
def test_a_clicked_point_shows_its_set_and_two_show_their_covariance(visit):
    app = visit(RAIN, tab="equation")
    bare = app.picture()
    assert click_boundary(app, 150, 0)["phi"] == pytest.approx(0, abs=0.01)
    assert app.picture() != bare
    theta, s = RAIN.model.sampler(RAIN.time_grid, 200).noise(3).points.T
    count = ((np.abs(theta) <= 0.3) & (s >= 10)).sum()
    assert numbers(app, ".ambit-sum") == [30 + count, 30, count]

    # On the curve under the set's edge, the second set covers half of the first.
    picture = app.page.locator(".ambit-picture").bounding_box()
    app.page.mouse.move(middle(app, "right 0")[0], picture["y"] + picture["height"] - 60)
    app.settle()
    assert numbers(app, ".ambit-overlap") == pytest.approx([50, 2 * 0.3 * 10], rel=0.02)

    lag = click_boundary(app, 150, 30, modifiers=["Shift"])["lag"]
    assert lag == pytest.approx(np.arctan(0.2), abs=0.01)
    app.page.locator("[data-grip=second]").press("ArrowDown")
    assert app.state()[1]["options"]["ambit"]["earlier"] == 1
    area = (0.6 - lag) * 9
    assert numbers(app, ".ambit-overlap") == pytest.approx([100 * area / 6, 2 * area], rel=0.012)

    app.set("lag", "1/4").set("earlier", 2.5)
    # The sets reach from 10 to 20, and from 8.125 to 17.5.
    area = (0.6 - 0.25) * 7.5
    assert numbers(app, ".ambit-check") == pytest.approx([0.25, 2.5, area, 2, 2 * area])

    # The page's socket is already open, so its frames are counted at the source.
    app.page.evaluate(
        """() => { const send = WebSocket.prototype.send; window.sent = 0
        WebSocket.prototype.send = function (data) { window.sent++; send.call(this, data) } }"""
    )
    app.script("clock.js", "m.clock.set({time: 8, playing: true, speed: 0.25})")
    app.settle()
    app.page.evaluate("window.sent = 0")
    before, low = app.picture(), middle(app, "first")[1]
    app.page.wait_for_timeout(500)
    assert middle(app, "first")[1] < low
    assert app.picture() != before
    assert app.page.evaluate("window.sent") == 0


def test_a_covariance_that_has_died_away_is_still_drawn_as_a_curve(visit):
    app = visit("gompertz", tab="ambit")
    peak = growth_rate(lv.preset("gompertz").model).variance(80)
    low, high = app.script("scales.js", "m.restingScales()['ambit rate covariance now']")
    assert low == 0 < peak < high < 1.5 * peak


@pytest.mark.slow
def test_dragging_the_edges_changes_the_half_width_and_the_memory(visit):
    app = visit(RAIN, tab="ambit")
    point, side, bottom = (middle(app, grip) for grip in ("first", "right 0", "bottom 0"))
    scenario, _ = drag(app, side, [point[0] + 2 * (side[0] - point[0]), side[1]])
    assert scenario.model.parameters["width"] == pytest.approx(0.6, rel=0.02)
    scenario, _ = drag(app, bottom, (point + bottom) / 2)
    assert scenario.model.ambit(20)[0][0][0] == pytest.approx(15, rel=0.01)
    assert np.allclose(app.radius(), scenario.simulate().radius)
    assert middle(app, "bottom 0") == pytest.approx((point + bottom) / 2, abs=1.5)

    app.page.locator("[data-grip='left 0']").press("ArrowLeft")
    assert app.state()[0].model.parameters["width"] == pytest.approx(0.66, rel=0.02)
    for _ in range(3):
        app.page.click("[data-action=undo]")
        app.settle()
    assert app.state()[0] == RAIN

    app.open("equation")
    expect(app.page.locator("[role=math][aria-label*='d \\\\le 0.3,'] svg")).to_be_visible()
    app.set("parameters.width", 0.45)
    expect(app.page.locator("[role=math][aria-label*='d \\\\le 0.45,'] svg")).to_be_visible()


def test_pointing_at_a_covariance_plot_or_map_shows_the_overlap(visit):
    app = visit(RAIN, options={"covariance": {"time": 20}})
    bare = app.picture()
    x, y = app.spot("time", -4, 1)
    app.page.mouse.move(x, y, steps=2)
    expect(app.page.locator(".pointing")).to_contain_text("60% of the green set")
    assert numbers(app, ".pointing") == [60, pytest.approx(2 * 0.6 * 6)]
    assert app.settle().picture() != bare
    app.page.mouse.move(5, 5)
    expect(app.page.locator(".pointing")).to_be_hidden()
    assert app.settle().picture() == bare

    app.open("surface")
    model, step = RAIN.model, 2 * np.pi / RAIN.n_angles
    lag = round(0.15 / step) * step
    expected = model.covariance(20, 0, 16, lag)
    for name in ("theory", "difference"):
        app.page.mouse.move(5, 5)
        expect(app.page.locator(".pointing")).to_be_hidden()
        app.page.mouse.move(*app.spot(f"surface-{name}", lag, -4), steps=2)
        expect(app.page.locator(".pointing")).to_contain_text("of the green set")
        share, covariance = numbers(app, ".pointing")
        assert covariance == pytest.approx(expected, rel=0.01)
        assert share == pytest.approx(100 * expected / model.variance(20), abs=1.5)
