"""The weight (22) of a rate form, for a half-width or a shape that changes with t.

Let g be the weight's factors that have t in them. They add up to a profile in s and d,

    G_t(s, d) = ∫ g(u, s, d) du    over the times u ≤ t at which the set holds (s, d),

and the other factors multiply that. The time for which the window holds s is cut into steps on
which the half-width is monotone. In each, the set holds d all the time, never, or on one side of
the moment at which its edge passes d.
"""

import copy
from collections import deque
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import Floats, Ints, expand, sums
from levycore._support.lazy import cached_property
from levycore.errors import InputError
from levycore.formula import Formula
from levycore.formula.algebra import AGE, direction, is_affine_in
from levycore.formula.tree import CosineSeries
from levycore.numerics import quadrature, roots
from levycore.numerics.intervals import Cuts, Intervals, divided, joined
from levycore.numerics.rounding import ROUNDING, SAME_PLACE
from levycore.process.accumulated import AccumulatedTerm
from levycore.process.profile_table import ProfileTable
from levycore.process.terms import ANGULAR, CrossSection, Term
from levycore.process.time_integral import over_time
from levycore.process.window import SlidingWindow

# Shares of a step that bracket the searches for all its distances. They are closer together at the
# ends, where a half-width that turns is flat.
_BRACKETS = np.sin(np.linspace(0, np.pi / 2, 25)) ** 2
# The means, the covariances and the variances of one call each need a table.
_KEPT_TABLES = 3
# A half-width that turns at more levels than this is left to the table's general scale.
_MOST_TURNING_WIDTHS = 16
# A turn this near to a kink, as a share of the time, is that kink.
_AT_KINK = 1e-6


class MovingTerm(AccumulatedTerm):
    """The integral over time of a term `rate` that moves. Its shape holds the profile G."""

    def __init__(self, rate: Term, sliding: SlidingWindow) -> None:
        super().__init__(rate, sliding)
        still, self._moving = rate.weight.split({"t"})
        self._amplitude, self._shape = still.split(ANGULAR)
        self.amplitude_uses = self._amplitude.uses
        self.shape_uses = rate.shape_uses | {"t", "s", "d"}
        self._differs_by_direction = not self._moving.uses.isdisjoint({"theta", "phi"})
        self._table: ProfileTable | None = None
        self._tables: deque[ProfileTable] = deque(maxlen=_KEPT_TABLES)

    @cached_property
    def series(self) -> CosineSeries | None:
        return self.rate.series

    @cached_property
    def bends_at_centre(self) -> bool:
        return True

    def coefficient(self, k: ArrayLike, t: ArrayLike, s: ArrayLike) -> Floats:
        arrays = np.broadcast_arrays(k, t, s)
        orders, until, noise_time = (array.ravel() for array in arrays)
        row, start, end = self.steps(until, noise_time)
        in_time = self._moving.split(ANGULAR)[0]

        def rate(u: Floats, at: Ints) -> Floats:
            k, s = orders[row[at], None], noise_time[row[at], None]
            return in_time(t=u, s=s) * self.rate.coefficient(k, u, s)

        parts = quadrature.integrate(rate, start, end, row, self.weight.key)
        return sums(row, parts, orders.size).reshape(arrays[0].shape)

    def width(self, t: Floats, s: Floats) -> Floats:
        """Give the half-width of the union of the sets."""
        t, s = np.broadcast_arrays(t, s)
        return np.reshape(self._find_bends(t.ravel(), s.ravel())[-1], s.shape)

    def amplitude(self, t: Floats, s: Floats) -> Floats:
        return self._amplitude(t=t, s=s)

    def shape(self, t: Floats, s: Floats, d: Floats, theta: Floats, phi: Floats) -> Floats:
        arrays = np.broadcast_arrays(t, s, d, theta, phi)
        # Distances along the last axis share their work, if t and s do not change along it.
        across = arrays[0].shape[-1] if np.broadcast(t, s).shape[-1:] == (1,) else 1
        t, s, d, theta, phi = (array.reshape(-1, across) for array in arrays)
        profile = self._profile(t[:, 0], s[:, 0], d, theta=theta, phi=phi)
        return (self._shape(s=s, d=d, theta=theta, phi=phi) * profile).reshape(arrays[0].shape)

    def amplitude_cuts(self, t: Floats, low: Floats, high: Floats) -> Cuts:
        return self._amplitude.cuts("s", low, high)

    def profile_cuts(self, t: Floats, low: Floats, high: Floats) -> Cuts:
        return joined(self._integral_cuts(t, low, high), self._shape.cuts("s", low, high))

    def steps(self, t: Floats, s: Floats) -> Intervals:
        """Cut the times up to t at which the window holds s, so that the half-width is monotone."""
        row, start, end = self.sliding.holding(s, t)
        cuts = (f.cuts("t", start, end, turns, s=s[row]) for f, turns in self._under_integral)
        part, start, end = divided(start, end, *cuts)
        return Intervals(row[part], start, end)

    def tabulated(self, t: Floats, low: Floats, high: Floats, amplitude: bool) -> Term:
        quick = copy.copy(self)
        quick._table = next((each for each in self._tables if each.serves(t, low, high)), None)
        if quick._table is None:
            # A profile that differs by direction is not stored, but its bends still are.
            profile = None if self._differs_by_direction else self._profile
            times, pieces = self._smooth_pieces(t, low, high)
            widths = self._turning_widths()
            quick._table = ProfileTable(self._find_bends, profile, times, pieces, widths)
            self._tables.append(quick._table)
        return quick

    def bends(self, t: Floats, s: Floats) -> Floats:
        assert self._table, "only a tabulated term has bends and sections"
        t, s = np.broadcast_arrays(t, s)
        return self._table.bends(t.ravel(), s.ravel()).reshape(-1, *s.shape)

    def section(self, t: Floats, s: Floats) -> CrossSection:
        assert self._table, "only a tabulated term has bends and sections"
        bends, stored = self._table.sections(t, s)

        def shape(pair: Ints, d: Floats, theta: Floats, phi: Floats) -> Floats:
            if stored:
                values = stored(pair, d)
            else:
                _, theta, phi = np.broadcast_arrays(d, theta, phi)
                values = self._profile(t[pair], s[pair], d, theta=theta, phi=phi)
            if self._shape.uses:
                values *= self._shape(s=s[pair, None], d=d, theta=theta, phi=phi)
            return values

        return CrossSection(np.minimum(bends, self.reach), shape)

    @property
    def _under_integral(self) -> list[tuple[Formula, bool]]:
        return [(self._moving, False), (self.rate.capped_width, True)]

    def _profile(self, t: Floats, s: Floats, d: Floats, **angles: Floats) -> Floats:
        """Work out G at a line of distances for each (t, s)."""
        row, start, end = steps = self.steps(t, s)
        first, last = (self.rate.width(u, s[row])[:, None] for u in (start, end))
        lines = d[row]
        always = lines <= np.minimum(first, last)
        step, place = np.nonzero(~always & (lines < np.maximum(first, last)))
        passing = self._edge_passes(steps, s[row], step, lines[step, place])
        widening = (last > first)[step, 0]
        low, high = np.where(widening, passing, start[step]), np.where(widening, end[step], passing)
        parts, fixed = np.zeros(lines.shape), {}
        if self._moving.uses.isdisjoint(ANGULAR):
            # One integral serves all the distances that a step holds throughout.
            parts += always * over_time(self._moving, steps, s=s[row])[:, None]
        else:
            whole, column = np.nonzero(always)
            step, place = np.append(step, whole), np.append(place, column)
            low, high = np.append(low, start[whole]), np.append(high, end[whole])
            fixed = {name: v[row[step], place] for name, v in (angles | {"d": d}).items()}
        during = Intervals(step, low, np.where(high - low > ROUNDING * high, high, low))
        parts[step, place] = over_time(self._moving, during, s=s[row[step]], **fixed)
        total, starts = np.zeros(d.shape), np.flatnonzero(np.diff(row, prepend=-1))
        if row.size:
            total[row[starts]] = np.add.reduceat(parts, starts)
        return total

    def _edge_passes(self, steps: Intervals, s: Floats, step: Ints, d: Floats) -> Floats:
        """Find when the half-width passes each d in its `step`. Each step has its own s."""
        straight = is_affine_in(self.half_width.tree, "t")
        start, end, shares = steps.start[:, None], steps.end[:, None], _BRACKETS
        u = np.clip(start + (end - start) * (shares[[0, -1]] if straight else shares), start, end)
        widths = self.rate.width(u, s[:, None])
        cell = ((widths[step, 1:-1] < d[:, None]) == (widths[step, :1] < d[:, None])).sum(axis=1)
        early, late = u[step, cell], u[step, cell + 1]
        if straight:
            first, last = widths[step].T
            return np.asarray(early + (late - early) * ((d - first) / (last - first)))
        noise_time, enough = s[step], quadrature.current_tolerance() / 100
        return roots.crossing(
            lambda t, at: self.rate.width(t, noise_time[at]) - d[at], early, late, enough
        )

    def _find_bends(self, t: Floats, s: Floats) -> Floats:
        """Find rising rows of the distances at which G bends. The last fills any spare rows.

        They are the half-widths at the ends of the steps, and the features in d of g there.
        """
        row, start, end = self.steps(t, s)
        row, u = np.repeat(row, 2), np.stack([start, end], axis=1).ravel()
        new = np.append(True, (row[1:] != row[:-1]) | (u[1:] != u[:-1]))[: row.size]
        row, u = row[new], u[new]
        widths = self.rate.width(u, s[row])
        inner = self._moving.cuts("d", 0 * widths, widths, t=u, s=s[row])
        row, d = np.append(row, row[inner.row]), np.append(widths, inner.x)
        counts = np.bincount(row, minlength=s.size)
        bends = np.full((max(counts.max(initial=0), 1), s.size), np.nan)
        column, place = expand(counts)
        bends[place, column] = d[np.argsort(row, kind="stable")]
        return np.asarray(np.nan_to_num(np.fmax.accumulate(np.sort(bends, axis=0), axis=0)))

    def _turning_widths(self) -> Floats:
        """Find the half-widths at which the set turns back, if they are the same for all noise.

        G is like a square root of the distance from each.
        """
        if direction(self.half_width.tree) not in (AGE, (("t", 1.0),)):
            return np.zeros(0)
        span, origin = (np.zeros(1), np.full(1, self.sliding.horizon)), np.zeros(1)
        kinks, turns = (
            self.rate.capped_width.cuts("t", *span, way, s=origin).x for way in (False, True)
        )
        # The formula may fail at an age that no window holds.
        with suppress(InputError):
            smooth = ~np.isclose(turns[:, None], kinks, rtol=_AT_KINK, atol=0).any(axis=1)
            widths = np.sort(self.rate.width(turns[smooth], origin))
            new = np.diff(widths, prepend=-np.inf) > SAME_PLACE * widths
            return np.asarray(widths[new & (widths < np.pi)][:_MOST_TURNING_WIDTHS])
        return np.zeros(0)
