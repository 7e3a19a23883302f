"""Cumulants and kumulants of the random field X = f · Z: equations (3), (4) and (9)–(16)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from levycore._support.arrays import Floats
from levycore.bases import ResolvedBasis
from levycore.errors import MomentError
from levycore.process.terms import Term
from levycore.theory.around import Integrand, Point
from levycore.theory.integral import ambit_integral


@dataclass(frozen=True)
class Field:
    basis: ResolvedBasis
    terms: Sequence[Term]

    @property
    def gaussian(self) -> bool:
        return self.basis.law.cumulant(4) == 0

    def mean(self, point: Point) -> Floats:
        """(9)."""
        total = np.zeros(point.t.size)
        if self.basis.drift:
            total += ambit_integral(self.terms, [point], Integrand(self.basis.drift))
        return total if self.basis.centred else total + self.cumulant([point], [1])

    def covariance(self, first: Point, second: Point) -> Floats:
        """(11)."""
        return self.cumulant([first, second], [1, 1])

    def cumulant(self, points: Sequence[Point], orders: Sequence[int]) -> Floats:
        """The joint cumulant of the jumps and the Gaussian part, taking point i orders[i] times."""
        order = sum(orders)
        if not (constant := self.basis.law.cumulant(order)):
            return np.zeros(points[0].t.size)

        def monomial(*weights: Floats) -> Floats:
            return np.asarray(math.prod(w**n for w, n in zip(weights, orders, strict=True)))

        plain = order == len(points) <= 2
        integrand = Integrand(self.basis.cumulant_density(order), None if plain else monomial)
        return constant * ambit_integral(self.terms, points, integrand)

    def _of_law(
        self, points: Sequence[Point], combine: Callable[..., Floats], overlap_only: bool
    ) -> Floats:
        integrand = Integrand(self.basis.activity, combine, self.basis.size, overlap_only)
        return ambit_integral(self.terms, points, integrand)

    def _within_bound(self, x: Floats) -> Floats:
        if x.size and x.max() >= self.basis.law.bound:
            raise MomentError(
                self.basis.size.key,
                f"this moment is infinite: the weights that it sums reach "
                f"{x.max() / self.basis.law.bound:.3g} times {self.basis.bound_in_words}, the "
                "most for which the kumulant is finite; reduce the weight or raise this parameter",
            )
        return x

    def centred_kumulant(self, points: Sequence[Point]) -> Floats:
        """log E exp(Σ gainᵢ (Xᵢ − E Xᵢ)), as in (15)."""
        if self.gaussian and len(points) == 1:
            unit = points[0]._replace(gain=np.ones(points[0].t.size))
            return points[0].gain ** 2 * self.covariance(unit, unit) / 2

        def kumulant(*weights: Floats) -> Floats:
            return self.basis.law.kumulant(self._within_bound(sum(weights[1:], start=weights[0])))

        return self._of_law(points, kumulant, overlap_only=False)

    def kumulant(self, points: Sequence[Point]) -> Floats:
        """log E exp(Σ gainᵢ Xᵢ): (4) and (15)."""
        return sum(map(self.mean, points), start=self.centred_kumulant(points))

    def cross_kumulant(self, first: Point, second: Point) -> Floats:
        """The exponent of (16)."""
        if self.gaussian:
            return self.covariance(first, second)

        def cross(x: Floats, y: Floats) -> Floats:
            self._within_bound(np.maximum(x + y, np.maximum(x, y)))
            return self.basis.law.cross_kumulant(x, y)

        return self._of_law([first, second], cross, overlap_only=True)

    def cumulant_function(self, point: Point) -> tuple[Floats, Floats]:
        """The real and imaginary parts of log E exp(i · gain · X): (3)."""
        kumulant = self.basis.law.kumulant
        real = self._of_law([point], lambda x: kumulant(1j * x).real, overlap_only=False)
        imaginary = self._of_law([point], lambda x: kumulant(1j * x).imag, overlap_only=False)
        return real, imaginary + self.mean(point)
