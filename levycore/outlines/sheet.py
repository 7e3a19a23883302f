"""Filling the sheet from traces, and passing it to and from the user as a table."""

import csv
import io
import os
import re
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from levycore._support.arrays import Floats
from levycore._support.stored import as_cell
from levycore._support.text import decode
from levycore.errors import InputError, LimitError, shown
from levycore.outlines import link, patterns, timing, units
from levycore.outlines.log import Log, parsing
from levycore.outlines.readers.pieces import LARGEST
from levycore.outlines.rows import Row, Sheet, time_of
from levycore.outlines.sift.files import previews
from levycore.outlines.sources import natural_order
from levycore.outlines.trace import INTERVAL, Series, grouped, listed

if TYPE_CHECKING:
    import pandas

COLUMNS = ("source", "object", "group", "time", "pixel_size", "use", "why")
_YES, _NO = (
    ["true", "yes", "y", "x", "1", "1.0", "wahr", "vrai", "ja", "oui"],
    ["false", "no", "n", "0", "0.0", "falsch", "faux", "nein", "non"],
)


def filled(
    traces: Series, pattern: str | None, times: Floats | None, separate: bool, log: Log
) -> Sheet:
    """The user's word comes first, then the files', then the names."""
    sheet = _listed(traces, log)
    for_the_eye = set() if separate or pattern else previews(traces)
    for row in sheet.rows:
        if row.trace.file in for_the_eye:
            row.untick("Left out, being a preview or a copy for showing")
    try:
        if separate:
            for row in sheet.used:
                row.scene, row.time, row.why = row.source, 1.0, "Each outline is an object"
        elif pattern:
            timing.by_pattern(sheet, pattern, log)
        else:
            timing.by_files(sheet, None if times is None else len(times), log)
    except InputError as error:
        if error.key == "pattern" or isinstance(error, LimitError):
            raise
        if isinstance(error, patterns.Unclear):
            error.sample = patterns.sample_of([row.trace.file for row in sheet.used or sheet.rows])
        sheet.problem = error
    if times is not None:
        _take_times(sheet, times, log)
    for row in sheet.rows:
        if row.trace in log.blanks:
            row.untick(log.blanks[row.trace])
    if not sheet.problem:
        try:
            link.name_objects(sheet, bool(pattern), log)
            _require_one_interval(sheet)
        except LimitError:
            raise
        except InputError as error:
            sheet.problem = error
    return sheet


def _require_one_interval(sheet: Sheet) -> None:
    intervals = {row.why: row.trace.file for row in sheet.used if INTERVAL in row.why}
    if len(intervals) > 1:
        raise InputError(
            "",
            f"{listed([*intervals.values()])} state different frame intervals, so some times have "
            "only some objects. To read them so, list the outlines and give that sheet",
        )


def _listed(traces: Series, log: Log) -> Sheet:
    """A row for each outline and each blank picture. A source does not depend on the options."""
    rows, seen = [], Counter[str]()
    every = [piece for trace in traces for piece in trace.pieces]
    if log.blanks:
        every = sorted([*every, *log.blanks], key=lambda t: (natural_order(t.file), t.timing.plane))
    for trace in every:
        source = trace.where + f", piece {trace.rank + 1}" * bool(trace.rank)
        seen[source] += 1
        source += f" #{seen[source]}" * (seen[source] > 1)
        row = Row(trace, source, object=trace.object, group=trace.group)
        row.pixel_size, row.unit = trace.pixel_size, trace.unit
        rows.append(row)
    return Sheet(rows)


def _take_times(sheet: Sheet, times: Floats, log: Log) -> None:
    """One for each time that was found, or else one for each outline. Blanks may have one too."""
    choices = [[row for row in sheet.used if len(row.trace.points)], sheet.used]
    for rows in [] if sheet.problem else choices:
        if len(found := sorted({*map(time_of, rows)})) == len(times):
            if len({*times}) < len(times):
                raise InputError("times", f"{times.tolist()} has a time twice")
            pairs = [f"{t:g} for {sheet.when(old)}" for t, old in zip(times, found, strict=True)]
            why = f"The times given take the place of those found: {listed(pairs)}"
            given = dict(zip(found, times.tolist(), strict=True))
            for row in sheet.used:
                row.time, row.why = given.get(time_of(row)), why
            break
    else:
        if sheet.problem or len({row.time for row in sheet.used}) == 1:
            choices.append([row for row in sheet.rows if len(row.trace.points)])
        counts = [sum(not row.trace.rank for row in rows) for rows in choices]
        if len(times) not in counts:
            found_times = len({row.time for row in choices[0]})
            raise sheet.problem or InputError(
                "times", f"{len(times)} given, for {counts[0]} outlines at {found_times} times"
            )
        rows = choices[counts.index(len(times))]
        why = (
            f"The times given go in order to {listed([r.source for r in rows if not r.trace.rank])}"
        )
        places = np.cumsum([not row.trace.rank for row in rows]) - 1
        one_series = len({*times}) == len(times)
        for row, time in zip(rows, times[places].tolist(), strict=True):
            row.time, row.use, row.why = time, True, why
            if one_series or sheet.problem:
                row.scene, row.object = "", ""
    sheet.problem, sheet.time_unit, sheet.dates = None, "", {}


def set_pixel_size(rows: list[Row], size: object, key: str) -> None:
    """A size is a number, or text with a unit: "3.2 µm"."""
    number, _, unit = size.strip().partition(" ") if isinstance(size, str) else (size, "", "")
    value = _number(number)
    if not 1e-100 < value < 1e100:
        raise InputError(key, f"must be a positive number, not {shown(size)}")
    for row in rows:
        if unit or not np.isclose(value, row.pixel_size, rtol=1e-6, atol=0):
            row.pixel_size, row.unit = value, units.of_length(unit) or unit.strip()


def as_frame(sheet: Sheet) -> "pandas.DataFrame":
    """Crumbs beside a mask's largest piece get no row."""
    import pandas

    rows, largest = [], 0.0
    for row in sheet.rows:
        largest = largest if row.trace.rank or not row.trace.piece else row.trace.area
        crumb = row.trace.rank and row.trace.area < link.MINOR * largest
        if not (crumb and (sheet.problem or not row.use)):
            rows.append([getattr(row, column) for column in COLUMNS])
    frame = pandas.DataFrame(rows, columns=list(COLUMNS)).astype({"time": float})
    if sheet.problem:
        frame.loc[frame["use"], "why"] = sheet.problem.reason
    return frame


def for_spreadsheets(frame: "pandas.DataFrame") -> "pandas.DataFrame":
    """Text that looks like a formula is marked as text. `edit` takes the mark off again."""
    return frame.map(lambda cell: as_cell(cell) if isinstance(cell, str) else cell)


def edit(sheet: Sheet, given: Any) -> None:
    """Take over the user's table. A column that it lacks stays as it was filled."""
    records, row_of = _records(given), {row.source: row for row in sheet.rows}
    edited: dict[Row, dict[str, str]] = {}
    for record in records:
        row = row_of.get(record["source"])
        if (use := record.get("use", "true").lower()) not in (*_YES, *_NO, ""):
            raise InputError("sheet", f"use must be TRUE or FALSE, not {shown(record['use'])}")
        if row in edited or (row is None and use in _YES):
            fault = "is there twice" if row else f"is not among {listed(list(row_of))}"
            raise InputError("sheet", f"the source {shown(record['source'], 200)} {fault}")
        if row:
            edited[row] = record | {"use": use if "use" in record else str(row.use).lower()}
    same = 0
    for row in sheet.rows:
        if row not in edited or edited[row]["use"] not in _YES or not len(row.trace.points):
            if row.use:
                row.untick(LARGEST if row.trace.rank else "Left out, as the sheet says")
            continue
        record, row.use = edited[row], True
        row.object, row.group = record.get("object", row.object), record.get("group", row.group)
        if record.get("pixel_size"):
            set_pixel_size([row], record["pixel_size"], f"sheet: the pixel size of {row.source}")
        time = _number(record.get("time", row.time))
        if not np.isfinite(time):
            raise InputError(
                "sheet", f"{row.source} needs a number as its time, or FALSE as its use"
            )
        if row.time is not None and np.isclose(time, row.time, rtol=1e-9):
            same += 1
        else:
            row.time, row.why = time, "Times come from the sheet"
    if 2 * same < len(sheet.used):
        sheet.time_unit, sheet.dates = "", {}
    sheet.problem = None


def _number(cell: Any) -> float:
    try:
        return float(cell.replace(",", ".") if isinstance(cell, str) else cell)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def _records(given: Any) -> list[dict[str, str]]:
    """The rows of a DataFrame, or of a CSV or Excel file, as text."""
    import pandas

    if isinstance(given, str | os.PathLike):
        path = Path(given).expanduser()
        with parsing(path.name, "a sheet"):
            if path.suffix.lower() in (".xlsx", ".xlsm"):
                given = pandas.read_excel(path, dtype=object, keep_default_na=False)
            else:
                text = decode(path.read_bytes(), path.name)
                delimiter = max(",;\t", key=text.partition("\n")[0].count)
                heads, *lines = csv.reader(io.StringIO(text), delimiter=delimiter)
                given = pandas.DataFrame([dict(zip(heads, line, strict=False)) for line in lines])
    if not isinstance(given, pandas.DataFrame):
        raise InputError(
            "sheet", f"must be a DataFrame, or a CSV or Excel file, not {shown(given)}"
        )
    given = given.rename(columns=lambda head: str(head).strip().lower().replace(" ", "_"))
    if "source" not in given:
        raise InputError("sheet", "needs the column source, as `list_outlines` gives it")
    cells = given.astype(object).where(given.notna(), "").map(_text)
    return [record for record in cells.to_dict("records") if record["source"]]


def _text(cell: object) -> str:
    """pandas makes 3.0 of an object called 3, if its column has blanks."""
    text = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()
    plain = re.sub("(?:^|(?<=[,;]))'", "", text)
    return plain if as_cell(plain) == text else text


def objects_of(sheet: Sheet) -> list[list[Row]]:
    """The rows that are used, object by object and in order of time."""
    if sheet.problem:
        raise sheet.problem
    found = []
    for rows in grouped(sheet.used, lambda row: row.object):
        groups = list(dict.fromkeys(row.group for row in rows if row.group))
        if len(groups) > 1 and len({row.time for row in rows}) == len(rows):
            raise InputError("sheet", f"{rows[0].object} is in the groups {listed(groups)}")
        for held in grouped(rows, lambda row: row.group) if len(groups) > 1 else [rows]:
            for row in held:
                row.object = f"{row.group} {row.object}" if len(groups) > 1 else row.object
                row.group = row.group or "".join(groups[:1])
            found.append(sorted(held, key=time_of))
    for rows in found:
        for one, other, *_ in (held for held in grouped(rows, time_of) if len(held) > 1):
            raise InputError(
                "times",
                f"{sheet.when(time_of(one))} is there twice, as {one.source} and {other.source}; "
                "remove one, or tell them apart by a pattern or in the sheet",
            )
    return found
