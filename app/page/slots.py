"""The places on the page that hold views, and the upkeep of what each one shows."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn

from ..plotting import pictures
from ..plotting.pictures import Picture
from ..server.jobs import once
from ..server.limits import LONG_SECONDS, VIEW_SECONDS
from ..state.runs import Run
from ..state.session import Session
from ..state.state import EMBED
from ..views.base import Entry, Screen, Shown, View, resolved, suited
from ..views.export.screen import settings_in_words
from ..views.streamed import StreamedView
from ..widgets.component import Component
from ..widgets.fields import Button, Control, Note, Progress, Row
from ..widgets.form import Form

# A run, and the options that it is drawn with.
Subject = tuple[Run, Mapping[str, Any]]


class Slot:
    def __init__(self, session: Session, name: str) -> None:
        self._session, self._name = session, name
        self._hosts: dict[type[Entry], _ViewHost | _ScreenHost] = {}
        self._current: _ViewHost | _ScreenHost | None = None
        sizing = "stretch_both" if name in ("tab", "page") else "stretch_width"
        # Bokeh warns of an empty column.
        self.column = pn.Column(pn.Spacer(), sizing_mode=sizing, margin=0)  # type: ignore[no-untyped-call]

    def show(self, entry: type[Entry] | None) -> None:
        """Show this, fresh. With None the last one stays in its place, and rests."""
        run = self._session.run
        if entry is None or run is None:
            if self._current:
                self._current.rest()
            return
        # One component draws all of a slot's views.
        key = View if issubclass(entry, View) else entry
        if key not in self._hosts:
            self._hosts[key] = (
                _ScreenHost(entry(self._session))
                if issubclass(entry, Screen)
                else _ViewHost(self._session, self._name)
            )
        host = self._hosts[key]
        host.refresh(entry, run)
        if host is not self._current:
            if self._current:
                self._current.rest()
            self._current, self.column.objects = host, host.parts


class _ViewHost:
    """Runs a view's `compute` for the present run and for the ghost, and sends both to be drawn."""

    def __init__(self, session: Session, slot: str) -> None:
        self._session, self._job, self._ghost_job = session, f"view:{slot}", f"ghost:{slot}"
        self._toolbar = Form(session, inline=True)
        self._body = Component(session, "view.js", None, self._act, sizing_mode="stretch_both")
        self.parts = [self._toolbar.component, self._body]
        # The view that was asked for, and the one that suits the run.
        self._listed = View()
        self._view: View | None = None
        self._inputs: object = None
        self._fields: list[Control] = []
        self._options: Mapping[str, Any] = {}
        self._shown: Shown | None = None
        # Counts the subjects that were drawn.
        self._serial = 0
        # What the last subjects leave as a ghost, and the one that is being worked out.
        self._traces: list[tuple[Subject, dict[str, Picture]]] = []
        self._sought: Subject | None = None
        self._sent: object = None

    def refresh(self, entry: type[Entry], run: Run) -> None:
        assert issubclass(entry, View)
        self._listed = entry()
        if type(view := suited(self._listed, run)) is not type(self._view):
            self.rest()
            self._view, self._traces = view, []
            self._clear()
        stored = self._session.shown.options.get(entry.options_key(), {})
        if self._view and self._inputs != (run, stored):
            self._inputs = run, stored
            self._start(self._view, run, stored)
        self._send()

    def rest(self) -> None:
        self._session.jobs.cancel(self._job)
        self._session.jobs.cancel(self._ghost_job)
        self._inputs = self._sought = None

    def _start(self, view: View, run: Run, stored: Mapping[str, Any]) -> None:
        try:
            fields, options = resolved(view, run, stored)
        except Exception as error:
            self._fields = []
            self._fail(error)
            return
        if EMBED in self._session.shown.place:
            # A frame has no toolbar, so a line says what that would.
            caption = Note("caption", settings_in_words(Shown(view, run, options, {})))
            fields = [caption, *(field for field in fields if isinstance(field, Note))]
        if run.is_by_hand and view.slot == "tab" and not view.shows_outbursts:
            fields.append(Note("by-hand", "This is the random model, without your outbursts."))
        if run.given and isinstance(view, StreamedView) and not view.takes_given:
            fields.append(
                Note("not-given", "These dots are simulated from the model, not the data.")
            )
        self._fields, self._options = [self._bound(view, field) for field in fields], options
        self._toolbar.forgive()
        self._toolbar.show(self._fields)

        def deliver(picture: Picture) -> None:
            last, subject = self._shown, (run, options)
            self._serial += last is None or (last.run, last.options) != subject
            self._shown = Shown(view, run, options, picture)
            if view.slot == "tab":
                self._session.on_screen = self._shown
            if view.is_slow:
                self._toolbar.show(self._fields)
            if not pictures.is_partial(picture) and self._trace_of(subject) is None:
                self._keep(subject, pictures.traces(picture))

        def advance(share: float) -> None:
            self._toolbar.show([*self._fields, Progress("progress", "Working…", round(share, 2))])

        self._session.jobs.start(
            self._job,
            view.compute(run, options),
            deliver,
            self._fail,
            progress=advance if view.is_slow else None,
            seconds=LONG_SECONDS if view.is_slow else VIEW_SECONDS,
        )

    def _bound(self, view: View, field: Control) -> Control:
        if isinstance(field, Row):
            return replace(field, fields=[self._bound(view, each) for each in field.fields])
        if isinstance(field, Button):
            return replace(field, on=lambda _: self._act({"id": field.id}))
        return replace(field, on=partial(view.set, self._session, field.id))

    def _act(self, message: Any) -> None:
        session, view = self._session, self._view
        if view and session.run:
            shown = self._shown or Shown(view, session.run, self._options, {})
            if view.act(session, message, shown):
                self._inputs = None

    def _fail(self, error: Exception) -> None:
        # What is still drawn belongs to other settings.
        self._clear()
        text = f"This cannot be shown for the present model: {self._session.explain(error)}"
        self._toolbar.show([*self._fields, Note("failure", text, tone="warning")])

    def _clear(self) -> None:
        if self._session.on_screen is self._shown:
            self._session.on_screen = None
        self._shown = self._sent = None
        self._body.content = "null"

    def _send(self) -> None:
        session, shown = self._session, self._shown
        # Until the present run and options are drawn, the earlier picture stays as it is.
        if shown is None or (shown.run, shown.options) != (session.run, self._options):
            return
        name, traces = self._ghost_of(shown)
        awaited = session.jobs.running(self._ghost_job) or session.awaits_ghost
        if self._sent != (subject := (shown, name, awaited, session.history.leaps)):
            self._sent = subject
            content = {
                "picture": shown.picture,
                "ghost": {"name": name, "parts": traces} if name else None,
                "ghostAwaited": awaited,
                "serial": self._serial,
                "opening": session.history.leaps,
            }
            self._body.content = pictures.dumps(content)

    def _ghost_of(self, shown: Shown) -> tuple[str, dict[str, Picture]]:
        """The ghost is mostly what was drawn last. Any other is worked out."""
        ghost, view = self._session.ghost, shown.view
        # Theory knows nothing of the seed.
        if not ghost or ghost.run.scenario.model == shown.run.scenario.model:
            return "", {}
        subject = ghost.run, shown.options
        if type(suited(self._listed, ghost.run)) is not type(view) or not view.has_ghost(*subject):
            return "", {}
        if (traces := self._trace_of(subject)) is not None:
            return ghost.name, traces
        if self._sought != subject and pictures.traces(shown.picture):
            self._sought = subject
            results, keep = once(_traced, view, *subject), partial(self._keep, subject)
            jobs = self._session.jobs
            jobs.start(
                self._ghost_job, results, keep, lambda _: None, urgent=False, seconds=VIEW_SECONDS
            )
        return "", {}

    def _trace_of(self, subject: Subject) -> dict[str, Picture] | None:
        return next((traces for of, traces in self._traces if of == subject), None)

    def _keep(self, subject: Subject, traces: dict[str, Picture]) -> None:
        """Only the present run and the ghost can be wanted again."""
        session = self._session
        runs = session.run, session.ghost and session.ghost.run
        others = [each for each in self._traces if each[0][0] in runs]
        self._traces = [each for each in others if each[0][0] is not subject[0]]
        self._traces.append((subject, traces))
        self._sought = None if self._sought == subject else self._sought


def _traced(view: View, run: Run, options: Mapping[str, Any]) -> dict[str, Picture]:
    whole = (each for each in view.compute(run, options) if not pictures.is_partial(each))
    return pictures.traces(next(whole, {"parts": []}))


class _ScreenHost:
    def __init__(self, screen: Screen) -> None:
        self._screen, self._job = screen, f"screen:{screen.name}"
        self._inputs: object = None
        self.parts = [screen.build()]

    def refresh(self, _: type[Entry], run: Run) -> None:
        screen, session = self._screen, self._screen.session
        if self._inputs != (inputs := (run, session.shown.options)):
            self._inputs = inputs
            results = screen.compute(run, session.shown.options)
            session.jobs.start(
                self._job, results, screen.draw, session.complain, seconds=VIEW_SECONDS
            )

    def rest(self) -> None:
        self._screen.session.jobs.cancel(self._job)
        self._inputs = None
