"""Integrals around the circle, at fixed times s."""

from collections.abc import Sequence

import numpy as np

from levycore._support.arrays import Floats, Ints, chunks, sums
from levycore.numerics import quadrature
from levycore.numerics.polynomials import horner
from levycore.numerics.scales import Logit, Scale, Sine
from levycore.process.terms import ANGULAR
from levycore.theory.around import SOUNDINGS, Arcs, Integrand, Members, Point
from levycore.theory.lag_table import LagTable
from levycore.theory.shared_arcs import is_in_distance_alone, shared_integrals

_AT_ONCE = 24_000


def circles(
    members: Members,
    points: Sequence[Point],
    s: Floats,
    integrand: Integrand,
    amplitudes: bool,
    table: LagTable | None = None,
) -> Floats:
    """`integrals_around` the circles at a line of `s` for each point."""
    result = np.empty((integrand.products + 1, *s.shape))
    for part in chunks(len(s), _AT_ONCE // s.shape[1]):
        some, lines = [point.take(part) for point in points], s[part]
        heights = [
            some[i].gain[:, None] * (term.amplitude(some[i].t[:, None], lines) if amplitudes else 1)
            for i, term in members
        ]
        heights = [np.broadcast_to(height, lines.shape).ravel() for height in heights]
        some = [Point(*(np.repeat(column, s.shape[1]) for column in point)) for point in some]
        arcs = Arcs(members, some, lines.ravel(), heights, integrand)
        found = _looked_up(arcs, table) if table else integrals_around(arcs)
        result[:, part] = found.reshape(-1, *lines.shape)
    return result


def _looked_up(arcs: Arcs, table: LagTable) -> Floats:
    parts, known = table.integrals(arcs)
    found = np.stack([sums(arcs.circle[known], part[known], arcs.s.size) for part in parts])
    return found if known.all() else found + integrals_around(arcs.only(np.flatnonzero(~known)))


def integrals_around(arcs: Arcs) -> Floats:
    """Around each circle, the integral of each product, and last the size to judge errors by."""
    count, floors, integrand = arcs.s.size, np.zeros(arcs.s.size), arcs.integrand
    if not arcs.circle.size:
        return np.zeros((integrand.products + 1, count))

    def floor(circle: Ints) -> Floats:
        if len(arcs.points) == 2 and integrand.overlap_only and not arcs.placed:
            floors[circle] = _floor(arcs, circle)
        return floors[circle]

    if not integrand.combine and is_in_distance_alone(arcs.members, integrand):
        parts = shared_integrals(arcs)
    elif not (arcs.placed or any("d" in term.shape_uses for _, term in arcs.members)):
        middles = (arcs.start + arcs.end)[:, None] / 2
        flat = arcs.values(middles, np.arange(middles.size))[:, 0] * (arcs.end - arcs.start)
        parts = np.stack([flat, np.abs(flat)])
    elif scales := _scales(arcs):
        ends = scales.y_of_end(arcs.start), scales.y_of_end(arcs.end)
        f = _rescaled(arcs, scales)
        parts = quadrature.integrals(
            f, *ends, arcs.circle, floor=floor, unit=np.pi, mild=isinstance(scales, Sine)
        )
    elif any(term.reach < np.pi for _, term in arcs.members) and not _may_have_pole(arcs):
        f, hardness = _towards_tapers(arcs)
        ends = np.zeros(hardness.size), np.ones(hardness.size)
        parts = quadrature.integrals(
            f, *ends, arcs.circle, floor=floor, hardness=hardness, mild=True
        )
    else:
        ends, unit = (arcs.start, arcs.end), arcs.unit
        parts = quadrature.integrals(
            arcs.values, *ends, arcs.circle, floor=floor, unit=unit, hardness=_hardness(arcs)
        )
    found = np.stack([sums(arcs.circle, part, count) for part in parts])
    found[-1] += floors
    return found


def _floor(arcs: Arcs, circle: Ints) -> Floats:
    """A small share of the integral as it would be with no lag, which no error need beat."""
    d = np.outer(SOUNDINGS, arcs.narrowest(circle)).reshape(-1, 1)
    circle = np.tile(circle, SOUNDINGS.size)
    # Halved weights stay within the kumulant's bound wherever each point's mean exists.
    weights = arcs.weights_at(circle, lambda _: d, [h[circle] / 2 for h in arcs.heights], 0 * d)
    size = np.abs(arcs.integrand.of(weights, arcs.s[circle, None]) * d)
    return np.asarray(0.2 * size.reshape(SOUNDINGS.size, -1).max(axis=0))


def _places(arcs: Arcs, distances: Sequence[Sequence[float]]) -> Floats:
    """Where some distances of each member lie, beside each arc: (places, arcs)."""
    return np.array(
        [
            arcs.arc_centres[i] + side * d
            for (i, _), own in zip(arcs.members, distances, strict=True)
            for d in own
            for side in {1, -1 if d else 1}
        ]
    )


def _hardness(arcs: Arcs) -> Floats | None:
    """Each arc's length, beside its distance from where a weight may be singular."""
    if not (places := _places(arcs, [term.steep_at for _, term in arcs.members])).size:
        return None
    gap, length = np.abs([places - arcs.start, places - arcs.end]), arcs.end - arcs.start
    return np.asarray(length / (gap.min(axis=(0, 1)) + 1e-3 * length + 1e-300))


def _may_have_pole(arcs: Arcs) -> bool:
    """Another variable than the position would have too few digits for one."""
    formulas = [*(term.weight for _, term in arcs.members), *arcs.integrand.formulas]
    return any(formula.split(ANGULAR)[1].may_have_pole for formula in formulas)


def _towards_tapers(arcs: Arcs) -> tuple[quadrature.Integrand, Floats]:
    """The integrand in a variable from 0 to 1, and how much it differs from an even one.

    It runs as the cube root of the distance to the nearest end of a taper.
    """
    places = _places(arcs, [[term.reach] * (term.reach < np.pi) for _, term in arcs.members])
    before, after = (np.abs(places - end).min(axis=0) for end in (arcs.start, arcs.end))
    gap, length = np.minimum(before, after), arcs.end - arcs.start
    near, span = np.where(before < after, [arcs.start, length], [arcs.end, -length])
    root = np.cbrt(gap / (gap + length))
    powers = np.array([3 * root**2, 3 * root * (1 - root), (1 - root) ** 2]) / (1 + root + root**2)
    slopes = powers * length * np.arange(1, 4)[:, None]

    def values(y: Floats, arc: Ints) -> Floats:
        share = np.maximum(y * horner(powers[:, arc, None], y), 1e-9)
        x = near[arc, None] + span[arc, None] * share
        return arcs.values(x, arc) * horner(slopes[:, arc, None], y)

    return values, 1 - root


def _scales(arcs: Arcs) -> Scale | None:
    """For each arc, a variable in which the profiles of moving sets are smoother."""
    terms = [term for _, term in arcs.members]
    roots = _places(arcs, [term.roots.tolist() for term in terms])
    if not (roots.size or any(term.logarithmic for term in terms)):
        return None
    if _may_have_pole(arcs):
        return None
    if roots.size:
        return Sine.around(arcs.start, arcs.end, roots)
    return Logit.around(arcs.start, arcs.end, np.array(arcs.arc_centres))


def _rescaled(arcs: Arcs, scales: Scale) -> quadrature.Integrand:
    inset = 1e-9 * (arcs.end - arcs.start)
    low, high = arcs.start + inset, arcs.end - inset

    def values(y: Floats, arc: Ints) -> Floats:
        scale = type(scales)(*(each[arc, None] for each in scales))
        x = scale.x(y)
        inside = np.minimum(np.maximum(x, low[arc, None]), high[arc, None])
        return arcs.values(inside, arc) * scale.slope(x)

    return values
