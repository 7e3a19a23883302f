"""A neighbouring growth model beside a Lévy model: their boundaries, covariances and R_t/t."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from levycore import InputError, Profiles, Scenario
from levycore.estimators import Estimate
from levycore.neighbours import model_limit_shape, scaled_by_time

from ...library import EXAMPLES, Curve, Floats, MomentError, TimeRange, flat_only, saved
from ...plotting.charts import Axis, Series, chart, comparison_chart
from ...plotting.pictures import Picture, column, form, legend, part, side_by_side, single
from ...state import runs
from ...state.runs import Run
from ...state.session import Session
from ...state.state import State
from ...widgets.fields import Button, Choice, Control, Note, Row
from ..base import Settings, Shown, View
from ..covariance import ANGLE_LAG
from ..export.files import gif, save
from . import analogues
from .analogues import END, LAGS, N_ANGLES, OBJECTS, Analogue

MODELS = {
    "richardson": ("Richardson", "Lattice sites catch the infection from their neighbours."),
    "deijfen": ("Deijfen", "Outbursts inside the object each add a disc."),
    "cressie-hulting": ("Cressie–Hulting", "At each step, discs about random points replace it."),
}
TITLES = {name: title for name, (title, _) in MODELS.items()}
BESIDE = {"fitted": "Beside a fitted Lévy model", "yours": "Beside your model"}
SHOWN = {"radius": "R", "scaled": "R / t"}
# Before this R_t/t is mostly the starting size, and would dwarf the rest.
TIMES = TimeRange(2, END, 29)


@dataclass(frozen=True)
class Side:
    title: str
    caption: str
    colour: str
    profiles: Profiles | None = None
    limit: Floats | None = None


@dataclass(frozen=True)
class SideBySide:
    sides: tuple[Side, Side]
    scaled: bool
    sentence: str
    curve: Curve | None = None
    estimate: Estimate | None = None


class Neighbours(View):
    name, title, group, order, wide = "neighbours", "Other growth models", "Relatives", 51, True
    help = "These grow by local rules. Divided by t, they settle to a shape, as rate models do."
    preload = ("scipy.spatial", "scipy.ndimage", "scipy.sparse.csgraph")
    moves = is_slow = True

    def fields(self, run: Run, stored: Settings) -> list[Control]:
        return [
            Choice("model", "", "richardson", TITLES, style="segments", spoken="Growth model"),
            Choice("beside", "", "fitted", BESIDE, spoken="Lévy model"),
            Choice("show", "", "radius", SHOWN, style="segments", spoken="Boundary shown"),
        ]

    def compute(self, run: Run, options: Settings) -> Iterator[Picture]:
        name, scenario = options["model"], _scenario(run)
        neighbour = Side(*MODELS[name], "simulated", run.recall("neighbour", _grown, name))
        sides = neighbour, Side("Fitting a Lévy model…", "", "theory")
        pair = SideBySide(
            sides, options["show"] == "scaled", f"Growing {OBJECTS} objects to fit to…"
        )
        if not (analogue := analogues.finished(name)):
            yield _picture(pair)
            analogue = analogues.work_out(name)
        yield _picture(_completed(pair, analogue, scenario, options["beside"] == "fitted"))

    def heading(self, shown: Shown) -> str:
        fitted = shown.options["beside"] == "fitted"
        other = "a fitted Lévy model" if fitted else shown.run.scenario.title or "your model"
        return f"The {TITLES[shown.options['model']]} model, and {other}"

    def has_ghost(self, ghost: Run, options: Settings) -> bool:
        return bool(options["beside"] == "yours")

    def edited(self, state: State) -> State:
        """The controls do nothing to the fitted model, so moving one shows the visitor's own."""
        return state.with_options(self.name, beside="yours")

    def act(self, session: Session, message: Any, shown: Shown) -> None:
        name, run = shown.options["model"], shown.run
        match message:
            case {"id": "adopt"} if analogue := analogues.finished(name):
                session.load(_fitted(_scenario(run), analogue, TITLES[name]), tab="covariance")
            case {"id": "csv" | "npz" | "gif" as kind}:
                dark = session.dark

                def write() -> bytes:
                    grown = run.recall("neighbour", _grown, name)
                    return gif(grown, dark) if kind == "gif" else saved.dump_profiles(grown, kind)

                save(session, f"levycore-{name}.{kind}", write)


def _scenario(run: Run) -> Scenario:
    return Scenario(run.model, TIMES, N_ANGLES, run.scenario.seed, run.scenario.title)


def _grown(run: Run, name: str) -> Profiles:
    return EXAMPLES[name].simulate(np.asarray(TIMES), N_ANGLES, run.scenario.seed)


def _fitted(scenario: Scenario, analogue: Analogue, neighbour: str) -> Scenario:
    title, fit = f"A rate model fitted to {neighbour}'s", analogue.fit
    return scenario.replace(model=fit.model, title=title, sliders=fit.scenario().sliders)


def _picture(pair: SideBySide) -> Picture:
    first, found = pair.sides[0], pair.estimate
    sides = [_content(side, pair.scaled) for side in pair.sides]
    ends = (found.low.min(), found.high.max()) if found else ()
    by_lag = Axis(ANGLE_LAG, bounds=(LAGS[0], LAGS[-1]))
    covariance = Axis(f"Covariance at t = {END:g}", including=(0, *ends))
    by_time = Axis("Time t", bounds=(TIMES.start, TIMES.stop))
    lines = [*_speeds(first, "neighbour"), *_speeds(pair.sides[1], "Lévy model")]
    plots = column(
        legend({first.title: "simulated", "Lévy model": "theory", "Limit": "limit"}),
        comparison_chart("neighbours", by_lag, covariance, pair.curve, found),
        chart("speed", by_time, Axis("R / t, and its range"), lines, partial=found is None),
    )
    help = "Put the fitted model under the controls."
    buttons = [Button("adopt", "Open the fit", disabled=found is None, help=help)]
    help = f"Save the {first.title} object."
    buttons += [Button(x, x.upper(), icon="download", help=help) for x in ("csv", "npz", "gif")]
    boundaries = part("neighbours", "pair", least=260, sides=sides, times=np.asarray(TIMES))
    status = form("status", [Note("fit", pair.sentence, lines=2), Row("uses", fields=buttons)])
    return column(side_by_side(boundaries, plots, 1.7), status)


def _completed(
    picture: SideBySide, analogue: Analogue, scenario: Scenario, use_fit: bool
) -> SideBySide:
    neighbour, fit = picture.sides[0], analogue.fit
    fitted = _fitted(scenario, analogue, neighbour.title)
    limit = model_limit_shape(fit.model, N_ANGLES)
    neighbour = replace(neighbour, limit=limit)
    sentence = f"Fitted to {OBJECTS} objects, the limit of R/t is {fit.parameters['speed']:.2f}."
    if not fit.converged:
        sentence += " The fit did not converge."
    if use_fit:
        scenario, title, caption = fitted, "Fitted Lévy model", "A rate model with Gaussian noise."
        sentence += " The rate model keeps every bump, while the other heals its small ones."
    else:
        title, caption = "Your model", scenario.title
        limit = model_limit_shape(flat_only(scenario.model), N_ANGLES)
        sentence += " Your model does not grow linearly, so it has no limit shape." * (
            limit is None
        )
    try:
        by_age = replace(runs.simulate(scenario).profiles, times=np.asarray(TIMES))
        levy = Side(title, caption, "theory", by_age, limit)
    except InputError as error:
        levy = Side("Your model cannot be run to these times", error.reason, "theory")
    model = flat_only(scenario.model)
    end = model.start + END
    try:
        theory = model.covariance(end, 0, end, LAGS) if levy.profiles else None
    except MomentError:
        theory = None
    curve = Curve(LAGS, theory)
    return SideBySide((neighbour, levy), picture.scaled, sentence, curve, analogue.covariance)


def _content(side: Side, scaled: bool) -> dict[str, Any]:
    run: dict[str, Any] | None = None
    if side.profiles is not None:
        shown = scaled_by_time(side.profiles) if scaled else side.profiles
        run = {"times": shown.times, "radius": single(shown.radius)}
        if scaled and side.limit is not None:
            run["limit"] = single(side.limit)
    words = {"title": side.title, "caption": side.caption, "colour": side.colour}
    return words | {"run": run, "scale": "neighbours R/t" if scaled else "neighbours R"}


def _speeds(side: Side, name: str) -> Iterator[Series]:
    """R_t/t over time: its mean over the angles, in a band from the least to the largest."""
    if side.profiles is None:
        return
    scaled = scaled_by_time(side.profiles)
    t, speed = scaled.times, scaled.radius
    band: dict[str, Any] = {"low": speed.min(axis=1), "high": speed.max(axis=1)}
    yield Series(name, t, speed.mean(axis=1), colour=side.colour, **band)
    if side.limit is not None:
        yield Series(f"{name} limit", t, np.full(t.size, side.limit.mean()), "dashed", "muted")
