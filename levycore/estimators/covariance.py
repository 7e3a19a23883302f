"""The space–time covariance, estimated from a stream of realisations."""

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import Floats
from levycore.errors import InputError
from levycore.estimators.jackknife import Estimate, Estimator, position, ratio, unbiased

_FEW_LAGS = 12


class CovarianceEstimator(Estimator):
    """Estimates Cov(R_t₀(φ), R_t(φ + lag)) for one time t₀, every time t and some lags.

    Parameters
    ----------
    n_times, n_angles
        The size of the grid.
    reference
        The index of t₀.
    steps
        The lags, in steps of the angle grid. By default all are taken, from −n/2 up.
    isotropic
        Whether to average over φ, which is right only if rotation leaves the law unchanged.
    angle_index
        Otherwise, the index of φ. By default it is that of the angle 0.
    mean
        E R, if it is known. It broadcasts to (times, angles). The covariance is unbiased with or
        without it.

    Examples
    --------
    >>> from levycore.estimators import CovarianceEstimator
    >>> many = lv.Model(lv.Gaussian(), lv.Kernel(0.25, 4)).simulate([2, 4], 60, size=400)
    >>> estimator = CovarianceEstimator(2, 60, reference=1, steps=[0, 30]).add(many)
    >>> estimator
    <CovarianceEstimator of 400 realisations>
    """

    def __init__(
        self,
        n_times: int,
        n_angles: int,
        reference: int,
        steps: ArrayLike | None = None,
        isotropic: bool = True,
        angle_index: int | None = None,
        mean: ArrayLike | None = None,
    ) -> None:
        self.reference = position("reference", reference, n_times)
        self.steps = np.arange(n_angles) - n_angles // 2 if steps is None else np.asarray(steps)
        if self.steps.ndim != 1 or self.steps.dtype.kind != "i":
            raise InputError("steps", "must be a list of whole numbers")
        start = n_angles // 2 if angle_index is None else angle_index
        start = 0 if isotropic else position("angle_index", start, n_angles)
        # Column 0 is lag 0 whatever the steps, since everything is measured against it.
        self._columns = (start + np.concatenate([[0], self.steps])) % n_angles
        self._known = mean is not None
        super().__init__(
            (self.reference, self._columns.tobytes(), isotropic, self._known), pooled=isotropic
        )
        self._shape = (n_times, n_angles)
        if mean is not None:
            try:
                full = np.broadcast_to(np.asarray(mean, dtype=np.float64), self._shape)
            except ValueError:
                raise InputError("mean", f"does not broadcast to {self._shape}") from None
            self._origin = self._pool(self._observe(full))
            self._settings = (self._settings, self._origin.tobytes())

    def covariance(self) -> Estimate:
        """The covariance so far.

        Returns
        -------
        Estimate
            The covariance, as (times, steps).

        Examples
        --------
        >>> from levycore.estimators import CovarianceEstimator
        >>> many = lv.Model(lv.Gaussian(), lv.Kernel(0.25, 4)).simulate([2, 4], 60, size=400)
        >>> estimator = CovarianceEstimator(2, 60, reference=1, steps=[0, 30]).add(many)
        >>> estimator.covariance().value[:, 0].round()
        array([1., 2.])
        """
        return self._estimate(lambda *means: self._second_moments(*means)[0][..., 1:])

    def correlation(self) -> Estimate:
        """The correlation so far, with a bias of order 1/count.

        Returns
        -------
        Estimate
            The correlation, as (times, steps). It is 0 where the radius does not vary.

        Examples
        --------
        >>> from levycore.estimators import CovarianceEstimator
        >>> many = lv.Model(lv.Gaussian(), lv.Kernel(0.25, 4)).simulate([2, 4], 60, size=400)
        >>> estimator = CovarianceEstimator(2, 60, reference=1, steps=[0, 30]).add(many)
        >>> estimator.correlation().value[:, 0].round(1)
        array([0.7, 1. ])
        """

        def correlation(*means: Floats) -> Floats:
            covariance, variance = self._second_moments(*means)
            spread = np.sqrt(self._varies(variance))
            return ratio(covariance, self._at_reference(spread) * spread)[..., 1:]

        return self._estimate(correlation)

    def _second_moments(self, count: Floats, *means: Floats) -> tuple[Floats, Floats]:
        if self._known:
            return means[0], means[1]
        product, square, level, pooled_product, pooled_square = means
        return (
            unbiased(count, product, pooled_product, self._at_reference(level) * level),
            unbiased(count, square, pooled_square, level * level),
        )

    def _at_reference(self, x: Floats) -> Floats:
        return x[..., self.reference, None, :1]

    def _observe(self, radius: Floats) -> Floats:
        return radius if self._pooled else radius[..., self._columns]

    def _features(self, y: Floats) -> list[Floats]:
        if self._pooled:
            product = self._lagged_products(y)
            square = np.einsum("rta,rta->rt", y, y)[..., None] / y.shape[-1]
        else:
            product, square = self._at_reference(y) * y, y * y
        if self._known:
            return [product, square]
        level = self._pool(y)
        return [product, square, level, self._at_reference(level) * level, level * level]

    def _lagged_products(self, y: Floats) -> Floats:
        """The mean over φ of y_t₀(φ) y_t(φ + lag): directly for a few lags, else by FFT."""
        n = y.shape[-1]
        if self._columns.size <= _FEW_LAGS:
            turned = np.stack([np.roll(y[:, self.reference], k, -1) for k in self._columns], 1)
            return np.asarray(np.einsum("rta,rla->rtl", y, turned) / n)
        waves = np.fft.rfft(y)
        waves *= waves[:, self.reference, None].conj() / n
        return np.fft.irfft(waves, n)[..., self._columns]

    def _moved(self, means: list[Floats], shift: Floats) -> list[Floats]:
        if self._known:
            return means
        product, square, level, pooled_product, pooled_square = means
        across = self._at_reference(shift) * (level + shift) + self._at_reference(level) * shift
        own = shift * (2 * level + shift)
        return [
            product + across,
            square + own,
            level + shift,
            pooled_product + across,
            pooled_square + own,
        ]
