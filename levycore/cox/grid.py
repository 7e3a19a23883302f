"""How finely the intensity must be drawn.

It is exact in law at the middle of each cell, and held there across the cell. On average the
points' pair correlation is then the true one, interpolated linearly between the grid's lags. That
errs most at a corner of the covariance, by at most half of its fall over half a cell.
"""

import dataclasses

import numpy as np

from levycore._support import limits
from levycore._support.arrays import TAU, Floats
from levycore.errors import MomentError
from levycore.inside import process_until
from levycore.model import Model
from levycore.numerics import quadrature

_FEWEST = (32, 64)
_MOST = (limits.MAX_TIMES, limits.MAX_ANGLES)
# Where R varies by less than this share of its mean, errors are measured against that share.
_FAINT = 0.1
_MOST_FEATURES = 100
# Edges that are closer than this share of the range differ only by rounding.
_SAME = 1e-9
# A point lies just off the middle of its cell, which may be a pole.
_MIDDLE = 0.4999
# Steps of the golden ratio never fall near each other soon. They start from no round share.
_GOLDEN, _FIRST = 0.618034, 0.31
# The error is averaged over so many even places: a prime, so that no usual wave hides between them.
_PLACES = 89
# Each round takes the error to be at least so many times too large, so that the rounds end.
_LEAST_EXCESS = 1.2


def lattice(count: int, step: int) -> tuple[Floats, Floats]:
    """Points spread evenly over the unit square, given two neighbouring Fibonacci numbers."""
    index = np.arange(count)
    return (index + 0.5) / count, (index * step % count + 0.5) / count


def features(model: Model, t_max: float) -> tuple[Floats, Floats]:
    """The times up to `t_max`, and the angles, at which the law of R may change quickly."""
    times, angles = process_until(model, t_max).features(t_max - model.start)
    return model.start + times, angles


def _few(features: Floats) -> Floats:
    return features[:: features.size // _MOST_FEATURES + 1]


def _apart(edges: Floats, extent: float) -> Floats:
    """Rising `edges`, without those that only rounding tells from the one before."""
    return np.asarray(edges[np.append(True, np.diff(edges) > _SAME * extent)])


class Crowding:
    """A density on a range that puts half its points evenly, and half between the `features`."""

    def __init__(self, low: float, high: float, features: Floats) -> None:
        self._edges = _apart(np.union1d([low, high], _few(features)), high - low)
        by_length = (self._edges - low) / (self._edges[-1] - low)
        self._shares = (by_length + np.linspace(0, 1, self._edges.size)) / 2
        # How many times as dense as an even spread it gets.
        self.peak = float(np.max(np.diff(self._shares) / np.diff(by_length)))

    def cdf(self, x: Floats) -> Floats:
        return np.asarray(np.interp(x, self._edges, self._shares))

    def ppf(self, share: Floats) -> Floats:
        return np.asarray(np.interp(share, self._shares, self._edges))

    def pdf(self, x: Floats) -> Floats:
        piece = np.searchsorted(self._edges[1:-1], x)
        return np.asarray((np.diff(self._shares) / np.diff(self._edges))[piece])


def spread(low: float, high: float, count: int, features: Floats) -> tuple[Floats, Floats]:
    """At least `count` points and their shares of the range, with some between any two features."""
    features = _few(features)
    between = features[:-1, None] + np.diff(features)[:, None] * np.arange(4) / 4
    edges = np.union1d(np.linspace(low, high, count + 1), np.append(between, features[-1:]))
    edges = _apart(edges, high - low)
    return edges[:-1] + _MIDDLE * np.diff(edges), np.diff(edges) / (high - low)


def _scattered(count: int) -> Floats:
    """Shares of a range, of which any few in a row are far apart."""
    return np.asarray((_FIRST + _GOLDEN * np.arange(count)) % 1)


@quadrature.tolerance(1e-5)
def choose_grid(
    model: Model, t_max: float, tolerance: float, max_cells: int
) -> tuple[int, int, float]:
    """The numbers of times and angles, and the error that they leave."""
    try:
        return _refined(model, t_max, tolerance, max_cells)
    except MomentError:
        # R has no variance, and so no pair correlation to be judged by; log R has.
        form = model.form.removeprefix("log-")
        logarithm = dataclasses.replace(model, form=form, scale=1, initial=None)
        return _refined(logarithm, t_max, tolerance, max_cells)


def _refined(
    model: Model, t_max: float, tolerance: float, max_cells: int
) -> tuple[int, int, float]:
    # One set of points is thorough in time and the other in angle. Each is scattered in the other.
    marked_times, marked_angles = features(model, t_max)
    times, by_time = spread(model.start, t_max, _PLACES, marked_times)
    angles, by_angle = spread(-np.pi, np.pi, _PLACES, marked_angles)
    duration = t_max - model.start
    t = np.append(times, model.start + duration * _scattered(angles.size))
    phi = np.append(TAU * _scattered(times.size) - np.pi, angles)
    shares = np.array([np.append(by_time, 0 * by_angle), np.append(0 * by_time, by_angle)])
    mean, variance = model.mean(t, phi), model.variance(t, phi)
    size = np.max(shares @ (variance + (_FAINT * mean) ** 2)) or 1.0

    def errors(counts: Floats) -> Floats:
        inwards = np.where(t < t_max - duration / 2, 1, -1)
        later = t + inwards * duration / counts[0] / 2 * (shares[0] > 0)
        turned = phi + np.pi / counts[1] * (shares[1] > 0)
        apart = (
            variance + model.variance(later, turned) - 2 * model.covariance(t, phi, later, turned)
        )
        return np.asarray(shares @ (apart + (model.mean(later, turned) - mean) ** 2) / (4 * size))

    counts = np.array(_FEWEST, dtype=np.float64)
    while True:
        error = errors(counts)
        # Square roots approach the goal from below, for smooth fields as for rough ones.
        wanted = np.minimum(
            np.ceil(counts * np.sqrt(np.maximum(error / tolerance, _LEAST_EXCESS))), _MOST
        )
        wanted = np.where(error > tolerance, wanted, counts)
        if (excess := wanted.prod() / max_cells) > 1:
            growing = wanted > counts
            wanted[growing] = np.maximum(wanted // excess ** (1 / growing.sum()), counts)[growing]
        if excess > 1 or np.array_equal(wanted, counts):
            return int(wanted[0]), int(wanted[1]), float(errors(wanted).max())
        counts = wanted
