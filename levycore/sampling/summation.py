"""Sums over rows that never subtract, so that a small sum keeps its digits beside a large one."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array

from levycore._support.arrays import Floats, Ints, chunks, narrowed, sums
from levycore._support.checkpoint import checkpoint

# How many numbers are worked on at a time, so that they stay in the cache.
CHUNK = 2**16

# glibc hands freed arrays back to the system, to fault them in again page by page, until it has
# seen a larger one freed. Freeing this untouched one halves the time of a small run.
np.empty(30 * 2**20, dtype=np.uint8)


def sparse(target: Ints, source: Ints, weight: Floats, shape: tuple[int, int]) -> Any:
    order = np.argsort(narrowed(target), kind="stable")
    starts = np.searchsorted(target[order], np.arange(shape[0] + 1))
    return csr_array((weight[order], source[order], starts), shape=shape)


def mix(matrix: Any, rows: NDArray[Any]) -> NDArray[Any]:
    """matrix @ rows along the first axis, for real or complex rows."""
    flat = np.ascontiguousarray(rows).reshape(rows.shape[0], -1).view(np.float64)
    return np.asarray((matrix @ flat).view(rows.dtype).reshape(matrix.shape[0], *rows.shape[1:]))


class Summation:
    """out[target] += weight · rows[source], where the rows are made a chunk at a time."""

    def __init__(
        self, target: Ints, source: Ints, weight: Floats, n_targets: int, row_length: int
    ) -> None:
        self.target, self.source, self.weight = target, source, weight
        self.n_targets, self.n_sources = n_targets, int(source.max()) + 1
        order = np.argsort(narrowed(source), kind="stable")
        target, weight = target[order], weight[order]
        starts = np.append(0, np.cumsum(np.bincount(source)))
        self._chunks = []
        for part in chunks(self.n_sources, max(2 * CHUNK // row_length, 8)):
            bounds = starts[part.start : part.stop + 1]
            own = target[bounds[0] : bounds[-1]]
            if not own.size:
                continue
            touched: slice | Ints = slice(int(own.min()), int(own.max()) + 1)
            count, local = own.max() + 1 - own.min(), own - own.min()
            if count > own.size:
                touched, local = np.unique(own, return_inverse=True)
                count = touched.size
            entries = weight[bounds[0] : bounds[-1]], local, bounds - bounds[0]
            self._chunks.append((part, touched, csc_array(entries, (count, bounds.size - 1))))

    def __call__(
        self, rows: Callable[[slice], NDArray[Any]], out: NDArray[Any] | None = None
    ) -> NDArray[Any]:
        for part, touched, matrix in self._chunks:
            checkpoint()
            mixed = mix(matrix, rows(part))
            if out is None:
                out = np.zeros((self.n_targets, *mixed.shape[1:]), mixed.dtype)
            out[touched] += mixed
        assert out is not None
        return out

    def transposed(self, target_weights: Floats) -> Floats:
        """The weight of each source in a weighted sum of the targets."""
        return sums(self.source, self.weight * target_weights[self.target], self.n_sources)


class RangeSums:
    """gain[i] · Σ rows[first[i] : last[i]], from a tree of the sums of 2, 4, 8 … rows."""

    def __init__(self, first: Ints, last: Ints, gain: Floats, n_rows: int) -> None:
        self.first, self.last, self.gain, self.n_rows = first, last, gain, n_rows
        self._levels = []
        count = n_rows
        while (first < last).any():
            # Short ranges are cheaper to add up directly than by another level of the tree.
            short = (last - first).max() <= 8
            takes = (
                [(first + i, first + i < last) for i in range(8)]
                if short
                else [
                    (first, (first < last) & (first % 2 == 1)),
                    (last - 1, (first < last) & (last % 2 == 1)),
                ]
            )
            target = np.concatenate([np.flatnonzero(taken) for _, taken in takes])
            source = np.concatenate([row[taken] for row, taken in takes])
            self._levels.append((target, source, count))
            if short:
                break
            first, last, count = (first + 1) // 2, last // 2, count // 2
        self._counts = [count for _, _, count in self._levels]
        starts = np.cumsum([0, *self._counts])
        target = np.concatenate([level[0] for level in self._levels])
        source = np.concatenate(
            [level[1] + start for level, start in zip(self._levels, starts, strict=False)]
        )
        self._matrix = sparse(target, source, gain[target], (gain.size, int(starts[-1])))

    def __call__(self, rows: Floats) -> Floats:
        tree = np.empty((sum(self._counts), *rows.shape[1:]))
        tree[: self.n_rows] = rows
        below = 0
        for count, above in pairwise(self._counts):
            level = tree[below : below + 2 * above]
            below += count
            np.add(level[::2], level[1::2], out=tree[below : below + above])
        return mix(self._matrix, tree)

    def transposed(self, weights: Floats) -> Floats:
        result = np.zeros(self.n_rows)
        for i in np.flatnonzero(weights):
            result[self.first[i] : self.last[i]] += weights[i] * self.gain[i]
        return result
