"""The ambit set of one boundary point, over the noise of this run and inside the object."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from levycore import InputError, Model, Poisson
from levycore.teaching.derived import growth_rate
from levycore.teaching.drawn import Knots
from levycore.teaching.mechanism import noise, sets
from levycore.teaching.mechanism.resize import resized

from ...library import (
    TAU,
    Floats,
    LimitError,
    MomentError,
    flat_only,
    shown,
    tolerance,
    work_limit,
    wrapped,
)
from ...plotting.ambit import key_times, sets_content
from ...plotting.pictures import Picture, Table, part, single
from ...server import limits
from ...sidebar.drawn import with_edge_knot
from ...state.runs import PLOT_TOLERANCE, Run
from ...state.session import Session
from ...state.state import State
from ...widgets.fields import Button, Choice, Control, Kept, NumberBox, Row
from ..base import Settings, Shown, View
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


@dataclass
class _TimeLag(NumberBox):
    def read(self, value: Any) -> float:
        if (lag := super().read(value)) < 0:
            raise InputError(self.id, "the second point is the earlier one, so give 0 or more")
        return lag


class Ambit(View):
    name, title, group, order, moves = "ambit", "Ambit set", "Mechanism", 20, True
    help = "Each point of the boundary adds up the noise in a patch of its past: its ambit set."
    shows_outbursts = True

    def fields(self, run: Run, stored: Settings) -> list[Control]:
        fields: list[Control] = [
            _Place("phi", value=FIRST_DIRECTION),
            Choice("zoom", "", "close", ZOOMS, style="segments", spoken="How much to show"),
        ]
        if run.model.form.endswith("rate"):
            help = "The rate has a set of its own. The radius has all that this has swept over."
            fields.append(Choice("of", "", "rate", QUANTITIES, style="segments", help=help))
            fields[-1].spoken = "The ambit set of"
        help = "Two points covary as far as their sets overlap. Shift-click the boundary for one."
        if "lag" not in stored:
            return [*fields, Button("second", "Second point", icon="plus", help=help)]
        lags = [
            NumberBox("lag", "", 0.0, symbol="Δφ", spoken="Angular lag", help="In radians."),
            _TimeLag("earlier", "", 0.0, symbol="Δt", spoken="Time lag", help="So much earlier."),
        ]
        return [*fields, Button("second", "One point", icon="close"), Row("lags", fields=lags)]

    def compute(self, run: Run, options: Settings) -> Iterator[Picture]:
        return _contents(run, options)

    def tables(self, shown: Shown) -> list[Table]:
        result = shown.picture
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

    def act(self, session: Session, message: Any, shown: Shown) -> None:
        remember, scenario, run = partial(session.remember, self.name), session.scenario, shown.run
        match message:
            case {"id": "second"} if "lag" in session.options.get(self.name, {}):
                remember(lag=None, earlier=None)
            case {"id": "second"}:
                # Half way along the set, so that there is an overlap to see.
                reach = sets.reach(sets.outlines(growth_rate(run.model), run.times[-1:]))[0]
                remember(lag=_angle(min(reach, 0.75 * math.pi) or 0.5))
            case {"resize": str(quantity), "term": int(index), "t": t, "s": s, "to": wanted}:
                numbers = [_Place(quantity).read(value) for value in (t, s, wanted)]
                if 0 <= index < len(scenario.model.kernel):
                    model = resized(flat_only(scenario.model), index, quantity, *numbers)
                    session.change(scenario.replace(model=model))
            case {"knot": int(knot), "term": int(index), "to": wanted}:
                session.change(with_edge_knot(scenario, index, knot, _Place("to").read(wanted)))
            case {"phi": phi}:
                remember(phi=_angle(_Place("phi").read(phi)))
            case {"lag": lag, "earlier": earlier}:
                earlier = float(f"{_Place('earlier').read(earlier):.4g}")
                remember(lag=_angle(_Place("lag").read(lag)), earlier=earlier or None)


def picked(state: State, phi: float, second: bool) -> State:
    """After a click on the boundary, with Shift if `second`."""
    if state.place.get("tab") != Ambit.name:
        # A lesson that stood alone would leave no way back to its view.
        state = state.at(tab=Ambit.name, alone=None)
    if not second:
        return state.with_options(Ambit.name, phi=_angle(phi))
    first = state.options.get(Ambit.name, {}).get("phi")
    lag = phi - (first if isinstance(first, int | float) else FIRST_DIRECTION)
    return state.with_options(Ambit.name, lag=_angle(lag), earlier=None)


def _angle(value: float) -> float:
    return float(f"{wrapped(value):.4g}")


def _contents(run: Run, options: Settings) -> Iterator[Picture]:
    times, profiles = run.times, run.profiles
    if times[-1] == (start := run.model.start):
        reason = f"at t = {start} no noise has fallen yet; choose a later last time"
        raise InputError("run.times", reason)
    column = round((options["phi"] + math.pi) / TAU * profiles.angles.size) % profiles.angles.size
    phi, earlier = float(profiles.angles[column]), options.get("earlier", 0.0)
    lag = float(wrapped(options["lag"])) if "lag" in options else None
    model, values, of = run.model, profiles.radius, options.get("of")
    if of == "rate" and profiles.rate is not None:
        model, values = growth_rate(model), profiles.rate
    parts = noise.parts(model, times, phi, values[:, column])
    content = part("ambit", least=380, traced=True) | {
        "times": times,
        "sets": sets_content(model, times, phi),
        "noise": run.recall("noise", noise_content, phi),
        "outbursts": run.scenario.outbursts,
        "random": run.scenario.random,
        "knots": [(k := Knots.read(term.half_width)) and vars(k) for term in run.model.kernel],
        "sum": {name: single(values) for name, values in parts.items()},
        "words": sum_in_words(run.model, of),
        "unit": sets.unit_covariance(model),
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
            yield content | {"remark": "Working out the covariance…", "partial": True}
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
        content = {"times": drawn, "spans": single(spans), "curves": single(curves)}
        if lag is not None:
            lags = np.full((times.size, 1), lag)
            content["pair"] = single(sets.covariances(model, times, phi, earlier, lags))
    return content


def sum_in_words(model: Model, of: str | None) -> dict[str, Any]:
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
        "centred": any(each.centred and each.positive for each in model.basis.summands),
    }
