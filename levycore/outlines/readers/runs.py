"""Radii on a grid: saved runs, arrays, and the table that `Profiles.to_pandas` gives."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from levycore import saved
from levycore._support.arrays import angle_grid
from levycore._support.numerals import in_full
from levycore._support.stored import CutShort
from levycore.errors import InputError, LimitError
from levycore.outlines import units
from levycore.outlines.log import Log, parsing
from levycore.outlines.sources import File, open_zip
from levycore.outlines.trace import Timing, Trace, cartesian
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
            return _radii_in(file, log) if file.suffix == ".npz" else None
    if not saved.is_saved_run(data := file.read("array_bytes")):
        return None
    try:
        return saved.parse_profiles(data, file.name, log.tally.limits.array_bytes)[0]
    except InputError as error:
        if file.suffix == ".npz" or isinstance(error, LimitError | CutShort):
            raise
    log.note("A saved run that has been changed since is read as an ordinary table", file.name)
    return None


def _radii_in(file: File, log: Log) -> Profiles | None:
    """An NPZ of radii over ([objects,] times, even angles from −π), with times and maybe names."""
    with file.open() as stream, parsing(file.name, "NumPy arrays"):
        members = open_zip(file.name, stream, None).infolist()
        keys = {member.filename.removesuffix(".npy") for member in members}

        def key(*words: str) -> str:
            return min(keys.intersection(words), default="")

        if not (key("radius", "radii") and (timed := key("times", *units.TIME_WORDS))):
            return None
        log.tally.check("array_bytes", sum(member.file_size for member in members), file.name)
        stream.seek(0)
        held = np.load(stream)
        run = Profiles(
            held[timed],
            held[key("radius", "radii")],
            objects=held.get(key("names", "objects")),
            groups=held.get(key("groups", "group")),
            units={"time": units.of_time(timed)},
        )
        angles = held.get(key("angles", "angle", "theta", "phi"))
        if angles is not None and not np.allclose(angles, run.angles, atol=1e-4):
            raise InputError(file.name, "its angles do not run evenly from −π; save it as a table")
        return run


def from_frame(frame: Any) -> Profiles | None:
    """The profiles in a DataFrame that has one radius at every point of their own grid."""
    axes = [axis for axis in ("object", "time", "angle") if axis in frame.columns]
    stated, groups = frame.attrs.get("units"), frame.get("group")
    frame = frame.drop(columns="group", errors="ignore")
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
        or not np.isfinite(frame[axes].to_numpy(np.float64)).all()
        or np.abs(grid[-1] - angle_grid(shape[-1])).max() > 1e-6
    ):
        return None
    ordered = frame.sort_values(axes)
    radius, *rate = (ordered[name].to_numpy().reshape(shape) for name in wanted[len(axes) :])
    owners = frame["object"] if "object" in axes else np.zeros(len(frame))
    pairs = [] if groups is None else sorted(set(zip(owners, groups.fillna(""), strict=True)))
    try:
        return Profiles(
            grid[-2],
            radius,
            rate[0] if rate else None,
            objects=names,
            groups=tuple(group for _, group in pairs) or None,
            units=stated or {},
        )
    except InputError:  # such as a few missing points, which a table may have
        return None


def traces(name: str, run: Profiles, log: Log) -> Iterator[Trace]:
    log.tally.add("outlines", int(run.seen.sum()), name)
    centring: Centring = getattr(run, "centring", "given")
    known: dict[str, Any] = {
        "resolution": getattr(run, "resolution", None),
        "timing": Timing("the saved times", run.units.get("time", "")),
        "unit": run.units.get("radius", ""),
    }
    for place, (called, seen) in enumerate(zip(object_labels(run), run.seen, strict=True)):
        known["group"] = run.groups[place] if run.groups else ""
        for frame in np.flatnonzero(seen):
            time, polar = (
                run.times[frame],
                np.column_stack([run.angles, run.by_object[place, frame]]),
            )
            label = f"{called}, " * (len(run.seen) > 1) + f"t = {in_full(time)}"
            pole = "given" if centring == "first" and frame > seen.argmax() else centring
            yield Trace(cartesian(polar), name, label, float(time), called, polar, pole, **known)
