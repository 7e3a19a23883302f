"""What the student does in a step: set one control of the dashboard to a value."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from levycore._support.tables import choice
from levycore.bases.reshaping import decomposition, with_gaussian_share
from levycore.errors import InputError, shown
from levycore.matching import with_basis, with_form
from levycore.solids.twins import as_flat, as_solid
from levycore.teaching.lessons import reading
from levycore.teaching.lessons.measures import Scene
from levycore.teaching.mechanism.outbursts import scattered

# The control of a move that no single control makes: a switch between its "start" and its "end".
SWITCH = "scene"
# Nobody can be asked to hit one seed, or one drawn curve, so any change of these will do.
_ANY_CHANGE = ("run.seed", ".knots")


@dataclass(frozen=True)
class Move:
    """Setting one `control` of the dashboard `to` a value."""

    text: str
    control: str
    to: Any

    @classmethod
    def from_dict(cls, given: Mapping[str, Any]) -> Self:
        reading.require_json({"to": given["to"]})
        text, control = (reading.text(key, given[key]) for key in ("text", "control"))
        return cls(text, control, given["to"])

    def made(self, start: Any, value: Any) -> bool:
        """Whether the control has got there from `start`; for a number, half of the way will do."""
        if value is None or value == start:
            return False
        if self.control.endswith(_ANY_CHANGE):
            return True
        if all(type(x) in (int, float) for x in (start, value, self.to)) and self.to != start:
            return bool((value - start) / (self.to - start) >= 0.5)
        return str(value).replace(" ", "") == str(self.to).replace(" ", "")

    def applied(self, scene: Scene) -> Scene:
        """The end of the move. For a control that only the dashboard knows, the file gives it."""
        scenario, model = scene.scenario, scene.scenario.model
        last = scenario.time_grid[-1]
        match self.control.split("."):
            case ["parameters", name]:
                model = model.with_parameters(**{name: self.to})
            case ["basis", "kind"]:
                model = with_basis(model, self.to)
            case ["noise", "share"] if mixed := decomposition(
                model.basis, model.parameters, last, model.start
            ):
                basis = with_gaussian_share(mixed, reading.number("to", self.to), model.parameters)
                model = dataclasses.replace(model, basis=basis)
            case ["form"]:
                model = with_form(model, self.to, last)
            case ["form", "shape"]:
                is_solid = choice("to", self.to, ("flat", "solid")) == "solid"
                model = as_solid(model) if is_solid else as_flat(model)
            case ["outbursts"]:
                return Scene(scattered(scenario, self.to), scene.options)
            case ["options", view, key]:
                changed = {**scene.options.get(view, {}), key: self.to}
                return Scene(scenario, {**scene.options, view: changed})
            case _:
                raise InputError(
                    "control",
                    "must be parameters.NAME, basis.kind, noise.share, form, form.shape, "
                    f"outbursts or options.VIEW.KEY, not {shown(self.control)}; "
                    "any other needs a table end",
                )
        return Scene(scenario.replace(model=model), scene.options)
