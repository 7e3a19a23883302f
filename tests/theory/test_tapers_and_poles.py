"""Weights with a pole or a root in d."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import beta, gamma

import levycore as lv
from levycore.numerics import quadrature
from tests.reference.cases import few_of
from tests.reference.typed import rough_model

NODES, WEIGHTS = np.polynomial.legendre.leggauss(10)


def cone_by_quadrature(shape, reach, first, second, lag, combine=np.multiply):
    """For the half-width 0.05 (t − s) and depth 4, where (22) is g(d) (min(t − s, 4) − 20 d)₊."""

    def in_time(x):
        late, other = 20 * abs(x), 20 * abs(x - lag)
        edges = np.clip([0, first - 4, second - 4, first - late, second - other], 0, None)
        total = 0
        for low, high in pairwise(np.sort(edges)):
            s = low + (high - low) * (1 + NODES) / 2
            a, b = np.minimum(first - s, 4) - late, np.minimum(second - s, 4) - other
            a, b = np.maximum(a, 0) * shape(abs(x)), np.maximum(b, 0) * shape(abs(x - lag))
            total += (high - low) * combine(a, b) @ WEIGHTS / 2
        return total

    cuts = np.unique(np.clip([-1, 0, lag, 1], lag - reach, reach))
    return sum(quad(in_time, *ends, epsabs=0, epsrel=1e-9, limit=400)[0] for ends in pairwise(cuts))


@pytest.mark.parametrize(
    ("weight", "shape", "reach"),
    few_of(
        [
            ("cos(20*d)", lambda d: np.cos(20 * d), 0.2),
            ("d^(-0.25)", lambda d: d**-0.25, 0.2),
            ("max(0, 1 - d/0.15)^0.29", lambda d: max(0, 1 - d / 0.15) ** 0.29, 0.15),
        ],
        1,
    ),
    ids=["wave", "power", "tapered"],
)
def test_a_cone_in_a_rate_form_against_quadrature_in_the_other_order(weight, shape, reach):
    model = lv.Model(lv.Gaussian(), lv.Kernel("0.05*(t - s)", 4, weight=weight), "rate")
    times, lags = [1.5, 7, 9, 30], [0, 0.013, 0.15, 0.2, 0.27]
    expected = [[cone_by_quadrature(shape, reach, 9, t, lag) for lag in lags] for t in times]
    found = model.covariance(9, 0, np.c_[times], lags)
    np.testing.assert_allclose(found, expected, rtol=2e-7, atol=1e-10 * np.max(expected))


@pytest.mark.parametrize("q", few_of([0.29, 0.05, 1.4], 1))
def test_jumps_under_a_taper_in_a_log_form(q):
    kernel = lv.Kernel("0.05*(t - s)", 4, weight=f"0.08*max(0, 1 - d/0.15)^{q}")
    model, times = lv.Model(lv.Gamma(1, 1), kernel, "log-rate"), np.c_[[7, 9]]
    lags = [0, 0.05, 0.14, 0.27]

    def shape(d):
        return 0.08 * max(0, 1 - d / 0.15) ** q

    def cross(x, y):
        return np.log1p(-x) + np.log1p(-y) - np.log1p(-x - y)

    expected = [[cone_by_quadrature(shape, 0.15, 9, t, h, cross) for h in lags] for t in (7, 9)]
    found = model.covariance(9, 0, times, lags)
    found /= model.mean(9) * model.mean(times)
    np.testing.assert_allclose(np.log1p(found), expected, rtol=2e-7, atol=1e-10 * np.max(expected))


@pytest.mark.parametrize("p", [-0.3, 0.25, 0.45, 0.9, 0.99])
def test_the_mean_under_a_power_of_d(p):
    """∫ d^(−p) across a set is 2 Θ^(1−p) / (1 − p). The power may be too steep for a variance."""
    basis, weight, t = lv.Poisson(), f"d^({-p})", np.array([1e-3, 1, 7, 30])
    widening = lv.Model(basis, lv.Kernel("0.05*s", "t", weight=weight))
    cone = lv.Model(basis, lv.Kernel("0.05*(t - s)", "t", weight=weight), "rate")
    expected = 2 * 0.05 ** (1 - p) * t ** (2 - p) / ((1 - p) * (2 - p))
    np.testing.assert_allclose(widening.mean(t), expected, rtol=2e-7)
    np.testing.assert_allclose(cone.mean(t), expected * t / (3 - p), rtol=2e-7)


def test_a_power_of_d_with_no_mean_is_refused():
    with pytest.raises(lv.InputError, match=r"weight.*not integrable"):
        lv.Model(lv.Poisson(), lv.Kernel("0.05*s", 2, weight="1/d")).mean([3, 4])


@pytest.mark.parametrize("seed", few_of(range(50), 2))
def test_generated_tapers_and_poles_against_the_reference(seed):
    typed = rough_model(seed)
    assert max(typed.errors_of(lv.Model.from_dict(typed.description))) < 1e-6


@pytest.mark.parametrize(
    ("width", "intensity"),
    [("2.5", 1), ("2.5 + 1e-14*s", 1), ("2.5", "1 + 1e-14*cos(theta)")],
    ids=["still", "moving", "by place"],
)
@pytest.mark.parametrize("p", [0.25, 0.45])
def test_two_poles_that_all_but_coincide(width, intensity, p):
    lag, a = np.geomspace(1e-15, 1e-5, 21), 1 - p
    # With x = lag · u, the stretches beside and between the poles are Beta integrals.
    near = beta(a, a) + 2 * gamma(a) * gamma(2 * p - 1) / gamma(p)
    far = 2 * (2.5 - lag / 2) ** (1 - 2 * p) / (1 - 2 * p)
    model = lv.Model(lv.Gaussian(intensity=intensity), lv.Kernel(width, 1, weight=f"d^(-{p})"))
    expected = far + near * lag ** (1 - 2 * p)
    np.testing.assert_allclose(model.covariance(3, 0, 3, lag), expected, rtol=1e-7)


@pytest.mark.parametrize("overlap", [1e-8, 1e-4, 0.1])
def test_tapers_that_barely_touch(overlap):
    weight = "max(0, 1 - d/0.3)^0.29"
    model = lv.Model(lv.Gaussian(), lv.Kernel("0.3 + 0.1*(t - s)", 4, weight=weight))
    expected = 3 * 0.3 * beta(1.29, 1.29) * overlap**1.58
    assert model.covariance(9, 0, 8, 0.3 * (2 - overlap)) == pytest.approx(expected, 1e-6, 1e-15)


def test_the_errors_at_hundreds_of_roots_do_not_add_up():
    kernel = lv.Kernel("0.01*(1 + 0.9*sin(3.6*s))", "t", weight="1 + d^(-0.34)")
    model, period = lv.Model(lv.Gaussian(), kernel), 2 * np.pi / 3.6
    with quadrature.tolerance(1e-10):
        once = model.covariance(period, 0, period, 0.0012)
    assert model.covariance(46 * period, 0, 46 * period, 0.0012) == pytest.approx(46 * once, 3e-7)
