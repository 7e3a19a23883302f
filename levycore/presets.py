"""The scenarios that ship with levycore: one file each in assets/presets."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from types import MappingProxyType

from levycore._support.assets_dir import ASSETS
from levycore._support.tables import choice, suggestion
from levycore.errors import InputError, shown
from levycore.scenario import Scenario

FOLDER = ASSETS / "presets"


def preset(name: str) -> Scenario:
    """Fetch a ready scenario, such as one of the paper's examples.

    Parameters
    ----------
    name
        Its name. The command `levycore presets` lists them all.

    Returns
    -------
    Scenario
        The preset. Its `model` is the model alone.

    Examples
    --------
    >>> lv.preset("example-4-wide").model.mean([20, 80])
    array([16., 32.])
    """
    return _load(_files()[choice("preset", name, _files())])


@cache
def presets() -> Mapping[str, Scenario]:
    """All presets by name: by `order` within each group, and groups by their first preset."""
    loaded = ((name, _load(path)) for name, path in _files().items())
    ordered = sorted(loaded, key=lambda item: item[1].order)
    groups = [scenario.group for _, scenario in ordered]
    return MappingProxyType(dict(sorted(ordered, key=lambda item: groups.index(item[1].group))))


def find_scenario(name_or_path: str) -> Scenario:
    """The scenario in that file, or else the preset of that name."""
    return _load_naming(find_file(name_or_path))


def find_file(name_or_path: str) -> Path:
    """That file, or else the file of the preset of that name."""
    path = Path(name_or_path)
    if path.exists() and not path.is_dir():
        return path
    if name_or_path in _files():
        return _files()[name_or_path]
    raise InputError(
        "",
        f"{shown(name_or_path, 200)} is neither a file nor a preset; "
        + suggestion(name_or_path, _files()),
    )


def _files() -> dict[str, Path]:
    return {path.stem: path for path in sorted(FOLDER.glob("*.toml"))}


@cache
def _load(path: Path) -> Scenario:
    return _load_naming(path)


def _load_naming(path: Path) -> Scenario:
    try:
        return Scenario.load(path)
    except InputError as error:
        raise type(error)(path.name, str(error)) from None
