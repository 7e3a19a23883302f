"""The rate forms' kernel: a term integrated over time, as in (21) and (22)."""

import copy
from collections import deque
from contextlib import suppress
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import Floats, Ints, expand, sums
from levycore.errors import InputError
from levycore.formula import Formula
from levycore.formula.algebra import direction, is_affine_in
from levycore.formula.features import AGE
from levycore.formula.tree import CosineSeries
from levycore.numerics import quadrature, roots
from levycore.numerics.intervals import Cuts, Intervals, divided, graded_union, joined
from levycore.numerics.piecewise import Piecewise
from levycore.numerics.scales import Sine
from levycore.process.antiderivative import Antiderivative, over_time
from levycore.process.profile_table import ProfileTable
from levycore.process.terms import ANGULAR, CrossSection, Term
from levycore.process.window import SlidingWindow

# Closer together at the ends, where a half-width that turns is flat.
_BRACKETS = np.sin(np.linspace(0, np.pi / 2, 25)) ** 2
_MOST_ROOTS = 16


def accumulated(rate: Term, sliding: SlidingWindow) -> "AccumulatedTerm":
    """∫₀ᵗ of the term `rate`, for t up to the horizon of its window."""
    moves = "t" in rate.width_uses | rate.shape_uses
    return (MovingTerm if moves else AccumulatedTerm)(rate, sliding)


def _by_time(t: Floats, low: Floats, high: Floats) -> tuple[Floats, Intervals]:
    """The distinct times, and the ranges of s at each."""
    times, number = np.unique(t, return_inverse=True)
    return times, graded_union(number, low, high)


def _covers(times: Floats, ranges: Intervals, t: Floats, low: Floats, high: Floats) -> bool:
    """Whether the ranges at some times hold each of the others."""
    row = np.minimum(np.searchsorted(times, t), times.size - 1)
    around = ranges.take(ranges.holding(row, low))
    return bool(((times[row] == t) & (around.start <= low) & (high <= around.end)).all())


class AccumulatedTerm(Term):
    """A rate whose set and shape stand still in angle, so that only its amplitude adds up."""

    def __init__(self, rate: Term, sliding: SlidingWindow) -> None:
        super().__init__(rate.half_width, rate.depth, rate.delay, rate.weight)
        self.rate, self.sliding = rate, sliding
        self.capped_width = rate.capped_width
        self.amplitude_uses = frozenset({"t", "s"})
        self._integral = Antiderivative(self._amplitude)
        self._table: tuple[Floats, Piecewise] | None = None

    def window(self, t: Floats) -> tuple[Floats, Floats]:
        return np.zeros(t.shape), self.sliding.latest(t)

    def settled(self, t: Floats) -> Floats:
        return self.sliding.left_behind(t)

    def breaks(self, t: Floats) -> list[Floats]:
        return [*self.window(t), *self.rate.window(t), self.settled(t)]

    @property
    def _summed(self) -> list[tuple[Formula, bool]]:
        """The formulas that are integrated over t, and whether their turns matter."""
        return [(self._amplitude, False)]

    @cached_property
    def _lasting_cuts(self) -> Floats:
        """The times s at which an edge of the window, or a feature in t, meets another feature."""
        horizon, grid = self.sliding.horizon, self.sliding.grid
        points = Cuts(np.zeros(grid.size, dtype=np.int64), grid)
        moments, cuts = [self.sliding.turns, self.sliding.kinks], []
        for formula, with_turns in self._summed:
            if not (features := formula.features(horizon, with_turns)):
                continue
            for edge in (0, 1):

                def path(u: Floats, _: Ints, edge: int = edge) -> dict[str, Floats]:
                    return {"t": u, "s": np.maximum(self.rate.edge(edge, u), 0)}

                moments.append(features.on_path(path, points).x)
            at = formula.cuts("t", np.zeros(1), np.full(1, horizon), with_turns).x
            cuts.append(formula.cuts("s", *self.rate.window(at), with_turns, t=at).x)
        # Noise from before time 0 is missing from the first windows.
        moments.append(np.full(1, 1e-15 * horizon))
        found = np.unique(np.concatenate([*self.rate.window(np.concatenate(moments)), *cuts]))
        return found[found > 1e-12 * horizon]

    def _summed_cuts(self, t: Floats, low: Floats, high: Floats) -> Cuts:
        first = np.searchsorted(self._lasting_cuts, low)
        row, place = expand(np.searchsorted(self._lasting_cuts, high) - first)
        start = np.clip(self.rate.window(t)[0], low, high)
        return joined(
            Cuts(row, self._lasting_cuts[first[row] + place]),
            *(Cuts(np.arange(t.size), edge) for edge in self.breaks(t)),
            *(formula.cuts("s", low, high) for formula, _ in self._summed),
            *(formula.cuts("s", start, high, turns, t=t) for formula, turns in self._summed),
        )

    def amplitude_cuts(self, t: Floats, low: Floats, high: Floats) -> Cuts:
        return self._summed_cuts(t, low, high)

    def amplitude(self, t: Floats, s: Floats) -> Floats:
        if self._table and s.ndim == 2:
            times, table = self._table
            return np.asarray(table(s, np.searchsorted(times, t[:, 0]))[0])
        t, s = np.broadcast_arrays(t, s)
        during = self.sliding.holding(s.ravel(), t.ravel())
        parts = self._integral(during, s.ravel()[during.row])
        return sums(during.row, parts, s.size).reshape(s.shape)

    def tabulated(self, t: Floats, low: Floats, high: Floats, amplitude: bool) -> Term:
        if not amplitude:
            return self
        times, (row, low, high) = _by_time(t, low, high)
        part, start, end = divided(low, high, self.amplitude_cuts(times[row], low, high))

        def summed(s: Floats, at: Ints) -> tuple[Floats, Floats]:
            values = self.amplitude(times[at, None], s)[None]
            return values, np.abs(values)

        quick = copy.copy(self)
        quick._table = times, Piecewise(summed, Intervals(row[part], start, end))
        return quick


class MovingTerm(AccumulatedTerm):
    """A rate whose half-width or shape changes with t.

    The factors of its weight that have t in them add up to a profile in s and d, at each point of
    which they are integrated over the times when the set covered it.
    """

    def __init__(self, rate: Term, sliding: SlidingWindow) -> None:
        super().__init__(rate, sliding)
        still, self._moving = rate.weight.split({"t"})
        self._amplitude, self._shape = still.split(ANGULAR)
        self._integral = Antiderivative(self._moving)
        self.amplitude_uses = self._amplitude.uses
        self.shape_uses = rate.shape_uses | {"t", "s", "d"}
        self._profiles: tuple[Floats, ProfileTable] | None = None
        self._tables: deque[tuple[Floats, ProfileTable]] = deque(maxlen=3)

    @cached_property
    def series(self) -> CosineSeries | None:
        return self.rate.series

    def coefficient(self, k: ArrayLike, t: ArrayLike, s: ArrayLike) -> Floats:
        arrays = np.broadcast_arrays(k, t, s)
        orders, until, seen = (array.ravel() for array in arrays)
        row, start, end = self.steps(until, seen)
        in_time = self._moving.split(ANGULAR)[0]

        def rate(u: Floats, at: Ints) -> Floats:
            k, s = orders[row[at], None], seen[row[at], None]
            return in_time(t=u, s=s) * self.rate.coefficient(k, u, s)

        parts = quadrature.integrate(rate, start, end, row, self.weight.key)
        return sums(row, parts, seen.size).reshape(arrays[0].shape)

    @property
    def _summed(self) -> list[tuple[Formula, bool]]:
        return [(self._moving, False), (self.capped_width, True)]

    @property
    def logarithmic(self) -> bool:
        return bool(self._profiles and self._profiles[1].logarithmic)

    @property
    def profile_degree(self) -> int | None:
        placed = not self._moving.uses.isdisjoint({"theta", "phi"})
        return None if placed or not self._profiles else self._profiles[1].degree

    @cached_property
    def roots(self) -> Floats:
        """The half-widths at which the set turns back, if they are the same for all noise."""
        if direction(self.half_width.tree) not in (AGE, (("t", 1.0),)):
            return np.zeros(0)
        span, origin = (np.zeros(1), np.full(1, self.sliding.horizon)), np.zeros(1)
        kinks, turns = (
            self.capped_width.cuts("t", *span, way, s=origin).x for way in (False, True)
        )
        # The formula may fail at an age that no window holds.
        with suppress(InputError):
            smooth = ~np.isclose(turns[:, None], kinks, rtol=1e-6).any(axis=1)
            widths = self.rate.width(turns[smooth], origin)
            widths = widths[widths < np.pi]
            return np.asarray(
                widths[np.unique(widths.round(13), return_index=True)[1]][:_MOST_ROOTS]
            )
        return np.zeros(0)

    @cached_property
    def bends_at_centre(self) -> bool:
        return True

    def amplitude(self, t: Floats, s: Floats) -> Floats:
        return self._amplitude(t=t, s=s)

    def amplitude_cuts(self, t: Floats, low: Floats, high: Floats) -> Cuts:
        return self._amplitude.cuts("s", low, high)

    def profile_cuts(self, t: Floats, low: Floats, high: Floats) -> Cuts:
        return joined(self._summed_cuts(t, low, high), self._shape.cuts("s", low, high))

    def steps(self, t: Floats, s: Floats) -> Intervals:
        """The times up to t when the window holds s, cut so that the half-width is monotone."""
        row, start, end = self.sliding.holding(s, t)
        cuts = (f.cuts("t", start, end, with_turns, s=s[row]) for f, with_turns in self._summed)
        part, start, end = divided(start, end, *cuts)
        return Intervals(row[part], start, end)

    def width(self, t: Floats, s: Floats) -> Floats:
        """The half-width of the union of the sets."""
        t, s = np.broadcast_arrays(t, s)
        return np.reshape(self._bends(t.ravel(), s.ravel())[-1], s.shape)

    def _bends(self, t: Floats, s: Floats) -> Floats:
        """The distances at which the profile bends, in rising order; the last fill spare rows."""
        row, start, end = self.steps(t, s)
        row, u = np.repeat(row, 2), np.stack([start, end], axis=1).ravel()
        new = np.append(True, (row[1:] != row[:-1]) | (u[1:] != u[:-1]))[: row.size]
        row, u = row[new], u[new]
        widths = self.rate.width(u, s[row])
        inner = self._moving.cuts("d", 0 * widths, widths, t=u, s=s[row])
        order = np.argsort(np.append(row, row[inner.row]), kind="stable")
        counts = np.bincount(np.append(row, row[inner.row]), minlength=s.size)
        bends = np.full((max(counts.max(initial=0), 1), s.size), np.nan)
        column, place = expand(counts)
        bends[place, column] = np.append(widths, inner.x)[order]
        return np.asarray(np.nan_to_num(np.fmax.accumulate(np.sort(bends, axis=0), axis=0)))

    def _reaching(self, steps: Intervals, s: Floats, step: Ints, level: Floats) -> Floats:
        """When, in the given steps, the half-width at s passes each level."""
        straight = is_affine_in(self.half_width.tree, "t") or self.roots.size
        shares = _BRACKETS[[0, -1]] if straight else _BRACKETS
        u = steps.start[:, None] * (1 - shares) + steps.end[:, None] * shares
        u = np.clip(u, steps.start[:, None], steps.end[:, None])
        widths = self.rate.width(u, s[:, None])
        below, cell = widths[step, 0] < level, np.zeros(step.size, dtype=np.int64)
        for column in widths.T[1:-1]:
            cell += (column[step] < level) == below
        # Between two turns a half-width is all but straight in the angle of a sine.
        sines = Sine.around(widths.min(axis=1), widths.max(axis=1), self.roots[:, None])

        def straightened(width: Floats, step: Ints) -> Floats:
            return Sine(*(each.take(step) for each in sines)).y(width) if self.roots.size else width

        seen, goal = s[step], straightened(level, step)
        ends = straightened(widths.T, np.arange(s.size)).T
        gaps = ends[step, cell] - goal, ends[step, cell + 1] - goal
        return roots.crossing(
            lambda t, at: straightened(self.rate.width(t, seen[at]), step[at]) - goal[at],
            *(u[step, cell], u[step, cell + 1], *gaps),
            enough=1e-2 * quadrature.current_tolerance() * np.abs(gaps).min(axis=0),
        )

    def _profile(self, t: Floats, s: Floats, d: Floats, **angles: Floats) -> Floats:
        """The integral of the moving factors, for a line of distances at each (t, s)."""
        row, start, end = self.steps(t, s)
        first, last = (self.rate.width(u, s[row])[:, None] for u in (start, end))
        lines = d[row]
        inside = lines <= np.minimum(first, last)
        step, place = np.nonzero(~inside & (lines < np.maximum(first, last)))
        edge = self._reaching(Intervals(row, start, end), s[row], step, lines[step, place])
        widening = (last > first)[step, 0]
        low, high = np.where(widening, edge, start[step]), np.where(widening, end[step], edge)
        parts, plain = np.zeros(lines.shape), self._moving.uses.isdisjoint(ANGULAR)
        if plain:
            parts += inside * self._integral(Intervals(row, start, end), s[row])[:, None]
        else:
            whole, column = np.nonzero(inside)
            step, place = np.append(step, whole), np.append(place, column)
            low, high = np.append(low, start[whole]), np.append(high, end[whole])
        during = Intervals(step, low, np.where(high - low > 2.0**-48 * high, high, low))
        if plain:
            parts[step, place] = self._integral(during, s[row[step]])
        else:
            fixed = {name: v[row[step], place] for name, v in (angles | {"d": d}).items()}
            parts[step, place] = over_time(self._moving, during, s=s[row[step]], **fixed)
        total, starts = np.zeros(d.shape), np.flatnonzero(np.diff(row, prepend=-1))
        if row.size:
            total[row[starts]] = np.add.reduceat(parts, starts)
        return total

    def shape(self, t: Floats, s: Floats, d: Floats, theta: Floats, phi: Floats) -> Floats:
        arrays = np.broadcast_arrays(t, s, d, theta, phi)
        # Distances along the last axis share their work, if t and s do not change along it.
        across = arrays[0].shape[-1] if np.broadcast(t, s).shape[-1:] == (1,) else 1
        t, s, d, theta, phi = (array.reshape(-1, across) for array in arrays)
        summed = self._profile(t[:, 0], s[:, 0], d, theta=theta, phi=phi)
        return (self._shape(s=s, d=d, theta=theta, phi=phi) * summed).reshape(arrays[0].shape)

    def tabulated(self, t: Floats, low: Floats, high: Floats, amplitude: bool) -> Term:
        quick = copy.copy(self)
        fine = (
            each for each in self._tables if each[1].tolerance <= quadrature.current_tolerance()
        )
        stored = (each for each in fine if _covers(each[0], each[1].ranges, t, low, high))
        quick._profiles = next(stored, None) or self._new_table(t, low, high)
        return quick

    def _new_table(self, t: Floats, low: Floats, high: Floats) -> tuple[Floats, ProfileTable]:
        times, (row, low, high) = _by_time(t, low, high)
        part, start, end = divided(low, high, self._summed_cuts(times[row], low, high))
        placed = not self._moving.uses.isdisjoint({"theta", "phi"})
        table = ProfileTable(
            lambda at, s: self._bends(times[at], s),
            # A profile that differs by direction is not stored, but its bends still are.
            lambda at, s, d: np.ones(d.shape) if placed else self._profile(times[at], s, d),
            Intervals(row[part], start, end),
            self.roots,
        )
        self._tables.append((times, table))
        return times, table

    def radii(self, t: Floats, s: Floats) -> Floats:
        assert self._profiles
        times, table = self._profiles
        t, s = np.broadcast_arrays(t, s)
        return table.bends(np.searchsorted(times, t.ravel()), s.ravel()).reshape(-1, *s.shape)

    def section(self, t: Floats, s: Floats) -> CrossSection:
        assert self._profiles
        times, table = self._profiles
        radii, stored, polynomial = table.at(np.searchsorted(times, t), s)
        unstored = not (table.resolved and self._moving.uses.isdisjoint({"theta", "phi"}))

        def shape(row: Ints, d: Floats, theta: Floats, phi: Floats) -> Floats:
            if unstored:
                _, theta, phi = np.broadcast_arrays(d, theta, phi)
                values = self._profile(t[row], s[row], d, theta=theta, phi=phi)
            else:
                values = stored(row, d)
            if self._shape.uses:
                values *= self._shape(s=s[row, None], d=d, theta=theta, phi=phi)
            return values

        return CrossSection(np.minimum(radii, self.reach), shape, polynomial)
