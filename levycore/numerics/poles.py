"""The last stretch before a pole.

(t − s)^(−0.9) keeps 2.5% of its integral within 10⁻¹⁶ of the pole, where there are no numbers left
to put nodes on. But so near a pole a function is a power of the distance, or a sum of two.
"""

import numpy as np

from levycore._support.arrays import Bools, Floats
from levycore.errors import InputError

# The function is sampled at STEPS times a distance of at least NEAREST spacings of the numbers.
NEAREST = 2.0**20
STEPS = 4.0 ** -np.arange(4)
# At these many spacings from an end, a function that is 1% larger at the first has a pole there.
CLOSE_BY, _GROWTH = np.array([2.0**6, 2.0**10]), 1.01
# Two powers are fitted only if the samples show a second one above their rounding, and it changes
# the integral by less than this share.
_LEAST_CURVATURE, _MOST_CORRECTION = 1e-11, 0.2
_LOG_STEP = np.log(4.0)
# A power of the distance this close to −1, or beyond it, has no integral.
_MARGIN = 1e-4


class PoleError(InputError):
    """An integral is infinite."""


def grows(sizes: Floats) -> Bools:
    """Tell which functions have a pole, from their sizes at the distances `CLOSE_BY`."""
    return sizes[:, 0] > _GROWTH * sizes[:, 1]


def equivalent_length(values: Floats, nearest: Floats, reach: Floats) -> Floats:
    """Give ∫₀^reach f over f(nearest), from rows of f at `nearest` × STEPS; inf if it diverges."""
    with np.errstate(all="ignore"):
        # A power c·x^(α − 1) makes y a geometric sequence with the ratio 4^(−α).
        y = (values * STEPS / values[:, :1]).T
        alpha = -np.log(y[3] / y[2]) / _LOG_STEP
        single = (reach / nearest) ** alpha / alpha

        # Prony's method for two powers. A pole that rounding has shifted a little is such a sum.
        curvature = y[0] * y[2] - y[1] ** 2
        total = (y[0] * y[3] - y[1] * y[2]) / curvature
        gap = np.sqrt(total**2 - 4 * (y[1] * y[3] - y[2] ** 2) / curvature)
        faint = (total + np.where(2 * y[1] > total, -gap, gap)) / 2
        # The faint ratio has few digits. The other is found afresh, with the faint power removed.
        main = (y[2] - faint * y[1]) / (y[1] - faint)
        ratios = np.array([main, faint])
        shares = np.array([y[1] - faint, main - y[1]]) / (main - faint)
        alphas = -np.log(ratios) / _LOG_STEP
        double = (shares * (reach / nearest) ** alphas / alphas).sum(axis=0)
        correction = np.abs(double / single - 1)
        trusted = (np.abs(curvature) > _LEAST_CURVATURE) & (correction < _MOST_CORRECTION)
        length = nearest * np.where(trusted, double, single)
        diverges = (y[1:] / y[:-1] >= 4**-_MARGIN).all(axis=0)
    return np.where(diverges, np.inf, np.where(np.isfinite(length) & (alpha > 0), length, reach))
