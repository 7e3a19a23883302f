"""How finely the intensity must be drawn.

It is exact in law at the middle of each cell, and held there across the cell. On average the
points' pair correlation is then the true one, interpolated linearly between the grid's lags. That
errs most at a corner of the covariance, by at most half of its fall over half a cell.
"""

import dataclasses

import numpy as np

from levycore._support import limits
from levycore._support.arrays import TAU, Floats
from levycore.errors import MomentError
from levycore.model import Model
from levycore.numerics import quadrature

_FEWEST = (32, 64)
_MOST = (limits.MAX_TIMES, limits.MAX_ANGLES)
# Where R varies by less than this share of its mean, errors are measured against that share.
_FAINT = 0.1


def lattice(count: int, step: int) -> tuple[Floats, Floats]:
    """Points spread evenly over the unit square, given two neighbouring Fibonacci numbers."""
    index = np.arange(count)
    return (index + 0.5) / count, (index * step % count + 0.5) / count


@quadrature.tolerance(1e-5)
def choose_grid(
    model: Model, t_max: float, tolerance: float, max_cells: int
) -> tuple[int, int, float]:
    """The numbers of times and angles, and the error that they leave."""
    try:
        return _refined(model, t_max, tolerance, max_cells)
    except MomentError:
        # R has no variance, and so no pair correlation to be judged by; log R has.
        form = model.form.removeprefix("log-")
        logarithm = dataclasses.replace(model, form=form, scale=1, initial=None)
        return _refined(logarithm, t_max, tolerance, max_cells)


def _refined(
    model: Model, t_max: float, tolerance: float, max_cells: int
) -> tuple[int, int, float]:
    share, turn = lattice(89, 55)
    t, phi = t_max * share, TAU * turn - np.pi
    mean, variance = model.mean(t, phi), model.variance(t, phi)
    size = np.sum(variance + (_FAINT * mean) ** 2) or 1.0

    def errors(counts: Floats) -> Floats:
        later = t + np.where(share < 0.5, 1, -1) * t_max / counts[0] / 2
        t2, phi2 = np.stack([later, t]), np.stack([phi, phi + np.pi / counts[1]])
        spread = variance + model.variance(t2, phi2) - 2 * model.covariance(t, phi, t2, phi2)
        return np.asarray(np.sum(spread + (model.mean(t2, phi2) - mean) ** 2, axis=1) / (4 * size))

    counts = np.array(_FEWEST, dtype=np.float64)
    while True:
        error = errors(counts)
        # Square roots approach the goal from below, for smooth fields as for rough ones.
        wanted = np.minimum(np.ceil(counts * np.sqrt(np.maximum(error / tolerance, 1.2))), _MOST)
        wanted = np.where(error > tolerance, wanted, counts)
        if (excess := wanted.prod() / max_cells) > 1:
            growing = wanted > counts
            wanted[growing] = np.maximum(wanted // excess ** (1 / growing.sum()), counts)[growing]
        if excess > 1 or np.array_equal(wanted, counts):
            return int(wanted[0]), int(wanted[1]), float(errors(wanted).max())
        counts = wanted
