"""The filter for a weight that mixes θ or φ with other variables: a plain sum at each angle."""

from functools import partial, reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from levycore._support.arrays import (
    TAU,
    Floats,
    Ints,
    angle_grid,
    chunks,
    wrapped,
)
from levycore._support.checkpoint import checkpoint
from levycore._support.limits import MAX_DENSE_WEIGHTS
from levycore.errors import LimitError
from levycore.process.terms import Term
from levycore.sampling.cells import Cells
from levycore.sampling.filters import RowArcs, runs_of
from levycore.sampling.shaped import Reading, ShapedFilter
from levycore.sampling.stencils import Stencils
from levycore.sampling.summation import CHUNK, Summation


class DenseFilter(ShapedFilter):
    """Every angle has a stencil of its own."""

    rotates = False

    def __init__(self, term: Term, arcs: RowArcs, cells: Cells) -> None:
        super().__init__(term, arcs, cells, None)
        weights = int(self.count.sum()) * self.n_angles
        if weights > MAX_DENSE_WEIGHTS:
            raise LimitError(
                term.weight.key,
                f"mixes theta or phi with other variables, and so needs {weights:,} values on this "
                f"grid, above the limit of {MAX_DENSE_WEIGHTS:,}; use fewer angles or times",
            )
        self.cost = 25.0 * weights

    def _rank(self, arcs: RowArcs) -> Ints:
        return arcs.count

    def _read(self, reading: Reading) -> None:
        super()._read(reading)
        self.summation = Summation(*reading, self.n_angles)

    def __call__(self, noise: Floats) -> Floats:
        noise = np.broadcast_to(noise, (*noise.shape[:2], self.n_angles))

        def filtered(part: slice) -> Floats:
            return np.concatenate(
                [
                    self._filtered(noise, np.arange(run.start, run.stop)[some])
                    for run in runs_of(self.count, part)
                    for some in chunks(
                        run.stop - run.start, CHUNK // self.n_angles // self.count[run.start]
                    )
                ]
            )

        return self.summation(filtered)

    def _filtered(self, noise: Floats, tracks: Ints) -> Floats:
        """For tracks of one length; the axes of the weights are track, angle and cell."""
        checkpoint()
        n, count = self.n_angles, self.count[tracks[0]]
        cell = self.first[tracks, None] + np.arange(n + count - 1)
        x = (cell + self.offset[tracks, None]) * (TAU / n)
        thetas = sliding_window_view(wrapped(x - np.pi), count, axis=1)
        arcs = sliding_window_view(noise[self.row[tracks, None], :, cell % n], count, axis=1)
        times, d, factors = self._places(tracks, cell[:, :count])
        s = self.s[tracks, None, None]
        d, factors, phi = d[:, None], np.broadcast_to(factors, d.shape), angle_grid(n)[:, None]
        result = np.empty((tracks.size, *noise.shape[1:]))
        for part in chunks(n, CHUNK // count):
            shapes = (self.term.shape(t[:, None], s, d, thetas[:, part], phi[part]) for t in times)
            weights = reduce(np.add, shapes)
            result[..., part] = np.einsum(
                "rjbi,rji->rbj", arcs[:, part], weights * factors[:, None]
            )
        return result

    def stencils(self, slot_weights: Floats, angle: int) -> Stencils:
        phi = float(angle_grid(self.n_angles)[angle])
        tracks, weight = self._felt(slot_weights)
        return self._by_row(tracks, weight, tracks, partial(self.of_tracks, phi=phi)).turned(angle)
