"""A kumulant of small weights as a short sum of products.

Each product is a function of time times one of angle, as a covariance's integrand is. So the
integrals around the circle can serve many times, which those of the kumulant itself cannot.
"""

import math
from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from levycore._support.arrays import Floats, Ints
from levycore.numerics.quadrature import current_tolerance

_MOST_ORDER = 9
# Room for weights larger than those that were sounded.
_MARGIN = 1.25


class OutOfRangeError(ArithmeticError):
    """A weight is larger than the expansion was made for."""


class Expansion(NamedTuple):
    """Σ coefficient · Π (amplitudeᵢ / amplitudes[i])^powerᵢ (shapeᵢ / shapes[i])^powerᵢ."""

    powers: Ints
    coefficients: Floats
    amplitudes: Floats
    shapes: Floats

    @classmethod
    def of(
        cls, cumulant: Callable[[int], float], amplitudes: Floats, shapes: Floats
    ) -> "Expansion | None":
        """Σ cumulant(Σ p) Π xᵢ^pᵢ / pᵢ! over all pᵢ ≥ 1 with Σ p ≥ 2, for weights up to this size.

        None, if they are too large for a few terms.
        """
        amplitudes, shapes = _MARGIN * amplitudes, _MARGIN * shapes
        reach = amplitudes * shapes
        if not 1e-20 < reach.min() <= reach.max() < 1e20:
            return None
        every = product(range(1, _MOST_ORDER + 3), repeat=reach.size)
        wanted = sorted((p for p in every if 2 <= sum(p) <= _MOST_ORDER + 2), key=sum)
        factors = [cumulant(sum(p)) / math.prod(map(math.factorial, p)) for p in wanted]
        powers = np.array(wanted)
        coefficients = np.prod(reach**powers, axis=1) * factors
        left_out = np.cumsum(np.abs(coefficients[::-1]))[::-1]
        kept = np.flatnonzero(left_out > current_tolerance() * abs(coefficients[0]))
        if not kept.size or powers[kept].sum(axis=1).max() > _MOST_ORDER:
            return None
        return cls(powers[kept], coefficients[kept], amplitudes, shapes)

    def _products(self, values: Sequence[Floats], bounds: Floats) -> Floats:
        ladders = []
        for value, bound, most in zip(values, bounds, self.powers.max(axis=0), strict=True):
            ladder = [value / bound]
            if not np.abs(ladder[0]).max(initial=0) <= 1:
                raise OutOfRangeError
            while len(ladder) < most:
                ladder.append(ladder[-1] * ladder[0])
            ladders.append(ladder)
        lines, nodes = np.broadcast(*values).shape
        products = np.empty((len(self.powers), nodes, lines)).swapaxes(1, 2)
        for out, powers in zip(products, self.powers, strict=True):
            first, *other = (ladder[n - 1] for ladder, n in zip(ladders, powers, strict=True))
            np.multiply(first, other[0] if other else 1, out=out)
        return products

    def in_time(self, amplitudes: Sequence[Floats]) -> Floats:
        """Each product's factor in time, along a new first axis."""
        return self._products(amplitudes, self.amplitudes)

    def in_angle(self, shapes: Sequence[Floats]) -> Floats:
        """Each product's factor in angle, with its coefficient."""
        products = self._products(shapes, self.shapes)
        products *= self.coefficients[:, None, None]
        return products
