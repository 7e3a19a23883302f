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
from levycore.theory.around import Arcs, Integrand, Point
from levycore.theory.circles import integrals_around
from levycore.theory.meetings import smooth_pieces
from levycore.theory.panels import Panels, density_at, panels

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)


def weight_distribution(
    basis: ResolvedBasis, terms: Sequence[Term], at: Point, parts: int = 3
) -> tuple[Floats, Floats, Floats]:
    """Values of size · weight over the ambit set of one point, with the activity and skew of each.

    Each panel that resolves the variance and the activity is cut into `parts`.
    """
    with quadrature.tolerance(1e-5):
        found = [_on_panels(basis, group, at, parts) for group in panels([terms], [at.t], True)]
    weight, mass, skew = np.concatenate([np.zeros((3, 0)), *found], axis=1)
    felt = (weight != 0) & (mass > 0)
    return weight[felt], mass[felt], skew[felt]


def _on_panels(basis: ResolvedBasis, group: Panels, at: Point, parts: int) -> Floats:
    t = np.full(group.start.size, at.t[0])
    members = [(0, term.tabulated(t, group.start, group.end, False)) for term in group.terms[0]]
    square = Integrand(basis.activity, np.square, basis.size)
    area = dataclasses.replace(square, combine=lambda weight: 1.0 * (weight != 0))
    pieces = smooth_pieces(members, [at], square, Intervals(group.owner, group.start, group.end))

    def arcs_at(s: Floats, integrand: Integrand) -> Arcs:
        point = at.take(np.zeros(s.size, dtype=np.int64))
        heights = [point.gain * term.amplitude(point.t, s.ravel()) for _, term in members]
        return Arcs(members, [point], s.ravel(), heights, integrand)

    def along(integrand: Integrand) -> quadrature.Integrand:
        def circles(s: Floats, _: Ints) -> Sample:
            value, size = integrals_around(arcs_at(s, integrand))
            return Sample(value.reshape(1, *s.shape), size.reshape(s.shape))

        return circles

    s, ds, _ = _fine_nodes(along(square), along(area), pieces, parts)
    arcs = arcs_at(s, square)
    x, dx, arc = _fine_nodes(
        arcs.values,
        lambda x, arc: area.of(*arcs.weights(x, arc)) + 0 * x,
        Intervals(arcs.circle, arcs.start, arcs.end),
        parts,
    )
    (weight,), s, theta = arcs.weights(x, arc)
    mass = dx * ds.ravel()[arcs.circle[arc], None] * density_at(basis.activity, s, theta)
    skew = basis.skew(s=s, theta=theta) if basis.skew else 0.0
    columns = np.broadcast_arrays(weight * basis.size(s=s, theta=theta), mass, skew)
    return np.reshape(columns, (3, -1))


def _fine_nodes(
    variance: quadrature.Integrand, activity: quadrature.Integrand, intervals: Intervals, parts: int
) -> tuple[Floats, Floats, Ints]:
    """Nodes and weights that integrate two functions amply, and each row's interval."""
    owner, start, end = intervals
    resolved = [quadrature.all_leaves(f, start, end, owner) for f in (variance, activity)]
    cuts = [Cuts(leaves.interval, leaves.start) for leaves in resolved if leaves is not None]
    interval, left, right = divided(start, end, *cuts)
    length = np.repeat((right - left) / parts, parts)
    left = np.repeat(left, parts) + length * np.tile(np.arange(parts), left.size)
    # Gauss nodes keep clear of the ends, where there may be a pole.
    x = left[:, None] + length[:, None] * (1 + _NODES) / 2
    return x, length[:, None] * _WEIGHTS / 2, np.repeat(interval, parts)
