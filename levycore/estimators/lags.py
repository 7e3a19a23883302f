"""The angular scales of a model's covariance."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import Floats
from levycore.errors import MomentError
from levycore.estimators.jackknife import ratio
from levycore.numerics.quadrature import tolerance
from levycore.solids.equator import Planar

_LAGS = np.concatenate([[0], np.geomspace(1e-5, 0.1, 30)[:-1], np.geomspace(0.1, np.pi, 34)])
_NEGLIGIBLE = 0.01
_SHARED_LAGS = 121
# Lags go this far past the covariance, to show that it ends. Near 0 they are this share as far
# apart as even ones would be.
_ROOM, _NEAR_ZERO = 1.15, 0.1
# A curve below this share of its peak is under a pixel or two from 0.
_VISIBLE = 0.005


def lag_reach(model: Planar, t: float, angle: float = 0.0, times: ArrayLike = ()) -> float:
    """The lag beyond which R_t(angle) has under 1% of its largest covariance with any radius.

    Parameters
    ----------
    model
        The model.
    t, angle
        The point, with its angle in radians.
    times
        Other times, besides `t`, whose radii are tried.

    Returns
    -------
    float
        The lag in radians, rounded up by as much as 40%. It is π if the covariance is always 0.

    Examples
    --------
    >>> from levycore.estimators import lag_reach
    >>> model = lv.Model(lv.Gaussian(), lv.Kernel(0.25, 4))
    >>> round(lag_reach(model, 5), 1)
    0.5
    """
    others = np.append(t, times)[:, None, None]
    sides = [[1]] if model.isotropic else [[1], [-1]]
    with tolerance(_NEGLIGIBLE / 10):
        covariance = model.covariance(t, angle, others, angle + _LAGS * sides)
    size = np.abs(covariance).reshape(-1, _LAGS.size).max(axis=0)
    last = np.flatnonzero(size >= _NEGLIGIBLE * size.max())[-1]
    return float(_LAGS[min(last + 1, _LAGS.size - 1)])


def correlation_length(model: Planar, t: float, angle: float = 0.0) -> float | None:
    """The first lag at which Corr(R_t(angle), R_t(angle + lag)) falls to 1/e.

    Parameters
    ----------
    model
        The model.
    t, angle
        The point, with its angle in radians.

    Returns
    -------
    float or None
        The lag in radians, or None if the correlation never falls so far.

    Examples
    --------
    >>> from levycore.estimators import correlation_length
    >>> model = lv.Model(lv.Gaussian(), lv.Kernel(0.25, 4))
    >>> round(correlation_length(model, 5), 4)  # 2Θ (1 − 1/e)
    0.3161
    """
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


def shared_lags(models: Sequence[Planar], t: float, angle: float = 0.0) -> Floats:
    """Angular lags, even about 0, that go a little past the widest of the finite covariances."""
    reaches = []
    for model in models:
        with suppress(MomentError):
            reaches.append(lag_reach(model, t, angle))
    reach = min(_ROOM * max(reaches, default=np.pi), np.pi)
    # Closer together near 0, where the narrower of two covariances lives.
    even = np.linspace(-1, 1, _SHARED_LAGS)
    return np.asarray(reach * even * (_NEAR_ZERO + (1 - _NEAR_ZERO) * np.abs(even)))


def lively(curves: Sequence[Floats], size: int) -> slice:
    """The stretch over which any of the curves is visibly not 0, and a little more."""
    seen = np.flatnonzero(sum(np.abs(y) > _VISIBLE * np.abs(y).max() for y in curves))
    if seen.size == 0:
        return slice(0, size)
    room = max(2, (seen[-1] - seen[0]) // 8)
    return slice(max(seen[0] - room, 0), seen[-1] + room + 1)
