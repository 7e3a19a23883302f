"""Which column of a table is what. Each finder knows one layout, and looks at the first rows."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np

from levycore._support.arrays import TAU, Floats
from levycore.outlines import dates
from levycore.outlines.numerals import time_in
from levycore.outlines.readers.cells import is_number

Row = tuple[int, list[str]]  # a line's number and its cells

GROUP_WORDS = ("group", "treatment", "condition", "clone", "genotype")
# For each role, the words that head its column, from the best to the worst.
_HEADINGS = {
    "time": "time t timepoint times day days hour hours week weeks year years age date frame slice",
    "x": "x xcoord",
    "y": "y ycoord",
    "z": "z zcoord",
    "area": "area",
    "group": " ".join(GROUP_WORDS),
    "angle": "angle angles phi φ theta θ degrees deg radians rad",
    "radius": "radius radii r rho ρ distance",
    "object": "object realisation realization track cell sample specimen replicate series "
    "id roi label name well mouse animal subject patient spheroid organoid colony tumour tumor "
    "embryo tree particle trajectory nucleus",
}
# What may stand beside an object's word: "mouse no" names objects, "tumour area" does not.
_NAMING = {
    *_HEADINGS["object"].split(),
    *GROUP_WORDS,
    "no",
    "nr",
    "num",
    "number",
    "index",
    "idx",
    "code",
}
_LONG_COLUMNS = 200  # in a table with one row for each point
_WIDE_LINES = 20  # searched for the header of a wide table
_ANGLE = re.compile(r"([^\d−-]*?)\(?([-−]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)(\D*)", re.IGNORECASE)


class TableLayout(NamedTuple):
    """`roles` maps a role to its column. A wide table's radii are "at ANGLE" or "of HEADING"."""

    first_line: int
    header: list[str]
    roles: dict[str, int]


def _of_a_program(head: list[Row]) -> TableLayout | None:
    """VIA's regions, or napari's shapes, whose last two axes are row and column."""
    for line, row in head[:_WIDE_LINES]:
        place = {"".join(re.findall(r"[a-z\d]", cell.lower())): i for i, cell in enumerate(row)}
        roles = {"picture": "filename", "region": "regionshapeattributes"}
        roles["attributes"] = "regionattributes"
        if {"axis0", "axis1"} <= place.keys():
            *earlier, y, x = (key for key in sorted(place) if key.startswith("axis"))
            roles = {"x": x, "y": y, "shape": "index", "kind": "shapetype"}
            roles |= {axis: axis for axis in earlier}
        if place.keys() >= {*roles.values()}:
            return TableLayout(line + 1, row, {role: place[key] for role, key in roles.items()})
    return None


def _row_per_point(head: list[Row]) -> TableLayout | None:
    found = _header(head)
    is_wide = found and repeated(found) == "radius" and _row_per_angle(head)
    return None if is_wide else found


def _row_per_time(head: list[Row]) -> TableLayout | None:
    """Radii under headings that are angles round the circle."""
    for place, (line, row) in enumerate(head[:_WIDE_LINES]):
        angles = {i: m for i, cell in enumerate(row) if (m := _ANGLE.fullmatch(cell.strip()))}
        texts = [match[2].replace("−", "-") for match in angles.values()]
        values = np.array([text.replace(",", ".") for text in texts], dtype=np.float64)
        if len({match.group(1, 3) for match in angles.values()}) == 1 and sweeps(values, 0.45):
            others = ["" if i in angles else cell for i, cell in enumerate(row)]
            known = _columns(others)
            roles = {role: known[role] for role in ("time", "object", "group") if role in known}
            if 0 not in angles and not roles:
                # Whatever the corner says, the first column tells the rows apart.
                below = (cells[0] for _, cells in head[place + 1 :] if cells and cells[0].strip())
                first = next(below, "")
                roles[
                    "time"
                    if is_number(first) or time_in(first) or dates.find([first])
                    else "object"
                ] = 0
            at = {f"at {text}": i for text, i in zip(texts, angles, strict=True)}
            return TableLayout(line + 1, row, at | roles)
    return None


def _row_per_angle(head: list[Row]) -> TableLayout | None:
    """A column of angles, beside radii under headings with a number in them."""
    for place, (line, row) in enumerate(head[:_WIDE_LINES]):
        if len(row) < 3 or sum(map(is_number, row)) == len(row):
            continue
        plain = [re.sub(r"[(\[].*", "", cell) for cell in row]
        known = _columns(["" if re.search(r"\d", cell) else cell for cell in plain])
        if row[0].strip() or "angle" in known:
            angle = known.get("angle")
        else:  # a blank corner
            firsts = [r[0].replace(",", ".") for _, r in head[place + 1 :] if r and is_number(r[0])]
            angle = 0 if len(firsts) > 150 or sweeps(np.array([*map(_rough, firsts)])) else None
        radii = {
            f"of {c.strip()}": i for i, c in enumerate(row) if re.search(r"\d", c) and i != angle
        }
        below = [r for _, r in head[place + 1 : place + 4] if len(r) > (angle or 0)]
        if angle is not None and len(radii) > 1 and any(is_number(r[angle]) for r in below):
            roles = {role: i for role, i in known.items() if role in ("time", "object", "group")}
            return TableLayout(line + 1, row, {"angle": angle, **roles, **radii})
    return None


def _rough(number: str) -> float:
    return float(match[0]) if (match := re.search(r"-?\d+\.?\d*", number)) else 0.0


def sweeps(values: Floats, share: float = 0.85) -> bool:
    """Whether the values go steadily round this share of a circle, in degrees or radians."""
    steps = np.diff(values)
    if steps.size < 7 or not ((steps > 0).all() or (steps < 0).all()):
        return False
    return any(share * turn < np.ptp(values) < 1.01 * turn for turn in (TAU, 360))


def repeated(layout: TableLayout) -> str:
    """The first role that a second column could have as well."""
    _, header, roles = layout
    for role, column in roles.items():
        if role.startswith("of ") and header.count(header[column]) > 1:
            return header[column]
        if (
            role in _HEADINGS.keys() - {"z", "area"}
            and "shape" not in roles
            and (words := _words(header[column]))
        ):
            wide = {i for other, i in roles.items() if other not in _HEADINGS}
            if sum(_words(h) == words for i, h in enumerate(header) if i not in wide) > 1:
                return role
    return ""


def _header(head: list[Row]) -> TableLayout | None:
    """The last line that names the columns before the first line of numbers."""
    found = None
    for line, row in head:
        if found and all(
            i < len(row) and is_number(row[i]) for i in list(found.roles.values())[:2]
        ):
            return found
        if len(row) <= _LONG_COLUMNS and (roles := _roles(row)):
            found = TableLayout(line + 1, row, roles)
    return found if found and len(found.header) == len(head[-1][1]) else None


def _bare_start(head: list[Row]) -> TableLayout | None:
    """Two columns of numbers with no header, as Fiji saves XY coordinates."""
    above: list[str] = []
    doubtful = False
    for line, row in head:
        filled = [i for i, cell in enumerate(row) if cell.strip()]
        if len(filled) >= 2 and all(is_number(row[i]) for i in filled):
            # A header that names other things must not be read past.
            if len(filled) > 2 or (len(above) == 2 and not any(map(is_number, above))):
                return None
            roles = dict(zip("xy", filled, strict=True))
            return TableLayout(line - doubtful, [""] * (filled[1] + 1), roles)
        # A line with one number of the two is a damaged point, not a title.
        doubtful = len(row) == 2 and any(map(is_number, row)) and row[0] != "#"
        above = [row[i] for i in filled] if filled and row[0][:1] != "#" else above
    return None


def _roles(header: list[str]) -> dict[str, int]:
    """The column of each role, the two coordinates first; empty if they are missing."""
    if not any(map(str.isalpha, "".join(header))):
        return {}  # most lines are numbers, and looking for words in them is slow
    known = _columns(header)
    for pair in (("angle", "radius"), ("x", "y")):
        if all(role in known for role in pair):
            return {
                role: known[role]
                for role in (*pair, "time", "object", "group", "z", "area")
                if role in known
            }
    return {}


def _columns(header: list[str]) -> dict[str, int]:
    """The best column for each role that some heading names."""
    ranks: dict[str, list[tuple[bool, int, int]]] = {}
    for column, heading in enumerate(header):
        if not (words := _words(heading)):
            continue
        matches = [
            (place, role, known.split().index(word))
            for role, known in _HEADINGS.items()
            for place, word in enumerate(words)
            if role not in ("z", "area") or len(words) == 1
            if word in known.split()
            and (role not in ("object", "group") or _NAMING.issuperset(words))
        ]
        if matches and len(words) <= 3:
            # "cell_x" is a coordinate; "radius_time" is a radius.
            _, role, rank = min(matches, key=lambda match: (match[1] == "object", match[0]))
            ranks.setdefault(role, []).append((len(words) > 1, rank, column))
    return {role: min(found)[2] for role, found in ranks.items()}


def _words(heading: str) -> list[str]:
    """The words of a heading, without the unit in brackets."""
    text = re.sub(r"[(\[].*", "", unicodedata.normalize("NFKC", heading[:100]))
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())


FINDERS = (_of_a_program, _row_per_point, _row_per_time, _row_per_angle, _bare_start)
