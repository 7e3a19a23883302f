"""A fit's diagnostics: the outlines beside simulated ones, and each check in its envelope."""

from functools import partial
from typing import Any

import numpy as np
import panel as pn

from levycore.drawing.colours import THEORY, time_colours
from levycore.fitting.diagnostics import AXES, SIGNIFICANCE, Check, Diagnostics

from ...plotting import plots
from ...plotting.still import Still
from ...server.jobs import once
from ...state.session import Session
from ...widgets.component import Component
from .selection import Selection
from .sheet import Sheet
from .state import State

_JOB = "fit:checks"
_GRID = """:host { display: grid; row-gap: 0.75rem;
    grid-template-columns: repeat(auto-fill, minmax(min(19.5rem, 100%), 1fr)) }"""


class CheckPlots:
    def __init__(self, session: Session) -> None:
        size: dict[str, Any] = {"sizing_mode": "stretch_width", "height": 200}
        self._stills = {name: Still(f"fit-{name}", _envelope, _adjust, **size) for name in AXES}
        self._session = session
        self._checked: Diagnostics | None = None
        self._drawn: object = None
        self._sheet = Sheet(session, "fit-compared")
        self._sheet.layout.max_width = 800
        keys = {
            "Data": "simulated",
            "Fitted model": "theory",
            "95% of its simulations": "theory band",
        }
        panes = [still.pane for still in self._stills.values()]
        grid = pn.Column(*panes, sizing_mode="stretch_width", stylesheets=[_GRID])
        about = f"each fails at p ≤ {SIGNIFICANCE:g}"
        heading = Component(session, "fit.js", {"title": "Checks", "about": about})
        parts = heading, self._sheet.layout, plots.legend(session, keys), grid
        self.layout = pn.Column(*parts, sizing_mode="stretch_width", margin=(20, 0, 0, 0))

    def show(self, state: State) -> None:
        diagnostics, selection = state.diagnostics, state.selection
        self.layout.visible = diagnostics is not None
        if diagnostics is None or selection is None:
            return
        if self._drawn != (drawn := (diagnostics, selection, state.y_down)):
            self._drawn = drawn
            self._compare(diagnostics, selection, state.y_down)
        if diagnostics is not self._checked:
            self._checked = diagnostics
            self._draw(diagnostics, list(self._stills))

    def _draw(self, diagnostics: Diagnostics, names: list[str]) -> None:
        """A new figure takes a fifth of a second, so other visitors get a turn after each."""
        self._session.jobs.cancel(_JOB)
        for done, name in enumerate(names, 1):
            still, check = self._stills[name], diagnostics.checks.get(name)
            still.pane.visible, is_new = check is not None, not still.pane.objects
            if check:
                still.show(check)
            if check and is_new:
                draw, rest = partial(self._draw, diagnostics), once(names[done:].copy)
                self._session.jobs.start(_JOB, rest, draw, self._session.complain)
                return

    def _compare(self, diagnostics: Diagnostics, selection: Selection, y_down: bool) -> None:
        from levycore.plots.sheets import rings

        times, simulated = selection.source.times, diagnostics.simulated
        frames = np.abs(times - diagnostics.observed.times[:, None]).argmin(axis=1)
        colours = np.array(time_colours(times.size))[frames].tolist()
        cells = [rings(diagnostics.observed, 0, colours)]
        colours = colours if times.size > 1 else [THEORY]
        cells += [rings(simulated, i, colours) for i in range(len(simulated))]
        texts = ["Sample" if selection.simulated else "Observed"]
        texts += ["Simulated from the fit"] * len(simulated)
        captions = [{"text": text, "name": text, "strong": not i} for i, text in enumerate(texts)]
        self._sheet.show(cells, captions, y_down=y_down, ruled=False)


def _envelope(check: Check) -> Any:
    from levycore.plots.diagnostics import envelope

    return envelope(check)


def _adjust(plot: Any) -> None:
    plot.state.min_border_right = 14
