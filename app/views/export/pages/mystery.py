"""A mystery as a page: a few sets of outlines, and what Check says of every guess at each."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from levycore.teaching import game
from levycore.teaching.levels import BASES, BASIS, LEVELS, Level

from ....library import flat_only, part
from ....state.state import State
from ....widgets.fields import Choice, describe
from ... import moves, mysteries
from .controls import PageControl
from .document import document
from .recorder import Recorder

# The levels with at most two sliders.
COURSE_LEVELS = ("width", "depth", "width-and-strength", "basis")
# Sets of outlines in a page, so that a student can try again.
ROUNDS = 3
# The values of one slider, and of each of two. The hidden value is always one of them.
VALUES = {1: 15, 2: 8}
# The drawing of the outlines, as a share of the work.
DRAWING = 0.2


def mystery_page(name: str, links: Mapping[str, str] | None = None) -> str:
    """The HTML for this level. This takes time: call it in a job."""
    level, recorder = LEVELS[name], Recorder()
    controls = _guesses(level)
    among = {name: each.values for name, each in zip(level.hidden, controls, strict=True)}
    if BASIS in level.hidden:
        plots = {tab: mysteries.PLOTS[tab] for tab in ("covariance", "marginal")}
        field = Choice("mystery.plot", "Look at", level.view, plots, style="segments")
        controls.append(PageControl(field, lambda state, tab: state.at(tab=tab), list(plots)))

    def judge(state: State) -> dict[str, Any]:
        assert state.given
        verdict = game.check(level, state.given, flat_only(state.scenario.model))
        said = {"fresh": _said(level, verdict, False), "stale": _said(level, verdict, True)}
        return said | {"solved": verdict.solved}

    rng, rounds = np.random.default_rng(), []
    for done in range(ROUNDS):
        with part(done / ROUNDS, (done + 1) / ROUNDS):
            with part(0, DRAWING):
                given = game.draw(level, rng, among)
            with part(DRAWING, 1):
                start = mysteries.staged(name, given, State(level.scenario))
                rounds.append(recorder.scene(start, controls, 0, judge))
    page = {"mystery": {"rounds": rounds, "task": _said(level, None, False)}, "links": links or {}}
    return document(level.title, page, recorder)


def _guesses(level: Level) -> list[PageControl]:
    """A control for each hidden name."""
    offered, controls = moves.model_controls(State(level.scenario)), []
    for name in level.parameters:
        slider = replace(offered[f"parameters.{name}"], id=f"mystery.{name}", on=None)
        control = PageControl(slider, partial(_guess, level, name))
        controls.append(control.spread(VALUES[len(level.parameters)]))
    if BASIS in level.hidden:
        first = level.scenario.model.basis.kind
        field = Choice("mystery.basis", "", first, BASES, style="segments", spoken="Basis")
        controls.append(PageControl(field, partial(_guess, level, BASIS), list(BASES)))
    return controls


def _guess(level: Level, name: str, state: State, value: Any) -> State:
    model = state.scenario.model
    guess = {**model.parameters, BASIS: model.basis.kind, name: value}
    return replace(state, scenario=level.with_guess(guess))


def _said(level: Level, verdict: game.Verdict | None, is_stale: bool) -> list[dict[str, Any]]:
    """A message for the top of the card, and then the findings for its foot."""
    message = mysteries.message(level, verdict, is_stale)
    return describe([message, *mysteries.findings(verdict, is_stale)])
