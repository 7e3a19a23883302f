"""A neighbouring growth model beside a Lévy model: their boundaries, covariances and R_t/t."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource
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
from ...plotting.charts import Axes, Chart, side_by_side
from ...state import runs
from ...state.runs import Run
from ...widgets.component import Component
from ...widgets.fields import Button, Choice, Field, Note, Row
from ...widgets.form import Form
from ..base import View
from ..covariance.view import ANGLE_LAG
from . import study as studies
from .study import END, LAGS, N_ANGLES, OBJECTS, Study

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
COLOURS = {"simulated": plots.SIMULATED, "theory": plots.THEORY}


@dataclass(frozen=True)
class Side:
    title: str
    caption: str
    colour: str
    profiles: Profiles | None = None
    limit: Floats | None = None


@dataclass(frozen=True)
class Picture:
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

    def fields(self, run: Run) -> list[Field]:
        return [
            Choice("model", "", "richardson", TITLES, style="segments", spoken="Growth model"),
            Choice("beside", "", "fitted", BESIDE, spoken="Lévy model"),
            Choice("show", "", "radius", SHOWN, style="segments", spoken="Boundary shown"),
            Button("reseed", "New seed", icon="dice", on=lambda _: self.session.reseed()),
        ]

    def build(self) -> Viewable:
        self._shown: Picture | None = None
        self._pair = Component(
            self.session, "neighbours.js", sizing_mode="stretch_both", min_height=260
        )
        self._covariance = Chart("neighbours", ANGLE_LAG, f"Covariance at t = {END:g}")
        self._speeds = _Speeds()
        self._legend = plots.legend(self.session, {})
        self._status = Form(self.session, inline=True)
        charts = self._legend, self._covariance.pane, self._speeds.pane
        right = pn.Column(*charts, sizing_mode="stretch_both", margin=0)
        both = side_by_side(self._pair, right, 1.7)
        return pn.Column(both, self._status.component, sizing_mode="stretch_both", margin=0)

    def compute(self, run: Run, options: dict[str, Any]) -> Iterator[Picture]:
        name = options["model"]
        scenario = Scenario(run.model, TIMES, N_ANGLES, run.scenario.seed, run.scenario.title)
        grown = EXAMPLES[name].simulate(scenario.time_grid, N_ANGLES, scenario.seed)
        sides = Side(*MODELS[name], "simulated", grown), Side("Fitting a Lévy model…", "", "theory")
        picture = Picture(sides, options["show"] == "scaled", "")
        steps, study = studies.study(name), studies.finished(name)
        while study is None:
            try:
                done = next(steps)
            except StopIteration as end:
                study = end.value
            else:
                yield replace(picture, sentence=f"Growing {OBJECTS} objects to fit to: {done:.0%}")
        yield _completed(picture, study, scenario, options["beside"] == "fitted")

    def draw(self, result: Picture) -> None:
        if self._shown is None or self._shown.sides is not result.sides:
            first = result.sides[0]
            assert first.profiles is not None
            sides = [_content(side, result.scaled) for side in result.sides]
            self._pair.content = {"sides": sides, "times": first.profiles.times}
            top = result.estimate.high.max() if result.estimate else 0
            self._covariance.show(result.curve, result.estimate, including=(0, top))
            self._speeds.show(result.sides)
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


def _completed(picture: Picture, study: Study, scenario: Scenario, use_fit: bool) -> Picture:
    neighbour, fit = picture.sides[0], study.fit
    fitted = scenario.replace(
        model=fit.model,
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
        levy = Side(title, caption, "theory", runs.simulate(scenario).profiles, limit)
    except InputError as error:
        levy = Side("Your model cannot be run to these times", str(error), "theory")
    try:
        theory = scenario.model.covariance(END, 0, END, LAGS) if levy.profiles else None
    except MomentError:
        theory = None
    curve = Curve(LAGS, theory)
    return Picture((neighbour, levy), picture.scaled, sentence, curve, study.covariance, fitted)


def _content(side: Side, scaled: bool) -> dict[str, Any]:
    run: dict[str, Any] | None = None
    if side.profiles is not None:
        shown = scaled_by_time(side.profiles) if scaled else side.profiles
        run = {"times": shown.times, "radius": shown.radius.astype(np.float32).ravel()}
        if scaled and side.limit is not None:
            run["limit"] = side.limit.astype(np.float32)
    return {"title": side.title, "caption": side.caption, "colour": side.colour, "run": run}


class _Speeds(Axes):
    """R_t/t over time: its mean over the angles, in a band from the least to the largest."""

    def __init__(self) -> None:
        super().__init__("Time t", "R / t, and its range")
        self._sources = []
        for name, colour in COLOURS.items():
            source = ColumnDataSource(self._columns(None), name=f"neighbours-speed-{name}")
            self.figure.varea("t", "low", "high", source=source, color=colour, alpha=0.16)
            self.figure.line("t", "mean", source=source, color=colour, line_width=2.2)
            dashed: dict[str, Any] = {"line_width": 1.5, "line_dash": [6, 5]}
            self.figure.line("t", "limit", source=source, color=plots.NEUTRAL, **dashed)
            self._sources.append(source)

    def show(self, sides: tuple[Side, Side]) -> None:
        columns = [self._columns(side) for side in sides]
        heights = np.concatenate(
            [each[key] for each in columns for key in ("low", "high", "limit")]
        )
        self.fit(columns[0]["t"], heights[np.isfinite(heights)], room=0.05)
        for source, data in zip(self._sources, columns, strict=True):
            source.data = data

    @staticmethod
    def _columns(side: Side | None) -> dict[str, Any]:
        if side is None or side.profiles is None:
            return {name: [] for name in ("t", "low", "mean", "high", "limit")}
        scaled = scaled_by_time(side.profiles)
        return {
            "t": scaled.times,
            "low": scaled.radius.min(axis=1),
            "mean": scaled.radius.mean(axis=1),
            "high": scaled.radius.max(axis=1),
            "limit": np.full(
                scaled.times.size, np.nan if side.limit is None else side.limit.mean()
            ),
        }
