"""Laws on the line as tables, and the law of a sum of independent variables.

A table has atoms, and a continuous part whose cdf is linear between nodes. The nodes go where the
mass is, so one table can hold a law that spreads over hundreds of orders of magnitude.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from levycore._support.arrays import TINY, Floats, chunks, sums
from levycore._support.checkpoint import checkpoint
from levycore._support.lazy import cached_property

# Chances below this are rounding.
NEGLIGIBLE = 1e-10
_HEAVIEST_CELL = 0.008
# Past this many nodes the tolerance grows. Past this many atoms the lightest are spread.
_MOST_NODES, _GROSS = 5000, 1e-3
_MOST_NODES_OF_A_SUM = 600
_MOST_ATOMS = 1500
_SUM_TOLERANCE = 5e-5


@dataclass(frozen=True, eq=False)
class TabulatedLaw:
    """Atoms of `chances` at rising `values`, and a continuous mass of `below` up to each of `x`."""

    values: Floats = field(default_factory=lambda: np.zeros(0))
    chances: Floats = field(default_factory=lambda: np.zeros(0))
    x: Floats = field(default_factory=lambda: np.array([0.0, 1.0]))
    below: Floats = field(default_factory=lambda: np.zeros(2))

    @property
    def continuous_mass(self) -> float:
        return float(self.below[-1])

    @property
    def atoms(self) -> tuple[Floats, Floats]:
        return self.values, self.chances

    def cdf(self, v: Floats, slack: Floats | float = 0.0) -> Floats:
        """P(V ≤ v), where an atom counts if it is at most `v + slack`."""
        atoms = np.append(0, self.chances.cumsum())[
            np.searchsorted(self.values, v + slack, "right")
        ]
        return np.asarray(np.clip(np.interp(v, self.x, self.below) + atoms, 0, 1))

    def sf(self, v: Floats, slack: Floats | float = 0.0) -> Floats:
        top = max(self.values.max(initial=-np.inf), self.x[-1] if self.below[-1] else -np.inf)
        return np.where(v + np.minimum(slack, 0) >= top, 0.0, 1 - self.cdf(v, slack))

    def pdf(self, v: Floats) -> Floats:
        """The density of the continuous part."""
        x, width = self.x, np.diff(self.x)
        cell = np.clip(np.searchsorted(x, v) - 1, 0, width.size - 1)
        middle, density = x[:-1] + width / 2, np.diff(self.below) / width
        other = np.clip(cell + np.where(v > middle[cell], 1, -1), 0, width.size - 1)
        share = np.abs(v - middle[cell]) / (width[cell] / 2 + width[other] / 2)
        found = density[cell] + np.minimum(share, 1) * (density[other] - density[cell])
        return np.where((v >= x[0]) & (v <= x[-1]) & (density[cell] > 0), found, 0.0)

    def ppf(self, p: Floats) -> Floats:
        nodes = np.union1d(self.values, self.x if self.continuous_mass else [])
        after = self.cdf(nodes)
        before = after.copy()
        before[np.searchsorted(nodes, self.values)] -= self.chances
        levels = np.maximum.accumulate(np.column_stack([before, after]).ravel())
        nodes, top = np.repeat(nodes, 2), np.searchsorted(levels, p).clip(1, levels.size - 1)
        rise = np.maximum(levels[top] - levels[top - 1], TINY)
        share = np.clip((p - levels[top - 1]) / rise, 0, 1)
        return np.asarray(nodes[top - 1] + share * (nodes[top] - nodes[top - 1]))

    def isf(self, p: Floats) -> Floats:
        return self.ppf(1 - p)

    def weighted(self, factor: float) -> "TabulatedLaw":
        """This law with every chance multiplied."""
        return replace(self, chances=factor * self.chances, below=factor * self.below)

    def __add__(self, other: "TabulatedLaw") -> "TabulatedLaw":
        """The law of the sum of independent variables."""
        values, chances = merged(
            np.add.outer(self.values, other.values).ravel(),
            np.outer(self.chances, other.chances).ravel(),
            np.add.outer(np.abs(self.values), np.abs(other.values)).ravel(),
        )
        kept = chances > 1e-15
        values, chances = values[kept], chances[kept]
        heavy = np.zeros(values.size, dtype=bool)
        heavy[np.argsort(-chances)[:_MOST_ATOMS]] = True
        light = TabulatedLaw(values[~heavy], chances[~heavy])

        def continuous(v: Floats) -> Floats:
            found = self._shifted_by_atoms(other, v) + other._shifted_by_atoms(self, v)
            return found + self._shifted_by_cells(other, v) + light.cdf(v)

        seeds = [light.values[:1] - 1e-9 * np.abs(light.values[:1]), light.values[-1:]]
        for one, two in ((self, other), (other, self)):
            if one.continuous_mass:
                seeds.append(np.add.outer(one._landmarks(), two._landmarks()).ravel())
                heaviest = two.values[np.argsort(-two.chances)[:100]]
                seeds += [np.add.outer(one._landmarks(), heaviest).ravel()]
                seeds += [np.add.outer(one.x[::8], heaviest[:1]).ravel()]
        # The sum of two continuous parts costs the square of their nodes.
        most = (
            _MOST_NODES_OF_A_SUM if self.continuous_mass and other.continuous_mass else _MOST_NODES
        )
        nodes = np.concatenate(seeds)
        table = tabulate(continuous, nodes, _SUM_TOLERANCE, most)
        return replace(table, values=values[heavy], chances=chances[heavy])

    def _landmarks(self) -> Floats:
        """The ends of the law, and a few places between."""
        return self.ppf(np.array([0, 1e-4, 0.1, 0.5, 0.9, 0.9999, 2]) * self._mass)

    @property
    def _mass(self) -> float:
        return self.continuous_mass + float(self.chances.sum())

    def _shifted_by_atoms(self, other: "TabulatedLaw", v: Floats) -> Floats:
        """The cdf of this continuous part plus the atoms of `other`."""
        if not self.continuous_mass:
            return np.zeros(v.size)
        return np.asarray(
            np.interp(v - other.values[:, None], self.x, self.below).T @ other.chances
        )

    def _shifted_by_cells(self, other: "TabulatedLaw", v: Floats) -> Floats:
        """The cdf of the sum of the two continuous parts: this cdf, averaged over each cell."""
        if not (self.continuous_mass and other.continuous_mass):
            return np.zeros(v.size)
        x, below, area = self._integrated
        y = v[:, None] - other.x[::-1]  # rising, which is quicker to look up
        height = np.interp(y, x, below)
        inner = np.searchsorted(x, y, "right") - (y >= 0)
        integral = area[inner] + (y - x[inner]) * (height + below[inner]) / 2
        width, mean = np.diff(y), (height[:, 1:] + height[:, :-1]) / 2
        # Over a cell so narrow that the integral would cancel, the cdf is straight.
        np.divide(np.diff(integral), width, out=mean, where=width > 1e-6 * np.abs(y[:, 1:]))
        return np.asarray(mean @ np.diff(other.below)[::-1])

    @cached_property
    def _integrated(self) -> tuple[Floats, Floats, Floats]:
        """Nodes with 0 among them, the cdf, and its integral from 0, exact at every scale."""
        x = np.union1d(self.x, 0.0)
        below, zero = np.interp(x, self.x, self.below), int(np.searchsorted(x, 0))
        cells = np.diff(x) * (below[1:] + below[:-1]) / 2
        left = -np.cumsum(cells[:zero][::-1])[::-1]
        return x, below, np.concatenate([left, [0], np.cumsum(cells[zero:])])


def certainly(value: float) -> TabulatedLaw:
    return TabulatedLaw(np.array([value]), np.ones(1))


def merged(values: Floats, masses: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """Rising values with their masses, those that differ by rounding of `sizes` made one."""
    order = np.argsort(values)
    values, sizes = values[order], sizes[order]
    values = np.where(np.abs(values) <= 1e-12 * sizes, 0.0, values)
    first = np.diff(values, prepend=-np.inf) > 1e-12 * sizes
    group, masses = first.cumsum() - 1, masses[order]
    heaviest = np.lexsort((-masses, group))[first]
    return values[heaviest], sums(group, masses, heaviest.size)


def tabulate(
    cdf: Callable[[Floats], Floats], nodes: Floats, tolerance: float, most: int = _MOST_NODES
) -> TabulatedLaw:
    """The table of a continuous measure that lies between the least and the largest of `nodes`.

    Cells are halved until `cdf` is straight across them, to `tolerance` of the whole mass.
    """

    def at(v: Floats) -> Floats:
        checkpoint()
        return np.concatenate([[], *(cdf(v[part]) for part in chunks(v.size, 64))])

    x = np.unique(nodes)
    below = at(x)
    if x.size < 2 or not (total := below[-1]) > 0:
        return TabulatedLaw()
    cells = np.flatnonzero(np.diff(below) > NEGLIGIBLE * total)
    bulk = np.abs(x[np.searchsorted(below, total * np.array([1e-3, 1 - 1e-3]))]).max()
    bulges = np.zeros(x.size - 1)  # of the cdf over its chord, in the middle of each cell
    while cells.size:
        left, right = x[cells], x[cells + 1]
        small, large = np.sort(np.abs([left, right]), axis=0)
        wide = (np.sign(left) == np.sign(right)) & (large > 4 * small)
        middle = np.where(
            wide, np.sign(left) * np.sqrt(small) * np.sqrt(large), left / 2 + right / 2
        )
        inside = (left < middle) & (middle < right) & (large > TINY)
        far = (large > bulk / 100) & (x.size < most)
        cells, left, right, middle = (a[inside] for a in (cells, left, right, middle))
        found, mass = at(middle), below[cells + 1] - below[cells]
        bulge = found - below[cells] - mass * ((middle - left) / (right - left))
        bulges[cells] = np.where(wide[inside], 0, bulge)
        error, mass = np.where(wide[inside], mass, np.abs(bulge)) / total, mass / total
        # The far tails are kept true to a share of themselves.
        allowed = np.where(far[inside], np.clip(mass / 25, NEGLIGIBLE, tolerance), tolerance)
        rough = (error > np.minimum(allowed * max(1, x.size / most) ** 3, _GROSS)) | (
            mass > _HEAVIEST_CELL
        )
        cells = cells[rough]
        x, below = np.insert(x, cells + 1, middle[rough]), np.insert(below, cells + 1, found[rough])
        bulges[cells] = 0
        bulges = np.insert(bulges, cells + 1, 0)
        cells = np.add.outer(cells + np.arange(cells.size), [0, 1]).ravel()
    # Chords that cross the curve, and do not all lie under it, leave no bias to add up over sums.
    one, other = bulges[:-1], bulges[1:]
    below[1:-1] += 2 / 3 * np.where(np.abs(one) < np.abs(other), one, other) * (one * other > 0)
    return _tidied(x, below, total)


def _tidied(x: Floats, below: Floats, total: float) -> TabulatedLaw:
    """A table that never falls, without the nodes beyond its mass."""
    half = int(np.argmax(below >= total / 2))
    below[:half] = np.minimum.accumulate(below[:half][::-1])[::-1]
    below[half:] = np.maximum.accumulate(below[half:])
    first = max(int(np.searchsorted(below, NEGLIGIBLE * total)) - 1, 0)
    last = max(int(np.searchsorted(below, (1 - NEGLIGIBLE) * total)), first + 1)
    x, below = x[first : last + 1], below[first : last + 1].clip(0, total)
    below[0], below[-1] = 0, total
    return TabulatedLaw(x=x, below=below)


def compound_poisson(jumps: TabulatedLaw, mean: float) -> TabulatedLaw:
    """The law of the sum of a Poisson number of jumps. The mass of `jumps` is their mean number.

    A small fraction of the jumps is summed by its series, and that sum is then doubled. `mean`
    is that of the result, more exactly than a table knows it.
    """
    doublings = max(0, math.ceil(math.log2(jumps._mass / 0.05)))
    jumps, mean = jumps.weighted(2.0**-doublings), mean / 2**doublings
    total = certainly(0)
    for n in range(4, 0, -1):
        total = total + jumps.weighted(1 / n)
        values, chances = np.append(total.values, 0), np.append(total.chances, 1)
        values, chances = merged(values, chances, np.abs(values))
        total = replace(total, values=values, chances=chances)
    for level in range(doublings + 1):
        total = (total + total) if level else total
        total = total.weighted(1 / total._mass)
        # Each doubling would double the error of the mean, which soon outgrows the spread.
        if jumps._mass * 2**level > 30 and total.continuous_mass > 0.5:
            shift = (mean * 2**level - _first_moment(total)) / total.continuous_mass
            x, first = np.unique(total.x + shift, return_index=True)
            total = replace(total, x=x, below=total.below[first])
    return total


def _first_moment(law: TabulatedLaw) -> float:
    return float(law.values @ law.chances + (law.x[1:] + law.x[:-1]) @ np.diff(law.below) / 2)
