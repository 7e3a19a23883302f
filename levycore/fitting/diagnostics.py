"""Observed statistics inside envelopes from a model's simulations."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from levycore._support import limits
from levycore._support.arrays import Floats, Ints, chunks
from levycore._support.checkpoint import checkpoint
from levycore.fitting.bootstrap import ENOUGH_OBJECTS
from levycore.fitting.gauge import Gauge, ObjectSums
from levycore.fitting.observed import in_fixed_order, objects_of
from levycore.fitting.verdict import listed
from levycore.model import Model
from levycore.profiles import Centring, Profiles
from levycore.spectral.gaps import mean_of_seen, seen_in
from levycore.spectral.sizes import Sizes
from levycore.spectral.tracing import Tracing

SIMULATIONS = 199
# A check fails below this p-value. There are six, so a right model fails one time in 17 or less.
SIGNIFICANCE = 0.01
_MOST_TIMES, _MOST_OBJECTS = 24, 100
# Simulated data sets share their objects once these would be more than both of these allow.
_POOL, _POOL_PER_OBJECT = 400, 10
_BATCH_VALUES = 100_000
_RESAMPLES = 60


class CheckAxes(NamedTuple):
    title: str
    x: str
    y: str
    log_x: bool = False
    log_y: bool = False

    def in_units(self, units: Mapping[str, str]) -> "CheckAxes":
        """With the data's units on the axes that have one."""
        x, y = (
            f"{label} ({unit})" if (unit := units.get(_QUANTITIES.get(label, ""))) else label
            for label in (self.x, self.y)
        )
        return self._replace(x=x, y=y)


AXES = {
    "covariance": CheckAxes("Covariance", "Angular lag Δφ", "Cov / size²"),
    "memory": CheckAxes("Memory", "Time lag Δt", "1 − correlation", log_y=True),
    "spectrum": CheckAxes("Spectrum", "Order k", "Var Aₖ / size²", log_x=True, log_y=True),
    "marginal": CheckAxes("Marginal", "Normal quantile z", "Quantile − z, in sd"),
    "roughness": CheckAxes("Roughness", "Time t", "sd / size", log_y=True),
    "size": CheckAxes("Size", "Time t", "Mean radius"),
}
_QUANTITIES = {"Time t": "time", "Time lag Δt": "time", "Mean radius": "radius"}


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """One curve over `x`: the data's, and the simulations' median and pointwise 95% envelope.

    `p_value` is the share of curves, the data's among them, that stray at least as far as it does.
    """

    axes: CheckAxes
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

    def __repr__(self) -> str:
        verdict = "agrees" if self.passed else "differs"
        return f"<Check of the {self.axes.title.lower()}: {verdict}, p = {self.p_value:.2g}>"


@dataclass(frozen=True, eq=False, repr=False)
class Diagnostics:
    """What `Fit.diagnose` returns.

    Attributes
    ----------
    checks
        A curve in its envelope for "covariance", "memory" (if there are several times),
        "spectrum", "marginal", "roughness" and "size".
    observed, simulated
        The first object, and three from the model that are centred as the data were.
    surprise
        −2 log density of the data's statistics under the simulations'; see `rank`.
    findings
        Sentences on what the outlines have and the model lacks.
    """

    checks: Mapping[str, Check]
    observed: Profiles
    simulated: Profiles
    surprise: float
    findings: tuple[str, ...] = ()

    @property
    def failed(self) -> list[str]:
        """The names of the checks that the model fails."""
        return [name for name, check in self.checks.items() if not check.passed]

    @property
    def sentence(self) -> str:
        """The verdict in words."""
        if not self.failed:
            return "The data look like the model's simulations in every check."
        return f"The data differ from the model's simulations in {listed(self.failed)}."

    def __repr__(self) -> str:
        return "\n".join([f"<Diagnostics: {self.sentence}>", *self.findings])


@dataclass(frozen=True, eq=False)
class Simulator:
    """A fitted model with all else that a fit found in the outlines.

    If it is `proportional`, its bumps are those of an object of the mean size.
    """

    model: Model
    tracing: Tracing
    sizes: Sizes
    proportional: bool


def diagnose(
    fitted: Simulator,
    data: Profiles,
    centring: Centring,
    last_order: int,
    simulations: int,
    seed: int,
) -> Diagnostics:
    simulations = limits.whole_number("simulations", simulations, 99, limits.MAX_REPLICATES)
    frames = np.unique(np.linspace(0, data.times.size - 1, _MOST_TIMES).round().astype(np.int64))
    times, every = data.times[frames], objects_of(data)[:, frames]
    # A trend passes through the mean of all objects, not of those that are looked at.
    sizes, radius = mean_of_seen(every, (0, 2)), in_fixed_order(every)[:_MOST_OBJECTS]
    shown = seen_in(radius).any(axis=0)
    times, sizes, radius, every = times[shown], sizes[shown], radius[:, shown], every[:, shown]
    seen = seen_in(radius)[..., None]
    gauge, count = Gauge(times, radius, centring, last_order), len(radius)
    sampler, rng = fitted.model.sampler(times, radius.shape[2]), np.random.default_rng([seed, 1])
    positive = np.where(sizes > 0, sizes, np.inf)

    def draw(start: int, number: int) -> Floats:
        drawn = sampler.draw(seed, start, number).radius
        if fitted.sizes:
            factor = np.exp(fitted.sizes.draw(times, positive, number, rng))[..., None]
            if fitted.model.form.startswith("log"):
                drawn = drawn * factor
            else:
                factor /= np.exp(np.diag(fitted.sizes.covariance(times, positive)) / 2)[:, None]
                drawn = drawn + (factor - 1) * (drawn if fitted.proportional else sizes[:, None])
        return fitted.tracing.applied(drawn, np.ones(times.size), positive, rng)

    wanted = simulations * count
    total = min(wanted, max(_POOL, _POOL_PER_OBJECT * count) * max(simulations // SIMULATIONS, 1))
    total, parts = total // count * count, []
    for batch in chunks(total, _BATCH_VALUES // radius[0].size):
        checkpoint(0.8 * batch.start / total)
        # The simulated objects take on the gaps of the data's, by turns.
        gaps = seen[np.arange(batch.start, batch.stop) % count]
        parts.append(gauge.read(np.where(gaps, draw(batch.start, len(gaps)), np.nan)))
    pool = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    sets = np.arange(wanted)
    if total < wanted:
        sets = rng.integers(total // count, size=wanted) * count + sets % count
    rows = []
    for batch in chunks(simulations, 50):
        checkpoint(0.8 + 0.2 * batch.start / simulations)
        rows.append(_curves(gauge, pool, sets.reshape(simulations, count)[batch]))
    own = gauge.read(radius)
    observed = _curves(gauge, own, np.arange(count)[None]) | {"size": sizes[None]}
    curves = {name: np.concatenate([row[name] for row in [observed, *rows]]) for name in observed}

    # The pool's mean is a little off and its spread a little low. And real objects
    # differ more than a model's do.
    least = 1.0 if total == wanted else np.sqrt((total + count) / (total - count))
    spreads = dict.fromkeys(curves, np.zeros(1))
    if count >= ENOUGH_OBJECTS:
        resampled = _curves(gauge, own, rng.integers(count, size=(_RESAMPLES, count)))
        spreads = {name: np.nanstd(values, axis=0) for name, values in resampled.items()}
    checks = {
        name: _check(
            AXES[name].in_units(data.units), x, _widened(curves[name], least, spreads[name])
        )
        for name, x in gauge.x.items()
        if x.size
    }
    surprise = sum(_surprise(curves[name]) for name in ("spectrum", "memory", "roughness", "tails"))
    simulated = Profiles(times, gauge.centred(draw(0, 3)))
    return Diagnostics(checks, Profiles(times, every[0]), simulated, surprise, _findings(curves))


def _curves(gauge: Gauge, sums: ObjectSums, sets: Ints) -> dict[str, Floats]:
    """One row for each data set, as logs where a curve is drawn on a log scale."""
    rows = [gauge.curves(sums, chosen) for chosen in sets]
    curves = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    logged = [name for name, axes in AXES.items() if axes.log_y]
    return curves | {name: np.log(np.maximum(curves[name], 1e-30)) for name in logged}


def _widened(curves: Floats, least: float, spread: Floats) -> Floats:
    """With the simulations, all rows but the first, spread out by `least` and to `spread`."""
    mean, own = curves[1:].mean(axis=0), _scores(curves)[1]
    return np.vstack([curves[:1], mean + (curves[1:] - mean) * np.maximum(least, spread / own)])


def _findings(curves: Mapping[str, Floats]) -> tuple[str, ...]:
    findings = []
    variety, usual = curves["variety"][0, 0], np.median(curves["variety"][1:])
    if variety > max(curves["variety"][1:].max(), 1.2 * usual):
        findings.append(
            f"The objects differ in roughness by a factor of about {np.exp(variety):.2f}, and the "
            f"model's by {np.exp(usual):.2f}: it has one strength for them all. A mixture of "
            "smooth and rough outlines has heavier tails than either."
        )
    (lying, best), simulated = curves["likeness"][0], curves["likeness"][1:]
    gain, usual_gain = best - lying, simulated[:, 1] - simulated[:, 0]
    if best > max(simulated[:, 1].max(), simulated[:, 1].mean() + 0.03) and gain > usual_gain.max():
        findings.append(
            f"An outline's correlation with the next is {lying:.2f}, but {best:.2f} once "
            f"turned to match ({simulated[:, 1].mean():.2f} in the model). The objects may turn "
            "between frames, which hides how long their bumps last."
        )
    return tuple(findings)


def _scores(curves: Floats) -> tuple[Floats, Floats]:
    """Each curve's distance from the simulations' mean in their sd, and that sd."""
    spread = np.maximum(curves[1:].std(axis=0), 1e-5 * np.abs(curves).max(initial=1e-30))
    return (curves - curves[1:].mean(axis=0)) / spread, spread


def _check(axes: CheckAxes, x: Floats, curves: Floats) -> Check:
    """The first of `curves` is the data's."""
    distance = np.sum(_scores(curves)[0] ** 2, axis=1)
    # A curve that the model holds fixed is matched if it is met to rounding.
    p_value = float(np.mean(distance >= distance[0])) if distance[0] > 0.01 * x.size else 1.0
    curves = np.exp(curves) if axes.log_y else curves
    low, median, high = np.quantile(curves[1:], [0.025, 0.5, 0.975], axis=0)
    return Check(axes, x, curves[0], median, low, high, p_value)


def _surprise(curves: Floats) -> float:
    """Under Student's t with 4 degrees of freedom, so that no one statistic settles a ranking."""
    scores, spread = _scores(curves)
    return float(np.sum(5 * np.log1p(scores[0] ** 2 / 4) + 2 * np.log(spread)))
