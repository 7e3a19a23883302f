"""What all estimators share: sums kept in a fixed number of groups, and errors from their spread.

Realisation i adds its features to group i mod 32. A statistic is a function of the features'
means, and its standard error comes from leaving out one group at a time. So memory does not grow,
and nothing is assumed about how the angles and times of one realisation depend on each other.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import Floats
from levycore._support.lazy import cached_property
from levycore.errors import InputError
from levycore.profiles import Profiles, refuse_gaps

GROUPS = 32
ROUNDING = 1e-12  # a spread below this share of a value is the rounding of that value
_CELLS_AT_ONCE = 250_000  # keeps the temporaries of `add` in the processor's cache


@dataclass(frozen=True, eq=False)
class Estimate:
    """An estimated array, with a standard error and a 95% interval for each cell.

    Attributes
    ----------
    value
        The estimate.
    shares, sizes
        `shares[g]` is how far group g, of `sizes[g]` realisations, pulls the value.
    least_error
        The error that the model's rare large values give, if a model is known.

    Examples
    --------
    >>> from levycore.estimators import MomentEstimator
    >>> radius = np.arange(8.0).reshape(4, 2, 1)  # 4 realisations at 2 times and 1 angle
    >>> mean = MomentEstimator().add(radius).mean()
    >>> mean
    <Estimate of shape (2,) from 4 realisations>
    >>> mean[1]
    <Estimate 4 ± 4.1 from 4 realisations>
    """

    value: Floats
    shares: Floats
    sizes: Floats
    least_error: Floats | None = None

    def __repr__(self) -> str:
        what = f"of shape {self.value.shape}"
        if self.value.size == 1:
            what = f"{self.value.item():.4g} ± {self.margin.item():.2g}"
        return f"<Estimate {what} from {self.count:,} realisations>"

    @property
    def count(self) -> int:
        """The number of realisations."""
        return int(self.sizes.sum())

    @cached_property
    def seen_error(self) -> Floats:
        """The standard error, as the spread between the realisations shows it."""
        unit = max(self.shares.max(), -self.shares.min()) or 1.0
        shares = self.shares / unit
        inflation = self.count / (self.count - self.sizes)
        return np.asarray(unit * np.sqrt(np.tensordot(inflation, shares * shares, axes=1)))

    @property
    def error(self) -> Floats:
        """The standard error: the larger of `seen_error` and `least_error`."""
        if self.least_error is None:
            return self.seen_error
        return np.asarray(np.maximum(self.seen_error, self.least_error))

    @property
    def t(self) -> float:
        """The number of standard errors in a margin, by Student's law."""
        from scipy.special import stdtrit

        return float(stdtrit(self.sizes.size - 1, 0.975))

    @cached_property
    def margin(self) -> Floats:
        """Half the width of the 95% interval."""
        return np.asarray(self.t * self.error)

    @property
    def low(self) -> Floats:
        """The lower end of the 95% interval."""
        return self.value - self.margin

    @property
    def high(self) -> Floats:
        """The upper end of the 95% interval."""
        return self.value + self.margin

    def __getitem__(self, cells: Any) -> "Estimate":
        """The estimate of some cells only, chosen as in NumPy."""
        if cells is ...:
            return self
        chosen = np.arange(self.value.size).reshape(self.value.shape)[cells]
        shares = self.shares.reshape(self.sizes.size, -1)[:, chosen]
        least = None if self.least_error is None else np.asarray(self.least_error[cells])
        return Estimate(np.asarray(self.value[cells]), shares, self.sizes, least)


class Estimator(ABC):
    """Sums of features of y = x − origin, where x is what a subclass observes of a realisation.

    The origin is the known mean, or else comes from the first realisation, so that a small
    variance is not lost in the rounding of a large radius.
    """

    def __init__(self, settings: object, pooled: bool) -> None:
        self._settings = settings
        self._pooled = pooled
        self._origin: Floats | None = None
        self._shape: tuple[int, ...] | None = None
        self._sizes = np.zeros(GROUPS)
        self._sums: list[Floats] = []

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.count:,} realisation{'s' * (self.count != 1)}>"

    @property
    def count(self) -> int:
        """The number of realisations seen."""
        return int(self._sizes.sum())

    def add(self, profiles: Profiles | ArrayLike) -> Self:
        """Take in realisations.

        Parameters
        ----------
        profiles
            One realisation, as (times, angles), or several, as (size, times, angles).

        Returns
        -------
        Estimator
            This estimator.

        Examples
        --------
        >>> from levycore.estimators import MomentEstimator
        >>> MomentEstimator().add(np.ones((2, 8))).add(np.ones((5, 2, 8))).count
        6
        """
        radius = np.asarray(getattr(profiles, "radius", profiles), dtype=np.float64)
        if radius.ndim not in (2, 3) or 0 in radius.shape[-2:]:
            raise InputError("radius", f"must be ([size,] times, angles), not {radius.shape}")
        self._require_shape(radius.shape[-2:])
        radius = radius.reshape(-1, *radius.shape[-2:])
        step = max(1, _CELLS_AT_ONCE // (radius.shape[1] * radius.shape[2]))
        for start in range(0, len(radius), step):
            with np.errstate(over="ignore", invalid="ignore"):
                observed = self._observe(radius[start : start + step])
                origin = self._origin
                if origin is None:
                    origin = self._pool(observed[0]).copy()
                features = self._features(observed - origin)
            if not all(np.isfinite(feature).all() for feature in features):
                refuse_gaps(radius)
                raise InputError("radius", "is not finite, or too large for its moments to be")
            self._origin = origin
            self._accumulate(features, np.ones(len(observed)))
        return self

    def merge(self, other: Self) -> Self:
        """Take in all that another estimator has seen, as if it had been added here.

        Parameters
        ----------
        other
            An estimator with the same settings.

        Returns
        -------
        Estimator
            This estimator.

        Examples
        --------
        >>> from levycore.estimators import MomentEstimator
        >>> one, other = (MomentEstimator().add(np.ones((n, 2, 8))) for n in (3, 4))
        >>> one.merge(other).count
        7
        """
        if type(other) is not type(self) or other._settings != self._settings:
            raise InputError("other", "was set up to estimate something else")
        if other._origin is None or other._shape is None or not other.count:
            return self
        self._require_shape(other._shape)
        if self._origin is None:
            self._origin = other._origin
        sizes = other._sizes.copy()
        means = [total / _leading(np.maximum(sizes, 1), total) for total in other._sums]
        moved = self._moved(means, other._origin - self._origin)
        self._accumulate([mean * _leading(sizes, mean) for mean in moved], sizes)
        return self

    def state(self) -> dict[str, Any]:
        """All that has been seen, as named arrays that `restore` takes back."""
        sums = {f"sums{i}": sums[: self.count] for i, sums in enumerate(self._sums)}
        return {"shape": self._shape, "origin": self._origin, "sizes": self._sizes, **sums}

    def restore(self, state: Mapping[str, Any]) -> None:
        """Become the estimator, of the same settings, whose `state` this is."""
        self._shape, self._origin = tuple(map(int, state["shape"])), state["origin"]
        self._sizes, self._sums = np.zeros(GROUPS), []
        sums = [state[f"sums{i}"] for i in range(len(state) - 3)]
        self._accumulate(sums, state["sizes"][: len(sums[0])])

    @abstractmethod
    def _observe(self, radius: Floats) -> Floats:
        """x for each realisation."""

    @abstractmethod
    def _features(self, y: Floats) -> list[Floats]:
        """The arrays to sum, each with one row for each realisation."""

    @abstractmethod
    def _moved(self, means: list[Floats], shift: Floats) -> list[Floats]:
        """The means of the features of y + shift, from those of y."""

    def _estimate(self, statistic: Callable[..., Floats]) -> Estimate:
        """The jackknife of `statistic(count, *means)`, whose arguments have a leading axis."""
        count = self.count
        if count < 2:
            raise InputError("count", f"an error needs at least 2 realisations, not {count}")
        sizes = self._sizes[:count].copy()
        # Row 0 leaves nothing out.
        left = np.concatenate([[count], count - sizes])
        means = []
        for sums in self._sums:
            mean = np.empty((left.size, *sums.shape[1:]))
            np.sum(sums, axis=0, out=mean[0])
            np.subtract(mean[0], sums[:count], out=mean[1:])
            mean /= _leading(left, mean)
            means.append(mean)
        values = statistic(_leading(left, means[0]), *means)
        shares = values[0] - values[1:]
        shares *= _leading(left[1:] / count, shares)
        return Estimate(values[0].copy(), shares, sizes)

    def _pool(self, x: Floats) -> Floats:
        """The mean over the last axis, if that holds angles which share one law."""
        return np.asarray(x.mean(axis=-1, keepdims=True)) if self._pooled else x

    def _varies(self, variance: Floats) -> Floats:
        """`variance`, with 0 wherever it is only rounding."""
        assert self._origin is not None
        return np.where(variance > (ROUNDING * self._origin) ** 2, variance, 0.0)

    def _require_shape(self, shape: tuple[int, ...]) -> None:
        if self._shape not in (None, shape):
            raise InputError("radius", f"has (times, angles) = {shape}, not {self._shape}")
        self._shape = shape

    def _accumulate(self, rows: list[Floats], sizes: Floats) -> None:
        """Deal rows out to the groups, going on from where the last realisation went."""
        if not self._sums:
            self._sums = [np.zeros((GROUPS, *row.shape[1:])) for row in rows]
        done, group = 0, self.count % GROUPS
        while done < len(sizes):
            n = min(GROUPS - group, len(sizes) - done)
            for sums, row in zip([self._sizes, *self._sums], [sizes, *rows], strict=True):
                sums[group : group + n] += row[done : done + n]
            done, group = done + n, 0


def unbiased(count: Floats, product: Floats, pooled_product: Floats, of_means: Floats) -> Floats:
    """A covariance from E[ab], E[āb̄] and E[a]E[b], a bar being one realisation's angular mean.

    The last term restores what estimating the mean takes away. With no angles pooled it is
    Bessel's n/(n − 1).
    """
    return product - of_means + (pooled_product - of_means) / np.maximum(count - 1, 1)


def ratio(top: Floats, bottom: Floats) -> Floats:
    """top / bottom, and 0 where bottom is 0."""
    return np.asarray(top / np.where(bottom > 0, bottom, np.inf))


def position(key: str, index: int, size: int) -> int:
    """`index` into an axis of `size`, counted from the start."""
    if not isinstance(index, int | np.integer) or not -size <= index < size:
        raise InputError(key, f"must be an index below {size}, not {index!r}")
    return int(index) % size


def _leading(values: Floats, like: Floats) -> Floats:
    """`values` shaped to broadcast along the first axis of `like`."""
    return values.reshape(-1, *[1] * (like.ndim - 1))
