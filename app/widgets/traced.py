"""Pictures with still scales and a ghost. `views/drawing.py` tells them what they belong to."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ..state.session import Session
from .component import Component

# Columns of equal length, by name.
Table = dict[str, Any]


@dataclass(frozen=True)
class Stamp:
    """What a picture belongs to. It travels inside the content, so that the two arrive together.

    Scales are fitted afresh for each `opening` of a preset, file or link. `serial` changes with the
    run and the options. `ghost` is the ghost's name if it is to be shown, and one picture in each
    view `says` it.
    """

    opening: int = 0
    serial: int = 0
    ghost: str = ""
    says: bool = True


class Traced:
    """A component whose script may use `host.scale`, and gets the earlier `keys` as `ghost`.

    A view sets `content` as it draws, and that reaches the page with `publish`.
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
        self._published: tuple[object, object] = (None, None)

    def trace(self) -> bool:
        """Keep what is drawn now as the ghost, and say whether there was anything to keep."""
        self._traced = {key: self.content[key] for key in self._keys if key in self.content}
        return bool(self._traced)

    def publish(self, stamp: Stamp) -> None:
        state = stamp.ghost, stamp.opening
        if self.content and (self.content is not self._published[0] or state != self._published[1]):
            self._published = self.content, state
            ghost = self._traced | {"name": stamp.ghost} if stamp.ghost and self._traced else None
            self.pane.content = self.content | {"ghost": ghost, "opening": stamp.opening}

    def tables(self) -> list[Table]:
        """The numbers in the picture, if it knows them."""
        return []
