"""Which outline is which object, once each has its time and its scene.

An object that a file names is that object. Others are followed by their labels if those keep to
their objects, and else by where they lie. Any object may be missing at any time.
"""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

from levycore.errors import InputError
from levycore.outlines import names, overlap
from levycore.outlines.log import Log
from levycore.outlines.overlap import Overlaps
from levycore.outlines.readers.pieces import AT_EDGE, LARGEST
from levycore.outlines.rows import Row, Sheet, time_of
from levycore.outlines.trace import Series, Trace, grouped

MINOR = 0.1  # of the area of a mask's largest piece
_PASSING = "Left out, being a speck or a stray that does not last"
_RIVAL = 0.4  # of the same; such a piece may be the largest at another time
_GROWS = 1.25  # dirt keeps its area to within this factor

Track = list[Row]


def name_objects(sheet: Sheet, by_user: bool, log: Log) -> None:
    """`by_user` says that the scenes are named as the user wants them."""
    rows = sheet.used
    if not by_user:
        _join_retakes(rows)
        stated = Counter((row.group, row.object, row.time) for row in rows)
        if all(row.object for row in rows) and max(stated.values(), default=0) == 1:
            for row in rows:  # one study in several files
                row.scene = ""
    found: list[tuple[str, str, Track]] = []
    for scene in grouped(rows, lambda row: (row.group, row.scene.casefold(), row.object)):
        tracks = _tracks(scene, log)
        for number, track in enumerate(tracks, 1):
            labels = {row.trace.label for row in track}
            label = labels.pop() if len(labels) == 1 else ""
            own = (label or str(number)) if len(tracks) > 1 else ""
            found.append((scene[0].scene, f"{scene[0].object} {own}".strip(), track))
    scenes = [scene for scene, _, _ in found]
    if found and not by_user:
        scenes = names.distinctive(scenes) if len({*scenes}) > 1 else [""] * len(scenes)
    called = [f"{scene} {own}".strip() for scene, (_, own, _) in zip(scenes, found, strict=True)]
    if len({*called}) < len(called):  # mice are often numbered afresh in each group
        called = [
            f"{t[0].group} {name}".strip() for name, (*_, t) in zip(called, found, strict=True)
        ]
    taken = Counter(called)
    for number, (name, (*_, track)) in enumerate(zip(called, found, strict=True), 1):
        for row in track:
            row.object = name if name and taken[name] == 1 else f"{name} {number}".strip()


def _join_retakes(rows: list[Row]) -> None:
    """A name with something added, seen once or in its gaps, is another take of the plain one."""
    scenes = {held[0].scene: held for held in grouped(rows, lambda row: row.scene)}
    times = {scene: {row.time for row in held} for scene, held in scenes.items()}
    for scene, held in scenes.items() if len({row.time for row in rows}) > 1 else []:
        own = times[scene]
        for plain in filter(times.get, names.shortenings(scene)):
            if len(own) == 1 or (len(own) < len(times[plain]) and own.isdisjoint(times[plain])):
                for row in held:
                    row.scene = plain


def _tracks(scene: list[Row], log: Log) -> list[Track]:
    frames = grouped(sorted(scene, key=time_of), time_of)
    for frame in frames:
        pictures = grouped(frame, lambda row: (row.trace.file, row.trace.timing.plane))
        for copy in pictures[1:]:
            if np.array_equal(copy[0].trace.points, frame[0].trace.points):
                for row in copy:
                    row.untick(f"Left out, being a copy of {frame[0].source}")
    frames = [[row for row in frame if row.use] for frame in frames]
    rows = [row for frame in frames for row in frame]
    # Two pictures of one scene at one time are left as they are, for the user to settle.
    twice = any(len({row.trace.file for row in frame}) > 1 for frame in frames)
    twice &= not rows[0].trace.file.lower().endswith(".roi")
    pieces = all(row.trace.piece and not row.trace.label for row in rows)
    if twice or (rows[0].object and not rows[0].trace.piece):
        return [_largest(rows)]
    # Linking is done in the objects' own lengths, since the objective may have been changed.
    mixed = len({row.pixel_size for row in rows}) > 1 and len({row.unit for row in rows}) == 1
    row_of = {_scaled(row) if mixed else row.trace: row for row in rows}
    traces = grouped(row_of, lambda trace: row_of[trace].time)
    if pieces:
        tracks = _of_pieces(traces, log)
    elif len(frames) == 1:
        tracks = [[trace] for trace in traces[0] if not trace.rank]
    else:
        tracks = _of_labels(
            [[t for t in frame if not (t.rank and t.label)] for frame in traces], log
        )
    kept = {trace for track in tracks for trace in track}
    for trace, row in row_of.items():
        if trace not in kept:
            row.untick(LARGEST if trace.rank else _PASSING)
    return [[row_of[trace] for trace in track] for track in tracks]


def _scaled(row: Row) -> Trace:
    return replace(row.trace, points=row.trace.points * row.pixel_size)


def _largest(rows: list[Row]) -> Track:
    for row in rows:
        if row.trace.rank:
            row.untick(LARGEST)
    return [row for row in rows if row.use]


def _of_labels(frames: list[Series], log: Log) -> list[Series]:
    every = [trace for frame in frames for trace in frame]
    labelled = grouped(every, lambda trace: trace.label.casefold())
    painted = bool(every[0].piece)
    if len(every) == len(frames) and not (painted and 1 < len(labelled) < len(every)):
        return [every]
    # Shapes drawn over each other at a few times are second takes, for the user to choose from.
    crowded = [frame for frame in frames if len(frame) > 1]
    if 0 < 2 * len(crowded) < len(frames) and all(
        Overlaps(f, f).union.min() > 0.5 for f in crowded
    ):
        return [every]
    shifts = overlap.drift(frames, log)
    distinct = all(len({t.label.casefold() for t in frame}) == len(frame) for frame in frames)
    numbered = any(not trace.label or trace.label.startswith("shape ") for trace in every)
    lasting = distinct and not numbered and len(labelled) < len(every)
    if lasting and not overlap.renumbered(frames, shifts):
        log.note("Objects in one picture are told apart by their labels")
        return labelled
    log.note("Objects in one picture are told apart by where they lie")
    tracks = overlap.tracks(frames, shifts, log)
    _require_followed(frames, tracks)
    return tracks if painted else [track for track in tracks if len(track) > 1] or tracks


def _of_pieces(frames: list[Series], log: Log) -> list[Series]:
    """The pieces of masks of two values. Beside one object, those that do not grow are dirt."""
    leads = [frame[0] for frame in frames]
    alone = [t for i, t in enumerate(leads) if not _is_speck(t, leads[max(i - 1, 0) : i + 2])]
    if len(frames) == 1 or all(len(frame) == 1 for frame in frames):
        return [alone]
    shifts = overlap.drift(frames, trial := Log())
    tracks = overlap.tracks(frames, shifts, trial)
    smallest = MINOR * np.quantile([lead.area for lead in leads], 0.5, method="lower")
    large = [t for t in tracks if len(t) > 1 and max(piece.area for piece in t) >= smallest]
    _require_followed([[p for p in f if _RIVAL * f[0].area < p.area] for f in frames], tracks)
    # A piece that drifts into view is cut by the edge at first.
    large = [track for track in large if AT_EDGE not in track[0].remarks] or large
    colonies = [
        track
        for track in large
        if 2 * len(track) > len(frames) and track[-1].area > _GROWS * track[0].area
    ]
    steps = zip(pairwise(frames), np.diff(shifts, axis=0), strict=True)
    changes = any(_lead_changes(Overlaps(*pair, shift)) for pair, shift in steps)
    if not large or not (changes or any(track[-1].rank for track in colonies)):
        return [alone]
    log.note("The pieces of the masks are followed by where they lie")
    log.adopt(trial)
    return large


def _require_followed(frames: list[Series], tracks: list[Series]) -> None:
    """Refuse pictures of several objects, few of which are found again."""
    possible = sum(min(len(before), len(after)) for before, after in pairwise(frames))
    linked = {trace for track in tracks for trace in track[1:]}
    found = sum(trace in linked for frame in frames for trace in frame)
    if possible >= 2 * (len(frames) - 1) and 2 * found < possible:
        raise InputError(
            frames[1][0].file,
            "its objects have moved too far to be followed by overlap. Register the pictures, "
            "track the objects first, or name them in the sheet",
        )


def _lead_changes(step: Overlaps) -> bool:
    """Whether either largest piece is better continued by another than by the other largest.

    In pictures that are not registered, it may by chance lie where a crumb of debris did.
    """
    areas = np.log([trace.area for trace in step.before])
    unlike = np.abs(areas[:, None] - np.log([trace.area for trace in step.after]))
    rivals = np.where(step.firm & ((step.union > 0.25) | (unlike < unlike[0, 0])), step.union, 0)
    return bool(max(rivals[0].max(), rivals[:, 0].max()) > step.union[0, 0])


def _is_speck(trace: Trace, near: Series) -> bool:
    """At either end of a series a tiny outline may be the object's seed, if it lies within it."""
    others = [other for other in near if other is not trace]
    if not (others and all(50 * trace.area < other.area for other in others)):
        return False
    return len(others) == 2 or not others[0].holds(trace.centroid[None])
