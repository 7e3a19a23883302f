"""Masks in NPY, NPZ, MAT and HDF5 files, and in arrays. Nothing is unpickled."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import IO, Any

import numpy as np

from levycore.errors import InputError
from levycore.outlines import units
from levycore.outlines.log import Log, NoOutlines
from levycore.outlines.readers import masks
from levycore.outlines.readers.pieces import Pixels
from levycore.outlines.sources import File, open_zip
from levycore.outlines.trace import Timing, Trace

_NARROWEST = 16  # pixels across an array that is much longer than wide, if it is a picture
_MOST_COLOURS = 4
_PICKLED = (
    "holds pickled objects, not numbers, and unpickling can run any code. From Cellpose, export "
    "the masks as PNG or the outlines as text; from Python, save the masks as a plain array"
)


class _StreamedArray:
    """An array in an NPY file, read along its first axis one slab at a time."""

    def __init__(self, stream: IO[bytes], shape: tuple[int, ...], dtype: Any) -> None:
        self.shape, self.dtype = shape, dtype
        self._stream, self._start = stream, stream.tell()

    def __iter__(self) -> Iterator[Pixels]:
        self._stream.seek(self._start)
        for _ in range(self.shape[0]):
            data = self._stream.read(math.prod(self.shape[1:]) * self.dtype.itemsize)
            yield np.frombuffer(data, self.dtype).reshape(self.shape[1:])


def read_npy(file: File, log: Log) -> Iterator[Trace]:
    if isinstance(file.array, list | tuple):
        yield from _listed(file.array, file.name, log)
    elif file.array is not None:
        yield from _outlines(np.squeeze(np.asarray(file.array)), file.name, log)
    else:
        with file.open() as stream:
            yield from _outlines(_loaded(stream, file.name, log), file.name, log)


def read_npz(file: File, log: Log) -> Iterator[Trace]:
    def arrays(archive: Any, wanted: Any) -> Iterator[tuple[str, Any]]:
        for member in archive.namelist():
            if wanted(key := member.removesuffix(".npy")):
                with archive.open(member) as stream:
                    try:
                        yield key, _loaded(stream, file.name, log)
                    except NoOutlines as error:
                        yield key, error

    with file.open() as stream:
        archive = open_zip(file.name, stream, log.tally)
        stated = dict(arrays(archive, _names_times))
        yield from _variables(arrays(archive, bool), len(archive.namelist()), stated, file, log)


def read_mat(file: File, log: Log) -> Iterator[Trace]:
    from scipy.io import matlab

    with file.open() as stream:
        if matlab.matfile_version(stream)[0] == 2:  # version 7.3 is HDF5, with the axes in reverse
            loaded = _hdf5(stream, file.name, log, reverse=True)
        else:
            sizes = {key: math.prod(shape) for key, shape, _ in matlab.whosmat(stream)}
            log.tally.check("array_bytes", max(file.size, sum(sizes.values())), file.name)
            loaded = matlab.loadmat(stream, simplify_cells=True, variable_names=list(sizes))
    yield from _named({key: loaded[key] for key in loaded if not key.startswith("__")}, file, log)


def read_hdf5(file: File, log: Log) -> Iterator[Trace]:
    with file.open() as stream:
        loaded = _hdf5(stream, file.name, log, reverse=False)
    yield from _named(loaded, file, log)


def _named(loaded: dict[str, Any], file: File, log: Log) -> Iterator[Trace]:
    held = dict(_fields(loaded))
    stated = {key: array for key, array in held.items() if _names_times(key)}
    return _variables(iter(held.items()), len(held), stated, file, log)


def _fields(struct: dict[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    """The variables, and the fields of structs. An array of structs gives a list for each field."""
    for key, value in struct.items():
        if isinstance(value, np.ndarray) and value.dtype == object:
            value = list(value.ravel())
        if isinstance(value, list) and value and all(isinstance(cell, dict) for cell in value):
            value = {field: [cell[field] for cell in value] for field in value[0]}
        if isinstance(value, dict):
            yield from _fields(value, f"{above}{key}/")
        elif isinstance(value, list) and any(np.ndim(cell) for cell in value):
            yield above + key, [np.asarray(cell) for cell in value]
        else:
            yield above + key, np.asarray(value)


def _hdf5(stream: IO[bytes], name: str, log: Log, reverse: bool) -> dict[str, Any]:
    """The tree of arrays. HDF5 can point at other files, which are none of ours to read."""
    import h5py

    spent = 0

    def loaded(node: Any) -> Any:
        if isinstance(node, h5py.Group):
            own = (key for key in node if isinstance(node.get(key, getlink=True), h5py.HardLink))
            return {key: loaded(node[key]) for key in own if not key.startswith("#")}
        nonlocal spent
        log.tally.check("array_bytes", spent := spent + max(node.nbytes, 1000), name)
        if node.external or node.is_virtual:
            return {}
        if h5py.check_ref_dtype(node.dtype):  # a cell array
            return [loaded(node.file[reference]) for reference in node[()].ravel()]
        if axes := re.findall(r'"key": *"([tzyxc])"', str(node.attrs.get("axistags", ""))):
            return _by_axes(node[()], axes, name, log)
        return np.squeeze(node[()]).T if reverse else np.squeeze(node[()])

    with h5py.File(stream) as held:
        return dict(loaded(held))


def _by_axes(array: Pixels, axes: list[str], name: str, log: Log) -> Any:
    """A picture or a list of frames. ilastik exports its axes in any order, and names them."""
    sizes = dict(zip(axes, array.shape, strict=True))
    if (depths := sizes.get("z", 1)) > 1:
        masks.refuse_depths(name, f"it has {depths} planes along z", log)
    if sizes.get("c", 1) > _MOST_COLOURS:
        raise InputError(name, f"has {sizes['c']} channels; export the segmentation")
    array = np.squeeze(array.transpose([axes.index(axis) for axis in "tzyxc" if axis in axes]))
    return list(array) if (sizes.get("t", 1) > 1) != (depths > 1) else array


def _names_times(key: str) -> bool:
    return key.rpartition("/")[2].lower() in {*units.TIME_WORDS, "times"}


def _variables(
    arrays: Iterator[tuple[str, Any]], count: int, stated: dict[str, Any], file: File, log: Log
) -> Iterator[Trace]:
    """The masks among a file's named arrays. One named `times`, `days` or so gives their times."""
    faults, found = [], False
    for key, array in arrays:
        name = file.name if count - len(stated) == 1 else f"{file.name}/{key}"
        beside = {k: v for k, v in stated.items() if key.startswith(k.rpartition("/")[0])}
        try:
            if isinstance(array, NoOutlines):
                raise array
            if isinstance(array, list):
                yield from _listed(array, name, log, beside)
            elif key not in stated or len(array.shape) > 1:
                yield from _outlines(array, name, log, beside, file.suffix == ".mat")
            else:
                continue
            found = True
        except NoOutlines as fault:
            faults.append(fault)
            log.leave_out(name, "Passed over, holding no outlines")
    if not found:
        raise NoOutlines(file.name, faults[0].reason if faults else "holds no masks")


def _loaded(stream: IO[bytes], name: str, log: Log) -> Any:
    old = np.lib.format.read_magic(stream) == (1, 0)
    header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    full, by_columns, dtype = header(stream)
    if dtype.hasobject:
        raise NoOutlines(name, _PICKLED)
    shape = tuple(size for size in full if size != 1)
    if len(shape) > 2 and not by_columns:
        return _StreamedArray(stream, shape, dtype)
    log.tally.check("pixels", math.prod(shape) * (len(shape) == 2), name)
    log.tally.check("array_bytes", size := math.prod(shape) * dtype.itemsize, name)
    return np.frombuffer(stream.read(size), dtype).reshape(shape, order="F" if by_columns else "C")


def _listed(
    frames: Sequence[Any], name: str, log: Log, stated: dict[str, Any] | None = None
) -> Iterator[Trace]:
    """A list of masks, or of outlines as x and y."""
    if not all(isinstance(f, np.ndarray) and f.ndim > 1 and f.dtype.kind in "biuf" for f in frames):
        raise NoOutlines(name, "is a list, but not of masks")
    if all(frame.shape[1:] == (2,) for frame in frames):
        times, timing = _times(len(frames), name, stated)
        for number, points in enumerate(frames, 1):
            # In a MAT file they are taken to be as bwboundaries gives them: row, then column.
            points = points.astype(np.float64)[:, :: 1 if stated is None else -1]
            time = times[number - 1] if times else float(number)
            yield Trace(points, name, f"outline {number}", time, timing=timing, tabulated=True)
        return
    for frame in frames:
        _require_picture(frame.shape[:2], frame.shape, name)
        masks.admit(name, frame.shape[:2], log)
    yield from _stack(frames, len(frames), name, log, stated)


def _outlines(
    array: Any, name: str, log: Log, stated: dict[str, Any] | None = None, matlab: bool = False
) -> Iterator[Trace]:
    shape = array.shape
    coloured = len(shape) > 2 and shape[-1] <= _MOST_COLOURS
    if array.dtype.kind not in "biuf":
        raise NoOutlines(name, f"holds values of type {array.dtype}, not numbers")
    if not 2 <= len(shape) <= 3 + coloured:
        raise NoOutlines(name, f"has the shape {shape}, not ([frames,] rows, columns)")
    if len(shape) == 2 and shape[1] == 2:
        log.note("An array of two columns is taken for x and y", name)
        yield Trace(array.astype(np.float64), name, tabulated=True)
        return
    log.tally.check("pixels", math.prod(sorted(shape)[:2]), name)
    frames, size = array, shape[:3]
    if len(shape) == 2:
        frames, size = [array], (1, *shape)
    elif len(shape) == 3 and (coloured or _frames_come_last(array, matlab)):
        log.tally.check("array_bytes", math.prod(shape) * array.dtype.itemsize, name)
        whole = np.fromiter(array, np.dtype((array.dtype, shape[1:])), shape[0])
        planes = np.moveaxis(whole, -1, 0)
        # Colours are never true or false, and MATLAB keeps its frames last.
        differ = coloured and all(plane.any() for plane in planes) and (planes != planes[0]).any()
        if coloured and not ((matlab or array.dtype == bool) and (differ or shape[-1] != 3)):
            log.note(f"A last axis of {shape[-1]} is taken for colours", name)
            frames, size = [whole], (1, *shape[:2])
        else:
            log.note("The frames are taken to lie along the last axis", name)
            frames, size = planes, planes.shape
    _require_picture(size[1:], shape, name)
    masks.admit(name, size, log)
    yield from _stack(frames, size[0], name, log, stated)


def _stack(
    frames: Any, count: int, name: str, log: Log, stated: dict[str, Any] | None
) -> Iterator[Trace]:
    times, timing = _times(count, name, stated)
    return masks.stack(frames, count, name, log, times=times, timing=timing)


def _times(
    count: int, name: str, stated: dict[str, Any] | None
) -> tuple[list[float] | None, Timing]:
    for key, times in (stated or {}).items():
        if isinstance(times, np.ndarray) and times.shape == (count,) and times.dtype.kind in "iuf":
            if len(set(times)) < count:
                raise InputError(name, f"the array {key!r} has a time twice")
            return times.astype(float).tolist(), Timing(f"the array {key!r}", units.of_time(key))
    return None, masks.FRAMES


def _require_picture(size: Sequence[int], shape: tuple[int, ...], name: str) -> None:
    if min(size) < _NARROWEST and max(size) > 2 * min(size):
        reason = f"has the shape {shape}, too narrow for a mask and not (points, 2)"
        raise NoOutlines(name, f"{reason}; {masks.NOT_RADII}")


def _frames_come_last(array: Any, usually: bool) -> bool:
    """An object reaches both ends of the axis of time, but seldom the sides of the picture."""
    ends: list[list[float]] = [[], []]  # the least and greatest values at the ends of each axis
    for place, slab in enumerate(array):
        for axis, face in enumerate([slab, slab[:, [0, -1]]]):
            if axis or place in (0, array.shape[0] - 1):
                face = np.nan_to_num(face)
                ends[axis] += [face.min(), face.max()]
    first, last = (bool(min(values) != max(values)) for values in ends)
    return last if first != last else usually or 2 * array.shape[-1] < min(array.shape[:2])
