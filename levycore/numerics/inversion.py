"""A distribution from its characteristic function φ, by the formula of Gil-Pelaez.

F(x) = ½ − (1/π) ∫ Im(e^(−iλx) φ(λ)) dλ/λ is taken in u = λ|x|, so that each x is resolved on its
own scale. A smooth window ends the integral, which blurs F by a small share of |x|. So x is
measured from where the law has its finest detail: 0 for sparse jumps, the bulk for dense ones.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from levycore._support.arrays import TINY, Floats
from levycore._support.checkpoint import checkpoint
from levycore.numerics.tabulated import NEGLIGIBLE, TabulatedLaw, tabulate

Exponent = Callable[[Floats], NDArray[np.complex128]]

_LOG_LEAST_U = -20
_LOG_MOST_FREQUENCY = -math.log(TINY)
_TOLERANCE = 3e-6


def inverted(
    exponent: Exponent, scale: float, atom: float, side: int, sharpness: float = 1.0
) -> TabulatedLaw:
    """The law whose log φ is `exponent`, and which has no atom but one of size `atom` at 0.

    `scale` is the size of its largest features, and `side` its sign if it has one, else 0. Its
    features may be `sharpness` times narrower than those of a Gamma law.
    """
    from scipy.interpolate import CubicSpline

    log_lam, psi = _sampled(exponent, scale, atom, sharpness)
    lam, rest = np.exp(log_lam), 1 - atom
    ends = np.abs(np.exp(psi[-1]) - atom) <= NEGLIGIBLE
    anchor = float(psi[-1].imag / lam[-1]) if ends and atom < NEGLIGIBLE else 0.0
    phi = np.exp(psi - 1j * lam * anchor) - atom
    spline, phase = CubicSpline(log_lam, phi), CubicSpline(log_lam, phi.imag).antiderivative()
    log_u, cosines, sines = _rule(sharpness)

    # Where φ outlasts the floats it falls as a power of λ, whose integral is known.
    fall = float((psi[-2] - psi[-1]).real / (log_lam[-1] - log_lam[-2]))
    whole = phase(log_lam[-1]) + (phi[-1].imag / fall if fall > 0 and not ends else 0)

    def cdf(x: Floats) -> Floats:
        y = x - anchor
        where = log_u - np.log(np.maximum(np.abs(y), 1e-305))[:, None]
        values = spline(where.clip(log_lam[0], log_lam[-1]))
        low = phase((where[:, 0] - log_u[0] + _LOG_LEAST_U).clip(log_lam[0], log_lam[-1]))
        integral = low + values.imag @ cosines - np.sign(y) * (values.real @ sines)
        found = rest / 2 - (np.where(y == 0, whole, integral) + phi[0].imag) / np.pi
        return np.where(x * side > 0, found, rest * (side < 0)) if side else found

    reach = np.exp(np.arange(math.log(1e3 * scale), max(-log_lam[-1] - 1, -684), -1.0))
    nodes = anchor + np.concatenate([-reach, [0], reach])
    table = tabulate(cdf, np.append(nodes[nodes * side >= 0], 0), _TOLERANCE)
    if table.continuous_mass:
        table = table.weighted(rest / table.continuous_mass)
    return replace(table, values=np.zeros(1), chances=np.array([atom])) if atom else table


def _sampled(exponent: Exponent, scale: float, atom: float, sharpness: float) -> tuple[Floats, Any]:
    """log λ and log φ(λ), from where φ is 1 to where it has no more to tell."""
    start = math.log(1e-10 / scale)
    # Only a very slow φ lasts to the coarse part.
    fine = np.arange(start, start + 100, 0.025 / sharpness)
    grid = np.append(fine, np.arange(fine[-1] + 0.25, _LOG_MOST_FREQUENCY, 0.25))
    psi = np.zeros(0, dtype=np.complex128)
    while psi.size < grid.size:
        checkpoint()
        found = exponent(np.exp(grid[psi.size : psi.size + round(160 * sharpness)]))
        psi = np.append(psi, found)
        if (np.abs(np.exp(found) - atom) <= NEGLIGIBLE).all():
            break
    alive = np.flatnonzero(np.abs(np.exp(psi) - atom) > NEGLIGIBLE)
    size = min(max(alive.max(initial=0) + 2, 4), psi.size)
    return grid[:size], psi[:size]


def _rule(sharpness: float) -> tuple[Floats, Floats, Floats]:
    """log u at the nodes, and the weights of ∫ cos u · window du/u and of the same with sin."""
    from scipy.special import erfc

    length = 160 * sharpness
    edges = np.concatenate(
        [np.arange(_LOG_LEAST_U, 1.5, 1 / sharpness), np.log(np.arange(6, length + 4, 4.0))]
    )
    nodes, weights = np.polynomial.legendre.leggauss(8)
    log_u = (edges[:-1, None] + np.diff(edges)[:, None] * (1 + nodes) / 2).ravel()
    u = np.exp(log_u)
    weight = (np.diff(edges)[:, None] * weights / 2).ravel() * erfc(11 * (u / length - 0.5)) / 2
    sines = weight * np.sin(u)
    sines[0] += math.exp(_LOG_LEAST_U)  # the part below the nodes
    return log_u, weight * np.cos(u), sines
