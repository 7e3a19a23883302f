"""The neighbouring models, as a visitor uses them."""

import numpy as np
import pytest

from levycore.neighbours import Richardson
from levycore.outlines import read_outlines
from levycore.presets import preset
from tests.app.views.shared import download


@pytest.mark.slow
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
