"""The ambit set of one boundary point, over the noise of this run and inside the object."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from panel.viewable import Viewable

from levycore._support.arrays import TAU, Floats, wrapped
from levycore._support.budget import work_limit
from levycore.bases import Poisson
from levycore.errors import InputError, LimitError, MomentError, shown
from levycore.model import Model
from levycore.numerics.quadrature import tolerance
from levycore.teaching.derived import growth_rate
from levycore.teaching.mechanism import noise, sets
from levycore.teaching.mechanism.resize import resized

from ...plotting.ambit import key_times, packed, sets_content
from ...server import limits
from ...state.runs import PLOT_TOLERANCE, Run
from ...state.session import Session
from ...widgets.fields import Button, Choice, Control, Kept
from ...widgets.traced import Table, Traced
from ..base import View
from .noise import noise_content

# Straight up, where outwards in the object is upwards in the plane as well.
FIRST_DIRECTION = math.pi / 2
ZOOMS = {"close": "Close up", "whole": "Whole circle"}
QUANTITIES = {"rate": "Growth rate", "radius": "Radius"}


@dataclass
class _Place(Kept):
    """An angle or a time that is set by pointing."""

    def read(self, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e30:
            raise InputError(self.id, f"{shown(value)} is not a number")
        return float(value)


class Ambit(View):
    name, title, group, order = "ambit", "Ambit set", "Mechanism", 20
    help = "Each point of the boundary adds up the noise in a patch of its past: its ambit set."

    @classmethod
    def picked(cls, session: Session, phi: float, time: float, second: bool) -> None:
        if second:
            first = session.options.get(cls.name, {}).get("phi")
            lag = phi - (first if isinstance(first, int | float) else FIRST_DIRECTION)
            session.remember(cls.name, lag=_angle(lag), earlier=None)
        else:
            session.remember(cls.name, phi=_angle(phi))
        session.go(tab=cls.name)

    def fields(self, run: Run) -> list[Control]:
        fields: list[Control] = [
            _Place("phi", value=FIRST_DIRECTION),
            # Without a second point there is no lag.
            _Place("lag", value=math.nan),
            _Place("earlier", value=0.0),
            Choice("zoom", "", "close", ZOOMS, style="segments", spoken="How much to show"),
        ]
        if run.model.form.endswith("rate"):
            help = "The rate has a set of its own. The radius has all that this has swept over."
            fields.append(Choice("of", "", "rate", QUANTITIES, style="segments", help=help))
            fields[-1].spoken = "The ambit set of"
        paired = "lag" in self.session.options.get(self.name, {})
        label, icon = ("One point", "close") if paired else ("Second point", "plus")
        help = "Two points covary as far as their sets overlap. Shift-click the boundary for one."
        return [*fields, Button("second", label, icon=icon, help=help, on=self._toggle_second)]

    def build(self) -> Viewable:
        layout = {"sizing_mode": "stretch_both", "min_height": 380}
        ghost = "sets", "covariance"
        self._picture = Traced(self.session, "ambit.js", ghost, self._receive, **layout)
        return self._picture.pane

    def compute(self, run: Run, options: dict[str, Any]) -> Iterator[dict[str, Any]]:
        return _contents(run, options, self.session.memo)

    def theory(self, run: Run, options: dict[str, Any]) -> Iterator[dict[str, Any]]:
        return _contents(run, options, {})

    def draw(self, result: dict[str, Any]) -> None:
        self._picture.content = result

    def tables(self, result: dict[str, Any]) -> list[Table]:
        sums = {"plot": "Sum at the point", "time": result["times"], **result["sum"]}
        if not (covariance := result["covariance"]):
            return [sums]
        times, spans = covariance["times"], covariance["spans"]
        curves = covariance["curves"].reshape(times.size, -1)
        lags = np.outer(spans, np.linspace(-1, 1, curves.shape[1]))
        cells = {
            "time": times.repeat(curves.shape[1]),
            "lag": lags.ravel(),
            "value": curves.ravel(),
        }
        return [sums, {"plot": "Covariance", **cells}]

    def _toggle_second(self, _: None) -> None:
        session = self.session
        if "lag" in session.options.get(self.name, {}):
            self.remember(lag=None, earlier=None)
        elif run := session.run:
            # Half way along the set, so that there is an overlap to see.
            reach = sets.reach(sets.outlines(growth_rate(run.model), run.times[-1:]))[0]
            self.remember(lag=_angle(min(reach, 0.75 * math.pi) or 0.5))

    def _receive(self, message: dict[str, Any]) -> None:
        match message:
            case {"resize": str(quantity), "term": int(index), "t": t, "s": s, "to": wanted}:
                scenario = self.session.scenario
                numbers = [_Place(quantity).read(value) for value in (t, s, wanted)]
                if 0 <= index < len(scenario.model.kernel):
                    model = resized(scenario.model, index, quantity, *numbers)
                    self.session.change(scenario.replace(model=model))
            case {"phi": phi}:
                self.remember(phi=_angle(_Place("phi").read(phi)))
            case {"lag": lag, "earlier": earlier}:
                earlier = float(f"{_Place('earlier').read(earlier):.6g}")
                self.remember(lag=_angle(_Place("lag").read(lag)), earlier=earlier or None)


def _angle(value: float) -> float:
    return round(float(wrapped(value)), 4)


def _contents(run: Run, options: dict[str, Any], memo: dict[str, Any]) -> Iterator[dict[str, Any]]:
    times, profiles = run.times, run.profiles
    if times[-1] == (start := run.model.start):
        reason = f"at t = {start} no noise has fallen yet; choose a later last time"
        raise InputError("run.times", reason)
    column = round((options["phi"] + math.pi) / TAU * profiles.angles.size) % profiles.angles.size
    phi, earlier = float(profiles.angles[column]), max(options["earlier"], 0.0)
    lag = None if math.isnan(options["lag"]) else float(wrapped(options["lag"]))
    model, values, of = run.model, profiles.radius, options.get("of")
    if of == "rate" and profiles.rate is not None:
        model, values = growth_rate(model), profiles.rate
    if memo.get("noise", (None,))[0] != phi:
        memo["noise"] = phi, noise_content(run, phi)
    parts = noise.parts(model, times, phi, values[:, column])
    content = {
        "times": times,
        "sets": sets_content(model, times, phi),
        "noise": memo["noise"][1],
        "sum": {name: packed(part) for name, part in parts.items()},
        "words": _words(run.model, of),
        "phi": phi,
        "second": None if lag is None else {"lag": lag, "earlier": earlier},
        "zoom": options["zoom"],
        "resizable": of != "radius",
        "of": of or "radius",
        "covariance": None,
    }
    pair = phi, lag, 0.0 if lag is None else earlier
    try:
        try:
            with work_limit(limits.AMBIT_COVARIANCE_SECONDS):
                covariance = _covariance(model, times, times, *pair)
        except LimitError:
            yield content | {"remark": "Working out the covariance…"}
            covariance = _covariance(model, times, key_times(times), *pair)
    except InputError as error:
        cause = "is infinite" if isinstance(error, MomentError) else "cannot be computed here"
        yield content | {"remark": f"The covariance of this model {cause}."}
    else:
        yield content | {"covariance": covariance}


def _covariance(
    model: Model, times: Floats, drawn: Floats, phi: float, lag: float | None, earlier: float
) -> dict[str, Any]:
    """A curve at each of the times `drawn`, and the second point's value at all `times`."""
    n_lags = int(np.clip(limits.AMBIT_COVARIANCES // times.size, 33, 129)) | 1
    with tolerance(PLOT_TOLERANCE):
        spans, curves = sets.covariance_curves(model, drawn, phi, earlier, n_lags)
        content = {"times": drawn, "spans": packed(spans), "curves": packed(curves)}
        if lag is not None:
            lags = np.full((times.size, 1), lag)
            content["pair"] = packed(sets.covariances(model, times, phi, earlier, lags))
    return content


def _words(model: Model, of: str | None) -> dict[str, Any]:
    """How the sum under the plane reads."""
    logarithmic = model.form.startswith("log")
    value = {"rate": "Relative growth rate" if logarithmic else "Growth rate"}.get(
        of or "", "Radius"
    )
    weighted = of == "radius" or not sets.unweighted(model)
    counts = isinstance(model.basis, Poisson) and model.basis.size == 1 and not model.basis.centred
    noun = "points" if counts else "noise"
    return {
        "value": value,
        "offset": "steady growth" if of == "radius" else "trend",
        "noise": f"weighted {noun} in the set" if weighted else f"{noun} in the set",
        "exponential": logarithmic and of != "rate",
        "centred": any(part.centred and part.positive for part in model.basis.summands),
    }
