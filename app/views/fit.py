"""Bring outlines, fit a model to them, and carry it into the explorer."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn
from panel.viewable import Viewable

from levycore.bases import BASES
from levycore.errors import InputError, shown
from levycore.fitting.report import estimates_csv
from levycore.fitting.starts import STARTS
from levycore.fitting.unknowns import free_names

from .. import sharing
from ..component import Component
from ..fields import Button, Choice, Field, Note, Number, Progress, Row, Section, Switch, Text
from ..fitting import content, work
from ..fitting.checks import CheckPlots
from ..fitting.dropper import UPLOAD_BYTES, Dropper
from ..fitting.work import State
from ..form import Form
from ..jobs import explain
from ..view import View

OWN = "own"
# Milliseconds without a new file, after which a drop is taken to be complete.
LULL = 300
CENTRES = {
    "auto": "First outline's centroid",
    "each": "Each outline's own centroid",
    "point": "A point (x, y)",
}
READING = {
    "centre": "auto",
    "point": "0, 0",
    "times": "",
    "pixel_size": 1.0,
    "angle_unit": "auto",
    "separate": False,
}


class FitPage(View):
    name, title, slot, order = "fit", "Fit", "page", 20
    help = "Fit a model to outlines of your own."
    extensions = ("filedropper",)
    preload = ("scipy.optimize", "scipy.sparse.csgraph")

    def build(self) -> Viewable:
        session = self.session
        self._state = State()
        self._values: dict[str, Any] = {**READING, "model": "tumour", "basis": "gaussian"}
        self._values["method"] = "moments"
        self._problem = ""
        self._drops = 0
        self._dropper = Dropper(self._dropped)
        self._tray = pn.Column(self._dropper, sizing_mode="stretch_width", margin=0)
        self._controls, self._status = Form(session), Form(session, inline=True)
        self._actions = Form(session, inline=True)
        self._outlines, self._estimates = (Component(session, "fit.js") for _ in range(2))
        self._ranking = Component(session, "fit.js", on_message=self._choose)
        self._checks: CheckPlots | None = None
        self._drawn: State | None = None
        parts = [self._status, self._outlines, self._ranking, self._estimates, self._actions]
        self._results = _column(*parts, flex="999 1 34rem")
        self._show()
        heading = Component(session, "fit.js", {"step": "Outlines"})
        side = _column(heading, self._tray, self._controls, flex="1 1 19rem", gap="0.5rem")
        return pn.FlexBox(  # type: ignore[no-untyped-call]
            side, self._results, gap="1rem 2.5rem", sizing_mode="stretch_width", margin=0
        )

    def draw(self, result: Any) -> None:
        self._show()

    def _show(self) -> None:
        state, before = self._state, self._drawn
        self._controls.show([*self._data_fields(), *self._model_fields(), *self._progress_fields()])
        self._status.show([Note("problem", self._problem, tone="error")] if self._problem else [])
        self._actions.show(self._action_fields())
        self._drawn = state
        if before is None or _differ(state, before, "data", "fit", "diagnostics"):
            self._outlines.content = content.outlines(state)
        self._estimates.content = content.estimates(state)
        self._ranking.content = content.ranking(state)
        if state.diagnostics and (before is None or _differ(state, before, "diagnostics")):
            if self._checks is None:
                self._checks = CheckPlots(self.session)
                self._results.append(self._checks.layout)
            self._checks.show(state.diagnostics)
        if self._checks:
            self._checks.layout.visible = state.diagnostics is not None

    def _field(
        self, kind: Callable[..., Field], key: str, label: str, *more: Any, **rest: Any
    ) -> Field:
        return kind(key, label, self._values[key], *more, on=partial(self._set, key), **rest)

    def _data_fields(self) -> list[Field]:
        field, unread = self._field, self._state.simulated
        formats = (
            "Tables, Fiji XY, ImageJ ROIs, LabelMe, QuPath or masks; single, several or zipped. "
            f"Up to {UPLOAD_BYTES / 1e6:g} MB."
        )
        units = {"auto": "Detect", "degrees": "Degrees", "radians": "Radians"}
        point = [field(Text, "point", "x, y")] if self._values["centre"] == "point" else []
        options = [
            field(Text, "times", "Times", placeholder="As found, or 2, 5, 8, …"),
            field(Number, "pixel_size", "Pixel size"),
            field(Choice, "angle_unit", "Angles", units),
            field(Switch, "separate", "Each outline is an object of its own"),
        ]
        buttons = [Button("sample", "Try a simulated sample", on=self._sample)]
        if self._dropper.value or self._problem:
            buttons.append(Button("clear", "Remove files", on=self._clear))
        moved = "Centre each if the object moves between frames."
        reading = [
            field(Choice, "centre", "Centre", CENTRES, help=moved),
            *point,
            Section("reading", "Times and units", fields=options),
        ]
        return [Note("formats", formats), Row("sources", fields=buttons), *reading * (not unread)]

    def _model_fields(self) -> list[Field]:
        field, own = self._field, self._values["model"] == OWN
        models = {name: entry.title for name, entry in STARTS.items()} | {
            OWN: "The one in Simulate"
        }
        about = "Switch on its unknowns." if own else STARTS[self._values["model"]].about
        fields = [field(Choice, "model", "Model", models, help=about)]
        if own:
            for name in free_names(self.session.scenario.model, None):
                self._values.setdefault(f"free.{name}", True)
                fields.append(field(Switch, f"free.{name}", "", code=name, spoken=f"Fit {name}"))
        else:
            fields.append(field(Choice, "basis", "Noise", {k: b.title for k, b in BASES.items()}))
        methods = {"moments": "Moments", "likelihood": "Fourier likelihood"}
        idle = self._state.data is None
        buttons = [
            Button("fit", "Fit", primary=True, disabled=idle, on=self._fit),
            Button("rank", "Fit all and rank", disabled=idle, on=self._rank),
        ]
        fields += [field(Choice, "method", "Method", methods), Row("go", fields=buttons)]
        return [Section("fitting", "Model", fields=fields, open=True)]

    def _progress_fields(self) -> list[Field]:
        state = self._state
        bar = Progress("progress", f"{state.doing}…", round(state.share, 2))
        cancel = Button("cancel", "Cancel", on=self._cancel)
        return [Note("task", bar.label), Row("doing", fields=[bar, cancel])] if state.doing else []

    def _action_fields(self) -> list[Field]:
        state = self._state
        if state.fit is None:
            return []
        buttons: list[Field] = [
            Button("explore", "Open in Simulate", primary=True, on=self._explore),
            Button("save-model", "Model (TOML)", icon="download", on=self._save_model),
            Button("save-table", "Estimates (CSV)", icon="download", on=self._save_table),
        ]
        if not state.doing and state.intervals is None:
            buttons.append(Button("resume", "Finish checks and intervals", on=self._resume))
        return buttons

    def _start(self, doing: str, steps: Iterable[State]) -> None:
        self._problem = ""
        self._arrive(replace(self._state, doing=doing, share=0.0))
        self.session.jobs.start("fit", steps, self._arrive, self._fail, urgent=False)

    def _arrive(self, state: State) -> None:
        self._state = state
        self._show()

    def _fail(self, error: Exception) -> None:
        self._problem = explain(error)
        self._cancel()

    def _cancel(self, _: None = None) -> None:
        self.session.jobs.cancel("fit")
        self._arrive(replace(self._state, doing=""))

    def _set(self, key: str, value: Any) -> None:
        values = self._values | {key: value}
        _reading_options(values)
        self._values = values
        if key in READING and self._dropper.value:
            self._read()
        self._show()

    def _dropped(self) -> None:
        self._drops += 1
        count = self._drops
        self.session.document.add_timeout_callback(
            lambda: self._read() if count == self._drops else None, LULL
        )

    def _read(self) -> None:
        try:
            files = self._dropper.files()
        except InputError as error:
            self._fail(error)
            return
        if files:
            self._start("Reading", work.read(files, _reading_options(self._values)))
        else:
            self._problem, self._state = "", self._state if self._state.simulated else State()
            self._cancel()

    def _clear(self, _: None = None) -> None:
        self._drops += 1
        self._dropper = Dropper(self._dropped)
        self._tray.objects = [self._dropper]
        self._read()

    def _sample(self, _: None) -> None:
        if self._dropper.value:
            self._clear()
        self._start("Simulating", work.sample())

    def _fit(self, _: None) -> None:
        values, model = self._values, self._values["model"]
        choices = {"method": values["method"]}
        if model == OWN:
            model = self.session.scenario.model
            choices["free"] = [name for name in free_names(model, None) if values[f"free.{name}"]]
        else:
            choices["basis"] = values["basis"]
        self._start("Fitting", work.fitted(self._state, model, choices))

    def _rank(self, _: None) -> None:
        self._start("Fitting each model", work.ranked(self._state))

    def _resume(self, _: None = None) -> None:
        self._start("Simulating", work.completed(self._state))

    def _choose(self, message: Any) -> None:
        if type(place := message.get("row")) is int and 0 <= place < len(self._state.ranking):
            self._state = work.chosen(self._state, place)
            self._resume()

    def _explore(self, _: None) -> None:
        assert self._state.fit
        self.session.load(self._state.fit.scenario())
        self.session.go(page=None)

    def _save_model(self, _: None) -> None:
        assert self._state.fit
        scenario = self._state.fit.scenario()
        self.session.download(sharing.file_name(scenario, "toml"), scenario.dumps().encode())

    def _save_table(self, _: None) -> None:
        assert self._state.fit
        table = estimates_csv(self._state.fit, self._state.intervals)
        self.session.download(sharing.file_name(self._state.fit.scenario(), "csv"), table.encode())


def _column(*parts: Any, **styles: str) -> pn.Column:
    styles = {"min-width": "0", "max-width": "100%", **styles}
    return pn.Column(*parts, styles=styles, margin=0)


def _differ(one: State, other: State, *names: str) -> bool:
    return any(getattr(one, name) is not getattr(other, name) for name in names)


def _reading_options(values: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `read_outlines`."""
    centre = {"auto": None, "each": "each", "point": _numbers("point", values["point"])}
    return {
        "centre": centre[values["centre"]],
        "times": _numbers("times", values["times"]) or None,
        "pixel_size": values["pixel_size"],
        "angle_unit": None if values["angle_unit"] == "auto" else values["angle_unit"],
        "separate": values["separate"],
    }


def _numbers(key: str, text: str) -> list[float]:
    words = [word for word in re.split(r"[\s,;()\[\]]+", text.replace("−", "-")) if word]
    try:
        return [float(word) for word in words]
    except ValueError:
        raise InputError(key, f"{shown(text)} is not a list of numbers") from None
