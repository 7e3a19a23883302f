"""A covariance in theory and as estimated: as curves, and as a surface over lag and time."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import holoviews as hv
import numpy as np

from levycore._support.arrays import TAU, Floats
from levycore._support.numerals import time_text
from levycore._support.tables import choice
from levycore.drawing.colours import SIMULATED, THEORY
from levycore.errors import InputError, shown
from levycore.estimators import CovarianceCheck, CovarianceEstimator, Estimate
from levycore.model import Model
from levycore.plots.elements import LAG, TIME, WIDE, colour_scale, heat_map, in_unit, styled
from levycore.profiles import Profiles
from levycore.scenario import Scenario
from levycore.solids.twins import flat_only

Subject: TypeAlias = CovarianceCheck | Model | Scenario | Profiles


@dataclass(frozen=True)
class _Surfaces:
    """Theory and estimate over (times, lags), as far as each is known."""

    times: Floats
    lags: Floats
    reference: int
    theory: Floats | None
    estimate: Estimate | None


def covariance(
    subject: Subject, profiles: Profiles | None = None, *, kind: str = "covariance", by: str = "lag"
) -> Any:
    """Draw a covariance in theory against its estimate, with the estimate's 95% band.

    The covariance is that with the radius at the last time, or at a check's reference time.

    Parameters
    ----------
    subject
        A model or a scenario, for the theory; or a `CovarianceCheck`, which holds both; or
        profiles, for their estimate alone, averaged over all directions.
    profiles
        Two or more realisations to hold against a model or a scenario.
    kind
        "covariance" or "correlation".
    by
        "lag" varies the angle at one time, and "time" varies the time in one direction.

    Returns
    -------
    holoviews.Overlay
        A `Curve` for the theory; an `Area` and a `Scatter` for the estimate.

    Examples
    --------
    >>> model = lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.5, depth=2))
    >>> many = model.simulate([3, 4], n_angles=90, size=50)
    >>> picture = lv.plots.covariance(model, many)
    >>> round(float(picture.Curve.Theory["covariance"].max()), 6)
    2.0
    """
    found = _surfaces(subject, profiles, kind)
    cells: Any
    if choice("by", by, ("lag", "time")) == "lag":
        x, across, cells = found.lags, LAG, np.s_[found.reference]
    else:
        x, across, cells = (
            found.times,
            in_unit(TIME, _units(profiles or subject).get("time")),
            np.s_[:, np.abs(found.lags).argmin()],
        )
    value, layers = _dimension(kind, profiles or subject), []
    if found.estimate:
        estimate = found.estimate[cells]
        band = hv.Area((x, estimate.low, estimate.high), across, [value, "high"], label="95% band")
        dots = hv.Scatter((x, estimate.value), across, value, label="Estimate")
        layers += [
            styled(band, color=SIMULATED, alpha=0.25, line_width=0),
            styled(dots, color=SIMULATED, size=4, tools=["hover"]),
        ]
    if found.theory is not None:
        curve = hv.Curve((x, found.theory[cells]), across, value, label="Theory")
        layers.append(styled(curve, color=THEORY, line_width=2))
    reference = time_text(found.times[found.reference], found.times)
    title = f"{value.label} with the radius at t = {reference}"
    # Set on each layer, so that the look survives a further overlay.
    look = {"title": title, "show_grid": True, "padding": (0, 0.05), **WIDE}
    return hv.Overlay([styled(layer, **look) for layer in layers])


def surface(
    subject: Subject,
    profiles: Profiles | None = None,
    *,
    kind: str = "covariance",
    show: str | None = None,
) -> Any:
    """Draw a covariance over angular lag and time, as a heat map.

    Parameters
    ----------
    subject, profiles, kind
        As for `covariance`.
    show
        "theory", "estimate" or "difference", all on one colour scale. The default is the theory,
        if there is one. Put them side by side with `+`.

    Returns
    -------
    holoviews.Image
        The map. It is a `QuadMesh` if the times are not evenly spaced.

    Examples
    --------
    >>> model = lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.5, depth=2))
    >>> many = model.simulate([2, 3, 4], n_angles=90, size=50)
    >>> pair = lv.plots.surface(model, many) + lv.plots.surface(model, many, show="estimate")
    >>> [picture.label for picture in pair]
    ['Theory', 'Estimate']
    """
    found = _surfaces(subject, profiles, kind)
    maps = {} if found.theory is None else {"theory": found.theory}
    if found.estimate:
        maps["estimate"] = found.estimate.value
        if found.theory is not None:
            maps["difference"] = found.estimate.value - found.theory
    show = choice("show", show or next(iter(maps)), ("theory", "estimate", "difference"))
    if show not in maps:
        lacking = "a model" if found.theory is None else "two or more realisations"
        raise InputError("show", f"the {show} needs {lacking}")
    value = _dimension(kind, profiles or subject)
    picture = heat_map(
        found.lags, found.times, maps[show], LAG, value, _units(profiles or subject).get("time")
    ).relabel(show.capitalize())
    most = max(np.abs(values).max() for values in maps.values())
    return styled(
        picture,
        clabel=f"{value.label} with t = {time_text(found.times[found.reference], found.times)}",
        tools=["hover"],
        width=460,
        height=360,
        **colour_scale(np.array([-most, most])),
    )


def _units(subject: object) -> Mapping[str, str]:
    return subject.units if isinstance(subject, Profiles) else {}


def _dimension(kind: str, subject: object) -> Any:
    unit = _units(subject).get("radius") if kind == "covariance" else None
    return in_unit(hv.Dimension(kind, label=kind.capitalize()), unit and f"{unit}²")


def _surfaces(subject: Subject, profiles: Profiles | None, kind: str) -> _Surfaces:
    choice("kind", kind, ("covariance", "correlation"))
    if profiles is not None and not isinstance(subject, Model | Scenario):
        raise InputError("profiles", "go with a model or a scenario, as the first argument")
    if isinstance(subject, Profiles):
        n_times, n_angles = _several(subject).radius.shape[1:]
        estimator = CovarianceEstimator(n_times, n_angles, -1).add(subject)
        estimate = estimator.covariance() if kind == "covariance" else estimator.correlation()
        return _Surfaces(subject.times, estimator.steps * (TAU / n_angles), -1, None, estimate)
    check = _check(subject, profiles)
    found = check.estimate(kind) if check.count >= 2 else None
    return _Surfaces(check.times, check.lags, check.reference, check.theory(kind), found)


def _check(subject: object, profiles: Profiles | None) -> CovarianceCheck:
    if isinstance(subject, CovarianceCheck):
        return subject
    if not isinstance(subject, Model | Scenario):
        reason = f"must be a Model, Scenario, CovarianceCheck or Profiles, not {shown(subject)}"
        raise InputError("subject", reason)
    scenario = subject if isinstance(subject, Scenario) else Scenario(subject)
    model = flat_only(scenario.model, "this picture")
    if profiles is None:
        return CovarianceCheck(model, scenario.time_grid, scenario.n_angles)
    n_angles = _several(profiles).radius.shape[-1]
    return CovarianceCheck(model, profiles.times, n_angles).add(profiles)


def _several(profiles: Profiles) -> Profiles:
    if not isinstance(profiles, Profiles) or len(profiles.by_object) < 2:
        reason = f"an estimate needs Profiles of two or more objects, not {shown(profiles)}"
        raise InputError("profiles", reason)
    return profiles
