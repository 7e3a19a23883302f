"""Taking the strays out of what was read. Uses traces."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

from levycore._support.limits import MAX_COORDINATE
from levycore.errors import InputError
from levycore.outlines import names, units
from levycore.outlines.log import Log
from levycore.outlines.readers import imagej, masks, shapes
from levycore.outlines.sift import files, surrounds
from levycore.outlines.trace import Series, Trace, grouped


def sift(traces: Series, strangers: list[InputError], log: Log) -> Series:
    """`strangers` say why files gave nothing."""
    traces = imagej.by_slices(_with_lone_labels(_without_slips(traces, log)))
    if traces and all(trace.is_box for trace in traces):
        raise InputError(traces[0].file, shapes.BOXES)
    traces = _in_one_unit(traces)
    _refuse_sections(traces, log)
    return surrounds.without(files.beside_strangers(traces, strangers, log), log)


def _with_lone_labels(traces: Series) -> Series:
    """Among label images, one that holds a single object looks like a mask of two values."""
    labelled = {names.form_of(trace.file) for trace in traces if trace.piece and trace.label}
    for movie in grouped(traces, lambda trace: trace.file):
        # In the same place, another value is more likely another program's white.
        lone = pairwise(trace for trace in movie if trace.value)
        if any(a.value != b.value and not b.holds(a.centroid[None]) for a, b in lone):
            labelled.add(names.form_of(movie[0].file))
    return [
        replace(trace, label=trace.value)
        if trace.value and not trace.others and names.form_of(trace.file) in labelled
        else trace
        for trace in traces
    ]


def _in_one_unit(traces: Series) -> Series:
    """Another objective may state its pixel size in another unit. The commonest is kept."""
    stated = Counter(t.unit for t in traces if t.unit in units.MICRONS and not t.tabulated)
    if len(stated) < 2:
        return traces
    [(unit, _)] = stated.most_common(1)

    def converted(trace: Trace) -> Trace:
        size = trace.pixel_size * units.MICRONS[trace.unit] / units.MICRONS[unit]
        return replace(trace, pixel_size=size, unit=unit, others=(*map(converted, trace.others),))

    return [converted(t) if t.unit in stated and not t.tabulated else t for t in traces]


def _refuse_sections(traces: Series, log: Log) -> None:
    """Objects may each be drawn at their own depth, but not one object at several."""
    for held in grouped(traces, lambda trace: (trace.picture, trace.time)):
        if np.ptp(depths := np.array([trace.depth for trace in held])):
            centres = np.array([trace.centroid for trace in held])
            if any(trace.holds(centres[depths != trace.depth]) for trace in held):
                masks.refuse_depths(held[0].picture, "outlines lie above each other along z", log)


def _without_slips(traces: Series, log: Log) -> Series:
    """A slip of the mouse leaves a shape with no area. If most are so, the file is at fault."""
    kept, slips = [], []
    for trace in traces:
        if not np.all(np.abs(trace.points) < np.float64(MAX_COORDINATE)):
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
