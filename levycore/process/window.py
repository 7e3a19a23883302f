"""A term's window of time as it slides: when it holds the noise of a given time s."""

from itertools import pairwise

import numpy as np

from levycore._support.arrays import Floats, Ints
from levycore._support.limits import MAX_WINDOW_TURNS
from levycore.errors import LimitError
from levycore.numerics import roots
from levycore.numerics.intervals import Cuts, Intervals, joined
from levycore.process.terms import Term

_SHARES = np.concatenate([np.geomspace(1e-15, 2**-11, 64), np.arange(1, 1025) / 1024])


class SlidingWindow:
    """[t − depth, t − delay] for t up to `horizon`.

    Between two of its `turns`, each edge moves one way only.
    """

    def __init__(self, term: Term, horizon: float) -> None:
        self.term, self.horizon = term, horizon
        self._lags = term.depth, term.delay
        span = np.zeros(1), np.full(1, horizon)
        self.kinks = joined(*(lag.cuts("t", *span) for lag in self._lags)).x
        swings = joined(*(lag.cuts("t", *span, with_turns=True) for lag in self._lags)).x
        grid = np.union1d(horizon * _SHARES, swings[swings > 0])
        if swings.size:
            # An edge turns on the flanks of a pulse in the depth, between the pulse's features.
            grid = np.interp(np.arange(8 * grid.size - 7) / 8, np.arange(grid.size), grid)
        self.turns = np.unique(np.concatenate([self._turns(grid, edge) for edge in (0, 1)]))
        self.grid = np.union1d(grid, self.turns)
        self._edges = [term.edge(which, self.grid) for which in (0, 1)]

    def _turns(self, grid: Floats, edge: int) -> Floats:
        if not self._lags[edge].uses:
            return np.zeros(0)
        points = Cuts(np.zeros(grid.size, dtype=np.int64), grid)
        # A constant edge, as for a depth of t, must not seem to turn by rounding.
        heights = self.term.edge(edge, grid)
        heights = np.where(np.abs(heights) < 1e-13 * grid, 0, heights)
        found = roots.turns(lambda u, _: self.term.edge(edge, u), points, heights, 1e-13 * grid).x
        if found.size > MAX_WINDOW_TURNS:
            reason = f"makes the window turn back more than {MAX_WINDOW_TURNS} times"
            raise LimitError(self._lags[edge].key, reason)
        for kink in self.kinks if found.size else ():
            found[np.abs(found - kink) < 1e-8 * kink] = kink
        return found

    def _while_below(self, edge: int, piece: slice, s: Floats) -> tuple[Floats, Floats]:
        """When an edge is below s, within a piece of the grid on which the edge is monotone."""
        times, heights = self.grid[piece], self._edges[edge][piece]
        if not self._lags[edge].uses:
            return np.full(s.size, times[0]), np.clip(s + self._lags[edge](), times[0], times[-1])
        rising = heights[-1] >= heights[0]
        if not rising:
            times, heights = times[::-1], heights[::-1]
        after = np.searchsorted(np.maximum.accumulate(heights), s, side="right")
        passing = np.where(after == 0, times[0], times[-1])
        inside = np.flatnonzero((after > 0) & (after < times.size))
        cell, level = after[inside], s[inside]
        passing[inside] = roots.crossing(
            lambda u, at: self.term.edge(edge, u) - level[at],
            *(times[cell - 1], times[cell], heights[cell - 1] - level, heights[cell] - level),
        )
        lowest = np.full(s.size, times[0])
        return (lowest, passing) if rising else (passing, lowest)

    def holding(self, s: Floats, until: Floats | float = np.inf) -> Intervals:
        """For each s, the intervals of time up to `until` in which the window holds it."""
        ends = [0, *np.searchsorted(self.grid, self.turns), self.grid.size - 1]
        starts, stops = [], []
        for first, last in pairwise(ends):
            piece = slice(first, last + 1)
            start, stop = self._while_below(0, piece, s)
            early, late = self._while_below(1, piece, s)
            if self._edges[1][last] >= self._edges[1][first]:
                start = np.maximum(start, late)
            else:
                stop = np.minimum(stop, early)
            starts.append(np.maximum(start, s))
            stops.append(np.minimum(stop, until))
        begin, end = np.stack(starts, 1), np.stack(stops, 1)
        row, piece_number = np.nonzero(end - begin > 2.0**-48 * end)
        return Intervals(row, begin[row, piece_number], end[row, piece_number])

    def _cell(self, t: Floats) -> Ints:
        return np.searchsorted(self.grid, t, side="right")

    def latest(self, t: Floats) -> Floats:
        """The latest noise that it has held by the time t."""
        so_far = np.maximum.accumulate(self._edges[1])[np.maximum(self._cell(t) - 1, 0)]
        return np.minimum(np.maximum(so_far, self.term.window(t)[1]), t)

    def left_behind(self, t: Floats) -> Floats:
        """The noise before this time is in no window after t."""
        to_come = np.append(np.minimum.accumulate(self._edges[0][::-1])[::-1], np.inf)
        return np.asarray(np.minimum(to_come[self._cell(t)], self.term.edge(0, t)).clip(min=0))
