"""Plain lists of coordinates: Cellpose's outlines, YOLO's labels and TPS files."""

import re
from collections.abc import Iterator

import numpy as np

from levycore._support.arrays import Floats
from levycore.errors import InputError
from levycore.outlines import units
from levycore.outlines.log import Log, NoOutlines
from levycore.outlines.readers import pictures, shapes, tiff
from levycore.outlines.sources import File
from levycore.outlines.trace import Trace

_PICTURES = (*pictures.SUFFIXES, *tiff.SUFFIXES)
_SHARE = r"-?(?:[01](?:\.\d*)?|\.\d+|\d(?:\.\d*)?e-\d+)"


def _lines(file: File, log: Log) -> Iterator[tuple[int, list[str]]]:
    """The number of each line that starts with a number, and its numbers."""
    log.tally.check("points", sum(map(file.text.count, ",; \t")) // 2, file.name)
    for number, line in enumerate(file.text.splitlines(), 1):
        if line.lstrip()[:1].isdigit():
            yield number, re.findall(r"[^\s,;]+", line)


def _claim_pictures(stem: str, log: Log) -> None:
    log.annotated |= {f"{stem}{suffix}".casefold() for suffix in _PICTURES}


def is_cellpose(file: File) -> bool:
    return bool(re.search(r"^ *\d+(?: *[,;] *\d+){11}", file.text[:500], re.M)) and not re.search(
        r"\d\.\d|[^\W\d].*[,;]", file.text[:5000]
    )


def read_cellpose(file: File, log: Log) -> Iterator[Trace]:
    """One line of x,y,x,y,… for each object."""
    stem = re.sub("(_cp)?_outlines$", "", file.stem)
    for ending in ("", "_cp_masks", "_cp_output", "_outlines") * (stem != file.stem):
        _claim_pictures(stem + ending, log)
    log.note("Cellpose's outlines run through edge pixels, half a pixel inside a mask's", file.name)
    for line, numbers in _lines(file, log):
        yield Trace(shapes.paired(numbers), file.name, f"shape {line}", unit=units.PIXELS)


def is_yolo(file: File) -> bool:
    line = rf"^ *\d+(?:[ \t]+{_SHARE}){{4}}(?:[ \t]+{_SHARE})*(?:[ \t]|$)"
    head = file.text[:500]
    return (
        bool(re.search(line, head, re.M)) and "." in head and not re.search(r"[^\W\de]\s+\w", head)
    )


def read_yolo(file: File, log: Log) -> Iterator[Trace]:
    """One line for each object: its class, then x y x y … as shares of the picture's sides."""
    lines = list(_lines(file, log))
    # A prediction may end in its confidence, and then in a track's id, which is a whole number.
    tracked = all(row[-1].isdigit() and int(row[-1]) > 0 for _, row in lines) and (
        any(int(row[-1]) > 1 for _, row in lines) or all("." in row[-2] for _, row in lines)
    )
    if all(len(numbers) - tracked < 7 for _, numbers in lines):
        raise NoOutlines(file.name, shapes.BOXES)
    if not (picture := file.namesake(_PICTURES)):
        raise InputError(
            file.name,
            "has YOLO's coordinates, which are shares of a picture's width and height; "
            f"give the picture {file.stem} with it",
        )
    _claim_pictures(file.stem, log)
    size = pictures.size_of(picture)
    for _, (kind, *shares) in lines:
        track = f"track {shares.pop()}" if tracked else ""
        parts = _unjoined(shapes.paired(shares[: len(shares) // 2 * 2]) * size) * (len(shares) > 5)
        label = track or f"class {kind}"
        yield from shapes.drawn(parts, file.name, label, log, unit=units.PIXELS, object=track)


def _unjoined(points: Floats) -> list[Floats]:
    """Ultralytics joins the parts of a mask by lines that run there and back."""
    import shapely

    if len(points) < 4 or shapely.LinearRing(points).is_simple:
        return [points]
    whole = shapely.make_valid(shapely.Polygon(points), method="structure", keep_collapsed=False)
    return [np.array(part.exterior.coords) for part in shapely.get_parts(whole) if part.area]


def read_tps(file: File, log: Log) -> Iterator[Trace]:
    """Each specimen has landmarks, then curves or outlines, then its picture, name and scale."""
    log.tally.check("rows", file.text.count("\n"), file.name)
    specimens = re.split(r"(?im)^(?=[ \t]*LM3?[ \t]*=)", file.text)[1:]
    if not specimens:
        raise NoOutlines(file.name, "is no TPS file, as no line starts with LM=")
    for number, specimen in enumerate(specimens, 1):
        entries = re.findall(r"(?m)^[ \t]*(\w+)[ \t]*=(.*)((?:\n[^=\n]*+$)*+)", specimen)
        said = {key.upper(): value.strip() for key, value, _ in entries}
        if "LM3" in said:
            raise ValueError("its points have three coordinates")
        blocks = [_block(n, rows) for key, n, rows in entries if key.upper() in ("LM", "POINTS")]
        scale = float(said.get("SCALE", "1").replace(",", "."))
        if any((block == -1).all(axis=1).any() for block in blocks):
            log.note("A point that is marked as missing, -1 -1, is left out", file.name)
        landmarks, *curves = (block[(block != -1).any(axis=1)] * scale for block in blocks)
        if "SCALE" in said:
            log.note("Coordinates are multiplied by each specimen's SCALE", file.name)
        if not curves:
            log.note("With no outline or curve, the landmarks are joined in order", file.name)
        elif "OUTLINES" not in said:
            # Curves are open, and several may together go round.
            closed = [ring for curve in curves for ring in shapes.line(curve)]
            curves = closed or shapes.line(_end_to_end(curves))
            landmarks = landmarks[:0]
        parts = curves or [landmarks] * bool(len(landmarks))
        picture = re.split(r"[/\\]", said.get("IMAGE", ""))[-1]
        name = shapes.on_picture(file.name, picture, log)
        label = "" if picture else shapes.label_or_number(said.get("ID"), number)
        unit = "the unit of SCALE" if "SCALE" in said else units.PIXELS
        for part in [[part] for part in parts] or [[]]:
            yield from shapes.drawn(part, name, label, log, unit=unit)


def _end_to_end(curves: list[Floats]) -> Floats:
    """Each curve may have been drawn from either end."""
    path = curves[0]
    for curve in filter(len, curves[1:]):
        ways = [(a, b) for a in (path, path[::-1]) for b in (curve, curve[::-1])]
        path = np.vstack(min(ways, key=lambda way: np.hypot(*(way[0][-1] - way[1][0]))))
    return path


def _block(count: str, rows: str) -> np.ndarray:
    numbers = re.findall(r"(?m)^[ \t]*([-+\d][^\s;]*)[ \t;]+([-+\d][^\s;]*)", rows)
    if len(numbers) != int(count):
        raise ValueError(f"{int(count)} points are announced, and {len(numbers)} follow")
    return shapes.paired([x.rstrip(",").replace(",", ".") for pair in numbers for x in pair])
