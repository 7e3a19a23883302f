"""CVAT's own XML, for images and for videos."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from levycore._support.arrays import Floats
from levycore.outlines import units
from levycore.outlines.log import Log, NoOutlines
from levycore.outlines.readers import masks, shapes
from levycore.outlines.sources import File
from levycore.outlines.trace import Timing, Trace

_FRAMES = Timing("CVAT's frames, counted from 0", units.FRAMES)


def recognises(file: File) -> bool:
    return "<annotations" in file.text[:1000]


def read(file: File, log: Log) -> Iterator[Trace]:
    log.tally.check("points", file.text.count(";"), file.name)
    root = shapes.xml(file.text)
    kinds = {element.tag for element in root.iter()}
    if "box" in kinds and not kinds & {"polygon", "polyline", "mask", "ellipse"}:
        raise NoOutlines(file.name, shapes.BOXES)
    for image in root.iter("image"):
        name = shapes.on_picture(file.name, image.attrib["name"], log)
        if not len(image):
            log.blank(name)
        for shape in image:
            yield from shapes.drawn(_parts(shape, name, log), name, shape.get("label", ""), log)
    for track in root.iter("track"):
        label = f"{track.get('label')} {track.get('id')}"
        seen = [shape for shape in track if shape.get("outside") != "1"]
        # A lone shape is exported as a track of one frame, so it is no whole object.
        named = label if len(seen) > 1 else ""
        for shape in seen:
            if shape.get("keyframe") != "0":  # else filled in between those that were drawn
                known = {"time": float(shape.attrib["frame"]), "timing": _FRAMES, "object": named}
                parts = _parts(shape, file.name, log)
                yield from shapes.drawn(
                    parts, file.name, f"{label}, frame {shape.get('frame')}", log, **known
                )


def _parts(shape: Any, name: str, log: Log) -> list[Floats]:
    def numbers(*keys: str) -> Floats:
        return np.array([float(shape.get(key, 0)) for key in keys])

    if shape.tag == "ellipse":
        return [
            shapes.ellipse(
                numbers("cx", "cy"), numbers("rx", "ry"), *np.radians(numbers("rotation"))
            )
        ]
    if shape.tag == "mask":  # runs within its box
        height, width = map(int, numbers("height", "width"))
        masks.admit(name, (height, width), log)
        mask = shapes.from_runs([int(run) for run in shape.attrib["rle"].split(",")], height, width)
        return shapes.painted(mask, name, log, numbers("left", "top"))
    if shape.tag not in ("polygon", "polyline"):
        return []
    points = shapes.points([pair.split(",") for pair in shape.attrib["points"].split(";")])
    return [points] if shape.tag == "polygon" else shapes.line(points)
