"""The τ_k of Proposition 7, for any kernel that is the same in every direction."""

import numpy as np

from levycore._support.arrays import Floats, Ints, chunks, distinct, matches, sums
from levycore.numerics import quadrature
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
    width = term.width(t, s)
    if not term.shape_uses:
        bound = 2 / np.pi * np.minimum(width, 1 / np.maximum(k, 1e-9))
        return 2 / np.pi * width * np.sinc(k * width / np.pi), bound
    arrays = np.broadcast_arrays(k, t, s, width)
    k, t, s, width = (array.ravel() for array in arrays)
    named = {"t": t, "s": s}
    first, number = distinct(k, width, *(named[n] for n in named if n in term.shape_uses))

    def product(d: Floats, at: Ints) -> Floats:
        row = first[at, None]
        return np.asarray(term.shape(t[row], s[row], d, d, d) * np.cos(k[row] * d) * (2 / np.pi))

    value, bound = quadrature.integrals(product, np.zeros(first.size), width[first])
    return value[number].reshape(arrays[0].shape), bound[number].reshape(arrays[0].shape)


def harmonic_integrals(
    panels: Panels, times: list[Floats], density: Density, owner: Ints, k: Floats
) -> Floats:
    """Cov(A_k, A_k) of two terms, for each (owner, k). It is τ_k, but 8τ₀ for k = 0."""
    query, panel = matches(panels.owner, owner)

    def product(s: Floats, at: Ints) -> Sample:
        value = np.pi * density_at(density, s) * (1 + (k[query[at], None] == 0))
        bound = np.abs(value)
        for (term,), t in zip(panels.terms, times, strict=True):
            when = t[panels.owner[panel[at]], None]
            amplitude = term.amplitude(when, s)
            coefficient, limit = _coefficients(term, k[query[at], None], when, s)
            value, bound = value * amplitude * coefficient, bound * np.abs(amplitude) * limit
        return Sample(value[None], bound)

    parts = quadrature.integrate(product, panels.start[panel], panels.end[panel], query)
    return sums(query, parts, owner.size)


def series_covariance(
    panels: Panels, times: list[Floats], density: Density, owner: Ints, lag: Floats
) -> Floats:
    """(31), for two terms of which at least one is a finite Fourier series."""
    series = [term.series for (term,) in panels.terms if term.series]
    orders = np.arange(max(s.first for s in series), min(s.last for s in series) + 1.0)
    result = np.zeros(lag.size)
    for part in chunks(lag.size if orders.size else 0, 2**21 // max(orders.size, 1)):
        owners, number = np.unique(owner[part], return_inverse=True)
        pairs = np.repeat(owners, orders.size), np.tile(orders, owners.size)
        tau = harmonic_integrals(panels, times, density, *pairs).reshape(owners.size, -1)
        lags, lag_number = np.unique(lag[part], return_inverse=True)
        cosines = np.cos(lags[:, None] * orders) / np.where(orders == 0, 4, 1)
        result[part] = np.einsum("qk,qk->q", tau[number], cosines[lag_number])
    return result


def series_mean(panels: Panels, times: Floats, density: Density) -> Floats:
    """The integral of one term that is a Fourier series, at each time: only order 0 adds to it."""
    ((term,),) = panels.terms

    def ring(s: Floats, at: Ints) -> Floats:
        t = times[panels.owner[at], None]
        level = term.amplitude(t, s) * _coefficients(term, np.zeros(()), t, s)[0]
        return np.pi * level * density_at(density, s)

    parts = quadrature.integrate(ring, panels.start, panels.end, panels.owner)
    return sums(panels.owner, parts, times.size)
