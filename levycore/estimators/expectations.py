"""Any smooth function of expectations, estimated from a stream of realisations."""

from collections.abc import Callable

import numpy as np

from levycore._support.arrays import Floats
from levycore.estimators.jackknife import Estimate, Estimator


class ExpectationEstimator(Estimator):
    """The expectations of `observe(radius)`, which has one row for each realisation."""

    def __init__(self, observe: Callable[[Floats], Floats]) -> None:
        super().__init__(observe, pooled=False)
        self._observer = observe

    def estimate(self, statistic: Callable[[Floats], Floats] = np.asarray) -> Estimate:
        """A function of the expectations. Its argument has a leading axis, which it must keep."""
        return self._estimate(lambda _, means: statistic(self._origin + means))

    def _observe(self, radius: Floats) -> Floats:
        return self._observer(radius)

    def _features(self, y: Floats) -> list[Floats]:
        return [y]

    def _moved(self, means: list[Floats], shift: Floats) -> list[Floats]:
        return [means[0] + shift]
