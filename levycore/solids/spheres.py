"""Inner integrals over the sphere at fixed times s, for the nested quadrature of `theory`.

Each class here is made and used as `theory.circles.Circles` is.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import eval_legendre

from levycore._support.arrays import TAU, TINY, Floats, Ints, chunks, matches, sums
from levycore.numerics import quadrature
from levycore.numerics.intervals import Cuts, divided
from levycore.numerics.quadrature import Sample
from levycore.solids.caps import Rings, cap_area, cap_overlap, gauss_in_area, haversine
from levycore.theory.integrand import Integrand, Point, PointTerms

# Two caps that barely overlap have a covariance that is little but rounding. Its error need not
# beat that of this share of the integral with no lag, which so many nodes in a ring estimate.
_FLOOR, _ROUGH_NODES = 0.1, 4
# This bounds the memory of the innermost integrals.
_LINES_AT_ONCE = 1_000


def _rings_of(
    number: int, terms: PointTerms, points: Sequence[Point], s: Floats, heights: Sequence[Floats]
) -> Rings:
    own = [k for k, (i, _) in enumerate(terms) if i == number]
    return Rings([terms[k][1] for k in own], points[number].t, s, [heights[k] for k in own])


class Spheres:
    """An integrand of two points' weights, over the overlap of their caps.

    A place is at the distance d from the first point, and at the bearing ψ from the way to the
    second. At the lag L, its distance e from the second has

        hav e = hav(d − L) + sin d · sin L · hav ψ,    and the element of area is sin d dd dψ.
    """

    def __init__(
        self,
        terms: PointTerms,
        points: Sequence[Point],
        s: Floats,
        heights: Sequence[Floats],
        integrand: Integrand,
    ) -> None:
        self._s, self._integrand, self._lag = s, integrand, np.abs(points[1].phi - points[0].phi)
        self._first, self._second = (_rings_of(i, terms, points, s, heights) for i in (0, 1))
        sizes = [np.sqrt(self._size_with_no_lag(rings)) for rings in (self._first, self._second)]
        self._floor = _FLOOR * sizes[0] * sizes[1]

    def integrals(self) -> Floats:
        """Give two rows: the integral over each sphere, and the size to judge its error by."""
        flat = self._first.flat and self._second.flat
        sphere, value, size = self._by_overlaps() if flat else self._by_quadrature()
        count = self._s.size
        return np.stack([sums(sphere, value, count), sums(sphere, size, count) + self._floor])

    def _size_with_no_lag(self, rings: Rings) -> Floats:
        d, area = gauss_in_area(rings.start, rings.end, _ROUGH_NODES)
        # Halved weights stay within the kumulant's bound wherever each point's mean exists.
        halved = rings.weight(np.arange(len(d)), d) / 2
        values = self._integrand.of([halved, halved], self._s[rings.pair, None])
        return sums(rings.pair, np.abs(values * area).sum(axis=1), self._s.size)

    def _by_overlaps(self) -> tuple[Ints, Floats, Floats]:
        """Sum over each two rings, if the weights are constant on them."""
        first, second = self._first, self._second
        i, j = matches(second.pair, first.pair)
        area = sum(
            sign * other_sign * cap_overlap(a[i], b[j], self._lag[first.pair[i]])
            for sign, a in ((1, first.end), (-1, first.start))
            for other_sign, b in ((1, second.end), (-1, second.start))
        )
        lag = self._lag[first.pair[i]]
        # Weights that never meet may be too large for the kumulant of their sum.
        meet = (first.start[i] < np.minimum(lag + second.end[j], TAU - lag - second.start[j])) & (
            first.end[i] > np.maximum(lag - second.end[j], second.start[j] - lag)
        )
        i, j = i[meet], j[meet]
        weights = [first.weight(i, first.end[i, None]), second.weight(j, second.end[j, None])]
        value = self._integrand.of(weights, self._s[first.pair[i], None])[:, 0]
        value = value * np.asarray(area)[meet]
        return first.pair[i], value, np.abs(value)

    def _by_quadrature(self) -> tuple[Ints, Floats, Floats]:
        """Integrate over d, which is cut wherever its circle touches a rim of the second point."""
        first, second = self._first, self._second
        i, j = matches(second.pair, first.pair)
        lag, rims = self._lag[first.pair], (second.start[j], second.end[j])
        touching = [x for b in rims for x in (np.abs(lag[i] - b), lag[i] + b, TAU - lag[i] - b)]
        reach = second.reach[first.pair]
        ring, low, high = divided(
            np.maximum(first.start, lag - reach),
            np.minimum(first.end, lag + reach),
            *(Cuts(i, x) for x in touching),
        )
        sphere = first.pair[ring]

        def on_circles(x: Floats, at: Ints) -> Sample:
            # This substitution smooths the square root with which a circle enters a ring.
            length = (high - low)[at, None]
            d = low[at, None] + length * haversine(np.pi * x)
            element = np.pi * length * np.sin(np.pi * x) * np.sin(d)
            weight, found = first.weight(ring[at], d), np.empty((2, *x.shape))
            for part in chunks(len(x), _LINES_AT_ONCE):
                spheres = np.repeat(sphere[at[part]], x.shape[1])
                around = self._over_bearings(spheres, d[part].ravel(), weight[part].ravel())
                found[:, part] = around.reshape(2, -1, x.shape[1])
            return Sample((found[0] * element)[None], found[1] * element)

        ends = np.zeros(ring.size), np.ones(ring.size)
        value, size = quadrature.integrals(on_circles, *ends, sphere, floor=self._floor.take)
        return sphere, value, size

    def _over_bearings(self, sphere: Ints, d: Floats, weight: Floats) -> Floats:
        """Integrate over ψ from 0 to π, on circles where the first point has the given weight."""
        second, lag = self._second, self._lag[sphere]
        nearest, swing = haversine(d - lag), np.maximum(np.sin(d) * np.sin(lag), TINY)
        circle, ring = matches(second.pair, sphere)

        def bearing(rim: Floats) -> Floats:
            share = np.clip((haversine(rim) - nearest[circle]) / swing[circle], 0, 1)
            return np.where(rim < np.pi, 2 * np.arcsin(np.sqrt(share)), np.pi)

        low, high = bearing(second.start[ring]), bearing(second.end[ring])
        met = high > low
        circle, ring, low, high = circle[met], ring[met], low[met], high[met]

        def values(psi: Floats, arc: Ints) -> Floats:
            at = circle[arc, None]
            e = 2 * np.arcsin(np.sqrt(np.minimum(nearest[at] + swing[at] * haversine(psi), 1)))
            weights = [weight[at], second.weight(ring[arc], e)]
            return self._integrand.of(weights, self._s[sphere[at]])

        if second.flat:
            value = values((low + high)[:, None] / 2, np.arange(low.size))[:, 0] * (high - low)
            size = np.abs(value)
        else:
            floor = (np.pi * self._floor / (cap_area(self._first.reach) + TINY))[sphere]
            value, size = quadrature.integrals(values, low, high, circle, floor=floor.take)
        return np.stack([sums(circle, value, d.size), sums(circle, size, d.size)])


class Harmonics:
    """The square of a weight's Legendre coefficient, ∫ f(d) P_l(cos d) over the sphere.

    There is one point, which has the degree l in place of an angle.
    """

    def __init__(
        self,
        terms: PointTerms,
        points: Sequence[Point],
        s: Floats,
        heights: Sequence[Floats],
        integrand: Integrand,
    ) -> None:
        self._rings, self._degree = _rings_of(0, terms, points, s, heights), points[0].phi

    def integrals(self) -> Floats:
        """Give two rows: the square on each sphere, and the size to judge its error by."""
        rings, count = self._rings, self._degree.size

        def values(d: Floats, ring: Ints) -> Floats:
            return rings.weight(ring, d) * legendre_element(self._degree[rings.pair[ring], None], d)

        found = quadrature.integrals(values, rings.start, rings.end, rings.pair)
        return np.stack([sums(rings.pair, row, count) ** 2 for row in found])


def legendre_element(degree: Floats, d: Floats) -> Floats:
    """Give P_l(cos d), times the length of the circle at the distance d."""
    return np.asarray(TAU * np.sin(d) * eval_legendre(degree.astype(np.int64), np.cos(d)))
