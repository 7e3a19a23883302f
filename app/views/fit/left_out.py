"""What `scripts/fit-left-out.js` shows: the outlines that were read, over those that were not."""

import re
from typing import Any

import numpy as np

from levycore._support.arrays import Floats
from levycore.drawing.shapes import even_choice
from levycore.outlines import Outlines
from levycore.outlines.trace import grouped, listed

from .selection import Selection

_MOST_OUTLINES = 150
_MOST_POINTS = 200
_MOST_NAMES = 8


def content(selection: Selection, shades: list[float], y_down: bool) -> dict[str, Any] | None:
    """`shades` are the places of the source's times on the colour ramp."""
    source = selection.source
    if not isinstance(source, Outlines) or not source.left_out:
        return None
    dropped = [item.points for item in source.left_out if item.points is not None]
    centres = source.centres.reshape(-1, 2)
    # A map's coordinates are too long for single precision.
    origin = centres[0]
    # Objects in other pictures would only be in the way.
    files = {_file(item.name) for item in source.left_out if item.points is not None}
    beside = np.array([_file(name) in files for name in source.names]).reshape(-1, len(shades))
    kept = np.flatnonzero(np.repeat(beside.any(axis=1) | (not beside.any()), len(shades)))
    kept = kept[even_choice(len(kept) if dropped else 0, _MOST_OUTLINES)]
    return {
        "count": len(source.left_out),
        "reasons": [
            [same[0].reason, listed(list(dict.fromkeys(item.name for item in same)), _MOST_NAMES)]
            for same in grouped(source.left_out, lambda item: item.reason)
        ],
        "dropped": [
            _thinned(dropped[i] - origin) for i in even_choice(len(dropped), _MOST_OUTLINES)
        ],
        "kept": [
            _thinned(source.traced[i] / source.pixel_size + centres[i] - origin) for i in kept
        ],
        "shades": [shades[i % len(shades)] for i in kept],
        "down": y_down,
    }


def _file(name: str) -> str:
    """The name less any label and frame."""
    return re.sub(r"(?s)(\.\w+)( \(.*\))?(, frame \d+)?$", r"\1", name)


def _thinned(points: Floats) -> Any:
    return points[:: len(points) // _MOST_POINTS + 1].astype(np.float32).ravel()
