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
from levycore.sampling.stencils import Stencils
from levycore.sampling.summation import CHUNK, Summation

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
        self.lane_keys = [np.round(self.offset, 14)]
        self.lane_keys += [] if self.gains is None else [np.round(cells.rows.span[self.row], 14)]
        self.summation = Summation(reads.slot, track, reads.amplitude, arcs.n_slots, row_length)

    def _all_round(self, noise: Floats) -> Floats:
        return np.broadcast_to(noise, (*noise.shape[:2], self.n_angles))

    def _by_row(
        self, slot_weights: Floats, source: Ints, of: Callable[[Ints], Stencils]
    ) -> Stencils:
        """Those of a weighted sum of slots. A track has the stencil `of` its `source`."""
        weight = self.summation.transposed(slot_weights)
        tracks = np.flatnonzero(weight) if weight.any() else np.zeros(1, dtype=np.int64)
        rows, local = np.unique(self.row[tracks], return_inverse=True)
        sources, number = np.unique(source[tracks], return_inverse=True)
        start, width = self._window(tracks)
        width = min(width, self.n_angles)
        add = Summation(local, number, weight[tracks], rows.size, width)
        return Stencils(
            rows,
            start,
            add(lambda part: of(sources[part]).within(start, width, self.n_angles).weights),
        )

    def _window(self, tracks: Ints) -> tuple[int, int]:
        """The first of the columns that hold some tracks, and how many there are."""
        start = int(self.first[tracks].min())
        return start, int((self.first[tracks] + self.count[tracks]).max()) - start

    def _gaps(self, tracks: Ints, cell: Ints) -> Floats:
        """How many columns some cells of each track are from the output angle."""
        x = np.abs(cell + self.offset[tracks, None])
        return (
            np.minimum(x, np.abs(self.n_angles - x))
            if np.abs(cell).max() + 1 > self.n_angles / 2
            else x
        )

    def _distances(self, tracks: Ints, cell: Ints) -> tuple[Floats, Floats]:
        """For some cells of each track: d, and the factors on the shape near a pole."""
        d = np.minimum(self._gaps(tracks, cell) * (TAU / self.n_angles), self.reach)
        if self.gains is None:
            return d, np.ones(())
        column, table = self.gains
        return d, table[self.row[tracks, None], column[cell % self.n_angles]]

    def _fading(self, tracks: Ints, cell: Ints) -> Floats:
        assert self.fade is not None
        inner, outer = self.fade[:2, tracks, None]
        share = outer + 1e-12 * (outer >= self.n_angles / 2) - self._gaps(tracks, cell)
        share /= np.maximum(outer - inner, 1e-200)
        return np.asarray(np.clip(share, 0, 1, out=share))

    def _places(self, tracks: Ints, cell: Ints) -> tuple[list[Floats], Floats, Floats]:
        """For some cells of each track: the times and d to sum the shape at, and factors on it."""
        times, (d, factors) = [self.t[tracks, None]], self._distances(tracks, cell)
        if self.fade is not None:
            share, widest_at = self._fading(tracks, cell), self.fade[2, tracks, None]
            factors = factors * share
            if "t" in self.term.shape_uses:
                # Gauss's two nodes in the time for which the set covers the cell.
                covered = 2 * (times[0] - widest_at) * np.maximum(share, 1e-9)
                times = [widest_at + covered * fraction for fraction in GAUSS_FRACTIONS]
        return times, d, factors / len(times)

    def _stencils(self, tracks: Ints, phi: float = 0.0) -> Stencils:
        """One for each track, in the order given.

        Past the ends of an arc a weight may be undefined, so its end cells are repeated there.
        """
        start, width = self._window(tracks)
        column, first = start + np.arange(width), self.first[tracks, None]
        last = first + self.count[tracks, None] - 1
        if self.term.shape_uses <= {"d"}:
            # Tracks in lanes that are alike have one shape, and differ only in where they end.
            some, lane = distinct(*(key[tracks] for key in self.lane_keys))
            low, high = np.full((some.size, 1), column[-1]), np.full((some.size, 1), start)
            np.minimum.at(low[:, 0], lane, first[:, 0])
            np.maximum.at(high[:, 0], lane, last[:, 0])
            d, gains = self._distances(tracks[some], np.clip(column, low, high))
            values = (self.term.shape(d, d, d, d, d) * gains)[lane]
            if self.fade is not None:
                values *= self._fading(tracks, column)
        else:
            cell = np.clip(column, first, last)
            (times, d, factors), s = self._places(tracks, cell), self.s[tracks, None]
            theta = d
            if "theta" in self.term.shape_uses:
                theta = wrapped(phi + (cell + self.offset[tracks, None]) * (TAU / self.n_angles))
            shapes = (self.term.shape(t, s, d, theta, np.array(phi)) for t in times)
            values = reduce(np.add, shapes) * factors
        values *= (first <= column) & (column <= last)
        return Stencils(tracks, start, values)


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
        unlike, self.kind = distinct(self.count, self.first, *self.lane_keys, *varying)
        self.unlike = unlike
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
            n, stencils = self.n_angles, self._stencils(tracks)
            # A transform convolves, so the stencils are mirrored.
            mirrored = Stencils(tracks, 1 - stencils.end, stencils.weights[:, ::-1])
            return np.asarray(fft.rfft(mirrored.within(0, n, n).weights))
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

    def _stencils(self, tracks: Ints, phi: float = 0.0) -> Stencils:
        if not self.series:
            return super()._stencils(tracks)
        return Stencils(tracks, 0, fft.irfft(self._spectra(tracks).conj(), self.n_angles))

    def stencils(self, slot_weights: Floats, angle: int) -> Stencils:
        found = self._by_row(
            slot_weights, self.kind, lambda kind: self._stencils(self.unlike[kind])
        )
        return found.turned(angle)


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

    def stencils(self, slot_weights: Floats, angle: int) -> Stencils:
        phi, each = float(angle_grid(self.n_angles)[angle]), np.arange(self.row.size)
        found = self._by_row(slot_weights, each, lambda tracks: self._stencils(tracks, phi))
        return found.turned(angle)
