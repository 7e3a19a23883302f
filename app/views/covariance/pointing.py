"""Pointing at a covariance plot shows the two ambit sets behind that value."""

from typing import Any

from ...plotting.ambit import sets_content
from ...server.jobs import once
from ...state.session import Session
from ...widgets.component import Component


class Pointing:
    """The sets are worked out only for visitors who point. `component` takes no room."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._subject: tuple[object, dict[str, Any]] | None = None
        self._wanted = False
        self.component = Component(session, "pointing.js", None, self._want)

    def show(self, time: float, phi: float, kind: str, reach: float) -> None:
        """The plots hold the `kind` of covariance with the point (time, phi), up to lag `reach`."""
        subject = {"time": time, "phi": phi, "kind": kind, "reach": float(reach)}
        if self._subject == (self._session.run, subject):
            return
        self._subject = self._session.run, subject
        if self._wanted:
            self._wanted = False
            self._session.jobs.cancel("pointing")
            self.component.content = {}

    def _want(self, _: Any) -> None:
        run = self._session.run
        if self._wanted or self._subject is None or run is None:
            return
        self._wanted = True
        subject = self._subject[1]

        def deliver(sets: dict[str, Any]) -> None:
            self.component.content = subject | {"sets": sets}

        steps = once(sets_content, run.model, run.times, subject["phi"])
        self._session.jobs.start("pointing", steps, deliver, self._session.complain)
