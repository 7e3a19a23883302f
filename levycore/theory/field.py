"""Cumulants of the random field X = ∫∫ f dZ: equations (3), (4) and (9)–(16).

A part of a basis is drift + size · L(activity), where L has a standard law with the cumulants c_n.
So the joint cumulant of the field at n points is

    c_n ∫∫ f₁ ⋯ fₙ · sizeⁿ · activity dθ ds,

and the kumulant log E exp(X), which is the paper's word, has L's own kumulant under the integral.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from levycore._support.arrays import Floats
from levycore.bases import ResolvedBasis
from levycore.errors import MomentError
from levycore.numerics.laws import Law
from levycore.numerics.poles import PoleError
from levycore.numerics.quadrature import tolerance
from levycore.process.terms import Term
from levycore.theory.integral import ambit_integral
from levycore.theory.integrand import Integrand, Point
from levycore.theory.nested import Space

# Any pole worth the name makes this power of the weight infinite, and a rough integral shows it.
_POLE_TEST_POWER, _POLE_TEST_TOLERANCE = 16, 1e-3


@dataclass(frozen=True)
class Field:
    """The field that one part of a basis drives: round the circle, or in another `space`."""

    basis: ResolvedBasis
    terms: Sequence[Term]
    space: Space | None = None

    @property
    def gaussian(self) -> bool:
        return self.basis.law.cumulant(4) == 0

    def mean(self, point: Point) -> Floats:
        """Give E X: (9)."""
        total = np.zeros(point.t.size)
        if self.basis.drift:
            total += ambit_integral(self.terms, [point], Integrand(self.basis.drift), self.space)
        return total if self.basis.centred else total + self.cumulant([point], [1])

    def covariance(self, first: Point, second: Point) -> Floats:
        """Give Cov(X₁, X₂): (11)."""
        return self.cumulant([first, second], [1, 1])

    def cumulant(self, points: Sequence[Point], orders: Sequence[int]) -> Floats:
        """Give the joint cumulant that takes point i orders[i] times, but for the drift."""
        order = sum(orders)

        def monomial(*weights: Floats) -> Floats:
            return np.asarray(math.prod(w**n for w, n in zip(weights, orders, strict=True)))

        if self.basis.skew and order > 2:
            return self._of_law(points, lambda law, *x: law.cumulant(order) * monomial(*x), True)
        if not (constant := self.basis.law.cumulant(order)):
            return np.zeros(points[0].t.size)
        plain = order == len(points) <= 2
        integrand = Integrand(self.basis.cumulant_density(order), None if plain else monomial)
        return constant * ambit_integral(self.terms, points, integrand, self.space)

    def _of_law(
        self,
        points: Sequence[Point],
        function: Callable[..., Floats],
        overlap_only: bool,
    ) -> Floats:
        """Give ∫∫ activity · function(law, size · f₁, …, size · fₙ) dθ ds."""
        basis = self.basis

        def combine(*weights: Floats, skew: Floats | None = None) -> Floats:
            return function(basis.law_at(skew), *weights)

        integrand = Integrand(basis.activity, combine, basis.size, overlap_only, basis.skew)
        return ambit_integral(self.terms, points, integrand, self.space)

    def _check_bound(self, law: Law, *weights: Floats) -> None:
        """Refuse weights at which the kumulant is infinite."""
        reach = max(float(law.share_of_bound(x).max(initial=0)) for x in weights)
        if reach >= 1:
            raise MomentError(
                self.basis.size.key,
                f"this moment is infinite: the weights that it sums reach {reach:.3g} times "
                f"{self.basis.bound_in_words}, the most for which the kumulant is finite; reduce "
                "the weight or raise this parameter",
            )

    def _check_no_pole(self, points: Sequence[Point]) -> None:
        """Refuse a pole in the weight: however faint, jumps near it leave exp(X) with no mean."""
        formulas = [self.basis.size, *(term.weight for term in self.terms)]
        if self.gaussian or not any(formula.may_have_pole for formula in formulas):
            return

        def high_power(law: Law, *weights: Floats) -> Floats:
            x = sum(weights[1:], start=weights[0])
            x = law.share_of_bound(x) if np.isfinite(law.bound).all() else x
            return np.maximum(x, 0) ** _POLE_TEST_POWER

        try:
            with tolerance(_POLE_TEST_TOLERANCE):
                self._of_law(points, high_power, overlap_only=False)
        except PoleError as pole:
            reason = "this moment is infinite, as jumps near a pole have weights without bound"
            raise MomentError(
                pole.key, f"{reason}; use a Gaussian basis or a linear form"
            ) from None

    def centred_kumulant(self, points: Sequence[Point]) -> Floats:
        """Give log E exp(Σ gainᵢ (Xᵢ − E Xᵢ)), as in (15)."""
        if self.gaussian and len(points) == 1:
            unit = points[0]._replace(gain=np.ones(points[0].t.size))
            return points[0].gain ** 2 * self.covariance(unit, unit) / 2

        def kumulant(law: Law, *weights: Floats) -> Floats:
            total = sum(weights[1:], start=weights[0])
            self._check_bound(law, total)
            return law.kumulant(total)

        self._check_no_pole(points)
        return self._of_law(points, kumulant, overlap_only=False)

    def kumulant(self, points: Sequence[Point]) -> Floats:
        """Give log E exp(Σ gainᵢ Xᵢ): (4) and (15)."""
        return sum(map(self.mean, points), start=self.centred_kumulant(points))

    def cross_kumulant(self, first: Point, second: Point) -> Floats:
        """Give log E exp(X₁ + X₂) − log E exp(X₁) − log E exp(X₂), the exponent of (16)."""
        if self.gaussian:
            return self.covariance(first, second)

        def cross(law: Law, x: Floats, y: Floats) -> Floats:
            self._check_bound(law, x, y, x + y)
            return law.cross_kumulant(x, y)

        return self._of_law([first, second], cross, overlap_only=True)

    def cumulant_function(self, point: Point) -> tuple[Floats, Floats]:
        """Give the real and imaginary parts of log E exp(i · gain · X): (3)."""
        real = self._of_law([point], lambda law, x: law.kumulant(1j * x).real, False)
        imaginary = self._of_law([point], lambda law, x: law.kumulant(1j * x).imag, False)
        return real, imaginary + self.mean(point)


@dataclass(frozen=True)
class TotalField:
    """The sum of the independent fields of all the parts of a basis. Their cumulants add."""

    parts: tuple[Field, ...]

    @property
    def gaussian(self) -> bool:
        return all(part.gaussian for part in self.parts)

    def mean(self, point: Point) -> Floats:
        return _total(part.mean(point) for part in self.parts)

    def covariance(self, first: Point, second: Point) -> Floats:
        return self.cumulant([first, second], [1, 1])

    def cumulant(self, points: Sequence[Point], orders: Sequence[int]) -> Floats:
        return _total(part.cumulant(points, orders) for part in self.parts)

    def kumulant(self, points: Sequence[Point]) -> Floats:
        return _total(part.kumulant(points) for part in self.parts)

    def cross_kumulant(self, first: Point, second: Point) -> Floats:
        return _total(part.cross_kumulant(first, second) for part in self.parts)

    def cumulant_function(self, point: Point) -> tuple[Floats, Floats]:
        real, imaginary = _total(np.stack(part.cumulant_function(point)) for part in self.parts)
        return real, imaginary


def _total(values: Iterable[Any]) -> Floats:
    return np.asarray(reduce(np.add, values))
