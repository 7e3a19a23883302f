"""Integrals that are smooth in an angle, worked out at a few angles and interpolated between."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.polynomial.polynomial import polyval

from levycore._support.arrays import Floats, Ints
from levycore.formula import Formula
from levycore.formula.algebra import walk
from levycore.formula.tree import PythonFunction
from levycore.numerics.quadrature import current_tolerance

# Off every even grid, so that a wave which a grid takes for a slower one shows here.
_WITNESSES = np.array([0.7317, 1.9173])
# An integral's own error is a noise that no more angles would lower.
_NOISE = 10


def is_smooth_in_direction(formulas: Iterable[Formula], horizon: float) -> bool:
    """Whether it is certain that no pulse, step, kink or pole lies at some θ or φ."""
    for formula in formulas:
        if any(isinstance(part, PythonFunction) for part in walk(formula.tree)):
            return False
        features = formula.features(horizon)
        names = {name for direction in features.positions for name, _ in direction}
        if not (names | features.curved_uses).isdisjoint({"theta", "phi"}):
            return False
    return True


def interpolated(
    integral: Callable[[Ints, Floats], Floats], owner: Ints, angle: Floats, order: int, even: bool
) -> Floats | None:
    """`integral(owner, angle)` as a Fourier series of at least this `order`.

    None, if a series that is accurate would save too little. An `even` integral is the same at
    −angle, and one that is not keeps its digits where it is small.
    """
    owners, number = np.unique(owner, return_inverse=True)
    while True:
        grid = np.linspace(0, np.pi, order + 1) if even else np.arange(2 * order) * np.pi / order
        asked = np.append(grid, _WITNESSES)
        if 3 * asked.size * owners.size >= owner.size:
            return None
        found = integral(np.repeat(owners, asked.size), np.tile(asked, owners.size))
        values, witnessed = np.split(found.reshape(owners.size, -1), [grid.size], axis=1)
        around = np.hstack([values, values[:, -2:0:-1]]) if even else values
        series = np.fft.rfft(around).T / order
        series[[0, -1]] /= 2
        missed = polyval(np.exp(1j * _WITNESSES), series).real - witnessed
        error = np.maximum(np.abs(series[-3:]).max(axis=0), np.abs(missed).max(axis=1) / _NOISE)
        size = np.abs(values).max(axis=1)
        if not even:
            one_sign = values.min(axis=1) * values.max(axis=1) >= 0
            size = np.where(one_sign, np.minimum(size, _NOISE * np.abs(values).min(axis=1)), size)
        if (error <= current_tolerance() * size).all():
            return np.asarray(polyval(np.exp(1j * angle), series[:, number], tensor=False).real)
        order *= 2
