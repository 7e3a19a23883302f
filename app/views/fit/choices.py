"""The fit page's controls, and the arguments that they stand for."""

import math
import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from levycore import Model, Scenario
from levycore.errors import InputError, shown
from levycore.fitting import Fit
from levycore.fitting.estimate import BEST
from levycore.fitting.growth import LAWS
from levycore.fitting.starts import NOISES, STARTS
from levycore.fitting.unknowns import free_names

from ...widgets.fields import Choice, Control, NumberBox, Section, Switch, Text

OWN = "own"
CENTRES = {
    "auto": "First outline's centroid",
    "each": "Each outline's own centroid",
    "point": "A point (x, y)",
}
READING = {
    "centre": "auto",
    "point": "0, 0",
    "times": "",
    "pixel_size": 1.0,
    "angle_unit": "auto",
    "separate": False,
}
_FITTING = {"model": BEST, "basis": "gaussian", "growth": "auto", "method": "moments", "error": ""}
_MENUS: Mapping[str, Mapping[str, str]] = {
    "centre": CENTRES,
    "angle_unit": {"auto": "Detect", "degrees": "Degrees", "radians": "Radians"},
    "model": {BEST: "The one that suits best"}
    | {key: entry.title for key, entry in STARTS.items()}
    | {OWN: "The one in Simulate"},
    "basis": {kind: basis.title for kind, (basis, _) in NOISES.items()},
    "growth": {"auto": "As the sizes suggest"} | {name: name.title() for name in LAWS},
    "method": {"moments": "Moments", "likelihood": "Fourier likelihood"},
}


class Choices:
    """`changed(key)` follows each value that is accepted."""

    def __init__(self, changed: Callable[[str], None]) -> None:
        self._changed = changed
        self.values: dict[str, Any] = READING | _FITTING

    def restore(self, values: Mapping[str, Any]) -> None:
        """Take up the values of an earlier visit, as far as the controls still offer them."""
        known = {key: value for key, value in values.items() if _is_offered(key, value)}
        _reading(self.values | known)
        self.values |= known

    def reading_fields(self) -> list[Control]:
        field = self._field
        point = [field(Text, "point", "x, y")] if self.values["centre"] == "point" else []
        options = [
            field(Text, "times", "Times", placeholder="As found, or 2, 5, 8, …"),
            field(NumberBox, "pixel_size", "Pixel size"),
            field(Choice, "angle_unit", "Angles", _MENUS["angle_unit"]),
            field(Switch, "separate", "Each outline is an object of its own"),
        ]
        moved = "Centre each if the object moves between frames."
        return [
            field(Choice, "centre", "Centre", CENTRES, help=moved),
            *point,
            Section("reading", "Times and units", fields=options),
        ]

    def model_fields(self, scenario: Scenario) -> list[Control]:
        """`scenario` is the one in Simulate."""
        field, name = self._field, self.values["model"]
        if name == OWN:
            fields = [self._switch(scenario, free) for free in free_names(scenario.model, None)]
            about = (
                "Switch on the numbers to estimate from your outlines. The rest keep the values "
                "they have in Simulate."
                if fields
                else "It has no named numbers to estimate. Add some in Simulate, under Parameters."
            )
        else:
            fields = [
                field(Choice, "basis", "Noise", _MENUS["basis"]),
                field(Choice, "growth", "Growth", _MENUS["growth"]),
            ]
            about = "Each ready model gets a quick trial." if name == BEST else STARTS[name].about
        traced = "The tracing error of each radius, if you know it."
        return [
            field(Choice, "model", "Model", _MENUS["model"], help=about),
            *fields,
            field(Choice, "method", "Method", _MENUS["method"]),
            field(Text, "error", "Error", placeholder="Estimate it", help=traced),
        ]

    def reading(self) -> dict[str, Any]:
        """The arguments of `read_outlines`."""
        return _reading(self.values)

    def fitting(self, own: Model) -> dict[str, Any]:
        """The arguments of `fit`, but for the data, as JSON can hold them."""
        values = self.values
        how = {"method": values["method"], "tracing_error": _error(values["error"])}
        if values["model"] != OWN:
            growth = None if values["growth"] == "auto" else values["growth"]
            return how | {"model": values["model"], "basis": values["basis"], "growth": growth}
        free = [name for name in free_names(own, None) if values.get(f"free.{name}", True)]
        return how | {"model": own.to_dict(), "free": free}

    def follow(self, fit: Fit) -> None:
        """Show the choices that give this fit from a ranking."""
        self.values |= _FITTING | {"model": fit.name, "basis": fit.model.basis.kind}

    def _switch(self, scenario: Scenario, name: str) -> Control:
        self.values.setdefault(f"free.{name}", True)
        label = slider.label if (slider := scenario.sliders.get(name)) else ""
        return self._field(Switch, f"free.{name}", label, code=name, spoken=f"Estimate {name}")

    def _field(
        self, kind: Callable[..., Control], key: str, label: str, *more: Any, **rest: Any
    ) -> Control:
        return kind(key, label, self.values[key], *more, on=partial(self._set, key), **rest)

    def _set(self, key: str, value: Any) -> None:
        values = self.values | {key: value}
        _reading(values)
        _error(values["error"])
        self.values = values
        self._changed(key)


def _is_offered(key: str, value: Any) -> bool:
    usual = (READING | _FITTING).get(key, True if key.startswith("free.") else None)
    alike = type(value) is type(usual) or (type(value), type(usual)) == (int, float)
    return usual is not None and alike and value in _MENUS.get(key, [value])


def _error(text: str) -> float | None:
    match _numbers("error", text):
        case []:
            return None
        case [size] if 0 <= size < math.inf:
            return size
    raise InputError("error", "must be one number, 0 or more, in the units of the radius")


def _reading(values: Mapping[str, Any]) -> dict[str, Any]:
    centre = {"auto": None, "each": "each", "point": _numbers("point", values["point"])}
    return {
        "centre": centre[values["centre"]],
        "times": _numbers("times", values["times"]) or None,
        "pixel_size": values["pixel_size"],
        "angle_unit": None if values["angle_unit"] == "auto" else values["angle_unit"],
        "separate": values["separate"],
    }


def _numbers(key: str, text: str) -> list[float]:
    words = [word for word in re.split(r"[\s,;()\[\]]+", text.replace("−", "-")) if word]
    try:
        return [float(word) for word in words]
    except ValueError:
        raise InputError(key, f"{shown(text)} is not a list of numbers") from None
