"""The covariances of several models over lags that suit them all."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from levycore._support.arrays import Floats
from levycore.errors import MomentError
from levycore.estimators import lag_reach
from levycore.model import Model

_LAGS = 121


def shared_lags(models: Sequence[Model], t: float, angle: float = 0.0) -> Floats:
    """Angular lags, even about 0, that go a little past the widest of the finite covariances."""
    reaches = []
    for model in models:
        with suppress(MomentError):
            reaches.append(lag_reach(model, t, angle))
    reach = min(1.15 * max(reaches, default=np.pi), np.pi)
    # Closer together near 0, where the narrower of two covariances lives.
    even = np.linspace(-1, 1, _LAGS)
    return np.asarray(reach * even * (0.1 + 0.9 * np.abs(even)))


def lively(curves: Sequence[Floats], size: int) -> slice:
    """The stretch over which any of the curves is visibly not 0, and a little more."""
    seen = np.flatnonzero(sum(np.abs(y) > 0.005 * np.abs(y).max() for y in curves))
    if seen.size == 0:
        return slice(0, size)
    room = max(2, (seen[-1] - seen[0]) // 8)
    return slice(max(seen[0] - room, 0), seen[-1] + room + 1)
