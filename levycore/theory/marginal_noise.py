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
from levycore.numerics.inversion import inverted
from levycore.numerics.laws import Law, NormalLaw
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
_MOST_BINS, _SKEW_BINS = 240, 24
_MOST_SHARPNESS = 12
_GRID = 2**17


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
            return self._bisected(p)
        # SciPy puts the quantile 0 of a count at −1.
        return np.asarray(np.maximum(self.frozen.ppf(p), self.frozen.support()[0]))

    def isf(self, p: Floats) -> Floats:
        return self.ppf(1 - p) if self.frozen.dist.name != "norm" else self.frozen.isf(p)

    def _bisected(self, p: Floats) -> Floats:
        """Quantiles of a positive law, where SciPy's own search gives up if the law is sparse."""
        middle, half = np.full(p.shape, math.log(self.frozen.mean())), 256.0
        while (half := half / 2) > 1e-14:
            with np.errstate(all="ignore"):
                middle = middle + np.where(self.frozen.cdf(np.exp(middle)) < p, half, -half)
        return np.select([p == 0, p == 1], [0, np.inf], np.exp(middle))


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
        values, small = law.uncentred_kumulant(z), np.abs(z) < 0.1
        values[small] = law.kumulant(z[small]) + law.cumulant(1) * z[small]
        return values @ self.masses


def noise_law(field: TotalField, at: Point, spread: float) -> NoiseLaw:
    """The law of X at a point where its standard deviation is `spread`, and not 0."""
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
    return bool(np.ptp(nodes.weights) <= 1e-9 * np.abs(nodes.weights).max())


def _with_mean(nodes: _Weighted, mean: float) -> _Weighted:
    """The nodes with their masses touched up to give `mean`, which may be many spreads from 0."""
    if not (size := nodes.law.cumulant(1) * (nodes.masses @ np.abs(nodes.weights))):
        return nodes
    lean = np.clip((mean - nodes.cumulant(1)) / size, -0.01, 0.01)
    return nodes._replace(masses=nodes.masses * (1 + lean * np.sign(nodes.weights)))


def _by_skew(nodes: _Weighted, skews: Floats) -> list[_Weighted]:
    """The nodes in groups that each have one law."""
    stretched = np.arctanh(skews.clip(-1 + 1e-15, 1 - 1e-15))
    rank = np.floor((stretched - stretched.min()) / (np.ptp(stretched) or 1) * (_SKEW_BINS - 1e-9))
    groups = []
    for inside in (rank == each for each in np.unique(rank)):
        weights, masses = nodes.weights[inside], nodes.masses[inside]
        skew = np.average(skews[inside], weights=masses * np.abs(weights) + TINY)
        groups.append(_Weighted(nodes.law.skewed(np.asarray(skew)), weights, masses))
    return groups


def _inverted(pieces: list[_Weighted]) -> TabulatedLaw:
    """The law of their sum. No weight is above 1."""
    sharpness = max(_sharpness(each.law) for each in pieces)
    pieces = [_binned(each, 0.25 / sharpness) for each in pieces]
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
    """How many times finer than a Gamma law's the detail is, as where jumps are much alike."""
    if not law.positive:
        return 1.0
    variation = law.cumulant(1) * law.cumulant(3) / law.cumulant(2) ** 2 - 1
    return float(np.clip(0.04 / variation, 1, _MOST_SHARPNESS))


def _binned(nodes: _Weighted, width: float) -> _Weighted:
    """Two weights for each `width` of log |weight|, which keep its mass and three moments."""
    size, masses = np.abs(nodes.weights), nodes.masses
    depth = np.log(size.max()) - np.log(size)
    # The faintest weights, which act through their logarithm alone, share wider bins.
    knee = _MOST_BINS / 2 * width
    rank = np.where(depth < knee, depth / width, _MOST_BINS / 2 * (1 + np.log1p(depth / knee) / 2))
    bins, number = np.unique((1 + np.floor(rank)) * np.sign(nodes.weights), return_inverse=True)
    mass = sums(number, masses, bins.size)
    mean = np.maximum(sums(number, masses / mass[number] * size, bins.size), 1e-320)
    offset, shares = size / mean[number] - 1, masses / mass[number]
    second, third = (sums(number, shares * offset**n, bins.size) for n in (2, 3))
    lean = third / (2 * second + 1e-30)
    half = np.sqrt(lean**2 + second) + 1e-30
    sides = np.array([[-1], [1]])
    weights = np.sign(bins) * mean * np.maximum(1 + lean + sides * half, 1e-6)
    masses = mass * (1 - sides * lean / half) / 2
    return _Weighted(nodes.law, weights.ravel(), masses.ravel())


def _sum_of_points(part: Field, at: Point, nodes: _Weighted) -> TabulatedLaw:
    """The law of the summed weights of Poisson points."""
    parts = int(np.clip(3 * math.sqrt(3e5 / nodes.weights.size), 4, 31))
    finer = _Weighted(nodes.law, *weight_distribution(part.basis, part.terms, at, parts)[:2])
    finer = _with_mean(finer, nodes.cumulant(1))
    if (whole := _on_a_grid(finer)) is not None:
        return whole
    # A few weights near a pole may be all that makes the grid too coarse.
    order = np.argsort(-np.abs(finer.weights))
    largest = np.abs(finer.weights) > abs(
        finer.weights[order[np.argmax(finer.masses[order].cumsum() > 0.05)]]
    )
    if largest.any() and (rest := _on_a_grid(finer.only(~largest))) is not None:
        few = finer.only(largest)
        return rest + compound_poisson(_law_of_weights(few, nodes), few.cumulant(1))
    return compound_poisson(_law_of_weights(finer, nodes), finer.cumulant(1))


def _on_a_grid(nodes: _Weighted) -> TabulatedLaw | None:
    """The law by one Fourier transform, if the points are so many that it has no fine detail."""
    if nodes.masses.sum() < 7:
        return None
    # Bernstein's inequality leaves under 1e-12 beyond this.
    reach = 7.5 * math.sqrt(nodes.cumulant(2)) + 18 * np.abs(nodes.weights).max()
    cell = 2 * reach / _GRID
    lower, share = np.divmod(nodes.weights / cell, 1)
    places = np.concatenate([lower, lower + 1]).astype(np.int64) % _GRID
    jumps = sums(places, np.concatenate([1 - share, share]) * np.tile(nodes.masses, 2), _GRID)
    jumps[0] = 0
    chances = np.fft.irfft(np.exp(np.fft.rfft(jumps) - jumps.sum()), _GRID)
    if chances.max() * math.sqrt(1 + nodes.masses @ (share * (1 - share))) > 1e-3:
        return None
    first = round(nodes.cumulant(1) / cell) - _GRID // 2
    edges = cell * (first - 0.5 + np.arange(_GRID + 1.0))
    below = np.append(0, np.roll(chances, -first).cumsum())
    low, high = (0 if (nodes.weights * sign > 0).all() else -sign * np.inf for sign in (1, -1))
    return tabulate(lambda v: np.interp(v, edges, below), edges[::512].clip(low, high), 5e-6)


def _law_of_weights(fine: _Weighted, coarse: _Weighted) -> TabulatedLaw:
    """The mean number of points by their weight.

    A value that two sets of nodes both give is an atom; the others each stand for a stretch.
    """
    (values, masses), (others, their_masses) = (
        merged(each.weights, each.masses, 1000 * np.abs(each.weights)) for each in (fine, coarse)
    )
    twin = np.searchsorted(others, values - 1e-9 * np.abs(values)).clip(max=others.size - 1)
    atom = np.isclose(others[twin], values, 1e-9, 0) & np.isclose(
        their_masses[twin], masses, 0.2, 0
    )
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
        """Straight in log |weight|, as a fading weight is, but for the cell at 0."""
        by_log = np.interp(_signed_log(v), logs, below)
        return np.asarray(np.where(np.abs(v) <= at_0, np.interp(v, x, below), by_log))

    table = tabulate(cdf, np.append(x[:: max(1, x.size // 50)], x[-1]), 5e-5, most=300)
    return TabulatedLaw(values[atom], masses[atom], table.x, table.below)


def _signed_log(x: Floats) -> Floats:
    """A rising function that is ±log |x| but for constants."""
    return np.asarray(np.sign(x) * (np.log(np.maximum(np.abs(x), 1e-310)) + 750))
