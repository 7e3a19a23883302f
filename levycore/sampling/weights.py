"""The weight of each cell: in one arc (`Stencils`), and in one value of the field (`Weights`)."""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from levycore._support.arrays import (
    TINY,
    Bools,
    Floats,
    Ints,
    cyclic_distance,
    distinct,
    matches,
    wrapped,
)
from levycore.sampling import poles
from levycore.sampling.angle_cells import AngleCells
from levycore.sampling.arcs import Arcs
from levycore.sampling.time_cells import GAUSS_NODES, check_summands

Spectra = NDArray[np.complex128]

# A shape is taken this share inside its widest arc, beyond which it may be undefined.
_INSIDE = 1e-12
# Stencils that agree to so many decimals, in the offset and in the factors near a pole, are alike.
_OFFSET_DECIMALS, _FACTOR_DECIMALS = 12, 6
# The distance at which the cell about the centre is weighed is rounded to so many steps in a
# doubling, so that many cells have stencils alike.
_STEPS_IN_A_DOUBLING = 4
# A fade of no length is as steep as this allows, and does not overflow.
_LEAST_FADE = 1e-200
# A cell that the set only just covers is weighed this share of the step before its end.
_LEAST_COVERED = 1e-9


class Weights(NamedTuple):
    """`values[a, b]` weighs the angle cell `angle_cells[a]` in the sector `start + b`.

    The angle cells increase, and the sectors go round at most once. Other cells have the weight 0.
    """

    angle_cells: Ints
    start: int
    values: Floats

    @property
    def width(self) -> int:
        return int(self.values.shape[1])

    def sectors(self, n_angles: int) -> Ints:
        """List the sector of each of the `values` of an angle cell."""
        return (self.start + np.arange(self.width)) % n_angles

    def turned(self, angle: int) -> "Weights":
        """Give the same weights about a later output angle."""
        return self._replace(start=self.start + angle)

    def times(self, factors: Floats) -> "Weights":
        """Multiply by a factor for each cell, given as (angle cells, sectors)."""
        own = factors[np.ix_(self.angle_cells, self.sectors(factors.shape[1]))]
        return self._replace(values=self.values * own)

    def of(self, angle_cells: Ints) -> Floats:
        """Give the values of some of its angle cells; without a copy, if they follow each other."""
        place = np.searchsorted(self.angle_cells, angle_cells)
        follow = place.size and place[-1] - place[0] < place.size
        return self.values[place[0] : place[-1] + 1] if follow else self.values[place]


def _overlaps(a: Weights, b: Weights, n_angles: int) -> Iterator[tuple[slice, slice]]:
    """Find the stretches of sectors that both have, by their places in each. There may be two."""
    ahead = (b.start - a.start) % n_angles
    for shift in (ahead, ahead - n_angles):
        low, high = max(shift, 0), min(a.width, shift + b.width)
        if high > low:
            yield slice(low, high), slice(low - shift, high - shift)


def added(parts: Sequence[Weights], n_angles: int) -> Weights:
    """Add up some weights, cell by cell."""
    if len(parts) == 1:
        return parts[0]
    cells = reduce(np.union1d, (part.angle_cells for part in parts), np.zeros(0, dtype=np.int64))
    start = min((part.start for part in parts), default=0)
    end = max((part.start + part.width for part in parts), default=0)
    total = Weights(cells, start, np.zeros((cells.size, min(end - start, n_angles))))
    for part in parts:
        for in_total, in_part in _overlaps(total, part, n_angles):
            total.values[np.searchsorted(cells, part.angle_cells), in_total] += part.values[
                :, in_part
            ]
    return total


def covariance(a: Weights, b: Weights, variance: Floats, n_angles: int) -> float:
    """Sum a · b · `variance` over the cells, which gives the covariance of two values."""
    cells = np.intersect1d(a.angle_cells, b.angle_cells, assume_unique=True)
    if variance.shape[1] > 1:
        a, variance = a.times(variance), np.ones((len(variance), 1))
    first, second = a.of(cells), b.of(cells)
    products = (np.vecdot(first[:, i], second[:, j]) for i, j in _overlaps(a, b, n_angles))
    return float(sum(product @ variance[cells, 0] for product in products))


def covered(half_width: Floats, offset: Floats, n_angles: int) -> tuple[Ints, Ints]:
    """Find the first sector in which an angle cell lies within an arc, and how many follow."""
    first = np.ceil(-half_width - offset).astype(np.int64)
    count = np.floor(half_width - offset).astype(np.int64) - first + 1
    return first, np.where(half_width < n_angles / 2, count, n_angles)


def spanning(first: Ints, count: Ints) -> Ints:
    """List the sectors that hold all of some stencils. The last may be the first, a turn later."""
    return np.arange(first.min(initial=0), (first + count).max(initial=0))


def within(first: Ints, count: Ints, sectors: Ints) -> Bools:
    """Mark the sectors that each of some stencils covers, as (stencils, sectors)."""
    return (first[:, None] <= sectors) & (sectors < (first + count)[:, None])


def in_one_turn(values: Floats, n_angles: int) -> Floats:
    """Add the values of any sectors past a whole turn to those of the first ones."""
    values[:, : max(values.shape[1] - n_angles, 0)] += values[:, n_angles:]
    return values[:, :n_angles]


def _held_cells(arcs: Arcs, cells: AngleCells, offset: Floats) -> tuple[Ints, Ints, Ints, Ints]:
    """Pair each arc with the angle cells that it holds, and with the sectors `covered` in each."""
    seen = np.flatnonzero(cells.seen)
    n_seen = np.bincount(cells.time_cell[seen], minlength=arcs.time_cells.s.size)
    check_summands(int(n_seen[arcs.time_cell].sum()))
    arc, place = matches(cells.time_cell[seen], arcs.time_cell)
    first, count = covered(arcs.half_width[arc], offset[seen[place]], arcs.n_angles)
    held = count > 0
    return arc[held], seen[place[held]], first[held], count[held]


class Stencils:
    """The shape of some arcs in their cells.

    Stencil i weighs the cell `angle_cell[i]` in `count[i]` sectors, from `first[i]` past the output
    angle on. Arcs that weigh a cell alike share its stencil: each entry of `output` takes the
    `stencil` beside it, times an `amplitude`. Stencils of one `kind` have the same values.
    """

    def __init__(self, arcs: Arcs, cells: AngleCells) -> None:
        term, n, fade = arcs.term, arcs.n_angles, arcs.fade
        self._term, self._sector, self.n_angles = term, arcs.sector, n
        self._reach = float(arcs.half_width.max(initial=0)) * arcs.sector * (1 - _INSIDE)
        self._series = term.series if term.series and 2 * term.series.last < n else None
        self.n_orders = self._series.last + 1 if self._series else n // 2 + 1
        # A random offset says which cells an arc holds. A weight that stands still is best taken
        # at the centre of a cell all the same.
        still = term.shape_uses.isdisjoint({"s", "t"})
        offset = (
            poles.centroids(cells.left, cells.width, term.central_power) if still else cells.offset
        )

        arc, cell, first, count = _held_cells(arcs, cells, offset if fade else cells.offset)

        # One stencil serves all the arcs that weigh a cell alike.
        varying = [arcs.t] * ("t" in term.shape_uses) + ([fade.inner, fade.outer] if fade else [])
        some, self.stencil = distinct(cell, count, first, *(array[arc] for array in varying))
        self.output, self.amplitude = arcs.output[arc], arcs.amplitude[arc]
        arc, cell, self.first, self.count = arc[some], cell[some], first[some], count[some]
        self.angle_cell: Ints = cell
        self._t, self._s = arcs.t[arc], arcs.time_cells.s[arcs.time_cell[arc]]
        self._fade = np.array([fade.inner, fade.outer, fade.widest_at])[:, arc] if fade else None
        self._offset = offset[cell]

        self._pole_place, self._pole_factors = self._near_poles(cells, offset)
        # At a pole or a kink, the cell about the centre is weighed at its mean distance.
        nearest = cells.width / 4
        if not self._pole_place.any():
            steps = np.rint(_STEPS_IN_A_DOUBLING * np.log2(nearest)) / _STEPS_IN_A_DOUBLING
            nearest = 2**steps * (still and term.bends_at_centre) * (np.abs(offset) < nearest)
        self._nearest = nearest[cell]

        # Time cells are mostly cut alike, so their stencils are of few kinds.
        factors = np.round(self._pole_factors.T, _FACTOR_DECIMALS)
        self._alike = distinct(_rounded(offset), _rounded(nearest), *factors)[1][cell]
        varying = [array[arc] for array in varying] + [self._s] * ("s" in term.shape_uses)
        self.of_each_kind, self.kind = distinct(self.count, self.first, self._alike, *varying)

    def _near_poles(self, cells: AngleCells, offset: Floats) -> tuple[Ints, Floats]:
        """Tabulate the factors that turn the shape beside a pole into the weight of a whole cell.

        Returns each sector's place in the table, and the table as (angle cells, places). The
        sectors far from any pole have the place 0.
        """
        term, n, used = self._term, self.n_angles, np.unique(self.angle_cell)
        cell, sector, (square, mean) = poles.cells_near(
            term.in_distance, "d", 2, cells.left[used], cells.width[used], n, self._reach
        )
        sectors, number = np.unique(sector, return_inverse=True)
        place, table = np.zeros(n, dtype=np.int64), np.ones((cells.size, 1 + sectors.size))
        if not cell.size:
            return place, table
        cell = used[cell]
        width, weight = cells.width[cell], np.sqrt(square)
        to_middle, to_offset = (
            cyclic_distance((sector + at[cell]) * self._sector, 0) / self._sector
            for at in (cells.middle, offset)
        )
        if term.central_power:
            near = np.flatnonzero(to_middle < poles.BESIDE_CORE * width)
            where = cells.time_cell[cell[near]], to_middle[near], width[near]
            weight[near] = poles.around_cores(*where, square[near], mean[near], term.central_power)
        d = np.minimum(np.maximum(to_offset, width / 4) * self._sector, self._reach)
        place[sectors] = 1 + np.arange(sectors.size)
        table[cell, 1 + number] = weight / (np.abs(term.in_distance(d=d)) + TINY)
        return place, table

    def _distances(self, which: Ints, sector: Ints) -> Floats:
        """Find how many sectors some cells of each stencil are from the output angle."""
        distance = np.abs(sector + self._offset[which, None])
        return np.asarray(np.minimum(distance, np.abs(self.n_angles - distance)))

    def _unfaded(self, which: Ints, sector: Ints) -> Floats | float:
        """Find the share of its weight that a fade leaves to some cells of each stencil."""
        if self._fade is None:
            return 1.0
        inner, outer, _ = self._fade[:, which, None]
        # A set that is the whole circle has no edge, not even at the far side.
        share = outer + _INSIDE * (outer >= self.n_angles / 2) - self._distances(which, sector)
        share /= np.maximum(outer - inner, _LEAST_FADE)
        return np.asarray(np.clip(share, 0, 1, out=share))

    def _shape(self, which: Ints, sector: Ints, t: Floats, phi: Floats) -> Floats:
        """Evaluate the shape in some cells of each stencil, with its factors near a pole."""
        distance = np.maximum(self._distances(which, sector), self._nearest[which, None])
        theta = d = np.minimum(distance * self._sector, self._reach)
        if "theta" in self._term.shape_uses:
            theta = wrapped(phi + (sector + self._offset[which, None]) * self._sector)
        shape = self._term.shape(t, self._s[which, None], d, theta, phi)
        if not self._pole_place.any():
            return shape
        place = self._pole_place[sector % self.n_angles]
        return np.asarray(shape * self._pole_factors[self.angle_cell[which, None], place])

    def at(self, which: Ints, sector: Ints, phi: Floats) -> Floats:
        """Evaluate some stencils in sectors that they cover, as (stencils, sectors).

        Several output angles `phi` may be given along an axis before those two.
        """
        t, share = self._t[which, None], self._unfaded(which, sector)
        if self._fade is None or "t" not in self._term.shape_uses:
            return self._shape(which, sector, t, phi) * share
        # Gauss's two nodes in the time for which the set covers the cell.
        widest_at = self._fade[2, which, None]
        duration = 2 * (t - widest_at) * np.maximum(share, _LEAST_COVERED)
        early, late = (
            self._shape(which, sector, widest_at + duration * x, phi) for x in GAUSS_NODES
        )
        return np.asarray((early + late) * (share / 2))

    def sectors(self, which: Ints) -> Ints:
        """List the sectors, counted from the output angle, that hold some stencils."""
        return spanning(self.first[which], self.count[which])

    def values(self, which: Ints, sectors: Ints, phi: float = 0.0) -> Floats:
        """Evaluate some stencils in their `sectors`, as (stencils, sectors); 0 past their ends."""
        first, count = self.first[which], self.count[which]
        # Past the ends of an arc the shape may be undefined, so its end cells are repeated there.
        low, high = first[:, None], (first + count - 1)[:, None]
        if self._series:
            waves = fft.irfft(self.spectra(which).conj(), self.n_angles)
            values = waves.take(sectors, axis=1, mode="wrap")
        elif self._term.shape_uses <= {"d"}:
            # Cells that are alike have one shape, found once as far as any of them reaches.
            some, number = distinct(self._alike[which])
            lowest, highest = low[some], high[some]
            np.minimum.at(lowest, number, low)
            np.maximum.at(highest, number, high)
            sector, t = np.clip(sectors, lowest, highest), self._t[which[some], None]
            values = self._shape(which[some], sector, t, np.array(phi))[number]
            values *= self._unfaded(which, sectors)
        else:
            values = self.at(which, np.clip(sectors, low, high), np.array(phi))
        values *= within(first, count, sectors)
        return in_one_turn(values, self.n_angles)

    def spectra(self, which: Ints) -> Spectra:
        """Find the factors by which some stencils multiply each Fourier order of the noise."""
        n = self.n_angles
        if not self._series:
            sectors = self.sectors(which)
            # A transform convolves, where a stencil correlates. So it is mirrored, and turned back.
            values = self.values(which, sectors)
            last = sectors[values.shape[1] - 1]
            spectra: Spectra = fft.rfft(values[:, ::-1], n)
            spectra *= np.exp(1j * self._sector * (np.arange(self.n_orders) * last % n))
            return spectra
        k = np.arange(self._series.first, self.n_orders)
        coefficients = self._term.coefficient(k, self._t[which, None], self._s[which, None])
        turns = np.exp(-1j * self._sector * k * self._offset[which, None])
        spectra = np.zeros((which.size, self.n_orders), dtype=np.complex128)
        spectra[:, k] = coefficients * turns * (n / np.where(k, 2, 1))
        return spectra


def _rounded(values: Floats) -> Floats:
    mantissa, exponent = np.frexp(values)
    return np.asarray(np.ldexp(np.round(mantissa, _OFFSET_DECIMALS), exponent))
