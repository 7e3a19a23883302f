"""A term's window of time as it slides: when it holds the noise of a given time s."""

from itertools import pairwise

import numpy as np

from levycore._support.arrays import Floats, Ints
from levycore._support.limits import MAX_WINDOW_TURNS
from levycore.errors import LimitError
from levycore.formula import Formula
from levycore.numerics import roots
from levycore.numerics.intervals import Cuts, Intervals, joined
from levycore.numerics.rounding import ROUNDING
from levycore.process.terms import Term

# The edges are followed on a grid of so many even steps, and of so many more that shrink towards
# time 0, where a depth such as √t is steep.
_EVEN_STEPS, _EARLY_STEPS = 1024, 96
# The grid begins at this share of the horizon, as a formula may be undefined at 0 itself. That is
# still the first instant of a window 10¹⁰ times shorter.
_FIRST = 1e-24
# An edge turns on the flanks of a pulse in the depth, between the pulse's features. So a grid that
# has such features is made this many times finer.
_FINER = 8
# An edge that moves by less than this share of the time stands still, as that of the depth t does.
_STILL = 32 * ROUNDING
# A turn that was found this near to a kink, as a share of the time, is at the kink.
_AT_KINK = 1e-8


class SlidingWindow:
    """[t − depth, t − delay] for t up to `horizon`.

    Between two of its `turns`, each edge moves one way only. At its `kinks` an edge bends.
    """

    def __init__(self, term: Term, horizon: float) -> None:
        self.term, self.horizon = term, horizon
        lags, span = (term.depth, term.delay), (np.zeros(1), np.full(1, horizon))
        self.kinks = joined(*(lag.cuts("t", *span) for lag in lags)).x
        swings = joined(*(lag.cuts("t", *span, with_turns=True) for lag in lags)).x
        early = np.geomspace(_FIRST, 0.5 / _EVEN_STEPS, _EARLY_STEPS)
        shares = np.append(early, np.arange(1, _EVEN_STEPS + 1) / _EVEN_STEPS)
        grid = np.union1d(horizon * shares, swings[swings > 0])
        if swings.size:
            places = np.arange(_FINER * (grid.size - 1) + 1) / _FINER
            grid = np.interp(places, np.arange(grid.size), grid)
        self.turns = np.unique(np.concatenate([self._turns(lag, grid) for lag in lags]))
        self.grid = np.union1d(grid, self.turns)
        self._first, self._last = (term.edge(lag, self.grid) for lag in lags)

    def holding(self, s: Floats, until: Floats | float = np.inf) -> Intervals:
        """Find, for each s, the intervals of time up to `until` in which the window holds it."""
        ends = [0, *np.searchsorted(self.grid, self.turns), self.grid.size - 1]
        starts, stops = [], []
        for first, last in pairwise(ends):
            piece = slice(first, last + 1)
            # It holds s while its first edge is below s, and its last edge is not.
            start, stop = self._while_below(self.term.depth, self._first, piece, s)
            early, late = self._while_below(self.term.delay, self._last, piece, s)
            if self._last[last] >= self._last[first]:
                start = np.maximum(start, late)
            else:
                stop = np.minimum(stop, early)
            starts.append(np.maximum(start, s))
            stops.append(np.minimum(stop, until))
        begin, end = np.stack(starts, 1), np.stack(stops, 1)
        row, piece_number = np.nonzero(end - begin > ROUNDING * end)
        return Intervals(row, begin[row, piece_number], end[row, piece_number])

    def latest(self, t: Floats) -> Floats:
        """Give the latest noise that it has held by the time t."""
        so_far = np.maximum.accumulate(self._last)[np.maximum(self._after(t) - 1, 0)]
        return np.minimum(np.maximum(so_far, self.term.window(t)[1]), t)

    def left_behind(self, t: Floats) -> Floats:
        """Give the time before which noise is in no window after t."""
        to_come = np.append(np.minimum.accumulate(self._first[::-1])[::-1], np.inf)
        now = self.term.edge(self.term.depth, t)
        return np.asarray(np.minimum(to_come[self._after(t)], now).clip(min=0))

    def _after(self, t: Floats) -> Ints:
        """Number the first point of the grid after each t."""
        return np.searchsorted(self.grid, t, side="right")

    def _turns(self, lag: Formula, grid: Floats) -> Floats:
        """Find the times at which the edge t − `lag` turns back."""
        if not lag.uses:
            return np.zeros(0)
        points = Cuts(np.zeros(grid.size, dtype=np.int64), grid)
        heights, noise = self.term.edge(lag, grid), _STILL * grid
        heights = np.where(np.abs(heights) < noise, 0, heights)
        found = roots.turns(lambda u, _: self.term.edge(lag, u), points, heights, noise).x
        if found.size > MAX_WINDOW_TURNS:
            reason = f"makes the window turn back more than {MAX_WINDOW_TURNS} times"
            raise LimitError(lag.key, reason)
        for kink in self.kinks if found.size else ():
            found[np.abs(found - kink) < _AT_KINK * kink] = kink
        return found

    def _while_below(
        self, lag: Formula, edge: Floats, piece: slice, s: Floats
    ) -> tuple[Floats, Floats]:
        """Find when the `edge` t − `lag` is below s, on a monotone piece of the grid."""
        times, heights = self.grid[piece], edge[piece]
        if not lag.uses:
            passing = s + lag()
            # Rounding must not make an age greater than the depth, where a formula may fail.
            too_late = (passing - s > lag()) & (lag is self.term.depth)
            passing = np.where(too_late, np.nextafter(passing, 0), passing)
            return np.full(s.size, times[0]), np.clip(passing, times[0], times[-1])
        rising = heights[-1] >= heights[0]
        if not rising:
            times, heights = times[::-1], heights[::-1]
        after = np.searchsorted(np.maximum.accumulate(heights), s, side="right")
        passing = np.where(after == 0, times[0], times[-1])
        inside = np.flatnonzero((after > 0) & (after < times.size))
        cell, level = after[inside], s[inside]
        passing[inside] = roots.crossing(
            lambda u, at: self.term.edge(lag, u) - level[at], times[cell - 1], times[cell]
        )
        lowest = np.full(s.size, times[0])
        return (lowest, passing) if rising else (passing, lowest)
