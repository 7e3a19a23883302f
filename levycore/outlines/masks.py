"""Outlines from masks: PNG, TIFF, TIFF stacks and NPY."""

import io
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from levycore._support.arrays import Bools, Floats
from levycore.errors import InputError
from levycore.outlines import units
from levycore.outlines.limits import check
from levycore.outlines.sources import parsing
from levycore.outlines.trace import SLICES, NoOutlines, Reading, Timing, Trace

Pixels = NDArray[Any]

_SMALLEST_LABEL = 16  # pixels in a label's median region; blurred edges break into smaller ones
_NARROWEST = 16  # pixels across an array that is much longer than wide, if it is a picture
_MOST_COLOURS = 4
_FRAMES = "a stack's frames, counted from 1"
_NOT_RADII = "radii must be saved with `Profiles.save`, or as a table of angle and radius"


def read_picture(name: str, data: bytes, reading: Reading) -> list[Trace]:
    from PIL import PngImagePlugin

    with parsing(name, "a PNG image"):
        # Not Image.open, whose own limit on pixels would speak before ours.
        image = PngImagePlugin.PngImageFile(io.BytesIO(data))
        _admit(name, (image.height, image.width), reading)
        pixels = np.asarray(image)
    return _traces(_one_channel(pixels), name, None, reading)


def read_tiff(name: str, data: bytes, reading: Reading) -> list[Trace]:
    import tifffile

    with parsing(name, "a TIFF image"), tifffile.TiffFile(io.BytesIO(data)) as tiff:
        _require_whole(tiff, name, data)
        source = _FRAMES
        for series in tiff.series:
            sizes = dict(zip(series.axes, series.shape, strict=True))
            if sum(axis not in "YXS" and size > 1 for axis, size in sizes.items()) > 1:
                raise InputError(
                    name, f"has the axes {series.axes}; save one channel and one plane over time"
                )
            for axis in (a for a, size in sizes.items() if a not in "YXSTIQ" and size > 1):
                meaning = "slices" if axis == "Z" else f"{tifffile.TIFF.AXES_NAMES[axis]}s"
                declared = f"declares {sizes[axis]} {meaning} (axes {series.axes}) and no times"
                # Fiji calls the images of any plain stack slices, so those are often times.
                if axis != "Z" and not reading.arranged:
                    raise InputError(
                        name, f"{declared}; save only one, or give the times if they are a series"
                    )
                reading.note(f"A stack that {declared} is read as a series of frames", name)
                source = SLICES if axis == "Z" else source
            _admit(
                name, (series.size // (sizes["Y"] * sizes["X"]), sizes["Y"], sizes["X"]), reading
            )
        frames = [frame for series in tiff.series for frame in _tiff_frames(series, data)]
    return _stack(frames, name, source, reading)


def read_array(name: str, data: bytes, reading: Reading) -> list[Trace]:
    with parsing(name, "a NumPy array"):
        stream = io.BytesIO(data)
        old = np.lib.format.read_magic(stream) == (1, 0)
        header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, _, dtype = header(stream)
        if dtype.kind not in "biuf":
            raise InputError(name, f"holds values of type {dtype}, not numbers")
        if not 2 <= sum(size > 1 for size in shape) <= 3:
            raise InputError(name, f"has the shape {shape}, not ([frames,] rows, columns)")
        _admit(name, tuple(size for size in shape if size != 1), reading)
        array = np.squeeze(np.load(io.BytesIO(data), allow_pickle=False))
    if array.ndim == 2 and array.shape[1] == 2:
        reading.note("An array of two columns is taken for x and y", name)
        return [Trace(array.astype(np.float64), name)]
    if array.ndim == 2:
        frames = [array]
    elif array.shape[-1] <= _MOST_COLOURS:
        reading.note(f"A last axis of {array.shape[-1]} is taken for colours", name)
        frames = [_one_channel(array)]
    elif _frames_come_last(array):
        reading.note("The frames are taken to lie along the last axis", name)
        _admit(name, (array.shape[-1], *array.shape[:2]), Reading())
        frames = list(np.moveaxis(array, -1, 0))
    else:
        frames = list(array)
    narrow, long = sorted(frames[0].shape)
    if narrow < _NARROWEST and long > 2 * narrow:
        raise NoOutlines(
            name, f"has the shape {shape}, too narrow for a mask and not (points, 2); {_NOT_RADII}"
        )
    return _stack(frames, name, _FRAMES, reading)


def _frames_come_last(array: Pixels) -> bool:
    """An object reaches both ends of the axis of time, but seldom the sides of the picture."""
    ends = (np.nan_to_num(array.take([0, -1], axis)) for axis in (0, -1))
    first, last = (bool(faces.min() != faces.max()) for faces in ends)
    return last if first != last else 2 * array.shape[-1] < min(array.shape[:2])


def _require_whole(tiff: Any, name: str, data: bytes) -> None:
    """tifffile reads what is left of a cut file, and only logs the loss."""
    pages = list(tiff.pages)
    last_link = data[(start := tiff.pages.next_page_offset) : start + tiff.tiff.offsetsize]
    ends = (sum(part) for p in pages for part in zip(p.dataoffsets, p.databytecounts, strict=False))
    declared = (tiff.imagej_metadata or {}).get("images", 0)
    if (
        last_link != bytes(tiff.tiff.offsetsize)
        or max(ends, default=0) > len(data)
        or declared > sum(s.size // s.keyframe.size for s in tiff.series)
    ):
        raise InputError(name, "is cut short, and lacks some of its images; copy or save it again")


def _admit(name: str, shape: tuple[int, ...], reading: Reading) -> None:
    check("pixels", math.prod(shape[-2:]), name)
    check("outlines", math.prod(shape[:-2]), name)
    reading.tally.add("total_pixels", math.prod(shape), name)


def _tiff_frames(series: Any, data: bytes) -> Iterator[Pixels]:
    import tifffile
    from PIL import Image

    if series.keyframe.compression not in tifffile.TIFF.DECOMPRESSORS or (
        series.keyframe.bitspersample in (2, 4)
    ):
        # LZW, CCITT and the like, which tifffile leaves to an optional package.
        image = Image.open(io.BytesIO(data))
        for page in series.pages:
            image.seek(page.index)
            yield _one_channel(np.asarray(image))
        return
    pixels = series.asarray()
    # tifffile stores an array of three or four frames as the planes of one colour image.
    coloured = series.axes.endswith("S") or (
        "S" in series.axes and (series.kind != "shaped" or pixels.ndim > 3)
    )
    if coloured:
        pixels = np.moveaxis(pixels, series.axes.index("S"), -1)
    yield from map(_one_channel, pixels.reshape(-1, *pixels.shape[-2 - coloured :]))


def _one_channel(pixels: Pixels) -> Pixels:
    """Grey levels of a grey picture, and one number for each colour of any other."""
    if pixels.ndim == 2:
        return pixels
    channels = [c for c in np.moveaxis(pixels, -1, 0) if c.min() != c.max()] or [pixels[..., 0]]
    if all(np.array_equal(channel, channels[0]) for channel in channels[1:]):
        return np.asarray(channels[0])
    levels = (np.rint(c * (255 / np.abs(c).max())).astype(np.int64) for c in channels[:4])
    return np.asarray(sum(level << 8 * place for place, level in enumerate(levels)))


def _stack(frames: list[Pixels], name: str, source: str, reading: Reading) -> list[Trace]:
    if len(frames) == 1:
        return _traces(frames[0], name, None, reading)
    return [
        replace(trace, timing=Timing(source, units.FRAMES))
        for number, frame in enumerate(frames, 1)
        for trace in _traces(frame, name, number, reading)
    ]


def _traces(pixels: Pixels, file: str, frame: int | None, reading: Reading) -> list[Trace]:
    name = file if frame is None else f"{file}, frame {frame}"
    if pixels.dtype.kind == "f":
        pixels = np.where(np.isfinite(pixels), pixels, 0)
    if pixels.min() == pixels.max():
        reading.note("Passed over, being blank", name)
        return []
    rim = np.concatenate([pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1]])
    return [
        Trace(_contour(mask, name, reading) + corner, file, label, frame, unit=units.PIXELS)
        for label, mask, corner in _regions(pixels, rim, name, reading)
    ]


def _regions(
    pixels: Pixels, rim: Pixels, name: str, reading: Reading
) -> Iterator[tuple[str, Bools, tuple[int, int]]]:
    """Each object's label, its mask, and the x and y at which that mask starts."""
    from scipy import ndimage
    from skimage import measure

    low, high = float(pixels.min()), float(pixels.max())
    if not np.all((pixels == pixels.min()) | (pixels == pixels.max())):
        values = np.unique(pixels)
        levels = np.searchsorted(values, pixels) + 1
        background = np.bincount(np.searchsorted(values, rim) + 1).argmax()
        patches = measure.label(levels, background)  # type: ignore[no-untyped-call]
        sizes = np.bincount(patches.ravel())[1:]
        one_each = len(sizes) < len(values) and np.mean(rim == values[background - 1]) > 0.5
        if np.median(sizes) >= _SMALLEST_LABEL or one_each:
            check("outlines", len(values) - 1, name)
            reading.note("Each value of a mask, the background's aside, is an outline", name)
            for level, box in enumerate(ndimage.find_objects(levels), 1):
                if level != background:
                    rows, columns = (slice(max(side.start - 1, 0), side.stop + 1) for side in box)
                    mask = levels[rows, columns] == level
                    yield f"value {values[level - 1]:g}", mask, (columns.start, rows.start)
            return
        margin = (high - low) / 4
        grey = np.mean((pixels > low + margin) & (pixels < high - margin))
        if grey > 0.1 or max(np.mean(rim < low + margin), np.mean(rim > high - margin)) < 2 / 3:
            raise NoOutlines(
                name,
                f"has {len(values):,} shades, like a photograph; segment it into a mask"
                + f". If they are measurements, {_NOT_RADII}" * (pixels.dtype.kind == "f"),
            )
        reading.note("Soft edges are cut halfway between the darkest and brightest value", name)
    middle = (low + high) / 2
    inverted = np.mean(rim > middle) > 0.5
    if inverted:
        reading.note("The object is taken to be the lower value, as the higher fills the rim", name)
    yield "", (pixels > middle) != inverted, (0, 0)


def _contour(mask: Bools, name: str, reading: Reading) -> Floats:
    """The 0.5 contour of the largest component with its holes filled, as x = column, y = row."""
    from scipy import ndimage
    from skimage import measure

    if mask[[0, -1]].any() or mask[:, [0, -1]].any():
        reading.note("The mask touches the edge of the image, which may cut the object", name)
    rows, columns = np.flatnonzero(mask.any(axis=1)), np.flatnonzero(mask.any(axis=0))
    box = mask[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    parts, count = ndimage.label(box, np.ones((3, 3)))  # a thin line holds together by corners
    sizes = np.bincount(parts.ravel())[1:]
    if count > 1:
        share = f"{name} ({count} pieces; the largest has {sizes.max() / sizes.sum():.1%})"
        reading.note("Only the largest component of a mask is kept", share)
    # All that the outside cannot reach is the object, with its holes filled.
    around, _ = ndimage.label(np.pad(parts != sizes.argmax() + 1, 1, constant_values=True))
    filled = around != around[0, 0]
    if filled.sum() > 2 * sizes.max():
        reading.note("A mask that is mostly hole, as a drawn outline is, is filled", name)
    contours = measure.find_contours(filled, 0.5, "high")  # type: ignore[no-untyped-call]
    contour = max(contours, key=len)
    return np.asarray(contour[:-1, ::-1] + (columns[0] - 1, rows[0] - 1), dtype=np.float64)
