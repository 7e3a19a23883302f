"""The growth law that the objects' sizes support, and how the objects differ in size."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from levycore._support.arrays import TINY, Floats
from levycore.formula import Formula
from levycore.spectral.gaps import level_by_time

# Departures from a smooth course count if chance gives them less often than this.
SIGNIFICANCE = 1e-3
# In Schwarz's score, the usual marks of strong and of very strong evidence.
_EVIDENCE, _STRONG_EVIDENCE = 6, 10
_MOST_KNOTS = 200
# Sizes are taken as known no better than this, as a share.
_PRECISION = 1e-4


class GrowthLaw(NamedTuple):
    """`formula` is the radius, in the time `{since}` the first outline. `rate` describes its rate.

    `first_rate` is a guess at it, from the first and the last size and the time between them.
    """

    title: str
    formula: str
    rate: str
    first_rate: Callable[[float, float, float], float]

    @property
    def saturates(self) -> bool:
        return "final_size" in self.formula


LAWS: Mapping[str, GrowthLaw] = {
    "linear": GrowthLaw(
        "linear",
        "max(size + growth_rate*{since}, size/100)",
        "Radius gained in a unit of time",
        lambda first, last, span: (last - first) / span,
    ),
    "exponential": GrowthLaw(
        "exponential",
        "size*exp(growth_rate*{since})",
        "Exponential growth rate of the radius",
        lambda first, last, span: math.log(last / first) / span,
    ),
    "logistic": GrowthLaw(
        "logistic",
        "final_size/(1 + (final_size/size - 1)*exp(-growth_rate*{since}))",
        "Logistic growth rate of the radius",
        lambda first, last, span: 3 / span,
    ),
    "gompertz": GrowthLaw(
        "Gompertz",
        "final_size*(size/final_size)^exp(-growth_rate*{since})",
        "Gompertz rate, at which growth slows",
        lambda first, last, span: 2 / span,
    ),
}
_STEADY = GrowthLaw("steady", "size", "", lambda *_: 0.0)


@dataclass(frozen=True, eq=False)
class FittedGrowth:
    """A law with the `values` that suit the sizes, whose logs miss it by `residuals`.

    The mean size `departs` from the law if those are more than the objects' spread explains.
    `spread` is the sd of the log size at the first time, and `walk` that of its change to the last.
    """

    law: GrowthLaw
    times: Floats
    values: dict[str, float]
    residuals: Floats
    departs: bool
    spread: float
    walk: float

    @property
    def name(self) -> str | None:
        """The law's key in `LAWS`, or None at a single time."""
        return None if self.law is _STEADY else self.law.title.lower()

    @property
    def formula(self) -> str:
        """The mean size in `t` and the law's parameters. Outside the times it follows the law."""
        law = _in_t(self.law, self.times)
        return f"{law}*{through(self.times, np.exp(self.residuals))}" if self.departs else law

    @property
    def expected(self) -> str:
        """`formula` with the values filled in."""
        formula = self.formula
        for name in sorted(self.values, key=len, reverse=True):
            formula = formula.replace(name, f"({self.values[name]:.6g})")
        return formula

    @property
    def measured(self) -> str:
        """A formula in `t` alone, through the mean size at each time."""
        return replace(self, departs=True).expected

    @property
    def jitter(self) -> float:
        """The sd of errors in the log size that do not last, which make steps alternate."""
        steps = np.diff(self.residuals)
        return math.sqrt(max(-float(steps[1:] @ steps[:-1]), 0) / max(steps.size - 1, 1))

    @property
    def unsteadiness(self) -> float:
        """The variance that the log of the mean size typically gains in a unit of time."""
        if not self.departs:
            return 0.0
        # The median of a squared normal variable is 0.455 of its mean.
        return float(np.median(np.diff(self.residuals) ** 2 / np.diff(self.times)) / 0.455)

    @property
    def notes(self) -> list[str]:
        if self.law is _STEADY:
            return []
        note = f"The growth law is {self.law.title}."
        if self.departs:
            worst = np.abs(np.expm1(self.residuals)).max()
            note += (
                f" The mean size departs from it by up to {worst:.0%}, so the trend passes through "
                "the measured sizes and follows the law beyond them."
            )
        return [note]


def growth_of(times: Floats, logs: Floats, name: str | None) -> FittedGrowth:
    """`logs` are the log sizes, (objects, times). Without a `name`, Schwarz's criterion chooses."""
    from scipy.special import fdtrc, stdtrit

    count, mean = len(logs), level_by_time(logs)
    spread, walk = _variation(times, logs - mean, count - 1) if count > 1 else (0.0, 0.0)
    if times.size == 1:
        return FittedGrowth(
            _STEADY, times, {"size": math.exp(mean[0])}, np.zeros(1), False, spread, 0
        )
    tau = (times - times[0]) / np.ptp(times)
    chance = (spread**2 + walk**2 * np.minimum.outer(tau, tau)) / count
    # An object that is missing leaves its step out of the mean.
    missing = np.isnan(logs).mean(axis=0)
    chance += np.diag(missing / (1 - missing)) * walk**2 / (times.size - 1) / count
    laws = [law for law in LAWS.values() if times.size > 4 - (count > 1) or not law.saturates]
    found = []
    for law in [LAWS[name]] if name else laws:
        score, values, residuals = _fitted(law, times, mean, chance)
        freedom, departs = times.size - len(values), False
        if freedom > 0 and count == 1:
            # Few residuals know their own size badly, so they are widened as by Student's t.
            walk = _variation(times, residuals[None], freedom / times.size)[1]
            spread, walk = stdtrit(freedom, 0.975) / 1.96 * np.array([residuals.std(), walk])
        elif freedom > 0:
            exact = _PRECISION**2 * np.eye(times.size)
            misfit = residuals @ np.linalg.solve(chance + exact, residuals) / freedom
            departs = bool(fdtrc(freedom, (count - 1) * (times.size - 1), misfit) < SIGNIFICANCE)
        # Over a short series all laws fit alike, and the linear one is the safest to go on with.
        score += _EVIDENCE * (law is not LAWS["linear"])
        # That growth will stop is a strong claim to rest on a law which the sizes reject.
        score += _STRONG_EVIDENCE * (departs and law.saturates)
        found.append((score, FittedGrowth(law, times, values, residuals, departs, spread, walk)))
    return min(found, key=lambda pair: pair[0])[1]


def written(time: float) -> str:
    """Write a time in a formula, to the last digit."""
    return repr(float(time)).removesuffix(".0")


def since(time: float) -> str:
    """The formula of the time that has passed since this one."""
    return f"t {'+' if time < 0 else '-'} {written(abs(time))}"


def through(times: Floats, values: Floats) -> str:
    """A formula in `t` that takes these values, and is flat outside the times."""
    if times.size == 1:
        return f"{values[0]:.7g}"
    knots = np.unique(np.linspace(0, times.size - 1, _MOST_KNOTS).round().astype(int))
    xs = ", ".join(map(written, times[knots]))
    return f"interp(t, [{xs}], [{', '.join(f'{y:.6g}' for y in values[knots])}])"


def _in_t(law: GrowthLaw, times: Floats) -> str:
    return law.formula.format(since=f"({since(times[0])})" if times[0] else "t")


def _variation(times: Floats, deviations: Floats, freedom: float) -> tuple[float, float]:
    """The sd at the first time, and of a random walk from there to the last."""
    seen = ~np.isnan(deviations)
    which, frames = np.nonzero(seen)
    values, same = deviations[seen], np.diff(which) == 0
    firsts, share = values[np.append(True, ~same)], len(deviations) / freedom
    steps = np.sum(np.diff(values)[same] ** 2 / np.diff(times[frames])[same]) / max(same.sum(), 1)
    return math.sqrt(np.mean(firsts**2) * share), math.sqrt(steps * np.ptp(times) * share)


def _fitted(
    law: GrowthLaw, times: Floats, mean: Floats, chance: Floats
) -> tuple[float, dict[str, float], Floats]:
    """Schwarz's score, with the values and the residuals.

    The residuals have the covariance `chance`, plus independent misfits of the likeliest size.
    """
    from scipy.optimize import least_squares

    first, last, span = math.exp(mean[0]), math.exp(mean[-1]), float(np.ptp(times))
    names = ("size", "growth_rate", "final_size")[: 2 + law.saturates]
    formula = Formula(_in_t(law, times), ("t", *names))
    rate = law.first_rate(first, last, span) or first / span * 1e-6
    units = np.array([first, abs(rate), 1.3 * max(first, last)])[: len(names)]
    start = np.array([1, np.sign(rate), 1])[: len(names)]
    # A law that levels off must rise, and not so fast that it is over before the second time.
    fastest = 5 / np.diff(times)[0] / abs(rate)
    box = ([0.02, 1e-2, 0.5], [2, max(fastest, 1.5), 30]) if law.saturates else None
    box = box or ([1e-3, -np.inf], [1e3, np.inf])
    variances, axes = np.linalg.eigh(chance)
    misfits = np.geomspace(_PRECISION, 3, 80)[:, None] ** 2 + np.maximum(variances, 0)

    def residuals(x: Floats) -> Floats:
        values = dict(zip(names, x * units, strict=True))
        if law.saturates:
            values["size"] = min(values["size"], values["final_size"])
        try:
            return np.asarray(mean - np.log(np.maximum(formula(t=times, **values), TINY)))
        except ValueError:
            return np.full(times.size, 1e3)

    sizes = np.ones(times.size)
    for _ in range(3):
        start = least_squares(
            lambda x, sd: residuals(x) @ axes / sd, start, bounds=box, args=[sizes]
        ).x
        scores = np.sum(np.log(misfits) + (residuals(start) @ axes) ** 2 / misfits, axis=1)
        sizes = np.sqrt(misfits[scores.argmin()])
    values = dict(zip(names, (start * units).tolist(), strict=True))
    score = scores.min() + len(names) * math.log(max(times.size, 20))
    if law.saturates and not values["final_size"] > 1.1 * values["size"]:
        values["final_size"], score = 1.1 * values["size"], math.inf
    return score, values, mean - np.log(formula(t=times, **values))
