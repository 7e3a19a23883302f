"""Outlines from tables of x and y, or of angle and radius."""

import re
import unicodedata
from itertools import pairwise

import numpy as np

from levycore._support.arrays import TAU, Floats
from levycore.errors import InputError, shown
from levycore.outlines import units
from levycore.outlines.cells import Cells
from levycore.outlines.limits import check
from levycore.outlines.sheets import text_table, workbook_tables
from levycore.outlines.trace import Reading, Timing, Trace, cartesian, listed

_WIDEST_GAP = 0.4 * TAU  # between neighbouring angles; three even ones pass, half a circle fails
_TANGLED = 6  # a path this many times longer than its convex hull is not in order

Rows = dict[tuple[str, float | None], list[int]]  # of each object at each time


def read_text(name: str, data: bytes, reading: Reading) -> list[Trace]:
    return _traces(text_table(name, data, reading), reading)


def read_workbook(name: str, data: bytes, reading: Reading) -> list[Trace]:
    tables = workbook_tables(name, data, reading)
    return [trace for cells in tables for trace in _traces(cells, reading)]


def _traces(cells: Cells, reading: Reading) -> list[Trace]:
    is_polar = "angle" in cells.columns
    first, second = cells.numbers(["angle", "radius"] if is_polar else ["x", "y"], reading)
    if not any(cells.headings.values()) and _sweeps_the_circle(first) and second.min() >= 0:
        raise InputError(
            cells.name,
            'has no header, and its first column looks like angles; head the columns "angle" and '
            '"radius", or "x" and "y"',
        )
    if is_polar:
        first = _radians(first, cells, reading)
        if second.min() < 0:
            raise cells.fault("radius", int(second.argmin()), "is negative")
    pairs = np.column_stack([first, second])
    lengths = [cells.headings[role] for role in (["radius"] if is_polar else ["x", "y"])]
    stated = [(units.of_length(heading), shown(heading)) for heading in lengths]
    units.require_one(cells.name, "the columns", stated, reading)
    unit = max(unit for unit, _ in stated)
    remedy = 'several outlines need a column headed "time" or "object"'
    if cells.unused:
        ignored = listed([shown(heading, 24) for heading in cells.unused], 6)
        remedy += f", so rename the one that tells them apart (not used: {ignored})"
    outlines, timing = _outline_rows(cells, reading)
    traces = []
    for (group, time), rows in outlines.items():
        label = ", ".join(filter(None, [group, "" if time is None else f"t = {time:g}"]))
        where = f"{cells.name} ({label})" if label else cells.name
        if len(rows) < 3:
            raise InputError(
                where, f"line {cells.lines[rows[0]]}: an outline needs at least 3 points"
            )
        if is_polar:
            polar = _around_the_pole(pairs[rows], where, remedy)
            points = cartesian(polar)
        else:
            polar, points = None, _in_order(pairs[rows], where, remedy, reading)
        traces.append(
            Trace(points, cells.name, label, time, group, polar, timing=timing, unit=unit)
        )
    return traces


def _sweeps_the_circle(values: Floats) -> bool:
    steps = np.diff(values)
    if steps.size < 7 or not ((steps > 0).all() or (steps < 0).all()):
        return False
    return any(0.85 * turn < np.ptp(values) < 1.01 * turn for turn in (TAU, 360))


def _outline_rows(cells: Cells, reading: Reading) -> tuple[Rows, Timing]:
    count = len(cells.lines)
    for role in {"time", "object"} & cells.columns.keys():
        _fill_down(cells, role, reading)
    times, timing = [None] * count, Timing()
    if "time" in cells.columns:
        values, unit = cells.times(reading)
        times = values.tolist()
        timing = Timing(f"the column {cells.headings['time'].strip()!r}", unit)
    groups = [
        " ".join(unicodedata.normalize("NFKC", cell).split())
        for cell in cells.columns.get("object", [""] * count)
    ]
    if 2 * len(set(zip(groups, times, strict=True))) > count and any(groups):
        reading.note(f"The column {cells.headings['object']!r} numbers points, not objects")
        groups = [""] * count
    spelling: dict[str, str] = {}
    rows: Rows = {}
    for row, (group, time) in enumerate(zip(groups, times, strict=True)):
        rows.setdefault((spelling.setdefault(group.casefold(), group), time), []).append(row)
    if min(map(len, rows.values())) >= 3:
        check("outlines", len(rows), cells.name)
    return rows, timing


def _fill_down(cells: Cells, role: str, reading: Reading) -> None:
    """Merged cells leave a value on the first row of its block only."""
    column = cells.columns[role]
    filled = [bool(cell.strip()) for cell in column]
    if all(filled) or (role == "object" and not any(filled)):
        return
    if not filled[0] or any(a and b for a, b in pairwise(filled)):
        raise cells.fault(role, filled.index(False), "")
    reading.note(f"An empty {role} repeats the one above it", cells.name)
    for row in range(1, len(column)):
        column[row] = column[row] if filled[row] else column[row - 1]


def _radians(angles: Floats, cells: Cells, reading: Reading) -> Floats:
    unit = reading.angle_unit
    hint = (cells.headings["angle"] + cells.columns["angle"][0]).lower()
    if unit is None:
        spans_more = np.ptp(angles) > 2 * TAU
        stated = "degrees" if re.search("deg|°|grad", hint) else "radians" * ("rad" in hint)
        unit = stated or ("degrees" if spans_more else "radians")
        reason = "the table says so" if stated else f"they span {np.ptp(angles):.4g}"
        reading.note(f"Angles are read as {unit}, since {reason}", cells.name)
    if unit == "radians" and np.ptp(angles) > 10 * TAU:
        raise InputError(
            cells.name, f"the angles span {np.ptp(angles):.4g}, too much for radians; use degrees"
        )
    return np.radians(angles) if unit == "degrees" else angles


def _around_the_pole(polar: Floats, name: str, remedy: str) -> Floats:
    """The pairs by rising angle in [−π, π), each direction once with its outermost radius."""
    angles = (polar[:, 0] + np.pi) % TAU - np.pi
    order = np.argsort(angles)
    angles, radii = angles[order], polar[order, 1]
    (starts,) = np.nonzero(np.diff(angles, prepend=-np.inf) > 1e-9)
    gap = np.diff(angles, append=angles[0] + TAU).max()
    if gap > _WIDEST_GAP:
        raise InputError(
            name,
            f"the angles leave a gap of {np.degrees(gap):.0f}°; an outline must go all the way "
            "round, so check the angle unit",
        )
    if len(angles) - len(starts) > max(1, len(starts) // 2):
        raise InputError(name, f"the angles repeat; {remedy}")
    return np.column_stack([angles[starts], np.maximum.reduceat(radii, starts)])


def _in_order(points: Floats, name: str, remedy: str, reading: Reading) -> Floats:
    """The points as one path round the object, in the table's order unless that is a tangle."""
    import shapely

    ring = shapely.LinearRing(points)
    if np.abs(points).max() > 1e100 or ring.is_simple:
        return points
    hull = ring.convex_hull
    bearings = np.arctan2(*(points - points.mean(axis=0)).T[::-1])
    steps = (np.diff(bearings, append=bearings[0]) + np.pi) % TAU - np.pi
    turns = abs(round(steps.sum() / TAU))
    if turns > 1 and turns * TAU > 0.6 * np.abs(steps).sum():
        raise InputError(name, f"the points go round {turns} times; {remedy}")
    if ring.length < _TANGLED * hull.length and np.mean(np.abs(steps)) < 1:
        return points
    ordered = points[np.argsort(bearings)]
    if shapely.LinearRing(ordered).length > _TANGLED * hull.length:
        raise InputError(name, f"the points do not follow one outline; {remedy}")
    reading.note("Points that were out of order are joined by their angle", name)
    return ordered
