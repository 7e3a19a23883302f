"""Pointing at a covariance plot shows the two ambit sets behind that value."""

from typing import Any

from bokeh.models import ColumnDataSource, CustomJS, Plot

from ...plotting.ambit import sets_content
from ...server.jobs import once
from ...state.session import Session
from ...widgets.component import Component

_TELL = """const gone = cb_obj.event_name === "mouseleave"
const detail = gone ? null : {cut, plot: cb_obj.origin, data: source.data, lag: cb_obj.x}
dispatchEvent(new CustomEvent("levycore-pointing", {detail}))"""


class Pointing:
    """The sets are worked out only for visitors who point. `component` takes no room."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._subject: tuple[float, float, str] | None = None
        self._wanted = False
        self.component = Component(session, "pointing.js", None, self._want)

    def attach(self, plot: Plot, cut: str, source: ColumnDataSource) -> None:
        """`cut` is "angle" or "time"; `source` holds the theory's "lag" and "value"."""
        tell = CustomJS(args={"cut": cut, "source": source}, code=_TELL)
        for event in ("mousemove", "tap", "mouseleave"):
            plot.js_on_event(event, tell)

    def show(self, time: float, phi: float, kind: str) -> None:
        """The plots now hold the `kind` (covariance or correlation) with the point (time, phi)."""
        self._subject = time, phi, kind
        if self._wanted:
            self._wanted = False
            self._session.jobs.cancel("pointing")
            self.component.content = {}

    def _want(self, _: Any) -> None:
        run = self._session.run
        if self._wanted or self._subject is None or run is None:
            return
        self._wanted = True
        time, phi, kind = self._subject

        def deliver(sets: dict[str, Any]) -> None:
            self.component.content = {"sets": sets, "time": time, "phi": phi, "kind": kind}

        steps = once(sets_content, run.model, run.times, phi)
        self._session.jobs.start("pointing", steps, deliver, self._session.complain)
