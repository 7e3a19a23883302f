"""Integrals of weights over ambit sets: the one computation behind every moment."""

from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np

from levycore._support.arrays import Floats, Ints, chunks, cyclic_distance, distinct
from levycore.formula.formula import naming_poles
from levycore.numerics.rounding import ROUNDING
from levycore.process.terms import Term
from levycore.theory.fourier import series_covariance, series_mean
from levycore.theory.integrand import Integrand, Point
from levycore.theory.nested import Space, nested_integrals
from levycore.theory.overlap import overlap_integrals
from levycore.theory.time_intervals import TimeIntervals, time_intervals

# So many integrals are worked out together, which bounds the memory.
_BATCH = 100_000
# Lags between the angles of a grid repeat but for rounding, and share their work if they are
# rounded to these decimals. A lag below the second number needs all its digits, for a pole in d.
_LAG_DECIMALS, _SMALL_LAG = 13, 1e-4


def ambit_integral(
    terms: Sequence[Term], points: Sequence[Point], integrand: Integrand, space: Space | None = None
) -> Floats:
    """Give ∫∫ integrand dθ ds for each tuple of points, whose weights are the sums of `terms`.

    A `space` takes the place of the circle, and of the closed forms that hold on it.
    """
    size = points[0].t.size
    if size > _BATCH:
        batches = ([p.take(part) for p in points] for part in chunks(size, _BATCH))
        return np.concatenate([ambit_integral(terms, batch, integrand, space) for batch in batches])
    if not size:
        return np.zeros(0)
    variables = integrand.uses.union(*(term.shape_uses for term in terms))
    isotropic = variables.isdisjoint({"theta", "phi"})
    points, query = _distinct_points(points, by_lag=isotropic and len(points) <= 2)
    # Tuples of points with the same times have one owner, and share their intervals of time.
    first, owner = distinct(*(p.t for p in points))
    times = [p.t[first] for p in points]

    total = np.zeros(owner.size)
    with naming_poles([*(term.weight for term in terms), *integrand.formulas]):
        for kernels in _kernels(terms, len(points), integrand):
            for intervals in time_intervals(kernels, times, integrand.overlap_only):
                chosen = np.flatnonzero(np.isin(owner, intervals.owner))
                some = [p.take(chosen) for p in points]
                total[chosen] += (
                    nested_integrals(intervals, integrand, owner[chosen], some, space)
                    if space
                    else _integrate(intervals, owner[chosen], some, integrand, isotropic)
                )
    return total[query]


def _distinct_points(points: Sequence[Point], by_lag: bool) -> tuple[list[Point], Ints]:
    """Find the distinct tuples of points, and the number of each given one among them."""
    origin = points[0].phi
    # Angles that differ by rounding alone are one; a pole in d would tell them apart.
    angles = [
        np.where(np.abs(p.phi - origin) < ROUNDING / 2 * np.abs(origin), origin, p.phi)
        for p in points
    ]
    if by_lag:
        angles = [cyclic_distance(phi, origin) for phi in angles]
        angles = [
            np.where(lag > _SMALL_LAG, np.minimum(lag.round(_LAG_DECIMALS), np.pi), lag)
            for lag in angles
        ]
    points = [p._replace(phi=phi) for p, phi in zip(points, angles, strict=True)]
    varying = [column for p in points for column in (p.phi, p.gain) if np.ptp(column)]
    first, number = distinct(*(p.t for p in points), *varying)
    return [p.take(first) for p in points], number


def _kernels(
    terms: Sequence[Term], n_points: int, integrand: Integrand
) -> Iterable[Sequence[Sequence[Term]]]:
    """List the terms of each point, for each of the integrals that add up to the whole."""
    if integrand.combine:
        return [[terms] * n_points]
    # A product of weights is a sum over the ways to take one term from each.
    return product([[term] for term in terms], repeat=n_points)


def _integrate(
    intervals: TimeIntervals,
    owner: Ints,
    points: list[Point],
    integrand: Integrand,
    isotropic: bool,
) -> Floats:
    """Integrate over one group of intervals: by a closed form in angle, if there is one."""
    terms = [term for _, term in intervals.terms]
    flat = not any(term.shape_uses for term in terms)
    series = not integrand.combine and any(term.series for term in terms)
    by_lag = isotropic and len(points) == len(terms) == 2 and integrand.overlap_only
    by_lag = by_lag and all((p.gain == 1).all() for p in points)
    if by_lag and flat:
        return overlap_integrals(intervals, integrand, owner, lag=points[1].phi)
    if by_lag and series:
        return series_covariance(intervals, integrand.density, owner, lag=points[1].phi)
    if isotropic and len(points) == 1 and series:
        return points[0].gain * series_mean(intervals, integrand.density, owner)
    return nested_integrals(intervals, integrand, owner, points)
