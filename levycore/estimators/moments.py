"""Mean, variance and skewness over time, estimated from a stream of realisations."""

import numpy as np

from levycore._support.arrays import Floats
from levycore.estimators.jackknife import Estimate, Estimator, position, ratio, unbiased


class MomentEstimator(Estimator):
    """Estimates the mean, variance and skewness of R_t(φ) at every time.

    Parameters
    ----------
    angle_index
        The index of φ. By default all angles are pooled, which is right only if rotation leaves
        the law unchanged.

    Examples
    --------
    >>> from levycore.estimators import MomentEstimator
    >>> radius = np.reshape([1, 2, 6], (3, 1, 1))  # 3 realisations, 1 time, 1 angle
    >>> MomentEstimator().add(radius)
    <MomentEstimator of 3 realisations>
    """

    def __init__(self, angle_index: int | None = None) -> None:
        super().__init__(angle_index, pooled=True)
        self.angle_index = angle_index

    def mean(self) -> Estimate:
        """The mean so far.

        Returns
        -------
        Estimate
            One value for each time.

        Examples
        --------
        >>> from levycore.estimators import MomentEstimator
        >>> radius = np.reshape([1, 2, 6], (3, 1, 1))  # 3 realisations, 1 time, 1 angle
        >>> MomentEstimator().add(radius).mean().value.round(6)
        array([3.])
        """
        return self._estimate(lambda _, level, *rest: (self._origin + level)[..., 0])

    def variance(self) -> Estimate:
        """The variance so far, unbiased.

        Returns
        -------
        Estimate
            One value for each time.

        Examples
        --------
        >>> from levycore.estimators import MomentEstimator
        >>> radius = np.reshape([1, 2, 6], (3, 1, 1))  # 3 realisations, 1 time, 1 angle
        >>> MomentEstimator().add(radius).variance().value.round(6)
        array([7.])
        """

        def variance(n: Floats, level: Floats, square: Floats, pooled: Floats, _: Floats) -> Floats:
            return self._varies(unbiased(n, square, pooled, level * level))[..., 0]

        return self._estimate(variance)

    def skewness(self) -> Estimate:
        """The third central moment over sd³, with a bias of order 1/count; 0 where sd is 0.

        Returns
        -------
        Estimate
            One value for each time.

        Examples
        --------
        >>> from levycore.estimators import MomentEstimator
        >>> radius = np.reshape([1, 2, 6], (3, 1, 1))  # 3 realisations, 1 time, 1 angle
        >>> MomentEstimator().add(radius).skewness().value.round(2)
        array([0.6])
        """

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
