"""Undo and redo, as an immutable value: the present state, and whole states on either side."""

from dataclasses import dataclass, replace
from typing import Self

from levycore import Scenario

from ..server.limits import UNDO_STEPS
from .state import LESSON, ROOM, State

# Where the visitor looks from, besides the scales.
VANTAGE = ("tab", "playback", "alone", "maximised")


@dataclass(frozen=True)
class Step:
    """A state to return to. Unless the change `moved` the visitor, they keep their vantage."""

    state: State
    moved: bool


@dataclass(frozen=True)
class History:
    """The nearest steps come last.

    `leaps` counts the times that the whole picture was replaced, and `returns` each Undo as well.
    """

    present: State
    past: tuple[Step, ...] = ()
    future: tuple[Step, ...] = ()
    gesture: object = None
    leaps: int = 0
    returns: int = 0

    def glance(self, state: State) -> Self:
        """Look at the same work in another way, which is nothing to undo."""
        return replace(self, present=state)

    def edit(self, state: State, gesture: object = None) -> Self:
        """The edits of one gesture, such as a drag, make a single step and leave one ghost."""
        now = self.present
        if state.work == now.work:
            return self.glance(state)
        goes_on = gesture is not None and gesture == self.gesture
        # A lesson's claims are all about its start, so that stays the ghost.
        keeps_ghost = now.ghost and (goes_on or LESSON in now.options)
        if state.scenario != now.scenario and not keeps_ghost:
            state = replace(state, ghost=now.scenario)
        if goes_on:
            return self.glance(state)
        return replace(self._pushed(state, state.place != now.place), gesture=gesture)

    def leap(self, state: State) -> Self:
        """Replace everything, as on opening a preset, on Reset and on Back."""
        now = self.present
        same = state.work == now.work and state.origin == now.origin
        after = self.glance(state) if same else self._pushed(state, True)
        return replace(after, gesture=None, leaps=self.leaps + 1, returns=self.returns + 1)

    def undo(self) -> Self:
        if not self.past:
            return self
        now, (*past, step) = self.present, self.past
        state = step.state.placed_like(now, "page", *ROOM).with_draft_of(now)
        if not step.moved:
            state = replace(state, scales=now.scales).placed_like(now, *VANTAGE)
        future = *self.future, Step(now, step.moved)
        counts = self.leaps + step.moved, self.returns + 1
        return type(self)(state, tuple(past), future, None, *counts)

    def redo(self) -> Self:
        return self._mirrored().undo()._mirrored()

    def without(self, scenario: Scenario) -> Self:
        """Less the steps to a scenario that cannot be run."""
        past, future = (
            tuple(step for step in steps if step.state.scenario != scenario)
            for steps in (self.past, self.future)
        )
        return replace(self, past=past, future=future)

    def _pushed(self, state: State, moved: bool) -> Self:
        past = (*self.past, Step(self.present, moved))[-UNDO_STEPS:]
        return replace(self, present=state, past=past, future=())

    def _mirrored(self) -> Self:
        return replace(self, past=self.future, future=self.past)
