"""How much `read_outlines` takes in one call."""

from dataclasses import dataclass

from levycore.errors import LimitError


@dataclass(frozen=True)
class Limits:
    upload_bytes: int = 200_000_000
    unpacked_bytes: int = 1_000_000_000
    files: int = 5_000
    text_bytes: int = 100_000_000  # one table or JSON file, which swells as it is parsed
    pixels: int = 64_000_000  # one frame
    total_pixels: int = 1_000_000_000
    outlines: int = 20_000
    rows: int = 2_000_000  # one table
    points: int = 5_000_000
    radii: int = 50_000_000  # outlines × angles


LIMITS = Limits()


class Tally:
    """What one call has used so far."""

    def __init__(self) -> None:
        self._used: dict[str, int] = {}

    def add(self, limit: str, amount: int, name: str) -> None:
        self._used[limit] = self._used.get(limit, 0) + amount
        check(limit, self._used[limit], name)


_UNITS = {
    "upload_bytes": "bytes of files",
    "unpacked_bytes": "bytes once unpacked",
    "text_bytes": "bytes of text",
    "pixels": "pixels in a frame",
    "total_pixels": "pixels in all",
    "radii": "radii (outlines × angles)",
}


def check(limit: str, amount: int, name: str) -> None:
    most = getattr(LIMITS, limit)
    if amount > most:
        raise LimitError(
            name, f"{amount:,} {_UNITS.get(limit, limit)} is above the limit of {most:,}"
        )
