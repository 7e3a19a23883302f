"""The CSV and NPZ layout that saved profiles and covariances share: named arrays on a grid."""

import io
import json
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import IO, Any

import numpy as np

from levycore._support import limits, text
from levycore._support.arrays import Floats
from levycore._support.tables import choice
from levycore._support.versions import require_format
from levycore.errors import InputError, LimitError

FORMAT = 2  # the newest; a file is stamped 1 unless its table names its objects
SYNTAXES = ("csv", "npz")

_STAMP = re.compile(r"levycore ([a-z]+) ([0-9]{1,4})")
_CSV_HEAD = re.compile(r"# (levycore [a-z]+ [0-9]{1,4})\n((?:# \w+: .*\n)*)([a-z]+(?:,[a-z]+)+)\n")
_JSON_STRING = re.compile(r'"(?:[^"\\]|\\.)*"')
_BEFORE_FORMULA = re.compile(r'[,;](?=[\s"\\]*[=+@-])')
_STARTS_FORMULA = re.compile(r'(?:^|(?<=[,;]))(?=[\s"]*[=+@-])')
_DAMAGE = (ValueError, LookupError, EOFError, OSError, MemoryError, zipfile.BadZipFile, zlib.error)


class CutShort(InputError):
    """A CSV file that stops within a row, so that no reader can trust it."""


@dataclass(frozen=True)
class Stored:
    """`values` over the grid that `axes` span, in order. `about` is a table of JSON values.

    An axis is named in the singular: a CSV column `time` is the NPZ array `times`.
    The key "names" of `about` names the objects, and a CSV table then has those in its column.
    `changed` says that a CSV file's values are no longer those that were written.
    """

    what: str
    axes: dict[str, Floats]
    values: dict[str, Floats]
    about: dict[str, Any]
    changed: bool = False


def write(stored: Stored, syntax: str, file: IO[bytes]) -> None:
    stamp = f"levycore {stored.what} 1"
    about = {key: json.dumps(value) for key, value in stored.about.items()}
    if choice("syntax", syntax, SYNTAXES) == "npz":
        axes = {f"{name}s": axis for name, axis in stored.axes.items()}
        arrays: dict[str, Any] = {"format": stamp, **axes, **stored.values, **about}
        np.savez(file, **arrays)
        return
    names = ",".join([*stored.axes, *stored.values])
    file.write(f"{comments(stored.what, stored.about)}{names}\n".encode())
    file.writelines(block.encode() for block in _rows(stored))


def comments(what: str, about: dict[str, Any]) -> str:
    """The lines before a CSV table that say what it is."""
    notes = (f"# {key}: {_inert(json.dumps(value))}\n" for key, value in about.items())
    return f"# levycore {what} {2 if _name_cells(about) else 1}\n{''.join(notes)}"


def checksum(values: dict[str, Floats]) -> int:
    """For the key "checksum" of `about`: unlike a zip, a CSV file has none of its own."""
    total = 0
    for array in values.values():
        # NaN has many bit patterns, and text keeps none of them.
        array = np.where(np.isnan(array), np.nan, array)
        total = zlib.crc32(np.ascontiguousarray(array, dtype="<f8").data, total)
    return total


def what_is(data: bytes) -> str | None:
    """What levycore saved in `data`, or None if it did not write it or it has been re-saved."""
    try:
        if data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open("format.npy") as file:
                stamp = str(np.load(io.BytesIO(file.read(1000))))
        else:
            head = _CSV_HEAD.match(text.decode(data[: 8 * limits.MAX_SCENARIO_BYTES]))
            stamp = head[1] if head else ""
    except (*_DAMAGE, RuntimeError):
        return None
    parts = _STAMP.fullmatch(stamp)
    return parts[1] if parts else None


def read(data: bytes, what: str, axes: tuple[str, ...], key: str, most: int) -> Stored:
    """Undo `write`. `axes` are those the grid may have, and `most` the limit on unpacked bytes."""
    if what_is(data) != what:
        raise InputError(key, f"does not hold {what} as levycore saves them")
    try:
        if data.startswith(b"PK"):
            return _read_npz(data, what, axes, key, most)
        return _read_csv(text.decode(data, key), what, axes, key)
    except InputError:
        raise
    except (*_DAMAGE, RuntimeError) as error:
        raise InputError(key, f"is damaged: {str(error)[:200]}") from None


def _rows(stored: Stored) -> Iterator[str]:
    """The table, one run of the last axis at a time. `repr` keeps every digit."""
    *outer, inner = ([repr(x) for x in axis.tolist()] for axis in stored.axes.values())
    if "object" in stored.axes and (names := _name_cells(stored.about)):
        outer[0] = ['"' + name.replace('"', '""') + '"' for name in names]
    arrays = [array.reshape(-1, len(inner)) for array in stored.values.values()]
    for start, *lines in zip(product(*outer), *arrays, strict=True):
        prefix = "".join(f"{cell}," for cell in start)
        cells = zip(inner, *(map(repr, line.tolist()) for line in lines), strict=True)
        yield prefix + f"\n{prefix}".join(map(",".join, cells)) + "\n"


def as_cell(text: str) -> str:
    """Put a user's text on one line, in a form that no spreadsheet runs as a formula."""
    return _STARTS_FORMULA.sub("'", " ".join(text.split()))


def _name_cells(about: dict[str, Any]) -> list[str]:
    """The objects' names as cells that no spreadsheet runs, or none if they are not distinct."""
    cells = [as_cell(str(name)) for name in about.get("names", ())]
    return cells if all(cells) and len(set(cells)) == len(cells) else []


def _inert(document: str) -> str:
    """The same JSON, with no text that a spreadsheet would split off and run as a formula."""

    def escaped(string: re.Match[str]) -> str:
        return _BEFORE_FORMULA.sub(lambda mark: f"\\u{ord(mark[0]):04x}", string[0])

    return _JSON_STRING.sub(escaped, document)


def _require_known(stamp: str, key: str) -> None:
    require_format(key, int(stamp.rpartition(" ")[2]), FORMAT)


def _read_npz(data: bytes, what: str, axes: tuple[str, ...], key: str, most: int) -> Stored:
    with np.load(io.BytesIO(data), allow_pickle=False) as archive:
        if (size := sum(member.file_size for member in archive.zip.infolist())) > most:
            raise LimitError(key, f"unpacks to {size:,} bytes, above the limit of {most:,}")
        arrays = {name: np.asarray(archive[name]) for name in archive.files}
    _require_known(str(arrays.pop("format")), key)
    grid = {name: arrays.pop(f"{name}s") for name in axes if f"{name}s" in arrays}
    about = {name: json.loads(str(a)) for name, a in arrays.items() if a.dtype.kind == "U"}
    return Stored(what, grid, {n: a for n, a in arrays.items() if n not in about}, about)


def _read_csv(contents: str, what: str, axes: tuple[str, ...], key: str) -> Stored:
    head = _CSV_HEAD.match(contents)
    assert head is not None
    _require_known(head[1], key)
    comments = (line[2:].split(": ", 1) for line in head[2].split("\n") if line)
    about = {name: json.loads(value) for name, value in comments}
    # An editor may drop the last line break, and the checksum tells that from a cut.
    ends_in_a_row = bool(contents.rpartition("\n")[2].strip(", \t"))
    written = about.pop("checksum", None)
    try:
        grid, values = _table(contents[head.end() :], head[3].split(","), axes, _name_cells(about))
        intact = checksum(values) == written
    except ValueError:
        if not ends_in_a_row:
            raise
        intact = False
    if ends_in_a_row and not intact:
        raise CutShort(
            key,
            "seems cut short, as it ends within a row; copy it again, or if the last row is whole, "
            "end it with a line break",
        )
    for of_objects in about.keys() & {"names", "groups"} if "object" in grid else ():
        # Rows may have been removed.
        about[of_objects] = [about[of_objects][int(place)] for place in grid["object"]]
    return Stored(what, grid, values, about, changed=written is not None and not intact)


def _table(
    body: str, header: list[str], axes: tuple[str, ...], names: list[str]
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """The axes and the values over them."""
    lines = [line for line in body.split("\n") if line.strip(", \t")]
    if not lines:
        raise ValueError("it has no rows")
    numbers = {name: place for place, name in enumerate(names)}
    named: Any = {0: numbers.__getitem__} if names and header[0] == "object" else None
    rows = np.loadtxt(lines, delimiter=",", quotechar='"', ndmin=2, converters=named)
    columns = dict(zip(header, rows.T, strict=True))
    grid, places = {}, []
    for name in axes:
        if name in columns:
            grid[name], place = np.unique(columns.pop(name), return_inverse=True)
            places.append(place)
    shape = tuple(axis.size for axis in grid.values())
    cell = np.ravel_multi_index(places, shape)
    order = np.argsort(cell)
    if np.prod(shape) != len(rows) or (cell[order] != np.arange(len(rows))).any():
        raise ValueError(f"its rows are not one for each {' and '.join(grid)}")
    return grid, {name: column[order].reshape(shape) for name, column in columns.items()}
