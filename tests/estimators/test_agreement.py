import numpy as np
import pytest

from levycore.estimators import (
    CovarianceCheck,
    CovarianceEstimator,
    agreement,
    correlation_length,
    lag_reach,
)
from levycore.model import Model
from tests.estimators.fields import ANGLES, MEAN, TIMES, covariance, moving_sums


def estimate(radius):
    return CovarianceEstimator(TIMES, ANGLES, 1, mean=MEAN).add(radius).covariance()


def model(half_width=0.2, basis=None, **more):
    kernel = [{"half_width": half_width, "depth": 2}]
    return Model.from_dict({"basis": basis or {"kind": "gaussian"}, "kernel": kernel, **more})


@pytest.mark.slow
def test_p_values_are_uniform_when_theory_is_right():
    rng = np.random.default_rng(5)
    found = [agreement(estimate(moving_sums(rng, 160)), covariance()) for _ in range(300)]
    p_values = np.sort([each.p_value for each in found])
    assert np.abs(p_values - np.arange(300) / 300).max() < 1.63 / np.sqrt(300)  # Kolmogorov, 1%
    assert np.mean([each.inside for each in found]) == pytest.approx(0.95, abs=0.015)


def test_a_wrong_sampler_is_caught():
    rng = np.random.default_rng(6)
    right = moving_sums(rng, 2000)
    assert agreement(estimate(right), covariance()).verdict == "agrees"
    too_wide = MEAN + (moving_sums(rng, 2000, window=5) - MEAN) * np.sqrt(4 / 5)
    for wrong in (too_wide, MEAN + 1.04 * (right - MEAN)):
        found = agreement(estimate(wrong), covariance())
        assert found.verdict == "differs"
        assert "differ" in found.sentence


def test_sampling_settles_at_the_precision_asked_for():
    radius = moving_sums(np.random.default_rng(7), 4000)
    few, some, many = (agreement(estimate(radius[:n]), covariance()) for n in (8, 250, 4000))
    assert (few.verdict, some.settled, many.settled) == ("early", False, True)
    assert some.precision / many.precision == pytest.approx(4, rel=0.35)
    assert "4,000 realisations" in many.sentence


@pytest.mark.parametrize("half_width", [0.002, 0.2, 1.2])
def test_angular_scales_are_those_of_a_triangle(half_width):
    assert 1.98 * half_width <= lag_reach(model(half_width), 5) <= 2.8 * half_width
    expected = 2 * half_width * (1 - 1 / np.e)
    for scale in (1, "2 + sin(phi)"):
        found = correlation_length(model(half_width, scale=scale), 5)
        assert found == pytest.approx(expected, rel=1e-6)


def test_a_covariance_that_never_ends_or_never_starts_has_no_scale():
    for found, t in [(model(4), 5), (model(), 0)]:
        assert (lag_reach(found, t), correlation_length(found, t)) == (np.pi, None)


@pytest.mark.parametrize(("half_width", "n_angles"), [(0.03, 1000), (1, 1000), (3, 7), (0.01, 1)])
def test_the_lags_lie_on_the_grid_and_span_the_covariance(half_width, n_angles):
    check = CovarianceCheck(model(half_width), [1, 4, 5], n_angles, n_lags=101)
    steps = check.lags * n_angles / (2 * np.pi)
    np.testing.assert_allclose(steps, steps.round(), atol=1e-9)
    assert check.lags[check.zero] == 0
    assert check.lags.size <= 101
    if n_angles == 1000:
        assert 2 * half_width < check.lags[-1] < 3.6 * half_width
        triangle = np.maximum(0, 1 - abs(check.lags) / (2 * half_width))
        expected = np.outer([0, 0.5, 1], triangle)
        np.testing.assert_allclose(check.theory("correlation"), expected, atol=1e-9)


@pytest.mark.parametrize("scale", [1, "2 + sin(phi)"])
def test_a_model_agrees_with_its_own_realisations_only(scale):
    right, wrong = (model(width, scale=scale, trend="t") for width in (0.5, 0.65))
    for source, verdict in ((right, "agrees"), (wrong, "differs")):
        check = CovarianceCheck(right, [0, 1, 2], 20, angle=1.0)
        assert check.agreement().verdict == "early"
        check.add(source.simulate([0, 1, 2], 20, seed=1, size=2500))
        assert check.agreement().verdict == verdict
        found = agreement(check.estimate("correlation"), check.theory("correlation"))
        assert found.verdict == verdict


def test_a_time_with_nothing_random_agrees_and_settles():
    check = CovarianceCheck(model(trend=3), [0, 1], 8, reference=0)
    found = check.add(check.model.simulate([0, 1], 8, size=100)).agreement()
    assert (found.verdict, found.settled) == ("agrees", True)
    assert "nothing is random" in found.sentence


def test_jumps_too_rare_to_have_been_seen_give_no_verdict():
    check = CovarianceCheck(model(basis={"kind": "poisson", "intensity": 1e-7}), [1], 8)
    found = check.add(np.zeros((200, 1, 8))).agreement()
    assert (found.verdict, found.settled) == ("early", False)


@pytest.mark.parametrize("scale", [2, "2 + sin(phi)"])
def test_theory_never_comes_from_the_samplers_plan(scale):
    kernel = [{"half_width": "0.1 + 0.2*(t - s)", "depth": 2, "weight": "exp(-9*d^2)"}]
    cone = model(basis={"kind": "gamma", "beta": 4, "alpha": 2.5}, kernel=kernel, scale=scale)
    sampler = cone.sampler([2, 3], 60)
    check = CovarianceCheck(cone, [2, 3], 60, angle=1.0, sampler=sampler)
    exact = cone.covariance(3, check.angle, [[2], [3]], check.angle + check.lags)
    np.testing.assert_allclose(check.theory(), exact, atol=1e-7 * exact.max())
    assert not exact[:, [0, -1]].any()
    assert check.lags[-1] < 1.6
    assert check.sampler is sampler
