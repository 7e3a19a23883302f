import numpy as np
import pytest

import levycore as lv
from levycore.teaching.graphs import graph


@pytest.mark.parametrize(
    ("quantity", "source", "peak", "place"),
    [
        ("trend", "1 + interp(t, [33, 33.01, 33.02], [0, 10, 0])", 11, 33 / 80),
        ("weight", "1 + 20*exp(-((t - s - 7)/0.001)^2)", 21, 0.3),
        ("weight", "1 + 5/(1 + ((d - 0.1)/1e-5)^2)", 6, 0.2),
        ("half_width", "0.5 + max(0, 1 - 1000*abs(s - 61))", 1.5, 61 / 80),
    ],
)
def test_a_narrow_pulse_shows_at_its_height_and_place(quantity, source, peak, place):
    parts = {"half_width": 0.5, "depth": 10, "trend": 1} | {quantity: source}
    trend = parts.pop("trend")
    heights = graph(
        lv.Model(lv.Gaussian(), lv.Kernel(**parts), trend=trend), quantity, 0, 80
    ).heights
    assert heights.max() == pytest.approx(peak)
    assert heights.argmax() / (heights.size - 1) == pytest.approx(place, abs=0.01)


def test_a_wave_too_fast_to_draw_fills_its_band():
    model = lv.Model(lv.Gaussian(), lv.Kernel(1, 1), trend="sin(500*t)")
    assert np.abs(np.diff(graph(model, "trend", 0, 80).heights)) == pytest.approx(2, abs=1e-6)


def test_a_pole_is_drawn_tall_but_finite():
    model = lv.Model(lv.Gaussian(), lv.Kernel(1, 80, weight="abs(s - 33)^(-0.4)"))
    assert graph(model, "weight", 0, 80).heights.max() == pytest.approx(0.008**-0.4)
