import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import integrate, stats

import levycore as lv
from levycore.numerics import quadrature
from tests.reference.strategies import descriptions

REFERENCE = json.loads((Path(__file__).parent / "moments.json").read_text())
BOX = lv.Kernel(half_width=0.3, depth=2, weight=0.25)
AREA = 1.2
# Each basis with its kumulant function, from Table 1.
KUMULANTS = [
    (lv.Gaussian(mean=0.5, sigma=2), lambda x: 0.5 * x + 2 * x * x),
    (lv.Poisson(intensity=3), lambda x: 3 * (np.exp(x) - 1)),
    (lv.Gamma(beta=2, alpha=3), lambda x: -2 * np.log(1 - x / 3)),
    (lv.InverseGaussian(eta=2, gamma=3), lambda x: 6 * (1 - np.sqrt(1 - 2 * x / 9))),
]


def close(expected, rel=1e-7):
    return pytest.approx(expected, rel=rel, abs=rel * np.abs(expected).max())


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["name"])
def test_reference_moments(case):
    model = lv.Model.from_dict(case["model"])
    *points, mean = np.transpose(case["mean"])
    *pairs, covariance = np.transpose(case["covariance"])
    assert model.mean(*points) == close(mean, 1e-8)
    assert model.covariance(*pairs) == close(covariance, 1e-8)


def test_arguments_broadcast_and_scalars_stay_scalar():
    model = lv.Model(lv.Gaussian(), BOX)
    assert model.covariance([[3], [4]], 0, 4, [0, 0.1, 0.2]).shape == (2, 3)
    assert isinstance(model.mean(1, 0), float)
    assert model.variance([]).shape == (0,)


@pytest.mark.parametrize("form", ["radius", "rate", "log-radius"])
@pytest.mark.parametrize(
    "kernel",
    [
        {"half_width": "0.2 + abs(sin(s))", "weight": "exp(s - t)"},
        {"half_width": 2.5, "weight": "exp(-d)/t"},
        {"half_width": 4, "weight": "cos(d)"},
    ],
    ids=["overlap", "nested", "series"],
)
def test_closed_forms_agree_with_nested_quadrature(kernel, form):
    def covariance(padding):
        term = kernel | {"depth": 2, "delay": 0.5, "weight": f"0.2*{kernel['weight']}{padding}"}
        model = lv.Model.from_dict({"form": form, "basis": {"kind": "poisson"}, "kernel": [term]})
        return model.covariance(3, 0, 3.7, [0, 0.4, 1.9, 3.1])

    # A factor of 1 in all the variables rules out every short cut.
    assert covariance("") == close(covariance("*(1 + 0*d*s*theta)"), 1e-6)


def test_many_lags_at_once_agree_with_a_few():
    model, lags = lv.preset("tumour-gamma").model, np.linspace(0, np.pi, 200)
    times = np.array([[21], [25], [30]])
    assert model.covariance(25, 0, times, lags)[:, ::49] == close(
        model.covariance(25, 0, times, lags[::49])
    )


@settings(max_examples=12)
@given(descriptions)
def test_covariances_are_symmetric_and_positive_semi_definite(description):
    t, phi = np.array([2.0, 2, 2.4, 3.5]), np.array([3.1, -3.12, 2.9, 3.1])
    matrix = lv.Model.from_dict(description).covariance(t[:, None], phi[:, None], t, phi)
    assert matrix == close(matrix.T, 1e-6)
    assert np.linalg.eigvalsh(matrix).min() >= -1e-6 * matrix.max()


@pytest.mark.parametrize(("basis", "kumulant"), KUMULANTS)
class TestTable1:
    def test_cumulant_and_kumulant_functions(self, basis, kumulant):
        lam = np.array([-3, 1e-3, 0.7, 2])
        model = lv.Model(basis, BOX)
        assert model.kumulant_function(lam, 5) == close(AREA * kumulant(0.25 * lam))
        assert model.cumulant_function(lam, 5) == close(AREA * kumulant(0.25j * lam))
        sloped = lv.Model(basis, lv.Kernel(0.3, 2, weight="d"))
        expected = 4 * integrate.quad(lambda d: kumulant(2 * d), 0, 0.3)[0]
        assert sloped.kumulant_function(2, 5) == close(expected)

    def test_mixed_moments_of_a_log_form(self, basis, kumulant):
        model = lv.Model(basis, BOX, "log-radius")
        t, phi, shared = [5, 5.5], [0, 0.2], 1.5 * 0.4

        def moment(p, q):
            apart = (AREA - shared) * (kumulant(p / 4) + kumulant(q / 4))
            return math.exp(apart + shared * kumulant((p + q) / 4))

        assert model.mixed_moment(t, phi) == close(moment(1, 1))
        assert model.mixed_moment(t, phi, [2.5, -1]) == close(moment(2.5, -1))
        relative = model.mixed_moment(t, phi) / model.mean(t, phi).prod()
        assert relative == close(math.exp(shared * (kumulant(0.5) - 2 * kumulant(0.25))))
        assert model.covariance(5, 0, 5.5, 0.2) == close(moment(1, 1) - moment(1, 0) ** 2)
        m1, m2, m3 = (moment(n, 0) for n in (1, 2, 3))
        assert model.skewness(5) == close((m3 - 3 * m1 * m2 + 2 * m1**3) / (m2 - m1**2) ** 1.5)

    def test_mixed_moments_of_a_linear_form_are_derivatives_of_15(self, basis, kumulant):
        model, shared = lv.Model(basis, BOX, trend=1, scale=2), 0.6
        # Cauchy's formula gives the derivatives from values on a small torus.
        circle = 0.5 * np.exp(2j * np.pi * np.arange(32) / 32)
        p, q = np.meshgrid(circle, circle, indexing="ij")
        exponent = (AREA - shared) * (kumulant(p / 4) + kumulant(q / 4))
        generating = np.exp(p + q + exponent + shared * kumulant((p + q) / 4))
        expected = (generating / (p**3 * q**2)).mean().real * 6 * 2 * 2**5
        assert model.mixed_moment([5, 5.5], [0, 0.2], [3, 2]) == close(expected)


@pytest.mark.parametrize(
    ("basis", "law"),
    [
        (lv.Gaussian(mean=0.5, sigma=2), stats.norm(0.5 * AREA, 2 * AREA**0.5)),
        (lv.Gamma(beta=2, alpha=3), stats.gamma(2 * AREA, scale=1 / 3)),
        (lv.InverseGaussian(eta=2, gamma=3), stats.invgauss(1 / (6 * AREA), scale=4 * AREA**2)),
    ],
)
def test_marginal_and_skewness_under_a_constant_weight(basis, law):
    z = law.ppf([0.01, 0.3, 0.9])
    kernel = lv.Kernel(0.3, 2, weight=-0.25)
    linear = lv.Model(basis, kernel, trend=7, scale=2)
    assert linear.skewness(5) == pytest.approx(-law.stats("s"))
    assert linear.marginal(5).cdf(14 - z / 2) == close([0.99, 0.7, 0.1])
    assert linear.marginal(5).pdf(14 - z / 2) == close(2 * law.pdf(z))
    logarithmic, r = lv.Model(basis, kernel, "log-radius").marginal(5), np.exp(-z / 4)
    assert logarithmic.quantile([0.99, 0.7, 0.1]) == close(r)
    assert logarithmic.pdf(r) == close(4 * law.pdf(z) / r)
    assert logarithmic.cdf(-1) == 0


def test_marginal_of_a_count():
    marginal = lv.Model(lv.Poisson(intensity=3), BOX, trend=1).marginal(5)
    values, chances = marginal.atoms
    assert values[:3] == close([1, 1.25, 1.5])
    assert chances[:3] == close(stats.poisson(3.6).pmf([0, 1, 2]))
    assert marginal.cdf(values) == close(np.cumsum(chances))


def test_quantiles_of_huge_models_are_right_or_refused():
    model = lv.Model(lv.Poisson(intensity=1e12), BOX)
    deviations = (model.marginal(5).quantile(0.975) - model.mean(5)) / model.variance(5) ** 0.5
    assert deviations == pytest.approx(1.959964, abs=1e-5)
    with pytest.raises(ValueError, match="overflows"):
        lv.Model(model.basis, BOX, "log-radius").marginal(5).quantile(0.5)


def test_marginal_by_inversion_is_laplace_for_opposite_weights():
    # The difference of two exponential variates, each a Gamma variate on a set of unit area.
    kernel = [lv.Kernel(0.5, 1), lv.Kernel(0.5, 2, delay=1, weight=-1)]
    marginal = lv.Model(lv.Gamma(beta=1, alpha=1), kernel).marginal(5)
    x = np.linspace(-6, 6, 41)
    assert marginal.cdf(x) == pytest.approx(stats.laplace.cdf(x), abs=2e-5)
    assert marginal.pdf(x) == pytest.approx(stats.laplace.pdf(x), abs=3e-3)


@pytest.mark.parametrize("basis", [lv.Poisson(intensity=9), lv.InverseGaussian(2, "2 + s/9")])
def test_marginal_by_inversion_has_the_moments_of_the_model(basis):
    model = lv.Model(basis, lv.Kernel("1/s", 2, weight="cos(3*d)*exp(s - t)"), trend=3)
    edges = np.linspace(-5, 20, 20001)
    chances, x = np.diff(model.marginal(3).cdf(edges)), (edges[1:] + edges[:-1]) / 2
    standard = (x - model.mean(3)) / np.sqrt(model.variance(3))
    moments = [chances @ standard**n for n in (1, 2, 3)]
    assert moments == pytest.approx([0, 1, model.skewness(3)], abs=1e-3)


def test_infinite_moments_are_said_to_be_so():
    model = lv.Model(lv.Gamma(beta=1, alpha=0.4), BOX, "log-radius")
    assert model.mean(5) == close((1 - 0.25 / 0.4) ** -AREA)
    with pytest.raises(ValueError, match=r"basis.alpha: this moment is infinite.*1.25 times alpha"):
        model.variance(5)
    # The inverse Gaussian kumulant is still finite at its bound.
    edge = lv.Model(lv.InverseGaussian(eta=1, gamma=1), BOX, "log-radius")
    assert edge.mixed_moment(5, 0, 2) == close(math.exp(AREA))
    assert edge.variance(5) == close(math.exp(AREA) - edge.mean(5) ** 2)
    with pytest.raises(ValueError, match=r"basis.gamma: this moment is infinite"):
        edge.skewness(5)


def test_overflow_is_explained():
    model = lv.Model(lv.Gaussian(), BOX, "log-radius", trend="200*t")
    for use in (lambda: model.mean(5), lambda: model.variance(2), lambda: model.simulate([5], 8)):
        with pytest.raises(ValueError, match="overflows: in the log-radius form"):
            use()


@pytest.mark.parametrize("size", [1e-60, 1e60])
def test_tiny_and_huge_parameters_keep_their_digits(size):
    model = lv.Model(lv.Gamma(beta=size, alpha=size), lv.Kernel(1e-30, 2))
    assert model.variance(5) == close(4e-30 / size)
    fading = lv.Model(lv.Gaussian(intensity="exp(-s)"), lv.Kernel(1, 1))
    assert fading.variance([1, 200]) / np.exp([-1, -200]) == close([2 * (math.e - 1)] * 2)


class TestRateForms:
    def test_integrated_weight(self):
        model = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 2, weight="t"), "rate")
        weights = model.weight(5, 0, [0.1, 0.1, 0.4, 0.1], [1, 4, 4, 6])
        assert weights == close([(9 - 1) / 2, (25 - 16) / 2, 0, 0])

    def test_trend_and_initial(self):
        model = lv.preset("gompertz").model
        t = np.array([0, 7, 80])
        assert model.mean(t) == close(3 * np.exp(0.16 / 0.06 * -np.expm1(-0.06 * t)))
        root = lv.Model(lv.Gaussian(), BOX, "rate", trend="1/sqrt(t)", initial="2 + cos(phi)")
        assert root.mean(4, [0, np.pi]) == close([7, 5], 1e-6)

    def test_a_weight_with_an_integrable_pole(self):
        # The integrated weight at age a is 2 √min(a, 1).
        model = lv.Model(lv.Poisson(), lv.Kernel(0.5, 1, weight="1/sqrt(t - s)"), "rate")
        with quadrature.tolerance(1e-6):
            assert model.variance(2) == close(6, 1e-5)

    def test_a_cone(self):
        # The weight at age a and distance d is min(a, T) − d/c, or 0.
        c, depth, t = 0.2, 2, 5
        model = lv.Model(lv.Poisson(), lv.Kernel(f"{c}*(t - s)", depth), "rate")
        assert model.mean(t) == close(c * (depth**3 / 3 + depth**2 * (t - depth)))
        assert model.variance(t) == close(2 * c / 3 * (depth**4 / 4 + depth**3 * (t - depth)))

    def test_a_window_that_turns_back(self):
        def depth(t):
            return 2 + 1.5 * np.sin(2 * t)

        model = lv.Model(lv.Poisson(), lv.Kernel(0.5, depth), "rate")
        u = (np.arange(3000) + 0.5) * 7 / 3000
        first = np.maximum(u - depth(u), 0)
        shared = np.maximum(np.minimum(u[:, None], u) - np.maximum(first[:, None], first), 0)
        assert model.mean(7) == close((u - first).mean() * 7, 1e-6)
        assert model.variance(7) == close(shared.mean() * 49, 1e-6)


def test_ambit_outlines():
    model = lv.preset("tumour-gaussian").model
    (old, circle), (recent, triangle) = model.ambit(55, 3)
    assert np.array([old, circle]) == close(np.array([[37, 44, 51], [np.pi] * 3]))
    assert np.array([recent, 100 * triangle]) == close(np.array([[51, 53, 55], [11.5, 5.75, 0]]))
    assert model.ambit(0)[0][0].size == 0
