"""What the readers of drawn shapes share."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from levycore._support.arrays import Bools, Floats, angle_grid
from levycore.errors import shown
from levycore.outlines.log import Log
from levycore.outlines.readers import pieces
from levycore.outlines.readers.cells import is_missing
from levycore.outlines.trace import LABELS, Timing, Trace

ELLIPSE_POINTS = 1440
BOXES = "has only boxes, and no outlines; export polygons or masks"
NO_OUTLINE = "Passed over, being points or lines and not outlines"
_CLOSED = 0.35  # the widest gap between the ends of a line that is an outline, by its length


def drawn(
    parts: Sequence[Floats], file: str, label: str, log: Log, **known: Any
) -> Iterator[Trace]:
    """The trace of a shape's largest part, whose label may hold a time if none is `known`."""
    if any(0 < np.isnan(part.sum(axis=1)).sum() <= len(part) / 20 for part in parts):
        log.leave_out(f"{file} ({label})" if label else file, "A point with no value is left out")
        parts = [part[~np.isnan(part.sum(axis=1))] for part in parts]
    trace = Trace(parts[0] if parts else np.empty((0, 2)), file, label, **known)
    if not parts:
        log.leave_out(trace.name, NO_OUTLINE)
        return
    if len(parts) > 1:
        traces = [replace(trace, points=part) for part in parts if len(part) > 2] or [trace]
        trace, *rest = sorted(traces, key=lambda trace: -trace.area)
        for other in rest:
            log.leave_out(other, "Only the largest part of a shape is kept")
    yield replace(trace, timing=Timing(LABELS)) if trace.time is None else trace


def painted(mask: Bools, name: str, log: Log, corner: Any = (0, 0)) -> list[Floats]:
    """The parts of a shape that was painted, and not drawn."""
    picture = (2 * len(mask), 2 * mask.shape[1] + 1)  # so that no piece is taken for a frame
    return [t.points + corner for t in pieces.outlines(mask, (0, 0), picture, name, log.tally)]


def from_runs(runs: list[int], rows: int, columns: int) -> Bools:
    """Runs of background and object in turn, along the rows."""
    if sum(runs) != rows * columns or min(runs) < 0:
        raise ValueError(f"the runs of a mask do not fill its {rows} × {columns} pixels")
    return np.repeat(np.arange(len(runs)) % 2 == 1, runs).reshape(rows, columns)


def label_or_number(label: object, number: int) -> str:
    return str(label or "").strip() or f"shape {number}"


def on_picture(file: str, picture: str, log: Log) -> str:
    """The name for shapes that `file` has drawn on `picture`, which is then not read as a mask."""
    picture = picture.strip().replace("\\", "/")
    log.annotated.add(picture.rpartition("/")[2].casefold())
    return f"{file}/{picture}" if picture else file


def points(pairs: Any) -> Floats:
    try:
        return np.atleast_2d(numbers(pairs))[:, :2] if len(pairs) else np.empty((0, 2))
    except (ValueError, TypeError, IndexError):
        raise ValueError(f"{shown(pairs)} is not a list of [x, y] numbers") from None


def numbers(values: Any) -> Floats:
    """The values as an array, with NaN for one that is null or "n/a"."""
    try:
        return np.array(values, dtype=np.float64)
    except ValueError:
        said = np.array(values, dtype=object)
        said[np.vectorize(lambda value: is_missing(str(value)), [bool])(said)] = np.nan
        return said.astype(np.float64)


def paired(values: Any) -> Floats:
    """x, y, x, y, … as points."""
    if len(values) % 2:
        raise ValueError(f"an outline has {len(values)} numbers, which are not pairs of x and y")
    return numbers(values).reshape(-1, 2)


def line(path: Floats) -> list[Floats]:
    """A line as the part of a shape, if it comes back near its start."""
    length = np.hypot(*np.diff(path, axis=0).T).sum()
    return [path] if len(path) > 3 and np.hypot(*(path[-1] - path[0])) <= _CLOSED * length else []


def ellipse(centre: Any, semi_axes: Any, turn: float = 0.0) -> Floats:
    angles = angle_grid(ELLIPSE_POINTS)
    return turned(semi_axes * np.column_stack([np.cos(angles), np.sin(angles)]), turn, centre)


def rectangle(corner: Any, size: Any, turn: float = 0.0) -> Floats:
    return turned(size * np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]]), turn, corner)


def turned(offsets: Floats, turn: float, origin: Any) -> Floats:
    """The offsets from `origin`, turned from x towards y."""
    cos, sin = np.cos(turn), np.sin(turn)
    return np.asarray(offsets @ np.array([[cos, sin], [-sin, cos]]) + origin, dtype=np.float64)


def xml(text: str) -> Any:
    from xml.etree import ElementTree

    if "<!ENTITY" in text:
        raise ValueError("it defines entities, which can swell without bound")
    return ElementTree.fromstring(text.lstrip())
