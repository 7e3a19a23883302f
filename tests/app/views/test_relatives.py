"""The Cox process and the neighbouring models, as a visitor uses them."""

import numpy as np
import pytest

from levycore.neighbours import Richardson
from levycore.outlines import read_outlines
from levycore.presets import preset


def download(app, field_id):
    with app.page.expect_download() as saving:
        app.set(field_id)
    return {saving.value.suggested_filename: saving.value.path().read_bytes()}


def test_cox_points_fall_with_the_clock_and_their_pairs_follow_the_theory(visit):
    scenario = preset("cox-shot-noise")
    app = visit(scenario.replace(model=scenario.model.with_parameters(level=1)), tab="cox")
    app.set("cox-log-gaussian")
    app.page.get_by_text("Log-Gaussian Cox process").first.wait_for()
    app.page.get_by_text("Simulation agrees with theory").wait_for()
    theory, estimate = (app.source(f"cox-angle-{part}")["value"] for part in ("theory", "estimate"))
    assert theory[0] == pytest.approx(np.exp(0.42**2 * 0.8 * 4), rel=0.1)
    assert estimate == pytest.approx(theory, rel=0.15)

    (table,) = download(app, "save").values()
    times = np.loadtxt(table.decode().splitlines(), delimiter=",", skiprows=1)[:, 1]
    for time in (5, 20):
        app.script("clock.js", f"m.clock.set({{playing: false, time: {time}}})")
        shown = app.page.locator(".cox-plane").get_attribute("data-shown")
        assert int(shown) == np.sum(times <= time) > 100

    app.set("form.kind", "radius")
    app.page.get_by_text("a Gaussian basis takes both signs").wait_for()


def test_a_neighbour_stands_beside_its_fitted_model(visit):
    scenario = preset("neighbours").replace(times=[0, 25, 50])
    app = visit(scenario, tab="neighbours")
    app.page.get_by_text("Fitted to 32 objects").wait_for()
    theory, estimate = (
        app.source(f"neighbours-{part}")["value"] for part in ("theory", "estimate")
    )
    assert np.abs(theory - estimate).max() < 0.3 * estimate[0]
    assert app.script("clock.js", "m.clock.end") == 30
    for side in ("neighbour", "Lévy model"):
        speed, limit = app.source(f"speed-{side}"), app.source(f"speed-{side} limit")
        spread = speed["high"] - speed["low"]
        assert spread[-1] < spread[0] / 2
        assert speed["value"][-1] == pytest.approx(limit["value"][-1], rel=0.2)

    saved = read_outlines(download(app, "npz"))
    grown = Richardson().simulate(saved.times, 360, scenario.seed)
    np.testing.assert_array_equal(saved.radius, grown.radius)

    app.set("beside", "yours").set("show", "scaled")
    assert app.source("speed-Lévy model limit")["value"] == pytest.approx(1.6 + 3 * 0.4 * 0.7)
    app.page.get_by_text("Cox process", exact=True).click()
    app.page.locator(".cox-plane").wait_for()
    assert app.script("clock.js", "m.clock.end") == 50
    app.page.get_by_text("Other growth models", exact=True).click()
    app.page.get_by_role("button", name="Open the fit").click()
    app.page.get_by_role("heading", name="A rate model fitted to Richardson's").wait_for()
