"""A state as the "view" of a link, in the layout of release 1.1. What is read may hold anything."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from levycore import InputError, Scenario

from ..server.limits import EMBEDDED_CONTROLS, LINKED_SCALES
from .state import EMBED, LESSON, State

# Links and lessons give the scales and the ghost among the options, under this name.
VIEWPOINT = "viewpoint"
# Besides the usual one.
SPEEDS = (0.25, 0.5, 2, 4)
_FLAGS = ("present", "bare", "alone", "maximised")
_LARGEST = 1e300
_LONGEST_NAME = 200


def view_of(state: State) -> dict[str, Any]:
    ghost, own = state.ghost and state.ghost.to_dict(), state.own
    stored = state.with_tables({VIEWPOINT: {"scales": state.scales or None, "ghost": ghost}})
    if own:
        table = view_of(own) | {"scenario": own.scenario.to_dict()}
        stored = stored.with_options(LESSON, own=table)
    return {"place": state.place, "options": stored.options}


def read_view(scenario: Scenario, view: Mapping[str, Any]) -> State:
    options = {name: _table(table) for name, table in _table(view.get("options")).items()}
    viewpoint, given = options.pop(VIEWPOINT, {}), _table(options.get(LESSON, {}).get("own"))
    own = None
    if earlier := _scenario(given.get("scenario")):
        # Release 1.1 kept only the tab of the place. No lesson lies under another.
        place = given.get("place", {"tab": given.get("tab")})
        inner: dict[str, Any] = _table(given.get("options")) | {LESSON: {}}
        own = read_view(earlier, {"place": place, "options": inner})
    state = State(scenario, place=read_place(view.get("place"))).with_tables(options)
    scales, ghost = read_scales(viewpoint.get("scales")), _scenario(viewpoint.get("ghost"))
    return replace(state.with_options(LESSON, own=None), scales=scales, ghost=ghost, own=own)


def read_place(given: object) -> dict[str, Any]:
    table = _table(given)
    place: dict[str, Any] = {key: True for key in _FLAGS if table.get(key) is True}
    place |= {key: table[key] for key in ("tab", "page") if isinstance(table.get(key), str)}
    if table.get("theme") in ("light", "dark"):
        place["theme"] = table["theme"]
    if isinstance(names := _table(table.get(EMBED)).get("controls"), list):
        controls = dict.fromkeys(name for name in names if isinstance(name, str))
        place[EMBED] = {"controls": [*controls][:EMBEDDED_CONTROLS]}
    if playback := read_playback(table.get("playback")):
        place["playback"] = playback
    return place


def read_playback(given: object) -> dict[str, Any]:
    table = _table(given)
    playback = {key: table[key] for key in ("loop", "rings", "envelope") if table.get(key) is False}
    if isinstance(time := table.get("time"), int | float) and abs(time) < _LARGEST:
        playback["time"] = time
    if table.get("speed") in SPEEDS:
        playback["speed"] = table["speed"]
    match table.get("from"):
        # The longitude and the latitude from which a solid is seen.
        case [int() | float() as east, int() | float() as north] if abs(east) < 4 > abs(north):
            playback["from"] = [east, north]
    return playback


def read_scales(given: object) -> dict[str, list[float]]:
    spans = list(_table(given).items())[-LINKED_SCALES:]
    return {name: span for name, span in spans if len(name) < _LONGEST_NAME and _is_span(span)}


def _is_span(span: object) -> bool:
    match span:
        case [int() | float() as low, int() | float() as high]:
            return -_LARGEST < low < high < _LARGEST
    return False


def _scenario(given: object) -> Scenario | None:
    with suppress(InputError):
        return Scenario.from_dict(given) if isinstance(given, dict) else None
    return None


def _table(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}
