"""The controls of a page: the dashboard's own, with the few values that each may take."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from levycore import InputError

from ....library import MAX_SEED, round_values, shown, suggestion
from ....state.state import State
from ....widgets.fields import Choice, Control, NumberSlider
from ... import moves
from ...base import View

BASIS = "basis.kind"
# A round value within this share of the track from a slider's own stands for that.
SAME = 0.002
# On a logarithmic slider, a greater ratio between neighbours would be a leap and not a move. So a
# slider with few values leaves out the ends of its range, which are also the slowest to run.
WIDEST_STEP = 2.5
# As many as a button has room for.
SEED_DIGITS = 4


@dataclass(frozen=True)
class PageControl:
    """`field` shows it, at its first value, and `move` gives a state with it at another.

    A slider that has no `values` yet gets as many as the page has room for.
    """

    field: Control
    move: Callable[[State, Any], State]
    values: Sequence[Any] = ()

    @property
    def start(self) -> int:
        return list(self.values).index(self.field.value)

    def with_values(self, values: Sequence[Any]) -> "PageControl":
        """It starts at the nearest of them, or else at the first."""
        value = self.field.value
        if isinstance(self.field, NumberSlider):
            values = sorted(set(values))
            value = min(values, key=lambda each: abs(each - value))
        field = replace(self.field, value=value if value in values else values[0])
        return replace(self, field=field, values=list(dict.fromkeys(values)))

    def spread(self, count: int) -> "PageControl":
        """With about so many values over the slider's range, and its own among them."""
        if self.values or not isinstance(slider := self.field, NumberSlider):
            return self
        value, step = slider.value, 1 if slider.whole else slider.step
        low, high = min(slider.low, value), max(slider.high, value)
        place = math.log if slider.log and low > 0 else float
        # Either side of its own value gets a share of them, so that the gaps are alike.
        share = (place(value) - place(low)) / (place(high) - place(low) or 1)
        below = round(share * (count - 1))
        above, is_log = count - 1 - below, place is math.log
        if is_log:
            ends = value / WIDEST_STEP**below, value * WIDEST_STEP**above
            low, high = max(low, float(f"{ends[0]:.2g}")), min(high, float(f"{ends[1]:.2g}"))
            low, high = min(low, value), max(high, value)
        sides = (low, value, below), (value, high, above)
        values = [x for a, b, n in sides if n for x in round_values(a, b, n + 1, slider.log)]
        if step:
            values = [float(f"{value + step * round((x - value) / step):.12g}") for x in values]
        values = [min(slider.stops, key=lambda stop: abs(stop - x), default=x) for x in values]
        near = SAME * (place(high) - place(low))
        values = [min(max(x, low), high) for x in values]
        others = [x for x in values if abs(place(x) - place(value)) > near]
        return self.with_values([value, *map(int if slider.whole else float, others)])

    def describe(self) -> dict[str, Any]:
        field = replace(self.field, code="", disabled=False)
        if isinstance(field, NumberSlider):
            field = replace(field, stops=list(self.values))
        elif isinstance(field, Choice):
            field = replace(field, options={value: field.options[value] for value in self.values})
        return field.describe()


def _move(name: str, start: Any, state: State, value: Any) -> State:
    return state if value == start else moves.with_value(state, name, value)


def offered(state: State, view: View) -> dict[str, PageControl]:
    """The controls of the sidebar, less its grid, and of the view."""
    found = moves.model_controls(state) | moves.view_controls(state, view)
    names = [name for name in found if not (name.startswith("run.") or found[name].disabled)]
    return {
        name: PageControl(replace(found[name], on=None), partial(_move, name, found[name].value))
        for name in names
    }


def sliders(state: State, view: View) -> dict[str, PageControl]:
    """The parameters first, then the kernel's. Each goes by its name's last word, if free."""
    controls, found = offered(state, view), dict[str, PageControl]()
    parameters = [f"parameters.{name}" for name in state.scenario.model.parameters]
    in_kernel = [name for name in controls if name.startswith("kernel")]
    for name in dict.fromkeys([*parameters, *in_kernel, *controls]):
        if name in controls and isinstance(controls[name].field, NumberSlider):
            word = name.rpartition(".")[2]
            found[name if word in found else word] = controls[name]
    return found


def slider_named(name: str, known: dict[str, PageControl]) -> PageControl:
    for word, control in known.items():
        if name in (word, control.field.id):
            return control
    raise InputError("sliders", f"there is no slider {shown(name)}; {suggestion(name, known)}")


def basis_choice(state: State, view: View, kinds: Sequence[str] | None = None) -> PageControl:
    """Among these kinds, or else those of the paper. The model's own is always one of them."""
    control = offered(state, view)[BASIS]
    field = control.field
    assert isinstance(field, Choice)
    for kind in kinds or ():
        if kind not in field.options:
            hint = suggestion(kind, field.options)
            raise InputError("bases", f"{shown(kind)} is not among the choices; {hint}")
    options = {field.value: state.scenario.model.basis.title, **field.options}
    values = [kind for kind in options if kind == field.value or kind in (kinds or options)]
    values.sort(key=lambda kind: [*field.options, kind].index(kind))
    bare = replace(field, label="", spoken=field.label, options=options)
    return replace(control, field=bare).with_values(values)


def seed_choice(state: State, count: int) -> PageControl:
    # As text, since a seed may have more digits than a browser's numbers do.
    seeds = [str((state.scenario.seed + i) % (MAX_SEED + 1)) for i in range(count)]
    labels = {
        seed: seed if len(seed) <= SEED_DIGITS else f"…{seed[-SEED_DIGITS:]}" for seed in seeds
    }
    field = Choice("run.seed", "Seed", seeds[0], labels, style="segments")
    field.help = "The same model, with other noise."

    def move(state: State, seed: str) -> State:
        return replace(state, scenario=state.scenario.replace(seed=int(seed)))

    return PageControl(field, move, seeds)
