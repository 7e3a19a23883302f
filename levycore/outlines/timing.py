"""Each row's time and scene: from the user's pattern, else from the files, else from the names."""

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from levycore.errors import InputError, shown
from levycore.outlines import dates, names, nests, overlap, patterns, units
from levycore.outlines.log import Log
from levycore.outlines.names import Field, Mark, Reading
from levycore.outlines.numerals import tidy
from levycore.outlines.rows import Row, Sheet, time_of
from levycore.outlines.trace import LABELS, SLICES, STAMPS, grouped, listed

_PLATE_COLUMNS = 24
_UNTIMED = "Left out, having no time where the others have one"


def by_pattern(sheet: Sheet, pattern: str, log: Log) -> None:
    """A pattern is for the files' names, or for the names that one file gives its objects."""
    rows = sheet.used
    texts = {row: names.stem(row.trace.file) for row in rows}
    if len({*texts.values()}) == 1:
        own = {row: tidy(row.trace.object or row.trace.label) for row in rows}
        texts = own if patterns.matched(pattern, filter(None, own.values()))[0] else texts
    parts, field = patterns.matched(pattern, texts.values())
    if not parts:
        some = listed(list(dict.fromkeys(texts.values())))
        raise InputError("pattern", f"{shown(pattern)} fits none of the names, such as {some}")
    for row in rows:
        if found := parts.get(texts[row]):
            row.scene, row.group = found.object, found.group or row.group
            row.object = "" if found.object and texts[row] == tidy(row.object) else row.object
        else:
            row.untick("Left out, not fitting the pattern")
    if field:
        _take(sheet, field, {row: texts[row] for row in sheet.used}, "the pattern", log)
    elif not _take_stated(sheet, log):
        _without_times(sheet)


def by_files(sheet: Sheet, count: int | None, log: Log) -> None:
    """`count` is the number of times that the user gave, which may tell readings apart."""
    stems = names.stems(row.trace.file for row in sheet.rows)
    for row in sheet.rows:
        row.scene = stems[row.trace.file]
    rows = sheet.used
    fields = names.fields(row.scene for row in rows)
    found = names.readings(fields)
    if not log.arranged and any(
        f.example.word.lower() == "z" and len(f.values) > 1 for f in fields
    ):
        raise patterns.unclear(f"{rows[0].scene} may be one plane of a depth stack", found)
    marked = [reading for reading in found if reading.time.mark > Mark.NONE]
    if _by_stated(sheet, found, marked, log) or _by_labels(sheet, bool(marked), log):
        return
    if not marked and _by_nests(sheet):
        return
    if len(marked) == 1 and _may_be_wells(marked[0]):
        marked = [reading for reading in marked if _follows(reading, rows)]
    unmarked = names.readings([field for field in fields if field.mark == Mark.NONE])
    fitting = marked
    if not marked or marked[0].time.mark == Mark.LETTER:
        # A letter may be of a well or a cell line: T24 and T84 do not outweigh another number.
        few = bool(marked) and len(marked[0].time.values) < 3
        fitting = marked + [
            r for r in unmarked if few or len(r.time.values) == count or _follows(r, rows)
        ]
    sure = [field for field in fields if field.mark == Mark.WORD]
    if doubt := next((r.time.doubt for r in found if r.time.doubt), ""):
        raise patterns.unclear(doubt, found)
    if len(fitting) == 1:
        return _take_reading(sheet, fitting[0], {row: row.scene for row in rows}, "the names", log)
    if fitting or (found and not any(len(field.values) > 1 for field in sure)):
        some = listed([reading.time.example.text for reading in fitting or found])
        reason = (
            f"{len(fitting)} numbers ({some}) could each be"
            if fitting
            else f"nothing marks {some} as"
        )
        raise patterns.unclear(f"in {rows[0].scene}, {reason} the time", fitting or found)
    if len(sure) == 1 and not sure[0].dated and not sure[0].doubt:  # each object is seen once
        named = (f for f in fields if f.mark == Mark.NAME and 2 * len(f.values) > len(f.numbers))
        if len(sure[0].values) > 1 and not any(named):
            reason = f"the names give times, but no object twice, as in {rows[0].scene}"
            raise patterns.unclear(reason, [Reading(sure[0], {})])
        rests = {name: names.without(name, [number]) for name, number in sure[0].numbers.items()}
        return _take_reading(
            sheet, Reading(sure[0], rests), {r: r.scene for r in rows}, "the names", log
        )
    counted = names.readings(fields, Mark.NAME)
    if counted := found or [r for r in counted if len(r.time.values) > 2 and _follows(r, rows)]:
        reason = f"{rows[0].scene} has no clear time, but the outlines may be of a series"
        raise patterns.unclear(reason, counted)
    return _without_times(sheet)


def _may_be_wells(reading: Reading) -> bool:
    """Whether a letter's numbers are all that varies, and may be wells or a pair of cell lines."""
    field = reading.time
    if field.mark != Mark.LETTER or field.dated or len({*reading.rests.values()}) > 1:
        return False
    return min(field.values) > 0 and (len(field.values) < 3 or max(field.values) <= _PLATE_COLUMNS)


def _by_stated(sheet: Sheet, found: list[Reading], marked: list[Reading], log: Log) -> bool:
    """Times that the files state. The names are then needed only for the scenes."""
    rows = [row for row in sheet.used if row.trace.time is not None]
    files = grouped(rows, lambda row: row.trace.file)
    stills = all(len({row.trace.time for row in held}) == 1 for held in files)
    sliced = any(row.trace.timing.source == SLICES for row in rows)
    # One time in every file may be no more than the number of a picture's only frame.
    if not rows or (marked and stills and (sliced or len({r.trace.time for r in rows}) == 1)):
        return False
    if marked and sliced:
        reason = "has a time in its name, so its slices are depths; save one plane for each time"
        raise InputError(rows[0].trace.file, reason)
    if marked and not stills and rows[0].trace.timing.unit == units.FRAMES:
        reason = f"{rows[0].scene} has a time in its name, and also several frames"
        raise patterns.unclear(reason, [])
    for reading in found if stills else []:
        number = reading.time.numbers
        pairs = {(r.trace.time, number[r.scene].value) for r in rows if r.scene in number}
        if marked or len(pairs) == len(dict(pairs)):
            for row in rows:
                row.scene = reading.rests.get(row.scene, row.scene)
            break
    else:
        wordy = not any(char.isdigit() for row in rows for char in row.scene)  # before, after
        if stills and wordy and len({row.trace.time for row in rows}) == len(files):
            for row in rows:
                row.scene = ""
    for row in rows:
        if row.trace.file.lower().endswith(".roi") and not marked:
            row.scene = row.trace.picture
    return _take_stated(sheet, log)


def _take_stated(sheet: Sheet, log: Log) -> bool:
    rows = [row for row in sheet.used if row.trace.time is not None]
    untimed = [row for row in sheet.used if row.trace.time is None]
    if not rows:
        return False
    if 2 * sum(len(row.trace.points) > 0 for row in untimed) > len(rows):
        lacking = listed([row.source for row in untimed])
        raise InputError("times", f"some outlines have a time, but not {lacking}; give the times")
    for row in untimed:
        row.untick(_UNTIMED)
    stated = ((row.trace.timing.unit, row.source) for row in rows)
    unit = units.require_one("times", "the times", stated, log)
    for row in rows:
        row.time, row.why = (
            row.trace.time,
            f"Times come from {row.trace.timing.source or 'the file'}",
        )
    if all(row.trace.timing.source == STAMPS for row in rows):
        _in_rounds(rows, log)
    written = {time_of(row): row.trace.date for row in rows}
    _set_unit(sheet, unit, written, log)
    return True


def _by_labels(sheet: Sheet, named: bool, log: Log) -> bool:
    """Labels such as "day 3". A letter alone yields to a time in the files' names."""
    rows = [row for row in sheet.used if row.trace.timing.source == LABELS]
    labels = {row: tidy(row.trace.label[:200]) for row in rows}
    found = names.readings(names.fields(labels.values()))
    if len(found) != 1 or found[0].time.mark < (Mark.WORD if named else Mark.LETTER):
        return False
    if found[0].time.doubt:
        raise InputError("times", found[0].time.doubt)
    scenes = {row: row.scene for row in rows}
    _take_reading(sheet, found[0], labels, LABELS, log)
    if any(len({r.time for r in held}) > 1 for held in grouped(sheet.used, scenes.get)):
        for row in sheet.used:
            row.scene = f"{scenes[row]} {row.scene}".strip()
    return True


def _take_reading(
    sheet: Sheet, reading: Reading, texts: dict[Row, str], source: str, log: Log
) -> None:
    for row in sheet.used:
        if texts.get(row) in reading.rests:
            row.scene = reading.rests[texts[row]]
        else:
            row.untick(_UNTIMED)
    _take(sheet, reading.time, {row: texts[row] for row in sheet.used}, source, log)


def _take(sheet: Sheet, field: Field, texts: dict[Row, str], source: str, log: Log) -> None:
    example = field.example
    why = f"Times come from {source}, as {example.text} in "
    why += (example.before + example.text + example.after).rpartition("/")[2] or example.text
    why += f", read as {field.dated.assumed}" if field.dated else ""
    for row, text in texts.items():
        row.time, row.why = field.numbers[text].value, why
    if field.dated and field.dated.has_clock:
        _in_rounds(list(texts), log, days=True)
    written = {time_of(row): field.numbers[text].text for row, text in texts.items()}
    _set_unit(sheet, field.unit, written, log)


def _set_unit(sheet: Sheet, unit: str, written: dict[float, str], log: Log) -> None:
    sheet.time_unit = "day" if unit == units.DATES else unit
    if unit == units.DATES:
        first = min(written)
        sheet.dates = {t - first + 1: text or dates.as_text(t) for t, text in written.items()}
        log.note(f"Dates are counted in days, the first, {sheet.dates[1]}, being day 1")
        for row in sheet.used:
            row.time = time_of(row) - first + 1


def _in_rounds(rows: list[Row], log: Log, days: bool = False) -> None:
    """A camera goes to its places in turn, so their clock times differ within each round."""
    places = grouped(rows, lambda row: (row.scene, row.group, row.object))
    series = [sorted({*map(time_of, held)}) for held in places]
    times = np.unique([*map(time_of, rows)])
    step = min((b - a for seen in series for a, b in pairwise(seen)), default=0)
    rounds = np.split(times, np.flatnonzero(np.diff(times) > step / 2) + 1)
    if len(rounds) == len(times) or any(np.ptp(held) >= step / 2 for held in rounds):
        return
    shared = {time: float(held.mean()) for held in rounds for time in held}
    if days and len({math.floor(time) for time in shared.values()}) == len(rounds):
        shared = {time: math.floor(mean) for time, mean in shared.items()}
    log.note("Objects were pictured a little apart, so each round of pictures gets one time")
    for row in rows:
        row.time = shared[time_of(row)]


def _follows(reading: Reading, rows: Iterable[Row]) -> bool:
    """Whether the outlines bear out an unmarked number as the time."""
    numbers = reading.time.numbers
    timed = [row for row in rows if row.scene in numbers and len(row.trace.points)]
    timed.sort(key=lambda row: numbers[row.scene].value)
    series = [
        [[row.trace for row in frame] for frame in grouped(scene, lambda row: row.scene)]
        for scene in grouped(timed, lambda row: reading.rests[row.scene])
    ]
    wary = reading.time.mark == Mark.NONE and reading.time.example.mark in ("D", "d")
    return overlap.follow_on(series, wary=wary)


def _by_nests(sheet: Sheet) -> bool:
    """Outlines that lie one within the next in one picture, as tree rings do."""
    rows = {row.trace: row for row in sheet.used if len(row.trace.points)}
    pictures = grouped(rows, lambda trace: trace.picture)
    chains = nests.among([same for held in pictures for same in grouped(held, lambda t: t.object)])
    for row in sheet.used if chains else []:
        row.untick("Left out, being none of the nested outlines")
    for number, chain in enumerate(chains, 1):
        first = rows[chain[0]]
        scene = first.scene if len(chains) == len(pictures) else f"{first.scene} nest {number}"
        for time, trace in enumerate(chain, 1):
            row = rows[trace]
            row.use, row.time, row.scene = True, float(time), scene
            row.why = (
                "The outlines are nested and have no times, so they are numbered 1, 2, … by area"
            )
    return bool(chains)


def _without_times(sheet: Sheet) -> None:
    if not _by_nests(sheet):
        one = sum(len(row.trace.points) > 0 for row in sheet.used) == 1
        for row in sheet.used:
            row.time = 1.0
            row.why = (
                "There is one outline and so no series; it is put at t = 1"
                if one
                else "The outlines have no times, so they are separate objects, all at t = 1; "
                "give one time for each to make them a series"
            )
