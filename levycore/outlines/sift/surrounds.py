"""Pieces of a mask that are no object: a dish's rim, an empty frame, a scale bar.

One picture can leave this in doubt, so they are judged with the others in view.
"""

from collections.abc import Callable

import numpy as np

from levycore._support.arrays import Floats
from levycore.outlines.log import Log
from levycore.outlines.readers.pieces import BARE_FRAME, FRAMED, SMALLEST, is_dish
from levycore.outlines.trace import Series, Trace, grouped, joined

_SAME_SIZE = 0.03  # how far a rim's area differs between pictures


def without(traces: Series, log: Log) -> Series:
    """The traces, with only those pieces that may be objects."""
    framed = any(FRAMED in trace.remarks for trace in traces)
    is_rim = _rims([trace for trace in traces if trace.piece])
    kept = []
    for trace in traces:
        if not trace.piece:
            kept.append(trace)
            continue
        pieces: Series = []
        for piece in trace.pieces:
            if is_rim(piece):
                log.leave_out(piece, "Left out, being a ring round the object, as a dish's rim is")
            elif trace.others and _is_bar(piece):
                log.leave_out(piece, "Left out, being a straight bar, as a scale bar is")
            elif not (framed and BARE_FRAME in piece.remarks):
                pieces.append(piece)
        kept += joined(_without_islands(pieces))
        if not (pieces or trace.label):
            log.blank(trace.file, time=trace.time, timing=trace.timing)
    return kept


def _rims(traces: Series) -> Callable[[Trace], bool]:
    """A rim is a ring beside something solid. It keeps its size as that grows, or is large."""
    pictures = [
        [piece for trace in held for piece in (trace, *trace.others)]
        for held in grouped(traces, lambda trace: (trace.file, trace.time, trace.object))
    ]
    hollow = [[piece for piece in pieces if _kind(piece) != "solid"] for pieces in pictures]
    if not any(hollow):
        return lambda piece: False
    solid = [max([0.0, *(p.area for p in pieces if _kind(p) == "solid")]) for pieces in pictures]
    areas = np.sort([_hull(ring) for rings in hollow for ring in rings])
    grows = max(solid) > 1.15 * min(filter(None, solid), default=0.0)
    rims = []
    for pieces, rings, inside in zip(pictures, hollow, solid, strict=True):
        filled = sum(piece.piece.pixels for piece in pieces if piece.piece)
        for ring in rings:
            assert ring.piece
            area = _hull(ring)
            stays = grows and _near(areas, area) >= max(2, 0.8 * len(pictures))
            # Labels that fill each other's holes are the layers of one object.
            loose = _kind(ring) == "ring" and filled < 0.8 * area
            swells = areas[-1] > 1.3 * areas[0] and len(pictures) > 1 and not grows
            is_large = loose and not swells and is_dish(ring.points, ring.piece.picture)
            if (stays or is_large) and max(SMALLEST, 0.003 * area) < inside < 0.9 * area:
                rims.append((area, ring.area > 0.9 * area))
    if 3 * len(rims) < sum(map(bool, hollow)):
        return lambda piece: False
    # The rim is known by its size in the other pictures too, where the object touches it.
    every, closed = np.sort([area for area, _ in rims]), np.sort([a for a, shut in rims if shut])
    return lambda piece: _near(closed if _kind(piece) == "solid" else every, _hull(piece)) > 0


def _is_bar(trace: Trace) -> bool:
    narrow, long = sorted(np.ptp(trace.points, axis=0))
    return bool(trace.piece and long > 4 * narrow and trace.piece.pixels > 0.99 * narrow * long)


def _kind(trace: Trace) -> str:
    return trace.piece.kind if trace.piece else ""


def _hull(trace: Trace) -> float:
    return float(trace.polygon.convex_hull.area)


def _near(areas: Floats, area: float) -> int:
    """How many of the sorted areas are about this one."""
    return int(np.ptp(np.searchsorted(areas, [area * (1 - _SAME_SIZE), area * (1 + _SAME_SIZE)])))


def _without_islands(pieces: Series) -> Series:
    """A piece in a hole of a larger one is part of that, as holes are filled."""
    if len(pieces) < 2:
        return pieces
    kept: Series = []
    holed: Series = []
    for piece in pieces:
        if not any(outer.area > piece.area and outer.holds(piece.points[:1]) for outer in holed):
            kept.append(piece)
            holed += [piece] * bool(piece.piece and piece.area > piece.piece.pixels + 1)
    return kept
