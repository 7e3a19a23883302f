"""A lesson while it is being written: any part may be missing, and the words are as typed."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, Self

from levycore._support import limits
from levycore._support.tables import table
from levycore.errors import InputError, LimitError, shown
from levycore.teaching.lessons import reading
from levycore.teaching.lessons.lesson import FORMAT, USUAL_ORDER, Lesson
from levycore.teaching.lessons.move import SWITCH
from levycore.teaching.lessons.step import Step

Table = dict[str, Any]

UNTITLED = "Untitled lesson"


@dataclass(frozen=True)
class DraftClaim:
    """`table` is as in a file, and `values` are its measure before and after the move."""

    table: Table = field(default_factory=dict)
    values: list[float] = field(default_factory=list)
    chosen: bool = False


@dataclass(frozen=True)
class DraftStep:
    """`start`, `move` and `finish` are the file's tables scene, move and result, as captured.

    The move is empty until the end is captured. Its own text stands in for a blank `instruction`.
    `answer` is an index into `choices`, of which the blank ones do not count.
    """

    start: Table = field(default_factory=dict)
    move: Table = field(default_factory=dict)
    finish: Table = field(default_factory=dict)
    scene: str = ""
    question: str = ""
    choices: list[str] = field(default_factory=list)
    answer: int = -1
    instruction: str = ""
    explanation: str = ""
    claims: list[DraftClaim] = field(default_factory=list)

    def staging(self, title: str) -> Step:
        """The scenes on either side of the move, which are there before any words are."""
        blank = {"text": "?"}
        move = self.move or {"control": SWITCH, "to": "end", "end": {}}
        parts = {"question": blank, "move": blank | move, "result": self.finish | blank}
        return Step.from_dict({"scene": self.start, **parts}, title.strip() or UNTITLED)

    def missing(self) -> Iterator[str]:
        choices = self._choices
        needs = {
            "Capture the end of the move.": not self.move,
            "Write the question.": not self.question.strip(),
            "Give a second choice, or none.": len(choices) == 1,
            "Mark the right choice.": len(choices) > 1 and self.answer not in choices,
            "Write the explanation.": not self.explanation.strip(),
            "A claim that is ticked has no words.": not all(
                str(claim.table.get("text", "")).strip() for claim in self.claims if claim.chosen
            ),
        }
        return (text for text, is_missing in needs.items() if is_missing)

    def as_in_file(self) -> Table:
        question = _text(self.question)
        if choices := self._choices:
            question |= {
                "choices": [*choices.values()],
                "answer": [*choices].index(self.answer) + 1,
            }
        return {
            "scene": self.start | _text(self.scene),
            "question": question,
            "move": self.move | _text(self.instruction),
            "result": self.finish | _text(self.explanation),
            "claims": [claim.table for claim in self.claims if claim.chosen],
        }

    @property
    def _choices(self) -> dict[int, str]:
        return {index: text for index, text in enumerate(self.choices) if text.strip()}


@dataclass(frozen=True)
class Draft:
    """`name` tells it from other drafts, and `revision` counts its edits.

    The author is `at` one of the steps. `removed` holds the last step to go, to be brought back.
    """

    name: str = ""
    revision: int = 0
    title: str = ""
    summary: str = ""
    group: str = ""
    order: float = USUAL_ORDER
    steps: list[DraftStep] = field(default_factory=list)
    at: int = 0
    removed: list[DraftStep] = field(default_factory=list)
    removed_from: int = 0

    @classmethod
    def from_dict(cls, contents: object) -> Self:
        """What a browser kept, which may be anything."""
        given = _typed(cls, contents)
        for key in ("steps", "removed"):
            listed = reading.entries(key, given[key], key == "steps", limits.MAX_LESSON_STEPS)
            given[key] = [*map(_step, listed)]
        limits.whole_number("at", given["at"], 0, len(given["steps"]) - 1)
        return cls(**given)

    def to_dict(self) -> Table:
        return asdict(self)

    @property
    def step(self) -> DraftStep:
        return self.steps[self.at]

    def with_step(self, index: int, step: DraftStep) -> Self:
        return replace(self, steps=[*self.steps[:index], step, *self.steps[index + 1 :]])

    def inserted(self, index: int, step: DraftStep) -> Self:
        if len(self.steps) >= (most := limits.MAX_LESSON_STEPS):
            raise LimitError("", f"a lesson has at most {most} steps")
        return replace(self, steps=[*self.steps[:index], step, *self.steps[index:]], at=index)

    def without_step(self) -> Self:
        """Less the step that the author is at, unless it is the only one."""
        steps = [*self.steps[: self.at], *self.steps[self.at + 1 :]]
        at = min(self.at, len(steps) - 1)
        less = replace(self, steps=steps, at=at, removed=[self.step], removed_from=self.at)
        return less if steps else self

    def with_removed(self) -> Self:
        index = min(self.removed_from, len(self.steps))
        return replace(self.inserted(index, self.removed[0]), removed=[]) if self.removed else self

    def missing(self) -> list[tuple[int | None, str]]:
        """What is still to do before this is a lesson, each with the index of its step."""
        found: list[tuple[int | None, str]] = []
        if not self.title.strip():
            found.append((None, "Give the lesson a title."))
        return found + [(i, text) for i, step in enumerate(self.steps) for text in step.missing()]

    def lesson(self) -> Lesson:
        if missing := self.missing():
            raise InputError("", f"the lesson is not finished. {missing[0][1]}")
        labels = {key: getattr(self, key) for key in ("title", "summary", "group", "order")}
        steps = [step.as_in_file() for step in self.steps]
        return Lesson.from_dict({"format": FORMAT, **labels, "steps": steps})


def drafted(step: Step, title: str) -> DraftStep:
    """A finished step as a draft again, with no claims yet."""
    contents = step.to_dict()
    start, finish = (
        {key: value for key, value in contents[part].items() if key != "text"}
        for part in ("scene", "result")
    )
    # So that the scene goes by the lesson's title still, if that is edited.
    if start["scenario"]["title"] == title:
        del start["scenario"]["title"]
    question = step.question
    return DraftStep(
        start,
        contents["move"],
        finish,
        step.scene.text,
        question.text,
        list(question.choices),
        -1 if question.answer is None else question.answer,
        step.move.text,
        step.result.text,
    )


def _text(typed: str) -> Table:
    """On screen each new line starts a paragraph, as a blank line does in a file."""
    return {"text": reading.written(typed)} if typed.strip() else {}


def _step(contents: object) -> DraftStep:
    given = _typed(DraftStep, contents)
    given["claims"] = [DraftClaim(**_typed(DraftClaim, claim)) for claim in given["claims"]]
    given["choices"] = [*map(str, given["choices"])]
    return DraftStep(**given)


def _typed(cls: Any, contents: object) -> Table:
    """A table of the dataclass's fields, each of the same kind as its default."""
    usual: Table = vars(cls())
    given = usual | table(contents, [each.name for each in fields(cls)])
    for key, value in given.items():
        if not isinstance(value, int | float if key == "order" else type(usual[key])):
            raise InputError(key, f"cannot be {shown(value)} in a draft")
    return given
