"""Covariances of the Fourier coefficients of R (section 7.3)."""

from itertools import product

import numpy as np
from scipy.special import spherical_jn

from levycore._support.arrays import Floats, Ints, chunks, cyclic_distance, distinct, matches
from levycore._support.limits import MAX_ANGLES
from levycore.errors import InputError, LimitError
from levycore.formula.formula import naming_poles
from levycore.numerics import quadrature
from levycore.numerics.intervals import Cuts, divided
from levycore.numerics.polynomials import ORDER, TO_LEGENDRE
from levycore.process.process import Process
from levycore.theory import moments
from levycore.theory.fourier import coefficient_covariances
from levycore.theory.time_intervals import time_intervals

# Pairs of a panel and an order that are worked out together, which bounds the memory.
_PRODUCTS_AT_ONCE = 200_000


def spectrum(process: Process, k: Floats, t1: Floats, t2: Floats) -> Floats:
    """Give Cov(A_k at t1, A_k at t2): by (31), or in a log form from the covariance by lag."""
    if (k < 0).any() or (k != np.rint(k)).any():
        raise InputError("k", "Fourier orders must be whole numbers, 0 or more")
    if k.max(initial=0) > MAX_ANGLES:
        raise LimitError("k", f"{k.max():g} is above the limit of {MAX_ANGLES:,}")
    stationary = process.field_is_isotropic and "phi" not in process.scale.uses
    if not (process.isotropic if process.logarithmic else stationary):
        raise InputError(
            "spectrum", "exists only for a covariance that is the same in every direction"
        )
    first, owner = distinct(t1, t2)
    times = [t1[first], t2[first]]
    if process.logarithmic:
        return _cosine_transform(process, times, owner, k)
    terms = process.terms_until(t1, t2)
    total = np.zeros(k.size)
    for one, other in product(terms, terms):
        for intervals in time_intervals([[one], [other]], times, overlap_only=True):
            for part in process.parts:
                with naming_poles([one.weight, other.weight, *part.formulas]):
                    total += coefficient_covariances(intervals, part.cumulant_density(2), owner, k)
    return process.factor(t1, np.zeros(1)) * total * process.factor(t2, np.zeros(1))


def _bumps(process: Process, horizon: float) -> Floats:
    """Find the lags at which a feature in d of one point's weight meets one of the other's."""
    found = [term.weight.features(horizon).of("d") for term in process.terms]
    distances = np.concatenate([[0.0], *found])
    return np.unique(cyclic_distance(distances[:, None], np.append(distances, -distances)))


def _cosine_transform(process: Process, times: list[Floats], owner: Ints, k: Floats) -> Floats:
    """Give (2/π) ∫₀^π C(L) cos(kL) dL, doubled for k = 0, with C resolved into polynomials."""

    def covariance(lag: Floats, pair: Ints) -> Floats:
        t1, t2 = (np.repeat(t[pair], lag.shape[1]) for t in times)
        values = moments.covariance(process, t1, np.zeros(lag.size), t2, lag.ravel())
        return process.finite(values, "covariance").reshape(lag.shape)

    order = np.argsort(owner, kind="stable")
    ends = np.full(times[0].size, np.pi)
    bumps = _bumps(process, max(float(t.max(initial=0)) for t in times))
    cuts = Cuts(np.repeat(np.arange(ends.size), bumps.size), np.tile(bumps, ends.size))
    pair, start, end = divided(0 * ends, ends, cuts)
    if not pair.size:
        return np.zeros(0)
    panels = quadrature.polynomial_panels(
        lambda lag, at: covariance(lag, pair[at]), start, end, pair
    )
    total, degree = np.zeros(k.size), np.arange(ORDER)
    for batch in chunks(panels.interval.size, _PRODUCTS_AT_ONCE // np.bincount(owner).max()):
        panel, query = matches(owner[order], pair[panels.interval[batch]])
        panel, query = batch.start + panel, order[query]
        half = panels.length[panel] / 2
        # ∫ Pₙ(x) exp(iωx) dx over [−1, 1] is 2 iⁿ jₙ(ω).
        waves = 2 * 1j**degree * spherical_jn(degree, (k[query] * half)[:, None])
        series = (panels.values[0, panel] @ TO_LEGENDRE.T * waves).sum(axis=1)
        phase = np.exp(1j * k[query] * (panels.start[panel] + half))
        np.add.at(total, query, half * (series * phase).real)
    return total * np.where(k == 0, 4, 2) / np.pi
