"""The law of the noise X at one point: a sum of weighted copies of each part's standard law.

Laws with jumps of every size are inverted from their kumulant. Poisson points have a kumulant that
never settles, and a law with atoms and steps, so theirs are summed as tables.
"""

import math
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Any, NamedTuple

import numpy as np

from levycore._support.arrays import TINY, Bools, Floats, sums
from levycore.numerics import roots
from levycore.numerics.inversion import inverted
from levycore.numerics.laws import Law, NormalLaw
from levycore.numerics.rounding import INSET, ROUNDING
from levycore.numerics.tabulated import (
    NEGLIGIBLE,
    TabulatedLaw,
    compound_poisson,
    merged,
    tabulate,
)
from levycore.theory.field import Field, TotalField
from levycore.theory.integrand import Point
from levycore.theory.weights import weight_distribution

# With so many jumps a part is Gaussian: to 1e-6 in general, and to the size of an atom for points.
_COUNTLESS, _COUNTLESS_POINTS = 1e10, 1e5
# SciPy's continuous laws lose digits beyond this.
_MOST_EXACT_MASS = 1e6
# A quantile of a positive law is sought within this many powers of e from its mean.
_QUANTILE_RANGE = 256
# Weights that differ by less than this share are the same.
_SAME_WEIGHT = 1e-9
# The nodes' masses are touched up by at most this share, to give the exact mean.
_MOST_TOUCH_UP = 0.01
# Below this |λ · weight|, a kumulant is taken about its mean, which keeps its digits.
_SMALL_ARGUMENT = 0.1

# For inversion, the nodes are gathered in bins of log |weight| this wide, about so many at most;
# and, if the skew varies, in so many groups by their skew.
_BIN_WIDTH, _MOST_BINS, _SKEW_BINS = 0.25, 240, 24
# Jumps whose squared coefficient of variation is below this give a law with sharper peaks, in
# proportion; but it is taken to be at most so many times sharper.
_ALIKE, _MOST_SHARPNESS = 0.04, 12
# Added to a bin's spread, which may be 0. Its square and cube must not underflow.
_LEAST_SPREAD = 1e-30

# Poisson points get about this many nodes for their weights, within these bounds on the parts.
_NODES_FOR_POINTS, _FEWEST_PARTS, _MOST_PARTS = 3e5, 4, 31
# Points are summed on a grid of so many cells if at least so many are expected, since the chance
# of none is then under 0.001. No cell may get more than that chance either.
_GRID, _MANY_POINTS, _HEAVIEST_CELL = 2**17, 7, 1e-3
# If the grid is too coarse, the largest weights, of which so many are expected, are summed apart.
_FEW_POINTS = 0.05
# Tolerances of tables of a cdf. A sum of many points adds up the errors of their weights' table.
_SUM_TOLERANCE, _WEIGHTS_TOLERANCE, _MOST_WEIGHT_NODES = 5e-6, 5e-5, 300
# The least positive float, and a number above minus its logarithm.
_LEAST, _ABOVE_LOG_LEAST = np.finfo(float).smallest_subnormal, 750


@dataclass(frozen=True)
class ScipyLaw:
    """A frozen SciPy distribution, with the methods of a `TabulatedLaw`."""

    frozen: Any

    @property
    def continuous_mass(self) -> float:
        return float(hasattr(self.frozen, "pdf"))

    @property
    def atoms(self) -> tuple[Floats, Floats]:
        if self.continuous_mass:
            return np.zeros(0), np.zeros(0)
        least, most = self.frozen.ppf([NEGLIGIBLE, 1 - NEGLIGIBLE])
        counts = np.arange(least, most + 1)
        return counts, self.frozen.pmf(counts)

    def cdf(self, v: Floats, slack: Floats) -> Floats:
        return np.asarray(self.frozen.cdf(v if self.continuous_mass else v + slack))

    def sf(self, v: Floats, slack: Floats) -> Floats:
        return np.asarray(self.frozen.sf(v if self.continuous_mass else v + slack))

    def pdf(self, v: Floats) -> Floats:
        return np.asarray(self.frozen.pdf(v))

    def ppf(self, p: Floats) -> Floats:
        if self.frozen.dist.name == "invgauss":
            return self._searched(p)
        # SciPy puts the quantile 0 of a count at −1.
        return np.asarray(np.maximum(self.frozen.ppf(p), self.frozen.support()[0]))

    def isf(self, p: Floats) -> Floats:
        return self.ppf(1 - p) if self.frozen.dist.name != "norm" else self.frozen.isf(p)

    def _searched(self, p: Floats) -> Floats:
        """Find quantiles by their logarithms. SciPy's own search gives up if the law is sparse."""
        levels, middle = p.ravel(), np.full(p.size, math.log(self.frozen.mean()))
        ends = middle - _QUANTILE_RANGE, middle + _QUANTILE_RANGE
        found = roots.crossing(lambda x, at: self.frozen.cdf(np.exp(x)) - levels[at], *ends)
        return np.select([p == 0, p == 1], [0, np.inf], np.exp(found).reshape(p.shape))


class NoiseLaw(NamedTuple):
    """X = shift + step · V, where V has the law `variable`."""

    variable: ScipyLaw | TabulatedLaw
    shift: float
    step: float


class _Weighted(NamedTuple):
    """Σ weightsᵢ · L(massesᵢ), for independent L of one law."""

    law: Law
    weights: Floats
    masses: Floats

    def only(self, chosen: Bools) -> "_Weighted":
        return _Weighted(self.law, self.weights[chosen], self.masses[chosen])

    def cumulant(self, order: int) -> float:
        return float(self.law.cumulant(order) * (self.masses @ self.weights**order))

    def exponent(self, lam: Floats) -> Any:
        z, law = 1j * lam[:, None] * self.weights, self.law
        values, small = law.uncentred_kumulant(z), np.abs(z) < _SMALL_ARGUMENT
        values[small] = law.kumulant(z[small]) + law.cumulant(1) * z[small]
        return values @ self.masses


def noise_law(field: TotalField, at: Point, spread: float) -> NoiseLaw:
    """Find the law of X at a point where its standard deviation is `spread`, and not 0."""
    from scipy import stats

    shift, gaussian = 0.0, 0.0
    standard = at._replace(gain=at.gain / spread)
    jumping: list[tuple[Field, _Weighted, Floats]] = []
    for part in field.parts:
        shift += float(part.mean(at)[0])
        if not (variance := float(part.covariance(standard, standard)[0])):
            continue
        if not part.gaussian:
            weights, masses, skews = weight_distribution(part.basis, part.terms, standard)
            nodes, mean = _Weighted(part.basis.law, weights, masses), part.cumulant([at], [1])[0]
            alone = len(field.parts) == 1 and _is_constant(nodes) and not part.basis.skew
            countless = _COUNTLESS_POINTS if nodes.law.counts_points and not alone else _COUNTLESS
            if variance**2 < countless * nodes.cumulant(4):
                # In this order an uncentred part adds exactly 0, where sparse noise has its mass.
                shift -= float(mean)
                step = float(weights[0])
                mass = variance / step**2
                sound = alone and (nodes.law.counts_points or mass < _MOST_EXACT_MASS)
                if sound and (exact := nodes.law.distribution(mass)) is not None:
                    return NoiseLaw(ScipyLaw(exact), shift, step * spread)
                jumping.append((part, _with_mean(nodes, float(mean) / spread), skews))
                continue
        gaussian += variance
    if not jumping:
        return NoiseLaw(ScipyLaw(stats.norm()), shift, spread)

    smooth = [_Weighted(NormalLaw(), np.sqrt([gaussian]), np.ones(1))] * (gaussian > 0)
    tables = []
    for part, nodes, skews in jumping:
        if nodes.law.counts_points:
            tables.append(_sum_of_points(part, standard, nodes))
        else:
            smooth += _by_skew(nodes, skews) if part.basis.skew else [nodes]
    step = max((float(np.abs(each.weights).max()) for each in smooth), default=1.0)
    if smooth:
        table = _inverted([each._replace(weights=each.weights / step) for each in smooth])
        if not tables:
            return NoiseLaw(table, shift, step * spread)
        x, first = np.unique(table.x * step, return_index=True)
        tables.append(TabulatedLaw(table.values, table.chances, x, table.below[first]))
    return NoiseLaw(reduce(add, tables), shift, spread)


def _is_constant(nodes: _Weighted) -> bool:
    return bool(np.ptp(nodes.weights) <= _SAME_WEIGHT * np.abs(nodes.weights).max())


def _with_mean(nodes: _Weighted, mean: float) -> _Weighted:
    """Touch up the masses to give `mean`, which may be many spreads from 0."""
    if not (size := nodes.law.cumulant(1) * (nodes.masses @ np.abs(nodes.weights))):
        return nodes
    lean = np.clip((mean - nodes.cumulant(1)) / size, -_MOST_TOUCH_UP, _MOST_TOUCH_UP)
    return nodes._replace(masses=nodes.masses * (1 + lean * np.sign(nodes.weights)))


def _by_skew(nodes: _Weighted, skews: Floats) -> list[_Weighted]:
    """Sort the nodes into groups that each have one law."""
    stretched = np.arctanh(skews.clip(ROUNDING - 1, 1 - ROUNDING))
    rank = np.floor((stretched - stretched.min()) / (np.ptp(stretched) or 1) * (_SKEW_BINS - INSET))
    groups = []
    for inside in (rank == each for each in np.unique(rank)):
        weights, masses = nodes.weights[inside], nodes.masses[inside]
        skew = np.average(skews[inside], weights=masses * np.abs(weights) + TINY)
        groups.append(_Weighted(nodes.law.skewed(np.asarray(skew)), weights, masses))
    return groups


def _inverted(pieces: list[_Weighted]) -> TabulatedLaw:
    """Find the law of their sum by inversion. No weight is above 1."""
    sharpness = max(_sharpness(each.law) for each in pieces)
    pieces = [_binned(each, _BIN_WIDTH / sharpness) for each in pieces]
    signs = np.sign(np.concatenate([each.weights for each in pieces]))
    one_sided = all(each.law.positive for each in pieces) and np.ptp(signs) == 0
    jumps = sum(each.law.jump_rate * each.masses.sum() for each in pieces)
    scale = max(
        math.sqrt(sum(each.cumulant(2) for each in pieces)),
        *(math.sqrt(each.law.cumulant(4)) for each in pieces),
    )

    def exponent(lam: Floats) -> Any:
        return sum(each.exponent(lam) for each in pieces)

    atom = math.exp(-jumps) if jumps < -math.log(NEGLIGIBLE) else 0.0
    return inverted(exponent, scale, atom, int(signs[0]) * one_sided, sharpness)


def _sharpness(law: Law) -> float:
    """Tell how many times finer than a Gamma law's the detail is, as where jumps are alike."""
    if not law.positive:
        return 1.0
    variation = law.cumulant(1) * law.cumulant(3) / law.cumulant(2) ** 2 - 1
    return float(np.clip(_ALIKE / variation, 1, _MOST_SHARPNESS))


def _binned(nodes: _Weighted, width: float) -> _Weighted:
    """Keep two weights in each `width` of log |weight|, with its mass and three moments."""
    size, masses = np.abs(nodes.weights), nodes.masses
    depth = np.log(size.max()) - np.log(size)
    # The faintest weights, which act through their logarithm alone, share wider bins.
    knee = _MOST_BINS / 2 * width
    rank = np.where(depth < knee, depth / width, _MOST_BINS / 2 * (1 + np.log1p(depth / knee) / 2))
    bins, number = np.unique((1 + np.floor(rank)) * np.sign(nodes.weights), return_inverse=True)
    mass = sums(number, masses, bins.size)
    mean = np.maximum(sums(number, masses / mass[number] * size, bins.size), _LEAST)
    offset, shares = size / mean[number] - 1, masses / mass[number]
    second, third = (sums(number, shares * offset**n, bins.size) for n in (2, 3))
    lean = third / (2 * second + _LEAST_SPREAD)
    half = np.sqrt(lean**2 + second) + _LEAST_SPREAD
    sides = np.array([[-1], [1]])
    weights = np.sign(bins) * mean * np.maximum(1 + lean + sides * half, 1e-6)
    masses = mass * (1 - sides * lean / half) / 2
    return _Weighted(nodes.law, weights.ravel(), masses.ravel())


def _sum_of_points(part: Field, at: Point, nodes: _Weighted) -> TabulatedLaw:
    """Find the law of the summed weights of Poisson points."""
    parts = int(
        np.clip(3 * math.sqrt(_NODES_FOR_POINTS / nodes.weights.size), _FEWEST_PARTS, _MOST_PARTS)
    )
    finer = _Weighted(nodes.law, *weight_distribution(part.basis, part.terms, at, parts)[:2])
    finer = _with_mean(finer, nodes.cumulant(1))
    if (whole := _on_a_grid(finer)) is not None:
        return whole
    # A few weights near a pole may be all that makes the grid too coarse.
    order = np.argsort(-np.abs(finer.weights))
    limit = finer.weights[order[np.argmax(finer.masses[order].cumsum() > _FEW_POINTS)]]
    largest = np.abs(finer.weights) > abs(limit)
    if largest.any() and (rest := _on_a_grid(finer.only(~largest))) is not None:
        few = finer.only(largest)
        return rest + compound_poisson(_law_of_weights(few, nodes), few.cumulant(1))
    return compound_poisson(_law_of_weights(finer, nodes), finer.cumulant(1))


def _on_a_grid(nodes: _Weighted) -> TabulatedLaw | None:
    """Find the law by one Fourier transform, if the points are so many that it is smooth."""
    if nodes.masses.sum() < _MANY_POINTS:
        return None
    # Bernstein's inequality leaves under 1e-12 beyond this.
    reach = 7.5 * math.sqrt(nodes.cumulant(2)) + 18 * np.abs(nodes.weights).max()
    cell = 2 * reach / _GRID
    lower, share = np.divmod(nodes.weights / cell, 1)
    places = np.concatenate([lower, lower + 1]).astype(np.int64) % _GRID
    jumps = sums(places, np.concatenate([1 - share, share]) * np.tile(nodes.masses, 2), _GRID)
    jumps[0] = 0
    chances = np.fft.irfft(np.exp(np.fft.rfft(jumps) - jumps.sum()), _GRID)
    if chances.max() * math.sqrt(1 + nodes.masses @ (share * (1 - share))) > _HEAVIEST_CELL:
        return None
    first = round(nodes.cumulant(1) / cell) - _GRID // 2
    edges = cell * (first - 0.5 + np.arange(_GRID + 1.0))
    below = np.append(0, np.roll(chances, -first).cumsum())
    low, high = (0 if (nodes.weights * sign > 0).all() else -sign * np.inf for sign in (1, -1))
    return tabulate(
        lambda v: np.interp(v, edges, below), edges[::512].clip(low, high), _SUM_TOLERANCE
    )


def _law_of_weights(fine: _Weighted, coarse: _Weighted) -> TabulatedLaw:
    """Tabulate the mean number of points by their weight.

    A value that two sets of nodes both give is an atom; the others each stand for a stretch.
    """
    (values, masses), (others, their_masses) = (
        merged(each.weights, each.masses, 1000 * np.abs(each.weights)) for each in (fine, coarse)
    )
    twin = np.searchsorted(others, values - _SAME_WEIGHT * np.abs(values)).clip(max=others.size - 1)
    atom = np.isclose(others[twin], values, _SAME_WEIGHT, 0)
    # A node that both happen to have stands for a stretch, which is far longer in the coarse set.
    atom &= np.isclose(their_masses[twin], masses, 0.2, 0)
    x, mass = values[~atom], masses[~atom]
    if x.size < 2:
        return TabulatedLaw(values, masses)
    # Half of a node's mass lies on either side of it, and none across 0.
    ends = x[[0, -1]] + (x[[0, -1]] - x[[1, -2]]) * mass[[0, -1]] / (mass[[0, -1]] + mass[[1, -2]])
    ends = np.where(ends * np.sign(x[[0, -1]]) > 0, ends, 0)
    x = np.concatenate([ends[:1], x, ends[1:]])
    below = np.concatenate([[0], mass.cumsum() - mass / 2, [mass.sum()]])
    logs = _signed_log(x)
    at_0 = (
        np.abs(x[x != 0]).min() if x[0] * np.sign(x[-1]) >= 0 else max(-x[x < 0][-1], x[x > 0][0])
    )

    def cdf(v: Floats) -> Floats:
        """Interpolate in log |weight|, as a fading weight is, but for the cell at 0."""
        by_log = np.interp(_signed_log(v), logs, below)
        return np.asarray(np.where(np.abs(v) <= at_0, np.interp(v, x, below), by_log))

    table = tabulate(
        cdf, np.append(x[:: max(1, x.size // 50)], x[-1]), _WEIGHTS_TOLERANCE, _MOST_WEIGHT_NODES
    )
    return TabulatedLaw(values[atom], masses[atom], table.x, table.below)


def _signed_log(x: Floats) -> Floats:
    """Give a rising function that is ±log |x| but for constants."""
    return np.asarray(np.sign(x) * (np.log(np.maximum(np.abs(x), _LEAST)) + _ABOVE_LOG_LEAST))
