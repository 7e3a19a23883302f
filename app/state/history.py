"""Undo and redo."""

from typing import Generic, TypeVar

from ..server.limits import UNDO_STEPS

T = TypeVar("T")


class History(Generic[T]):
    def __init__(self) -> None:
        self._states: list[T] = []
        self._place = -1
        self._gesture: object = None

    def record(self, state: T, gesture: object = None) -> None:
        """States recorded during one gesture, such as a drag, make a single step."""
        if self._states and state == self._states[self._place]:
            return
        continues = gesture is not None and gesture == self._gesture and self._place > 0
        self._states = [*self._states[: self._place + (not continues)], state][-UNDO_STEPS - 1 :]
        self._place = len(self._states) - 1
        self._gesture = gesture

    def amend(self, state: T) -> None:
        self._states[self._place] = state

    def can_move(self, steps: int) -> bool:
        return 0 <= self._place + steps < len(self._states)

    def move(self, steps: int) -> T:
        self._place += steps
        self._gesture = None
        return self._states[self._place]
