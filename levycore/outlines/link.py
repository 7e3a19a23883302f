"""Which outline is which object, once each has its time.

Names divide the outlines into scenes: pictures of one place over time. Within a scene, objects
are followed by their labels if those keep to their objects, and else by where they lie.
"""

import re
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from itertools import pairwise, product

import numpy as np

from levycore.errors import InputError
from levycore.outlines import names, nests, overlap
from levycore.outlines.log import Log
from levycore.outlines.overlap import Overlaps
from levycore.outlines.readers.pieces import AT_EDGE, LARGEST
from levycore.outlines.trace import LABELS, Series, Trace, grouped, time_of

_PASSING = "Left out, not being there throughout"
_MINOR = 0.1  # of the area of a mask's largest piece, on a typical day


def objects(
    traces: list[Trace], numbers: Mapping[str, names.Numeral], moving: bool, log: Log
) -> list[Series]:
    """Timed outlines as objects. `numbers` says where the time stands in each file's name."""

    def before(trace: Trace) -> str:
        return numbers[trace.file].before if numbers else trace.file.rpartition("/")[0]

    def rest(trace: Trace) -> str:
        return before(trace) + numbers[trace.file].after if numbers else trace.file

    if not moving and _groups_jump(traces):
        log.note("The objects' numbers change between times, so they are not used")
        traces = [replace(trace, group="", label=f"shape {i}") for i, trace in enumerate(traces, 1)]
    marks: list[tuple[str, Callable[[Trace], Hashable]]] = [
        ("the objects that the files name", lambda trace: trace.group),
        ("their files' names", lambda trace: (before(trace), trace.group)),
        ("their files' names", lambda trace: (rest(trace), trace.group)),
    ]
    n_times = len(_times(traces))
    for source, mark in marks:
        scenes = grouped(traces, mark)
        single = all(len({(t.time, t.file) for t in s}) == len(_times(s)) for s in scenes)
        if single and (n_times == 1 or max(len(_times(s)) for s in scenes) > 1 or traces[0].group):
            if len(scenes := _lasting(scenes, rest, log)) > 1:
                log.note(f"There are {len(scenes)} series, told apart by {source}")
            break
    else:
        scenes = grouped(traces, before)
        scenes = scenes if all(len(_times(scene)) > 1 for scene in scenes) else [traces]
    return [series for scene in scenes for series in _followed(scene, moving, log)]


def _times(traces: Series) -> set[float]:
    return set(map(time_of, traces))


def _frames(traces: Series) -> list[Series]:
    return grouped(sorted(traces, key=time_of), time_of)


def _groups_jump(traces: list[Trace]) -> bool:
    """Whether an object column only counts the outlines of each picture."""
    if not all(t.group and t.pole is None and not t.piece for t in traces):
        return False
    frames = _frames(traces)
    if any(len({t.file for t in f}) > 1 or len({t.group for t in f}) < len(f) for f in frames):
        return False
    if not overlap.renumbered(frames, lambda trace: trace.group):
        return False
    trial = Log()
    return max(map(len, overlap.tracks(frames, trial))) == len(frames) and not trial.notes


def _lasting(scenes: list[Series], name: Callable[[Trace], str], log: Log) -> list[Series]:
    """The scenes less those of a single time, which would leave the others only that."""
    times = [_times(scene) for scene in scenes]
    longest = max(map(len, times))
    words = [set(re.findall(r"[^\W_]+", name(scene[0]).casefold())) for scene in scenes]
    short = {i for i, scene in enumerate(scenes) if len(times[i]) < longest}
    out = {i for i in short if len(times[i]) == 1}
    takes: dict[tuple[int, float], Trace] = {}
    # A name with something added, at a few times, is a second take of the plain name's object.
    for i, plain in product((i for i in short if not scenes[i][0].group), range(len(scenes))):
        if i == plain or len(times[plain]) == 1 or not words[plain] <= words[i]:
            continue
        if 2 * len(times[i] & times[plain]) <= len(times[i] | times[plain]):
            takes |= {(plain, time_of(frame[0])): frame[0] for frame in _frames(scenes[plain])}
            for frame in _frames(scenes[i]) if i in out or times[i] & times[plain] else []:
                _twice(takes.setdefault((plain, time_of(frame[0])), frame[0]), frame[0])
                out.add(i)
    for trace in (trace for i in sorted(out) for trace in scenes[i]):
        log.leave_out(trace, _PASSING)
    return [scene for i, scene in enumerate(scenes) if i not in out]


def _twice(one: Trace, other: Trace) -> None:
    """Refuse two outlines of one object at one time, unless one is a mere copy."""
    if not np.array_equal(one.points, other.points):
        raise InputError(
            "times",
            f"{one.when} is there twice, as {one.name} and {other.name}; remove one, or "
            "rename it if it is another object",
        )


def _label(trace: Trace) -> str:
    """What a label says beside any time."""
    time = names.times_in_labels([trace.label])[0] if trace.timing.source == LABELS else None
    if time:
        return re.sub(r"[\W_]", "", time.before + time.after).casefold()
    return "" if re.fullmatch(r"shape \d+", trace.label) else trace.label.casefold()


def _followed(scene: Series, moving: bool, log: Log) -> list[Series]:
    frames = _frames(scene)
    labelled = grouped((trace for frame in frames for trace in frame), _label)
    if len(frames) == 1:
        return [[trace] for trace in scene]
    if len(frames) == len(scene):
        return by_pieces([trace for (trace,) in frames], moving, log)
    if (
        all(len(_times(track)) == len(track) for track in labelled)
        and 2 * max(map(len, labelled)) > len(frames)
        and not overlap.renumbered(frames, _label)
    ):
        source, kept = "their labels", _sharing_times(labelled)
        _leave_out(labelled, kept, _PASSING, log)
        found = [series for track in kept for series in by_pieces(track, moving, log)]
    else:
        # Beside label images, each piece of a mask with one value is an outline too.
        frames = [
            [p for t in frame for p in (t.pieces if not t.label else [t])] for frame in frames
        ]
        source, found = "where they lie", _by_place(frames, 0.0, log)
    if len(found) > 1:
        log.note(f"There are {len(found)} objects, told apart by {source}")
    log.lost_times |= _times(scene)
    return found


def by_pieces(series: Series, moving: bool, log: Log) -> list[Series]:
    """A mask's largest piece is the object, unless that is not the same piece throughout."""
    frames, trial = [trace.pieces for trace in series], Log()
    for before, after in pairwise(frames):
        if len(before) == len(after) == 1:
            (a,), (b,) = before, after
            if not (moving or a.pole is not None or nests.overlap(a, b)):
                Overlaps(before, after).note_doubt(0, 0, trial)
            continue
        step = Overlaps(before, after)
        if _lead_changes(step, moving):
            typical = np.quantile([frame[0].area for frame in frames], 0.5, method="lower")
            found = _by_place(frames, _MINOR * float(typical), log)
            log.note(
                "The largest piece of a mask is not the same one throughout, so its pieces are "
                f"followed by where they lie, and give {len(found)} object{'s' * (len(found) > 1)}"
            )
            log.lost_times |= _times(series)
            return found
        if step.smaller[0, 0] >= 0.3 or not moving:
            step.note_doubt(0, 0, trial)
    log.adopt(trial)
    for place, trace in enumerate(series):
        if _is_speck(trace, series[max(place - 1, 0) : place] + series[place + 1 : place + 2]):
            log.leave_out(trace, "Left out, being a speck in a picture that lacks the object")
            log.lost_times.add(time_of(trace))
            frames[place] = []
    for frame in frames:
        for piece in frame[1:]:
            log.leave_out(piece, LARGEST)
    return [[frame[0] for frame in frames if frame]]


def _lead_changes(step: Overlaps, moving: bool) -> bool:
    """Whether either largest piece is better continued by another than by the other largest.

    In pictures that are not registered, it may by chance lie where a crumb of debris did.
    """
    areas = np.log([trace.area for trace in step.before])
    unlike = np.abs(areas[:, None] - np.log([trace.area for trace in step.after]))
    likely = (step.union > 0.25) | ((unlike < unlike[0, 0]) & (not moving))
    rivals = np.where(step.firm & likely, step.union, 0)
    return bool(max(rivals[0].max(), rivals[:, 0].max()) > step.union[0, 0])


def _is_speck(trace: Trace, neighbours: Series) -> bool:
    """At either end of a series a tiny outline may be the object's seed, if it lies within it."""
    if not (trace.piece and neighbours and all(50 * trace.area < t.area for t in neighbours)):
        return False
    return len(neighbours) == 2 or not nests.overlap(trace, neighbours[0])


def _by_place(frames: list[Series], smallest: float, log: Log) -> list[Series]:
    """The objects that last, among those that are at some time larger than `smallest`."""
    trial = Log()
    every = overlap.tracks(frames, trial)
    large = [track for track in every if max(trace.area for trace in track) >= smallest]
    ends = {frames[0][0].time, frames[-1][0].time}
    lasting = [t for t in large if ends <= _times(t) and 4 * len(t) >= 3 * len(frames)]
    # A piece that drifts into view is cut by the edge at first.
    whole = [t for t in lasting if not (smallest and AT_EDGE in t[0].remarks)]
    kept = _sharing_times(whole or lasting or large, thrifty=True)
    _leave_out(large, kept, _PASSING, log)
    _leave_out(every, large, LARGEST, log)
    log.adopt(trial)
    return kept


def _nearly_same(a: Trace, b: Trace) -> bool:
    return 0.5 < a.area / b.area < 2 and bool(Overlaps([a], [b]).union > 0.5)


def _sharing_times(tracks: list[Series], thrifty: bool = False) -> list[Series]:
    """The longest track, and those others that leave all of them more than half its times.

    If `thrifty`, a track must also bring more outlines than it costs the others.
    """
    longest = shared = _times(max(tracks, key=len))
    kept: list[int] = []
    for place in sorted(range(len(tracks)), key=lambda place: -len(tracks[place])):
        both = shared & _times(tracks[place])
        gains = (len(kept) + 1) * len(both) > len(kept) * len(shared)
        if 2 * len(both) > len(longest) and (gains or not thrifty):
            shared = both
            kept.append(place)
    return [tracks[place] for place in sorted(kept)]


def _leave_out(tracks: list[Series], kept: list[Series], reason: str, log: Log) -> None:
    """Leave out the tracks that are not kept, unless one is a second take of one that is."""
    at_time = {time_of(frame[0]): frame for frame in _frames([t for track in kept for t in track])}
    places = set(map(id, kept))
    for track in (track for track in tracks if id(track) not in places):
        for trace in track:
            for other in at_time.get(time_of(trace), []):
                apart = trace.piece and trace.file != other.file and len(kept) == 1
                alike = len(track) == 1 or _label(trace) == _label(other)
                if apart or (alike and not trace.piece and _nearly_same(trace, other)):
                    _twice(other, trace)
            log.leave_out(trace, reason)
