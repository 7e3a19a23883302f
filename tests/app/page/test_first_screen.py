"""The boundary and its covariance, as a visitor first meets them."""

import re

import numpy as np
import pytest

from levycore.presets import preset
from levycore.scenario import TimeRange

WELCOME = preset("welcome")
SMALL = WELCOME.replace(times=TimeRange(4, 80, 20), n_angles=240)


def clock(app, name):
    return app.script("clock.js", f"m.clock.{name}")


def realisations(app):
    sentence = app.field("agreement").inner_text()
    return int(re.search(r"after ([\d,]+)", sentence)[1].replace(",", ""))


def finish_sampling(app):
    app.page.wait_for_selector("[data-field=more] button:enabled", timeout=90_000)
    return app.settle()


def test_it_opens_growing_with_boundary_and_covariance_in_view(visit):
    app = visit(moving=True)
    page, before = app.page, app.picture()
    page.wait_for_timeout(200)
    assert clock(app, "playing")
    assert app.picture() != before
    np.testing.assert_allclose(app.radius(), WELCOME.simulate().radius, rtol=1e-6)

    for part in (page.locator(".boundary"), *page.locator("#tab .chart").all()):
        box = part.bounding_box()
        assert min(box["width"], box["height"]) > 170
        assert box["x"] + box["width"] <= 1366
        assert box["y"] + box["height"] <= 768
    assert page.evaluate("document.documentElement.scrollHeight") <= 768


@pytest.mark.slow
def test_the_transport(visit):
    app = visit(SMALL)
    button = app.page.locator("#player").get_by_role
    assert (clock(app, "playing"), clock(app, "time")) == (False, 80), "motion is reduced here"

    last = app.picture()
    button("button", name="Step back").click()
    assert clock(app, "time") == 76
    assert app.picture() != last
    button("button", name="Step forward").click()
    assert app.settle().picture() == last
    for name in ("Earlier times", "Mean ± 2 sd"):
        button("button", name=name).click()
        assert app.settle().picture() != last
        button("button", name=name).click()

    button("slider", name="Time").fill("500")
    assert clock(app, "time") == 42
    button("combobox", name="Speed").select_option("4")
    button("button", name="Loop").click()
    button("button", name="Play").click()
    button("button", name="Play").wait_for()
    assert (clock(app, "speed"), clock(app, "time")) == (4, 80), "without the loop it ends"

    spread = 2 * np.sqrt(SMALL.model.variance(80))
    edges = app.script("stage.js", "[m.stage.run.lower.at(-1), m.stage.run.upper.at(-1)]")
    np.testing.assert_allclose(edges, SMALL.model.mean(80) + np.array([-spread, spread]), rtol=1e-4)


def test_the_estimate_settles_onto_the_closed_form(visit):
    app = finish_sampling(visit(SMALL, options={"covariance": {"time": 60}}))
    # Two rectangles of 2Θ × T overlap by (2Θ − lag) T, and Gamma noise has the variance β/α².
    values, basis = SMALL.model.parameters, SMALL.model.basis
    theory = app.source("angle-theory")
    overlap = np.maximum(2 * values["width"] - np.abs(theory["x"]), 0) * values["memory"] * 60
    exact = overlap * basis.beta / basis.alpha**2
    np.testing.assert_allclose(theory["value"], exact, atol=1e-4)
    assert 1 < theory["x"].max() / (2 * values["width"]) < 1.6

    estimate = app.source("angle-estimate")
    assert np.abs(estimate["value"] - exact).max() < 0.06 * exact.max()
    assert (estimate["low"] < estimate["high"]).all()
    assert "agrees" in app.field("agreement").inner_text()

    count = realisations(app)
    app.set("kind", "correlation").open("surface")
    assert realisations(finish_sampling(app)) == count, "a change of view keeps the ensemble"
    maps = [
        app.source(f"surface-{name}")["image"] for name in ("theory", "empirical", "difference")
    ]
    assert maps[0].max() == pytest.approx(1)
    np.testing.assert_allclose(maps[1] - maps[0], maps[2], atol=1e-6)
    assert realisations(finish_sampling(app.set("more"))) == 2 * count


@pytest.mark.slow
def test_no_old_estimate_stands_under_a_new_theory(visit):
    app = visit(SMALL)
    app.page.evaluate(
        """async () => {
        const chart = (await levycoreImport("chart.js")).charts.get("angle")
        const last = (name) => chart.content.series.find((each) => each.name === name)?.x.at(-1)
        window.seen = []
        const look = () => {
            seen.push([last("theory"), last("estimate") ?? null])
            requestAnimationFrame(look)
        }
        look()
    }"""
    )
    for width in (1.2, 0.5, 0.9):
        app.set("parameters.width", width)
        app.page.wait_for_function("seen.at(-1)[1] !== null")
    seen = app.page.evaluate("seen")
    assert len({theory for theory, _ in seen}) == 4
    assert all(estimate in (None, theory) for theory, estimate in seen)


@pytest.mark.slow
def test_a_seed_gives_one_picture_and_visitors_are_apart(visit):
    first, second = visit(SMALL), visit(SMALL)
    picture = first.picture()
    assert second.picture() == picture

    second.page.get_by_role("button", name="New seed").click()
    assert second.settle().picture() != picture
    second.set("parameters.start", 5000)
    assert 5000 < second.script("stage.js", "m.stage.reach") < 6000, "the scale follows the size"
    assert first.settle().picture() == picture
    assert first.state()[0] == SMALL

    second.set("parameters.start", SMALL.model.parameters["start"]).set("run.seed", SMALL.seed)
    second.page.locator(".ghost-key").click()
    second.settle().page.get_by_role("button", name="Fit to view").click()
    assert second.settle().picture() == picture
