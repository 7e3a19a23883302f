"""How many jumps of each size a basis has: its Lévy measure, in bins for a small plot."""

import math
from typing import NamedTuple

import numpy as np

from levycore._support.arrays import Floats
from levycore.inside import formulas_of
from levycore.model import Model

BINS_IN_A_DECADE = 8
_DECADES_BELOW, _DECADES_ABOVE = 3, 2
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


class JumpCounts(NamedTuple):
    """The expected numbers of jumps up and down on a unit area, between neighbouring `sizes`.

    `usual` is a power of ten near the number of jumps that would carry the whole variance.
    """

    sizes: Floats
    up: Floats
    down: Floats
    usual: float


def jump_counts(model: Model, s: float, theta: float = 0.0) -> JumpCounts | None:
    """The Lévy measure at (θ, s); None if no jumps fall there.

    The bins depend on the mean and variance alone, so they stand still as the index moves.
    """
    place = {"s": s, "theta": theta}
    found = [
        (part, float(part.size(**place)), math.prod(float(f(**place)) for f in part.activity))
        for part in formulas_of(model).parts
    ]
    jumps = [(part, size, rate) for part, size, rate in found if part.law.cumulant(4) * size * rate]
    if not jumps:
        return None
    _, size, _ = max(jumps, key=lambda jump: jump[1] ** 2 * jump[2])
    middle = round(math.log10(abs(size)))
    steps = np.arange(-_DECADES_BELOW * BINS_IN_A_DECADE, _DECADES_ABOVE * BINS_IN_A_DECADE + 1)
    sizes = 10.0 ** (middle + steps / BINS_IN_A_DECADE)
    half = np.diff(sizes) / 2
    nodes = sizes[:-1, None] + half[:, None] * (1 + _NODES)
    counts = np.zeros((2, half.size))
    for part, size, rate in jumps:
        law = part.law_at(part.skew(**place) if part.skew else None)
        for count, sign in zip(counts, (1, -1), strict=True):
            count += rate * law.jump_density(sign * nodes / size) @ _WEIGHTS * half / abs(size)
            if law.counts_points:
                count += rate * np.histogram(sign * size, sizes)[0]
    variance = sum(size**2 * rate for _, size, rate in found)
    return JumpCounts(sizes, counts[0], counts[1], 10.0 ** round(math.log10(variance) - 2 * middle))
