"""A lesson as a page: its card, and for each step a scene to try and a scene that explains."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from levycore.teaching.lessons import Lesson, Step

from ....library import part
from ....state.state import State
from ....widgets.fields import Choice, NumberSlider, Switch
from ... import lessons
from ...lesson_card import card, outcome
from .controls import PageControl
from .document import document
from .plan import Budget, planned
from .recorder import Recorder

CONTROL = "lesson.control"
# A move is short, and a course has many. This is for all the steps of one lesson.
BUDGET = Budget(seconds=20, values=9)


def lesson_page(
    lesson: Lesson, links: Mapping[str, str] | None = None, budget: Budget = BUDGET
) -> str:
    """The HTML. This takes time: call it in a job.

    In a course, `links` has the addresses of the "index" and of what comes "next".
    """
    recorder, count = Recorder(budget.patience), len(lesson.steps)
    # Each step has two scenes.
    share = replace(budget, size=budget.size / count, seconds=budget.seconds / (2 * count))
    steps = []
    for done, step in enumerate(lesson.steps):
        with part(done / count, (done + 1) / count):
            steps.append(_recorded(step, recorder, share))
    page = {"lesson": {"card": card(lesson), "steps": steps}, "links": links or {}}
    return document(lesson.title, page, recorder, lesson.dumps())


def opening(lesson: Lesson) -> State:
    return _start(lesson.steps[0])


def _start(step: Step) -> State:
    return lessons.staged(step, State(step.before.scenario))


def _recorded(step: Step, recorder: Recorder, budget: Budget) -> dict[str, Any]:
    """A `Step` of `scripts/page-lesson.js`."""
    start = _start(step)
    control, end = _control(step, start)
    with part(0, 0.2):
        (control,), seconds = planned(start, [control], budget)
    if end not in control.values:
        # The slider's end was rounded.
        nearest = min(control.values, key=lambda value: abs(value - end))
        others = [value for value in control.values if value != nearest]
        control = control.with_values([control.field.value, *others, end])

    def judge(state: State) -> dict[str, Any]:
        return outcome(step, state, explains=False)

    def explain(state: State, value: Any) -> State:
        return lessons.explained(step, control.move(state, value))

    with part(0.2, 0.7):
        trying = recorder.scene(start, [control], seconds, judge)
    # The start is there only to be the ghost.
    ends = PageControl(control.field, explain, [control.field.value, end])
    with part(0.7, 1):
        why = recorder.scene(start, [ends], seconds)
    return {
        "trying": trying | {"anchored": True},
        "why": why | {"anchored": True},
        "end": list(control.values).index(end),
        "outcome": outcome(step, explain(start, end)),
    }


def _control(step: Step, start: State) -> tuple[PageControl, Any]:
    """The move's control, and its value at the end. A slider goes from the start to the end."""
    field, end, move = lessons.control_of(step, start), step.move.to, partial(lessons.moved, step)
    field = field and replace(field, id=CONTROL, on=None)
    if field and field.value != end:
        if isinstance(field, NumberSlider) and type(end) in (int, float):
            low, high = sorted((field.value, end))
            return PageControl(replace(field, low=low, high=high), move), end
        if isinstance(field, Choice) and {field.value, end} <= field.options.keys():
            return PageControl(field, move, list(field.options)), end
        if isinstance(field, Switch):
            return PageControl(field, move, [False, True]), end

    # What is typed or drawn has no list of values.
    def switch(state: State, side: str) -> State:
        return lessons.moved(step, state) if side == "end" else state

    sides = Choice(CONTROL, field.label if field else "", "start", lessons.SIDES, style="segments")
    return PageControl(sides, switch, list(lessons.SIDES)), "end"
