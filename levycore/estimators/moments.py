"""Mean, variance and skewness over time, estimated from a stream of realisations."""

import numpy as np

from levycore._support.arrays import Floats
from levycore.estimators.jackknife import Estimate, Estimator, position, ratio, unbiased


class MomentEstimator(Estimator):
    """Moments of R_t(φ) at every time, for the angle at `angle_index`.

    With no `angle_index` all angles are pooled, which is right only for an isotropic model.
    """

    def __init__(self, angle_index: int | None = None) -> None:
        super().__init__(angle_index, pooled=True)
        self.angle_index = angle_index

    def mean(self) -> Estimate:
        return self._estimate(lambda _, level, *rest: (self._origin + level)[..., 0])

    def variance(self) -> Estimate:
        """The variance, unbiased."""

        def variance(n: Floats, level: Floats, square: Floats, pooled: Floats, _: Floats) -> Floats:
            return self._varies(unbiased(n, square, pooled, level * level))[..., 0]

        return self._estimate(variance)

    def skewness(self) -> Estimate:
        """The third central moment over sd³, with a bias of order 1/count; 0 where sd is 0."""

        def skewness(_: Floats, *means: Floats) -> Floats:
            _, variance, _, third = self._moved(list(means), -means[0])
            return ratio(third, self._varies(variance) ** 1.5)[..., 0]

        return self._estimate(skewness)

    def _observe(self, radius: Floats) -> Floats:
        if self.angle_index is None:
            return radius
        return radius[..., position("angle_index", self.angle_index, radius.shape[-1]), np.newaxis]

    def _features(self, y: Floats) -> list[Floats]:
        level, square = self._pool(y), y * y
        return [level, self._pool(square), level * level, self._pool(square * y)]

    def _moved(self, means: list[Floats], shift: Floats) -> list[Floats]:
        level, square, pooled_square, cube = means
        gain = shift * (2 * level + shift)
        cube = cube + shift * (3 * square + shift * (3 * level + shift))
        return [level + shift, square + gain, pooled_square + gain, cube]
