"""PNG, JPEG, BMP and GIF masks, still or animated."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from levycore.outlines.log import Log, parsing
from levycore.outlines.readers import masks
from levycore.outlines.readers.pieces import Pixels
from levycore.outlines.sources import File
from levycore.outlines.trace import Trace

SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".gif")
ORIENTATION = 274  # the tag's number in TIFF and Exif

_OPENINGS = {
    b"\x89P": "Png",
    b"\xff\xd8": "Jpeg",
    b"BM": "Bmp",
    b"GI": "Gif",
    b"II": "Tiff",
    b"MM": "Tiff",
}


def read(file: File, log: Log) -> Iterator[Trace]:
    with _opened(file) as image:
        log.tally.check("pixels", image.height * image.width, file.name)
        # An animated PNG may start with a still for programs that cannot play it.
        first = int(image.info.get("default_image", False))
        count = getattr(image, "n_frames", 1) - first
        masks.admit(file.name, (count, image.height, image.width), log)
        # In a still PNG or BMP the places in the palette are labels, whatever their colours.
        indexed = image.mode == "P" and image.format != "GIF"
        palette = np.array(image.getpalette(), np.uint8).reshape(-1, 3) if indexed else None

        def frames() -> Iterator[Pixels]:
            durations = []
            for place in range(first, first + count):
                image.seek(place)
                durations.append(image.info.get("duration") or 0)
                coloured = image.convert("RGBA") if image.mode == "P" and not indexed else image
                yield upright(np.asarray(coloured), image.getexif().get(ORIENTATION, 1))
            if count > 2 and max(durations[:-1]) > 1.5 * min(durations[:-1]):
                log.note(
                    "Frames are shown for unequal times; give the times if they are uneven",
                    file.name,
                )

        lossy = image.format == "JPEG"
        yield from masks.stack(frames(), count, file.name, log, palette=palette, lossy=lossy)


def size_of(file: File) -> tuple[int, int]:
    """The width and height of a picture as it is shown."""
    with parsing(file.name, "an image"), _opened(file) as image:
        turned = image.format == "JPEG" and image.getexif().get(ORIENTATION, 1) > 4
        return (image.height, image.width) if turned else (image.width, image.height)


def pixels_of(file: File, mode: str, log: Log) -> Pixels:
    with _opened(file) as image:
        masks.admit(file.name, (image.height, image.width), log)
        return np.asarray(image.convert(mode))


def upright(pixels: Pixels, orientation: int) -> Pixels:
    """The picture as a viewer shows it. Orientations 5 to 8 store columns as rows."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    return pixels[::-1] if orientation in (3, 4, 7, 8) else pixels


@contextmanager
def _opened(file: File) -> Iterator[Any]:
    """Not `Image.open`, whose own limit on pixels would speak before ours."""
    with file.open() as stream:
        kind = _OPENINGS.get(stream.read(2))
        if kind is None:
            raise ValueError("it is no PNG, JPEG, BMP or GIF")
        stream.seek(0)
        plugin = importlib.import_module(f"PIL.{kind}ImagePlugin")
        yield getattr(plugin, f"{kind}ImageFile")(stream)
