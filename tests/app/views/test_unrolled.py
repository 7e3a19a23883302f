"""The unrolled map, as a visitor uses it."""

import pytest
from playwright.sync_api import expect

import levycore as lv
from tests.app.views.shared import MODEL, SCENARIO


def test_the_unrolled_map_holds_the_run_and_its_row_follows_the_clock(visit):
    model = lv.Model(MODEL.basis, lv.Kernel(0.25, 2), "rate")
    scenario = SCENARIO.replace(model=model)
    run = scenario.simulate()
    app = visit(scenario, tab="unrolled")
    deviation = run.radius - model.mean(run.times)[:, None]
    assert app.source("unrolled-map")["image"].ravel() == pytest.approx(deviation.ravel(), abs=1e-5)
    app.set("show", "rate")
    assert app.source("unrolled-map")["image"].ravel() == pytest.approx(run.rate.ravel(), abs=1e-5)

    ink = "Bokeh.documents[0].get_model_by_name('unrolled').left[0].major_label_text_color"
    light = app.page.evaluate(ink)
    app.page.get_by_label("Dark theme").click()
    assert app.settle().page.evaluate(ink) != light

    cursor, row = app.page.locator(".unrolled-cursor"), app.page.locator(".unrolled-row canvas")
    expect(cursor).to_be_visible()
    height, picture = cursor.bounding_box()["y"], row.evaluate("(el) => el.toDataURL()")
    app.page.get_by_label("Step back").click()
    assert cursor.bounding_box()["y"] > height + 20
    assert row.evaluate("(el) => el.toDataURL()") != picture

    app.set("run.stop", 8)
    assert app.page.evaluate("Bokeh.documents[0].get_model_by_name('unrolled').y_range.end") == 9

    app.open("marginal").open("unrolled")
    expect(cursor).to_be_visible()
