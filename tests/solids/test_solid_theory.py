"""A solid's theory against closed forms and an independent quadrature."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import eval_legendre

import levycore as lv
from tests.solids.independent import (
    generated,
    generated_rate,
    over_time,
    over_two_caps,
    rate_covariance,
)

GAMMA = lv.Gamma(4, 2)


def area(radius):
    return 2 * np.pi * (1 - np.cos(radius))


@pytest.mark.parametrize(
    "seed", [0, 2, 4, *(pytest.param(n, marks=pytest.mark.slow) for n in range(5, 21))]
)
def test_generated_solids_with_pulses(seed):
    made = generated(seed)
    variance = made.covariance(10, 10, 0)
    assert made.solid.variance(10) == pytest.approx(variance, rel=1e-5)
    assert made.solid.mean(10) == pytest.approx(made.mean(10), rel=1e-5)
    for t, lag in [(10.7, 0.3), (10, 2.9 if seed % 3 else 0.8)]:
        expected = pytest.approx(made.covariance(10, t, lag), rel=1e-5, abs=1e-7 * variance)
        assert made.solid.covariance(10, t, lag) == expected


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 8))]
)
def test_generated_solids_in_the_rate_forms(seed):
    term, pulse = generated_rate(seed)
    rate, log_rate = (lv.Solid(lv.Gaussian(), term, form) for form in ("rate", "log-rate"))
    expected = rate_covariance(term, pulse, 5, 6, 0.3)
    assert rate.covariance(5, 6, 0.3) == pytest.approx(expected, rel=1e-5)
    relative = log_rate.covariance(5, 6, 0.3) / log_rate.mean([5, 6]).prod()
    assert relative == pytest.approx(np.expm1(expected), rel=1e-5)


@pytest.mark.parametrize("weight", [1, "1 + 0*sin(d) + 1e-12*d"])
def test_hemispheres_overlap_in_a_lune_and_tiny_caps_as_discs(weight):
    lag = np.array([0, 1e-6, 0.4, 2, np.pi, -0.4, 2 * np.pi + 2])
    halves = lv.Solid(lv.Gaussian(), lv.Kernel("pi/2", 3, weight=weight))
    lune = 2 * (np.pi - np.abs(np.angle(np.exp(1j * lag))))
    np.testing.assert_allclose(
        halves.covariance(5, [[5], [6]], lag), [3 * lune, 2 * lune], 1e-6, 1e-9
    )
    discs, x = lv.Solid(lv.Gaussian(), lv.Kernel(1e-5, 1, weight=weight)), np.array([0, 0.3, 0.9])
    lens = 2e-10 * (np.arccos(x) - x * np.sqrt(1 - x**2))
    np.testing.assert_allclose(discs.covariance(5, 5, 2e-5 * x), lens, 1e-6)


def test_the_rate_of_a_cone_adds_up_to_its_profile():
    solid = lv.Solid(GAMMA, lv.Kernel("0.2*(t - s)", 3), form="rate", trend=1, initial=2)

    def at(s):
        a, b = (0.2 * min(t - s, 3) for t in (5, 6))
        return over_two_caps(lambda d, e: 25 * (a - d) * (b - e), a, b, 0.9)

    # Caps 0.9 apart have no noise in common at their tips, where this rule would be poor.
    expected = over_time(at, [0, 2, 3, 3.5, 5])
    assert solid.covariance(5, 6, 0.9) == pytest.approx(expected, rel=1e-5)
    radii = over_time(
        lambda s: (lambda a: 10 * np.pi * (a - np.sin(a)))(0.2 * min(5 - s, 3)), [0, 2, 5]
    )
    assert solid.mean(5) == pytest.approx(7 + 2 * radii, rel=1e-6)


@pytest.mark.parametrize("form", ["log-radius", "log-rate"])
def test_log_forms_follow_the_kumulant(form):
    terms = [lv.Kernel(0.7, 2, weight="0.2*cos(d)"), lv.Kernel(0.7, 2, weight=0.05)]
    solid = lv.Solid(GAMMA + lv.Gaussian(0.5, 0.3), terms, form=form, trend=0.1, scale=3)

    def kumulant(x):
        return -4 * np.log1p(-x / 2) + 0.5 * x + 0.09 * x**2 / 2

    def weight(s, d):
        return (0.2 * np.cos(d) + 0.05) * (min(3 - s, 2) if form == "log-rate" else s > 1)

    def log_mean(s):
        return over_two_caps(lambda d, _: kumulant(weight(s, d)), 0.7, np.pi, 1)

    def cross(s):
        def excess(d, e):
            x, y = weight(s, d), weight(s, e)
            return kumulant(x + y) - kumulant(x) - kumulant(y)

        return over_two_caps(excess, 0.7, 0.7, 0.5)

    mean = 3 * np.exp((0.3 if form == "log-rate" else 0.1) + over_time(log_mean, [0, 1, 3]))
    assert solid.mean(3) == pytest.approx(mean, rel=1e-6)
    covariance = mean**2 * np.expm1(over_time(cross, [0, 1, 3]))
    assert solid.covariance(3, 3, 0.5) == pytest.approx(covariance, rel=1e-5)


def test_a_pole_at_the_centre_may_be_stronger_than_in_the_plane():
    solid = lv.Solid(lv.Gaussian(), lv.Kernel("pi", 1, weight="(2*sin(d/2))^-0.7"))
    assert solid.variance(2) == pytest.approx(2 * np.pi * 2**0.6 / 0.6, rel=1e-6)
    assert solid.covariance(2, 2, 0) == pytest.approx(solid.variance(2), rel=1e-6)
    # Opposite points have the weights' product (2 sin d)^−0.7.
    opposite = over_time(lambda d: 2 * np.pi * 2**-0.7 * np.sin(d) ** 0.3, [0, np.pi])
    assert solid.covariance(2, 2, np.pi) == pytest.approx(opposite, rel=1e-5)


def test_the_spectrum_of_caps():
    degree, x = np.arange(1, 200, 7), np.cos(0.4)
    ends = eval_legendre(degree - 1, x) - eval_legendre(degree + 1, x)
    solid = lv.Solid(GAMMA + lv.Gaussian(), lv.Kernel(0.4, 3), scale=2)
    expected = 4 * 2 * np.outer([1, 3], (2 * np.pi * ends / (2 * degree + 1)) ** 2)
    np.testing.assert_allclose(solid.spectrum(degree, [[1], [5]]), expected, 1e-5)
    assert solid.spectrum(0, [0, 5]) == pytest.approx([0, 24 * area(0.4) ** 2])


@pytest.mark.parametrize("form", ["radius", "log-radius", "rate"])
def test_the_spectrum_sums_to_the_covariance(form):
    terms = [
        lv.Kernel("pi", 2, weight="0.2*exp(3*cos(d) - 3 + s - t)"),
        lv.Kernel("pi", 1, 0, 0.01),
    ]
    solid, degree, lag = lv.Solid(GAMMA, terms, form), np.arange(25), np.array([[0], [0.6], [3]])
    series = (2 * degree + 1) * solid.spectrum(degree, 3) * eval_legendre(degree, np.cos(lag))
    covariance = solid.covariance(3, 3, lag[:, 0])
    np.testing.assert_allclose(
        series.sum(axis=1) / 4 / np.pi, covariance, 1e-5, 1e-6 * covariance[0]
    )


def test_marginals():
    x, cap = np.linspace(0.5, 14, 12), lv.Kernel(0.4, 3)
    gamma = stats.gamma(4 * 3 * area(0.4), scale=0.5)
    np.testing.assert_allclose(lv.Solid(GAMMA, cap).marginal(5).cdf(x), gamma.cdf(x), atol=1e-6)
    # Points in a cap with the weight 1, and in a ring around it with the weight 2.
    steps = lv.Solid(lv.Poisson(), [lv.Kernel(0.6, 3, weight=2), lv.Kernel(0.4, 3, weight=-1)])
    twos = stats.poisson(3 * (area(0.6) - area(0.4))).pmf(np.arange(20))
    below = stats.poisson(3 * area(0.4)).cdf(x[:, None] - 2 * np.arange(20)) @ twos
    np.testing.assert_allclose(steps.marginal(5).cdf(x), below, atol=0.005)


def test_a_later_start_changes_only_the_clock():
    def solid(start):
        basis = lv.Gamma(f"1 + (s - {start})/4", 2)
        return lv.Solid(basis, lv.Kernel("0.1*(t - s)", 4), "rate", start=start)

    early, late = solid(0), solid(1990)
    assert late.covariance(1995, 1996, 0.2) == pytest.approx(early.covariance(5, 6, 0.2), rel=1e-6)
    assert late.spectrum(3, 1995) == pytest.approx(early.spectrum(3, 5), rel=1e-6)
    np.testing.assert_allclose(late.section([1995], 8).radius, early.section([5], 8).radius, 1e-6)
    with pytest.raises(lv.InputError, match="before 1990"):
        late.mean(5)


@pytest.mark.parametrize(
    ("arguments", "key"),
    [
        ({"kernel": lv.Kernel(1, 1, weight="cos(theta)")}, "kernel[0].weight"),
        ({"kernel": lv.Kernel(1, 1, weight=lambda phi: phi)}, "kernel[0].weight"),
        ({"basis": lv.Gaussian() + lv.Gamma("2 + sin(theta)", 1)}, "basis.parts[1].beta"),
        ({"trend": "t + cos(phi)"}, "trend"),
        ({"form": "rate", "initial": "2 + cos(phi)"}, "initial"),
    ],
)
def test_a_formula_in_a_flat_angle_is_refused_by_name(arguments, key):
    with pytest.raises(lv.InputError, match=r"uses (theta|phi)") as caught:
        lv.Solid(**{"basis": GAMMA, "kernel": lv.Kernel(1, 1)} | arguments)
    assert caught.value.key == key


def test_other_refusals_name_their_cause():
    solid = lv.Solid(GAMMA, lv.Kernel(0.5, 3, weight="abs(d - 0.2)^-0.2"))
    for call, cause in [
        (lambda: solid.covariance(5, 5, 0.1), "pole at d = 0.2"),
        (lambda: solid.simulate([5]), "pole at d = 0.2"),
        (lambda: solid.spectrum(1.5, 5), "degree: must be a whole number"),
        (lambda: solid.marginal([1, 2]), "one time"),
        (lambda: solid.simulate([5], 10**7), "n_directions"),
        (lambda: solid.simulate(range(1000), 10**6), "n_directions"),
        (lambda: lv.Solid(GAMMA, lv.Kernel(1, 3), "log-radius").covariance(5, 5, 0.1), "infinite"),
        (lambda: lv.Solid.from_dict(solid.to_dict() | {"dimension": 2}), "must be 3"),
        (lambda: lv.Model.from_dict(solid.to_dict()), r"lv\.Solid\.from_dict"),
    ]:
        with pytest.raises(lv.InputError, match=cause):
            call()
    assert lv.Solid.from_dict(solid.to_dict()) == solid
