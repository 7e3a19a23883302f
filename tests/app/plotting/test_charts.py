"""What a chart asks the browser to keep in view."""

import json

import numpy as np
import pytest

from app.plotting.charts import Chart, HeatMap, Series
from app.widgets.traced import Stamp
from levycore.estimators.comparisons import Curve

X = np.linspace(-1, 1, 5)
TRIANGLE = 1 - np.abs(X)


def published(chart, ghost=""):
    chart.publish(Stamp(ghost=ghost))
    return json.loads(chart.pane.content)


def with_ghost(before, now):
    chart = Chart("c")
    chart.show(Curve(X, before))
    assert chart.trace()
    chart.show(Curve(X, now))
    return published(chart, "Θ was 1")


def test_theory_alone_sets_the_axes_and_the_estimate_is_reported_apart():
    chart = Chart("c")
    wild = Series("estimate", X, 3 * TRIANGLE, "estimate", low=X - 1, high=4 * TRIANGLE)
    chart.plot(Series("theory", X, TRIANGLE - 1e-9), wild)
    content = published(chart)
    assert content["y"]["picture"] == pytest.approx([0, 1], abs=1e-8)
    assert content["y"]["picture"][0] == 0
    assert content["estimates"] == [-2, 4]


def test_a_ghost_is_kept_in_view_unless_it_would_dwarf_the_curve():
    assert with_ghost(2 * TRIANGLE, TRIANGLE)["y"]["picture"] == [0, 2]
    dwarfing = with_ghost(50 * TRIANGLE, TRIANGLE)
    assert dwarfing["y"]["picture"] == [0, 1]
    assert (dwarfing["ghost"], dwarfing["series"][0]["mark"]) == ("Θ was 1", "ghost")


def test_a_log_axis_needs_positive_values_and_has_a_scale_of_its_own():
    chart = Chart("c", y="Variance")
    chart.show(Curve(X, 10.0 ** (4 * X)), log=True)
    logarithmic = published(chart)["y"]
    chart.show(Curve(X, X), log=True)
    linear = published(chart)["y"]
    assert (logarithmic["log"], logarithmic["picture"]) == (True, [0, 4])
    assert (linear["log"], linear["picture"]) == (False, [-1, 1])
    assert linear["scale"] != logarithmic["scale"]


def test_the_axes_stay_while_the_next_theory_is_awaited():
    chart = Chart("c")
    chart.show(Curve(X, TRIANGLE), including=(0,))
    before = published(chart)
    chart.show(None, including=(0,))
    waiting = published(chart)
    assert (waiting["y"], waiting["partial"], waiting["series"]) == (before["y"], True, [])
    assert not chart.trace()


def test_the_ghost_of_a_cone_is_the_circle_at_a_tenth_of_its_height():
    grid = np.linspace(-2, 2, 201)
    cone = np.maximum(1 - np.hypot(grid, grid[:, None]), 0)
    line = HeatMap(grid, grid, cone, "scale", most=1).outline()
    assert np.hypot(line.x, line.value)[:-1] == pytest.approx(0.9, abs=1e-3)
