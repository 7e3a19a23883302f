"""Features with a geometry and properties: GeoJSON, as QuPath and QGIS write it, and shapefiles."""

import io
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from levycore._support.arrays import Floats
from levycore.errors import shown
from levycore.outlines import units
from levycore.outlines.log import Log
from levycore.outlines.readers import shapes
from levycore.outlines.readers.cells import TableCells
from levycore.outlines.readers.tables.layouts import GROUP_WORDS
from levycore.outlines.sources import File
from levycore.outlines.trace import Timing, Trace

_EQUATOR, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669437999014  # of WGS 84, in metres
_DATED = re.compile(r"(.*[\W_])?(date|datum|(date)?time(stamp)?)([\W_].*)?|.*date")
_ISO_DATE = re.compile(r"\d{4}[-/]\d\d[-/]\d\d([T ].*)?")
# EPSG numbers its systems of longitude and latitude from 4000; the others are later datums.
_GEOGRAPHIC = r"CRS(84|83|27)|\b(4[0-3]\d\d|4[67]\d\d|6318|6668|7844)\b"
_WEB_MERCATOR = r"\b(3857|900913)\b|Web_Mercator|Pseudo.Mercator"
_OF_THE_RECORD = re.compile("creat|modif|edit|updat")  # when it was drawn, not when it was so


def is_geojson(file: File) -> bool:
    return isinstance(file.json, list) or (isinstance(file.json, dict) and "type" in file.json)


def read_geojson(file: File, log: Log) -> Iterator[Trace]:
    features, system = file.json, ""
    if isinstance(features, dict):
        features, system = features.get("features", [features]), str(features.get("crs") or "")
    for feature in features:
        if not isinstance(feature, dict):
            raise ValueError(f"{shown(feature)} is not a feature")
    in_degrees = bool(re.search(_GEOGRAPHIC, system)) if system else None
    # RFC 7946 has only degrees, but QuPath and scripts write pixels. Maps have dates.
    if (
        in_degrees is None
        and re.search(r'(?i)date\w*"\s*:', file.text)
        and "objectType" not in file.text
    ):
        in_degrees = True
    yield from _features(features, system, in_degrees, file.name, log)


def read_shapefile(file: File, log: Log) -> Iterator[Trace]:
    import shapefile

    log.tally.check("points", file.size // 16, file.name)
    table, projection = file.namesake([".dbf"]), file.namesake([".prj"])
    parts: dict[str, Any] = {"shp": io.BytesIO(file.read())}
    if table:
        parts["dbf"] = io.BytesIO(table.read())
    else:
        log.note("A shapefile came without its .dbf, which holds any times", file.name)
    with shapefile.Reader(**parts, encodingErrors="replace") as reader:
        features = []
        for place, shape in enumerate(reader.iterShapes()):
            record = reader.record(place) if table else None
            if shape and shape.points and (record is not None or not table):  # else deleted
                said = record.as_dict().items() if record else []
                known = {key.lower(): value for key, value in said}
                features.append({"geometry": shape.__geo_interface__, "properties": known})
    system = projection.text.lstrip() if projection else ""
    in_degrees = system.startswith("GEOG") if system else None
    yield from _features(features, system, in_degrees, file.name, log)


def _features(
    features: list[Any], system: str, in_degrees: bool | None, file: str, log: Log
) -> Iterator[Trace]:
    log.tally.check("outlines", len(features), file)
    geometries = [feature.get("geometry", feature) or {} for feature in features]
    polygons = [_polygons(geometry) for geometry in geometries]
    known = [
        (feature.get("properties") or {}) if parts else {}
        for feature, parts in zip(features, polygons, strict=True)
    ]
    times, timing = _times(known, file, log)
    # QuPath counts an image's time points from 0, and leaves the first unsaid.
    planes = {i: geometries[i].get("plane", {}) for i, parts in enumerate(polygons) if parts}
    if not times and any(plane.get("t") for plane in planes.values()):
        times = {place: float(plane.get("t", 0)) for place, plane in planes.items()}
        timing = Timing("QuPath's time planes, counted from 0", units.FRAMES)
    # The last unit in a projection's text is that of its coordinates.
    named = re.findall(r'UNIT\["([^"]+)', system) if in_degrees is False else []
    unit = units.of_length(named[-1]) or named[-1] if named else ""
    if mercator := re.search(_WEB_MERCATOR, system):
        polygons = [[*map(_from_mercator, parts)] for parts in polygons]
    if mercator or _are_degrees([part for parts in polygons for part in parts], in_degrees):
        log.note("Longitudes and latitudes are turned into metres east and north", file)
        polygons, unit = [[_in_metres(part, log) for part in parts] for parts in polygons], "m"
    if unit or in_degrees is False:  # a map has north up
        log.upright.add(file)
    for place, (parts, said) in enumerate(zip(polygons, known, strict=True)):
        kind = said.get("classification")
        label = said.get("name") or (kind.get("name") if isinstance(kind, dict) else kind)
        yield from shapes.drawn(
            parts,
            file,
            shapes.label_or_number(label, place + 1),
            log,
            time=times.get(place),
            timing=timing if place in times else Timing(),
            object=str(said.get("object", "")),
            group=next((str(said[key]) for key in GROUP_WORDS if said.get(key)), ""),
            unit=unit,
            depth=planes.get(place, {}).get("z", 0),
        )


def _times(known: list[dict[str, Any]], file: str, log: Log) -> tuple[dict[int, float], Timing]:
    """The time of each feature that has one, from the first such property that varies."""
    keys = {key: value for said in known for key, value in said.items() if value is not None}
    columns = {
        key: {i: str(said[key]) for i, said in enumerate(known) if said.get(key) not in (None, "")}
        for key, value in keys.items()
        if key in units.TIME_WORDS or _DATED.fullmatch(key) or _ISO_DATE.fullmatch(str(value))
        if not _OF_THE_RECORD.search(key)
    }
    ranks = {
        key: (len(set(cells.values())), key in units.TIME_WORDS) for key, cells in columns.items()
    }
    key = max(ranks, key=ranks.__getitem__, default="")
    # One date on all of several outlines is the day on which they were traced.
    if not key or not (cells := columns[key]) or (ranks[key] == (1, False) and len(cells) > 1):
        return {}, Timing()
    lines = [place + 1 for place in cells]
    column = TableCells(
        file, {"time": list(cells.values())}, {"time": key}, lines, "", [], "feature"
    )
    values, unit = column.times(log)
    return dict(zip(cells, values.tolist(), strict=True)), Timing(f"the property {key!r}", unit)


def _polygons(geometry: dict[str, Any]) -> list[Floats]:
    """The outer rings; holes do not move an outermost crossing."""
    coordinates = geometry.get("coordinates") or []
    match str(geometry.get("type")).strip().lower():
        case "geometrycollection":
            return [ring for part in geometry["geometries"] for ring in _polygons(part)]
        case "multipolygon":
            return [shapes.points(rings[0]) for rings in coordinates]
        case "polygon":
            return [shapes.points(ring) for ring in coordinates[:1]]
        case "multilinestring":
            return [ring for path in coordinates for ring in shapes.line(shapes.points(path))]
        case "linestring":
            return shapes.line(shapes.points(coordinates))
    return []


def _are_degrees(parts: list[Floats], stated: bool | None) -> bool:
    """Programs write pixels under any heading, so the numbers must look like degrees too."""
    if stated is False or not (parts := [part for part in parts if len(part)]):
        return False
    widest, points = max(np.ptp(part, axis=0).max() for part in parts), np.vstack(parts)
    on_earth = (np.abs(points) <= (180, 90)).all()
    return bool(
        on_earth and (widest < 5 if stated else 20 * widest < np.abs(points).max() > 1 > widest)
    )


def _from_mercator(points: Floats) -> Floats:
    """Degrees, since the metres of web maps are too short by the cosine of the latitude."""
    x, y = points.T / _EQUATOR
    return np.column_stack([np.degrees(x), np.degrees(np.arctan(np.sinh(y)))])


def _in_metres(degrees: Floats, log: Log) -> Floats:
    """The points on the plane that touches the Earth at the first point read."""
    if log.map_origin is None:
        log.map_origin = degrees[0]
    east, north = np.radians(np.vstack([log.map_origin, degrees]) - (log.map_origin[0], 0)).T
    radius = _EQUATOR / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(north) ** 2)
    out, up = radius * np.cos(north), radius * (1 - _ECCENTRICITY_SQUARED) * np.sin(north)
    northing = up * np.cos(north[0]) - out * np.cos(east) * np.sin(north[0])
    return np.column_stack([out * np.sin(east), northing - northing[0]])[1:]
