"""Cells next to a pole, where a weight is like x^(−p).

A value at one point says little about a cell that holds a pole. So cells shorten towards it, and
take the mean of a density or the root mean square of a weight, which gives them their exact
variance. This is the hybrid scheme of Bennedsen, Lunde and Pakkanen (2017).

A pole at the centre of a set needs fewer cells, as every set holds both its sides: a thin core and
its neighbours can share out their weights so that the mean is exact as well.
"""

import numpy as np

from levycore._support.arrays import TAU, TINY, Floats, Ints, distinct, expand, sums, wrapped
from levycore.formula import Formula
from levycore.numerics import quadrature
from levycore.numerics.intervals import Cuts, divided
from levycore.numerics.quadrature import Sample

# The share of the variance by which the innermost cell may miss a covariance.
_SHARE = 0.0006
# As shares of a set's extent: the innermost cell at a pole of a density, which has its exact mass
# and so errs only in where that lies; and the longest at a pole of a weight.
INNERMOST_OF_DENSITY, _LONGEST_INNERMOST = 0.003, 0.01
# The accuracy of simulation is promised up to the second power. Below the first, a pole is as mild.
_MILDEST, _STRONGEST = 0.02, 0.45
# The third moment of a weight is infinite from the power ⅓ on, so a core is made for at most this.
_STRONGEST_WITH_SKEWNESS = 0.3

# Cells within so many of their own widths from a pole take their exact means, to this accuracy.
_NEAR, _ACCURACY = 4, 1e-5
# Those within so many widths of a core share their weight with it, but keep this share of it.
BESIDE_CORE, _LEAST_KEPT = 2.4, 1 / 3
# A core is 2 `core_share`s of an even cell wide. This leaves some room for uneven ones.
_WITHIN_CORE = 2.1
# A covariance would place a cell by x^(−p), and a variance by x^(−2p). The power that is used lies
# between: at most so much above p, and at most the second number. Both are set by trial.
_CENTROID_EXCESS, _MOST_CENTROID_POWER = 0.22, 0.75
# A cell whose far end is less than so many times as far as its near end is weighed in its middle.
_LOPSIDED = 1.1

# What rounding may do to a cell's end: as a share of its width, and of a sector.
_OF_WIDTH, _OF_SECTOR = 1e-9, 1e-10
# A cell that ends at the centre has its middle half a width away, but for rounding.
_TOUCHING = 0.5000001
# Up to this total power a change of variable smooths a pole; beyond it, that would underflow.
_MOST_SMOOTHED = 0.91
# A formula is taken no nearer its pole than this share of the cell, and x is at least the second.
_NEAREST_BORNE, _NEAREST = 1e-12, 1e-250


def innermost(power: Floats, gap: Floats | float) -> Floats:
    """Find how short the cell at a pole of the weight must be, as a share of the set's extent.

    Its root mean square exceeds its mean, which shows in the covariance with a point that lies
    `gap` away, again as a share of that extent.
    """
    p = np.clip(power, _MILDEST, _STRONGEST)
    excess = np.sqrt(1 - 2 * p) - (1 - 2 * p) / (1 - p)
    length = (_SHARE * np.minimum(gap, 1) ** p / excess) ** (1 / (1 - p))
    return np.asarray(np.minimum(length, _LONGEST_INNERMOST))


def graded(farthest: Floats, nearest: Floats, ratio: float) -> Cuts:
    """List distances that fall by `ratio` from each pole's `farthest` until they pass `nearest`."""
    counts = np.ceil(np.log(np.maximum(farthest / nearest, 1)) / np.log(ratio)).astype(np.int64)
    pole, place = expand(counts + 1)
    return Cuts(pole, farthest[pole] / ratio**place)


def core_share(power: float) -> float:
    """Find the share of the cell beside a central pole that its core should take.

    With one weight for the core and one for the rest, the third moment is then right too.
    """
    first, second, third = 1 / (1 - np.arange(1, 4) * min(power, _STRONGEST_WITH_SKEWNESS))
    skewness = (third - 3 * first * second + 2 * first**3) / (second - first**2) ** 1.5
    return float(1 - skewness / np.hypot(skewness, 2)) / 2


def centroids(left: Floats, width: Floats, power: float) -> Floats:
    """Find the centres of some angle cells, as weighed by a pole at the nearest output angle."""
    middle, p = left + width / 2, min(2 * power, power + _CENTROID_EXCESS, _MOST_CENTROID_POWER)
    from_pole = middle - np.rint(middle)
    near, far = np.abs(from_pole) - width / 2, np.abs(from_pole) + width / 2
    one_sided = (near > -_OF_WIDTH * width) & (np.abs(from_pole) < 0.5 - width / 4)
    moved = np.flatnonzero(one_sided & (far > _LOPSIDED * near) & (p > 0))
    ratio = np.maximum(near[moved], 0) / far[moved]
    share = (1 - p) / (2 - p) * (1 - ratio ** (2 - p)) / (1 - ratio ** (1 - p))
    middle[moved] += np.sign(from_pole[moved]) * far[moved] * (share - (1 + ratio) / 2)
    return middle


def around_cores(
    time_cell: Ints, distance: Floats, width: Floats, square: Floats, mean: Floats, power: float
) -> Floats:
    """Find weights for the cells beside a central pole that keep both their mean and mean square.

    The middle of a cell is at some `distance` from the pole. The mean alone would lose the variance
    within it. The core makes up for that, with weight that it takes from each cell in proportion.
    """

    def total(values: Floats) -> Floats:
        return sums(time_cell, values, 0)[time_cell]

    widest = np.zeros(time_cell.max() + 1)
    np.maximum.at(widest, time_cell, width)
    # The end of an arc may have cut the core in several.
    core = distance + width / 2 < _WITHIN_CORE * core_share(power) * widest[time_cell]
    core |= distance < _TOUCHING * width
    lost = width * np.maximum(square - mean**2, 0)
    taken = mean * total(lost * ~core) / (total(width * mean * core) + TINY)
    shift = np.where(core, taken, -lost / width)
    # Any multiple of the shift keeps the mean. A quadratic gives the one that restores the square.
    linear, squared = total(width * mean * shift), total(width * shift**2)
    multiple = total(lost) / (linear + np.sqrt(linear**2 + squared * total(lost)) + TINY)
    weight = mean + multiple * shift
    # Without a thin core, some weight would have to fall below 0.
    coreless = np.isin(time_cell, time_cell[weight < _LEAST_KEPT * mean]) | (squared == 0)
    return np.where(coreless, np.sqrt(square), weight)


def cells_near(
    formula: Formula,
    name: str,
    order: int,
    left: Floats,
    width: Floats,
    n_angles: int,
    reach: float = np.pi,
) -> tuple[Ints, Ints, Floats]:
    """Find the cells next to a pole of a function of d or θ alone, within `reach` radians.

    Returns the angle cell and the sector of each, and its `cell_means` up to some `order`.
    """
    low, sector = (0.0 if name == "d" else -np.pi), TAU / n_angles
    (_, found), power = formula.poles(name, np.full(1, low), np.full(1, reach))
    if formula.uses != {name} or not found.size:
        return np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros((order, 0))
    places = np.append(found, -found) if name == "d" else found
    around = np.rint((places[:, None] - low) / sector) + np.arange(-_NEAR - 1, _NEAR + 2)
    sectors = np.unique(around.astype(np.int64) % n_angles)
    middle = wrapped(low + (sectors + (left + width / 2)[:, None]) * sector)
    middle, half = np.abs(middle) if name == "d" else middle, width[:, None] * sector / 2
    nearest = np.abs(middle[..., None] - found).min(axis=-1)
    cell, place = np.nonzero((nearest < 2 * _NEAR * half) & (middle < reach))
    ends = np.clip([middle - half, middle + half], low, reach)[:, cell, place]
    # A cell that was cut at the pole ends there, whatever rounding has done since.
    for pole in found:
        rounding = half[cell, 0] * (_OF_WIDTH if name == "d" and not pole else 0.5)
        ends[np.abs(ends - pole) < np.minimum(_OF_SECTOR * sector, rounding)] = pole
    central = float(power.sum()) if name == "d" and not found.any() else 0.0
    return cell, sectors[place], cell_means(formula, name, ends[0], ends[1], order, central)


def cell_means(
    formula: Formula, name: str, low: Floats, high: Floats, order: int, central: float = 0.0
) -> Floats:
    """Average |formula|ⁿ from each low to high, for n from `order` down to 1; as (orders, cells).

    A formula whose only pole is like x^(−`central`) is integrated in a variable that smooths it.
    """
    first, number = distinct(low, high)
    low, high = low[first], high[first]
    cell, start, end = divided(low, high, formula.cuts(name, low, high))
    root = (1 - order * central) / 2 if 0 < order * central < _MOST_SMOOTHED else 1

    def powers(y: Floats, part: Ints) -> Sample:
        if root == 1:
            size, slope = np.abs(formula(**{name: y})), np.ones(())
        else:
            # Nearer the pole than the formula can bear, the power law stands in for it.
            x = np.maximum(y ** (1 / root), _NEAREST)
            borne = np.maximum(x, _NEAREST_BORNE * end[part, None])
            size, slope = np.abs(formula(**{name: borne})) * (borne / x) ** central, x / (root * y)
        values = np.stack([size**n * slope for n in range(order, 0, -1)])
        return Sample(values, values[0])

    with quadrature.tolerance(_ACCURACY):
        parts = quadrature.integrals(
            powers, start**root, end**root, cell, formula.key, components=order
        )[:-1]
    return np.stack([sums(cell, part, first.size) / (high - low) for part in parts])[:, number]
