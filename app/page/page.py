"""The page: the frame in `page.html`, the parts that go in it, and its line to the browser."""

from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import panel as pn
from bokeh.document import Document
from panel.io import unlocked
from panel.io.resources import LOCAL_DIST, parse_template

import levycore
from levycore.presets import preset

from ..plotting.plots import bokeh_theme
from ..server.limits import SCENARIO_BYTES
from ..sidebar import Controls
from ..state.session import Session
from ..views import lessons
from ..views.base import View, in_slot, views
from ..widgets import browser
from ..widgets.component import Component
from . import sharing
from .player import Player
from .slots import Slot

SLOTS = ("tab", "page", "card", "menu")


@cache
def _source() -> jinja2.Template:
    files = (Path(__file__).parent / name for name in ("words.html", "page.html"))
    source = "".join(file.read_text(encoding="utf-8") for file in files)
    template: jinja2.Template = parse_template(source)
    return template


@cache
def _version() -> str:
    return levycore.__version__


def frame(parts: dict[str, Any], place: dict[str, Any]) -> pn.Template:
    """The page around `parts`, which are named after their places in it."""
    pn.extension()
    groups: dict[str, list[type[View]]] = {}
    for view in in_slot("tab"):
        groups.setdefault(view.group or view.title, []).append(view)
    template = pn.Template(_source(), items=parts)
    variables = {
        "import_map": browser.import_map(),
        "styles": browser.styles(),
        "parts": list(parts),
        "groups": groups,
        "pages": in_slot("page"),
        "menus": in_slot("menu"),
        "place": place,
        "version": _version(),
        "upload_limit": SCENARIO_BYTES,
    }
    for name, value in variables.items():
        template.add_variable(name, value)
    return template


class Page:
    def __init__(self, document: Document, link: str | None) -> None:
        # Panel sets this as it writes the page. A visitor whose websocket reaches another process,
        # or comes late, gets a document with no page, whose styles would be fetched from a CDN.
        document.template_variables["dist_url"] = LOCAL_DIST
        self._session = session = Session(document, preset(sharing.OPENING_PRESET))
        self._slots = {name: Slot(session, fills=name in ("tab", "page")) for name in SLOTS}
        self._menu: str | None = None
        # What the browser says of itself, once it is listening.
        self._screen: dict[str, Any] = {}
        self._received = self._answered = 0
        self._linked: object = None
        self._link: str | None = None
        self._bridge = Component(session, "shell.js", None, self._command, sizing_mode=None)
        self._bridge.on_msg(
            lambda event: session.jobs.when_ready(lambda: self._receive(event.data))
        )
        sharing.open_link(session, link)
        # Parts answer a change in the order they are made: the pictures first, the receipt last.
        player = Player(session)
        session.watch(self._show_views)
        parts = {
            "bridge": self._bridge,
            "player": player.component,
            "controls": Controls(session).form.component,
            **{name: slot.column for name, slot in self._slots.items()},
        }
        self.template = frame(parts, session.place)
        session.watch(self._tell_browser)
        document.on_session_destroyed(lambda _: session.jobs.close())
        if pn.config.autoreload and (location := pn.state.location):
            # How --dev asks for a reload. On the page, Panel's location would undo the address.
            location.param.watch(lambda _: self._bridge._send_msg({"reload": True}), "reload")

    def _receive(self, message: dict[str, Any]) -> None:
        with unlocked():
            self._received = message["serial"]
            self._session.receive(message["channel"], message["body"], message["gesture"])
            self._session.publish()

    def _command(self, message: dict[str, Any]) -> None:
        session = self._session
        match message:
            case {"hello": dict(screen)}:
                self._screen = screen
            case {"place": dict(place)}:
                session.place = sharing.read_place(session.place | place)
            case {"revisit": link}:
                sharing.revisit(session, link)
            case {"action": "lesson"}:
                lessons.start_first(session)
            case {"menu": name}:
                self._menu = name if name in [view.name for view in in_slot("menu")] else None
            case {"action": "undo" | "redo" as action}:
                session.undo(1 if action == "undo" else -1)
            case {"action": "reset"}:
                session.reset()
            case {"action": "reseed"}:
                session.reseed()
            case {"action": "save-toml" | "save-json" as action}:
                sharing.save(session, as_json=action == "save-json")
            case {"file": str(name), "data": str(data)}:
                sharing.load(session, name, data)

    def _show_views(self) -> None:
        session, place = self._session, self._session.place
        preferred = "dark" if self._screen.get("dark") else "light"
        session.dark = place.get("theme", preferred) == "dark"
        large = bool(self._screen.get("large"))
        session.document.theme = bokeh_theme(session.dark, "present" in place, large)
        tab = views().get(place.get("tab", "")) or in_slot("tab")[0]
        page = views().get(place.get("page", ""))
        card = next((view for view in in_slot("card") if view.name in session.options), None)
        shown = {
            "tab": None if page else tab,
            "page": page,
            "card": None if page else card,
            "menu": views().get(self._menu or ""),
        }
        for name, view in shown.items():
            # The opening view travels with the page. Others may be slow, and wait for the boundary.
            self._slots[name].show(view if self._screen or view is in_slot("tab")[0] else None)
        self._tab, self._has_card = tab, card is not None

    def _tell_browser(self) -> None:
        session, run, tab = self._session, self._session.run, self._tab
        if not session.jobs.answering:
            self._answered = self._received
        still = session.viewpoint.scales, session.viewpoint.ghost
        # The address waits for the answer, so no link is made before that.
        if (
            run
            and not session.jobs.answering
            and self._linked != (state := (run, session.place, session.options, still))
        ):
            self._linked, self._link = state, sharing.link_of(session, run.scenario)
        content = {
            "answered": self._answered,
            "place": session.place | {"tab": tab.name},
            "wide": tab.wide,
            "card": self._has_card,
            "link": self._link,
            "openings": session.openings,
            "title": run.scenario.title if run else "",
            "undo": session.history.can_move(-1),
            "redo": session.history.can_move(1),
        }
        while self._screen and session.outbox:
            self._bridge._send_msg(session.outbox.pop(0))
        if content != self._bridge.content:
            self._bridge.content = content
