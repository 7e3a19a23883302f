"""The angular scales of a model's covariance."""

import numpy as np
from numpy.typing import ArrayLike

from levycore.model import Model

_LAGS = np.concatenate([[0], np.geomspace(1e-5, 0.1, 30)[:-1], np.geomspace(0.1, np.pi, 34)])
_NEGLIGIBLE = 0.01


def lag_reach(model: Model, t: float, angle: float = 0.0, times: ArrayLike = ()) -> float:
    """The lag beyond which R_t(angle) has under 1% of its largest covariance with any radius.

    Radii at time `t` and at `times` are tried. It is π if the covariance is 0 throughout.
    """
    others = np.append(t, times)[:, None, None]
    sides = [[1]] if model.isotropic else [[1], [-1]]
    size = np.abs(model.covariance(t, angle, others, angle + _LAGS * sides)).max(axis=(0, 1))
    last = np.flatnonzero(size >= _NEGLIGIBLE * size.max())[-1]
    return float(_LAGS[min(last + 1, _LAGS.size - 1)])


def correlation_length(model: Model, t: float, angle: float = 0.0) -> float | None:
    """The first lag at which Corr(R_t(angle), R_t(angle + lag)) falls to 1/e, if it ever does."""
    if not model.variance(t, angle) > 0:
        return None
    lags = _LAGS
    for _ in range(3):
        excess = model.correlation(t, angle, t, angle + lags) - np.exp(-1)
        if excess.min() > 0:
            return None
        first = max(1, int(np.argmax(excess <= 0)))
        before, after = lags[first - 1 : first + 1]
        lags = np.linspace(before, after, 9)
    above, below = excess[first - 1 : first + 1]
    return float(before + (after - before) * above / (above - below))
