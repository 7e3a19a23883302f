"""The τ_k of Proposition 7, for any kernel that is the same in every direction."""

import numpy as np

from levycore._support.arrays import Floats, Ints, chunks, distinct, matches, sums
from levycore.numerics import quadrature
from levycore.numerics.intervals import Cuts, divided
from levycore.numerics.quadrature import Sample
from levycore.process.terms import Term
from levycore.theory.panels import Density, Panels, density_at


def _coefficients(term: Term, k: Floats, t: Floats, s: Floats) -> tuple[Floats, Floats]:
    """(1/π) ∫ shape · cos(k d) around the circle, and a bound on it. This is a_k, but 2a₀."""
    if series := term.series:
        listed = (k >= series.first) & (k <= series.last)
        value = (
            term.coefficient(np.clip(k, series.first, series.last), t, s) * listed * (1 + (k == 0))
        )
        return value, np.abs(value)
    if not term.shape_uses:
        width = term.width(t, s)
        bound = 2 / np.pi * np.minimum(width, 1 / np.maximum(k, 1e-9))
        return 2 / np.pi * width * np.sinc(k * width / np.pi), bound
    arrays = np.broadcast_arrays(k, t, s)
    k, t, s = (array.ravel() for array in arrays)
    named = [v for name, v in {"t": t, "s": s}.items() if name in term.shape_uses | term.width_uses]
    first, number = distinct(k, *named)
    k, t, s = k[first], t[first], s[first]
    value, bound = np.zeros((2, first.size))
    for part in chunks(first.size, 20_000):
        value[part], bound[part] = _transform(term, k[part], t[part], s[part])
    return value[number].reshape(arrays[0].shape), bound[number].reshape(arrays[0].shape)


def _transform(term: Term, k: Floats, t: Floats, s: Floats) -> tuple[Floats, Floats]:
    radii, shape, _ = term.section(t, s)
    ends = np.zeros(k.size), radii[-1]
    bends = Cuts(np.tile(np.arange(k.size), len(radii)), radii.ravel())
    row, low, high = divided(*ends, bends, term.angular.cuts("d", *ends, t=t, s=s))

    def product(d: Floats, at: Ints) -> Sample:
        values = shape(row[at], d, d, d) * (2 / np.pi)
        return Sample((values * np.cos(k[row[at], None] * d))[None], np.abs(values))

    value, bound = quadrature.integrals(product, low, high, row)
    return sums(row, value, k.size), sums(row, bound, k.size)


def harmonic_integrals(panels: Panels, density: Density, owner: Ints, k: Floats) -> Floats:
    """Cov(A_k, A_k) of two terms, for each (owner, k). It is τ_k, but 8τ₀ for k = 0."""
    terms = [
        term if term.series else term.tabulated(t, panels.start, panels.end, amplitude=True)
        for (term,), t in zip(panels.terms, panels.times, strict=True)
    ]
    panels = panels.cut_at_features(density)
    query, panel = matches(panels.owner, owner)

    def product(s: Floats, at: Ints) -> Sample:
        value = np.pi * density_at(density, s) * (1 + (k[query[at], None] == 0))
        bound = np.abs(value)
        for term, t in zip(terms, panels.times, strict=True):
            when = t[panel[at], None]
            amplitude = term.amplitude(when, s)
            coefficient, limit = _coefficients(term, k[query[at], None], when, s)
            value, bound = value * amplitude * coefficient, bound * np.abs(amplitude) * limit
        return Sample(value[None], bound)

    parts = quadrature.integrate(product, panels.start[panel], panels.end[panel], query)
    return sums(query, parts, owner.size)


def series_covariance(panels: Panels, density: Density, owner: Ints, lag: Floats) -> Floats:
    """(31), for two terms of which at least one is a finite Fourier series."""
    series = [term.series for (term,) in panels.terms if term.series]
    orders = np.arange(max(s.first for s in series), min(s.last for s in series) + 1.0)
    result = np.zeros(lag.size)
    for part in chunks(lag.size if orders.size else 0, 2**21 // max(orders.size, 1)):
        owners, number = np.unique(owner[part], return_inverse=True)
        pairs = np.repeat(owners, orders.size), np.tile(orders, owners.size)
        tau = harmonic_integrals(panels, density, *pairs).reshape(owners.size, -1)
        lags, lag_number = np.unique(lag[part], return_inverse=True)
        cosines = np.cos(lags[:, None] * orders) / np.where(orders == 0, 4, 1)
        result[part] = np.einsum("qk,qk->q", tau[number], cosines[lag_number])
    return result


def series_mean(panels: Panels, density: Density, owner: Ints) -> Floats:
    """The integral of one term that is a Fourier series: only order 0 adds to it."""
    ((term,),) = panels.terms
    panels = panels.cut_at_features(density)

    def ring(s: Floats, at: Ints) -> Floats:
        t = panels.times[0][at, None]
        level = term.amplitude(t, s) * _coefficients(term, np.zeros(()), t, s)[0]
        return np.pi * level * density_at(density, s)

    parts = quadrature.integrate(ring, panels.start, panels.end, panels.owner)
    return sums(panels.owner, parts, int(owner.max()) + 1)[owner]
