"""Files that lie beside a series and are not of it."""

import re
from collections import Counter

from levycore.errors import InputError
from levycore.outlines import names
from levycore.outlines.log import Log, NoOutlines, Photograph
from levycore.outlines.trace import Series

_FOR_THE_EYE = re.compile(r"preview|overview|overlay|thumb|montage|summary|contact.?sheet", re.I)
_LOSSY = re.compile(r"\.(jpe?g|gif)$")


def beside_strangers(traces: Series, strangers: list[InputError], log: Log) -> Series:
    """A photograph beside its annotations is no fault; one bad table in a row of good ones is."""
    files = {trace.file for trace in traces}
    good = Counter(map(names.form_of, files))
    bad = Counter(names.form_of(stranger.key) for stranger in strangers)
    # Among photographs, the odd one that looks like a mask is none.
    doubted = {pattern for pattern in good if 2 * bad[pattern] > good[pattern]}
    faults = sum(not isinstance(stranger, NoOutlines) for stranger in strangers)
    kinds = {ending for file in files for ending in _endings(file)}
    for stranger in strangers:
        in_series = names.form_of(stranger.key) in good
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
    out = {file for file in files if doubted and names.form_of(file) in doubted}
    for file in sorted(out):
        log.leave_out(file, "Passed over, being one of a row of photographs")
    return [trace for trace in traces if trace.file not in out]


def _endings(name: str) -> set[str]:
    """The suffixes in a name that may go on to a sheet or a label."""
    return set(re.findall(r"\.([a-z]{3,7})(?=$|/| \()", name.lower())) - {"zip"}


def previews(traces: Series) -> set[str]:
    """The pictures that were saved for the eye, beside masks that were saved without loss."""
    files = {trace.file: trace for trace in traces if trace.piece}
    everywhere = all(_FOR_THE_EYE.search(file) for file in files)  # as in a folder's name
    exact = {names.stem(file) for file in files if not _LOSSY.search(file.lower())}
    stills = sum(trace.time is None for trace in files.values())
    found = {
        file
        for file, trace in files.items()
        if (_FOR_THE_EYE.search(file) and not everywhere)
        or (
            _LOSSY.search(file.lower())
            and (names.stem(file) in exact or (trace.time is not None and stills > 1))
        )
    }
    return found if len(found) < len({trace.file for trace in traces}) else set()
