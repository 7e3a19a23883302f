"""The Statistics and Explore views, as a visitor uses them."""

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy import stats

import levycore as lv
from levycore.scenario import Scenario, Slider, TimeRange

# At t = 4, R − 6 is Gamma with shape 3 · 2 · 0.25 · 2 = 3 and rate 2.
MODEL = lv.Model(
    lv.Gamma(beta=3, alpha=2),
    lv.Kernel("width", "depth"),
    trend="2 + t",
    parameters={"width": 0.25, "depth": 2},
)
SLIDERS = {"width": Slider(0.1, 0.5), "depth": Slider(1, 9)}
SCENARIO = Scenario(MODEL, TimeRange(0, 4, 5), n_angles=120, seed=1, sliders=SLIDERS)


def finished(app):
    """The verdict, once sampling has stopped."""
    expect(app.field("more").locator("button")).to_be_enabled(timeout=30_000)
    return app.field("agreement").inner_text()


def agrees(app, name, within):
    assert "agrees with theory" in finished(app)
    theory, estimate = (app.source(f"{name}-{part}") for part in ("theory", "estimate"))
    gap = np.abs(estimate["value"] - theory["value"]).max()
    assert 0 < gap < within * np.abs(theory["value"]).max()
    return theory["x"], theory["value"]


def filled(app, count):
    expect(app.page.locator(".shape[data-state='drawn']")).to_have_count(count, timeout=30_000)
    return app.settle().page.locator(".shape")


def swept(app):
    return np.concatenate([app.source(f"sweep-{row}")["value"] for row in range(5)])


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

    app.set("down", "").set("statistic", "correlation_length")
    filled(app, 16)
    while app.chart("sweep", "chart.content.partial"):
        app.settle()
    app.page.mouse.click(*app.settle().spot("sweep", 15, swept(app)[-1]))
    expect(shapes.last).to_have_attribute("aria-pressed", "true")
    assert app.state()[0].model.parameters["width"] == 0.5
    assert swept(app)[-1] == pytest.approx(1 - np.exp(-1), rel=1e-4)


def test_a_pinned_model_stays_while_the_other_changes_and_travels_in_the_link(visit):
    def peaks(app):
        return [
            app.source(f"compare-angle-{side}")["value"].max() for side in ("pinned", "current")
        ]

    def pictures(app):
        canvases = app.settle().page.locator(".pair .boundary canvas:last-child")
        return canvases.evaluate_all("(all) => all.map((el) => el.toDataURL())")

    app = visit(SCENARIO, tab="compare")
    expect(app.page.get_by_text("Nothing is pinned")).to_be_visible()
    app.set("pin").set("parameters.width", 0.5)
    assert peaks(app) == pytest.approx([0.75, 1.5])
    expect(app.page.locator(".pair-caption")).to_have_text(["Θ = 0.25", "Θ = 0.5"])
    before = pictures(app)
    app.page.locator(".pair").get_by_label("Step back").click()
    assert all(old != new for old, new in zip(before, pictures(app), strict=True))

    other = visit(url=app.settle().page.url)
    assert peaks(other) == pytest.approx([0.75, 1.5])
    other.set("swap")
    assert peaks(other) == pytest.approx([1.5, 0.75])
    assert other.state()[0].model == MODEL
    assert other.set("unpin").source("compare-angle-pinned")["value"].size == 0
