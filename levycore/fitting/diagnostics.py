"""Observed statistics inside envelopes from a model's simulations.

The statistics owe nothing to the model, so that any two models are judged on the same ones. They
are taken on the relief: each outline less its mean radius, as a share of the size at that time.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from levycore._support import limits
from levycore._support.arrays import TAU, Floats, angle_grid
from levycore.fitting.bootstrap import MAX_REPLICATES, MOST_OBJECTS
from levycore.fitting.layout import waves_of
from levycore.fitting.observed import objects_of
from levycore.fitting.steps import Steps
from levycore.fitting.verdict import listed
from levycore.model import Model
from levycore.profiles import Centring, Profiles

SIMULATIONS = 199
# A check fails below this p-value. There are six, so a right model fails one time in 17 or less.
SIGNIFICANCE = 0.01
_MOST_TIMES = 24
_MOST_LAGS = 60
_LEVELS = np.linspace(-2.5, 2.5, 21)


class Axes(NamedTuple):
    title: str
    x: str
    y: str
    log_x: bool = False
    log_y: bool = False


AXES = {
    "covariance": Axes("Covariance", "Angular lag Δφ", "Cov / size²"),
    "memory": Axes("Memory", "Time lag Δt", "1 − correlation", log_y=True),
    "spectrum": Axes("Spectrum", "Order k", "Var Aₖ / size²", log_x=True, log_y=True),
    "marginal": Axes("Marginal", "Normal quantile z", "Quantile − z, in sd"),
    "roughness": Axes("Roughness", "Time t", "sd / size", log_y=True),
    "size": Axes("Size", "Time t", "Mean radius"),
}


@dataclass(frozen=True, eq=False)
class Check:
    """One curve over `x`: the data's, and the simulations' median and pointwise 95% envelope.

    `p_value` is the share of curves, the data's among them, that stray at least as far as it does.
    """

    axes: Axes
    x: Floats
    observed: Floats
    median: Floats
    low: Floats
    high: Floats
    p_value: float

    @property
    def passed(self) -> bool:
        return self.p_value > SIGNIFICANCE

    @property
    def inside(self) -> float:
        """The share of the curve that lies within the envelope."""
        return float(np.mean((self.low <= self.observed) & (self.observed <= self.high)))


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """`checks` has the keys of `AXES`, but for "memory" if there is one time only.

    `observed` is the first object, and `simulated` three from the model, centred as the data were.
    `surprise` is −2 log density of the data's statistics under the simulations' (see `rank`).
    """

    checks: Mapping[str, Check]
    observed: Profiles
    simulated: Profiles
    surprise: float

    @property
    def sentence(self) -> str:
        failed = [name for name, check in self.checks.items() if not check.passed]
        if not failed:
            return "The data look like the model's simulations in every check."
        return f"The data differ from the model's simulations in {listed(failed)}."


class _Gauge:
    """Takes the same statistics on the data and on each simulation."""

    def __init__(self, times: Floats, radius: Floats, centring: Centring, last_order: int) -> None:
        from scipy.special import ndtr

        self._centring, n = centring, radius.shape[2]
        size = np.sqrt(np.mean(radius**2, axis=(0, 2)))
        self._size = np.where(size > 0, size, 1)[:, None]
        # A time at which nothing varies, as t = 0 may be, has no shape to compare.
        self._varied = np.ptp(radius, axis=2).max(axis=0) > 1e-12 * size
        self._last = min(last_order, (n - 1) // 2)
        first = 2 if centring == "each" or (centring == "first" and times.size == 1) else 1
        edges = np.unique(np.geomspace(first, self._last + 1, 14).round().astype(np.int64))
        self._starts, self._widths = edges[:-1], np.diff(edges)
        self._lags = np.unique((np.linspace(0, 1, _MOST_LAGS) ** 1.5 * (n // 2)).astype(np.int64))
        self._chances = ndtr(_LEVELS)
        varied = times[self._varied]
        self._steps = np.unique(np.geomspace(1, varied.size, 8).astype(np.int64))[:-1]
        self.x = {
            "covariance": TAU * self._lags / n,
            "memory": np.array([np.mean(varied[i:] - varied[:-i]) for i in self._steps]),
            "spectrum": self._starts + (self._widths - 1) / 2,
            "marginal": _LEVELS,
            "roughness": varied,
            "size": times,
        }

    def centred(self, radius: Floats) -> Floats:
        """To first order, moving the centre subtracts one wave of order 1 from the radius."""
        if self._centring == "given":
            return radius
        wave = np.exp(1j * angle_grid(radius.shape[2]))
        anchors = radius[:, :1] if self._centring == "first" else radius
        shift: Floats = 2 * ((anchors @ wave.conj())[..., None] * wave).real / wave.size
        return radius - shift

    def __call__(self, radius: Floats) -> dict[str, Floats]:
        n = radius.shape[2]
        waves = waves_of((self.centred(radius) / self._size)[:, self._varied])
        waves[..., 0] = waves[..., self._last + 1 :] = 0
        power = np.mean(waves.real**2 + waves.imag**2, axis=(0, 1))
        relief = np.fft.irfft(waves, n, norm="forward")
        roughness = np.sqrt(np.mean(relief**2, axis=(0, 2))) + 1e-30
        z = relief / roughness[:, None]
        flat = np.sort(z, axis=None)
        slope = np.roll(z, max(n // (2 * self._last), 1), axis=2) - z
        bend = np.roll(z, n // 32 + 1, axis=2) + np.roll(z, -(n // 32 + 1), axis=2) - 2 * z
        change = [np.mean((z[:, i:] - z[:, :-i]) ** 2) / 2 for i in self._steps]
        return {
            "covariance": np.fft.irfft(power, n, norm="forward")[self._lags],
            "memory": np.array(change),
            "spectrum": 2 * np.add.reduceat(power[: self._last + 1], self._starts) / self._widths,
            "marginal": flat[(self._chances * flat.size).astype(np.int64)] - _LEVELS,
            "roughness": roughness,
            "size": radius.mean(axis=(0, 2)),
            "tails": np.array([*_tails(z), _tails(slope)[1], *_tails(bend)]),
        }


def _tails(x: Floats) -> tuple[float, float]:
    """The skewness and the kurtosis, on scales where their sampling laws are nearly symmetric."""
    squares = x * x
    variance = squares.mean() + 1e-100
    skewness, kurtosis = np.mean(squares * x) / variance**1.5, np.mean(squares**2) / variance**2
    return float(np.arcsinh(skewness)), float(np.log(kurtosis + 1e-9))


def diagnose_steps(
    model: Model, data: Profiles, centring: Centring, last_order: int, simulations: int, seed: int
) -> Steps[Diagnostics]:
    simulations = limits.whole_number("simulations", simulations, 99, MAX_REPLICATES)
    chosen = np.unique(np.linspace(0, data.times.size - 1, _MOST_TIMES).round().astype(np.int64))
    times, radius = data.times[chosen], objects_of(data)[:MOST_OBJECTS, chosen]
    gauge, sampler = (
        _Gauge(times, radius, centring, last_order),
        model.sampler(times, radius.shape[2]),
    )
    rows, size, batch = [gauge(radius)], len(radius), max(100_000 // radius.size, 1)
    # A trend passes through the mean of all objects, not of the first few.
    rows[0]["size"] = objects_of(data).mean(axis=(0, 2))[chosen]
    for first in range(0, simulations, batch):
        yield first / simulations
        count = min(batch, simulations - first)
        rows += map(gauge, np.split(sampler.draw(seed, first * size, count * size).radius, count))
    curves = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    even = {
        name: np.log(np.maximum(values, 1e-30)) if name in AXES and AXES[name].log_y else values
        for name, values in curves.items()
    }
    checks = {
        name: _check(AXES[name], x, curves[name], even[name])
        for name, x in gauge.x.items()
        if x.size
    }
    surprise = sum(_surprise(even[name]) for name in ("spectrum", "memory", "roughness", "tails"))
    simulated = Profiles(times, gauge.centred(sampler.draw(seed, 0, 3).radius))
    return Diagnostics(checks, Profiles(times, radius[0]), simulated, surprise)


def _scores(curves: Floats) -> tuple[Floats, Floats]:
    """Each curve's distance from the simulations' mean in their sd, and that sd."""
    spread = np.maximum(curves[1:].std(axis=0), 1e-5 * np.abs(curves).max(initial=1e-30))
    return (curves - curves[1:].mean(axis=0)) / spread, spread


def _check(axes: Axes, x: Floats, curves: Floats, even: Floats) -> Check:
    """The first of `curves` is the data's."""
    distance = np.sum(_scores(even)[0] ** 2, axis=1)
    # A curve that the model holds fixed is matched if it is met to rounding.
    p_value = float(np.mean(distance >= distance[0])) if distance[0] > 0.01 * x.size else 1.0
    low, median, high = np.quantile(curves[1:], [0.025, 0.5, 0.975], axis=0)
    return Check(axes, x, curves[0], median, low, high, p_value)


def _surprise(curves: Floats) -> float:
    """Under Student's t with 4 degrees of freedom, so that no one statistic settles a ranking."""
    scores, spread = _scores(curves)
    return float(np.sum(5 * np.log1p(scores[0] ** 2 / 4) + 2 * np.log(spread)))
