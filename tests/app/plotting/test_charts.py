"""What a chart asks the browser to keep in view."""

import numpy as np
import pytest

from app.plotting.charts import Axis, HeatMap, Series, chart

X = np.linspace(-1, 1, 5)
TRIANGLE = 1 - np.abs(X)


def test_theory_alone_sets_the_axes_and_the_estimate_is_reported_apart():
    wild = Series("estimate", X, 3 * TRIANGLE, "estimate", low=X - 1, high=4 * TRIANGLE)
    content = chart("c", Axis(), Axis(), [Series("theory", X, TRIANGLE - 1e-9), wild])
    assert content["y"]["picture"] == pytest.approx((0, 1), abs=1e-8)
    assert content["y"]["picture"][0] == 0
    assert content["estimates"] == (-2, 4)


def test_a_log_axis_spans_the_positive_values_and_has_a_scale_of_its_own():
    series = [Series("theory", X, np.array([-5, 0, 1e-9, 10, 100]))]
    linear, logarithmic = (chart("c", Axis(), Axis(log=log), series)["y"] for log in (False, True))
    assert (linear["picture"], logarithmic["picture"]) == ((-5, 100), (-2, 2))
    assert linear["scale"] != logarithmic["scale"]


def test_the_ghost_of_a_cone_is_the_circle_at_a_tenth_of_its_height():
    grid = np.linspace(-2, 2, 201)
    cone = np.maximum(1 - np.hypot(grid, grid[:, None]), 0)
    line = HeatMap(grid, grid, cone, "scale", most=1).outline()
    assert np.hypot(line.x, line.value)[:-1] == pytest.approx(0.9, abs=1e-3)
