"""The error of a plan's covariances, which are known without sampling."""

from functools import lru_cache

import numpy as np

from levycore._support.arrays import TAU, Floats, Ints, angle_grid, log_spaced
from levycore.numerics import quadrature
from levycore.process.process import Process
from levycore.process.terms import ANGULAR, Term
from levycore.sampling.angles import last_lane
from levycore.sampling.cells import Cells
from levycore.sampling.channel import Channel
from levycore.sampling.slabs import is_averaged
from levycore.sampling.stencils import covariance
from levycore.sampling.survey import amplification
from levycore.theory.integral import point

# A bound on the lanes' share of the error, below which no probe is needed.
_NEGLIGIBLE = 0.001
# A moving set is narrow below this half-width, in columns.
_NARROW = 1.5


def has_exact_masses(process: Process) -> bool:
    flat = not any(term.shape_uses or "t" in term.width_uses for term in process.terms)
    return flat and is_averaged(process) and not process.basis.size.uses


def is_plainly_fine(process: Process, cells: Cells, horizon: float) -> bool:
    """Whether the errors are known to be small without a probe.

    Lanes end exactly where a set that stands still does. If all is smooth in time, `cut_time` has
    measured the slabs' error, and a shape that is gentle across each lane adds little to it.
    """
    if has_exact_masses(process) and process.field_is_isotropic:
        return True
    term, *others = process.terms
    if (
        others
        or not process.field_is_isotropic
        or "t" in term.width_uses
        or (term.shape_uses - {"d"} and not term.series)
    ):
        return False
    # A window that opens late puts a kink into the summed weight, which is no formula's feature.
    if process.accumulates and (term.delay.uses or term.delay() > 0):
        return False
    if term.series and is_averaged(process):
        return True
    heights = [term.weight.split(ANGULAR)[0], *process.basis.formulas]
    if any(f.may_have_pole for f in heights):
        return False
    if term.has_ring_pole or (term.angular.may_have_pole and not term.central_power):
        return False
    if any(f.features(horizon) for f in (*heights, term.half_width, term.depth, term.delay)):
        return False
    if term.series:
        return not term.angular.features(horizon)
    if not term.shape_uses:
        return True
    swings = term.half_width.features(horizon, with_turns=True)
    return not swings and _lane_error(term, cells) < _NEGLIGIBLE


def _lane_error(term: Term, cells: Cells) -> float:
    """At worst, from the slopes of the shape: midpoints miss an integral by about Δ² times them."""
    rows = cells.rows.take(np.flatnonzero(cells.rows.seen))
    s, lane = cells.nodes.s[rows.node], rows.span * (TAU / cells.n_angles)
    width = np.minimum(term.width(s, s), term.reach)
    lane, width = np.minimum(lane, 2 * width)[width > 0], width[width > 0]
    if not width.size:
        return 0.0
    ends = np.zeros(1), width.max(keepdims=True)
    marks = term.angular.cuts("d", *ends).x
    # Uneven steps, so that no wave can look flat.
    even = np.linspace(0, 1, 1500) ** 1.2 * ends[1]
    d = np.unique(
        np.concatenate(
            [even, np.geomspace(width.min() / 8, ends[1][0], 100), marks[marks < ends[1]]]
        )
    )
    d = d[np.append(True, np.diff(d) > 1e-9 * d[1:])]
    # Cells take a pole at the centre exactly, and of a taper's end just the mean slope.
    last = last_lane(term, TAU / cells.n_angles)
    d = d[((d > 0) | (not term.central_power)) & ((d < term.reach - last) | (d == ends[1]))]
    shape, steps = term.angular(d=d) * d**term.central_power, np.diff(d)
    slope, middle = np.diff(shape) / steps, (shape[1:] + shape[:-1]) / 2
    # The cell about the centre takes nine tenths of a kink there.
    turning = np.abs(slope * middle - slope[0] * middle[0]) + 0.1 * np.abs(slope[0] * middle[0])
    bending = np.cumsum(slope**2 * steps) + np.maximum.accumulate(turning)
    share = bending / (np.cumsum(middle**2 * steps) + 1e-300)
    return float((lane**2 / 8 * np.interp(width, d[1:], share)).max())


def _widest(term: Term, times: Floats) -> Floats:
    """About the largest half-width of each frame's set."""
    first, last = term.window(times)
    widest, held = np.zeros(times.size), last > first
    s = first[held] + (last - first)[held] * np.array([[0.1], [0.5], [0.9]])
    widest[held] = term.width(times[held], s).max(axis=0)
    return widest


def _narrow_frames(process: Process, times: Floats, n_angles: int) -> Ints:
    """Some frames where a moving set is narrow, as the error peaks there for only a few frames."""
    narrow = np.zeros(times.size, dtype=bool)
    for term in process.terms:
        if "t" in term.width_uses:
            columns = _widest(term, times) * n_angles / TAU
            narrow |= (columns > 0) & (columns < _NARROW)
    frames = np.flatnonzero(narrow)
    return frames[log_spaced(frames.size, 6)] if frames.size else frames


class Probe:
    """Exact covariances at a few pairs of points, to hold the plans for one field against."""

    def __init__(self, process: Process, channel: Channel) -> None:
        self.isotropic = process.field_is_isotropic
        times, n = channel.times, channel.cells.n_angles
        pairs = []
        marked = channel.marked_angles[:: channel.marked_angles.size // 3 + 1].tolist()
        started = int(times[0] == 0 and times.size > 1)
        spread_out = started + np.array([0, 0.3, 1]) * (times.size - 1 - started) // 1
        narrow = _narrow_frames(process, times, n)
        for frame in np.union1d(spread_out, narrow).astype(int).tolist():
            lags = self._lags(process, times[frame : frame + 1], n) if frame in spread_out else [0]
            if channel.growth:
                # A radius holds the one before it, so only one far later could show more.
                neighbour = min(3 * frame + 2, times.size - 1) if frame in narrow else frame
            else:
                neighbour = frame + 1 if frame + 1 < times.size else max(frame - 1, 0)
            for angle in [0] if self.isotropic else sorted({0, 5 * n // 8, *marked}):
                for other in sorted({frame, neighbour}):
                    pairs += [(frame, angle, other, (angle + lag) % n) for lag in lags]
                    pairs.append((other, angle, other, angle))
        self.pairs: Ints = np.unique(pairs, axis=0).T
        first, angle, second, other_angle = self.pairs
        angles = angle_grid(n)
        with quadrature.tolerance(1e-4):
            self.exact = channel.field.covariance(
                point(times[first], angles[angle]), point(times[second], angles[other_angle])
            )
        variance = np.zeros(times.size)
        np.maximum.at(variance, first[first == second], self.exact[first == second])
        spread = np.sqrt(variance / amplification(process, variance))
        self.unit = spread[first] * spread[second]

    def _lags(self, process: Process, t: Floats, n: int) -> list[int]:
        """Lags, in cells, across the reach of each set."""
        shares = np.array([0.15, 0.6, 1.3] if self.isotropic else [0.6])
        lags = {0}
        for term in process.terms:
            lags.update(np.ceil(np.minimum(shares * _widest(term, t), np.pi) * n / TAU).astype(int))
        return sorted(lags)

    def error(self, channel: Channel) -> float:
        """The largest error, as a share of the variance."""
        cells = channel.cells
        n, variance = cells.n_angles, cells.size**2 * cells.mass
        stencils = lru_cache(4)(channel.stencils)
        planned = []
        for frame, angle, other, other_angle in self.pairs.T.tolist():
            turn = other_angle if self.isotropic else 0
            a, b = stencils(frame, angle), stencils(other, other_angle - turn).turned(turn)
            planned.append(covariance(a, b, variance, n))
        for layer in channel.layers:
            layer.last_stencils = None
        felt = self.unit > 0
        return float(np.max(np.abs(planned - self.exact)[felt] / self.unit[felt], initial=0))
