"""How far a model's moments are from the data's, with the gradient and the information.

Orders are pooled into bands. If S is the model's covariance between times in a band and I the
data's, the band adds  weight/2 · (log det S + tr S⁻¹I).  That is least, on average, at the true S
under any basis. With one order to a band it is the Gaussian likelihood of section 7.3.
Objects that have the same times form a pattern. Each pattern has its own S and I, on those times.

Order 0 is an outline's size, which differs between real objects for reasons that have nothing to do
with their bumps. So it has no weight, unless `order_0` asks for it. The mean has a least-squares
term of its own, whose weights allow for the differences in size.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from levycore._support.arrays import Floats, Ints
from levycore.fitting.layout import Layout, profile_of
from levycore.fitting.predicted import Candidate
from levycore.fitting.sizing import SizeEstimate
from levycore.fitting.skewness import Calibration, powers_of, skewness_of
from levycore.spectral.gaps import mean_of_seen, patterns_of, seen_in
from levycore.spectral.waves import Complexes, cross_spectrum, sum_of, waves_of

_SHRINKING = 0.5
# What rounding can add up to in a moment, as a share of the largest.
_ROUNDING = 1e-14
_LEAST_ROOT = _ROUNDING**0.5


@dataclass(frozen=True)
class Pooling:
    """Each band starts `growth` times higher than the last, and its weight is its degrees of
    freedom over its width to the power `taper`. White noise with `floor` times the data's variance
    is added to S and I alike, which keeps S regular and mutes the orders that hold next to nothing.

    A sharp band raises a barrier wherever the model's spectrum has a zero in it. `blurred` bands
    take in all higher orders under a smooth slope; like a variogram they grow with a width.
    A depth raises such barriers too, wherever it is a whole number of gaps between frames. So
    `blurred` bands also have their covariances between unlike times shrunk, in S and I alike.
    """

    growth: float
    taper: float
    floor: float
    blurred: bool = False


@dataclass(frozen=True, eq=False)
class Objects:
    """What the criterion reads of each object, whose number is the first axis of every part.

    `pattern` numbers its set of times, and `waves` are its residual's, in blocks. `mean` is what it
    alone would give the least-squares term of the mean. `powers` give its skewness and `roughness`
    its profile; each is empty unless the layout asks for it.
    """

    pattern: Ints
    waves: Complexes
    mean: Complexes
    powers: Floats
    roughness: Floats

    def __getitem__(self, chosen: Ints) -> "Objects":
        return Objects(*(part[chosen] for part in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Summary:
    """Moments in the criterion's terms, of data or of a model; or their derivatives, stacked.

    `bands` is (patterns, blocks, bands, times, times).
    """

    bands: Floats
    linear: Floats


class Criterion:
    """`reference` is a model near the data: residuals are taken from its mean, and it gives the
    weights of the least-squares terms. `field` is (objects, times, angles).
    """

    def __init__(
        self,
        field: Floats,
        reference: Candidate,
        pooling: Pooling,
        orders: tuple[int, int],
        calibration: Calibration,
        sizes: SizeEstimate,
        order_0: bool,
    ) -> None:
        layout = self._layout = reference.layout
        self._reference, self.objects = reference, len(field)
        self._starts = _band_starts(layout.multiplicity.size, pooling.growth, orders)
        self._widths = np.diff(self._starts, append=layout.multiplicity.size)
        self._counts = np.add.reduceat(layout.multiplicity, self._starts)
        wanted = (self._starts >= orders[0]) & (self._starts <= orders[1])
        self._seen = seen_in(field)
        patterns, self._pattern, self._members = patterns_of(self._seen)
        self._times = patterns[:, layout.blocks].sum(axis=2, keepdims=True)
        samples = np.where(self._starts == 0, order_0 * (1 - 1 / self.objects), 1) * wanted
        weights = samples * self._counts / self._widths**pooling.taper
        self._weights = (self._members[:, None] * weights)[:, None]
        self._maps = layout.maps(patterns)[:, :, np.minimum(np.arange(self._starts.size), 2)]
        self._blur = _blur(self._starts, self._counts * wanted) if pooling.blurred else None

        variance = mean_of_seen(field.var(axis=2), 0)
        variance = np.maximum(variance, 1e-6 * variance.max())[layout.blocks]
        white = pooling.floor * variance / layout.n_angles
        self._floor = (white[..., None] * np.eye(layout.blocks.shape[1]))[:, None]

        self.sizes, self._expected = sizes, self._summed(reference.spectrum)
        self._mean_roots, self._mean_pulls = self._weights_of_mean(pooling.taper)
        self._calibration, self.data = calibration, self.read(field)
        residual = np.nan_to_num(field - reference.mean)
        self._shape_roots = _shape_roots(layout, residual, _shape_of(layout, self.data))
        self.observed = self.measure(self.data)

    def _weights_of_mean(self, taper: float) -> tuple[Floats, Floats]:
        """Generalised least squares: the root of the mean's precision, by block and order; and for
        each pattern, what takes one object's residual to its part of the whitened mean.
        """
        layout, reference = self._layout, self._reference
        size, spectrum = reference.sizes[layout.blocks], reference.spectrum
        relative = np.ones(size.shape) if layout.logarithmic else size
        shares = self.sizes.sizes.covariance(layout.times[layout.blocks], size)
        spectrum[:, 0] += shares * relative[..., None] * relative[..., None, :]
        count = reference.mean_waves.shape[1]
        band = np.repeat(np.arange(self._starts.size), self._widths)[:count]
        share = layout.multiplicity[:count] / self._widths[band] ** taper
        inverse = self._maps.mT @ np.linalg.solve(self._pooled(spectrum), self._maps)
        own = inverse[:, :, band] * share[:, None, None]
        precision = np.tensordot(self._members, own, 1)
        # Centring leaves some combinations with no precision at all.
        unit = np.sqrt(np.diagonal(self._floor, axis1=-2, axis2=-1))[..., None]
        values, axes = np.linalg.eigh(unit * precision * unit.mT)
        roots = np.sqrt(np.maximum(values, 0))[..., None]
        kept = roots > _LEAST_ROOT * roots.max(axis=-2, keepdims=True)
        inverse_roots = np.divide(axes.mT, roots, out=np.zeros(axes.shape), where=kept) * unit.mT
        return kept * roots * axes.mT / unit.mT, self.objects * inverse_roots @ own

    def with_gaps(self, field: Floats) -> Floats:
        """Take from simulated objects the outlines that the first of the data's lack."""
        seen = self._seen[: len(field), :, None]
        return np.where(seen, field, np.nan)

    def read(self, field: Floats) -> Objects:
        """`field` has the same gaps as the first of the data's objects."""
        layout, residual = self._layout, field - self._reference.mean
        pattern, nothing = self._pattern[: len(field)], np.zeros((len(field), 0))
        waves = layout.in_blocks(waves_of(np.nan_to_num(residual)))
        orders = len(self._mean_roots[0])
        mean = np.zeros_like(waves[:, :, :orders])
        for number in np.unique(pattern):
            chosen = waves[pattern == number, :, :orders]
            mean[pattern == number] = np.einsum("gkab,ogkb->ogka", self._mean_pulls[number], chosen)
        return Objects(
            pattern,
            waves,
            mean,
            powers_of(layout, residual) if layout.skewness else nothing,
            _differences(layout, residual) ** 2 if layout.profile else nothing,
        )

    def measure(self, objects: Objects) -> Summary:
        """The moments of a data set, which may have more or fewer of each pattern than the data."""
        count, waves = len(objects.waves), objects.waves.copy()
        if self._weights[..., 0].any():
            seen = self._maps[objects.pattern, :, 0].sum(axis=-1)
            level = waves[:, :, 0].sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
            waves[:, :, 0] = (waves[:, :, 0] - level) * math.sqrt(count / (count - 1))
        sums = np.repeat(self._expected[None], self._members.size, axis=0)
        for number in np.unique(objects.pattern):
            chosen = waves[objects.pattern == number]
            share = len(chosen) / count * self.objects / self._members[number]
            sums[number] += share * (self._summed(cross_spectrum(chosen)) - self._expected)
        mean = self._whitened(self._reference.mean_waves) + objects.mean.mean(axis=0)
        return Summary(
            self._in_patterns(sums), self._linear(mean, _shape_of(self._layout, objects))
        )

    def means_by_object(self) -> Floats:
        """What each object alone gives the least-squares term of the mean, less the reference."""
        shape = 0 * _shape_of(self._layout, self.data)
        return np.array([self._linear(mean, shape) for mean in self.data.mean])

    def predict(self, point: Candidate) -> Summary:
        shape = np.hstack([self._calibration.expected(point.spread.skewness), point.profile])
        linear = self._linear(self._whitened(point.mean_waves), shape)
        return Summary(self._pooled(point.spectrum), linear)

    def loss(self, point: Candidate) -> float:
        return self.loss_at(point)(self.observed)

    def loss_at(self, point: Candidate) -> Callable[[Summary], float]:
        """The criterion at one point, as a cheap function of the data."""
        model = self.predict(point)
        try:
            root = np.linalg.cholesky(model.bands)
        except np.linalg.LinAlgError:
            return lambda _: math.inf
        logs = 2 * np.sum(self._weights[..., None] * np.log(np.diagonal(root, axis1=-2, axis2=-1)))
        inverse, linear = self._weights[..., None, None] * np.linalg.inv(model.bands), model.linear
        return lambda observed: float(
            (logs + np.vdot(inverse, observed.bands) + np.sum((linear - observed.linear) ** 2)) / 2
        )

    def local(self, point: Candidate, nearby: Sequence[Candidate]) -> "Local":
        """The criterion about `point`; `nearby` has one point a small step along each axis."""
        model = self.predict(point)
        bands, linear = (np.zeros((len(nearby), *a.shape)) for a in (model.bands, model.linear))
        for i, other in enumerate(nearby):
            moved, step = self.predict(other), other.x[i] - point.x[i]
            bands[i] = _change(model.bands, moved.bands) / step
            linear[i] = _change(model.linear, moved.linear) / step
        inverse = np.linalg.inv(model.bands)
        flat = len(bands), model.bands.size
        pulls = (self._weights[..., None, None] / 2 * (inverse @ bands @ inverse)).reshape(flat)
        information = pulls @ bands.reshape(flat).T + linear @ linear.T
        errors = inverse @ (self.observed.bands - model.bands)
        squares = np.sum(self._weights * np.einsum("pgbij,pgbji->pgb", errors, errors))
        misfit = squares / (np.sum(self._times**2 * (self._weights > 0)) + 1)
        return Local(model, Summary(pulls, linear), (information + information.T) / 2, misfit)

    def _summed(self, spectrum: Floats) -> Floats:
        sums = np.add.reduceat(spectrum * self._layout.multiplicity[:, None, None], self._starts, 1)
        return np.asarray(sums / self._counts[:, None, None])

    def _in_patterns(self, bands: Floats) -> Floats:
        bands = self._maps @ bands @ self._maps.mT + self._floor
        if self._blur is None:
            return np.asarray(bands)
        shrinking = np.where(np.eye(bands.shape[-1]), 1, _SHRINKING)
        blurred = self._blur @ bands.reshape(*bands.shape[:3], -1)
        return np.asarray(blurred.reshape(bands.shape) * shrinking)

    def _pooled(self, spectrum: Floats) -> Floats:
        return self._in_patterns(self._summed(spectrum))

    def _whitened(self, mean: Complexes) -> Complexes:
        return np.asarray(np.einsum("gkab,gkb->gka", self._mean_roots, mean))

    def _linear(self, mean: Complexes, shape: Floats) -> Floats:
        """The mean and the shape as numbers whose errors are about independent and of size 1."""
        of_shape = np.einsum("cab,bc->ca", self._shape_roots, shape)
        return np.asarray(np.concatenate([mean.real.ravel(), mean.imag.ravel(), of_shape.ravel()]))


@dataclass(frozen=True, eq=False)
class Local:
    """The criterion to second order about one point, for any data.

    `misfit` is the mean square of the data's residuals there. A right model has 1 or less.
    """

    model: Summary
    pulls: Summary
    information: Floats
    misfit: float

    def gradient(self, observed: Summary) -> Floats:
        of_bands = self.pulls.bands @ (self.model.bands - observed.bands).ravel()
        return of_bands + self.pulls.linear @ (self.model.linear - observed.linear)


def _change(old: Floats, new: Floats) -> Floats:
    """The difference, or exactly 0 if it is only rounding."""
    change = new - old
    return change if np.abs(change).max() > _ROUNDING * np.abs(old).max() else 0 * change


def _band_starts(count: int, growth: float, orders: tuple[int, int]) -> Ints:
    starts = [0, 1]
    while starts[-1] < count:
        starts.append(max(starts[-1] + 1, round(starts[-1] * growth)))
    edges = np.unique([*starts, orders[0], orders[1] + 1])
    return edges[edges < count]


def _blur(starts: Ints, counts: Floats) -> Floats:
    """A matrix that averages the bands from order 2 up.

    Orders 0 and 1 stay apart, as an object's size and a wandering centre would swamp the rest.
    """
    squares = starts[2:] ** 2.0
    slopes = counts[2:] * squares / (squares + squares[:, None])
    blur = np.eye(starts.size)
    blur[2:, 2:] = slopes / slopes.sum(axis=1, keepdims=True)
    return blur


def _standardised(field: Floats) -> Floats:
    spread = np.sqrt(np.mean(field**2, axis=(0, 2), keepdims=True))
    return np.asarray(field / np.where(spread > 1e-9 * spread.max(), spread, np.inf))


def _differences(layout: Layout, residual: Floats) -> Floats:
    return np.roll(residual, -layout.stride, axis=2) - residual


def _shape_of(layout: Layout, objects: Objects) -> Floats:
    """(times, columns): the skewness, then the roughness profile, as the layout asks."""
    columns = [np.zeros((layout.times.size, 0))]
    if layout.skewness:
        columns.append(skewness_of(objects.powers))
    if layout.profile:
        columns.append(profile_of(mean_of_seen(objects.roughness, 0)))
    return np.concatenate(columns, axis=1)


def _shape_roots(layout: Layout, residual: Floats, shape: Floats) -> Floats:
    """For each column of the shape, a matrix that makes its errors over the times white."""
    covariances = np.zeros((shape.shape[1], len(shape), len(shape)))
    if layout.profile:
        covariances[:] = _hermite_covariance(_differences(layout, residual), 2) / 2
    if layout.skewness:
        # Heavy tails make a sample skewness noisier than it is under a Gaussian law.
        inflation = (1 + shape[:, 0].mean() ** 2) ** 2
        covariances[0] = inflation * _hermite_covariance(layout.high_pass(residual), 3)
    return np.linalg.inv(np.linalg.cholesky(covariances))


def _hermite_covariance(field: Floats, degree: int) -> Floats:
    """The covariance between times of a sample moment of this degree, were the field Gaussian."""
    count, _, n = field.shape
    waves = waves_of(_standardised(field))
    cross = waves.conj().transpose(2, 1, 0) @ waves.transpose(2, 0, 1) / count
    powers = np.mean(sum_of(cross.transpose(1, 2, 0), n) ** degree, axis=2)
    loading = np.diag(np.where(np.diag(powers) > 0, np.diag(powers) / 4, 1e12))
    return np.asarray(math.factorial(degree) * (powers + loading) / count)
