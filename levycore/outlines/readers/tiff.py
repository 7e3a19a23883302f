"""TIFF masks and movies, with what OME and ImageJ store in them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from levycore.errors import InputError
from levycore.outlines import names
from levycore.outlines.log import Log, Photograph
from levycore.outlines.readers import imagej, masks, shapes
from levycore.outlines.readers.pictures import ORIENTATION, upright
from levycore.outlines.readers.pieces import Pixels
from levycore.outlines.sources import File
from levycore.outlines.trace import SLICES, STAMPS, Timing, Trace

SUFFIXES = (".tif", ".tiff")

_SECONDS = {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1, "min": 60, "h": 3600, "d": 86400}


def read(file: File, log: Log) -> Iterator[Trace]:
    import tifffile

    with (
        file.open() as stream,
        # An OME file may name others; only those that were given are read.
        tifffile.TiffFile(stream, name=file.name, _multifile=False) as tiff,
    ):
        _require_whole(tiff, file)
        movies = _without_thumbnails(tiff, file.name, log)
        if (drawn := _overlay(tiff, file.name, log)) and not _is_mask(movies[0], file.name, log):
            log.note("The outlines are the ROIs that ImageJ stored with the picture", file.name)
            yield from drawn
            return
        timings = [_timing(series, file.name, log) for series in movies]
        lengths = [_length(series) for series in movies]
        lossy = "JPEG" in movies[0].keyframe.compression.name
        if len(movies) > 1 and (tiff.is_ome or min(lengths) > 1 + (movies[0].kind == "generic")):
            log.note("Each series of a TIFF is a place of its own", file.name)
            parts = [[series] for series in movies]
        else:
            parts = [movies]  # frames that were saved one by one, or differ in size
        for number, (part, timing) in enumerate(zip(parts, timings, strict=False), 1):
            count = sum(map(_length, part))
            times, timing = _stated_times(tiff, part[0], count, log) or (None, timing)
            frames = (frame for series in part for frame in _frames(series))
            place = f"series {number}" * (len(parts) > 1)
            for trace in masks.stack(
                frames, count, file.name, log, times=times, timing=timing, lossy=lossy
            ):
                label = ", ".join(filter(None, [place, trace.label]))
                yield replace(trace, label=label, group=place)


def _require_whole(tiff: Any, file: File) -> None:
    """tifffile reads what is left of a cut file, and only logs the loss."""
    ends = (
        sum(part) for p in tiff.pages for part in zip(p.dataoffsets, p.databytecounts, strict=False)
    )
    overruns = max(ends, default=0) > file.size
    tiff.filehandle.seek(tiff.pages.next_page_offset)
    if (
        tiff.filehandle.read(tiff.tiff.offsetsize) != bytes(tiff.tiff.offsetsize)
        or overruns
        or (tiff.imagej_metadata or {}).get("images", 0)
        > sum(series.size // series.keyframe.size for series in tiff.series)
    ):
        reason = "is cut short, and lacks some of its images; copy or save it again"
        raise InputError(file.name, reason)


def _without_thumbnails(tiff: Any, name: str, log: Log) -> list[Any]:
    """A thumbnail is flagged so, or is one small picture beside a movie."""

    def size(series: Any) -> int:
        return int(series.keyframe.imagelength * series.keyframe.imagewidth)

    main = max(tiff.series, key=lambda series: (not series.keyframe.is_reduced, series.size))
    typical = np.median([size(s) for s in tiff.series for _ in range(min(_length(s), 3))])
    kept = []
    for series in tiff.series:
        small = _length(series) == 1 and 3 * size(series) < typical
        if series is not main and (series.keyframe.is_reduced or small):
            log.leave_out(name, "Passed over, being a thumbnail within the file")
        else:
            kept.append(series)
    return kept


def _overlay(tiff: Any, name: str, log: Log) -> list[Trace]:
    stored = tiff.imagej_metadata or {}
    rois = stored.get("Overlays", stored.get("ROI", []))
    rois = rois if isinstance(rois, list | tuple) else [rois]
    return [trace for roi in rois for trace in imagej.outline(bytes(roi), name, log, True)]


def _is_mask(series: Any, name: str, log: Log) -> bool:
    """Whether the first frame is a mask beyond doubt, so that ROIs on it are only remarks."""
    trial = Log(log.tally)
    log.tally.check("pixels", series.keyframe.imagelength * series.keyframe.imagewidth, name)
    try:
        found = masks.outlines(next(_frames(series)), name, trial)
    except Photograph:
        return False
    return bool(found) and not any(note.startswith("Soft") for note in trial.notes)


def _is_coloured(series: Any) -> bool:
    # tifffile stores an array of three or four frames as the planes of one colour image.
    return bool(
        series.axes.endswith("S")
        or ("S" in series.axes and (series.kind != "shaped" or series.ndim > 3))
    )


def _length(series: Any) -> int:
    """The number of frames in this file."""
    page = series.keyframe
    stored = (
        sum(p is not None for p in series) if series.kind == "ome" else series.size // page.size
    )
    return int(
        stored * (1 if _is_coloured(series) else page.size // page.imagelength // page.imagewidth)
    )


def _timing(series: Any, name: str, log: Log) -> Timing:
    """What the frames stand for, if they can be times at all."""
    import tifffile

    sizes = dict(zip(series.axes, series.shape, strict=True))
    masks.admit(name, (_length(series), sizes["Y"], sizes["X"]), log)
    long = [axis for axis, size in sizes.items() if axis not in "YXS" and size > 1]
    if len(long) > 1:
        reason = f"has the axes {series.axes}; save one channel and one plane over time"
        raise InputError(name, reason)
    if not long or long[0] in "TIQ":
        return masks.FRAMES
    (axis,) = long
    meaning = "slices" if axis == "Z" else f"{tifffile.TIFF.AXES_NAMES[axis]}s"
    declared = f"declares {sizes[axis]} {meaning} (axes {series.axes}) and no times"
    # Fiji calls the images of any plain stack slices, so those are often times.
    if axis != "Z" and not log.arranged:
        raise InputError(name, f"{declared}; save only one, or give the times if they are a series")
    log.note(f"A stack that {declared} is read as a series of frames", name)
    return replace(masks.FRAMES, source=SLICES) if axis == "Z" else masks.FRAMES


def _stated_times(
    tiff: Any, series: Any, count: int, log: Log
) -> tuple[list[float], Timing] | None:
    """The time of each frame, from OME's stamps or from ImageJ's labels of the slices."""
    if count > 1 and series.kind == "ome":
        images = shapes.xml(tiff.ome_metadata).findall(".//{*}Pixels")
        image = images[next(i for i, other in enumerate(tiff.series) if other is series)]
        stamps = {
            int(plane.get("TheT", 0)): float(stamp) * _SECONDS[plane.get("DeltaTUnit", "s")]
            for plane in image.findall("{*}Plane")
            if (stamp := plane.get("DeltaT"))
        }
        times = [stamps[frame] for frame in sorted(stamps)]
        if len(set(times)) == count and len(images) == len(tiff.series):
            unit = image.findall("{*}Plane")[0].get("DeltaTUnit", "s")
            return [time / _SECONDS[unit] for time in times], Timing(STAMPS, unit)
        if stamps:
            log.note("Some time stamps are missing or repeated, so none is used", tiff.filename)
    labels = (tiff.imagej_metadata or {}).get("Labels", [])
    if count > 1 and isinstance(labels, list):
        found = names.times_in_labels([label.partition("\n")[0] for label in labels])
        marked = [number for number in found if number and not number.may_be_a_well]
        if len({n.value for n in marked}) == count and len({n.unit for n in marked}) == 1:
            return [n.value for n in marked], Timing("the slices' labels", marked[0].unit)
    return None


def _frames(series: Any) -> Iterator[Pixels]:
    key = series.keyframe
    for pixels, page in _pages(series):
        if _is_coloured(series):
            planes = np.moveaxis(pixels, key.axes.index("S"), -1)
            planes = planes.reshape(-1, *planes.shape[-3:])
        else:
            planes = pixels.reshape(-1, key.imagelength, key.imagewidth)
        yield from (upright(plane, page.tags.valueof(ORIENTATION, 1)) for plane in planes)


def _pages(series: Any) -> Iterator[tuple[Pixels, Any]]:
    """One page at a time, with the page that holds its tags."""
    key, tiff = series.keyframe, series.parent
    if not series.is_truncated:
        yield from ((page.asarray(), page.aspage()) for page in series if page is not None)
        return
    # ImageJ describes only the first image of a large stack. The rest follow it.
    for place in range(series.size // key.size):
        tiff.filehandle.seek(series.dataoffset + place * key.nbytes)
        pixels = tiff.filehandle.read_array(tiff.byteorder + key.dtype.char, key.size)
        yield pixels.reshape(key.shape), key
