"""A visitor's state in links, in the browser's history and in scenario files."""

import base64
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from levycore import InputError, Scenario, links, preset
from levycore.teaching.lessons.lesson import Lesson, is_lesson

from ..library import LimitError, documents, work_limit
from ..server.limits import KEPT_CHARACTERS, PARSE_SECONDS, SCENARIO_BYTES
from ..state.naming import file_stem, marked
from ..state.session import Session
from ..state.state import AUTHOR, DRAFT, State
from ..state.stored import read_view, view_of
from ..views import lessons
from ..views.base import in_slot
from .given import reference, referred

OPENING_PRESET = "welcome"
PARAMETER = "s"


def open_link(session: Session, link: str | None) -> None:
    """Start from the link; failing that, say why and start from the opening example."""
    opening = State(preset(OPENING_PRESET)).opened()

    def fall_back(error: InputError) -> None:
        if error.key == "link":
            problem = f"This link {error.reason}"
        else:
            problem = f"The model in this link cannot be run here: {error.reason}"
        session.notify(f"{problem}. The opening example is shown instead.", "warning")
        session.begin(opening)

    try:
        with session.refusing(fall_back):
            session.begin(opening if link is None else from_link(link))
    except InputError as error:
        fall_back(error)


def from_link(link: str) -> State:
    with work_limit(PARSE_SECONDS):
        scenario, view = links.decode(link)
        state = read_view(marked(scenario), view)
    return with_known_views(replace(state, own=state.own and state.own.opened())).opened()


def link_of(state: State) -> str | None:
    """Less what matters least, if it must be. None if even so it is too large for an address."""
    state = replace(_without_draft(state), own=state.own and _without_draft(state.own))
    for shortened in (state, replace(state, ghost=None), replace(state, ghost=None, own=None)):
        with suppress(LimitError):
            return links.encode(state.scenario, view_of(shortened))
    return None


def _without_draft(state: State) -> State:
    """It is the author's own, and has the answers in it."""
    return state.with_tables({AUTHOR: {}, DRAFT: {}})


def kept(state: State) -> str:
    """All of the state, for the browser to keep through a reload or Back.

    A link has no origin, since whoever opens one starts there.
    """

    def table(part: State | None) -> dict[str, Any] | None:
        return {"scenario": part.scenario.to_dict(), "view": view_of(part)} if part else None

    parts = state, state.origin, state.own and state.own.origin
    first, *others = map(table, parts)
    data = {"given": [reference(part.given if part else None) for part in (state, state.own)]}
    return json.dumps([(first or {}) | data, *others], separators=(",", ":"))


def from_kept(text: str, copies: Mapping[str, Any] | None = None) -> State:
    """`copies` are the outlines that the browser has, by their marks."""
    if len(text) > KEPT_CHARACTERS:
        raise LimitError("", "The work that the browser kept is too large to bring back.")
    with work_limit(PARSE_SECONDS):
        state, origin, own_origin = (
            part and read_view(Scenario.from_dict(part["scenario"]), part["view"])
            for part in json.loads(text)
        )
    given, own_given = (referred(each, copies or {}) for each in _references(text))
    own = state.own and replace(state.own, origin=own_origin, given=own_given)
    return with_known_views(replace(state, origin=origin, own=own, given=given))


def returned(session: Session, text: str, copies: Mapping[str, Any] | None) -> State:
    """As `from_kept`, and says if outlines are lost."""
    state = from_kept(text, copies)
    if any(each and each["mark"] not in (copies or {}) for each in _references(text)):
        session.notify("This browser no longer has the outlines that were held here.", "warning")
    return state


def _references(text: str) -> list[Any]:
    references: list[Any] = json.loads(text)[0].get("given", [None, None])
    return references


def with_known_views(state: State) -> State:
    """Less any tab or page that this server does not have."""

    def is_known(slot: str, place: Mapping[str, Any]) -> bool:
        return place.get(slot) in [view.name for view in in_slot(slot)]

    return state.at(**{slot: None for slot in ("tab", "page") if not is_known(slot, state.place)})


def save(session: Session, syntax: str) -> None:
    scenario = session.shown.scenario
    session.download(f"{file_stem(scenario)}.{syntax}", scenario.dumps(syntax).encode())


def load(session: Session, name: str, encoded: str) -> None:
    """Open a scenario or a lesson. The browser sends at most one byte more than the limit."""

    def refuse(error: InputError) -> None:
        session.notify(f"{name[:80]} was not loaded. {error}", "error")

    try:
        if len(data := base64.b64decode(encoded)) > SCENARIO_BYTES:
            raise LimitError("", f"A file may have at most {SCENARIO_BYTES:,} bytes.")
        with work_limit(PARSE_SECONDS):
            contents = documents.parse(data)
            opened = (Lesson if is_lesson(contents) else Scenario).from_dict(contents)
        with session.refusing(refuse):
            if isinstance(opened, Lesson):
                session.open(lessons.carrying(opened, session.state))
            else:
                session.load(opened)
    except InputError as error:
        refuse(error)
