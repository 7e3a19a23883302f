"""The pair correlation: its theory (16), and its estimate from points."""

from collections.abc import Iterable
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from levycore._support import limits
from levycore._support.arrays import TAU, Floats, cyclic_distance, wrapped
from levycore._support.lazy import cached_property
from levycore.cox.grid import Crowding, features, lattice
from levycore.cox.process import CoxProcess, checked_end, expected_count
from levycore.errors import InputError, LimitError
from levycore.estimators import Estimate, MomentEstimator, lag_reach
from levycore.estimators.comparisons import Comparison, Curve
from levycore.estimators.comparisons.base import Ensemble
from levycore.estimators.jackknife import ratio
from levycore.estimators.tails import ErrorBound
from levycore.model import Model
from levycore.numerics import quadrature

_CUTS = ("angle", "time")
_PRECISION = 0.005  # of g, which is often within a few percent of 1
_ROOM = 1.3  # the lags go this far past the covariance, to show that it ends
# Fibonacci lattices for the covariances and for the means, without narrow features and with them.
_LATTICES = {False: ((89, 55), (377, 233)), True: ((377, 233), (2584, 1597))}
_NARROW = 5  # a feature is narrow if it draws nodes so many times as densely as an even spread
_LATE = 0.75  # the lags are chosen at this share of the window, when most sets have their full size
_ENDED = 0.01  # a covariance has ended where it falls below this share of its peak
_COUNTED = 100  # the close pairs are first estimated from the neighbours of about so many points
_STRIP = 0.1  # the other lag is at most this share of its own range


def pair_correlation(
    model: Model, t1: ArrayLike, phi1: ArrayLike, t2: ArrayLike, phi2: ArrayLike
) -> Floats:
    """g = E[R₁R₂] / (E R₁ · E R₂), which is (16) in the log forms.

    Parameters
    ----------
    model
        The model whose radius is the intensity.
    t1, phi1, t2, phi2
        The two points, with angles in radians. They broadcast.

    Returns
    -------
    ndarray
        The pair correlation. It is 1 where a mean is 0.

    Examples
    --------
    >>> from levycore.cox import pair_correlation
    >>> model = lv.Model(lv.Gamma(1, 1), lv.Kernel(0.25, 2), scale=5)
    >>> pair_correlation(model, 5, 0, 5, [0, 0.25, 1]).round(6)
    array([2. , 1.5, 1. ])
    """
    means = model.mean(t1, phi1) * model.mean(t2, phi2)
    return 1 + ratio(model.covariance(t1, phi1, t2, phi2), means)


class PairCheck(Comparison):
    """The pair correlation of a Cox process, in theory and from its points.

    Arrays are (2, bins), at the `lags`. Row 0 goes by angular lag, among pairs at most `strips[1]`
    apart in time. Row 1 goes by time lag, among pairs at most `strips[0]` apart in angle.

    The estimate is the number of pairs in a bin over the number that independent points of the
    same mean intensity would give, less twice the pattern's relative surplus of points. That term
    has mean 0, and removes the noise that all bins share. `theory` is its expectation, which is g
    averaged over the bin.

    Parameters
    ----------
    model
        The model whose radius is the intensity.
    t_max
        The points lie between the model's start and this time.
    bins
        The number of lags in each row.

    Examples
    --------
    >>> from levycore.cox import PairCheck
    >>> model = lv.Model(lv.Gamma(1, 1), lv.Kernel(0.25, 2), scale=5)
    >>> PairCheck(model, 8, bins=3).theory[0].round(1)
    array([1.8, 1.3, 1. ])
    """

    model: Model
    # How far the grid of the process may be off, as a share of the peak of g − 1.
    grid_error = 0.005

    @quadrature.tolerance(1e-4)
    def __init__(self, model: Model, t_max: float, bins: int = 16) -> None:
        self._duration = checked_end(model, t_max) - model.start
        late = model.start + _LATE * self._duration
        super().__init__(model, [late])
        self._t_max = t_max
        self._bins = limits.whole_number("bins", bins, 1, 1000)
        self._ranges = np.array(
            [min(_ROOM * lag_reach(model, late), np.pi), _time_range(model, late)]
        )
        self.strips: Floats = _STRIP * self._ranges
        self.lags: Floats = self._ranges[:, None] * (np.arange(bins) + 0.5) / bins
        times, angles = features(model, t_max)
        self._crowding = Crowding(model.start, t_max, times), Crowding(-np.pi, np.pi, angles)
        # Means are cheap, and their integral must be sharp; covariances are dear, and only a ratio.
        coarse, fine = _LATTICES[any(each.peak > _NARROW for each in self._crowding)]
        self._independent = self._nodes(model, t_max, *fine)[2].mean(axis=-1)
        pair, volume, independent = self._nodes(model, t_max, *coarse)
        excess = volume * model.covariance(*pair)
        self.theory: Floats = 1 + ratio(excess.sum(axis=-1), independent.sum(axis=-1))
        self._expected = expected_count(model, t_max)
        self._estimator: MomentEstimator = MomentEstimator(angle_index=0)
        for name, lags, theory in zip(_CUTS, self.lags, self.theory, strict=True):
            self.curves[name] = Curve(lags, theory, np.ones(self._bins))

    @cached_property
    def sampler(self) -> Ensemble:
        return CoxProcess(self.model, self._t_max)

    @property
    def _target(self) -> float:
        return _PRECISION

    def add(self, realisations: Iterable[Floats]) -> Self:
        """Take in point patterns.

        Parameters
        ----------
        realisations
            The patterns, each an (n, 2) array of θ and s.

        Returns
        -------
        PairCheck
            This check.

        Examples
        --------
        >>> from levycore.cox import PairCheck
        >>> model = lv.Model(lv.Gamma(1, 1), lv.Kernel(0.25, 2), scale=5)
        >>> patterns = np.random.default_rng(0).uniform([-np.pi, 0], [np.pi, 8], (3, 200, 2))
        >>> PairCheck(model, 8, bins=3).add(patterns).count
        3
        """
        for given in realisations:
            points = limits.finite_numbers("points", given)
            if points.ndim != 2 or points.shape[1] != 2:
                raise InputError(
                    "points", f"must be a list of (n, 2) arrays, not of {points.shape}"
                )
            pairs = np.array([self._pairs(points, axis) for axis in (0, 1)])
            surplus = len(points) / self._expected - 1 if self._expected > 0 else 0
            correlation = 1 + ratio(pairs - self._independent, self._independent) - 2 * surplus
            super().add(correlation.reshape(-1, 1))
        return self

    def estimate(self) -> Estimate:
        """The pair correlation of the patterns so far. It takes two or more.

        Returns
        -------
        Estimate
            The values and their errors, as (2, bins).

        Examples
        --------
        >>> from levycore.cox import PairCheck
        >>> model = lv.Model(lv.Gamma(1, 1), lv.Kernel(0.25, 2), scale=5)
        >>> patterns = np.random.default_rng(0).uniform([-np.pi, 0], [np.pi, 8], (3, 200, 2))
        >>> PairCheck(model, 8, bins=3).add(patterns).estimate()
        <Estimate of shape (2, 3) from 3 realisations>
        """
        cuts = [self.estimated(name) for name in _CUTS]
        return Estimate(
            np.stack([cut.value for cut in cuts]),
            np.stack([cut.shares for cut in cuts], axis=1),
            cuts[0].sizes,
            np.stack([np.asarray(cut.least_error) for cut in cuts]),
        )

    def _estimate(self, name: str) -> Estimate:
        return self._estimator.mean()[_CUTS.index(name) * self._bins + np.arange(self._bins)]

    def _error_bound(self, name: str) -> ErrorBound:
        """Of a second moment pooled over time too; or, if more, of a Poisson count of pairs."""
        row = _CUTS.index(name)
        stretch = min(1.0, self._ranges[1] / (2 * _ROOM) / self._duration)
        clusters = self._tails.of_variance[0].times(np.sqrt(stretch) * (self.theory[row] - 1))
        counts = np.sqrt(ratio(np.abs(self.theory[row]), self._independent[row]))
        return ErrorBound(np.maximum(clusters.sizes, counts), clusters.rates)

    def _bias(self, name: str) -> Floats:
        return np.asarray(self.grid_error * np.abs(self.theory - 1).max())

    def _pairs(self, points: Floats, axis: int) -> Floats:
        from scipy.spatial import KDTree

        box = np.where(np.arange(2) == axis, self._ranges, self.strips)
        around = TAU / box[0]
        scaled = points / box
        scaled[:, 0] = scaled[:, 0] % around % around  # twice, as −1e-20 wraps to `around` itself
        tree = KDTree(scaled, boxsize=[around, 0])
        some = scaled[:: max(1, len(points) // _COUNTED)]
        near = tree.query_ball_point(some, 1, p=np.inf, return_length=True)
        if (expected := len(points) * np.sum(near) / max(2 * len(some), 1)) > limits.MAX_COX_PAIRS:
            raise LimitError(
                "scale",
                f"{len(points):,} points make about {expected:.2g} close pairs, above the limit "
                f"of {limits.MAX_COX_PAIRS:,}; reduce the intensity",
            )
        first, second = points[:, axis][tree.query_pairs(1, p=np.inf, output_type="ndarray").T]
        lags = np.abs(first - second) if axis else cyclic_distance(first, second)
        return np.histogram(lags, self._bins, (0, self._ranges[axis]))[0].astype(np.float64)

    def _nodes(
        self, model: Model, t_max: float, count: int, step: int
    ) -> tuple[tuple[Floats, Floats, Floats, Floats], Floats, Floats]:
        """A lattice rule over each bin's pairs: its nodes, weights, and weights × E R₁ · E R₂."""
        start, turn = lattice(count, step)
        within = np.arange(1, start.size + 1) * np.sqrt([[2], [3]]) % 1
        # Each node is paired with its mirror image in the bin, which makes slopes exact.
        start, turn, within = np.tile(start, 2), np.tile(turn, 2), np.hstack([within, 1 - within])
        side = np.repeat([1, -1], start.size // 2)
        widths = self._ranges / self._bins
        along = self.lags[..., None] + widths[:, None, None] * (within[0] - 0.5)
        across = np.broadcast_to(self.strips[:, None, None] * within[1], along.shape)
        apart, later = np.stack([along[0], across[0]]), np.stack([across[1], along[1]])
        # Nodes crowd where R changes quickly: half by their first point, and half by their second.
        in_time, around = self._crowding
        by_second, spans = (
            side < 0,
            (in_time.cdf(t_max - later), 1 - in_time.cdf(model.start + later)),
        )
        share = np.where(by_second, 1 - (1 - start) * spans[1], start * spans[0])
        t1 = np.maximum(in_time.ppf(share) - by_second * later, model.start)
        phi1 = around.ppf(turn) + by_second * apart
        pair = t1, phi1, t1 + later, phi1 + side * apart
        points = zip(pair[::2], pair[1::2], spans, strict=True)
        density = sum(in_time.pdf(t) * around.pdf(wrapped(phi)) / span for t, phi, span in points)
        volume = 4 * (widths * self.strips[::-1])[:, None, None] / density
        means = _mean(model, in_time, np.stack(pair[::2]), np.stack(pair[1::2]))
        return pair, volume, volume * means[0] * means[1]


def _mean(model: Model, in_time: Crowding, t: Floats, phi: Floats) -> Floats:
    if not model.isotropic:
        return model.mean(t, phi)
    # A rate form pays for every distinct time, and there are tens of thousands.
    table = in_time.ppf(np.linspace(0, 1, 1025))
    return np.interp(t, table, model.mean(table))


def _time_range(model: Model, t: float) -> float:
    lags = np.geomspace(1e-4, 1, 120) * (t - model.start)
    size = np.abs(model.covariance(t, 0.0, np.maximum(t - lags, model.start), 0.0))
    return float(min(_ROOM * lags[np.flatnonzero(size >= _ENDED * size.max())[-1]], lags[-1]))
