"""Save runs and covariances as CSV or NPZ with their scenario, and read runs back unchanged."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from levycore._support import stored
from levycore.errors import InputError, shown
from levycore.profiles import Measured, Profiles
from levycore.scenario import Scenario

if TYPE_CHECKING:
    from levycore.estimators import CovarianceCheck

_MEASURING = ("centring", "resolution")


def dump_profiles(profiles: Profiles, syntax: str, scenario: Scenario | None = None) -> bytes:
    """The contents of a "csv" or "npz" file."""
    return _dump(_stored_profiles(profiles, scenario, syntax), syntax)


def save_profiles(
    profiles: Profiles, path: str | PathLike[str], scenario: Scenario | None = None
) -> None:
    """Write the file that `path`'s ending asks for."""
    syntax = syntax_of(path, stored.SYNTAXES)
    with replacing(path) as file:
        stored.write(_stored_profiles(profiles, scenario, syntax), syntax, file)


def is_saved_run(data: bytes) -> bool:
    """Whether `data` is a file of profiles in the layout that levycore writes."""
    return stored.what_is(data) == "profiles"


def parse_profiles(
    data: bytes, key: str = "", most_bytes: int = stored.MAX_UNPACKED
) -> tuple[Profiles, Scenario | None]:
    """The profiles in the contents of a saved file, and their scenario if it has one."""
    found = stored.read(data, "profiles", ("object", "time", "angle"), key, most_bytes)
    try:
        notes = tuple(str(note) for note in found.about.get("notes", ()))
        if found.changed:
            notes += ("The file's values were changed, or rows removed, after it was saved.",)
        fields = found.axes["time"], found.values["radius"], found.values.get("rate"), notes
        how = {name: found.about[name] for name in _MEASURING if name in found.about}
        profiles = Measured(*fields, **{"centring": "given", **how}) if how else Profiles(*fields)
        angles = found.axes["angle"]
        if angles.shape != profiles.angles.shape or np.abs(angles - profiles.angles).max() > 1e-6:
            raise InputError("angle", "must go round the circle from −π in equal steps")
        scenario = found.about.get("scenario")
        return profiles, None if scenario is None else Scenario.from_dict(scenario)
    except (KeyError, TypeError) as error:
        raise InputError(key, f"is damaged: {error} is missing or unreadable") from None
    except InputError as error:
        raise type(error)(key, str(error)) from None


def load_run(path: str | PathLike[str]) -> tuple[Profiles, Scenario | None]:
    """The profiles in a saved .csv or .npz file, and their scenario if it has one."""
    return parse_profiles(Path(path).read_bytes(), Path(path).name)


def dump_covariance(
    check: "CovarianceCheck",
    syntax: str,
    scenario: Scenario | None = None,
    kind: str = "covariance",
) -> bytes:
    """A "csv" or "npz" file of the theory over time and lag, and of its estimate if it has one."""
    values = {"theory": check.theory(kind)}
    estimate = check.estimate(kind) if check.count >= 2 else None
    if estimate:
        values |= {"estimate": estimate.value, "error": estimate.error}
        values |= {"low": estimate.low, "high": estimate.high}
    about = {
        "kind": kind,
        "reference_time": float(check.times[check.reference]),
        "reference_angle": check.angle,
        "realisations": estimate.count if estimate else 0,
        "theory_is_approximate": check.approximate,
        **_about(scenario),
    }
    axes = {"time": check.times, "lag": check.lags}
    return _dump(stored.Stored("covariances", axes, values, about), syntax)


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


def _about(scenario: Scenario | None) -> dict[str, Any]:
    if not isinstance(scenario, Scenario | None):
        raise InputError(
            "scenario",
            f"must be a Scenario, not a {type(scenario).__name__}; "
            "wrap a model as Scenario(model, times=…), or leave it out",
        )
    return {} if scenario is None else {"scenario": scenario.to_dict()}


def _stored_profiles(profiles: Profiles, scenario: Scenario | None, syntax: str) -> stored.Stored:
    axes: dict[str, Any] = {"time": profiles.times, "angle": profiles.angles}
    if profiles.radius.ndim == 3:
        axes = {"object": np.arange(len(profiles.radius)), **axes}
    values = {"radius": profiles.radius}
    if profiles.rate is not None:
        values["rate"] = profiles.rate
    notes = {"notes": list(profiles.notes)} if profiles.notes else {}
    how = {name: getattr(profiles, name) for name in _MEASURING if hasattr(profiles, name)}
    seal = {"checksum": stored.checksum(values)} if syntax == "csv" else {}
    return stored.Stored("profiles", axes, values, _about(scenario) | notes | how | seal)


def _dump(contents: stored.Stored, syntax: str) -> bytes:
    file = io.BytesIO()
    stored.write(contents, syntax, file)
    return file.getvalue()
