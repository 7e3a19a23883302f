"""The Lessons page."""

from collections.abc import Iterator
from typing import Any

from levycore.teaching.lessons import catalogue
from levycore.teaching.lessons.draft import Draft

from ..plotting.pictures import Picture, column, part
from ..plotting.shapes import Card, cards
from ..state.runs import Run
from ..state.session import Session
from ..state.state import LESSON
from ..widgets.fields import Control, Kept
from . import drafts, mysteries
from .base import Settings, Shown, View
from .lessons import lesson_in, start, unknown_view


class Lessons(View):
    name, title, slot, order, options_name = "lessons", "Lessons", "page", 1, LESSON
    help = "Short lessons: predict, move one control, and see why."

    def fields(self, run: Run, stored: Settings) -> list[Control]:
        return [Kept("name", value=""), Kept("file", value={})]

    def compute(self, run: Run, options: Settings) -> Iterator[Picture]:
        found = catalogue()
        problems, listed = list(found.problems), []
        for name, lesson in found.lessons.items():
            if problem := unknown_view(lesson):
                problems.append(f"{name}.toml: {problem}")
                continue
            words = lesson.group or "More lessons", lesson.title, lesson.summary
            listed.append(
                Card(name, *words, lesson.steps[0].before.scenario, name == options["name"])
            )
        listed += mysteries.listed()
        intro = "In a lesson you predict, move one control, and see why. Mysteries follow."
        problems = [f"A lesson cannot be shown. {problem}" for problem in problems]
        lesson_open = lesson_in({LESSON: options})
        shelf = part("shelf", title=self.title, intro=intro, open=lesson_open and lesson_open.title)
        for picture in cards(
            listed, title="", intro="", problems=problems, numbered=True, sketched=True
        ):
            yield column(shelf, picture)

    def act(self, session: Session, message: Any, shown: Shown) -> None:
        match message:
            case {"card": str(name)} if name.startswith(mysteries.PREFIX):
                mysteries.start(session, name)
            case {"card": str(name)}:
                start(session, name)
            case {"author": "new"}:
                drafts.begin(session)
            case {"author": "edit"} if lesson := lesson_in(session.options):
                drafts.edit(session, lesson)
            case {"resume": kept}:
                drafts.resume(session, Draft.from_dict(kept))
