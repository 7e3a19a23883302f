"""CVAT's own XML, for images and for videos."""

from collections.abc import Iterator
from typing import Any

from levycore._support.arrays import Floats
from levycore.outlines import units
from levycore.outlines.log import Log
from levycore.outlines.readers import shapes
from levycore.outlines.sources import File
from levycore.outlines.trace import Timing, Trace

_FRAMES = Timing("CVAT's frames, counted from 0", units.FRAMES)


def recognises(file: File) -> bool:
    return "<annotations" in file.text[:1000]


def read(file: File, log: Log) -> Iterator[Trace]:
    log.tally.check("points", file.text.count(";"), file.name)
    root = shapes.xml(file.text)
    for image in root.iter("image"):
        name = shapes.on_picture(file.name, image.attrib["name"], log)
        if not len(image):
            log.blank(name)
        for shape in image:
            yield from shapes.drawn(_parts(shape), name, shape.get("label", ""), log)
    for track in root.iter("track"):
        label = f"{track.get('label')} {track.get('id')}"
        for shape in (shape for shape in track if shape.get("outside") != "1"):
            time = float(shape.attrib["frame"])
            yield from shapes.drawn(_parts(shape), file.name, label, log, time=time, timing=_FRAMES)


def _parts(shape: Any) -> list[Floats]:
    if shape.tag in ("mask", "ellipse"):
        raise ValueError(f"a shape of the kind {shape.tag!r} is not read; export COCO or masks")
    if shape.tag not in ("polygon", "polyline"):
        return []
    points = shapes.points([pair.split(",") for pair in shape.attrib["points"].split(";")])
    return [points] if shape.tag == "polygon" else shapes.line(points)
