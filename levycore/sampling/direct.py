"""Plain sums, for stencils so short that a Fourier transform would cost more."""

import numpy as np

from levycore._support.arrays import Floats, Ints
from levycore._support.checkpoint import checkpoint
from levycore.sampling.filters import around
from levycore.sampling.summation import mix, sparse


class DirectSums:
    """Each `slot` takes the noise in its `row` through its line of `weights`, from `start` on."""

    def __init__(self, slot: Ints, row: Ints, start: int, weights: Floats, n_rows: int) -> None:
        self._slots, slot = np.unique(slot, return_inverse=True)
        self._columns = []
        for column, own in enumerate(weights.T, start):
            if (felt := np.flatnonzero(own)).size:
                matrix = sparse(slot[felt], row[felt], own[felt], (self._slots.size, n_rows))
                self._columns.append((column, matrix))

    def add(self, noise: Floats, out: Floats) -> None:
        total = np.zeros((self._slots.size, *noise.shape[1:]))
        for column, matrix in self._columns:
            checkpoint()
            total += around(mix(matrix, noise), column, noise.shape[-1])
        out[self._slots] += total
