"""The files of one visit. A drop is announced whole, so the server knows what is still to come."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass, field

from levycore.errors import InputError, LimitError, shown

from ...server.limits import FILE_NAME, OUTLINES

UPLOAD_BYTES = OUTLINES.upload_bytes


@dataclass
class Upload:
    """`number` is the browser's own, which tells a file from an earlier one of its name."""

    number: int
    size: int
    data: bytearray = field(default_factory=bytearray)

    @property
    def whole(self) -> bool:
        return len(self.data) == self.size


class Uploads:
    """Never holds more than `most` bytes, whatever the browser sends."""

    def __init__(self, most: int = UPLOAD_BYTES) -> None:
        self.held: dict[str, Upload] = {}
        self._most = most

    def announce(self, files: Sequence[tuple[str, int, int]]) -> list[str]:
        """Make room for all of (name, number, size), or none. Returns the names that came twice."""
        held, repeated = dict(self.held), []
        for name, number, size in files:
            if not (
                type(name) is str
                and len(name) < FILE_NAME
                and type(number) is type(size) is int
                and size >= 0
            ):
                raise InputError("", f"{shown(name)} is not a file")
            repeated += [name] * (name in held)
            held[name] = Upload(number, size)
        if sum(file.size for file in held.values()) > self._most or len(held) > OUTLINES.files:
            raise LimitError(
                files[0][0] if len(files) == 1 else f"{len(files):,} files",
                f"not added, as this takes the upload past its limit of {self._most / 1e6:g} MB or "
                f"{OUTLINES.files:,} files. Python and `levycore fit` take more",
            )
        self.held = held
        return repeated

    def add(self, name: str, number: int, encoded: str) -> None:
        """The next piece of a file. One that was refused, removed or replaced is let go."""
        file = self.held.get(name)
        if file and file.number == number:
            file.data += base64.b64decode(encoded)[: file.size - len(file.data)]

    @property
    def arrived(self) -> int:
        return sum(file.whole for file in self.held.values())

    @property
    def complete(self) -> bool:
        return self.arrived == len(self.held)

    @property
    def share(self) -> float:
        files = self.held.values()
        return sum(len(file.data) for file in files) / max(sum(file.size for file in files), 1)

    def files(self) -> dict[str, bytes]:
        return {name: bytes(file.data) for name, file in self.held.items() if file.whole}
