"""The Fit page's controls, as the state has them."""

from collections.abc import Callable
from typing import Any, Protocol

from levycore import Scenario
from levycore.fitting.estimate import BEST
from levycore.fitting.starts import STARTS
from levycore.fitting.unknowns import free_names

from ...library import as_flat
from ...widgets.fields import Button, Choice, Control, Row, Section, Switch, Text
from . import actions
from .settings import FROM_FILE, MENUS, OWN
from .state import State


class Act(Protocol):
    """Applies an action to the page's state."""

    def __call__(self, action: Callable[..., State], /, *values: Any, **named: Any) -> None: ...


def reading(state: State, act: Act) -> list[Control]:
    def field(kind: Callable[..., Control], key: str, label: str, **rest: Any) -> Control:
        return _field(kind, key, label, state.settings, actions.change_settings, act, **rest)

    used = getattr(state.selection.source, "centring", "") if state.selection else ""
    found = {
        "first": "These are registered, so each object keeps its first centre.",
        "each": "Each outline is on its own centre.",
        "given": "These radii keep the centre that they were measured from.",
    }
    about = found.get(used, "") if state.is_current and state.settings.centre == "auto" else ""
    options = [
        field(Text, "pattern", "Pattern", placeholder="{group}_{object}_day{time}"),
        field(Text, "times", "Times", placeholder="As found, or 2, 5, 8, …"),
        field(Text, "pixel_size", "Pixel size", placeholder="As stated, or 3.2 µm"),
        field(Choice, "angle_unit", "Angles", options=MENUS["angle_unit"]),
        field(Switch, "separate", "Each outline is an object of its own"),
    ]
    return [
        field(Choice, "centre", "Centre", options=MENUS["centre"], help=about),
        *[field(Text, "point", "x, y")] * (state.settings.centre == "point"),
        Section("reading", "Times and units", fields=options),
    ]


def model(state: State, own: Scenario, act: Act, fit: Callable[[None], None]) -> Section:
    """`own` is the scenario in Simulate."""

    def menu(key: str, label: str) -> Control:
        return _field(Choice, key, label, state.choices, actions.choose, act, options=MENUS[key])

    def choose(name: str) -> None:
        act(actions.choose, model=name)

    name, files = state.model, {key: key.removeprefix(FROM_FILE) for key in state.model_files}
    if given := own if name == OWN else state.model_files.get(name):
        fields = [
            _switch(state, given, free, act) for free in free_names(as_flat(given.model), None)
        ]
        about = (
            "Switch on the numbers to estimate from your outlines. The rest keep their values."
            if fields
            else "It has no named numbers to estimate. Add some in Simulate, under Parameters."
        )
    else:
        fields = [menu("basis", "Noise"), menu("growth", "Growth")]
        about = "Each ready model gets a quick trial." if name == BEST else STARTS[name].about
    offers = [
        Button("use-model", "Use the dropped model", on=lambda _: choose([*files][-1]))
    ] * bool(files and name not in files)
    traced = {"placeholder": "Estimate it", "help": "The tracing error of each radius, if known."}
    held = not state.is_current
    buttons = [
        Button("fit", "Fit", primary=True, disabled=held, on=fit),
        Button("rank", "Fit all and rank", disabled=held, on=lambda _: act(actions.ask_ranking)),
    ]
    fields = [
        Choice("model", "Model", name, {**MENUS["model"], **files}, help=about, on=choose),
        *offers,
        *fields,
        menu("method", "Method"),
        _field(Text, "error", "Error", state.settings, actions.change_settings, act, **traced),
        Row("go", fields=buttons),
    ]
    return Section("fitting", "Model", fields=fields, open=True)


def _field(
    kind: Callable[..., Control],
    key: str,
    label: str,
    values: object,
    action: Callable[..., State],
    act: Act,
    **rest: Any,
) -> Control:
    return kind(key, label, getattr(values, key), on=lambda v: act(action, **{key: v}), **rest)


def _switch(state: State, scenario: Scenario, name: str, act: Act) -> Control:
    label = slider.label if (slider := scenario.sliders.get(name)) else ""
    return Switch(
        f"free.{name}",
        label,
        name not in state.choices.fixed,
        code=name,
        spoken=f"Estimate {name}",
        on=lambda free: act(actions.set_free, name, free),
    )
