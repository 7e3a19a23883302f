"""The card on which a lesson is written. `scripts/editor.js` draws it."""

import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from panel.viewable import Viewable

from levycore import InputError, links
from levycore.teaching.lessons import SWITCH, Lesson, typeset
from levycore.teaching.lessons.draft import Draft, DraftStep

from ..library import MAX_LESSON_CHOICES, MAX_LESSON_CLAIMS, MAX_LESSON_TEXT, LimitError
from ..state.naming import file_stem
from ..state.runs import Run
from ..state.state import AUTHOR, Options, State
from ..state.stored import view_of
from ..widgets.component import Component
from ..widgets.wording import number
from . import capture, drafts, lessons
from .base import Screen
from .export import files
from .export.pages.lesson import lesson_page

PAGE_JOB = "lesson-page"
WORDS = ("scene", "question", "instruction", "explanation")
BY_SWITCH = "No single control makes this change, so the student gets a switch: Before or After."


class Editor(Screen):
    name, title, slot = AUTHOR, "Write a lesson", "card"

    def build(self) -> Viewable:
        self._card = Component(self.session, "editor.js", on_message=self._receive)
        self._content: dict[str, Any] = {}
        # The share of a page that is done, while one is being written.
        self._share: float | None = None
        return self._card

    def compute(self, run: Run, options: Options) -> Iterator[dict[str, Any]]:
        draft = drafts.draft_in(options)
        yield described(draft) if draft else {"draft": None}

    def draw(self, result: dict[str, Any]) -> None:
        self._content = result
        self._card.content = json.dumps(result | {"share": self._share})

    def _receive(self, message: Any) -> None:
        session = self.session
        if message == {"do": "close"} or not (draft := drafts.draft_in(session.options)):
            session.remember(AUTHOR, open=None)
            return
        match message:
            case {"write": str(name), "step": int(index), "value": value}:
                drafts.keep(session, written(draft, index, name, value))
            case {"go": int(index)} if 0 <= index < len(draft.steps):
                drafts.resume(session, replace(draft, at=index))
            case {"newer": kept}:
                drafts.keep(session, Draft.from_dict(kept))
            case {"do": "start"}:
                self._capture(draft, capture.with_start, "The start is captured.")
            case {"do": "end"}:
                self._capture(
                    draft, capture.with_end, "The end is captured." * bool(draft.step.move)
                )
            case {"do": "show-start" | "show-end" as side}:
                drafts.show(session, draft, end=side == "show-end")
            case {"do": "add"}:
                step = capture.with_start(DraftStep(), session.state, draft.title)
                drafts.keep(session, draft.inserted(len(draft.steps), step))
            case {"do": "remove"}:
                drafts.resume(session, draft.without_step())
            case {"do": "bring-back"}:
                drafts.resume(session, draft.with_removed())
            case {"do": "preview"}:
                session.open(lessons.carrying(draft.lesson(), session.state))
            case {"do": "file"}:
                lesson = draft.lesson()
                session.download(f"{_stem(lesson)}.toml", lesson.dumps().encode())
            case {"do": "page"}:
                self._write_page(draft.lesson())
            case {"do": "cancel"}:
                session.jobs.cancel(PAGE_JOB)
                self._advance(None)

    def _capture(
        self, draft: Draft, function: Callable[[DraftStep, State, str], DraftStep], notice: str
    ) -> None:
        session, before = self.session, draft.step

        def deliver(step: DraftStep) -> None:
            # The author may have gone on writing meanwhile.
            now = drafts.draft_in(session.options)
            if not now or now.name != draft.name or len(now.steps) != len(draft.steps):
                return
            parts = {key: getattr(step, key) for key in ("start", "move", "finish", "claims")}
            drafts.keep(session, now.with_step(draft.at, replace(now.steps[draft.at], **parts)))
            drafts.tell_of_dropped(session, sum(each.chosen for each in before.claims), step)
            if notice:
                session.notify(notice)

        drafts.work(session, partial(function, before, session.state, draft.title), deliver)

    def _write_page(self, lesson: Lesson) -> None:
        def write() -> bytes:
            return lesson_page(lesson).encode()

        self._advance(0)
        name, ended = f"{_stem(lesson)}.html", partial(self._advance, None)
        files.save(self.session, name, write, self._advance, ended, PAGE_JOB)

    def _advance(self, share: float | None) -> None:
        self._share = share
        self.draw(self._content)


def written(draft: Draft, index: int, name: str, value: Any) -> Draft:
    """With one thing that the author has typed or ticked in a step."""
    if isinstance(value, str) and len(value) > MAX_LESSON_TEXT:
        raise LimitError("", f"a text has at most {MAX_LESSON_TEXT:,} characters")
    step = draft.steps[index]
    kind, _, place = name.partition(".")
    at, choices, claims = int(place or 0), list(step.choices), list(step.claims)
    match kind, value:
        case "title", str():
            return replace(draft, title=value)
        case _, str() if kind in WORDS:
            changes: dict[str, Any] = {kind: value}
            step = replace(step, **changes)
        case "choice", str() if 0 <= at < MAX_LESSON_CHOICES:
            choices += [""] * (at + 1 - len(choices))
            choices[at] = value
        case "answer", int():
            step = replace(step, answer=value)
        case "claim", str():
            claims[at] = replace(claims[at], table=claims[at].table | {"text": value})
        case "chosen", bool():
            claims[at] = replace(claims[at], chosen=value)
            if sum(claim.chosen for claim in claims) > MAX_LESSON_CLAIMS:
                raise LimitError("", f"a step has at most {MAX_LESSON_CLAIMS} claims")
    return draft.with_step(index, replace(step, choices=choices, claims=claims))


def described(draft: Draft) -> dict[str, Any]:
    """The draft, and all that the card shows besides."""
    step, missing = draft.step, draft.missing()
    texts = {"title": draft.title, **{name: getattr(step, name) for name in WORDS}}
    texts |= {f"choice.{i}": text for i, text in enumerate(step.choices)}
    texts |= {f"claim.{i}": str(claim.table.get("text")) for i, claim in enumerate(step.claims)}
    link = None
    if not missing:
        try:
            link = link_to(draft.lesson())
        except InputError as error:
            missing = [(None, str(error))]
    return {
        "draft": draft.to_dict(),
        "texts": texts,
        "typeset": {name: typeset.paragraphs(text) for name, text in texts.items()},
        "move": BY_SWITCH if step.move.get("control") == SWITCH else step.move.get("text", ""),
        "values": [" → ".join(map(number, claim.values)) for claim in step.claims],
        "missing": missing,
        "link": link,
        "most": {"text": MAX_LESSON_TEXT, "choices": MAX_LESSON_CHOICES},
    }


def link_to(lesson: Lesson) -> str | None:
    """None if the lesson is too long for an address."""
    state = lessons.carrying(lesson, State(lesson.steps[0].before.scenario))
    with suppress(LimitError):
        return links.encode(state.scenario, view_of(replace(state, own=None)))
    return None


def _stem(lesson: Lesson) -> str:
    stem = file_stem(lesson.steps[0].before.scenario.replace(title=lesson.title))
    return stem.replace("levycore-", "lesson-", 1)
