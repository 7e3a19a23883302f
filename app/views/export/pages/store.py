"""A page's data as one deflated stream, which `scripts/store.js` reads."""

import base64
import hashlib
import json
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Where some JSON lies in the inflated stream: its offset and its length.
Place = tuple[int, int]

# A large field over time and direction is kept in this many steps of its range. A step is then
# less than a pixel of the boundary.
FIELD_STEPS = 1024
FIELD_KEYS = ("radius", "values", "surface")
FIELD_SIZE = 10_000
# Other numbers lose these last bits of single precision, which leaves five digits.
DROPPED_BITS = 8
# They are kept whole if that would blur them by this share of their range, as with large times.
BLUR = 1e-4
# The clock looks these up.
EXACT_KEYS = ("times", "keys")


class Store:
    """Equal arrays and equal texts are stored once."""

    def __init__(self) -> None:
        self._deflater = zlib.compressobj()
        self._deflated = bytearray()
        self._length = 0
        self._offsets: dict[bytes, int] = {}

    @property
    def size(self) -> int:
        """The bytes that it takes in a page so far."""
        return len(self._deflated) * 4 // 3

    def put(self, data: object, frames: int = 1) -> Place:
        """Store plain data. An array may well have a row for each of so many `frames`."""
        text = json.dumps(self._packed(data, "", frames), allow_nan=False, separators=(",", ":"))
        return self._append(text.encode()), len(text)

    def finish(self) -> str:
        return base64.b64encode(self._deflated + self._deflater.flush()).decode()

    def _packed(self, data: object, key: str, frames: int) -> Any:
        if isinstance(data, Mapping):
            return {name: self._packed(value, name, frames) for name, value in data.items()}
        if isinstance(data, list | tuple):
            return [self._packed(value, key, frames) for value in data]
        if isinstance(data, np.ndarray):
            return self._array(data.ravel(), key, frames)
        return data.item() if isinstance(data, np.generic) else data

    def _array(self, values: NDArray[Any], key: str, frames: int) -> dict[str, Any]:
        kind = values.dtype.name if values.dtype.name in ("int8", "uint8") else "float64"
        rounded = _rounded(values, key) if kind == "float64" and key not in EXACT_KEYS else None
        if rounded is None:
            raw = values.astype(np.dtype(kind).newbyteorder("<"))
            return {"array": kind, "size": values.size, "stored": self._append(raw.tobytes())}
        whole, meaning = rounded
        lags, small = _differenced(whole, frames)
        # Low bytes together and high bytes together, since the high ones are mostly zero.
        width = (int(small.max()).bit_length() + 7) // 8
        planes = small.astype("<u4").view(np.uint8).reshape(-1, 4).T[:width]
        offset = self._append(*(plane.tobytes() for plane in planes))
        layout = {"size": values.size, "stored": offset, "width": width, "lags": lags}
        return {"array": "float32"} | layout | meaning

    def _append(self, *pieces: bytes) -> int:
        digest = hashlib.sha256(b"".join(pieces)).digest()
        if digest not in self._offsets:
            self._offsets[digest] = self._length
            for piece in pieces:
                self._deflated += self._deflater.compress(piece)
                # Each piece gets a code of its own, and `size` stays true.
                self._deflated += self._deflater.flush(zlib.Z_SYNC_FLUSH)
                self._length += len(piece)
        return self._offsets[digest]


def _rounded(values: NDArray[Any], key: str) -> tuple[NDArray[np.int32], dict[str, float]] | None:
    """Integers, and the `step` or the `shift` that restores them. None if nothing may be lost."""
    finite = values[np.isfinite(values)].astype(float)
    if not finite.size:
        return None
    span, largest = float(np.ptp(finite)), float(np.abs(finite).max())
    if key in FIELD_KEYS and finite.size == values.size > FIELD_SIZE and largest:
        # No finer than single precision, so that the integers fit.
        step = max(span / FIELD_STEPS, largest * float(np.finfo(np.float32).eps))
        return np.rint(values.astype(float) / step).astype(np.int32), {"step": step}
    with np.errstate(over="ignore"):
        bits = values.astype(np.float32).view(np.int32)
    for shift in (DROPPED_BITS, 0):
        whole = (bits + (1 << shift) // 2) >> shift
        errors = (whole << shift).view(np.float32)[np.isfinite(values)] - finite
        if np.abs(errors).max() <= BLUR * span:
            return whole, {"shift": shift}
    return None


def _differenced(whole: NDArray[np.int32], frames: int) -> tuple[list[int], NDArray[np.uint32]]:
    """Each less its neighbour, in direction, in time or in both: whichever leaves least."""
    row = whole.size // frames
    choices = [[], [1], *([[row], [1, row]] if whole.size == row * frames else [])]

    def left_by(lags: list[int]) -> tuple[list[int], NDArray[np.uint32]]:
        rest = whole.copy()
        for lag in lags:
            rest[lag:] = rest[lag:] - rest[:-lag]
        # 0, −1, 1, −2, … become 0, 1, 2, 3, …
        return lags, ((rest << 1) ^ (rest >> 31)).view(np.uint32)

    return min(map(left_by, choices), key=lambda pair: np.log1p(pair[1].astype(float)).sum())
