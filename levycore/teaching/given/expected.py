"""What a model expects of each curve in `empirical`, on the same grid and treated the same way."""

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import TAU, Floats, angle_grid
from levycore.estimators.jackknife import ratio
from levycore.solids.equator import Planar
from levycore.teaching.given import empirical
from levycore.teaching.given.outlines import Given

# A model that differs by direction is averaged over so many.
_DIRECTIONS = 16
# The orders that are left out are found from at most so many lags in half the circle. They lie
# closest near 0, where a narrow covariance lives.
_LAGS = 64
# A density with no formula is that of so many simulated outlines, or of those that take so many
# seconds. Their seed is fixed, so that the curve moves smoothly with the sliders.
_OUTLINES, _SECONDS = 600, 0.3


def covariance(
    model: Planar, given: Given, first: ArrayLike, second: ArrayLike, steps: ArrayLike
) -> Floats:
    """Between two times, so many steps of the data's angle grid apart."""
    first, second = np.broadcast_arrays(np.atleast_1d(first), second)
    n, pairs = given.n_angles, np.arange(first.size)
    whole = _over_directions(model, first, second, TAU * np.asarray(steps) / n)
    if model.isotropic and not given.lost_orders:
        return whole
    # What is to be added, by pair of times and Fourier order.
    waves = np.zeros((first.size, n // 2 + 1), complex)
    if not model.isotropic:
        # A mean that differs by direction counts among the bumps.
        means = (model.mean(t[:, None], angle_grid(n)) for t in (first, second))
        one, other = (np.fft.rfft(mean, norm="forward") for mean in means)
        waves = one.conj() * other
        waves[:, [0, *given.lost_orders]] = 0
    if lost := given.lost_orders:
        waves[:, lost] = -np.fft.rfft(_round(model, first, second, n), norm="forward")[:, lost]
    return np.asarray(whole + np.fft.irfft(waves, n, norm="forward")[pairs, np.asarray(steps)])


def correlation(
    model: Planar, given: Given, first: ArrayLike, second: ArrayLike, steps: ArrayLike
) -> Floats:
    a, b = (np.maximum(covariance(model, given, t, t, 0), 0) for t in (first, second))
    return ratio(covariance(model, given, first, second, steps), np.sqrt(a * b))


def mean_radius(model: Planar, given: Given, times: Floats) -> Floats:
    angles = angle_grid(1 if model.isotropic else given.n_angles)
    return np.asarray(model.mean(times[:, None], angles).mean(axis=1))


def has_formula(model: Planar, given: Given) -> bool:
    """Whether the radii that are counted all have the model's one marginal law."""
    return model.isotropic and not given.lost_orders


def density(model: Planar, given: Given, time: float, edges: Floats) -> Floats:
    if has_formula(model, given):
        return np.asarray(np.diff(model.marginal(time).cdf(edges)) / np.diff(edges))
    sampler = model.sampler([time], given.n_angles)
    radius = sampler.draw(0, 0, int(np.clip(_SECONDS / sampler.cost, 1, _OUTLINES))).radius
    return empirical.density(empirical.as_compared(given, radius), edges)


def _over_directions(model: Planar, first: Floats, second: Floats, lags: Floats) -> Floats:
    phi = angle_grid(1 if model.isotropic else _DIRECTIONS)
    each = model.covariance(first[..., None], phi, second[..., None], phi + lags[..., None])
    return np.asarray(each.mean(axis=-1))


def _round(model: Planar, first: Floats, second: Floats, n: int) -> Floats:
    """The covariance at every lag of the grid, for each pair of times."""
    steps = np.unique(np.ceil(np.linspace(0, 1, _LAGS) ** 2 * (n // 2)))
    both = np.union1d(-steps, steps)
    asked = np.abs(both) if model.isotropic else both
    lags, places = np.unique(TAU * asked / n, return_inverse=True)
    known = _over_directions(model, first[:, None], second[:, None], lags)[:, places]
    return np.array([np.interp(np.arange(n), both, row, period=n) for row in known])
