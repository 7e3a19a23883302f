"""Which outline is which object at which time."""

import re
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from levycore._support.arrays import Floats
from levycore.errors import InputError
from levycore.outlines import names, units
from levycore.outlines.shapes import IMAGEJ_NAME
from levycore.outlines.trace import LABELS, SLICES, Reading, Timing, Trace, listed

Series = list[Trace]
Key = TypeVar("Key", bound=Hashable)

_NESTED = 0.8  # the share of an outline's points that the next must hold; tracing is not exact
_MAX_MATCHED = 1000  # outlines compared pair by pair


def arrange(
    traces: list[Trace], times: Floats | None, separate: bool, moving: bool, reading: Reading
) -> tuple[Floats, list[Series]]:
    """The rising times, and each object's outline at each of them.

    `moving` says that frames are not registered, so that an object may be anywhere in each.
    """
    if separate:
        objects = [[replace(trace, time=1.0)] for trace in traces]
    elif times is not None and len(times) == len(traces):
        objects = _at_given_times(traces, times, reading)
        times = None
    else:
        objects = _found(traces, moving, reading)
    found, objects = _at_shared_times(objects, reading)
    if times is None:
        return found, objects
    if len(times) != len(found):
        raise InputError(
            "times",
            f"{len(times)} given, but the files hold {len(traces)} outlines at {len(found)} "
            "times; give one for each time, or one for each outline",
        )
    if len(set(times)) < len(times):
        raise InputError("times", f"{times.tolist()} has a time twice")
    order = np.argsort(times)
    return times[order], [[series[i] for i in order] for series in objects]


def _at_given_times(traces: list[Trace], times: Floats, reading: Reading) -> list[Series]:
    """One time for each outline: in the order found if they form one series, else as read."""
    try:
        objects = _found(traces, True, Reading())
    except InputError:
        objects = []
    ordered = sorted(objects[0], key=_time) if len(objects) == 1 else traces
    reading.note(f"The times given go in order to {listed([trace.name for trace in ordered])}")
    timed = [replace(trace, time=float(t)) for trace, t in zip(ordered, times, strict=True)]
    if len(set(times)) == len(times):
        return [timed]
    return _told_apart(timed, {}, Reading())


def _found(traces: list[Trace], moving: bool, reading: Reading) -> list[Series]:
    files = _grouped(traces, lambda trace: trace.file)
    columns = names.varying([_stem(held[0].file) for held in files])
    named_times = [column for column in columns if column.is_time]
    timed = [trace for trace in traces if trace.time is not None]
    if timed and all(trace.timing.doubtful for trace in timed):
        if not named_times and len(timed) == len(traces) and _follow_on(traces, moving):
            reading.note("A mark such as D1 is taken for a time; if it is a name, set separate")
        else:
            for trace in timed:
                reading.note("Labels such as D1 are taken for names, not times", trace.name)
            return _found([replace(t, time=None, timing=Timing()) for t in traces], moving, reading)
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
        return _timed_by_files(traces, reading)
    if None in stated and len(stated) > 1:
        untimed = [trace.name for trace in traces if trace.time is None]
        raise InputError(
            "times", f"some outlines have a time, but not {listed(untimed)}; give the times"
        )
    # Rings within one file are a series already, unless its name has a time. A bare number then
    # counts objects, and a date among names that differ anyway is that of the scan.
    revisited = any(not c.dated or len(set(c.places)) < len(files) for c in named_times)
    if not revisited and all(len(held) > 1 for held in files):
        chains = [_chains(held) for held in files]
        if all(len(chain) > 1 for held in chains for chain in held):
            return _numbered([chain for held in chains for chain in held], reading)
    if len(files) > 1 and (named := _timed_by_name(files, moving, reading)):
        return named
    if len(traces) == 1:
        reading.note("There is one outline and so no series; it is put at t = 1")
        return [[replace(traces[0], time=1.0)]]
    groups = _grouped(traces, lambda trace: trace.group)
    chains = [_chains(group) for group in groups]
    if len({len(chain) for group in chains for chain in group}) == 1 and len(chains[0][0]) > 1:
        return _numbered([chain for group in chains for chain in group], reading)
    return _separate(traces, reading)


def _separate(traces: list[Trace], reading: Reading) -> list[Series]:
    reading.note(
        f"The {len(traces)} outlines have no times and do not follow on from each other, so they "
        "are separate objects, all at t = 1; give one time for each to make them a series"
    )
    return [[replace(trace, time=1.0)] for trace in traces]


def _follow_on(traces: list[Trace], moving: bool) -> bool:
    """Whether each object overlaps itself from one time to the next."""
    try:
        steps = _steps(_told_apart(traces, {}, Reading()))
    except InputError:
        return False
    return bool(steps) and all((moving and a.file != b.file) or _overlaps(a, b) for a, b in steps)


def _steps(objects: list[Series]) -> list[tuple[Trace, Trace]]:
    return [pair for series in objects for pair in pairwise(sorted(series, key=_time))]


def _timed_by_files(traces: list[Trace], reading: Reading) -> list[Series]:
    units.require_one("times", "the times", ((t.timing.unit, t.name) for t in traces), reading)
    for source in dict.fromkeys(trace.timing.source for trace in traces if trace.timing.source):
        reading.note(f"Times come from {source}")
    if traces[0].timing.unit == units.DATES:
        reading.note("Dates are counted in days, the first being day 1")
        first = min(map(_time, traces))
        traces = [replace(trace, time=_time(trace) - first + 1) for trace in traces]
    return _told_apart(traces, {}, reading)


def _timed_by_name(files: list[Series], moving: bool, reading: Reading) -> list[Series] | None:
    column = names.time_in_names([_stem(held[0].file) for held in files])
    if column is None:
        return None
    said = Reading()
    traces = [
        replace(trace, time=time, timing=Timing())
        for held, time in zip(files, names.times_of(column, said), strict=True)
        for trace in held
    ]
    parts = {held[0].file: number for held, number in zip(files, column.numbers, strict=True)}
    objects = _told_apart(traces, parts, said)
    # A bare number may as well count objects, and one after "sample" probably does.
    example = column.numbers[0]
    follows = _nests if example.counts_objects else _overlaps
    trusted = column.is_time or (moving and follows is _overlaps)
    if not (trusted or all(follows(*pair) for pair in _steps(objects))):
        alone = example.counts_objects and len(traces) == len(files)
        return _separate(traces, reading) if alone else None
    for sentence in said.notes:
        reading.note(sentence.removesuffix("."))
    return objects


def _told_apart(
    traces: list[Trace], numbers: dict[str, names.Number], reading: Reading
) -> list[Series]:
    """Timed outlines as objects, by the first mark under which no object has a time twice."""

    def before(trace: Trace) -> str:
        return numbers[trace.file].before if numbers else _folder(trace.file)

    def rest(trace: Trace) -> str:
        return before(trace) + numbers[trace.file].after if numbers else trace.file

    def label(trace: Trace) -> str:
        time = names.times_in_labels([trace.label])[0] if trace.timing.source == LABELS else None
        if time is None:
            return trace.label
        return re.sub(r"[\W_]", "", time.before + time.after).casefold()

    marks: list[tuple[str, Callable[[Trace], Hashable]]] = [
        ("the object column", lambda trace: trace.group),
        ("their files' names", lambda trace: (before(trace), trace.group)),
        ("their files' names", lambda trace: (rest(trace), trace.group)),
        ("their labels", lambda trace: (before(trace), label(trace))),
    ]
    n_times = len({trace.time for trace in traces})
    for source, mark in marks:
        objects = _grouped(traces, mark)
        if source == "their labels" and any(re.fullmatch(r"shape \d+", t.label) for t in traces):
            break
        if all(len({trace.time for trace in series}) == len(series) for series in objects) and (
            n_times == 1 or max(map(len, objects)) > 1 or traces[0].group
        ):
            if len(objects) > 1:
                reading.note(f"There are {len(objects)} objects, told apart by {source}")
            return objects
    return _tracked(traces, reading)


def _tracked(traces: list[Trace], reading: Reading) -> list[Series]:
    """Each outline goes to the object that was nearest at the time before."""
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    def place(trace: Trace) -> list[float]:
        return [*trace.centroid, np.sqrt(trace.polygon.area / np.pi)]  # nested ones differ in size

    frames = _grouped(sorted(traces, key=_time), _time)
    fewest, most = min(frames, key=len), max(frames, key=len)
    if len(fewest) != len(most) or (len(most) > _MAX_MATCHED and len(frames) > 1):
        raise InputError(
            "times",
            f"there are {len(most)} outlines at t = {most[0].time:g} "
            f"({listed([trace.name for trace in most])}) and {len(fewest)} at "
            f"t = {fewest[0].time:g}, and nothing tells the objects apart; label them",
        )
    objects = [[trace] for trace in frames[0]]
    for frame in frames[1:]:
        last = [place(series[-1]) for series in objects]
        apart = cdist(last, [place(trace) for trace in frame], "sqeuclidean")
        for row, column in zip(*linear_sum_assignment(apart), strict=True):
            objects[row].append(frame[column])
    reading.note(f"There are {len(objects)} objects, told apart by where they lie")
    return objects


def _chains(traces: list[Trace]) -> list[Series]:
    """The outlines as runs in which each lies within the next."""
    import shapely

    chains: list[Series] = []
    tips = np.empty((len(traces), 2))
    for trace in sorted(traces, key=lambda trace: trace.polygon.area):
        left, bottom, right, top = shapely.bounds(trace.polygon)
        near = (tips[: len(chains)] >= (left, bottom)) & (tips[: len(chains)] <= (right, top))
        candidates = np.flatnonzero(near.all(axis=1))[-20:]
        within = [i for i in candidates if _nests(chains[i][-1], trace)]
        if len(within) != 1:
            within = [np.intp(len(chains))]
            chains.append([])
        chains[within[0]].append(trace)
        tips[within[0]] = trace.centroid
    return chains


def _numbered(chains: list[Series], reading: Reading) -> list[Series]:
    reading.note("The outlines are nested and have no times, so they are numbered 1, 2, … by area")
    if len(chains) > 1:
        reading.note(f"There are {len(chains)} objects, each a nest of its own")
    return [[replace(trace, time=t) for t, trace in enumerate(chain, 1)] for chain in chains]


def _nests(inner: Trace, outer: Trace) -> bool:
    return outer.holds(inner.points) >= _NESTED


def _overlaps(a: Trace, b: Trace) -> bool:
    return bool(a.holds(b.centroid[None]) or b.holds(a.centroid[None])) or _nests(a, b)


def _at_shared_times(objects: list[Series], reading: Reading) -> tuple[Floats, list[Series]]:
    seen = [set(map(_time, series)) for series in objects]
    shared, any_time = set.intersection(*seen), set.union(*seen)
    if not shared:
        raise InputError(
            "times",
            f"the {len(objects)} objects share no time, among "
            f"{listed([f'{t:g}' for t in sorted(any_time)], 8)}; read them one by one",
        )
    for time in sorted(any_time - shared):
        reading.note("Times that some objects lack are left out", f"{time:g}")
    kept = [sorted((t for t in series if t.time in shared), key=_time) for series in objects]
    return np.array(sorted(shared), dtype=np.float64), kept


def _grouped(traces: Iterable[Trace], key: Callable[[Trace], Key]) -> list[Series]:
    groups: dict[Key, Series] = {}
    for trace in traces:
        groups.setdefault(key(trace), []).append(trace)
    return list(groups.values())


def _time(trace: Trace) -> float:
    assert trace.time is not None
    return trace.time


def _folder(file: str) -> str:
    return file.rpartition("/")[0]


def _stem(file: str) -> str:
    """The name without its suffix, and without the coordinates that ImageJ names an ROI by."""
    stem = re.sub(r"\.[A-Za-z]+$", "", file)
    is_place = file.lower().endswith(".roi") and IMAGEJ_NAME.fullmatch(stem.rpartition("/")[2])
    return _folder(stem) if is_place else stem
