"""A coarser grid for the covariance by lag, on which its estimate settles several times sooner.

The grid of a run is fine enough for a ragged outline. A covariance is mostly far smoother.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ....library import TAU, Floats
from ....plotting.pictures import Picture, find
from ....state import runs
from ....state.runs import Run
from ...base import View
from ...covariance import ByLag

# Every so-manyth frame or angle is tried, in this order.
STRIDES = (4, 3, 2)
# The line of theory may move by this share of its height, which is two pixels or so.
DEPARTURE = 0.02
# So many dots of the estimate stay on each plot.
FEWEST_DOTS = 20


def thinned(view: View, run: Run, options: Mapping[str, Any]) -> Run:
    """The run to give this view. For any other view it is the run itself."""
    if type(view) is not ByLag or "angle" in options or run.solid:
        return run
    first, scenario = next(view.compute(run, options)), run.scenario
    (lags, by_angle), (gaps, by_time) = _theory(first, "angle"), _theory(first, "time")
    step, here = TAU / scenario.n_angles, int(np.abs(gaps).argmin())

    def lags_at(stride: int) -> Floats:
        most = math.floor(lags[-1] / (stride * step))
        return stride * step * np.arange(-most, most + 1.0)

    across = next((n for n in STRIDES if _keeps(lags, by_angle, lags_at(n))), 1)
    along = next((n for n in STRIDES if _keeps(gaps, by_time, gaps[here % n :: n])), 1)
    frames = run.times[int(np.abs(run.times - options["time"]).argmin()) % along :: along]
    grid = {"times": frames, "n_angles": scenario.n_angles // across, "figure_times": ()}
    return runs.simulate(scenario.replace(**grid)) if across * along > 1 else run


def _theory(picture: Picture, key: str) -> tuple[Floats, Floats]:
    line = next(each for each in find(picture, key)["series"] if each["theory"])
    return line["x"], line["value"]


def _keeps(x: Floats, y: Floats, kept: Floats) -> bool:
    """Whether a line through the points at `kept` alone looks the same."""
    if kept.size < FEWEST_DOTS:
        return False
    within = (kept[0] <= x) & (x <= kept[-1])
    departure = np.interp(x[within], kept, np.interp(kept, x, y)) - y[within]
    return bool(np.abs(departure).max() <= DEPARTURE * np.abs(y).max())
