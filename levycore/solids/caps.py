"""Caps on the unit sphere, and weights on them."""

from collections.abc import Sequence

import numpy as np

from levycore._support.arrays import TAU, TINY, Floats, Ints
from levycore.errors import InputError, shown
from levycore.numerics.intervals import Cuts, divided
from levycore.process.terms import Term

SPHERE = 4 * np.pi


def haversine(angle: Floats) -> Floats:
    """Give (1 − cos angle)/2, with all its digits for a small angle."""
    return np.asarray(np.sin(angle / 2) ** 2)


def cap_area(radius: Floats) -> Floats:
    """Give the area of caps of the given angular radius."""
    return SPHERE * haversine(radius)


def cap_overlap(a: Floats, b: Floats, lag: Floats | float) -> Floats:
    """Give the area common to caps of the radii a and b, whose centres are `lag` apart.

    Where the rims cross, it is two sectors less twice the triangle of the centres and a crossing.
    The triangle's angles come from the half-angle formulas, and its area from L'Huilier's.
    """
    half = np.minimum((a + b + lag) / 2, np.pi)
    rests = [np.maximum(half - side, 0) for side in (a, b, lag)]
    whole, for_a, for_b, for_lag = (np.sqrt(np.sin(x)) for x in (half, *rests))
    at_a = 2 * np.arctan2(for_a * for_lag, whole * for_b)
    at_b = 2 * np.arctan2(for_b * for_lag, whole * for_a)
    triangle = 4 * np.arctan(np.sqrt(np.prod(np.tan(np.array([half, *rests]) / 2), axis=0)))
    first, second = cap_area(a), cap_area(b)
    return np.select(
        [lag <= np.abs(a - b), lag >= a + b, a + b + lag >= TAU],
        [np.minimum(first, second), 0.0, first + second - SPHERE],
        (at_a * first + at_b * second) / np.pi - 2 * triangle,
    )


def gauss_in_area(low: Floats, high: Floats, count: int) -> tuple[Floats, Floats]:
    """Give Gauss's nodes in d between two radii, on a new last axis, and the area of each."""
    x, weights = np.polynomial.legendre.leggauss(count)
    length = (high - low)[..., None]
    d = low[..., None] + length * (1 + x) / 2
    areas = np.sin(d) * weights
    # Their sum is made exact, so that a flat weight has no error.
    scale = (cap_area(high) - cap_area(low)) / (areas.sum(axis=-1) + TINY)
    return d, areas * scale[..., None]


def refuse_ring_pole(term: Term, t: Floats, s: Floats, width: Floats) -> None:
    """Refuse a pole on a circle about the centre, for flat arrays. Two would cross at any lag."""
    if not term.has_ring_pole:
        return
    found, _ = term.weight.poles("d", np.zeros(s.size), width, t=t, s=s)
    if (found.x > 0).any():
        raise InputError(
            term.weight.key,
            f"{shown(term.weight.source)} has a pole at d = {found.x.max():.6g}; a solid's "
            "covariance, spectrum and simulation allow a pole in d only at 0",
        )


class Rings:
    """The summed weight of some terms at pairs (t, s), cut into rings on which it is smooth.

    `heights` has each term's factor on its shape. A ring runs from the distance `start` to `end`,
    and belongs to the numbered `pair`. The rings of a pair end at its `reach`.
    """

    def __init__(
        self, terms: Sequence[Term], t: Floats, s: Floats, heights: Sequence[Floats]
    ) -> None:
        self._terms, self._sections = terms, [term.section(t, s) for term in terms]
        self.flat = not any(term.shape_uses for term in terms)
        self.reach = np.max([section.width for section in self._sections], axis=0)
        centre, cuts = np.zeros(s.size), []
        for term, section in zip(terms, self._sections, strict=True):
            refuse_ring_pole(term, t, s, section.width)
            cuts += [Cuts(np.arange(s.size), bend) for bend in section.bends]
            cuts.append(term.angular.cuts("d", centre, section.width, False, t=t, s=s))
        self.pair, self.start, self.end = divided(centre, self.reach, *cuts)
        middle = (self.start + self.end) / 2
        self._heights = [
            height[self.pair] * (middle < section.width[self.pair])
            for height, section in zip(heights, self._sections, strict=True)
        ]

    def weight(self, ring: Ints, d: Floats) -> Floats:
        """Evaluate the weight at a line of distances in each of some rings."""
        total, d = np.zeros(d.shape), np.clip(d, self.start[ring, None], self.end[ring, None])
        for term, section, heights in zip(self._terms, self._sections, self._heights, strict=True):
            if not term.shape_uses:
                total += heights[ring, None]
            # A weight need not be defined outside its set.
            elif (on := np.flatnonzero(heights[ring])).size:
                no_angle = np.zeros((on.size, 1))
                shape = section.shape(self.pair[ring[on]], d[on], no_angle, no_angle)
                total[on] += heights[ring[on], None] * shape
        return total
