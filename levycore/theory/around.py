"""Integrals around the circle, at fixed times s."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from levycore._support.arrays import (
    TAU,
    Bools,
    Floats,
    Ints,
    cyclic_distance,
    distinct,
    expand,
    sums,
    wrapped,
)
from levycore.formula import Formula
from levycore.numerics import quadrature
from levycore.numerics.intervals import Cuts, atoms, joined, range_sums
from levycore.numerics.quadrature import Sample
from levycore.numerics.scales import Logit, Sine
from levycore.process.terms import ANGULAR, Term
from levycore.theory.expansion import Expansion
from levycore.theory.panels import Density, density_at, uses

# Each term that counts, with the number of the point whose weight it is part of.
Members = Sequence[tuple[int, Term]]

# Shares of the half-width at which the size of the integrand is sounded.
_SOUNDINGS = np.array([0.0517, 0.413])
# An arc shorter than this share of its position was made by rounding, and may lie on a pole.
_HAIR = 2.0**-41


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


def is_in_distance_alone(members: Members, integrand: Integrand) -> bool:
    """Whether the sets' shapes are functions of d and nothing else, one for each point."""
    shapes = frozenset[str]().union(*(term.shape_uses for _, term in members))
    alone = [i for i, _ in members] == list(range(len(members)))
    return shapes == {"d"} and alone and not is_placed(members, integrand)


class Arcs:
    """The circles at times `s`, cut wherever a set ends or a formula has a feature.

    Positions are measured from the first point's angle, so that narrow sets keep their digits.
    `heights` has each member's factor on its shape, on each circle.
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
        self.sections = [term.section(points[i].t, s) for i, term in members]

        edges = self._edges()
        start, end = edges[:, :-1], edges[:, 1:]
        unit = self._unit()[:, None] if self.placed else 0
        self.circle, place = np.nonzero(end - start > _HAIR * (np.abs(end) + unit / 32))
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
        self._centres = [centre[kept] for centre in centres]
        self._heights = [
            height[self.circle] * flags[kept] for height, flags in zip(heights, inside, strict=True)
        ]
        if self.placed:
            # Exact unless the arc is past the seam, so that a pole in θ stays at the arc's end.
            origin = points[0].phi[self.circle]
            self._turn = origin - TAU * np.rint((middle[kept] + origin) / TAU)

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

    def _edges(self) -> Floats:
        """For each circle, a sorted row of positions from −π to π."""
        cuts = [-np.pi - self.points[0].phi] if self.placed else []
        for (i, term), section in zip(self.members, self.sections, strict=True):
            cuts += [self.centres[i] + side * r for r in section.radii for side in (-1, 1)]
            if term.bends_at_centre:
                cuts.append(self.centres[i])
        row, x = joined(*self._features())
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

    def _weights(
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
            return np.abs(x - self._centres[i][arc, None] if i else x)

        weights = self._weights(circle, distance, [height[arc] for height in self._heights], theta)
        return weights, self.s[circle, None], theta

    def values(self, x: Floats, arc: Ints) -> Floats:
        return np.broadcast_to(self.integrand.of(*self.weights(x, arc)), x.shape)

    def _floor(self, circle: Ints) -> Floats:
        """A small share of the integral as it would be with no lag, which no error need beat."""
        narrowest = np.min([section.radii[-1][circle] for section in self.sections], axis=0)
        d = np.outer(_SOUNDINGS, narrowest).reshape(-1, 1)
        circle = np.tile(circle, _SOUNDINGS.size)
        # Halved weights stay within the kumulant's bound wherever each point's mean exists.
        weights = self._weights(circle, lambda _: d, [h[circle] / 2 for h in self.heights], 0 * d)
        size = np.abs(self.integrand.of(weights, self.s[circle, None]) * d)
        return np.asarray(0.2 * size.reshape(_SOUNDINGS.size, -1).max(axis=0))

    def integrals(self) -> Floats:
        """The integral around each circle, and last the size that its error is judged by."""
        count, floors, expansion = self.s.size, np.zeros(self.s.size), self.integrand.expansion
        if not self.circle.size:
            return np.zeros((len(expansion.powers) + 1 if expansion else 2, count))

        def floor(circle: Ints) -> Floats:
            if len(self.points) == 2 and self.integrand.overlap_only and not self.placed:
                floors[circle] = self._floor(circle)
            return floors[circle]

        if not self.integrand.combine and is_in_distance_alone(self.members, self.integrand):
            parts = self._shared_integrals()
        elif self.placed or any("d" in term.shape_uses for _, term in self.members):
            smooth = self._rescaled()
            f, start, end = smooth or (self.values, self.start, self.end)
            unit = np.pi * bool(self.placed or smooth)
            parts = quadrature.integrals(
                f,
                start,
                end,
                self.circle,
                floor=floor,
                unit=unit,
                hardness=None if smooth else self._hardness(),
            )
        else:
            middles = (self.start + self.end)[:, None] / 2
            flat = self.values(middles, np.arange(middles.size))[:, 0] * (self.end - self.start)
            parts = np.stack([flat, np.abs(flat)])
        found = np.stack([sums(self.circle, part, count) for part in parts])
        found[-1] += floors
        return found

    def _hardness(self) -> Floats | None:
        """Each arc's length, beside its distance from where a weight may be singular."""
        places = [
            self._centres[i] + side * d
            for i, term in self.members
            for d in term.steep_at
            for side in {1, -1 if d else 1}
        ]
        if not places:
            return None
        gap = np.abs([np.array(places) - end for end in (self.start, self.end)]).min(axis=(0, 1))
        return np.asarray((self.end - self.start) / (gap + 1e-3 * (self.end - self.start) + 1e-300))

    def _rescaled(self) -> tuple[quadrature.Integrand, Floats, Floats] | None:
        """The integrand and its arcs in a variable in which the sections are smoother."""
        terms, start, end = [term for _, term in self.members], self.start, self.end
        roots = [
            self._centres[i] + side * root
            for i, term in self.members
            for root in term.roots
            for side in (-1, 1)
        ]
        if not (roots or any(term.logarithmic for term in terms)):
            return None
        # That variable has too few digits for a pole.
        formulas = [*(term.weight for term in terms), *self.integrand.formulas]
        if any(formula.split(ANGULAR)[1].may_have_pole for formula in formulas):
            return None
        scales = (Sine if roots else Logit).around(start, end, np.array(roots or self._centres))
        inside = start + 1e-9 * (end - start), end - 1e-9 * (end - start)

        def values(y: Floats, arc: Ints) -> Floats:
            scale = type(scales)(*(each[arc, None] for each in scales))
            x = scale.x(y)
            within = np.minimum(np.maximum(x, inside[0][arc, None]), inside[1][arc, None])
            return self.values(within, arc) * scale.slope(x)

        return values, scales.y_of_end(start), scales.y_of_end(end)

    def _beside_poles(self) -> Bools:
        """The arcs that end a hair from a pole. Cutting others there would leave them a sliver."""
        beside = np.zeros(self.circle.size, dtype=bool)
        for (_, term), centre in zip(self.members, self._centres, strict=True):
            places = term.angular.features(0).of("d")
            for place in [0, *places] if term.angular.may_have_pole else []:
                for end in (self.start, self.end):
                    gap, size = np.abs(np.abs(end - centre) - place), np.abs(end)
                    beside |= (gap > _HAIR * size) & (gap < 1e-6 * size)
        return beside

    def _shared_integrals(self) -> Floats:
        """Arcs about the same centres have one integrand, but for a factor. So they are cut at each
        other's ends, and each part is integrated once."""
        expansion, arcs = self.integrand.expansion, np.arange(self.circle.size)
        # Powers of a height are not that factor.
        heights = self._heights if expansion else [np.ones(arcs.size)] * len(self.members)
        columns = [*self._centres, *heights, np.where(self._beside_poles(), arcs, -1)]
        arc, kind = distinct(*[c for c in columns if c.min() != c.max()] or columns[:1])
        parts, first, last = atoms(kind, self.start, self.end)
        arc, start = arc[parts.row], parts.start
        end = np.where(parts.end - start > _HAIR * np.abs(start), parts.end, start)

        def of(distances: Sequence[Floats], at: Ints) -> Sample:
            circle, own = self.circle[at], [height[at] for height in heights]
            shapes = self._weights(circle, distances.__getitem__, own, np.zeros((at.size, 1)))
            if not expansion:
                value = math.prod(shapes[1:], start=shapes[0]) + 0 * distances[0]
                return Sample(value[None], np.abs(value))
            products = expansion.in_angle(shapes)
            return Sample(
                np.concatenate([products.sum(axis=0)[None], products]), np.abs(products[0])
            )

        def values(x: Floats, part: Ints) -> Sample:
            return of([np.abs(x - centre[arc[part], None]) for centre in self._centres], arc[part])

        # As in `_floor`, for a unit of angle: the least on the narrowest and the widest sets.
        narrowest = np.min([section.radii[-1][self.circle] for section in self.sections], axis=0)
        some = np.array([narrowest.argmin(), narrowest.argmax()])
        sounded = of([np.outer(narrowest[some], _SOUNDINGS)] * len(self.members), some).magnitude
        least = 0.1 * (sounded * _SOUNDINGS).max(axis=1).min() * (len(self.points) == 2)
        count = len(expansion.powers) + 1 if expansion else 1
        found = quadrature.integrals(
            values, start, end, floor=lambda part: least * (end - start)[part], components=count
        )
        found[-1] += least * (end - start)
        found = range_sums(found[bool(expansion) :], first, last)
        if not expansion:
            factor = math.prod(self._heights[1:], start=self._heights[0])
            found *= [factor, np.abs(factor)]
        return found
