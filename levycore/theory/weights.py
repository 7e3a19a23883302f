"""How the weight is distributed over an ambit set, which is all that a marginal law needs."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from levycore._support.arrays import Floats, Ints
from levycore.bases import ResolvedBasis
from levycore.numerics import quadrature
from levycore.numerics.intervals import Cuts, Intervals, divided
from levycore.numerics.quadrature import Sample
from levycore.process.terms import Term
from levycore.theory.circles import Circles
from levycore.theory.integrand import Integrand, Point, density_at
from levycore.theory.kinks import smooth_pieces
from levycore.theory.time_intervals import TimeIntervals, time_intervals

# A marginal cdf is promised to 0.005, so this is ample.
_TOLERANCE = 1e-5
# Gauss's nodes keep clear of the ends, where there may be a pole.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)


def weight_distribution(
    basis: ResolvedBasis, terms: Sequence[Term], at: Point, parts: int = 3
) -> tuple[Floats, Floats, Floats]:
    """Sample size · weight over the ambit set of one point; give the activity and skew of each.

    Each panel that resolves the variance and the activity is cut into `parts`.
    """
    with quadrature.tolerance(_TOLERANCE):
        groups = time_intervals([terms], [at.t], overlap_only=True)
        found = [_sampled(basis, intervals, at, parts) for intervals in groups]
    weight, mass, skew = np.concatenate([np.zeros((3, 0)), *found], axis=1)
    felt = (weight != 0) & (mass > 0)
    return weight[felt], mass[felt], skew[felt]


def _sampled(basis: ResolvedBasis, intervals: TimeIntervals, at: Point, parts: int) -> Floats:
    """Give the rows of `weight_distribution` for one group of intervals."""
    _, owner, start, end, _ = intervals
    t = np.full(start.size, at.t[0])
    terms = [(0, term.tabulated(t, start, end, False)) for _, term in intervals.terms]
    square = Integrand(basis.activity, np.square, basis.size)
    area = dataclasses.replace(square, combine=lambda weight: 1.0 * (weight != 0))

    def circles_at(s: Floats, integrand: Integrand) -> Circles:
        point = at.take(np.zeros(s.size, dtype=np.int64))
        heights = [point.gain * term.amplitude(point.t, s.ravel()) for _, term in terms]
        return Circles(terms, [point], s.ravel(), heights, integrand)

    def in_time(integrand: Integrand) -> quadrature.Integrand:
        def around(s: Floats, _: Ints) -> Sample:
            value, size = circles_at(s, integrand).integrals()
            return Sample(value.reshape(1, *s.shape), size.reshape(s.shape))

        return around

    pieces = smooth_pieces(terms, [at], square, Intervals(owner, start, end))
    s, ds, _ = _fine_nodes([in_time(square), in_time(area)], pieces, parts)
    circles = circles_at(s, square)
    x, dx, arc = _fine_nodes(
        [circles.values, lambda x, arc: area.of(*circles.weights(x, arc)) + 0 * x],
        Intervals(circles.circle, circles.start, circles.end),
        parts,
    )
    (weight,), s, theta = circles.weights(x, arc)
    mass = dx * ds.ravel()[circles.circle[arc], None] * density_at(basis.activity, s, theta)
    skew = basis.skew(s=s, theta=theta) if basis.skew else 0.0
    columns = np.broadcast_arrays(weight * basis.size(s=s, theta=theta), mass, skew)
    return np.reshape(columns, (3, -1))


def _fine_nodes(
    functions: Sequence[quadrature.Integrand], intervals: Intervals, parts: int
) -> tuple[Floats, Floats, Ints]:
    """Give rows of nodes and weights that integrate the functions amply, and their intervals."""
    owner, start, end = intervals
    resolved = [quadrature.polynomial_panels(f, start, end, owner) for f in functions if owner.size]
    interval, left, right = divided(start, end, *(Cuts(p.interval, p.start) for p in resolved))
    length = np.repeat((right - left) / parts, parts)
    left = np.repeat(left, parts) + length * np.tile(np.arange(parts), left.size)
    x = left[:, None] + length[:, None] * (1 + _NODES) / 2
    return x, length[:, None] * _WEIGHTS / 2, np.repeat(interval, parts)
