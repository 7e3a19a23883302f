"""The check step: a thumbnail of each object at each time, which `scripts/fit-grid.js` draws."""

from typing import Any

import numpy as np

from levycore._support.numerals import in_full
from levycore.drawing.colours import group_colours, time_colours
from levycore.outlines.selection import time_labels

from .selection import Selection, file_of

_RAYS = 48
_MOST_CELLS = 800  # on one page
_MOST_ROWS = 64


def grid(selection: Selection, first_shown: int, y_down: bool) -> dict[str, Any]:
    """One page of the objects, group by group."""
    source, groups = selection.source, selection.groups
    count, n_times, n_angles = source.by_object.shape
    named = list(dict.fromkeys(filter(None, groups)))
    colour_of = dict(zip(named, group_colours(len(named)), strict=False))
    rank = {group: place for place, group in enumerate([*named, ""])}
    size = min(max(_MOST_CELLS // n_times, 1), _MOST_ROWS)
    first = min(first_shown, count - 1) // size * size
    places = sorted(range(count), key=lambda place: rank[groups[place]])[first : first + size]
    rays = np.unique(np.arange(_RAYS) * n_angles // _RAYS)
    radius = np.maximum(source.by_object[places][..., rays], 0)
    sources = getattr(source, "names", None) or [""] * (count * n_times)
    objects, outlines, seen = selection.ticked("object"), selection.ticked("outline"), source.seen
    rows = [
        {
            "place": place,
            "name": selection.names[place],
            "group": groups[place],
            "colour": colour_of.get(groups[place], ""),
            "used": objects[place],
            "warning": _warning(selection, place),
            "cells": [
                [outlines[i], file_of(sources[i]), in_full(selection.own_times.flat[i])]
                if seen.flat[i]
                else None
                for i in range(place * n_times, (place + 1) * n_times)
            ],
        }
        for place in places
    ]
    dates = getattr(source, "dates", ()) or [""] * n_times
    times = zip(
        selection.times, time_colours(n_times), selection.ticked("time"), dates, strict=True
    )
    return {
        "rows": rows,
        "times": [[in_full(time), *rest] for time, *rest in times],
        "timeUnit": source.units.get("time", ""),
        "angles": source.angles[rays].tolist(),
        "radii": np.nan_to_num(radius / (np.nanmax(source.radius) or 1)).astype(np.float32).ravel(),
        "pages": {"first": first, "size": size, "total": count},
        "down": y_down,
    }


def _warning(selection: Selection, place: int) -> str:
    radius = selection.source.by_object[place]
    missed = np.flatnonzero(selection.kept[place] & (radius.min(axis=1) == 0) & radius.any(axis=1))
    if selection.simulated or not missed.size:
        return ""
    when = f" at {time_labels(selection.source)[missed[0]]}" + " and later" * (len(missed) > 1)
    return "The centre lies outside it" + when * (len(radius) > 1)
