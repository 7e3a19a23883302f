"""The game of mysteries: starting one, and the card on which it is played."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from panel.viewable import Viewable

from levycore import InputError, Model
from levycore.teaching import game
from levycore.teaching.given import Given
from levycore.teaching.levels import BASES, BASIS, LEVELS, Level

from ..plotting.shapes import Card
from ..server.jobs import once
from ..server.limits import VIEW_SECONDS
from ..sidebar.parts import Parts
from ..state.runs import Run
from ..state.session import Session
from ..state.state import LESSON, MYSTERY, Options, State
from ..widgets.fields import Button, Choice, Control, Note, Row
from ..widgets.form import Form
from .base import Screen

PREFIX = "mystery:"
PLOTS = {"covariance": "Covariance", "marginal": "Marginal", "data": "Outlines"}


def listed() -> list[Card]:
    """For the Lessons page."""
    return [
        Card(PREFIX + name, "Mysteries", level.title, level.summary, level.scenario)
        for name, level in LEVELS.items()
    ]


def start(session: Session, name: str = "") -> None:
    """Draw a new mystery of this level or card, or else of the first."""
    name = _level_named(name.removeprefix(PREFIX))
    drawing = once(game.draw, LEVELS[name], np.random.default_rng())

    def arrive(given: Given) -> None:
        session.open(staged(name, given, session.state))

    session.jobs.start(MYSTERY, drawing, arrive, session.complain, seconds=VIEW_SECONDS)


def _level_named(name: object) -> str:
    """A link may hold anything."""
    return next((known for known in LEVELS if known == name), next(iter(LEVELS)))


def staged(name: str, given: Given, now: State) -> State:
    """A mystery's start, with nothing left over from `now` but the way back."""
    level, card = LEVELS[name], {MYSTERY: {"level": name, "mark": given.mark}}
    state = State(level.scenario, card).at(tab=level.view, alone=True)
    state = state.paused(float(given.times[-1])).opened()
    own = now.own if {LESSON, MYSTERY} & now.options.keys() else now.at(page=None)
    return replace(state, given=given, own=own)


@dataclass(frozen=True)
class _Play:
    """`verdict` is on the model that was last checked, which may have been changed since."""

    name: str
    run: Run
    has_outlines: bool
    verdict: game.Verdict | None = None
    is_stale: bool = False


class MysteryCard(Screen):
    name, title, slot = MYSTERY, "Mystery", "card"
    preload = ("scipy.optimize",)

    def build(self) -> Viewable:
        self._form = Form(self.session)
        self._play: _Play | None = None
        self._tab: object = None
        self.session.watch(self._follow_tab)
        return self._form.component

    def compute(self, run: Run, options: Options) -> Iterator[_Play]:
        card, given = options.get(MYSTERY, {}), run.given
        name = _level_named(card.get("level"))
        play = _Play(name, run, given is not None and given.mark == card.get("mark"))
        if given and play.has_outlines and isinstance(checked := card.get("checked"), dict):
            try:
                model = Model.from_dict(checked)
            except InputError:  # as for a solid
                play = replace(play, verdict=game.STRAYED, is_stale=not run.solid)
            else:
                verdict = game.check(LEVELS[name], given, model)
                play = replace(play, verdict=verdict, is_stale=model != run.scenario.model)
        yield play

    def draw(self, result: _Play) -> None:
        session, level = self.session, LEVELS[result.name]
        self._play, self._tab = result, session.shown.place.get("tab")
        leave = Button("mystery.close", "Close", icon="close")
        leave.on = lambda _: session.open(session.state.outside_mystery())
        step = f"Mystery {[*LEVELS].index(result.name) + 1} of {len(LEVELS)}"
        heading = [Note("mystery.title", level.title, tone="plain"), Note("mystery.step", step)]
        fields: list[Control] = [Row("mystery.heading", fields=[*heading, leave])]
        self._form.focus = "mystery.step", str(session.arrivals)
        if result.has_outlines:
            checked = result.verdict, result.is_stale
            fields += [message(level, *checked), *self._controls(result), self._plots()]
            fields += [self._buttons(result), *findings(*checked)]
        else:
            text = f"{level.summary} Everyone gets outlines of their own, which no link holds."
            draw = replace(self._another(result.name, "Draw my outlines"), primary=True)
            fields += [Note("mystery.text", text, tone="plain"), Row("mystery.new", fields=[draw])]
        self._form.show(fields)

    def _follow_tab(self) -> None:
        if self._play and self._tab != self.session.shown.place.get("tab"):
            self.draw(self._play)

    def _controls(self, play: _Play) -> list[Control]:
        level, scenario = LEVELS[play.name], play.run.scenario
        parts, model = Parts(self.session, scenario), scenario.model
        fields: list[Control] = [
            replace(parts.parameter(name), id=f"mystery.{name}", code="")
            for name in level.parameters
            if name in model.parameters
        ]
        if BASIS in level.hidden:
            choose = parts.edit(
                lambda now, kind: now.replace(
                    model=replace(now.model, basis=level.model({BASIS: kind}).basis)
                )
            )
            basis = Choice("mystery.basis", "", model.basis.kind, BASES, style="segments")
            fields.append(replace(basis, spoken="Basis", on=choose))
        return fields

    def _plots(self) -> Control:
        plots = Choice("mystery.plot", "Look at", self._tab, PLOTS, style="segments")
        return replace(plots, on=lambda tab: self.session.go(tab=tab))

    def _buttons(self, play: _Play) -> Control:
        forward = Button("mystery.check", "Check", on=self._check)
        if play.verdict and play.verdict.solved and not play.is_stale:
            following = [*LEVELS][[*LEVELS].index(play.name) + 1 :]
            forward = Button("mystery.check", "All lessons")
            forward.on = lambda _: self.session.go(page="lessons")
            if following:
                forward = replace(self._another(following[0], "Next level"), id=forward.id)
        buttons = [self._another(play.name, "New mystery"), replace(forward, primary=True)]
        return Row("mystery.buttons", fields=buttons)

    def _another(self, name: str, label: str) -> Button:
        return Button("mystery.another", label, on=lambda _: start(self.session, name))

    def _check(self, _: None) -> None:
        self.session.remember(MYSTERY, checked=self.session.scenario.model.to_dict())


def message(level: Level, verdict: game.Verdict | None, is_stale: bool) -> Note:
    """The task, or what Check last said of it. That `is_stale` once the guess has been changed."""
    note = Note("mystery.text", level.text, tone="plain", lines=3)
    if verdict and verdict.solved and not is_stale:
        return replace(note, label="Solved. Your model fits these outlines.", tone="good")
    if verdict and verdict.hint:
        return replace(note, label=verdict.hint, tone="muted" if is_stale else "plain")
    return note


def findings(verdict: game.Verdict | None, is_stale: bool) -> list[Control]:
    """Which unknowns were near. The tone shows as a tick."""
    if verdict is None:
        return []
    notes = [
        Note(f"mystery.finding.{name}", text, tone="good" if near else "muted", disabled=is_stale)
        for name, near, text in verdict.findings
    ]
    return [Row("mystery.checked", fields=notes)]
