"""A pinned model beside the present one: one clock, one seed, and their covariances overlaid."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import panel as pn
from panel.viewable import Viewable

from levycore.errors import InputError
from levycore.model import Model
from levycore.numerics.quadrature import tolerance
from levycore.scenario import Scenario
from levycore.teaching.differences import differences
from levycore.teaching.overlay import Overlay, overlay

from ..plotting import plots
from ..plotting.charts import Axis, Chart, Series, side_by_side
from ..plotting.plots import angle_fields, frame_time
from ..server.limits import PINNED_TITLE
from ..state import runs
from ..state.naming import plain_title, short_title
from ..state.runs import PLOT_TOLERANCE, Run
from ..widgets.boundary import frames
from ..widgets.fields import Button, Choice, Control, Kept, Note, Row, Switch
from ..widgets.form import Form
from ..widgets.traced import Traced
from .base import View
from .covariance.view import ANGLE_LAG, HEIGHTS, KINDS, TIME_LAG

INVITATION = "Pin this model, then move any control or pick another preset."
# The pinned line is broad and the present one fine, so that both show where they coincide.
LINES: dict[str, tuple[Literal["broad", "line"], str]] = {
    "pinned": ("broad", "pinned"),
    "current": ("line", "simulated"),
}
SEPARATE = "Let each boundary fill its frame, to compare shapes of different sizes."


@dataclass(frozen=True)
class Pair:
    """`sides` is what `scripts/pair.js` takes. No time lag can lie beyond `time_lags`."""

    sides: list[dict[str, Any]]
    overlay: Overlay
    kind: str
    pinned: Model | None
    time_lags: tuple[float, float]


class Compare(View):
    name, title, group, order, wide = "compare", "Compare", "Explore", 41, True
    help = "Two models on one clock and one seed. The controls change the right one."

    def fields(self, run: Run) -> list[Control]:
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
            Switch("separate", "Separate scales", False, help=SEPARATE),
            Choice("kind", "", "covariance", KINDS, style="segments"),
            plots.time_slider(run.times, "Reference time", "t₀", share=0.75),
            *angle_fields(run),
        ]

    def build(self) -> Viewable:
        self._pair = Traced(self.session, "pair.js", sizing_mode="stretch_both", min_height=260)
        self._plots = {
            "angle": Chart("compare-angle", ANGLE_LAG),
            "time": Chart("compare-time", TIME_LAG),
        }
        self._plots["angle"].x.bounds = -np.pi, np.pi
        self._remarks = Form(self.session, inline=True)
        self._legend = plots.legend(self.session, {})
        parts = self._legend, *(plot.pane for plot in self._plots.values()), self._remarks.component
        return side_by_side(
            self._pair.pane, pn.Column(*parts, sizing_mode="stretch_both", margin=0), 1.9
        )

    def compute(self, run: Run, options: dict[str, Any]) -> Iterator[Pair]:
        self._options = options
        return _pairs(run, options)

    def theory(self, run: Run, options: dict[str, Any]) -> Iterator[Pair]:
        return _pairs(run, options)

    def draw(self, result: Pair) -> None:
        ghost = self.session.viewpoint.ghost
        # The pinned model needs no ghost beside it.
        news = ghost is None or ghost.run.model != result.pinned
        self._pair.content = {"sides": result.sides, "withGhost": news}
        keys = {"pinned": ["Pinned", "pinned broad"], "current": ["Current", "simulated"]}
        self._legend.content = [keys[side] for side in result.overlay.curves]
        self._plots["time"].x.bounds = result.time_lags
        for cut, plot in self._plots.items():
            plot.y = Axis(KINDS[result.kind], including=(0,), bounds=HEIGHTS[result.kind])
            lines = (
                Series(
                    side,
                    result.overlay.lags[cut],
                    cuts[cut],
                    *LINES[side],
                    theory=news and side == "current",
                )
                for side, cuts in result.overlay.curves.items()
            )
            plot.plot(*lines)
        self._remarks.show(
            [
                Note(side, f"The {side} model has no covariance to draw: {reason}.", tone="warning")
                for side, reason in result.overlay.failures.items()
            ]
        )

    def _pin(self, _: None) -> None:
        self.remember(**_pinning(self.session.scenario))

    def _unpin(self, _: None) -> None:
        self.remember(pinned=None, title=None)

    def _swap(self, _: None) -> None:
        session, title = self.session, short_title(self._options["title"], PINNED_TITLE)
        swapped = session.scenario.replace(model=Model.from_dict(self._options["pinned"]))
        if title != short_title(swapped.title, PINNED_TITLE):
            swapped = swapped.replace(title=title, description="")
        options = {**session.options.get(self.name, {}), **_pinning(session.scenario)}
        session.change(swapped, {self.name: options})


def _pinning(scenario: Scenario) -> dict[str, Any]:
    return {"pinned": scenario.model.to_dict(), "title": short_title(scenario.title, PINNED_TITLE)}


def _pairs(run: Run, options: dict[str, Any]) -> Iterator[Pair]:
    current: dict[str, Any] = {
        "title": "Current",
        "caption": "",
        "colour": "simulated",
        "scale": "compare current" if options["separate"] else "compare",
        "run": frames(run),
    }
    pinned = current | {
        "title": "Nothing is pinned",
        "caption": INVITATION,
        "colour": "pinned",
        "scale": "compare pinned" if options["separate"] else "compare",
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
            titles = (
                short_title(options["title"], PINNED_TITLE),
                short_title(run.scenario.title, PINNED_TITLE),
            )
            pinned["caption"], current["caption"] = captions(other.model, run.model, titles)
    t, angle = frame_time(run, options["time"]), options.get("angle", 0.0)
    with tolerance(PLOT_TOLERANCE):
        found = overlay(models, run.times, t, angle, options["kind"])
    ends = float(run.times[0] - t), float(run.times[-1] - t)
    yield Pair([pinned, current], found, options["kind"], models.get("pinned"), ends)


def captions(one: Model, other: Model, titles: tuple[str, str]) -> tuple[str, str]:
    """What sets each model apart: its title if those differ, or else its values."""
    if one == other:
        return "", "The same as the pinned model, until you change it."
    if plain_title(titles[0]) != plain_title(titles[1]) and all(titles):
        return titles
    rows = differences(one, other)
    first, second = (
        ["Edited"] * (title != plain_title(title)) + [f"{row[0]} = {row[side]}" for row in rows]
        for side, title in enumerate(titles, start=1)
    )
    return " · ".join(first), " · ".join(second)
