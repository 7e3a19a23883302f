"""Summing a row of noise over an arc around every output angle.

Noise is (rows, realisations, angles). A filter's output at angle j is Σᵢ stencil[i] · noise[j + i].
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from itertools import pairwise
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
    sums,
    wrapped,
)
from levycore._support.budget import check_work
from levycore._support.limits import MAX_DENSE_WEIGHTS
from levycore.errors import LimitError
from levycore.process.terms import Term
from levycore.sampling.cells import Cells
from levycore.sampling.summation import CHUNK, Summation, mix, sparse
from levycore.sampling.visits import Visits

_MOST_STORED = 2**21
_FEW_ARCS = 24


@dataclass(frozen=True)
class Arcs:
    """Visits to rows, each covering `count` cells from `first` cells past the output angle."""

    visits: Visits
    first: Ints
    count: Ints
    n_slots: int


class Filter(ABC):
    cost: float  # rough nanoseconds for one realisation

    @abstractmethod
    def __call__(self, noise: Floats) -> Floats:
        """(slots, realisations, angles). Noise that is alike all round may have one angle."""

    @abstractmethod
    def stencils(self, slot_weights: Floats, angle: int) -> tuple[Ints, Floats]:
        """The rows that a weighted sum of the slots reads at one angle, and their stencils."""


def make_filter(term: Term, arcs: Arcs, cells: Cells) -> Filter:
    if not term.shape_uses:
        return BoxFilter(arcs, cells.n_angles)
    if term.shape_uses & {"theta", "phi"}:
        return DenseFilter(term, arcs, cells)
    return SpectralFilter(term, arcs, cells)


def _runs(labels: Ints, part: slice) -> list[slice]:
    """`part`, cut wherever the label changes."""
    starts = np.flatnonzero(np.diff(labels[part], prepend=-1)) + part.start
    return [slice(a, b) for a, b in pairwise([*starts.tolist(), part.stop])]


def _around(rows: Floats, start: int, length: int) -> Floats:
    """`length` entries of each row from `start` on, going round the circle."""
    n = rows.shape[-1]
    start %= n
    turns = range(0, start + length, n)
    return np.concatenate([rows[..., max(start - k, 0) : start + length - k] for k in turns], -1)


def _moving_sum(rows: Floats, first: int, count: int, out: Floats) -> None:
    """By doubling: a few additions, and no difference of large totals."""
    n = rows.shape[-1]
    padded = _around(rows, first, n + count - 1)
    # Rows laid end to end add faster; the sums that straddle two rows are dropped at the end.
    block, size, done = padded.ravel(), 1, 0
    length = block.size - count + 1
    total = np.empty(block.size)
    while True:
        if count & size:
            if done:
                total[:length] += block[done : done + length]
            else:
                total[:length] = block[:length]
            done += size
        if done == count:
            break
        block = block[:-size] + block[size:]
        size *= 2
    out[...] = total.reshape(padded.shape)[..., :n]


def _running_totals(rows: Floats, first: Ints, count: Ints) -> Floats:
    """Totals that span the given arcs at every angle, from the cell before the first arc."""
    least = int(first.min())
    totals = _around(rows, least - 1, rows.shape[-1] + int((first + count).max()) - least)
    return np.cumsum(totals, axis=-1, out=totals)


def _differences(totals: Floats, row: Ints, start: Ints, count: Ints, n: int) -> Floats:
    shifted = sliding_window_view(totals, n, axis=-1)
    result: Floats = shifted[row, :, start + count]
    result -= shifted[row, :, start]
    return result


def _painted(row: Ints, start: Ints, count: Ints, weight: Floats, shape: tuple[int, int]) -> Floats:
    """The sum of arcs of the given weights. It is added up at their ends, and repeated between."""
    n_rows, n = shape
    end = start + count
    columns = np.stack([start, np.minimum(end, n), np.zeros_like(end), np.maximum(end - n, 0)])
    steps = np.stack([weight, -weight, weight * (end > n), -weight * (end > n)])
    places, place = np.unique((row * (n + 1) + columns).ravel(), return_inverse=True)
    in_row, column = np.divmod(places, n + 1)
    levels = np.cumsum(sums(place, steps.ravel(), places.size))
    # What rounding leaves of one row must not reach the next, which may be far fainter.
    levels -= np.append(0, levels)[np.flatnonzero(column == 0)][in_row]
    return np.repeat(levels, np.diff(in_row * n + column, append=n_rows * n)).reshape(shape)


class BoxFilter(Filter):
    """A weight that does not vary with angle. A box is one arc on one row, or on a mix of rows."""

    def __init__(self, arcs: Arcs, n_angles: int) -> None:
        visits, self.n_angles = arcs.visits, n_angles
        kinds, kind = distinct(arcs.count, arcs.first)
        self.n_rows = int(visits.source.max()) + 1
        by_row, row_number = distinct(kind * self.n_rows + visits.source)
        by_slot, slot_number = distinct(kind * arcs.n_slots + visits.slot)
        # Rows that one slot reads through the same arc can be added before they are filtered.
        if by_slot.size < by_row.size:
            boxes, self.row = by_slot, None
            self.premix = sparse(
                slot_number, visits.source, visits.amplitude, (boxes.size, self.n_rows)
            )
            entries = visits.slot[boxes], np.arange(boxes.size), np.ones(boxes.size)
        else:
            boxes, self.row = by_row, visits.source[by_row]
            entries = visits.slot, row_number, visits.amplitude
        self.kind, self.first, self.count = kind[boxes], arcs.first[boxes], arcs.count[boxes]
        self.shares_totals = kinds.size > _FEW_ARCS and boxes.size > self.n_rows
        self.summation = Summation(*entries, arcs.n_slots, n_angles)
        self.cost = n_angles * (4.0 * boxes.size + 0.4 * visits.slot.size)

    def _sources(self, rows: Floats, part: slice) -> Floats:
        if self.row is not None:
            return rows[self.row[part]]
        return mix(self.premix[part], rows[: self.n_rows])

    def __call__(self, noise: Floats) -> Floats:
        n = self.n_angles
        if noise.shape[-1] < n:
            return self.summation(lambda p: self._sources(noise, p) * self.count[p, None, None])
        if not self.shares_totals:
            return self.summation(lambda part: self._boxes(self._sources(noise, part), part))
        totals = _running_totals(noise[: self.n_rows], self.first, self.count)
        start = self.first - self.first.min()

        def boxes(part: slice) -> Floats:
            if self.row is not None:
                return _differences(totals, self.row[part], start[part], self.count[part], n)
            mixed = self._sources(totals, part)
            return _differences(mixed, np.arange(len(mixed)), start[part], self.count[part], n)

        return self.summation(boxes)

    def _boxes(self, sources: Floats, part: slice) -> Floats:
        """The sums over the boxes in `part`; `sources` may be overwritten."""
        first, count = self.first[part], self.count[part]
        runs = _runs(self.kind[part], slice(0, first.size))
        if len(runs) > _FEW_ARCS:
            totals = _running_totals(sources, first, count)
            return _differences(
                totals, np.arange(first.size), first - first.min(), count, self.n_angles
            )
        for run in runs:
            for some in chunks(run.stop - run.start, CHUNK // 2 // sources[0].size):
                rows = sources[run][some]
                _moving_sum(rows, int(first[run.start]), int(count[run.start]), out=rows)
        return sources

    def stencils(self, slot_weights: Floats, angle: int) -> tuple[Ints, Floats]:
        weight = self.summation.transposed(slot_weights)
        box = np.flatnonzero(weight)
        weight = weight[box]
        if self.row is not None:
            row = self.row[box]
        else:
            mixed = self.premix[box].tocoo()
            box, row, weight = box[mixed.row], mixed.col, weight[mixed.row] * mixed.data
        rows, local = np.unique(row, return_inverse=True)
        start = (self.first[box] + angle) % self.n_angles
        return rows, _painted(local, start, self.count[box], weight, (rows.size, self.n_angles))


class _ShapedFilter(Filter):
    """A weight that varies with angle. A track is a row, seen through one stencil."""

    def __init__(self, term: Term, arcs: Arcs, cells: Cells, row_length: int) -> None:
        visits, self.term, self.n_angles = arcs.visits, term, cells.n_angles
        when = [visits.t] if "t" in term.shape_uses else []
        tracks, track = distinct(arcs.count, visits.source, arcs.first, *when)
        self.row, self.t = visits.source[tracks], visits.t[tracks]
        self.first, self.count = arcs.first[tracks], arcs.count[tracks]
        self.s, self.offset = cells.s[self.row], cells.rows.offset[self.row]
        self.summation = Summation(visits.slot, track, visits.amplitude, arcs.n_slots, row_length)

    def _all_round(self, noise: Floats) -> Floats:
        return np.broadcast_to(noise, (*noise.shape[:2], self.n_angles))

    def _by_row(self, slot_weights: Floats) -> tuple[Ints, Ints, Summation]:
        """The rows and the tracks that a weighted sum of slots reads, and how they add up."""
        weight = self.summation.transposed(slot_weights)
        tracks = np.flatnonzero(weight) if weight.any() else np.zeros(1, dtype=np.int64)
        rows, local = np.unique(self.row[tracks], return_inverse=True)
        sources = np.arange(tracks.size)
        return rows, tracks, Summation(local, sources, weight[tracks], rows.size, self.n_angles)

    def _stencils(self, tracks: Ints, phi: float = 0.0) -> Floats:
        n, step = self.n_angles, TAU / self.n_angles
        count = self.count[tracks, None]
        place = np.arange(count.max())
        # Past the end of its arc a weight may be undefined, so repeat the last cell there.
        cell = self.first[tracks, None] + np.minimum(place, count - 1)
        x = (cell + self.offset[tracks, None]) * step
        t, s = self.t[tracks, None], self.s[tracks, None]
        theta = wrapped(phi + x) if "theta" in self.term.shape_uses else x
        values = self.term.shape(t, s, cyclic_distance(x, 0), theta, np.array(phi))
        stencils = np.zeros((tracks.size, n))
        np.put_along_axis(stencils, cell % n, values, axis=1)
        return stencils


class SpectralFilter(_ShapedFilter):
    """A weight in d: a circular convolution."""

    def __init__(self, term: Term, arcs: Arcs, cells: Cells) -> None:
        n, series = cells.n_angles, term.series
        self.series = series if series and 2 * series.last < n else None
        self.n_orders = self.series.last + 1 if self.series else n // 2 + 1
        super().__init__(term, arcs, cells, 2 * self.n_orders)
        self.used, self.source = np.unique(self.row, return_inverse=True)
        named = {"t": self.t, "s": self.s}
        varying = [named[name] for name in named if name in term.shape_uses]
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

    def stencils(self, slot_weights: Floats, angle: int) -> tuple[Ints, Floats]:
        rows, tracks, add = self._by_row(slot_weights)
        spectra = add(lambda part: self._spectra(tracks[part])).conj()
        return rows, np.roll(fft.irfft(spectra, self.n_angles), angle, axis=1)


class DenseFilter(_ShapedFilter):
    """A weight that mixes θ or φ with other variables, and so has a stencil for every angle."""

    def __init__(self, term: Term, arcs: Arcs, cells: Cells) -> None:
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
                    for run in _runs(self.count, part)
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
        t, s = self.t[tracks, None, None], self.s[tracks, None, None]
        d, phi = cyclic_distance(x[:, None, :count], 0), angle_grid(n)[:, None]
        result = np.empty((tracks.size, *noise.shape[1:]))
        for part in chunks(n, CHUNK // count):
            weights = self.term.shape(t, s, d, thetas[:, part], phi[part])
            result[..., part] = np.einsum("rjbi,rji->rbj", arcs[:, part], weights)
        return result

    def stencils(self, slot_weights: Floats, angle: int) -> tuple[Ints, Floats]:
        rows, tracks, add = self._by_row(slot_weights)
        phi = float(angle_grid(self.n_angles)[angle])
        return rows, np.roll(add(lambda part: self._stencils(tracks[part], phi)), angle, axis=1)
