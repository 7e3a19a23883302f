"""What the visitor did on the Fit page, which `scripts/fit-store.js` keeps in the browser.

Results depend on nothing else, so after a reload the same files and recipe give them back.
"""

import json
from dataclasses import asdict, replace
from typing import Any

from levycore.errors import InputError

from ...server.limits import FIT_PLANS
from .selection import TIMES, Edit, is_time
from .settings import Choices, Settings
from .state import Plan, Request, State


def dumps(state: State) -> str:
    return json.dumps(
        {
            "sample": state.sample,
            "settings": asdict(state.settings),
            "settings_for": sorted(state.settings_for),
            "held": dict(state.held),
            "choices": asdict(state.choices),
            "edits": sorted(state.edits),
            "first_shown": state.first_shown,
            "plans": {mark: asdict(plan) for mark, plan in state.plans.items()},
        }
    )


def loads(text: Any) -> State:
    """The state that waits for its files. The browser may send anything."""
    try:
        found = json.loads(text)
        choices = Choices(**found["choices"])
        return State(
            sample=bool(found["sample"]),
            settings=Settings(**found["settings"]),
            settings_for=frozenset(map(str, found["settings_for"])),
            held={name: str(mark) for name, mark in found["held"].items()},
            choices=replace(
                choices, fixed=tuple(map(str, choices.fixed)), difference=float(choices.difference)
            ),
            edits=frozenset(map(_edit, found["edits"])),
            first_shown=max(int(found["first_shown"]), 0),
            plans={mark: _plan(plan) for mark, plan in [*found["plans"].items()][-FIT_PLANS:]},
        )
    except (TypeError, ValueError, LookupError, AttributeError, OverflowError):
        raise InputError("", "The earlier work in Fit could not be brought back.") from None


def _edit(found: Any) -> Edit:
    edit = Edit(*map(str, found))
    if edit.column in TIMES and not is_time(edit.value):
        raise ValueError(edit.value)
    return edit


def _plan(found: dict[str, Any]) -> Plan:
    shown, pending = (_request(found[key]) for key in ("shown", "pending"))
    ranking, stop, problem = (str(found[key]) for key in ("ranking", "stop", "problem"))
    if shown and shown.row is not None:
        ranking = shown.arguments
    json.loads(ranking or "{}")
    until = None if found["until"] is None else float(found["until"])
    return Plan(shown, pending, ranking, stop, problem, max(int(found["followed"]), 0), until)


def _request(found: Any) -> Request | None:
    if found is None:
        return None
    arguments, row = found
    json.loads(arguments)
    return Request(arguments, None if row is None else int(row))
