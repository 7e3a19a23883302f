"""The sidebar, in the browser."""

import numpy as np
import pytest

from levycore.presets import preset
from levycore.scenario import TimeRange

SMALL = preset("welcome").replace(times=TimeRange(10, 80, 8), n_angles=120)


def error_beside(app, field_id):
    return app.field(field_id).get_by_role("alert").inner_text()


def test_each_kind_of_control_changes_boundary_and_theory(visit):
    app = visit(SMALL)
    changes = [
        lambda: app.field("parameters.width").locator("[type=range]").press("PageUp"),
        lambda: app.set("basis.alpha", "pi/2"),
        lambda: app.set("kernel[0].depth.family", "Constant"),
        lambda: app.set("kernel[0].half_width.formula", "π/20 + s/400"),
        lambda: app.set("kernel[0].weight.family", "Fading with age"),
        lambda: app.set("run.stop", 50),
        lambda: app.set("run.n_angles", 200),
    ]
    for change in changes:
        radius, theory = app.radius(), app.source("angle-theory")["value"]
        change()
        assert not np.array_equal(app.settle().radius(), radius)
        assert not np.array_equal(app.source("angle-theory")["value"], theory)
    np.testing.assert_allclose(app.radius(), app.state()[0].simulate().radius, rtol=1e-6)


@pytest.mark.slow
def test_the_whole_format_can_be_reached(visit):
    app = visit(SMALL)
    steps = [
        ("parameters:new", "lag = 2"),
        ("kernel[0].delay.formula", "lag"),
        ("parameters.lag", 3),
        ("kernel.add", None),
        ("kernel[1].fourier", True),
        ("kernel[1].fourier.last", 5),
        ("basis.intensity.formula", "1 + s/80"),
        ("basis.centred", False),
        ("trend.family", "Gompertz"),
        ("scale.formula", "2 + cos(phi)"),
        ("form.kind", "rate"),
        ("initial.formula", 7),
        ("run.count", 5),
    ]
    for field_id, value in steps:
        app.set(field_id, value)
    scenario = app.state()[0]
    model = scenario.model
    assert (model.form, model.initial, model.scale) == ("rate", 7, "2 + cos(phi)")
    assert (model.basis.intensity, model.basis.centred) == ("1 + s/80", False)
    assert (model.kernel[0].delay, model.parameters["lag"]) == ("lag", 3)
    assert model.kernel[1].fourier.last == 5
    assert {"final", "pace"} <= model.parameters.keys() - {"speed"} == model.parameters.keys()
    assert scenario.times == TimeRange(10, 80, 5)
    assert app.page.locator("[data-field=angle]").is_visible(), "direction matters now"

    model = app.set("kernel[0].remove").set("form.kind", "radius").state()[0].model
    assert (len(model.kernel), model.initial) == (1, None)
    assert "lag" not in model.parameters


def test_bad_input_is_explained_in_place_and_loses_nothing(visit):
    app = visit(SMALL)
    picture = app.picture()
    cases = [
        ("kernel[0].half_width.formula", "widht", "width"),
        ("kernel[0].depth.formula", "10 - t", "negative"),
        ("trend.formula", "<img src=x onerror=alert(1)>", "<"),
        ("basis.beta", "-1", "positive"),
        ("run.seed", "1.5", "whole"),
        ("run.n_angles", "1e9", "4,000"),
        ("run.stop", "5", "after the start"),
    ]
    for field_id, typed, _ in cases:
        app.set(field_id, typed)
    for field_id, typed, mention in cases:
        assert mention in error_beside(app, field_id)
        assert app.field(field_id).get_by_role("textbox").input_value() == typed
    assert app.picture() == picture
    assert app.state()[0] == SMALL

    for key, family in (("half_width", "Constant"), ("depth", "Constant")):
        app.set(f"kernel[0].{key}.family", family)
        formula = app.field(f"kernel[0].{key}.formula")
        assert formula.get_by_role("alert").count() == 0
        source = getattr(app.state()[0].model.kernel[0], key)
        assert formula.get_by_role("textbox").input_value() == source
    assert error_beside(app.set("parameters.width", -1), "parameters.width") == (
        "Must not be negative, but it is -1"
    )

    box = app.field("basis.beta").get_by_role("textbox")
    box.press("Escape")
    app.settle()
    assert float(box.input_value()) == SMALL.model.basis.beta
    assert app.field("basis.beta").get_by_role("alert").count() == 0


def test_negative_radii_and_infinite_moments_are_said_so(visit):
    app = visit(SMALL).set("trend.formula", 0)
    assert "negative" in app.page.locator(".flags").inner_text()
    rim = "m.stageElement.getBoundingClientRect().y + m.stage.frame.y + m.stage.frame.pixels"
    assert app.script("stage.js", rim) + 3 <= app.page.locator(".flags .note").bounding_box()["y"]
    inside_out = """(() => {
        const points = []
        const note = (...point) => points.push(point)
        const pen = {moveTo: note, lineTo: note, closePath() {}}
        m.trace(pen, {x: 0, y: 0, unit: 1}, [-5, -5, -5, -5])
        return points.flat().some((x) => x !== 0)
    })()"""
    assert not app.script("shape.js", inside_out)

    # E R² needs twice the weight to stay below the Gamma basis's α.
    app.set("form.kind", "log-radius").set("parameters.strength", 0.6 * SMALL.model.basis.alpha)
    assert "No mean ± 2 sd" in app.page.locator(".flags").inner_text()
    assert "cannot be shown" in app.field("failure").inner_text()
    assert not app.page.locator("#tab .chart").first.is_visible()
    app.set("parameters.strength", 0.1)
    assert app.page.locator("#tab .chart").first.is_visible()


_REACHABLE = """(el) => {
    const {x, y, width, height} = el.getBoundingClientRect()
    return el.getRootNode().elementFromPoint(x + width / 2, y + height / 2) === el
}"""


@pytest.mark.slow
def test_the_five_main_controls_are_on_the_first_screen(visit):
    app = visit()
    for name in ("welcome", "tumour-gamma", "example-10-power"):
        app.open("gallery").page.click(f"[data-card-name='{name}']")
        app.settle()
        for key in ("basis", "kernel[0].half_width", "kernel[0].depth", "kernel[0].weight", "seed"):
            kind = "text" if key == "seed" else "range"
            control = app.page.locator(f"[data-field='{key}'] [type={kind}]").first
            assert control.evaluate(_REACHABLE), (name, key)


def test_a_new_name_is_offered_a_slider_and_a_misplaced_one_is_explained(visit):
    key = "kernel[0].half_width.formula"
    app = visit(SMALL).set(key, "cos(phi)")
    assert "is not allowed here" in error_beside(app, key)
    assert app.field(key).get_by_role("button").count() == 0

    app.set(key, "1e-1*a").field(key).get_by_role("button", name="Add a slider for a").click()
    model = app.state()[0].model
    assert (model.kernel[0].half_width, model.parameters["a"]) == ("1e-1*a", 1)
    assert app.page.locator("[data-field='parameters.a'] [type=range]").is_visible()
    assert app.field(key).get_by_role("alert").count() == 0
