"""What a view is. Each module here, or folder's `view.py`, adds its own."""

import importlib
import logging
import pkgutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from levycore import InputError

from ..plotting import charts
from ..plotting.pictures import Picture, Table, column, form
from ..state.runs import Run
from ..state.session import Session
from ..state.state import Options, State
from ..widgets.fields import Button, Control, Note, Row

if TYPE_CHECKING:
    from panel.viewable import Viewable

log = logging.getLogger(__name__)

# One view's options, by name.
Settings = Mapping[str, Any]


class Entry:
    """Something that the page lists: any subclass of `View` or `Screen` that sets `name`.

    `slot` is where it goes: a "tab" beside the boundary (or over it too, if `wide`), a "page" of
    its own, a "menu" in the header, or a "card" above the controls, shown while it has options.
    """

    name: ClassVar[str] = ""
    title: ClassVar[str]
    help: ClassVar[str] = ""
    slot: ClassVar[Literal["tab", "page", "menu", "card"]] = "tab"
    group: ClassVar[str] = ""
    order: ClassVar[int] = 100
    wide: ClassVar[bool] = False
    icon: ClassVar[str] = ""
    # Slow imports, which the server does as it starts so that no visitor waits for them.
    preload: ClassVar[tuple[str, ...]] = ()


class View(Entry):
    """A function, `compute`, from a run and options to plain data that `scripts/view.js` draws.

    A view holds nothing. Only `set` and `act`, which answer the visitor, know of a session.
    """

    # Views that give the same name here share their options.
    options_name: ClassVar[str] = ""
    # A subclass that says so, and has no name of its own, stands in while outlines are given.
    takes_given: ClassVar[bool] = False
    # Whether its picture follows the clock, and whether it takes long enough for a progress bar.
    moves: ClassVar[bool] = False
    is_slow: ClassVar[bool] = False
    # Any other tab is of the random model alone, and says so while there are outbursts.
    shows_outbursts: ClassVar[bool] = False
    # Any other tab is refused for a solid, unless a subclass with no name of its own takes it.
    takes_solids: ClassVar[bool] = False

    @classmethod
    def options_key(cls) -> str:
        return cls.options_name or cls.name

    def fields(self, run: Run, stored: Settings) -> Sequence[Control]:
        """The controls above the view, at their defaults. All but buttons are its options."""
        return ()

    def compute(self, run: Run, options: Settings) -> Iterator[Picture]:
        """Yield the picture, or a stream of ever better ones. An `InputError` is shown as a note.

        The first is awaited. Not all of the others are drawn, but the last one is.
        """
        raise NotImplementedError

    def tables(self, shown: "Shown") -> list[Table]:
        """The numbers to export."""
        return charts.tables(shown.picture)

    def heading(self, shown: "Shown") -> str:
        """The title of an exported picture."""
        return shown.run.scenario.title or "Your model"

    def has_ghost(self, ghost: Run, options: Settings) -> bool:
        return True

    def edited(self, state: State) -> State:
        """What else follows from an edit of the model while this view is shown."""
        return state

    def set(self, session: Session, option: str, value: Any) -> None:
        session.remember(self.options_key(), **{option: value})

    def act(self, session: Session, message: Any, shown: "Shown") -> bool | None:
        """Answer a script, or a button as ``{"id": ...}``. True has `compute` start again."""
        return None


class FlatOnly(View):
    """What is shown in place of a view that has no meaning for a solid."""

    title, takes_solids = "Flat models only", True

    def compute(self, run: Run, options: Settings) -> Iterator[Picture]:
        text = "This view is for flat models. Switch to Flat, over the solid, to see it."
        yield column(form("words", [Note("flat-only", text)]))


@dataclass(frozen=True, eq=False)
class Shown:
    """What a view has on screen. The picture is empty if there is none."""

    view: View
    run: Run
    options: Settings
    picture: Picture


def resolved(view: View, run: Run, stored: Settings) -> tuple[list[Control], dict[str, Any]]:
    """A view's controls and options, with those stored values that are valid for this run."""
    options: dict[str, Any] = {}

    def filled(field: Control) -> Control:
        if isinstance(field, Row):
            return replace(field, fields=list(map(filled, field.fields)))
        if isinstance(field, Button):
            return field
        options[field.id] = field.value
        if field.id in stored:
            with suppress(InputError):
                options[field.id] = field.read(stored[field.id])
        return replace(field, value=options[field.id])

    return list(map(filled, view.fields(run, stored))), options


class Screen(Entry):
    """A part of the page that is no picture of a run, and keeps its own components: Fit, say.

    It is built when first shown. Whenever the run or any option changes, `compute` starts again
    on the worker, and `draw` gets what it yields.
    """

    def __init__(self, session: Session) -> None:
        self.session = session

    def build(self) -> "Viewable":
        raise NotImplementedError

    def compute(self, run: Run, options: Options) -> Iterator[Any]:
        yield None

    def draw(self, result: Any) -> None:
        """Put one result of `compute` on the page."""


@cache
def views() -> dict[str, type[Entry]]:
    found: dict[str, type[Entry]] = {}
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        name = f".{module.name}.view" if module.ispkg else f".{module.name}"
        try:
            members = vars(importlib.import_module(name, __package__))
        except Exception:
            log.exception("The views in %s could not be loaded", module.name)
            continue
        for member in members.values():
            if isinstance(member, type) and issubclass(member, Entry) and vars(member).get("name"):
                found[member.name] = member
    return dict(sorted(found.items(), key=lambda item: (item[1].order, item[0])))


def suited(view: View, run: Run) -> View:
    """The view itself, or its stand-in for given outlines or a solid, or a line that refuses it."""
    stand_ins = [each for each in type(view).__subclasses__() if each.name == view.name]
    if run.given and (beside := [each for each in stand_ins if each.takes_given]):
        return beside[0]()
    if not run.solid or view.takes_solids or view.slot != "tab":
        return view
    return next((each for each in stand_ins if each.takes_solids), FlatOnly)()


def in_slot(slot: str) -> list[type[Entry]]:
    return [view for view in views().values() if view.slot == slot]


@cache
def tabs() -> dict[str, View]:
    return {view.name: view() for view in in_slot("tab") if issubclass(view, View)}
