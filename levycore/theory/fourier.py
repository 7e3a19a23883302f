"""The Fourier closed form: Proposition 7, for any kernel that is the same in every direction.

Write the weight at the time s as Σ a_k(s) cos(k d) round the circle. Waves of different orders
are orthogonal, so with κ₂ the density of the noise's variance,

    Cov(X₁, X₂) = 2τ₀ + Σ_{k ≥ 1} τ_k cos(k · lag),    τ_k = π ∫ a₁ₖ(s) a₂ₖ(s) κ₂(s) ds    (31).

The sum is finite if either weight is a finite series. The τ_k are also the spectrum.
"""

import numpy as np

from levycore._support.arrays import TINY, Floats, Ints, chunks, distinct, matches, sums
from levycore.numerics import quadrature
from levycore.numerics.intervals import Cuts, divided
from levycore.numerics.quadrature import Sample
from levycore.process.terms import Term
from levycore.theory.integrand import Density, density_at
from levycore.theory.time_intervals import TimeIntervals

# These bound the memory: cosine transforms that are worked out together, and terms of (31).
_TRANSFORMS_AT_ONCE, _TERMS_AT_ONCE = 20_000, 2**21


def series_covariance(
    intervals: TimeIntervals, density: Density, owner: Ints, lag: Floats
) -> Floats:
    """Sum (31) for each (owner, lag), where one of the two terms is a finite Fourier series."""
    series = [term.series for _, term in intervals.terms if term.series]
    orders = np.arange(max(s.first for s in series), min(s.last for s in series) + 1.0)
    result = np.zeros(lag.size)
    for part in chunks(lag.size if orders.size else 0, _TERMS_AT_ONCE // max(orders.size, 1)):
        owners, number = np.unique(owner[part], return_inverse=True)
        pairs = np.repeat(owners, orders.size), np.tile(orders, owners.size)
        tau = coefficient_covariances(intervals, density, *pairs).reshape(owners.size, -1)
        lags, lag_number = np.unique(lag[part], return_inverse=True)
        cosines = np.cos(lags[:, None] * orders) / np.where(orders == 0, 4, 1)
        result[part] = np.einsum("qk,qk->q", tau[number], cosines[lag_number])
    return result


def series_mean(intervals: TimeIntervals, density: Density, owner: Ints) -> Floats:
    """Integrate one term that is a Fourier series, of which only the order 0 counts."""
    ((_, term),) = intervals.terms
    intervals = intervals.cut_at_features(density)

    def around_circle(s: Floats, at: Ints) -> Floats:
        t = intervals.times[0][at, None]
        level = term.amplitude(t, s) * _coefficients(term, np.zeros(()), t, s)[0]
        return np.pi * level * density_at(density, s)

    parts = quadrature.integrate(around_circle, intervals.start, intervals.end, intervals.owner)
    return sums(intervals.owner, parts, int(owner.max()) + 1)[owner]


def coefficient_covariances(
    intervals: TimeIntervals, density: Density, owner: Ints, k: Floats
) -> Floats:
    """Give Cov(A_k, A_k) of two terms for each (owner, k). It is τ_k, but 8τ₀ for k = 0."""
    ends = intervals.start, intervals.end
    # All the orders share a table of the amplitude. A series that moves has its own coefficients.
    terms = [
        term
        if term.series and "t" in term.shape_uses
        else term.tabulated(intervals.times[i], *ends, amplitude=True)
        for i, term in intervals.terms
    ]
    intervals = intervals.cut_at_features(density)
    query, interval = matches(intervals.owner, owner)

    def product(s: Floats, at: Ints) -> Sample:
        order = k[query[at], None]
        value = np.pi * density_at(density, s) * (1 + (order == 0))
        bound = np.abs(value)
        for term, times in zip(terms, intervals.times, strict=True):
            t = times[interval[at], None]
            amplitude, (coefficient, most) = term.amplitude(t, s), _coefficients(term, order, t, s)
            value, bound = value * amplitude * coefficient, bound * np.abs(amplitude) * most
        return Sample(value[None], bound)

    parts = quadrature.integrate(product, intervals.start[interval], intervals.end[interval], query)
    return sums(query, parts, owner.size)


def _coefficients(term: Term, k: Floats, t: Floats, s: Floats) -> tuple[Floats, Floats]:
    """Give (1/π) ∫ shape · cos(k d) round the circle, which is a_k but 2a₀; and a bound on it."""
    if series := term.series:
        listed = (k >= series.first) & (k <= series.last)
        value = term.coefficient(np.clip(k, series.first, series.last), t, s)
        value = value * listed * (1 + (k == 0))
        return value, np.abs(value)
    if not term.shape_uses:
        width = term.width(t, s)
        bound = 2 / np.pi * np.minimum(width, 1 / (k + TINY))
        return 2 / np.pi * width * np.sinc(k * width / np.pi), bound
    arrays = np.broadcast_arrays(k, t, s)
    k, t, s = (array.ravel() for array in arrays)
    used = [v for name, v in {"t": t, "s": s}.items() if name in term.shape_uses | term.width_uses]
    first, number = distinct(k, *used)
    k, t, s = k[first], t[first], s[first]
    value, bound = np.zeros((2, first.size))
    for part in chunks(first.size, _TRANSFORMS_AT_ONCE):
        value[part], bound[part] = _cosine_transform(term, k[part], t[part], s[part])
    return value[number].reshape(arrays[0].shape), bound[number].reshape(arrays[0].shape)


def _cosine_transform(term: Term, k: Floats, t: Floats, s: Floats) -> tuple[Floats, Floats]:
    """Find `_coefficients` by quadrature over the distance d."""
    section = term.section(t, s)
    ends = np.zeros(k.size), section.width
    bends = Cuts(np.tile(np.arange(k.size), len(section.bends)), section.bends.ravel())
    row, low, high = divided(*ends, bends, term.angular.cuts("d", *ends, t=t, s=s))

    def product(d: Floats, at: Ints) -> Sample:
        # An isotropic shape reads neither θ nor φ.
        values = section.shape(row[at], d, d, d) * (2 / np.pi)
        return Sample((values * np.cos(k[row[at], None] * d))[None], np.abs(values))

    value, bound = quadrature.integrals(product, low, high, row)
    return sums(row, value, k.size), sums(row, bound, k.size)
