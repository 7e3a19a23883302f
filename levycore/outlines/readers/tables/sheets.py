"""Finding the table in a text file or a workbook: its delimiter, its header and its rows."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import chain, groupby, islice

from levycore._support.limits import MAX_TABLE_COLUMNS
from levycore.errors import InputError, shown
from levycore.outlines.log import Log, NoOutlines
from levycore.outlines.readers.cells import TableCells, is_number
from levycore.outlines.readers.tables import layouts
from levycore.outlines.readers.tables.layouts import Row, TableLayout
from levycore.outlines.sources import File, open_zip
from levycore.outlines.trace import listed

TOTALS = "Left out, being a row of totals or a remark"

_DELIMITERS = "\t;,| "
_SEARCHED_LINES = 200
_SUMMARY = re.compile(
    r"(?:\S+ ){0,2}(?:(?:sub)?total[es]?|totaal|sum(?:me|a)?|somme|gesamt\w*|ergebnis"
    r"|mean|average|avg|mittelwert|moyenne|median|sd|std|stdev|sem|count|min|max)"
    r"\b\W*(?:[^\W\d]+\W*)?",
    re.IGNORECASE,
)
_NEEDED = (
    "it needs a header with x and y, or angle and radius (and optionally time and object), "
    "radii under their angles or times, or just two columns of numbers"
)


def text_table(file: File, log: Log) -> TableCells:
    text = file.text
    log.tally.check("rows", text.count("\n"), file.name)
    heads = {delimiter: _head(text, delimiter) for delimiter in _DELIMITERS}
    for find in layouts.FINDERS:
        for delimiter, head in heads.items():
            if layout := find(head):
                return _cells(file.name, _split(text, delimiter), layout, delimiter, log)
    first = shown(text.strip().split("\n", 1)[0])
    raise NoOutlines(file.name, f"has no table of outlines: {_NEEDED}. It starts with {first}")


def workbook_tables(file: File, log: Log) -> list[TableCells]:
    """The table of each sheet that has one. Hidden sheets count only if no other does."""
    import openpyxl

    name, data = file.name, file.read()
    with open_zip(name, io.BytesIO(data), log.tally) as archive:
        log.tally.check("text_bytes", sum(member.file_size for member in archive.infolist()), name)
    tables: list[TableCells] = []
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for sheet in sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
        title = name if len(book.worksheets) == 1 else f"{name}/{sheet.title}"
        if tables and sheet.sheet_state != "visible":
            log.leave_out(title, "Passed over, being a hidden sheet")
            continue
        sheet.reset_dimensions()  # what a workbook declares is often wrong
        rows = (
            (line, [_text(cell) for cell in row[:MAX_TABLE_COLUMNS]])
            for line, row in enumerate(sheet.iter_rows(values_only=True), 1)
        )
        head = list(islice(rows, _SEARCHED_LINES))
        if layout := next(filter(None, (find(head) for find in layouts.FINDERS)), None):
            tables.append(_cells(title, chain(head, rows), layout, "", log))
        elif head:
            log.leave_out(title, "Passed over, having no table of outlines")
    if not tables:
        raise NoOutlines(name, f"has no sheet of outlines: {_NEEDED}")
    return tables


def _text(cell: object) -> str:
    # A duration of more than a day, formatted as a clock time, comes as a date in 1900.
    if isinstance(cell, datetime) and cell < datetime(1900, 3, 1):
        return str(cell - datetime(1899, 12, 31))
    return "" if cell is None else str(cell)


def _split(text: str, delimiter: str) -> Iterator[Row]:
    lines: Iterable[str] = (match[0] for match in re.finditer(r".*\n|.+", text))
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    return ((reader.line_num, row) for row in reader)


def _head(text: str, delimiter: str) -> list[Row]:
    try:
        return list(islice(_split(text[:100_000], delimiter), _SEARCHED_LINES))
    except csv.Error:
        return []


def _cells(
    name: str, rows: Iterable[Row], layout: TableLayout, delimiter: str, log: Log
) -> TableCells:
    first, header, roles = layout
    if role := layouts.repeated(layout):
        raise InputError(name, f"several columns could be {role}; keep one row for each point")
    if unused := [h.strip() for i, h in enumerate(header) if h.strip() and i not in roles.values()]:
        log.note(f"Columns not used ({listed([shown(h, 24) for h in unused], 6)})", name)
    if not any(header):
        log.note("Two columns with no header are taken for x and y", name)
    columns: dict[str, list[str]] = {role: [] for role in roles}
    headings = {role: header[column] for role, column in roles.items()}
    lines: list[int] = []
    summaries: dict[int, str] = {}
    for line, row in rows:
        log.tally.check("rows", (line - first) * max(1, len(roles) - 5), name)
        if line < first or row == header or not "".join(row).strip():
            continue
        if row[0].startswith(("#", "```")) and not any(map(is_number, row[1:])):
            continue
        if line == first and not any(char.isdigit() for char in "".join(row)):
            headings = {r: " ".join([header[i], *row[i : i + 1]]) for r, i in roles.items()}
            continue  # a row of units
        if "".join(row[len(header) :]).strip():
            raise InputError(
                name,
                f"line {line} has {len(row)} cells where {len(header)} are expected"
                + "; decimal commas need semicolons between cells" * (delimiter == ","),
            )
        lead = row[0].strip() or next(cell.strip() for cell in row if cell.strip())
        if not lead[-1].isdigit() and _SUMMARY.fullmatch(lead[:60]):
            summaries[len(lines)] = lead
        lines.append(line)
        for role, column in roles.items():
            columns[role].append(row[column] if column < len(row) else "")
    # An object may be called "mean" or "Max", but then it has many rows.
    runs = (list(run) for _, run in groupby(range(len(lines)), summaries.get) if summaries)
    out = {row for run in runs if len(run) < 3 and run[0] in summaries for row in run}
    for place in sorted(out):
        log.leave_out(f"{name}, line {lines[place]}", TOTALS)
    if len(lines) == len(out):
        raise InputError(name, "has a header but no rows")
    cells = TableCells(name, columns, headings, lines, delimiter, unused)
    return cells.only([row for row in range(len(lines)) if row not in out]) if out else cells
