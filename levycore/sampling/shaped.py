"""The filters for a weight that varies with angle, or fades out towards the edge of its set."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from levycore._support.arrays import (
    TAU,
    Floats,
    Ints,
    angle_grid,
    chunks,
    cyclic_distance,
    distinct,
    wrapped,
)
from levycore._support.budget import check_work
from levycore._support.limits import MAX_DENSE_WEIGHTS
from levycore.errors import LimitError
from levycore.process.terms import Term
from levycore.sampling.angles import near_poles
from levycore.sampling.cells import Cells
from levycore.sampling.filters import Filter, RowArcs, runs_of
from levycore.sampling.slabs import GAUSS_FRACTIONS
from levycore.sampling.summation import CHUNK, Summation, mix, sparse

_MOST_STORED = 2**22


def _gains_near_poles(
    term: Term, cells: Cells, read: Ints, reach: float
) -> tuple[Ints, Floats] | None:
    """Factors that turn a pole's value in a cell into its root mean square there.

    They are a table by row and place, with the place of each column.
    """
    in_distance = term.angular.split({"t", "s", "theta", "phi"})[0]
    rows, n = cells.rows, cells.n_angles
    seen = np.unique(read)
    row, column, square = near_poles(
        in_distance, "d", 2, rows.left[seen], rows.span[seen], n, reach
    )
    row = seen[row]
    if not row.size:
        return None
    offset = rows.left + rows.span / 2 if term.shape_uses.isdisjoint({"s", "t"}) else rows.offset
    d = np.minimum(cyclic_distance((column + offset[row]) * (TAU / n), 0), reach)
    # A row that this term does not read is not cut at the pole, and may be centred on it.
    off = d > 0
    row, column, square, d = row[off], column[off], square[off], d[off]
    columns, place = np.unique(column, return_inverse=True)
    places, table = np.zeros(n, dtype=np.int64), np.ones((rows.left.size, columns.size + 1))
    places[columns] = 1 + np.arange(columns.size)
    table[row, 1 + place] = np.sqrt(square) / np.abs(in_distance(d=d))
    return places, table


class _ShapedFilter(Filter):
    """A weight that varies with angle. A track is a row, seen through one stencil."""

    def __init__(self, term: Term, arcs: RowArcs, cells: Cells, row_length: int) -> None:
        reads, self.term, self.n_angles = arcs.reads, term, cells.n_angles
        when = [reads.t] if "t" in term.shape_uses else []
        when += [] if arcs.fade is None else list(arcs.fade[:2])
        tracks, track = distinct(arcs.count, reads.source, arcs.first, *when)
        self.row, self.t = reads.source[tracks], reads.t[tracks]
        self.first, self.count = arcs.first[tracks], arcs.count[tracks]
        self.fade = None if arcs.fade is None else arcs.fade[:, tracks]
        self.s, self.offset = cells.s[self.row], cells.rows.offset[self.row]
        self.reach = arcs.reach * (TAU / self.n_angles) * (1 - 1e-12)
        if term.shape_uses.isdisjoint({"s", "t"}):
            # A random offset says which cells a set holds. Their weight is best taken mid-lane.
            self.offset = (cells.rows.left + cells.rows.span / 2)[self.row]
        self.gains = _gains_near_poles(term, cells, self.row, self.reach)
        self.summation = Summation(reads.slot, track, reads.amplitude, arcs.n_slots, row_length)

    def _all_round(self, noise: Floats) -> Floats:
        return np.broadcast_to(noise, (*noise.shape[:2], self.n_angles))

    def _tracks_read(self, slot_weights: Floats) -> tuple[Ints, Ints, Ints, Floats]:
        """The rows that a weighted sum of slots reads; and its tracks, their rows and weights."""
        weight = self.summation.transposed(slot_weights)
        tracks = np.flatnonzero(weight) if weight.any() else np.zeros(1, dtype=np.int64)
        rows, local = np.unique(self.row[tracks], return_inverse=True)
        return rows, tracks, local, weight[tracks]

    def _by_row(
        self, slot_weights: Floats, of: Callable[[Ints], NDArray[Any]]
    ) -> tuple[Ints, NDArray[Any]]:
        """The rows that a weighted sum of slots reads, and the sum over their tracks `of` each."""
        rows, tracks, local, weight = self._tracks_read(slot_weights)
        add = Summation(local, np.arange(tracks.size), weight, rows.size, self.n_angles)
        return rows, add(lambda part: of(tracks[part]))

    def _places(self, tracks: Ints, cell: Ints) -> tuple[list[Floats], Floats, Floats]:
        """For some cells of each track: the times and d to sum the shape at, and factors on it."""
        n, t, factors = self.n_angles, self.t[tracks, None], np.ones(())
        times = [t]
        x = np.abs(cell + self.offset[tracks, None])
        x = np.minimum(x, np.abs(n - x))
        d = np.minimum(x * (TAU / n), self.reach)
        if self.fade is not None:
            inner, outer, widest_at = self.fade[:, tracks, None]
            share = (outer + 1e-12 * (outer >= n / 2) - x) / np.maximum(outer - inner, 1e-200)
            factors = np.clip(share, 0, 1)
            if "t" in self.term.shape_uses:
                # Gauss's two nodes in the time for which the set covers the cell.
                covered = 2 * (t - widest_at) * np.maximum(factors, 1e-9)
                times = [widest_at + covered * fraction for fraction in GAUSS_FRACTIONS]
        if self.gains is not None:
            column, table = self.gains
            factors = factors * table[self.row[tracks, None], column[cell % n]]
        return times, d, factors / len(times)

    def _stencils(self, tracks: Ints, phi: float = 0.0) -> Floats:
        n, step = self.n_angles, TAU / self.n_angles
        count = self.count[tracks, None]
        place = np.arange(count.max())
        # Past the end of its arc a weight may be undefined, so repeat the last cell there.
        cell = self.first[tracks, None] + np.minimum(place, count - 1)
        (times, d, factors), s = self._places(tracks, cell), self.s[tracks, None]
        placed = "theta" in self.term.shape_uses
        theta = wrapped(phi + (cell + self.offset[tracks, None]) * step) if placed else d
        values = reduce(np.add, (self.term.shape(t, s, d, theta, np.array(phi)) for t in times))
        values = values * factors
        stencils = np.zeros((tracks.size, n))
        stencils.ravel()[cell % n + n * np.arange(tracks.size)[:, None]] = values
        return stencils


class SpectralFilter(_ShapedFilter):
    """A weight in d: a circular convolution."""

    def __init__(self, term: Term, arcs: RowArcs, cells: Cells) -> None:
        n, series = cells.n_angles, term.series
        self.series = series if series and 2 * series.last < n else None
        self.n_orders = self.series.last + 1 if self.series else n // 2 + 1
        super().__init__(term, arcs, cells, 2 * self.n_orders)
        self.used, self.source = np.unique(self.row, return_inverse=True)
        named = {"t": self.t, "s": self.s}
        varying = [named[name] for name in named if name in term.shape_uses]
        varying += [] if self.fade is None else list(self.fade[:2])
        varying += [] if self.gains is None else [np.round(cells.rows.span[self.row], 14)]
        unlike, self.kind = distinct(np.round(self.offset, 14), self.first, self.count, *varying)
        self.stored = None
        self.cost = 8.0 * n * (self.used.size + arcs.n_slots) + 5.0 * self.n_orders * self.row.size
        if unlike.size * self.n_orders <= _MOST_STORED:
            parts = chunks(unlike.size, CHUNK // self.n_orders)
            self.stored = np.concatenate([self._spectra(unlike[part]) for part in parts])
        else:
            self.cost += 60.0 * self.n_orders * self.row.size

    def _spectra(self, tracks: Ints) -> NDArray[Any]:
        """The factors by which the tracks multiply each Fourier order of their rows."""
        if self.stored is not None:
            return np.asarray(self.stored[self.kind[tracks]])
        if not self.series:
            return np.asarray(fft.rfft(self._stencils(tracks)).conj())
        k = np.arange(self.series.first, self.n_orders)
        coefficients = self.term.coefficient(k, self.t[tracks, None], self.s[tracks, None])
        turns = np.exp(-1j * (TAU / self.n_angles) * k * self.offset[tracks, None])
        spectra = np.zeros((tracks.size, self.n_orders), dtype=complex)
        spectra[:, k] = coefficients * turns * (self.n_angles / np.where(k, 2, 1))
        return spectra

    def __call__(self, noise: Floats) -> Floats:
        noise = self._all_round(noise)
        parts = chunks(self.used.size, CHUNK // noise[0].size)
        waves = np.concatenate([fft.rfft(noise[self.used[p]])[..., : self.n_orders] for p in parts])

        def filtered(part: slice) -> NDArray[Any]:
            spectra = self._spectra(np.arange(part.start, part.stop))
            return np.asarray(waves[self.source[part]] * spectra[:, None])

        result: Floats = fft.irfft(self.summation(filtered), self.n_angles)
        # Rounding in the transform must not make a sum of positive terms negative.
        size = np.abs(result)
        result[size < 1e-14 * size.max(axis=-1, keepdims=True)] = 0
        return result

    def _spectra_by_row(self, slot_weights: Floats) -> tuple[Ints, NDArray[Any]]:
        if self.stored is None:
            return self._by_row(slot_weights, self._spectra)
        rows, tracks, local, weight = self._tracks_read(slot_weights)
        shape = rows.size, len(self.stored)
        return rows, mix(sparse(local, self.kind[tracks], weight, shape), self.stored)

    def stencils(self, slot_weights: Floats, angle: int) -> tuple[Ints, Floats]:
        if self.stored is None and not self.series:
            rows, stencils = self._by_row(slot_weights, self._stencils)
        else:
            rows, spectra = self._spectra_by_row(slot_weights)
            stencils = fft.irfft(np.conj(spectra, out=spectra), self.n_angles)
        return rows, np.roll(stencils, angle, axis=1) if angle else stencils


class DenseFilter(_ShapedFilter):
    """A weight that mixes θ or φ with other variables, and so has a stencil for every angle."""

    rotates = False

    def __init__(self, term: Term, arcs: RowArcs, cells: Cells) -> None:
        super().__init__(term, arcs, cells, cells.n_angles)
        weights = int(self.count.sum()) * self.n_angles
        if weights > MAX_DENSE_WEIGHTS:
            raise LimitError(
                term.weight.key,
                f"mixes theta or phi with other variables, and so needs {weights:,} values on this "
                f"grid, above the limit of {MAX_DENSE_WEIGHTS:,}; use fewer angles or times",
            )
        self.cost = 25.0 * weights

    def __call__(self, noise: Floats) -> Floats:
        noise = self._all_round(noise)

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
        check_work()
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

    def stencils(self, slot_weights: Floats, angle: int) -> tuple[Ints, Floats]:
        phi = float(angle_grid(self.n_angles)[angle])
        rows, stencils = self._by_row(slot_weights, lambda tracks: self._stencils(tracks, phi))
        return rows, np.roll(stencils, angle, axis=1)
