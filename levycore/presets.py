"""The scenarios that ship with levycore: one file each in assets/presets."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from types import MappingProxyType

from levycore.assets_dir import ASSETS
from levycore.errors import InputError, shown
from levycore.scenario import Scenario
from levycore.tables import choice, suggestion

FOLDER = ASSETS / "presets"


def preset(name: str) -> Scenario:
    """The preset in the file `name`.toml."""
    return _load(choice("preset", name, _names()))


@cache
def presets() -> Mapping[str, Scenario]:
    """All presets by name: by `order` within each group, and groups by their first preset."""
    ordered = sorted(((name, _load(name)) for name in _names()), key=lambda item: item[1].order)
    groups = [scenario.group for _, scenario in ordered]
    return MappingProxyType(dict(sorted(ordered, key=lambda item: groups.index(item[1].group))))


def find_scenario(name_or_path: str) -> Scenario:
    """The scenario in that file, or else the preset of that name."""
    path = Path(name_or_path)
    if path.exists() and not path.is_dir():
        return _load_naming(path)
    if name_or_path in _names():
        return _load(name_or_path)
    raise InputError(
        "",
        f"{shown(name_or_path, 200)} is neither a file nor a preset; "
        + suggestion(name_or_path, _names()),
    )


def _names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


@cache
def _load(name: str) -> Scenario:
    return _load_naming(FOLDER / f"{name}.toml")


def _load_naming(path: Path) -> Scenario:
    try:
        return Scenario.load(path)
    except InputError as error:
        raise type(error)(path.name, str(error)) from None
