"""From a mask of two values to the outlines of its connected pieces."""

from array import array
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from levycore._support.arrays import Bools, Floats
from levycore._support.limits import MAX_MASK_PIECES
from levycore.outlines import units
from levycore.outlines.limits import Tally
from levycore.outlines.trace import Piece, Trace

Pixels = NDArray[Any]
Box = tuple[slice, slice]

LARGEST = "Only the largest component of a mask is kept"
AT_EDGE = "The mask touches the edge of the image, which may cut the object"
FRAMED = "A frame round the picture is not taken for an object"
BARE_FRAME = "The object is a rectangle that nearly fills the picture, as a frame would"
SMALLEST = 30  # pixels in a piece that is more than a speck
_SPECK = 0.002  # of the largest piece
_BAND = 1_000_000  # pixels worked on at once, where NumPy would widen them to 8 bytes each
_NORMALS = np.array([(0, -0.5), (0.5, 0), (0, 0.5), (-0.5, 0)])


def bands(pixels: Pixels) -> Iterator[slice]:
    step = max(1, _BAND // pixels.shape[1])
    return (slice(row, row + step) for row in range(0, len(pixels), step))


def counts(levels: Pixels, size: int) -> Pixels:
    """How often each of the whole numbers below `size` occurs."""
    return np.asarray(sum(np.bincount(levels[b].ravel(), minlength=size) for b in bands(levels)))


def rim_of(pixels: Pixels) -> Pixels:
    return np.concatenate([pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1]])


def is_rectangle(piece: Bools, picture: tuple[int, int], share: float) -> bool:
    """Whether a piece runs along the sides of its box, and that covers a share of the picture."""
    return piece.size >= share * picture[0] * picture[1] and bool(rim_of(piece).mean() > 0.8)


def outlines(
    mask: Bools, corner: tuple[int, int], picture: tuple[int, int], file: str, tally: Tally
) -> list[Trace]:
    """The pieces by falling size. `mask` starts at the row and column `corner` of the picture."""
    found, _ = _unframed(mask, corner, picture)
    traces = []
    for piece, at, remarks in found:
        traces.append(trace := _trace(piece, at, picture, file, tally, remarks))
        if trace.piece and trace.piece.kind == "disc":
            # A dish may be all that stands out from the ground, and the object a hole in it.
            holes = (h for h in _pieces(~piece, at)[0] if _lies_within(*h, piece, at))
            traces += [_trace(*hole, picture, file, tally, ()) for hole in holes]
    return traces


Found = list[tuple[Bools, tuple[int, int], tuple[str, ...]]]


def _unframed(mask: Bools, corner: tuple[int, int], picture: tuple[int, int]) -> tuple[Found, bool]:
    """The pieces, or those within a frame; and whether they are all more than a bare rectangle."""
    pieces, specks = _pieces(mask, corner)
    for piece, at in pieces:
        if is_rectangle(piece, picture, 0.25):
            row, column = at[0] - corner[0], at[1] - corner[1]
            within = ~mask[row : row + len(piece), column : column + piece.shape[1]]
            inner, real = _unframed(within, at, picture)
            size = np.count_nonzero(inner[0][0]) if inner and real else 0
            fills = is_rectangle(piece, picture, 0.75)
            if size > (SMALLEST / 2 if fills else max(SMALLEST, 0.01 * piece.size)):
                return [(*entry[:2], (*entry[2], FRAMED)) for entry in inner], True
            return [(*entry, (BARE_FRAME,) * fills) for entry in pieces], False
    return [(*entry, (LARGEST,) * specks) for entry in pieces], True


def _pieces(
    mask: Bools, corner: tuple[int, int]
) -> tuple[list[tuple[Bools, tuple[int, int]]], bool]:
    """Each piece in its own box, with that box's corner; and whether specks were passed over."""
    from scipy import ndimage

    rows, columns = np.flatnonzero(mask.any(axis=1)), np.flatnonzero(mask.any(axis=0))
    if not rows.size:
        return [], False
    box = mask[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    top, left = corner[0] + int(rows[0]), corner[1] + int(columns[0])
    parts, count = ndimage.label(box, np.ones((3, 3)))  # a thin line holds together by corners
    if count == 1:
        return [(box, (top, left))], False
    sizes = counts(parts, count + 1)[1:]
    order = np.argsort(-sizes, kind="stable")[:MAX_MASK_PIECES]
    order = order[sizes[order] >= min(sizes.max(), max(SMALLEST / 2, _SPECK * sizes.max()))]
    boxes = ndimage.find_objects(parts)
    pieces, room = [], 4 * box.size  # nested rings each have a box nearly as large as all
    for part in order:
        down, across = boxes[part]
        pieces.append((parts[down, across] == part + 1, (top + down.start, left + across.start)))
        if (room := room - pieces[-1][0].size) < 0:
            break
    return pieces, len(pieces) < count


def _lies_within(hole: Bools, at: tuple[int, int], piece: Bools, corner: tuple[int, int]) -> bool:
    start = np.subtract(at, corner)
    return bool((start > 0).all() and (start + hole.shape < piece.shape).all())


def _trace(
    piece: Bools,
    at: tuple[int, int],
    picture: tuple[int, int],
    file: str,
    tally: Tally,
    remarks: tuple[str, ...],
) -> Trace:
    import shapely

    points = contour(piece, file, tally) + at[::-1]
    pixels, polygon = int(np.count_nonzero(piece)), shapely.polygons(points)
    known = Piece(picture, pixels)
    if 2 * pixels < polygon.area:
        known = Piece(picture, pixels, "ring")
        remarks += ("A mask that is mostly hole, as a drawn outline is, is filled",)
    elif 4 * pixels < piece.size and 3 * pixels < polygon.convex_hull.area:
        known = Piece(picture, pixels, "ring")  # one with a gap
    elif polygon.area - pixels > SMALLEST and is_dish(points, picture):
        known = Piece(picture, pixels, "disc")
    if 0 in at or at[0] + len(piece) == picture[0] or at[1] + piece.shape[1] == picture[1]:
        remarks += (AT_EDGE,)
    # Half pixels are exact in single precision, and a study has millions of them.
    return Trace(points.astype(np.float32), file, unit=units.PIXELS, piece=known, remarks=remarks)


def is_dish(points: Floats, picture: tuple[int, int]) -> bool:
    """Whether an outline is a circle across most of the picture."""
    radii = np.hypot(*(points - points.mean(axis=0)).T)
    return bool(np.ptp(radii) < 0.08 * radii.mean() + 1 and radii.mean() > 0.3 * min(picture))


def contour(piece: Bools, file: str, tally: Tally) -> Floats:
    """The outer 0.5 contour, as x = column and y = row: the middle of each outer side of a pixel.

    Walking along those sides needs one byte for each pixel, where marching squares needs eight.
    """
    width = piece.shape[1] + 2
    padded = np.zeros((len(piece) + 2, width), bool)
    padded[1:-1, 1:-1] = piece
    filled, steps = padded.data.cast("B"), (-width, 1, width, -1)
    pixel, side = width + 1 + int(piece[0].argmax()), 0
    sides = array("q", [4 * pixel])
    for _ in range(tally.limits.points):
        onward = (side + 1) % 4
        ahead = pixel + steps[onward]
        if filled[ahead + steps[side]]:
            pixel, side = ahead + steps[side], (side - 1) % 4
        elif filled[ahead]:
            pixel = ahead
        else:
            side = onward
        if 4 * pixel + side == sides[0]:
            break
        sides.append(4 * pixel + side)
    tally.check("points", len(sides), file)
    pixels, facing = np.divmod(sides, 4)
    return np.asarray(np.column_stack(np.divmod(pixels, width)[::-1]) - 1 + _NORMALS[facing])
