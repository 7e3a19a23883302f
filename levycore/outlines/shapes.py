"""Outlines from annotation tools: ImageJ ROIs, LabelMe JSON and GeoJSON as QuPath writes it."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from levycore._support.arrays import Floats, angle_grid
from levycore.errors import shown
from levycore.outlines import units
from levycore.outlines.limits import check
from levycore.outlines.names import times_in_labels
from levycore.outlines.sources import parsing, text_of
from levycore.outlines.trace import LABELS, NoOutlines, Reading, Timing, Trace

# ImageJ names an ROI after its place: [slice-]y-x, and -n for a repeat.
IMAGEJ_NAME = re.compile(r"(?:(\d{4,5})-)?\d{4,5}-\d{4,5}(?:-\d{1,3})?")


def read_roi(name: str, data: bytes, reading: Reading) -> list[Trace]:
    from roifile import ROI_TYPE, ImagejRoi

    with parsing(name, "an ImageJ ROI"):
        roi = ImagejRoi.frombytes(data)
        if roi.roitype in (ROI_TYPE.POINT, ROI_TYPE.LINE, ROI_TYPE.ANGLE, ROI_TYPE.NOROI):
            reading.note("Passed over, being points or lines and not outlines", name)
            return []
        if roi.roitype == ROI_TYPE.OVAL:
            box: list[list[float]] = [[roi.left, roi.top], [roi.right, roi.bottom]]
            if roi.subpixelrect:
                box = [[roi.xd, roi.yd], [roi.xd + roi.widthd, roi.yd + roi.heightd]]
            parts = [_ellipse(np.mean(box, axis=0), np.ptp(box, axis=0) / 2)]
        else:
            parts = [np.asarray(part, dtype=np.float64) for part in roi.coordinates(multi=True)]
    automatic = IMAGEJ_NAME.fullmatch(roi.name)
    position = roi.t_position or roi.position or (automatic and int(automatic[1] or 0))
    trace = Trace(_largest(parts, name, reading), name, unit=units.PIXELS)
    (named,) = times_in_labels([roi.name])
    if named and not (position and named.may_be_a_well):
        timing = Timing("the ROIs' names", named.unit, named.may_be_a_well)
        return [replace(trace, time=named.value, timing=timing)]
    if position:
        timing = Timing("the ROIs' positions in the stack", units.FRAMES)
        return [replace(trace, time=float(position), timing=timing)]
    return [trace]


def read_json(name: str, data: bytes, reading: Reading) -> list[Trace]:
    text = text_of(name, data)
    with parsing(name, "JSON"):
        document = json.loads(text, object_hook=_folded)
    if isinstance(document, dict) and "shapes" in document:
        kind, shapes = "LabelMe JSON", _labelme_shapes(document)
    elif isinstance(document, list) or (isinstance(document, dict) and "type" in document):
        kind, shapes = "GeoJSON", _geojson_shapes(document)
    else:
        raise NoOutlines(name, 'is neither LabelMe JSON, with "shapes", nor GeoJSON, with "type"')
    traces = []
    with parsing(name, kind):
        for count, (label, parts, time, timing, group) in enumerate(shapes, 1):
            check("outlines", count, name)
            label = label.strip() or f"shape {count}"
            where = f"{name} ({label})"
            if not parts:
                reading.note("Passed over, being points or lines and not outlines", where)
                continue
            points, time = _largest(parts, where, reading), None if time is None else float(time)
            traces.append(Trace(points, name, label, time, group, timing=timing))
    for i, named in enumerate(times_in_labels([trace.label for trace in traces])):
        if named and traces[i].time is None:
            timing = Timing(LABELS, named.unit, named.may_be_a_name)
            traces[i] = replace(traces[i], time=named.value, timing=timing)
    return traces


Shape = tuple[str, list[Floats], Any, Timing, str]  # label, polygons, time, its source, object


def _folded(table: dict[str, Any]) -> dict[str, Any]:
    return {key.strip().lower(): value for key, value in table.items()}


def _labelme_shapes(document: dict[str, Any]) -> Iterator[Shape]:
    for shape in document["shapes"]:
        kind = str(shape.get("shape_type") or "polygon").strip().lower()
        points = _points(shape.get("points"))
        parts = []
        if kind in ("polygon", "linestrip", "oriented_rectangle") or (
            kind == "rectangle" and len(points) == 4
        ):
            parts = [points]
        elif kind == "circle":
            parts = [_ellipse(points[0], np.hypot(*(points[1] - points[0])))]
        elif kind == "rectangle":
            (left, top), (right, bottom) = points
            parts = [np.array([[left, top], [right, top], [right, bottom], [left, bottom]])]
        elif kind not in ("point", "points", "line"):
            raise ValueError(f"the shape type {shown(kind)} is not read; draw polygons")
        group = shape.get("group_id")
        label = str(shape.get("label") or "")
        yield label, parts, None, Timing(), "" if group is None else str(group)


def _geojson_shapes(document: Any) -> Iterator[Shape]:
    if isinstance(document, dict):
        document = document.get("features", [document])
    for feature in document:
        if not isinstance(feature, dict):
            raise ValueError(f"{shown(feature)} is not a feature")
    geometries = [feature.get("geometry", feature) or {} for feature in document]
    # QuPath counts an image's time points from 0, and leaves the first unsaid.
    planes = [geometry.get("plane", {}).get("t", 0) for geometry in geometries]
    has_planes = any(planes)
    for feature, geometry, plane in zip(document, geometries, planes, strict=True):
        properties = feature.get("properties") or {}
        kind = properties.get("classification")
        label = properties.get("name") or (kind.get("name") if isinstance(kind, dict) else kind)
        time, timing = None, Timing()
        if key := next((key for key in properties if key in units.TIME_WORDS), None):
            time, timing = properties[key], Timing(f"the property {key!r}", units.TIME_WORDS[key])
        elif has_planes:
            time, timing = plane, Timing("QuPath's time planes, counted from 0", units.FRAMES)
        group = str(properties.get("object", ""))
        yield str(label or ""), _geojson_polygons(geometry), time, timing, group


def _geojson_polygons(geometry: dict[str, Any]) -> list[Floats]:
    """The outer rings; holes do not move an outermost crossing."""
    kind = str(geometry.get("type")).strip().lower()
    coordinates = geometry.get("coordinates") or []
    if kind == "geometrycollection":
        return [ring for part in geometry["geometries"] for ring in _geojson_polygons(part)]
    if kind == "multipolygon":
        return [_points(rings[0]) for rings in coordinates]
    if kind == "linestring" and len(coordinates) > 3 and coordinates[0] == coordinates[-1]:
        return [_points(coordinates)]
    return [_points(ring) for ring in coordinates[:1]] if kind == "polygon" else []


def _points(pairs: Any) -> Floats:
    try:
        return np.array(pairs, dtype=np.float64)[:, :2]
    except (ValueError, TypeError, IndexError):
        raise ValueError(f"{shown(pairs)} is not a list of [x, y] numbers") from None


def _ellipse(centre: Floats, semi_axes: Floats) -> Floats:
    angles = angle_grid(1440)
    return np.asarray(centre + semi_axes * np.column_stack([np.cos(angles), np.sin(angles)]))


def _largest(parts: list[Floats], name: str, reading: Reading) -> Floats:
    if len(parts) == 1:
        return parts[0]
    reading.note("Only the largest part of a shape is kept", name)
    return max(parts, key=lambda part: Trace(part, name).polygon.area)
