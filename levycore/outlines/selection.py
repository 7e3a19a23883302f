"""Leaving out outlines, objects and times, as the Fit page and `levycore fit` do."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any, TypeVar

import numpy as np

from levycore._support.arrays import Bools, Floats
from levycore._support.numerals import time_text
from levycore.errors import InputError
from levycore.outlines.measure import Outlines
from levycore.outlines.trace import listed
from levycore.profiles import Profiles, object_labels

Data = TypeVar("Data", bound=Profiles)


def without(source: Data, objects_out: Collection[int], times_out: Collection[int]) -> Data:
    """`source` less the objects and times at these places."""
    count, n_times, _ = source.by_object.shape
    objects = [i for i in range(count) if i not in objects_out]
    frames = [i for i in range(n_times) if i not in times_out]
    if not (objects and frames):
        raise InputError("", f"At least one {'time' if objects else 'object'} must stay.")

    # An object or a time that is left with no outline goes too.
    seen = source.seen[np.ix_(objects, frames)]
    if not seen.any():
        raise InputError("", "At least one outline must stay.")
    objects, frames = [*compress(objects, map(any, seen))], [*compress(frames, map(any, seen.T))]
    labels, whens = object_labels(source), time_labels(source)
    out = [_called(labels[i]) for i in sorted(objects_out)] + [whens[i] for i in sorted(times_out)]
    moved = 0 in times_out and getattr(source, "centring", "") == "first"
    note = (
        f"Left out: {', '.join(out)}."
        + " The centre is still that of the first outline read." * moved
    )
    data = source[objects, frames] if source.radius.ndim == 3 else source[frames]
    kept = tuple(labels[i] for i in objects) if count > 1 else source.objects
    data = replace(data, notes=(note,) * bool(out) + source.notes, objects=kept)
    if not isinstance(data, Outlines) or count == 1:
        return data
    # The outlines' own labels repeat, so messages about one need its object.
    owners = (labels[i] for i in objects for _ in frames)
    names = (
        name if not name or (owner in name and not owner.isdigit()) else f"{_called(owner)}, {name}"
        for owner, name in zip(owners, data.names, strict=True)
    )
    return replace(data, names=tuple(names))


def blanked(source: Data, out: Bools) -> Data:
    """`source` with the outlines that are marked over (objects, times) as missing."""
    if not out.any():
        return source
    labels, whens = object_labels(source), time_labels(source)
    cells = [f"{_called(labels[i])} at {whens[j]}" for i, j in np.argwhere(out)]
    note = f"Left out: {listed(cells, 12)}."
    radius = np.where(out.reshape(*source.radius.shape[:-1], 1), np.nan, source.radius)
    return replace(source, radius=radius, rate=None, notes=(note, *source.notes))


def retimed(source: Data, times: Floats) -> Data:
    """`source` at other times, given over (objects, times). No object may have one twice."""
    seen = source.seen
    if (times == source.times)[seen].all():
        return source
    grid, columns = np.unique(times[seen], return_inverse=True)
    # For each object and new time, the place of its outline. The last place stands for none.
    places = np.full((len(seen), grid.size), -1)
    places[np.nonzero(seen)[0], columns] = np.flatnonzero(seen)
    places = places.reshape(*source.radius.shape[:-2], -1)

    def moved(values: Floats, missing: float) -> Floats:
        rows = values.reshape(seen.size, *values.shape[places.ndim :])
        return np.take(np.concatenate([rows, np.full_like(rows[:1], missing)]), places, axis=0)

    fields: dict[str, Any] = {"radius": moved(source.radius, np.nan), "rate": None}
    if isinstance(source, Outlines):
        traced, names = (*source.traced, np.empty((0, 2))), (*source.names, "")
        fields |= {
            "centres": moved(source.centres, np.nan),
            "star_defect": moved(source.star_defect, 0),
            "traced": tuple(traced[i] for i in places.flat),
            "names": tuple(names[i] for i in places.flat),
            "dates": (),
        }
    return replace(
        source, times=grid, notes=("Some times were corrected.", *source.notes), **fields
    )


def time_labels(data: Profiles) -> Sequence[str]:
    """Each time in the user's terms: its date, or "t = 3"."""
    return getattr(data, "dates", ()) or [f"t = {time_text(t, data.times)}" for t in data.times]


def object_places(key: str, wanted: Collection[str], data: Profiles) -> set[int]:
    """Find objects by their number from 1, or else by name."""
    labels = object_labels(data)
    known = {n: i for i, n in enumerate(labels)} | {str(i + 1): i for i in range(len(labels))}
    for name in wanted:
        if name not in known:
            raise InputError(key, f"there is no {name[:60]} among {listed([*labels], 12)}")
    return {known[name] for name in wanted}


def time_places(key: str, wanted: Collection[str | float], data: Profiles) -> set[int]:
    """Find times by their date, or by their value to the digits that notes print."""
    labels = [label.removeprefix("t = ") for label in time_labels(data)]
    values = [time_text(time, data.times) for time in data.times]
    known = {text: i for texts in (values, labels) for i, text in enumerate(texts)}
    texts = [time if isinstance(time, str) else time_text(time, data.times) for time in wanted]
    for text in texts:
        if text not in known:
            raise InputError(key, f"there is no {text} among {listed(labels, 12)}")
    return {known[text] for text in texts}


def _called(label: str) -> str:
    return f"object {label}" if label.isdigit() else label
