"""Noise that the seed fixes while the model changes, by splitting totals with the law's bridge.

Totals are drawn on a base grid that depends on neither Θ nor T: steps of time, by sectors. Each is
then shared among the cells within it by halving, first in time and then in angle. Given a total
L(a + b), the bridge draws L(a) and L(b); for a Gamma basis their shares are Beta(a, b). The random
numbers of a split are keyed by the place where it falls, so a cut elsewhere leaves them alone.

The grid and the keys decide which object a seed shows. Links rely on that, so they must not change.
"""

import math
from dataclasses import dataclass

import numpy as np

from levycore._support.arrays import CHUNK, TAU, Bools, Floats, Ints, chunks, expand, wrapped
from levycore._support.checkpoint import checkpoint
from levycore._support.limits import MAX_NOISE_POINTS
from levycore.numerics.laws import Bridge
from levycore.numerics.streams import EntryStreams, Keys, RowStreams, mixed
from levycore.sampling.angle_cells import Cells

# What the seed's key is mixed with, to give independent numbers for each purpose.
FOR_TOTALS, FOR_SPLITS, FOR_POINTS, FOR_JUMPS = range(4)

# The base grid has between so many steps and twice as many. The shortest run still gets a step
# that is a normal float.
_FEWEST_STEPS, _SHORTEST_RUN = 64, 1e-290
# A cell's address fits in 63 bits: its step, its time in that, whether it lies nearer the sector's
# border than its middle, and its rank among those that do the same.
_TIME_BITS, _RANK_BITS = 34, 18
_ANGLE_BITS = 2 ** (_RANK_BITS + 1) - 1


def base_edges(end: float) -> Floats:
    """Cut time into the base grid's steps: a power of two, so that whole times fall on edges."""
    step = 2.0 ** math.floor(math.log2(max(end, _SHORTEST_RUN) / _FEWEST_STEPS))
    return np.append(np.arange(math.ceil(end / step)) * step, end)


def base_steps(cells: Cells, edges: Floats) -> Ints:
    """Find the step of the base grid in which each angle cell lies."""
    return np.minimum(np.searchsorted(edges, cells.s, side="right"), edges.size - 1) - 1


def _ranks(group: Ints) -> Ints:
    """Count, for each entry, the earlier ones of its group."""
    rank = np.empty(group.size, dtype=np.int64)
    rank[np.argsort(group, kind="stable")] = expand(np.bincount(group))[1]
    return rank


@dataclass(frozen=True)
class _Splits:
    """Totals that the angle cells `left` hold for now, and must share with the cells `right`."""

    left: Ints
    right: Ints
    left_mass: Floats
    right_mass: Floats
    key: Keys
    seen: Bools


class SplitTotals:
    """L of cells that have the given `mass`, drawn and split by `bridge`.

    The cells of a step are sorted by address. A range of them is halved where the addresses first
    differ, and until then its first cell holds its total.
    """

    def __init__(self, cells: Cells, edges: Floats, bridge: Bridge, mass: Floats) -> None:
        self._cells, self._bridge, self._mass = cells, bridge, mass
        self._step = base_steps(cells, edges)
        address = self._addresses(edges)
        order, rank = np.argsort(address, kind="stable"), np.arange(address.size)
        address = np.maximum.accumulate(address[order] - rank) + rank  # without ties
        seen_before = np.append(0, np.cumsum(cells.angle.seen[order]))

        start = np.flatnonzero(np.diff(self._step[order], prepend=-1))
        end = np.append(start[1:], address.size)[: start.size]
        self._roots, self._root_seen = order[start], seen_before[end] > seen_before[start]
        halvings, name = [], -1 - self._step[self._roots]
        while (divisible := end - start > 1).any():
            start, end, name = start[divisible], end[divisible], name[divisible]
            border = _first_difference(address[start], address[end - 1])
            middle = np.searchsorted(address, border)
            # A node's time moves with the depth, so splits in angle are keyed by a name that does
            # not: the later half of a split in time keeps the name of the whole.
            own = np.where(border & _ANGLE_BITS > 0, name, border)
            key = mixed(own.astype(np.uint64), border & _ANGLE_BITS)
            halvings.append(
                (order[start], order[middle], key, seen_before[end] > seen_before[start])
            )
            start, end, name = (
                np.column_stack(halves).ravel()
                for halves in ((start, middle), (middle, end), (own, name))
            )

        self._levels: list[_Splits] = []
        held = mass.copy()
        for left, right, key, seen in reversed(halvings):
            self._levels.insert(0, _Splits(left, right, held[left], held[right], key, seen))
            held[left] += held[right]
        self._root_mass = held[self._roots]

    def _addresses(self, edges: Floats) -> Ints:
        """Write each cell's place as a binary number, whose digits are the halvings."""
        angle, step = self._cells.angle, self._step
        share = (self._cells.s - edges[step]) / np.diff(edges)[step]
        time = np.minimum((share * 2**_TIME_BITS).astype(np.int64), 2**_TIME_BITS - 1)
        outer = (np.abs(angle.middle) >= 0.25).astype(np.int64)
        group = 2 * angle.time_cell + outer
        rank = (_ranks(group) << _RANK_BITS) // np.bincount(group)[group]
        return np.asarray(((step << _TIME_BITS | time) << 1 | outer) << _RANK_BITS | rank)

    def values(self, key: Keys, everywhere: bool = False) -> Floats:
        """Draw L as (angle cells, sectors). Cells that are not seen are right only `everywhere`."""
        n, bridge = self._cells.n_angles, self._bridge
        state = np.zeros((*bridge.state_shape, self._step.size, n))
        roots = np.flatnonzero(self._root_seen | everywhere)
        for part in chunks(roots.size, CHUNK // n):
            cell = self._roots[roots[part]]
            streams = RowStreams(mixed(mixed(key, FOR_TOTALS), self._step[cell]), n)
            state[..., cell, :] = bridge.total(self._root_mass[roots[part]], streams)
        usual_mass = float(self._root_mass.mean()) if self._roots.size else 0.0
        for level in self._levels:
            wanted = np.flatnonzero(level.seen | everywhere)
            for part in chunks(wanted.size, CHUNK // n):
                checkpoint()
                at = wanted[part]
                left, right = level.left[at], level.right[at]
                streams = RowStreams(mixed(mixed(key, FOR_SPLITS), level.key[at]), n)
                masses = level.left_mass[at], level.right_mass[at]
                state[..., left, :], state[..., right, :] = bridge.split(
                    state.take(left, axis=-2), *masses, streams, usual_mass
                )
        return bridge.value(state, self._mass)

    def points(self, counts: Floats, key: Keys) -> Floats | None:
        """Place a Poisson basis's points in their cells, as θ and s; None if there are too many."""
        if counts.sum() > MAX_NOISE_POINTS:
            return None
        angle, time, n = self._cells.angle, self._cells.time, self._cells.n_angles
        cell, sector = np.divmod(expand(counts.ravel().astype(np.int64))[0], n)
        # Keyed by its cell of the base grid, a point stays put when cuts move elsewhere.
        base = self._step[cell] * n + sector
        streams = EntryStreams(mixed(mixed(mixed(key, FOR_POINTS), base), _ranks(base)))
        place = sector + angle.left[cell] + angle.width[cell] * streams.uniform()
        time_cell = angle.time_cell[cell]
        s = time.start[time_cell] + time.length[time_cell] * streams.uniform()
        return np.stack([wrapped(place * (TAU / n) - np.pi), s], axis=1)


def _first_difference(low: Ints, high: Ints) -> Ints:
    """Clear the bits of `high` that follow the first in which it differs from `low`."""
    smeared = low ^ high
    for shift in (1, 2, 4, 8, 16, 32):
        smeared |= smeared >> shift
    return high & ~(smeared >> 1)
