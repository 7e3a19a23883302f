"""A model's space–time covariance beside its running estimate."""

import threading
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import TAU, Floats, angle_grid, cyclic_distance
from levycore.errors import InputError, shown
from levycore.estimators.covariance import CovarianceEstimator
from levycore.estimators.jackknife import Estimate, position, ratio
from levycore.estimators.lags import alive, lag_reach
from levycore.estimators.verdict import Agreement, agreement
from levycore.model import Model
from levycore.profiles import Profiles
from levycore.sampling import Sampler

KINDS = ("covariance", "correlation")
_ROOM = 1.25  # the lags go this far past the covariance, to show that it ends
_FEWEST_STEPS = 6
_APPROXIMATE = "Theory here is accurate to 0.5%."


class CovarianceCheck:
    """Cov(R_t₀(φ), R_t(φ + lag)) in theory and from realisations, each as (times, lags).

    t₀ is `times[reference]`, and φ the angle of the grid nearest to `angle`. An isotropic model's
    estimate averages over all φ. There are at most `n_lags` lags, even about 0, and they span the
    range over which the covariance lives.

    Given the `sampler` of this model and grid, a theory that would be slow is taken from its plan
    instead, to 0.5%; `approximate` then says so.
    """

    def __init__(
        self,
        model: Model,
        times: ArrayLike,
        n_angles: int,
        reference: int = -1,
        angle: float = 0.0,
        n_lags: int = 201,
        sampler: Sampler | None = None,
    ) -> None:
        self.model = model
        self.times = np.atleast_1d(np.asarray(times, dtype=np.float64))
        self.reference = position("reference", reference, self.times.size)
        angles, spacing = angle_grid(n_angles), TAU / n_angles
        angle_index = round((angle + np.pi) / spacing) % n_angles
        self.angle = float(angles[angle_index])

        t = self.times[self.reference]
        quick = sampler.quick_covariance(self.reference, angle_index) if sampler else None
        self.approximate = quick is not None
        if quick is None:
            some = np.unique(np.linspace(0, self.times.size - 1, 4).astype(int))
            reach = lag_reach(model, t, self.angle, self.times[some])
        elif quick.shape != (self.times.size, n_angles):
            raise InputError("sampler", "is for other times or angles")
        else:
            reach = cyclic_distance(angles[alive(quick)], self.angle).max() + spacing
        last = min(max(int(np.ceil(_ROOM * reach / spacing)), _FEWEST_STEPS), n_angles // 2)
        stride = max(1, -(-last // max(1, (n_lags - 1) // 2)))
        self.zero = last // stride
        steps = stride * np.arange(-self.zero, self.zero + 1)
        self.lags = steps.astype(np.float64) * spacing

        columns = (angle_index + steps) % n_angles
        self._angles = angles[[angle_index] if model.isotropic else columns]
        mean = model.mean(self.times[:, None], self._angles)
        if not model.isotropic:
            mean, known = np.zeros((self.times.size, n_angles)), mean
            mean[:, columns] = known
        self._covariance = (
            model.covariance(t, self.angle, self.times[:, None], angles[columns])
            if quick is None
            else quick[:, columns]
        )
        self._estimator = CovarianceEstimator(
            self.times.size, n_angles, self.reference, steps, model.isotropic, angle_index, mean
        )
        self._estimates: dict[str, Estimate] = {}
        self._lock = threading.Lock()  # one thread may read while another adds

    @property
    def count(self) -> int:
        """The number of realisations seen."""
        return self._estimator.count

    def add(self, profiles: Profiles | ArrayLike) -> Self:
        """Take in realisations of the model at these times and angles."""
        with self._lock:
            self._estimates = {}
            self._estimator.add(profiles)
        return self

    def theory(self, kind: str = "covariance") -> Floats:
        return self._covariance if _checked(kind) == "covariance" else self._correlation

    def estimate(self, kind: str = "covariance") -> Estimate:
        with self._lock:
            if _checked(kind) not in self._estimates:
                self._estimates[kind] = getattr(self._estimator, kind)()
            return self._estimates[kind]

    def agreement(self) -> Agreement:
        """How the whole covariance surface compares with theory."""
        if self.count < 2:
            return Agreement(self.count, p_value=1.0, inside=1.0, precision=np.inf, settled=False)
        # Without rotations to average over, ±2.5% would take some 13,000 realisations.
        target = 0.025 if self.model.isotropic else 0.06
        found = agreement(self.estimate(), self._covariance, target)
        return replace(found, remark=_APPROXIMATE) if self.approximate else found

    @cached_property
    def _correlation(self) -> Floats:
        variance = self.model.variance(self.times[:, None], self._angles)
        spread = np.sqrt(np.broadcast_to(np.maximum(variance, 0), self._covariance.shape))
        return ratio(self._covariance, spread[self.reference, self.zero] * spread)


def _checked(kind: str) -> str:
    if kind not in KINDS:
        raise InputError("kind", f"must be one of {', '.join(KINDS)}, not {shown(kind)}")
    return kind
