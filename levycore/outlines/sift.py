"""What the readers gave, made ready for arranging: strays go, and doubtful times are settled."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise, takewhile

import numpy as np

from levycore.errors import InputError
from levycore.outlines import names
from levycore.outlines.log import Log, NoOutlines, Photograph
from levycore.outlines.readers.pieces import BARE_FRAME, FRAMED, SMALLEST, is_dish
from levycore.outlines.trace import LABELS, SLICES, STAMPS, Series, Timing, Trace, grouped, time_of

_MAX_COORDINATE = np.float64(1e100)  # so that areas and centroids stay finite
_FOR_THE_EYE = re.compile(r"preview|overview|overlay|thumb|montage|summary|contact.?sheet", re.I)
_FOR_SHOWING = re.compile(r"\.(jpe?g|gif)$")
_SAME_SIZE = 0.03  # how far a rim's area differs between pictures


def sift(traces: Series, strangers: list[InputError], every: bool, log: Log) -> Series:
    """`strangers` say why files gave nothing. `every` says that the caller means each file."""
    traces = _without_slips(traces, log)
    traces = _beside_strangers(traces, strangers, log)
    if not every:
        traces = _without_previews(traces, log)
    traces = _without_rims(_without_empty_frames(traces, log), log)
    traces = [trace for held in grouped(traces, _file) for trace in _timed_by_labels(held)]
    return _on_one_clock(_timed_by_slices(traces, log), log)


def _file(trace: Trace) -> str:
    return trace.file


def _without_slips(traces: Series, log: Log) -> Series:
    """A slip of the mouse leaves a shape with no area. If most are so, the file is at fault."""
    kept, slips = [], []
    for trace in traces:
        if not np.all(np.abs(trace.points) < _MAX_COORDINATE):
            raise InputError(trace.name, "a coordinate is not a finite number below 1e100")
        if trace.time is not None and not np.isfinite(trace.time):
            raise InputError(trace.name, f"the time {trace.time} is not finite")
        if len(trace.points) < 3:
            slips.append((trace, "an outline needs at least 3 points of x and y"))
        elif (
            trace.piece
            or trace.polar is not None
            or trace.area > 1e-11 * np.ptp(trace.points, axis=0).max() ** 2
        ):
            kept.append(trace)
        else:
            slips.append((trace, "the outline encloses no area"))
    if len(slips) > len(kept):
        raise InputError(slips[0][0].name, slips[0][1])
    for trace, _ in slips:
        log.leave_out(trace.name, "Left out, enclosing no area")
    return kept


def _beside_strangers(traces: Series, strangers: list[InputError], log: Log) -> Series:
    """A photograph beside its annotations is no fault; one bad table in a row of good ones is."""
    files = {trace.file for trace in traces}
    good = Counter(map(names.pattern_of, files))
    bad = Counter(names.pattern_of(stranger.key) for stranger in strangers)
    # Among photographs, the odd one that looks like a mask is none.
    doubted = {pattern for pattern in good if 2 * bad[pattern] > good[pattern]}
    kinds = {ending for file in files for ending in _endings(file)}
    for stranger in strangers:
        in_series = names.pattern_of(stranger.key) in good
        if isinstance(stranger, NoOutlines):
            harmless = not in_series or isinstance(stranger, Photograph)
        else:  # such as a table of areas and centroids, beside masks
            harmless = len(files) > max(1, bad.total()) and kinds.isdisjoint(_endings(stranger.key))
        if not harmless or doubted == good.keys():
            raise InputError(stranger.key, stranger.reason)
        if in_series:
            log.blank(stranger.key, why="no mask")
        elif isinstance(stranger, NoOutlines):
            log.leave_out(stranger.key, "Passed over, holding no outlines")
        else:
            log.leave_out(str(stranger), "Passed over, being unreadable and unlike the other files")
    return _less(traces, doubted, "Passed over, being one of a row of photographs", log)


def _endings(name: str) -> set[str]:
    """The suffixes in a name that may go on to a sheet or a label."""
    return set(re.findall(r"\.([a-z]{3,7})(?=$|/| \()", name.lower())) - {"zip"}


def _less(traces: Series, patterns: set[str], reason: str, log: Log) -> Series:
    """The traces but those from files whose names have one of the patterns."""
    kept = []
    for held in grouped(traces, _file):
        if patterns and names.pattern_of(held[0].file) in patterns:
            log.leave_out(held[0].file, reason)
        else:
            kept += held
    return kept if patterns else traces


def _without_previews(traces: Series, log: Log) -> Series:
    """Files whose names, or names and sizes, do not fit the series that the others form."""
    files = [held[0] for held in grouped(traces, _file)]
    kinds = {
        names.pattern_of(held[0].file): held
        for held in grouped(files, lambda t: names.pattern_of(t.file))
    }
    if len(kinds) < 2:
        return traces
    folders = [trace.file.split("/")[:-1] for trace in files]
    shared = len(list(takewhile(lambda parts: len(set(parts)) == 1, zip(*folders, strict=False))))
    own = {
        pattern: names.stems([held[0].file])[0].split("/", shared)[-1]
        for pattern, held in kinds.items()
    }
    odd = {
        pattern
        for pattern, held in kinds.items()
        if held[0].piece and _FOR_THE_EYE.search(own[pattern])
    }
    unmarked = {p for p in kinds if not names.marks_time(own[p]) and kinds[p][0].time is None}
    if 3 * sum(len(kinds[pattern]) for pattern in unmarked) <= len(files):
        odd |= unmarked
    usual = max(kinds.values(), key=len)
    if len(sizes := {t.piece and t.piece.picture for t in usual}) == 1 and 3 * len(usual) > 2 * len(
        files
    ):
        odd |= {
            p
            for p in unmarked
            if (piece := kinds[p][0].piece)
            and piece.picture not in sizes | {None}
            and None not in sizes
        }
    # A movie or a JPEG is often a copy, for showing, of masks that are saved without loss.
    exact = {pattern.rpartition(".")[0] for pattern in kinds if not _FOR_SHOWING.search(pattern)}
    for pattern in filter(_FOR_SHOWING.search, kinds):
        is_movie = len(kinds[pattern]) == 1 < len(usual) and kinds[pattern][0].time is not None
        odd |= {pattern} if is_movie or pattern.rpartition(".")[0] in exact else set()
    if odd == kinds.keys():
        return traces
    return _less(traces, odd, "Left out, not fitting the series that the other files form", log)


def _without_empty_frames(traces: Series, log: Log) -> Series:
    """Where other pictures have a frame round the object, a bare rectangle is such a frame."""
    if not any(FRAMED in trace.remarks for trace in traces):
        return traces
    for trace in traces:
        if BARE_FRAME in trace.remarks:
            log.blank(trace.file, trace.time, trace.where)
    return [trace for trace in traces if BARE_FRAME not in trace.remarks]


def _without_rims(traces: Series, log: Log) -> Series:
    """The rim of a dish is a ring round something solid. It keeps its size, or is large."""
    pictures = grouped((t for t in traces if t.piece), lambda t: (t.file, t.time, t.group))
    every = [[piece for trace in held for piece in (trace, *trace.others)] for held in pictures]
    hollow = [[piece for piece in pieces if _kind(piece) != "solid"] for pieces in every]
    if not any(hollow):
        return [_without_islands(trace) for trace in traces]
    solid = [max((p.area for p in pieces if _kind(p) == "solid"), default=0.0) for pieces in every]
    areas = np.sort([_hull(ring) for rings in hollow for ring in rings])
    grows = max(solid) > 1.15 * min(filter(None, solid), default=0.0)
    rims = []
    for pieces, rings, inside in zip(every, hollow, solid, strict=True):
        for ring in rings:
            assert ring.piece
            area = _hull(ring)
            stays = grows and _near(areas, area) >= max(2, 0.8 * len(pictures))
            # Labels that fill each other's holes are the layers of one object.
            loose = sum(piece.piece.pixels for piece in pieces if piece.piece) < 0.8 * area
            is_large = _kind(ring) == "ring" and loose and is_dish(ring.points, ring.piece.picture)
            if (stays or is_large) and max(SMALLEST, 0.003 * area) < inside < 0.9 * area:
                rims.append((area, ring.area > 0.9 * area))
    if 3 * len(rims) < sum(map(bool, hollow)):
        rims = []
    any_rim, closed = np.sort([area for area, _ in rims]), np.sort([a for a, shut in rims if shut])
    kept = []
    for trace in traces:
        pieces = []
        for piece in (replace(trace, others=()), *trace.others):
            if (
                rims
                and piece.piece
                and _near(closed if _kind(piece) == "solid" else any_rim, _hull(piece))
            ):
                where = replace(trace, points=piece.points, others=())
                log.leave_out(where, "Left out, being a ring round the object, as a dish's rim is")
            else:
                pieces.append(piece)
        if pieces:
            first = {name: getattr(pieces[0], name) for name in ("points", "piece", "remarks")}
            kept.append(_without_islands(replace(trace, **first, others=tuple(pieces[1:]))))
        elif not trace.label:
            log.blank(trace.file, trace.time, trace.where)
    return kept


def _kind(trace: Trace) -> str:
    return trace.piece.kind if trace.piece else ""


def _hull(trace: Trace) -> float:
    return float(trace.polygon.convex_hull.area)


def _near(areas: np.ndarray, area: float) -> int:
    """How many of the sorted areas are about this one."""
    return int(np.ptp(np.searchsorted(areas, [area * (1 - _SAME_SIZE), area * (1 + _SAME_SIZE)])))


def _without_islands(trace: Trace) -> Trace:
    """A piece in a hole of a larger one is part of that, as holes are filled."""
    if not trace.others:
        return trace
    kept: Series = []
    holed: Series = []
    for piece in (trace, *trace.others):
        if not any(outer.holds(piece.points[:1]) and outer.area > piece.area for outer in holed):
            kept.append(piece)
            holed += [piece] * bool(piece.piece and piece.area > piece.piece.pixels + 1)
    return replace(trace, others=tuple(kept[1:]))


def _timed_by_labels(traces: Series) -> Series:
    """The labels of one file are read together, as one may show how the others are meant."""
    asked = [t for t in traces if t.time is None and t.timing.source == LABELS]
    found = dict(zip(asked, names.times_in_labels([t.label for t in asked]), strict=True))
    timed = {
        trace: replace(trace, time=n.value, timing=Timing(LABELS, n.unit, n.may_be_a_name))
        for trace, n in found.items()
        if n
    }
    return [timed.get(trace, trace) for trace in traces]


def _timed_by_slices(traces: Series, log: Log) -> Series:
    """ROIs that all lie in one frame of a hyperstack, but in several slices."""
    placed = [trace for trace in traces if trace.timing.plane and not trace.piece]
    planes = {trace.timing.plane for trace in placed}
    if len({t.time for t in placed}) == 1 < len(planes) or all(
        t.time == t.timing.plane for t in placed
    ):
        for trace in placed[:1]:
            log.note("The ROIs' slices are taken for times, not depths", trace.file)
        moved = {
            t: replace(t, time=float(t.timing.plane), timing=replace(t.timing, source=SLICES))
            for t in placed
        }
        return [moved.get(trace, trace) for trace in traces]
    return traces


def _on_one_clock(traces: Series, log: Log) -> Series:
    """A microscope goes to its positions in turn, so their stamps differ within each round."""
    rounds = grouped((t for t in traces if t.timing.source == STAMPS), lambda t: t.timing.plane)
    stamps = sorted(sorted({time_of(trace) for trace in held}) for held in rounds)
    in_turn = all(one[-1] < other[0] for one, other in pairwise(stamps))
    if not in_turn or all(len(times) == 1 for times in stamps):
        return traces
    log.note("The series were stamped a little apart, so each frame gets their mean time")
    mean = {time: float(np.mean(times)) for times in stamps for time in times}
    return [replace(t, time=mean[time_of(t)]) if t.timing.source == STAMPS else t for t in traces]
