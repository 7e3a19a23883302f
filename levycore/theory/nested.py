"""The general integral over ambit sets: along time, of an integral around the circle.

Its integrand is c(s) · J(s). The cheap factor c holds the density and, in a plain product of
weights, their amplitudes. J is the integral around the circle. Where many integrals share one J,
or c needs many more nodes than J does, J is stored as polynomials first. With an `Expansion` the
integrand is a sum of such products.
"""

import dataclasses
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from levycore._support.arrays import Floats, Ints, distinct, expand, matches, sums
from levycore.formula import Formula
from levycore.numerics import quadrature
from levycore.numerics.intervals import Intervals, atoms, divided, graded_union, range_sums
from levycore.numerics.piecewise import Piecewise
from levycore.numerics.quadrature import Sample
from levycore.process.terms import ANGULAR
from levycore.theory.around import Integrand, Members, Point
from levycore.theory.circles import circles
from levycore.theory.expansion import Expansion, OutOfRangeError
from levycore.theory.lag_table import LagTable
from levycore.theory.meetings import smooth_pieces
from levycore.theory.panels import Density, Panels, by_time_and_place, density_at
from levycore.theory.shared_arcs import is_in_distance_alone

# Where the size of the weights is sounded: on so many panels, at these shares of time and width.
_SOUNDED, _SHARES = 100, np.array([0.003, 0.11, 0.29, 0.47, 0.62, 0.83, 0.997])


def _kinds(*columns: Floats) -> tuple[Ints, Ints]:
    return distinct(*[c for c in columns if c.min() != c.max()] or [columns[0]])


def _along(
    members: Members,
    density: Density,
    size: Formula | None,
    times: Sequence[Floats],
    ranges: Intervals,
) -> Piecewise:
    """The factor c, for each of the tuples of `times`. With a `size`, its factors are kept apart:
    the density, and then each amplitude times the size."""
    row, low, high = ranges
    part, start, end = divided(
        *(low, high),
        *(term.amplitude_cuts(times[i][row], low, high) for i, term in members),
        *(factor.cuts("s", low, high) for factor in [*density, *filter(None, [size])]),
    )

    def factor(s: Floats, at: Ints) -> tuple[Floats, Floats]:
        heights = [term.amplitude(times[i][at, None], s) for i, term in members]
        if size:
            values = np.stack([density_at(density, s), *(height * size(s=s) for height in heights)])
        else:
            values = math.prod(heights, start=density_at(density, s))[None]
        return values, np.abs(values)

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


class _Ranges(NamedTuple):
    """The parts from `begin` to `stop` − 1 are in the integral numbered `query`."""

    query: Ints
    begin: Ints
    stop: Ints

    def totals(self, of_parts: Floats, count: int) -> Floats:
        """The last row, of magnitudes, is added up like the others."""
        return np.stack([sums(self.query, row, count) for row in range_sums(of_parts, *self[1:])])


def _by_query(
    f: quadrature.Integrand,
    pieces: Intervals,
    ranges: _Ranges,
    parts: Intervals,
    count: int,
    mild: bool,
) -> Floats:
    """The integrals over the `ranges` of the `parts`, which number the rows of the `pieces`.

    A sliver of a part may hold little but rounding. It is done last, and its error is judged beside
    the least of the integrals that it is in.
    """
    totals = np.zeros((2, parts.row.size))

    def add(chosen: Ints, floor: Callable[[Ints], Floats] | None = None) -> None:
        part, low, high = pieces.take(chosen)
        found = quadrature.integrals(
            lambda s, at: f(s, chosen[at]), low, high, part, floor=floor, mild=mild
        )
        totals[:] += [sums(part, row, parts.row.size) for row in found]

    thin = parts.end - parts.start < 1e-3 * parts.end
    add(np.flatnonzero(~thin[pieces.row]))
    if (slivers := np.flatnonzero(thin)).size:
        first, last = (np.searchsorted(slivers, end) for end in ranges[1:])
        holder, place = expand(last - first)
        least = np.full(thin.size, np.inf)
        sizes = ranges.totals(totals, count)[-1][ranges.query[holder]]
        np.minimum.at(least, slivers[first[holder] + place], sizes)
        add(np.flatnonzero(thin[pieces.row]), lambda part: 1e-3 * least[part])
    return np.asarray(ranges.totals(totals, count)[0])


def _tabulated(group: Panels, amplitudes: bool) -> Members:
    """The members, with one table for a term that several points have."""
    members = [(i, term) for i, kernel in enumerate(group.terms) for term in kernel]
    quick = {}
    for term in dict.fromkeys(term for _, term in members):
        times = [group.times[i] for i, other in members if other is term]
        start, end = np.tile([group.start, group.end], len(times))
        quick[term] = term.tabulated(np.concatenate(times), start, end, amplitudes)
    return [(i, quick[term]) for i, term in members]


def _expansion(group: Panels, points: Sequence[Point], integrand: Integrand) -> Expansion | None:
    members = [(i, term) for i, kernel in enumerate(group.terms) for term in kernel]
    if not (integrand.cumulants and integrand.size and is_in_distance_alone(members, integrand)):
        return None
    some = slice(None, None, group.start.size // _SOUNDED + 1)
    s = group.start[some, None] + (group.end - group.start)[some, None] * _SHARES
    amplitudes, shapes = np.zeros((2, len(members)))
    for i, term in members:
        t = group.times[i][some, None]
        d = np.outer(term.width(t, s), _SHARES)
        if term.weight.may_have_pole or not d.all():
            return None
        amplitudes[i] = np.abs(term.amplitude(t, s) * integrand.size(s=s)).max()
        shapes[i] = np.abs(term.angular(d=d)).max() * np.abs(points[i].gain).max()
    return Expansion.of(integrand.cumulants, amplitudes, shapes)


def _has_known_roots(members: Members, integrand: Integrand, table: LagTable | None) -> bool:
    """Whether the integrand has roots at the ends of its pieces, and nothing worse."""
    terms = [term for _, term in members]
    # The table has integrated any pole in d to a root.
    weights = [term.weight.split(ANGULAR)[0] if table else term.weight for term in terms]
    if any(formula.may_have_pole for formula in [*weights, *integrand.formulas]):
        return False
    return any(term.steep_at or term.roots.size for term in terms)


def nested(group: Panels, owner: Ints, points: Sequence[Point], integrand: Integrand) -> Floats:
    """For each of the tuples of `points`, the integral over the panels of its `owner`."""
    if expansion := _expansion(group, points, integrand):
        with suppress(OutOfRangeError):
            expanded = dataclasses.replace(integrand, combine=None, expansion=expansion)
            return _nested(group, owner, points, expanded)
    return _nested(group, owner, points, integrand)


def _nested(group: Panels, owner: Ints, points: Sequence[Point], integrand: Integrand) -> Floats:
    query, panel = matches(group.owner, owner)
    points = [p.take(query)._replace(t=t[panel]) for p, t in zip(points, group.times, strict=True)]
    # One integrand over intervals that overlap is integrated once.
    first, kind = _kinds(*(column for point in points for column in point))
    parts, begin, stop = atoms(kind, group.start[panel], group.end[panel])
    points = [point.take(first[parts.row]) for point in points]

    nonlinear, expansion = integrand.combine is not None, integrand.expansion
    members = _tabulated(group, nonlinear)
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
    along = _along(
        [] if nonlinear else members, in_time, integrand.size if expansion else None, times, ranges
    )

    table = LagTable.of(members, rings, around, pieces)

    def directly(s: Floats, at: Ints) -> Floats:
        return circles(members, [point.take(at) for point in rings], s, around, nonlinear, table)

    def with_size(s: Floats, at: Ints) -> tuple[Floats, Floats]:
        found = directly(s, at)
        return found[:-1], found[-1:]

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

    def from_table(s: Floats, at: Ints) -> Floats:
        values = stored(s, at)
        return np.concatenate([values, np.abs(values[:1]) + 0.01 * stored.size(s, at)[:1]])

    def product(s: Floats, at: Ints) -> Sample:
        factors, which = along(s, line[part[at]]), ring[part[at]]
        if expansion:
            factors = factors[0] * expansion.in_time(list(factors[1:]))
        known = shared[which]
        if known.all():
            found = from_table(s, which)
        else:
            found = np.empty((len(factors) + 1, *s.shape))
            found[:, ~known] = directly(s[~known], which[~known])
            if known.any():
                found[:, known] = from_table(s[known], which[known])
        value = np.einsum("cpn,cpn->pn", factors, found[:-1])
        return Sample(value[None], np.abs(factors[0]) * found[-1])

    mild = _has_known_roots(members, integrand, table)
    return _by_query(
        product, Intervals(part, low, high), _Ranges(query, begin, stop), parts, owner.size, mild
    )
