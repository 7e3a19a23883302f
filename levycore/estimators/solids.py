"""Statistics of a solid. An object's noise is dear, so each is looked at in many directions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import sph_legendre_p

from levycore._support.arrays import TAU, Floats, angle_grid
from levycore._support.checkpoint import checkpoint
from levycore._support.lazy import cached_property
from levycore.estimators.check import CovarianceCheck
from levycore.estimators.comparisons.base import Comparison, Curve
from levycore.estimators.comparisons.marginal import MarginalComparison
from levycore.estimators.comparisons.moments import MomentComparison
from levycore.estimators.covariance import CovarianceEstimator
from levycore.estimators.expectations import ExpectationEstimator
from levycore.estimators.jackknife import Estimate
from levycore.estimators.lags import lag_reach
from levycore.solids import Solid, grids
from levycore.solids.equator import Equator
from levycore.solids.sampler import SolidSampler

# With about so many directions, summing the noise takes as long as drawing it.
DIRECTIONS = 1200
# A covariance is estimated at about so many lags, on circles of at most so many angles.
_LAGS_IN_REACH, _FEWEST_ANGLES, _MOST_ANGLES = 16, 48, 1200
# The degrees go to this number over the covariance's reach, which shows three lobes of a cap's.
_DEGREES_BY_REACH, _FEWEST_DEGREES, _MOST_DEGREES = 20, 12, 40
# Shares of the largest value: what the sampler's accuracy can bear, what a log axis shows,
# and what is the error of the table of covariances.
_JUDGED, _VISIBLE, _NEGLIGIBLE = 0.02, 1e-4, 1e-6
# The grid's folding shows where it adds this share to a value.
_FOLDED = 0.1
# The covariance is tabulated at so many lags up to this multiple of its reach, and so many beyond.
_NEAR_LAGS, _NEAR, _FAR_LAGS = 97, 1.6, 33


@dataclass(frozen=True)
class _Radii:
    """A solid's ensemble as plain arrays."""

    sampler: SolidSampler

    @property
    def cost(self) -> float:
        return self.sampler.cost

    def draw(self, seed: int, start: int, count: int) -> Floats:
        return self.sampler.draw(seed, start, count)[0]


class _OfSolid(Comparison):
    """Its realisations are the radii of the `solid` in its own `_directions`."""

    solid: Solid

    @cached_property
    def sampler(self) -> _Radii:
        return _Radii(self.solid._sampler(self.times, self._directions))


class SolidMarginal(_OfSolid, MarginalComparison):
    def __init__(self, solid: Solid, t: float) -> None:
        self.solid, self._directions = solid, grids.spiral(DIRECTIONS)
        super().__init__(Equator(solid), t)


class SolidMoments(_OfSolid, MomentComparison):
    def __init__(self, solid: Solid, times: ArrayLike) -> None:
        self.solid, self._directions = solid, grids.spiral(DIRECTIONS)
        super().__init__(Equator(solid), times)


class SolidCovariance(_OfSolid, CovarianceCheck):
    """The covariance by the angle between two directions, from several slices of each object."""

    def __init__(self, solid: Solid, times: Floats, reference: int) -> None:
        equator, t = Equator(solid), times[reference]
        wanted = TAU * _LAGS_IN_REACH / lag_reach(equator, t)
        n_angles = 2 * round(np.clip(wanted, _FEWEST_ANGLES, _MOST_ANGLES) / 2)
        self.solid = solid
        self._directions = _great_circles(max(DIRECTIONS // n_angles, 1), n_angles)
        super().__init__(equator, times, n_angles, reference, n_lags=4 * _LAGS_IN_REACH)
        steps, mean = np.rint(self.lags * n_angles / TAU).astype(int), solid.mean(times)[:, None]
        self._estimator = _SlicesEstimator(times.size, n_angles, self.reference, steps, mean=mean)


class _SlicesEstimator(CovarianceEstimator):
    """The slices of one object, end to end, are one realisation, as they are not independent."""

    def _require_shape(self, shape: tuple[int, ...]) -> None:
        assert self._shape
        super()._require_shape((shape[0], shape[1] % self._shape[1] or self._shape[1]))

    def _features(self, y: Floats) -> list[Floats]:
        assert self._shape
        slices = y.reshape(*y.shape[:2], -1, self._shape[1]).swapaxes(1, 2)
        found = super()._features(slices.reshape(-1, *self._shape))
        return [each.reshape(*slices.shape[:2], *each.shape[1:]).mean(axis=1) for each in found]


def _great_circles(count: int, n_angles: int) -> Floats:
    """Equal steps round great circles whose poles are spread evenly over a hemisphere."""
    poles, angles = grids.spiral(2 * count)[:count], angle_grid(n_angles)[:, None]
    east = np.cross([0, 0, 1], poles)
    east /= np.linalg.norm(east, axis=1, keepdims=True)
    circles = np.cos(angles) * east[:, None] + np.sin(angles) * np.cross(poles, east)[:, None]
    return np.asarray(circles.reshape(-1, 3))


class SolidSpectrum(_OfSolid):
    """The curve "spectrum": C_l over l ≥ 1, as the mean of |a_lm|² over m.

    The coefficients a_lm come from Gauss's rule on circles of latitude. That folds the higher
    degrees onto the lower, and theory allows for it. Where it shows, the reference is the true C_l.
    """

    target = 0.08

    def __init__(self, solid: Solid, t: float) -> None:
        self.solid = solid
        super().__init__(Equator(solid), [t])
        self._estimator: ExpectationEstimator = ExpectationEstimator(self._powers)

    def prepare(self) -> None:
        t = float(self.times[0])
        self._spread(t)  # refuses a radius that does not vary
        self._mean, reach = float(self.solid.mean(t)), lag_reach(self.model, t)
        last = int(np.clip(_DEGREES_BY_REACH / reach, _FEWEST_DEGREES, _MOST_DEGREES))
        degrees, orders = np.arange(1, last + 1), np.arange(last + 1)
        z, weights = np.polynomial.legendre.leggauss(last + 1)
        longitudes, across = angle_grid(2 * z.size) + np.pi, np.sqrt(1 - z**2)
        x, y = np.outer(across, np.cos(longitudes)), np.outer(across, np.sin(longitudes))
        grid = np.stack(np.broadcast_arrays(x, y, z[:, None]), axis=-1)
        self._directions = grid.reshape(-1, 3)
        # As (degrees, orders, latitudes). An order above its degree has 0.
        harmonics = sph_legendre_p(degrees[:, None, None], orders[:, None], np.arccos(z))[0]
        self._rule = harmonics * weights * (TAU / longitudes.size)
        # The negative orders mirror the positive ones.
        self._shares = np.where(orders > 0, 2, 1) / (2 * degrees[:, None] + 1)

        checkpoint()
        lags = np.arccos(np.einsum("ic,jkc->ijk", grid[:, 0], grid).clip(-1, 1))
        waves = np.fft.rfft(self._covariance(t, reach, lags)).real[..., orders] * longitudes.size
        squares = np.einsum("lmi,ijm,lmj->lm", self._rule, waves, self._rule, optimize=True)
        folded = (self._shares * squares).sum(axis=1)
        largest = max(folded.max(), _NEGLIGIBLE * float(self.solid.variance(t)))
        folded[folded < _NEGLIGIBLE * largest] = 0
        checkpoint()
        whole = self.solid.spectrum(degrees, t)
        shows = (np.abs(folded - whole) > _FOLDED * folded) & (folded > _VISIBLE * largest)
        reference = whole if shows.any() else None
        judged = folded >= _JUDGED * largest
        self.curves["spectrum"] = Curve(degrees.astype(float), folded, reference, judged)

    def _covariance(self, t: float, reach: float, lags: Floats) -> Floats:
        """From a table, as the grid has too many lags to integrate at each."""
        from scipy.interpolate import CubicSpline

        # Closer together near 0, where a pole in the weight gives the covariance a cusp.
        near = min(_NEAR * reach, np.pi) * np.linspace(0, 1, _NEAR_LAGS) ** 1.5
        known = np.unique(np.append(near, np.linspace(near[-1], np.pi, _FAR_LAGS)))
        return np.asarray(CubicSpline(known, self.solid.covariance(t, t, known))(lags))

    def _powers(self, radius: Floats) -> Floats:
        _, orders, latitudes = self._rule.shape
        circles = radius.reshape(len(radius), latitudes, -1) - self._mean
        coefficients = np.einsum("lmi,rim->rlm", self._rule, np.fft.rfft(circles)[..., :orders])
        return np.asarray((self._shares * np.abs(coefficients) ** 2).sum(axis=2))

    def _estimate(self, name: str) -> Estimate:
        return self._estimator.estimate()
