"""The switch between a weight and a Fourier series. What it replaces is set aside, and not lost."""

from typing import Any

from levycore import Scenario
from levycore.teaching.series import series_of, weight_of

from ..library import Slider, as_flat, work_limit
from ..server.limits import PARSE_SECONDS
from ..state.session import Session
from . import edits

# Among the session's options. For each term it holds the weight or series that is not in use,
# with its parameters, and the formula that has taken its place.
ASIDE = "aside"


def switch(session: Session, index: int, to_series: bool) -> None:
    scenario, key = session.scenario, f"kernel[{index}]"
    term = scenario.model.kernel[index]
    if to_series == (term.fourier is not None):
        return
    old, new = ("weight", "fourier") if to_series else ("fourier", "weight")
    aside: Any = session.options.get(ASIDE, {}).get(key)
    with work_limit(PARSE_SECONDS):
        match aside:
            case {"for": source, "parameters": dict(values), "sliders": dict(sliders)} if (
                source == term.weight_source and new in aside
            ):
                lost = {k: v for k, v in values.items() if k not in scenario.model.parameters}
                changes = {f"parameters.{name}": value for name, value in lost.items()}
                changes |= {f"{key}.{old}": None, f"{key}.{new}": aside[new]}
                after = edits.restructure(scenario, changes)
                for name in lost.keys() & sliders.keys():
                    after = edits.with_slider(after, name, Slider(**sliders[name]))
            case _:
                end = float(scenario.time_grid[-1])
                made = (
                    weight_of(term.fourier)
                    if term.fourier
                    else vars(series_of(as_flat(scenario.model), index, end))
                )
                after = edits.restructure(scenario, {f"{key}.{old}": None, f"{key}.{new}": made})
    aside = {old: term.to_dict().get(old, 1), "for": after.model.kernel[index].weight_source}
    aside |= _dropped(scenario, after)
    session.change(after, {ASIDE: {**session.options.get(ASIDE, {}), key: aside}})


def _dropped(before: Scenario, after: Scenario) -> dict[str, Any]:
    names = [name for name in before.model.parameters if name not in after.model.parameters]
    return {
        "parameters": {name: before.model.parameters[name] for name in names},
        "sliders": {name: vars(before.sliders[name]) for name in names if name in before.sliders},
    }
