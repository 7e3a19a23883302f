"""The half-width Θ(a) at each age a that best explains a covariance between frames.

With a constant weight, order k has the covariance σ² ∫ c(a) c(a + τ) da at time lag τ, where
c(a) = sin(kΘ(a)) / k. Θ is a sum of ramps that fall with age, each of a height to be found.
"""

from dataclasses import dataclass

import numpy as np

from levycore._support.arrays import TINY, Floats, Ints
from levycore._support.lazy import cached_property

# Cells of age in one gap between frames.
CELLS = 4
# Covariances at neighbouring lags err alike, so this much of the next is taken from each.
_WHITENING = 0.7
_FIRST_WIDTHS = np.geomspace(0.01, 2.5, 70)
_STARTS = 3
_FINEST_KNOTS = 8


@dataclass(frozen=True, eq=False)
class Covariances:
    """The orders and time lags at which covariances are taken, and the weight of each.

    Lags are in cells, and the first is 0. The set is sought over `n_cells` cells of age. The
    methods take the measured `values`, as (orders, lags).
    """

    orders: Floats
    lags: Ints
    order_weights: Floats
    lag_weights: Floats
    n_cells: int

    @cached_property
    def ramps(self) -> Floats:
        """(cells, ramps): each is 1 up to one knot, and falls to 0 at the next.

        The knots are half a gap apart at first, and then further, as the data say less.
        """
        knots = [0]
        while knots[-1] < self.n_cells:
            knots.append(knots[-1] + max(CELLS // 2, round(knots[-1] / _FINEST_KNOTS)))
        ends, ages = np.minimum(knots, self.n_cells), np.arange(self.n_cells)[:, None] + 0.5
        return np.asarray(np.clip((ends[1:] - ages) / np.diff(ends), 0, 1))

    def searched(self, values: Floats) -> Floats:
        """The best heights. The ripples of an edge leave false minima, so it starts several times.

        Low orders have the broadest ripples, so each start is first improved mainly on those.
        """
        found = [
            self.fitted(start, values)
            for guess in self._first_guesses(values)
            for start in (guess, self.fitted(guess, values, 1 / self.orders))
        ]
        return min(found, key=lambda heights: self.misfit(heights, values))

    def _first_guesses(self, values: Floats) -> list[Floats]:
        """The best of some shapes, each at many widths.

        The covariance at angular lag 0 falls as fast as the set is wide, which gives one shape. It
        is too short for a wide set, as orders 0 and 1 are missing; so triangles are tried too.
        """
        from scipy.optimize import nnls

        areas = np.cumsum(np.vstack([self.ramps, 0 * self.ramps[:1]])[::-1], axis=0)[::-1]
        design = areas[np.minimum(self.lags, self.n_cells)] * self.lag_weights[:, None]
        first = nnls(design, values.sum(axis=0) * self.lag_weights, maxiter=10_000)[0] + TINY
        ends, reach = areas[0], 2 * areas[0] @ first / first.sum()
        lengths = np.diff(ends, prepend=0)
        guesses = []
        for shape in [first, *(lengths * (ends <= max(reach * x, ends[0])) for x in (1, 1.7, 3))]:
            tried = shape / shape.sum() * _FIRST_WIDTHS[:, None]
            scores = np.array([np.inf, *(self.misfit(one, values) for one in tried), np.inf])
            dips = np.flatnonzero((scores[1:-1] <= scores[:-2]) & (scores[1:-1] <= scores[2:]))
            guesses += [(scores[i + 1], tried[i]) for i in dips]
        return [heights for _, heights in sorted(guesses, key=lambda guess: guess[0])[:_STARTS]]

    def fitted(self, heights: Floats, values: Floats, kept: Floats | float = 1.0) -> Floats:
        """The heights of the ramps, searched from `heights`. Orders count as far as `kept`."""
        from scipy.optimize import nnls

        best, damping = self.misfit(heights, values, kept), 1e-3
        for _ in range(40):
            residual, slopes = self._linearised(heights, values, kept, with_slopes=True)
            normal, pull = slopes.T @ slopes, slopes.T @ residual
            for _ in range(8):
                root = np.linalg.cholesky(
                    normal + (damping * normal.diagonal().mean() + TINY) * np.eye(heights.size)
                )
                target = root.T @ heights + np.linalg.solve(root, pull)
                trial = nnls(root.T, target, maxiter=10_000)[0]
                trial *= min(np.pi / (trial.sum() + TINY), 1)
                if (score := self.misfit(trial, values, kept)) < best:
                    break
                damping *= 8
            else:
                break
            heights, gain, best, damping = trial, best - score, score, max(damping / 8, 1e-7)
            if gain < 1e-4 * best:
                break
        return heights

    def misfit(self, heights: Floats, values: Floats, kept: Floats | float = 1.0) -> float:
        return float(np.sum(self._linearised(heights, values, kept)[0] ** 2))

    def size(self, values: Floats) -> float:
        """The sum of squares, weighted as in `misfit`."""
        return float(np.sum(self._weighted(values) ** 2))

    def _weighted(self, values: Floats, kept: Floats | float = 1.0) -> Floats:
        """(orders, lags, ...) as (orders · lags, ...), with errors about independent and equal."""
        white = values.copy()
        white[:, :-1] -= _WHITENING * values[:, 1:]
        weights = np.outer(self.order_weights * kept, self.lag_weights)
        return (white.T * weights.T).T.reshape(weights.size, *values.shape[2:])

    def _linearised(
        self, heights: Floats, values: Floats, kept: Floats | float, with_slopes: bool = False
    ) -> tuple[Floats, Floats]:
        """The residuals and their slopes in the heights, with σ² and a tracing error fitted."""
        angles, n = self.orders[:, None] * (self.ramps @ heights), self.n_cells
        padded = np.zeros((self.orders.size, n + 2 * self.lags[-1]))
        waves = padded[:, self.lags[-1] :][:, :n]
        waves[:] = np.sin(angles) / self.orders[:, None]
        windows = np.lib.stride_tricks.sliding_window_view(padded, n, axis=1)
        later = windows[:, self.lags[-1] + self.lags]
        model = (later @ waves[..., None])[..., 0]
        design = self._weighted(np.stack([model, 0 * model + (self.lags == 0)], axis=2), kept)
        target = self._weighted(values, kept)
        sizes = np.linalg.lstsq(design, target)[0]
        if sizes[1] < 0:
            design = design[:, :1]
            sizes = np.linalg.lstsq(design, target)[0]
        slopes = np.zeros(0)
        if with_slopes:
            both = later + windows[:, self.lags[-1] - self.lags]
            slopes = sizes[0] * self._weighted(both * np.cos(angles)[:, None] @ self.ramps, kept)
            slopes -= design @ np.linalg.lstsq(design, slopes)[0]
        return target - design @ sizes, slopes
