"""How the radius grows from each frame to the next, in a rate form.

The noise at a time s gains weight for as long as the window holds it. If the set moves, that time
is cut into steps so short that the half-width changes evenly in each. A step then gains fully
within its narrower half-width, and less and less out to its wider one.
"""

from typing import NamedTuple

import numpy as np

from levycore._support.arrays import Floats, Ints, sums, wrapped
from levycore.numerics.intervals import Intervals
from levycore.process.accumulated import AccumulatedTerm, MovingTerm
from levycore.process.antiderivative import over_time
from levycore.process.terms import ANGULAR, Term
from levycore.sampling.reads import Reads, check_reads, members

# The share of the variance that each of the steps' length and the cells' width may cost.
_STEP_SHARE = 0.0004
_CELL_SHARE = 0.0011
# A node with less than this share of a frame's variance may be coarser, while it still gains.
_MINOR = 1 / 60
# A half-width that moves by less than this share of itself leaves a sharp edge.
_STILL = 0.01
# So many first frames have few steps, which are cheap to shorten and each count for more.
_EARLY_FRAMES = 10
_ACROSS = np.array([0.13, 0.48, 0.81])
_MOST_ROUNDS = 12
_MANY_NARROW = 0.3


class Gains(NamedTuple):
    """Reads whose sets fade out from `inner` to `outer`; these are None if the set stands still.

    `widest_at` is the time of `outer`. `spacing` is the widest cell, in radians, that each node can
    bear. `edges` are the reads that leave a sharp edge. Where many sets are narrower than a column,
    `wide_spacing` is the widest cell that the others can bear.
    """

    reads: Reads
    inner: Floats | None = None
    outer: Floats | None = None
    widest_at: Floats | None = None
    spacing: Floats | None = None
    edges: Ints | None = None
    wide_spacing: Floats | None = None


def growth(
    summed: AccumulatedTerm, times: Floats, s: Floats, mass: Floats, level: int, column: float
) -> Gains:
    """`mass` is the variance of each node's noise on a radian, and `column` is in radians."""
    moves, until = isinstance(summed, MovingTerm), np.full(s.size, times[-1])
    held = summed.steps(until, s) if isinstance(summed, MovingTerm) else summed.sliding.holding(s)
    last = np.minimum(np.searchsorted(times, held.end) + 1, times.size)
    part, frame = members(np.searchsorted(times, held.start, side="right"), last)
    start = np.maximum(held.start[part], np.append(0, times)[frame])
    end = np.minimum(held.end[part], times[frame])
    kept = np.flatnonzero(end - start > 2.0**-46 * end)
    steps, frame = Intervals(held.row[part], start, end).take(kept), frame[kept]
    if moves and kept.size:
        return _Moving(summed.rate, times.size, s, mass, 4.0**-level).growth(steps, frame, column)
    amplitude = over_time(summed.rate.weight.split(ANGULAR)[0], steps, s=s[steps.row])
    return Gains(Reads(frame, steps.row, steps.end, amplitude))


def _so_far(node: Ints, values: Floats) -> Floats:
    """Running totals that start afresh at each node. A plain one would mix the nodes' digits."""
    total, step = values.copy(), 1
    while (same := node[:-step] == node[step:]).any():
        total[step:] += total[:-step] * same
        step *= 2
    return total


class _Moving:
    def __init__(self, rate: Term, n_frames: int, s: Floats, mass: Floats, slack: float) -> None:
        self.rate, self.n_frames, self.s, self.mass, self.slack = rate, n_frames, s, mass, slack
        self.in_time = rate.weight.split(ANGULAR)[0]

    def _amplitude(self, steps: Intervals) -> Floats:
        return over_time(self.in_time, steps, s=self.s[steps.row])

    def _widths(self, steps: Intervals, *shares: float) -> list[Floats]:
        node, start, end = steps
        return [self.rate.width(start + (end - start) * share, self.s[node]) for share in shares]

    def _minor(self, node: Ints, frame: Ints, amplitude: Floats, width: Floats) -> list[Floats]:
        """For each step: the area of its node's weight by then, the node's variance by then, and
        how many times that variance a minor share of the whole is."""
        height, area = (_so_far(node, np.abs(amplitude) * factor) for factor in (1, width))
        variance = self.mass[node] * height * area
        first = np.append(True, node[1:] != node[:-1])
        gains = np.where(first, variance, np.diff(variance, prepend=0))
        whole = np.cumsum(sums(frame, gains, self.n_frames))[frame]
        return [area, variance, np.maximum(_MINOR * whole / (variance + 1e-300), 1)]

    def _lopsided(self, steps: Intervals, amplitude: Floats) -> Floats:
        """How much more of each step's amplitude comes in its later half."""
        return amplitude - 2 * self._amplitude(steps._replace(end=(steps.start + steps.end) / 2))

    def _misplaced(self, steps: Intervals, amplitude: Floats) -> Floats:
        """The area of weight that a step puts wrongly, less what its own area excuses."""
        node, start, end = steps
        first, middle, last = self._widths(steps, 0, 0.5, 1)
        lopsided, size = np.abs(self._lopsided(steps, amplitude)), np.abs(amplitude)
        sweep, bend = np.abs(last - first), np.abs(2 * middle - first - last)
        # `_fading` takes out the first order of these errors, if they are small.
        rest = np.clip(lopsided / (size + 1e-300) + 2 * bend / (sweep + 1e-300), 0.03, 1)
        error = (
            rest * (lopsided * sweep + size * bend) / 3 - _STEP_SHARE * self.slack * size * middle
        )
        # A half-width that is S-shaped, or an amplitude with a hump, is neither bent nor lopsided.
        early, late = self._widths(steps, 0.25, 0.75)
        core = steps._replace(start=(3 * start + end) / 4, end=(start + 3 * end) / 4)
        humped = np.abs(2 * self._amplitude(core) - amplitude)
        error += (size * np.abs(2 * (late - early) - last + first) + humped * sweep) / 8
        if "t" not in self.rate.shape_uses:
            return np.asarray(error)
        d = np.min(self._widths(steps, 0.2, 0.5, 0.8), axis=0)[:, None] * _ACROSS
        phi = wrapped(2.4 * np.arange(d.size).reshape(d.shape))
        early, mid, late = (
            self.rate.shape(t[:, None], self.s[node, None], d, wrapped(phi + d), phi)
            for t in (start + (end - start) * share for share in (0.2, 0.5, 0.8))
        )
        scale = np.abs([early, mid, late]).max(axis=(0, 2)) + 1e-300
        bent, changed = (
            np.abs(v).mean(axis=1) / scale for v in (early + late - 2 * mid, late - early)
        )
        return np.asarray(
            error
            + size * middle * bent / 12
            + changed * (size * sweep / 40 + lopsided * middle / 2)
        )

    def growth(self, steps: Intervals, frame: Ints, column: float) -> Gains:
        amplitude = self._amplitude(steps)
        area, _, minor = self._minor(steps.row, frame, amplitude, self._widths(steps, 0.5)[0])
        final = area[np.searchsorted(steps.row, steps.row, side="right") - 1]
        # All the steps of a node between two frames are judged by what it has at the later one.
        pair = steps.row * self.n_frames + frame
        by_frame = (area * minor)[np.searchsorted(pair, pair, side="right") - 1]
        allowed = _STEP_SHARE * self.slack * np.minimum(final, by_frame) / 3
        allowed *= np.minimum((1 + frame) / _EARLY_FRAMES, 1)
        fresh = np.ones(frame.size, dtype=bool)
        for _ in range(_MOST_ROUNDS):
            fresh[fresh] = self._misplaced(steps.take(fresh), amplitude[fresh]) > allowed[fresh]
            if not fresh.any():
                break
            parent = np.repeat(np.arange(fresh.size), 1 + fresh)
            check_reads(parent.size)
            later = np.append(False, parent[1:] == parent[:-1])
            node, start, end = steps.take(parent)
            middle, fresh = (start + end) / 2, fresh[parent]
            steps = Intervals(
                node, np.where(later, middle, start), np.where(fresh & ~later, middle, end)
            )
            frame, allowed, amplitude = frame[parent], allowed[parent], amplitude[parent]
            amplitude[fresh] = self._amplitude(steps.take(fresh))
        reads = Reads(frame, steps.row, (steps.start + steps.end) / 2, amplitude)
        inner, outer, widest_at = self._fading(steps, amplitude)
        gains = Gains(reads, inner, outer, widest_at, *self._needs(reads, inner, outer, 0))
        if np.mean(outer < column) < _MANY_NARROW:
            return gains
        wide = self._needs(reads, inner, outer, column)[0]
        return gains._replace(wide_spacing=np.minimum(wide, column / 3))

    def _fading(self, steps: Intervals, amplitude: Floats) -> tuple[Floats, Floats, Floats]:
        """Half-widths near each step's own, whose mean is that of the step by amplitude."""
        first, middle, last = self._widths(steps, 0, 0.5, 1)
        lean = self._lopsided(steps, amplitude) / np.where(amplitude == 0, np.inf, amplitude)
        shift = (lean * (last - first) + 2 * middle - first - last) / 3
        inner, outer = np.minimum(first, last), np.maximum(first, last)
        shift = np.clip(shift, (inner - outer) / 8, (outer - inner) / 8)
        # A shape need not be defined beyond the set. Where one end cannot move, the other does.
        most = outer if "t" in self.rate.shape_uses else outer.max()
        low, high = inner + shift, outer + shift
        low, high = low + np.maximum(high - most, 0), high + np.minimum(low, 0)
        widest_at = np.where(last > first, steps.end, steps.start)
        return np.maximum(low, 0), np.minimum(high, most), widest_at

    def _needs(
        self, reads: Reads, inner: Floats, outer: Floats, least: float
    ) -> tuple[Floats, Ints]:
        """Cells of width Δ miss about Δ² ∫ slope² / 12 of the integral of a weight's square.

        Only the slopes of sets that reach `least` are counted.
        """
        node, size = reads.source, np.abs(reads.amplitude)
        _, variance, minor = self._minor(node, reads.slot, size, (inner + outer) / 2)
        last = np.searchsorted(node, node, side="right") - 1
        partial = (inner < np.pi) & (outer >= least)
        sharp = partial & (
            outer - inner <= _STILL * outer * size / (_so_far(node, size)[last] + 1e-300)
        )
        sweep = np.maximum(outer - inner, 1e-300)
        steepness = self.mass[node] * _so_far(node, np.where(partial & ~sharp, size**2 / sweep, 0))
        # In the end, all the nodes so far share what the minor ones are allowed.
        earlier = np.searchsorted(self.s, reads.t[last]) + 1
        minor[last] = np.maximum(minor[last] * np.minimum(0.25 / _MINOR / earlier, 1), 1)
        at_frame = np.append((node[1:] != node[:-1]) | (reads.slot[1:] != reads.slot[:-1]), True)
        # A pole in d draws the variance into a few cells. Those about the centre take it exactly,
        # but the errors of any others count for more.
        share = _CELL_SHARE * (1 + min(2 * self.rate.central_power, 0.4))
        share /= 5 if self.rate.angular.may_have_pole and not self.rate.central_power else 1
        bearable = np.sqrt(8 * share * self.slack * variance * minor / (steepness + 1e-300))
        felt = at_frame & (variance > 0) & (steepness > 0)
        spacing = np.full(self.s.size, np.inf)
        np.minimum.at(spacing, node[felt], np.maximum(bearable, 0.002 * self.slack * outer)[felt])
        return spacing, np.flatnonzero(sharp & (size > 0))
