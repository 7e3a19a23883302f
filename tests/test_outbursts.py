"""Outbursts placed by hand, against the closed forms of a rectangle."""

import numpy as np
import pytest

import levycore as lv
from levycore.teaching.snippet import python_snippet
from tests.fixtures import FIXTURES

TIMES = np.array([1.0, 3, 5, 9])
# The first reaches across the cut at ±π.
OUTBURSTS = [(3.0, 2, 0.5), (2.7, 4, -0.2)]


def by_hand(angles, accumulates):
    """The field of the outbursts under half-width 0.5, depth 4 and weight 2."""
    total = 0
    for theta, s, size in OUTBURSTS:
        near, age = np.abs(np.angle(np.exp(1j * (angles - theta)))) <= 0.5, TIMES[:, None] - s
        total = total + 2 * size * near * (
            age.clip(0, 4) if accumulates else (age >= 0) & (age <= 4)
        )
    return total


@pytest.mark.parametrize("form", ["radius", "log-radius", "rate", "log-rate"])
def test_outbursts_alone_give_their_weight_in_every_form(form):
    rate = {"initial": 5} if form.endswith("rate") else {}
    model = lv.Model(lv.Gamma(1, 1), lv.Kernel(0.5, 4, weight=2), form, 0.1, 3, **rate)
    run = model.simulate(TIMES, 60, outbursts=OUTBURSTS, random=False)
    field = by_hand(run.angles, bool(rate)) + (0.1 * TIMES[:, None] if rate else 0.1)
    expected = {
        "radius": 3 * field,
        "log-radius": 3 * np.exp(field),
        "rate": 3 * (5 + field),
        "log-rate": 15 * np.exp(field),
    }
    assert run.radius == pytest.approx(expected[form])
    assert not rate or run.rate == pytest.approx(0.1 + by_hand(run.angles, False))


@pytest.mark.parametrize("size", [None, 3])
def test_they_add_to_the_same_random_object(size):
    model = lv.Model(lv.Poisson(), lv.Kernel(0.5, 4, weight=2), trend=10)
    plain, both = (model.simulate(TIMES, 60, 4, size, outbursts=o) for o in ([], OUTBURSTS))
    assert both.radius == pytest.approx(plain.radius + by_hand(plain.angles, False))


@pytest.mark.parametrize("form", ["radius", "rate"])
@pytest.mark.parametrize("width", [0.01, "0.2*(t - s)", "pi"])
def test_many_add_up_to_their_weights_one_by_one(form, width):
    terms = [lv.Kernel(width, 4, weight="cos(d) + sin(theta)*(t - s)"), lv.Kernel(1, 2, delay=1)]
    model, rng = lv.Model(lv.Gaussian(), terms, form, start=0.5), np.random.default_rng(0)
    outbursts = rng.uniform([-7, 0.5, -1], [7, 10, 1], (8, 3))
    run = model.simulate(TIMES, 45, outbursts=outbursts, random=False)
    each = [z * model.weight(TIMES[:, None], run.angles, theta, s) for theta, s, z in outbursts]
    assert run.radius == pytest.approx(sum(each), abs=1e-9)


def test_files_links_and_the_script_keep_them():
    scenario = lv.Scenario.load(FIXTURES / "scenario-outbursts.toml")
    assert scenario.outbursts == tuple(OUTBURSTS)
    assert (
        lv.Scenario.loads(scenario.dumps())
        == lv.links.decode(lv.links.encode(scenario))[0]
        == scenario
    )
    run, script = scenario.simulate(), {}
    assert run.radius == pytest.approx(10 + by_hand(run.angles, False))
    exec(python_snippet(scenario), script)
    assert (script["run"].radius == run.radius).all()
    assert "outbursts" not in scenario.replace(outbursts=[]).dumps()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"outbursts": (0, 1, 2)}, r"list of \(theta, s, size\)"),
        ({"outbursts": [(0, -1, 2)]}, "must not be negative"),
        ({"outbursts": [(0, 1, 1e4)]}, "overflows"),
        ({"outbursts": [(0, 1, 1)] * 501}, "above the limit"),
        ({"random": "no"}, "random: must be True or False"),
    ],
)
def test_bad_outbursts_are_refused_by_name(given, message):
    with pytest.raises(lv.InputError, match=message):
        lv.Model(lv.Gaussian(), lv.Kernel(0.5, 4), "log-radius").simulate([2], 12, **given)


def test_the_dashboard_shows_them_and_keeps_them_out_of_the_plain_run():
    from app.state.runs import simulate

    scenario = lv.Scenario.load(FIXTURES / "scenario-outbursts.toml")
    for shown in (scenario, scenario.replace(outbursts=[], random=True), scenario):
        assert (simulate(shown).profiles.radius == shown.simulate().radius).all()
