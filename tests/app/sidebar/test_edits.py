"""What the controls do to a scenario, without a browser."""

import json
import re
from contextlib import suppress
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.server import limits
from app.sidebar import edits
from app.sidebar.sidebar import FORMS, sections
from app.state import runs
from app.widgets.fields import Button, NumberBox, NumberSlider, Sparkline, describe, leaves
from app.widgets.wording import in_words
from levycore.errors import InputError
from levycore.presets import preset, presets
from levycore.teaching.families import FAMILIES

WELCOME = preset("welcome")
# The other presets differ from one of these only in their numbers or their basis.
KINDS = [name for name in presets() if not re.search("wide|gaussian-|tumour-[go]|-5-", name)]
KEYS = {name: name if name == "trend" else f"kernel[0].{name}" for name in FAMILIES}


def sidebar(scenario, options=None):
    """The fields by id, and a session whose scenario and options their callbacks change."""
    session = SimpleNamespace(scenario=scenario, options=options or {}, notices=[])
    session.notify = session.notices.append

    def change(changed, options=None):
        session.scenario, session.options = changed, json.loads(json.dumps(options or {}))

    session.change = change
    fields = sections(session, scenario)
    json.dumps(describe(fields), allow_nan=False)
    ids = [field.id for field in leaves(fields)]
    assert len(ids) == len(set(ids))
    return {field.id: field for field in leaves(fields)}, session


@pytest.mark.parametrize("name", presets())
def test_every_parameter_of_a_preset_has_a_slider(name):
    scenario = preset(name)
    fields, _ = sidebar(scenario)
    for parameter, value in scenario.model.parameters.items():
        assert fields[f"parameters.{parameter}"].value == value
    assert all(field.value for field in fields.values() if isinstance(field, Sparkline))
    limits.check_grid(len(scenario.time_grid), scenario.n_angles)


@pytest.mark.parametrize("name", KINDS)
def test_a_preset_can_be_drawn_in_every_form_and_comes_back_as_it_was(name):
    start = preset(name).replace(n_angles=60, times=preset(name).time_grid[[-1]], figure_times=())
    start = edits.restructure(start, {"initial": None})
    scenario = start
    for form in [*FORMS, start.model.form]:
        fields, session = sidebar(scenario)
        fields["form.kind"].on(form)
        scenario = session.scenario
        assert np.abs(scenario.model.simulate(scenario.times, 60).radius).max() < 1e6, form
    assert scenario == start


def test_the_initial_radius_is_kept_or_its_loss_is_told():
    fields, session = sidebar(preset("gompertz"))
    fields["form.kind"].on("log-rate")
    assert (session.scenario.model.initial, session.notices) == ("kappa", [])
    fields["form.kind"].on("radius")
    assert "initial radius kappa" in session.notices[0]


@pytest.mark.parametrize("name", ["welcome", "example-3", "example-4-narrow"])
def test_a_fourier_series_starts_as_the_weight_and_gives_it_back(name):
    start = preset(name)
    fields, session = sidebar(start)
    fields["kernel[0].fourier"].on(True)
    time = start.time_grid[-1]
    assert session.scenario.model.kernel[0].fourier
    assert session.scenario.model.variance(time) == pytest.approx(start.model.variance(time), 0.2)
    fields, session = sidebar(session.scenario)
    fields["kernel[0].fourier"].on(False)
    assert session.scenario == start


@pytest.mark.parametrize("name", KINDS)
def test_the_fourier_switch_loses_nothing(name):
    start = scenario = preset(name)
    options = {}
    for _ in range(2):
        fields, session = sidebar(scenario, options)
        fields["kernel[0].fourier"].on(not fields["kernel[0].fourier"].value)
        assert session.scenario != scenario
        scenario, options = session.scenario, session.options
    assert scenario == start


@pytest.mark.parametrize("name", KINDS)
def test_every_slider_in_view_changes_the_boundary(name):
    times = preset(name).time_grid
    start = preset(name).replace(n_angles=48, times=times[[len(times) // 2, -1]], figure_times=())
    radius = start.simulate().radius
    _, session = sidebar(start)
    in_view = leaves(f for part in sections(session, start) for f in getattr(part, "main", ()))
    for slider in (field for field in in_view if isinstance(field, NumberSlider)):
        session.scenario = start
        end = slider.low if slider.value > slider.low else slider.high
        slider.on(slider.value + 0.4 * (end - slider.value))
        moved = session.scenario.simulate().radius
        assert np.abs(moved - radius).max() > 1e-4 * np.ptp(radius), slider.id


def test_a_term_just_added_is_unfolded():
    fields, session = sidebar(WELCOME)
    fields["kernel.add"].on(None)
    unfolded = [f.id for f in sections(session, session.scenario) if getattr(f, "open", False)]
    assert unfolded == ["kernel[1]"]


def test_a_presets_series_gives_way_to_one_of_its_waves():
    start = preset("example-10-power")
    fields, session = sidebar(start)
    fields["kernel[0].fourier"].on(False)
    model, time = session.scenario.model, start.time_grid[-1]
    assert model.spectrum([2, 3], time) == pytest.approx([start.model.spectrum(2, time), 0], 1e-6)


def test_a_log_form_gets_a_gain_only_if_it_would_blow_up():
    fields, session = sidebar(WELCOME)
    fields["form.kind"].on("log-radius")
    # The trend ends at 35.4, and the noise has the variance 4 / 2.5² · 0.32 · 40.
    assert pytest.approx(0.1, rel=0.03) == 4 / (35.4 + 2 * 8.192**0.5)
    assert session.scenario.model.parameters["gain"] == 0.1
    assert session.scenario.model.trend == "gain*(start + speed*t)"
    assert sidebar(session.scenario)[0]["parameters.gain"].help

    fields, session = sidebar(WELCOME.replace(times=[0, 1], figure_times=()))
    fields["form.kind"].on("log-radius")
    assert session.scenario.model.parameters == WELCOME.model.parameters


@pytest.mark.parametrize(("quantity", "family"), [(q, f) for q in FAMILIES for f in FAMILIES[q]])
def test_a_chosen_family_is_shown_again_with_help_for_each_slider(quantity, family):
    scenario = edits.with_family(WELCOME, KEYS[quantity], family)
    fields, _ = sidebar(scenario)
    assert fields[f"{KEYS[quantity]}.family"].value == family.title
    assert edits.used_parameters(scenario.model) == set(scenario.model.parameters)
    assert all(field.help for field in fields.values() if isinstance(field, NumberSlider))


def test_a_number_in_a_family_is_moved_in_place():
    fields, session = sidebar(edits.restructure(WELCOME, {"trend": "3 + 0.5*t"}))
    fields["trend.speed"].on(1.25)
    assert session.scenario.model.trend == "3 + 1.25*t"


def refusal(key, text, scenario=WELCOME):
    fields, session = sidebar(scenario)
    with pytest.raises(InputError) as caught:
        runs.simulate(fields[key].on(fields[key].read(text)) or session.scenario)
    return caught.value, in_words(caught.value, sections(session, scenario), key), session


@pytest.mark.parametrize("name", ["welcome", "tumour-gamma", "example-10-power"])
def test_no_refusal_shows_a_key_or_a_parameters_name(name):
    scenario, said = preset(name).replace(times=[20, 40], n_angles=12, figure_times=()), []
    for key, field in sidebar(scenario)[0].items():
        if isinstance(field, NumberBox):
            with suppress(pytest.fail.Exception):
                said.append(refusal(key, "-1", scenario)[1])
    names = "|".join(scenario.model.parameters)
    assert len(said) > 4
    assert [text for text in said if re.search(rf"[a-z][._][a-z]|\[|'({names})'", text)] == []


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("exp(-at)", "exp(-a*t)"),
        ("c(t-s)", "c*(t-s)"),
        ("width(t-s)", "width*(t-s)"),
        ("bexp(-1e-2*t)", "b*exp(-1e-2*t)"),
        ("cos(ad) + ts", "cos(a*d) + t*s"),
    ],
)
def test_a_missing_star_is_suggested(typed, meant):
    error, text, session = refusal("kernel[0].weight.formula", typed)
    assert meant in text
    error.mend()
    assert session.scenario.model.kernel[0].weight == meant


@pytest.mark.parametrize("typed", ["inf", "∞", "1e400"])
@pytest.mark.parametrize(("quantity", "whole"), [("depth", "t"), ("half_width", "pi")])
def test_an_endless_set_has_all_there_is(typed, quantity, whole):
    fields, session = sidebar(WELCOME)
    fields[f"kernel[0].{quantity}.formula"].on(typed)
    sidebar(session.scenario)
    expected = edits.put(WELCOME, {f"kernel[0].{quantity}": whole}).model.variance(80)
    assert session.scenario.model.variance(80) == pytest.approx(expected)


VALUES = st.one_of(
    st.sampled_from(["t", "s/0", "1e999", "a = 1", "width", "gamma", "rate", "Cone", "2", ""]),
    st.floats(),
    st.integers(),
    st.booleans(),
    st.text(max_size=6),
)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.data())
def test_any_input_gives_a_scenario_or_an_explanation(data):
    scenario = WELCOME
    for _ in range(4):
        fields, session = sidebar(scenario)
        usable = [
            key
            for key, field in fields.items()
            if field.on and key not in ("basis.match", "run.reseed")
        ]
        field = fields[data.draw(st.sampled_from(usable))]
        try:
            field.on(field.read(None if isinstance(field, Button) else data.draw(VALUES)))
        except InputError:
            assert session.scenario is scenario
        scenario = session.scenario
