"""Drawing the points."""

import dataclasses
import warnings

import numpy as np

from levycore._support import limits
from levycore._support.arrays import TAU, Floats, angle_grid, wrapped
from levycore._support.limits import MAX_COX_CELLS, MAX_COX_POINTS
from levycore._support.seeds import Seed, seed_number
from levycore.cox.grid import choose_grid, features, spread
from levycore.errors import AccuracyWarning, InputError, LimitError, shown, time_in_words
from levycore.model import Model
from levycore.profiles import Profiles

_CELLS_AT_ONCE = 1_000_000
_ROUNDING = 1e-9  # a sum of positive terms may round to this far below 0, relative to the largest
# The expected count only sizes the work, so these few times and angles are enough for it.
_COUNT_TIMES, _COUNT_ANGLES = 48, 13
_SCATTER_SECONDS = 0.01  # roughly, to place the points of one pattern
_FOR_POINTS = 0xC0C5  # keeps the points' random numbers apart from the noise of the same seed


def cox_points(model: Model, t_max: float, seed: Seed = 0) -> Floats:
    """Draw random points on circle × [start, t_max], whose intensity is the model's R_s(θ).

    The process is log-Gaussian for a Gaussian basis in a log form, and shot-noise for a positive
    basis in the others. An intensity that goes negative is refused.

    Parameters
    ----------
    model
        The model of the intensity.
    t_max
        The end of the window in time.
    seed
        A whole number, a NumPy `Generator`, or None for fresh noise.

    Returns
    -------
    ndarray
        One row for each point, earliest first: its direction θ and its time s.

    Examples
    --------
    >>> model = lv.Model(lv.Gaussian(sigma=0.2), lv.Kernel(1, depth=4), form="log-radius")
    >>> theta, s = lv.cox_points(model, t_max=5).T
    >>> bool(0 <= s[0] < s[-1] <= 5)
    True
    """
    process = CoxProcess(model, t_max)
    if process.error > process.tolerance:
        warnings.warn(
            f"on the finest grid allowed, {len(process.times):,} times × {process.n_angles:,} "
            f"angles, the pair correlation may be off by {process.error:.1%} of its peak; "
            "reduce t_max or widen the ambit set",
            AccuracyWarning,
            stacklevel=2,
        )
    return process.run(seed)[0]


def expected_count(model: Model, t_max: float) -> float:
    """∫∫ E R over circle × [start, t_max], by the midpoint rule."""
    marked_times, marked_angles = features(model, t_max)
    t, by_time = spread(model.start, t_max, _COUNT_TIMES, marked_times)
    phi, by_angle = spread(-np.pi, np.pi, 1 if model.isotropic else _COUNT_ANGLES, marked_angles)
    return TAU * (t_max - model.start) * float(by_time @ model.mean(t[:, None], phi) @ by_angle)


def thinned(model: Model, t_max: float, most: float) -> tuple[Model, float]:
    """The model with at most about `most` expected points, and the share of them that it keeps.

    Thinning leaves the pair correlation as it is.
    """
    expected = expected_count(model, t_max)
    if expected <= most:
        return model, 1.0
    kept, scale = float(f"{most / expected:.1g}"), model.scale
    if callable(scale):
        raise InputError("scale", "must be a number or a formula to be thinned")
    return dataclasses.replace(model, scale=f"{kept} * ({scale})"), kept


class CoxProcess:
    """A plan for `cox_points`, to be used many times.

    The intensity is simulated on a grid. Afterwards, `error` is the accuracy that the grid reached.

    Parameters
    ----------
    model
        The model of the intensity.
    t_max
        The end of the window in time.
    tolerance
        The grid is refined until the pair correlation errs by at most this share of its peak
        above 1.
    max_cells
        The refinement stops at this many cells.

    Examples
    --------
    >>> model = lv.Model(lv.Gaussian(sigma=0.2), lv.Kernel(1, depth=4), form="log-radius")
    >>> process = lv.cox.CoxProcess(model, t_max=5, tolerance=0.02)
    >>> bool(process.error <= 0.02)
    True
    """

    def __init__(
        self, model: Model, t_max: float, tolerance: float = 0.005, max_cells: int = MAX_COX_CELLS
    ) -> None:
        if not isinstance(model, Model):
            raise InputError("model", f"must be a Model, not {shown(model)}")
        self.model = model
        self.t_max = checked_end(model, t_max)
        self.tolerance = _positive("tolerance", tolerance)
        max_cells = limits.whole_number("max_cells", max_cells, 1, MAX_COX_CELLS)
        n_times, self.n_angles, self.error = choose_grid(model, self.t_max, tolerance, max_cells)
        self._step = (self.t_max - model.start) / n_times
        self.times: Floats = model.start + (np.arange(n_times) + 0.5) * self._step
        self.sampler = model.sampler(self.times, self.n_angles)

    def __repr__(self) -> str:
        grid = f"{self.times.size} times × {self.n_angles} angles"
        return f"<CoxProcess: up to t = {self.t_max:g}, on {grid}, with error {self.error:.2%}>"

    @property
    def cost(self) -> float:
        """Rough seconds that one pattern takes, with its points."""
        return self.sampler.cost + _SCATTER_SECONDS

    def run(self, seed: Seed = 0) -> tuple[Floats, Profiles]:
        """Draw one pattern of points, with the intensity behind it.

        Parameters
        ----------
        seed
            A whole number, a NumPy `Generator`, or None for fresh noise. A number fixes
            the noise while the model changes.

        Returns
        -------
        points : ndarray
            One row of θ and s for each point, earliest first.
        intensity : Profiles
            The intensity on the grid.

        Examples
        --------
        >>> model = lv.Model(lv.Gaussian(sigma=0.2), lv.Kernel(1, depth=4), form="log-radius")
        >>> points, intensity = lv.cox.CoxProcess(model, t_max=5).run(seed=1)
        >>> points.shape[1], bool(intensity.radius.min() > 0)
        (2, True)
        """
        seed = seed_number(seed)
        intensity = self.sampler.run(seed)
        return self._scatter(intensity.radius, seed, 0), intensity

    def draw(self, seed: Seed, start: int, count: int) -> list[Floats]:
        """Draw some of the independent patterns of an ensemble.

        Parameters
        ----------
        seed
            A whole number, a NumPy `Generator`, or None for fresh noise. It names the ensemble.
        start, count
            The number of the first pattern, from 0, and how many to draw.

        Returns
        -------
        list of ndarray
            For each pattern, one row of θ and s for each point.

        Examples
        --------
        >>> model = lv.Model(lv.Gaussian(sigma=0.2), lv.Kernel(1, depth=4), form="log-radius")
        >>> len(lv.cox.CoxProcess(model, t_max=5).draw(seed=0, start=0, count=3))
        3
        """
        end = start + limits.whole_number("count", count, 1, limits.MAX_VALUES)
        batch = max(1, _CELLS_AT_ONCE // (len(self.times) * self.n_angles))
        seed, patterns = seed_number(seed), []
        for first in range(start, end, batch):
            fields = self.sampler.draw(seed, first, min(batch, end - first)).radius
            patterns += [self._scatter(field, seed, i) for i, field in enumerate(fields, first + 1)]
        return patterns

    def _scatter(self, intensity: Floats, seed: int, index: int) -> Floats:
        if intensity.min() < -_ROUNDING * intensity.max():
            raise self._negative(intensity)
        duration, width = self._step, TAU / self.n_angles
        with np.errstate(over="ignore"):
            mass = np.cumsum(np.maximum(intensity, 0) * (duration * width))
        if mass[-1] > MAX_COX_POINTS:
            raise LimitError(
                "scale",
                f"this intensity gives about {mass[-1]:.3g} points, above the limit of "
                f"{MAX_COX_POINTS:,}; reduce the scale, the trend or the time",
            )
        rng = np.random.default_rng(
            np.random.SeedSequence(int(seed), spawn_key=(index, _FOR_POINTS))
        )
        shares = np.sort(rng.random(rng.poisson(mass[-1])))
        row, column = np.divmod(np.searchsorted(mass, shares * mass[-1], "right"), self.n_angles)
        across, along = rng.random((2, len(shares)))
        theta = wrapped(angle_grid(self.n_angles)[column] + (across - 0.5) * width)
        s = self.model.start + (row + along) * duration
        return np.column_stack([theta, s])[np.argsort(s)]

    def _negative(self, intensity: Floats) -> InputError:
        row, column = np.unravel_index(intensity.argmin(), intensity.shape)
        t, phi, basis = self.times[row], angle_grid(self.n_angles)[column], self.model.basis
        if self.model.form.startswith("log"):
            cause = "the scale is negative; make it positive"
        elif not basis.positive:
            cause = (
                f"a {basis.title} basis takes both signs; use the log-radius form for a "
                "log-Gaussian process, or a positive basis for a shot-noise one"
            )
        elif basis.centred:
            cause = "a centred basis has its mean taken off; turn centring off, or raise the trend"
        else:
            cause = (
                "a weight, the trend, the scale or the initial radius is negative; use a log form"
            )
        return InputError(
            "model",
            f"the intensity is negative, {intensity.min():.3g} at t = {t:.6g} and φ = {phi:.3g}, "
            f"since {cause}",
        )


def checked_end(model: Model, t_max: float) -> float:
    if not model.start:
        return _positive("t_max", t_max)
    end = limits.finite_numbers("t_max", t_max)
    if end.ndim or end <= model.start:
        start = time_in_words(model.start)
        raise InputError("t_max", f"must be after {start}, the model's start, not {shown(t_max)}")
    return float(end)


def _positive(key: str, value: float) -> float:
    number = limits.finite_numbers(key, value)
    if number.ndim or number <= 0:
        raise InputError(key, f"must be a positive number, not {shown(value)}")
    return float(number)
