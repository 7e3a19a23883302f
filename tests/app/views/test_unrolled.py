"""The unrolled map, as a visitor uses it."""

import numpy as np
import pytest

import levycore as lv
from tests.app.views.shared import MODEL, SCENARIO, shown

RATE = SCENARIO.replace(model=lv.Model(MODEL.basis, lv.Kernel(0.25, 2), "rate"), times=[1, 2, 4])
# How warm the map is near its top, from left to right.
WARMTH = """(canvas) => {
    const {width, height} = canvas
    const {data} = canvas.getContext("2d").getImageData(0, Math.round(0.15 * height), width, 1)
    const inked = [...Array(width - 62).keys()].filter((x) => x > 55 && data[4 * x + 3])
    return inked.map((x) => (data[4 * x] - data[4 * x + 2]) * data[4 * x + 3])
}"""


def test_the_unrolled_map_holds_the_run_and_its_row_follows_the_clock(visit):
    run = RATE.simulate()
    deviation = run.radius - RATE.model.mean(run.times)[:, None]
    for show, expected in (("deviation", deviation), ("rate", run.rate)):
        values = shown(RATE, "unrolled", {"show": show}).picture["values"]
        assert values == pytest.approx(expected.ravel(), abs=1e-5)

    app = visit(RATE, tab="unrolled")
    picture, row = app.page.locator(".unrolled-picture canvas").all()
    warmth = picture.evaluate(WARMTH)
    last = deviation[-1][np.arange(len(warmth)) * RATE.n_angles // len(warmth)]
    assert np.corrcoef(warmth, last)[0, 1] > 0.9, "the top of the map is the last frame"
    before = row.evaluate("(el) => el.toDataURL()")
    app.page.get_by_label("Step back").click()
    assert row.evaluate("(el) => el.toDataURL()") != before
