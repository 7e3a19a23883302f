"""Numbers in a table's cells, however its locale writes them."""

import re
import unicodedata
from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time

import numpy as np

from levycore._support.arrays import Floats
from levycore.errors import InputError, shown
from levycore.outlines import dates, units
from levycore.outlines.log import Log
from levycore.outlines.numerals import numbers_in

_TIDY = str.maketrans({"−": "-", "–": "-", "'": None, "’": None, "°": None})
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_MISSING = re.compile(
    r"#?n\.?/?[advk]\.?|[-+]?nan|<na>|null|none|missing|#[a-z/0]+[!?]|[-–—?.]*", re.I
)
_DURATION = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_SERIALS = (10_000, 80_000)  # a spreadsheet's day numbers from 1927 to 2119
_EPOCH_MILLISECONDS = (dates.EPOCH - date(1970, 1, 1)).days * 86_400_000  # as ArcGIS counts
_SERIAL_OF_EPOCH = (dates.EPOCH - date(1899, 12, 30)).days


@dataclass(frozen=True)
class TableCells:
    """The columns of a table that have a role, as text, and the line of each row."""

    name: str
    columns: dict[str, list[str]]
    headings: dict[str, str]
    lines: list[int]
    delimiter: str
    unused: list[str]  # the headings of the other columns
    row_word: str = "line"

    def fault(self, role: str, row: int, reason: str) -> InputError:
        cell = self.columns[role][row].strip()
        what = f"{shown(cell)} {reason}" if cell else "is empty"
        return InputError(self.name, f"{self.row_word} {self.lines[row]}: {role} {what}")

    def only(self, rows: Sequence[int]) -> "TableCells":
        columns = {role: [cells[row] for row in rows] for role, cells in self.columns.items()}
        return replace(self, columns=columns, lines=[self.lines[row] for row in rows])

    def numbers(self, roles: list[str], log: Log) -> list[Floats]:
        """The columns as numbers with one decimal mark for them all, and NaN for a missing one."""
        plain = [_plain(self.columns[role]) for role in roles]
        if self.delimiter != ";" and all(column is not None for column in plain):
            return [column for column in plain if column is not None]
        tidy = {role: [_tidy(cell) for cell in self.columns[role]] for role in roles}
        mark = self._decimal_mark(tidy)
        if mark == ",":
            log.note("Commas are read as decimal marks", self.name)
        return [self._converted(role, cells, mark) for role, cells in tidy.items()]

    def times(self, log: Log) -> tuple[Floats, str]:
        """The time column and its unit. The first cell says if it is dates, labels or numbers."""
        cells = self.columns["time"]
        distinct = list(dict.fromkeys(cells))
        headed_date = "date" in self.headings["time"].lower()
        if _moment(cells[0]) is not None or _dates(distinct[:1], headed_date):
            times, unit = self._days(distinct, headed_date, log), units.DATES
        elif _DURATION.fullmatch(cells[0].strip()):
            times, unit = self._durations(distinct, log)
        elif (first := numbers_in([cells[0][:200]])[0]) and first[0].mark:
            times, unit = self._labelled(distinct, log)
        else:
            numbers = self.numbers(["time"], log)[0]
            if np.isnan(numbers).any():
                raise self.fault("time", int(np.isnan(numbers).argmax()), "is not a number")
            if headed_date and _SERIALS[0] < numbers.min() and numbers.max() < _SERIALS[1]:
                log.note("Numbers in the date column are a spreadsheet's dates", self.name)
                return numbers - _SERIAL_OF_EPOCH, units.DATES
            if numbers.min() > 1e10 and headed_date:
                log.note("Numbers in the date column are milliseconds since 1970", self.name)
                return (numbers - _EPOCH_MILLISECONDS) / 86_400_000, units.DATES
            return numbers, units.of_time(self.headings["time"])
        of_cell = dict(zip(distinct, times, strict=True))
        return np.array([of_cell[cell] for cell in cells], dtype=np.float64), unit

    def date(self, row: int, day: float) -> str:
        """A row's date as the table writes it, unless that is a spreadsheet's day number."""
        cell = " ".join(self.columns["time"][row].split()).removesuffix(" 00:00:00")
        return (
            dates.as_text(day)
            if is_number(cell) and len(cell.split(".")[0]) in (5, 11, 12, 13)
            else cell
        )

    def _time_fault(self, cell: str, reason: str) -> InputError:
        return self.fault("time", self.columns["time"].index(cell), reason)

    def _days(self, cells: list[str], headed_date: bool, log: Log) -> list[float]:
        moments = [moment for moment in map(_moment, cells) if moment is not None]
        if len(moments) == len(cells):
            return moments
        # The longest run of cells from the top that are dates of one form.
        sizes = range(1, len(cells) + 1)
        count = bisect(sizes, False, key=lambda size: not _dates(cells[:size], headed_date))
        found = _dates(cells[:count], headed_date) if count else None
        # Other files may go on from these dates, so the year must be known.
        if found and (found.doubt or not found.has_year):
            doubt = found.doubt or "as it has no year"
            raise self._time_fault(cells[0], f"is an ambiguous date, {doubt}; {dates.REMEDY}")
        if not found or count < len(cells):
            count = max(count, next(i for i, c in enumerate(cells) if _moment(c) is None))
            raise self._time_fault(
                cells[count], "is not a date like those above it; correct or remove the row"
            )
        log.note(f"Dates are read as {found.assumed}", self.name)
        return found.days

    def _durations(self, cells: list[str], log: Log) -> tuple[list[float], str]:
        """Hours, or minutes if the heading says so and the cells have two parts."""
        times, unit = [], "h"
        for cell in cells:
            if not (match := _DURATION.fullmatch(cell.strip())):
                raise self._time_fault(cell, "is not a duration like those above it")
            days, hours, minutes, seconds = (float(n.replace(",", ".")) for n in match.groups("0"))
            times.append(24 * days + hours + minutes / 60 + seconds / 3600)
            if not match[4] and re.search(r"\b(min\w*|mm:ss)\b", self.headings["time"], re.I):
                unit = "min"
        log.note(f"Durations such as {cells[0].strip()} are counted in {unit}", self.name)
        return times, unit

    def _labelled(self, cells: list[str], log: Log) -> tuple[list[float], str]:
        found = numbers_in([cell[:200] for cell in cells])
        for cell, numbers in zip(cells, found, strict=True):
            if len(numbers) != 1 or not numbers[0].mark:
                raise self._time_fault(cell, 'is not a time such as "day 3"')
        stated = [(row[0].unit, shown(cell)) for cell, row in zip(cells, found, strict=True)]
        units.require_one(self.name, "the times", stated, log)
        return [row[0].value for row in found], max(unit for unit, _ in stated)

    def _decimal_mark(self, tidy: dict[str, list[str]]) -> str:
        unsure: tuple[str, int, str] | None = None
        marked = 0
        for role, cells in tidy.items():
            for row, cell in enumerate(cells):
                mark = max(".,", key=cell.rfind)
                if mark not in cell or is_missing(cell):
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
            if is_missing(cell):
                values[row] = np.nan
                continue
            if separator in cell and not _GROUPED[separator].fullmatch(cell.split(mark)[0]):
                raise self.fault(role, row, f"is not a number with the decimal mark {mark!r}")
            try:
                values[row] = float(cell.replace(separator, "").replace(mark, "."))
            except ValueError:
                raise self.fault(role, row, "is not a number") from None
        if np.isinf(values).any():
            raise self.fault(role, int(np.isinf(values).argmax()), "is not a finite number")
        return values


def is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[.,]?\d[\d.,]*([eE][-+]?\d+)?", _tidy(cell)))


def is_missing(cell: str) -> bool:
    """Whether a cell is blank, or says that there is no value."""
    return bool(_MISSING.fullmatch(cell.strip()))


def _plain(cells: list[str]) -> Floats | None:
    try:
        values = np.array(cells, dtype=np.float64)
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def _tidy(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).translate(_TIDY).strip()
    return re.sub(r"(?<=\d) (?=\d{3}(?!\d))", "", text) if " " in text else text


def _dates(cells: list[str], headed_date: bool) -> dates.Dates | None:
    """The cells as dates, if they hold nothing else."""
    texts = [" ".join(cell[:200].split()) for cell in cells]
    found = dates.find(texts)
    whole = found and found.spans == [(0, len(text)) for text in texts]
    return found if found and whole and (found.is_sure or headed_date) else None


def _moment(cell: str) -> float | None:
    """An ISO date or date and time, in days of the calendar."""
    if not re.match(r"\s*\d{4}-\d\d-\d\d", cell):
        return None
    try:
        moment = datetime.fromisoformat(cell.strip())
    except ValueError:
        return None
    return (moment - datetime.combine(dates.EPOCH, time(), moment.tzinfo)).total_seconds() / 86400
