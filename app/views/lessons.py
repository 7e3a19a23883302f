"""Starting and leaving a lesson, and the states that its steps lead through."""

import json
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

from levycore import InputError
from levycore.teaching.lessons import SWITCH, Lesson, Scene, Step, catalogue

from ..library import shown, suggestion
from ..state.session import Session
from ..state.state import LESSON, Options, State
from ..state.stored import read_view
from ..widgets.fields import Choice, Control
from . import moves
from .base import tabs
from .compare import pinning

SIDES = {"start": "Before", "end": "After"}


def unknown_view(lesson: Lesson) -> str | None:
    known = list(tabs())
    for step in lesson.steps:
        for key, staging in (("scene", step.scene), ("result", step.result)):
            if staging.view and staging.view not in known:
                hint = suggestion(staging.view, known)
                return f"{key}.view: {shown(staging.view)} is unknown; {hint}"
    return None


def lesson_in(options: Options) -> Lesson | None:
    """The lesson that is open: one of this server's by its `name`, or a whole `file`."""
    table = options.get(LESSON, {})
    if not table.get("file"):
        return catalogue().lessons.get(str(table.get("name")))
    with suppress(InputError):
        return _parsed(json.dumps(table["file"]))
    return None


@lru_cache(maxsize=32)
def _parsed(text: str) -> Lesson:
    return Lesson.loads(text)


def start(session: Session, name: str) -> None:
    lesson = catalogue().lessons.get(name)
    if lesson is None:
        raise InputError("", f"There is no lesson {shown(name)} on this server.")
    session.open(staged(lesson.steps[0], session.state).with_tables({LESSON: {"name": name}}))


def start_first(session: Session) -> None:
    start(session, next(iter(catalogue().lessons)))


def carrying(lesson: Lesson, now: State) -> State:
    """The start of a lesson that travels in the state, and so in links, to any server."""
    if problem := unknown_view(lesson):
        raise InputError("", problem)
    return staged(lesson.steps[0], now).with_tables({LESSON: {"file": lesson.to_dict()}})


def staged(step: Step, now: State) -> State:
    """A step's scene, with nothing left over from `now` but the card and the way back."""
    scenario, options = step.before.scenario, dict(step.scene.options)
    if step.scene.view == "compare":
        options["compare"] = pinning(scenario) | dict(options.get("compare", {}))
    state = read_view(scenario, {"options": options, "place": {"tab": step.scene.view}})
    state = state.at(alone=True).paused(step.scene.pause).opened()
    # One lesson leads to the next, and all of them back to what the visitor had at first.
    own = now.own if LESSON in now.options else now.at(page=None)
    return replace(state, own=own).with_tables({LESSON: now.options.get(LESSON, {})})


def control_of(step: Step, state: State) -> Control | None:
    """The move's control as it stands, to be read or drawn."""
    if step.move.control != SWITCH:
        return moves.control_of(state, step.move.control)
    side = "end" if SWITCH in state.options else "start"
    return Choice(SWITCH, "", side, SIDES, style="segments", spoken="The change")


def moved(step: Step, state: State, value: Any = None) -> State:
    """With the step's control at `value`; by default at the very end, of which the claims speak."""
    before, after, control = step.before, step.after, step.move.control
    if control == SWITCH and value == "start":
        state = _changed(state, after, before).with_tables({SWITCH: {}})
        state = state.at(tab=step.scene.view or state.place.get("tab"))
        return replace(state, ghost=None).paused(step.scene.pause)
    if control != SWITCH and value not in (None, step.move.to):
        return moves.with_value(state, control, value)
    ghost = None if after.scenario == before.scenario else before.scenario
    state = replace(_changed(state, before, after), ghost=ghost)
    # The switch shows all of the end, which may differ from the start by its view or time alone.
    return explained(step, state.with_options(SWITCH, side="end")) if control == SWITCH else state


def _changed(state: State, old: Scene, new: Scene) -> State:
    """With the new scenario, and those options in which the two scenes differ."""
    for view in {**old.options, **new.options}:
        was, now = old.options.get(view, {}), new.options.get(view, {})
        changes = {key: now.get(key) for key in {**was, **now} if was.get(key) != now.get(key)}
        state = state.with_options(view, **changes)
    return replace(state, scenario=new.scenario)


def explained(step: Step, state: State) -> State:
    """With the view, the options and the time that the result is told with."""
    result = step.result
    for view, options in result.options.items():
        state = state.with_options(view, **options)
    if result.view in tabs():
        state = state.at(tab=result.view)
    return state if result.pause is None else state.paused(result.pause)


def close(session: Session) -> None:
    """Leave the lesson for all that the visitor had before it."""
    if own := session.state.own:
        session.open(own)
    else:
        session.change(session.scenario, {LESSON: {}})
