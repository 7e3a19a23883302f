"""Profiles that levycore made: saved runs, and the table that `Profiles.to_pandas` gives."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from levycore import saved
from levycore._support.arrays import angle_grid
from levycore._support.numerals import in_full
from levycore._support.stored import CutShort
from levycore.errors import InputError, LimitError
from levycore.outlines.log import Log
from levycore.outlines.sources import File
from levycore.outlines.trace import Trace, cartesian
from levycore.profiles import Centring, Profiles, object_labels


def saved_in(file: File, log: Log) -> Profiles | None:
    """The run in a file, if levycore saved it and it still is one."""
    if file.suffix not in (".npz", ".csv"):
        return None
    with file.open() as stream:
        if file.suffix == ".npz":
            stream.seek(max(0, file.size - 10_000))  # a zip lists its members at its end
        if (b"format.npy" if file.suffix == ".npz" else b"levycore") not in stream.read(
            10_000
        ).replace(b"\0", b""):
            return None
    if not saved.is_saved_run(data := file.read("array_bytes")):
        return None
    try:
        return saved.parse_profiles(data, file.name, log.tally.limits.array_bytes)[0]
    except InputError as error:
        if file.suffix == ".npz" or isinstance(error, LimitError | CutShort):
            raise
    log.note("A saved run that has been changed since is read as an ordinary table", file.name)
    return None


def from_frame(frame: Any) -> Profiles | None:
    """The profiles in a DataFrame that has one radius at every point of their own grid."""
    axes = [axis for axis in ("object", "time", "angle") if axis in frame.columns]
    wanted = [*axes, "radius", *["rate"] * ("rate" in frame.columns)]
    if axes[-2:] != ["time", "angle"] or sorted(map(str, frame.columns)) != sorted(wanted):
        return None
    numbers = [column for column in wanted if column != "object"]
    if frame.empty or any(frame[column].dtype.kind not in "iuf" for column in numbers):
        return None
    names = None
    if "object" in axes:
        places, labels = frame["object"].factorize(sort=frame["object"].dtype.kind in "iuf")
        names = None if list(labels) == list(range(len(labels))) else tuple(map(str, labels))
        frame = frame.assign(object=np.where(places < 0, np.nan, places))
    grid = [np.unique(frame[axis]) for axis in axes]
    shape = tuple(map(len, grid))
    if (
        np.prod(shape) != len(frame)
        or frame.duplicated(axes).any()
        or not np.isfinite(frame.to_numpy(np.float64)).all()
        or np.abs(grid[-1] - angle_grid(shape[-1])).max() > 1e-6
    ):
        return None
    ordered = frame.sort_values(axes)
    radius, *rate = (ordered[name].to_numpy().reshape(shape) for name in wanted[len(axes) :])
    return Profiles(grid[-2], radius, rate[0] if rate else None, objects=names)


def traces(name: str, run: Profiles, log: Log) -> Iterator[Trace]:
    log.tally.add("outlines", len(run.by_object) * len(run.times), name)
    centring: Centring = getattr(run, "centring", "given")
    resolution = getattr(run, "resolution", None)
    for group, series in zip(object_labels(run), run.by_object, strict=True):
        for time, radius in zip(run.times, series, strict=True):
            if np.isnan(radius[0]):
                continue  # a missing outline
            polar = np.column_stack([run.angles, radius])
            trace = Trace(cartesian(polar), name, f"t = {in_full(time)}", time, group, polar)
            pole = "given" if centring == "first" and time > run.times[0] else centring
            yield replace(trace, centring=pole, resolution=resolution)
