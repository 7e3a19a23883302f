"""The filter for a weight in d: a circular convolution, done by Fourier transform."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from levycore._support.arrays import TAU, Floats, Ints, chunks, distinct
from levycore.process.terms import Term
from levycore.sampling.cells import Cells
from levycore.sampling.direct import DirectSums
from levycore.sampling.filters import RowArcs
from levycore.sampling.ramps import SHARP, Ramps
from levycore.sampling.shaped import Reading, ShapedFilter
from levycore.sampling.stencils import Stencils, added
from levycore.sampling.summation import CHUNK, Summation, mix, sparse

Spectra = NDArray[Any]

_MOST_STORED = 2**22
# For one run, filling more memory than this with spectra that are used once would cost more time
# than finding them.
_MOST_STORED_IDLY = 2**19
# The ranks of tracks; how many cells a short one has, and for how many reads direct sums pay.
_COMMON, _RARE, _SHORT = range(3)
_SHORT_COUNT, _FEWEST_SHORT, _MOST_SHORT = 20, 300, 100_000


class SpectralFilter(ShapedFilter):
    """Tracks of one `kind` have one stencil, whose spectrum is stored if that pays.

    Those in lanes that many rows have come first, and may be `Ramps`. The short ones among the
    others come last, and are summed directly.
    """

    def __init__(
        self, term: Term, arcs: RowArcs, cells: Cells, single: bool, like: ShapedFilter | None
    ) -> None:
        n, series = cells.n_angles, term.series
        self.series = series if series and 2 * series.last < n else None
        self.n_orders = self.series.last + 1 if self.series else n // 2 + 1
        super().__init__(term, arcs, cells, like)
        new = np.diff(self.row, prepend=-1) != 0
        self.used, self.source = self.row[new], np.cumsum(new) - 1
        room = _MOST_STORED // self.n_orders

        self.ramps = self._ramps(room)
        self._ramped = self.ramps.count if self.ramps else 0
        if self.ramps:
            self._ramp_kinds = kinds = self.ramps.kinds()
            self._ramp_spectra = self._gathered(
                lambda some: self._transformed(kinds.take(some)), np.arange(kinds.rows.size)
            )

        named = {"t": self.t, "s": self.s}
        varying = [named[name] for name in named if name in term.shape_uses]
        varying += [] if self.fade is None else list(self.fade[:2])
        self.unlike, self.kind = distinct(self.count, self.first, self.lane, *varying)
        demand = np.bincount(self.kind[self._ramped : self._n_long], minlength=self.unlike.size)
        thrifty = single and np.count_nonzero(demand) * self.n_orders > _MOST_STORED_IDLY
        kept = np.flatnonzero(demand > thrifty)
        kept = np.sort(kept[np.argsort(-demand[kept], kind="stable")[:room]])
        self._place = np.full(demand.size, -1)
        self._place[kept] = np.arange(kept.size)
        self._stored = self._gathered(self._fresh_spectra, self.unlike[kept])
        fresh = demand.sum() - demand[kept].sum()
        self.cost = 8.0 * n * (self.used.size + arcs.n_slots)
        self.cost += self.n_orders * (5.0 * self.row.size + 60.0 * fresh)

    def _rank(self, arcs: RowArcs) -> Ints:
        row = arcs.reads.source
        rank = np.where(self.lanes.rare[row], _RARE, _COMMON)
        short = np.flatnonzero((rank == _RARE) & (arcs.count <= _SHORT_COUNT))
        if _FEWEST_SHORT < short.size < _MOST_SHORT and not self.series:
            # One transform serves all the reads of a track, but a direct sum only one.
            tracks = distinct(row[short], arcs.count[short], arcs.first[short])[0]
            if arcs.fade is not None or 2 * tracks.size > short.size:
                rank[short] = _SHORT
        return rank

    def _read(self, reading: Reading) -> None:
        super()._read(reading)
        slot, track, amplitude, n_slots = reading
        self._n_long: int = int(np.searchsorted(self.rank, _SHORT))
        long, self._summation, self._direct = track < self._n_long, None, None
        if long.any():
            row_length = 2 * self.n_orders
            self._summation = Summation(
                slot[long], track[long], amplitude[long], n_slots, row_length
            )
        if (short := np.flatnonzero(~long)).size:
            _, start, weights = self.of_tracks(np.arange(self._n_long, self.row.size))
            weights = weights[track[short] - self._n_long] * amplitude[short, None]
            self._direct = DirectSums(
                slot[short], self.row[track[short]], start, weights, self.n_rows
            )

    def _ramps(self, room: int) -> Ramps | None:
        count = int(np.searchsorted(self.rank, _RARE))
        if self.fade is None or self.term.shape_uses - {"d"} or self.series or not count:
            return None
        ramps = Ramps(self, count)
        return ramps if ramps.n_kinds <= min(room, ramps.count / 2) else None

    def _gathered(self, spectra: Callable[[Ints], Spectra], which: Ints) -> Spectra:
        gathered = np.empty((which.size, self.n_orders), dtype=complex)
        for part in chunks(which.size, CHUNK // (2 * self.n_orders)):
            gathered[part] = spectra(which[part])
        return gathered

    def _transformed(self, stencils: Stencils) -> Spectra:
        # A transform convolves, so the stencils are mirrored.
        mirrored = Stencils(stencils.rows, 1 - stencils.end, stencils.weights[:, ::-1])
        return np.asarray(fft.rfft(mirrored.within(0, self.n_angles, self.n_angles).weights))

    def _fresh_spectra(self, tracks: Ints) -> Spectra:
        if not self.series:
            return self._transformed(self.of_tracks(tracks))
        k = np.arange(self.series.first, self.n_orders)
        coefficients = self.term.coefficient(k, self.t[tracks, None], self.s[tracks, None])
        turns = np.exp(-1j * (TAU / self.n_angles) * k * self.offset[tracks, None])
        spectra = np.zeros((tracks.size, self.n_orders), dtype=complex)
        spectra[:, k] = coefficients * turns * (self.n_angles / np.where(k, 2, 1))
        return spectra

    def _spectra(self, tracks: Ints) -> Spectra:
        """The factors by which some tracks multiply each Fourier order of their rows."""
        ramped, place = tracks < self._ramped, self._place[self.kind[tracks]]
        ways: list[tuple[Any, Callable[[Ints], Spectra]]] = [
            (ramped, self._mixed_spectra),
            (~ramped & (place >= 0), lambda some: self._stored[self._place[self.kind[some]]]),
            (~ramped & (place < 0), self._fresh_spectra),
        ]
        spectra = np.empty((tracks.size, self.n_orders), dtype=complex)
        for chosen, way in ways:
            if chosen.all():
                return way(tracks)
            if chosen.any():
                spectra[chosen] = way(tracks[chosen])
        return spectra

    def _mixed_spectra(self, tracks: Ints) -> Spectra:
        assert self.ramps
        return mix(self.ramps.mixing(tracks), self._ramp_spectra)

    def _waves(self, noise: Floats, rows: Ints) -> Spectra:
        parts = chunks(rows.size, 3 * CHUNK // noise[0].size)
        waves = [fft.rfft(noise[rows[part]])[..., : self.n_orders] for part in parts]
        return np.asarray(waves[0] if len(waves) == 1 else np.concatenate(waves))

    def __call__(self, noise: Floats) -> Floats:
        if noise.shape[-1] < self.n_angles:
            return self._of_even_noise(noise)
        result = self._by_transform(noise)
        if self._direct:
            self._direct.add(np.ascontiguousarray(noise), result)
        return result

    def _of_even_noise(self, noise: Floats) -> Floats:
        """Only the sum of each stencil counts, which is the order 0 of its spectrum."""
        totals, place = np.empty(self.row.size), self._place[self.kind]
        totals[place >= 0] = self._stored[place[place >= 0], 0].real
        if self.ramps:
            mixing = self.ramps.mixing(np.arange(self._ramped))
            totals[: self._ramped] = mixing @ self._ramp_kinds.weights.sum(axis=1)
        rest = self._ramped + np.flatnonzero(place[self._ramped :] < 0)
        kinds, number = np.unique(self.kind[rest], return_inverse=True)
        parts = chunks(kinds.size, 4 * CHUNK // self.n_angles)
        found = [self.of_tracks(self.unlike[kinds[part]]).weights.sum(axis=1) for part in parts]
        totals[rest] = np.concatenate([[], *found])[number]
        slot, track, amplitude, n_slots = self.reading
        return mix(
            sparse(slot, self.row[track], amplitude * totals[track], (n_slots, self.n_rows)), noise
        )

    def _by_transform(self, noise: Floats) -> Floats:
        if not self._summation:
            return np.zeros((self.n_slots, *noise.shape[1:]))

        def filtered(part: slice) -> Spectra:
            source = self.source[part]
            rows = self.used[source[0] : source[-1] + 1]
            found = self._waves(noise, rows)
            found = found if rows.size == source.size else found[source - source[0]]
            found *= self._spectra(np.arange(part.start, part.stop))[:, None]
            return found

        result: Floats = fft.irfft(self._summation(filtered), self.n_angles)
        # Rounding in the transform must not make a sum of positive terms negative.
        size, rounding = np.abs(result), 1e-14 / (SHARP if self.ramps else 1)
        result[size < rounding * size.max(axis=-1, keepdims=True)] = 0
        return result

    def of_tracks(self, tracks: Ints, phi: float = 0.0, fading: bool = True) -> Stencils:
        if not self.series:
            return super().of_tracks(tracks, phi, fading)
        return Stencils(tracks, 0, fft.irfft(self._spectra(tracks).conj(), self.n_angles))

    def stencils(self, slot_weights: Floats, angle: int) -> Stencils:
        tracks, weight = self._felt(slot_weights)
        ramped, parts = tracks < self._ramped, []
        if self.ramps and ramped.any():
            rows, local = np.unique(self.row[tracks[ramped]], return_inverse=True)
            by_row = sparse(local, np.arange(local.size), weight[ramped], (rows.size, local.size))
            weights = by_row @ self.ramps.mixing(tracks[ramped]) @ self._ramp_kinds.weights
            parts.append(Stencils(rows, self._ramp_kinds.start, weights))
        short = tracks >= self._n_long
        for chosen in filter(np.any, (~ramped & ~short, short)):
            alike = self.unlike[self.kind[tracks[chosen]]]
            parts.append(self._by_row(tracks[chosen], weight[chosen], alike, self.of_tracks))
        return added(parts, self.n_angles).turned(angle)
