"""The switch between a flat model and a solid loses nothing."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import levycore as lv
from app.sidebar import edits
from app.sidebar.shape import ASIDE, switched
from app.state.state import State
from app.views.moves import model_controls, with_value
from tests.reference.cases import FLAT_PRESETS

IN_ANGLES = {
    "trend": ["9", "9 + size*cos(φ)", "phi_0 + phi²", "1/phi"],
    "kernel[0].weight": ["size", "cos(theta - phi)", "2 + sin(ϑ)*d"],
    "basis.beta": ["2", "2 + cos(θ)"],
}
PLAIN = lv.Scenario(
    lv.Model(lv.Gamma(2, 1), lv.Kernel(0.3, 2), parameters={"size": 2, "phi_0": 7}), [1, 3], 24
)


def there_and_back(scenario, edit=lambda solid: solid):
    solid, options = switched(scenario, {})
    assert isinstance(solid.model, lv.Solid)
    # As a link carries them.
    flat, left = switched(edit(solid), json.loads(json.dumps(options)))
    assert left == {ASIDE: {}}
    return flat


@settings(max_examples=25)
@given(
    st.fixed_dictionaries({key: st.sampled_from(texts) for key, texts in IN_ANGLES.items()}),
    st.sampled_from([(), [(0.5, 1, 3), (-2, 2, -1)]]),
    st.booleans(),
)
def test_formulas_in_the_angles_and_outbursts_come_back(formulas, outbursts, random):
    scenario = edits.put(PLAIN, formulas).replace(outbursts=outbursts, random=random)
    assert there_and_back(scenario) == scenario


def test_every_flat_preset_comes_back():
    for name in FLAT_PRESETS:
        assert there_and_back(lv.preset(name)) == lv.preset(name)


def test_what_was_edited_in_the_solid_stays_and_the_rest_comes_back():
    scenario = edits.put(PLAIN, {"trend": "9 + size*cos(phi)", "kernel[0].weight": "cos(theta)"})
    changes = {"kernel[0].weight": 5, "parameters.size": 3}
    flat = there_and_back(scenario, lambda solid: edits.put(solid, changes))
    assert flat == edits.put(scenario, changes)


@pytest.mark.parametrize(
    "aside", [{"run": 3, "formulas": []}, {"run": {"outbursts": "x"}, "formulas": {"form": [1]}}]
)
def test_nonsense_from_a_link_is_passed_over(aside):
    assert switched(switched(PLAIN, {})[0], {ASIDE: aside})[0] == PLAIN


def test_the_controls_edit_a_solid_and_leave_it_one():
    state = with_value(State(lv.preset("welcome")), "form.shape", "solid")
    assert set(model_controls(State(lv.preset("welcome")))) < set(model_controls(state))
    for name, value in [
        ("parameters.width", 0.5),
        ("basis.kind", "poisson"),
        ("form.kind", "log-rate"),
        ("kernel[0].weight.family", "Tapered"),
        ("kernel[0].depth.family", "Drawn"),
        ("run.n_directions", 900),
    ]:
        before, state = state, with_value(state, name, value)
        assert state.scenario != before.scenario
        assert isinstance(state.scenario.model, lv.Solid)
    with pytest.raises(lv.InputError, match="a solid has no such angle"):
        with_value(state, "trend.formula", "cos(phi)")
    with pytest.raises(lv.InputError, match=r"20,?000"):
        with_value(state, "run.n_directions", 50_000)
