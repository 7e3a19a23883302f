"""Integrals around many circles whose weights are functions of the distance alone.

Arcs about the same centres then have one integrand, but for a factor. So they are cut at each
other's ends, and each part is integrated once. Only the few parts next to a pole are hard.
"""

import math
from collections.abc import Sequence

import numpy as np

from levycore._support.arrays import Bools, Floats, Ints, distinct
from levycore.numerics import quadrature
from levycore.numerics.intervals import atoms, range_sums
from levycore.numerics.quadrature import Sample
from levycore.theory.around import HAIR, SOUNDINGS, Arcs, Integrand, Members, is_placed


def is_in_distance_alone(members: Members, integrand: Integrand) -> bool:
    """Whether the sets' shapes are functions of d and nothing else, one for each point."""
    shapes = frozenset[str]().union(*(term.shape_uses for _, term in members))
    alone = [i for i, _ in members] == list(range(len(members)))
    return shapes == {"d"} and alone and not is_placed(members, integrand)


def _beside_poles(arcs: Arcs) -> Bools:
    """The arcs that end very near a pole. Cutting others there would leave them a sliver, and a
    part whose end is mistaken for the pole."""
    beside = np.zeros(arcs.circle.size, dtype=bool)
    near = 1e-6 * max(arcs.end.max(), -arcs.start.min())
    for (_, term), centre in zip(arcs.members, arcs.arc_centres, strict=True):
        for place in [0, *term.angular.features(0).of("d")] if term.angular.may_have_pole else []:
            for end in (arcs.start, arcs.end):
                gap = np.abs(np.abs(end - centre) - place)
                beside |= (gap > HAIR * (np.abs(end) + arcs.unit / 32)) & (gap < near)
    return beside


def shared_integrals(arcs: Arcs) -> Floats:
    """Over each arc, the integral of each product, and last the size that errors are judged by."""
    expansion, each = arcs.integrand.expansion, np.arange(arcs.circle.size)
    # In an expansion the heights are raised to powers, and are no common factor.
    heights = arcs.arc_heights if expansion else [np.ones(each.size)] * len(arcs.members)
    columns = [*arcs.arc_centres, *heights, np.where(_beside_poles(arcs), each, -1)]
    arc, kind = distinct(*[c for c in columns if c.min() != c.max()] or columns[:1])
    (row, start, end), first, last = atoms(kind, arcs.start, arcs.end)
    arc, end = arc[row], np.where(end - start > HAIR * (np.abs(start) + arcs.unit / 32), end, start)

    def products(distances: Sequence[Floats], at: Ints) -> Sample:
        own, theta = [height[at] for height in heights], np.zeros((at.size, 1))
        shapes = arcs.weights_at(arcs.circle[at], distances.__getitem__, own, theta)
        if not expansion:
            value = math.prod(shapes[1:], start=shapes[0])
            return Sample(value[None], np.abs(value))
        # Their sum comes first, as errors are judged by it.
        found = expansion.in_angle(shapes)
        return Sample(np.concatenate([found.sum(axis=0)[None], found]), np.abs(found[0]))

    def values(x: Floats, part: Ints) -> Sample:
        at = arc[part]
        return products([np.abs(x - centre[at, None]) for centre in arcs.arc_centres], at)

    # No error need beat a small share of the integrand as it would be with no lag.
    narrowest = arcs.narrowest(arcs.circle)
    some = np.array([narrowest.argmin(), narrowest.argmax()])
    sounded = products([np.outer(narrowest[some], SOUNDINGS)] * len(heights), some).magnitude
    floor = 0.1 * (sounded * SOUNDINGS).max(axis=1).min() * (len(heights) == 2) * (end - start)

    count = len(expansion.powers) + 1 if expansion else 1
    found = quadrature.integrals(
        values, start, end, floor=floor.take, unit=arcs.unit, components=count
    )
    found[-1] += floor
    if expansion:
        return range_sums(found[1:], first, last)
    factor = math.prod(arcs.arc_heights[1:], start=arcs.arc_heights[0])
    return np.asarray(range_sums(found, first, last) * [factor, np.abs(factor)])
