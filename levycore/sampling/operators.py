"""Three ways to sum the noise in some arcs about all the output angles at once:

    output[i, j] = Σ amplitude · Σ_k Σ_m stencil[k, m] · Z[k, j + m]    over the arcs of output i.

A flat weight takes running totals, a weight in d is a convolution and takes an FFT, and any other
is summed densely. Noise is (angle cells, realisations, sectors), and the result is (outputs,
realisations, angles).
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft
from scipy.sparse import csc_array, csr_array

from levycore._support.arrays import (
    CHUNK,
    Bools,
    Floats,
    Ints,
    angle_grid,
    chunks,
    distinct,
    expand,
)
from levycore._support.checkpoint import checkpoint
from levycore._support.limits import MAX_DENSE_WEIGHTS
from levycore.errors import LimitError
from levycore.numerics.intervals import keyed
from levycore.sampling.angle_cells import AngleCells
from levycore.sampling.arcs import Arcs
from levycore.sampling.weights import (
    Spectra,
    Stencils,
    Weights,
    covered,
    in_one_turn,
    spanning,
    within,
)

# Rough seconds, for the estimates of cost: to add or move one number, to transform it, and to
# evaluate one weight.
_ADDITION, _TRANSFORM, _EVALUATION = 1e-9, 8e-9, 30e-9
# An operator keeps at most so many numbers of its stencils' spectra, which is 64 MB.
_MOST_STORED = 2**22
# What a transform leaves of an exact 0, as a share of the largest value.
_FFT_ROUNDING = 1e-14
# However long the summands are, so many are made at a time, to spread the cost of a call.
_FEWEST_SUMMANDS = 8


def multiplied(matrix: Any, values: NDArray[Any]) -> NDArray[Any]:
    """Multiply real or complex values by a sparse real matrix, along their first axis."""
    flat = np.ascontiguousarray(values).reshape(len(values), -1).view(np.float64)
    return np.asarray((matrix @ flat).view(values.dtype).reshape(-1, *values.shape[1:]))


class _Sum:
    """total[output] += amplitude · summands[summand], with the summands made a chunk at a time.

    All at once, they could be far larger than the noise. Each is about `length` numbers long.
    """

    def __init__(
        self, output: Ints, summand: Ints, amplitude: Floats, n_outputs: int, length: int
    ) -> None:
        self._n_outputs, n_summands = n_outputs, int(summand.max()) + 1
        self.by_summand = csr_array((amplitude, (summand, output)), (n_summands, n_outputs))
        self._chunks = []
        for part in chunks(n_summands, max(2 * CHUNK // length, _FEWEST_SUMMANDS)):
            bounds = self.by_summand.indptr[part.start : part.stop + 1]
            own = slice(bounds[0], bounds[-1])
            touched, place = np.unique(self.by_summand.indices[own], return_inverse=True)
            entries = self.by_summand.data[own], place, bounds - bounds[0]
            matrix = csc_array(entries, (touched.size, bounds.size - 1))
            self._chunks.append((np.arange(part.start, part.stop), touched, matrix))

    def __call__(self, summands: Callable[[Ints], NDArray[Any]]) -> NDArray[Any]:
        total = None
        for which, touched, matrix in self._chunks:
            checkpoint()
            found = multiplied(matrix, summands(which))
            if total is None:
                total = np.zeros((self._n_outputs, *found.shape[1:]), found.dtype)
            total[touched] += found
        assert total is not None
        return total


class Operator(ABC):
    # Rough seconds for one realisation.
    cost: float
    # Whether the weights about every output angle are the same.
    isotropic = True

    @abstractmethod
    def __call__(self, noise: Floats) -> Floats:
        """Sum the noise into the outputs."""

    def of_even_noise(self, noise: Floats, n_angles: int) -> Floats:
        """Sum noise that is given for one sector, and is the same in all."""
        return self(np.broadcast_to(noise, (*noise.shape[:2], n_angles)))

    @abstractmethod
    def weights(self, of_outputs: Floats, angle: int) -> Weights:
        """Find the cells' weights in a weighted sum of the outputs at one angle."""


def operator_for(arcs: Arcs, cells: AngleCells, single: bool) -> Operator | None:
    """Choose the operator for some arcs, or None if they hold no cell.

    `single` says that it serves single runs, and so is seldom applied again.
    """
    if not arcs.term.shape_uses and not arcs.fade:
        felt = (arcs.half_width > 0) & np.isin(arcs.time_cell, cells.time_cell[cells.seen])
        if not felt.any():
            return None
        where = arcs.output[felt], arcs.time_cell[felt], arcs.half_width[felt]
        return RunningTotals(*where, arcs.amplitude[felt], cells, arcs.n_outputs, arcs.n_angles)
    stencils = Stencils(arcs, cells)
    if not stencils.count.size:
        return None
    if not arcs.term.shape_uses & {"theta", "phi"}:
        return FFT(stencils, arcs.n_outputs, single)
    if (count := int(stencils.count.sum()) * arcs.n_angles) > MAX_DENSE_WEIGHTS:
        raise LimitError(
            arcs.term.weight.key,
            f"mixes theta or phi with other variables, and so needs {count:,} values on this "
            f"grid, above the limit of {MAX_DENSE_WEIGHTS:,}; use fewer angles or times",
        )
    return Dense(stencils, arcs.n_outputs)


class _Side(NamedTuple):
    """The cells within one sector's width to one side of an output angle.

    They are in order of time cell and then outwards: `angle_cell`, in the sector `sector` past the
    output angle's, is the `rank`th of its time cell. `end` is the last that each arc holds of those
    past its whole sectors, or −1; those begin `start` sectors past the output angle.
    """

    angle_cell: Ints
    sector: Ints
    rank: Ints
    end: Ints
    start: Ints


class RunningTotals(Operator):
    """For flat arcs. An arc is some whole sectors, and at each end a running total of angle cells.

    For the half-width q + r, with q whole and 0 ≤ r < 1, it is the stretch from −q to q, and on
    each side the cells within r of that. So its cost does not grow with the number of angle cells.
    Nothing is subtracted, so a small sum keeps its digits beside a large one.
    """

    def __init__(
        self,
        output: Ints,
        time_cell: Ints,
        half_width: Floats,
        amplitude: Floats,
        cells: AngleCells,
        n_outputs: int,
        n_angles: int,
    ) -> None:
        some, arc = distinct(time_cell, half_width)
        self._time_cell, self._half_width = time_cell[some], half_width[some]
        self._cells, self._seen, self._n_angles = cells, np.flatnonzero(cells.seen), n_angles
        owner, offset = cells.time_cell[self._seen], cells.offset[self._seen]
        self._first, self._last = (
            np.searchsorted(owner, self._time_cell, side) for side in ("left", "right")
        )
        # Beside its own sum, an arc has its share of the angle cells' totals.
        length = n_angles * (1 + owner.size // some.size)
        self._sum = _Sum(output, arc, amplitude, n_outputs, length)
        whole, rest = np.divmod(self._half_width, 1)
        self._whole, circle = whole.astype(np.int64), self._half_width >= n_angles / 2
        self._n_sectors = np.where(circle, n_angles, 2 * self._whole)

        def side(sector: Ints, start: Ints) -> _Side:
            distance = np.abs(sector + offset)
            order = np.lexsort((distance, owner))
            ends = keyed(self._time_cell, rest)
            end = np.searchsorted(keyed(owner, distance[order]), ends, "right") - 1
            rank = np.arange(owner.size) - np.searchsorted(owner, owner)
            end[circle | (end < self._first)] = -1
            return _Side(self._seen[order], sector[order], rank, end, start)

        # A cell that lies behind its own output angle is ahead of the one before.
        ahead = (offset < 0).astype(np.int64)
        self._sides = side(ahead - 1, -self._whole), side(ahead, self._whole)
        pieces = 2 * some.size + int(np.bitwise_count(self._n_sectors).sum())
        self.cost = _ADDITION * n_angles * (6 * owner.size + 2 * pieces + arc.size / 2)

    def __call__(self, noise: Floats) -> Floats:
        return self._sum(lambda arcs: self._in_arcs(noise, arcs))

    def _in_arcs(self, noise: Floats, arcs: Ints) -> Floats:
        """Sum the noise in each of some consecutive arcs."""
        n, margin = self._n_angles, int(self._whole[arcs].max()) + 1
        low, high = self._first[arcs[0]], self._last[arcs[-1]]
        result = np.zeros((arcs.size, *noise.shape[1:]))

        def add(wanted: Bools, table: Floats, entry: Ints, start: Ints) -> None:
            """Add to each arc that is `wanted` an entry of a table, turned by `start` sectors."""
            if wanted.any():
                shifted = sliding_window_view(table, n, axis=-1)
                result[wanted] += shifted[entry[wanted], :, margin + start[wanted]]

        # The ends. The noise is continued round the circle, so that turning it is a slice.
        seen = self._seen[low:high]
        padded = np.pad(noise[seen], [(0, 0), (0, 0), (margin + 1, margin + 1)], "wrap")
        shifted = sliding_window_view(padded, n + 2 * margin, axis=-1)
        for side in self._sides:
            own = np.searchsorted(seen, side.angle_cell[low:high])
            totals, rank = shifted[own, :, 1 + side.sector[low:high]], side.rank[low:high]
            for number in range(1, rank.max() + 1):
                later = np.flatnonzero(rank == number)
                totals[later] += totals[later - 1]
            add(side.end[arcs] >= 0, totals, side.end[arcs] - low, side.start[arcs])

        # The whole sectors, from sums of 1, 2, 4, … of them. One is the last total ahead.
        last, entry = np.unique(self._last[arcs] - 1 - low, return_inverse=True)
        totals, count, start = totals[last], self._n_sectors[arcs], -self._whole[arcs]
        for size in 2 ** np.arange(int(count.max()).bit_length()):
            if size > 1:
                totals = totals[..., : -size // 2] + totals[..., size // 2 :]
            add(count & size > 0, totals, entry, start)
            start += count & size
        return result

    def _covered(self, arcs: Ints) -> tuple[Ints, Ints, Ints, Ints]:
        """Pair some arcs, by their places in that list, with their angle cells and `covered`."""
        which, place = expand(self._last[arcs] - self._first[arcs])
        cell = self._seen[self._first[arcs[which]] + place]
        half_width = self._half_width[arcs[which]]
        return which, cell, *covered(half_width, self._cells.offset[cell], self._n_angles)

    def of_even_noise(self, noise: Floats, n_angles: int) -> Floats:
        def in_arcs(arcs: Ints) -> Floats:
            which, cell, _, count = self._covered(arcs)
            return multiplied(csr_array((count, (which, cell)), (arcs.size, len(noise))), noise)

        return np.repeat(self._sum(in_arcs), n_angles, axis=-1)

    def weights(self, of_outputs: Floats, angle: int) -> Weights:
        n, amplitude = self._n_angles, self._sum.by_summand @ of_outputs
        felt = np.flatnonzero(amplitude)
        which, cell, first, count = self._covered(felt)
        sectors, (some, kind) = spanning(first, count), distinct(first, count)

        def inside(kinds: Ints) -> Floats:
            marked = within(first[some[kinds]], count[some[kinds]], sectors)
            return in_one_turn(marked.astype(np.float64), n)

        return _by_cell(cell, kind, amplitude[felt[which]], sectors[:n], inside).turned(angle)


class _OfStencils(Operator):
    def __init__(self, stencils: Stencils, n_outputs: int, length: int) -> None:
        self._stencils = stencils
        self._sum = _Sum(stencils.output, stencils.stencil, stencils.amplitude, n_outputs, length)

    def weights(self, of_outputs: Floats, angle: int) -> Weights:
        stencils, amplitude = self._stencils, self._sum.by_summand @ of_outputs
        felt = np.flatnonzero(amplitude)
        kinds, kind = np.unique(stencils.kind[felt], return_inverse=True)
        n, sectors = stencils.n_angles, stencils.sectors(felt)
        phi = angle_grid(n)[angle]

        def values(some: Ints) -> Floats:
            return stencils.values(stencils.of_each_kind[kinds[some]], sectors, phi)

        found = _by_cell(stencils.angle_cell[felt], kind, amplitude[felt], sectors[:n], values)
        return found.turned(angle)


class FFT(_OfStencils):
    """For a weight that depends on the angles only through d, so that the sum is a convolution."""

    def __init__(self, stencils: Stencils, n_outputs: int, single: bool) -> None:
        super().__init__(stencils, n_outputs, 2 * stencils.n_orders)
        # The commonest spectra are stored; for a single run, only those that it uses twice.
        uses = np.bincount(stencils.kind)
        most = min(np.count_nonzero(uses > single), _MOST_STORED // stencils.n_orders)
        stored = np.sort(np.argsort(-uses, kind="stable")[:most])
        self._place = np.full(uses.size, -1)
        self._place[stored] = np.arange(stored.size)
        self._stored = np.empty((stored.size, stencils.n_orders), dtype=np.complex128)
        for part in chunks(stored.size, CHUNK // stencils.n_orders):
            checkpoint()
            self._stored[part] = stencils.spectra(stencils.of_each_kind[stored[part]])
        transforms = np.unique(stencils.angle_cell).size + n_outputs
        products, fresh = uses.sum(), uses.sum() - uses[stored].sum()
        self.cost = _TRANSFORM * stencils.n_angles * transforms
        self.cost += 2 * stencils.n_orders * float(2 * _ADDITION * products + _EVALUATION * fresh)

    def _spectra(self, which: Ints) -> Spectra:
        place = self._place[self._stencils.kind[which]]
        spectra = np.empty((which.size, self._stencils.n_orders), dtype=np.complex128)
        spectra[place >= 0] = self._stored[place[place >= 0]]
        if (place < 0).any():
            spectra[place < 0] = self._stencils.spectra(which[place < 0])
        return spectra

    def __call__(self, noise: Floats) -> Floats:
        def convolved(which: Ints) -> Spectra:
            cells, cell = np.unique(self._stencils.angle_cell[which], return_inverse=True)
            waves: Spectra = fft.rfft(noise[cells])[cell, :, : self._stencils.n_orders]
            waves *= self._spectra(which)[:, None]
            return waves

        result: Floats = fft.irfft(self._sum(convolved), self._stencils.n_angles)
        # Rounding in the transform must not make a sum of positive terms negative.
        size = np.abs(result)
        result[size < _FFT_ROUNDING * size.max(axis=-1, keepdims=True)] = 0
        return result

    def of_even_noise(self, noise: Floats, n_angles: int) -> Floats:
        # Only the sum of each stencil counts, which spares the transforms.
        stencils, totals = self._stencils, []
        for part in chunks(stencils.of_each_kind.size, CHUNK // n_angles):
            checkpoint()
            which = stencils.of_each_kind[part]
            totals.append(stencils.values(which, stencils.sectors(which)).sum(axis=1))
        summands = np.concatenate(totals)[stencils.kind, None, None] * noise[stencils.angle_cell]
        return np.repeat(multiplied(self._sum.by_summand.T, summands), n_angles, axis=-1)


class Dense(_OfStencils):
    """For a weight that mixes θ or φ with other variables, and so differs at every angle."""

    isotropic = False

    def __init__(self, stencils: Stencils, n_outputs: int) -> None:
        super().__init__(stencils, n_outputs, stencils.n_angles)
        self.cost = _EVALUATION * int(stencils.count.sum()) * stencils.n_angles

    def __call__(self, noise: Floats) -> Floats:
        def applied(which: Ints) -> Floats:
            result, count = np.empty((which.size, *noise.shape[1:])), self._stencils.count[which]
            for each in np.unique(count):
                result[count == each] = self._of_one_length(noise, which[count == each], each)
            return result

        return self._sum(applied)

    def _of_one_length(self, noise: Floats, which: Ints, count: int) -> Floats:
        """Apply some stencils that each cover `count` sectors."""
        stencils, n = self._stencils, self._stencils.n_angles
        sector = stencils.first[which, None] + np.arange(n + count - 1)
        unrolled = noise[stencils.angle_cell[which, None], :, sector % n]
        held, phi = sliding_window_view(unrolled, count, axis=1), angle_grid(n)[:, None, None]
        result = np.empty((which.size, *noise.shape[1:]))
        for part in chunks(n, CHUNK // (which.size * count)):
            checkpoint()
            weights = stencils.at(which, sector[:, :count], phi[part])
            # The axes are stencil, angle, realisation and sector.
            result[..., part] = np.einsum("kjrm,jkm->krj", held[:, part], weights)
        return result


def _by_cell(
    angle_cell: Ints, kind: Ints, amplitude: Floats, sectors: Ints, values: Callable[[Ints], Floats]
) -> Weights:
    """Add up `amplitude` times the `values` of some kinds of stencil, for each angle cell."""
    cells, cell = np.unique(angle_cell, return_inverse=True)
    if not (cells.size and sectors.size):
        return Weights(cells, 0, np.zeros((cells.size, 0)))
    total = _Sum(cell, kind, amplitude, cells.size, sectors.size)(values)
    return Weights(cells, int(sectors[0]), total)
