"""Save runs and covariances as CSV or NPZ with their scenario, and read runs back unchanged."""

import io
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from levycore._support import limits, stored
from levycore.errors import InputError
from levycore.profiles import MEASURING, Measured, Profiles, as_stored, scenario_entry
from levycore.scenario import Scenario

if TYPE_CHECKING:
    from levycore.estimators import CovarianceCheck


def dump_profiles(profiles: Profiles, syntax: str, scenario: Scenario | None = None) -> bytes:
    """The contents of a "csv" or "npz" file."""
    return _dump(as_stored(profiles, scenario, syntax), syntax)


def is_saved_run(data: bytes) -> bool:
    """Whether `data` is a file of profiles in the layout that levycore writes."""
    return stored.what_is(data) == "profiles"


def parse_profiles(
    data: bytes, key: str = "", most_bytes: int = limits.MAX_RUN_UNPACKED
) -> tuple[Profiles, Scenario | None]:
    """The profiles in the contents of a saved file, and their scenario if it has one."""
    found = stored.read(data, "profiles", ("object", "time", "angle"), key, most_bytes)
    try:
        notes = tuple(str(note) for note in found.about.get("notes", ()))
        if found.changed:
            notes += ("The file's values were changed, or rows removed, after it was saved.",)
        fields = found.axes["time"], found.values["radius"], found.values.get("rate"), notes
        how = {name: found.about[name] for name in MEASURING if name in found.about}
        kind, how = (Measured, {"centring": "given", **how}) if how else (Profiles, {})
        how |= {key: found.about.get(key) for key in ("groups", "units")}
        profiles = kind(*fields, objects=found.about.get("names"), **how)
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
    """Read a run that `Profiles.save`, `levycore simulate` or the dashboard wrote.

    Parameters
    ----------
    path
        A .csv or .npz file.

    Returns
    -------
    profiles : Profiles
        The radii, to the last bit as they were saved.
    scenario : Scenario or None
        The scenario that made them, if it was saved with them.

    Examples
    --------
    >>> scenario = lv.preset("welcome").replace(times=[20, 80], n_angles=90)
    >>> scenario.simulate().save("run.csv", scenario)
    >>> profiles, found = lv.load_run("run.csv")
    >>> profiles, found == scenario
    (<Profiles: 2 times from 20 to 80, 90 angles>, True)
    """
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
        **scenario_entry(scenario),
    }
    axes = {"time": check.times, "lag": check.lags}
    return _dump(stored.Stored("covariances", axes, values, about), syntax)


def _dump(contents: stored.Stored, syntax: str) -> bytes:
    file = io.BytesIO()
    stored.write(contents, syntax, file)
    return file.getvalue()
