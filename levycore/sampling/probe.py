"""The error of a plan's covariances, which are known without sampling."""

from functools import lru_cache

import numpy as np

from levycore._support.arrays import TAU, Floats, Ints, angle_grid
from levycore.numerics import quadrature
from levycore.process.process import Process
from levycore.sampling.channel import Channel
from levycore.sampling.slabs import amplification
from levycore.sampling.stencils import covariance
from levycore.theory.integral import point


class Probe:
    """Exact covariances at a few pairs of points, to hold the plans for one field against."""

    def __init__(self, process: Process, channel: Channel) -> None:
        self.isotropic = process.field_is_isotropic
        times, n = channel.times, channel.cells.n_angles
        pairs = []
        marked = channel.marked_angles[:: channel.marked_angles.size // 3 + 1].tolist()
        started = int(times[0] == 0 and times.size > 1)
        for frame in np.unique(started + np.array([0, 0.3, 1]) * (times.size - 1 - started) // 1):
            frame = int(frame)
            neighbour = frame + 1 if frame + 1 < times.size else max(frame - 1, 0)
            lags = self._lags(process, times[frame : frame + 1], n)
            for angle in [0] if self.isotropic else sorted({0, 5 * n // 8, *marked}):
                # A radius holds the radius before it, so their covariance would show little more.
                for other in {frame} if channel.growth else sorted({frame, neighbour}):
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
            first, last = term.window(t)
            if last > first:
                reach = term.width(t, first + (last - first) * np.array([0.1, 0.5, 0.9])).max()
                lags.update(np.ceil(np.minimum(shares * reach, np.pi) * n / TAU).astype(int))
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
