"""Holding one call of `read_outlines` to its limits."""

from collections import Counter

from levycore._support.limits import ReadingLimits
from levycore.errors import LimitError

LIMITS = ReadingLimits()

_UNITS = {
    "upload_bytes": "bytes of files",
    "unpacked_bytes": "bytes once unpacked",
    "text_bytes": "bytes of text",
    "array_bytes": "bytes in one array",
    "pixels": "pixels in a frame",
    "total_pixels": "pixels in all",
    "total_points": "points in all",
    "radii": "radii (outlines × angles)",
}


class Tally:
    """What one call has used so far."""

    def __init__(self, limits: ReadingLimits | None = None) -> None:
        self.limits = limits or LIMITS
        self._used: Counter[str] = Counter()

    def check(self, limit: str, amount: int, name: str) -> None:
        most = getattr(self.limits, limit)
        if amount > most:
            unit = _UNITS.get(limit, limit)
            raise LimitError(name, f"{amount:,} {unit} is above the limit of {most:,}")

    def add(self, limit: str, amount: int, name: str) -> None:
        self._used[limit] += amount
        self.check(limit, self._used[limit], name)
