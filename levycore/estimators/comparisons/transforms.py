"""The cumulant and kumulant functions (3) and (4) of the noise term X, less its mean."""

from dataclasses import replace

import numpy as np

from levycore._support.arrays import TINY, Floats
from levycore._support.checkpoint import checkpoint
from levycore.estimators.comparisons.base import Comparison, Curve
from levycore.estimators.expectations import ExpectationEstimator
from levycore.estimators.jackknife import Estimate
from levycore.estimators.tails import ErrorBound, where_finite
from levycore.model import Model

# λ runs to this many inverse standard deviations. Further out, rare values rule the estimates.
_REACH = 1.5
_STEADY = 1.5
# Exponents are capped here, so that even their squares stay finite.
_MOST_EXPONENT = 300
# A phase below this is theory's own error, as a symmetric law has none.
_NO_PHASE = 1e-7


class _Transform(Comparison):
    """The reference is the Gaussian of the same variance. `mean` is E X, and `spread` its sd."""

    model: Model
    target = 0.04

    def __init__(self, model: Model, t: float, angle: float = 0.0) -> None:
        # The model whose radius is X_t(φ), or its integral over time in the rate forms.
        noise = replace(model, form=model.form.removeprefix("log-"), trend=0, scale=1, initial=None)
        super().__init__(noise, [t], angle, n_angles=120)
        self._estimator: ExpectationEstimator = ExpectationEstimator(self._exponentials)
        self._at = (t, self.angle)
        self._lambdas = np.zeros(0)

    def _standardise(self) -> None:
        self.mean, self.spread = float(self.model.mean(*self._at)), self._spread(self._at[0])

    def _exponents(self, radius: Floats) -> Floats:
        """λ (X − E X), as (realisations, λ, samples)."""
        return np.asarray((self._samples(radius) - self.mean) * self._lambdas[:, None])

    def _exponentials(self, radius: Floats) -> Floats:
        raise NotImplementedError


class KumulantComparison(_Transform):
    """The curve "kumulant": log E exp(λ(X − E X)) over λ."""

    def prepare(self) -> None:
        self._standardise()

        def kumulant(lam: Floats) -> Floats:
            return self.model.kumulant_function(lam, *self._at) - lam * self.mean

        lambdas = np.linspace(-_REACH, _REACH, 41) / self.spread
        finite, values = where_finite(kumulant, lambdas)
        lam = self._lambdas = lambdas[finite]
        # The estimate has an error to speak of only where exp(λX) has a modest variance.
        steady, doubled = where_finite(kumulant, 2 * lam)
        self._variance = np.zeros(lam.size)
        self._variance[steady] = np.expm1(np.minimum(doubled - 2 * values[steady], _STEADY))
        steady[steady] = doubled - 2 * values[steady] < _STEADY
        gaussian = (lam * self.spread) ** 2 / 2
        self.curves["kumulant"] = Curve(lam, values, gaussian, judged=steady & (lam != 0))
        for beyond in (lambdas[lambdas > lam[-1]], lambdas[lambdas < lam[0]]):
            if beyond.size:
                nearest = f"{min(beyond, key=abs):.3g}".replace("-", "−")
                self.notes.append(f"It becomes infinite before λ reaches {nearest}.")
        if not finite.all():
            self.notes.append("Near there, estimates miss the rare jumps and fall short.")

    def _estimate(self, name: str) -> Estimate:
        return self._estimator.estimate(lambda mean: np.log(mean.clip(TINY)))

    def _error_bound(self, name: str) -> ErrorBound:
        return self._tails.of_mean(self._variance)

    def _exponentials(self, radius: Floats) -> Floats:
        return np.asarray(np.exp(self._exponents(radius).clip(max=_MOST_EXPONENT)).mean(axis=-1))


class CumulantComparison(_Transform):
    """The curves "real" and "imaginary": the parts of log E exp(iλ(X − E X)) over λ ≥ 0."""

    def prepare(self) -> None:
        self._standardise()
        lam = self._lambdas = np.linspace(0, _REACH / self.spread, 25)
        checkpoint()
        values = self.model.cumulant_function(lam, *self._at) - 1j * lam * self.mean
        self.curves["real"] = Curve(lam, values.real, -((lam * self.spread) ** 2) / 2)
        phase = np.where(np.abs(values.imag) > _NO_PHASE, values.imag, 0.0)
        self.curves["imaginary"] = Curve(lam, phase, np.zeros(lam.size), baseline=phase - 1)

    def _estimate(self, name: str) -> Estimate:
        def real(means: Floats) -> Floats:
            return np.asarray(np.log(np.hypot(means[:, 0], means[:, 1]).clip(TINY)))

        def imaginary(means: Floats) -> Floats:
            return np.unwrap(np.arctan2(means[:, 1], means[:, 0]))

        return self._estimator.estimate(real if name == "real" else imaginary)

    def _error_bound(self, name: str) -> ErrorBound:
        lam = self._lambdas
        once, twice = (self.model.cumulant_function(k * lam, *self._at) for k in (1, 2))
        # Of w = exp(iλX) / E exp(iλX): E|w|² − 1, and the real part of E w² − 1.
        total, lean = np.expm1(-2 * once.real), np.expm1(twice - 2 * once).real
        return self._tails.of_mean((total + (lean if name == "real" else -lean)) / 2)

    def _exponentials(self, radius: Floats) -> Floats:
        phases = self._exponents(radius)
        return np.stack([np.cos(phases).mean(axis=-1), np.sin(phases).mean(axis=-1)], axis=1)
