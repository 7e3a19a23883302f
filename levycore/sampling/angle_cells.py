"""Cutting the sectors into angle cells, and the mass of noise that each cell then has.

An arc of half-width x about any output angle ends at ± the distance of x from a whole number,
counted from another output angle. So those two cuts, made in every sector, serve all n angles.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from levycore._support.arrays import (
    TAU,
    Bools,
    Floats,
    Ints,
    angle_grid,
    distinct,
    expand,
    sums,
    wrapped,
)
from levycore._support.limits import MAX_CELLS
from levycore.bases import ResolvedBasis
from levycore.errors import InputError, LimitError
from levycore.formula import Formula
from levycore.numerics.intervals import Cuts, joined
from levycore.numerics.streams import EntryStreams
from levycore.sampling import poles
from levycore.sampling.arcs import Arcs
from levycore.sampling.resolution import WHOLE, Resolution
from levycore.sampling.time_cells import TimeCells
from levycore.theory.integrand import by_time_and_place

# Cuts that agree to so many decimals are one. Those of arcs within a quarter of a sector have lost
# no digits to a whole number, and keep them all.
_DECIMALS = 11
# Merging costs a pass over the noise, so it must leave at most this share of the stencils.
_WORTH_MERGING = 0.85
# Arcs' ends alone make about so many angle cells in a time cell.
_USUAL_ANGLE_CELLS = 4
# Smaller masses would overflow the samplers' ratios. In a larger one, rounding would lose the
# jumps' noise beside their mean; and Gaussian noise would overflow.
_LEAST_MASS, _MOST_JUMP_MASS, _MOST_GAUSSIAN_MASS = 1e-100, 1e18, 1e290
_ACROSS_NODES, _ACROSS_WEIGHTS = np.polynomial.legendre.leggauss(3)


@dataclass(frozen=True)
class AngleCells:
    """Cells that begin at `left` of an output angle, in order of `time_cell` and then of angle.

    A cell's noise counts as lying at `offset`. One that no arc reaches is not `seen`.
    """

    time_cell: Ints
    left: Floats
    width: Floats
    offset: Floats
    seen: Bools

    @property
    def size(self) -> int:
        return self.time_cell.size

    @property
    def middle(self) -> Floats:
        return self.left + self.width / 2


def directions(offset: Floats, n_angles: int) -> Floats:
    """Give θ at each offset in each sector, as (offsets, sectors)."""
    return wrapped(angle_grid(n_angles) + offset[:, None] * (TAU / n_angles))


def advice_for_fewer_cells(n_time_cells: int, n_angle_cells: float) -> str:
    """Say what to change. Where formulas set the cells' width, fewer angles would not help."""
    if n_angle_cells <= _USUAL_ANGLE_CELLS * n_time_cells:
        return "use fewer angles or times"
    return "widen the narrowest set, or the narrowest pulse or wave in angle"


def cut_angle(
    resolutions: Sequence[Resolution], n_angles: int, keep_unseen: bool, within_sectors: bool
) -> AngleCells:
    """Cut the sectors of each time cell as finely as all the `resolutions` ask.

    Unless cells must stay `within_sectors`, one may straddle the border between two.
    """
    n_time_cells = resolutions[0].reach.size
    borders = Cuts(np.arange(n_time_cells), np.full(n_time_cells, 0.5))
    time_cell, x = joined(borders, *(each.cuts for each in resolutions))
    folded = np.abs(x - np.rint(x))
    folded = np.where(x > 0.25, np.round(folded, _DECIMALS), folded)
    first, _ = distinct(time_cell, folded)

    # Between two cuts lies a pair of mirrored cells. The innermost two join, as do the outermost.
    time_cell, outer = time_cell[first], folded[first]
    innermost = np.diff(time_cell, prepend=-1) != 0
    inner = np.where(innermost, 0, np.roll(outer, 1))
    outermost = (outer == 0.5) & ~innermost & (not within_sectors)
    pair = np.flatnonzero(~innermost & ~outermost)
    left = np.append(np.where(innermost, -outer, inner), -outer[pair])
    width = np.append((outer - inner) * (1 + (innermost | outermost)), (outer - inner)[pair])
    time_cell, inner = np.append(time_cell, time_cell[pair]), np.append(inner, inner[pair])

    # Each is divided evenly, as finely as any term that reaches it asks.
    reached = np.array([inner < each.reach[time_cell] for each in resolutions])
    density = np.max([each.density[time_cell] for each in resolutions] * reached, axis=0)
    seen = np.logical_or.reduce(reached)
    parts = np.maximum(np.ceil(width * density - WHOLE), 1) * (width > 0) * (seen | keep_unseen)
    if not (count := parts.sum() * n_angles) <= MAX_CELLS:
        raise LimitError(
            "n_angles",
            f"this model needs {count:,.0f} cells of noise on this grid, above the limit of "
            f"{MAX_CELLS:,}; {advice_for_fewer_cells(n_time_cells, parts.sum())}",
        )
    order = np.lexsort((left, time_cell))
    parent, place = expand(parts[order].astype(np.int64))
    parent = order[parent]
    time_cell, width = time_cell[parent], width[parent] / parts[parent]
    left = left[parent] + width * place

    at_random = np.any([each.at_random for each in resolutions], axis=0)[time_cell]
    share = np.where(at_random, EntryStreams(time_cell.astype(np.uint64)).uniform(), 0.5)
    return AngleCells(time_cell, left, width, left + width * share, seen[parent])


def merged(cells: AngleCells, resolution: Resolution, arcs: Arcs) -> tuple[AngleCells, Any]:
    """Join the cells that other arcs asked for into as few as some smooth `arcs` need.

    Returns those, and the sparse matrix that sums the noise into them. If little would be gained,
    returns the cells as they are, and None.
    """
    if (density := resolution.density_if_merged(arcs)) is None:
        return cells, None
    seen = np.flatnonzero(cells.seen)
    time_cell, middle, width = cells.time_cell[seen], cells.middle[seen], cells.width[seen]
    from_left = middle - cells.left[seen][np.searchsorted(time_cell, time_cell)]
    count = np.ceil(density[time_cell])
    alone = np.isinf(count)
    place = np.where(alone, np.arange(seen.size), from_left * np.where(alone, 1, count) // 1)
    labels = [time_cell, place, resolution.is_set_apart(time_cell, middle, width)]
    begins = np.diff(labels, prepend=-1).any(axis=0)

    n_arcs = np.bincount(arcs.time_cell, minlength=density.size)[time_cell]
    if not n_arcs[begins].sum() < _WORTH_MERGING * n_arcs.sum():
        return cells, None
    group = np.cumsum(begins) - 1
    whole = sums(group, width, 0)
    centre = sums(group, width * middle, 0) / whole
    matrix = csr_array((np.ones(seen.size), (group, seen)), (whole.size, cells.size))
    all_seen = np.ones(whole.size, dtype=bool)
    return AngleCells(time_cell[begins], centre - whole / 2, whole, centre, all_seen), matrix


@dataclass(frozen=True)
class Cells:
    """All the cells of a plan. The noise in each is `size` · L(`mass`).

    Both arrays are (angle cells, sectors), or (angle cells, 1) if they are alike all round.
    """

    time: TimeCells
    angle: AngleCells
    n_angles: int
    mass: Floats
    size: Floats

    @classmethod
    def of(cls, basis: ResolvedBasis, time: TimeCells, angle: AngleCells, n_angles: int) -> "Cells":
        """Integrate the basis's activity over each cell, and take its size there."""
        mass = time.masses(basis, np.unique(angle.time_cell[angle.seen]))[angle.time_cell]
        mass, s = (mass * angle.width * (TAU / n_angles))[:, None], time.s[angle.time_cell, None]
        for factor in by_time_and_place(basis.activity)[1]:
            mass = mass * _mean_density(factor, s, angle, n_angles)
        theta = directions(angle.offset, n_angles) if "theta" in basis.size.uses else 0.0
        size = basis.size(s=s, theta=theta)
        most = _MOST_JUMP_MASS if basis.law.cumulant(4) else _MOST_GAUSSIAN_MASS
        if not mass.max(initial=0) <= most:
            raise InputError(
                "basis",
                f"its parameters and intensity put a mass of {mass.max():.3g} in one cell, above "
                f"the {most:.0e} that can be simulated; reduce them, or use a Gaussian basis",
            )
        floored = np.maximum(mass, _LEAST_MASS)
        return cls(time, angle, n_angles, floored, size * np.sqrt(mass / floored))

    @property
    def s(self) -> Floats:
        """The node of each angle cell's time cell."""
        return self.time.s[self.angle.time_cell]

    def weight_in_theta(self, factor: Formula) -> Floats:
        """Take a weight in θ alone mid-cell, or its root mean square beside a pole."""
        first, number = distinct(self.angle.left, self.angle.width)
        left, width = self.angle.left[first], self.angle.width[first]
        values = np.array(factor(theta=directions(left + width / 2, self.n_angles)))
        *near, (square, _) = poles.cells_near(factor, "theta", 2, left, width, self.n_angles)
        values[*near] = np.copysign(np.sqrt(square), values[*near])
        return values[number]


def _mean_density(factor: Formula, s: Floats, cells: AngleCells, n_angles: int) -> Floats:
    """Average a factor of the activity across each cell, by Gauss's rule or exactly at a pole."""
    first, number = distinct(cells.left, cells.width, *[s[:, 0]] * ("s" in factor.uses))
    left, width = cells.left[first], cells.width[first]
    mean = np.zeros((first.size, n_angles))
    for x, weight in zip(_ACROSS_NODES, _ACROSS_WEIGHTS, strict=True):
        theta = directions(left + width * (1 + x) / 2, n_angles)
        mean += weight / 2 * factor(s=s[first], theta=theta)
    *near, (exact,) = poles.cells_near(factor, "theta", 1, left, width, n_angles)
    mean[*near] = exact
    return mean[number]
