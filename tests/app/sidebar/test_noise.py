"""The controls of the general basis and of the fractal dimension."""

from dataclasses import replace

import numpy as np
import pytest

import levycore as lv
from levycore.scenario import TimeRange
from levycore.teaching.mechanism.resize import resized
from tests.app.sidebar.test_edits import sidebar

SMALL = lv.preset("welcome").replace(times=TimeRange(10, 80, 8), n_angles=120)


def after(scenario, *moves):
    for key, value in moves:
        fields, session = sidebar(scenario)
        fields[key].on(value)
        scenario = session.scenario
    return scenario


def with_basis(basis):
    return SMALL.replace(model=replace(SMALL.model, basis=basis))


@pytest.mark.parametrize(
    "basis",
    [
        lv.Gamma(4, 2.5),
        lv.InverseGaussian("1 + s/80", "2*strength", centred=True),
        lv.Gaussian(1, 2) + lv.GMeasure(-2, 9, 3),
    ],
    ids=lambda basis: basis.kind,
)
def test_index_share_and_kind_all_hold_the_moments(basis):
    start = with_basis(basis)
    moves = [("noise.index", -9), ("noise.share", 0.4), ("noise.index", 0.9)]
    moves += [("basis.any", "normal-inverse-gaussian"), ("basis.kind", "gamma")]
    for count in range(1, len(moves) + 1):
        scenario = after(start, *moves[:count])
        assert scenario.model.mean(80) == pytest.approx(start.model.mean(80))
        assert scenario.model.variance(80) == pytest.approx(start.model.variance(80))
    fields, _ = sidebar(scenario)
    assert (fields["basis.kind"].value, fields["noise.index"].value) == ("gamma", 0)
    assert fields["noise.share"].value == pytest.approx(0.4)


def test_another_basis_keeps_the_moments_unless_told_not_to():
    for kind in ("gaussian", "poisson", "inverse-gaussian"):
        model = after(SMALL, ("basis.kind", kind)).model
        assert model.basis.kind == kind
        assert model.mean(80) == pytest.approx(SMALL.model.mean(80))
        assert model.variance(80) == pytest.approx(SMALL.model.variance(80))
    fields, session = sidebar(SMALL, {"controls": {"match": False}})
    fields["basis.kind"].on("gaussian")
    assert session.scenario.model.basis.sigma == 1


def test_shape_and_rate_stand_still_as_the_index_moves():
    moved = after(SMALL, ("noise.index", -5))
    fields, _ = sidebar(moved)
    assert (fields["noise.beta"].value, fields["noise.alpha"].value) == (4, 2.5)
    wider = after(moved, ("noise.alpha", 1.25)).model
    assert wider.basis.index == -5
    assert wider.variance(80) == pytest.approx(4 * SMALL.model.variance(80))


def test_parts_are_added_changed_and_removed():
    three = after(SMALL, ("basis.add", None), ("basis.add", None), ("basis.parts[2].size", 3))
    assert [part.to_dict().get("size") for part in three.model.basis.parts] == [None, -1, 3]
    assert after(three, ("basis.parts[1].kind", "gamma")).model.basis.parts[1].kind == "gamma"
    assert after(three, ("basis.centred", True)).model.mean(80) == SMALL.model.mean(80)
    assert after(three, ("basis.parts[1].remove", None), ("basis.parts[1].remove", None)) == SMALL


def test_one_slider_crosses_from_tapered_to_power_and_follows_the_half_width():
    scenario = after(SMALL, ("kernel[0].weight.family", "Tapered"))
    for dimension, family in [(1.8, "Power"), (1.95, "Power"), (1.1, "Tapered")]:
        scenario = after(scenario, ("kernel[0].weight.dimension", dimension))
        fields, _ = sidebar(scenario)
        assert fields["kernel[0].weight.dimension"].value == dimension
        assert fields["kernel[0].weight.family"].value == family
    assert set(scenario.model.parameters) == {*SMALL.model.parameters, "taper"}
    cone = after(scenario, ("kernel[0].half_width.family", "Cone"), ("kernel[0].weight.width", 0.1))
    assert "d/0.1)" in cone.model.kernel[0].weight
    assert "kernel[0].weight.dimension" not in sidebar(cone)[0]
    back = after(cone, ("kernel[0].half_width.family", "Constant"), ("parameters.width", 0.16))
    assert back.model.variance(80) == pytest.approx(SMALL.model.variance(80), 1e-6)
    dragged = resized(scenario.model, 0, "half_width", 80, 70, 0.32)
    assert dragged == scenario.model.with_parameters(width=0.32)


@pytest.mark.slow
def test_the_index_slider_and_the_roughness_view(visit):
    app = visit(SMALL)
    theory, radius = app.source("angle-theory")["value"], app.radius()
    app.field("noise.index").locator("[type=range]").press("End")
    assert not np.array_equal(app.settle().radius(), radius)
    assert app.state()[0].model.basis.index == 0.9
    assert app.source("angle-theory")["value"] == pytest.approx(theory)
    app.set("noise.index", -1).open("roughness")
    app.page.get_by_text("= 1.50 in theory, 1.").wait_for()
    lag, gamma = (np.array(app.source("roughness-theory")[key]) for key in ("x", "value"))
    assert gamma[:5] == pytest.approx(4 / 2.5**2 * 40 * lag[:5])
    lens = app.page.locator(".magnifier")
    lens.press("ArrowRight")
    assert lens.get_attribute("aria-valuenow") == "91"
