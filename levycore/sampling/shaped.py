"""What the filters share for a weight that varies with angle, or fades out towards its edge."""

from abc import abstractmethod
from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np

from levycore._support.arrays import (
    TAU,
    Floats,
    Ints,
    distinct,
    sums,
    wrapped,
)
from levycore.process.terms import Term
from levycore.sampling.cells import Cells
from levycore.sampling.filters import Filter, RowArcs
from levycore.sampling.lanes import Lanes
from levycore.sampling.stencils import Stencils
from levycore.sampling.summation import Summation
from levycore.sampling.survey import GAUSS_FRACTIONS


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
        used = np.flatnonzero(np.bincount(reads.source))
        known = like and like.reach >= self.reach and np.isin(used, like.row).all()
        self.lanes: Lanes = like.lanes if like and known else Lanes(term, cells, used, self.reach)

        when = [reads.t] if "t" in term.shape_uses else []
        when += [] if arcs.fade is None else list(arcs.fade[:2])
        rank = self._rank(arcs)
        tracks, track = distinct(rank, reads.source, arcs.count, arcs.first, *when)
        self.rank = rank[tracks]
        self.row: Ints = reads.source[tracks]
        self.t = reads.t[tracks]
        self.first, self.count = arcs.first[tracks], arcs.count[tracks]
        self.fade = None if arcs.fade is None else arcs.fade[:, tracks]
        self.s, self.offset = cells.s[self.row], self.lanes.offset[self.row]
        self.lane = self.lanes.kind[self.row]
        self._read(Reading(reads.slot, track, reads.amplitude, arcs.n_slots))

    @abstractmethod
    def _rank(self, arcs: RowArcs) -> Ints:
        """For each read, what its track is sorted by."""

    def _read(self, reading: Reading) -> None:
        self.reading, self.n_slots = reading, reading.n_slots

    def extend(self, arcs: RowArcs) -> bool:
        """Add the slots of other reads through the same sets, which must stand still; unless this
        filter lacks some of their rows."""
        track = np.full(max(self.row.max(), arcs.reads.source.max()) + 1, -1)
        track[self.row] = np.arange(self.row.size)
        slot, row, _, amplitude = arcs.reads
        if (track[row] < 0).any():
            return False
        own = self.reading
        self._read(
            Reading(
                np.append(own.slot, own.n_slots + slot),
                np.append(own.track, track[row]),
                np.append(own.amplitude, amplitude),
                own.n_slots + arcs.n_slots,
            )
        )
        return True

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
        row = self.row[tracks, None]
        gaps = np.maximum(self.gaps(tracks, cell), self.lanes.least_gap[row])
        return np.minimum(gaps * (TAU / self.n_angles), self.reach), self.lanes.gains(row, cell)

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
