"""The list of lessons, and starting and leaving one."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from levycore import InputError
from levycore.teaching.lessons import Lesson, catalogue

from ..library import shown, suggestion
from ..plotting.pictures import Picture
from ..plotting.shapes import Card, cards
from ..state.runs import Run
from ..state.session import Session
from ..state.state import LESSON, State
from ..state.stored import read_view
from ..widgets.fields import Control, Kept
from .base import Settings, Shown, View, tabs
from .compare import pinning


class Lessons(View):
    name, title, slot, order, options_name = "lessons", "Lessons", "page", 1, LESSON
    help = "Short lessons: predict, move one control, and see why."

    def fields(self, run: Run, stored: Settings) -> list[Control]:
        return [Kept("name", value="")]

    def compute(self, run: Run, options: Settings) -> Iterator[Picture]:
        found = catalogue()
        problems, listed = list(found.problems), []
        for name, lesson in found.lessons.items():
            if problem := _unknown_view(lesson):
                problems.append(f"{name}.toml: {problem}")
                continue
            words = lesson.group or "More lessons", lesson.title, lesson.summary
            listed.append(Card(name, *words, lesson.before.scenario, name == options["name"]))
        intro = "In each of them you predict, move one control, and see why."
        problems = [f"A lesson cannot be shown. {problem}" for problem in problems]
        yield from cards(
            listed, title=self.title, intro=intro, problems=problems, numbered=True, sketched=True
        )

    def act(self, session: Session, message: Any, shown: Shown) -> None:
        if isinstance(name := message.get("card"), str):
            start(session, name)


def _unknown_view(lesson: Lesson) -> str | None:
    known = list(tabs())
    for key, staging in (("scene", lesson.scene), ("result", lesson.result)):
        if staging.view and staging.view not in known:
            hint = suggestion(staging.view, known)
            return f"{key}.view: {shown(staging.view)} is unknown; {hint}"
    return None


def start(session: Session, name: str) -> None:
    lesson = catalogue().lessons.get(name)
    if lesson is None:
        raise InputError("", f"There is no lesson {shown(name)} on this server.")
    session.open(staged(lesson, session.state).with_tables({LESSON: {"name": name}}))


def start_first(session: Session) -> None:
    start(session, next(iter(catalogue().lessons)))


def staged(lesson: Lesson, now: State) -> State:
    """A lesson's scene, with nothing left over from `now` but the card and the way back."""
    scenario, options = lesson.before.scenario, dict(lesson.scene.options)
    if lesson.scene.view == "compare":
        options["compare"] = pinning(scenario) | dict(options.get("compare", {}))
    state = read_view(scenario, {"options": options, "place": {"tab": lesson.scene.view}})
    state = state.at(alone=True).paused(lesson.scene.pause).opened()
    # One lesson leads to the next, and all of them back to what the visitor had at first.
    own = now.own if LESSON in now.options else now.at(page=None)
    return replace(state, own=own).with_tables({LESSON: now.options.get(LESSON, {})})


def close(session: Session) -> None:
    """Leave the lesson for all that the visitor had before it."""
    if own := session.state.own:
        session.open(own)
    else:
        session.change(session.scenario, {LESSON: {}})
