"""The unit of a sweep's work: some realisations at one point of the grid, boiled down to arrays."""

import hashlib
import json
import threading
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import TAU, Floats, Ints
from levycore.errors import InputError, shown
from levycore.estimators import CovarianceEstimator, MomentEstimator
from levycore.estimators.jackknife import Estimator
from levycore.profiles import Profiles
from levycore.scenario import Scenario
from levycore.solids import Solid
from levycore.solids.equator import Planar, planar

Arrays = dict[str, Any]
Measures = Mapping[str, Callable[[Profiles], ArrayLike]]

# A part is some tenths of a second of work. Its size depends on the scenario alone, so that sums
# are taken in one order whoever does the work.
_VALUES_IN_PART = 8_000_000
_MOST_IN_PART, _MOST_SOLIDS_IN_PART = 1024, 32
_VALUES_IN_BATCH = 1_000_000
_MOST_LAGS = 500
_SAME_VALUE = 1e-9  # relative; another machine may round differently


@dataclass(frozen=True)
class Part:
    """Realisations `start` to `start + count − 1` of the ensemble at `point`.

    `measured_by` is the fingerprint of the user's own measures, if there are any.
    """

    scenario: Scenario
    point: dict[str, float]
    start: int
    count: int
    measures: Measures = field(default_factory=dict)
    measured_by: str = ""

    @property
    def name(self) -> str:
        """Taken from the values, not their place in the grid, so that a grid can be extended."""
        digest = hashlib.sha256(json.dumps(self.point, sort_keys=True).encode()).hexdigest()
        return f"{digest[:16]}-{self.start}-{self.count}-{self.measured_by}".rstrip("-")


def part_size(scenario: Scenario) -> int:
    size = _fitting(_VALUES_IN_PART, scenario)
    return min(size, _MOST_SOLIDS_IN_PART) if isinstance(scenario.model, Solid) else size


def lag_steps(n_angles: int) -> Ints:
    """The lags from 0 to π, in steps of the angle grid: all, or the nearest and a spread."""
    half = n_angles // 2
    if half <= _MOST_LAGS:
        return np.arange(half + 1)
    spread = np.geomspace(_MOST_LAGS // 2, half, _MOST_LAGS // 2).round().astype(np.int64)
    return np.union1d(np.arange(_MOST_LAGS // 2), spread)


def run_part(part: Part, abandoned: threading.Event | None = None) -> Arrays:
    """What a worker does. A point at which the model is not valid gives only a `problem`."""
    try:
        return _run(part, abandoned)
    except InputError as error:
        return {"problem": str(error)}


def measures_have_changed(part: Part, result: Arrays) -> bool:
    """Measure a finished part's first realisation again, and tell whether the values differ.

    This finds what a fingerprint cannot see, such as a change in a file that a measure reads.
    """
    scenario = part.scenario
    model = planar(scenario.model.with_parameters(**part.point))
    sampler = model.sampler(scenario.time_grid, scenario.n_angles)
    first = _realisation(sampler.draw(scenario.seed, part.start, 1), 0)

    def gives(name: str, values: ArrayLike) -> bool:
        found = _stacked(name, [part.measures[name](first)])[0]
        same_shape = found.shape == np.shape(values)
        return same_shape and np.allclose(found, values, _SAME_VALUE, 0, equal_nan=True)

    # A measure that draws random numbers does not even agree with itself.
    return any(
        not gives(name, values[0]) and gives(name, part.measures[name](first))
        for name, values in _section(result, "measure").items()
    )


def combine(scenario: Scenario, results: Iterable[Arrays]) -> tuple[Arrays, Arrays, list[str]]:
    """From one point's parts, in order: its statistics, its measures, and its notes."""
    totals: dict[str, Any] = {}
    statistics: Arrays = {}
    measured: dict[str, list[Floats]] = {}
    notes: dict[str, None] = {}
    for result in results:
        statistics |= _section(result, "theory")
        for name, values in _section(result, "measure").items():
            measured.setdefault(name, []).append(values)
        notes |= dict.fromkeys(result["notes"].tolist())
        for name, estimator in _estimators(scenario, bool(result["isotropic"])).items():
            estimator.restore(_section(result, name))
            totals[name] = totals[name].merge(estimator) if name in totals else estimator
    statistics = {f"{name}_theory": values for name, values in statistics.items()}
    for name, estimate in {
        "mean": totals["moments"].mean(),
        "variance": totals["moments"].variance(),
        "skewness": totals["moments"].skewness(),
        "time_covariance": totals["by_time"].covariance()[:, 0],
        "covariance": totals["by_lag"].covariance()[0],
    }.items():
        statistics |= {name: estimate.value, f"{name}_error": estimate.error}
    return statistics, {name: np.concatenate(rows) for name, rows in measured.items()}, [*notes]


def _run(part: Part, abandoned: threading.Event | None) -> Arrays:
    scenario = part.scenario
    model = planar(scenario.model.with_parameters(**part.point))
    sampler = model.sampler(scenario.time_grid, scenario.n_angles)
    estimators = _estimators(scenario, model.isotropic)
    measured: dict[str, list[ArrayLike]] = {name: [] for name in part.measures}
    step, stop = _fitting(_VALUES_IN_BATCH, scenario), part.start + part.count
    for start in range(part.start, stop, step):
        if abandoned and abandoned.is_set():
            raise CancelledError
        batch = sampler.draw(scenario.seed, start, min(step, stop - start))
        for name, estimator in estimators.items():
            estimator.add(batch.radius[:, -1:] if name == "by_lag" else batch.radius)
        for i in range(len(batch) if measured else 0):
            one = _realisation(batch, i)
            for name, values in measured.items():
                values.append(part.measures[name](one))

    notes = list(batch.notes)
    sections = {name: estimator.state() for name, estimator in estimators.items()}
    sections["measure"] = {name: _stacked(name, v) for name, v in measured.items()}
    if part.start == 0:
        sections["theory"] = _theory(model, scenario, notes)
    arrays = {f"{s}.{name}": a for s, section in sections.items() for name, a in section.items()}
    return {**arrays, "isotropic": model.isotropic, "notes": np.array(notes, dtype=str)}


def _realisation(batch: Profiles, i: int) -> Profiles:
    return Profiles(batch.times, batch.radius[i], None if batch.rate is None else batch.rate[i])


def _estimators(scenario: Scenario, isotropic: bool) -> dict[str, Estimator]:
    n_times, n = scenario.time_grid.size, scenario.n_angles
    return {
        "moments": MomentEstimator(None if isotropic else n // 2),
        "by_time": CovarianceEstimator(n_times, n, -1, [0], isotropic),
        "by_lag": CovarianceEstimator(1, n, 0, lag_steps(n), isotropic),
    }


def _theory(model: Planar, scenario: Scenario, notes: list[str]) -> Arrays:
    t, n = scenario.time_grid, scenario.n_angles
    phi, lags = TAU * (n // 2) / n - np.pi, TAU * lag_steps(n) / n
    found = {}
    for name, compute in {
        "mean": partial(model.mean, t, phi),
        "variance": partial(model.variance, t, phi),
        "skewness": partial(model.skewness, t, phi),
        "time_covariance": partial(model.covariance, t[-1], phi, t, phi),
        "covariance": partial(model.covariance, t[-1], phi, t[-1], phi + lags),
    }.items():
        try:
            found[name] = compute()
        except InputError as error:
            notes.append(f"There is no {name}_theory: {error}")
    return found


def _section(result: Arrays, section: str) -> Arrays:
    prefix = f"{section}."
    return {key.removeprefix(prefix): a for key, a in result.items() if key.startswith(prefix)}


def _fitting(values: int, scenario: Scenario) -> int:
    """How many realisations fit in that many values."""
    return min(_MOST_IN_PART, max(1, values // (scenario.time_grid.size * scenario.n_angles)))


def _stacked(name: str, values: list[ArrayLike]) -> Floats:
    try:
        return np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        reason = f"must give numbers, of one shape for all realisations, not {shown(values[0])}"
        raise InputError(f"measures.{name}", reason) from None
