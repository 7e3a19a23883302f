"""The fit page's jobs. Those that fit yield all the results so far, so any yield can be drawn."""

from collections.abc import Callable, Generator, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from levycore import Gaussian, Kernel, Model, Profiles
from levycore.errors import LimitError
from levycore.fitting import Fit, rank_starts
from levycore.fitting import fit as fit_model
from levycore.fitting.diagnostics import Diagnostics
from levycore.fitting.ranking import Ranked
from levycore.fitting.report import Intervals
from levycore.outlines.read import read_within

from ...server.limits import MAX_VALUES, OUTLINES

T = TypeVar("T")

_ARGUMENTS = ("free", "basis", "growth", "method", "tracing_error")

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


@dataclass(frozen=True)
class State:
    """`doing` names the work in hand, of which `share` is done.

    `asked` holds the arguments that gave `fit`, unless it is from the ranking.
    """

    data: Profiles | None = None
    fit: Fit | None = None
    diagnostics: Diagnostics | None = None
    intervals: Intervals | None = None
    ranking: tuple[Ranked, ...] = ()
    asked: Mapping[str, Any] | None = None
    doing: str = ""
    share: float = 0.0


def sample() -> Profiles:
    run = SAMPLE.simulate([21, 25, 35, 45, 55], 360, seed=1, size=4, threads=1)
    values = "α = {alpha:g}, β = {beta:g}, φ₀ = {phi0:g} and t₀ = {t0:g}".format(
        **SAMPLE.parameters
    )
    note = (
        "These outlines are simulated, not measured: the tumour model (39) with Gaussian noise, "
        f"{values.replace('-', '−')}."
    )
    return replace(run, notes=(note,))


def read(files: Mapping[str, bytes], options: Mapping[str, Any]) -> Iterator[Profiles]:
    data = read_within(files, **options, limits=OUTLINES)
    if data.radius.size > MAX_VALUES:
        raise LimitError(
            "",
            f"{data.radius.size:,} radii are above the dashboard's limit of {MAX_VALUES:,}; "
            "Python and `levycore fit` take more",
        )
    yield data


def fitted(state: State, asked: Mapping[str, Any]) -> Iterator[State]:
    assert state.data
    model = asked.get("model", "")
    model = model if isinstance(model, str) else Model.from_dict(model)
    arguments = {key: asked[key] for key in _ARGUMENTS if key in asked}
    fit = yield from _watched(partial(fit_model, model, state.data, **arguments), state, "Fitting")
    yield from completed(replace(state, fit=fit, diagnostics=None, intervals=None, asked=asked))


def ranked(state: State, row: int = 0, asked: Mapping[str, Any] | None = None) -> Iterator[State]:
    """Rank the ready models. Then show the one in this `row`, or make the fit that is `asked`."""
    assert state.data
    ranking = yield from _watched(partial(rank_starts, state.data), state, "Fitting each model")
    state = chosen(replace(state, ranking=tuple(ranking)), row % len(ranking))
    yield from fitted(state, asked) if asked else completed(state)


def chosen(state: State, place: int) -> State:
    entry = state.ranking[place]
    return replace(state, fit=entry.fit, diagnostics=entry.diagnostics, intervals=None, asked=None)


def completed(state: State) -> Iterator[State]:
    """Add what a fit still lacks."""
    fit = state.fit
    assert fit
    if state.diagnostics is None:
        found = yield from _watched(fit.diagnose, state, "Simulating for the checks")
        state = replace(state, diagnostics=found)
    if state.intervals is None:
        drawn = yield from _watched(fit.bootstrap, state, "Finding the intervals")
        state = replace(state, intervals=drawn.intervals)
    yield replace(state, doing="")


def _watched(work: Callable[[], T], state: State, doing: str) -> Generator[State, None, T]:
    yield replace(state, doing=doing, share=0.0)
    return work()
