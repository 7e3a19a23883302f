"""The files of one visit. A drop is announced whole, so the server knows what is still to come."""

import base64
import time
import zlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from levycore import Scenario
from levycore._support.budget import work_limit
from levycore.errors import InputError, LimitError, shown

from ...server.limits import FILE_NAME, OUTLINES, PARSE_SECONDS, SCENARIO_BYTES
from .state import File

UPLOAD_BYTES = OUTLINES.upload_bytes


@dataclass
class Upload:
    """`number` is the browser's own, which tells a file from an earlier one of its name."""

    number: int
    size: int
    data: bytes | bytearray = field(default_factory=bytearray)
    file: File | None = None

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
        if file and file.number == number and not file.whole:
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

    def files(self) -> list[File]:
        """Those that have come whole."""
        parsing_ends = time.thread_time() + PARSE_SECONDS
        for name, upload in self.held.items():
            if upload.whole and upload.file is None:
                upload.data = bytes(upload.data)
                upload.file = as_file(name, upload.data, parsing_ends - time.thread_time())
        return [upload.file for upload in self.held.values() if upload.file]


def as_file(name: str, data: bytes, seconds: float = PARSE_SECONDS) -> File:
    """Mark a file, and see within so many `seconds` whether it is a model."""
    scenario = None
    may_be_one = name.lower().endswith((".toml", ".json")) and len(data) <= SCENARIO_BYTES
    if may_be_one and seconds > 0 and b"kernel" in data.replace(b"\0", b"").lower():
        with suppress(InputError), work_limit(seconds):
            scenario = Scenario.loads(data)
    return File(name, f"{name} {len(data)} {zlib.crc32(data):08x}", data, scenario)
