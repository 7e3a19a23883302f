"""Covariances of the Fourier coefficients of R (section 7.3)."""

from itertools import product

import numpy as np
from scipy.special import spherical_jn

from levycore._support.arrays import Floats, Ints, distinct, matches
from levycore._support.limits import MAX_ANGLES
from levycore.errors import InputError, LimitError
from levycore.numerics import quadrature
from levycore.process.process import Process
from levycore.theory import moments
from levycore.theory.harmonics import harmonic_integrals
from levycore.theory.panels import panels


def spectrum(process: Process, k: Floats, t1: Floats, t2: Floats) -> Floats:
    """Cov(A_k at t1, A_k at t2)."""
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
        for group in panels([[one], [other]], times, overlap_only=True):
            for part in process.parts:
                total += harmonic_integrals(group, times, part.cumulant_density(2), owner, k)
    return process.factor(t1, np.zeros(1)) * total * process.factor(t2, np.zeros(1))


def _cosine_transform(process: Process, times: list[Floats], owner: Ints, k: Floats) -> Floats:
    """(2/π) ∫₀^π C(L) cos(kL) dL, doubled for k = 0, with C resolved into polynomials."""

    def covariance(lag: Floats, pair: Ints) -> Floats:
        t1, t2 = (np.repeat(t[pair], lag.shape[1]) for t in times)
        values = moments.covariance(process, t1, np.zeros(lag.size), t2, lag.ravel())
        return process.finite(values, "covariance").reshape(lag.shape)

    total, degree = np.zeros(k.size), np.arange(quadrature.ORDER)
    order = np.argsort(owner, kind="stable")
    ends = np.full(times[0].size, np.pi)
    for leaves in quadrature.resolve(covariance, 0 * ends, ends):
        leaf, query = matches(owner[order], leaves.interval)
        query, half = order[query], leaves.length[leaf] / 2
        # ∫ Pₙ(x) exp(iωx) dx over [−1, 1] is 2 iⁿ jₙ(ω).
        waves = 2 * 1j**degree * spherical_jn(degree, (k[query] * half)[:, None])
        series = ((leaves.values[0] @ quadrature.TO_LEGENDRE.T)[leaf] * waves).sum(axis=1)
        phase = np.exp(1j * k[query] * (leaves.start[leaf] + half))
        np.add.at(total, query, half * (series * phase).real)
    return total * np.where(k == 0, 4, 2) / np.pi
