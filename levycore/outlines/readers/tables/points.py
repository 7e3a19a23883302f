"""Outlines from tables of x and y, or of angle and radius."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from levycore._support.arrays import TAU, Floats
from levycore._support.numerals import in_full
from levycore.errors import InputError, shown
from levycore.outlines import units
from levycore.outlines.log import Log, NoOutlines
from levycore.outlines.numerals import tidy
from levycore.outlines.readers import shapes
from levycore.outlines.readers.cells import TableCells, is_missing, is_number
from levycore.outlines.readers.tables.layouts import sweeps
from levycore.outlines.readers.tables.sheets import TOTALS, text_table, workbook_tables
from levycore.outlines.sources import File
from levycore.outlines.trace import Timing, Trace, cartesian, grouped, listed

_WIDEST_GAP = 0.4 * TAU  # between neighbouring angles; three even ones pass, half a circle fails
_WIDE_GAP = TAU / 9  # refused too, if it is far wider than the other steps
_TANGLED = 6  # a path this many times longer than its convex hull is not in order
# Points sorted by angle whose radii jump by this share fill a region, and lie on no outline.
_SCATTERED = 0.25
_VAGUE = re.compile("id|label|name|sample|", re.IGNORECASE)
_CENTRE = re.compile("centroid|^cent(er|re)", re.IGNORECASE)
# Numbers that come again at each time, and are fewer than this, are of objects and not of points.
_FEWEST_NUMBERED = 8

Rows = dict[tuple[str, str, float | None], list[int]]  # of each group's objects at each time


def is_napari(file: File) -> bool:
    return "shape-type" in file.text[:1000].lower()


def read_text(file: File, log: Log) -> Iterator[Trace]:
    return _outlines(text_table(file, log), log)


def read_workbook(file: File, log: Log) -> Iterator[Trace]:
    for cells in workbook_tables(file, log):
        yield from _outlines(cells, log)


def _outlines(cells: TableCells, log: Log) -> Iterator[Trace]:
    if "shape" in cells.columns:
        yield from _napari(cells, log)
    else:
        for table in _lengthened(cells):
            yield from _traces(_without_footer(table, log), log)


def _napari(cells: TableCells, log: Log) -> Iterator[Trace]:
    axes = [role for role in cells.columns if role.startswith("axis")]
    numbers = np.column_stack(cells.numbers([*axes, "y", "x"], log))
    # The visible axes can be reordered, so y and x are the two that vary within a shape.
    outlines = grouped(range(len(numbers)), lambda row: cells.columns["shape"][row].strip())
    spread = np.nan_to_num(np.ptp(numbers[max(outlines, key=len)], axis=0), nan=np.inf) > 0
    y, x = np.flatnonzero(spread).tolist() if spread.sum() == 2 else (len(axes), len(axes) + 1)
    numbers = numbers[:, [x, y, *(axis for axis in range(len(axes) + 2) if axis not in (x, y))]]
    known = ~np.isnan(numbers[:, 2:].sum(axis=1))
    varying = [p for p in range(2, numbers.shape[1]) if len(np.unique(numbers[known, p])) > 1]
    if len(varying) > 1:
        raise InputError(cells.name, "has shapes along two axes beside y and x; keep only time")
    timing = Timing("napari's frames, counted from 0", units.FRAMES)
    for rows in outlines:
        points, kind = numbers[rows, :2], cells.columns["kind"][rows[0]].strip().lower()
        parts = shapes.line(points) if kind in ("line", "path") else [points]
        if kind == "ellipse":  # the corners of its box, which may be turned
            sides = (points[[1, 3]] - points[0]) / 2
            parts = [points.mean(axis=0) + shapes.ellipse(0, 1) @ sides]
        label = f"shape {cells.columns['shape'][rows[0]].strip()}"
        time = float(np.fmax.reduce(numbers[rows, varying[0]])) if varying else None
        yield from shapes.drawn(
            parts, cells.name, label, log, time=time, timing=timing, unit=units.PIXELS
        )


def _lengthened(cells: TableCells) -> Iterator[TableCells]:
    """A table as one or more with a row for each point. A heading names its column as a file."""
    wide = {role: radii for role, radii in cells.columns.items() if role[:3] in ("at ", "of ")}
    columns = {role: column for role, column in cells.columns.items() if role not in wide}
    headings = {role: cells.headings[role] for role in columns}
    if not wide:
        yield cells
    elif "angle" in columns:
        for role, radii in wide.items():
            yield replace(
                cells,
                name=f"{cells.name}/{role[3:]}",
                columns=columns | {"radius": radii},
                headings=headings | {"radius": cells.headings[role]},
            )
    else:
        columns = columns or {"object": [f"row {line}" for line in cells.lines]}
        columns = {role: [c for c in column for _ in wide] for role, column in columns.items()}
        columns["angle"] = [role[3:] for role in wide] * len(cells.lines)
        columns["radius"] = [cell for row in zip(*wide.values(), strict=True) for cell in row]
        headings = {
            "object": "",
            **headings,
            "angle": cells.headings[next(iter(wide))],
            "radius": "",
        }
        lines = [line for line in cells.lines for _ in wide]
        yield replace(cells, columns=columns, headings=headings, lines=lines)


def _coordinates(cells: TableCells) -> list[str]:
    return ["angle", "radius"] if "angle" in cells.columns else ["x", "y"]


def _without_footer(cells: TableCells, log: Log) -> TableCells:
    """The table less its last rows, if they hold remarks or the sums of its columns."""
    columns, end = [cells.columns[role] for role in _coordinates(cells)], len(cells.lines)
    while end > 3 and not any(is_number(column[end - 1]) for column in columns):
        end -= 1
    if end > 8 and is_number(columns[1][end - 1]):
        *values, last = cells.only(range(end)).numbers(_coordinates(cells)[1:], log)[0]
        end -= bool(
            abs(last) > 3 * np.nanmax(np.abs(values)) and np.isclose(np.nansum(values), last, 1e-3)
        )
    for line in cells.lines[end:]:
        log.leave_out(f"{cells.name}, line {line}", TOTALS)
    return cells.only(range(end)) if end < len(cells.lines) else cells


def _traces(cells: TableCells, log: Log) -> Iterator[Trace]:
    roles, is_polar = _coordinates(cells), "angle" in cells.columns
    pairs = np.column_stack(cells.numbers(roles, log))
    if stray := _timeless(cells, pairs):
        for row in sorted(stray):
            log.leave_out(f"{cells.name}, line {cells.lines[row]}", "Left out, having no value")
        kept = [row for row in range(len(pairs)) if row not in stray]
        cells, pairs = cells.only(kept), pairs[kept]
    whole = ~np.isnan(pairs.sum(axis=1))
    if not whole.any():
        log.blank(cells.name)
        return
    if not any(cells.headings.values()) and sweeps(pairs[whole, 0]) and pairs[whole, 1].min() >= 0:
        raise InputError(
            cells.name,
            'has no header, and its first column looks like angles; head the columns "angle" and '
            '"radius", or "x" and "y"',
        )
    if is_polar:
        pairs[whole, 0] = _radians(pairs[whole, 0], cells, log)
        if pairs[whole, 1].min() < 0:
            raise cells.fault("radius", int(np.nanargmin(pairs[:, 1])), "is negative")
    lengths = [cells.headings[role] for role in roles[is_polar:]]
    stated = [(units.of_length(heading), shown(heading)) for heading in lengths]
    unit = units.require_one(cells.name, "the columns", stated, log)
    remedy = 'several outlines need a column headed "time" or "object"'
    if cells.unused:
        ignored = listed([shown(heading, 24) for heading in cells.unused], 6)
        remedy += f", so rename the one that tells them apart (not used: {ignored})"
    outlines, timing = _outline_rows(cells, log)
    single = all(len(rows) == 1 for rows in outlines.values())
    if single or _has_areas(cells, outlines) or _CENTRE.search(cells.headings.get("x", "")):
        raise NoOutlines(
            cells.name, "has one row for each object, as a table of centres has, and no outlines"
        )
    # Programs number such labels afresh in each picture, so they may name no object.
    relabelled = not is_polar and cells.headings.get("object", "").strip().lower() in (
        "label",
        "roi",
    )
    for (group, name, time), rows in outlines.items():
        if "z" in cells.columns and len({cells.columns["z"][row].strip() for row in rows}) > 2:
            raise InputError(
                cells.name, "has points at many depths z, as on a surface; keep one plane"
            )
        date = cells.date(rows[0], time) if time is not None and timing.unit == units.DATES else ""
        when = "" if time is None else date or f"t = {in_full(time)}"
        label = ", ".join(filter(None, [group, name, when]))
        where = f"{cells.name} ({label})" if label else cells.name
        if not whole[rows].any():
            log.blank(cells.name, label=label, time=time, timing=timing, date=date)
            continue
        rows = _present(rows, pairs, cells, where, log)
        if len(rows) < 3:
            reason = f"line {cells.lines[rows[0]]}: an outline needs at least 3 points"
            raise InputError(where, reason)
        if is_polar:
            polar = _around_the_pole(pairs[rows], where, remedy, log)
            points = cartesian(polar)
        else:
            polar, points = None, _in_order(pairs[rows], where, remedy, log)
        yield Trace(
            points,
            cells.name,
            name if relabelled else label,
            time,
            "" if relabelled else name,
            polar,
            group=group,
            timing=timing,
            unit=unit,
            tabulated=True,
            date=date,
        )


def _has_areas(cells: TableCells, outlines: Rows) -> bool:
    """Whether the rows of an outline differ in their area, so that they are objects."""
    areas = cells.columns.get("area") if "x" in cells.columns else None
    return bool(areas and all(2 * len({areas[i] for i in r}) > len(r) for r in outlines.values()))


def _timeless(cells: TableCells, pairs: Floats) -> set[int]:
    """The rows that belong to no outline. Where most lack a time, its cells were merged."""
    times = cells.columns.get("time", [])
    missing = set(filter(is_missing, set(times)))
    rows = {row for row, cell in enumerate(times) if cell in missing} if missing else set()
    return rows if 20 * len(rows) <= len(times) else {r for r in rows if np.isnan(pairs[r].sum())}


def _present(rows: list[int], pairs: Floats, cells: TableCells, where: str, log: Log) -> list[int]:
    """The rows that have their point, unless so many lack it that the outline is in doubt."""
    missing = np.isnan(pairs[rows].sum(axis=1))
    if not missing.any():
        return rows
    lost = np.array(rows)[missing]
    in_turn = np.roll(missing, -missing.argmin())
    longest = max(len(list(run)) for gone, run in groupby(in_turn) if gone)
    is_gap = "x" in cells.columns and longest > max(1, len(rows) * _WIDE_GAP / TAU)
    if missing.mean() > 0.2 or is_gap:
        role = _coordinates(cells)[int(np.isnan(pairs[lost[0]]).argmax())]
        fault = cells.fault(role, lost[0], "is not a number")
        gap = f"{len(lost)} of {len(rows)} points are missing, which leaves too wide a gap"
        raise InputError(where, f"{fault.reason}; {gap}")
    for line in dict.fromkeys(cells.lines[row] for row in lost):
        log.leave_out(f"{cells.name}, line {line}", "Left out, having no value")
    return [row for row, gone in zip(rows, missing, strict=True) if not gone]


def _outline_rows(cells: TableCells, log: Log) -> tuple[Rows, Timing]:
    count = len(cells.lines)
    for role in {"time", "object", "group"} & cells.columns.keys():
        _fill_down(cells, role, log)
    times, timing = [None] * count, Timing()
    if "time" in cells.columns:
        values, unit = cells.times(log)
        times = values.tolist()
        timing = Timing(f"the column {cells.headings['time'].strip()!r}", unit)
    names, groups = (
        [tidy(cell) for cell in cells.columns.get(role, [""] * count)]
        for role in ("object", "group")
    )
    # A heading such as "track" or "cell" surely names objects, and then the rows are centres.
    vague = any(names) and _VAGUE.fullmatch(cells.headings["object"].strip())
    few = len(set(names)) < min(count, _FEWEST_NUMBERED)
    if vague and not few and 2 * len(set(zip(groups, names, times, strict=True))) > count:
        log.note(f"The column {cells.headings['object']!r} numbers points, not objects")
        names = [""] * count
    spelling: dict[str, str] = {}
    rows: Rows = {}
    for row, (*words, time) in enumerate(zip(groups, names, times, strict=True)):
        group, name = (spelling.setdefault(word.casefold(), word) for word in words)
        rows.setdefault((group, name, time), []).append(row)
    if min(map(len, rows.values())) >= 3:
        log.tally.check("outlines", len(rows), cells.name)
    return rows, timing


def _fill_down(cells: TableCells, role: str, log: Log) -> None:
    """Merged cells leave a value on the first row of its block only."""
    column = cells.columns[role]
    filled = [bool(cell.strip()) for cell in column]
    if all(filled) or (role != "time" and not any(filled)):
        return
    if not filled[0] or any(a and b for a, b in pairwise(filled)):
        raise cells.fault(role, filled.index(False), "")
    log.note(f"An empty {role} repeats the one above it", cells.name)
    for row in range(1, len(column)):
        column[row] = column[row] if filled[row] else column[row - 1]


def _radians(angles: Floats, cells: TableCells, log: Log) -> Floats:
    unit = log.angle_unit
    hint = (cells.headings["angle"] + cells.columns["angle"][0]).lower()
    if unit is None:
        spans_more = np.ptp(angles) > 2 * TAU
        stated = "degrees" if re.search("deg|°|grad", hint) else "radians" * ("rad" in hint)
        unit = stated or ("degrees" if spans_more else "radians")
        reason = "the table says so" if stated else f"they span {np.ptp(angles):.4g}"
        log.note(f"Angles are read as {unit}, since {reason}", cells.name)
    if unit == "radians" and np.ptp(angles) > 10 * TAU:
        raise InputError(
            cells.name, f"the angles span {np.ptp(angles):.4g}, too much for radians; use degrees"
        )
    return np.radians(angles) if unit == "degrees" else angles


def _around_the_pole(polar: Floats, name: str, remedy: str, log: Log) -> Floats:
    """The pairs by rising angle in [−π, π), each direction once with its outermost radius."""
    angles = (polar[:, 0] + np.pi) % TAU - np.pi
    order = np.argsort(angles)
    angles, radii = angles[order], polar[order, 1]
    (starts,) = np.nonzero(np.diff(angles, prepend=-np.inf) > 1e-9)
    steps = np.diff(angles[starts], append=angles[0] + TAU)
    gap, usual = steps.max(), np.quantile(steps, 0.8, method="lower")
    if gap > min(_WIDEST_GAP, max(_WIDE_GAP, 2.5 * usual)):
        raise InputError(
            name,
            f"the angles leave a gap of {np.degrees(gap):.0f}°; an outline must go all the way "
            "round, so fill it in or check the angle unit",
        )
    if gap > max(_WIDE_GAP / 4, 4 * usual):
        log.note("A gap among the angles is bridged", f"{name} ({np.degrees(gap):.0f}°)")
    if len(angles) - len(starts) > max(1, len(starts) // 2):
        raise InputError(name, f"the angles repeat; {remedy}")
    return np.column_stack([angles[starts], np.maximum.reduceat(radii, starts)])


def _in_order(points: Floats, name: str, remedy: str, log: Log) -> Floats:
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
    radii = np.hypot(*(ordered - ordered.mean(axis=0)).T)
    if hull.area and np.abs(radii - np.roll(radii, 1)).mean() > _SCATTERED * radii.mean():
        raise InputError(name, f"the points are scattered, as in a table of centres; {remedy}")
    log.note("Points that were out of order are joined by their angle", name)
    return ordered
