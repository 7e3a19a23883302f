"""What follows a fit: a forecast of one object, and the ambit set as the outlines show it."""

from typing import Any

import numpy as np
import panel as pn

from levycore._support.arrays import Floats
from levycore.fitting import Fit, report
from levycore.fitting.ambit import AmbitEstimate

from ...plotting import plots
from ...plotting.still import Still
from ...state.session import Session
from ...widgets.component import Component
from ...widgets.fields import Button, Choice, Control, Note, NumberBox, Row
from ...widgets.form import Form
from . import actions, work
from .controls import Act
from .pictures import object_name
from .selection import Selection
from .state import State

_GRID = """:host { display: grid; gap: 0.5rem 2rem; padding-block: 1.25rem;
    grid-template-columns: repeat(auto-fit, minmax(min(21rem, 100%), 1fr)) }"""


class Outlook:
    """A result that is text says why there is none."""

    def __init__(self, session: Session, act: Act) -> None:
        self._session, self._act = session, act
        self._ahead, self._about_set = Form(session), Form(session)
        self._fan = Component(session, "fit-forecast.js")
        size: dict[str, Any] = {"sizing_mode": "stretch_width", "height": 270}
        self._sets = Still("fit-ambit", _sets, _adjust, margin=(0, 0, 10, 0), **size)
        self._forecast: tuple[object, bool] = None, False
        self._shape: object = None
        self._whole_circle = False
        keys = {"Observed": "simulated", "Futures and their mean": "theory", "90%": "theory band"}
        parts: Any = plots.legend(session, keys), self._fan, self._ahead
        forecast = _panel(session, "Forecast", "what one object may look like next", *parts)
        keys = {
            "From the outlines": "simulated",
            "95%": "simulated band",
            "Fitted set": "theory band",
        }
        parts = plots.legend(session, keys), self._sets.pane, self._about_set
        ambit = _panel(session, "Ambit set", "with no family of shapes assumed", *parts)
        grid = pn.Column(forecast, ambit, sizing_mode="stretch_width", stylesheets=[_GRID])
        # The grid's own rule for `display` would keep it from being hidden.
        self.layout = pn.Column(grid, sizing_mode="stretch_width", margin=0)

    def show(self, state: State) -> None:
        self.layout.visible = state.intervals is not None
        if state.fit and state.selection and state.intervals is not None:
            self._show_forecast(state, state.fit, state.selection)
            self._show_set(state, state.fit)
        else:
            self._about_set.show([])
            self._ahead.show([])

    def _show_forecast(self, state: State, fit: Fit, selection: Selection) -> None:
        found, act = state.result("forecast"), self._act
        if self._forecast[0] is not found or self._forecast[1] != state.y_down:
            self._forecast = found, state.y_down
            self._fan.content = found | {"down": state.y_down} if isinstance(found, dict) else {}
        names = {str(place + 1): object_name(selection, place) for place in selection.objects}
        which = Choice(
            "forecast-object",
            "Object",
            [*names][state.plan.followed % len(names)],
            names,
            on=lambda number: act(actions.follow, [*names].index(number)),
        )
        until = NumberBox(
            "forecast-until",
            "Until",
            work.horizon(state, fit),
            on=lambda time: act(actions.look_until, time),
        )
        fields: list[Control] = [Row("fit-ahead", fields=[*[which] * (len(names) > 1), until])]
        if isinstance(found, str):
            fields.append(Note("forecast-problem", f"There is no forecast: {found}", tone="error"))
        self._ahead.show(fields)

    def _show_set(self, state: State, fit: Fit) -> None:
        shape = state.result("ambit")
        self._sets.pane.visible = isinstance(shape, AmbitEstimate)
        if not isinstance(shape, AmbitEstimate):
            waiting = "This was stopped." if state.plan.stop else "Estimating…"
            self._about_set.show(
                [Note("ambit-remark", f"The estimate {shape}." if shape else waiting)]
            )
            return
        if shape is not self._shape:
            ages, fitted = report.fitted_half_width(fit)
            self._shape, self._whole_circle = shape, fitted.max() >= np.pi
            self._sets.show((shape, ages, fitted))
        notes = [*shape.notes]
        if self._whole_circle:
            notes.append("The fitted set covers the whole circle, so only its depth shows.")
        fields: list[Control] = [
            Note(f"ambit-{i}", note, tone="warning" if note in shape.warnings else "muted")
            for i, note in enumerate(notes)
        ]

        def explore(_: None) -> None:
            self._session.load(shape.scenario())
            self._session.go(page=None)

        button = Button("explore-ambit", "Open this set in Simulate", on=explore)
        self._about_set.show([*fields, Row("ambit-actions", fields=[button])])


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
