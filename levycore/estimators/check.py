"""A model's space–time covariance beside its running estimate."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import TAU, Floats, angle_grid
from levycore._support.lazy import cached_property
from levycore.errors import InputError, shown
from levycore.estimators.comparisons.base import Comparison, Curve
from levycore.estimators.covariance import CovarianceEstimator
from levycore.estimators.jackknife import Estimate, position, ratio
from levycore.estimators.lags import lag_reach
from levycore.estimators.tails import ErrorBound
from levycore.profiles import Profiles
from levycore.sampling import Sampler
from levycore.solids.equator import Planar

KINDS = ("covariance", "correlation")
_ROOM = 1.25  # the lags go this far past the covariance, to show that it ends
_FEWEST_STEPS = 6


class CovarianceCheck(Comparison):
    """Cov(R_t₀(φ), R_t(φ + lag)) in theory, beside its estimate from realisations.

    Both are arrays of (times, lags). The attribute `lags` holds the lags, which lie on the angle
    grid and reach a quarter beyond the end of the covariance; `zero` is the index of lag 0.

    Parameters
    ----------
    model
        The model whose theory is meant.
    times, n_angles
        The grid of the realisations that will be added.
    reference
        The index of t₀ in `times`.
    angle
        φ is the angle of the grid nearest to this. An isotropic model's estimate averages over
        all φ.
    n_lags
        The most lags to take.
    sampler
        A plan for this model and grid that is already at hand. Theory never comes from it.

    Examples
    --------
    >>> from levycore.estimators import CovarianceCheck
    >>> model = lv.Model(lv.Gaussian(), lv.Kernel(0.25, 4))
    >>> check = CovarianceCheck(model, [2, 4], 60)
    >>> check = check.add(model.simulate([2, 4], 60, size=400))
    >>> check.agreement().verdict
    'agrees'
    """

    def __init__(
        self,
        model: Planar,
        times: ArrayLike,
        n_angles: int,
        reference: int = -1,
        angle: float = 0.0,
        n_lags: int = 201,
        sampler: Sampler | None = None,
    ) -> None:
        super().__init__(model, times, angle, n_angles)
        self.times = np.atleast_1d(np.asarray(times, dtype=np.float64))
        self.reference = position("reference", reference, self.times.size)
        if sampler is not None:
            if (sampler.times.size, sampler.n_angles) != (self.times.size, n_angles):
                raise InputError("sampler", "is for other times or angles")
            self.sampler = sampler
        angles, spacing = angle_grid(n_angles), TAU / n_angles

        t = self.times[self.reference]
        some = np.unique(np.linspace(0, self.times.size - 1, 4).astype(int))
        reach = lag_reach(model, t, self.angle, self.times[some])
        last = min(max(int(np.ceil(_ROOM * reach / spacing)), _FEWEST_STEPS), n_angles // 2)
        stride = max(1, -(-last // max(1, (n_lags - 1) // 2)))
        self.zero = last // stride
        steps = stride * np.arange(-self.zero, self.zero + 1)
        self.lags = steps.astype(np.float64) * spacing

        columns = (self._column + steps) % n_angles
        self._angles = angles[[self._column] if model.isotropic else columns]
        mean = model.mean(self.times[:, None], self._angles)
        if not model.isotropic:
            mean, known = np.zeros((self.times.size, n_angles)), mean
            mean[:, columns] = known
        self._covariance = model.covariance(t, self.angle, self.times[:, None], angles[columns])
        self.curves["covariance"] = Curve(self.lags, self._covariance)
        self._estimator: CovarianceEstimator = CovarianceEstimator(
            self.times.size, n_angles, self.reference, steps, model.isotropic, self._column, mean
        )

    def add(self, profiles: Profiles | ArrayLike) -> Self:
        """Take in realisations of the model.

        Parameters
        ----------
        profiles
            One or many, at the check's times and angles.

        Returns
        -------
        CovarianceCheck
            This check.

        Examples
        --------
        >>> from levycore.estimators import CovarianceCheck
        >>> model = lv.Model(lv.Gaussian(), lv.Kernel(0.25, 4))
        >>> check = CovarianceCheck(model, [2, 4], 60)
        >>> check.add(model.simulate([2, 4], 60, size=5)).count
        5
        """
        return super().add(profiles)

    def theory(self, kind: str = "covariance") -> Floats:
        """What the model says.

        Parameters
        ----------
        kind
            "covariance" or "correlation".

        Returns
        -------
        ndarray
            The values, as (times, lags).

        Examples
        --------
        >>> from levycore.estimators import CovarianceCheck
        >>> model = lv.Model(lv.Gaussian(), lv.Kernel(0.25, 4))
        >>> check = CovarianceCheck(model, [2, 4], 60)
        >>> check.theory()[:, check.zero].round(6)
        array([1., 2.])
        """
        return self._covariance if _checked(kind) == "covariance" else self._correlation

    def estimate(self, kind: str = "covariance") -> Estimate:
        """What the realisations say. It takes two or more.

        Parameters
        ----------
        kind
            "covariance" or "correlation".

        Returns
        -------
        Estimate
            The values and their errors, as (times, lags).

        Examples
        --------
        >>> from levycore.estimators import CovarianceCheck
        >>> model = lv.Model(lv.Gaussian(), lv.Kernel(0.25, 4))
        >>> check = CovarianceCheck(model, [2, 4], 60)
        >>> check = check.add(model.simulate([2, 4], 60, size=400))
        >>> check.estimate().value[:, check.zero].round()
        array([1., 2.])
        """
        return self.estimated(_checked(kind))

    def curve(self, name: str) -> Curve:
        return self.curves.get(name) or Curve(self.lags, self.theory(name))

    def _estimate(self, name: str) -> Estimate:
        estimator = self._estimator
        return estimator.covariance() if name == "covariance" else estimator.correlation()

    def _error_bound(self, name: str) -> ErrorBound | None:
        if name != "covariance":
            return None
        # A jump that two radii share adds to their product as one of its size adds to a square.
        of_variance, size = self._tails.of_variance, np.abs(self._covariance)
        if not of_variance.sizes.any():
            return ErrorBound.of_variance(0 * size)
        each = of_variance.times(np.sqrt(self._tails.variance)).sizes
        with np.errstate(invalid="ignore"):
            both = np.sqrt(each) * np.sqrt(each[:, [self.reference]])
        # Pooled over angles, a lag sees as many jumps as the peak does, each for a shorter stretch.
        shared = size.max(axis=1, keepdims=True) if self.model.isotropic else size
        both = np.where(np.isnan(both), np.inf, both)
        return ErrorBound(both, of_variance.rates).times(ratio(size, np.sqrt(shared)))

    @cached_property
    def _correlation(self) -> Floats:
        variance = self.model.variance(self.times[:, None], self._angles)
        spread = np.sqrt(np.broadcast_to(np.maximum(variance, 0), self._covariance.shape))
        return ratio(self._covariance, spread[self.reference, self.zero] * spread)


def _checked(kind: str) -> str:
    if kind not in KINDS:
        raise InputError("kind", f"must be one of {', '.join(KINDS)}, not {shown(kind)}")
    return kind
