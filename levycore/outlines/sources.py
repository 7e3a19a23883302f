"""From paths, folders, zips, uploads and arrays to a list of files, none of which is read yet."""

import io
import os
import re
import shutil
import tempfile
import unicodedata
import zipfile
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from natsort import natsort_keygen, ns

from levycore._support.lazy import cached_property
from levycore._support.limits import MAX_ZIP_DEPTH
from levycore._support.pasted import from_json
from levycore._support.text import decode
from levycore.errors import InputError, shown
from levycore.outlines.limits import Tally
from levycore.outlines.log import Log, parsing

StrPath = str | os.PathLike[str]

_IN_MEMORY = 16_000_000  # bytes; a larger member of a zip is unpacked to a temporary file
_OPEN_ZIPS = 4
_COMPANIONS = (".dbf", ".shx", ".prj", ".cpg", ".qmd")  # read with their shapefile
_UTF8_NAME = 0x800
natural_order = natsort_keygen(alg=ns.IGNORECASE)  # "cell 2" comes before "cell 10"


@dataclass(frozen=True, eq=False)
class File:
    """A file, wherever it lies. `array` holds the pixels of one that was given as an array."""

    name: str
    size: int
    open: Callable[[], IO[bytes]]
    tally: Tally
    by_stem: Mapping[str, list["File"]] = field(default_factory=dict)
    array: Any = None

    @property
    def suffix(self) -> str:
        return os.path.splitext(self.name)[1].lower() if self.array is None else ".npy"

    @property
    def stem(self) -> str:
        return os.path.splitext(self.name)[0].rpartition("/")[2]

    def read(self, limit: str = "text_bytes") -> bytes:
        self.tally.check(limit, self.size, self.name)
        with self.open() as stream:
            return stream.read()

    @cached_property
    def text(self) -> str:
        return decode(self.read(), self.name)

    @cached_property
    def json(self) -> Any:
        """The document, with keys in lower case."""
        # Parsing takes twenty times the text's memory. A point has two commas.
        self.tally.check("text_bytes", self.size, self.name)
        with self.open() as stream:
            commas = sum(chunk.count(b",") for chunk in iter(partial(stream.read, 2**20), b""))
        self.tally.check("points", commas // 2, self.name)
        with parsing(self.name, "JSON"):
            return from_json(self.text, object_hook=_folded)

    def namesake(self, suffixes: Collection[str]) -> "File | None":
        """The nearest file with the same stem and one of these suffixes."""

        def nearness(other: File) -> tuple[int, int]:
            ours, theirs = self.name.split("/"), other.name.split("/")
            return len(set(ours) & set(theirs)), -len(set(ours) ^ set(theirs))

        found = [other for other in self.by_stem.get(self.stem, []) if other.suffix in suffixes]
        return max(found, key=nearness, default=None)


def _folded(table: dict[str, Any]) -> dict[str, Any]:
    return {key.strip().lower(): value for key, value in table.items()}


@contextmanager
def listing(source: object, known: Collection[str], log: Log) -> Iterator[list[File]]:
    """Every file of a known suffix in the source, within the limits on their number and size."""
    lister = _Lister(known, log)
    try:
        given = sorted(lister.given(source), key=lambda file: natural_order(file.name))
        if len(given) == 1 and given[0].suffix not in known:
            raise InputError(
                given[0].name,
                f"this kind of file cannot be read; save it as one of {', '.join(known)}",
            )
        for file in given:
            log.tally.add("upload_bytes", file.size * (file.suffix in known), file.name)
        yield [inner for file in given for inner in lister.unpacked(file, 0)]
    except OSError as error:
        raise InputError(str(error.filename), f"cannot be read: {error.strerror}") from None
    finally:
        lister.close(0)


def open_zip(name: str, stream: IO[bytes], tally: Tally | None) -> zipfile.ZipFile:
    """The archive, once the sizes it declares have passed; `zipfile` never unpacks more."""
    with parsing(name, "a zip archive"):
        archive = zipfile.ZipFile(stream)
    if tally:
        tally.check("files", sum(not _is_litter(member) for member in archive.namelist()), name)
        tally.add("unpacked_bytes", sum(member.file_size for member in archive.infolist()), name)
    for member in archive.infolist():
        if member.flag_bits & 1:
            raise InputError(name, "is protected by a password; unpack it first")
        # Only deflate is unpacked in bounded steps.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(name, "is not compressed with deflate, the usual method; unpack it")
    return archive


class _Lister:
    """Makes `File`s, and keeps open the last few zips that they were read from."""

    def __init__(self, known: Collection[str], log: Log) -> None:
        self._known, self._log = known, log
        self._by_stem: dict[str, list[File]] = {}
        self._zips: dict[File, tuple[zipfile.ZipFile, ExitStack]] = {}

    def given(self, source: object) -> Iterator[File]:
        if _is_array(source):
            source = {"array": source}
        if not isinstance(source, Mapping):
            for name, path in paths(source, self._log.tally).items():
                yield self._file(name, path.stat().st_size, partial(path.open, "rb"))
            return
        for name, content in source.items():
            if isinstance(name, str) and _is_array(content):
                yield File(name, 1, io.BytesIO, self._log.tally, array=content)
            elif isinstance(name, str) and isinstance(content, bytes | bytearray | str):
                data = content.encode(errors="replace") if isinstance(content, str) else content
                yield self._file(name, len(data), partial(io.BytesIO, data))
            else:
                raise InputError("path", f"uploads map names to bytes, not {shown(content)}")

    def unpacked(self, file: File, depth: int) -> Iterator[File]:
        if file.suffix != ".zip":
            self._by_stem.setdefault(file.stem, []).append(file)
            if file.suffix in self._known:
                self._log.tally.add("files", 1, file.name)
                yield file
            elif file.suffix not in _COMPANIONS:
                self._log.leave_out(file.name, "Passed over, being of no known type")
            return
        if depth == MAX_ZIP_DEPTH:
            raise InputError(file.name, f"zips lie more than {depth} deep; unpack them first")
        members = [(_name_of(m), m) for m in self._zip(file, self._log.tally).infolist()]
        if all(_is_litter(name) for name, _ in members):
            self._log.leave_out(file.name, "Passed over, being a zip with no files in it")
        for name, member in sorted(members, key=lambda pair: natural_order(pair[0])):
            if not _is_litter(name):
                opener = partial(self._member, file, member)
                inner = self._file(f"{file.name}/{name}", member.file_size, opener)
                yield from self.unpacked(inner, depth + 1)

    def close(self, spared: int) -> None:
        while len(self._zips) > spared:
            self._zips.pop(next(iter(self._zips)))[1].close()

    def _file(self, name: str, size: int, opener: Callable[[], Any]) -> File:
        return File(name, size, opener, self._log.tally, self._by_stem)

    def _zip(self, file: File, tally: Tally | None = None) -> zipfile.ZipFile:
        if file not in self._zips:
            with ExitStack() as stack:
                archive = open_zip(file.name, stack.enter_context(file.open()), tally)
                self.close(_OPEN_ZIPS - 1)
                self._zips[file] = archive, stack.pop_all()
        return self._zips[file][0]

    def _member(self, file: File, member: zipfile.ZipInfo) -> IO[bytes]:
        """A copy, since readers seek, and a packed member can only be read from its start."""
        archive = self._zip(file)
        with parsing(f"{file.name}/{_name_of(member)}", "part of a zip archive"):
            copy = io.BytesIO() if member.file_size < _IN_MEMORY else tempfile.TemporaryFile()  # noqa: SIM115
            with archive.open(member) as packed:
                shutil.copyfileobj(packed, copy)
        copy.seek(0)
        return copy


def _name_of(member: zipfile.ZipInfo) -> str:
    """Many archivers write UTF-8 without saying so, and macOS splits accents from their letters."""
    name = member.filename
    if not member.flag_bits & _UTF8_NAME:
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return unicodedata.normalize("NFC", name).replace("\\", "/")


def _is_array(source: object) -> bool:
    if isinstance(source, list | tuple):
        return bool(source) and all(isinstance(item, np.ndarray) for item in source)
    return hasattr(source, "__array__")


def paths(source: Any, tally: Tally) -> dict[str, Path]:
    """The files at or below the paths, named from the folder that they all share."""
    try:
        given: Sequence[StrPath] = [source] if isinstance(source, str | os.PathLike) else source
        roots = [Path(root).expanduser() for root in given]
    except TypeError:
        raise InputError(
            "path",
            "must be a path, a list of paths, {name: bytes}, an array of masks or a DataFrame, "
            f"not {shown(source)}",
        ) from None
    found: list[Path] = []
    for root in roots:
        if not (root.is_file() or root.is_dir()):
            raise InputError(str(root), "there is no such file or folder")
        for path in root.rglob("*") if root.is_dir() else [root]:
            if path.is_file() and not _is_litter(path.relative_to(root).as_posix()):
                found.append(Path(os.path.abspath(path)))
                tally.check("files", len(found), str(root))
    if not found:
        return {}
    shared = os.path.commonpath(list({path.parent for path in found}))
    return {path.relative_to(shared).as_posix(): path for path in found}


def _is_litter(name: str) -> bool:
    """Whether this is a folder, or a file that an operating system or editor leaves behind."""
    return name.endswith(("/", "\\")) or any(
        (part.startswith((".", "~$", "__MACOSX")) and part not in (".", ".."))
        or part.lower() in ("thumbs.db", "desktop.ini", "readme.txt", "license.txt")
        for part in re.split(r"[/\\]", name)
    )
