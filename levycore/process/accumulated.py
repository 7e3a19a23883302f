"""The weight (22) of a rate form, for a set and a shape that stand still in angle:

F_t = shape(s, d, θ, φ) · ∫ amplitude(u, s) du    over the times u ≤ t when the window holds s.
"""

import copy

import numpy as np

from levycore._support.arrays import Floats, Ints, expand, sums
from levycore._support.lazy import cached_property
from levycore.formula import Formula
from levycore.numerics.intervals import Cuts, Intervals, divided, graded_union, joined
from levycore.numerics.piecewise import Piecewise
from levycore.numerics.rounding import SAME_PLACE
from levycore.process.terms import Term
from levycore.process.time_integral import over_time
from levycore.process.window import SlidingWindow


class AccumulatedTerm(Term):
    """The integral over time of the term `rate`. Its window is all that the rate's has held."""

    def __init__(self, rate: Term, sliding: SlidingWindow) -> None:
        super().__init__(*rate.formulas)
        self.rate, self.sliding = rate, sliding
        self.amplitude_uses = frozenset({"t", "s"})
        # Some times t, and the amplitude at each as a function of s.
        self._amplitudes: tuple[Floats, Piecewise] | None = None

    def window(self, t: Floats) -> tuple[Floats, Floats]:
        return np.zeros(t.shape), self.sliding.latest(t)

    def settled(self, t: Floats) -> Floats:
        return self.sliding.left_behind(t)

    def breaks(self, t: Floats) -> list[Floats]:
        return [*self.window(t), *self.rate.window(t), self.settled(t)]

    def amplitude(self, t: Floats, s: Floats) -> Floats:
        if self._amplitudes and s.ndim == 2:
            times, table = self._amplitudes
            return np.asarray(table(s, np.searchsorted(times, t[:, 0]))[0])
        t, s = np.broadcast_arrays(t, s)
        during = self.sliding.holding(s.ravel(), t.ravel())
        parts = over_time(self._amplitude, during, s=s.ravel()[during.row])
        return sums(during.row, parts, s.size).reshape(s.shape)

    def amplitude_cuts(self, t: Floats, low: Floats, high: Floats) -> Cuts:
        return self._integral_cuts(t, low, high)

    def tabulated(self, t: Floats, low: Floats, high: Floats, amplitude: bool) -> Term:
        if not amplitude:
            return self
        times, pieces = self._smooth_pieces(t, low, high)

        def amplitudes(s: Floats, at: Ints) -> tuple[Floats, Floats]:
            values = self.amplitude(times[at, None], s)[None]
            return values, np.abs(values)

        quick = copy.copy(self)
        quick._amplitudes = times, Piecewise(amplitudes, pieces)
        return quick

    @property
    def _under_integral(self) -> list[tuple[Formula, bool]]:
        """The formulas that the integral over time depends on, and whether their turns matter."""
        return [(self._amplitude, False)]

    def _smooth_pieces(self, t: Floats, low: Floats, high: Floats) -> tuple[Floats, Intervals]:
        """Give the distinct times, and for each the ranges of s, cut where the integral bends."""
        times, number = np.unique(t, return_inverse=True)
        row, low, high = graded_union(number, low, high)
        part, start, end = divided(low, high, self._integral_cuts(times[row], low, high))
        return times, Intervals(row[part], start, end)

    def _integral_cuts(self, t: Floats, low: Floats, high: Floats) -> Cuts:
        """Find the times s between low and high at which the integral up to t has a feature."""
        first = np.searchsorted(self._lasting_cuts, low)
        row, place = expand(np.searchsorted(self._lasting_cuts, high) - first)
        held_from = np.clip(self.rate.window(t)[0], low, high)
        return joined(
            Cuts(row, self._lasting_cuts[first[row] + place]),
            *(Cuts(np.arange(t.size), edge) for edge in self.breaks(t)),
            *(f.cuts("s", low, high) for f, _ in self._under_integral),
            *(f.cuts("s", held_from, high, turns, t=t) for f, turns in self._under_integral),
        )

    @cached_property
    def _lasting_cuts(self) -> Floats:
        """The times s at which an edge of the window, or a feature in t, meets another feature.

        The integral bends there for good, whatever its upper limit.
        """
        horizon, grid = self.sliding.horizon, self.sliding.grid
        points = Cuts(np.zeros(grid.size, dtype=np.int64), grid)
        # Noise from before time 0 is missing from the first windows.
        times, cuts = [grid[:1], self.sliding.turns, self.sliding.kinks], []
        for formula, with_turns in self._under_integral:
            if not (features := formula.features(horizon, with_turns)):
                continue
            for lag in (self.depth, self.delay):

                def edge(u: Floats, _: Ints, lag: Formula = lag) -> dict[str, Floats]:
                    return {"t": u, "s": np.maximum(self.rate.edge(lag, u), 0)}

                times.append(features.on_path(edge, points).x)
            at = formula.cuts("t", np.zeros(1), np.full(1, horizon), with_turns).x
            cuts.append(formula.cuts("s", *self.rate.window(at), with_turns, t=at).x)
        found = np.unique(np.concatenate([*self.rate.window(np.concatenate(times)), *cuts]))
        # Any nearer to 0 are 0 but for the rounding of a window's length.
        longest = float((grid - self.rate.window(grid)[0]).max())
        return np.asarray(found[found > SAME_PLACE * longest])
