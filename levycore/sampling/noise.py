"""Noise that the seed fixes while the model changes.

Totals are drawn on a base grid that depends on neither Θ nor T. Each is then split among the cells
that the model needs, by halving: first along time, then across the lanes. A split's random numbers
are keyed by the place where it falls.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from levycore._support.arrays import TAU, Bools, Floats, Ints, chunks, expand, wrapped
from levycore._support.checkpoint import checkpoint
from levycore._support.limits import MAX_NOISE_POINTS
from levycore.numerics.laws import Bridge
from levycore.numerics.streams import EntryStreams, Keys, RowStreams, mixed
from levycore.sampling.cells import Cells
from levycore.sampling.summation import CHUNK

_TIME_BITS, _RANK_BITS = 34, 18
_LANES = 2 ** (_RANK_BITS + 1) - 1


@dataclass(frozen=True, eq=False)
class Noise:
    """The noise behind one run, as `Sampler.noise` returns it.

    Attributes
    ----------
    edges, field
        `field[i, j]` is Z of the cell between `edges[i]` and `edges[i + 1]` at output angle j.
    points, sizes
        θ and s of a Poisson basis's points, and their jumps. None if there are too many.
    parts
        For a sum of bases, the noise of each.

    Examples
    --------
    >>> model = lv.Model(lv.Gamma(1, 1), lv.Kernel(half_width=0.25, depth=4))
    >>> model.sampler([8], n_angles=100).noise(seed=0)
    <Noise: 64 steps to t = 8, 100 angles>
    """

    edges: Floats
    field: Floats
    points: Floats | None
    sizes: Floats | None = None
    parts: tuple["Noise", ...] = ()

    def __repr__(self) -> str:
        steps, angles = self.field.shape
        points = "" if self.points is None else f", {len(self.points):,} points"
        return f"<Noise: {steps} steps to t = {self.edges[-1]:g}, {angles:,} angles{points}>"

    def later_by(self, time: float) -> "Noise":
        points = None if self.points is None else self.points + np.array([0, time])
        return replace(self, edges=self.edges + time, points=points)

    @classmethod
    def of_sum(cls, parts: tuple["Noise", ...]) -> "Noise":
        found = [(part.points, part.sizes) for part in parts if part.points is not None]
        points, sizes = map(np.concatenate, zip(*found, strict=True)) if found else (None, None)
        field = np.sum([part.field for part in parts], axis=0)
        return cls(parts[0].edges, field, points, sizes, parts)


def base_edges(end: float) -> Floats:
    """Between 64 and 128 steps, of a power of two so that whole times fall on edges."""
    step = 2.0 ** math.floor(math.log2(max(end, 1e-290) / 64))
    return np.append(np.arange(math.ceil(end / step)) * step, end)


def base_rows(cells: Cells, edges: Floats) -> Ints:
    """The step of the base grid in which each row of cells lies."""
    return np.minimum(np.searchsorted(edges, cells.s, side="right"), edges.size - 1) - 1


@dataclass(frozen=True)
class _Splits:
    """Totals held in the rows `left`, to be shared with the rows `right`."""

    left: Ints
    right: Ints
    left_mass: Floats
    right_mass: Floats
    key: Keys
    seen: Bools


class FixedNoise:
    """L of cells that have the given `mass`, drawn and split by `bridge`."""

    def __init__(self, cells: Cells, edges: Floats, bridge: Bridge, mass: Floats) -> None:
        self.cells, self.edges, self.bridge, self.mass = cells, edges, bridge, mass
        self.base = base_rows(cells, edges)
        codes = self._codes()
        self._order = np.argsort(codes, kind="stable")
        rank = np.arange(codes.size)
        self._codes_in_order = np.maximum.accumulate(codes[self._order] - rank) + rank  # no ties
        self._seen_before = np.append(0, np.cumsum(cells.rows.seen[self._order]))
        start = np.flatnonzero(np.diff(self.base[self._order], prepend=-1))
        end = np.append(start[1:], codes.size)[: start.size]
        self._roots = self._order[start]
        self._root_seen = self._seen_before[end] > self._seen_before[start]
        halvings = []
        name = -1 - self.base[self._roots]
        while (divisible := end - start > 1).any():
            start, end, name = start[divisible], end[divisible], name[divisible]
            middle, code = self._halve(start, end)
            # A node's time moves with the depth, so its lanes are keyed by a name that does not:
            # the later half of a split keeps the name of the whole.
            in_lanes = (code & _LANES) > 0
            key = mixed(np.where(in_lanes, name, code).astype(np.uint64), code & _LANES)
            name = np.stack([np.where(in_lanes, name, code), name], 1).ravel()
            seen = self._seen_before[end] > self._seen_before[start]
            halvings.append((self._order[start], self._order[middle], key, seen))
            start, end = np.stack([start, middle], 1).ravel(), np.stack([middle, end], 1).ravel()
        self._levels: list[_Splits] = []
        held = mass.copy()
        for left, right, key, seen in reversed(halvings):
            self._levels.insert(0, _Splits(left, right, held[left], held[right], key, seen))
            held[left] += held[right]
        self._root_mass = held[self._roots]

    def _codes(self) -> Ints:
        """Each row's place as a binary number whose leading digits are the first halvings."""
        rows, s = self.cells.rows, self.cells.s
        between = (np.abs(rows.left + rows.span / 2) >= 0.25).astype(np.int64)
        fraction = (s - self.edges[self.base]) / np.diff(self.edges)[self.base]
        time = (np.minimum(fraction, 1 - 1e-15) * 2**_TIME_BITS).astype(np.int64)
        group = 2 * rows.node + between
        counts = np.bincount(group)
        rank = np.empty(group.size, dtype=np.int64)
        rank[np.argsort(group, kind="stable")] = expand(counts)[1]
        rank = (rank << _RANK_BITS) // counts[group]
        return np.asarray(((self.base << _TIME_BITS | time) << 1 | between) << _RANK_BITS | rank)

    def _halve(self, start: Ints, end: Ints) -> tuple[Ints, Ints]:
        """Where each run of codes first differs, and the code at which it does."""
        last = self._codes_in_order[end - 1]
        lower = self._codes_in_order[start] ^ last
        for shift in (1, 2, 4, 8, 16, 32):
            lower |= lower >> shift
        key = last & ~(lower >> 1)
        return np.searchsorted(self._codes_in_order, key), key

    def values(self, key: Keys, everywhere: bool = False) -> Floats:
        """L of each cell, as (rows, angles). Rows that no set sees are right only `everywhere`."""
        n, bridge = self.cells.n_angles, self.bridge
        values = np.zeros((*bridge.state_shape, self.base.size, n))
        roots = np.flatnonzero(self._root_seen | everywhere)
        for_totals, for_splits = mixed(key, 0), mixed(key, 1)
        for part in chunks(roots.size, CHUNK // n):
            row = self._roots[roots[part]]
            streams = RowStreams(mixed(for_totals, self.base[row]), n)
            values[..., row, :] = bridge.total(self._root_mass[roots[part]], streams)
        cell = float(self._root_mass.mean()) if self._roots.size else 0.0
        for level in self._levels:
            needed = np.flatnonzero(level.seen | everywhere)
            for part in chunks(needed.size, CHUNK // n):
                checkpoint()
                at = needed[part]
                streams = RowStreams(mixed(for_splits, level.key[at]), n)
                masses = level.left_mass[at], level.right_mass[at]
                left, right = np.s_[..., level.left[at], :], np.s_[..., level.right[at], :]
                values[left], values[right] = bridge.split(
                    values.take(level.left[at], axis=-2), *masses, streams, cell
                )
        return bridge.value(values, self.mass)

    def points(self, counts: Floats, key: Keys) -> Floats | None:
        """Points placed within the cells that hold them."""
        if counts.sum() > MAX_NOISE_POINTS:
            return None
        rows, nodes, n = self.cells.rows, self.cells.nodes, self.cells.n_angles
        row, column = np.divmod(expand(counts.ravel().astype(np.int64))[0], n)
        # Keyed by base cell, a point stays put when cuts move elsewhere.
        cell = self.base[row] * n + column
        rank = np.empty(cell.size, dtype=np.int64)
        rank[np.argsort(cell, kind="stable")] = expand(np.bincount(cell))[1]
        streams = EntryStreams(mixed(mixed(mixed(key, 2), cell), rank))
        theta = (column + rows.left[row] + rows.span[row] * streams.uniform()) * (TAU / n) - np.pi
        s = nodes.start[rows.node[row]] + nodes.length[rows.node[row]] * streams.uniform()
        return np.stack([wrapped(theta), s], axis=1)
