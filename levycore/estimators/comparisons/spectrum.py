"""Covariances of the Fourier coefficients of R (section 7.3)."""

from dataclasses import replace

import numpy as np

from levycore._support.arrays import TAU, Floats
from levycore._support.checkpoint import checkpoint
from levycore.errors import InputError
from levycore.estimators.comparisons.base import Comparison, Curve
from levycore.estimators.jackknife import Estimate
from levycore.estimators.spectrum import SpectrumEstimator
from levycore.model import Model

FEWEST_ORDERS, MOST_ORDERS = 12, 120
# Shares of the largest value: what is worth showing, and what the sampler's accuracy can bear.
_VISIBLE, _JUDGED = 2e-3, 0.02
# The same for when the grid's folding shows, and for what is rounding.
_FOLDED, _ROUNDING = 0.01, 1e-9
# The orders go this far past the last that is worth showing.
_ROOM = 1.15


class SpectrumComparison(Comparison):
    """The curve "spectrum": Cov(A_k at t, A_k at u) over k ≥ 1, from outlines of `n_angles`.

    A grid folds the higher orders onto the lower, and theory allows for that. Where it shows, the
    reference is τ_k of the whole outline.
    """

    model: Model
    target = 0.05

    def __init__(self, model: Model, t: float, u: float, n_angles: int) -> None:
        if n_angles < 3:
            raise InputError("n_angles", f"{n_angles} angles resolve no wave.")
        super().__init__(model, [t, u], n_angles=n_angles)
        self._pair = (t, u)

    def prepare(self) -> None:
        orders = np.arange(1, min(MOST_ORDERS, (self.n_angles - 1) // 2) + 1)
        if self._find_stationary_model():
            checkpoint()
            folded = self._folded()[orders]
            size = np.abs(folded)
            lively = orders[size > _VISIBLE * size.max()].max(initial=0)
            orders = orders[: max(int(_ROOM * lively), FEWEST_ORDERS)]
            folded, size = folded[: orders.size], size[: orders.size]
            checkpoint()
            whole = self.model.spectrum(orders, *self._pair)
            shows = np.abs(whole - folded).max() > _FOLDED * size.max()
            judged = size >= _JUDGED * size.max()
            curve = Curve(orders.astype(float), folded, whole if shows else None, judged)
        else:
            orders = orders[: MOST_ORDERS // 3]
            curve = Curve(orders.astype(float), None)
        self.curves["spectrum"] = curve
        self._estimator: SpectrumEstimator = SpectrumEstimator(
            orders, reference=0, isotropic=curve.theory is not None
        )

    def _estimate(self, name: str) -> Estimate:
        return self._estimator.spectrum()[-1]

    def _find_stationary_model(self) -> bool:
        """Whether R, or failing that R over its scale, has one covariance in all directions."""
        for model in (self.model, replace(self.model, scale=1)):
            try:
                model.spectrum(1, model.start)  # at the start there is nothing to compute
            except InputError as error:
                if error.key == "spectrum":
                    continue
            if model is not self.model:
                self.notes.append("The scale differs by direction, so R is divided by it.")
            self.model = model
            return True
        self.notes.append("The covariance differs by direction, so theory has no spectrum.")
        return False

    def _folded(self) -> Floats:
        """The covariances of the grid's coefficients, from the covariance at the grid's lags."""
        n, (t, u) = self.n_angles, self._pair
        half = self.model.covariance(t, 0.0, u, TAU * np.arange(n // 2 + 1) / n)
        waves = 2 * np.fft.irfft(half, n)
        return np.where(np.abs(waves) > _ROUNDING * np.abs(half).max(), waves, 0.0)
