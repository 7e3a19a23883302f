"""The general bases against the closed forms of their laws."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import levycore as lv
from levycore import links
from levycore.errors import InputError, LimitError, MomentError
from levycore.inside import process_until
from levycore.teaching.equation import statements
from levycore.theory.integrand import point
from levycore.theory.moments import field_of
from tests.bases.truth import g_cumulant, g_kumulant, nig_kumulant

UNIT = lv.Kernel(half_width=0.5, depth=1)
INDICES = st.one_of(st.floats(-30, 0.99), st.sampled_from([0, 0.5, -1e-7, 1e-7]))
SIZES = st.floats(0.05, 20)
quickly = settings(max_examples=15, derandomize=True, deadline=None)
EVERY_NEW_KIND = [
    lv.GMeasure(-2, "2 + cos(theta)", "3 + s"),
    lv.GMeasure("k0", 1, 4, intensity=2, centred=True),
    lv.NormalInverseGaussian("5 + s", "2*sin(theta)", 1, mu="s/5"),
    lv.Poisson(size="cos(theta)/2", intensity=3),
    lv.Gaussian(1, 0.5) + lv.Gamma(1, 4, centred=True) + lv.Poisson(-0.3),
]


def cumulant(model, order, t=2.0):
    at = point(np.array([t]), np.zeros(1))
    field = field_of(process_until(model, at.t.max()), at.t)
    return (field.mean(at) if order == 1 else field.cumulant([at], [order]))[0]


@quickly
@given(INDICES, SIZES, SIZES)
def test_a_g_measure_has_its_cumulants(index, beta, alpha):
    model = lv.Model(lv.GMeasure(index, beta, alpha), UNIT)
    for order in range(1, 7):
        assert cumulant(model, order) == pytest.approx(
            g_cumulant(order, index, beta, alpha), 1e-9, 0
        )
    for z in alpha * np.array([-3, -1e-5, 2e-4, 0.9]):
        series = sum(g_cumulant(n, index, beta, alpha) * z**n / [1, 2, 6][n - 1] for n in (1, 2, 3))
        if abs(index) > 1e-3 or index == 0:
            exact = series if abs(z) < 1e-3 * alpha else g_kumulant(z, index, beta, alpha)
            assert model.kumulant_function(z, 2) == pytest.approx(exact, 1e-7, 0)
            imaginary = g_kumulant(7j * alpha, index, beta, alpha)
            assert model.cumulant_function(7 * alpha, 2) == pytest.approx(imaginary, 1e-7, 0)


@quickly
@given(SIZES, st.floats(-0.99, 0.99), SIZES, st.floats(-3, 3))
def test_a_normal_inverse_gaussian_basis_has_its_cumulants(alpha, skew, delta, mu):
    beta, gamma = skew * alpha, alpha * np.sqrt(1 - skew**2)
    model = lv.Model(lv.NormalInverseGaussian(alpha, beta, delta, mu), UNIT)
    exact = [
        mu + delta * beta / gamma,
        delta * alpha**2 / gamma**3,
        3 * delta * beta * alpha**2 / gamma**5,
        3 * delta * alpha**2 * (alpha**2 + 4 * beta**2) / gamma**7,
    ]
    assert [cumulant(model, n) for n in range(1, 5)] == pytest.approx(exact, 1e-9)
    lam = np.array([-40, 0.3, 2]) / alpha
    exact = nig_kumulant(1j * lam, alpha, beta, delta, mu)
    assert model.cumulant_function(lam, 2) == pytest.approx(exact, 1e-7)


@pytest.mark.parametrize(
    ("basis", "kumulant"),
    [
        (
            lv.GMeasure(0.7, "1 + s", "3 + cos(theta)"),
            lambda z, x, s: g_kumulant(z, 0.7, 1 + s, 3 + np.cos(x)),
        ),
        (
            lv.GMeasure(-3, 40, "2 + s"),
            lambda z, x, s: g_kumulant(z, -3, 40, 2 + s),
        ),
        (
            lv.NormalInverseGaussian("4 + s", "3*sin(4*theta)", "s", 0.2),
            lambda z, x, s: nig_kumulant(z, 4 + s, 3 * np.sin(4 * x), s, 0.2),
        ),
        (
            lv.Poisson("theta - s/4") + lv.Gaussian(sigma="s/3"),
            lambda z, x, s: np.expm1(z * (x - s / 4)) + (z * s / 3) ** 2 / 2,
        ),
    ],
    ids=lambda value: getattr(value, "kind", ""),
)
def test_moments_of_a_log_form_with_parameters_that_vary_by_place(basis, kumulant):
    model = lv.Model(basis, lv.Kernel(0.5, 1, weight="0.4*exp(s - t)"), "log-radius")
    nodes, weights = np.polynomial.legendre.leggauss(30)

    def integral(gain, low, high):
        x, s = low + (high - low) * (nodes[:, None] + 1) / 2, 1.5 + nodes / 2
        values = kumulant(gain * 0.4 * np.exp(s - 2), x, s) + 0 * x
        return weights @ values @ weights * (high - low) / 4

    raw = [np.exp(integral(n, -0.3, 0.7)) for n in (1, 2, 3)]
    variance = raw[1] - raw[0] ** 2
    skewness = (raw[2] - 3 * raw[0] * variance - raw[0] ** 3) / variance**1.5
    both = np.exp(integral(1, -0.3, 0) + integral(2, 0, 0.7) + integral(1, 0.7, 1))
    assert model.mean(2, 0.2) == pytest.approx(raw[0], 1e-7)
    assert model.skewness(2, 0.2) == pytest.approx(skewness, 1e-6)
    covariance = both - raw[0] * np.exp(integral(1, 0, 1))
    assert model.covariance(2, 0.2, 2, 0.5) == pytest.approx(covariance, 1e-6)
    plain = lv.Model(basis, model.kernel)
    assert plain.cumulant_function(3, 2, 0.2) == pytest.approx(integral(3j, -0.3, 0.7), 1e-7)


def test_the_third_cumulant_follows_a_skew_that_varies():
    model = lv.Model(lv.NormalInverseGaussian(3, "s", 2), UNIT)
    exact = quad(lambda b: 3 * 2 * b * 9 / (9 - b * b) ** 2.5, 1, 2)[0]
    assert cumulant(model, 3) == pytest.approx(exact, 1e-7)


def test_the_cumulants_of_a_sum_add():
    parts = [lv.Gaussian(1, 2), lv.Gamma(3, 2), lv.Poisson(-2, intensity=0.5)]
    model = lv.Model(sum(parts), UNIT)
    assert [cumulant(model, n) for n in (1, 2, 3)] == pytest.approx([1.5, 6.75, -3.25])
    each = [lv.Model(part, UNIT).spectrum([1, 4], 2) for part in parts]
    assert model.spectrum([1, 4], 2) == pytest.approx(sum(each))
    table = model.to_dict()
    table["basis"] |= {"intensity": 3, "centred": True}
    whole = lv.Model.from_dict(table)
    assert (whole.mean(2), whole.variance(2)) == pytest.approx((0, 3 * 6.75))
    assert lv.Model(whole.basis + lv.Poisson(), UNIT).mean(2) == pytest.approx(1)


@pytest.mark.parametrize(
    ("basis", "finite", "infinite", "key"),
    [
        (lv.GMeasure(0.3, 1, 2), [2, -50], [2.01], "basis.alpha"),
        (lv.GMeasure(-1, 1, 2), [1.9, -50], [2], "basis.alpha"),
        (lv.NormalInverseGaussian(2, 1, 1), [0.999, -2.999], [1.01, -3.01], "basis.alpha"),
        (lv.Gaussian() + lv.Gamma(1, 2), [1.9], [2], "basis.parts[1].alpha"),
    ],
    ids=lambda value: getattr(value, "kind", ""),
)
def test_an_infinite_moment_is_said_in_words(basis, finite, infinite, key):
    def mean(weight):
        return lv.Model(basis, lv.Kernel(0.01, 1, weight=weight), "log-radius").mean(2)

    assert np.isfinite([mean(weight) for weight in finite]).all()
    for weight in infinite:
        with pytest.raises(MomentError, match="infinite") as refusal:
            mean(weight)
        assert refusal.value.key == key


@pytest.mark.parametrize("basis", EVERY_NEW_KIND, ids=lambda basis: basis.kind)
def test_files_links_pickles_and_equations(basis, tmp_path):
    model = lv.Model(basis, UNIT, parameters={"k0": 0.3})
    scenario = lv.preset("welcome").replace(model=model)
    for name in ("a.toml", "a.json"):
        scenario.save(tmp_path / name)
        assert lv.Scenario.load(tmp_path / name).model == model
    assert links.decode(links.encode(scenario))[0].model == model
    assert pickle.loads(pickle.dumps(model)) == model
    assert basis.title in statements(model)[-1].title


def test_equations_add_up_only_the_parameters_that_add():
    basis = lv.NormalInverseGaussian(3, 2, 5) + lv.Poisson(-2, intensity=4, centred=True)
    assert statements(lv.Model(basis, UNIT))[-1].lines[:3] == (
        r"Z = Z_{1} + \tilde{Z}_{2}",
        r"Z_{1}(B) \sim \operatorname{NIG}\left(3,\ 2,\ 5\,|B|,\ 0\right)",
        r"Z_{2}(B) \sim \left(-2\right)\,\operatorname{Poisson}\left(\mu_{2}(B)\right)",
    )


def test_a_poisson_table_without_a_size_stays_as_it_was():
    table = {"kind": "poisson", "intensity": 3}
    assert lv.Poisson.from_dict(table) == lv.Poisson(1, intensity=3)
    assert lv.Poisson(intensity=3).to_dict() == table


NIG = {"kind": "normal-inverse-gaussian", "alpha": 1, "delta": 1}
G = {"kind": "g-measure", "beta": 1, "alpha": 2}


def nested(depth):
    table = {"kind": "poisson"}
    for _ in range(depth):
        table = {"kind": "sum", "parts": [table]}
    return table


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (G | {"index": 1}, "basis.index: must be below 1"),
        (G | {"index": "s/100"}, "basis.index: .*'s'"),
        (G | {"index": -5000}, "basis.index: .*range"),
        (G | {"index": 0, "alpha": "1.5 - s"}, "basis.alpha: must be positive"),
        (NIG | {"beta": -1}, "basis.beta: must lie between"),
        (NIG | {"beta": "s/1.5"}, "basis.beta: must lie between"),
        ({"kind": "sum", "parts": []}, "basis.parts: must be a list"),
        ({"kind": "sum", "parts": [{"kind": "poisson"}] * 17}, "basis.parts: 17 parts"),
        ({"kind": "sum", "parts": [NIG]}, r"basis.parts\[0\].beta: is required"),
        ({"kind": "sum", "parts": [G | {"index": 2}]}, r"basis.parts\[0\].index: must be below"),
        ({"kind": "sum", "parts": [{"kind": "poisson"}], "beta": 1}, "basis.beta: is not a known"),
        (nested(2000), "nested"),
    ],
)
def test_a_bad_basis_is_refused_with_its_key(table, message):
    with pytest.raises((InputError, LimitError), match=message):
        lv.Model.from_dict({"basis": table, "kernel": UNIT.to_dict()}).variance(2)
