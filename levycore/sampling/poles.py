"""Cells next to a pole.

A value at one point says little about a cell that holds a pole. So cells shorten towards it, and
take the mean of a density or the root mean square of a weight, which gives them their exact
variance. This is the hybrid scheme of Bennedsen, Lunde and Pakkanen (2017).
"""

import numpy as np

from levycore._support.arrays import Floats, distinct, expand
from levycore.formula import Formula
from levycore.numerics import quadrature
from levycore.numerics.intervals import Cuts, divided

# The share of the variance by which the innermost cell may miss a covariance.
_SHARE = 0.0006


def innermost(power: Floats, gap: Floats | float) -> Floats:
    """How short the cell at a pole of the weight must be, as a share of the set's extent.

    Its root mean square exceeds its mean, which shows in the covariance with a point that lies
    `gap` away, again as a share of that extent.
    """
    p = np.clip(power, 0.02, 0.45)
    excess = np.sqrt(1 - 2 * p) - (1 - 2 * p) / (1 - p)
    return np.asarray(
        np.minimum((_SHARE * np.minimum(gap, 1) ** p / excess) ** (1 / (1 - p)), 0.01)
    )


def graded(widest: Floats, narrowest: Floats, ratio: float) -> Cuts:
    """Distances that fall by `ratio` from each `widest` until they pass `narrowest`."""
    counts = np.ceil(np.log(np.maximum(widest / narrowest, 1)) / np.log(ratio)).astype(np.int64)
    row, place = expand(counts + 1)
    return Cuts(row, widest[row] / ratio**place)


def cell_means(formula: Formula, name: str, power: int, low: Floats, high: Floats) -> Floats:
    """The mean of a power of a function of one angle, from each low to high."""
    if not low.size:
        return low
    first, number = distinct(low, high)
    low, high = low[first], high[first]
    row, start, end = divided(low, high, formula.cuts(name, low, high))
    parts = quadrature.integrals(
        lambda x, _: formula(**{name: x}) ** power, start, end, row, formula.key
    )[0]
    return np.asarray(np.bincount(row, parts, first.size) / (high - low))[number]
