"""Bring outlines, fit a model to them, and carry it into the explorer."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import panel as pn
from panel.viewable import Viewable

from levycore import Profiles
from levycore.errors import InputError
from levycore.fitting.report import in_image_coordinates

from ...server.jobs import explain, once
from ...widgets.component import Component
from ...widgets.fields import Button, Control, Note, Progress, Row, Section
from ...widgets.form import Form
from ..base import View
from . import content, downloads, pictures, work
from .checks import CheckPlots
from .choices import READING, Choices
from .outlook import Outlook
from .recipe import Recipe, mark
from .selection import Selection, same_measurements
from .tray import Tray
from .work import State

_READ, _FIT = "fit:read", "fit"


class FitPage(View):
    name, title, slot, order = "fit", "Fit", "page", 20
    help = "Fit a model to outlines of your own."
    preload = ("scipy.optimize", "scipy.sparse.csgraph", "levycore.plots")

    def build(self) -> Viewable:
        session = self.session
        self._selection: Selection | None = None
        self._look = pictures.Look()
        # The results for the selection, and the last that a change of outlines put aside.
        self._state = self._aside = State()
        # Why the files cannot be read, and why the last fit failed.
        self._unread = self._problem = ""
        self._share_read = 0.0
        self._choices = Choices(self._chosen)
        self._tray = Tray(session, self._read)
        self._controls, self._status = Form(session), Form(session)
        self._actions = Form(session, inline=True)
        self._outlines = Component(session, "fit.js", on_message=self._receive)
        self._ranking = Component(session, "fit.js", on_message=self._receive)
        self._estimates = Component(session, "fit.js")
        self._store = Component(session, "fit-store.js", on_message=self._restore)
        # What an earlier visit had done, until its outlines are back.
        self._earlier: Recipe | None = None
        self._outlook: Outlook | None = None
        self._checks: CheckPlots | None = None
        self._drawn: object = None
        self._checked: object = None
        parts = [self._status, self._outlines, self._ranking, self._estimates, self._actions]
        self._results = _column(*parts, flex="999 1 34rem")
        self._show()
        side = _column(
            self._tray.component, self._controls, self._store, flex="1 1 19rem", gap="0.5rem"
        )
        return pn.FlexBox(  # type: ignore[no-untyped-call]
            side, self._results, gap="0 2.5rem", sizing_mode="stretch_width", margin=0
        )

    def draw(self, result: Any) -> None:
        self._show()

    def _show(self) -> None:
        state, selection = self._state, self._selection
        self._tray.show()
        self._controls.show(self._control_fields())
        self._status.show(self._status_fields())
        self._actions.show(self._action_fields())
        if self._drawn != (drawn := (selection, self._look, state.fit, state.diagnostics)):
            self._drawn = drawn
            self._outlines.content = pictures.outlines(selection, self._look, state)
        self._estimates.content = content.estimates(state)
        self._ranking.content = content.ranking(state)
        if state.diagnostics and state.diagnostics is not self._checked:
            if self._checks is None:
                self._checks = CheckPlots(self.session)
                self._results.insert(-1, self._checks.layout)
            self._checks.show(state.diagnostics)
            self._checked = state.diagnostics
        if self._checks:
            self._checks.layout.visible = state.diagnostics is not None
        # These wait for the checks and the intervals, which matter more.
        settled = state.fit if state.intervals is not None else None
        if settled and self._outlook is None:
            self._outlook = Outlook(self.session)
            self._results.insert(-1, self._outlook.layout)
        if self._outlook:
            numbers = [place + 1 for place in selection.objects] if selection else [1]
            self._outlook.show(settled, numbers, self._look.y_down)
        self._keep()

    def _keep(self) -> None:
        """Have the browser keep how this page came about."""
        state, selection = self._state, self._selection
        if self._earlier or state.doing or (selection is None and self._store.content is None):
            return
        rows = [i for i, entry in enumerate(state.ranking) if entry.fit is state.fit]
        recipe = Recipe(self._choices.values, ranked=bool(state.ranking), asked=state.asked)
        if selection:
            recipe = replace(
                recipe,
                sample=selection.simulated,
                outlines=mark(selection.source),
                objects_out=tuple(selection.objects_out),
                times_out=tuple(selection.times_out),
                row=sum(rows),
            )
        self._store.content = recipe.dumps()

    def _restore(self, text: Any) -> None:
        """Take up an earlier visit's recipe. The browser sends its files too, if it had any."""
        recipe = Recipe.loads(text)
        self._choices.restore(recipe.choices)
        self._earlier = recipe
        if recipe.sample:
            self._sample(None)
            self._show()
        else:
            self._read()

    def _redo(self, recipe: Recipe, source: Profiles) -> None:
        selection = Selection(source)
        with suppress(InputError):
            for kind, places in (("object", recipe.objects_out), ("time", recipe.times_out)):
                for place in places:
                    selection = selection.toggled(kind, place)
        self._select(selection)
        if recipe.ranked:
            self._start("Fitting each model", work.ranked(self._state, recipe.row, recipe.asked))
        elif recipe.asked:
            self._start("Fitting", work.fitted(self._state, recipe.asked))

    @property
    def _pending(self) -> bool:
        """Whether the outlines on the page may be about to change."""
        return not self._tray.uploads.complete or self.session.jobs.running(_READ)

    def _control_fields(self) -> list[Control]:
        has_files = bool(self._tray.uploads.held)
        if has_files:
            source = Button("clear", "Remove files", on=self._clear)
        else:
            source = Button("sample", "Try a simulated sample", on=self._sample)
        readable = has_files or not (self._selection and self._selection.simulated)
        held = self._selection is None or self._pending or bool(self._unread)
        buttons = [
            Button("fit", "Fit", primary=True, disabled=held, on=self._fit),
            Button("rank", "Fit all and rank", disabled=held, on=self._rank),
        ]
        model = [*self._choices.model_fields(self.session.scenario), Row("go", fields=buttons)]
        return [
            Row("sources", fields=[source]),
            *self._choices.reading_fields() * readable,
            Section("fitting", "Model", fields=model, open=True),
        ]

    def _status_fields(self) -> list[Control]:
        state, uploads = self._state, self._tray.uploads
        task: tuple[str, float] | None = None
        if not uploads.complete:
            task = f"Receiving: {uploads.arrived:,} of {len(uploads.held):,} files", uploads.share
        elif self._pending:
            task = "Reading the outlines", self._share_read
        elif state.doing:
            task = state.doing, state.share
        fields: list[Control] = []
        if problem := self._unread or self._problem:
            fields.append(Note("problem", problem, tone="error"))
        if task:
            bar = Progress("progress", f"{task[0]}…", round(task[1], 2))
            fields += [Note("task", bar.label, tone="plain"), bar]
            fields.append(Button("cancel", "Cancel", on=self._cancel))
        return [Row("fit-status", fields=fields)] if fields else []

    def _action_fields(self) -> list[Control]:
        state = self._state
        if self._selection is None:
            return []
        buttons = downloads.buttons(self.session, self._selection.data, state, self._look.y_down)
        if state.fit:
            buttons.insert(0, Button("explore", "Open in Simulate", primary=True, on=self._explore))
            if not state.doing and state.intervals is None:
                buttons.append(Button("resume", "Finish checks and intervals", on=self._resume))
        return [Row("fit-actions", fields=buttons)]

    def _chosen(self, key: str) -> None:
        if key in READING:
            self._read()
        self._show()

    def _read(self) -> None:
        """Bring the outlines into line with the files, once these have all come."""
        uploads, jobs = self._tray.uploads, self.session.jobs
        jobs.cancel(_READ)
        self._unread = ""
        if uploads.held and uploads.complete:
            self._share_read = 0.0
            steps = work.read(uploads.files(), self._choices.reading())
            jobs.start(
                _READ,
                steps,
                self._take,
                self._refuse,
                done=self._show,
                progress=self._take,
                urgent=False,
            )
        elif not uploads.held and self._selection and not self._selection.simulated:
            self._select(None)
        self._show()

    def _refuse(self, error: Exception) -> None:
        self._unread = explain(error)
        self._show()

    def _clear(self, _: None) -> None:
        self._tray.uploads.held.clear()
        self._read()

    def _sample(self, _: None) -> None:
        self.session.jobs.start(_READ, once(work.sample), self._take, self._refuse, done=self._show)

    def _take(self, source: float | Profiles) -> None:
        if not isinstance(source, Profiles):
            self._share_read = source
            self._status.show(self._status_fields())
            return
        before = self._selection
        if before and not self._earlier and before.lists_the_same(source):
            self._select(replace(before, source=source))
            return
        if before and (before.objects_out or before.times_out):
            self.session.notify("These are other outlines, so none is left out now.", "warning")
        self._look = pictures.Look(y_down=in_image_coordinates(source))
        recipe, self._earlier = self._earlier or Recipe(), None
        self._redo(recipe if recipe.outlines == mark(source) else Recipe(), source)

    def _select(self, selection: Selection | None) -> None:
        """Results last for as long as what was measured stays the same."""
        state, data = self._state, selection.data if selection else None
        self._selection = selection
        if same_measurements(state.data, data):
            return
        self.session.jobs.cancel(_FIT)
        self._problem = ""
        back = data is not None and same_measurements(self._aside.data, data)
        self._state = self._aside if back else State(data)
        if state.fit:
            self._aside = replace(state, doing="")
        if back:
            self.session.notify("The earlier fit to these outlines is back.")
        elif state.fit:
            text = "The outlines changed, so the fit is put aside. It returns if they change back."
            self.session.notify(text)
        elif state.doing:
            self.session.notify("The outlines changed, so fitting has stopped.", "warning")

    def _receive(self, message: Any) -> None:
        match message:
            case {"row": int(place)} if 0 <= place < len(self._state.ranking):
                self._arrive(work.chosen(self._state, place))
                self._resume()
            case {"toggle": "object" | "time" as kind, "place": int(place)} if self._selection:
                self._select(self._selection.toggled(kind, place))
            case {"first": int(first)}:
                self._look = replace(self._look, first=max(first, 0))
            case {"down": bool(down)}:
                self._look = replace(self._look, y_down=down)
        self._show()

    def _start(self, doing: str, steps: Iterable[State]) -> None:
        self._problem = ""
        self._arrive(replace(self._state, doing=doing, share=0.0))
        self.session.jobs.start(
            _FIT, steps, self._arrive, self._fail, progress=self._advance, urgent=False
        )

    def _advance(self, share: float) -> None:
        self._arrive(replace(self._state, share=share))

    def _arrive(self, state: State) -> None:
        ranked = any(entry.fit is state.fit for entry in state.ranking)
        if state.fit and ranked and state.fit is not self._state.fit:
            self._choices.follow(state.fit)
        self._state = state
        self._show()

    def _fail(self, error: Exception) -> None:
        # "data" is the name of an argument in Python, and says nothing here.
        problem = explain(error).removeprefix("data: ")
        self._problem = f"This could not be fitted: {problem}"
        self._arrive(replace(self._state, doing=""))

    def _cancel(self, _: None) -> None:
        """Stop what the bar shows."""
        uploads = self._tray.uploads
        if not uploads.complete:
            self.session.notify(f"Stopped at {uploads.arrived:,} of {len(uploads.held):,} files.")
            uploads.held = {name: file for name, file in uploads.held.items() if file.whole}
            self._read()
        elif self._pending:
            self.session.jobs.cancel(_READ)
            if uploads.held:
                self._unread = "Reading was cancelled. Change the files or an option to read again."
            self._show()
        else:
            self.session.jobs.cancel(_FIT)
            self._arrive(replace(self._state, doing=""))

    def _fit(self, _: None) -> None:
        choices = self._choices.fitting(self.session.scenario.model)
        self._start("Fitting", work.fitted(self._state, choices))

    def _rank(self, _: None) -> None:
        self._start("Fitting each model", work.ranked(self._state))

    def _resume(self, _: None = None) -> None:
        self._start("Simulating", work.completed(self._state))

    def _explore(self, _: None) -> None:
        assert self._state.fit
        self.session.load(self._state.fit.scenario())
        self.session.go(page=None)


def _column(*parts: Any, **styles: str) -> pn.Column:
    styles = {"min-width": "0", "max-width": "100%", **styles}
    # For the status bar, which lies over the foot of the page.
    room = pn.Spacer(height=64, sizing_mode="stretch_width")  # type: ignore[no-untyped-call]
    return pn.Column(*parts, room, styles=styles, margin=0)
