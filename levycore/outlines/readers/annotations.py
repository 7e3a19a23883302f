"""The JSON of annotation tools: LabelMe, COCO, VIA and Label Studio."""

import base64
import io
import json
import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote

import numpy as np

from levycore._support.arrays import Bools, Floats
from levycore.errors import shown
from levycore.outlines.log import Log, NoOutlines
from levycore.outlines.numerals import time_in
from levycore.outlines.readers import masks, pictures, pieces, shapes
from levycore.outlines.readers.tables.sheets import text_table
from levycore.outlines.sources import File
from levycore.outlines.trace import Trace, grouped


def _has(document: Any, *keys: str) -> bool:
    return isinstance(document, dict) and all(key in document for key in keys)


def _word(value: object) -> str:
    return str(value or "").strip().lower()


def is_labelme(file: File) -> bool:
    return _has(file.json, "shapes")


def read_labelme(file: File, log: Log) -> Iterator[Trace]:
    listed = file.json["shapes"]
    kinds = [_word(shape.get("shape_type")) or "polygon" for shape in listed]
    log.tally.check("points", kinds.count("circle") * shapes.ELLIPSE_POINTS, file.name)
    shapes.on_picture(file.name, str(file.json.get("imagepath") or ""), log)
    if not listed:
        log.blank(file.name)
    # Shapes with one label and one group_id are the parts of one instance.
    ids = [shape.get("group_id") for shape in listed]
    labels = [shapes.label_or_number(shape.get("label"), n) for n, shape in enumerate(listed, 1)]
    for same in grouped(range(len(ids)), lambda i: i if ids[i] is None else (labels[i], ids[i])):
        parts = [part for i in same for part in _labelme_parts(listed[i], kinds[i], file, log)]
        label, number = labels[same[0]], ids[same[0]]
        grouping = "" if number is None else str(number)
        timed = grouping and time_in(label)
        label = label if timed else f"{label} {grouping}".strip()
        name, is_box = grouping if timed else "", all("rectangle" in kinds[i] for i in same)
        yield from shapes.drawn(parts, file.name, label, log, object=name, is_box=is_box)


def _png(text: str, name: str, log: Log, mode: str = "L") -> pieces.Pixels:
    data = base64.b64decode(text.rpartition(",")[2])
    return pictures.pixels_of(File(name, len(data), lambda: io.BytesIO(data), log.tally), mode, log)


def _labelme_parts(shape: dict[str, Any], kind: str, file: File, log: Log) -> list[Floats]:
    points = shapes.points(shape.get("points"))
    if kind in ("polygon", "oriented_rectangle") or (kind == "rectangle" and len(points) == 4):
        return [points]
    if kind == "linestrip":
        return shapes.line(points)
    if kind == "circle":
        return [shapes.ellipse(points[0], np.hypot(*(points[1] - points[0])))]
    if kind == "rectangle":
        return [shapes.rectangle(points[0], points[1] - points[0])]
    if kind == "mask":  # a PNG of the box whose corners the points are
        return shapes.painted(_png(shape["mask"], file.name, log) > 0, file.name, log, points[0])
    if kind not in ("point", "points", "line"):
        raise ValueError(f"the shape type {shown(kind)} is not read; draw polygons")
    return []


def is_coco(file: File) -> bool:
    return _has(file.json, "images", "annotations")


def read_coco(file: File, log: Log) -> Iterator[Trace]:
    listed = [entry for entry in file.json["annotations"] if entry.get("segmentation")]
    if file.json["annotations"] and not listed:
        raise NoOutlines(file.name, shapes.BOXES)
    kinds = {kind["id"]: kind.get("name") for kind in file.json.get("categories") or []}
    on = {held[0]["image_id"]: held for held in grouped(listed, lambda e: e["image_id"])}
    if unknown := on.keys() - {image["id"] for image in file.json["images"]}:
        raise ValueError(f"it lists no image with the id {shown(unknown.pop())}")
    for image in file.json["images"]:
        name = shapes.on_picture(file.name, image["file_name"], log)
        if image["id"] not in on:
            log.blank(name)
        for number, entry in enumerate(on.get(image["id"], []), 1):
            found = entry["segmentation"]
            if isinstance(found, dict):
                parts = shapes.painted(_coco_mask(found, name, log), name, log)
            else:
                rings = found if isinstance(found[0], list) else [found]
                parts = [shapes.paired(ring) for ring in rings]
            label = shapes.label_or_number(kinds.get(entry.get("category_id")), number)
            yield from shapes.drawn(parts, name, label, log)


def _coco_mask(encoded: dict[str, Any], name: str, log: Log) -> Bools:
    """Runs of background and object in turn, down the columns."""
    height, width = map(int, encoded["size"])
    masks.admit(name, (height, width), log)
    runs = encoded["counts"]
    if not isinstance(runs, str):
        runs = [int(run) for run in runs]
    else:
        # Each number is five bits to a letter, lowest first, and "0" to "O" end it. From the
        # fourth on it is the difference from the number two places before.
        words, runs = re.findall("[P-o]{0,12}[0-O]", runs), []
        for word in words:
            number = sum(((ord(letter) - 48) % 32) << 5 * i for i, letter in enumerate(word))
            number -= (word[-1] >= "@") << 5 * len(word)
            runs.append(number + (runs[-2] if len(runs) > 2 else 0))
    return shapes.from_runs(runs, width, height).T


def _via_images(document: Any) -> list[Any]:
    if isinstance(document, dict):
        document = list(document.get("_via_img_metadata", document).values())
    return document if isinstance(document, list) else []


def is_via(file: File) -> bool:
    return any(_has(image, "filename", "regions") for image in _via_images(file.json)[:1])


def is_via_table(file: File) -> bool:
    return bool(re.search("region.?shape.?attributes", file.text[:1000], re.IGNORECASE))


def read_via(file: File, log: Log) -> Iterator[Trace]:
    for image in _via_images(file.json) if file.suffix == ".json" else _via_rows(file, log):
        name, regions = shapes.on_picture(file.name, image["filename"], log), image["regions"]
        if not regions:
            log.blank(name)
        # Version 1 numbers the regions in a table, and version 2 lists them.
        for number, region in enumerate(regions.values() if _has(regions) else regions, 1):
            said = (region.get("region_attributes") or {}).values()
            label = " ".join(value for value in said if isinstance(value, str))
            label, shape = shapes.label_or_number(label, number), region["shape_attributes"]
            is_box = _word(shape["name"]) == "rect"
            yield from shapes.drawn(_via_parts(shape), name, label, log, is_box=is_box)


def _via_rows(file: File, log: Log) -> Iterator[dict[str, Any]]:
    """VIA's CSV has a row for each region, with JSON in its cells."""
    columns = text_table(file, log).columns
    listed = zip(columns["picture"], columns["region"], columns["attributes"], strict=True)
    for rows in grouped(listed, lambda row: row[0].strip()):
        regions = [
            {"shape_attributes": shape, "region_attributes": json.loads(said.strip() or "{}")}
            for _, region, said in rows
            if (shape := json.loads(region.strip() or "{}"))
        ]
        yield {"filename": rows[0][0], "regions": regions}


def _via_parts(shape: dict[str, Any]) -> list[Floats]:
    def numbers(*keys: str) -> Floats:
        return shapes.numbers([shape[key] for key in keys]).T

    match _word(shape["name"]):
        case "polygon":
            return [numbers("all_points_x", "all_points_y")]
        case "polyline":
            return shapes.line(numbers("all_points_x", "all_points_y"))
        case "circle":
            return [shapes.ellipse(numbers("cx", "cy"), numbers("r"))]
        case "ellipse":
            turn = float(shape.get("theta", 0))
            return [shapes.ellipse(numbers("cx", "cy"), numbers("rx", "ry"), turn)]
        case "rect":
            return [shapes.rectangle(numbers("x", "y"), numbers("width", "height"))]
        case "point":
            return []
    raise ValueError(f"the shape {shown(shape['name'])} is unknown")


def _tasks(document: Any) -> list[Any]:
    return document if isinstance(document, list) else [document]


def is_label_studio(file: File) -> bool:
    tasks = _tasks(file.json)[:1]
    return any(_has(t, "data", "annotations") or _has(t, "annotation_id") for t in tasks)


def read_label_studio(file: File, log: Log) -> Iterator[Trace]:
    for task in _tasks(file.json):
        texts = [text for text in task.get("data", task).values() if isinstance(text, str)]
        named = (
            text for text in texts if re.search(r"\.(png|jpe?g|tiff?|bmp|gif|webp)\b", text, re.I)
        )
        address = unquote(next(named, None) or task.get("file_upload") or "")
        # Only an upload gets eight random digits before its name.
        address = re.sub(r"^/data/upload/\d+/([\da-f]{8}-)?|^.*\?d=", "", address)
        name = shapes.on_picture(file.name, address.partition("?")[0], log)
        if not (regions := _regions(task, name, log)):
            log.blank(name)
        for number, region in enumerate(regions, 1):
            said = (v for key, v in region.items() if key.endswith("labels"))
            label = shapes.label_or_number(" ".join(next(said, [])), number)
            parts = _region_parts(region, name, log)
            is_box = "height" in region and [*map(len, parts)] == [4] and "points" not in region
            yield from shapes.drawn(parts, name, label, log, is_box=is_box)


def _regions(task: dict[str, Any], name: str, log: Log) -> list[dict[str, Any]]:
    """A task's shapes, each as one flat table, which is how the short export has them."""
    if "data" in task:
        done = [a for a in task["annotations"] if a.get("result") and not a.get("was_cancelled")]
        if len(done) > 1:
            log.note("Of several annotations of one picture, the last is read", name)
        found = [entry | entry.get("value", {}) for a in done[-1:] for entry in a["result"]]
    else:
        found = [entry for value in task.values() if isinstance(value, list) for entry in value]
    shaped = [entry for entry in found if _has(entry, "original_width")]
    # A shape and its label may be two entries with one id.
    merged = grouped(shaped, lambda entry: entry.get("id") or id(entry))
    return [{key: value for entry in same for key, value in entry.items()} for same in merged]


def _region_parts(region: dict[str, Any], name: str, log: Log) -> list[Floats]:
    """Lengths are in percent of the picture's width and height, and turns in degrees."""
    width, height = int(region["original_width"]), int(region["original_height"])
    percent, turn = np.array([width, height]) / 100, np.radians(float(region.get("rotation", 0)))

    def pair(*keys: str) -> Floats:
        return np.asarray(percent * [float(region[key]) for key in keys])

    if "points" in region:
        points = shapes.points(region["points"]) * percent
        return [points] if region.get("closed", True) else shapes.line(points)
    if "vertices" in region:
        if any(vertex.get("isbezier") for vertex in region["vertices"]):
            raise ValueError("Bézier curves are not read; export the shapes as masks")
        points = shapes.points([(v["x"], v["y"]) for v in region["vertices"]]) * percent
        return [points] if region.get("closed") else shapes.line(points)
    if "imagedataurl" in region:
        return shapes.painted(
            _png(region["imagedataurl"], name, log, "RGBA")[..., 3] > 127, name, log
        )
    if "rle" in region:
        masks.admit(name, (height, width), log)
        alpha = _brush_strokes(bytes(region["rle"]), 4 * height * width)[3::4]
        return shapes.painted(alpha.reshape(height, width) > alpha.max() // 2, name, log)
    if "radiusx" in region:
        return [shapes.ellipse(pair("x", "y"), pair("radiusx", "radiusy"), turn)]
    if "height" in region:
        return [shapes.rectangle(pair("x", "y"), pair("width", "height"), turn)]
    return []


def _brush_strokes(data: bytes, size: int) -> pieces.Pixels:
    """RGBA values from a stream of bits: a head, then runs of one value or of listed values."""
    bits = io.StringIO("".join(f"{byte:08b}" for byte in data))

    def take(count: int) -> int:
        return int(bits.read(count), 2)

    if take(32) != size:
        raise ValueError("a brush's mask is not the size of its picture")
    depth, widths = take(5) + 1, [take(4) + 1 for _ in range(4)]
    values, done = np.zeros(size, np.uint8), 0
    while done < size:
        repeats, length = take(1), take(widths[take(2)]) + 1
        values[done : done + length] = [take(depth) for _ in range(1 if repeats else length)]
        done += length
    return values
