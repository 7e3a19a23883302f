"""The inner integral of the nested quadrature: round the circle, at fixed times s.

Each circle is cut into arcs wherever a set ends or a formula has a feature. The integrand is then
smooth on each arc, and each set holds an arc wholly or not at all.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from levycore._support.arrays import TAU, Floats, Ints, cyclic_distance, expand, sums, wrapped
from levycore.formula import Formula
from levycore.numerics import quadrature
from levycore.numerics.intervals import Cuts, joined
from levycore.numerics.rounding import SAME_PLACE
from levycore.process.terms import CrossSection
from levycore.theory.integrand import Integrand, Point, PointTerms

# Two sets that barely overlap have a covariance that is little but rounding. Its error need not
# beat that of this share of the integral with no lag, which is estimated from the integrand at
# these shares of the half-width. They are uneven, so that no wave vanishes at both.
_FLOOR, _TRIAL_DISTANCES = 0.2, np.array([0.0517, 0.413])
# Two poles nearer than this share of the half-width would look like one to the quadrature. Cuts
# close in on them, each this many times nearer than the last.
_TWIN_POLES, _CLOSING_IN = 1e-4, 1e3
# A set narrower than this many radians keeps its arcs, though the rounding of θ would drop them.
_NARROW = np.pi * 1e-6


class Circles:
    """The circles at the times `s`, with a tuple of `points` each, cut into arcs.

    Positions are measured from the first point's angle, so that narrow sets keep their digits.
    `heights` has each term's factor on its shape, on each circle. An arc runs from `start` to `end`
    on the circle numbered `circle`.
    """

    def __init__(
        self,
        terms: PointTerms,
        points: Sequence[Point],
        s: Floats,
        heights: Sequence[Floats],
        integrand: Integrand,
    ) -> None:
        self.terms, self.points, self.s = terms, points, s
        self.heights, self.integrand = heights, integrand
        self._uses_theta = integrand.uses_theta(terms)
        self._centres = [wrapped(point.phi - points[0].phi) for point in points]
        self._sections = self._cross_sections()
        circle, start, end = self._cut()

        middle = (start + end) / 2
        # Each centre is taken in the turn that is nearest to the arc.
        centres = [centre[circle] for centre in self._centres]
        centres[1:] = [c + TAU * np.rint((middle - c) / TAU) for c in centres[1:]]
        inside = [
            np.abs(middle - centres[i]) <= section.width[circle]
            for (i, _), section in zip(terms, self._sections, strict=True)
        ]
        reached = np.zeros((len(points), middle.size), dtype=bool)
        for (i, _), flags in zip(terms, inside, strict=True):
            reached[i] |= flags
        kept = np.flatnonzero((np.all if integrand.overlap_only else np.any)(reached, axis=0))
        self.circle, self.start, self.end = circle[kept], start[kept], end[kept]
        self._arc_centres = [centre[kept] for centre in centres]
        self._arc_heights = [
            height[self.circle] * flags[kept] for height, flags in zip(heights, inside, strict=True)
        ]
        if self._uses_theta:
            # Exact unless the arc is past the seam, so that a pole in θ stays at the arc's end.
            origin = points[0].phi[self.circle]
            self._to_theta = origin - TAU * np.rint((middle[kept] + origin) / TAU)

    def integrals(self) -> Floats:
        """Give two rows: the integral round each circle, and the size to judge its error by."""
        count, floors = self.s.size, np.zeros(self.s.size)

        def floor(circle: Ints) -> Floats:
            if len(self.points) == 2 and self.integrand.overlap_only and not self._uses_theta:
                floors[circle] = _FLOOR * self._size_with_no_lag(circle)
            return floors[circle]

        if self._uses_theta or any("d" in term.shape_uses for _, term in self.terms):
            value, size = quadrature.integrals(
                self.values, self.start, self.end, self.circle, floor=floor, unit=self._unit
            )
        else:
            middles, lengths = (self.start + self.end)[:, None] / 2, self.end - self.start
            value = self.values(middles, np.arange(middles.size))[:, 0] * lengths
            size = np.abs(value)
        return np.stack([sums(self.circle, value, count), sums(self.circle, size, count) + floors])

    def values(self, x: Floats, arc: Ints) -> Floats:
        """Evaluate the integrand at a line of positions on each of some arcs."""
        return np.broadcast_to(self.integrand.of(*self.weights(x, arc)), x.shape)

    def weights(self, x: Floats, arc: Ints) -> tuple[list[Floats], Floats, Floats]:
        """Give each point's weight at the positions `x` on some arcs; and s and θ there."""
        circle, heights = self.circle[arc], [height[arc] for height in self._arc_heights]
        theta = x + self._to_theta[arc, None] if self._uses_theta else np.zeros((arc.size, 1))

        def distance(i: int) -> Floats:
            return np.abs(x - self._arc_centres[i][arc, None] if i else x)

        return self._weights_at(circle, distance, heights, theta), self.s[circle, None], theta

    def _weights_at(
        self,
        circle: Ints,
        distance: Callable[[int], Floats],
        heights: Sequence[Floats],
        theta: Floats,
    ) -> list[Floats]:
        """Add up the terms of each point i, at the `distance(i)` from it on some circles."""
        weights: dict[int, Floats] = {}
        for (i, term), section, height in zip(self.terms, self._sections, heights, strict=True):
            value = height[:, None]
            if term.shape_uses:
                phi, d = self.points[i].phi[circle, None], distance(i)
                if height.all():
                    value = value * section.shape(circle, d, theta, phi)
                else:
                    # A weight need not be defined outside its set.
                    on, value = np.flatnonzero(height), np.zeros(d.shape)
                    shape = section.shape(circle[on], d[on], theta[on], phi[on])
                    value[on] = height[on, None] * shape
            weights[i] = weights[i] + value if i in weights else value
        return [weights.get(i, np.zeros((circle.size, 1))) for i in range(len(self.points))]

    def _size_with_no_lag(self, circle: Ints) -> Floats:
        """Estimate the integral on some circles, were the two points in one direction."""
        narrowest = np.min([section.width[circle] for section in self._sections], axis=0)
        d = np.outer(_TRIAL_DISTANCES, narrowest).reshape(-1, 1)
        circle = np.tile(circle, _TRIAL_DISTANCES.size)
        # Halved weights stay within the kumulant's bound wherever each point's mean exists.
        halved = [height[circle] / 2 for height in self.heights]
        weights = self._weights_at(circle, lambda _: d, halved, 0 * d)
        size = np.abs(self.integrand.of(weights, self.s[circle, None]) * d)
        return np.asarray(size.reshape(_TRIAL_DISTANCES.size, -1).max(axis=0))

    def _cross_sections(self) -> list[CrossSection]:
        """Take each term's section; just once for a variance, which has each term twice."""
        sections: list[CrossSection] = []
        for i, term in self.terms:
            alike = (
                section
                for (j, other), section in zip(self.terms, sections, strict=False)
                if other is term and np.array_equal(self.points[i].t, self.points[j].t)
            )
            sections.append(next(alike, None) or term.section(self.points[i].t, self.s))
        return sections

    @property
    def _formulas(self) -> list[Formula]:
        return [*(term.weight for _, term in self.terms), *self.integrand.formulas]

    def _cut(self) -> tuple[Ints, Floats, Floats]:
        """Cut the circles into arcs, and note how coarsely positions on them are rounded."""
        twins = self._beside_twin_poles()
        # A position is rounded like θ if it becomes one; and like d at a pole away from the centre.
        unit: Floats | float
        if self._uses_theta and (self._has_pole_in_theta() or not twins.x.size):
            self._unit, unit = np.pi, self._unit_on_each_circle()[:, None]
        else:
            ring = any(term.has_ring_pole for _, term in self.terms)
            self._unit = unit = ring * float(np.abs(self._centres).max(initial=0))
        edges = self._edges(twins)
        start, end = edges[:, :-1], edges[:, 1:]
        # An arc that rounding has made may lie on a pole. The unit's own rounding is one step,
        # where that of an edge is the sum of several.
        circle, place = np.nonzero(end - start > SAME_PLACE / 2 * (np.abs(end) + unit / 32))
        return circle, start[circle, place], end[circle, place]

    def _has_pole_in_theta(self) -> bool:
        in_theta = [term.weight.split({"theta"})[1] for _, term in self.terms]
        return any(
            "theta" in formula.uses and formula.may_have_pole
            for formula in [*in_theta, *self.integrand.formulas]
        )

    def _unit_on_each_circle(self) -> Floats:
        """Give π, but less for a narrow set, unless that lies on a pole in θ."""
        unit, (t, phi, _) = np.pi * np.minimum(self._sections[0].width / _NARROW, 1), self.points[0]
        for formula in self._formulas:
            if formula.may_have_pole:
                for place in formula.features(float(t.max(initial=0))).of("theta"):
                    unit[cyclic_distance(phi, place) < SAME_PLACE] = np.pi
        return np.asarray(unit)

    def _beside_twin_poles(self) -> Cuts:
        """Make cuts that close in on the two centres, where both are poles and all but coincide."""
        cuts = []
        for (i, term), section in zip(self.terms, self._sections, strict=True):
            if i and term.angular.may_have_pole:
                gap = np.abs(self._centres[i])
                near = np.flatnonzero((gap > 0) & (gap < _TWIN_POLES * section.width))
                log_gap, log_step = np.log(gap[near]), np.log(_CLOSING_IN)
                counts = (np.log(section.width[near]) - log_gap) // log_step
                which, step = expand(counts.astype(np.int64))
                distance = np.exp(log_gap[which] + log_step * (step + 1))
                cuts += [Cuts(near[which], side * distance) for side in (-1, 1)]
        return joined(*cuts)

    def _edges(self, more: Cuts) -> Floats:
        """Give each circle a sorted row of cuts from −π to π. Spare places hold π."""
        # θ jumps from π to −π at the seam.
        on_all = [-np.pi - self.points[0].phi] if self._uses_theta else []
        for (i, term), section in zip(self.terms, self._sections, strict=True):
            on_all += [self._centres[i] + side * d for d in section.bends for side in (-1, 1)]
            if term.bends_at_centre:
                on_all.append(self._centres[i])
        row, x = joined(more, *self._features())
        counts = np.bincount(row, minlength=self.s.size)
        edges = np.full((self.s.size, len(on_all) + counts.max(initial=0) + 2), np.pi)
        edges[:, 0], edges[:, 1 : len(on_all) + 1] = -np.pi, wrapped(on_all).T
        if row.size:
            order = np.argsort(row, kind="stable")
            edges[row[order], len(on_all) + 1 + expand(counts)[1]] = wrapped(x[order])
        edges.sort(axis=1)
        return edges

    def _features(self) -> Iterator[Cuts]:
        """Yield the positions of the formulas' features in d and in θ, within each set."""
        origin = self.points[0].phi
        for (i, term), section in zip(self.terms, self._sections, strict=True):
            t, phi, _ = self.points[i]
            width, fixed = section.width, {"t": t, "s": self.s, "phi": phi}
            row, d = term.angular.cuts("d", 0 * width, width, False, **fixed)
            yield from (Cuts(row, self._centres[i][row] + side * d) for side in (-1, 1))
            for formula in [term.weight, *self.integrand.formulas] if self._uses_theta else []:
                # The set may reach across the seam.
                for turn in (-TAU, 0, TAU) if "theta" in formula.uses else ():
                    low, high = np.clip([phi + turn - width, phi + turn + width], -np.pi, np.pi)
                    row, theta = formula.cuts("theta", low, high, False, **fixed)
                    yield Cuts(row, theta - origin[row])
