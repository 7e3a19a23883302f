"""One lesson, and the file that holds it. docs/teaching.md describes the format."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any, Self

import tomli_w

from levycore._support import documents, limits
from levycore._support.tables import table
from levycore._support.versions import require_format
from levycore.errors import under
from levycore.teaching.lessons import reading
from levycore.teaching.lessons.step import REQUIRED, Step

# Format 2 adds several steps, open questions, steps with no claim, and the table move.end.
FORMAT = 2
USUAL_ORDER = 100
_LABELS = ("format", "title", "summary", "group", "order")


@dataclass(frozen=True)
class Lesson:
    """The `steps`, with a `summary`, a `group` and an `order` for the list of lessons."""

    title: str
    summary: str
    group: str
    order: float
    steps: tuple[Step, ...]

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        with open(path, "rb") as file:
            return cls.loads(file.read(limits.MAX_SCENARIO_BYTES + 1))

    @classmethod
    def loads(cls, data: bytes | str) -> Self:
        return cls.from_dict(documents.parse(data))

    @classmethod
    def from_dict(cls, contents: object) -> Self:
        """A lesson of one step may have that step's tables at its top, as format 1 does."""
        is_single = True
        if isinstance(contents, Mapping):
            require_format("format", contents.get("format", FORMAT), FORMAT)
            is_single = "steps" not in contents
        parts = (*REQUIRED, "claims") if is_single else ("steps",)
        top = table(contents, (*_LABELS, *parts), ["title"])
        title = reading.text("title", top["title"])
        steps: list[Step] = []
        if is_single:
            steps.append(Step.from_dict({key: top[key] for key in parts if key in top}, title))
        else:
            listed = reading.entries("steps", top["steps"], 1, limits.MAX_LESSON_STEPS)
            for index, step in enumerate(listed):
                with under(f"steps[{index}]"):
                    steps.append(Step.from_dict(step, title, steps[-1] if steps else None))
        summary, group = (
            reading.text(k, top[k]) if top.get(k) else "" for k in ("summary", "group")
        )
        order = reading.number("order", top.get("order", USUAL_ORDER))
        return cls(title, summary, group, order, tuple(steps))

    def to_dict(self) -> dict[str, Any]:
        words = {"title": self.title, "summary": self.summary, "group": self.group}
        labels = {key: reading.written(text) for key, text in words.items() if text}
        order = {} if self.order == USUAL_ORDER else {"order": self.order}
        steps = [*map(Step.to_dict, self.steps, (None, *self.steps))]
        return {"format": FORMAT, **labels, **order, "steps": steps}

    def dumps(self) -> str:
        return tomli_w.dumps(self.to_dict(), multiline_strings=True)

    def check(self) -> list[tuple[float, float]]:
        """Each claim's measure before and after its move. A false claim raises `InputError`."""
        if len(self.steps) == 1:
            return self.steps[0].check()
        values = []
        for index, step in enumerate(self.steps):
            with under(f"steps[{index}]"):
                values += step.check()
        return values


def is_lesson(contents: object) -> bool:
    """Whether a file's tables are meant as a lesson, and not as a scenario."""
    return isinstance(contents, Mapping) and not contents.keys().isdisjoint(("steps", *REQUIRED))
