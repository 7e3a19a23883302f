"""What stands still while the model changes, so that a change is seen as a change."""

import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from levycore._support.budget import work_limit
from levycore.errors import InputError
from levycore.scenario import Scenario
from levycore.teaching.differences import differences

from ..server.jobs import Jobs, once
from ..server.limits import LINKED_SCALES, PARSE_SECONDS
from . import runs
from .runs import Run

# Links and lessons give a viewpoint among the views' options, under this name.
OPTION = "viewpoint"
# Changes this close together, as from a key that is held down, are one change.
TOGETHER_SECONDS = 0.6
NAMED_DIFFERENCES = 2
LONGEST_TEXT = 30


@dataclass(frozen=True)
class Ghost:
    """The run from before the last change. `name` says what differs, as in "Θ was 0.16"."""

    run: Run
    serial: int
    name: str


class Viewpoint:
    """The scales of the pictures, and the ghost.

    The browser decides when a scale moves (`scripts/scales.js`), and reports in `scales` those
    that a fresh fit would not give. `serial` counts the runs shown, so that a view can tell that
    what it drew last is now the ghost.
    """

    def __init__(self, jobs: Jobs) -> None:
        self.scales: dict[str, list[float]] = {}
        self.ghost: Ghost | None = None
        self.serial = 0
        self._jobs = jobs
        self._before: tuple[Run, int] | None = None
        self._gesture: object = None
        self._moved_at = 0.0

    def move(self, old: Run | None, new: Run, gesture: object, keep: bool) -> None:
        """`new` replaces `old`, which becomes the ghost unless the present one is to be kept."""
        self._jobs.cancel(OPTION)
        now = time.monotonic()
        dragging = gesture is not None and gesture == self._gesture
        goes_on = keep or dragging or now - self._moved_at < TOGETHER_SECONDS
        if old and not (self._before and goes_on):
            self._before = old, self.serial
        self.serial += 1
        self._gesture, self._moved_at = gesture, now
        self._name(new)

    def open(self, run: Run | None, given: Mapping[str, Any]) -> None:
        """Start afresh, or from what `linked` gave. `given` may hold anything."""
        self.forget()
        self._moved_at = 0.0
        self.report(given.get("scales"))

        def arrive(now: Run, before: Run) -> None:
            # No run that was shown has this serial.
            self._before = before, -self.serial
            self._name(now)

        if run and "ghost" in given:
            with suppress(InputError), work_limit(PARSE_SECONDS):
                steps = once(runs.simulate, Scenario.from_dict(given["ghost"]))
                self._jobs.start(OPTION, steps, partial(arrive, run), lambda _: None)

    def forget(self) -> None:
        """No ghost, until the next change."""
        self._jobs.cancel(OPTION)
        self.ghost = self._before = None

    def report(self, scales: object) -> None:
        """Take the valid ones among scales from the browser, a link or a lesson."""
        given = list(scales.items())[-LINKED_SCALES:] if isinstance(scales, dict) else []
        self.scales = {name: span for name, span in given if len(name) < 200 and _is_span(span)}

    def linked(self, ghost: bool = True) -> dict[str, dict[str, Any]]:
        """The options that a link needs to give the same picture."""
        table: dict[str, Any] = {"scales": self.scales} if self.scales else {}
        if ghost and self.ghost:
            table["ghost"] = self.ghost.run.scenario.to_dict()
        return {OPTION: table} if table else {}

    def _name(self, run: Run) -> None:
        name = self._before and ghost_name(self._before[0].scenario, run.scenario)
        self.ghost = Ghost(*self._before, name) if self._before and name else None


def ghost_name(before: Scenario, now: Scenario) -> str:
    """Nothing, if the two are one object."""
    changes = [(name, old) for name, old, _ in differences(before.model, now.model)]
    values = before.model.parameters
    moved = [name for name in values if now.model.parameters.get(name) != values[name]]
    # Short of one of the paper's symbols, a slider's label is what the visitor knows it by.
    if len(moved) == len(changes) == 1 and len(changes[0][0]) > 2:
        slider, value = before.sliders.get(moved[0]), f"{values[moved[0]]:.4g}".replace("-", "−")
        changes = [(_short(slider.label), value)] if slider and slider.label else changes
    changes += [("seed", str(before.seed))] * (before.seed != now.seed)
    if (end := before.time_grid[-1]) != now.time_grid[-1]:
        changes.append(("last time", f"{end:g}"))
    words = [f"{name} was {_short(old)}" for name, old in changes[:NAMED_DIFFERENCES]]
    text = ", ".join(words + ["…"] * (len(changes) > NAMED_DIFFERENCES))
    first = text.partition(" ")[0]
    # A symbol or a parameter keeps its case.
    is_word = len(first) > 2 and first not in before.model.parameters
    return text[0].upper() + text[1:] if is_word else text


def _short(text: str) -> str:
    return text if len(text) <= LONGEST_TEXT else f"{text[: LONGEST_TEXT - 1]}…"


def _is_span(span: object) -> bool:
    match span:
        case [int() | float() as low, int() | float() as high]:
            return -1e300 < low < high < 1e300
    return False
