"""Numbers in a table's cells, however its locale writes them."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from levycore.arrays import Floats
from levycore.errors import InputError, shown
from levycore.outlines.names import check_one_unit, numbers_in
from levycore.outlines.trace import Reading

_TIDY = str.maketrans({"−": "-", "–": "-", "'": None, "’": None, "°": None})
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}


@dataclass(frozen=True)
class Cells:
    """The columns of a table that have a role, as text, and the line of each row."""

    name: str
    columns: dict[str, list[str]]
    headings: dict[str, str]
    lines: list[int]
    delimiter: str

    def fault(self, role: str, row: int, reason: str) -> InputError:
        cell = self.columns[role][row].strip()
        what = f"{shown(cell)} {reason}" if cell else "is empty"
        return InputError(self.name, f"line {self.lines[row]}: {role} {what}")

    def numbers(self, roles: list[str], reading: Reading) -> list[Floats]:
        """The columns as finite numbers, with one decimal mark for them all."""
        plain = [_plain(self.columns[role]) for role in roles]
        if self.delimiter != ";" and all(column is not None for column in plain):
            return [column for column in plain if column is not None]
        tidy = {role: [_tidy(cell) for cell in self.columns[role]] for role in roles}
        mark = self._decimal_mark(tidy)
        if mark == ",":
            reading.note("Commas are read as decimal marks", self.name)
        return [self._converted(role, cells, mark) for role, cells in tidy.items()]

    def times(self, reading: Reading) -> Floats:
        """The time column: numbers, ISO dates, or labels such as "day 3"."""
        cells = self.columns["time"]
        if any(char.isalpha() for char in cells[0]) or _moment(cells[0]) is not None:
            distinct = dict.fromkeys(cells)
            dates = {cell: _moment(cell) for cell in distinct}
            if None not in dates.values():
                reading.dated = True
                return np.array([dates[cell] for cell in cells], dtype=np.float64)
            found = {cell: numbers_in(cell[:200]) for cell in distinct}
            if all(len(numbers) == 1 and numbers[0].time_word for numbers in found.values()):
                check_one_unit([numbers[0] for numbers in found.values()])
                return np.array([found[cell][0].value for cell in cells])
        if re.match(r"\s*\d+([/.-])\d+\1\d+", cells[0]):
            raise self.fault("time", 0, "is an ambiguous date; write it as 2024-01-31 or in days")
        return self.numbers(["time"], reading)[0]

    def _decimal_mark(self, tidy: dict[str, list[str]]) -> str:
        unsure: tuple[str, int, str] | None = None
        marked = 0
        for role, cells in tidy.items():
            for row, cell in enumerate(cells):
                mark = max(".,", key=cell.rfind)
                if mark not in cell:
                    continue
                if not _GROUPED[mark].fullmatch(cell):
                    return mark
                if cell.count(mark) > 1:
                    return ".,".replace(mark, "")
                unsure, marked = unsure or (role, row, mark), marked + 1
        if unsure is None:
            return "."
        # Every mark has three digits after it. Whole numbers beside them hint at thousands.
        role, row, mark = unsure
        usual = "," if self.delimiter == ";" else "."
        if mark == usual or marked > 0.9 * sum(map(len, tidy.values())):
            return mark
        raise self.fault(
            role, row, "may hold a decimal mark or a thousands separator; save it without either"
        )

    def _converted(self, role: str, cells: list[str], mark: str) -> Floats:
        separator = ".,".replace(mark, "")
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            if separator in cell and not _GROUPED[separator].fullmatch(cell.split(mark)[0]):
                raise self.fault(role, row, f"is not a number with the decimal mark {mark!r}")
            try:
                values[row] = float(cell.replace(separator, "").replace(mark, "."))
            except ValueError:
                raise self.fault(role, row, "is not a number") from None
        if not np.isfinite(values).all():
            raise self.fault(role, int(np.isfinite(values).argmin()), "is not a finite number")
        return values


def is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[.,]?\d[\d.,]*([eE][-+]?\d+)?", _tidy(cell)))


def _plain(cells: list[str]) -> Floats | None:
    try:
        values = np.array(cells, dtype=np.float64)
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def _tidy(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).translate(_TIDY).strip()
    return re.sub(r"(?<=\d) (?=\d{3}(?!\d))", "", text) if " " in text else text


def _moment(cell: str) -> float | None:
    """An ISO date or date and time, in days of the calendar."""
    if not re.match(r"\s*\d{4}-\d\d-\d\d", cell):
        return None
    try:
        moment = datetime.fromisoformat(cell.strip())
    except ValueError:
        return None
    return (moment - datetime(2000, 1, 1, tzinfo=moment.tzinfo)).total_seconds() / 86400
