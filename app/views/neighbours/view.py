"""A neighbouring growth model beside a Lévy model: their boundaries, covariances and R_t/t."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import panel as pn
from panel.viewable import Viewable

from levycore import saved
from levycore._support.arrays import Floats
from levycore.errors import InputError, MomentError
from levycore.estimators import Estimate
from levycore.estimators.comparisons import Curve
from levycore.neighbours import model_limit_shape, scaled_by_time
from levycore.neighbours.examples import EXAMPLES
from levycore.profiles import Profiles
from levycore.scenario import Scenario, TimeRange

from ...plotting import plots
from ...plotting.charts import Chart, Series, side_by_side
from ...state import runs
from ...state.runs import Run
from ...widgets.fields import Button, Choice, Control, Note, Row
from ...widgets.form import Form
from ...widgets.traced import Traced
from ..base import View
from ..covariance.view import ANGLE_LAG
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
    fitted: Scenario | None = None


class Neighbours(View):
    name, title, group, order, wide = "neighbours", "Other growth models", "Relatives", 51, True
    help = "These grow by local rules. Divided by t, they settle to a shape, as rate models do."
    preload = ("scipy.spatial", "scipy.ndimage", "scipy.sparse.csgraph")

    def fields(self, run: Run) -> list[Control]:
        return [
            Choice("model", "", "richardson", TITLES, style="segments", spoken="Growth model"),
            Choice("beside", "", "fitted", BESIDE, spoken="Lévy model"),
            Choice("show", "", "radius", SHOWN, style="segments", spoken="Boundary shown"),
        ]

    def build(self) -> Viewable:
        self._shown: SideBySide | None = None
        self._seen = self.session.scenario.model, self.session.loads
        self.session.watch(self._follow_the_controls)
        self._pair = Traced(
            self.session, "neighbours.js", sizing_mode="stretch_both", min_height=260
        )
        self._covariance = Chart("neighbours", ANGLE_LAG, f"Covariance at t = {END:g}")
        self._covariance.x.bounds = LAGS[0], LAGS[-1]
        self._speeds = Chart("speed", "Time t", "R / t, and its range")
        self._speeds.x.bounds = TIMES.start, TIMES.stop
        self._legend = plots.legend(self.session, {})
        self._status = Form(self.session, inline=True)
        charts = self._legend, self._covariance.pane, self._speeds.pane
        right = pn.Column(*charts, sizing_mode="stretch_both", margin=0)
        both = side_by_side(self._pair.pane, right, 1.7)
        return pn.Column(both, self._status.component, sizing_mode="stretch_both", margin=0)

    def _follow_the_controls(self) -> None:
        """The controls do nothing to the fitted model, so moving one shows the visitor's own."""
        session, (model, loads) = self.session, self._seen
        if session.run is None:
            return
        self._seen = session.run.model, session.loads
        edited = loads == session.loads and model != session.run.model
        if edited and session.place.get("tab") == self.name:
            session.amend(self.name, beside="yours")

    def compute(self, run: Run, options: dict[str, Any]) -> Iterator[SideBySide]:
        name = options["model"]
        # Objects are compared at equal ages.
        times = run.model.start + np.asarray(TIMES)
        scenario = Scenario(run.model, times, N_ANGLES, run.scenario.seed, run.scenario.title)
        grown = EXAMPLES[name].simulate(np.asarray(TIMES), N_ANGLES, scenario.seed)
        sides = Side(*MODELS[name], "simulated", grown), Side("Fitting a Lévy model…", "", "theory")
        picture = SideBySide(sides, options["show"] == "scaled", "")
        if not (analogue := analogues.finished(name)):
            yield replace(picture, sentence=f"Growing {OBJECTS} objects to fit to…")
            analogue = analogues.work_out(name)
        yield _completed(picture, analogue, scenario, options["beside"] == "fitted")

    def draw(self, result: SideBySide) -> None:
        if self._shown is None or self._shown.sides is not result.sides:
            first = result.sides[0]
            assert first.profiles is not None
            sides = [_content(side, result.scaled) for side in result.sides]
            self._pair.content = {"sides": sides, "times": first.profiles.times}
            found = result.estimate
            ends = (found.low.min(), found.high.max()) if found else ()
            self._covariance.show(result.curve, found, including=(0, *ends))
            lines = [*_speeds(first, "neighbour"), *_speeds(result.sides[1], "Lévy model")]
            self._speeds.plot(*lines, partial=result.fitted is None)
            keys = {first.title: "simulated", "Lévy model": "theory", "Limit": "limit"}
            self._legend.content = [list(key) for key in keys.items()]
        self._shown = result
        help = f"Save the {result.sides[0].title} object."
        buttons = [
            Button(kind, kind.upper(), icon="download", help=help, on=partial(self._save, kind))
            for kind in ("csv", "npz", "gif")
        ]
        help = "Put the fitted model under the controls."
        adopt = Button(
            "adopt", "Open the fit", disabled=not result.fitted, help=help, on=self._open
        )
        self._status.show(
            [Note("fit", result.sentence, lines=2), Row("uses", fields=[adopt, *buttons])]
        )

    def _open(self, _: None) -> None:
        if self._shown and self._shown.fitted:
            self.session.load(self._shown.fitted)
            self.session.go(tab="covariance")

    def _save(self, kind: str, _: None) -> None:
        assert self._shown is not None
        session, side = self.session, self._shown.sides[0]
        name = next(name for name, title in TITLES.items() if title == side.title)
        assert side.profiles is not None

        def deliver(data: bytes | None) -> None:
            if data:
                session.download(f"levycore-{name}.{kind}", data)

        steps = _file(side.profiles, kind, session.dark)
        session.jobs.start("neighbour-file", steps, deliver, session.complain, urgent=False)


def _file(profiles: Profiles, kind: str, dark: bool) -> Iterator[bytes | None]:
    if kind != "gif":
        yield saved.dump_profiles(profiles, kind)
        return
    from levycore.figures.animation import gif_frames, join_gif

    frames = []
    for frame in gif_frames(profiles, dark=dark):
        frames.append(frame)
        yield None
    yield join_gif(frames)


def _completed(
    picture: SideBySide, analogue: Analogue, scenario: Scenario, use_fit: bool
) -> SideBySide:
    neighbour, fit = picture.sides[0], analogue.fit
    fitted = scenario.replace(
        model=fit.model,
        times=TIMES,
        title=f"A rate model fitted to {neighbour.title}'s",
        sliders=fit.scenario().sliders,
    )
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
        limit = model_limit_shape(scenario.model, N_ANGLES)
        sentence += " Your model does not grow linearly, so it has no limit shape." * (
            limit is None
        )
    try:
        by_age = replace(runs.simulate(scenario).profiles, times=np.asarray(TIMES))
        levy = Side(title, caption, "theory", by_age, limit)
    except InputError as error:
        levy = Side("Your model cannot be run to these times", str(error), "theory")
    end = scenario.model.start + END
    try:
        theory = scenario.model.covariance(end, 0, end, LAGS) if levy.profiles else None
    except MomentError:
        theory = None
    curve = Curve(LAGS, theory)
    return SideBySide(
        (neighbour, levy), picture.scaled, sentence, curve, analogue.covariance, fitted
    )


def _content(side: Side, scaled: bool) -> dict[str, Any]:
    run: dict[str, Any] | None = None
    if side.profiles is not None:
        shown = scaled_by_time(side.profiles) if scaled else side.profiles
        run = {"times": shown.times, "radius": shown.radius.astype(np.float32).ravel()}
        if scaled and side.limit is not None:
            run["limit"] = side.limit.astype(np.float32)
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
