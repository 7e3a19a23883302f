"""A pinned model beside the present one: one clock, one seed, and their covariances overlaid."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource
from panel.viewable import Viewable

from levycore._support.arrays import Floats
from levycore.errors import InputError
from levycore.estimators.lags import lively, shared_lags
from levycore.model import Model
from levycore.numerics.quadrature import tolerance
from levycore.scenario import Scenario

from ..plotting import plots
from ..plotting.charts import Axes, side_by_side
from ..plotting.plots import angle_fields, frame_time, number
from ..state import runs
from ..state.runs import PLOT_TOLERANCE, Run
from ..widgets.boundary import frames
from ..widgets.component import Component
from ..widgets.fields import Button, Choice, Field, Kept, Note, Row
from ..widgets.form import Form
from .base import View
from .covariance.view import ANGLE_LAG, KINDS, TIME_LAG

INVITATION = "Pin this model, then move any control or pick another preset."
SIDES = ("pinned", "current")
MOST_TITLE = 100


@dataclass(frozen=True)
class Pair:
    """`curves` has, for each side whose covariance is finite, its values at each of the `lags`."""

    sides: list[dict[str, Any]]
    lags: dict[str, Floats]
    curves: dict[str, dict[str, Floats]]
    kind: str
    remarks: list[str]


class Compare(View):
    name, title, group, order, wide = "compare", "Compare", "Explore", 41, True
    help = "Two models on one clock and one seed. The controls change the one on the right."

    def fields(self, run: Run) -> list[Field]:
        empty = not self.session.options.get(self.name, {}).get("pinned")
        help = "Put the pinned model under the controls, and pin the present one."
        buttons = [
            Button("pin", "Pin this model", icon="pin", primary=True, on=self._pin),
            Button("swap", "Swap", disabled=empty, help=help, on=self._swap),
            Button("unpin", "Unpin", disabled=empty, on=self._unpin),
        ]
        return [
            Kept("pinned", value={}),
            Kept("title", value=""),
            Row("pinning", fields=buttons),
            Choice("kind", "", "covariance", KINDS, style="segments"),
            plots.time_slider(run.times, "Reference time", "t₀", share=0.75),
            *angle_fields(run),
        ]

    def build(self) -> Viewable:
        self._pair = Component(self.session, "pair.js", sizing_mode="stretch_both", min_height=260)
        self._plots = {"angle": _Overlay("angle", ANGLE_LAG), "time": _Overlay("time", TIME_LAG)}
        self._remarks = Form(self.session, inline=True)
        self._legend = plots.legend(self.session, {})
        parts = self._legend, *(plot.pane for plot in self._plots.values()), self._remarks.component
        return side_by_side(
            self._pair, pn.Column(*parts, sizing_mode="stretch_both", margin=0), 1.9
        )

    def compute(self, run: Run, options: dict[str, Any]) -> Iterator[Pair]:
        self._options = options
        return _pairs(run, options)

    def draw(self, result: Pair) -> None:
        self._pair.content = {"sides": result.sides}
        keys = {"pinned": ["Pinned", "pinned broad"], "current": ["Current", "simulated"]}
        self._legend.content = [keys[side] for side in result.curves]
        for cut, plot in self._plots.items():
            curves = {side: cuts[cut] for side, cuts in result.curves.items()}
            plot.show(result.lags[cut], curves, KINDS[result.kind])
        notes = (Note(f"remark{i}", text, tone="warning") for i, text in enumerate(result.remarks))
        self._remarks.show(list(notes))

    def _pin(self, _: None) -> None:
        self.remember(**_pinning(self.session.scenario))

    def _unpin(self, _: None) -> None:
        self.remember(pinned=None, title=None)

    def _swap(self, _: None) -> None:
        session, title = self.session, self._options["title"][:MOST_TITLE]
        swapped = session.scenario.replace(model=Model.from_dict(self._options["pinned"]))
        if title != swapped.title[:MOST_TITLE]:
            swapped = swapped.replace(title=title, description="")
        options = {**session.options.get(self.name, {}), **_pinning(session.scenario)}
        session.change(swapped, {self.name: options})


def _pinning(scenario: Scenario) -> dict[str, Any]:
    return {"pinned": scenario.model.to_dict(), "title": scenario.title[:MOST_TITLE]}


def _pairs(run: Run, options: dict[str, Any]) -> Iterator[Pair]:
    current: dict[str, Any] = {
        "title": "Current",
        "caption": "",
        "colour": "simulated",
        "run": frames(run),
    }
    pinned = current | {
        "title": "Nothing is pinned",
        "caption": INVITATION,
        "colour": "pinned",
        "run": None,
    }
    models = {"current": run.model}
    if options["pinned"]:
        try:
            other = runs.simulate(run.scenario.replace(model=Model.from_dict(options["pinned"])))
        except InputError as error:
            pinned |= {"title": "The pinned model cannot be run", "caption": str(error)}
        else:
            models = {"pinned": other.model, **models}
            pinned |= {"title": "Pinned", "run": frames(other)}
            titles = options["title"][:MOST_TITLE], run.scenario.title[:MOST_TITLE]
            pinned["caption"], current["caption"] = captions(other.model, run.model, titles)
    t, angle = frame_time(run, options["time"]), options.get("angle", 0.0)
    with tolerance(PLOT_TOLERANCE):
        lags = shared_lags(list(models.values()), t, angle)
    times = np.concatenate([np.full(lags.size, t), run.times])
    angles = angle + np.concatenate([lags, np.zeros(run.times.size)])
    found, remarks = {}, []
    for side, model in models.items():
        try:
            with tolerance(PLOT_TOLERANCE):
                values = getattr(model, options["kind"])(t, angle, times, angles)
        except InputError as error:
            remarks.append(f"The {side} model has no covariance to draw: {error.reason}.")
        else:
            found[side] = np.split(values, [lags.size])
    span = lively([by_time for _, by_time in found.values()], run.times.size)
    curves = {side: {"angle": one, "time": two[span]} for side, (one, two) in found.items()}
    cuts = {"angle": lags, "time": run.times[span] - t}
    yield Pair([pinned, current], cuts, curves, options["kind"], remarks)


def captions(one: Model, other: Model, titles: tuple[str, str]) -> tuple[str, str]:
    """What sets each model apart: its title if those differ, or else its values."""
    if one == other:
        return "", "The same as the pinned model, until you change it."
    if titles[0] != titles[1] and all(titles):
        return titles
    first, second = _statements(one), _statements(other)
    return (
        " · ".join(each for each in first if each not in second),
        " · ".join(each for each in second if each not in first),
    )


def _statements(model: Model) -> list[str]:
    table = model.to_dict()
    basis, terms, parameters = table.pop("basis"), table.pop("kernel"), table.pop("parameters", {})
    del basis["kind"]
    centred = "centred" if basis.pop("centred", False) else "not centred"
    values = [*parameters.items(), *basis.items(), *table.items()]
    for i, term in enumerate(terms):
        prefix = f"term {i + 1} " * (i > 0)
        for key, value in ({**term.pop("fourier", {}), **term}).items():
            values.append((prefix + key.replace("_", "-"), value))
    said = (f"{key} = {x if isinstance(x, str) else number(x, 4)}" for key, x in values)
    return [f"{model.basis.title} basis", centred, *said]


class _Overlay(Axes):
    """The pinned line is broad and the present one fine, so that both show where they coincide."""

    def __init__(self, name: str, label: str) -> None:
        super().__init__(label, KINDS["covariance"])
        self._sources = {
            side: ColumnDataSource({"lag": [], "value": []}, name=f"compare-{name}-{side}")
            for side in SIDES
        }
        pinned, current = self._sources.values()
        broad: dict[str, Any] = {
            "color": plots.PINNED,
            "line_width": 6,
            "alpha": 0.55,
            "line_join": "round",
        }
        self.figure.line("lag", "value", source=pinned, **broad)
        self.figure.line("lag", "value", source=current, color=plots.SIMULATED, line_width=2.2)

    def show(self, lags: Floats, curves: dict[str, Floats], label: str) -> None:
        self.figure.yaxis.axis_label = label
        self.fit(lags, np.concatenate([[0], *curves.values()]), room=0.08)
        for side, source in self._sources.items():
            values = curves.get(side, np.zeros(0))
            source.data = {"lag": lags[: values.size], "value": values}
