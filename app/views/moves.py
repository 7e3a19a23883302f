"""Any control of the dashboard by its id, away from the sidebar or toolbar where it stands.

An id is the sidebar's, as in ``parameters.width``, or ``options.VIEW.KEY``. All of this may
simulate or evaluate formulas, so call it in a job.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, cast

from levycore import InputError

from ..library import shown
from ..server.jobs import Jobs
from ..sidebar.sidebar import sections
from ..state import runs
from ..state.session import Session
from ..state.state import State
from ..widgets.fields import Button, Control, Kept, Section, leaves
from .base import View, resolved, suited, tabs

# What lesson files call two of the controls.
ALIASES = {"form": "form.kind", "outbursts": "options.outbursts.count"}


def model_controls(state: State, session: Session | None = None) -> dict[str, Control]:
    """The sidebar's. Without a session they can be read, but not used."""
    fields = leaves(sections(session, state.scenario))
    return {f.id: _named(f, f.id) for f in fields if f.on and not isinstance(f, Button)}


def main_controls(state: State) -> list[str]:
    """The ids of those that the sidebar shows while it is folded, and first the ambit set's."""
    basis, width, depth, *others = sections(None, state.scenario)
    mains = (s.main if isinstance(s, Section) else [s] for s in (width, depth, basis, *others))
    return [field.id for main in mains for field in leaves(main)]


def view_controls(state: State, view: View, session: Session | None = None) -> dict[str, Control]:
    """Those of a view's toolbar. A view that cannot show this model has none."""
    owner = view.options_key()
    try:
        run = runs.simulate(state.scenario)
        fields, _ = resolved(suited(view, run), run, state.options.get(owner, {}))
    except InputError:
        return {}
    found = {}
    for field in leaves(fields):
        if field.value is not None and not isinstance(field, Kept):
            control = _named(field, f"options.{owner}.{field.id}")
            control.on = partial(view.set, session, field.id) if session else None
            found[control.id] = control
    return found


def control_of(state: State, name: str, session: Session | None = None) -> Control | None:
    name = ALIASES.get(name, name)
    match name.split("."):
        case ["options", owner, _]:
            offered = (view_controls(state, view, session) for view in _views_of(state, owner))
            return next((controls[name] for controls in offered if name in controls), None)
    return model_controls(state, session).get(name)


def with_value(state: State, name: str, value: Any) -> State:
    """The state after a visitor has given the control this value."""
    session = Session(lambda _: cast(Jobs, _NoJobs()), state.scenario)
    session.begin(state)
    if ALIASES.get(name, name).startswith("options."):
        session.run = runs.simulate(state.scenario)
    control = control_of(state, name, session)
    if control is None or control.on is None:
        raise InputError("", f"this model has no control {shown(name)}")
    control.on(control.read(value))
    return session.state


def _views_of(state: State, owner: str) -> Iterator[View]:
    """The views that share these options, and first the one that is shown."""
    views = sorted(tabs().values(), key=lambda view: view.name != state.place.get("tab"))
    return (view for view in views if view.options_key() == owner)


def _named(field: Control, name: str) -> Control:
    """With a label that says enough, now that no heading stands above it."""
    label = field.spoken or field.label or field.id.rpartition(".")[2].capitalize()
    return replace(field, id=name, label=label, code="")


class _NoJobs:
    """For a session that only follows its state, and shows nothing."""

    def start(self, *arguments: Any, **options: Any) -> None:
        pass

    def cancel(self, name: str) -> None:
        pass

    def running(self, name: str) -> bool:
        return False
