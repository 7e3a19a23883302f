"""How the weight is distributed over an ambit set, which is all that a marginal law needs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from levycore._support.arrays import Floats, Ints
from levycore.bases import ResolvedBasis
from levycore.numerics import quadrature
from levycore.numerics.quadrature import Sample
from levycore.process.terms import Term
from levycore.theory.around import Arcs, Integrand, Point
from levycore.theory.panels import density_at, panels


def weight_distribution(
    basis: ResolvedBasis, terms: Sequence[Term], at: Point, parts: int = 3
) -> tuple[Floats, Floats, Floats]:
    """Values of size · weight over the ambit set of one point, with the activity and skew of each.

    Each panel that resolves the variance is cut into `parts`.
    """
    square = Integrand(basis.activity, np.square, basis.size)
    weights, masses, skews = [], [], []
    for group in panels([terms], [at.t], overlap_only=True):

        def arcs_at(s: Floats, present: Any = group.terms) -> Arcs:
            return Arcs(present, [at.take(np.zeros(s.size, dtype=int))], s.ravel(), square)

        def variance(s: Floats, _: Ints) -> Sample:
            value, size = arcs_at(s).integrals(square)
            return Sample(value.reshape(1, *s.shape), size.reshape(s.shape))

        with quadrature.tolerance(1e-5):
            s, ds, _ = _fine_nodes(variance, group.start, group.end, group.owner, parts)
            arcs = arcs_at(s)
            x, dx, arc = _fine_nodes(
                lambda x, arc, arcs=arcs: square.of(*arcs.weights(x, arc)),  # type: ignore[misc]
                *(arcs.start, arcs.end, arcs.circle, parts),
            )
        (weight,), s, theta = arcs.weights(x, arc)
        weights.append((weight * basis.size(s=s, theta=theta)).ravel())
        area = dx * ds.ravel()[arcs.circle[arc], None]
        masses.append((area * density_at(basis.activity, s, theta)).ravel())
        skew = basis.skew(s=s, theta=theta) if basis.skew else 0
        skews.append(np.broadcast_to(skew, area.shape).ravel())
    weight, mass = np.concatenate(weights), np.concatenate(masses)
    felt = (weight != 0) & (mass > 0)
    return weight[felt], mass[felt], np.concatenate(skews)[felt]


def _fine_nodes(
    f: quadrature.Integrand, start: Floats, end: Floats, owner: Ints, parts: int
) -> tuple[Floats, Floats, Ints]:
    """Nodes and weights that integrate `f` with room to spare, and the interval of each row."""
    leaves = quadrature.all_leaves(f, start, end, owner)
    if leaves is None:
        return np.zeros((0, 1)), np.zeros((0, 1)), np.zeros(0, dtype=int)
    length = np.repeat(leaves.length / parts, parts)
    left = np.repeat(leaves.start, parts) + length * np.tile(np.arange(parts), leaves.start.size)
    nodes = quadrature.nodes(left, length)
    return nodes, length[:, None] * quadrature.WEIGHTS, np.repeat(leaves.interval, parts)
