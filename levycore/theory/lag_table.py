"""Integrals around circles whose weight is a low polynomial times a function g(d).

At one lag all circles share the product of two points' g, with its poles and roots. That is
integrated once, times the first powers of the position, and each arc is then looked up. A mean has
just one point, and the lag 0.
"""

import math
from collections.abc import Sequence

import numpy as np

from levycore._support.arrays import TAU, Bools, Floats, Ints, wrapped
from levycore.numerics.intervals import Cuts, Intervals
from levycore.numerics.polynomials import nodes, rule, substituted, times
from levycore.numerics.quadrature import current_tolerance
from levycore.numerics.running import RunningIntegrals, SteepPlaces
from levycore.process.terms import Term
from levycore.theory.around import SOUNDINGS, Arcs, Integrand, Members, Point, is_placed

_MOST_DEGREE = 2
_MOST_LAGS = 2_000


class LagTable:
    """Positions run from the centre of the narrower set towards that of the other."""

    def __init__(self, term: Term, points: int, degree: int, lags: Floats, widths: Floats) -> None:
        shape, widest, self._lags = term.angular, float(widths.max()), lags
        extremes = np.outer([max(widths.min(), 1e-12 * widest), widest], SOUNDINGS)
        # No error need beat a small share of the integrand as it would be with no lag.
        self._floor = 0.1 * (shape(d=extremes) ** points * SOUNDINGS).max(axis=1).min()

        def product(x: Floats, row: Ints) -> tuple[Floats, Floats]:
            value = shape(d=np.abs(x))[None]
            if points == 2:
                value = value * shape(d=np.abs(x - lags[row, None]))
            return value, np.abs(value) + self._floor

        def about_centres(distances: Floats) -> Cuts:
            x = np.add.outer([0 * lags, lags], np.append(distances, -distances[distances > 0]))
            return Cuts(np.indices(x.shape)[1].ravel(), x.ravel())

        bends = about_centres(shape.cuts("d", np.zeros(1), np.full(1, widest)).x)
        row, x = about_centres(np.array([0.0, *[term.reach] * (term.reach < 2 * widest)]))
        # Each place is closed in on as far as its digits allow, and the other pole demands.
        within = 2.0**-22 * np.maximum(np.abs(x), lags[row])
        within[within == 0] = 2.0**-42 * widest
        low, high, steep = lags - widest, np.full(lags.size, widest), SteepPlaces(row, x, within)
        self._running = RunningIntegrals(product, low, high, bends, steep, points * degree + 1)

    @classmethod
    def of(
        cls, members: Members, points: Sequence[Point], integrand: Integrand, pieces: Intervals
    ) -> "LagTable | None":
        """For the circles on the `pieces` of time, whose rows number the points; or None, if the
        integrand is not of this kind, or is as quick without."""
        term = members[0][1]
        if (
            list(members) != [(i, term) for i in range(len(points))]
            or integrand.combine
            or integrand.expansion
            or is_placed(members, integrand)
            or term.angular.uses != {"d"}
            or term.has_ring_pole
            or (degree := term.profile_degree) is None
            or degree > _MOST_DEGREE
            or not (degree or term.steep_at)
        ):
            return None
        points = [point.take(pieces.row) for point in points]
        s = nodes(pieces.start, pieces.end - pieces.start, by=rule(5, 2))
        widths = np.minimum([term.radii(p.t[:, None], s)[-1] for p in points], term.reach)
        lags = np.abs(wrapped(points[-1].phi - points[0].phi))
        lags = np.unique([lags, TAU - lags])
        # Sets that barely touch, and poles that all but coincide, are left to quadrature.
        lags = lags[(lags < 2 * widths.max() * (1 - 1e-5)) & ((lags == 0) | (lags > 1e-30))]
        if not 0 < lags.size <= _MOST_LAGS:
            return None
        return cls(term, len(points), degree, lags, widths)

    def integrals(self, arcs: Arcs) -> tuple[Floats, Bools]:
        """Over each arc, the integral and the size to judge errors by; and whether it is known."""
        centre, circle = arcs.arc_centres[-1], arcs.circle
        row = np.minimum(np.searchsorted(self._lags, np.abs(centre)), self._lags.size - 1)
        widths = [section.radii[-1][circle] for section in arcs.sections]
        mirrored = widths[-1] < widths[0]
        origin, way = centre * mirrored, np.where((centre < 0) == mirrored, 1.0, -1.0)
        start, end = (self._running(row, way * (x - origin)) for x in (arcs.start, arcs.end))
        known = start.known & end.known & (self._lags[row] == np.abs(centre))

        middle, narrowest = (arcs.start + arcs.end) / 2, np.min(widths, axis=0)
        powers = math.prod(arcs.arc_heights[1:], start=arcs.arc_heights[0])[None]
        height, loss = np.abs(powers[0]), 1e-15
        for section, own in zip(arcs.sections, arcs.arc_centres, strict=True):
            if section.polynomial:
                side = np.sign(middle - own)
                series, zero, scale = section.polynomial(circle, side * (middle - own))
                slope, shift = side * way * scale, (side * (origin - own) - zero) * scale
                powers = times(powers, substituted(series, slope, shift))
                height = height * np.abs(series[0])
                loss *= (1 + np.abs(shift) + scale * narrowest) ** (len(series) - 1)

        value = way * np.einsum("ka,ka->a", powers, end.moments - start.moments)
        size = np.abs(end.size - start.size)
        rounding = loss * np.maximum(np.abs(start.size), np.abs(end.size))
        known &= rounding <= current_tolerance() * (size + self._floor * narrowest)
        return np.stack([value, np.maximum(np.abs(value), 0.7 * size * height)]), known
