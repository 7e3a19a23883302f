"""What every view gets for nothing: scales that stand still, a ghost, and its numbers."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from panel.viewable import Viewable

from ..state.runs import Run
from ..widgets.component import Component
from ..widgets.traced import Stamp, Table, Traced
from .base import View

# By this the browser finds the view, to take its picture.
BODY_CLASS = "view-body"
# A run's serial, and the options that it is drawn with.
Subject = tuple[int, dict[str, Any]]


class Drawing:
    """Stands between a view and its slot. `body` is what the view has built.

    The ghost is mostly what the view drew last. If that was something else, as after a change of
    tab or from a link, the ghost's theory is worked out once the present run has been drawn.
    """

    def __init__(self, view: View, body: Viewable) -> None:
        self.view = view
        self._session = view.session
        body.css_classes = [*body.css_classes, BODY_CLASS]
        self._components = [part for part in body.select(Component) if isinstance(part, Component)]
        self._pictures = [part.traced for part in self._components if part.traced]
        self._job = f"ghost:{view.name}"
        self._wanted: Subject | None = None
        self._drawn: Subject | None = None
        self._traced: Subject | None = None
        self._sought: Subject | None = None
        self._result: Any = None
        self._serial = self._opening = 0
        self._published = "", 0
        # The picture that says the ghost's name.
        self._speaker: Traced | None = None

    @property
    def options(self) -> dict[str, Any]:
        return self._wanted[1] if self._wanted else {}

    def start(self, run: Run, options: dict[str, Any]) -> Any:
        """The steps of the view's job, whose results go to `draw`."""
        self._wanted = self._session.viewpoint.serial, options
        return self.view.compute(run, options)

    def draw(self, result: Any) -> None:
        if self._drawn != self._wanted:
            if self._drawn == self._ghost_subject():
                self._trace(self._drawn)
            self._drawn, self._serial = self._wanted, self._serial + 1
        if self._is_fresh():
            self._opening = self._session.openings
        self._result = result
        self.view.draw(result)
        self._publish()

    def refresh(self) -> None:
        """Follow what can change with no new result: the ghost, and the opening."""
        if self.view.slot == "tab":
            self._session.on_screen = self
        if not self._is_fresh():
            return
        ghost, subject = self._session.viewpoint.ghost, self._ghost_subject()
        if ghost and subject and self._pictures and subject not in (self._traced, self._sought):
            self._sought = subject
            steps = self.view.theory(ghost.run, subject[1])
            self._session.jobs.start(self._job, steps, self._draw_ghost, lambda _: None)
        self._opening = self._session.openings
        if self._published != (self._name(), self._opening):
            self._publish()

    def rest(self) -> None:
        self._session.jobs.cancel(self._job)
        self._sought = None

    def clear(self) -> None:
        """The view has failed, so what it holds belongs to no run."""
        self._drawn = self._result = None

    def tables(self) -> list[Table]:
        """The numbers on screen. There are none until the present run has been drawn."""
        if not self._is_fresh():
            return []
        own = [table for picture in self._pictures for table in picture.tables()]
        contents = (component.content for component in self._components)
        return self.view.tables(self._result) or own or [t for c in contents for t in _arrays(c)]

    def _is_fresh(self) -> bool:
        drawn, serial = self._drawn, self._session.viewpoint.serial
        return drawn is not None and drawn == self._wanted and drawn[0] == serial

    def _ghost_subject(self) -> Subject | None:
        ghost = self._session.viewpoint.ghost
        return (ghost.serial, self.options) if ghost else None

    def _name(self) -> str:
        ghost, run = self._session.viewpoint.ghost, self._session.run
        traced = ghost and run and self._traced == self._ghost_subject()
        # Theory knows nothing of the seed.
        return ghost.name if ghost and run and traced and ghost.run.model != run.model else ""

    def _trace(self, subject: Subject | None) -> None:
        kept = [picture for picture in self._pictures if picture.trace()]
        self._traced, self._speaker = (subject, kept[0]) if kept else (None, None)

    def _draw_ghost(self, result: Any) -> None:
        if result is None:
            return
        if self._is_fresh() and self._sought == self._ghost_subject():
            self.view.draw(result)
            self._trace(self._sought)
            self.view.draw(self._result)
            self._publish()
        else:
            self._sought = None

    def _publish(self) -> None:
        self._published = name, opening = self._name(), self._opening
        for picture in self._pictures:
            picture.publish(Stamp(opening, self._serial, name, says=picture is self._speaker))


def _arrays(content: object, name: str = "") -> Iterator[Table]:
    """For a view that has neither charts nor tables: each array that its scripts are given."""
    if isinstance(content, np.ndarray):
        yield {"array": name, "index": np.arange(content.size), "value": content.ravel()}
    elif isinstance(content, dict | list):
        for key, part in content.items() if isinstance(content, dict) else enumerate(content):
            yield from _arrays(part, f"{name} {key}".strip())
