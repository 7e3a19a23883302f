"""Drawing the half-width, the depth and the weight."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import levycore as lv
from app.sidebar import edits
from app.sidebar.drawn import with_drawing
from levycore.teaching.drawn import Knots
from levycore.teaching.mechanism.resize import resized
from tests.app.views.shared import SCENARIO
from tests.app.views.test_outbursts import drag, middle

NUMBERS = st.floats(-1e9, 1e9).map(lambda x: float(f"{x:.10g}"))


@settings(max_examples=30, derandomize=True)
@given(st.dictionaries(NUMBERS, NUMBERS, min_size=2, max_size=8), st.sampled_from(["d", "t - s"]))
def test_knots_come_back_from_their_formula(points, variable):
    knots = Knots.through(variable, sorted(points.items()))
    assert Knots.read(knots.formula) == knots
    assert Knots.read(f"{knots.formula} + 1") is None


@pytest.mark.parametrize("start", [0, 1990])
@pytest.mark.parametrize(
    ("quantity", "formula", "variable"),
    [
        ("half_width", "0.25", "s"),
        ("half_width", "0.1*(t - s)", "t - s"),
        ("half_width", "0.1 + (s - origin)^2/40", "s"),
        ("half_width", "0.05/(s - origin)", "s"),
        ("depth", "(t - origin)/2", "t"),
        ("weight", "2", "d"),
        ("weight", "exp(-(t - s))", "t - s"),
        ("weight", "cos(5*d)", "d"),
    ],
)
def test_a_drawing_starts_from_the_present_curve(quantity, formula, variable, start):
    kernel = lv.Kernel(**{"half_width": 0.25, "depth": 2, quantity: formula})
    model = lv.Model(lv.Gaussian(), kernel, parameters={"origin": start}, start=start)
    times = [start + 3, start + 4]
    drawn = with_drawing(lv.Scenario(model, times), f"kernel[0].{quantity}", 0).model
    assert Knots.read(getattr(drawn.kernel[0], quantity)).variable == variable
    assert drawn.variance(times) == pytest.approx(model.variance(times), rel=0.02)


def test_a_drawing_says_which_variable_it_cannot_follow():
    said = []
    for weight in ("t*cos(d)", "cos(d)", "exp(s - t)"):
        scenario = lv.Scenario(lv.Model(lv.Gaussian(), lv.Kernel(1, 2, weight=weight)))
        with_drawing(scenario, "kernel[0].weight", 0, said.append)
    assert len(said) == 1
    assert "no longer follows t." in said[0]


def test_a_scaled_drawing_keeps_its_knots():
    formula = "interp(s, [0, 4], [0.1, 0.3])"
    scenario = edits.put(SCENARIO, {"kernel[0].half_width": edits.times(2, formula)})
    wider = resized(scenario.model, 0, "half_width", 4, 4, 0.9).kernel[0].half_width
    assert Knots.read(wider).ys == pytest.approx((0.3, 0.9))


@pytest.mark.slow
def test_knots_are_dragged_added_and_removed_on_the_graph_and_on_the_set(visit):
    app = visit(SCENARIO, tab="ambit").set("kernel[0].half_width.family", "Drawn")

    def knots():
        return Knots.read(app.state()[0].model.kernel[0].half_width)

    first = knots()
    assert set(first.ys) == {0.25}
    drag(app, ".knot[data-index='1']", [10, 40])
    assert np.sign(np.subtract(knots().points[1], first.points[1])).tolist() == [1, -1]
    app.page.mouse.click(*np.add(middle(app, ".knots-plot"), [25, 40]))
    assert len(knots().xs) == 6
    app.page.keyboard.press("Delete")
    assert len(knots().xs) == 5
    drag(app, "[data-grip='knot 0 4']", [30, 0])
    assert knots().ys[4] > 0.3
    assert knots().ys[2:4] == (0.25, 0.25)
    for _ in range(4):
        app.page.keyboard.press("Control+z")
    assert knots() == first
