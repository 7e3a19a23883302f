"""Which ready model suits the outlines, by a quick trial of each on a part of them."""

import numpy as np

from levycore._support.arrays import Ints
from levycore._support.checkpoint import part
from levycore.errors import InputError
from levycore.fitting.observed import in_fixed_order, objects_of, without_empty_times
from levycore.fitting.posing import Options
from levycore.fitting.procedure import fitted
from levycore.fitting.result import TIE
from levycore.fitting.sketch import LAST_ORDER
from levycore.fitting.starts import STARTS, ready
from levycore.profiles import Centring, Measured, Profiles

_MOST_OBJECTS, _MOST_TIMES = 20, 6
_SIMULATIONS = 99


def suggest(data: Profiles, centring: Centring) -> str:
    """The ready model that scores best with Gaussian noise; in a tie, the simplest."""
    radius = in_fixed_order(objects_of(data))
    _, n_times, n = radius.shape
    frames = _spread_out(n_times, _MOST_TIMES)
    if n_times > _MOST_TIMES:
        # Two neighbours, to show a short depth.
        frames[-2] = n_times - 2
    stride = max(step for step in range(1, max(n // (3 * LAST_ORDER), 1) + 1) if n % step == 0)
    trial: Profiles = Measured(
        data.times[frames],
        radius[:_MOST_OBJECTS, frames, ::stride],
        centring=centring,
        resolution=getattr(data, "resolution", None),
    )
    trial = without_empty_times(trial)
    scores, sizes, refusals = {}, {}, []
    for done, name in enumerate(STARTS):
        marks = (done + np.array([0, 0.8, 1])) / len(STARTS)
        try:
            start = ready(name, trial, "gaussian", centring, None)
            with part(*marks[:2]):
                fit = fitted(start, Options(trial, centring))
            with part(*marks[1:]):
                checks = fit.diagnose(_SIMULATIONS)
            scores[name], sizes[name] = fit.score(checks), fit._complexity
        except InputError as error:
            # One model may refuse what the others take, as a log form does a radius of 0.
            refusals.append(error)
    if np.nanmin(radius) <= 0:
        scores.pop("tumour", None)
    if not scores:
        raise refusals[0]
    tied = [name for name, score in scores.items() if score < min(scores.values()) + TIE]
    return min(tied, key=lambda name: (sizes[name], scores[name]))


def _spread_out(count: int, most: int) -> Ints:
    return np.unique(np.linspace(0, count - 1, most).round().astype(np.int64))
