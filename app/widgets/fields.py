"""Controls as plain descriptions. `Form` shows them, and `scripts/widgets.js` draws each kind."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, ClassVar, Literal

from levycore import InputError

from ..library import Formula, shown


@dataclass
class Control:
    """`id` is unique in its form. `on` gets each value that the visitor gives and `read` accepts.

    It may raise `InputError`, whose reason then stands beside the control.
    """

    kind: ClassVar[str]
    id: str
    label: str = ""
    value: Any = None
    _: KW_ONLY
    symbol: str = ""
    help: str = ""
    # The name that formulas know it by.
    code: str = ""
    # Its name for screen readers, where the label alone does not say enough.
    spoken: str = ""
    disabled: bool = False
    on: Callable[[Any], None] | None = None

    def read(self, value: Any) -> Any:
        """`value` from a browser or a link, checked."""
        if type(value) is not type(self.value):
            raise InputError(self.id, f"{shown(value)} is not a value for this control")
        return value

    def describe(self) -> dict[str, Any]:
        return {"kind": self.kind} | {k: v for k, v in vars(self).items() if k != "on"}


@dataclass
class Switch(Control):
    kind = "switch"


@dataclass
class Text(Control):
    """A line of text, sent on Enter or on leaving it."""

    kind = "text"
    _: KW_ONLY
    placeholder: str = ""
    # The box grows to show all of a long formula.
    wraps: bool = False


@dataclass
class Choice(Control):
    """One of `options`, which maps values to labels."""

    kind = "choice"
    options: Mapping[str, str] = field(default_factory=dict)
    _: KW_ONLY
    style: Literal["menu", "segments"] = "menu"

    def read(self, value: Any) -> str:
        if not isinstance(value, str) or value not in self.options:
            raise InputError(self.id, f"{shown(value)} is not one of the choices")
        return value

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"options": [list(pair) for pair in self.options.items()]}


@dataclass
class NumberBox(Control):
    """A box that takes a number, or arithmetic such as ``pi/5``."""

    kind = "number"
    _: KW_ONLY
    whole: bool = False

    def read(self, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise InputError(self.id, f"{shown(value)} is not a number")
        text = str(value).strip()
        if self.whole and text.isdecimal() and len(text) < 40:
            return int(text)
        number = float(Formula(text, (), key=self.id)())
        if not math.isfinite(number) or (self.whole and not number.is_integer()):
            kind = "whole" if self.whole else "finite"
            raise InputError(self.id, f"{shown(value)} is not a {kind} number")
        return int(number) if self.whole else number


@dataclass
class NumberSlider(NumberBox):
    """A slider with a number box. Unless `bounded`, a typed value may lie outside the range."""

    kind = "slider"
    low: float = 0.0
    high: float = 1.0
    _: KW_ONLY
    step: float | None = None
    log: bool = False
    bounded: bool = True
    # If given, the track is logarithmic in the distance below this value.
    ceiling: float | None = None
    # If given, the only values that it takes. Any other goes to the nearest of them.
    stops: Sequence[float] = ()

    def read(self, value: Any) -> float:
        number = super().read(value)
        if self.bounded and not self.low <= number <= self.high:
            raise InputError(self.id, f"{number:g} is not between {self.low:g} and {self.high:g}")
        return min(self.stops, key=lambda stop: abs(stop - number), default=number)


@dataclass
class Button(Control):
    """`on` is called with None. `icon` is a name from `scripts/icons.js`."""

    kind = "button"
    _: KW_ONLY
    icon: str = ""
    primary: bool = False

    def read(self, value: Any) -> None:
        return None


@dataclass
class Note(Control):
    """A sentence, given as `label`. It is shown as text, never as HTML."""

    kind = "note"
    _: KW_ONLY
    tone: Literal["plain", "muted", "good", "warning", "error"] = "muted"
    # Room to keep, so that a changing sentence does not move what is around it.
    lines: int = 0


@dataclass
class Progress(Control):
    """A bar; `value` is between 0 and 1."""

    kind = "progress"


@dataclass
class Sparkline(Control):
    """A small graph of the heights `value` (None leaves a gap); `ends` label the axis."""

    kind = "curve"
    _: KW_ONLY
    ends: Sequence[str] = ("", "")
    # A height to keep in view, and labels for the top and the bottom in place of their heights.
    top: float = 0
    levels: Sequence[str] = ()


@dataclass
class Kept(Control):
    """An option of a view that has no control: any JSON of the same type as `value`."""

    kind = "kept"


@dataclass
class Row(Control):
    """Fields side by side, wrapping when they must."""

    kind = "row"
    _: KW_ONLY
    fields: Sequence[Control] = ()

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"fields": describe(self.fields)}


@dataclass
class Section(Row):
    """A heading with a summary, `value`. `main` stays in view under it, and `fields` fold away."""

    kind = "section"
    _: KW_ONLY
    main: Sequence[Control] = ()
    open: bool = False
    # The visitor folds it as they like until this changes, and then `open` holds again.
    opening: int = 0

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"main": describe(self.main)}


class MendableError(InputError):
    """A refusal with a way out: a button that says `label` and calls `mend`."""

    def __init__(self, error: InputError, label: str, mend: Callable[[], None]) -> None:
        super().__init__(error.key, error.reason)
        self.label, self.mend = label, mend


def describe(fields: Iterable[Control]) -> list[dict[str, Any]]:
    return [field.describe() for field in fields if not isinstance(field, Kept)]


def leaves(fields: Iterable[Control]) -> Iterator[Control]:
    for item in fields:
        if isinstance(item, Section):
            yield from leaves(item.main)
        yield from leaves(item.fields) if isinstance(item, Row) else (item,)
