"""The main boundary. Frames go to the browser once, and are played there."""

import math
from dataclasses import replace
from typing import Any

from ..plotting.boundary import frames
from ..sidebar.shape import switch
from ..state.session import Session
from ..state.state import EMBED, State
from ..state.stored import read_playback, read_scales
from ..views.ambit.view import picked
from ..views.cap import picked_on_solid
from ..views.slice import cut_or_closed
from ..widgets.component import Component


class Player:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._shown: object = None
        # The serials of the runs that the browser holds.
        self._held: set[int] = set()
        # The playback that the browser has, since which leap, and how often it was set from here.
        self._playing: object = None
        self._cues = 0
        self.component = Component(
            session, "player.js", None, self._receive, sizing_mode="stretch_both"
        )
        session.watch(self._refresh)

    def _refresh(self) -> None:
        session, run, ghost = self._session, self._session.run, self._session.ghost
        playback, leaps = session.shown.place.get("playback", {}), session.history.leaps
        if run is None:
            return
        if self._playing != (playback, leaps):
            self._playing, self._cues = (playback, leaps), self._cues + 1
        if self._shown == (subject := (run, ghost, self._cues)):
            return
        self._shown = subject
        # The ghost is mostly the run that was shown last, which need not travel again.
        earlier = ghost and {
            "name": ghost.name,
            "serial": ghost.run.serial,
            "run": None if ghost.run.serial in self._held else frames(ghost.run),
        }
        self._held = {run.serial, ghost.run.serial} if ghost else {run.serial}
        self.component.content = {
            "run": frames(run),
            "serial": run.serial,
            "ghost": earlier,
            "opening": leaps,
            "scales": session.shown.scales,
            "cue": self._cues,
            "playback": playback,
            "title": run.scenario.title or "Your model",
            "description": run.scenario.description,
            "flags": list(run.flags),
        }

    def _point(self, state: State) -> None:
        """A frame has one view, and no tabs by which to come back to it."""
        place = self._session.state.place
        if EMBED not in place or state.place.get("tab") == place.get("tab"):
            self._session.edit(state)

    def _receive(self, message: dict[str, Any]) -> None:
        session = self._session
        match message:
            case {"playback": given, "opening": int(leaps)}:
                self._playing = (playback := read_playback(given)), leaps
                session.glance(lambda state: state.at(playback=playback), of=leaps)
            case {"scales": given, "opening": int(leaps)}:
                session.glance(lambda state: replace(state, scales=read_scales(given)), of=leaps)
            case {"forget": _}:
                session.glance(lambda state: replace(state, ghost=None))
            case {"reseed": _}:
                session.reseed()
            case {"pick": int() | float() as phi, "second": bool(second)} if math.isfinite(phi):
                self._point(picked(session.state, phi, second))
            case {"place": [int() | float() as east, int() | float() as north]}:
                if math.isfinite(east + north):
                    self._point(picked_on_solid(session.state, east, north))
            case {"shape": str(shape)}:
                switch(session, shape)
            case {"slice": _}:
                session.glance(cut_or_closed)
