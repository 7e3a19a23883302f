"""The main boundary. Frames go to the browser once, and are played there."""

import math
from typing import Any

from ..state.session import Session
from ..views.base import views
from ..widgets.boundary import frames
from ..widgets.component import Component

SPEEDS = (0.25, 0.5, 1, 2, 4)


def read_playback(given: Any) -> dict[str, Any]:
    """The valid settings among those from a link or the browser."""
    given = given if isinstance(given, dict) else {}
    playback = {k: given[k] for k in ("loop", "rings", "envelope") if given.get(k) is False}
    if isinstance(time := given.get("time"), int | float) and abs(time) < 1e300:
        playback["time"] = time
    if given.get("speed") in SPEEDS:
        playback["speed"] = given["speed"]
    return playback


class Player:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._shown: object = None
        # The serials of the runs that the browser holds.
        self._held: set[int] = set()
        self.component = Component(
            session, "player.js", None, self._receive, sizing_mode="stretch_both"
        )
        session.watch(self._refresh)

    def _refresh(self) -> None:
        session, run = self._session, self._session.run
        serial, ghost = session.viewpoint.serial, session.viewpoint.ghost
        if run is None or self._shown == (state := (serial, ghost, session.cues, session.openings)):
            return
        self._shown = state
        # The ghost is mostly the run that was shown last, which need not travel again.
        earlier = ghost and {
            "name": ghost.name,
            "serial": ghost.serial,
            "run": None if ghost.serial in self._held else frames(ghost.run),
        }
        self._held = {serial, ghost.serial} if ghost else {serial}
        self.component.content = {
            "run": frames(run),
            "serial": serial,
            "ghost": earlier,
            "opening": session.openings,
            "scales": session.viewpoint.scales,
            "cue": session.cues,
            "playback": read_playback(session.place.get("playback")),
            "title": run.scenario.title or "Your model",
            "description": run.scenario.description,
            "pickable": any("picked" in vars(view) for view in views().values()),
            "flags": list(run.flags),
        }

    def _receive(self, message: dict[str, Any]) -> None:
        if "playback" in message:
            self._session.go(playback=read_playback(message["playback"]))
        elif "scales" in message:
            if message["opening"] == self._session.openings:
                self._session.viewpoint.report(message["scales"])
        elif "forget" in message:
            self._session.viewpoint.forget()
        elif "reseed" in message:
            self._session.reseed()
        elif (pick := message.get("pick")) and math.isfinite(pick["phi"] + pick["time"]):
            for view in views().values():
                view.picked(self._session, float(pick["phi"]), pick["time"], bool(pick["second"]))
