"""What `scripts/fit.js` shows of the outlines."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from levycore._support.arrays import Floats
from levycore.fitting.diagnostics import Diagnostics
from levycore.outlines import Outlines

from . import left_out
from .selection import Selection
from .work import State

_PAGE = 6
_MOST_RINGS = 24
_MOST_POINTS = 1000
_MOST_ROWS = 300


@dataclass(frozen=True)
class Look:
    """`first` is the first object in view."""

    first: int = 0
    y_down: bool = False


def outlines(selection: Selection | None, look: Look, state: State) -> dict[str, Any]:
    if selection is None:
        return {"welcome": True}
    source, data = selection.source, selection.data
    count, times = len(selection.objects), data.times
    span = f"{times.size} times from {times[0]:g} to {times[-1]:g}"
    total = len(selection.radius)
    first = min(look.first, total - 1) // _PAGE * _PAGE
    shades = _shades(source.times, source.times)
    reasons = tuple({item.reason for item in getattr(source, "left_out", ())})
    return {
        "title": "Simulated sample" if selection.simulated else "Your outlines",
        "about": f"{count:,} object{'s' * (count > 1)}, {span if times.size > 1 else 'one time'}",
        "pictures": {
            "objects": [_object(selection, i) for i in range(first, min(first + _PAGE, total))],
            "pages": {"first": first, "size": _PAGE, "total": total},
            "compared": state.diagnostics and _compared(selection, state.diagnostics),
            "times": [
                [f"{time:g}", shade, i not in selection.times_out]
                for i, (time, shade) in enumerate(zip(source.times, shades, strict=True))
            ],
            "down": look.y_down,
        },
        "large": state.fit is None,
        "leftOut": left_out.content(selection, shades, look.y_down),
        "notes": [{"text": note} for note in data.notes if not note.startswith(reasons)],
        "listing": _listing(data) if isinstance(data, Outlines) else None,
    }


def _shades(times: Floats, among: Floats) -> list[float]:
    """Places on the colour ramp, by rank, so that close times differ too."""
    return [float(x) for x in np.interp(times, among, np.linspace(0, 1, among.size))]


def _object(selection: Selection, place: int) -> dict[str, Any]:
    source, kept = selection.source, np.array(selection.frames)
    frames = kept[np.unique(np.linspace(0, kept.size - 1, _MOST_RINGS).round().astype(int))]
    radius, start = selection.radius[place], place * source.times.size
    label = f"Object {place + 1} of {len(selection.radius)}" * (len(selection.radius) > 1)
    tile = _tile(label, radius[frames], _shades(source.times[frames], source.times))
    tile |= {"place": place, "used": place not in selection.objects_out}
    if isinstance(source, Outlines):
        traced = [source.traced[start + i] for i in frames]
        thinned = [points[:: len(points) // _MOST_POINTS + 1] for points in traced]
        tile["traced"] = [points.astype(np.float32).ravel() for points in thinned]
        tile["name"] = source.names[start + frames[0]]
        if missed := [
            f"{source.times[i]:g}" for i in kept if radius[i].min() == 0 < radius[i].max()
        ]:
            when = f" at t = {missed[0]}" + " and later" * (len(missed) > 1)
            tile["warning"] = "The centre lies outside it" + when * (source.times.size > 1)
    return tile


def _compared(selection: Selection, diagnostics: Diagnostics) -> list[dict[str, Any]]:
    # A fit may have shifted the clock, but it keeps the last time.
    times = diagnostics.observed.times
    shades = _shades(times + selection.data.times[-1] - times[-1], selection.source.times)
    label = "Sample" if selection.simulated else "Observed"
    label += f", object {selection.objects[0] + 1}" * (len(selection.radius) > 1)
    simulated = [
        _tile("Simulated from the fit", radius, shades) | {"colour": "theory"}
        for radius in diagnostics.simulated.radius
    ]
    return [_tile(label, diagnostics.observed.radius, shades) | {"observed": True}, *simulated]


def _tile(label: str, radius: Floats, shades: list[float]) -> dict[str, Any]:
    """`colour` stands in for the ramp where there is only one time."""
    rings = list(radius.astype(np.float32))
    return {"label": label, "colour": "simulated", "rings": rings, "shades": shades, "traced": []}


def _listing(data: Outlines) -> dict[str, Any]:
    times = np.broadcast_to(data.times, data.star_defect.shape).ravel()
    columns = zip(
        data.names, times, data.radius.mean(axis=-1).ravel(), data.star_defect.ravel(), strict=True
    )
    rows = [[name, f"{t:g}", f"{size:.4g}", f"{defect:.1%}"] for name, t, size, defect in columns]
    return {
        "title": "Each outline" if len(rows) <= _MOST_ROWS else f"The first {_MOST_ROWS} outlines",
        "head": ["Outline", "Time", "Mean radius", "Not star-shaped"],
        "rows": rows[:_MOST_ROWS],
    }
