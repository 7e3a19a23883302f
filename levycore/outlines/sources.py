"""From paths, folders, zips and uploads to named bytes, within the limits."""

import io
import os
import re
import zipfile
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from levycore._support.text import decode
from levycore.errors import InputError, shown
from levycore.outlines.limits import check
from levycore.outlines.trace import Reading

StrPath = str | os.PathLike[str]
Source = StrPath | Sequence[StrPath] | Mapping[str, bytes | str]

_MAX_ZIP_DEPTH = 3


def suffix(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def natural_order(name: str) -> list[tuple[int, str]]:
    """A sort key under which "cell 2" comes before "cell 10"."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [(len(p.lstrip("0")), p.lstrip("0")) if i % 2 else (0, p) for i, p in enumerate(parts)]


@contextmanager
def parsing(name: str, kind: str) -> Iterator[None]:
    """Name the file when a format's library gives up on it; they raise errors of every type."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = re.sub(r"\s*<[^>]* at 0x\w+>", "", str(error))[:160] or type(error).__name__
        raise InputError(name, f"cannot be read as {kind}: {cause}") from None


def text_of(name: str, data: bytes) -> str:
    check("text_bytes", len(data), name)
    return decode(data, name)


def files(source: Source, known: Collection[str], reading: Reading) -> Iterator[tuple[str, bytes]]:
    """Every file of a known suffix in the source, one at a time."""
    for name, data in _given(source, known, reading):
        yield from _unpacked(name, data, known, reading, 0)


def open_zip(name: str, data: bytes, reading: Reading) -> zipfile.ZipFile:
    """The archive, once the sizes it declares have passed; `zipfile` never unpacks more."""
    with parsing(name, "a zip archive"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    check("files", sum(not _is_litter(member) for member in archive.namelist()), name)
    reading.tally.add("unpacked_bytes", sum(m.file_size for m in archive.infolist()), name)
    for member in archive.infolist():
        if member.flag_bits & 1:
            raise InputError(name, "is protected by a password; unpack it first")
        # Only deflate is unpacked in bounded steps.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(name, "is not compressed with deflate, the usual method; unpack it")
    return archive


def _given(source: Source, known: Collection[str], reading: Reading) -> Iterator[tuple[str, bytes]]:
    if isinstance(source, Mapping):
        for name, content in source.items():
            if not isinstance(name, str) or not isinstance(content, bytes | bytearray | str):
                raise InputError("path", f"uploads map names to bytes, not {shown(content)}")
            reading.tally.add("upload_bytes", len(content), name)
        for name in sorted(source, key=natural_order):
            if _wanted(name, known, reading, alone=len(source) == 1):
                data = source[name]
                yield name, data.encode(errors="replace") if isinstance(data, str) else bytes(data)
        return
    try:
        paths = _paths(source)
        wanted = {n: p for n, p in paths.items() if _wanted(n, known, reading, len(paths) == 1)}
        for name, path in wanted.items():
            reading.tally.add("upload_bytes", path.stat().st_size, name)
        for name in sorted(wanted, key=natural_order):
            yield name, wanted[name].read_bytes()
    except OSError as error:
        raise InputError(str(error.filename), f"cannot be read: {error.strerror}") from None


def _paths(source: StrPath | Sequence[StrPath]) -> dict[str, Path]:
    """The files at or below the paths, named from the folder that they all share."""
    try:
        roots = [source] if isinstance(source, str | os.PathLike) else list(source)
        roots = [Path(root).expanduser() for root in roots]
    except TypeError:
        raise InputError(
            "path", f"must be a path, a list of paths or {{name: bytes}}, not {shown(source)}"
        ) from None
    found: list[Path] = []
    for root in map(Path, roots):
        if not (root.is_file() or root.is_dir()):
            raise InputError(str(root), "there is no such file or folder")
        for path in root.rglob("*") if root.is_dir() else [root]:
            if path.is_file() and not _is_litter(path.relative_to(root).as_posix()):
                found.append(Path(os.path.abspath(path)))
                check("files", len(found), str(root))
    if not found:
        return {}
    shared = os.path.commonpath([path.parent for path in found])
    return {path.relative_to(shared).as_posix(): path for path in found}


def _unpacked(
    name: str, data: bytes, known: Collection[str], reading: Reading, depth: int
) -> Iterator[tuple[str, bytes]]:
    if not data:
        raise InputError(name, "is empty")
    if suffix(name) != ".zip":
        reading.tally.add("files", 1, name)
        yield name, data
        return
    if depth == _MAX_ZIP_DEPTH:
        raise InputError(name, f"zips lie more than {_MAX_ZIP_DEPTH} deep; unpack them first")
    with open_zip(name, data, reading) as archive:
        for member in sorted(archive.infolist(), key=lambda m: natural_order(m.filename)):
            inner = f"{name}/{member.filename}".replace("\\", "/")
            if not _is_litter(member.filename) and _wanted(inner, known, reading, alone=False):
                with parsing(inner, "part of a zip archive"), archive.open(member) as stream:
                    content = stream.read(member.file_size)
                yield from _unpacked(inner, content, known, reading, depth + 1)


def _is_litter(name: str) -> bool:
    """Whether this is a folder, or a file that an operating system or editor leaves behind."""
    return name.endswith(("/", "\\")) or any(
        (part.startswith((".", "~$", "__MACOSX")) and part not in (".", ".."))
        or part.lower() in ("thumbs.db", "desktop.ini", "readme.txt", "license.txt")
        for part in re.split(r"[/\\]", name)
    )


def _wanted(name: str, known: Collection[str], reading: Reading, alone: bool) -> bool:
    if suffix(name) in known:
        return True
    if alone:
        raise InputError(
            name, f"this kind of file cannot be read; save it as one of {', '.join(known)}"
        )
    reading.note("Passed over, being of no known type", name)
    return False
