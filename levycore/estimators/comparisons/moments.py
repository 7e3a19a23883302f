"""Moments of R: of one radius over time, and of two radii together."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import TAU, Bools, Floats
from levycore._support.checkpoint import checkpoint
from levycore.errors import InputError
from levycore.estimators.comparisons.base import Comparison, Curve
from levycore.estimators.expectations import ExpectationEstimator
from levycore.estimators.jackknife import Estimate, ratio
from levycore.estimators.lags import lag_reach
from levycore.estimators.moments import MomentEstimator
from levycore.estimators.tails import ErrorBound, where_finite
from levycore.model import Model
from levycore.sampling import ALLOWED_ERROR
from levycore.solids.equator import Planar

_LAGS = 17
# The lags go this far past the covariance, on a grid at most so many times finer than the usual.
_ROOM, _MOST_FINER = 1.25, 8
# A product of moments below this share of the joint one is 0, but for theory's own error.
_ZERO = 1e-9


class MomentComparison(Comparison):
    """The curves "mean", "variance" and "skewness" of R_t(angle), over `times`."""

    target = 0.04

    def __init__(self, model: Planar, times: ArrayLike, angle: float = 0.0) -> None:
        super().__init__(model, times, angle, n_angles=120)
        column = None if model.isotropic else self._column
        self._estimator: MomentEstimator = MomentEstimator(column)
        self._finite: dict[str, Bools] = {}

    def prepare(self) -> None:
        for name in ("mean", "variance", "skewness"):
            moment = partial(getattr(self.model, name), phi=self.angle)
            finite, values = where_finite(moment, self.times)
            if name == "mean" and not finite.any():
                moment(self.times)  # raises, with the cause
            self._finite[name] = finite
            # The estimate of skewness is biased, and far from normal under long tails.
            self.curves[name] = Curve(self.times[finite], values, judged=name != "skewness")
            if not finite.all():
                first, last = self.times[~finite][[0, -1]]
                when = f"at t = {first:g}" if first == last else f"for t = {first:g} to {last:g}"
                self.notes.append(f"The {name} is not finite {when}.")
        # The mean is judged in standard deviations, and so only where there is one.
        mean, spread = self.curves["mean"], np.zeros(self.times.size)
        spread[self._finite["variance"]] = np.sqrt(np.asarray(self.curves["variance"].theory))
        spread = spread[self._finite["mean"]]
        baseline = np.asarray(mean.theory) - spread
        self.curves["mean"] = replace(mean, judged=spread > 0, baseline=baseline)

    def _estimate(self, name: str) -> Estimate:
        estimate: Estimate = getattr(self._estimator, name)()
        return estimate[self._finite[name]]

    def _error_bound(self, name: str) -> ErrorBound | None:
        tails, finite = self._tails, self._finite[name]
        if name == "variance":
            return tails.of_variance[finite].times(np.asarray(self.curves[name].theory))
        return tails.of_mean(tails.variance[finite], finite) if name == "mean" else None


class MixedMomentComparison(Comparison):
    """The curve "moment": E[R_t(angle)^p R_u(angle + lag)^q] over the lag, as in (13)–(15).

    If `relative`, it is divided by E R^p · E R^q, as in (16)–(18).
    """

    model: Model
    target = 0.04

    def __init__(
        self,
        model: Model,
        t: float,
        u: float,
        powers: tuple[int, int] = (1, 1),
        angle: float = 0.0,
        relative: bool = True,
    ) -> None:
        super().__init__(model, [t, u], angle)
        self._pair, self._powers, self._relative = (t, u), powers, relative
        self._estimator: ExpectationEstimator = ExpectationEstimator(self._products)

    def prepare(self) -> None:
        model, (t, u), (p, q) = self.model, self._pair, self._powers
        # The grid is made as fine as the lags need; a multiple of the usual one keeps the angle.
        reach = min(_ROOM * lag_reach(model, t, self.angle, [u]), np.pi)
        fine = int(np.clip(np.ceil(TAU * (_LAGS - 1) / reach / self.n_angles), 1, _MOST_FINER))
        self.n_angles, self._column = fine * self.n_angles, fine * self._column
        last = max(reach / TAU * self.n_angles, 2)
        self._steps = np.unique(np.linspace(0, last, _LAGS).round().astype(int))
        lags = self._steps * (TAU / self.n_angles)
        own = model.mixed_moment(t, self.angle, p)
        joint, other = np.zeros((2, lags.size))
        for i, phi in enumerate(self.angle + lags):
            checkpoint()
            joint[i] = model.mixed_moment([t, u], [self.angle, phi], [p, q])
            other[i] = other[0] if i and model.isotropic else model.mixed_moment(u, phi, q)
        self._joint, self._apart = joint, own * other
        if not self._relative:
            self.curves["moment"] = Curve(lags, joint)
        elif (np.abs(own * other) <= _ZERO * np.abs(joint).max()).any():
            raise InputError(
                "relative",
                "a moment is 0, so there is no relative one; switch that off.",
            )
        else:
            self.curves["moment"] = Curve(lags, joint / (own * other), baseline=1.0)

    def _estimate(self, name: str) -> Estimate:
        def moment(means: Floats) -> Floats:
            joint, apart = means[:, 0], means[:, 1] * means[:, 2]
            return ratio(joint * np.sign(apart), np.abs(apart)) if self._relative else joint

        return self._estimator.estimate(moment)

    def _error_bound(self, name: str) -> ErrorBound:
        """From the variance of the product at lag 0, where the two radii share the most jumps."""
        joint, (p, q) = self._joint[0], self._powers

        def moment(first: float, second: float) -> float:
            return self.model.mixed_moment(self._pair, self.angle, [first * p, second * q])

        size = np.abs(np.asarray(self.curves[name].theory) - self.curves[name].baseline)
        try:
            variance = moment(2, 2) - joint**2
            if self._relative:
                a, b = joint / moment(1, 0), joint / moment(0, 1)
                variance += a * a * moment(2, 0) + b * b * moment(0, 2) + 2 * a * b * joint
                variance -= 2 * a * moment(2, 1) + 2 * b * moment(1, 2)
                variance /= self._apart[0] ** 2
        except InputError:
            if not self.model.form.startswith("log"):  # the weight has a pole
                return self._tails.of_variance[-1].times(size)
            bound = self._tails.of_heavy_mean(lambda n: moment(n, n) / joint**n)
            return bound.times(ratio(size, size[0]) * np.asarray(self.curves[name].theory)[0])
        return self._tails.of_mean(variance).times(ratio(size, size[0]))

    def _bias(self, name: str) -> Floats:
        excess = (self._joint - self._apart) / (self._apart if self._relative else 1)
        return np.asarray(ALLOWED_ERROR * np.abs(excess).max())

    def _products(self, radius: Floats) -> Floats:
        """The product and its two factors, as (realisations, 3, lags)."""
        rows = np.searchsorted(self.times, self._pair)
        one, other = (radius[:, i] ** power for i, power in zip(rows, self._powers, strict=True))
        one = self._samples(one)
        turned = (self._samples(np.roll(other, -step, axis=-1)) for step in self._steps)
        means = [[(one * each).mean(-1), one.mean(-1), each.mean(-1)] for each in turned]
        return np.transpose(means)
