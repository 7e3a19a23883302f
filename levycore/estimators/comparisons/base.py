"""The one way to hold an estimate against theory."""

import threading
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import TAU, Bools, Floats, angle_grid
from levycore._support.lazy import cached_property
from levycore.errors import InputError
from levycore.estimators.jackknife import Estimate, Estimator
from levycore.estimators.tails import ErrorBound, SolidTails, Tails
from levycore.estimators.verdict import JUDGING_PRECISION, Agreement, agreement
from levycore.sampling import ALLOWED_ERROR
from levycore.solids import grids
from levycore.solids.equator import Equator, Planar

# The sampler has no grid bias, so statistics of single points need only enough angles to pool.
ANGLES = 240
# Without rotations to average over, this takes some 9,000 realisations. It shows an error of 10%.
_TARGET_IN_ONE_DIRECTION = 0.03
_REMADE = ("_lock", "_tails", "sampler")
# Below this kurtosis, nobody would speak of rare large values.
_NOTABLE_KURTOSIS = 6


@dataclass(frozen=True, eq=False)
class Curve:
    """`theory`, whose last axis runs along `x`; None where the model has none.

    `reference` is a second curve worth seeing beside it. Only cells that are `judged` count
    towards the verdict, and precision is relative to the distance from `baseline`.
    """

    x: Floats
    theory: Floats | None
    reference: Floats | None = None
    judged: Bools | bool = True
    baseline: Floats | float = 0.0


class Ensemble(Protocol):
    """Numbered realisations, from a `Sampler` or a `CoxProcess`, at `cost` seconds each."""

    @property
    def cost(self) -> float: ...

    def draw(self, seed: int, start: int, count: int) -> Any: ...


class Comparison(ABC):
    """A statistic of `model`: its curves in theory, their estimates, and a verdict on the two.

    A subclass sets `_estimator`, fills `curves` in `prepare`, and gives `_estimate`. A caller calls
    `prepare`, and then adds realisations from `sampler`. `notes` say in words what is
    left out, and why.
    """

    # The precision that is enough, where rotations can be averaged over.
    target = 0.025

    def __init__(
        self, model: Planar, times: ArrayLike, angle: float = 0.0, n_angles: int = ANGLES
    ) -> None:
        self.model = model
        self.times = np.unique(np.asarray(times, dtype=np.float64))
        self.n_angles = n_angles
        self._column = round((angle + np.pi) / TAU * n_angles) % n_angles
        self.angle = float(angle_grid(n_angles)[self._column])
        self.curves: dict[str, Curve] = {}
        self.notes: list[str] = []
        self._estimator: Estimator
        self._estimates: dict[str, Estimate] = {}
        self._bounds: dict[str, ErrorBound | None] = {}
        self._lock = threading.Lock()  # one thread may read while another adds

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in _REMADE}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.agreement().sentence}>"

    def prepare(self) -> None:
        """Fill `curves`, if that was not done as the comparison was made."""
        return

    @abstractmethod
    def _estimate(self, name: str) -> Estimate:
        """The estimate of one curve, in the shape of its theory."""

    def _error_bound(self, name: str) -> ErrorBound | None:
        """The error that the model's tails give a curve. This one suits any second moment."""
        curve = self.curve(name)
        if curve.theory is None or name not in self.judged:
            return None
        return self._tails.of_variance[-1].times(curve.theory - curve.baseline)

    def _bias(self, name: str) -> Floats:
        """How far the simulation of a curve may be off: the sampler's `ALLOWED_ERROR`."""
        curve = self.curves[name]
        assert curve.theory is not None
        size = np.abs(curve.theory - curve.baseline).max(axis=-1, keepdims=True)
        return np.asarray(ALLOWED_ERROR * size)

    @cached_property
    def _tails(self) -> Tails:
        return self._tails_at(self.times)

    def _tails_at(self, times: Floats) -> Tails:
        if isinstance(self.model, Equator):
            return SolidTails(self.model.solid, times, self._directions)
        return Tails(self.model, times, self.angle, self.n_angles)

    @cached_property
    def _directions(self) -> Floats:
        """The unit vectors in which a solid's realisations have their radii."""
        return grids.equator(self.n_angles)

    @cached_property
    def sampler(self) -> Ensemble:
        """What draws the realisations that `add` takes."""
        return self.model.sampler(self.times, self.n_angles)

    @property
    def count(self) -> int:
        """The number of realisations seen."""
        return self._estimator.count

    def add(self, profiles: Any) -> Self:
        """Take in realisations of the model at these times and angles."""
        with self._lock:
            self._estimates = {}
            self._estimator.add(profiles)
        return self

    def curve(self, name: str) -> Curve:
        """One of `curves`, or a curve that a subclass works out only when it is asked for."""
        return self.curves[name]

    def estimated(self, name: str) -> Estimate:
        """The estimate of one curve. It takes two realisations or more."""
        with self._lock:
            if name not in self._estimates:
                self._estimates[name] = self._with_tails(name, self._estimate(name))
            return self._estimates[name]

    def _with_tails(self, name: str, estimate: Estimate) -> Estimate:
        if name not in self._bounds:
            self._bounds[name] = self._error_bound(name)
        if (bound := self._bounds[name]) is None:
            return estimate
        least = bound.at(estimate.count)
        # An infinite error is drawn, and judged, as a band that is wider than the curve is high.
        vast = 10 * np.abs(np.asarray(self.curve(name).theory)).max()
        return replace(estimate, least_error=np.where(np.isfinite(least), least, vast))

    @property
    def judged(self) -> list[str]:
        """The names of the curves on which the verdict rests."""
        return [
            name
            for name, curve in self.curves.items()
            if curve.theory is not None and curve.theory.size and np.any(curve.judged)
        ]

    def agreement(self) -> Agreement:
        """Hold the estimate against theory, in all cells that are judged.

        Returns
        -------
        Agreement
            The verdict, at the precision of the least precise curve.

        Examples
        --------
        >>> from levycore.estimators import CovarianceCheck
        >>> model = lv.Model(lv.Gaussian(), lv.Kernel(0.25, 4))
        >>> check = CovarianceCheck(model, [2, 4], 60)
        >>> check.agreement().verdict
        'early'
        >>> check = check.add(model.simulate([2, 4], 60, size=400))
        >>> check.agreement().verdict
        'agrees'
        """
        if self.count < 2 or not self.judged:
            return Agreement(self.count, p_value=1.0, inside=1.0, precision=np.inf, settled=False)
        found = [self._agreement_of(name) for name in self.judged]
        return replace(
            max(found, key=lambda each: each.precision),
            p_value=min(1.0, len(found) * min(each.p_value for each in found)),
            inside=float(np.mean([each.inside for each in found])),
            needed=float(np.fmax.reduce([each.needed for each in found])),
            heavy_tailed=bool(self._tails.kurtosis.max() > _NOTABLE_KURTOSIS),
        )

    def _agreement_of(self, name: str) -> Agreement:
        curve, estimate = self.curves[name], self.estimated(name)
        assert curve.theory is not None
        cells = ... if curve.judged is True else curve.judged
        # A bias that the sampler allows is forgiven, once the error is too small to hide it.
        bias = np.maximum(self._bias(name) - estimate.error / 2, 0)
        nearest = estimate.value - np.clip(estimate.value - curve.theory, -bias, bias)
        theory = (curve.theory - curve.baseline)[cells]
        shifted = replace(estimate, value=nearest - curve.baseline)
        found = agreement(shifted[cells], theory, self._target)
        if found.verdict != "early" or (bound := self._bounds[name]) is None or not theory.any():
            return found
        peak = np.abs(theory).argmax()
        foreseen = bound.count_for(JUDGING_PRECISION / 2 * abs(theory.flat[peak]))[cells].flat[peak]
        # While the rare values are awaited, the model knows better than the realisations do.
        return replace(found, needed=float(foreseen)) if foreseen > 2 * found.count else found

    @property
    def _target(self) -> float:
        return self.target if self.model.isotropic else _TARGET_IN_ONE_DIRECTION

    def _samples(self, radius: Floats) -> Floats:
        """The radii that have the law of R(angle), along the last axis."""
        return radius if self.model.isotropic else radius[..., self._column, None]

    def _spread(self, t: float) -> float:
        """The standard deviation, of a radius that must vary."""
        if not (variance := float(self.model.variance(t, self.angle))) > 0:
            raise InputError("t", f"nothing is random at t = {t:g}.")
        return float(np.sqrt(variance))
