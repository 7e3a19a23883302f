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
from levycore.numerics.intervals import divided

__all__ = [
    "kernel_for_spectrum",
    "overlap_spectrum",
    "spatial_correlation",
    "tau",
    "temporal_correlation",
]


def tau(model: Model, k: ArrayLike, t1: ArrayLike, t2: ArrayLike) -> Floats:
    """τ_k(t1, t2) of Proposition 7, in Cov = 2τ₀ + Σ τ_k cos(k · lag), equation (31).

    Parameters
    ----------
    model
        An isotropic model: one whose law is the same in every direction.
    k, t1, t2
        The order, and the two times. They broadcast.

    Returns
    -------
    ndarray
        The coefficient, in the broadcast shape.

    Examples
    --------
    >>> kernel = lv.Kernel(np.pi, depth=1, fourier=lv.Fourier("1/k", 1, 2))
    >>> (lv.circle.tau(lv.Model(lv.Gaussian(), kernel), [1, 2], 5, 5) / np.pi).round(6)
    array([1.  , 0.25])
    """
    return model.spectrum(k, t1, t2) / np.where(np.equal(k, 0), 8, 1)


def _coefficients(key: str, values: ArrayLike) -> Floats:
    array = finite_numbers(key, values)
    if array.ndim != 1 or not array.any():
        raise InputError(key, f"must be a list of numbers, not all 0; got {shown(values)}")
    return array


def spatial_correlation(coefficients: ArrayLike, lag: ArrayLike) -> Floats:
    """The correlation at an angular lag, for the weight Σ a_k cos(k d): Corollary 9.

    Parameters
    ----------
    coefficients
        a₀, a₁, …, not all 0.
    lag
        The angular lag, in radians.

    Returns
    -------
    ndarray
        The correlation, in the shape of `lag`.

    Examples
    --------
    >>> lv.circle.spatial_correlation([0, 1], [0, np.pi / 3, np.pi]).round(6)
    array([ 1. ,  0.5, -1. ])
    """
    a = _coefficients("coefficients", coefficients)
    power = (a / np.abs(a).max()) ** 2 * np.where(np.arange(a.size), 1, 2)
    cosine = np.cos(finite_numbers("lag", lag))
    return np.asarray(np.polynomial.chebyshev.chebval(cosine, power / power.sum()))[()]


def temporal_correlation(
    t1: ArrayLike, t2: ArrayLike, depth: Source, intensity: Source = 1
) -> Floats:
    """The correlation between two times, when the weight's a_k^t is b_t c_k: Corollary 9.

    Parameters
    ----------
    t1, t2
        The two times. They broadcast.
    depth
        T(t), how far back the ambit set reaches: a number, or a formula in t.
    intensity
        g(s), the density of the control measure: a number, or a formula in s.

    Returns
    -------
    ndarray
        The correlation, in the broadcast shape.

    Examples
    --------
    >>> lv.circle.temporal_correlation(10, [10, 11, 14], depth=4).round(6)
    array([1.  , 0.75, 0.  ])
    """
    return Model(Gaussian(intensity=intensity), Kernel(np.pi, depth)).correlation(t1, 0, t2, 0)


def kernel_for_spectrum(
    spectrum: Source,
    first: int,
    last: int,
    depth: Source,
    intensity: Source = 1,
    parameters: Mapping[str, float] | None = None,
) -> Kernel:
    """Find the kernel that gives the covariance 2λ₀ + Σ λ_k cos(k · lag), equation (32).

    Parameters
    ----------
    spectrum
        λ, as a formula in k and t.
    first, last
        The lowest and the highest order k.
    depth
        T(t), how far back the ambit set reaches.
    intensity
        The basis's variance on a unit area, as a formula in s. If it is constant, the kernel is
        a formula that can be stored.
    parameters
        The values of any names in the formulas.

    Returns
    -------
    Kernel
        A kernel over the whole circle, whose weight is a Fourier series.

    Examples
    --------
    >>> kernel = lv.circle.kernel_for_spectrum("1/k", first=1, last=2, depth=4)
    >>> lv.Model(lv.Gaussian(), kernel).variance([5, 10]).round(6)
    array([1.5, 1.5])
    """
    wanted = Formula(spectrum, ("k", "t"), parameters, "spectrum", "non-negative")
    reach = Formula(depth, ("t",), parameters, "depth", "extent")
    g = Formula(intensity, ("s",), parameters, "intensity", "positive")

    def coefficient(k: Floats, t: Floats) -> Floats:
        ends, number = np.unique(t, return_inverse=True)
        starts = np.maximum(ends - reach(t=ends), 0)
        row, low, high = divided(starts, ends, g.cuts("s", starts, ends))
        parts = quadrature.integrate(lambda s, _: g(s=s), low, high, row, key="intensity")
        mass = np.bincount(row, parts, ends.size)
        return np.sqrt(wanted(k=k, t=t) / (np.pi * mass[number].reshape(np.shape(t))))

    source: Source = coefficient
    if not g.uses and not any(map(callable, (spectrum, depth, intensity))):
        source = f"sqrt({spectrum})/sqrt(pi*({intensity})*min(t, {depth}))"
    return Kernel(np.pi, depth, fourier=Fourier(source, first, last))


def overlap_spectrum(gammas: ArrayLike, last: int) -> Floats:
    """The λ_j in μ(A(0) ∩ A(lag)) = Σ λ_j cos(j · lag): Proposition 11, equation (36).

    The printed λ₀ is wrong. It has 16 for 8, and lets γ₀ into the even sum, though a shift in
    time changes no area.

    Parameters
    ----------
    gammas
        γ₀, γ₁, … in the expansion (35) of the ambit set's upper edge.
    last
        The highest order j.

    Returns
    -------
    ndarray
        λ₀ to λ_last.

    Examples
    --------
    >>> lv.circle.overlap_spectrum([7, 3], last=1).round(5)
    array([11.21012,  5.09296])
    """
    gamma = _coefficients("gammas", gammas)
    j = np.arange(whole_number("last", last, 0, 100 * MAX_FOURIER_ORDER) + 1)[:, None]
    odd = np.arange(1, gamma.size, 2)
    lambdas = 16 / np.pi * (gamma[odd] / (4.0 * j**2 - odd**2)).sum(axis=1)
    lambdas[0] = (TAU - 8 / (np.pi * odd**2)) @ gamma[odd] - TAU * gamma[2::2].sum()
    return np.asarray(lambdas)
