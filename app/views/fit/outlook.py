"""What follows a fit: a forecast of one object, and the ambit set as the outlines show it."""

from functools import partial
from typing import Any

import numpy as np
import panel as pn

from levycore._support.arrays import Floats
from levycore.errors import InputError
from levycore.fitting import Fit, report
from levycore.fitting.ambit import AmbitEstimate, estimate_ambit

from ...plotting import plots
from ...plotting.still import Still
from ...server.jobs import explain, once
from ...server.limits import LONG_SECONDS
from ...state.session import Session
from ...widgets.component import Component
from ...widgets.fields import Button, Control, Note, NumberBox, Row
from ...widgets.form import Form

_FORECAST, _AMBIT = "fit:forecast", "fit:ambit"
_STEPS, _DRAWN, _MOST_FRAMES, _MOST_RAYS = 5, 14, 24, 360
_GRID = """:host { display: grid; gap: 0.5rem 2rem; padding-block: 1.25rem;
    grid-template-columns: repeat(auto-fit, minmax(min(21rem, 100%), 1fr)) }"""


class ForecastPanel:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._fit: Fit | None = None
        # The number under each fitted object's picture, and the place of the one in view.
        self._numbers, self._place = [1], 0
        self._until, self._y_down = 0.0, False
        self._form = Form(session)
        self._picture = Component(session, "fit-forecast.js")
        keys = {"Observed": "simulated", "Futures and their mean": "theory", "90%": "theory band"}
        parts = plots.legend(session, keys), self._picture, self._form
        self.layout = _panel(session, "Forecast", "what one object may look like next", *parts)

    def show(self, fit: Fit | None, numbers: list[int], y_down: bool) -> None:
        if fit is self._fit and y_down == self._y_down:
            return
        if fit and (self._fit is None or not np.array_equal(fit.times, self._fit.times)):
            self._until = report.usual_horizon(fit)
        self._place *= numbers == self._numbers
        self._fit, self._numbers, self._y_down = fit, numbers, y_down
        self._picture.content = None
        self._start()

    def _start(self) -> None:
        self._session.jobs.cancel(_FORECAST)
        if self._fit:
            steps = once(_forecast, self._fit, self._place, self._until, self._y_down)
            self._session.jobs.start(_FORECAST, steps, self._draw, self._fail, urgent=False)
            self._show_form("")

    def _draw(self, content: dict[str, Any]) -> None:
        self._picture.content = content

    def _fail(self, error: Exception) -> None:
        self._show_form(f"There is no forecast: {explain(error)}")

    def _show_form(self, problem: str) -> None:
        number = self._numbers[self._place]
        which = NumberBox("forecast-object", "Object", number, whole=True, on=self._choose)
        until = NumberBox("forecast-until", "Until", self._until, on=self._look_until)
        row = Row("fit-ahead", fields=[which] * (len(self._numbers) > 1) + [until])
        self._form.show([row, *[Note("forecast-problem", problem, tone="error")] * bool(problem)])

    def _choose(self, number: int) -> None:
        if number not in self._numbers:
            raise InputError("", f"Object {number} is not among those that were fitted.")
        self._place = self._numbers.index(number)
        self._start()

    def _look_until(self, time: float) -> None:
        assert self._fit
        if not time > (last := self._fit.times[-1]):
            raise InputError("", f"It must be after the last outline, at {last:g}.")
        self._until = time
        self._start()


class AmbitPanel:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._fit: Fit | None = None
        self._shape: AmbitEstimate | None = None
        self._form = Form(session)
        size: dict[str, Any] = {"sizing_mode": "stretch_width", "height": 270}
        self._sets = Still("fit-ambit", _sets, _adjust, margin=(0, 0, 10, 0), **size)
        keys = {
            "From the outlines": "simulated",
            "95%": "simulated band",
            "Fitted set": "theory band",
        }
        parts = plots.legend(session, keys), self._sets.pane, self._form
        self.layout = _panel(session, "Ambit set", "with no family of shapes assumed", *parts)

    def show(self, fit: Fit | None) -> None:
        if fit is self._fit:
            return
        self._fit, self._shape = fit, None
        self._session.jobs.cancel(_AMBIT)
        if fit:
            self._draw("Estimating…")
            steps = once(partial(estimate_ambit, fit.data, log=fit.model.form.startswith("log")))
            self._session.jobs.start(
                _AMBIT, steps, self._take, self._fail, urgent=False, seconds=LONG_SECONDS
            )

    def _take(self, shape: AmbitEstimate | None) -> None:
        if shape:
            self._shape = shape
            self._draw()

    def _fail(self, error: Exception) -> None:
        self._draw(f"The estimate {explain(error).removeprefix('data: ')}.")

    def _draw(self, remark: str = "") -> None:
        shape = self._shape
        fields: list[Control] = [Note("ambit-remark", remark)] * bool(remark)
        self._sets.pane.visible = shape is not None
        if shape and self._fit:
            ages, fitted = report.fitted_half_width(self._fit)
            self._sets.show((shape, ages, fitted))
            notes = [*shape.notes]
            if fitted.max() >= np.pi:
                notes.append("The fitted set covers the whole circle, so only its depth shows.")
            fields += [
                Note(f"ambit-{i}", note, tone="warning" if note in shape.warnings else "muted")
                for i, note in enumerate(notes)
            ]
            explore = Button("explore-ambit", "Open this set in Simulate", on=self._explore)
            fields.append(Row("ambit-actions", fields=[explore]))
        self._form.show(fields)

    def _explore(self, _: None) -> None:
        assert self._shape
        self._session.load(self._shape.scenario())
        self._session.go(page=None)


class Outlook:
    def __init__(self, session: Session) -> None:
        self._forecast, self._ambit = ForecastPanel(session), AmbitPanel(session)
        panels = self._forecast.layout, self._ambit.layout
        self.layout = pn.Column(*panels, sizing_mode="stretch_width", stylesheets=[_GRID])

    def show(self, fit: Fit | None, numbers: list[int], y_down: bool) -> None:
        self.layout.visible = fit is not None
        self._forecast.show(fit, numbers, y_down)
        self._ambit.show(fit)


def _panel(session: Session, title: str, about: str, *parts: Any) -> pn.Column:
    heading = Component(session, "fit.js", {"title": title, "about": about})
    return pn.Column(heading, *parts, sizing_mode="stretch_width", styles={"min-width": "0"})


def _sets(data: tuple[AmbitEstimate, Floats, Floats]) -> Any:
    from levycore.plots.sets import estimated_set, set_by_age

    shape, ages, half_width = data
    look = {"fill_color": plots.THEORY, "line_color": plots.THEORY, "fill_alpha": 0.16}
    both = set_by_age(ages, half_width, 0).opts(backend="bokeh", **look) * estimated_set(shape, 0)
    # A fitted set on the whole circle would leave the estimate a sliver.
    widest = max(shape.half_width.high.max(), half_width.max() * (half_width.max() < np.pi))
    reach, depth = min(1.25 * widest, np.pi), -both.range("s")[0]
    view = {"xlim": (-reach, reach), "ylim": (-1.08 * depth, 0.02 * depth), "xticks": 5}
    labels = {"xlabel": "Direction θ − φ (radians)", "ylabel": "Time of the noise, s − t"}
    return both.opts(backend="bokeh", show_grid=True, **view, **labels)


def _adjust(plot: Any) -> None:
    plot.state.xaxis.formatter = plots.short_ticks()


def _forecast(fit: Fit, place: int, until: float, y_down: bool) -> dict[str, Any]:
    """What `scripts/fit-forecast.js` shows."""
    ahead = np.linspace(fit.times[-1], until, _STEPS + 1)
    futures = fit.forecast(ahead, object=place)
    rows = partial(_rows, stride=_stride(futures.angles.size))
    low, mean, high = map(rows, report.fan(futures))
    return {
        "seen": fit.times[-_MOST_FRAMES:].tolist(),
        "observed": rows(fit.data.by_object[place, -_MOST_FRAMES:]),
        "ahead": ahead.tolist(),
        "futures": [rows(radius) for radius in futures.radius[:_DRAWN]],
        "low": low,
        "mean": mean,
        "high": high,
        "down": y_down,
    }


def _stride(n_angles: int) -> int:
    return max(step for step in range(1, n_angles // _MOST_RAYS + 2) if n_angles % step == 0)


def _rows(radius: Any, stride: int) -> Any:
    return radius[:, ::stride].astype(np.float32).ravel()
