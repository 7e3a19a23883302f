"""The laws of the bases from their published formulas, sharing no code with levycore."""

import numpy as np
from scipy import stats
from scipy.special import comb, gammainc, gammaln


def g_cumulant(order, index, beta, alpha):
    return beta * alpha ** (index - order) * np.exp(gammaln(order - index) - gammaln(1 - index))


def g_kumulant(z, index, beta, alpha):
    if index == 0:
        return -beta * np.log(1 - z / alpha)
    return beta * (alpha**index - (alpha - z) ** index) / index


def nig_kumulant(z, alpha, beta, delta, mu=0):
    return z * mu + delta * (np.sqrt(alpha**2 - beta**2) - np.sqrt(alpha**2 - (beta + z) ** 2))


def inverted(kumulant, x, terms=200):
    """The cdf of a positive variable, by Abate and Whitt's Euler summation."""
    k = np.arange(terms + 21)
    s = (18.4 + 2j * np.pi * k) / (2 * x[:, None])
    series = (np.exp(kumulant(-s)) / s).real * (-1.0) ** k / np.where(k, 1, 2)
    return np.exp(9.2) / x * (np.cumsum(series, 1)[:, terms:] @ comb(20, np.arange(21))) / 2**20


def g_cdf(index, beta, alpha):
    """The cdf on a unit area: SciPy's where it has one, or a Poisson mixture, or an inversion."""
    if index == 0:
        return stats.gamma(beta, scale=1 / alpha).cdf
    if index == 0.5:
        eta, gamma = beta * 2**0.5, (2 * alpha) ** 0.5
        return stats.invgauss(1 / (eta * gamma), scale=eta**2).cdf
    if index > 0:
        return lambda x: inverted(lambda z: g_kumulant(z, index, beta, alpha), x)
    count = stats.poisson(beta * alpha**index / -index)
    n = np.arange(1, count.ppf(1 - 1e-9) + 1)
    return lambda x: count.pmf(0) + gammainc(-index * n, alpha * x[:, None]) @ count.pmf(n)


def nig_cdf(alpha, beta, delta, mu=0):
    return stats.norminvgauss(alpha * delta, beta * delta, mu, delta).cdf


def distance(sample, cdf, least=-np.inf, count=41):
    """The largest gap between the sample's cdf and `cdf`, at some of its quantiles."""
    sample = np.sort(sample.ravel())
    x = np.maximum(np.quantile(sample, np.linspace(0.002, 0.998, count)), least)
    return np.abs(np.searchsorted(sample, x, "right") / sample.size - cdf(x)).max()
