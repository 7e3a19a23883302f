"""The fit page's controls, and the arguments that they stand for."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from levycore import Model, Scenario
from levycore.errors import InputError, shown
from levycore.fitting import Fit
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


class Choices:
    """`changed(key)` follows each value that is accepted."""

    def __init__(self, changed: Callable[[str], None]) -> None:
        self._changed = changed
        self._values: dict[str, Any] = {**READING, "model": "tumour", "basis": "gaussian"}
        self._values["method"] = "moments"

    def reading_fields(self) -> list[Control]:
        field = self._field
        units = {"auto": "Detect", "degrees": "Degrees", "radians": "Radians"}
        point = [field(Text, "point", "x, y")] if self._values["centre"] == "point" else []
        options = [
            field(Text, "times", "Times", placeholder="As found, or 2, 5, 8, …"),
            field(NumberBox, "pixel_size", "Pixel size"),
            field(Choice, "angle_unit", "Angles", units),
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
        field, name = self._field, self._values["model"]
        models = {key: entry.title for key, entry in STARTS.items()} | {OWN: "The one in Simulate"}
        if name == OWN:
            fields = [self._switch(scenario, free) for free in free_names(scenario.model, None)]
            about = (
                "Switch on the numbers to estimate from your outlines. The rest keep the values "
                "they have in Simulate."
                if fields
                else "It has no named numbers to estimate. Add some in Simulate, under Parameters."
            )
        else:
            fields = [field(Choice, "basis", "Noise", {k: b.title for k, (b, _) in NOISES.items()})]
            about = STARTS[name].about
        methods = {"moments": "Moments", "likelihood": "Fourier likelihood"}
        return [
            field(Choice, "model", "Model", models, help=about),
            *fields,
            field(Choice, "method", "Method", methods),
        ]

    def reading(self) -> dict[str, Any]:
        """The arguments of `read_outlines`."""
        return _reading(self._values)

    def fitting(self, own: Model) -> dict[str, Any]:
        """The arguments of `fit`, but for the data."""
        values = self._values
        if values["model"] != OWN:
            return {key: values[key] for key in ("model", "basis", "method")}
        free = [name for name in free_names(own, None) if values.get(f"free.{name}", True)]
        return {"model": own, "free": free, "method": values["method"]}

    def follow(self, fit: Fit) -> None:
        """Show the choices that give this fit of a ready model."""
        name = next(name for name, entry in STARTS.items() if fit.title.startswith(entry.title))
        self._values |= {"model": name, "basis": fit.model.basis.kind, "method": fit.method}

    def _switch(self, scenario: Scenario, name: str) -> Control:
        self._values.setdefault(f"free.{name}", True)
        label = slider.label if (slider := scenario.sliders.get(name)) else ""
        return self._field(Switch, f"free.{name}", label, code=name, spoken=f"Estimate {name}")

    def _field(
        self, kind: Callable[..., Control], key: str, label: str, *more: Any, **rest: Any
    ) -> Control:
        return kind(key, label, self._values[key], *more, on=partial(self._set, key), **rest)

    def _set(self, key: str, value: Any) -> None:
        values = self._values | {key: value}
        _reading(values)
        self._values = values
        self._changed(key)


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
