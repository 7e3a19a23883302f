"""Which outline is at which time. `link` then says which object it is."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from levycore._support.arrays import Floats
from levycore._support.numerals import in_full
from levycore.errors import InputError
from levycore.outlines import dates, link, names, nests, units
from levycore.outlines.log import LeftOut, Log
from levycore.outlines.readers.pieces import LARGEST
from levycore.outlines.trace import SLICES, Series, Timing, Trace, grouped, listed, time_of

_LACKED = "Times that some objects lack are left out"


def arrange(
    traces: list[Trace], times: Floats | None, separate: bool, moving: bool, log: Log
) -> tuple[Floats, list[Series]]:
    """The rising times, and each object's outline at each of them.

    `moving` says that frames are not registered, so that an object may be anywhere in each.
    """
    if times is not None and log.blanks:
        times = _without_blanks(times, traces, log)
    if separate:
        objects = [[replace(trace, time=1.0, date="")] for trace in traces]
    elif times is not None and len(times) == len(traces):
        objects, times = _at_given_times(traces, times, moving, log), None
    else:
        objects = _found(traces, moving, log)
    found, objects = _at_shared_times(objects, log)
    for other in (other for series in objects for trace in series for other in trace.others):
        log.leave_out(other, LARGEST)
    if times is None:
        return found, objects
    if len(times) == len(every := sorted({*found, *log.lost_times})):
        times = times[np.isin(every, found)]
    if len(times) != len(found):
        blank = listed([file for file, _ in log.blanks])
        raise InputError(
            "times",
            f"{len(times)} given, but the files hold {len(traces)} outlines at {len(found)} "
            "times; give one for each time, or one for each outline"
            + f". These are blank: {blank}"
            * bool(blank),
        )
    if len(set(times)) < len(times):
        raise InputError("times", f"{times.tolist()} has a time twice")
    log.retract("Times come from", "Dates are counted", "There is one outline")
    pairs = [f"{in_full(t)} for {trace.when}" for t, trace in zip(times, objects[0], strict=True)]
    log.note(f"The times given take the place of those found: {listed(pairs)}")
    order = np.argsort(times)
    return times[order], [[replace(series[i], date="") for i in order] for series in objects]


def _without_blanks(times: Floats, traces: list[Trace], log: Log) -> Floats:
    """The given times less those of blank pictures, if there is one for those too."""
    slots = [(trace.file, trace.time) for trace in traces] + log.blanks
    places = [time for _, time in slots if time is not None]
    if len(places) < len(slots):
        files = list(dict.fromkeys(file for file, _ in slots))
        try:
            column = names.time_in_names(names.stems(files))
        except InputError:
            column = None
        if column is None:
            return times
        number = dict(zip(files, column.numbers, strict=True))
        places = [number[file].value for file, _ in slots]
    every = np.unique(places)
    return times[np.isin(every, places[: len(traces)])] if len(every) == len(times) else times


def _at_given_times(traces: list[Trace], times: Floats, moving: bool, log: Log) -> list[Series]:
    """One time for each outline: in the order found if they form one series, else as read."""
    try:
        # Each picture stands for all its pieces here.
        objects = _found([replace(trace, others=()) for trace in traces], True, Log())
    except InputError:
        objects = []
    ordered = traces
    if len(objects) == 1 and len(objects[0]) == len(traces):
        whole = {id(trace.points): trace for trace in traces}
        ordered = [whole[id(trace.points)] for trace in sorted(objects[0], key=time_of)]
    log.note(f"The times given go in order to {listed([trace.name for trace in ordered])}")
    timed = [
        replace(trace, time=float(t), date="") for trace, t in zip(ordered, times, strict=True)
    ]
    if len(set(times)) == len(times):
        return link.by_pieces(sorted(timed, key=time_of), moving, log)
    return link.objects(timed, {}, moving, log)


def _found(traces: list[Trace], moving: bool, log: Log) -> list[Series]:
    files = grouped(traces, lambda trace: trace.file)
    columns = names.varying(names.stems([held[0].file for held in files]))
    named_times = [column for column in columns if column.is_time]
    timed = [trace for trace in traces if trace.time is not None]
    if timed and all(trace.timing.doubtful for trace in timed):
        if not named_times and len(timed) == len(traces) and _follow_on(traces, moving):
            log.note(
                "A mark such as D1 is taken for a time; if it is a name, make the objects separate"
            )
        else:
            for trace in timed:
                log.note("Labels such as D1 are taken for names, not times", trace.name)
            return _found([replace(t, time=None, timing=Timing()) for t in traces], moving, log)
    stated = {trace.time for trace in traces}
    # One time in every file may be no more than the number of an image's only frame.
    constant = len(stated) == 1 and len(files) > 1
    marked = any(column.is_marked for column in columns)
    if None not in stated and not (constant and (not traces[0].label or marked)):
        if named_times and any(trace.timing.source == SLICES for trace in traces):
            raise InputError(
                timed[0].file,
                "has a time in its name, so its slices are depths; save one plane for each time",
            )
        return _timed_by_files(traces, moving, log)
    if None in stated and len(stated) > 1:
        untimed = [trace for trace in traces if trace.time is None]
        if 2 * len(untimed) > len(timed):
            lacking = listed([trace.name for trace in untimed])
            raise InputError(
                "times", f"some outlines have a time, but not {lacking}; give the times"
            )
        for trace in untimed:
            log.leave_out(trace, "Left out, having no time where the others have one")
        return _found(timed, moving, log)
    # Rings within one file are a series already, unless its name has a time. A bare number then
    # counts objects, and a date among names that differ anyway is that of the scan.
    revisited = any(not c.dated or len(set(c.places)) < len(files) for c in named_times)
    if not revisited and (chains := nests.among(files, False, log)):
        return _numbered(chains, log)
    if len(files) > 1 and (named := _timed_by_name(files, moving, log)):
        return named
    if len(traces) == 1:
        log.note("There is one outline and so no series; it is put at t = 1")
        return [[replace(traces[0], time=1.0)]]
    if chains := nests.among(grouped(traces, lambda trace: trace.group), True, log):
        return _numbered(chains, log)
    return _separate(traces, log)


def _separate(traces: list[Trace], log: Log) -> list[Series]:
    log.note(
        f"The {len(traces)} outlines have no times and do not follow on from each other, so they "
        "are separate objects, all at t = 1; give one time for each to make them a series"
    )
    return [[replace(trace, time=1.0)] for trace in traces]


def _follow_on(traces: list[Trace], moving: bool) -> bool:
    """Whether each object overlaps itself from one time to the next."""
    try:
        steps = _steps(link.objects(traces, {}, moving, Log()))
    except InputError:
        return False
    return bool(steps) and all(
        (moving and a.file != b.file) or nests.overlap(a, b) for a, b in steps
    )


def _steps(objects: list[Series]) -> list[tuple[Trace, Trace]]:
    return [pair for series in objects for pair in pairwise(sorted(series, key=time_of))]


def _timed_by_files(traces: list[Trace], moving: bool, log: Log) -> list[Series]:
    units.require_one("times", "the times", ((t.timing.unit, t.name) for t in traces), log)
    for source in dict.fromkeys(trace.timing.source for trace in traces if trace.timing.source):
        log.note(f"Times come from {source}")
    if traces[0].timing.unit == units.DATES:
        traces = [replace(t, date=t.date or dates.as_text(time_of(t))) for t in traces]
        first = min(traces, key=time_of)
        log.note(f"Dates are counted in days, the first, {first.date}, being day 1")
        traces = [replace(trace, time=time_of(trace) - time_of(first) + 1) for trace in traces]
    return link.objects(traces, {}, moving, log)


def _timed_by_name(files: list[Series], moving: bool, log: Log) -> list[Series] | None:
    column = names.time_in_names(names.stems([held[0].file for held in files]))
    if column is None:
        return None
    said = Log()
    traces = [
        replace(trace, time=time, timing=Timing(), date=number.text if column.dated else "")
        for held, time, number in zip(
            files, names.times_of(column, said), column.numbers, strict=True
        )
        for trace in held
    ]
    parts = {held[0].file: number for held, number in zip(files, column.numbers, strict=True)}
    objects = link.objects(traces, parts, moving, said)
    # A bare number may as well count objects, and one after "sample" probably does.
    example = column.numbers[0]
    follows = nests.within if example.counts_objects else nests.overlap
    trusted = column.is_time or (moving and follows is nests.overlap)
    steps = _steps(objects)
    if not (trusted or (steps and all(follows(*pair) for pair in steps))):
        alone = example.counts_objects and len(traces) == len(files)
        return _separate(traces, log) if alone else None
    log.adopt(said)
    return objects


def _numbered(chains: list[Series], log: Log) -> list[Series]:
    log.note("The outlines are nested and have no times, so they are numbered 1, 2, … by area")
    if len(chains) > 1:
        log.note(f"There are {len(chains)} objects, each a nest of its own")
    return [[replace(trace, time=t) for t, trace in enumerate(chain, 1)] for chain in chains]


def _at_shared_times(objects: list[Series], log: Log) -> tuple[Floats, list[Series]]:
    seen = [set(map(time_of, series)) for series in objects]
    shared, any_time = set.intersection(*seen), set.union(*seen)
    when = {trace.time: trace.when for series in objects for trace in series}
    if not shared:
        raise InputError(
            "times",
            f"the {len(objects)} objects share no time, among "
            f"{listed([when[time] for time in sorted(any_time)], 8)}; read them one by one",
        )
    for time in sorted(any_time - shared):
        log.note(_LACKED, when[time].removeprefix("t = "))
        log.lost_times.add(time)
    lacked = (trace for series in objects for trace in series if trace.time not in shared)
    log.left_out += [LeftOut(trace.where, _LACKED, trace.points) for trace in lacked]
    kept = [sorted((t for t in series if t.time in shared), key=time_of) for series in objects]
    return np.array(sorted(shared), dtype=np.float64), kept
