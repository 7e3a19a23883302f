"""Where in each lane a weight is taken, and what stands for it beside a pole."""

from collections.abc import Iterable

import numpy as np

from levycore._support.arrays import (
    TAU,
    Floats,
    Ints,
    cyclic_distance,
    distinct,
)
from levycore.process.terms import Term
from levycore.sampling.angles import near_poles
from levycore.sampling.cells import Cells, Rows
from levycore.sampling.poles import around_cores, centroids

# Stencils are worth sharing among so many rows.
_COMMON = 32


def weighed_at(term: Term, rows: Rows) -> Floats:
    """The offsets at which the rows' weights are taken.

    A random offset says which cells a set holds. A weight that stands still is best taken mid-lane.
    """
    if term.shape_uses.isdisjoint({"s", "t"}):
        return centroids(rows.left, rows.span, term.central_power)
    return rows.offset


class Lanes:
    """For a term that reads the `used` rows, out to `reach`. Each array has an entry for each row.

    Rows of one `kind` have the same weights, if the shape is a function of d alone; few are like a
    `rare` one. The cell about the centre is weighed at `least_gap`, for a pole or a kink there.
    """

    def __init__(self, term: Term, cells: Cells, used: Ints, reach: float) -> None:
        self.offset, least = weighed_at(term, cells.rows), cells.rows.span / 4
        self._gains = _gains_near_poles(term, cells, used, self.offset, reach)
        if self._gains is None:
            # Rounded, so that many nodes have the same stencils.
            kinked = term.bends_at_centre and term.shape_uses.isdisjoint({"s", "t"})
            least = 2 ** (np.rint(4 * np.log2(least)) / 4) * kinked * (np.abs(self.offset) < least)
        factors: Iterable[Floats] = [] if self._gains is None else np.round(self._gains[1].T, 6)
        self.least_gap, self.kind = (
            least,
            distinct(_rounded(self.offset), _rounded(least), *factors)[1],
        )
        self.rare = np.bincount(self.kind[used], minlength=self.kind.size)[self.kind] < _COMMON

    def gains(self, row: Ints, cell: Ints) -> Floats:
        """The factors on the shape in some cells of some rows."""
        if self._gains is None:
            return np.ones(())
        place, table = self._gains
        return np.asarray(table[row, place[cell % place.size]])


def _rounded(values: Floats) -> Floats:
    mantissa, exponent = np.frexp(values)
    return np.asarray(np.ldexp(np.round(mantissa, 12), exponent))


def _gains_near_poles(
    term: Term, cells: Cells, seen: Ints, offset: Floats, reach: float
) -> tuple[Ints, Floats] | None:
    """Factors that turn a pole's value in a cell into the weight that stands for it there.

    They are a table by row and place, with the place of each column.
    """
    rows, n = cells.rows, cells.n_angles
    row, column, (square, mean) = near_poles(
        term.in_distance, "d", 2, rows.left[seen], rows.span[seen], n, reach
    )
    row = seen[row]
    if not row.size:
        return None
    span, middle, weight = rows.span[row], (rows.left + rows.span / 2)[row], np.sqrt(square)

    def gaps(offset: Floats) -> Floats:
        return cyclic_distance((column + offset) * (TAU / n), 0) * (n / TAU)

    if term.central_power:
        gap = gaps(middle)
        near = np.flatnonzero(gap < 2.4 * span)
        weight[near] = around_cores(
            rows.node[row[near]],
            gap[near],
            span[near],
            square[near],
            mean[near],
            term.central_power,
        )
    d = np.minimum(np.maximum(gaps(offset[row]), span / 4) * (TAU / n), reach)
    columns, place = np.unique(column, return_inverse=True)
    places, table = np.zeros(n, dtype=np.int64), np.ones((rows.left.size, columns.size + 1))
    places[columns] = 1 + np.arange(columns.size)
    table[row, 1 + place] = weight / (np.abs(term.in_distance(d=d)) + 1e-300)
    return places, table
