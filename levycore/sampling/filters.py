"""Summing a row of noise over an arc around every output angle.

Noise is (rows, realisations, angles). A filter's output at angle j is Σᵢ stencil[i] · noise[j + i].
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from levycore._support.arrays import (
    Floats,
    Ints,
    chunks,
    distinct,
    sums,
)
from levycore.sampling.reads import Reads
from levycore.sampling.stencils import Stencils
from levycore.sampling.summation import CHUNK, Summation, mix, sparse


@dataclass(frozen=True)
class RowArcs:
    """Reads to rows, each covering `count` cells from `first` cells past the output angle.

    No set is wider than `reach`. With `fade`, each weight falls evenly to 0 between the distances
    in its first two rows; the third has the time at which the set reaches the farther one.
    """

    reads: Reads
    first: Ints
    count: Ints
    n_slots: int
    reach: float
    fade: Floats | None


def covered(half_width: Floats, offset: Floats, n_angles: int) -> tuple[Ints, Ints]:
    """The first of the cells in each row that lie within a half-width, and how many there are."""
    first = np.ceil(-half_width - offset).astype(np.int64)
    count = np.floor(half_width - offset).astype(np.int64) - first + 1
    return first, np.where(half_width < n_angles / 2, count, n_angles)


class Filter(ABC):
    rotates = True  # whether every angle has the same stencil
    n_slots: int
    cost: float  # rough nanoseconds for one realisation

    @abstractmethod
    def __call__(self, noise: Floats) -> Floats:
        """(slots, realisations, angles). Noise that is alike all round may have one angle."""

    @abstractmethod
    def stencils(self, slot_weights: Floats, angle: int) -> Stencils:
        """Those of a weighted sum of the slots at one angle."""


def runs_of(labels: Ints, part: slice) -> list[slice]:
    """`part`, cut wherever the label changes."""
    starts = np.flatnonzero(np.diff(labels[part], prepend=-1)) + part.start
    return [slice(a, b) for a, b in pairwise([*starts.tolist(), part.stop])]


def around(rows: Floats, start: int, length: int) -> Floats:
    """`length` entries of each row from `start` on, going round the circle."""
    n = rows.shape[-1]
    start %= n
    turns = range(0, start + length, n)
    return np.concatenate([rows[..., max(start - k, 0) : start + length - k] for k in turns], -1)


def _moving_sum(rows: Floats, first: int, count: int, out: Floats) -> None:
    """By doubling: a few additions, and no difference of large totals."""
    n = rows.shape[-1]
    padded = around(rows, first, n + count - 1)
    # Rows laid end to end add faster; the sums that straddle two rows are dropped at the end.
    total = block = padded.reshape(-1)
    size, done = 1, 0
    length = block.size - count + 1
    spare = np.empty((2, block.size))
    while True:
        if count & size:
            if done:
                total[:length] += block[done : done + length]
            elif size > 1:
                total[:length] = block[:length]
            done += size
        if done == count:
            break
        block = np.add(block[:-size], block[size:], out=spare[0, : block.size - size])
        size, spare = 2 * size, spare[::-1]
    out[...] = total.reshape(padded.shape)[..., :n]


def _painted(row: Ints, start: Ints, count: Ints, weight: Floats, shape: tuple[int, int]) -> Floats:
    """The sum of arcs of the given weights, added up at their ends."""
    n_rows, width = shape
    ends = np.append(start, start + count) + np.tile(row, 2) * (width + 1)
    steps = sums(ends, np.append(weight, -weight), n_rows * (width + 1))
    return np.cumsum(steps.reshape(n_rows, width + 1)[:, :-1], axis=1)


class BoxFilter(Filter):
    """Flat sets of a few widths. A box is one arc on one row, or on a mix of rows."""

    def __init__(self, arcs: RowArcs, n_angles: int) -> None:
        reads, self.n_slots, self.n_angles = arcs.reads, arcs.n_slots, n_angles
        kind = distinct(arcs.count, arcs.first)[1]
        self.n_rows = int(reads.source.max()) + 1
        by_row, row_number = distinct(kind * self.n_rows + reads.source)
        by_slot, slot_number = distinct(kind * arcs.n_slots + reads.slot)
        # Rows that one slot reads through the same arc can be added before they are filtered.
        if by_slot.size < by_row.size:
            boxes, self.row = by_slot, None
            self.premix = sparse(
                slot_number, reads.source, reads.amplitude, (boxes.size, self.n_rows)
            )
            entries = reads.slot[boxes], np.arange(boxes.size), np.ones(boxes.size)
        else:
            boxes, self.row = by_row, reads.source[by_row]
            entries = reads.slot, row_number, reads.amplitude
        self.kind, self.first, self.count = kind[boxes], arcs.first[boxes], arcs.count[boxes]
        self.summation = Summation(*entries, arcs.n_slots, n_angles)
        self.cost = n_angles * (4.0 * boxes.size + 0.4 * reads.slot.size)

    def _sources(self, rows: Floats, part: slice) -> Floats:
        if self.row is not None:
            return rows.take(self.row[part], axis=0)
        return mix(self.premix[part], rows[: self.n_rows])

    def __call__(self, noise: Floats) -> Floats:
        if noise.shape[-1] < self.n_angles:
            return self.summation(lambda p: self._sources(noise, p) * self.count[p, None, None])
        return self.summation(lambda part: self._boxes(self._sources(noise, part), part))

    def _boxes(self, sources: Floats, part: slice) -> Floats:
        """The sums over the boxes in `part`; `sources` may be overwritten."""
        first, count = self.first[part], self.count[part]
        for run in runs_of(self.kind[part], slice(0, first.size)):
            for some in chunks(run.stop - run.start, CHUNK // 2 // sources[0].size):
                rows = sources[run][some]
                _moving_sum(rows, int(first[run.start]), int(count[run.start]), out=rows)
        return sources

    def stencils(self, slot_weights: Floats, angle: int) -> Stencils:
        weight = self.summation.transposed(slot_weights)
        box = np.flatnonzero(weight)
        weight = weight[box]
        if self.row is not None:
            row = self.row[box]
        else:
            mixed = self.premix[box].tocoo()
            box, row, weight = box[mixed.row], mixed.col, weight[mixed.row] * mixed.data
        rows, local = np.unique(row, return_inverse=True)
        first, count = self.first[box], self.count[box]
        start = int(first.min(initial=0))
        shape = rows.size, int((first + count).max(initial=1)) - start
        return Stencils(rows, start + angle, _painted(local, first - start, count, weight, shape))
