"""Seeds and Sweep, as a visitor uses them."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.app.views.shared import SCENARIO, filled


def swept(app):
    return np.concatenate([app.source(f"sweep-{row}")["value"] for row in range(5)])


@pytest.mark.slow
def test_a_click_adopts_a_seed_or_a_cell_of_a_sweep(visit):
    app = visit(SCENARIO, tab="seeds")
    shapes = filled(app, 16)
    pictures = shapes.locator("canvas").evaluate_all("(all) => all.map((el) => el.toDataURL())")
    assert len(set(pictures)) == 16
    app.set("next")
    filled(app, 16).nth(2).click()
    assert app.state()[0].seed == 18
    assert app.radius() == pytest.approx(SCENARIO.replace(seed=18).simulate().radius)
    expect(app.page.locator(".shape[aria-pressed='true']")).to_have_text("18")

    app.open("sweep").set("parameters.depth:to", 3)
    shapes = filled(app, 25)
    shapes.nth(8).click()
    assert app.state()[0].model.parameters == {"width": 0.4, "depth": 1.5}
    expect(shapes.nth(8)).to_have_attribute("aria-pressed", "true")
    areas = 2 * np.outer(np.linspace(1, 3, 5), np.linspace(0.1, 0.5, 5)).ravel()
    assert swept(app) == pytest.approx(0.75 * areas)

    app.set("parameters.width:from", -0.5)
    expect(app.field("remark")).to_contain_text("must not be negative, but it is -0.5")
    app.set("parameters.width:from", 0.1).set("down", "").set("statistic", "correlation_length")
    filled(app, 16)
    while app.chart("sweep", "chart.content.partial"):
        app.settle()
    app.page.mouse.click(*app.settle().spot("sweep", 15, swept(app)[-1]))
    expect(shapes.last).to_have_attribute("aria-pressed", "true")
    assert app.state()[0].model.parameters["width"] == 0.5
    assert swept(app)[-1] == pytest.approx(1 - np.exp(-1), rel=1e-4)
