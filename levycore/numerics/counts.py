"""Poisson and binomial quantiles on arrays; SciPy's take microseconds for each entry."""

from collections.abc import Callable

import numpy as np
from scipy.special import betainc, ndtri, pdtr

from levycore._support.arrays import Floats, Ints

_SMALL_MEAN = 60


def poisson_quantile(level: Floats, mean: Floats) -> Floats:
    shape = level.shape
    level, none, mean = (np.broadcast_to(a, shape).ravel() for a in (level, np.exp(-mean), mean))
    if mean.max(initial=0) < _SMALL_MEAN:
        return _count_up(level, none, mean, np.zeros(mean.size)).reshape(shape)
    guess = _cornish_fisher(level, mean, mean, 1.0)
    return _walk(level, guess, lambda k, at: pdtr(k, mean[at])).reshape(shape)


def binomial_quantile(level: Floats, trials: Floats, chance: Floats) -> Floats:
    # Count the rarer outcome, from the other end of the levels so that nothing jumps at ½.
    flipped = chance > 0.5
    level, p = np.where(flipped, 1 - level, level), np.minimum(chance, 1 - chance)
    mean = trials * p
    if mean.max(initial=0) < _SMALL_MEAN:
        odds = p / (1 - p)
        count = _count_up(level, np.exp(trials * np.log1p(-p)), odds * (trials + 1), odds)
    else:

        def cdf(k: Floats, at: Ints) -> Floats:
            n = trials[at]
            return np.where(k < n, betainc(np.maximum(n - k, 1), k + 1, 1 - p[at]), 1.0)

        count = _walk(level, _cornish_fisher(level, mean, mean * (1 - p), 1 - 2 * p), cdf)
    count = np.minimum(count, trials)
    return np.where(flipped, trials - count, count)


def _count_up(level: Floats, chance: Floats, a: Floats, b: Floats) -> Floats:
    """Sum the chances from 0 upwards, where P(k) = P(k − 1) · (a / k − b)."""
    count = np.zeros(level.size)
    at, rest, k = np.arange(level.size), level - chance, 0
    while (keep := np.flatnonzero((rest > 0) & (chance > 0))).size:
        k += 1
        at, a, b = at[keep], a[keep], b[keep]
        count[at] = k
        chance = chance[keep] * (a / k - b)
        rest = rest[keep] - chance
    return count


def _cornish_fisher(level: Floats, mean: Floats, variance: Floats, lean: Floats | float) -> Floats:
    z = np.clip(ndtri(level), -9, 9)
    return np.asarray(np.maximum(np.rint(mean + np.sqrt(variance) * z + lean * (z * z - 1) / 6), 0))


def _walk(level: Floats, count: Floats, cdf: Callable[[Floats, Ints], Floats]) -> Floats:
    """Step from a guess to the quantile. Above a million, the guess is as good as the cdf."""
    at = everywhere = np.flatnonzero(count < 1e6)
    while (at := at[cdf(count[at], at) < level[at]]).size:
        count[at] += 1
    at = everywhere[count[everywhere] > 0]
    while (at := at[cdf(count[at] - 1, at) >= level[at]]).size:
        count[at] -= 1
        at = at[count[at] > 0]
    return count
