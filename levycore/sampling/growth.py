"""The arcs of a rate form: how the radius grows from each frame to the next.

The noise at a time s gains weight for as long as the window holds it. By (22), the frame t_i adds

    ∫ f_u(θ, s; φ) · 1{d ≤ Θ(s, u)} du    over those u between t_(i−1) and t_i.

If the set stands still, that is one arc whose amplitude is the integral. If it moves, u is cut into
steps so short that Θ changes evenly in each. A step is then an arc that has its whole amplitude
within the narrower of its two half-widths, and fades out evenly towards the wider.

Half-widths are in radians here.
"""

from typing import NamedTuple

import numpy as np

from levycore._support.arrays import TINY, Bools, Floats, Ints, sums, wrapped
from levycore.numerics.intervals import Intervals
from levycore.process.accumulated import AccumulatedTerm
from levycore.process.moving import MovingTerm
from levycore.process.terms import ANGULAR, Term
from levycore.process.time_integral import over_time
from levycore.sampling.time_cells import check_summands, members

# Directions that follow each other by about the golden angle spread evenly round the circle.
GOLDEN_TURN = 2.4

# The shares of the variance that the steps' length, and the angle cells' width, may each cost.
_STEP_SHARE, _WIDTH_SHARE = 0.0004, 0.0011
# A time cell's allowance is spread over about so many of its steps.
_STEPS_IN_ERROR = 3
# A time cell with less than this share of a frame's variance may be coarser, while it still gains.
# Once they have all their weight, such cells together may take the second share of the error.
_MINOR, _ALL_MINOR = 1 / 60, 0.25
# So many first frames have few steps, which are cheap to shorten and each count for more.
_EARLY_FRAMES = 10
_MOST_ROUNDS = 12
# A step shorter than this share of its time is an overlap that rounding has made.
_NO_STEP = 2.0**-46

# `_fade` takes out the first order of a step's error. At least this share is taken to be left.
_LEAST_LEFT = 0.03
# It moves the half-widths by at most this share of their difference, as the correction is linear.
_MOST_SHIFT = 1 / 8
# Where a shape that changes with t is sampled: shares of a step, and of the half-width.
_DURING, _ACROSS = (0.2, 0.5, 0.8), np.array([0.13, 0.48, 0.81])
# The shares of the higher-order differences in `_misplaced` that count as error, set by trial.
_S_SHAPED, _BENT_SHAPE, _SWEPT_SHAPE = 1 / 8, 1 / 12, 1 / 40

# A half-width that moves by less than this share of itself leaves a sharp edge.
_STILL = 0.01
# An angle cell need be no narrower than this share of a set, however steep the weight.
_NARROWEST_CELL = 0.002
# Wide arcs that are summed apart from narrow ones keep so many cells in a sector.
_IF_WIDE = 3
# Cells about a pole at the centre take its variance exactly, which spares up to this share of their
# error. A pole elsewhere draws the variance into a few cells, whose errors count so many times.
_MOST_SPARED, _OTHER_POLE = 0.4, 5


class Fade(NamedTuple):
    """How arcs fade out: from `inner` to `outer`, which the set reaches at the time `widest_at`.

    Some leave a `sharp` edge all the same. `spacing` is the widest angle cell, in radians, that
    each time cell can bear, and `wide_spacing` the same for only the arcs wider than a sector.
    """

    inner: Floats
    outer: Floats
    widest_at: Floats
    sharp: Bools
    spacing: Floats
    wide_spacing: Floats


def growth(
    summed: AccumulatedTerm, times: Floats, s: Floats, variance: Floats, sector: float, level: int
) -> tuple[Ints, Ints, Floats, Floats, Fade | None]:
    """List the arcs' frames, time cells, times and amplitudes; and if the set moves, their fade.

    The time cells have the nodes `s`, and noise of the given `variance` on a radian.
    """
    if isinstance(summed, MovingTerm):
        held = summed.steps(np.full(s.size, times[-1]), s)
    else:
        held = summed.sliding.holding(s)
    last = np.minimum(np.searchsorted(times, held.end) + 1, times.size)
    part, frame = members(np.searchsorted(times, held.start, side="right"), last)
    start = np.maximum(held.start[part], np.append(0, times)[frame])
    end = np.minimum(held.end[part], times[frame])
    kept = np.flatnonzero(end - start > _NO_STEP * end)
    steps, frame = Intervals(held.row[part], start, end).take(kept), frame[kept]
    rate = _Rate(summed.rate, times.size, s, variance, 4.0**-level)
    if not (isinstance(summed, MovingTerm) and kept.size):
        return frame, steps.row, steps.end, rate.amplitude(steps), None
    steps, frame, amplitude = rate.shortened(steps, frame)
    middle = (steps.start + steps.end) / 2
    return frame, steps.row, middle, amplitude, rate.fade(steps, frame, amplitude, sector)


def _so_far(time_cell: Ints, values: Floats) -> Floats:
    """Take running totals within each time cell. One total over all would mix their digits."""
    total, shift = values.copy(), 1
    while (same := time_cell[:-shift] == time_cell[shift:]).any():
        total[shift:] += total[:-shift] * same
        shift *= 2
    return total


def _last_of_its(group: Ints) -> Ints:
    """Find the last member of each entry's group, for groups in increasing order."""
    return np.searchsorted(group, group, side="right") - 1


class _Rate:
    """A term of the rate. Steps are `Intervals` of t, grouped by their time cell."""

    def __init__(
        self, term: Term, n_frames: int, s: Floats, variance: Floats, slack: float
    ) -> None:
        self.term, self.n_frames, self.s = term, n_frames, s
        self.variance, self.slack = variance, slack
        self._amplitude = term.weight.split(ANGULAR)[0]

    def amplitude(self, steps: Intervals) -> Floats:
        """Integrate the amplitude over each step."""
        return over_time(self._amplitude, steps, s=self.s[steps.row])

    def _half_widths(self, steps: Intervals, *shares: float) -> list[Floats]:
        cell, start, end = steps
        return [self.term.width(start + (end - start) * share, self.s[cell]) for share in shares]

    def _lopsided(self, steps: Intervals, amplitude: Floats) -> Floats:
        """Find how much more of each step's amplitude comes in its later half."""
        return amplitude - 2 * self.amplitude(steps._replace(end=(steps.start + steps.end) / 2))

    def _gained(
        self, cell: Ints, frame: Ints, amplitude: Floats, half_width: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Give what each step's time cell has by then: the area under its weight, its variance,
        and the factor by which its errors are forgiven while it is minor."""
        height, area = (_so_far(cell, np.abs(amplitude) * factor) for factor in (1, half_width))
        variance = self.variance[cell] * height * area
        first = np.append(True, cell[1:] != cell[:-1])
        gains = np.where(first, variance, np.diff(variance, prepend=0))
        of_frame = np.cumsum(sums(frame, gains, self.n_frames))[frame]
        return area, variance, np.maximum(_MINOR * of_frame / (variance + TINY), 1)

    def shortened(self, steps: Intervals, frame: Ints) -> tuple[Intervals, Ints, Floats]:
        """Halve the steps that misplace too much weight. Return them, with frame and amplitude."""
        amplitude = self.amplitude(steps)
        (middle,) = self._half_widths(steps, 0.5)
        area, _, forgiven = self._gained(steps.row, frame, amplitude, middle)
        # All the steps of a time cell between two frames are judged by what it has at the later.
        at_frame = (area * forgiven)[_last_of_its(steps.row * self.n_frames + frame)]
        area = np.minimum(area[_last_of_its(steps.row)], at_frame)
        allowed = _STEP_SHARE * self.slack * area / _STEPS_IN_ERROR
        allowed *= np.minimum((1 + frame) / _EARLY_FRAMES, 1)
        halved = np.ones(frame.size, dtype=bool)
        for _ in range(_MOST_ROUNDS):
            halved[halved] = (
                self._misplaced(steps.take(halved), amplitude[halved]) > allowed[halved]
            )
            if not halved.any():
                break
            parent = np.repeat(np.arange(halved.size), 1 + halved)
            check_summands(parent.size)
            later = np.append(False, parent[1:] == parent[:-1])
            cell, start, end = steps.take(parent)
            middle, halved = (start + end) / 2, halved[parent]
            start, end = np.where(later, middle, start), np.where(halved & ~later, middle, end)
            steps = Intervals(cell, start, end)
            frame, allowed, amplitude = frame[parent], allowed[parent], amplitude[parent]
            amplitude[halved] = self.amplitude(steps.take(halved))
        return steps, frame, amplitude

    def _misplaced(self, steps: Intervals, amplitude: Floats) -> Floats:
        """Estimate the area of weight that each step puts wrongly, less what its own excuses."""
        _, start, end = steps
        first, early, middle, late, last = self._half_widths(steps, 0, 0.25, 0.5, 0.75, 1)
        lopsided, size = np.abs(self._lopsided(steps, amplitude)), np.abs(amplitude)
        sweep, bend = np.abs(last - first), np.abs(2 * middle - first - last)
        left = np.clip(lopsided / (size + TINY) + 2 * bend / (sweep + TINY), _LEAST_LEFT, 1)
        error = left * (lopsided * sweep + size * bend) / 3
        error -= _STEP_SHARE * self.slack * size * middle
        # A half-width that is S-shaped, or an amplitude with a hump, is neither bent nor lopsided.
        inner_half = steps._replace(start=(3 * start + end) / 4, end=(start + 3 * end) / 4)
        humped = np.abs(2 * self.amplitude(inner_half) - amplitude)
        error += _S_SHAPED * (size * np.abs(2 * (late - early) - last + first) + humped * sweep)
        if "t" in self.term.shape_uses:
            bent, changed = self._shape_differences(steps)
            error += _BENT_SHAPE * size * middle * bent
            error += changed * (_SWEPT_SHAPE * size * sweep + lopsided * middle / 2)
        return np.asarray(error)

    def _shape_differences(self, steps: Intervals) -> tuple[Floats, Floats]:
        """Sample the shape's second and first difference in t, as shares of its size."""
        cell, start, end = steps
        d = np.min(self._half_widths(steps, *_DURING), axis=0)[:, None] * _ACROSS
        phi = wrapped(GOLDEN_TURN * np.arange(d.size).reshape(d.shape))
        early, middle, late = (
            self.term.shape(t[:, None], self.s[cell, None], d, wrapped(phi + d), phi)
            for t in (start + (end - start) * share for share in _DURING)
        )
        size = np.abs([early, middle, late]).max(axis=(0, 2)) + TINY
        second, first = np.abs([early + late - 2 * middle, late - early]).mean(axis=2) / size
        return second, first

    def fade(self, steps: Intervals, frame: Ints, amplitude: Floats, sector: float) -> Fade:
        """Shift each step's two half-widths so that their mean is the step's own, by amplitude."""
        first, middle, last = self._half_widths(steps, 0, 0.5, 1)
        lean = self._lopsided(steps, amplitude) / np.where(amplitude == 0, np.inf, amplitude)
        shift = (lean * (last - first) + 2 * middle - first - last) / 3  # by Simpson's rule
        inner, outer = np.minimum(first, last), np.maximum(first, last)
        shift = np.clip(shift, (inner - outer) * _MOST_SHIFT, (outer - inner) * _MOST_SHIFT)
        # A shape need not be defined beyond the set. Where one end cannot move, the other does.
        most = outer if "t" in self.term.shape_uses else outer.max()
        low, high = inner + shift, outer + shift
        low, high = low + np.maximum(high - most, 0), high + np.minimum(low, 0)
        inner, outer = np.maximum(low, 0), np.minimum(high, most)
        widest_at = np.where(last > first, steps.end, steps.start)
        sharp, spacing = self._edges(steps, frame, amplitude, inner, outer, 0)
        wide = self._edges(steps, frame, amplitude, inner, outer, sector)[1]
        return Fade(inner, outer, widest_at, sharp, spacing, np.minimum(wide, sector / _IF_WIDE))

    def _edges(
        self,
        steps: Intervals,
        frame: Ints,
        amplitude: Floats,
        inner: Floats,
        outer: Floats,
        least: float,
    ) -> tuple[Bools, Floats]:
        """Find the steps with a sharp edge, and the widest angle cell that the others allow.

        Angle cells of width Δ miss about Δ² ∫ slope² / 8 of the integral of a weight's square.
        Only the steps that reach `least` are counted.
        """
        cell, size, last = steps.row, np.abs(amplitude), _last_of_its(steps.row)
        _, variance, forgiven = self._gained(cell, frame, size, (inner + outer) / 2)
        has_edge, sweep = (inner < np.pi) & (outer >= least), outer - inner
        sharp = has_edge & (sweep <= _STILL * outer * size / (_so_far(cell, size)[last] + TINY))
        slopes = np.where(has_edge & ~sharp, size**2 / np.maximum(sweep, TINY), 0)
        steepness = self.variance[cell] * _so_far(cell, slopes)
        n_earlier = np.searchsorted(self.s, (steps.start + steps.end)[last] / 2) + 1
        shared = np.minimum(_ALL_MINOR / _MINOR / n_earlier, 1)
        forgiven[last] = np.maximum(forgiven[last] * shared, 1)
        share = _WIDTH_SHARE * self.slack * (1 + min(2 * self.term.central_power, _MOST_SPARED))
        if self.term.angular.may_have_pole and not self.term.central_power:
            share /= _OTHER_POLE
        bearable = np.sqrt(8 * share * variance * forgiven / (steepness + TINY))
        bearable = np.maximum(bearable, _NARROWEST_CELL * self.slack * outer)
        ends_frame = np.append((cell[1:] != cell[:-1]) | (frame[1:] != frame[:-1]), True)
        felt = ends_frame & (variance > 0) & (steepness > 0)
        spacing = np.full(self.s.size, np.inf)
        np.minimum.at(spacing, cell[felt], bearable[felt])
        return sharp & (size > 0), spacing
