"""What is integrated over ambit sets, and at which points."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from levycore._support.arrays import Floats, Ints, wrapped
from levycore.formula import Formula
from levycore.process.terms import Term

# A product of functions of s and θ.
Density = Sequence[Formula]
# Each term that counts, with the number of the point whose weight it is part of.
PointTerms = Sequence[tuple[int, Term]]


class Point(NamedTuple):
    """One of the points of many integrals: its time, its angle, and a factor on its weight."""

    t: Floats
    phi: Floats
    gain: Floats

    def take(self, index: Ints | slice) -> "Point":
        return Point(self.t[index], self.phi[index], self.gain[index])


def point(t: Floats, phi: Floats, gain: Floats | None = None) -> Point:
    """Make a `Point` with its angle in [−π, π)."""
    return Point(t, wrapped(phi), np.ones(t.size) if gain is None else gain)


def uses(density: Density) -> frozenset[str]:
    """Collect the variables of all the factors."""
    return frozenset[str]().union(*(factor.uses for factor in density))


def density_at(density: Density, s: Floats, theta: Floats | float = 0.0) -> Floats:
    """Multiply the factors at some times and angles."""
    constant = math.prod(float(factor()) for factor in density if not factor.uses)
    value = np.full(np.broadcast_shapes(s.shape, np.shape(theta)), float(constant))
    for factor in density:
        if factor.uses:
            value *= factor(s=s, theta=theta)
    return value


def by_time_and_place(density: Density) -> tuple[Density, Density]:
    """Separate the factors that are free of θ from the others."""
    density = [part for factor in density for part in factor.apart_from_theta]
    return [f for f in density if "theta" not in f.uses], [f for f in density if "theta" in f.uses]


@dataclass(frozen=True)
class Integrand:
    """density · combine(size · f₁, …, size · fₙ), where fᵢ is the weight of the ith point.

    Without `combine` it is the product of the weights. `combine` is 0 where all the weights are,
    and with `overlap_only` where any one is. With `skew`, it also gets that value by keyword.
    """

    density: Density
    combine: Callable[..., Floats] | None = None
    size: Formula | None = None
    overlap_only: bool = True
    skew: Formula | None = None
    # Factors of the density that the caller applies itself, and that say where there is noise.
    support: Density = ()

    @property
    def formulas(self) -> list[Formula]:
        return [*self.density, *filter(None, (self.size, self.skew))]

    @property
    def uses(self) -> frozenset[str]:
        return uses(self.formulas)

    def uses_theta(self, terms: PointTerms) -> bool:
        """Tell whether, with these terms, it depends on θ itself and not only on distances."""
        return "theta" in self.uses.union(*(term.shape_uses for _, term in terms))

    def of(self, weights: Sequence[Floats], s: Floats, theta: Floats | float = 0.0) -> Floats:
        """Evaluate it where the points have these weights."""
        density = density_at(self.density, s, theta) if self.density else None
        if self.size:
            size = self.size(s=s, theta=theta) if self.size.uses else self.size()
            # Where there is no noise, a weight is never too large for the kumulant.
            size = size if density is None else size * (density > 0)
            if uses(self.support) or not all(factor() for factor in self.support):
                size = size * (density_at(self.support, s) > 0)
            weights = [weight * size for weight in weights]
        if self.combine:
            skew = {"skew": self.skew(s=s, theta=theta)} if self.skew else {}
            value = self.combine(*weights, **skew)
        else:
            value = math.prod(weights[1:], start=weights[0])
        return value if density is None else value * density
