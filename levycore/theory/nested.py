"""The nested quadrature, for any integrand: ∫ c(s) · J(s) ds, with J an integral round the circle.

The cheap factor c holds what does not depend on the angle: the density and, in a plain product of
weights, their amplitudes. J is dear, so the integrals of a surface share it in two ways.

1. Integrals of one integrand over intervals that overlap are cut at each other's ends. Each of the
   resulting parts is integrated once, and each integral is the sum of a range of parts.
2. Where many parts have the same J, or c needs many more nodes than J does, J is first stored as
   polynomials in s.
"""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from levycore._support.arrays import Floats, Ints, chunks, distinct, expand, matches, sums
from levycore.numerics import quadrature
from levycore.numerics.intervals import Intervals, atoms, divided, graded_union, range_sums
from levycore.numerics.piecewise import Piecewise
from levycore.numerics.quadrature import Sample
from levycore.theory.circles import Circles
from levycore.theory.integrand import (
    Density,
    Integrand,
    Point,
    PointTerms,
    by_time_and_place,
    density_at,
)
from levycore.theory.kinks import smooth_pieces
from levycore.theory.time_intervals import TimeIntervals

# This bounds the memory of the inner integrals.
_CIRCLES_AT_ONCE = 24_000
# A table of J takes about this many times the nodes of one integral over it.
_TABLE_COST = 3
# A stored J errs by a share of its size on the whole panel. Where it nears 0, its error is
# judged against this share of that size.
_TABLE_FLOOR = 0.01
# A part shorter than this share of its time is a sliver. It may err as if it held the second
# share of the least integral that it is in, as a thousand slivers may add up.
_SLIVER, _SLIVER_FLOOR = 1e-3, 1e-3


class _Inner(Protocol):
    def integrals(self) -> Floats: ...


# What works out J. It is made and used as `Circles` is.
Space = Callable[[PointTerms, Sequence[Point], Floats, Sequence[Floats], Integrand], _Inner]


def nested_integrals(
    intervals: TimeIntervals,
    integrand: Integrand,
    owner: Ints,
    points: Sequence[Point],
    space: Space = Circles,
) -> Floats:
    """Integrate over the intervals of its `owner`, for each tuple of `points`."""
    query, interval = matches(intervals.owner, owner)
    points = [
        p.take(query)._replace(t=t[interval]) for p, t in zip(points, intervals.times, strict=True)
    ]
    points, number = _distinct_points(points)
    parts, begin, stop = atoms(number, intervals.start[interval], intervals.end[interval])
    product = _Product(intervals, integrand, [p.take(parts.row) for p in points], parts, space)
    return _summed(product, parts, _Ranges(query, begin, stop), owner.size)


class _Product:
    """c(s) · J(s) on some parts of time, each of which has its own tuple of `points`.

    It is smooth on the `pieces`, whose rows number the parts, and 0 elsewhere.
    """

    def __init__(
        self,
        intervals: TimeIntervals,
        integrand: Integrand,
        points: list[Point],
        parts: Intervals,
        space: Space,
    ) -> None:
        self._space = space
        self._linear = linear = integrand.combine is None
        self._terms = _tabulated(intervals, amplitudes=not linear)
        in_time, in_place = by_time_and_place(integrand.density)
        self._inner = dataclasses.replace(
            integrand, density=in_place, support=() if linear else in_time
        )

        # `_inner_of` numbers the distinct J of the parts, and `_outer_of` their distinct c.
        moves = [any("t" in t.width_uses | t.shape_uses for t in k) for k in intervals.kernels]
        as_seen_by_inner = [
            p if moving or not linear else p._replace(t=np.full(p.t.size, p.t.max()))
            for p, moving in zip(points, moves, strict=True)
        ]
        self._points, self._inner_of = _distinct_points(as_seen_by_inner)
        needed = graded_union(self._inner_of, parts.start, parts.end)
        smooth = smooth_pieces(self._terms, self._points, self._inner, needed)
        self.pieces = _intersections(parts, self._inner_of, smooth) if smooth.row.size else smooth
        if not self.pieces.row.size:
            return
        first, self._outer_of = distinct(*(p.t for p in points))
        self._outer = _outer_factor(
            self._terms if linear else [],
            in_time,
            [p.t[first] for p in points],
            graded_union(self._outer_of, parts.start, parts.end),
        )

        part, low, high = self.pieces
        cuts = [self._outer.leaves.edges_within(self._outer_of[part], low, high)]
        uses = np.bincount(
            self._inner_of[np.append(part, part[cuts[0].row])], None, needed.row.size
        )
        self._is_stored = uses > _TABLE_COST * np.bincount(smooth.row, minlength=uses.size)
        if self._is_stored.any():
            stored = smooth.take(self._is_stored[smooth.row])
            self._table = Piecewise(self._for_table, stored, thorough=True)
            cuts.append(self._table.leaves.edges_within(self._inner_of[part], low, high))
        row, low, high = divided(low, high, *cuts)
        self.pieces = Intervals(part[row], low, high)

    def __call__(self, s: Floats, part: Ints) -> Sample:
        """Evaluate it at a line of times in each of some parts."""
        inner, found = self._inner_of[part], np.empty((2, *s.shape))
        stored = self._is_stored[inner]
        found[:, ~stored] = self._integrated(s[~stored], inner[~stored])
        if stored.any():
            at = s[stored], inner[stored]
            (value,), (size,) = self._table(*at), self._table.size(*at)
            found[:, stored] = value, np.abs(value) + _TABLE_FLOOR * size
        (outer,) = self._outer(s, self._outer_of[part])
        return Sample((outer * found[0])[None], np.abs(outer) * found[1])

    def _integrated(self, s: Floats, inner: Ints) -> Floats:
        """Work out J, and its magnitude, at a line of times for each of the numbered J."""
        result, per_line = np.empty((2, *s.shape)), s.shape[1]
        for batch in chunks(len(s), _CIRCLES_AT_ONCE // per_line):
            points, lines = [p.take(inner[batch]) for p in self._points], s[batch]
            heights = []
            for i, term in self._terms:
                t, _, gain = points[i]
                amplitude = (
                    np.ones(lines.shape) if self._linear else term.amplitude(t[:, None], lines)
                )
                heights.append((gain[:, None] * amplitude).ravel())
            points = [Point(*(np.repeat(column, per_line) for column in p)) for p in points]
            circles = self._space(self._terms, points, lines.ravel(), heights, self._inner)
            result[:, batch] = circles.integrals().reshape(2, *lines.shape)
        return result

    def _for_table(self, s: Floats, inner: Ints) -> tuple[Floats, Floats]:
        value, magnitude = self._integrated(s, inner)
        return value[None], magnitude[None]


def _distinct_points(points: Sequence[Point]) -> tuple[list[Point], Ints]:
    """Find the distinct tuples of points, and the number of each given one among them."""
    varying = [column for p in points for column in p if np.ptp(column)]
    first, number = distinct(*varying or [points[0].t])
    return [p.take(first) for p in points], number


def _tabulated(intervals: TimeIntervals, amplitudes: bool) -> PointTerms:
    """Tabulate the terms on the intervals, with one table for a term that several points have."""
    tables = {}
    for term in dict.fromkeys(term for _, term in intervals.terms):
        times = [intervals.times[i] for i, other in intervals.terms if other is term]
        start, end = np.tile([intervals.start, intervals.end], len(times))
        tables[term] = term.tabulated(np.concatenate(times), start, end, amplitudes)
    return [(i, tables[term]) for i, term in intervals.terms]


def _outer_factor(
    terms: PointTerms, density: Density, times: Sequence[Floats], ranges: Intervals
) -> Piecewise:
    """Tabulate c on some ranges of s, whose rows number the tuples of `times`."""
    row, low, high = ranges
    part, start, end = divided(
        low,
        high,
        *(term.amplitude_cuts(times[i][row], low, high) for i, term in terms),
        *(factor.cuts("s", low, high) for factor in density),
    )

    def factor(s: Floats, at: Ints) -> tuple[Floats, Floats]:
        amplitudes = (term.amplitude(times[i][at, None], s) for i, term in terms)
        values = math.prod(amplitudes, start=density_at(density, s))[None]
        return values, np.abs(values)

    return Piecewise(factor, Intervals(row[part], start, end))


def _intersections(parts: Intervals, wanted: Ints, pieces: Intervals) -> Intervals:
    """Find what each part has in common with the pieces of its `wanted` row, by part."""
    ends = pieces, pieces._replace(start=pieces.end)
    found = divided(*parts[1:], *(each.edges_within(wanted, *parts[1:]) for each in ends))
    middle, row = (found.start + found.end) / 2, wanted[found.row]
    piece = pieces.take(np.minimum(pieces.holding(row, middle), pieces.row.size - 1))
    return found.take((piece.row == row) & (piece.start <= middle) & (middle <= piece.end))


class _Ranges(NamedTuple):
    """The parts from `begin` to `stop` − 1 are in the integral numbered `query`."""

    query: Ints
    begin: Ints
    stop: Ints


def _summed(product: _Product, parts: Intervals, ranges: _Ranges, count: int) -> Floats:
    """Integrate over each part, and add up the parts of each of `count` integrals.

    A sliver of a part may hold little but rounding. So slivers are done last, when it is known how
    little they matter.
    """
    of_parts = np.zeros((2, parts.row.size))

    def integrate(pieces: Intervals, floor: quadrature.Floor | None = None) -> Floats:
        """Add some pieces, and give each integral and its magnitude so far."""
        part, low, high = pieces
        found = quadrature.integrals(
            lambda s, at: product(s, part[at]), low, high, part, floor=floor
        )
        of_parts[:] += [sums(part, row, parts.row.size) for row in found]
        of_ranges = range_sums(of_parts, ranges.begin, ranges.stop)
        return np.stack([sums(ranges.query, row, count) for row in of_ranges])

    thin, pieces = parts.end - parts.start < _SLIVER * parts.end, product.pieces
    values, magnitudes = integrate(pieces.take(~thin[pieces.row]))
    if (slivers := np.flatnonzero(thin)).size:
        first, last = (np.searchsorted(slivers, end) for end in (ranges.begin, ranges.stop))
        holder, place = expand(last - first)
        least = np.full(thin.size, np.inf)
        np.minimum.at(least, slivers[first[holder] + place], magnitudes[ranges.query[holder]])
        values, _ = integrate(pieces.take(thin[pieces.row]), lambda at: _SLIVER_FLOOR * least[at])
    return np.asarray(values)
