"""What given outlines show. No model enters, so nothing here moves with a slider.

Each curve is a mean over the directions, and then over the objects that have its times.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import Floats, Ints
from levycore._support.lazy import cached_property
from levycore.estimators.jackknife import ratio
from levycore.spectral.gaps import mean_of_seen
from levycore.teaching.given.outlines import Given

# From two objects, Student's 95% interval is 13 standard errors to each side, and says nothing.
FEWEST_FOR_A_BAND = 3
_MOST_LAGS = 60
# The lags go at least this many times as far as the covariance takes to fall half way, which for
# a flat kernel is twice as far as it reaches. A narrow one is still given so many of them.
_ROOM, _FEWEST_LAGS = 4, 12
_BINS = 40
# The bins span all but this share of the radii on each side, and this share of that span beyond.
# The second is no round number, so that radii which move in steps do not lie on the edges.
_TAIL, _BEYOND = 0.005, 0.1837


@dataclass(frozen=True, eq=False)
class Empirical:
    """`each` has one row for each object, with NaN where it lacks an outline."""

    each: Floats

    @cached_property
    def counts(self) -> Ints:
        return np.asarray(np.sum(~np.isnan(self.each), axis=0))

    @cached_property
    def value(self) -> Floats:
        return np.where(self.counts > 0, mean_of_seen(self.each, 0), np.nan)

    @cached_property
    def error(self) -> Floats:
        """The standard error. It is NaN where there are too few objects."""
        spread = mean_of_seen((self.each - self.value) ** 2, 0) / np.maximum(self.counts - 1, 1)
        return np.where(self.counts >= FEWEST_FOR_A_BAND, np.sqrt(spread), np.nan)

    @cached_property
    def margin(self) -> Floats:
        """Half the width of the 95% band."""
        from scipy.special import stdtrit

        return np.asarray(stdtrit(np.maximum(self.counts - 1, 1), 0.975) * self.error)


def covariance(given: Given, first: ArrayLike, second: ArrayLike, steps: ArrayLike) -> Empirical:
    """Between two frames, so many steps of the angle grid apart. Two are numbers, or all lists.

    The bumps are taken about each outline's own mean radius, and the covariance of those means is
    added if the sizes are kept. Neither part is biased by the unknown mean.
    """
    first, second = np.broadcast_arrays(np.atleast_1d(first), second)
    one, other = given.waves(first), given.waves(second)
    cross = one.conj() * other
    cross[..., [0, *given.lost_orders]] *= 0
    bumps = np.fft.irfft(cross, given.n_angles, norm="forward")
    each = bumps[:, np.arange(first.size), np.asarray(steps)]
    if given.keeps_sizes:
        both = ~np.isnan(cross[..., 0])
        sizes = (np.where(both, waves[..., 0].real, np.nan) for waves in (one, other))
        a, b = (size - mean_of_seen(size, 0) for size in sizes)
        count = both.sum(axis=0)
        each = each + a * b * count / np.where(count > 1, count - 1, np.nan)
    return Empirical(each)


def correlation(given: Given, first: ArrayLike, second: ArrayLike, steps: ArrayLike) -> Empirical:
    """As `covariance`. Each object's row is its effect on the ratio, to first order."""
    shared = covariance(given, first, second, steps)
    # Each variance is of the objects that have both times.
    a, b = (
        Empirical(covariance(given, frames, frames, 0).each + 0 * shared.each)
        for frames in (first, second)
    )
    spread = np.sqrt(a.value * b.value)
    excess = (ratio(a.each, a.value) + ratio(b.each, b.value)) / 2 - 1
    return Empirical(ratio(shared.each - shared.value * excess, spread))


def mean_radius(given: Given, frames: Ints) -> Empirical:
    return Empirical(given.waves(frames)[..., 0].real)


def lag_steps(given: Given, frame: int) -> Ints:
    """The angular lags to show, in steps of the grid: half the circle, or a half of that, or …"""
    last = given.n_angles // 2
    curve = covariance(given, frame, frame, np.arange(last + 1)).value
    half_way = int(np.argmax(curve <= (curve[0] + curve.min()) / 2))
    while last // 2 >= max(_ROOM * half_way, _FEWEST_LAGS):
        last //= 2
    return np.arange(0, last + 1, -(-last // _MOST_LAGS))


def as_compared(given: Given, radius: Floats) -> Floats:
    """Outlines, whether given or simulated, less the orders that are left out."""
    if not given.lost_orders:
        return radius
    waves = np.fft.rfft(radius)
    waves[..., given.lost_orders] = 0
    return np.fft.irfft(waves, given.n_angles)


def histogram(given: Given, frame: int) -> tuple[Floats, Empirical]:
    """The edges of the bins, and the density of the radii in each."""
    radius = given.outlines.radius[given.members, frame]
    radius = as_compared(given, radius[~np.isnan(radius[:, 0])])
    low, high = np.quantile(radius, [_TAIL, 1 - _TAIL])
    # Circles have no spread but that of their rounding.
    beyond = max(_BEYOND * (high - low), 1e-5 * np.nanmax(np.abs(given.outlines.radius)))
    edges = np.linspace(low - beyond, high + beyond, _BINS + 1)
    return edges, Empirical(np.array([density(row, edges) for row in radius]))


def density(radius: Floats, edges: Floats) -> Floats:
    return np.asarray(np.histogram(radius, edges)[0] / (radius.size * np.diff(edges)))
