"""TIFF masks and movies, with what OME and ImageJ store in them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from levycore.errors import InputError
from levycore.outlines import units
from levycore.outlines.log import Log, Photograph
from levycore.outlines.numerals import time_in
from levycore.outlines.readers import imagej, masks, shapes
from levycore.outlines.readers.pictures import ORIENTATION, upright
from levycore.outlines.readers.pieces import Pixels
from levycore.outlines.sources import File
from levycore.outlines.trace import INTERVAL, SLICES, STAMPS, Timing, Trace

SUFFIXES = (".tif", ".tiff")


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
            count = _length(movies[0])
            times, timing = _stated_times(tiff, movies[0], None, count, log) or (None, None)
            for trace in drawn:
                if times and timing and trace.timing.unit == units.FRAMES and trace.time:
                    trace = replace(trace, time=times[int(trace.time) - 1], timing=timing)
                yield _calibrated(trace, *_pixel(tiff, movies[0], None))
            return
        images = shapes.xml(tiff.ome_metadata or "<none/>").findall(".//{*}Pixels")
        lengths = [_length(series) for series in movies]
        lossy = "JPEG" in movies[0].keyframe.compression.name
        if len(movies) > 1 and (tiff.is_ome or min(lengths) > 1 + (movies[0].kind == "generic")):
            log.note("Each series of a TIFF is a place of its own", file.name)
            parts = [[series] for series in movies]
        else:
            parts = [movies]  # frames that were saved one by one, or differ in size
        for number, part in enumerate(parts, 1):
            count, image = sum(map(_length, part)), _image(tiff, part[0], images)
            timing, *_ = (_timing(series, file.name, log) for series in part)
            times, timing = _stated_times(tiff, part[0], image, count, log) or (None, timing)
            if timing.source == SLICES and tiff.is_ome:
                masks.refuse_depths(file.name, f"it declares {count} planes along z", log)
            if timing.source == SLICES and _is_deep(tiff, image):
                masks.refuse_depths(file.name, f"it states the spacing of its {count} slices", log)
            pixel = _pixel(tiff, part[0], image)
            frames = (frame for series in part for frame in _frames(series))
            place = f"series {number}" * (len(parts) > 1)
            for trace in masks.stack(
                frames, count, file.name, log, times=times, timing=timing, lossy=lossy
            ):
                yield _calibrated(replace(trace, object=place), *pixel)


def _image(tiff: Any, series: Any, images: list[Any]) -> Any:
    """OME's description of a series. In a set of files, each has that of the whole set."""
    name = tiff.filename.rpartition("/")[2]
    own = [i for i in images if any(u.get("FileName") == name for u in i.iterfind(".//{*}UUID"))]
    images = own or images
    place = next(i for i, other in enumerate(tiff.series) if other is series)
    return images[place] if len(images) == len(tiff.series) else None


def _is_deep(tiff: Any, image: Any) -> bool:
    """Fiji calls the images of any plain stack slices, so it takes a spacing to make them depths.

    Set Scale copies the pixel's width into the spacing, which then yields to a frame interval.
    """
    stored = tiff.imagej_metadata or {}
    spacing = stored.get("spacing", 1)
    copied = stored.get("finterval") and abs(spacing * tiff.pages.first.resolution[0] - 1) < 1e-3
    return bool((image is not None and image.get("PhysicalSizeZ")) or (spacing != 1 and not copied))


def _pixel(tiff: Any, series: Any, image: Any) -> tuple[float, float, str]:
    """A pixel's width and height, and their unit. A plain TIFF's resolution is for printing."""
    if image is not None and (width := image.get("PhysicalSizeX")):
        unit = image.get("PhysicalSizeXUnit", "µm")
        return float(width), float(image.get("PhysicalSizeY", width)), units.of_length(unit) or unit
    unit = str((tiff.imagej_metadata or {}).get("unit", ""))
    unit = re.sub(r"\\u([\dA-Fa-f]{4})", lambda code: chr(int(code[1], 16)), unit)
    across, down = series.keyframe.resolution
    if not (unit and across > 0 and down > 0):
        return 1.0, 1.0, units.PIXELS
    return 1 / across, 1 / down, units.of_length(unit) or unit


def _calibrated(trace: Trace, width: float, height: float, unit: str) -> Trace:
    """Oblong pixels are made square by stretching y."""
    others = tuple(_calibrated(other, width, height, unit) for other in trace.others)
    points = trace.points if width == height else trace.points * (1, height / width)
    return replace(trace, points=points, others=others, pixel_size=width, unit=unit)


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
    for key in ("Overlays", "ROI"):  # the overlay, or else the selection
        rois = stored.get(key, [])
        rois = rois if isinstance(rois, list | tuple) else [rois]
        if found := [t for roi in rois for t in imagej.outline(bytes(roi), name, log, True)]:
            return imagej.by_slices(found)
    return []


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
    if axis != "Z" and not log.arranged:
        raise InputError(name, f"{declared}; save only one, or give the times if they are a series")
    log.note(f"A stack that {declared} is read as a series of frames", name)
    return replace(masks.FRAMES, source=SLICES) if axis == "Z" else masks.FRAMES


def _stated_times(
    tiff: Any, series: Any, image: Any, count: int, log: Log
) -> tuple[list[float], Timing] | None:
    """The time of each frame: from stamps, from the labels of slices, or from an interval."""
    stored, places = tiff.imagej_metadata or {}, list(range(count))
    # ImageJ names the unit only if it is not seconds.
    interval, unit = stored.get("finterval", 0), str(stored.get("tunit", "s"))
    if image is not None and int(image.get("SizeT", 1)) > 1:
        if count < int(image.get("SizeT")):  # the other times are in other files
            uuid = re.search(r'<OME[^>]* UUID="([^"]+)', tiff.ome_metadata)
            ours = {tiff.filename.rpartition("/")[2], uuid and uuid[1]} - {None}
            places = [
                int(data.get("FirstT", 0)) + plane
                for data in image.iterfind("{*}TiffData")
                if any(ours & {entry.get("FileName"), entry.text} for entry in data)
                for plane in range(int(data.get("PlaneCount", 1)))
            ]
        planes = [plane for plane in image.iterfind("{*}Plane") if plane.get("DeltaT")]
        seconds = [
            units.SECONDS[units.of_time(u) or u] for u in (p.get("DeltaTUnit", "s") for p in planes)
        ]
        stamps = {
            int(plane.get("TheT", 0)): float(plane.get("DeltaT")) * (each / seconds[0])
            for plane, each in zip(planes, seconds, strict=True)
        }
        if len({stamps.get(place) for place in places} - {None}) == count:
            unit = planes[0].get("DeltaTUnit", "s")
            return [stamps[place] for place in places], Timing(STAMPS, units.of_time(unit) or unit)
        if stamps:
            log.note("Some time stamps are missing or repeated, so none is used", tiff.filename)
        interval, unit = image.get("TimeIncrement", 0), image.get("TimeIncrementUnit", "s")
    labels = stored.get("Labels", [])
    if count > 1 and isinstance(labels, list):
        marked = [number for label in labels if (number := time_in(label.partition("\n")[0]))]
        counted = interval and all(n.unit in ("", units.FRAMES) for n in marked)  # as in t:1/20
        if (
            len({n.value for n in marked}) == count
            and len({n.unit for n in marked}) == 1
            and not counted
        ):
            return [n.value for n in marked], Timing("the slices' labels", marked[0].unit)
    timed = "Z" not in series.axes or not _is_deep(tiff, image)
    if (
        float(interval or 0) > 0
        and len(places) == count
        and timed
        and (count > 1 or image is not None)
    ):
        timing = Timing(f"{INTERVAL}, {float(interval):g}", units.of_time(unit) or unit)
        return [place * float(interval) for place in places], timing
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
