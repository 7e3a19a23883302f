"""The variogram in angle, whose slope at small lags gives the fractal dimension."""

from functools import partial

import numpy as np

from levycore._support.arrays import TAU, Floats
from levycore._support.checkpoint import checkpoint
from levycore.errors import InputError
from levycore.estimators.comparisons.base import Comparison, Curve
from levycore.estimators.expectations import ExpectationEstimator
from levycore.estimators.jackknife import Estimate
from levycore.estimators.roughness import variograms
from levycore.estimators.tails import ErrorBound
from levycore.inside import formulas_of, variogram
from levycore.model import Model
from levycore.numerics.quadrature import tolerance
from levycore.theory.roughness import dimension

# Lags of up to this many angles are judged. They hold the roughness, and settle first.
_JUDGED_STEPS = 8
# The sampler's promise is a share of the variance, which would forgive anything at a small lag.
_ALLOWED_BIAS, _ALLOWED_AT_A_POLE = 0.02, 0.05
# A variogram below this share of the variance is rounding, and the outline a circle.
_ROUNDING = 1e-13


class RoughnessComparison(Comparison):
    """The curve "variogram": γ at time t, at lags from one of `n_angles` up to π.

    `dimension` is the model's at the smallest lag, `lag`. The reference has that slope throughout.
    """

    model: Model

    def __init__(self, model: Model, t: float, n_angles: int) -> None:
        if n_angles < 8:
            raise InputError("n_angles", f"{n_angles} angles are too few to show a slope.")
        super().__init__(model, [t], n_angles=n_angles)
        self._has_pole = any(term.weight.may_have_pole for term in formulas_of(model).terms)
        self.lag = TAU / n_angles
        half_octaves = 2 ** (np.arange(40) / 2)
        self._steps = np.unique(np.minimum(half_octaves, n_angles // 2).round().astype(int))
        self._estimator: ExpectationEstimator = ExpectationEstimator(
            partial(variograms, self._steps.tolist())
        )

    def prepare(self) -> None:
        lags = self.lag * self._steps
        with tolerance(1e-6):
            gamma = variogram(self.model, self.times[0], lags)
        if not gamma[0] > _ROUNDING * self.model.variance(self.times[0]):
            raise InputError("t", f"the outline is a circle at t = {self.times[0]:g}.")
        self.dimension = float(dimension(gamma[:1], gamma[1:2])[0])
        line = gamma[0] * self._steps ** (4 - 2 * self.dimension)
        line[line > 3 * gamma.max()] = np.nan
        self.curves["variogram"] = Curve(lags, gamma, line, self._steps <= _JUDGED_STEPS)
        checkpoint()

    def _estimate(self, name: str) -> Estimate:
        return self._estimator.estimate()[0]

    def _error_bound(self, name: str) -> ErrorBound | None:
        # Jumps under a pole have no fourth moment. The sampler's cells cap their weight, though, so
        # the spread between its realisations does show the error.
        return None if self._has_pole else super()._error_bound(name)

    def _bias(self, name: str) -> Floats:
        share = _ALLOWED_AT_A_POLE if self._has_pole else _ALLOWED_BIAS
        return np.asarray(share * np.asarray(self.curves[name].theory))

    def estimated_dimension(self) -> Estimate | None:
        """The dimension at `lag` from the realisations so far, if there are two or more."""
        with self._lock:
            if self.count < 2:
                return None
            return self._estimator.estimate(lambda g: dimension(g[..., 0], g[..., 1]))[0]
