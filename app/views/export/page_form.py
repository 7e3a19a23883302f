"""The part of the Export menu that makes an interactive page."""

from dataclasses import replace
from functools import partial
from typing import Any

from ...server.limits import MAX_PAGE_SEEDS
from ...state.naming import file_stem
from ...state.session import Session
from ...state.state import State
from ...widgets.fields import Button, Choice, Control, Note, Progress, Row, Section, Switch
from ...widgets.form import Form
from ..base import tabs
from . import files
from .pages import controls
from .pages.demo import demo_page
from .pages.recorder import NEED_A_SERVER, view_of

ABOUT = "One file with sliders, for a slide or a course page. It needs no server."
JOB = "page"


def slider_names(state: State) -> dict[str, str]:
    """The labels of the model's sliders. This takes time."""
    return {
        name: f"{each.field.label} {each.field.symbol}".strip()
        for name, each in controls.sliders(state, view_of(state)).items()
        if not each.field.id.startswith("options.")
    }


class PageForm:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._sliders: dict[str, str] = {}
        # What the visitor has chosen, by the id of its field.
        self._chosen: dict[str, Any] = {}
        self._share = 0.0
        self.form = Form(session)

    def offer(self, sliders: dict[str, str]) -> None:
        self._sliders = sliders
        self._show()

    def _fields(self) -> list[Control]:
        first, second, *_ = *self._sliders, "", ""
        titles = {name: view.title for name, view in tabs().items() if name not in NEED_A_SERVER}
        titles["covariance"] = "Covariance by lag"
        tab = self._session.shown.place.get("tab")
        seeds = {str(count): str(count) for count in range(1, MAX_PAGE_SEEDS + 1)}
        fields = [
            Choice("page.first", "Slider", first, self._sliders),
            Choice("page.second", "Slider", second, {"": "No second one", **self._sliders}),
            Choice("page.view", "View", tab if tab in titles else "covariance", titles),
            Choice("page.seeds", "Seeds", "1", seeds, style="segments"),
            Switch("page.bases", "A choice of basis", False),
        ]
        for field in fields:
            chosen = self._chosen.get(field.id, field.value)
            if not isinstance(field, Choice) or chosen in field.options:
                field.value = chosen
            field.on = partial(self._choose, field.id)
        return fields

    def _show(self) -> None:
        busy = self._session.jobs.running(JOB)
        fields = [replace(field, disabled=busy) for field in self._fields()]
        # One id for both, so that the button keeps the focus.
        foot: list[Control] = [
            Button("page.save", "Save the page", icon="download", primary=True, on=self._save),
            Note("page.time", "It takes up to a minute, and more with bases or seeds."),
        ]
        if busy:
            cancel = Button("page.save", "Cancel", icon="close", on=self._cancel)
            foot = [cancel, Progress("page.progress", "Computing the page", self._share)]
        fields.append(Row("page.foot", fields=foot))
        self.form.show([Section("page", "Interactive page", "HTML", help=ABOUT, fields=fields)])

    def _choose(self, name: str, value: Any) -> None:
        self._chosen[name] = value
        self._show()

    def _save(self, _: None) -> None:
        first, second, view, seeds, bases = (field.value for field in self._fields())
        state, sliders = (
            self._session.shown.at(tab=view),
            [name for name in (first, second) if name],
        )

        def write() -> bytes:
            return demo_page(state, sliders, None, None if bases else (), int(seeds)).encode()

        name = f"{file_stem(state.scenario)}.html"
        files.save(self._session, name, write, self._advance, self._show, JOB)
        self._advance(0.0)

    def _advance(self, share: float) -> None:
        self._share = round(share, 2)
        self._show()

    def _cancel(self, _: None) -> None:
        self._session.jobs.cancel(JOB)
        self._show()
