"""A model's `start`: moving it, with the times and the formulas, changes nothing."""

import pickle
import re
from pathlib import Path

import numpy as np
import pytest

import levycore as lv
from levycore.cox import PairCheck
from levycore.estimators import CovarianceCheck
from levycore.teaching.equation import latex
from levycore.teaching.snippet import python_snippet
from tests.reference.cases import few_of

FIXTURES = Path(__file__).parent / "fixtures"
STARTS = [-7, 1994.5, 1.7e9]
TIMES = np.array([0, 1.5, 4, 6.25])
WIDTHS = [0.3, "0.2 + 0.1*(t - s)", "0.5/(1 + s)", "0.2 + 0.02*t"]
DEPTHS = [3, "t/2", "inf", "2 + sin(t)"]
WEIGHTS = [1, "exp(s - t - d^2)", "1 + exp(-((s - 3)/0.05)^2)", "cos(d)*(1 + t/5)"]
BASES = [
    lambda f: lv.Gaussian(mean=0.1, sigma=f("0.1 + 0.01*s")),
    lambda f: lv.Gamma(f("1 + s"), 90),
    lambda f: lv.Poisson(intensity=f("2 + cos(s)"), size=0.01) + lv.Gaussian(sigma=0.1),
]


def generated(seed, start):
    """A model whose formulas are those of the same seed at start 0, moved to `start`."""
    rng = np.random.default_rng(seed)

    def moved(source):
        return re.sub(r"\b[ts]\b", rf"(\g<0> - ({start}))", str(source))

    width, depth, weight, basis = (
        choices[rng.integers(len(choices))] for choices in (WIDTHS, DEPTHS, WEIGHTS, BASES)
    )
    kernel = lv.Kernel(moved(width), moved(depth), 0.25 * (seed % 2), moved(weight))
    form = ["radius", "log-radius", "rate", "log-rate"][seed % 4]
    trend, scale = moved("0.1*sqrt(t)"), moved("1 + t/9")
    return lv.Model(basis(moved), kernel, form, trend, scale, start=start)


@pytest.mark.parametrize("seed", few_of(range(12), 4))
def test_moving_the_start_changes_no_moment_and_no_run(seed):
    def results(start):
        model, t = generated(seed, start), start + TIMES
        return [
            model.mean(t),
            model.covariance(t, 0, t[2], 0.1),
            model.weight(t[2], 0, 0.1, start + np.array([-1, 2.5, 3])),
            model.ambit(t[2])[0][1],
            model.simulate(t, 24, seed).radius,
        ]

    for moved, plain in zip(results(STARTS[seed % 3]), results(0), strict=True):
        np.testing.assert_allclose(moved, plain, rtol=1e-7, atol=1e-12)


@pytest.mark.parametrize("start", STARTS)
def test_the_noise_and_the_rate_begin_at_the_start(start):
    model = lv.Model(lv.Poisson(), lv.Kernel(0.25, "inf"), "rate", 2, initial=5, start=start)
    assert model.mean(start + TIMES) == pytest.approx(5 + 2 * TIMES + TIMES**2 / 4)
    assert model.variance(start + TIMES) == pytest.approx(TIMES**3 / 6)
    assert model.marginal(start + 4).mean() == pytest.approx(17)
    assert model.mixed_moment(start + 3, 0, 2) == pytest.approx(4.5 + 13.25**2)
    assert model.ambit(start + 4)[0][0][[0, -1]] - start == pytest.approx([0, 4], abs=1e-6)
    noise = model.sampler(start + TIMES, 30).noise(0)
    assert list(noise.edges[[0, -1]] - start) == [0, 6.25]
    assert start <= noise.points[:, 1].min() < noise.points[:, 1].max() <= start + 6.25
    assert pickle.loads(pickle.dumps(model)) == model
    assert lv.Scenario(model).time_grid[0] == start


def test_formulas_and_functions_stay_on_the_users_clock():
    for weight in ("s - 2000", lambda s: s - 2000):
        model = lv.Model(lv.Poisson(), lv.Kernel(0.5, 2, weight=weight), trend="t", start=1990)
        assert model.mean(2005) == pytest.approx(2005 + 8)
    assert lv.Model(lv.Poisson(), lv.Kernel(0.5, "t"), start=-7).mean(3) == pytest.approx(3)
    with pytest.raises(lv.InputError, match=r"at t = 1995\b"):
        lv.Model(lv.Poisson(), lv.Kernel(0.5, "t - 2000"), start=1990).mean(1995)


def test_forecasts_checks_and_points_follow_the_start():
    def results(start):
        model = lv.Model(lv.Gamma(2, 1), lv.Kernel(0.5, 3), trend=1, start=start)
        seen = model.simulate(start + TIMES[:3], 24)
        return [
            model.forecast(seen, [start + 5], size=3).radius,
            CovarianceCheck(model, start + TIMES, 24).theory(),
            lv.cox_points(model, start + 5) - [0, start],
            PairCheck(model, start + 5, bins=2).theory,
        ]

    for moved, plain in zip(results(-7), results(0), strict=True):
        np.testing.assert_allclose(moved, plain, rtol=1e-6, atol=1e-9)


def test_earlier_times_are_refused_by_name():
    model = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 4), start=1994.5)
    for key, call in {
        "t2": lambda: model.covariance(2000, 0, 1994, 0),
        "times": lambda: model.simulate([1994, 2000]),
        "run.times": lambda: lv.Scenario(model, [1994, 2000]),
        "data.times": lambda: model.forecast(lv.Profiles([1994], np.ones((1, 12))), [2000]),
    }.items():
        with pytest.raises(lv.InputError, match=rf"^{key}: .*before 1994\.5.*start; got 1994$"):
            call()
    for start in ("1990", np.nan, True, [0]):
        with pytest.raises(lv.InputError, match=r"^start: must be"):
            lv.Model(lv.Gaussian(), lv.Kernel(0.3, 4), start=start)


def test_the_start_is_stored_and_shown_unless_it_is_zero():
    scenario = lv.Scenario.load(FIXTURES / "scenario-start.toml")
    assert scenario.model.mean(2000) == pytest.approx(5 + 20 - 5)
    assert lv.links.decode((FIXTURES / "link-start.txt").read_text())[0] == scenario
    assert lv.Scenario.loads(scenario.dumps()) == scenario
    assert "start" not in lv.preset("welcome").model.to_dict()
    script = {}
    exec(python_snippet(scenario), script)
    assert np.array_equal(script["run"].radius, scenario.simulate().radius)
    assert r"R_{1990}(\phi) = 5" in latex(scenario.model)
    assert r"1990 \le s \le t" in latex(scenario.model)
