"""Marginal laws against closed forms, and against draws that share no code with the library."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

import levycore as lv
from tests.reference import shot_noise
from tests.reference.cases import few_of

THIN = lv.Kernel(math.pi / 100, 4, weight="exp(-(t-s)/4)")
UNIT = lv.Kernel(0.25, 2)
LEVELS = np.linspace(0.001, 0.999, 200)


def steps(*weights):
    """Sets of area 1 with these weights."""
    return [lv.Kernel(0.5, i + 1, delay=i, weight=w) for i, w in enumerate(weights)]


@pytest.mark.parametrize("basis", [lv.InverseGaussian(1, 0.05), lv.Gamma(1, 1)])
def test_sparse_positive_noise_is_never_negative(basis):
    law = lv.Model(basis, THIN).marginal(20)
    assert law.cdf([-1, -1e-300, 0]).tolist() == [0, 0, 0]
    assert law.ppf(1e-6) > 0
    assert law.atoms is None
    # The weight lies between 1/e and 1, and so the law between those of these constants.
    low, high = (lv.Model(basis, replace(THIN, weight=w)).marginal(20) for w in (1 / math.e, 1))
    assert (low.ppf(LEVELS) < law.ppf(LEVELS)).all()
    assert (law.ppf(LEVELS) < high.ppf(LEVELS)).all()


@pytest.mark.parametrize(
    ("form", "scale", "centred"),
    [
        ("radius", 1, False),
        ("radius", -3, True),
        ("log-radius", 1, True),
        ("log-radius", -3, False),
    ],
)
def test_a_set_with_no_point_in_it_is_an_atom(form, scale, centred):
    law = lv.Model(lv.Poisson(centred=centred), THIN, form, scale=scale).marginal(20)
    chance, noise = math.exp(-8 * math.pi / 100), -centred * 8 * math.pi / 100 * (1 - 1 / math.e)
    edge = scale * (noise if form == "radius" else math.exp(noise))
    (value,), (found,) = law.atoms
    assert (value, found) == pytest.approx((edge, chance), abs=1e-6)
    expected = [0, chance] if scale > 0 else [1 - chance, 1]
    assert law.cdf([value - 1e-9, value]) == pytest.approx(expected, abs=1e-6)
    assert law.sf([value - 1e-9, value]) == pytest.approx(1 - np.array(expected), abs=1e-6)
    assert law.ppf(0.5) == value


@pytest.mark.parametrize("rate", few_of([1, 0.1, 3], 1))
def test_fading_points_follow_dickmans_law(rate):
    kernel = lv.Kernel(0.5, 200, weight="exp(s - t)")
    law, r = lv.Model(lv.Poisson(intensity=rate), kernel).marginal(200), np.geomspace(1e-40, 1, 400)
    expected = np.exp(-np.euler_gamma * rate) * r**rate / math.gamma(rate + 1)
    assert law.cdf(r) == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize("rate", few_of([2, 0.05, 12], 1))
def test_points_of_even_weights_follow_the_law_of_irwin_and_hall(rate):
    model = lv.Model(lv.Poisson(intensity=rate), lv.Kernel(0.5, 1, weight="t - s"))
    r = np.linspace(0, 2 + rate, 40)
    expected = sum(stats.poisson.pmf(n, rate) * stats.irwinhall.cdf(r, n) for n in range(1, 36))
    assert model.marginal(3).cdf(r) == pytest.approx(math.exp(-rate) + expected, abs=3e-4)


@pytest.mark.parametrize("rate", few_of([3, 0.01, 900], 1))
def test_points_of_opposite_weights_follow_skellams_law(rate):
    law = lv.Model(lv.Poisson(intensity=rate), steps(0.1, -0.1, 0.1)).marginal(5)
    values, chances = law.atoms
    expected = stats.skellam(2 * rate, rate)
    assert chances == pytest.approx(expected.pmf(np.rint(10 * values)), abs=1e-6)
    assert law.cdf(values) == pytest.approx(expected.cdf(np.rint(10 * values)), abs=1e-5)
    with pytest.raises(ValueError, match="discrete"):
        law.pdf(0)


@pytest.mark.parametrize("mass", few_of([0.02, 7, 1e-4, 0.5, 3000, 1e8], 2))
def test_sums_within_a_family_stay_in_it(mass):
    gamma = lv.Gamma(mass / 4, 2) + lv.Gamma(3 * mass / 4, 2)
    inverse = lv.InverseGaussian(mass / 4, 1) + lv.InverseGaussian(3 * mass / 4, 1)
    exact = stats.gamma(mass, scale=0.5), stats.invgauss(1 / mass, scale=mass**2)
    for basis, expected in zip((gamma, inverse), exact, strict=True):
        law = lv.Model(basis, UNIT).marginal(5)
        r = np.append(
            law.ppf(LEVELS).clip(1e-290), np.geomspace(1e-290, 10, 100) if mass < 10 else []
        )
        assert law.cdf(r) == pytest.approx(expected.cdf(r), abs=2e-5)
        assert law.sf(law.ppf(1 - 1e-6)) == pytest.approx(expected.sf(law.ppf(1 - 1e-6)), rel=0.05)


@pytest.mark.parametrize("mass", few_of([0.3, 1e-5, 0.003, 40], 1))
def test_gamma_noise_of_both_signs_is_split_at_0_as_a_beta_law_says(mass):
    law = lv.Model(lv.Gamma(mass, 1), steps(1, 1, -3)).marginal(5)
    assert law.cdf(0) == pytest.approx(special.betainc(2 * mass, mass, 0.75), abs=1e-4)


@pytest.mark.parametrize("size", [2, -0.5])
def test_points_blurred_by_other_noise_are_a_mixture(size):
    counts = np.arange(30)[:, None]
    r = (size * counts[:8] + [-0.01, -1e-9, 1e-9, 1e-5, 0.004, 0.2]).ravel()
    for basis, blur in [
        (lv.Gaussian(0, 0.01), stats.norm(0, 0.01)),
        (lv.Gamma(0.1, 1), stats.gamma(0.1)),
    ]:
        law = lv.Model(lv.Poisson(intensity=2, size=size) + basis, UNIT).marginal(5)
        expected = stats.poisson(2).pmf(counts.T) @ blur.cdf(r - size * counts)
        assert law.cdf(r) == pytest.approx(expected[0], abs=2e-4)


@pytest.mark.parametrize("rate", few_of([4, 0.05], 1))
def test_fading_exponential_jumps_sum_to_a_gamma_law(rate):
    kernel = lv.Kernel(0.5, 300, weight="exp(s - t)")
    law, expected = lv.Model(lv.GMeasure(-1, rate, 1), kernel).marginal(300), stats.gamma(rate)
    assert law.cdf(expected.ppf(LEVELS)) == pytest.approx(LEVELS, abs=5e-4)


@pytest.mark.parametrize("index", few_of([-1, -0.2, -60], 1))
def test_finitely_many_gamma_jumps_are_a_mixture_with_an_atom(index):
    law = lv.Model(lv.GMeasure(index, -3 * index, 1, centred=True), UNIT).marginal(5)
    counts, r = np.arange(1, 40), -index * np.geomspace(1e-6, 12, 900)
    expected = stats.poisson(3).pmf(counts) @ stats.gamma(-index * counts[:, None]).cdf(r)
    assert law.cdf(r + 3 * index) == pytest.approx(math.exp(-3) + expected, abs=1e-4)
    assert np.ravel(law.atoms) == pytest.approx([3 * index, math.exp(-3)])


@pytest.mark.parametrize("index", [0.2, 0.8, 0.98])
def test_a_barely_tempered_g_measure_has_the_stable_laws_laplace_transform(index):
    law = lv.Model(lv.GMeasure(index, index, 1e-6), UNIT).marginal(5)
    r, rates = law.ppf((np.arange(40_000) + 0.5) / 40_000), np.array([0.1, 1, 4])
    expected = np.exp(1e-6**index - (rates + 1e-6) ** index)
    assert np.exp(-rates[:, None] * r).mean(axis=1) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("delta", [1e-6, 0.3, 20])
def test_normal_inverse_gaussian_noise_is_a_mixture_of_gaussians(delta):
    basis = lv.NormalInverseGaussian(5, 3, delta / 2, mu=1)
    law = lv.Model(basis + basis, replace(UNIT, weight=-2)).marginal(5)
    clock = np.geomspace(1e-16, 100, 20_000)
    chances = stats.invgauss(1 / (4 * delta), scale=delta**2).pdf(clock) * clock
    z = -law.ppf(LEVELS[::5]) / 2 - 2
    expected = stats.norm.sf((z[:, None] - 3 * clock) / np.sqrt(clock)) @ chances / chances.sum()
    assert expected == pytest.approx(LEVELS[::5], abs=1e-4)


def test_a_skew_that_changes_with_time_gives_the_models_skewness():
    model = lv.Model(lv.NormalInverseGaussian(5, "2*(s - 3.5)", 2), UNIT)
    edges = np.linspace(-10, 12, 20_001)
    chances, r = np.diff(model.marginal(5).cdf(edges)), (edges[1:] + edges[:-1]) / 2
    standard = (r - model.mean(5)) / np.sqrt(model.variance(5))
    moments = [chances @ standard**n for n in (1, 2, 3)]
    assert moments == pytest.approx([0, 1, model.skewness(5)], abs=2e-3)


@pytest.mark.slow
def test_a_crowd_of_points_near_a_pole_keeps_its_mean():
    """The mean is thousands of spreads from 0, so a slip of 1e-4 in it would move the whole law."""
    law = lv.Model(lv.Poisson(intensity=1e7), replace(UNIT, weight="(t-s)^(-0.45)")).marginal(5)
    middle = law.ppf((np.arange(200_000) + 0.5) / 200_000).mean()
    assert (middle - 1e7 * 2**-0.45 / 0.55) / law.std() == pytest.approx(0, abs=0.005)


def test_a_rate_form_has_the_law_of_its_integrated_weight():
    """(22) is min(t − s, 1) here: half of the points weigh 1, and the others anything below."""
    law = lv.Model(lv.Poisson(), lv.Kernel(0.5, 1), "rate", initial=2, trend=0.5).marginal(2)
    values, chances = law.atoms
    assert values[:3] == pytest.approx([3, 4, 5])
    assert chances[:3] == pytest.approx(stats.poisson(1).pmf([0, 1, 2]) / math.e, abs=1e-4)
    assert law.cdf(3.5) == pytest.approx(special.i0(math.sqrt(2)) / math.e**2, abs=2e-4)


def test_scipys_names_give_scipys_answers():
    law = lv.Model(lv.Gamma(3, 2), UNIT, trend=1, scale=4).marginal(5)
    law, expected = pickle.loads(pickle.dumps(law)), stats.gamma(3, 4, 2)
    r, q = [-np.inf, 3, 7, 60, np.inf], [0, 0.2, 1]
    for name, *given in [("cdf", r), ("sf", r), ("ppf", q), ("interval", 0.9), ("mean",), ("var",)]:
        assert getattr(law, name)(*given) == pytest.approx(getattr(expected, name)(*given))
    assert stats.kstest(law.rvs(size=4000, random_state=1), expected.cdf).pvalue > 0.01
    assert stats.kstest(1.05 * law.rvs(4000, 1), expected.cdf).pvalue < 1e-4
    assert law.rvs((2, 3), np.random.default_rng(0)).shape == (2, 3)
    assert np.shape(law.rvs()) == ()
    for call in (lambda: law.ppf(1.5), lambda: law.rvs(-1), lambda: law.cdf("x")):
        with pytest.raises(lv.InputError):
            call()


def test_a_falling_count_has_the_quantiles_of_its_own_cdf():
    law = lv.Model(lv.Poisson(intensity=3), replace(UNIT, weight=-1)).marginal(5)
    quantiles = law.ppf(LEVELS)
    assert (law.cdf(quantiles) >= LEVELS).all()
    assert (law.cdf(quantiles - 0.5) < LEVELS).all()


def gap(seed, size):
    model, draw = shot_noise.generated(seed)
    return shot_noise.largest_gap(model.marginal(shot_noise.T), draw(size))


@pytest.mark.parametrize("seed", few_of(range(0, 45, 4), 3))
def test_generated_models_follow_their_draws(seed):
    assert gap(seed, 20_000) < 1.95 / math.sqrt(20_000)  # Kolmogorov, 0.1%


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(45, 90, 2))
def test_generated_models_are_within_the_promise(seed):
    assert gap(seed, 200_000) < 0.005


def test_the_draws_tell_a_wrong_law():
    model, draw = shot_noise.generated(0)
    wrong = replace(model, scale=1.3).marginal(shot_noise.T)
    assert shot_noise.largest_gap(wrong, draw(20_000)) > 0.02
