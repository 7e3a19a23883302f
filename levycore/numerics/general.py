"""The standard laws beyond the paper's four. Both families are built from those four.

A law run on a random clock, B(A(m)), is drawn and split exactly by doing so first for A, then for
B. That gives the normal inverse Gaussian laws, and the G-laws of negative index. A G-law of any
index is also its largest jumps plus a rest, which is again a G-law, and close to a Gamma law.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expm1, gammaln, k1e, log1p

from levycore._support.arrays import TINY, Floats
from levycore.numerics.laws import (
    Bridge,
    GammaLaw,
    InverseGaussianLaw,
    Law,
    NormalLaw,
    Numbers,
    PoissonLaw,
)
from levycore.numerics.streams import Streams

# A mass of 0 would make the samplers divide 0 by 0.
_LEAST_MASS = 1e-100
# Nearer to 0 than this, a negative index has too many jumps to count, and its rest is Gamma.
_ALL_BUT_GAMMA = 1e-4


@dataclass(frozen=True)
class Clocked(Bridge):
    """`runner` at the mass pace · C, where the clock C is `clock` at the mass ticks · m.

    The state holds both. The value is lean · (C − m) + gain · runner.
    """

    clock: Bridge
    runner: Bridge
    ticks: float = 1.0
    pace: float = 1.0
    lean: Any = 0.0
    gain: Any = 1.0

    state_shape = (2,)

    def _elapsed(self, clock: Floats) -> Floats:
        return np.maximum(clock * self.pace, _LEAST_MASS)

    def draw(self, mass: Floats, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        clock = self.clock.draw(mass * self.ticks, shape, rng)
        return np.stack([clock, self.runner.draw(self._elapsed(clock), shape, rng)])

    def total(self, mass: Floats, streams: Streams) -> Floats:
        clock = self.clock.total(mass * self.ticks, streams.other())
        return np.stack([clock, self.runner.total(self._elapsed(clock), streams)])

    def split(
        self, total: Floats, left: Floats, right: Floats, streams: Streams, cell: float
    ) -> tuple[Floats, Floats]:
        masses = left * self.ticks, right * self.ticks
        clocks = self.clock.split(total[0], *masses, streams.other(), cell * self.ticks)
        elapsed = self._elapsed(clocks[0]), self._elapsed(clocks[1])
        runs = self.runner.split(total[1], *elapsed, streams, cell * self.ticks * self.pace)
        return np.stack([clocks[0], runs[0]]), np.stack([clocks[1], runs[1]])

    def value(self, state: Floats, mass: Floats) -> Floats:
        value = state[1] * self.gain
        return np.asarray(value + self.lean * (state[0] - mass) if np.any(self.lean) else value)


@dataclass(frozen=True)
class NormalInverseGaussianLaw(Law):
    """A Gaussian law run on an inverse Gaussian clock, with mean 0. `skew` is β/α, in (−1, 1)."""

    skew: Any = 0.0

    @property
    def bound(self) -> Any:  # type: ignore[override]
        # The kumulant is finite at both ends too.
        return np.nextafter(1 / (1 + self.skew), math.inf)

    @property
    def lower_bound(self) -> Any:
        return np.nextafter(-1 / (1 - self.skew), -math.inf)

    def share_of_bound(self, x: Floats) -> Floats:
        return np.asarray(np.maximum(x / self.bound, x / self.lower_bound))

    def skewed(self, skew: Floats) -> Law:
        return NormalInverseGaussianLaw(skew)

    def cumulant(self, order: int) -> Any:
        # The kumulant solves K = x²/2 + K²/2 + skew · x K, which gives its series term by term.
        series: list[Any] = [0.0, 0.0, 0.5]
        for n in range(3, order + 1):
            square = sum(series[i] * series[n - i] for i in range(2, n - 1))
            series.append(square / 2 + self.skew * series[n - 1])
        return series[order] * math.factorial(order)

    def _root(self, x: Numbers) -> Numbers:
        factors = [1 - (1 + self.skew) * x, 1 + (1 - self.skew) * x]
        if not np.iscomplexobj(x):  # rounding must not carry a weight past the bound
            factors = [np.where(factor > -1e-14, np.abs(factor), factor) for factor in factors]
        return np.asarray(np.sqrt(factors[0]) * np.sqrt(factors[1]))

    def kumulant(self, x: Numbers) -> Numbers:
        return self._kumulant(x)

    def _kumulant(self, x: Numbers) -> Numbers:
        return np.asarray(x * (x / (1 - self.skew * x + self._root(x))))

    def cross_kumulant(self, x: Floats, y: Floats) -> Floats:
        a, b = (self.kumulant(z) + self.skew * z for z in (x, y))
        rest, both = 1 - a - b, self._root(x + y)
        # The difference rest − both, without its cancellation where that is possible.
        product = 2 * (a * b + (1 - self.skew**2) * x * y)
        stable: Floats = product / np.maximum(rest + both, 0.1)
        return np.where(rest > 0.1, stable, rest - both)

    def jump_density(self, size: Floats) -> Floats:
        u = size / (1 - self.skew**2)
        tails = np.exp(self.skew * u - np.abs(u)) * k1e(np.abs(u))
        return np.asarray(tails / (np.pi * np.abs(size) * np.sqrt(1 - self.skew**2)))

    @property
    def bridge(self) -> Bridge:
        gain = np.sqrt((1 - self.skew) * (1 + self.skew))
        return Clocked(InverseGaussianLaw(), NormalLaw(), lean=self.skew, gain=gain)


class _Dust(GammaLaw):
    """The rest of a G-law has a mass near ½ in a cell, and should not change method around it."""

    small_cell = 1.0


class Rest(NamedTuple):
    """What is left of L(m) without its largest jumps: drift · m + size · bridge(growth · m)."""

    bridge: Bridge
    growth: Floats
    size: Floats
    drift: Floats


@dataclass(frozen=True)
class Tempered(Law):
    """The G-law of index κ < 1, with mean m. With q = 1 − κ, its jumps are Γ(q) / (q r).

    The rates r ≥ 1 are the points of a Poisson process. The *level* of a jump is the expected
    number with a lower rate in a unit of mass, q (r^κ − 1)/κ, so levels are spread evenly.
    """

    index: float

    positive = True

    @property
    def shape(self) -> float:
        return 1 - self.index

    @property
    def bound(self) -> float:  # type: ignore[override]
        # For a positive index the kumulant is finite at the bound too.
        return math.nextafter(self.shape, math.inf) if self.index > 0 else self.shape

    @property
    def jump_rate(self) -> float:  # type: ignore[override]
        return -self.shape / self.index if self.index < 0 else math.inf

    def cumulant(self, order: int) -> float:
        return math.prod((j - self.index) / self.shape for j in range(1, order))

    def _rise(self, ratio: Numbers) -> Numbers:
        """((1 + ratio)^κ − 1)/κ."""
        logarithm = log1p(ratio)
        return np.asarray(expm1(self.index * logarithm) / self.index if self.index else logarithm)

    def uncentred_kumulant(self, x: Numbers) -> Numbers:
        return -self.shape * self._rise(-x / self.shape)

    def _kumulant(self, x: Numbers) -> Numbers:
        return np.asarray(self.uncentred_kumulant(x) - x)

    def cross_kumulant(self, x: Floats, y: Floats) -> Floats:
        x, y = x / self.shape, y / self.shape
        product = np.maximum((1 - x) * (1 - y), TINY)
        joint = product**self.index * self._rise(np.maximum(-x * y / product, -1))
        return np.asarray(-self.shape * (joint + self.index * self._rise(-x) * self._rise(-y)))

    def jump_density(self, size: Floats) -> Floats:
        q, u = self.shape, np.maximum(size, TINY)
        logarithm = q * np.log(q * u) - q * u - 2 * np.log(u) - gammaln(q)
        return np.where(size > 0, np.exp(np.minimum(logarithm, 700)), 0.0)

    def distribution(self, mass: float) -> Any:
        return _NAMED[self.index].distribution(mass) if self.index in _NAMED else None

    @property
    def bridge(self) -> Bridge | None:
        if self.index > -_ALL_BUT_GAMMA:
            return _NAMED.get(self.index)
        return Clocked(PoissonLaw(), GammaLaw(), self.jump_rate, -self.index, gain=1 / self.shape)

    @property
    def jumps_needed(self) -> float:
        """How many of a set's jumps must be drawn one by one, for its cdf to be within 0.0012."""
        return max(7, 2 / self.shape) if self.index > -_ALL_BUT_GAMMA and self.index else 0

    def _inverse_rate(self, level: Floats) -> Floats:
        """1/r, or 0 beyond the last of finitely many jumps."""
        if not self.index:
            return np.exp(-level)
        with np.errstate(divide="ignore"):
            return np.exp(-np.log1p(np.maximum(level * self.index / self.shape, -1)) / self.index)

    def jumps(self, level: Floats, gamma: Floats) -> Floats:
        """The sizes of jumps at these levels, given Gamma variates of shape `shape`."""
        return gamma * self._inverse_rate(level) / self.shape

    def rest(self, level: Floats) -> Rest:
        """The jumps above `level` are L(m r^κ)/r: exactly, or as a Gamma law of three cumulants."""
        growth = np.maximum(1 + level * self.index / self.shape, _LEAST_MASS)
        size = self._inverse_rate(level)
        if self.index <= -_ALL_BUT_GAMMA and self.bridge:
            return Rest(self.bridge, growth, size, np.zeros(size.shape))
        scale = max(self.cumulant(3) / 2, 1)
        return Rest(_Dust(), growth / scale**2, size * scale, size * growth * (1 - 1 / scale))


_NAMED: dict[float, GammaLaw | InverseGaussianLaw] = {0: GammaLaw(), 0.5: InverseGaussianLaw()}
