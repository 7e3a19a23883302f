"""The rate forms' kernel: a term integrated over time, as in (21) and (22)."""

from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import Floats, Ints, sums
from levycore.errors import LimitError
from levycore.formula.tree import CosineSeries
from levycore.numerics import quadrature
from levycore.process.terms import Term

_MOST_TURNS = 200


class AccumulatedTerm(Term):
    """∫₀ᵗ of the term `rate`, for t up to `horizon`.

    If the angular profile of `rate` is `steady` in t, only its amplitude is integrated. If not,
    the whole weight is integrated at each point, which is far slower.
    """

    def __init__(self, rate: Term, horizon: float) -> None:
        super().__init__(rate.half_width, rate.depth, rate.delay, rate.weight)
        self.rate = rate
        self.steady = "t" not in rate.width_uses | rate.shape_uses
        self.amplitude_uses = frozenset({"t", "s"})
        if not self.steady:
            self.shape_uses = rate.shape_uses | {"t", "s", "d"}
        grid = horizon * np.concatenate(
            [np.geomspace(1e-15, 2**-11, 64), np.arange(1, 1025) / 1024]
        )
        self._turns = np.unique(np.concatenate([self._turning_points(grid, e) for e in (0, 1)]))
        self._grid = np.union1d(grid, self._turns)
        self._edges = [rate.edge(which, self._grid) for which in (0, 1)]

    @cached_property
    def series(self) -> CosineSeries | None:
        return self.rate.series

    def coefficient(self, k: ArrayLike, t: ArrayLike, s: ArrayLike) -> Floats:
        if self.steady:
            return self.rate.coefficient(k, t, s)
        arrays = np.broadcast_arrays(k, t, s)
        orders, until, seen = (array.ravel() for array in arrays)
        which, start, stop = self.spells(seen, until)

        def rate(u: Floats, at: Ints) -> Floats:
            k, s = orders[which[at], None], seen[which[at], None]
            return self.rate.amplitude(u, s) * self.rate.coefficient(k, u, s)

        parts = quadrature.integrate(rate, start, stop, which)
        return sums(which, parts, seen.size).reshape(arrays[0].shape)

    def _turning_points(self, grid: Floats, edge: int) -> Floats:
        """The times at which one edge of the window turns back."""
        steps = np.diff(self.rate.window(grid)[edge])
        moving = np.flatnonzero(np.abs(steps) > 1e-14 * grid[1:])
        rising = steps[moving] > 0
        turns = np.flatnonzero(rising[1:] != rising[:-1])
        if turns.size > _MOST_TURNS:
            key = (self.depth, self.delay)[edge].key
            raise LimitError(key, f"makes the window turn back more than {_MOST_TURNS} times")
        low, high = grid[moving[turns]], grid[moving[turns + 1] + 1]
        sign, row = np.where(rising[turns], 1, -1)[:, None], np.arange(turns.size)
        for _ in range(10 if turns.size else 0):
            zoom = np.linspace(low, high, 33, axis=1)
            best = np.argmax(sign * self.rate.edge(edge, zoom), axis=1)
            low, high = zoom[row, np.maximum(best - 1, 0)], zoom[row, np.minimum(best + 1, 32)]
        return np.asarray((low + high) / 2)

    def _while_below(self, edge: int, piece: slice, s: Floats) -> tuple[Floats, Floats]:
        """When an edge is below s, within a piece of the grid on which the edge is monotone."""
        times, heights = self._grid[piece], self._edges[edge][piece]
        rising = heights[-1] >= heights[0]
        if not rising:
            times, heights = times[::-1], heights[::-1]
        after = np.searchsorted(np.maximum.accumulate(heights), s, side="right")
        passing = np.where(after == 0, times[0], times[-1])
        inside = np.flatnonzero((after > 0) & (after < times.size))
        cell, level = after[inside], s[inside]
        passing[inside] = quadrature.crossing(
            lambda u, at: self.rate.edge(edge, u) - level[at],
            *(times[cell - 1], times[cell], heights[cell - 1] - level, heights[cell] - level),
        )
        lowest = np.full(s.size, times[0])
        return (lowest, passing) if rising else (passing, lowest)

    def spells(self, s: Floats, until: Floats | float = np.inf) -> tuple[Ints, Floats, Floats]:
        """The intervals of time in which the window holds s: which s, from when, and to when."""
        ends = [0, *np.searchsorted(self._grid, self._turns), self._grid.size - 1]
        starts, stops = [], []
        for first, last in pairwise(ends):
            piece = slice(first, last + 1)
            start, stop = self._while_below(0, piece, s)
            early, late = self._while_below(1, piece, s)
            if self._edges[1][last] >= self._edges[1][first]:
                start = np.maximum(start, late)
            else:
                stop = np.minimum(stop, early)
            starts.append(start)
            stops.append(np.minimum(stop, until))
        begin, end = np.stack(starts, 1), np.stack(stops, 1)
        which, piece_number = np.nonzero(end > begin)
        return which, begin[which, piece_number], end[which, piece_number]

    def window(self, t: Floats) -> tuple[Floats, Floats]:
        latest = np.maximum.accumulate(self._edges[1])
        so_far = latest[np.maximum(np.searchsorted(self._grid, t, side="right") - 1, 0)]
        return np.zeros(t.shape), np.minimum(np.maximum(so_far, self.rate.window(t)[1]), t)

    def breaks(self, t: Floats) -> list[Floats]:
        at_turns = np.concatenate(self.rate.window(self._turns))
        return [*self.window(t), *self.rate.window(t), *(np.minimum(t, s) for s in at_turns)]

    def width(self, t: Floats, s: Floats) -> Floats:
        """The half-width of the union of the sets; or more, where its maximum may be missed."""
        if "t" not in self.width_uses:
            return self.rate.width(t, s)
        t, s = np.broadcast_arrays(t, s)
        which, start, stop = self.spells(s.ravel(), t.ravel())
        widths = self.rate.width(quadrature.nodes(start, stop - start), s.ravel()[which, None])
        at_ends, anywhere = np.maximum(widths[:, 0], widths[:, -1]), widths.max(axis=1)
        widest = np.zeros(s.size)
        np.maximum.at(widest, which, np.where(anywhere > at_ends, 1.5 * anywhere, at_ends))
        return np.minimum(widest, np.pi).reshape(s.shape)

    def amplitude(self, t: Floats, s: Floats) -> Floats:
        t, s = np.broadcast_arrays(t, s)
        if not self.steady:
            return np.ones(s.shape)
        which, start, stop = self.spells(s.ravel(), t.ravel())
        return sums(which, self.over_spells(start, stop, s.ravel()[which]), s.size).reshape(s.shape)

    def over_spells(self, start: Floats, stop: Floats, s: Floats) -> Floats:
        """The integral of the rate's amplitude at s from `start` to `stop`."""
        if "t" not in self.rate.amplitude_uses:
            return self.rate.amplitude(stop, s) * (stop - start)
        return quadrature.integrate(lambda u, at: self.rate.amplitude(u, s[at, None]), start, stop)

    def shape(self, t: Floats, s: Floats, d: Floats, theta: Floats, phi: Floats) -> Floats:
        if self.steady:
            return self.rate.shape(t, s, d, theta, phi)
        arrays = np.broadcast_arrays(t, s, d, theta, phi)
        t, *place = (array.ravel() for array in arrays)
        which, start, stop = self.spells(place[0], t)
        if "t" in self.width_uses:
            spell, start, stop = self._while_covered(start, stop, place[0][which], place[1][which])
            which = which[spell]

        def weight(u: Floats, at: Ints) -> Floats:
            s, d, theta, phi = (array[which[at], None] for array in place)
            return self.rate.weight(t=u, s=s, d=d, theta=theta, phi=phi)

        if "t" in self.weight.uses:
            parts = quadrature.integrate(weight, start, stop, which)
        else:
            parts = weight(stop[:, None], np.arange(stop.size))[:, 0] * (stop - start)
        return sums(which, parts, t.size).reshape(arrays[0].shape)

    def _while_covered(
        self, start: Floats, stop: Floats, s: Floats, d: Floats
    ) -> tuple[Ints, Floats, Floats]:
        """The parts of each spell in which the half-width at s is at least d."""
        times = quadrature.nodes(start, stop - start)
        margin = self.rate.width(times, s[:, None]) - d[:, None]
        covered = np.zeros((start.size, quadrature.ORDER + 2), dtype=bool)
        covered[:, 1:-1] = margin >= 0
        spell, node = np.nonzero(covered[:, 1:] != covered[:, :-1])
        changes = np.where(node == 0, start[spell], stop[spell])
        between = np.flatnonzero((node > 0) & (node < quadrature.ORDER))
        row, after = spell[between], node[between]
        changes[between] = quadrature.crossing(
            lambda u, at: self.rate.width(u, s[row[at]]) - d[row[at]],
            *(times[row, after - 1], times[row, after], margin[row, after - 1], margin[row, after]),
        )
        return spell[::2], changes[::2], changes[1::2]
