"""The page: the frame in `page.html`, the parts that go in it, and its line to the browser."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import jinja2
import panel as pn
from bokeh.document import Document
from panel.io import unlocked
from panel.io.resources import LOCAL_DIST, parse_template

import levycore
from levycore import preset

from ..plotting.plots import bokeh_theme
from ..server.jobs import Jobs
from ..server.limits import SCENARIO_BYTES
from ..sidebar import Controls
from ..state.session import Session
from ..state.state import EMBED, State
from ..state.stored import read_place
from ..views import lessons
from ..views.base import Entry, View, in_slot, tabs, views
from ..widgets import browser
from ..widgets.component import Component
from . import sharing
from .embed import EmbeddedControls, EmbedMenu
from .given import Holder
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


def frame(parts: dict[str, Any], place: Mapping[str, Any]) -> pn.Template:
    """The page around `parts`, which are named after their places in it."""
    pn.extension()
    groups: dict[str, list[type[Entry]]] = {}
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
        self._document = document
        self._session = session = Session(partial(Jobs, document), preset(sharing.OPENING_PRESET))
        session.on_edit = lambda state: _tab_of(state).edited(state)
        self._slots = {name: Slot(session, name) for name in SLOTS}
        self._menu: str | None = None
        # What the browser says of itself, once it is listening.
        self._screen: dict[str, Any] = {}
        self._received = self._answered = 0
        self._stored: State | None = None
        self._address: dict[str, Any] = {}
        self._bridge = Component(session, "shell.js", None, self._command, sizing_mode=None)
        self._bridge.on_msg(
            lambda event: session.jobs.when_ready(lambda: self._receive(event.data))
        )
        sharing.open_link(session, link)
        # Parts answer a change in the order they are made: the pictures first, the receipt last.
        player = Player(session)
        session.watch(self._show_views)
        is_embedded = EMBED in session.state.place
        parts = {
            "bridge": self._bridge,
            "given": Holder(session).component,
            "player": player.component,
            "controls": (EmbeddedControls if is_embedded else Controls)(session).form.component,
            "embed": EmbedMenu(session).form.component,
            **{name: slot.column for name, slot in self._slots.items()},
        }
        self.template = frame(parts, session.state.place)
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
        match message:
            case {"hello": dict(screen)}:
                self._screen = screen
            case {"menu": name}:
                self._menu = name if name in [view.name for view in in_slot("menu")] else None
            case _:
                obey(self._session, message)

    def _show_views(self) -> None:
        session, state = self._session, self._state
        preferred = "dark" if self._screen.get("dark") else "light"
        session.dark = state.place.get("theme", preferred) == "dark"
        large = bool(self._screen.get("large"))
        self._document.theme = bokeh_theme(session.dark, "present" in state.place, large)
        page = views().get(state.place.get("page", ""))
        shown = {
            "tab": None if page else type(_tab_of(state)),
            "page": page,
            "card": None if page else _card_of(state),
            "menu": views().get(self._menu or ""),
        }
        for name, view in shown.items():
            # The opening view travels with the page. Others may be slow, and wait for the boundary.
            self._slots[name].show(view if self._screen or view is in_slot("tab")[0] else None)

    @property
    def _state(self) -> State:
        return self._session.shown if self._session.run else self._session.state

    def _tell_browser(self) -> None:
        session, state, tab = self._session, self._state, _tab_of(self._state)
        if not session.jobs.answering:
            self._answered = self._received
            # The address waits for the answer, so no link is made before that.
            if self._stored is not state:
                self._stored = state
                self._address = {"link": sharing.link_of(state), "kept": sharing.kept(state)}
        content = {
            "answered": self._answered,
            "place": {**state.place, "tab": tab.name},
            "wide": tab.wide,
            "card": (card := _card_of(state)) and card.name,
            "arrivals": session.arrivals,
            "title": state.scenario.title,
            "undo": bool(session.history.past),
            "redo": bool(session.history.future),
            **self._address,
        }
        while self._screen and session.outbox:
            self._bridge._send_msg(session.outbox.pop(0))
        if content != self._bridge.content:
            self._bridge.content = content


def obey(session: Session, message: dict[str, Any]) -> None:
    """Do what the frame asks: its buttons and keys, and the browser's reload, Back and Forward."""
    match message:
        case {"place": dict(given)}:

            def placed(state: State) -> State:
                place = read_place({**state.place, **given})
                return sharing.with_known_views(replace(state, place=place))

            session.glance(placed)
        case {"resume": str(kept)}:
            session.begin(sharing.returned(session, kept, message.get("copies")))
        case {"revisit": str(kept)}:
            session.restore(sharing.returned(session, kept, message.get("copies")))
        case {"action": "lesson"}:
            lessons.start_first(session)
        case {"action": "undo" | "redo" | "reset" | "reseed" as action}:
            getattr(session, action)()
        case {"action": "save-toml" | "save-json" as action}:
            sharing.save(session, action.removeprefix("save-"))
        case {"file": str(name), "data": str(data)}:
            sharing.load(session, name, data)


def _tab_of(state: State) -> View:
    known = tabs()
    return known.get(state.place.get("tab", "")) or next(iter(known.values()))


def _card_of(state: State) -> type[Entry] | None:
    return next((card for card in in_slot("card") if card.name in state.options), None)
