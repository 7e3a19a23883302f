"""The dashboard in another page's frame: Share › Embed, and the few controls that it then shows."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from ..server.jobs import once
from ..server.limits import EMBEDDED_CONTROLS
from ..state.session import Session
from ..state.state import EMBED, LESSON, State
from ..views import lessons, moves
from ..views.base import tabs
from ..views.compare import Compare, pinning
from ..widgets.fields import Choice, Control, Kept, Note, NumberBox, NumberSlider, Row, Switch
from ..widgets.form import Form
from . import sharing

THEMES = {"": "As the viewer's", "light": "Light", "dark": "Dark"}
# So many sliders are ticked to begin with.
USUAL_CONTROLS = 2


class EmbeddedControls:
    """Stands in the sidebar's place."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._names = session.state.place[EMBED]["controls"]
        self._shown: object = None
        self.form = Form(session, inline=True)
        session.watch(self._refresh)

    def _refresh(self) -> None:
        session, state = self._session, self._session.shown
        if session.run and self._shown != (subject := (session.run, state.options)):
            self._shown = subject
            results = once(self._controls, state)
            session.jobs.start("controls", results, self.form.show, session.complain)

    def _controls(self, state: State) -> list[Control]:
        """Less any that another's move has taken away, as a basis does its parameters."""
        known = offered(state, self._session)
        return [known[name] for name in self._names if name in known]


class EmbedMenu:
    """It works only while it is open."""

    def __init__(self, session: Session) -> None:
        self._session = session
        # What the visitor has chosen. The view and the controls start as those that are at hand.
        self._choices: dict[str, Any] = {"open": False, "theme": ""}
        self._shown: object = None
        self.form = Form(session, [self._opener()], script="embed.js")
        session.watch(self._refresh)

    def _chooser(self, name: str) -> Callable[[Any], None]:
        return lambda value: self._choices.update({name: value})

    def _opener(self) -> Control:
        def toggle(is_open: bool) -> None:
            self._choices["open"] = is_open
            self._choices.pop("view", None)

        return Kept("embed.open", value=False, on=toggle)

    def _refresh(self) -> None:
        session, choices = self._session, dict(self._choices)
        if choices["open"] and session.run and self._shown != (session.shown, choices):
            self._shown = session.shown, choices
            results = once(self._fields, session.shown.outside_mystery(), choices)
            session.jobs.start(EMBED, results, self._show, session.complain)

    def _show(self, result: tuple[list[Control], str | None]) -> None:
        fields, link = result
        self.form.extra = {"link": link, "title": self._session.shown.scenario.title}
        self.form.show([self._opener(), *fields])

    def _fields(self, state: State, choices: dict[str, Any]) -> tuple[list[Control], str | None]:
        theme = Choice("embed.theme", "Theme", choices["theme"], THEMES, on=self._chooser("theme"))
        if lesson := lessons.lesson_in(state.options):
            state = lessons.staged(lesson.steps[0], state)
            state = state.with_options(LESSON, index=None, step=None, guess=None)
            note = Note("embed.lesson", "The frame shows this lesson, from its start.")
            return [note, theme], sharing.link_of(embedded(state, [], choices["theme"]))
        views = {name: view.title for name, view in tabs().items()}
        view = choices.get("view") or state.place.get("tab") or next(iter(views))
        state = state.at(tab=view)
        known = offered(state)
        sliders = [name for name, each in known.items() if isinstance(each, NumberSlider)]
        ticked = [n for n in choices.get("controls", sliders[:USUAL_CONTROLS]) if n in known]

        def tick(name: str, on: bool) -> None:
            others = [each for each in self._choices.get("controls", ticked) if each != name]
            others = [each for each in others if each in known]
            self._choices["controls"] = [*others, *[name] * on][:EMBEDDED_CONTROLS]

        is_full = len(ticked) == EMBEDDED_CONTROLS
        switches = [
            Switch(
                f"embed.{name}",
                each.label,
                name in ticked,
                symbol=each.symbol,
                disabled=is_full and name not in ticked,
                on=partial(tick, name),
            )
            for name, each in known.items()
        ]
        return [
            Choice("embed.view", "View", view, views, on=self._chooser("view")),
            theme,
            Note("embed.count", f"Controls: {len(ticked)} of at most {EMBEDDED_CONTROLS}"),
            Row("embed.controls", fields=switches),
        ], sharing.link_of(embedded(state, ticked, choices["theme"]))


def offered(state: State, session: Session | None = None) -> dict[str, Control]:
    """The controls that fit in a row: the model's main ones, the view's, and then the rest."""
    view = tabs().get(state.place.get("tab", "")) or next(iter(tabs().values()))
    model = moves.model_controls(state, session)
    first = {name: model[name] for name in moves.main_controls(state) if name in model}
    controls = first | moves.view_controls(state, view, session) | model
    fitting = (NumberBox, Choice, Switch)
    return {
        n: each for n, each in controls.items() if isinstance(each, fitting) and not each.disabled
    }


def embedded(state: State, controls: list[str], theme: str) -> State:
    """The model and its view, with nothing of the room or of the way that led to them."""
    if state.place.get("tab") == Compare.name:
        # A frame has no button to pin with.
        pins = pinning(state.scenario) | dict(state.options.get(Compare.name, {}))
        state = state.with_tables({Compare.name: pins})
    kept = {key: state.place.get(key) for key in ("tab", "playback")}
    fresh = replace(state, place={}, ghost=None, own=None)
    return fresh.at(**kept, theme=theme, **{EMBED: {"controls": controls}})
