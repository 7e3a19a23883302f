"""Cells next to a pole.

A value at one point says little about a cell that holds a pole. So cells shorten towards it, and
take the mean of a density or the root mean square of a weight, which gives them their exact
variance. This is the hybrid scheme of Bennedsen, Lunde and Pakkanen (2017).

A pole at the centre of a set needs fewer cells, as every set holds both its sides: a thin core and
its neighbours can share out their weights so that the mean is exact as well.
"""

import numpy as np

from levycore._support.arrays import Floats, Ints, distinct, expand, sums
from levycore.formula import Formula
from levycore.numerics import quadrature
from levycore.numerics.intervals import Cuts, divided
from levycore.numerics.quadrature import Sample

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


def core_share(power: float) -> float:
    """The share of a cell beside a pole that its core should take.

    With one weight for the core and one for the rest, the third moment is then right too. From
    the power ⅓ on, it is infinite.
    """
    first, second, third = 1 / (1 - np.arange(1, 4) * min(power, 0.3))
    skewness = (third - 3 * first * second + 2 * first**3) / (second - first**2) ** 1.5
    return float(1 - skewness / np.hypot(skewness, 2)) / 2


def centroids(left: Floats, span: Floats, power: float) -> Floats:
    """The centres of some lanes, by the weight of a pole at the nearest output angle.

    A covariance would have them by that weight, and a variance by its square. This is between.
    """
    middle, power = left + span / 2, min(2 * power, power + 0.22, 0.75)
    toward = middle - np.rint(middle)
    low, high = np.abs(toward) - span / 2, np.abs(toward) + span / 2
    lopsided = (low > -1e-9 * span) & (np.abs(toward) < 0.5 - span / 4) & (high > 1.1 * low)
    if not (power and lopsided.any()):
        return middle
    ratio = np.maximum(low[lopsided], 0) / high[lopsided]
    share = (1 - power) / (2 - power) * (1 - ratio ** (2 - power)) / (1 - ratio ** (1 - power))
    middle[lopsided] += np.sign(toward[lopsided]) * high[lopsided] * (share - (1 + ratio) / 2)
    return middle


def around_cores(
    node: Ints, gap: Floats, span: Floats, square: Floats, mean: Floats, power: float
) -> Floats:
    """Weights for the cells beside a pole, that give each node's their mean and mean square.

    The middle of a cell is `gap` from the pole. The mean alone would lose the variance within it.
    The core makes up for that, with weight that it takes from each cell in proportion.
    """

    def total(values: Floats) -> Floats:
        return sums(node, values, 0)[node]

    widest = np.zeros(node.max() + 1)
    np.maximum.at(widest, node, span)
    # The edge of a set may have cut the core in several.
    core = (gap < 0.5000001 * span) | (gap + span / 2 < 2.1 * core_share(power) * widest[node])
    lost = span * np.maximum(square - mean**2, 0)
    shift = np.where(
        core, mean * total(lost * ~core) / (total(span * mean * core) + 1e-300), -lost / span
    )
    linear, squared = total(span * mean * shift), total(span * shift**2)
    step = total(lost) / (linear + np.sqrt(linear**2 + squared * total(lost)) + 1e-300)
    weight = mean + step * shift
    # Without a thin core, some weight would have to fall below 0.
    coreless = np.isin(node, node[weight < mean / 3]) | (squared == 0)
    return np.where(coreless, np.sqrt(square), weight)


def cell_means(
    formula: Formula, name: str, low: Floats, high: Floats, power: int, central: float = 0.0
) -> Floats:
    """A row for each `power` down to 1: its mean of |formula| from each low to high.

    A formula whose only pole is like x^(−`central`) is integrated in a variable that smooths it.
    """
    first, number = distinct(low, high)
    low, high = low[first], high[first]
    row, start, end = divided(low, high, formula.cuts(name, low, high))
    root = (1 - power * central) / 2 if 0 < power * central < 0.91 else 1

    def powers(y: Floats, part: Ints) -> Sample:
        if root == 1:
            size, slope = np.abs(formula(**{name: y})), np.ones(())
        else:
            # Nearer the pole than the formula can bear, the power law stands in for it.
            x = np.maximum(y ** (1 / root), 1e-250)
            borne = np.maximum(x, 1e-12 * end[part, None])
            size, slope = np.abs(formula(**{name: borne})) * (borne / x) ** central, x / (root * y)
        values = np.stack([size**each * slope for each in range(power, 0, -1)])
        return Sample(values, values[0])

    with quadrature.tolerance(1e-5):
        parts = quadrature.integrals(
            powers, start**root, end**root, row, formula.key, components=power
        )[:-1]
    return np.stack([sums(row, part, first.size) / (high - low) for part in parts])[:, number]
