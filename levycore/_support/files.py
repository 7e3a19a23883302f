"""The one way in which a file is written: whole or not at all."""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import IO

from levycore.errors import InputError, shown

_WRITE_BITS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def syntax_of(path: str | PathLike[str], known: tuple[str, ...]) -> str:
    """Return the ending of `path`, which must be one of `known`."""
    syntax = Path(path).suffix.lower().lstrip(".")
    if syntax not in known:
        endings = ", ".join(f".{ending}" for ending in known)
        raise InputError("", f"{shown(Path(path).name)} must end in one of {endings}")
    return syntax


def require_writable(path: str | PathLike[str]) -> None:
    """Raise the `OSError` that saving to `path` would, so that it can come before any work."""
    target = Path(os.path.realpath(path))
    if _is_stream(path):
        return
    if target.is_dir():
        raise OSError(errno.EISDIR, "is a folder; name a file", str(path))
    if not target.parent.is_dir():
        raise OSError(errno.ENOENT, f"there is no folder {target.parent}", str(path))
    if target.exists() and _is_read_only(target):
        raise OSError(errno.EACCES, "is read-only; choose another name", str(path))
    if _is_read_only(target.parent):
        raise OSError(errno.EACCES, "its folder is read-only; choose another", str(path))


@contextmanager
def replacing(path: str | PathLike[str]) -> Iterator[IO[bytes]]:
    """Open a file that takes the place of `path` only once it is whole.

    A link is followed, and an existing file keeps its mode and, if that is allowed, its owner.
    """
    require_writable(path)
    if _is_stream(path):
        with open(path, "wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))
    old = target.stat() if target.exists() else None
    partial = target.with_name(f".levycore-{os.urandom(6).hex()}.part")
    # Private from its first byte, in case the old file is.
    mode = 0o600 if old else 0o666
    try:
        with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if old:
            _copy_access(old, partial)
        partial.replace(target)
    except OSError as error:
        raise type(error)(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        partial.unlink(missing_ok=True)


def save(path: str | PathLike[str], contents: str | bytes) -> None:
    """Write `contents` through `replacing`. Text is written as UTF-8."""
    with replacing(path) as file:
        file.write(contents.encode() if isinstance(contents, str) else contents)


def _is_stream(path: str | PathLike[str]) -> bool:
    """A pipe or a device, such as /dev/stdout, is written to and never replaced."""
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


def _is_read_only(path: Path) -> bool:
    # The system lets an administrator write anywhere, so the mode is asked as well.
    return not (path.stat().st_mode & _WRITE_BITS and os.access(path, os.W_OK))


def _copy_access(old: os.stat_result, path: Path) -> None:
    # Only an administrator may give a file away, and some disks have no owners or modes.
    if hasattr(os, "chown"):
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError):
                os.chown(path, owner, group)
    with suppress(OSError):
        path.chmod(stat.S_IMODE(old.st_mode))
