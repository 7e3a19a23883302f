"""The views of the law of R, as a visitor uses them."""

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy import stats

from tests.app.views.shared import SCENARIO, finished


def agrees(app, name, within):
    assert "agrees with theory" in finished(app)
    theory, estimate = (app.source(f"{name}-{part}") for part in ("theory", "estimate"))
    gap = np.abs(estimate["value"] - theory["value"]).max()
    assert 0 < gap < within * np.abs(theory["value"]).max()
    return theory["x"], theory["value"]


def test_the_marginal_parts_from_its_gaussian_and_the_spectrum_settles(visit):
    app = visit(SCENARIO, tab="marginal")
    radius, density = agrees(app, "marginal", 0.1)
    inside = radius > 6.2
    assert density[inside] == pytest.approx(stats.gamma(3, 6, 0.5).pdf(radius[inside]), abs=0.005)
    gaussian = app.source("marginal-reference")["value"]
    assert gaussian == pytest.approx(stats.norm(7.5, 0.75**0.5).pdf(radius), abs=0.005)
    assert "Skewness 1.15 in theory" in app.field("remark").inner_text()
    before = finished(app)
    app.set("more")
    expect(app.field("agreement")).not_to_have_text(before)

    app.set("time", 0)
    assert "nothing is random at t = 0" in app.field("failure").inner_text()
    app.set("time", 4).open("spectrum")
    k, variance = agrees(app, "spectrum", 0.15)
    folded = k + 120 * np.arange(-5000, 5001)[:, None]
    expected = 1.5 * (2 * np.sin(folded / 4) / folded) ** 2 / np.pi
    assert variance == pytest.approx(expected.sum(axis=0), abs=1e-7)
    assert app.chart("spectrum", "chart.content.y.picture[1]") == pytest.approx(
        np.log10(variance[0])
    )
    app.set("earlier", 1)
    assert app.source("spectrum-theory")["value"][0] == pytest.approx(variance[0] / 2)


def test_moments_over_time_cumulants_and_mixed_moments(visit):
    app = visit(SCENARIO, tab="moments")
    t, mean = agrees(app, "mean", 0.02)
    assert mean == pytest.approx(2 + t + 0.75 * np.minimum(t, 2))
    assert agrees(app, "variance", 0.1)[1] == pytest.approx(0.375 * np.minimum(t, 2))
    assert agrees(app, "skewness", 0.2)[1][-1] == pytest.approx(2 / np.sqrt(3))

    app.open("cumulants")
    assert "agrees" in finished(app)
    lam, kumulant = map(app.source("cumulants-theory").get, ("x", "value"))
    assert kumulant == pytest.approx(-3 * np.log(1 - lam / 2) - 1.5 * lam)
    app.set("show", "cumulant")
    lam, phase = agrees(app, "imaginary", 0.3)
    assert phase == pytest.approx(3 * np.arctan(lam / 2) - 1.5 * lam, abs=1e-6)
    app.set("show", "mixed")
    lag, ratio = agrees(app, "cumulants", 0.005)
    assert ratio == pytest.approx(1 + 1.5 * np.maximum(0.5 - lag, 0) / 7.5**2)


def test_the_verdict_is_one_statement_with_its_details_a_click_away(visit):
    app = visit(SCENARIO, tab="covariance")
    assert "band" not in finished(app)
    details = app.page.get_by_text("inside the 95% band at")
    expect(details).to_have_count(0)
    app.set("explain")
    expect(details).to_be_visible()
    app.set("explain")
    expect(details).to_have_count(0)
