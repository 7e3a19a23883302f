"""The covariances of several models, over lags that suit them all."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from levycore._support.arrays import Floats
from levycore.errors import InputError
from levycore.estimators.lags import lively, shared_lags
from levycore.solids.equator import Planar


@dataclass(frozen=True)
class Overlay:
    """`lags` has those in "angle" and in "time", and `curves` each model's values at both.

    A model that has none is in `failures`, with the reason.
    """

    lags: dict[str, Floats]
    curves: dict[str, dict[str, Floats]]
    failures: dict[str, str]


def overlay(
    models: Mapping[str, Planar], times: Floats, t: float, angle: float, kind: str
) -> Overlay:
    """The "covariance" or "correlation" of R_t(angle) with other directions, and other `times`."""
    lags = shared_lags(list(models.values()), t, angle)
    other_times = np.concatenate([np.full(lags.size, t), times])
    other_angles = angle + np.concatenate([lags, np.zeros(times.size)])
    found, failures = {}, {}
    for name, model in models.items():
        try:
            values = getattr(model, kind)(t, angle, other_times, other_angles)
        except InputError as error:
            failures[name] = error.reason
        else:
            found[name] = np.split(values, [lags.size])
    span = lively([by_time for _, by_time in found.values()], times.size)
    curves = {name: {"angle": one, "time": two[span]} for name, (one, two) in found.items()}
    return Overlay({"angle": lags, "time": times[span] - t}, curves, failures)
