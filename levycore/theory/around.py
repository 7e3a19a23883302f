"""The integrand around the circle at fixed times s, and the arcs on which it is smooth."""

import copy
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from levycore._support.arrays import (
    TAU,
    Floats,
    Ints,
    cyclic_distance,
    expand,
    wrapped,
)
from levycore.formula import Formula
from levycore.numerics.intervals import Cuts, joined
from levycore.process.terms import CrossSection, Term
from levycore.theory.expansion import Expansion
from levycore.theory.panels import Density, density_at, uses

# Each term that counts, with the number of the point whose weight it is part of.
Members = Sequence[tuple[int, Term]]

# Shares of the half-width at which the size of the integrand is sounded.
SOUNDINGS = np.array([0.0517, 0.413])
# An arc shorter than this share of its position was made by rounding, and may lie on a pole.
HAIR = 2.0**-41


@dataclass(frozen=True)
class Integrand:
    """density(ξ) · combine(size(ξ) f₁(ξ), …, size(ξ) fₙ(ξ)), fᵢ being the weight at the ith point.

    Without `combine` it is the product of the weights. `combine` is 0 where all the weights are,
    and with `overlap_only` where any one is. With `skew`, it also gets skew(ξ) by that keyword.
    """

    density: Density
    combine: Callable[..., Floats] | None = None
    size: Formula | None = None
    overlap_only: bool = True
    skew: Formula | None = None
    # Factors of the density that the caller applies itself, and that say where there is noise.
    support: Density = ()
    # Those of the law, if `combine` is its kumulant at one point or its cross term at two.
    cumulants: Callable[[int], float] | None = None
    # What stands in for `combine`. The integral around the circle then has a row for each product.
    expansion: Expansion | None = None

    @property
    def products(self) -> int:
        return len(self.expansion.powers) if self.expansion else 1

    @property
    def formulas(self) -> list[Formula]:
        return [*self.density, *filter(None, (self.size, self.skew))]

    @property
    def uses(self) -> frozenset[str]:
        return uses(self.formulas)

    def of(self, weights: Sequence[Floats], s: Floats, theta: Floats | float = 0.0) -> Floats:
        density = density_at(self.density, s, theta) if self.density else None
        if self.size:
            size = self.size(s=s, theta=theta) if self.size.uses else self.size()
            # Where there is no noise, a weight is never too large for the kumulant.
            size = size if density is None else size * (density > 0)
            if uses(self.support) or not all(factor() for factor in self.support):
                size = size * (density_at(self.support, s) > 0)
            weights = [weight * size for weight in weights]
        place = {"skew": self.skew(s=s, theta=theta)} if self.skew else {}
        value = (
            self.combine(*weights, **place)
            if self.combine
            else math.prod(weights[1:], start=weights[0])
        )
        return value if density is None else value * density


class Point(NamedTuple):
    """One of the points of many integrals: time, angle, and a factor on its weight."""

    t: Floats
    phi: Floats
    gain: Floats

    def take(self, index: Ints | slice) -> "Point":
        return Point(self.t[index], self.phi[index], self.gain[index])


def is_placed(members: Members, integrand: Integrand) -> bool:
    """Whether the integrand depends on θ itself, and not only on distances."""
    return "theta" in integrand.uses.union(*(term.shape_uses for _, term in members))


class Arcs:
    """The circles at times `s`, cut wherever a set ends or a formula has a feature.

    Positions are measured from the first point's angle, so that narrow sets keep their digits.
    `heights` has each member's factor on its shape, on each circle. `arc_heights` has
    it on each arc, and `arc_centres` has the points' angles, in the turn nearest to each arc.
    """

    def __init__(
        self,
        members: Members,
        points: Sequence[Point],
        s: Floats,
        heights: Sequence[Floats],
        integrand: Integrand,
    ) -> None:
        self.members, self.points, self.s, self.integrand = members, points, s, integrand
        self.heights, self.placed = heights, is_placed(members, integrand)
        self.centres = [wrapped(point.phi - points[0].phi) for point in points]
        # A variance has each term twice, at one time.
        self.sections: list[CrossSection] = []
        for i, term in members:
            alike = (
                section
                for (j, other), section in zip(members, self.sections, strict=False)
                if other is term and np.array_equal(points[i].t, points[j].t)
            )
            self.sections.append(next(alike, None) or term.section(points[i].t, s))

        twins = self._beside_twin_poles()
        # Positions are rounded like numbers of this size: θ, or d at a pole away from the centre.
        ring = any(term.has_ring_pole for _, term in members)
        coarse = self.placed and (self._has_pole_in_theta or not twins.x.size)
        self.unit = np.pi if coarse else ring * float(np.abs(self.centres).max(initial=0))

        edges = self._edges(twins)
        start, end = edges[:, :-1], edges[:, 1:]
        unit = self._unit()[:, None] if coarse else self.unit
        self.circle, place = np.nonzero(end - start > HAIR * (np.abs(end) + unit / 32))
        start, end = start[self.circle, place], end[self.circle, place]
        middle = (start + end) / 2
        centres = [centre[self.circle] for centre in self.centres]
        centres[1:] = [c + TAU * np.rint((middle - c) / TAU) for c in centres[1:]]
        inside = [
            np.abs(middle - centres[i]) <= section.radii[-1][self.circle]
            for (i, _), section in zip(members, self.sections, strict=True)
        ]
        reached = np.zeros((len(points), middle.size), dtype=bool)
        for (i, _), flags in zip(members, inside, strict=True):
            reached[i] |= flags
        kept = np.flatnonzero(
            reached.all(axis=0) if integrand.overlap_only else reached.any(axis=0)
        )
        self.circle, self.start, self.end = self.circle[kept], start[kept], end[kept]
        self.arc_centres = [centre[kept] for centre in centres]
        self.arc_heights = [
            height[self.circle] * flags[kept] for height, flags in zip(heights, inside, strict=True)
        ]
        if self.placed:
            # Exact unless the arc is past the seam, so that a pole in θ stays at the arc's end.
            origin = points[0].phi[self.circle]
            self._turn = origin - TAU * np.rint((middle[kept] + origin) / TAU)

    def only(self, chosen: Ints) -> "Arcs":
        """Some of these arcs, if the integrand is not placed."""
        some = copy.copy(self)
        some.circle, some.start, some.end = (
            self.circle[chosen],
            self.start[chosen],
            self.end[chosen],
        )
        some.arc_centres = [centre[chosen] for centre in self.arc_centres]
        some.arc_heights = [height[chosen] for height in self.arc_heights]
        return some

    @property
    def _has_pole_in_theta(self) -> bool:
        shapes = [term.weight.split(frozenset({"theta"}))[1] for _, term in self.members]
        formulas = [*shapes, *self.integrand.formulas]
        return any("theta" in formula.uses and formula.may_have_pole for formula in formulas)

    def _beside_twin_poles(self) -> Cuts:
        """Cuts that close in on two poles so near each other that a long arc would see just one."""
        cuts = []
        for (i, term), section in zip(self.members, self.sections, strict=True):
            if i and term.angular.may_have_pole:
                gap, width = np.abs(self.centres[i]), section.radii[-1]
                near = np.flatnonzero((gap > 0) & (gap < 1e-4 * width))
                decades = np.log10(width[near]) - np.log10(gap[near])
                which, step = expand((decades // 3).astype(np.int64))
                distance = np.exp(np.log(gap[near[which]]) + np.log(1e3) * (step + 1))
                cuts += [Cuts(near[which], side * distance) for side in (-1, 1)]
        return joined(*cuts)

    def _unit(self) -> Floats:
        """The size of the numbers whose rounding matters on each circle.

        A set may be narrower than the rounding of θ, unless it lies on a pole.
        """
        unit, (t, phi, _) = np.minimum(1e6 * self.sections[0].radii[-1], np.pi), self.points[0]
        for formula in [*(term.weight for _, term in self.members), *self.integrand.formulas]:
            if formula.may_have_pole:
                for place in formula.features(float(t.max(initial=0))).of("theta"):
                    unit[cyclic_distance(phi, place) < 1e-12] = np.pi
        return np.asarray(unit)

    def _edges(self, more: Cuts) -> Floats:
        """For each circle, a sorted row of positions from −π to π."""
        cuts = [-np.pi - self.points[0].phi] if self.placed else []
        for (i, term), section in zip(self.members, self.sections, strict=True):
            cuts += [self.centres[i] + side * r for r in section.radii for side in (-1, 1)]
            if term.bends_at_centre:
                cuts.append(self.centres[i])
            if i and term.reach < np.pi and self.integrand.combine:
                # No arc should have the end of a taper at both its own.
                cuts.append(self.centres[i] / 2 * (np.abs(self.centres[i]) > 0.6 * term.reach))
        row, x = joined(more, *self._features())
        counts = np.bincount(row, minlength=self.s.size)
        edges = np.full((self.s.size, len(cuts) + counts.max(initial=0) + 2), np.pi)
        edges[:, 0], edges[:, 1 : len(cuts) + 1] = -np.pi, wrapped(cuts).T
        if row.size:
            order = np.argsort(row, kind="stable")
            edges[row[order], len(cuts) + 1 + expand(counts)[1]] = wrapped(x[order])
        edges.sort(axis=1)
        return edges

    def _features(self) -> Iterator[Cuts]:
        origin = self.points[0].phi
        for (i, term), section in zip(self.members, self.sections, strict=True):
            t, phi, _ = self.points[i]
            width, fixed = section.radii[-1], {"t": t, "s": self.s, "phi": phi}
            row, d = term.angular.cuts("d", 0 * width, width, False, **fixed)
            yield from (Cuts(row, self.centres[i][row] + side * d) for side in (-1, 1))
            for formula in [term.weight, *self.integrand.formulas] if self.placed else []:
                # The set may reach across the seam at ±π.
                for turn in (-TAU, 0, TAU) if "theta" in formula.uses else ():
                    low, high = np.clip([phi + turn - width, phi + turn + width], -np.pi, np.pi)
                    row, theta = formula.cuts("theta", low, high, False, **fixed)
                    yield Cuts(row, theta - origin[row])

    def weights_at(
        self,
        circle: Ints,
        distance: Callable[[int], Floats],
        heights: Sequence[Floats],
        theta: Floats,
    ) -> list[Floats]:
        weights: dict[int, Floats] = {}
        for (i, term), section, height in zip(self.members, self.sections, heights, strict=True):
            value = height[:, None]
            if term.shape_uses:
                phi, d = self.points[i].phi[circle, None], distance(i)
                if height.all():
                    value = value * section.shape(circle, d, theta, phi)
                else:
                    # A weight need not be defined outside its set.
                    on, value = np.flatnonzero(height), np.zeros(d.shape)
                    value[on] = height[on, None] * section.shape(
                        circle[on], d[on], theta[on], phi[on]
                    )
            weights[i] = weights[i] + value if i in weights else value
        return [weights.get(i, np.zeros((circle.size, 1))) for i in range(len(self.points))]

    def weights(self, x: Floats, arc: Ints) -> tuple[list[Floats], Floats, Floats]:
        """Each point's weight at the positions `x` on the given arcs; and s and θ there."""
        circle = self.circle[arc]
        theta = x + self._turn[arc, None] if self.placed else np.zeros((arc.size, 1))

        def distance(i: int) -> Floats:
            return np.abs(x - self.arc_centres[i][arc, None] if i else x)

        weights = self.weights_at(
            circle, distance, [height[arc] for height in self.arc_heights], theta
        )
        return weights, self.s[circle, None], theta

    def values(self, x: Floats, arc: Ints) -> Floats:
        return np.broadcast_to(self.integrand.of(*self.weights(x, arc)), x.shape)

    def narrowest(self, circle: Ints) -> Floats:
        """The least of the sets' half-widths on each of some circles."""
        return np.asarray(np.min([section.radii[-1][circle] for section in self.sections], axis=0))
