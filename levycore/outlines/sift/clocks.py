"""Stated times whose meaning shows only when several outlines are seen together."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from levycore.outlines import names
from levycore.outlines.log import Log
from levycore.outlines.trace import LABELS, SLICES, STAMPS, Series, Timing, grouped, time_of


def settled(traces: Series, log: Log) -> Series:
    files = grouped(traces, lambda trace: trace.file)
    traces = [trace for held in files for trace in _timed_by_labels(held)]
    return _on_one_clock(_timed_by_slices(traces, log), log)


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
    """ROIs that lie in no frame of a hyperstack, or all in one, may have slices for times."""
    placed = [trace for trace in traces if trace.timing.plane and not trace.piece]
    by_slice = all(trace.time == trace.timing.plane for trace in placed)
    if not placed or not (by_slice or len({trace.time for trace in placed}) == 1):
        return traces
    if any(column.is_time for column in names.varying(names.stems([t.file for t in placed]))):
        moved = {t: replace(t, time=None, timing=Timing()) for t in placed}  # they are depths
    elif len({trace.timing.plane for trace in placed}) > 1:
        log.note("The ROIs' slices are taken for times, not depths")
        timing = replace(placed[0].timing, source=SLICES)
        moved = {t: replace(t, time=float(t.timing.plane), timing=timing) for t in placed}
    else:
        return traces
    return [moved.get(trace, trace) for trace in traces]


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
