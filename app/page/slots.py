"""The places on the page that hold views, and the upkeep of the view that each one shows."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn

from levycore.errors import InputError

from ..server.jobs import explain
from ..server.limits import VIEW_SECONDS
from ..state.runs import Run
from ..state.session import Session
from ..views.base import View
from ..views.drawing import Drawing
from ..widgets.fields import Control, Note, Row
from ..widgets.form import Form


class Slot:
    def __init__(self, session: Session, *, fills: bool) -> None:
        self._session = session
        self._hosts: dict[type[View], _Host] = {}
        self._current: _Host | None = None
        sizing = "stretch_both" if fills else "stretch_width"
        # Bokeh warns of an empty column.
        self.column = pn.Column(pn.Spacer(), sizing_mode=sizing, margin=0)  # type: ignore[no-untyped-call]

    def show(self, view: type[View] | None) -> None:
        """Show this view, fresh. With None the last one stays in its place, and rests."""
        run = self._session.run
        if view is None or run is None:
            if self._current:
                self._current.rest()
            return
        if view not in self._hosts:
            self._hosts[view] = _Host(view(self._session))
        host = self._hosts[view]
        host.refresh(run)
        host.drawing.refresh()
        if host is not self._current:
            if self._current:
                self._current.rest()
            self._current = host
            self.column.objects = [host.toolbar.component, host.body]


class _Host:
    def __init__(self, view: View) -> None:
        self._view = view
        self._session = view.session
        self._job = f"view:{view.name}"
        self._inputs: object = None
        self._fields: list[Control] = []
        self.toolbar = Form(view.session, inline=True)
        self.body = view.build()
        self.drawing = Drawing(view, self.body)

    def refresh(self, run: Run) -> None:
        view, session = self._view, self._session
        stored = session.options.get(view.options_name or view.name, {})
        if self._inputs == (inputs := (session.viewpoint.serial, stored)) and not view.stale:
            return
        self._inputs, view.stale = inputs, False
        options: dict[str, Any] = {}
        try:
            self._fields = [self._bind(field, stored, options) for field in view.fields(run)]
            self.toolbar.forgive()
            self.toolbar.show(self._fields)
            results = self.drawing.start(run, options)
            session.jobs.start(self._job, results, self._draw, self._fail, seconds=VIEW_SECONDS)
        except Exception as error:
            self._fail(error)

    def rest(self) -> None:
        self.drawing.rest()
        if self._session.jobs.running(self._job):
            self._session.jobs.cancel(self._job)
            self._inputs = None

    def _bind(self, field: Control, stored: Any, options: dict[str, Any]) -> Control:
        """The field with its stored value, if that is valid: links can hold anything."""
        if isinstance(field, Row):
            return replace(field, fields=[self._bind(f, stored, options) for f in field.fields])
        if field.on is not None or field.value is None:
            return field
        options[field.id] = field.value
        if field.id in stored:
            with suppress(InputError):
                options[field.id] = field.read(stored[field.id])
        return replace(field, value=options[field.id], on=partial(self._store, field.id))

    def _store(self, key: str, value: Any) -> None:
        self._view.remember(**{key: value})

    def _draw(self, result: Any) -> None:
        self.body.visible = True
        try:
            self.drawing.draw(result)
        except Exception as error:
            self._fail(error)

    def _fail(self, error: Exception) -> None:
        self._session.jobs.cancel(self._job)
        # What the view still holds belongs to other settings.
        self.body.visible = False
        self.drawing.clear()
        reason = error.reason if isinstance(error, InputError) else explain(error)
        text = f"This cannot be shown for the present model: {reason}"
        self.toolbar.show([*self._fields, Note("failure", text, tone="warning")])
