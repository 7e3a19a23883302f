"""Files that lie beside a series and are not of it."""

import re
from collections import Counter
from itertools import takewhile

from levycore.errors import InputError
from levycore.outlines import names
from levycore.outlines.log import Log, NoOutlines, Photograph
from levycore.outlines.trace import Series, Trace, grouped

_FOR_THE_EYE = re.compile(r"preview|overview|overlay|thumb|montage|summary|contact.?sheet", re.I)
_LOSSY = re.compile(r"\.(jpe?g|gif)$")


def beside_strangers(traces: Series, strangers: list[InputError], log: Log) -> Series:
    """A photograph beside its annotations is no fault; one bad table in a row of good ones is."""
    files = {trace.file for trace in traces}
    good = Counter(map(names.pattern_of, files))
    bad = Counter(names.pattern_of(stranger.key) for stranger in strangers)
    # Among photographs, the odd one that looks like a mask is none.
    doubted = {pattern for pattern in good if 2 * bad[pattern] > good[pattern]}
    faults = sum(not isinstance(stranger, NoOutlines) for stranger in strangers)
    kinds = {ending for file in files for ending in _endings(file)}
    for stranger in strangers:
        in_series = names.pattern_of(stranger.key) in good
        if isinstance(stranger, NoOutlines):
            harmless = not in_series or isinstance(stranger, Photograph)
        else:  # such as a table of areas and centroids, beside masks
            harmless = len(files) > max(1, faults) and kinds.isdisjoint(_endings(stranger.key))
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


def without_previews(traces: Series, log: Log) -> Series:
    """The traces less those of files that do not fit the series which the others form."""
    files = list({trace.file: trace for trace in traces}.values())
    kinds = {_pattern(alike[0]): alike for alike in grouped(files, _pattern)}
    if len(kinds) < 2:
        return traces
    folders = zip(*(trace.file.split("/")[:-1] for trace in files), strict=False)
    shared = len(list(takewhile(lambda parts: len(set(parts)) == 1, folders)))
    own = {p: names.stems([alike[0].file])[0].split("/", shared)[-1] for p, alike in kinds.items()}
    untimed = {p for p in kinds if kinds[p][0].time is None and not names.marks_time(own[p])}
    few_untimed = 3 * sum(len(kinds[pattern]) for pattern in untimed) <= len(files)
    usual = max(kinds.values(), key=len)
    looks = {_look(trace) for trace in usual}
    one_look = len(looks) == 1 and None not in looks and 3 * len(usual) > 2 * len(files)
    # Among numbered samples, a picture unlike the rest is one more sample.
    one_look &= not any(n.counts_objects for n in names.numbers_in([usual[0].file])[0][-1:])
    exact = {pattern.rpartition(".")[0] for pattern in kinds if not _LOSSY.search(pattern)}

    def is_odd(pattern: str) -> bool:
        first, *more = kinds[pattern]
        other_look = one_look and _look(first) not in {*looks, None}
        # A movie or a JPEG is often a copy, for showing, of masks that are saved without loss.
        is_movie = first.time is not None and not more and len(usual) > 1
        return bool(
            (first.piece and _FOR_THE_EYE.search(own[pattern]))
            or (pattern in untimed and (few_untimed or other_look))
            or (_LOSSY.search(pattern) and (is_movie or pattern.rpartition(".")[0] in exact))
        )

    odd = set(filter(is_odd, kinds))
    reason = "Left out, not fitting the series that the other files form"
    return traces if odd == kinds.keys() else _less(traces, odd, reason, log)


def _pattern(trace: Trace) -> str:
    return names.pattern_of(trace.file)


def _look(trace: Trace) -> tuple[tuple[int, int], bool] | None:
    """The size of its picture, and whether that is in colour."""
    return (trace.piece.picture, trace.piece.coloured) if trace.piece else None


def _less(traces: Series, patterns: set[str], reason: str, log: Log) -> Series:
    """The traces but those from files whose names have one of the patterns."""
    files = dict.fromkeys(trace.file for trace in traces if patterns)
    out = dict.fromkeys(file for file in files if names.pattern_of(file) in patterns)
    for file in out:
        log.leave_out(file, reason)
    return [trace for trace in traces if trace.file not in out]
