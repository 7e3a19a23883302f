"""What is still to be computed for a state of the Fit page, and where each answer goes."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from levycore import Gaussian, Kernel, Model, Profiles, compare
from levycore.errors import InputError, LimitError
from levycore.fitting import Fit, estimate_ambit, fit, rank_starts, report
from levycore.outlines.patterns import Unclear
from levycore.outlines.read import read_within

from ...server.jobs import explain
from ...server.limits import MAX_VALUES, OUTLINES
from . import naming
from .actions import replan, select
from .selection import Selection
from .state import Key, State

SAMPLE = Model(
    Gaussian(),
    [
        Kernel("pi", "t", delay="t0", weight="alpha*cos(d)"),
        Kernel("phi0/2*(t - s)/t0", "t0", weight="beta"),
    ],
    form="log-radius",
    trend="3.6 + 0.03*t",
    parameters={"alpha": 0.02, "beta": -0.033, "phi0": 0.19, "t0": 17},
)

# A comparison or a forecast is quick, and so has no progress bar.
_DOING = {
    "read": "Reading the outlines",
    "groups": "",
    "rank": "Fitting each model",
    "fit": "Fitting",
    "checks": "Simulating for the checks",
    "intervals": "Finding the intervals",
    "forecast": "",
    "ambit": "Estimating the ambit set",
}
# The label of the control for each argument that an error may name.
_LABELS = {
    "centre": "Centre",
    "times": "Times",
    "pattern": "Pattern",
    "pixel_size": "Pixel size",
    "angle_unit": "Angles",
    "model": "Model",
    "basis": "Noise",
    "growth": "Growth",
    "method": "Method",
    "tracing_error": "Error",
}
_STEPS, _DRAWN, _MOST_FRAMES, _MOST_RAYS = 5, 14, 24, 360


@dataclass(frozen=True)
class Task:
    key: Key
    work: Callable[[], Any] = field(compare=False)

    @property
    def doing(self) -> str:
        return _DOING[self.key.stage]


def next_task(state: State) -> Task | None:
    """The first result that the state calls for and lacks."""
    if state.arriving:
        return None
    if (key := state.to_read) and key != state.read:
        files = {file.name: file.data for file in state.outline_files}
        return Task(key, _sample if state.sample else partial(read, files, state.settings.reading))
    if state.selection is None:
        return None
    if (key := state.to_compare) and not (state.compared and state.compared[0] == key):
        return Task(key, partial(compare, state.selection.data))
    plan = state.plan
    missing = [key for key in plan.keys(state.mark).values() if key not in state.results]
    if pending := plan.pending_key(state.mark):
        missing = [*(key for key in missing if key.stage in ("rank", "fit")), pending]
    if not missing or missing[0].stage == plan.stop:
        return None
    return Task(missing[0], _work(missing[0], state, state.selection.data))


def finished(state: State, key: Key, result: Any) -> State:
    if key.stage == "read":
        # Once a pattern has taken its groups from a file's objects, their names are shortened.
        named = naming.of_outlines(result).sample or state.naming.sample * bool(
            state.settings.pattern
        )
        state = replace(state, read=key, unread="", naming=naming.Naming(named))
        return select(state, Selection(result))
    if key.stage == "groups":
        return replace(state, compared=(key, result))
    return replan(replace(state, results={**state.results, key: result}))


def failed(state: State, key: Key, error: Exception) -> State:
    reason = _in_words(error, names_files=key.stage == "read")
    if isinstance(error, Unclear):
        doubt = (
            f"{error.cause[0].upper()}{error.cause[1:]}."
            if error.cause.startswith(("in ", "the "))
            else f"{error.cause}."
        )
        state = replace(state, naming=naming.Naming(error.sample, doubt, error.patterns))
        return replace(state, read=key, unread=doubt)
    if key.stage in (
        "groups",
        "forecast",
        "ambit",
    ):  # their own panels say why, and the rest goes on
        return finished(state, key, reason)
    return _stopped(
        state, key, reason if key.stage == "read" else f"This could not be fitted: {reason}"
    )


def cancelled(state: State) -> State:
    """Stop the task in hand."""
    if (task := next_task(state)) is None:
        return state
    reason = "Reading was cancelled. Change the files or an option to read again."
    return _stopped(state, task.key, reason if task.key.stage == "read" else "")


def _stopped(state: State, key: Key, problem: str) -> State:
    if key.stage == "read":
        return replace(state, read=key, unread=problem)
    if key.stage == "groups":
        return finished(state, key, "this was cancelled")
    if key == state.plan.pending_key(state.mark):
        return replan(state, pending=None, problem=problem)
    return replan(state, stop=key.stage, problem=problem)


def why_unread(error: Exception) -> str:
    """For a place that has none of this page's controls."""
    return error.cause if isinstance(error, Unclear) else _in_words(error, names_files=True)


def _in_words(error: Exception, names_files: bool) -> str:
    """The reason, after the control or the file that is at fault, and never a name from Python."""
    if not isinstance(error, InputError):
        return explain(error)
    if error.key in _LABELS and (names_files or error.key != "times"):
        return f"{_LABELS[error.key]}: {error.reason}"
    return str(error) if names_files and error.key != "n_angles" else error.reason


def _work(key: Key, state: State, data: Profiles) -> Callable[[], Any]:
    if key.stage in ("rank", "fit"):
        return partial(_rank if key.stage == "rank" else _fit, data, json.loads(str(key.inputs)))
    result = state.fit
    assert result
    match key.stage:
        case "checks":
            return result.diagnose
        case "intervals":
            return lambda: result.bootstrap().intervals
        case "forecast":
            return partial(_forecast, result, state.plan.followed, horizon(state, result))
    return partial(estimate_ambit, data, log=result.model.form.startswith("log"))


def horizon(state: State, result: Fit) -> float:
    return report.usual_horizon(result) if state.plan.until is None else state.plan.until


def _sample() -> Profiles:
    run = SAMPLE.simulate([21, 25, 35, 45, 55], 360, seed=1, size=4, threads=1)
    values = "α = {alpha:g}, β = {beta:g}, φ₀ = {phi0:g} and t₀ = {t0:g}".format(
        **SAMPLE.parameters
    )
    note = (
        "These outlines are simulated, not measured: the tumour model (39) with Gaussian noise, "
        f"{values.replace('-', '−')}."
    )
    return replace(run, notes=(note,))


def read(files: dict[str, bytes], options: dict[str, Any]) -> Profiles:
    data = read_within(files, **options, limits=OUTLINES)
    if data.radius.size > MAX_VALUES:
        raise LimitError(
            "",
            f"{data.radius.size:,} radii are above the dashboard's limit of {MAX_VALUES:,}; "
            "Python and `levycore fit` take more",
        )
    return data


# The arguments have been in the browser's keeping, so only those that the page sets are taken.
def _fit(data: Profiles, given: dict[str, Any]) -> Fit:
    model = given["model"] if isinstance(given["model"], str) else Model.from_dict(given["model"])
    known = ("free", "basis", "growth", "method", "tracing_error")
    return fit(model, data, **{key: given[key] for key in known if key in given})


def _rank(data: Profiles, given: dict[str, Any]) -> Any:
    return rank_starts(data, growth=given["growth"], tracing_error=given["tracing_error"])


def _forecast(result: Fit, place: int, until: float) -> dict[str, Any]:
    """What `scripts/fit-forecast.js` shows."""
    ahead = np.linspace(result.times[-1], until, _STEPS + 1)
    futures = result.forecast(ahead, object=place)
    n = futures.angles.size
    stride = max(step for step in range(1, n // _MOST_RAYS + 2) if n % step == 0)

    def rows(radius: Any) -> Any:
        return radius[:, ::stride].astype(np.float32).ravel()

    seen = np.flatnonzero(result.data.seen[place])[-_MOST_FRAMES:]
    low, mean, high = map(rows, report.fan(futures))
    return {
        "seen": result.data.times[seen].tolist(),
        "observed": rows(result.data.by_object[place, seen]),
        "ahead": ahead.tolist(),
        "futures": [rows(radius) for radius in futures.radius[:_DRAWN]],
        "low": low,
        "mean": mean,
        "high": high,
    }
