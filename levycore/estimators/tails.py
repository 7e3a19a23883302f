"""The error that a model's tails give an estimate, whether or not they have been seen yet.

The spread between realisations understates the error until the rare large values have come. The
model knows of them in advance, through its fourth cumulant or, where that is infinite, its
fractional moments.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from levycore._support.arrays import TAU, Bools, Floats
from levycore._support.checkpoint import checkpoint
from levycore._support.lazy import cached_property
from levycore.errors import InputError, LimitError
from levycore.estimators.jackknife import ratio
from levycore.inside import process_at
from levycore.model import Model
from levycore.numerics.quadrature import tolerance
from levycore.solids import Solid
from levycore.solids.equator import Equator, Planar
from levycore.solids.theory import flat_process
from levycore.solids.twins import as_flat
from levycore.theory.integrand import point
from levycore.theory.moments import field_of
from levycore.theory.weights import weight_distribution

# The moments of R² that are tried where its variance is infinite or ruled by the far tail.
_POWERS = np.array([1.02, 1.1, 1.2, 1.3, 1.45, 1.6, 1.8])
_HEAVY_KURTOSIS = 30
_ROUGH = 1e-3
# exp(X) is as good as linear while X has less than this variance, and this fourth cumulant over it.
_LINEAR_VARIANCE, _LINEAR_TAIL = 1e-3, 1e-2
# A solid's covariance is worked out at these lags, and averaged about so many of its directions.
_SOLID_LAGS, _PROBES = np.append(0, np.geomspace(0.005, np.pi, 24)), 50


@dataclass(frozen=True, eq=False)
class ErrorBound:
    """An error that falls with the count n, as the least of `sizes[i] · n^(−rates[i])` over i."""

    sizes: Floats
    rates: Floats

    @classmethod
    def of_variance(cls, variance: ArrayLike) -> "ErrorBound":
        """The error of a mean of realisations that each have this variance."""
        return cls(np.sqrt(np.maximum(variance, 0))[np.newaxis], np.array([0.5]))

    def at(self, count: int) -> Floats:
        return np.asarray((self.sizes.T * float(count) ** -self.rates).T.min(axis=0))

    def count_for(self, error: float) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(((self.sizes.T / error) ** (1 / self.rates)).T.min(axis=0))

    def times(self, factor: ArrayLike) -> "ErrorBound":
        """This bound scaled cell by cell. Its own axes are the first of `factor`."""
        factor = np.abs(factor)
        sizes = self.sizes.reshape(self.sizes.shape + (1,) * (factor.ndim + 1 - self.sizes.ndim))
        return ErrorBound(np.where(factor > 0, sizes, 0.0) * factor, self.rates)

    def __getitem__(self, cells: int | Bools) -> "ErrorBound":
        return ErrorBound(self.sizes[:, cells], self.rates)


class Tails:
    """The tails of R_t(angle) at each of `times`, for estimates that pool `n_angles` directions."""

    def __init__(self, model: Model, times: Floats, angle: float, n_angles: int) -> None:
        self._model: Planar = model
        self._times, self._angle = times, angle
        self._process, self._elapsed = process_at(model, times)
        self._field = field_of(self._process, self._elapsed)
        self._n_angles = n_angles if model.isotropic else 1

    @cached_property
    def share(self) -> Floats:
        """The share of the pooled directions that one jump moves, as the mean of |correlation|."""
        n, times = self._n_angles, self._elapsed
        if n == 1:
            return np.ones(times.size)
        steps = np.unique(np.append(0, np.geomspace(1, n // 2, 20).round()))
        some = np.unique(np.quantile(times, [0.1, 0.5, 1], method="nearest"))
        t, lag = (a.ravel() for a in np.meshgrid(some, steps * (TAU / n), indexing="ij"))
        with tolerance(_ROUGH):
            found = self._field.covariance(point(t, 0 * lag), point(t, lag))
        rows = np.abs(found).reshape(some.size, -1)
        apart = np.minimum(np.arange(n), n - np.arange(n))
        shares = [np.interp(apart, steps, row).mean() / row[0] if row[0] else 1 for row in rows]
        return np.asarray(np.interp(times, some, shares))

    @cached_property
    def variance(self) -> Floats:
        """Var R, which may be infinite."""
        times = self._times
        with tolerance(_ROUGH):
            return _or_infinite(lambda i: self._model.variance(times[i], self._angle), times)

    @cached_property
    def kurtosis(self) -> Floats:
        """The fourth cumulant over the squared variance; 0 for a Gaussian, and perhaps infinite."""
        linear = np.zeros(self._times.size)
        at = point(self._elapsed, np.full(self._times.size, self._angle))
        if self._field.gaussian and not self._process.logarithmic:
            return linear
        with tolerance(_ROUGH):
            variance = self._field.covariance(at, at)
            # In units of the standard deviation, as the fourth power of tiny noise underflows.
            standard = at._replace(gain=ratio(at.gain, np.sqrt(variance)))
            linear = _or_infinite(lambda i: self._field.cumulant([standard.take(i)], [4]), at.t)
        if not self._process.logarithmic:
            return linear
        second, third, fourth = (self._excess_moment(k) for k in (2, 3, 4))
        with np.errstate(all="ignore"):
            found = (fourth - 4 * third + 6 * second) / second**2 - 3
            # Small noise is as good as linear, and the sum above would be all rounding.
            small = (variance < _LINEAR_VARIANCE) & (linear * variance < _LINEAR_TAIL)
            small |= variance == 0
        return np.where(small, linear, np.where(np.isfinite(fourth), np.fmax(found, 0), np.inf))

    @cached_property
    def of_variance(self) -> ErrorBound:
        """The relative error that the tails give an estimate of the variance."""
        if not self.kurtosis.any():
            return ErrorBound.of_variance(self.kurtosis)
        usual = ErrorBound.of_variance(self.kurtosis * self.share)
        if self._process.logarithmic and self.kurtosis.max() > _HEAVY_KURTOSIS:
            moments = np.array([self._excess_moment(2 * power) for power in _POWERS])
            with np.errstate(all="ignore"):
                moments /= self._excess_moment(2) ** _POWERS[:, None]
        elif np.isinf(self.kurtosis).any():
            moments = self._moments_of_jumps()
        else:
            return usual
        heavy = _of_fractional_moments(moments, self.share)
        return ErrorBound(
            np.vstack([usual.sizes, heavy.sizes]), np.append(usual.rates, heavy.rates)
        )

    def of_heavy_mean(self, moment: Callable[[float], float]) -> ErrorBound:
        """The relative error of the mean of a Y of infinite variance, given E (Y / E Y)^p."""
        # This stands for E |Y / E Y − 1|^p, which it equals at p = 2.
        moments = _or_infinite(lambda i: [(moment(p) - 1) / (p - 1) for p in _POWERS[i]], _POWERS)
        return _of_fractional_moments(moments[:, None], self.share[-1:])[0]

    def of_mean(self, variance: ArrayLike, frame: int | Bools = -1) -> ErrorBound:
        """The error of the mean of a function of R that has `variance`, as far as tails give it."""
        if not (kurtosis := self.kurtosis[frame]).any():
            return ErrorBound.of_variance(np.zeros(np.shape(variance)))
        rare = 1 - 1 / (1 + kurtosis)
        return ErrorBound.of_variance(np.asarray(variance) * (self.share[frame] * rare))

    def _moments_of_jumps(self) -> Floats:
        """About E Σ |jump / sd|^2p for each power p and time, where the weight has a pole."""
        times = self._elapsed[np.isinf(self.kurtosis)]
        some = np.unique(np.quantile(times, [0, 0.5, 1], method="nearest"))
        moments = np.zeros((_POWERS.size, some.size))
        for i, t in enumerate(some):
            at = point(np.array([t]), np.array([self._angle]))
            at = at._replace(gain=self._field.covariance(at, at) ** -0.5)
            for part in self._field.parts:
                if not part.gaussian:
                    weights, masses, _ = weight_distribution(part.basis, part.terms, at)
                    sums = np.abs(weights) ** (2 * _POWERS[:, None]) @ masses
                    moments[:, i] += sums * part.basis.law.cumulant(4) ** (_POWERS - 1)
        found = [np.interp(self._elapsed, some, row) for row in moments]
        return np.where(np.isinf(self.kurtosis), found, np.inf)

    def _excess_moment(self, power: float) -> Floats:
        """E (R / E R)^power − 1, in a log form."""
        with np.errstate(over="ignore", invalid="ignore"):
            excess = np.expm1(self._kumulant(power) - power * self._first_kumulant)
        return np.where(np.isnan(excess), np.inf, np.maximum(excess, 0))

    @cached_property
    def _first_kumulant(self) -> Floats:
        return self._kumulant(1)

    def _kumulant(self, gain: float) -> Floats:
        at = point(
            self._elapsed, np.full(self._times.size, self._angle), np.full(self._times.size, gain)
        )
        parts = self._field.parts
        return _or_infinite(lambda i: sum(p.centred_kumulant([at.take(i)]) for p in parts), at.t)


class SolidTails(Tails):
    """The same for a solid, whose estimates pool the `directions`."""

    def __init__(self, solid: Solid, times: Floats, directions: Floats) -> None:
        super().__init__(as_flat(solid), times, 0.0, 1)
        self._model, self._directions = Equator(solid), directions
        # Its covariance is finite, even where that of a log form is not.
        form = solid.form.removeprefix("log-")
        self._noise = replace(solid, form=form, trend=0, scale=1, initial=None)
        self._process = flat_process(self._process)
        self._field = field_of(self._process, self._elapsed)

    @cached_property
    def share(self) -> Floats:
        some = np.unique(np.quantile(self._times, [0.1, 0.5, 1], method="nearest"))[:, None]
        with tolerance(_ROUGH):
            rows = np.abs(self._noise.covariance(some, some, _SOLID_LAGS))
        few = self._directions[:: -(-len(self._directions) // _PROBES)]
        apart = np.arccos((few @ self._directions.T).clip(-1, 1))
        shares = [np.interp(apart, _SOLID_LAGS, r).mean() / r[0] if r[0] else 1 for r in rows]
        return np.asarray(np.interp(self._times, some[:, 0], shares))


def _of_fractional_moments(moments: Floats, share: Floats) -> ErrorBound:
    """The inequality of von Bahr and Esseen, less its slack for a Pareto tail."""
    p = _POWERS[:, None]
    sizes = (np.maximum(moments, 0) * share ** (p - 1)) ** (1 / p) * 2 ** (1.5 * (p - 2))
    return ErrorBound(np.where(np.isnan(sizes), np.inf, sizes), 1 - 1 / _POWERS)


def _or_infinite(function: Callable[..., ArrayLike], x: Floats) -> Floats:
    """`function` of the indices of `x`; infinite where it does not exist."""
    values = np.full(x.size, np.inf)
    with np.errstate(over="ignore", invalid="ignore"):
        finite, found = where_finite(function, np.arange(x.size))
    values[finite] = found
    return values


def where_finite(function: Callable[..., ArrayLike], x: NDArray[Any]) -> tuple[Bools, Floats]:
    """Which of `x` the function exists at, and its values there."""
    checkpoint()
    try:
        return np.ones(x.size, dtype=bool), np.asarray(function(x), dtype=np.float64)
    except LimitError:
        raise
    except InputError:
        if x.size == 1:
            return np.zeros(1, dtype=bool), np.zeros(0)
    left = where_finite(function, x[: x.size // 2])
    right = where_finite(function, x[x.size // 2 :])
    return np.concatenate([left[0], right[0]]), np.concatenate([left[1], right[1]])
