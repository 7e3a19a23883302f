"""A right sampler is never said to differ, whatever its tails; a wrong one still is."""

import pickle
from copy import deepcopy

import numpy as np
import pytest

import levycore as lv
from levycore.cox import CoxProcess, PairCheck
from levycore.estimators import CovarianceCheck, CovarianceEstimator, agreement
from levycore.estimators import comparisons as statistics
from levycore.estimators.comparisons.roughness import RoughnessComparison
from levycore.estimators.tails import Tails
from tests.reference.marks import slow

BOX, TIMES, ANGLES = lv.Kernel(0.4, 4), [10, 12], 32
AREA = 3.2
RARE = lv.Model(lv.Gamma(1e-4, 0.01), BOX)
HEAVY = {
    "gamma": RARE,
    "inverse-gaussian": lv.Model(lv.InverseGaussian(3e-9, 1), BOX),
    "log-gamma": lv.Model(lv.Gamma(0.3, 3), BOX, "log-radius"),
    # The jumps are 3% of the variance, and the rest is soon known better than that.
    "sum": lv.Model(lv.Gaussian() + lv.Poisson(intensity=1e-5, size=55), BOX),
}
STATISTICS = {
    "moments": lambda model: statistics.MomentComparison(model, [0.1, 10]),
    "spectrum": lambda model: statistics.SpectrumComparison(model, 10, 10, ANGLES),
    "kumulant": lambda model: statistics.KumulantComparison(model, 10),
    "cumulant": lambda model: statistics.CumulantComparison(model, 10),
    "mixed": lambda model: statistics.MixedMomentComparison(model, 10, 9),
    "variogram": lambda model: RoughnessComparison(model, 10, ANGLES),
    "marginal": lambda model: statistics.MarginalComparison(model, 10),
}


def looks(comparison, seeds, most):
    """The verdicts on some streams, each looked at whenever it has doubled."""
    comparison.prepare()
    found = []
    for seed in range(seeds):
        stream = deepcopy(comparison)
        while stream.count < most:
            stream.add(comparison.sampler.draw(seed, stream.count, max(stream.count, 64)))
            found.append(stream.agreement())
    return found


@pytest.mark.parametrize("seeds", [1, slow(6)])
@pytest.mark.parametrize("name", HEAVY)
def test_unseen_jumps_raise_no_alarm_and_nothing_settles_wrongly(name, seeds):
    found = looks(CovarianceCheck(HEAVY[name], TIMES, ANGLES), seeds, most=2048)
    assert {each.verdict for each in found} == ({"early", "agrees"} if name == "sum" else {"early"})
    assert not any(each.settled for each in found)


@pytest.mark.slow
@pytest.mark.parametrize("name", HEAVY)
@pytest.mark.parametrize("statistic", STATISTICS)
def test_no_statistic_cries_wolf(statistic, name):
    found = looks(STATISTICS[statistic](HEAVY[name]), seeds=5, most=2048)
    assert "differs" not in {each.verdict for each in found}


def test_an_early_verdict_says_how_many_realisations_it_takes():
    found = looks(CovarianceCheck(RARE, TIMES, ANGLES), seeds=1, most=64)[0]
    # A variance has the relative error √(kurtosis · share / n), and ±15% is two of those.
    kurtosis, share = 6 / (1e-4 * AREA), 0.4 / np.pi
    assert found.needed == pytest.approx(kurtosis * share / 0.075**2, rel=0.03)
    assert found.sentence.endswith("rare extremes call for about 500,000.")


def test_the_verdict_comes_about_when_it_was_said_to():
    check = CovarianceCheck(lv.Model(lv.Gamma(0.03, 1), BOX), TIMES, ANGLES)
    found = looks(check, seeds=1, most=4096)
    first = next(each.count for each in found if each.verdict == "agrees")
    assert first / 3 < found[0].needed <= first


def test_the_least_error_is_the_true_error_of_sparse_noise():
    model = lv.Model(lv.Poisson(intensity=0.01), BOX)
    check = CovarianceCheck(model, TIMES, ANGLES).add(model.simulate(TIMES, ANGLES, size=100))
    squares = (model.simulate([12], ANGLES, size=20_000).radius - model.mean(12)) ** 2
    found = check.estimate().least_error[-1, check.zero]
    assert found == pytest.approx(squares.mean(axis=-1).std() / 10, rel=0.1)


@pytest.mark.parametrize("variance", [1e-9, 0.02, 0.7])
def test_the_kurtosis_of_a_log_form_is_the_lognormal_one(variance):
    model = lv.Model(lv.Gaussian(1, (variance / AREA) ** 0.5), BOX, "log-radius")
    w = np.exp(variance)
    expected = w**4 + 2 * w**3 + 3 * w**2 - 6
    assert Tails(model, np.array([10.0]), 0, 8).kurtosis == pytest.approx(expected, abs=1e-6)


def test_an_infinite_fourth_moment_still_gives_a_count():
    found = looks(CovarianceCheck(HEAVY["log-gamma"], TIMES, ANGLES), seeds=1, most=64)[0]
    assert 2e4 < found.needed < 2e6  # the shortfall of a Pareto tail is 7.5% at about 25,000
    product = statistics.MixedMomentComparison(HEAVY["log-gamma"], 10, 10)
    assert 2e4 < looks(product, seeds=1, most=64)[0].needed < 2e6


def test_a_pole_makes_jumps_heavy_tailed_but_not_gaussian_noise():
    kernel = lv.Kernel(0.4, 4, weight="(t-s)^(-0.3)")
    smooth, jumping = (
        Tails(lv.Model(basis, kernel), np.array([0.0, 10]), 0, ANGLES).of_variance[-1]
        for basis in (lv.Gaussian(), lv.Gamma(1, 1))
    )
    assert smooth.at(100) == 0
    assert 50 < jumping.count_for(0.075) < 5000
    assert jumping.at(10**8) > 1.2 * jumping.at(10**4) / 100  # slower than 1/√n


@pytest.mark.parametrize("name", ["gamma", "inverse-gaussian"])
def test_without_a_model_a_shortfall_that_rests_on_few_values_is_no_alarm(name):
    model = HEAVY[name]
    theory = model.covariance(12, 0, [[10], [12]], np.arange(3) * 2 * np.pi / ANGLES)
    for seed in range(10):
        estimator = CovarianceEstimator(2, ANGLES, -1, range(3), mean=model.mean(12))
        estimate = estimator.add(model.simulate(TIMES, ANGLES, seed, 200)).covariance()
        assert agreement(estimate, theory).verdict == "early"


@pytest.mark.parametrize(
    "model",
    [
        lv.Model(lv.Gaussian(), BOX),
        lv.Model(lv.Gamma(0.3, 3), BOX),
        lv.Model(lv.Gamma(2, 9), BOX, "log-radius"),
    ],
)
def test_a_variance_a_tenth_too_large_is_caught(model):
    radius, mean = model.simulate(TIMES, ANGLES, size=8000).radius, model.mean(12)
    for gain, verdict in ((1, "agrees"), (1.1, "differs")):
        check = CovarianceCheck(model, TIMES, ANGLES).add(mean + gain**0.5 * (radius - mean))
        assert check.agreement().verdict == verdict


def test_a_bias_within_the_samplers_promise_is_forgiven_by_a_vast_ensemble():
    model = lv.Model(lv.Gaussian(), lv.Kernel(0.003, 4))
    radius = model.simulate([10], 1000, size=4000).radius
    for gain, verdict in ((1.005, "agrees"), (1.015, "differs")):
        check = CovarianceCheck(model, [10], 1000).add(gain**0.5 * radius)
        assert check.agreement().verdict == verdict


def test_rare_clusters_of_points_are_waited_for():
    model = lv.Model(lv.Gamma(1e-4, 0.01), BOX, trend=1)
    check = PairCheck(model, 12, bins=4).add(CoxProcess(model, 12, 0.05).draw(0, 0, 40))
    assert check.agreement().verdict == agreement(check.estimate(), check.theory).verdict == "early"


def test_the_histogram_of_fading_points_agrees_though_cells_lump_their_weights():
    model = lv.Model(lv.Poisson(), lv.Kernel(np.pi / 100, 4, weight="exp(-(t-s)/4)"))
    comparison = statistics.MarginalComparison(model, 20)
    assert {each.verdict for each in looks(comparison, seeds=1, most=128)} == {"agrees"}
    assert comparison.notes == ["R is exactly 0 with chance 0.78, spread over a bin."]


def test_the_statement_is_plain_and_the_figures_are_in_the_details():
    model = lv.Model(lv.Gaussian(), BOX)
    check = CovarianceCheck(model, TIMES, ANGLES).add(model.simulate(TIMES, ANGLES, size=200))
    found = check.agreement()
    assert found.sentence == (
        f"Simulation agrees with theory, to ±{found.precision:.1%} after 200 realisations."
    )
    assert f"{found.inside:.0%} of the points" in found.details


def test_a_check_goes_on_after_pickling():
    model = HEAVY["log-gamma"]
    first, second = (model.simulate(TIMES, ANGLES, seed, 40) for seed in (0, 1))
    check = CovarianceCheck(model, TIMES, ANGLES, sampler=model.sampler(TIMES, ANGLES)).add(first)
    check.agreement()
    assert (
        pickle.loads(pickle.dumps(check)).add(second).agreement() == check.add(second).agreement()
    )
