"""The distribution of R at one time and angle."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from levycore._support import limits
from levycore._support.arrays import TINY, Floats
from levycore._support.seeds import Seed, seed_number
from levycore.errors import InputError, MomentError, shown
from levycore.numerics.rounding import ROUNDING
from levycore.numerics.tabulated import NEGLIGIBLE, certainly
from levycore.process.process import Process
from levycore.theory import moments
from levycore.theory.integrand import point
from levycore.theory.marginal_noise import NoiseLaw, noise_law

# A radius that is this share of V short of an atom is on it, and so is one that the rounding of
# the trend has moved; but never one that is further off than this share of a step of V.
_ON_ATOM, _MOST_SLACK = 1e-9, 1e-3


@dataclass(frozen=True, eq=False)
class Marginal:
    """The law of the radius R_t(φ), as `Model.marginal` gives it. Its methods have SciPy's names.

    It is exact for a Gaussian basis, and for a Poisson, Gamma or inverse Gaussian basis with a
    constant weight. Otherwise the cdf is within 0.005 everywhere, atoms included.

    Examples
    --------
    >>> law = lv.Model(lv.Gamma(1, 1), lv.Kernel(0.25, 4), trend=3).marginal(10)
    >>> law
    <Marginal: mean 5, sd 1.414, 95% between 3.242 and 8.572>
    """

    # R = factor · h(X), where X takes in the trend, and h is exp or the identity.
    _noise: NoiseLaw
    _factor: float
    _logarithmic: bool
    _mean: float
    _variance: float

    def __repr__(self) -> str:
        low, high = self.interval(0.95)
        sizes = f"mean {self._mean:.4g}, sd {self.std():.4g}"
        return f"<Marginal: {sizes}, 95% between {low:.4g} and {high:.4g}>"

    @property
    def _rising(self) -> bool:
        return (self._noise.step > 0) == (self._factor > 0)

    def _radius(self, v: Floats) -> Floats:
        inside = self._noise.shift + self._noise.step * v
        with np.errstate(over="ignore"):
            return self._factor * (np.exp(inside) if self._logarithmic else inside)

    def _standard(self, r: ArrayLike) -> tuple[Floats, Floats]:
        """Find the V that gives `r`, and how far short of an atom rounding may have put it."""
        _, shift, step = self._noise
        radius = _numbers("r", r)
        with np.errstate(all="ignore"):
            inside = radius / self._factor
            if self._logarithmic:
                inside = np.log(np.maximum(inside, 0))
            # Sparse noise has much of its mass within rounding of V = 0.
            v = np.where(radius == self._radius(np.zeros(())), 0.0, (inside - shift) / step)
        slack = _ON_ATOM * np.abs(v) + 32 * ROUNDING * (abs(shift) + self._logarithmic) / abs(step)
        most = _MOST_SLACK + ROUNDING / 4 * np.abs(v)
        return v, np.where(np.isfinite(v), np.clip(slack, TINY, most), 0)

    @property
    def atoms(self) -> tuple[Floats, Floats] | None:
        """The values that R takes with a positive chance, and those chances; None if it has none.

        They sum to 1 for a count or a constant. The rest of the law, if any, has the density `pdf`.

        Examples
        --------
        >>> fading = lv.Kernel(0.25, 2, weight="exp(s - t)")
        >>> values, chances = lv.Model(lv.Poisson(), fading).marginal(5).atoms
        >>> values, chances.round(4)  # no point falls in the set
        (array([0.]), array([0.3679]))
        """
        values, chances = self._noise.variable.atoms
        felt = np.flatnonzero(chances > NEGLIGIBLE / 1000)[:: 1 if self._rising else -1]
        return (self._radius(values[felt]), chances[felt]) if felt.size else None

    def pdf(self, r: ArrayLike) -> Floats:
        """The probability density, which leaves out any `atoms`.

        Parameters
        ----------
        r
            Radii.

        Returns
        -------
        ndarray
            The density at each. A law that is all atoms has none, and raises `InputError`.

        Examples
        --------
        >>> lv.Model(lv.Gaussian(), lv.Kernel(0.25, 2)).marginal(5).pdf([0, 1]).round(4)
        array([0.3989, 0.242 ])
        """
        variable, _, step = self._noise
        if variable.continuous_mass < 10 * NEGLIGIBLE:
            raise InputError("r", "this law is discrete and has no density; use atoms or cdf")
        with np.errstate(all="ignore"):
            density = variable.pdf(self._standard(r)[0])
            slope = step * (np.asarray(r, dtype=float) if self._logarithmic else self._factor)
            return np.where(density > 0, density / np.abs(slope), 0.0)[()]

    def cdf(self, r: ArrayLike) -> Floats:
        """P(R ≤ r).

        Parameters
        ----------
        r
            Radii.

        Returns
        -------
        ndarray
            The chance for each.

        Examples
        --------
        >>> lv.Model(lv.Poisson(), lv.Kernel(0.25, 2)).marginal(5).cdf([-0.5, 0, 1]).round(4)
        array([0.    , 0.3679, 0.7358])
        """
        (v, slack), variable = self._standard(r), self._noise.variable
        return (variable.cdf(v, slack) if self._rising else variable.sf(v, -slack))[()]

    def sf(self, r: ArrayLike) -> Floats:
        """P(R > r), the survival function.

        Parameters
        ----------
        r
            Radii.

        Returns
        -------
        ndarray
            The chance for each.

        Examples
        --------
        >>> lv.Model(lv.Gamma(1, 1), lv.Kernel(0.25, 2)).marginal(5).sf([0, 1]).round(4)
        array([1.    , 0.3679])
        """
        (v, slack), variable = self._standard(r), self._noise.variable
        return (variable.sf(v, slack) if self._rising else variable.cdf(v, -slack))[()]

    def ppf(self, q: ArrayLike) -> Floats:
        """The least r with P(R ≤ r) ≥ q.

        Parameters
        ----------
        q
            Chances from 0 to 1. Those two give the ends of the law. Where it is not exact, a tail
            with no end is cut at a chance of 10⁻¹⁰.

        Returns
        -------
        ndarray
            The radius for each.

        Examples
        --------
        >>> lv.Model(lv.Gamma(1, 1), lv.Kernel(0.25, 2)).marginal(5).ppf([0, 0.5, 1]).round(4)
        array([0.    , 0.6931,    inf])
        """
        levels, variable = _chances("q", q), self._noise.variable
        quantiles = variable.ppf(levels) if self._rising else variable.isf(levels)
        return np.asarray(self._radius(quantiles))[()]

    def quantile(self, p: ArrayLike) -> Floats:
        """`ppf`, but raising `InputError` for a radius that is not finite.

        Parameters
        ----------
        p
            Chances strictly between 0 and 1.

        Returns
        -------
        ndarray
            The radius for each.

        Examples
        --------
        >>> lv.Model(lv.Gaussian(), lv.Kernel(0.25, 2)).marginal(5).quantile([0.5, 0.975]).round(2)
        array([0.  , 1.96])
        """
        levels = limits.finite_numbers("p", p)
        if ((levels <= 0) | (levels >= 1)).any():
            raise InputError("p", "must lie strictly between 0 and 1")
        if not np.isfinite(radius := self.ppf(levels)).all():
            raise InputError("p", "the quantile overflows; reduce the trend, weight or noise")
        return radius

    def interval(self, confidence: ArrayLike) -> tuple[Floats, Floats]:
        """The range that holds R with a given chance, leaving equal tails.

        Parameters
        ----------
        confidence
            The chance, from 0 to 1.

        Returns
        -------
        low, high
            The ends of the range.

        Examples
        --------
        >>> np.round(lv.Model(lv.Gaussian(), lv.Kernel(0.25, 2)).marginal(5).interval(0.95), 2)
        array([-1.96,  1.96])
        """
        tail = (1 - _chances("confidence", confidence)) / 2
        return self.ppf(tail), self.ppf(1 - tail)

    def rvs(
        self,
        size: int | tuple[int, ...] | None = None,
        random_state: Seed = None,
    ) -> Floats:
        """Independent draws of R.

        Parameters
        ----------
        size
            How many, or their shape. By default there is one.
        random_state
            A seed or a NumPy generator. By default the draws are fresh.

        Returns
        -------
        ndarray
            The radii.

        Examples
        --------
        >>> lv.Model(lv.Poisson(), lv.Kernel(0.25, 2)).marginal(5).rvs(5, random_state=0)
        array([1., 0., 0., 0., 2.])
        """
        sides = () if size is None else size if isinstance(size, tuple | list) else (size,)
        shape = tuple(limits.whole_number("size", side, 0, limits.MAX_VALUES) for side in sides)
        limits.whole_number("size", math.prod(shape), 0, limits.MAX_VALUES)
        generator = np.random.default_rng(seed_number(random_state))
        # The generator may give exactly 0, whose quantile may be infinite.
        return self.ppf(np.maximum(generator.random(shape), np.finfo(float).epsneg))

    def mean(self) -> float:
        """E R.

        Returns
        -------
        float
            The mean. In a log form it may be infinite.

        Examples
        --------
        >>> round(lv.Model(lv.Gamma(3, 2), lv.Kernel(0.25, 2)).marginal(5).mean(), 6)
        1.5
        """
        return self._mean

    def var(self) -> float:
        """Var R.

        Returns
        -------
        float
            The variance. In a log form it may be infinite.

        Examples
        --------
        >>> lv.Model(lv.Gamma(3, 2), lv.Kernel(0.25, 2), "log-radius").marginal(5).var()
        inf
        """
        return self._variance

    def std(self) -> float:
        """The standard deviation of R.

        Returns
        -------
        float
            The square root of `var`.

        Examples
        --------
        >>> round(lv.Model(lv.Gaussian(sigma=3), lv.Kernel(0.25, 2)).marginal(5).std(), 6)
        3.0
        """
        return math.sqrt(self._variance)


def marginal(process: Process, t: float, phi: float) -> Marginal:
    """Find the law of R_t(φ) from that of the field."""
    at = point(np.array([t]), np.array([phi]))
    field, logarithmic = moments.field_of(process, at.t), process.logarithmic
    factor, offset = float(process.factor(at.t, at.phi)[0]), float(process.offset(at.t, at.phi)[0])
    spread = math.sqrt(process.finite(field.covariance(at, at), "variance")[0])
    if spread == 0 or factor == 0:
        inside = offset + field.mean(at)
        value = process.finite(
            factor * (np.exp(inside) if logarithmic else inside), "radius"
        ).item()
        return Marginal(NoiseLaw(certainly(0), value, 1.0), 1.0, False, value, 0.0)

    def moment(function: Callable[[Process, Floats, Floats], Floats], infinite: float) -> float:
        try:
            return float(function(process, at.t, at.phi)[0])
        except MomentError:
            return infinite

    noise = noise_law(field, at, spread)
    mean = moment(moments.mean, math.copysign(math.inf, factor))
    variance = moment(moments.variance, math.inf)
    return Marginal(noise._replace(shift=offset + noise.shift), factor, logarithmic, mean, variance)


def _numbers(key: str, values: ArrayLike) -> Floats:
    """Check numbers that may be infinite."""
    try:
        infinite = np.isinf(values)
    except (TypeError, ValueError):
        return limits.finite_numbers(key, values)
    return np.where(infinite, values, limits.finite_numbers(key, np.where(infinite, 0, values)))


def _chances(key: str, values: ArrayLike) -> Floats:
    levels = limits.finite_numbers(key, values)
    if (outside := levels[(levels < 0) | (levels > 1)]).size:
        raise InputError(key, f"must lie between 0 and 1, not {shown(float(outside[0]))}")
    return levels
