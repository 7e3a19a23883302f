"""The Cox process, as a visitor uses it."""

import numpy as np
import pytest

from levycore.presets import preset
from tests.app.views.shared import download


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
