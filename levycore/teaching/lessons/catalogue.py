"""The lessons on offer: those that ship with levycore, and those in a teacher's own folders."""

import os
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from levycore._support.assets_dir import ASSETS
from levycore.errors import InputError
from levycore.teaching.lessons.lesson import Lesson

FOLDER = ASSETS / "lessons"
FOLDERS_VARIABLE = "LEVYCORE_LESSONS"


@dataclass(frozen=True)
class Catalogue:
    """`lessons` by name, in order; `problems` says what is wrong with each file that is not one."""

    lessons: dict[str, Lesson]
    problems: list[str]


def catalogue(*more: Path) -> Catalogue:
    """Look through the folders afresh. A teacher's file replaces a shipped one of the same name.

    `more` are further folders, or single files.
    """
    own = [Path(name) for name in os.environ.get(FOLDERS_VARIABLE, "").split(os.pathsep) if name]
    found: dict[str, Lesson] = {}
    problems = []
    for folder in (FOLDER, *own, *more):
        try:
            paths = [folder] if folder in more and folder.is_file() else _lessons_in(folder)
        except OSError as error:
            problems.append(f"The folder {folder.name} in {FOLDERS_VARIABLE}: {error.strerror}")
            continue
        for path in paths:
            try:
                status = path.stat()
                lesson = _load(path, status.st_mtime_ns, status.st_size)
                found[path.name.removesuffix(".txt").rpartition(".")[0]] = lesson
            except InputError as error:
                problems.append(f"{path.name}: {error}")
            except OSError as error:
                problems.append(f"{path.name}: {error.strerror}")
    ordered = sorted(found.items(), key=lambda item: item[1].order)
    groups = [lesson.group for _, lesson in ordered]
    return Catalogue(dict(sorted(ordered, key=lambda item: groups.index(item[1].group))), problems)


def _lessons_in(folder: Path) -> list[Path]:
    return sorted(filter(_is_lesson, folder.expanduser().iterdir()))


def _is_lesson(path: Path) -> bool:
    """Notepad adds .txt to a name, and editors and macOS leave hidden files beside the real one."""
    return path.name.lower().endswith((".toml", ".toml.txt")) and path.name[0] not in ".~"


@lru_cache(maxsize=256)
def _load(path: Path, *version: int) -> Lesson:
    return Lesson.load(path)
