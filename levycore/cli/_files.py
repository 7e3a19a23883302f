"""The check that every subcommand makes of its outputs, before any work."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from levycore._support.files import require_writable
from levycore.errors import InputError


def require_safe(outputs: Mapping[str, Path], inputs: Iterable[Path]) -> None:
    """Refuse an output that cannot be written, or would replace an input or another output.

    `outputs` maps a flag to its file.
    """
    taken = {_identity(path): "is read by this command" for path in inputs}
    for flag, path in outputs.items():
        if reason := taken.get(_identity(path)):
            raise InputError(flag, f"{path} {reason}; choose another name")
        taken[_identity(path)] = f"is written by {flag} too"
        try:
            require_writable(path)
        except OSError as error:
            raise InputError(flag, f"{path}: {error.strerror}") from None


def _identity(path: Path) -> object:
    """What all the names of one file share, through links and other spellings."""
    if path.exists() and (found := path.stat()).st_ino:
        return found.st_dev, found.st_ino
    return os.path.realpath(path).casefold()  # many disks ignore capitals
