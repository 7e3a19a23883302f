"""Sparse Gamma noise that the seed fixes.

A Gamma total is shared among its jumps by breaking sticks. In a cell of small mass
the first jump or two take all of it, so that the work does not grow with the number of parts.
"""

import numpy as np

from levycore._support.arrays import Floats, Ints, chunks
from levycore._support.checkpoint import checkpoint
from levycore.numerics.laws import GammaLaw
from levycore.numerics.streams import Keys, RowStreams, Streams, mixed
from levycore.sampling.cells import Cells
from levycore.sampling.places import Places
from levycore.sampling.summation import CHUNK

# Jumps are left out below e^(−_RARE/mass), with the mass of a set, whose noise is seldom so small.
# That exponent is kept within `_DEPTHS`.
_RARE, _DEPTHS = 8, (21, 300)


class FixedSticks:
    """As `FixedNoise` for Gamma noise that is alike all round, and with all but the same totals.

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
            totals = GammaLaw().total(places.mass[steps], for_totals)
            felt = np.flatnonzero(totals > self._least[steps, None])
            row = felt // n
            self._share_out(
                totals.take(felt), steps.take(row), felt - row * n, streams.at(felt), values
            )
        return values

    def _share_out(
        self, left: Floats, base: Ints, column: Ints, streams: Streams, values: Floats
    ) -> None:
        places, n = self.places, self.cells.n_angles
        while left.size:
            checkpoint()
            cell = places.rows(base, column, streams.uniform()) * n + column
            # What a jump leaves is a share U^(1/mass), which is often too small to work out.
            level = streams.uniform()
            more = np.flatnonzero(level > self._least_level.take(base))
            base, whole = base.take(more), left.take(more)
            rest = whole * level.take(more) ** (1 / places.mass.take(base))
            felt = np.flatnonzero(rest > self._least.take(base))
            more, rest = more.take(felt), rest.take(felt)
            left[more] -= rest
            np.add.at(values.ravel(), cell, left)
            left, base, column, streams = rest, base.take(felt), column.take(more), streams.at(more)
