"""Pictures that keep a ghost of themselves. `views/drawing.py` tells them when."""

from collections.abc import Callable, Sequence
from typing import Any

from ..state.session import Session
from ..widgets.component import Component

# Columns of equal length, by name.
Table = dict[str, Any]


class Traced:
    """A component whose script also gets `ghost`: a name, and the earlier values of `keys`.

    A view sets `content` as it draws; that reaches the page with `publish`.
    """

    def __init__(
        self,
        session: Session | None,
        script: str,
        keys: Sequence[str] = (),
        on_message: Callable[[Any], None] | None = None,
        **layout: Any,
    ) -> None:
        self.pane = Component(session, script, None, on_message, **layout)
        self.pane.traced = self
        self.content: dict[str, Any] = {}
        self._keys = keys
        self._traced: dict[str, Any] = {}
        self._published: tuple[object, str] = (None, "")

    def trace(self) -> bool:
        """Keep what is drawn now as the ghost, and say whether there was anything to keep."""
        self._traced = {key: self.content[key] for key in self._keys if key in self.content}
        return bool(self._traced)

    def publish(self, ghost: str, serial: int, first: bool) -> None:
        """`ghost` is its name, if it is to be shown; the view's `first` picture says it.

        `serial` changes with the run and the options.
        """
        if self.content and (self.content is not self._published[0] or ghost != self._published[1]):
            self._published = self.content, ghost
            shown = self._traced | {"name": ghost} if ghost and self._traced else None
            self.pane.content = self.content | {"ghost": shown}

    def tables(self) -> list[Table]:
        """The numbers in the picture, if it knows them."""
        return []
