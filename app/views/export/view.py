"""The Export menu: what is on screen, and the run's animation, figures, data and code, as files."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from panel.viewable import Viewable

from levycore import saved
from levycore._support.limits import MAX_GIF_FRAMES
from levycore.errors import InputError
from levycore.estimators import CovarianceCheck
from levycore.teaching.snippet import python_snippet

from ...state.naming import file_stem
from ...state.runs import Run
from ...widgets.component import Component
from ..base import View
from ..covariance import view as covariance
from ..drawing import BODY_CLASS, Drawing
from .offline import offline_page
from .screen import numbers_file, settings_in_words

# Steps of a job: the share done so far (None if that is not known), and at last the file.
Steps = Iterator[float | bytes | None]

# What can be saved: a title, a line of help, and the formats by file ending.
ITEMS = {
    "view": ("This view", "As it is on screen, or its numbers.", ("png", "csv")),
    "boundary": ("Boundary", "As it is on screen.", ("png",)),
    "animation": ("Animation", "The HTML file plays with no network.", ("gif", "html")),
    "outlines": ("Outlines", "The boundary at several times.", ("png", "svg")),
    "curves": ("Covariance curves", "Theory and simulation, by lag.", ("png", "svg")),
    "surface": ("Covariance surface", "Theory, simulation, difference.", ("png", "svg")),
    "profiles": ("Radii", "Every time and angle, with the scenario.", ("csv", "npz")),
    "covariance": ("Covariances", "Theory, estimates and errors.", ("csv", "npz")),
    "run": ("Code", "A script that gives this very run.", ("py",)),
}
_JOB = "export"
_FEWEST_REALISATIONS = 100
_FRAMES_IN_STEP = 6


class Export(View):
    name, title, slot, icon = "export", "Export", "menu", "download"

    def build(self) -> Viewable:
        self._menu = Component(self.session, "export.js", on_message=self._receive)
        self._show()
        return self._menu

    def _show(self, busy: str | None = None, share: float | None = None) -> None:
        items = [[name, *item] for name, item in ITEMS.items()]
        self._menu.content = {"items": items, "busy": busy, "share": share}

    def _receive(self, message: dict[str, Any]) -> None:
        session, run = self.session, self.session.run
        item, ending = message.get("item"), message.get("ending")
        session.jobs.cancel(_JOB)
        if run is None or item not in ITEMS or ending not in ITEMS[item][2]:
            self._show()
            return

        drawing: Drawing | None = session.on_screen
        if item == "view" and drawing is None:
            return
        word = f"{drawing.view.name}-view" if drawing and item == "view" else item
        name = f"{file_stem(run.scenario)}-{word}.{ending}"
        if item in ("view", "boundary") and ending == "png":
            self._show()
            self._ask_for_screenshot(run, name, drawing if item == "view" else None)
            return

        def deliver(result: float | bytes | None) -> None:
            if isinstance(result, bytes):
                session.download(name, result)
                self._show()
            else:
                self._show(item, result)

        def fail(error: Exception) -> None:
            self._show()
            session.complain(error)

        steps: Steps
        if drawing and item == "view":
            steps = numbers_file(drawing, run.scenario)
        elif item in ("curves", "surface", "covariance"):
            steps = self._covariance_steps(run, item, ending)
        else:
            steps = _gif(run, session.dark) if ending == "gif" else _run_steps(run, item, ending)
        self._show(item)
        session.jobs.start(_JOB, steps, deliver, fail, urgent=False)

    def _ask_for_screenshot(self, run: Run, name: str, drawing: Drawing | None) -> None:
        """Of a view, or else of the boundary. Only the browser knows the scales and the moment."""
        what = {"place": "#player", "part": ".player-body", "details": f"Seed {run.scenario.seed}"}
        if drawing:
            details = settings_in_words(drawing, run)
            what = {"place": "#tab", "part": f".{BODY_CLASS}", "details": details}
        self._menu._send_msg(what | {"name": name, "title": run.scenario.title or "Your model"})

    def _covariance_steps(self, run: Run, item: str, ending: str) -> Steps:
        """The covariance view's own ensemble as it stands, once it is worth a picture."""
        view = covariance.ByLag(self.session)
        options = {}
        for field in view.fields(run):
            options[field.id] = field.value
            with suppress(InputError, KeyError):
                options[field.id] = field.read(self.session.options[view.options_name][field.id])
        stream = view.stream(run, options)

        def steps() -> Steps:
            for snapshot in stream.snapshots(view.shown(options)):
                if snapshot.count >= _FEWEST_REALISATIONS:
                    break
                yield snapshot.count / _FEWEST_REALISATIONS
            yield _covariance_file(snapshot.comparison, run, options["kind"], item, ending)

        return steps()


def _gif(run: Run, dark: bool) -> Steps:
    from levycore.figures import animation

    frames = []
    for frame in animation.gif_frames(run.profiles, dark=dark):
        frames.append(frame)
        if len(frames) % _FRAMES_IN_STEP == 0:
            yield len(frames) / min(run.times.size, MAX_GIF_FRAMES)
    yield animation.join_gif(frames)


def _run_steps(run: Run, item: str, ending: str) -> Steps:
    scenario = run.scenario
    if item == "animation":
        yield offline_page(run).encode()
    elif item == "profiles":
        yield saved.dump_profiles(run.profiles, ending, scenario)
    elif item == "run":
        yield python_snippet(scenario).encode()
    else:
        from levycore import figures

        figure = figures.outlines_figure(run.profiles, scenario.figure_times, scenario.title)
        yield None
        yield figures.render(figure, ending)


def _covariance_file(check: CovarianceCheck, run: Run, kind: str, item: str, ending: str) -> bytes:
    if item == "covariance":
        return saved.dump_covariance(check, ending, run.scenario, kind)
    from levycore import figures

    draw: Callable[..., Any] = (
        figures.covariance_figure if item == "curves" else figures.surface_figure
    )
    return figures.render(draw(check, kind, run.scenario.title), ending)
