"""Links and scenario files, in and out of a session."""

import base64
from contextlib import suppress
from typing import Any

from levycore import links
from levycore._support.budget import work_limit
from levycore.errors import InputError, LimitError
from levycore.presets import preset
from levycore.scenario import Scenario

from ..server.limits import PARSE_SECONDS, SCENARIO_BYTES
from ..state import viewpoint
from ..state.naming import file_stem
from ..state.session import Session, read_options
from ..views.base import in_slot
from .player import read_playback

OPENING_PRESET = "welcome"
PARAMETER = "s"


def open_link(session: Session, link: str | None) -> None:
    """Start from the link; failing that, say why and start from the opening example."""

    def fall_back(error: InputError) -> None:
        if error.key == "link":
            problem = f"This link {error.reason}"
        else:
            problem = f"The model in this link cannot be run here ({error})"
        session.notify(f"{problem}. The opening example is shown instead.", "warning")
        session.options, session.place = {}, {}
        session.load(preset(OPENING_PRESET))

    if link is None:
        session.load(preset(OPENING_PRESET))
        return
    try:
        with work_limit(PARSE_SECONDS):
            scenario, view = links.decode(link)
    except InputError as error:
        fall_back(error)
        return
    session.place = read_place(_table(view.get("place")))
    with session.refusing(fall_back):
        session.load(scenario, read_options(view.get("options")))


def revisit(session: Session, link: object) -> None:
    """Follow the browser's Back or Forward to `link`. The theme and the layout stay as they are."""
    if not isinstance(link, str):
        session.go(page=None)
        return
    with work_limit(PARSE_SECONDS):
        scenario, view = links.decode(link)
    options, place = read_options(view.get("options")), read_place(_table(view.get("place")))
    session.go(page=place.get("page"), tab=place.get("tab"))
    stays = scenario == session.scenario
    if stays:
        options.pop(viewpoint.OPTION, None)
    (session.change if stays else session.load)(scenario, session.only(options))


def read_place(given: dict[str, Any]) -> dict[str, Any]:
    allowed: dict[str, list[Any]] = {
        "tab": [view.name for view in in_slot("tab")],
        "page": [view.name for view in in_slot("page")],
        "theme": ["light", "dark"],
        "present": [True],
        "bare": [True],
    }
    place = {key: given[key] for key, values in allowed.items() if given.get(key) in values}
    if playback := read_playback(given.get("playback")):
        place["playback"] = playback
    return place


def link_of(session: Session, scenario: Scenario) -> str | None:
    """None if the state is too large for an address, or an option is not JSON."""
    for with_ghost in (True, False):
        options = {**session.options, **session.viewpoint.linked(with_ghost)}
        with suppress(ValueError):
            return links.encode(scenario, {"place": session.place, "options": options})
    return None


def save(session: Session, as_json: bool) -> None:
    scenario = session.run.scenario if session.run else session.scenario
    text = scenario.dumps("json") if as_json else scenario.dumps("toml")
    session.download(f"{file_stem(scenario)}.{'json' if as_json else 'toml'}", text.encode())


def load(session: Session, name: str, encoded: str) -> None:
    """Open an uploaded file. The browser sends at most one byte more than the limit."""

    def refuse(error: InputError) -> None:
        session.notify(f"{name[:80]} was not loaded. {error}", "error")

    try:
        if len(data := base64.b64decode(encoded)) > SCENARIO_BYTES:
            raise LimitError("", f"A scenario file may have at most {SCENARIO_BYTES:,} bytes.")
        with work_limit(PARSE_SECONDS):
            scenario = Scenario.loads(data)
        with session.refusing(refuse):
            session.load(scenario)
    except InputError as error:
        refuse(error)
    else:
        session.go(page=None)


def _table(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}
