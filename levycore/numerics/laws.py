"""The standard infinitely divisible laws L(m): mass m, variance m.

`total` and `split` turn keyed random numbers into variates in a way that changes little when the
masses change little. `draw` is the plain, quicker sampler. Masses are positive.
"""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from levycore._support.arrays import Floats, chunks, entries, sums
from levycore.numerics import counts, gamma
from levycore.numerics.streams import Streams

Numbers = NDArray[Any]  # real for the kumulant function, complex for the cumulant function


class Law(ABC):
    # E exp(xL) is finite for x below this.
    bound = math.inf
    # Whether L is a count of points.
    counts_points = False
    # Whether L is never negative, and how many jumps L(1) has on average.
    positive = False
    jump_rate = math.inf

    @abstractmethod
    def cumulant(self, order: int) -> float:
        """A cumulant of L(1)."""

    def share_of_bound(self, x: Floats) -> Floats:
        """How near x comes to where the kumulant ends, which is at 1."""
        return x / self.bound

    def skewed(self, skew: Floats) -> "Law":
        """This law with another skew for each entry, if it has such a parameter."""
        raise NotImplementedError

    @abstractmethod
    def _kumulant(self, x: Numbers) -> Numbers:
        """log E exp(x (L(1) − E L(1)))."""

    def kumulant(self, x: Numbers) -> Numbers:
        """log E exp(x (L(1) − E L(1))), by its series where the closed form would cancel."""
        small = np.abs(x) < 1e-3 * min(self.bound, 1)
        near = np.where(small, x, 0)
        series = np.polyval([self.cumulant(n) / math.factorial(n) for n in range(6, 1, -1)], near)
        return np.where(small, series * near * near, self._kumulant(x))

    def uncentred_kumulant(self, x: Numbers) -> Numbers:
        """log E exp(x L(1)). A positive law keeps it exact for imaginary x up to 1e300."""
        return np.asarray(self.kumulant(x) + self.cumulant(1) * x)

    def cross_kumulant(self, x: Floats, y: Floats) -> Floats:
        """K(x + y) − K(x) − K(y), the g of (16)."""
        return np.asarray(self.kumulant(x + y) - self.kumulant(x) - self.kumulant(y))

    def jump_density(self, size: Floats) -> Floats:
        """The density of the Lévy measure of L(1), which leaves out an atom."""
        return np.zeros(size.shape)

    def distribution(self, mass: float) -> Any:
        """The law of L(mass) as a frozen `scipy.stats` distribution, or None if it has none."""
        return None

    @property
    def bridge(self) -> "Bridge | None":
        """The exact sampler, if there is one."""
        return self if isinstance(self, Bridge) else None


class Bridge(ABC):
    """An exact sampler that can also share a total between two parts of a cell.

    What it draws and splits is a *state*: most often L itself, or else a stack of variates.
    """

    state_shape: tuple[int, ...] = ()

    def value(self, state: Floats, mass: Floats) -> Floats:
        """L(mass), from its state."""
        return state

    @abstractmethod
    def draw(self, mass: Floats, shape: tuple[int, ...], rng: np.random.Generator) -> Floats: ...

    @abstractmethod
    def total(self, mass: Floats, streams: Streams) -> Floats:
        """L(mass)."""

    @abstractmethod
    def split(
        self, total: Floats, left: Floats, right: Floats, streams: Streams, cell: float
    ) -> tuple[Floats, Floats]:
        """L(left) and L(right) given their sum, which is a part of a cell of mass about `cell`."""


class NormalLaw(Law, Bridge):
    def cumulant(self, order: int) -> float:
        return float(order == 2)

    def _kumulant(self, x: Numbers) -> Numbers:
        return np.asarray(x * x / 2)

    def cross_kumulant(self, x: Floats, y: Floats) -> Floats:
        return x * y

    def distribution(self, mass: float) -> Any:
        from scipy.stats import norm

        return norm(scale=math.sqrt(mass))

    def draw(self, mass: Floats, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        variates = rng.standard_normal(shape)
        variates *= np.sqrt(mass)
        return variates

    def total(self, mass: Floats, streams: Streams) -> Floats:
        total = streams.normal()
        total *= np.sqrt(mass)
        return total

    def split(
        self, total: Floats, left: Floats, right: Floats, streams: Streams, cell: float
    ) -> tuple[Floats, Floats]:
        share = left / (left + right)
        bridge = streams.normal()
        bridge *= np.sqrt(share * right)
        second = total * (right / (left + right))
        second -= bridge
        bridge += total * share
        return bridge, second


class PoissonLaw(Law, Bridge):
    counts_points = positive = True
    jump_rate = 1.0

    def cumulant(self, order: int) -> float:
        return 1.0

    def _kumulant(self, x: Numbers) -> Numbers:
        return np.asarray(np.expm1(x) - x)

    def cross_kumulant(self, x: Floats, y: Floats) -> Floats:
        return np.asarray(np.expm1(x) * np.expm1(y))

    def distribution(self, mass: float) -> Any:
        from scipy.stats import poisson

        return poisson(mass)

    def draw(self, mass: Floats, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        if mass.shape[-1] > 1 or mass.sum() > 4 * mass.size:
            return np.asarray(rng.poisson(mass, shape), dtype=np.float64)
        # Sparse counts are quicker to draw as points: so many in each row, and where they fall.
        length = math.prod(shape[1:])
        row = np.repeat(np.arange(shape[0]), rng.poisson(mass.ravel() * length))
        cell = row * length + rng.integers(length, size=row.size)
        return sums(cell, np.ones(cell.size), shape[0] * length).reshape(shape)

    def total(self, mass: Floats, streams: Streams) -> Floats:
        return counts.poisson_quantile(streams.uniform(), mass)

    def split(
        self, total: Floats, left: Floats, right: Floats, streams: Streams, cell: float
    ) -> tuple[Floats, Floats]:
        first = np.zeros(total.shape)
        occupied = np.flatnonzero(total > 0)
        share = entries(left / (left + right), total.shape, occupied)
        levels = streams.at(occupied).uniform()
        first.ravel()[occupied] = counts.binomial_quantile(levels, total.ravel()[occupied], share)
        return first, total - first


class GammaLaw(Law, Bridge):
    bound = 1.0
    # Below this mass, splits are by Jöhnk's method.
    small_cell = 0.25
    positive = True

    def cumulant(self, order: int) -> float:
        return float(math.factorial(order - 1))

    def _kumulant(self, x: Numbers) -> Numbers:
        return np.asarray(-np.log1p(-x) - x)

    def uncentred_kumulant(self, x: Numbers) -> Numbers:
        return np.asarray(-np.log(1 - x))

    def cross_kumulant(self, x: Floats, y: Floats) -> Floats:
        return np.asarray(-np.log1p(-x * y / ((1 - x) * (1 - y))))

    def jump_density(self, size: Floats) -> Floats:
        return np.where(size > 0, np.exp(-np.abs(size)) / np.abs(size), 0.0)

    def distribution(self, mass: float) -> Any:
        from scipy import stats

        return stats.gamma(mass)

    def draw(self, mass: Floats, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        if mass.shape[-1] > 1 or not 0 < mass.sum() < 0.01 * mass.size:
            return rng.standard_gamma(mass, shape)
        # Γ(a) = Γ(a + 1) · exp(−E/a), and at tiny shapes that factor is mostly 0.
        decay = rng.standard_exponential(shape)
        decay /= mass
        felt = np.flatnonzero(decay < gamma.MOST_DECAY)
        shapes = 1 + mass.ravel()[felt // math.prod(shape[1:])]
        variates = np.zeros(shape)
        variates.ravel()[felt] = rng.standard_gamma(shapes) * np.exp(-decay.ravel()[felt])
        return variates

    def total(self, mass: Floats, streams: Streams) -> Floats:
        return gamma.variates(mass, streams)

    def split(
        self, total: Floats, left: Floats, right: Floats, streams: Streams, cell: float
    ) -> tuple[Floats, Floats]:
        # Odds are kept as logarithms: at small shapes both parts underflow, but not their ratio.
        log_odds = (gamma.johnk_log_odds if cell < self.small_cell else gamma.log_odds)(
            left, right, streams
        )
        odds = gamma.decayed(np.clip(log_odds, -gamma.MOST_DECAY, None))
        first = total / (1 + odds)
        return first, first * odds


class InverseGaussianLaw(Law, Bridge):
    # E exp(L/2) is finite too.
    bound = math.nextafter(0.5, 1)
    positive = True

    def cumulant(self, order: int) -> float:
        return float(math.prod(range(1, 2 * order - 2, 2)))

    def _kumulant(self, x: Numbers) -> Numbers:
        return np.asarray(2 * (x / (1 + np.sqrt(1 - 2 * x))) ** 2)

    def uncentred_kumulant(self, x: Numbers) -> Numbers:
        return np.asarray(2 * x / (1 + np.sqrt(1 - 2 * x)))

    def cross_kumulant(self, x: Floats, y: Floats) -> Floats:
        a, b, both = np.sqrt(1 - 2 * x), np.sqrt(1 - 2 * y), np.sqrt(1 - 2 * (x + y))
        return np.asarray(4 * x * y * (1 / (1 + a) + 1 / (b + both)) / ((a + both) * (1 + b)))

    def jump_density(self, size: Floats) -> Floats:
        u = np.abs(size)
        return np.where(size > 0, np.exp(-u / 2) / np.sqrt(2 * np.pi * u**3), 0.0)

    def distribution(self, mass: float) -> Any:
        from scipy.stats import invgauss

        return invgauss(1 / mass, scale=mass**2)

    def draw(self, mass: Floats, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        normal, uniform = rng.standard_normal(shape), rng.random(shape)
        for part in chunks(shape[0], 2**15 // math.prod(shape[1:])):  # to stay in the cache
            normal[part] = _inverse_gaussian(mass[part], normal[part], uniform[part])
        return normal

    def total(self, mass: Floats, streams: Streams) -> Floats:
        return _inverse_gaussian(mass, streams.normal(), streams.uniform())

    def split(
        self, total: Floats, left: Floats, right: Floats, streams: Streams, cell: float
    ) -> tuple[Floats, Floats]:
        # With parts x and y, (left·y − right·x)² / (x y (x + y)) is χ²₁; pick one of its two roots.
        root = _larger_root(streams.normal() ** 2 * (total / left) / (2 * right))
        ratio = right / left
        smaller = streams.uniform() * (1 + ratio) * (root + 1) < root + ratio
        odds = ratio * np.where(smaller, 1 / root, root)
        first = total / (1 + odds)
        return first, first * odds


def _larger_root(w: Floats) -> Floats:
    """The r ≥ 1 with (r − 1)² = 2 w r."""
    w = np.minimum(w, 1e150)
    return np.asarray(1 + w + np.sqrt(w * (w + 2)))


def _inverse_gaussian(mass: Floats, normal: Floats, uniform: Floats) -> Floats:
    """Michael, Schucany and Haas's method, in a form that does not cancel at tiny masses."""
    root = _larger_root(normal * normal / (2 * mass))
    return mass * np.where(uniform * (1 + root) <= root, 1 / root, root)
