"""The lesson that a visitor is writing: beginning one, going back to one, and keeping it.

A draft is among the options, but Undo, Back and Reset pass it by, so that none costs a word.
"""

import secrets
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from levycore import InputError
from levycore.teaching.lessons import Lesson
from levycore.teaching.lessons.draft import Draft, DraftStep

from ..server.jobs import once
from ..server.limits import LONG_SECONDS
from ..state.session import Session
from ..state.state import AUTHOR, DRAFT, Options, State
from . import capture, lessons
from .base import in_slot

T = TypeVar("T")

JOB = "capture"
# Random bytes in a draft's name, which need only differ from those of one author's other drafts.
NAME_BYTES = 6


def draft_in(options: Options) -> Draft | None:
    with suppress(InputError):
        return Draft.from_dict(options.get(DRAFT))
    return None


def keep(session: Session, draft: Draft) -> None:
    table = replace(draft, revision=draft.revision + 1).to_dict()
    session.glance(lambda state: state.with_tables({DRAFT: table}))


def work(session: Session, function: Callable[[], T], deliver: Callable[[T], None]) -> None:
    """Captures are awaited, and each runs to its end, whatever the author does next."""

    def fail(error: Exception) -> None:
        # A complaint stays until it is closed, long after the control has been moved.
        if isinstance(error, capture.UnmovedError):
            session.notify(error.reason)
        else:
            session.complain(error)

    name = f"{JOB}:{secrets.token_hex(NAME_BYTES)}"
    session.jobs.start(name, once(function), deliver, fail, seconds=LONG_SECONDS)


def begin(session: Session) -> None:
    """With the present screen as the scene."""
    state = session.state.outside_mystery()
    step = capture.with_start(DraftStep(), state, "")
    keep(session, Draft(secrets.token_hex(NAME_BYTES), steps=[step]))
    session.open(_writing(state))


def resume(session: Session, draft: Draft) -> None:
    keep(session, draft)
    show(session, draft)


def edit(session: Session, lesson: Lesson) -> None:
    def reopen() -> Draft:
        steps = [capture.reopened(step, lesson.title) for step in lesson.steps]
        labels = lesson.title, lesson.summary, lesson.group, lesson.order
        return Draft(secrets.token_hex(NAME_BYTES), 0, *labels, steps)

    def deliver(draft: Draft) -> None:
        resume(session, draft)
        for index, step in enumerate(lesson.steps):
            tell_of_dropped(session, len(step.claims), draft.steps[index])

    work(session, reopen, deliver)


def show(session: Session, draft: Draft, *, end: bool = False) -> None:
    """Put the start or the end of the present step on the screen."""
    step = draft.step.staging(draft.title)
    state = lessons.staged(step, session.state)
    if end:
        state = lessons.explained(step, lessons.moved(step, state))
    session.open(_writing(state))


def tell_of_dropped(session: Session, chosen: int, step: DraftStep) -> None:
    if (dropped := chosen - sum(claim.chosen for claim in step.claims)) > 0:
        claims = "A claim is" if dropped == 1 else f"{dropped} claims are"
        session.notify(f"{claims} not true of this move, and so left out.", "warning")


def _writing(state: State) -> State:
    """With the editor's card, all controls at hand, and only what a lesson can hold."""
    cards: dict[str, dict[str, bool]] = {card.name: {} for card in in_slot("card")}
    state = state.with_tables(cards | {AUTHOR: {"open": True}})
    return replace(state, own=None, given=None).at(page=None, alone=None, bare=None, maximised=None)
