"""The distribution of R at one time and angle."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import TAU, Floats, chunks, sums
from levycore._support.limits import finite_numbers
from levycore.errors import InputError
from levycore.numerics.laws import Law
from levycore.process.process import Process
from levycore.theory.around import Point
from levycore.theory.field import Field
from levycore.theory.integral import point
from levycore.theory.moments import field_of
from levycore.theory.weights import weight_distribution

_GRID = 2**14
_BINS = 100
_TAIL = 1e-10


@dataclass(frozen=True)
class Marginal:
    """The law of R_t(φ).

    It is exact for a Gaussian basis or a constant weight. Otherwise it is (3) inverted on a grid,
    which blurs it by about 1/10,000 of its range.
    """

    # R = factor · h(shift + step · V), with h = exp or the identity and V ~ variable.
    _variable: Any
    _shift: float
    _step: float
    _factor: float
    _logarithmic: bool

    @property
    def _rising(self) -> bool:
        return self._step * self._factor >= 0

    @property
    def _discrete(self) -> bool:
        return not hasattr(self._variable, "pdf")

    def _radius(self, v: Floats) -> Floats:
        inside = self._shift + self._step * v
        with np.errstate(over="ignore"):
            return self._factor * (np.exp(inside) if self._logarithmic else inside)

    def _standard(self, r: ArrayLike) -> Floats:
        inside = finite_numbers("r", r) / self._factor
        if self._logarithmic:
            inside = np.log(np.maximum(inside, 1e-320))
        return np.asarray((inside - self._shift) / self._step)

    @property
    def atoms(self) -> tuple[Floats, Floats] | None:
        """The values and their probabilities, for a count or a constant; else None."""
        if not self._discrete:
            return None
        least, most = self._variable.ppf([_TAIL, 1 - _TAIL])
        counts = np.arange(least, most + 1)[:: 1 if self._rising else -1]
        return self._radius(counts), self._variable.pmf(counts)

    def pdf(self, r: ArrayLike) -> Floats:
        if self._discrete:
            raise InputError("r", "this law is discrete and has no density; use atoms or cdf")
        slope = self._step * (np.asarray(r, dtype=float) if self._logarithmic else self._factor)
        with np.errstate(all="ignore"):
            density = self._variable.pdf(self._standard(r))
            return np.where(density > 0, density / np.abs(slope), 0.0)[()]

    def cdf(self, r: ArrayLike) -> Floats:
        v = self._standard(r)
        # An atom counts as reached though rounding puts r a hair short of it.
        if self._rising:
            return np.asarray(self._variable.cdf(v + 1e-9 * self._discrete))[()]
        return np.asarray(self._variable.sf(v - 1e-9 * self._discrete))[()]

    def quantile(self, p: ArrayLike) -> Floats:
        levels = finite_numbers("p", p)
        if ((levels <= 0) | (levels >= 1)).any():
            raise InputError("p", "must lie strictly between 0 and 1")
        radius = self._radius(self._variable.ppf(levels if self._rising else 1 - levels))
        if not np.isfinite(radius).all():
            raise InputError("p", "the quantile overflows; reduce the trend, weight or noise")
        return radius


def marginal(process: Process, t: float, phi: float) -> Marginal:
    from scipy import stats

    at = point(np.array([t]), np.array([phi]))
    (field,), law = field_of(process, at.t).parts, process.basis.law
    factor = float(process.factor(at.t, at.phi)[0])
    centre = float(process.offset(at.t, at.phi)[0] + field.mean(at)[0])
    spread = math.sqrt(field.covariance(at, at)[0])
    if spread == 0 or factor == 0:
        inside = np.array(centre)
        value = process.finite(
            factor * (np.exp(inside) if process.logarithmic else inside), "radius"
        )
        return Marginal(stats.randint(0, 1), float(value), 1.0, 1.0, False)
    if field.gaussian or _is_all_but_gaussian(field, at, spread):
        return Marginal(stats.norm(), centre, spread, factor, process.logarithmic)
    weights, masses, _ = weight_distribution(field.basis, field.terms, at)
    if np.ptp(weights) <= 1e-9 * np.abs(weights).max():
        step = float(weights[0])
        mass = (spread / step) ** 2
        shift = centre - step * mass * law.cumulant(1)
        shift *= abs(shift) > 1e-9 * abs(centre)  # an exact 0 keeps the spike of a small shape
        return Marginal(law.distribution(mass), shift, step, factor, process.logarithmic)
    histogram = _inverted(law, *_binned(weights / spread, masses))
    variable = stats.rv_histogram(histogram, density=False)
    return Marginal(variable, centre, spread, factor, process.logarithmic)


def _is_all_but_gaussian(field: Field, at: Point, spread: float) -> bool:
    """Whether the jumps are so many that SciPy's laws fail; the skewness is then below 1e-5."""
    standard = at._replace(gain=at.gain / spread)
    return bool(spread > 1e-60 and field.cumulant([standard], [4])[0] < 1e-10)


def _binned(weights: Floats, masses: Floats) -> tuple[Floats, Floats]:
    """Fewer weights, keeping the first two moments in each bin."""
    rank = np.ceil(_BINS * np.sqrt(np.abs(weights) / np.abs(weights).max())) * np.sign(weights)
    bins, number = np.unique(rank, return_inverse=True)
    first, second = (sums(number, masses * weights**n, bins.size) for n in (1, 2))
    felt = second > 0
    return second[felt] / first[felt], first[felt] ** 2 / second[felt]


def _reach(law: Law, weights: Floats, masses: Floats) -> float:
    """Chernoff's bound on where the upper tail of the centred sum falls below `_TAIL`."""
    largest = max(float(weights.max()), 1e-300)
    rates = np.geomspace(1e-3, 1, 80) * min(0.999 * min(law.bound, 30) / largest, 1e3)
    return float(np.min((law.kumulant(rates[:, None] * weights) @ masses - np.log(_TAIL)) / rates))


def _inverted(law: Law, weights: Floats, masses: Floats) -> tuple[Floats, Floats]:
    """The histogram of Σ weightᵢ (L(massᵢ) − E L(massᵢ)), from its characteristic function."""
    low, high = -_reach(law, -weights, masses), _reach(law, weights, masses)
    cell = (high - low) / (_GRID - 32)
    low -= 16 * cell
    frequencies = TAU * np.fft.rfftfreq(_GRID, cell)
    characteristic = np.zeros(frequencies.size, dtype=complex)
    for part in chunks(frequencies.size, 256):
        lam = frequencies[part]
        # The Gaussian factor keeps an atom or a pole from ringing.
        blur = -((1.5 * cell * lam) ** 2) / 2 - 1j * lam * (low + cell / 2)
        characteristic[part] = np.exp(law.kumulant(1j * lam[:, None] * weights) @ masses + blur)
        if not law.counts_points and abs(characteristic[part][-1]) < 1e-13:
            break
    chances = np.fft.irfft(characteristic.conj(), _GRID)
    return np.maximum(chances, 0), low + cell * np.arange(_GRID + 1.0)
