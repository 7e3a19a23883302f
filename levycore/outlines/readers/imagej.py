"""What Fiji saves: ROIs, and TrackMate's tracks."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from levycore._support.arrays import Floats
from levycore.outlines import units
from levycore.outlines.log import Log, NoOutlines
from levycore.outlines.names import IMAGEJ_NAME
from levycore.outlines.numerals import time_in
from levycore.outlines.readers import shapes
from levycore.outlines.sources import File
from levycore.outlines.trace import SLICES, Series, Timing, Trace, grouped

_POSITIONS = Timing("the ROIs' positions in the stack", units.FRAMES)


def read_roi(file: File, log: Log) -> Iterator[Trace]:
    return outline(file.read(), file.name, log)


def outline(data: bytes, file: str, log: Log, labelled: bool = False) -> Iterator[Trace]:
    """An ROI's outline. Where one file holds many, each is `labelled` with its name."""
    from roifile import ROI_SUBTYPE, ImagejRoi

    roi = ImagejRoi.frombytes(data)
    label = roi.name * labelled
    if roi.subtype in (ROI_SUBTYPE.TEXT, ROI_SUBTYPE.IMAGE) or roi.name == "|SB|":  # a scale bar
        log.leave_out(f"{file} ({label})" if label else file, "Passed over, being a caption")
        return
    parts = _parts(roi)
    automatic = IMAGEJ_NAME.fullmatch(roi.name)
    position = roi.t_position or roi.position or int(automatic[1] or 0 if automatic else 0)
    time, timing = float(position) if position else None, _POSITIONS if position else Timing()
    if named := time_in(roi.name):
        time, timing = named.value, Timing("the ROIs' names", named.unit)
    elif roi.z_position and not roi.t_position:  # Fiji often keeps times as slices
        time, timing = float(roi.z_position), Timing(SLICES, units.FRAMES, roi.z_position)
    known = {"time": time, "timing": timing, "depth": roi.z_position}
    yield from shapes.drawn(parts, file, label, log, unit=units.PIXELS, **known)


def by_slices(traces: Series) -> Series:
    """Where a picture's ROIs are all in its first frame, their slices stand for the times."""
    placed = [trace for trace in traces if trace.depth and trace.timing == _POSITIONS]
    movies = {trace.picture for trace in placed if trace.time != 1}
    sliced = {trace for trace in placed if trace.picture not in movies and trace.depth > 1}
    return [
        replace(t, time=float(t.depth), timing=Timing(SLICES, units.FRAMES, t.depth))
        if t in sliced
        else t
        for t in traces
    ]


def _parts(roi: Any) -> list[Floats]:
    from roifile import ROI_OPTIONS, ROI_TYPE

    corner = np.array([roi.left, roi.top], dtype=np.float64)
    size = np.array([roi.right, roi.bottom]) - corner
    if roi.subpixelrect:
        corner, size = np.array([roi.xd, roi.yd]), np.array([roi.widthd, roi.heightd])
    if roi.roitype in (ROI_TYPE.POINT, ROI_TYPE.LINE, ROI_TYPE.ANGLE, ROI_TYPE.NOROI):
        return []
    if roi.roitype == ROI_TYPE.OVAL:
        return [shapes.ellipse(corner + size / 2, size / 2)]
    if roi.roitype == ROI_TYPE.RECT and not roi.composite:
        if not roi.rounded_rect_arc_size:
            return [shapes.rectangle(corner, size)]
        # The corners are the quarters of an ellipse, moved apart.
        radii = np.minimum(roi.rounded_rect_arc_size, size) / 2
        arcs = shapes.ellipse(0, radii)
        return [arcs + np.where(arcs < 0, -1, 1) * (size / 2 - radii) + corner + size / 2]
    parts = [np.asarray(part, dtype=np.float64) for part in roi.coordinates(multi=True)]
    is_line = roi.roitype in (ROI_TYPE.POLYLINE, ROI_TYPE.FREELINE)
    parts = shapes.line(parts[0]) if is_line else parts
    smooth = roi.options & ROI_OPTIONS.SPLINE_FIT
    return [_spline(part, not is_line) if smooth and len(part) > 2 else part for part in parts]


def _spline(knots: Floats, closed: bool) -> Floats:
    """ImageJ's cubic spline, whose parameter grows by the root of the distance between knots."""
    from scipy.interpolate import CubicSpline

    knots = np.vstack([knots, knots[:1]]) if closed else knots
    steps = np.maximum(np.sqrt(np.hypot(*np.diff(knots, axis=0).T)), 0.001)
    places = np.concatenate([[0], np.cumsum(steps)])
    curve = CubicSpline(places, knots, bc_type="periodic" if closed else "natural")
    count = max(shapes.ELLIPSE_POINTS, 4 * len(knots))
    return np.asarray(curve(np.linspace(0, places[-1], count, endpoint=not closed)))


def is_trackmate(file: File) -> bool:
    return "<TrackMate" in file.text[:1000]


def read_trackmate(file: File, log: Log) -> Iterator[Trace]:
    """Each spot's contour is stored about its position, in the image's calibrated units."""
    log.tally.check("points", file.text.count(" ") // 4, file.name)
    if (model := shapes.xml(file.text).find("Model")) is None:
        raise NoOutlines(file.name, "has TrackMate's settings, but no spots")
    spots = [spot for spot in model.iter("Spot") if spot.get("VISIBILITY") != "0"]
    if not any((spot.text or "").strip() for spot in spots):
        reason = "has spots with no contours; detect them from a mask or label image"
        raise NoOutlines(file.name, reason)
    tracks = _tracks(model)
    if not tracks and model.find(".//Track") is not None:
        raise NoOutlines(file.name, "has no track that passed TrackMate's filters; loosen them")
    unit = units.of_length(model.get("spatialunits", ""))
    timing = Timing("TrackMate's spots", units.of_time(model.get("timeunits", "")))
    for spot in spots:
        at = [float(spot.attrib[f"POSITION_{axis}"]) for axis in "XY"]
        time = float(spot.get("POSITION_T") or spot.attrib["FRAME"])
        label = tracks.get(spot.get("ID", ""), "")
        points = shapes.paired((spot.text or "").split()) + at
        trace = Trace(
            points,
            file.name,
            f"{label}, t = {time:g}".lstrip(", "),
            time,
            label,
            timing=timing,
            unit=unit,
        )
        if label or not tracks:
            yield trace
        else:
            log.leave_out(trace, "Left out, being in no track that TrackMate kept")


def _tracks(model: Any) -> dict[str, str]:
    """The name of each spot's track, for the tracks that passed the filters."""
    kept = {entry.get("TRACK_ID") for entry in model.iter("TrackID")}
    frames = {s.get("ID"): float(s.get("FRAME") or s.get("POSITION_T")) for s in model.iter("Spot")}
    found: dict[str, str] = {}
    for track in model.iter("Track"):
        if track.get("TRACK_ID") in kept or not (kept or model.find("FilteredTracks") is not None):
            name = track.get("name") or f"Track_{track.get('TRACK_ID')}"
            ends = ((e.get("SPOT_SOURCE_ID"), e.get("SPOT_TARGET_ID")) for e in track.iter("Edge"))
            edges = sorted(
                (sorted(pair, key=frames.__getitem__) for pair in ends), key=lambda e: frames[e[0]]
            )
            # Where a cell divides, each daughter is an object of its own.
            for out in grouped(edges, lambda edge: edge[0]):
                mother = found.setdefault(
                    out[0][0], name if out[0] is edges[0] else f"{name}.{out[0][0]}"
                )
                divides = len({frames[spot] for _, spot in out}) < len(out)
                for number, (_, spot) in enumerate(out, 1):
                    found.setdefault(spot, f"{mother}.{number}" if divides else mother)
    return found
