"""Sparse Gamma noise that the seed fixes.

A Gamma total is shared among its jumps by breaking sticks (Sethuraman, 1994). In a cell of small
mass the first jump or two take all of it, so that the work does not grow with the number of parts.
"""

import numpy as np

from levycore._support.arrays import Floats, Ints, chunks
from levycore._support.budget import check_work
from levycore.numerics.laws import GammaLaw
from levycore.numerics.streams import Keys, RowStreams, Streams, mixed
from levycore.sampling.cells import Cells
from levycore.sampling.places import Places
from levycore.sampling.summation import CHUNK

# Above this mass in a base cell, halving is quicker.
MOST_MASS = 0.125
# Sharing stops at a size that the noise in a set is seldom below: e^(−_RARE/mass), within bounds.
_RARE, _DEPTHS = 8, (21, 300)


class FixedSticks:
    """As `FixedNoise` for Gamma noise that is alike all round, and with the same totals.

    `share` is how much of the smallest set that sees it a cell of each step of the base grid is.
    """

    def __init__(self, cells: Cells, places: Places, share: Floats) -> None:
        self.cells, self.places, self.base = cells, places, places.base
        depth = np.clip(_RARE * share / (places.mass[:, 0] + 1e-300), *_DEPTHS)
        self._least, self._least_level = np.exp(-depth), np.exp(-depth * places.mass[:, 0])

    def values(self, key: Keys, everywhere: bool = False) -> Floats:
        """L of each cell, as (rows, angles). Rows that no set sees are right only `everywhere`."""
        n, places = self.cells.n_angles, self.places
        values = np.zeros((self.base.size, n))
        wanted = np.flatnonzero((places.seen | everywhere) & (places.mass[:, 0] > 0))
        for part in chunks(wanted.size, CHUNK // 2 // n):
            steps = wanted[part]
            for_totals, streams = (RowStreams(mixed(mixed(key, i), steps), n) for i in (0, 1))
            totals = GammaLaw().total(places.mass[steps], for_totals).ravel()
            base, column = np.repeat(steps, n), np.tile(np.arange(n), steps.size)
            self._share_out(totals, base, column, streams, values)
        return values

    def _share_out(
        self, left: Floats, base: Ints, column: Ints, streams: Streams, values: Floats
    ) -> None:
        places, n = self.places, self.cells.n_angles
        while left.size:
            check_work()
            cell = places.rows(base, column, streams.uniform().ravel()) * n + column
            more = np.flatnonzero(left > self._least.take(base))
            base, column, streams = base.take(more), column.take(more), streams.at(more)
            # What a jump leaves is a share U^(1/mass), which is mostly too small to work out.
            level = streams.uniform()
            some = np.flatnonzero(level > self._least_level.take(base))
            rest = left[more[some]] * level[some] ** (1 / places.mass.take(base[some]))
            left[more[some]] -= rest
            np.add.at(values.ravel(), cell, left)
            left, base, column, streams = rest, base[some], column[some], streams.at(some)
