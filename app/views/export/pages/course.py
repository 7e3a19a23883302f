"""A course: a page for each lesson and for a few mysteries, and an index of them."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial

from levycore.teaching.lessons import Lesson

from ....plotting.shapes import Card, cards
from ... import mysteries
from .document import index_document
from .lesson import lesson_page
from .mystery import COURSE_LEVELS, mystery_page

INDEX = "index.html"
TITLE = "Lévy-based growth models"
INTRO = "In each lesson you predict, move one control, and see why."

# Is given the links of a page, and returns its HTML.
Writer = Callable[[Mapping[str, str]], str]


def course(lessons: Mapping[str, Lesson]) -> dict[str, Callable[[], str]]:
    """The name of each file, and a function that works out its HTML. The index comes last."""
    listed: list[tuple[Card, Writer]] = []
    for name, lesson in lessons.items():
        words = lesson.group or "More lessons", lesson.title, lesson.summary
        listed.append(
            (Card(name, *words, lesson.steps[0].before.scenario), partial(lesson_page, lesson))
        )
    for card in mysteries.listed():
        if (level := card.name.removeprefix(mysteries.PREFIX)) in COURSE_LEVELS:
            listed.append((card, partial(mystery_page, level)))
    names = _file_names(card.name for card, _ in listed)
    files: dict[str, Callable[[], str]] = {
        name: partial(write, {"index": INDEX, "next": following})
        for name, following, (_, write) in zip(names, [*names[1:], ""], listed, strict=True)
    }
    return files | {INDEX: partial(_index, [card for card, _ in listed], names)}


def _index(listed: list[Card], names: list[str]) -> str:
    *_, picture = cards(listed, title=TITLE, intro=INTRO, numbered=True, sketched=True)
    for card, name in zip(picture["cards"], names, strict=True):
        card["href"] = name
    return index_document(TITLE, picture)


def _file_names(names: Iterable[str]) -> list[str]:
    """Safe in any address and on any disk, and all different."""
    taken = [INDEX]
    for name in names:
        stem = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-") or "lesson"
        tries = (f"{stem}.html", *(f"{stem}-{n}.html" for n in range(2, len(taken) + 2)))
        taken.append(next(each for each in tries if each not in taken))
    return taken[1:]
