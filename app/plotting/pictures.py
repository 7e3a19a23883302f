"""A picture is plain data: JSON values and NumPy arrays, which `scripts/view.js` draws.

It is a tree of rows and columns. Each leaf is a *part*, which names the script that draws it. A
part that is `traced` is given to that script again as the ghost, once the model has changed. One
that is `partial` is still being filled in.
"""

import base64
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..server.limits import MAX_RADIUS
from ..widgets.fields import Control, describe

Picture = dict[str, Any]
# Columns of equal length, by name.
Table = dict[str, Any]


def part(draw: str, key: str = "", /, *, least: int = 0, **content: Any) -> Picture:
    """With a `least` height in pixels it shares the room; without, it takes what it needs."""
    return {"draw": draw, "key": key or draw, "least": least, **content}


def column(*parts: Picture) -> Picture:
    return {"layout": "column", "parts": list(parts)}


def row(*parts: Picture) -> Picture:
    return {"layout": "row", "parts": list(parts)}


def side_by_side(left: Picture, right: Picture, ratio: float = 1.3) -> Picture:
    """`left` is `ratio` times as wide as `right`; on a narrow screen it stands over it."""
    return {"layout": "halves", "parts": [left | {"grow": ratio}, right]}


def legend(keys: Mapping[str, str]) -> Picture:
    """`keys` maps each label to a swatch: a colour such as "theory", then "band" for an area."""
    return part("legend", items=[list(pair) for pair in keys.items()])


def form(key: str, fields: Sequence[Control]) -> Picture:
    """Notes and buttons within a picture."""
    return part("form", key, fields=describe(fields), errors={}, mends={}, inline=True)


def parts(picture: Picture) -> Iterator[Picture]:
    if "draw" in picture:
        yield picture
    for each in picture.get("parts", ()):
        yield from parts(each)


def find(picture: Picture, key: str) -> Picture:
    return next((each for each in parts(picture) if each["key"] == key), {})


def traces(picture: Picture) -> dict[str, Picture]:
    return {each["key"]: each for each in parts(picture) if each.get("traced")}


def is_partial(picture: Picture) -> bool:
    return any(each.get("partial") for each in parts(picture))


def single(values: ArrayLike) -> NDArray[np.float32]:
    """As one row in single precision, which is enough to draw."""
    return np.asarray(np.clip(values, -MAX_RADIUS, MAX_RADIUS), dtype=np.float32).ravel()


def dumps(data: object) -> str:
    """As `scripts/plain.js` reads it. Bokeh passes a string on far faster than a tree."""
    return json.dumps(data, default=_packed, allow_nan=False, separators=(",", ":"))


def _packed(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    if not isinstance(value, np.ndarray):
        raise TypeError(f"A picture cannot hold a {type(value).__name__}")
    kind = value.dtype.name if value.dtype.name in ("float32", "int8", "uint8") else "float64"
    data = value.astype(np.dtype(kind).newbyteorder("<")).tobytes()
    return {"array": kind, "base64": base64.b64encode(data).decode()}
