"""The filters for a weight that varies with angle, or fades out towards the edge of its set."""

import copy
from abc import abstractmethod
from collections.abc import Callable, Iterable
from functools import partial, reduce
from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from levycore._support.arrays import (
    TAU,
    Bools,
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
from levycore.sampling.angles import near_poles
from levycore.sampling.cells import Cells, Rows
from levycore.sampling.filters import Filter, RowArcs, runs_of
from levycore.sampling.poles import around_cores, centroids
from levycore.sampling.slabs import GAUSS_FRACTIONS
from levycore.sampling.stencils import Stencils
from levycore.sampling.summation import CHUNK, Summation

_COMMON = 32


def weighed_at(term: Term, rows: Rows) -> Floats:
    """The offsets at which the rows' weights are taken.

    A random offset says which cells a set holds. A weight that stands still is best taken mid-lane.
    """
    if term.shape_uses.isdisjoint({"s", "t"}):
        return centroids(rows.left, rows.span, term.central_power)
    return rows.offset


def _rounded(values: Floats) -> Floats:
    mantissa, exponent = np.frexp(values)
    return np.asarray(np.ldexp(np.round(mantissa, 12), exponent))


def _gains_near_poles(
    term: Term, cells: Cells, seen: Ints, reach: float
) -> tuple[Ints, Floats] | None:
    """Factors that turn a pole's value in a cell into the weight that stands for it there.

    They are a table by row and place, with the place of each column.
    """
    rows, n = cells.rows, cells.n_angles
    row, column, (square, mean) = near_poles(
        term.in_distance, "d", 2, rows.left[seen], rows.span[seen], n, reach
    )
    row = seen[row]
    if not row.size:
        return None
    span, middle, weight = rows.span[row], (rows.left + rows.span / 2)[row], np.sqrt(square)

    def gaps(offset: Floats) -> Floats:
        return cyclic_distance((column + offset) * (TAU / n), 0) * (n / TAU)

    if term.central_power:
        near = np.flatnonzero(gaps(middle) < 2.4 * span)
        figures = (each[near] for each in (gaps(middle), span, square, mean))
        weight[near] = around_cores(rows.node[row[near]], *figures, power=term.central_power)
    offset = weighed_at(term, rows)[row]
    d = np.minimum(np.maximum(gaps(offset), span / 4) * (TAU / n), reach)
    columns, place = np.unique(column, return_inverse=True)
    places, table = np.zeros(n, dtype=np.int64), np.ones((rows.left.size, columns.size + 1))
    places[columns] = 1 + np.arange(columns.size)
    table[row, 1 + place] = weight / (np.abs(term.in_distance(d=d)) + 1e-300)
    return places, table


class Reading(NamedTuple):
    """Each `slot` takes `amplitude` times its `track`."""

    slot: Ints
    track: Ints
    amplitude: Floats
    n_slots: int


class ShapedFilter(Filter):
    """A weight that varies with angle. A track is a row, seen through one stencil.

    `like` is a filter for the same rows and weight, which may have done some of the work.
    """

    def __init__(
        self, term: Term, arcs: RowArcs, cells: Cells, like: "ShapedFilter | None"
    ) -> None:
        reads, self.term, self.n_angles = arcs.reads, term, cells.n_angles
        self.reach, self.n_rows = arcs.reach * (TAU / self.n_angles) * (1 - 1e-12), cells.s.size
        used, offset = np.flatnonzero(np.bincount(reads.source)), weighed_at(term, cells.rows)
        known = like and like.reach >= self.reach and np.isin(used, like.row).all()
        self.gains: tuple[Ints, Floats] | None = (
            like.gains if like and known else _gains_near_poles(term, cells, used, self.reach)
        )
        # The cell about the centre is weighed half-way to its edge, for a pole or a kink there.
        least = cells.rows.span / 4
        if self.gains is None:
            # Rounded, so that many nodes have the same stencils.
            kinked = term.bends_at_centre and term.shape_uses.isdisjoint({"s", "t"})
            least = 2 ** (np.rint(4 * np.log2(least)) / 4) * kinked * (np.abs(offset) < least)
        # Rows of one `lane` have the same weights, if the shape is a function of d alone.
        factors: Iterable[Floats] = [] if self.gains is None else np.round(self.gains[1].T, 6)
        lane = distinct(*(_rounded(each) for each in (offset, least)), *factors)[1]
        rare = np.bincount(lane[used], minlength=lane.size)[lane] < _COMMON

        when = [reads.t] if "t" in term.shape_uses else []
        when += [] if arcs.fade is None else list(arcs.fade[:2])
        rank = self._rank(rare[reads.source], arcs.count)
        tracks, track = distinct(rank, reads.source, arcs.count, arcs.first, *when)
        self.rank = rank[tracks]
        self.row: Ints = reads.source[tracks]
        self.t = reads.t[tracks]
        self.first, self.count = arcs.first[tracks], arcs.count[tracks]
        self.fade = None if arcs.fade is None else arcs.fade[:, tracks]
        self.s, self.offset = cells.s[self.row], offset[self.row]
        self.least_gap, self.lane = least[self.row], lane[self.row]
        self._read(Reading(reads.slot, track, reads.amplitude, arcs.n_slots))

    @abstractmethod
    def _rank(self, rare: Bools, count: Ints) -> Ints:
        """What orders the tracks: whether few rows have their lane, or how many cells they hold."""

    def _read(self, reading: Reading) -> None:
        self.reading = reading

    def rereading(self, arcs: RowArcs) -> Self | None:
        """This filter for other reads through the same sets, which must stand still; or None if it
        lacks some of their rows."""
        track = np.full(max(self.row.max(), arcs.reads.source.max()) + 1, -1)
        track[self.row] = np.arange(self.row.size)
        slot, row, _, amplitude = arcs.reads
        if (track[row] < 0).any():
            return None
        other = copy.copy(self)
        other._read(Reading(slot, track[row], amplitude, arcs.n_slots))
        return other

    def _all_round(self, noise: Floats) -> Floats:
        return np.broadcast_to(noise, (*noise.shape[:2], self.n_angles))

    def _by_row(
        self, tracks: Ints, weight: Floats, alike: Ints, of: Callable[[Ints], Stencils]
    ) -> Stencils:
        """Each row's weighted sum of some tracks, which have the stencils `of` those `alike`."""
        rows, local = np.unique(self.row[tracks], return_inverse=True)
        sources, number = np.unique(alike, return_inverse=True)
        start, width = self._window(tracks)
        width = min(width, self.n_angles)
        add = Summation(local, number, weight, rows.size, width)
        weights = add(lambda part: of(sources[part]).within(start, width, self.n_angles).weights)
        return Stencils(rows, start, weights)

    def _felt(self, slot_weights: Floats) -> tuple[Ints, Floats]:
        """The tracks in a weighted sum of slots, or else any one; and their weights."""
        slot, track, amplitude, _ = self.reading
        weight = sums(track, amplitude * slot_weights[slot], self.row.size)
        tracks = np.flatnonzero(weight) if weight.any() else np.zeros(1, dtype=np.int64)
        return tracks, weight[tracks]

    def _window(self, tracks: Ints) -> tuple[int, int]:
        """The first of the columns that hold some tracks, and how many there are."""
        start = int(self.first[tracks].min())
        return start, int((self.first[tracks] + self.count[tracks]).max()) - start

    def gaps(self, tracks: Ints, cell: Ints) -> Floats:
        """How many columns some cells of each track are from the output angle."""
        x = np.abs(cell + self.offset[tracks, None])
        return (
            np.minimum(x, np.abs(self.n_angles - x))
            if np.abs(cell).max() + 1 > self.n_angles / 2
            else x
        )

    def _distances(self, tracks: Ints, cell: Ints) -> tuple[Floats, Floats]:
        """For some cells of each track: d, and the factors on the shape near a pole."""
        gaps = np.maximum(self.gaps(tracks, cell), self.least_gap[tracks, None])
        d = np.minimum(gaps * (TAU / self.n_angles), self.reach)
        if self.gains is None:
            return d, np.ones(())
        column, table = self.gains
        return d, table[self.row[tracks, None], column[cell % self.n_angles]]

    def _fading(self, tracks: Ints, cell: Ints) -> Floats:
        assert self.fade is not None
        inner, outer = self.fade[:2, tracks, None]
        share = outer + 1e-12 * (outer >= self.n_angles / 2) - self.gaps(tracks, cell)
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

    def of_tracks(self, tracks: Ints, phi: float = 0.0, fading: bool = True) -> Stencils:
        """One for each track, in the order given.

        Past the ends of an arc a weight may be undefined, so its end cells are repeated there.
        """
        start, width = self._window(tracks)
        column, first = start + np.arange(width), self.first[tracks, None]
        last = first + self.count[tracks, None] - 1
        if self.term.shape_uses <= {"d"}:
            # Tracks in lanes that are alike have one shape, and differ only in where they end.
            some, lane = distinct(self.lane[tracks])
            low, high = np.full((some.size, 1), column[-1]), np.full((some.size, 1), start)
            np.minimum.at(low[:, 0], lane, first[:, 0])
            np.maximum.at(high[:, 0], lane, last[:, 0])
            d, gains = self._distances(tracks[some], np.clip(column, low, high))
            values = (self.term.shape(d, d, d, d, d) * gains)[lane]
            if fading and self.fade is not None:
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


class DenseFilter(ShapedFilter):
    """A weight that mixes θ or φ with other variables, and so has a stencil for every angle."""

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

    def _rank(self, rare: Bools, count: Ints) -> Ints:
        return count

    def _read(self, reading: Reading) -> None:
        super()._read(reading)
        self.summation = Summation(*reading, self.n_angles)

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
        phi = float(angle_grid(self.n_angles)[angle])
        tracks, weight = self._felt(slot_weights)
        return self._by_row(tracks, weight, tracks, partial(self.of_tracks, phi=phi)).turned(angle)
