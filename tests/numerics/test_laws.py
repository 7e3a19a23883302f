import numpy as np
import pytest
from scipy import stats

from levycore.numerics import counts, laws
from levycore.numerics.streams import RowStreams, mixed, seed_key

LAWS = [laws.NormalLaw(), laws.PoissonLaw(), laws.GammaLaw(), laws.InverseGaussianLaw()]
ROWS, LENGTH = 8, 2500


def streams(salt):
    return RowStreams(mixed(mixed(seed_key(1), salt), np.arange(ROWS)), LENGTH)


def p_value(values, distribution):
    """Kolmogorov and Smirnov's test; counts are spread over their step of the cdf."""
    levels = distribution.cdf(values.ravel())
    if hasattr(distribution, "pmf"):
        levels -= distribution.pmf(values.ravel()) * np.random.default_rng(0).random(levels.size)
    return stats.kstest(levels, "uniform").pvalue


@pytest.mark.parametrize("law", LAWS, ids=lambda law: type(law).__name__)
@pytest.mark.parametrize(("left", "right"), [(0.04, 0.15), (1.5, 0.4), (90, 400)])
def test_totals_split_into_independent_parts_of_the_right_law(law, left, right):
    masses = np.full((ROWS, 1), left), np.full((ROWS, 1), right)
    total = law.total(masses[0] + masses[1], streams(0))
    parts = law.split(total, *masses, streams(1), left + right)
    drawn = law.draw(masses[0], total.shape, np.random.default_rng(2))
    assert parts[0] + parts[1] == pytest.approx(total, abs=1e-12)
    for values, mass in [(total, left + right), (parts[0], left), (parts[1], right), (drawn, left)]:
        assert p_value(values, law.distribution(mass)) > 1e-3
    assert stats.spearmanr(parts[0].ravel(), parts[1].ravel()).pvalue > 1e-3
    # Negative control: sharing the total out in proportion.
    assert p_value(total * left / (left + right), law.distribution(left)) < 1e-6


@pytest.mark.parametrize("law", LAWS[1:], ids=lambda law: type(law).__name__)
@pytest.mark.parametrize("mass", [1e-100, 1e-8, 1e-4, 1e17])
def test_extreme_masses_give_finite_positive_variates(law, mass):
    masses = np.full((ROWS, 1), mass)
    total = law.total(masses, streams(0))
    parts = law.split(total, masses, masses * 1e-12, streams(1), mass)
    values = np.array([total, *parts, law.draw(masses, total.shape, np.random.default_rng(2))])
    assert np.isfinite(values).all()
    assert values.min() >= 0


def test_gamma_variates_of_a_tiny_shape():
    law, mass = laws.GammaLaw(), np.full((ROWS, 1), 0.004)
    for values in (
        law.total(mass, streams(0)),
        law.draw(mass, (ROWS, LENGTH), np.random.default_rng(1)),
    ):
        edges = np.array([0, 1e-100, 1e-30, 1e-5, 0.1, np.inf])
        observed = np.histogram(values, edges)[0]
        right, wrong = (np.diff(stats.gamma(a).cdf(edges)) * values.size for a in (0.004, 0.0045))
        assert stats.chisquare(observed, right).pvalue > 1e-3
        assert stats.chisquare(observed, wrong).pvalue < 1e-6


@pytest.mark.parametrize("mean", [0.01, 7, 59, 61, 5000])
def test_count_quantiles_are_scipys(mean):
    levels = np.random.default_rng(0).random(500)
    poisson = counts.poisson_quantile(levels, np.array([mean]))
    assert (poisson == stats.poisson.ppf(levels, mean)).all()
    for chance in (0.2, 0.9):
        binomial = counts.binomial_quantile(levels, 3 * poisson + 1, np.full(500, chance))
        assert (binomial == stats.binom.ppf(levels, 3 * poisson + 1, chance)).all()


@pytest.mark.parametrize("shape", [0.05, 0.12, 0.13, 0.7])
def test_the_tail_of_gamma_variates(shape):
    many = RowStreams(mixed(seed_key(2), np.arange(100)), 4000)
    values = laws.GammaLaw().total(np.full((100, 1), shape), many)
    edges = np.array([0, 1e-6, 0.01, 0.3, 0.7, 1, 1.5, 2.5, 4, np.inf])
    observed = np.histogram(values, edges)[0]
    right, wrong = (np.diff(stats.gamma(shape, scale=a).cdf(edges)) * values.size for a in (1, 1.1))
    assert stats.chisquare(observed, right).pvalue > 1e-3
    assert stats.chisquare(observed, wrong).pvalue < 1e-6


def test_other_streams_are_independent_of_each_other():
    own = streams(0)
    first, second = own.other(), own.other()
    drawn = [each.uniform().ravel() for each in (own, first, second, first.other())]
    assert np.abs(np.corrcoef(drawn) - np.eye(4)).max() < 0.03
