"""What all comparisons share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import TAU, Bools, Floats, angle_grid
from levycore.errors import InputError, LimitError
from levycore.estimators import Agreement, Estimate, agreement
from levycore.estimators.jackknife import Estimator
from levycore.model import Model
from levycore.profiles import Profiles

# The sampler has no grid bias, so statistics of single points need only enough angles to pool.
ANGLES = 240


@dataclass(frozen=True, eq=False)
class Curve:
    """`theory` at each `x`; None where the model has none. It is left out where it is infinite.

    `reference` is a second curve worth seeing beside it. Only cells that are `judged` count
    towards the verdict, and precision is relative to the distance from `baseline`.
    """

    x: Floats
    theory: Floats | None
    reference: Floats | None = None
    judged: Bools | bool = True
    baseline: Floats | float = 0.0


class Comparison(ABC):
    """Run through `prepare`, then `add` realisations of `model` at `times` and `n_angles`.

    `notes` say in words what is left out, and why.
    """

    # The precision that is enough, where rotations can be averaged over.
    target = 0.025

    def __init__(
        self, model: Model, times: ArrayLike, angle: float = 0.0, n_angles: int = ANGLES
    ) -> None:
        self.model = model
        self.times = np.unique(np.asarray(times, dtype=np.float64))
        self.n_angles = n_angles
        self._column = round((angle + np.pi) / TAU * n_angles) % n_angles
        self.angle = float(angle_grid(n_angles)[self._column])
        self.curves: dict[str, Curve] = {}
        self.notes: list[str] = []
        self._estimator: Estimator

    @abstractmethod
    def prepare(self) -> Iterator[None]:
        """Fill `curves`, pausing between the slow parts."""

    @abstractmethod
    def estimates(self) -> dict[str, Estimate]:
        """The estimate of each curve. It takes two realisations or more."""

    @property
    def count(self) -> int:
        return self._estimator.count

    def add(self, profiles: Profiles | ArrayLike) -> Self:
        self._estimator.add(profiles)
        return self

    def agreement(self) -> Agreement | None:
        """All judged cells against theory, at the precision of the least precise curve."""
        target = self.target if self.model.isotropic else 0.06
        found = []
        for name, estimate in self.estimates().items():
            curve = self.curves[name]
            cells = np.broadcast_to(curve.judged, curve.x.shape)
            if curve.theory is not None and cells.any():
                shifted = replace(estimate, value=estimate.value - curve.baseline)
                found.append(
                    agreement(shifted[cells], (curve.theory - curve.baseline)[cells], target)
                )
        if not found:
            return None
        return replace(
            max(found, key=lambda each: each.precision),
            p_value=min(1.0, len(found) * min(each.p_value for each in found)),
            inside=float(np.mean([each.inside for each in found])),
        )

    def _samples(self, radius: Floats) -> Floats:
        """The radii that have the law of R(angle), along the last axis."""
        return radius if self.model.isotropic else radius[..., self._column, None]

    def _spread(self, t: float) -> float:
        """The standard deviation, of a radius that must vary."""
        if not (variance := float(self.model.variance(t, self.angle))) > 0:
            raise InputError("t", f"nothing is random at t = {t:g}.")
        return float(np.sqrt(variance))


def where_finite(
    function: Callable[[Floats], ArrayLike], x: Floats
) -> Generator[None, None, tuple[Bools, Floats]]:
    """Which of `x` the function exists at, and its values there. Use it with ``yield from``."""
    yield
    try:
        return np.ones(x.size, dtype=bool), np.asarray(function(x), dtype=np.float64)
    except LimitError:
        raise
    except InputError:
        if x.size == 1:
            return np.zeros(1, dtype=bool), np.zeros(0)
    left = yield from where_finite(function, x[: x.size // 2])
    right = yield from where_finite(function, x[x.size // 2 :])
    return np.concatenate([left[0], right[0]]), np.concatenate([left[1], right[1]])
