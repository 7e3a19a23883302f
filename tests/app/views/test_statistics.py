"""The views of the law of R, against closed forms."""

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy import stats

from app.plotting.pictures import find
from tests.app.views.shared import SCENARIO, finished, shown


def settled(name, **options):
    picture = shown(SCENARIO, name, options, results=None).picture
    assert "agrees with theory" in find(picture, "verdict")["sentence"]
    return picture


def series(picture, chart):
    return {each["name"]: each for each in find(picture, chart)["series"]}


def agrees(picture, chart, within):
    theory, estimate = map(series(picture, chart).get, ("theory", "estimate"))
    gap = np.abs(estimate["value"] - theory["value"]).max()
    assert 0 < gap < within * np.abs(theory["value"]).max()
    return theory["x"], theory["value"]


def test_the_marginal_parts_from_its_gaussian():
    picture = settled("marginal")
    radius, density = agrees(picture, "marginal", 0.1)
    inside = radius > 6.2
    assert density[inside] == pytest.approx(stats.gamma(3, 6, 0.5).pdf(radius[inside]), abs=0.005)
    gaussian = series(picture, "marginal")["reference"]["value"]
    assert gaussian == pytest.approx(stats.norm(7.5, 0.75**0.5).pdf(radius), abs=0.005)
    assert "Skewness 1.15 in theory" in find(picture, "verdict")["remark"]


def test_the_spectrum_is_that_of_the_grid():
    k, variance = agrees(settled("spectrum"), "spectrum", 0.15)
    folded = k + 120 * np.arange(-5000, 5001)[:, None]
    expected = 1.5 * (2 * np.sin(folded / 4) / folded) ** 2 / np.pi
    assert variance == pytest.approx(expected.sum(axis=0), abs=1e-7)
    lagged = shown(SCENARIO, "spectrum", {"earlier": 1}, results=1).picture
    assert series(lagged, "spectrum")["theory"]["value"][0] == pytest.approx(variance[0] / 2)


def test_moments_over_time():
    picture = settled("moments")
    t, mean = agrees(picture, "mean", 0.02)
    assert mean == pytest.approx(2 + t + 0.75 * np.minimum(t, 2))
    assert agrees(picture, "variance", 0.1)[1] == pytest.approx(0.375 * np.minimum(t, 2))
    assert agrees(picture, "skewness", 0.2)[1][-1] == pytest.approx(2 / np.sqrt(3))


def test_cumulants_and_mixed_moments():
    theory = series(settled("cumulants"), "cumulants")["theory"]
    assert theory["value"] == pytest.approx(-3 * np.log(1 - theory["x"] / 2) - 1.5 * theory["x"])
    lam, phase = agrees(settled("cumulants", show="cumulant"), "imaginary", 0.3)
    assert phase == pytest.approx(3 * np.arctan(lam / 2) - 1.5 * lam, abs=1e-6)
    lag, ratio = agrees(settled("cumulants", show="mixed"), "cumulants", 0.005)
    assert ratio == pytest.approx(1 + 1.5 * np.maximum(0.5 - lag, 0) / 7.5**2)


def test_the_verdict_has_its_details_a_click_away_and_a_time_rests_on_a_frame(visit):
    app = visit(SCENARIO, tab="marginal")
    assert "band" not in finished(app)
    details = app.page.get_by_text("inside the 95% band at")
    expect(details).to_have_count(0)
    expect(app.set("explain").page.get_by_text("inside the 95% band at")).to_be_visible()
    assert app.set("time", 0.4).field("time").get_by_role("textbox").input_value() == "0"
    assert "nothing is random at t = 0" in app.field("failure").inner_text()
    app.field("time").locator("[type=range]").press("ArrowRight")
    assert app.state()[1]["options"]["statistics"] == {"time": 1}
