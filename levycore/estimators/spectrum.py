"""The Fourier coefficients of an outline, and their covariances (section 7.3 of the paper)."""

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import Floats
from levycore.errors import InputError, shown
from levycore.estimators.jackknife import Estimate, Estimator, position, unbiased


def fourier_coefficients(radius: ArrayLike, orders: ArrayLike) -> tuple[Floats, Floats]:
    """A_k = (1/π) ∫ R(φ) cos kφ dφ and B_k = (1/π) ∫ R(φ) sin kφ dφ, by the rectangle rule.

    Parameters
    ----------
    radius
        Radii whose last axis is the angle grid.
    orders
        The orders k, each below half the number of angles.

    Returns
    -------
    cosines, sines
        A_k and B_k, with the orders in place of the angles.

    Examples
    --------
    >>> from levycore.estimators import fourier_coefficients
    >>> phi = np.linspace(-np.pi, np.pi, 12, endpoint=False)
    >>> cosines, sines = fourier_coefficients(5 + 3 * np.cos(2 * phi), [0, 2])
    >>> cosines.round(6)
    array([10.,  3.])
    """
    radius, k = np.asarray(radius, dtype=np.float64), np.asarray(orders)
    n = radius.shape[-1]
    if k.dtype.kind not in "iu" or (k < 0).any() or (2 * k >= n).any():
        raise InputError(
            "orders", f"{n} angles resolve whole orders 0 to {(n - 1) // 2}, not {shown(orders)}"
        )
    # The grid starts at −π, which turns the sign of the odd orders.
    waves = np.fft.rfft(radius)[..., k] * np.where(k % 2, -2 / n, 2 / n)
    return waves.real, -waves.imag


class SpectrumEstimator(Estimator):
    """Estimates Cov(A_k at t₀, A_k at t) of the Fourier coefficients, for every time t.

    Parameters
    ----------
    orders
        The orders k.
    reference
        The index of t₀. By default t₀ = t, which gives the variance of A_k.
    isotropic
        Whether rotation leaves the law unchanged. B_k is then a second sample of A_k, for k ≥ 1.

    Examples
    --------
    >>> from levycore.estimators import SpectrumEstimator
    >>> many = lv.Model(lv.Gaussian(), lv.Kernel(0.25, 4)).simulate([2, 4], 60, size=400)
    >>> estimator = SpectrumEstimator([1, 2, 3], isotropic=True).add(many)
    >>> estimator
    <SpectrumEstimator of 400 realisations>
    """

    def __init__(
        self, orders: ArrayLike, reference: int | None = None, isotropic: bool = False
    ) -> None:
        self.orders = np.atleast_1d(orders)
        self.reference = reference
        self._isotropic = isotropic
        super().__init__((self.orders.tolist(), reference, isotropic), pooled=False)

    def spectrum(self) -> Estimate:
        """The covariances so far, unbiased.

        Returns
        -------
        Estimate
            The covariances, as (times, orders).

        Examples
        --------
        >>> from levycore.estimators import SpectrumEstimator
        >>> many = lv.Model(lv.Gaussian(), lv.Kernel(0.25, 4)).simulate([2, 4], 60, size=400)
        >>> estimator = SpectrumEstimator([1, 2, 3], isotropic=True).add(many)
        >>> estimator.spectrum().value[-1].round(1)
        array([0.3, 0.3, 0.3])
        """
        of_sines = np.where(self._isotropic & (self.orders > 0), 0.5, 0.0)

        def spectrum(count: Floats, level: Floats, product: Floats) -> Floats:
            both = unbiased(count, product, product, self._at_reference(level) * level)
            return np.asarray((1 - of_sines) * both[..., 0] + of_sines * both[..., 1])

        return self._estimate(spectrum)

    def _at_reference(self, x: Floats) -> Floats:
        if self.reference is None:
            return x
        return x[..., position("reference", self.reference, x.shape[-3]), None, :, :]

    def _observe(self, radius: Floats) -> Floats:
        return np.stack(fourier_coefficients(radius, self.orders), axis=-1)

    def _features(self, y: Floats) -> list[Floats]:
        return [y, self._at_reference(y) * y]

    def _moved(self, means: list[Floats], shift: Floats) -> list[Floats]:
        level, product = means
        gain = self._at_reference(shift) * (level + shift) + self._at_reference(level) * shift
        return [level + shift, product + gain]
