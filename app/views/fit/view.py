"""Bring outlines, fit a model to them, and carry it into the explorer."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
from panel.viewable import Viewable

from levycore.teaching.given import Given

from ...server.jobs import once
from ...widgets.component import Component
from ...widgets.fields import Button, Control, Note, Progress, Row
from ...widgets.form import Form
from ..base import Screen
from ..data.holding import hold, name_of
from . import actions, content, controls, downloads, recipe, work
from .checks import CheckPlots
from .groups import GroupsStep
from .outlook import Outlook
from .pictures import OutlinePictures
from .state import State
from .tray import Tray

_JOB = "fit"


class FitPage(Screen):
    name, title, slot, order = "fit", "Fit", "page", 20
    help = "Fit a model to outlines of your own."
    preload = ("scipy.optimize", "scipy.sparse.csgraph", "pandas", "levycore.plots")

    def build(self) -> Viewable:
        session = self.session
        self._state = State()
        # The task on the worker, and the share of it that is done.
        self._task: work.Task | None = None
        self._share = 0.0
        self._tray = Tray(session, self._files_changed)
        self._controls, self._status = Form(session), Form(session)
        self._actions = Form(session, inline=True)
        self._outlines = OutlinePictures(session, self._receive)
        self._ranking = Component(session, "fit.js", on_message=self._receive)
        self._estimates = Component(session, "fit.js")
        self._store = Component(session, "fit-store.js", on_message=self._restore)
        self._checks, self._outlook = CheckPlots(session), Outlook(session, self._act)
        self._groups = GroupsStep(session, self._act, self._receive)
        self._show()
        side = [self._tray.component, self._controls, self._store]
        results = [self._status, self._outlines.layout, self._ranking, self._estimates]
        results += [self._actions, self._checks.layout, self._outlook.layout, self._groups.layout]
        return pn.FlexBox(  # type: ignore[no-untyped-call]
            _column(*side, flex="1 1 19rem", gap="0.5rem"),
            _column(*results, flex="999 1 34rem"),
            gap="0 2.5rem",
            sizing_mode="stretch_width",
            margin=0,
        )

    def draw(self, result: Any) -> None:
        self._show()

    def _act(self, action: Callable[..., State], /, *values: Any, **named: Any) -> None:
        """The one way in which the state changes."""
        before, self._state = self._state, action(self._state, *values, **named)
        for text in content.notices(before, self._state):
            self.session.notify(text)
        self._store.content = recipe.dumps(self._state)
        if (task := work.next_task(self._state)) != self._task:
            self._start(task)
        self._show()

    def _start(self, task: work.Task | None) -> None:
        self._task, self._share = task, 0.0
        self.session.jobs.cancel(_JOB)
        if task:
            done, fail = (partial(self._end, end, task) for end in (work.finished, work.failed))
            job = once(task.work)
            self.session.jobs.start(_JOB, job, done, fail, progress=self._advance, urgent=False)

    def _end(self, action: Callable[..., State], task: work.Task, outcome: Any) -> None:
        if task is self._task:
            self._task = None
            self._act(action, task.key, outcome)

    def _advance(self, share: float) -> None:
        self._share = share
        self._status.show(self._status_fields())

    def _show(self) -> None:
        state = self._state
        self._tray.show()
        self._controls.show(self._control_fields())
        self._status.show(self._status_fields())
        self._outlines.show(state)
        self._ranking.content = content.ranking(state)
        self._estimates.content = content.estimates(state, busy=self._task is not None)
        self._actions.show(self._action_fields())
        self._checks.show(state)
        self._outlook.show(state)
        self._groups.show(state)

    def _control_fields(self) -> list[Control]:
        state, act = self._state, self._act
        sources = []
        if not (state.outline_files or state.arriving):
            sample = "Try a simulated sample"
            sources.append(Button("sample", sample, on=lambda _: act(actions.take_sample)))
        if self._tray.uploads.held:
            sources.append(Button("clear", "Remove files", on=self._clear))
        return [
            Row("sources", fields=sources),
            *([] if state.sample else controls.reading(state, act)),
            controls.model(state, self.session.scenario, act, self._fit),
        ]

    def _status_fields(self) -> list[Control]:
        state, uploads = self._state, self._tray.uploads
        doing, share = self._task.doing if self._task else "", self._share
        if state.arriving:
            doing = f"Receiving: {uploads.arrived:,} of {len(uploads.held):,} files"
            share = uploads.share
        fields: list[Control] = []
        if problem := content.problem(state):
            fields.append(Note("problem", problem, tone="error"))
        if doing:
            bar = Progress("progress", f"{doing}…", round(share, 2))
            fields += [Note("task", bar.label, tone="plain"), bar]
            fields.append(Button("cancel", "Cancel", on=self._cancel))
        return [Row("fit-status", fields=fields)] if fields else []

    def _action_fields(self) -> list[Control]:
        state = self._state
        if state.selection is None:
            return []
        buttons = downloads.buttons(self.session, state.selection.data, state)
        help = "Keep these outlines fixed in Simulate, beside the model that is there."
        buttons.insert(0, Button("hold", "Match by hand", help=help, on=self._hold))
        if state.fit:
            buttons.insert(0, Button("explore", "Open in Simulate", primary=True, on=self._explore))
        if state.plan.stop:
            label = "Finish checks and intervals" if state.fit and not state.intervals else "Resume"
            buttons.append(Button("resume", label, on=lambda _: self._act(actions.resume)))
        return [Row("fit-actions", fields=buttons)]

    def _files_changed(self) -> None:
        uploads = self._tray.uploads
        if uploads.complete:
            self._act(actions.hold_files, uploads.files())
        else:
            self._act(actions.expect_files)

    def _restore(self, text: Any) -> None:
        """Take up an earlier visit's recipe. The browser sends its files next, if it had any."""
        self._act(lambda _: recipe.loads(text))
        if self._tray.uploads.held:
            self._files_changed()

    def _clear(self, _: None) -> None:
        self._tray.uploads.held.clear()
        self._files_changed()

    def _receive(self, message: Any) -> None:
        match message:
            case {"row": int(row)}:
                self._act(actions.pick_row, row)
            case {"toggle": "object" | "time" | "outline" as axis, "place": int(place)}:
                self._act(actions.toggle, axis, place)
            case {
                "correct": "name" | "group" | "time" | "own time" as column,
                "place": int(at),
                "text": str(text),
            }:
                self._act(actions.correct, column, at, text)
            case {"roles": list(roles)}:
                self._act(actions.mark_parts, roles)
            case {"pattern": str(pattern)}:
                self._act(actions.change_settings, pattern=pattern)
            case {"first": int(first)}:
                self._act(actions.turn_page, first)
            case {"down": bool(down)}:
                self._act(actions.change_settings, y_down=down)

    def _cancel(self, _: None) -> None:
        """Stop what the bar shows."""
        uploads = self._tray.uploads
        if uploads.complete:
            self._act(work.cancelled)
            return
        self.session.notify(f"Stopped at {uploads.arrived:,} of {len(uploads.held):,} files.")
        uploads.held = {name: file for name, file in uploads.held.items() if file.whole}
        self._files_changed()

    def _fit(self, _: None) -> None:
        self._act(actions.ask_fit, self.session.scenario.model)

    def _explore(self, _: None) -> None:
        if fit := self._state.fit:
            self.session.load(fit.scenario(), given=self._given())
            self.session.go(page=None)

    def _hold(self, _: None) -> None:
        hold(self.session, self._given())

    def _given(self) -> Given:
        state = self._state
        assert state.selection
        name = name_of([file.name for file in state.outline_files]) or "Simulated sample"
        return Given.of(state.selection.data, name)


def _column(*parts: Any, **styles: str) -> pn.Column:
    styles = {"min-width": "0", "max-width": "100%", **styles}
    # For the status bar, which lies over the foot of the page.
    room = pn.Spacer(height=64, sizing_mode="stretch_width")  # type: ignore[no-untyped-call]
    return pn.Column(*parts, room, styles=styles, margin=0)
