"""Finding the table in a text file or a workbook: its delimiter, its header and its rows."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from levycore.errors import InputError, shown
from levycore.outlines.cells import Cells, is_number
from levycore.outlines.limits import check
from levycore.outlines.sources import open_zip, parsing, text_of
from levycore.outlines.trace import NoOutlines, Reading, listed

Row = tuple[int, list[str]]  # a line's number and its cells

# For each role, the words that head its column, from the best to the worst.
_HEADINGS = {
    "time": "time t timepoint times day days hour hours week weeks year years age date frame slice",
    "x": "x xcoord",
    "y": "y ycoord",
    "angle": "angle angles phi φ theta θ degrees deg radians rad",
    "radius": "radius radii r rho ρ distance",
    "object": "object realisation realization track cell sample specimen replicate series "
    "id roi label name well mouse animal subject patient spheroid organoid colony tumour tumor "
    "embryo tree",
}
# What may stand beside an object's word: "mouse no" names objects, "tumour area" does not.
_NAMING = {*_HEADINGS["object"].split(), "no", "nr", "num", "number", "index", "idx", "code"}
_DELIMITERS = "\t;,| "
_SEARCHED_LINES = 200
_MAX_COLUMNS = 200
_NEEDED = (
    "it needs a header with x and y, or angle and radius (and optionally time and object), "
    "or just two columns of numbers"
)


def text_table(name: str, data: bytes, reading: Reading) -> Cells:
    text = text_of(name, data)
    check("rows", text.count("\n"), name)
    for find in (_header, _bare_start):
        for delimiter in _DELIMITERS:
            if start := find(_head(text, delimiter)):
                with parsing(name, "a table"):
                    return _cells(name, _split(text, delimiter), start, delimiter, reading)
    first = text.strip().split("\n", 1)[0]
    raise NoOutlines(name, f"has no table of outlines: {_NEEDED}. It starts with {shown(first)}")


def workbook_tables(name: str, data: bytes, reading: Reading) -> list[Cells]:
    """The table of each sheet that has one."""
    import openpyxl

    with open_zip(name, data, reading) as archive:
        check("text_bytes", sum(member.file_size for member in archive.infolist()), name)
    tables = []
    with parsing(name, "an Excel workbook"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            title = name if len(book.worksheets) == 1 else f"{name}/{sheet.title}"
            sheet.reset_dimensions()  # what a workbook declares is often wrong
            rows = (
                (line, ["" if cell is None else str(cell) for cell in row[:_MAX_COLUMNS]])
                for line, row in enumerate(sheet.iter_rows(values_only=True), 1)
            )
            head = list(islice(rows, _SEARCHED_LINES))
            if start := _header(head) or _bare_start(head):
                tables.append(_cells(title, chain(head, rows), start, "", reading))
            elif head:
                reading.note("Passed over, having no table of outlines", title)
    if not tables:
        raise NoOutlines(name, f"has no sheet of outlines: {_NEEDED}")
    return tables


Start = tuple[int, list[str], dict[str, int]]  # the first line of data, the header, the roles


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


def _header(head: list[Row]) -> Start | None:
    """The last line that names the columns before the first line of numbers."""
    found = None
    for line, row in head:
        if found and all(i < len(row) and is_number(row[i]) for i in list(found[2].values())[:2]):
            return found
        if len(row) <= _MAX_COLUMNS and (roles := _roles(row)):
            found = line + 1, row, roles
    return found if found and len(found[1]) == len(head[-1][1]) else None


def _bare_start(head: list[Row]) -> Start | None:
    """Two columns of numbers with no header, as Fiji saves XY coordinates."""
    above: list[str] = []
    doubtful = False
    for line, row in head:
        filled = [i for i, cell in enumerate(row) if cell.strip()]
        if len(filled) >= 2 and all(is_number(row[i]) for i in filled):
            # A header that names other things must not be read past.
            if len(filled) > 2 or (len(above) == 2 and not any(map(is_number, above))):
                return None
            return line - doubtful, [""] * (filled[1] + 1), dict(zip("xy", filled, strict=True))
        # A line with one number of the two is a damaged point, not a title.
        doubtful = len(row) == 2 and any(map(is_number, row)) and row[0] != "#"
        above = [row[i] for i in filled] if filled and row[0][:1] != "#" else above
    return None


def _roles(header: list[str]) -> dict[str, int]:
    """The column of each role, the two coordinates first; empty if they are missing."""
    ranks: dict[str, list[tuple[bool, int, int]]] = {}
    for column, heading in enumerate(header):
        words = _words(heading)
        matches = [
            (place, role, known.split().index(word))
            for role, known in _HEADINGS.items()
            for place, word in enumerate(words)
            if word in known.split() and (role != "object" or _NAMING.issuperset(words))
        ]
        if matches and len(words) <= 3:
            # "cell_x" is a coordinate; "radius_time" is a radius.
            _, role, rank = min(matches, key=lambda match: (match[1] == "object", match[0]))
            ranks.setdefault(role, []).append((len(words) > 1, rank, column))
    for pair in (("angle", "radius"), ("x", "y")):
        if all(role in ranks for role in pair):
            return {
                role: min(ranks[role])[2] for role in (*pair, "time", "object") if role in ranks
            }
    return {}


def _words(heading: str) -> list[str]:
    """The words of a heading, without the unit in brackets."""
    text = re.sub(r"[(\[].*", "", unicodedata.normalize("NFKC", heading[:100]))
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())


def _cells(name: str, rows: Iterable[Row], start: Start, delimiter: str, reading: Reading) -> Cells:
    first, header, roles = start
    for role, column in roles.items():
        if header[column] and sum(_words(h) == _words(header[column]) for h in header) > 1:
            raise InputError(name, f"several columns could be {role}; keep one row for each point")
    if unused := [h.strip() for i, h in enumerate(header) if h.strip() and i not in roles.values()]:
        reading.note(f"Columns not used ({listed([shown(h, 24) for h in unused], 6)})", name)
    if not any(header):
        reading.note("Two columns with no header are taken for x and y", name)
    columns: dict[str, list[str]] = {role: [] for role in roles}
    headings = {role: header[column] for role, column in roles.items()}
    lines: list[int] = []
    for line, row in rows:
        check("rows", line - first, name)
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
        lines.append(line)
        for role, column in roles.items():
            columns[role].append(row[column] if column < len(row) else "")
    if not lines:
        raise InputError(name, "has a header but no rows")
    return Cells(name, columns, headings, lines, delimiter, unused)
