"""The Export menu: what is on screen, and the run's animation, figures, data and code, as files."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import panel as pn
from panel.viewable import Viewable

from ...state.naming import file_stem
from ...state.runs import Run
from ...state.state import Options, State
from ...widgets.component import Component
from ..base import Screen, Shown
from . import files, paper, solid
from .page_form import PageForm, slider_names
from .screen import numbers_file, settings_in_words

# What can be saved: a title, a line of help, and the formats by file ending.
ITEMS = {
    "view": ("This view", "As it is on screen, or its numbers.", ("png", "csv")),
    "boundary": ("Boundary", "As it is on screen.", ("png",)),
    "animation": ("Animation", "The growing boundary.", ("gif",)),
    "outlines": ("Outlines", "The boundary at several times.", ("png", "svg")),
    "panels": ("Row of panels", "At the times", ("png", "svg")),
    "mechanism": ("Mechanism", "The ambit set over the noise.", ("png", "svg")),
    "curves": ("Covariance curves", "Theory and simulation, by lag.", ("png", "svg")),
    "surface": ("Covariance surface", "Theory, simulation, difference.", ("png", "svg")),
    "profiles": ("Radii", "Every time and angle, with the scenario.", ("csv", "npz")),
    "covariance": ("Covariances", "Theory, estimates and errors.", ("csv", "npz")),
    "run": ("Code", "A script that gives this very run.", ("py",)),
}


class Export(Screen):
    name, title, slot, icon = "export", "Export", "menu", "download"

    def build(self) -> Viewable:
        self._menu = Component(self.session, "export.js", on_message=self._receive)
        self._show()
        self._page = PageForm(self.session)
        parts = self._page.form.component, self._menu
        return pn.Column(*parts, sizing_mode="stretch_width", margin=0)

    def compute(self, run: Run, options: Options) -> Iterator[dict[str, str]]:
        yield slider_names(State(run.scenario, options))

    def draw(self, result: dict[str, str]) -> None:
        if self._items != solid.offered(ITEMS, self.session.run):
            self.session.jobs.cancel(files.JOB)
            self._show()
        self._page.offer(result)

    def _show(self, busy: str | None = None, share: float | None = None) -> None:
        self._items = solid.offered(ITEMS, self.session.run)
        items = [[name, *item] for name, item in self._items.items()]
        self._menu.content = {"items": items, "busy": busy, "share": share}

    def _receive(self, message: dict[str, Any]) -> None:
        session, run = self.session, self.session.run
        item, ending = message.get("item"), message.get("ending")
        session.jobs.cancel(files.JOB)
        self._show()
        if run is None or item not in self._items or ending not in self._items[item][2]:
            return
        shown: Shown | None = session.on_screen if item == "view" else None
        if item == "view" and not (shown and shown.run is run):
            session.notify("There is no picture to save.", "warning")
            return
        name = f"{file_stem(run.scenario)}-{f'{shown.view.name}-view' if shown else item}.{ending}"
        if run.solid and item in solid.OF_SLICE:
            run, name = solid.titled_as_slice(run), name.replace(f"-{item}.", f"-slice-{item}.")
        if item in ("view", "boundary") and ending == "png":
            self._ask_for_screenshot(run, name, shown)
            return
        write: Callable[[], bytes]
        if shown:
            write = partial(numbers_file, shown)
        elif item in ("mesh", "solid"):
            write = partial(solid.solid_file, run, session.shown, ending)
        elif item == "panels":
            write = partial(paper.panels, run, str(message.get("times", "")), ending)
        elif item == "mechanism":
            write = partial(paper.mechanism, run, session.shown, ending)
        elif item in ("curves", "surface", "covariance"):
            write = partial(files.of_covariance, run, session.shown.options, item, ending)
        else:
            write = partial(files.of_run, run, item, ending, session.dark)
        self._show(item)
        # Sampling reports on each of its many batches, which says nothing of the whole.
        progress = partial(self._show, item) if shown or ending == "gif" else None
        files.save(session, name, write, progress, self._show)

    def _ask_for_screenshot(self, run: Run, name: str, shown: Shown | None) -> None:
        """Of a view, or else of the boundary. Only the browser knows the scales and the moment."""
        what = {"place": "#player", "part": ".player-body", "moves": True}
        what |= {
            "title": run.scenario.title or "Your model",
            "details": f"Seed {run.scenario.seed}",
        }
        if shown:
            what = {"place": "#tab", "part": ".view-body", "moves": shown.view.moves}
            what |= {"title": shown.view.heading(shown), "details": settings_in_words(shown)}
        self._menu._send_msg(what | {"name": name})
