"""The covariance functions on the circle of the paper's section 5, in closed form."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import TAU, Floats
from levycore._support.limits import MAX_FOURIER_ORDER, finite_numbers, whole_number
from levycore.bases import Gaussian
from levycore.errors import InputError, shown
from levycore.formula import Formula, Source
from levycore.kernel import Fourier, Kernel
from levycore.model import Model
from levycore.numerics import quadrature

__all__ = [
    "kernel_for_spectrum",
    "overlap_spectrum",
    "spatial_correlation",
    "tau",
    "temporal_correlation",
]


def tau(model: Model, k: ArrayLike, t1: ArrayLike, t2: ArrayLike) -> Floats:
    """τ_k(t1, t2) of Proposition 7: Cov = 2τ₀ + Σ τ_k cos(k · lag), equation (31)."""
    return model.spectrum(k, t1, t2) / np.where(np.equal(k, 0), 8, 1)


def _coefficients(key: str, values: ArrayLike) -> Floats:
    array = finite_numbers(key, values)
    if array.ndim != 1 or not array.any():
        raise InputError(key, f"must be a list of numbers, not all 0; got {shown(values)}")
    return array


def spatial_correlation(coefficients: ArrayLike, lag: ArrayLike) -> Floats:
    """Corollary 9: the correlation at an angular lag, for the weight Σ a_k cos(k d), k = 0, 1, …"""
    a = _coefficients("coefficients", coefficients)
    power = (a / np.abs(a).max()) ** 2 * np.where(np.arange(a.size), 1, 2)
    cosine = np.cos(finite_numbers("lag", lag))
    return np.asarray(np.polynomial.chebyshev.chebval(cosine, power / power.sum()))[()]


def temporal_correlation(
    t1: ArrayLike, t2: ArrayLike, depth: Source, intensity: Source = 1
) -> Floats:
    """Corollary 9: the correlation in time when a_k^t = b_t c_k. It needs only T and g."""
    return Model(Gaussian(intensity=intensity), Kernel(np.pi, depth)).correlation(t1, 0, t2, 0)


def kernel_for_spectrum(
    spectrum: Source,
    first: int,
    last: int,
    depth: Source,
    intensity: Source = 1,
    parameters: Mapping[str, float] | None = None,
) -> Kernel:
    """The kernel that gives the covariance (32), 2λ₀ + Σ λ_k cos(k · lag).

    `spectrum` is λ as a formula in k and t. `intensity` is the basis's variance on a unit area,
    in s. With a constant intensity, the kernel is a formula that can be stored.
    """
    wanted = Formula(spectrum, ("k", "t"), parameters, "spectrum", "non-negative")
    reach = Formula(depth, ("t",), parameters, "depth", "extent")
    g = Formula(intensity, ("s",), parameters, "intensity", "positive")

    def coefficient(k: Floats, t: Floats) -> Floats:
        ends, number = np.unique(t, return_inverse=True)
        starts = np.maximum(ends - reach(t=ends), 0)
        mass = quadrature.integrate(lambda s, _: g(s=s), starts, ends, key="intensity")
        return np.sqrt(wanted(k=k, t=t) / (np.pi * mass[number].reshape(np.shape(t))))

    source: Source = coefficient
    if not g.uses and not any(map(callable, (spectrum, depth, intensity))):
        source = f"sqrt({spectrum})/sqrt(pi*({intensity})*min(t, {depth}))"
    return Kernel(np.pi, depth, fourier=Fourier(source, first, last))


def overlap_spectrum(gammas: ArrayLike, last: int) -> Floats:
    """Proposition 11: λ₀ … λ_last in μ(A(0) ∩ A(lag)) = Σ λ_j cos(j · lag), equation (36).

    `gammas` are γ₀, γ₁, … in the expansion (35) of the set's upper edge. The printed λ₀ is wrong:
    it has 16 for 8, and lets γ₀ into the even sum, though a shift in time changes no area.
    """
    gamma = _coefficients("gammas", gammas)
    j = np.arange(whole_number("last", last, 0, 100 * MAX_FOURIER_ORDER) + 1)[:, None]
    odd = np.arange(1, gamma.size, 2)
    lambdas = 16 / np.pi * (gamma[odd] / (4.0 * j**2 - odd**2)).sum(axis=1)
    lambdas[0] = (TAU - 8 / (np.pi * odd**2)) @ gamma[odd] - TAU * gamma[2::2].sum()
    return np.asarray(lambdas)
