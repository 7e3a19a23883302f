"""Leaving out whole objects and times, as the Fit page and `levycore fit` do."""

from collections.abc import Collection
from dataclasses import replace
from typing import TypeVar

import numpy as np

from levycore._support.arrays import Floats
from levycore.errors import InputError
from levycore.outlines.measure import Outlines
from levycore.outlines.trace import listed
from levycore.profiles import Profiles

Data = TypeVar("Data", bound=Profiles)


def without(source: Data, objects_out: Collection[int], times_out: Collection[int]) -> Data:
    """`source` less the objects and times at these places. They go whole, as a fit needs a grid."""
    count, n_times, _ = source.by_object.shape
    objects = [i for i in range(count) if i not in objects_out]
    frames = [i for i in range(n_times) if i not in times_out]
    if not (objects and frames):
        raise InputError("", f"At least one {'time' if objects else 'object'} must stay.")

    out = [f"object {i + 1}" for i in sorted(objects_out)]
    out += [f"t = {source.times[i]:g}" for i in sorted(times_out)]
    moved = 0 in times_out and getattr(source, "centring", "") == "first"
    note = (
        f"Left out: {', '.join(out)}."
        + " The centre is still that of the first outline read." * moved
    )
    data = source[objects, frames] if source.radius.ndim == 3 else source[frames]
    data = replace(data, notes=(note,) * bool(out) + source.notes)
    if not isinstance(data, Outlines) or count == 1:
        return data
    # Labels repeat, so messages about an outline need its object's number.
    numbers = np.repeat(objects, len(frames)) + 1
    names = (f"object {n}, {name}" for n, name in zip(numbers, data.names, strict=True))
    return replace(data, names=tuple(names))


def places(key: str, wanted: Collection[float], among: Floats) -> set[int]:
    """Where each wanted value stands. Six digits are enough, as that is what notes print."""
    found = set()
    for value in wanted:
        nearest = int(np.abs(among - value).argmin())
        if not np.isclose(among[nearest], value, rtol=1e-5, atol=0):
            known = listed([f"{x:g}" for x in among], 12)
            raise InputError(key, f"there is no {value:g} among {known}")
        found.add(nearest)
    return found
