"""A neighbouring model's ensemble and the Lévy model fitted to it, worked out once for everyone."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from levycore import Profiles
from levycore.estimators import CovarianceEstimator, Estimate
from levycore.fitting import Fit

from ...library import EXAMPLES, TAU, Floats, fit_analogue, part

END = 30.0
N_ANGLES = 360
OBJECTS = 32
FITTED_TIMES = np.array([0, 2, 8, END])
LAG_STEPS = np.arange(0, 121, 3)
LAGS = LAG_STEPS * TAU / N_ANGLES
# The share of the waiting that goes into growing the objects.
GROWING = 0.7


@dataclass(frozen=True)
class Analogue:
    """`covariance` is the neighbour's, at `END` and `LAGS`."""

    covariance: Estimate
    fit: Fit


# Both caches are bounded by the number of examples, as no visitor's setting enters them.
_analogues: dict[str, Analogue] = {}


@cache
def _object(name: str, seed: int) -> Floats:
    return EXAMPLES[name].simulate(FITTED_TIMES, N_ANGLES, seed).radius


def finished(name: str) -> Analogue | None:
    return _analogues.get(name)


def work_out(name: str) -> Analogue:
    objects = []
    for seed in range(OBJECTS):
        with part(GROWING * seed / OBJECTS, GROWING * (seed + 1) / OBJECTS):
            objects.append(_object(name, seed))
    ensemble = Profiles(FITTED_TIMES, np.array(objects))
    with part(GROWING, 1):
        fit = fit_analogue(ensemble)
    estimator = CovarianceEstimator(FITTED_TIMES.size, N_ANGLES, -1, LAG_STEPS).add(ensemble)
    return _analogues.setdefault(name, Analogue(estimator.covariance()[-1], fit))
