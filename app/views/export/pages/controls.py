"""The controls of a page: the dashboard's own, with the few values that each may take."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

from levycore import InputError

from ....library import MAX_SEED, round_values, shown, suggestion
from ....server.jobs import Jobs
from ....sidebar.sidebar import sections
from ....state import runs
from ....state.session import Session
from ....state.state import State
from ....widgets.fields import Button, Choice, Control, Kept, NumberSlider, Section, leaves
from ...base import View, resolved, suited

BASIS = "basis.kind"
# A round value within this share of the track from a slider's own stands for that.
SAME = 0.002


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
        sides = (low, value, below), (value, high, count - 1 - below)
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


class _NoJobs:
    """For a session whose state is wanted, and none of what follows from it."""

    def start(self, *_: object, **__: object) -> None: ...

    def cancel(self, _: str) -> None: ...

    def running(self, _: str) -> bool:
        return False


def _session(state: State) -> Session:
    session = Session(lambda _: cast(Jobs, _NoJobs()), state.scenario)
    session.begin(state)
    return session


def _of_model(session: Session) -> dict[str, Control]:
    """The shape of the ambit set comes first, and the main controls before the others."""
    basis, *others = (s for s in sections(session, session.scenario) if s.id != "run")
    listed = [*others[:2], basis, *others[2:]]
    main = [field for each in listed if isinstance(each, Section) for field in each.main]
    return {field.id: field for field in leaves([*main, *listed]) if not field.disabled}


def _of_view(session: Session, view: View) -> dict[str, Control]:
    session.run = run = runs.simulate(session.scenario)
    view = suited(view, run)
    fields, _ = resolved(view, run, session.options.get(view.options_key(), {}))
    return {
        f"options.{view.options_key()}.{f.id}": replace(f, on=partial(view.set, session, f.id))
        for f in leaves(fields)
        if not isinstance(f, Button | Kept)
    }


def _move(name: str, view: View, state: State, value: Any) -> State:
    session = _session(state)
    found = _of_view(session, view) if name.startswith("options.") else _of_model(session)
    if not (field := found.get(name)) or not field.on:
        raise InputError("", "this control has no meaning with the other settings")
    if value != field.value:
        field.on(value)
    return session.state


def offered(state: State, view: View) -> dict[str, PageControl]:
    """All controls of the sidebar and of the view, by their names in lessons."""
    session = _session(state)
    return {
        name: PageControl(replace(field, id=name, on=None), partial(_move, name, view))
        for name, field in (_of_model(session) | _of_view(session, view)).items()
    }


def sliders(state: State, view: View) -> dict[str, PageControl]:
    """The parameters first. Each goes by the last word of its name, where that is free."""
    controls, found = offered(state, view), dict[str, PageControl]()
    for name in sorted(controls, key=lambda name: not name.startswith("parameters.")):
        if isinstance(controls[name].field, NumberSlider):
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
    return replace(control, field=replace(field, options=options)).with_values(values)


def seed_choice(state: State, count: int) -> PageControl:
    # As text, since a seed may have more digits than a browser's numbers do.
    seeds = [str((state.scenario.seed + i) % (MAX_SEED + 1)) for i in range(count)]
    labels = {seed: str(number) for number, seed in enumerate(seeds, start=1)}
    field = Choice("run.seed", "Object", seeds[0], labels, style="segments")
    field.help = "The same model, with other noise."

    def move(state: State, seed: str) -> State:
        return replace(state, scenario=state.scenario.replace(seed=int(seed)))

    return PageControl(field, move, seeds)
