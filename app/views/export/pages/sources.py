"""What `levycore page` takes as its source."""

import os
import re
from pathlib import Path
from urllib.parse import unquote

from levycore import InputError, links
from levycore.teaching.lessons import Lesson, catalogue
from levycore.teaching.lessons.lesson import is_lesson

from ....library import MAX_SCENARIO_BYTES, documents, find_scenario, presets, shown, suggestion
from ....state.state import State
from ....state.stored import read_view
from ...lessons import lesson_in

# A whole address, or its part after ?s=
_LINK = re.compile(r"(?:.*[?&]s=|(?=\d+\.eN))([^&#]*).*", re.DOTALL)
# For a lesson that has the name of a preset.
_LESSON = "lesson:"


def find(source: str) -> State | Lesson:
    if link := _LINK.fullmatch(source.strip()):
        state = read_view(*links.decode(unquote(link[1])))
        return lesson_in(state.options) or state
    if os.path.isfile(source):
        return _read(Path(source))
    if source in presets():
        return State(presets()[source])
    lessons = catalogue().lessons
    if lesson := lessons.get(source.removeprefix(_LESSON)):
        return lesson
    hint = suggestion(source, [*presets(), *lessons])
    raise InputError("", f"{shown(source, 200)} is no file, link, preset or lesson; {hint}")


def _read(path: Path) -> State | Lesson:
    try:
        with path.open("rb") as file:
            contents = documents.parse(file.read(MAX_SCENARIO_BYTES + 1))
        if is_lesson(contents):
            return Lesson.from_dict(contents)
    except InputError as error:
        raise InputError(path.name, str(error)) from None
    return State(find_scenario(str(path)))
