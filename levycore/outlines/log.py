"""The record of one call of `read_outlines`: what it assumed, used and left out."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from levycore._support.arrays import Floats
from levycore.errors import InputError
from levycore.outlines.limits import Tally
from levycore.outlines.trace import Trace, listed


class NoOutlines(InputError):
    """A file of another kind altogether, which may lie beside the outlines in a folder."""


class Photograph(NoOutlines):
    """A picture that is no mask."""


@dataclass(frozen=True, eq=False)
class LeftOut:
    """Something in the files that is not in the result.

    Attributes
    ----------
    name, reason
        Where it is, and why it was left out.
    points
        Its outline in the files' units, if it has one.

    Examples
    --------
    >>> masks = np.zeros((3, 40, 40), bool)
    >>> masks[0, 15:25, 15:25] = masks[2, 12:28, 12:28] = True
    >>> lv.read_outlines(masks).left_out
    (<LeftOut: array, frame 2. Passed over, being blank>,)
    """

    name: str
    reason: str
    points: Floats | None = None

    def __repr__(self) -> str:
        return f"<LeftOut: {self.name}. {self.reason}>"


@dataclass
class Log:
    """Every stage writes here. It also holds the few options that readers need."""

    tally: Tally = field(default_factory=Tally)
    angle_unit: str | None = None
    arranged: bool = False  # whether the caller gave times, or asked for separate objects
    share_of_file: float = 0.0  # how far the reader of a stack has come
    map_origin: Floats | None = None  # the longitude and latitude about which maps are flattened
    annotated: set[str] = field(default_factory=set)  # the pictures that shapes were drawn on
    upright: set[str] = field(default_factory=set)  # the files in which y points up
    blanks: dict[Trace, str] = field(default_factory=dict)  # pictures with no object, and why
    left_out: list[LeftOut] = field(default_factory=list)
    _notes: dict[str, dict[str, None]] = field(default_factory=dict)

    def note(self, sentence: str, name: str = "") -> None:
        """Record an assumption once, however many files it is made for."""
        names = self._notes.setdefault(sentence, {})
        if name:
            names[name] = None

    def leave_out(self, item: Trace | str, reason: str) -> None:
        """Record an outline, or the name of anything else, that is not used."""
        if isinstance(item, str):
            self.left_out.append(LeftOut(item, reason))
        else:
            self.left_out += [LeftOut(item.where, reason, t.points) for t in (item, *item.others)]
        self.note(reason, self.left_out[-1].name)

    def blank(self, file: str, why: str = "blank", **known: Any) -> None:
        """Record a picture with no object. It has a row in the sheet, and a place among times."""
        self.blanks[Trace(np.empty((0, 2)), file, **known)] = f"Passed over, being {why}"

    def adopt(self, trial: "Log") -> None:
        """Take over the record of a trial that turned out well."""
        self.left_out += trial.left_out
        for sentence, names in trial._notes.items():
            self._notes.setdefault(sentence, {}).update(names)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(
            f"{sentence}: {listed(list(names))}." if names else f"{sentence}."
            for sentence, names in self._notes.items()
        )


@contextmanager
def parsing(name: str, kind: str) -> Iterator[None]:
    """Name the file when a format's library gives up on it; they raise errors of every type."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = re.sub(r"\s*<[^>]* at 0x\w+>", "", str(error))[:160] or type(error).__name__
        cause += " is missing" * isinstance(error, KeyError)
        raise InputError(name, f"cannot be read as {kind}: {cause}") from None
