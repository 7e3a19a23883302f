"""Writing a file whole or not at all, in the syntax that its name asks for."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import IO

from levycore.errors import InputError, shown


def syntax_of(path: str | PathLike[str], known: tuple[str, ...]) -> str:
    """The ending of `path`, which must be one of `known`."""
    syntax = Path(path).suffix.lower().lstrip(".")
    if syntax not in known:
        endings = ", ".join(f".{ending}" for ending in known)
        raise InputError("", f"{shown(Path(path).name)} must end in one of {endings}")
    return syntax


@contextmanager
def replacing(path: str | PathLike[str]) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only once it is whole."""
    path = Path(path).resolve()
    partial = path.with_name(f".levycore-{os.urandom(6).hex()}.part")
    try:
        with partial.open("wb") as file:
            yield file
        partial.replace(path)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)
