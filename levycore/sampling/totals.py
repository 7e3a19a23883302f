"""The filter for flat sets of many widths: a set's sum is a difference of two running totals.

The totals run through a node's cells in order of angle, lane by lane within each column. So the
work for one set does not grow with the number of lanes.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from levycore._support.arrays import Floats, Ints, distinct, expand, sums
from levycore.numerics.intervals import keyed
from levycore.sampling.cells import Rows
from levycore.sampling.filters import Filter, around
from levycore.sampling.reads import Reads
from levycore.sampling.stencils import Stencils
from levycore.sampling.summation import CHUNK, Summation


class _Group(NamedTuple):
    """Nodes that are worked on together, and the boxes on them.

    `lanes[r]` has the rth row of each node that has so many; the nodes with most come first. The
    totals are laid out in that order, where `last` is each node's last row, and `place` the row
    at each end of each box. `column` is the column there.
    """

    lanes: list[Ints]
    last: Ints
    node: Ints
    place: Ints
    column: Ints
    summation: Summation


class TotalsFilter(Filter):
    """A box is the cells of one node after a low end, up to a high one."""

    def __init__(
        self, reads: Reads, half_width: Floats, rows: Rows, n_slots: int, n_angles: int
    ) -> None:
        self.n_angles, self.n_slots = n_angles, n_slots
        self._seen = seen = np.flatnonzero(rows.seen)
        self._node = node = rows.node[seen]
        first = np.searchsorted(node, reads.source)
        column = np.floor([-half_width, half_width] - rows.offset[seen[first]])
        ends = keyed(reads.source, [-half_width, half_width] - column)
        lane = np.searchsorted(keyed(node, rows.offset[seen]), ends, "right") - 1
        lane, column = np.maximum(lane, first), column.astype(np.int64)
        whole = half_width >= n_angles / 2
        lane[1, whole], column[1, whole] = lane[0, whole], column[0, whole] + n_angles

        boxes, box = distinct(*lane, *column)
        self._lane, self._column = lane[:, boxes], column[:, boxes]
        self._entries = reads.slot, box, reads.amplitude
        # Groups follow the nodes, which neighbouring frames read.
        number = (np.searchsorted(node, reads.source[boxes]) * n_angles) // (4 * CHUNK)
        self._groups = [self._group(np.flatnonzero(number == g)) for g in np.unique(number)]
        self.cost = n_angles * (4.0 * seen.size + 1.2 * boxes.size + 0.4 * box.size)

    def _group(self, boxes: Ints) -> _Group:
        nodes, node = np.unique(self._node[self._lane[0, boxes]], return_inverse=True)
        first, end = (np.searchsorted(self._node, nodes, side) for side in ("left", "right"))
        order = np.argsort(first - end, kind="stable")
        rank = np.argsort(order)
        counts = np.searchsorted((first - end)[order], -np.arange((end - first).max()))
        starts = np.cumsum(counts) - counts
        slot, box, amplitude = self._entries
        own = np.flatnonzero((box >= boxes[0]) & (box <= boxes[-1]))
        return _Group(
            [self._seen[first[order[:count]] + r] for r, count in enumerate(counts)],
            starts[(end - first - 1)[order]] + np.arange(nodes.size),
            rank[node],
            starts[self._lane[:, boxes] - first[node]] + rank[node],
            self._column[:, boxes],
            Summation(slot[own], box[own] - boxes[0], amplitude[own], self.n_slots, self.n_angles),
        )

    def __call__(self, noise: Floats) -> Floats:
        out = np.zeros((self.n_slots, *noise.shape[1:]))
        for group in self._groups:
            self._add(group, noise, out)
        return out

    def _add(self, group: _Group, noise: Floats, out: Floats) -> None:
        n, (low, high), least = self.n_angles, group.place, int(group.column.min())
        so_far = noise[np.concatenate(group.lanes)]
        starts = np.cumsum([0, *map(len, group.lanes)]).tolist()
        for (before, _), (start, end) in pairwise(pairwise(starts)):
            so_far[start:end] += so_far[before : before + end - start]
        if noise.shape[-1] < n:
            columns = np.diff(group.column, axis=0).T[..., None]
            alike = columns * so_far[group.last[group.node]] + (so_far[high] - so_far[low])
            group.summation(alike.__getitem__, out)
            return
        length = n + int(group.column.max()) - least
        totals = around(so_far, least, length)
        earlier = np.zeros((group.last.size, *totals.shape[1:]))
        np.cumsum(totals[group.last, :, :-1], axis=-1, out=earlier[..., 1:])
        for start, end in pairwise(starts):
            totals[start:end] += earlier[: end - start]
        shifted, column = sliding_window_view(totals, n, axis=-1), group.column - least

        def boxes(part: slice) -> Floats:
            found: Floats = shifted[high[part], :, column[1, part]]
            found -= shifted[low[part], :, column[0, part]]
            return found

        group.summation(boxes, out)

    def stencils(self, slot_weights: Floats, angle: int) -> Stencils:
        slot, box, amplitude = self._entries
        weight = sums(box, amplitude * slot_weights[slot], self._lane.shape[1])
        box = np.flatnonzero(weight) if weight.any() else np.zeros(1, dtype=np.int64)
        # Each end of a box weighs the columns before it, and some lanes of its own.
        lane, column = self._lane[:, box].ravel(), self._column[:, box].ravel()
        weight, start = np.append(-weight[box], weight[box]), int(column.min())
        nodes, node = np.unique(self._node[lane], return_inverse=True)
        first, end = (np.searchsorted(self._node, nodes, side) for side in ("left", "right"))
        width = int(column.max()) - start + 1
        steps = sums(node * width + column - start, -weight, nodes.size * width)
        of_row, place = expand(end - first)
        weights = np.cumsum(steps.reshape(-1, width), axis=1)[of_row]
        which, earlier = expand(lane - first[node] + 1)
        row = (np.cumsum(end - first) - (end - first))[node[which]] + earlier
        np.add.at(weights.ravel(), row * width + column[which] - start, weight[which])
        return Stencils(self._seen[first[of_row] + place], start + angle, weights)
