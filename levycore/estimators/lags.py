"""The angular scales of a model's covariance."""

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import Bools, Floats
from levycore.estimators.jackknife import ratio
from levycore.model import Model
from levycore.numerics.quadrature import tolerance

_LAGS = np.concatenate([[0], np.geomspace(1e-5, 0.1, 30)[:-1], np.geomspace(0.1, np.pi, 34)])
_NEGLIGIBLE = 0.01


def lag_reach(model: Model, t: float, angle: float = 0.0, times: ArrayLike = ()) -> float:
    """The lag beyond which R_t(angle) has under 1% of its largest covariance with any radius.

    Radii at time `t` and at `times` are tried. It is π if the covariance is 0 throughout.
    """
    others = np.append(t, times)[:, None, None]
    sides = [[1]] if model.isotropic else [[1], [-1]]
    with tolerance(_NEGLIGIBLE / 10):
        covariance = model.covariance(t, angle, others, angle + _LAGS * sides)
    last = np.flatnonzero(alive(covariance))[-1]
    return float(_LAGS[min(last + 1, _LAGS.size - 1)])


def alive(covariance: Floats) -> Bools:
    """For each lag, along the last axis, whether any covariance there is 1% of the largest."""
    size = np.abs(covariance).reshape(-1, covariance.shape[-1]).max(axis=0)
    return np.asarray(size >= _NEGLIGIBLE * size.max())


def correlation_length(model: Model, t: float, angle: float = 0.0) -> float | None:
    """The first lag at which Corr(R_t(angle), R_t(angle + lag)) falls to 1/e, if it ever does."""
    if not (variance := model.variance(t, angle)) > 0:
        return None
    lags = _LAGS
    for _ in range(2):
        other = variance if model.isotropic else model.variance(t, angle + lags)
        spread = np.sqrt(variance) * np.sqrt(other)
        excess = ratio(model.covariance(t, angle, t, angle + lags), spread) - np.exp(-1)
        if excess.min() > 0:
            return None
        first = max(1, int(np.argmax(excess <= 0)))
        before, after = lags[first - 1 : first + 1]
        lags = np.linspace(before, after, 33)
    above, below = excess[first - 1 : first + 1]
    return float(before + (after - before) * above / (above - below))
