"""The variogram of the radius in angle, and the fractal dimension that its slope gives."""

import numpy as np

from levycore._support.arrays import TAU, Floats, distinct
from levycore.errors import InputError
from levycore.numerics import quadrature
from levycore.process.process import Process
from levycore.theory import moments

# The directions over which a model that differs by direction is averaged.
_DIRECTIONS = TAU * (np.arange(24) + 0.5) / 24 - np.pi
# The variogram is a difference of covariances. It is found to this share of itself, as long as it
# is at least that share of the variance.
_ACCURACY, _RESOLVED = 1e-4, 1e-9
# A lag that is too small for that is raised by this factor; so many steps take any lag past 1.
_LAG_STEP, _MOST_STEPS = 8, 12


def _variogram(process: Process, t: Floats, lag: Floats) -> tuple[Floats, Floats]:
    """Give γ, and the variance that it has to be told apart from."""
    directions = np.zeros(1) if process.isotropic else _DIRECTIONS
    t, phi, lag = (a.ravel() for a in np.broadcast_arrays(t[:, None], directions, lag[:, None]))
    # In one call, variances and covariances share their nodes, and so most of their error.
    ends = [(phi, phi + lag), (phi, phi), (phi + lag, phi + lag)][: 2 if process.isotropic else 3]
    first, second = (np.concatenate(side) for side in zip(*ends, strict=True))
    times = np.tile(t, len(ends))
    covariance, *variances = np.split(
        moments.covariance(process, times, first, times, second), len(ends)
    )
    variance = np.mean(variances, axis=0)
    gamma = variance - covariance
    if not process.isotropic:
        gamma += (moments.mean(process, t, phi + lag) - moments.mean(process, t, phi)) ** 2 / 2
    gamma, variance = (a.reshape(-1, directions.size).mean(axis=1) for a in (gamma, variance))
    return np.maximum(gamma, 0), variance


def _resolved(process: Process, t: Floats, lag: Floats) -> tuple[Floats, Floats]:
    """Give `_variogram` again, with a tighter tolerance wherever the difference needs one."""
    gamma, variance = _variogram(process, t, lag)
    share = np.divide(gamma, variance, out=np.ones(t.size), where=variance > 0)
    needed = _ACCURACY * np.maximum(share, _RESOLVED)
    if (again := needed < quadrature.current_tolerance()).any():
        with quadrature.tolerance(needed.min() / 2):
            gamma[again], variance[again] = _resolved(process, t[again], lag[again])
    return gamma, variance


def variogram(process: Process, t: Floats, lag: Floats) -> Floats:
    """Give γ(lag) = ½ E (R_t(φ + lag) − R_t(φ))², averaged over φ."""
    return _resolved(process, t, lag)[0]


def dimension(near: Floats, far: Floats) -> Floats:
    """Give 2 − ½ log₂(far/near), from the variogram at a lag and at twice that; 1 for a circle."""
    with np.errstate(divide="ignore"):
        ratio = np.divide(far, near, out=np.full(near.shape, 4.0), where=near > 0)
        return np.asarray(2 - np.log2(ratio) / 2)


def fractal_dimension(process: Process, t: Floats, lag: Floats) -> Floats:
    """Give the `dimension` at each lag, or at the least larger one that rounding allows."""
    if (wrong := lag[(lag <= 0) | (lag > np.pi / 2)]).size:
        raise InputError("lag", f"must be above 0 and at most π/2 radians, not {wrong[0]:g}")
    first, number = distinct(t, lag)
    t, lag = t[first], np.maximum(lag[first], _RESOLVED)
    result, todo = np.ones(t.size), np.arange(t.size)
    for _ in range(_MOST_STEPS):
        gamma, variance = _resolved(
            process, np.tile(t[todo], 2), np.append(lag[todo], 2 * lag[todo])
        )
        near, far = np.split(gamma, 2)
        # Where the increments are lost in rounding, the slope is read at a larger lag.
        lost = near < _RESOLVED * variance[: todo.size]
        result[todo[~lost]] = dimension(near, far)[~lost]
        lag[todo] *= _LAG_STEP
        if not (todo := todo[lost & (lag[todo] < 1)]).size:
            break
    return result[number]
