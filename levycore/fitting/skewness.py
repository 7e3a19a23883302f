"""The skewness that is measured on outlines, and what a model leads one to expect of it.

It is taken without orders 0 and 1, on traced outlines, and on few of them, which seldom hold the
rare large jumps. Each of these lowers it, by an amount that simulation finds.
"""

import math
from dataclasses import dataclass

import numpy as np

from levycore._support.arrays import TINY, Floats
from levycore._support.checkpoint import checkpoint
from levycore.fitting.layout import Layout
from levycore.fitting.predicted import Candidate
from levycore.sampling import Sampler
from levycore.spectral.gaps import mean_of_seen

# About the share that is left, for as long as no simulation says better.
_USUAL_SHARE = 0.7
# A faint skewness gives a shape with no mean to speak of. Its median stays this near the truth.
_MOST_EXCESS = 0.07
_SEED = 20_08
_VALUES, _FEWEST_SETS, _MOST_SETS, _MOST_OBJECTS = 1_500_000, 8, 100, 50


@dataclass(frozen=True, eq=False)
class Calibration:
    """At each time, the measured skewness is typically `offset` plus `share` of the model's."""

    offset: Floats | float = 0.0
    share: Floats | float = _USUAL_SHARE

    def expected(self, skewness: Floats) -> Floats:
        return self.offset + self.share * skewness


USUAL = Calibration()


def powers_of(layout: Layout, residual: Floats) -> Floats:
    """The mean square and mean cube of each outline: (objects, times, 2). NaN if it is missing."""
    detail = layout.high_pass(residual)
    squares = detail * detail
    return np.stack([squares.mean(axis=2), (squares * detail).mean(axis=2)], axis=2)


def skewness_of(powers: Floats) -> Floats:
    """Of all objects together, as (times, 1). It is 0 at a time at which nothing varies."""
    second, third = mean_of_seen(powers, 0).T
    varies = second > 1e-18 * second.max()
    return np.asarray(third / np.where(varies, second, np.inf) ** 1.5)[:, None]


def calibrate(point: Candidate, sampler: Sampler, objects: int) -> Calibration:
    """From simulated data sets like the one that is fitted."""
    layout, size = point.layout, min(objects, _MOST_OBJECTS)
    values = size * layout.times.size * layout.n_angles
    found = []
    for number in range(min(max(_VALUES // values, _FEWEST_SETS), _MOST_SETS)):
        residual = point.draw(sampler, _SEED, number * size, size) - point.mean
        found.append(powers_of(layout, residual))
        checkpoint()
    # Larger data sets are made up of several simulated ones.
    together = min(-(-objects // size), len(found) // 2)
    sets = [np.concatenate(found[i : i + together]) for i in range(len(found) - together + 1)]
    measured = np.array([skewness_of(powers) for powers in sets])
    overall = measured.mean(axis=(1, 2))
    typical = measured.mean(axis=0) + _centre(overall) - overall.mean()
    theory, doubt = point.spread.skewness, 4 * measured.var(axis=0) / len(measured) + 1e-12
    share = (typical * theory + doubt * _USUAL_SHARE) / (theory**2 + doubt)
    return Calibration(typical - share * theory, share)


def _centre(skewness: Floats) -> float:
    """The value of a scattered skewness that gives the right shape on average.

    The shape goes as skewness⁻², so scatter raises its mean by about three squared relative errors.
    """
    median = float(np.median(skewness))
    excess = min(3 * float(skewness.var()) / (median**2 + TINY), _MOST_EXCESS)
    return median / math.sqrt(1 + excess)
