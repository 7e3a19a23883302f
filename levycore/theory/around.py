"""Integrals around the circle, at fixed times s."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from levycore._support.arrays import Bools, Floats, Ints, cyclic_distance, sums, wrapped
from levycore.formula import Formula
from levycore.numerics import quadrature
from levycore.process.terms import Term
from levycore.theory.panels import Density, density_at, uses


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

    @property
    def size_uses(self) -> frozenset[str]:
        return uses([formula for formula in (self.size, self.skew) if formula])

    def of(self, weights: Sequence[Floats], s: Floats, theta: Floats | float = 0.0) -> Floats:
        density = density_at(self.density, s, theta)
        if self.size:
            # Where there is no noise, a weight is never too large for the kumulant.
            size = (self.size(s=s, theta=theta) if self.size.uses else self.size()) * (density > 0)
            weights = [weight * size for weight in weights]
        if not self.combine:
            return math.prod(weights[1:], start=weights[0]) * density
        place = {"skew": self.skew(s=s, theta=theta)} if self.skew else {}
        return self.combine(*weights, **place) * density


class Point(NamedTuple):
    """One of the points of many integrals: time, angle, and a factor on its weight."""

    t: Floats
    phi: Floats
    gain: Floats

    def take(self, index: Ints) -> "Point":
        return Point(self.t[index], self.phi[index], self.gain[index])


class Arcs:
    """The circles at times `s`, cut wherever a set ends or a weight may bend.

    Positions are measured from the first point's angle, so that narrow sets keep their digits.
    """

    def __init__(
        self,
        terms: Sequence[Sequence[Term]],
        points: Sequence[Point],
        s: Floats,
        integrand: Integrand,
        amplitudes: bool = True,
    ) -> None:
        self.points, self.s = points, s
        self.members = [(i, term) for i, kernel in enumerate(terms) for term in kernel]
        self.centres = [wrapped(point.phi - points[0].phi) for point in points]
        shapes = frozenset[str]().union(*(term.shape_uses for _, term in self.members))
        self.placed = "theta" in shapes | uses(integrand.density) | integrand.size_uses
        self.flat = not self.placed and "d" not in shapes

        widths = [term.width(points[i].t, s) for i, term in self.members]
        edges = self._edges(widths)
        middles = (edges[:, 1:] + edges[:, :-1]) / 2
        distances = [cyclic_distance(middles, centre[:, None]) for centre in self.centres]
        inside = [
            distances[i] <= w[:, None] for (i, _), w in zip(self.members, widths, strict=True)
        ]
        reached: list[Bools] = [np.zeros(middles.shape, dtype=bool) for _ in points]
        for (i, _), flags in zip(self.members, inside, strict=True):
            reached[i] |= flags
        needed = np.all(reached, axis=0) if integrand.overlap_only else np.any(reached, axis=0)
        self.circle, place = np.nonzero(needed & (edges[:, 1:] > edges[:, :-1]))
        self.start, self.end = edges[self.circle, place], edges[self.circle, place + 1]
        self.heights = []
        for (i, term), flags in zip(self.members, inside, strict=True):
            height = (
                points[i].gain * term.amplitude(points[i].t, s) if amplitudes else points[i].gain
            )
            self.heights.append(height[self.circle] * flags[self.circle, place])

    def _edges(self, widths: Sequence[Floats]) -> Floats:
        cuts = [-np.pi - self.points[0].phi] if self.placed else []
        for (i, term), width in zip(self.members, widths, strict=True):
            cuts += [self.centres[i] - width, self.centres[i] + width]
            if "d" in term.shape_uses and not term.series:
                cuts += [self.centres[i], self.centres[i] + np.pi]
        ends = np.full(self.s.size, np.pi)
        return np.sort(np.stack([-ends, *map(wrapped, cuts), ends], axis=1), axis=1)

    def weights(self, x: Floats, arc: Ints) -> tuple[list[Floats], Floats, Floats]:
        """Each point's weight at the positions `x` on the given arcs; and s and θ there."""
        circle = self.circle[arc, None]
        s = self.s[circle]
        theta = wrapped(x + self.points[0].phi[circle]) if self.placed else np.zeros(s.shape)
        weights = [np.zeros(x.shape) for _ in self.points]
        for (i, term), height in zip(self.members, self.heights, strict=True):
            if not term.shape_uses:
                weights[i] += height[arc, None]
                continue
            # A weight need not be defined outside its set.
            on = np.s_[:] if height.all() else np.flatnonzero(height[arc])
            t, phi = self.points[i].t[circle[on]], self.points[i].phi[circle[on]]
            d = cyclic_distance(x[on], self.centres[i][circle[on]]) if i else np.abs(x[on])
            weights[i][on] += height[arc[on], None] * term.shape(t, s[on], d, theta[on], phi)
        return weights, s, theta

    def integrals(self, integrand: Integrand) -> tuple[Floats, Floats]:
        """The integral around each circle, and that of its magnitude."""

        def values(x: Floats, arc: Ints) -> Floats:
            return integrand.of(*self.weights(x, arc))

        if self.flat:
            middles = (self.start + self.end)[:, None] / 2
            parts = values(middles, np.arange(middles.size))[:, 0] * (self.end - self.start)
            sizes = np.abs(parts)
        else:
            parts, sizes = quadrature.integrals(values, self.start, self.end, self.circle)
        return sums(self.circle, parts, self.s.size), sums(self.circle, sizes, self.s.size)
