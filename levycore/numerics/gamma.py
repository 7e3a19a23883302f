"""Gamma and Beta variates from keyed random numbers, which change little when the shapes do."""

import math

import numpy as np

from levycore._support.arrays import TINY, Floats, entries
from levycore.numerics.streams import Streams

# A Gamma variate of less than this shape is all but one jump.
SPARSE = 0.125
# Beyond this the exponential is below 1e-130, and products of it would be slow subnormal numbers.
MOST_DECAY = 300.0


def decayed(x: Floats) -> Floats:
    return np.exp(-np.minimum(x, MOST_DECAY))


def variates(mass: Floats, streams: Streams) -> Floats:
    """Of the shape `mass`."""
    # A sum, so that the method does not change at once as the mass passes `SPARSE`.
    total = _sparse(np.minimum(mass, SPARSE), streams.other())
    if (mass > SPARSE).any():
        rest = np.maximum(mass - SPARSE, 1e-100)
        decay = streams.exponential() / rest
        total += _above_one(rest + 1, streams) * decayed(decay) * (decay < MOST_DECAY)
    return total


def _sparse(shape: Floats, streams: Streams) -> Floats:
    """Ahrens and Dieter's method GS, which at small shapes seldom rejects."""
    exponential = streams.exponential()
    decay = (exponential - np.log1p(shape / math.e)) / shape
    variates = decayed(np.maximum(decay, 0)) * (decay < MOST_DECAY)
    # Below 1 the proposal is a power of a uniform number, and above 1 it is exponential.
    large = np.flatnonzero(decay < 0)
    stretch = 1 / entries(shape, decay.shape, large) + 1 / math.e
    tail = -np.expm1(-exponential.ravel()[large]) * stretch
    variates.ravel()[large] = -np.log(np.maximum(tail, TINY))
    level = streams.uniform().ravel()
    doubtful = np.flatnonzero(level < variates.ravel())
    x, shapes = variates.ravel()[doubtful], entries(shape, variates.shape, doubtful)
    chance = np.where(x > 1, x ** (shapes - 1), np.exp(-x))
    if (rejected := np.flatnonzero(level[doubtful] < 1 - chance)).size:
        again = doubtful[rejected]
        variates.ravel()[again] = _sparse(shapes[rejected], streams.at(again))
    return variates


def _above_one(shape: Floats, streams: Streams) -> Floats:
    """Marsaglia and Tsang's method, each entry retrying on a stream of its own."""
    d = shape - 1 / 3
    normal = streams.normal()
    step = normal / np.sqrt(9 * d)
    excess = step * (3 + step * (3 + step))
    variates: Floats = d * (1 + excess)
    uniform, square = streams.uniform(), normal * normal
    doubtful = np.flatnonzero(uniform > 1 - 0.0331 * square * square)
    u, x2, v = (array.ravel()[doubtful] for array in (uniform, square, excess))
    with np.errstate(invalid="ignore", divide="ignore"):
        accepted = np.log(u) < x2 / 2 + entries(d, variates.shape, doubtful) * (np.log1p(v) - v)
    if (again := doubtful[~accepted]).size:
        shapes = entries(shape, variates.shape, again)
        variates.ravel()[again] = _above_one(shapes, streams.at(again))
    return variates


def log_odds(left: Floats, right: Floats, streams: Streams) -> Floats:
    """log(X / Y) for independent Gamma variates of the two shapes."""
    ratio = _above_one(left + 1, streams) / _above_one(right + 1, streams)
    return np.log(ratio) - streams.exponential() / left + streams.exponential() / right


def johnk_log_odds(left: Floats, right: Floats, streams: Streams) -> Floats:
    """The same by Jöhnk's method, which at small shapes is quicker and seldom rejects."""
    x, y = streams.exponential() / left, streams.exponential() / right
    odds = y - x
    doubtful = np.flatnonzero(np.minimum(x, y) < math.log(2))
    again = doubtful[decayed(x.ravel()[doubtful]) + decayed(y.ravel()[doubtful]) > 1]
    if again.size:
        shapes = entries(left, x.shape, again), entries(right, x.shape, again)
        odds.ravel()[again] = log_odds(*shapes, streams.at(again))
    return odds
