"""Moments and spectra of a solid's radius. Each function takes a process and flat arrays.

The law at one point depends on the geometry only through the measure of each distance d. That is
2π sin d on the sphere, and 2 on the circle. So it is the law at φ = 0 of a flat model whose noise
has the further density π |sin θ|. Two points need the integral over the overlap of two caps.
"""

from dataclasses import replace

import numpy as np

from levycore._support.arrays import Floats, Ints, distinct, matches, sums
from levycore.bases import ResolvedBasis
from levycore.formula import Formula
from levycore.formula.formula import naming_poles
from levycore.numerics import quadrature
from levycore.numerics.intervals import Intervals
from levycore.numerics.piecewise import Piecewise
from levycore.process.process import Process
from levycore.solids.spheres import Harmonics, Spheres, legendre_element
from levycore.theory import moments
from levycore.theory.field import Field, TotalField
from levycore.theory.integrand import Integrand, Point, point
from levycore.theory.nested import nested_integrals
from levycore.theory.time_intervals import time_intervals

_CIRCUMFERENCE = Formula("pi * abs(sin(theta))", ("s", "theta"), key="basis")
# A covariance is a triple integral, and is promised to 10⁻⁵.
_TOLERANCE = 1e-7
# A log form's covariance is stored to this share of the variance, for its spectrum.
_TABLE_ACCURACY = 1e-6


def flat_basis(basis: ResolvedBasis) -> ResolvedBasis:
    """Give the basis on the circle that has, at φ = 0, the law of this one on the sphere."""
    drift = (*basis.drift, _CIRCUMFERENCE) if basis.drift else ()
    return replace(basis, activity=(*basis.activity, _CIRCUMFERENCE), drift=drift)


def flat_process(process: Process) -> Process:
    """Give the flat process that has, at φ = 0, the law of one radius of the solid."""
    return replace(process, parts=tuple(map(flat_basis, process.parts)))


def mean(process: Process, t: Floats) -> Floats:
    """Give E R_t."""
    return moments.mean(flat_process(process), t, np.zeros(t.size))


def variance(process: Process, t: Floats) -> Floats:
    """Give Var R_t."""
    return moments.variance(flat_process(process), t, np.zeros(t.size))


def skewness(process: Process, t: Floats) -> Floats:
    """Give the skewness of R_t."""
    return moments.skewness(flat_process(process), t, np.zeros(t.size))


def covariance(process: Process, t1: Floats, t2: Floats, lag: Floats) -> Floats:
    """Give the covariance of two radii whose directions are `lag` apart; (16) in a log form."""
    terms = process.terms_until(t1, t2)
    field = TotalField(tuple(Field(part, terms, Spheres) for part in process.parts))
    times, number = np.unique(np.append(t1, t2), return_inverse=True)
    first, second = point(t1, np.zeros(t1.size)), point(t2, lag)
    units = mean(process, times) if process.logarithmic else process.factor(times, 0 * times)
    with quadrature.tolerance(max(quadrature.current_tolerance(), _TOLERANCE)):
        if process.logarithmic:
            relative = np.expm1(field.cross_kumulant(first, second))
        else:
            relative = field.covariance(first, second)
    return np.asarray(units[number[: t1.size]] * relative * units[number[t1.size :]])


def spectrum(process: Process, degree: Floats, t: Floats) -> Floats:
    """Give C_l = ∫ Cov(lag) P_l(cos lag) over the sphere."""
    if not t.size:
        return np.zeros(0)
    first, number = distinct(t, degree)
    times, owner = np.unique(t[first], return_inverse=True)
    method = _by_covariance if process.logarithmic else _by_weight
    return method(process, times, owner, degree[first])[number]


def _by_weight(process: Process, times: Floats, owner: Ints, degree: Floats) -> Floats:
    """By the Funk–Hecke formula, C_l = ∫ κ₂ · (the weight's Legendre coefficient)² ds."""
    terms, total = process.terms_until(times), np.zeros(owner.size)
    at = Point(times[owner], degree, np.ones(owner.size))
    with naming_poles(process.field_formulas):
        for intervals in time_intervals([terms], [times], overlap_only=True):
            chosen = np.flatnonzero(np.isin(owner, intervals.owner))
            for part in process.parts:
                integrand = Integrand(part.cumulant_density(2), np.square)
                total[chosen] += part.law.cumulant(2) * nested_integrals(
                    intervals, integrand, owner[chosen], [at.take(chosen)], Harmonics
                )
    return total * process.factor(at.t, 0 * at.t) ** 2


def _by_covariance(process: Process, times: Floats, owner: Ints, degree: Floats) -> Floats:
    """Tabulate the covariance by lag at each time, and integrate it against each polynomial."""
    variances = process.finite(variance(process, times), "variance")

    def by_lag(lag: Floats, row: Ints) -> tuple[Floats, Floats]:
        t = np.repeat(times[row], lag.shape[1])
        values = covariance(process, t, t, lag.ravel()).reshape(1, *lag.shape)
        return values, variances[None, row, None]

    whole = Intervals(np.arange(times.size), np.zeros(times.size), np.full(times.size, np.pi))
    table = Piecewise(by_lag, whole, _TABLE_ACCURACY, thorough=True)
    query, leaf = matches(table.leaves.row, owner)
    row, start, end = table.leaves.take(leaf)

    def values(lag: Floats, at: Ints) -> Floats:
        return np.asarray(table(lag, row[at])[0] * legendre_element(degree[query[at], None], lag))

    with quadrature.tolerance(_TOLERANCE):
        return sums(query, quadrature.integrate(values, start, end, query), owner.size)
