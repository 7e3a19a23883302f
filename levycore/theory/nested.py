"""The general integral over ambit sets: along time, of an integral around the circle.

Its integrand is c(s) · J(s). The cheap factor c holds the density and, in a plain product of
weights, their amplitudes. J is the integral around the circle. Where many integrals share one J,
or c needs many more nodes than J does, J is stored as polynomials first.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np

from levycore._support.arrays import Floats, Ints, chunks, distinct, matches, sums
from levycore.numerics import quadrature
from levycore.numerics.intervals import Intervals, atoms, divided, graded_union
from levycore.numerics.piecewise import Piecewise
from levycore.numerics.quadrature import Sample
from levycore.theory.around import Arcs, Integrand, Members, Point
from levycore.theory.meetings import smooth_pieces
from levycore.theory.panels import Density, Panels, by_time_and_place, density_at

_CIRCLES = 8_000


def circles(
    members: Members, points: Sequence[Point], s: Floats, integrand: Integrand, amplitudes: bool
) -> Floats:
    """The integrals around the circles at a line of `s` for each point, and their magnitudes."""
    result = np.empty((2, *s.shape))
    for part in chunks(len(s), _CIRCLES // s.shape[1]):
        some, lines = [point.take(part) for point in points], s[part]
        heights = [
            some[i].gain[:, None] * (term.amplitude(some[i].t[:, None], lines) if amplitudes else 1)
            for i, term in members
        ]
        heights = [np.broadcast_to(height, lines.shape).ravel() for height in heights]
        some = [Point(*(np.repeat(column, s.shape[1]) for column in point)) for point in some]
        found = Arcs(members, some, lines.ravel(), heights, integrand).integrals()
        result[:, part] = np.reshape(found, (2, *lines.shape))
    return result


def _kinds(*columns: Floats) -> tuple[Ints, Ints]:
    return distinct(*[c for c in columns if c.min() != c.max()] or [columns[0]])


def _along(
    members: Members, density: Density, times: Sequence[Floats], ranges: Intervals
) -> Piecewise:
    """The factor c, for each of the tuples of `times`."""
    row, low, high = ranges
    part, start, end = divided(
        *(low, high),
        *(term.amplitude_cuts(times[i][row], low, high) for i, term in members),
        *(factor.cuts("s", low, high) for factor in density),
    )

    def factor(s: Floats, at: Ints) -> tuple[Floats, Floats]:
        value = density_at(density, s)
        for i, term in members:
            value *= term.amplitude(times[i][at, None], s)
        return value[None], np.abs(value)[None]

    return Piecewise(factor, Intervals(row[part], start, end))


def _overlaps(parts: Intervals, kind: Ints, pieces: Intervals) -> Intervals:
    """What each part has in common with the pieces in the row `kind`; the rows number the parts."""
    edges = (
        each.edges_within(kind, *parts[1:]) for each in (pieces, pieces._replace(start=pieces.end))
    )
    found = divided(parts.start, parts.end, *edges)
    middle, wanted = (found.start + found.end) / 2, kind[found.row]
    piece = np.minimum(pieces.holding(wanted, middle), pieces.row.size - 1)
    held = (pieces.start[piece] <= middle) & (middle <= pieces.end[piece])
    return found.take(held & (pieces.row[piece] == wanted))


def nested(group: Panels, owner: Ints, points: Sequence[Point], integrand: Integrand) -> Floats:
    """For each of the tuples of `points`, the integral over the panels of its `owner`."""
    query, panel = matches(group.owner, owner)
    points = [p.take(query)._replace(t=t[panel]) for p, t in zip(points, group.times, strict=True)]
    # One integrand over intervals that overlap is integrated once.
    first, kind = _kinds(*(column for point in points for column in point))
    parts, begin, stop = atoms(kind, group.start[panel], group.end[panel])
    points = [point.take(first[parts.row]) for point in points]

    nonlinear = integrand.combine is not None
    members = [
        (i, term.tabulated(group.times[i], group.start, group.end, nonlinear))
        for i, kernel in enumerate(group.terms)
        for term in kernel
    ]
    in_time, in_place = by_time_and_place(integrand.density)
    around = dataclasses.replace(integrand, density=in_place, support=in_time if nonlinear else ())

    timed = [nonlinear or any("t" in t.width_uses | t.shape_uses for t in k) for k in group.terms]
    stills = [
        p if t else p._replace(t=np.full(p.t.size, p.t.max()))
        for p, t in zip(points, timed, strict=True)
    ]
    first, ring = _kinds(*(column for point in stills for column in point))
    rings = [point.take(first) for point in stills]
    pieces = smooth_pieces(members, rings, around, graded_union(ring, parts.start, parts.end))
    if not pieces.row.size:
        return np.zeros(owner.size)

    first, line = _kinds(*(point.t for point in points))
    times, ranges = [point.t[first] for point in points], graded_union(line, *parts[1:])
    along = _along([] if nonlinear else members, in_time, times, ranges)

    def directly(s: Floats, at: Ints) -> Floats:
        return circles(members, [point.take(at) for point in rings], s, around, nonlinear)

    def with_size(s: Floats, at: Ints) -> tuple[Floats, Floats]:
        value, size = directly(s, at)
        return value[None], size[None]

    part, low, high = _overlaps(parts, ring, pieces)
    if not part.size:
        return np.zeros(owner.size)
    cuts = [along.leaves.edges_within(line[part], low, high)]
    demand = np.bincount(ring[np.append(part, part[cuts[0].row])], minlength=rings[0].t.size)
    shared = demand > 3 * np.bincount(pieces.row, minlength=demand.size)
    if shared.any():
        stored = Piecewise(with_size, pieces.take(shared[pieces.row]), thorough=True)
        cuts.append(stored.leaves.edges_within(ring[part], low, high))
    row, low, high = divided(low, high, *cuts)
    part = part[row]

    def product(s: Floats, at: Ints) -> Sample:
        factor = along(s, line[part[at]])[0]
        which, (value, size) = ring[part[at]], np.empty((2, *s.shape))
        if (known := shared[which]).any():
            value[known] = stored(s[known], which[known])[0]
            size[known] = np.abs(value[known]) + 0.01 * stored.size(s[known], which[known])[0]
        value[~known], size[~known] = directly(s[~known], which[~known])
        return Sample((factor * value)[None], np.abs(factor) * size)

    totals = sums(part, quadrature.integrate(product, low, high, part), parts.row.size + 1)
    in_range = np.add.reduceat(totals, np.stack([begin, stop], axis=1).ravel())[::2]
    return sums(query, in_range, owner.size)
