"""What a view is. Each module here, or folder's `view.py`, adds its own."""

import importlib
import logging
import pkgutil
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, Literal

from panel.viewable import Viewable

from ..state.runs import Run
from ..state.session import Session
from ..widgets.fields import Control
from ..widgets.traced import Table

log = logging.getLogger(__name__)


class View:
    """One thing drawn from the current run. It is built when first shown, and only then kept fresh.

    Whenever the run or the view's options change, `compute` starts again on the worker, and `draw`
    gets what it yields. A subclass that sets `name` is listed.

    `slot` is where it goes: a "tab" beside the boundary (or over it too, if `wide`), a "page" of
    its own, a "menu" in the header, or a "card" above the controls, shown while it has options.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    help: ClassVar[str] = ""
    slot: ClassVar[Literal["tab", "page", "menu", "card"]] = "tab"
    group: ClassVar[str] = ""
    order: ClassVar[int] = 100
    wide: ClassVar[bool] = False
    icon: ClassVar[str] = ""
    # Slow imports, which the server does as it starts so that no visitor waits for them.
    preload: ClassVar[tuple[str, ...]] = ()
    # Views that give the same name here share their options.
    options_name: ClassVar[str] = ""

    def __init__(self, session: Session) -> None:
        self.session = session
        # Set this to have `compute` start again though nothing else has changed.
        self.stale = False

    def fields(self, run: Run) -> Sequence[Control]:
        """The controls above the view, at their defaults. Those with no `on` are its options."""
        return ()

    def build(self) -> Viewable:
        raise NotImplementedError

    def compute(self, run: Run, options: dict[str, Any]) -> Iterator[Any]:
        """Runs on the worker, so it must not touch the page. An `InputError` is shown as a note.

        The first result is awaited and should come quickly. Later ones share idle time with other
        visitors, so take some 30 ms over each; not all of them are drawn, but the last one is.
        """
        yield run, options

    def draw(self, result: Any) -> None:
        """Put one result of `compute` on the page."""

    def theory(self, run: Run, options: dict[str, Any]) -> Iterator[Any]:
        """For the ghost of a run that this view never drew: None, until a result with the theory.

        It runs on the worker beside `compute`, and must leave the view as it is.
        """
        return iter(())

    def tables(self, result: Any) -> list[Table]:
        """The numbers to export, if they are not just those of the view's charts."""
        return []

    def remember(self, **options: Any) -> None:
        self.session.remember(self.options_name or self.name, **options)

    @classmethod
    def picked(cls, session: Session, phi: float, time: float, second: bool) -> None:
        """The boundary was clicked (with Shift, if `second`), whether or not this view is shown."""


@cache
def views() -> dict[str, type[View]]:
    found: dict[str, type[View]] = {}
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        name = f".{module.name}.view" if module.ispkg else f".{module.name}"
        try:
            members = vars(importlib.import_module(name, __package__))
        except Exception:
            log.exception("The views in %s could not be loaded", module.name)
            continue
        for member in members.values():
            if isinstance(member, type) and issubclass(member, View) and "name" in vars(member):
                found[member.name] = member
    return dict(sorted(found.items(), key=lambda item: (item[1].order, item[0])))


def in_slot(slot: str) -> list[type[View]]:
    return [view for view in views().values() if view.slot == slot]
