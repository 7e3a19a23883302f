"""Which cell holds a point that falls at random in a cell of the base grid."""

from functools import cached_property

import numpy as np

from levycore._support.arrays import Floats, Ints
from levycore.sampling.cells import Cells
from levycore.sampling.noise import base_rows

_LEAST_BINS = 2**13


class _Lottery:
    """Picks a member of a group by its mass, in each column. `group` does not decrease."""

    def __init__(self, group: Ints, mass: Floats, totals: Floats) -> None:
        self._members, self._groups = mass.shape[0], totals.shape[0]
        self._by_column = mass.shape[1] > 1
        # The members lie on a line that gives each group the length 1.
        so_far = np.cumsum(mass / totals[group], axis=0)
        before = np.concatenate([0 * so_far[:1], so_far])[np.searchsorted(group, group)]
        last = np.diff(group, append=-1)[:, None] != 0
        ends = np.where(last, 1, np.minimum(so_far - before, 1)) + group[:, None]
        self._ends = (ends + self._groups * np.arange(mass.shape[1])).T.ravel()
        # The first member in each of many even bins spares most points a search.
        self._bins = (
            1 << (max(_LEAST_BINS, self._ends.size // 8) // max(totals.size, 1)).bit_length()
        )
        counts = np.diff(np.ceil(self._ends * self._bins), prepend=0).astype(np.int64)
        self._first = np.repeat(np.arange(self._ends.size), counts)

    def __call__(self, group: Ints, column: Ints, fraction: Floats) -> Ints:
        # Rounding must not carry a point on into the next group.
        x = fraction * (1 - 1e-9) + (group + self._groups * column if self._by_column else group)
        found = self._first.take((x * self._bins).astype(np.int64))
        later = np.flatnonzero(x >= self._ends.take(found))
        found[later] = np.searchsorted(self._ends, x[later], "right")
        return found - self._members * column if self._by_column else found


class Places:
    """`mass` and `seen` are of the base grid's cells, and `base` is that of each row of cells.

    A point keeps its time and its distance from the output angle when the cells are cut anew.
    """

    def __init__(self, cells: Cells, edges: Floats) -> None:
        rows, steps = cells.rows, edges.size - 1
        self.base = base = base_rows(cells, edges)
        self.mass = np.zeros((steps, cells.mass.shape[1]))
        np.add.at(self.mass, base, cells.mass)
        self.seen = np.bincount(base, rows.seen, steps) > 0
        self._cells = cells

    @cached_property
    def _lotteries(self) -> tuple[_Lottery, _Lottery, Ints]:
        """For the node and for the lane; and the rows in the order of the second."""
        rows, mass = self._cells.rows, self._cells.mass
        order = np.lexsort((np.abs(rows.left + rows.span / 2).round(9), rows.node))
        _, first, node = np.unique(rows.node, return_index=True, return_inverse=True)
        of_nodes = np.add.reduceat(mass, first)
        nodes = _Lottery(self.base[first], of_nodes, self.mass)
        return nodes, _Lottery(node, mass[order], of_nodes), order

    def rows(self, base: Ints, column: Ints, fraction: Floats) -> Ints:
        """A uniform `fraction` has digits enough to pick the time, and then the lane."""
        nodes, lanes, order = self._lotteries
        node, digits = nodes(base, column, fraction), fraction * 2**16
        digits -= np.floor(digits)
        return order.take(lanes(node, column, digits))
