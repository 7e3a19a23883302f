"""The ambit set from outlines, with no family of shapes assumed (section 7.3 leaves this open)."""

from dataclasses import dataclass

import numpy as np

from levycore._support.arrays import Floats
from levycore._support.checkpoint import Cancel, Progress, checkpoint, reporting
from levycore.bases import Gaussian
from levycore.errors import InputError
from levycore.estimators import Estimate
from levycore.fitting.ambit_curve import CELLS, Covariances
from levycore.fitting.growth import through
from levycore.fitting.observed import (
    in_fixed_order,
    objects_of,
    sizes_differ,
    traced_orders,
    without_empty_times,
)
from levycore.kernel import Kernel
from levycore.model import Model
from levycore.profiles import Profiles
from levycore.scenario import Scenario, TimeRange
from levycore.spectral.gaps import mean_of_seen, seen_in, with_stand_ins
from levycore.spectral.waves import Complexes, cross_spectrum, waves_of

ASSUMPTIONS = (
    "This assumes a constant weight, the same set at every time and in every direction, and a "
    "half-width that does not grow with age. A set and its mirror image in time have the same "
    "covariance, so sets are shown with their widest part first."
)
_LAST_ORDER, _MOST_TIMES, _MOST_GAPS = 72, 200, 48
_GROUPS = 10
# The error of the method itself, as a share of the half-width, on simulated sets.
_BIAS = 0.03
# With fewer objects, the band comes from leaving out orders instead.
_FEWEST_OBJECTS = 5
# A correlation between neighbouring frames below this shows no memory.
_LEAST_MEMORY = 0.15
# The share of the covariances that a set may miss, beyond what chance explains.
_POOR_FIT = 0.2


@dataclass(frozen=True, eq=False, repr=False)
class AmbitEstimate:
    """What `estimate_ambit` returns.

    Attributes
    ----------
    ages
        Evenly spaced ages t − s of the noise, from 0.
    half_width
        An `Estimate` of the half-width at each age, in radians: its `value`, with a 95% band from
        `low` to `high`.
    resolved
        False if the frames are too far apart to show any memory. The depth is then unknown.
    warnings, notes
        Doubts in words; and the same, followed by the assumptions.
    """

    ages: Floats
    half_width: Estimate
    resolved: bool
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    # The data's times, number of angles, and the mean and sd of an outline at each time.
    _seen: tuple[Floats, int, Floats, Floats]

    @property
    def area(self) -> float:
        """The area of the set, ∫ 2 · half-width d(age)."""
        return float(2 * np.trapezoid(self.half_width.value, self.ages))

    @property
    def depth(self) -> float:
        """The age within which 99% of the area lies."""
        return _depth(self.ages, self.half_width.value)

    def scenario(self) -> Scenario:
        """A Gaussian model with this set, and with the size and roughness of the outlines.

        Returns
        -------
        Scenario
            To simulate, to save, or to open in the dashboard.

        Examples
        --------
        >>> data = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 3), trend=30).simulate(range(4, 12), 60)
        >>> lv.fitting.estimate_ambit(data).scenario().model.simulate([10], 60).radius.shape
        (1, 60)
        """
        times, n_angles, means, sds = self._seen
        end = min(int(np.searchsorted(self.ages, self.depth)) + 1, self.ages.size - 1)
        ages, widths = self.ages[: end + 1], self.half_width.value[: end + 1]
        # Points on a straight stretch say nothing.
        bends = np.concatenate([[True], np.abs(np.diff(widths, 2)) > 1e-4 * widths[0], [True]])
        lists = (", ".join(f"{x:.4g}" for x in column[bends]) for column in (ages, widths))
        kernel = Kernel("interp(t - s, [{}], [{}])".format(*lists), float(f"{ages[-1]:.4g}"))
        # The sd about an outline's own mean radius leaves out order 0.
        variance = np.trapezoid(2 * widths * np.maximum(1 - widths / np.pi, 0.1), ages)
        weight = f"strength*{through(times, sds / np.sqrt(variance))}"
        model = Model(
            Gaussian(),
            Kernel(kernel.half_width, kernel.depth, weight=weight),
            trend=through(times, means),
            parameters={"strength": 1},
            start=times[0] - float(f"{ages[-1]:.4g}"),
        )
        return Scenario(
            model,
            TimeRange(times[0], times[-1], 60),
            n_angles=n_angles,
            title="Estimated ambit set",
            description=" ".join(self.notes),
        )

    def __repr__(self) -> str:
        size = f"depth {self.depth:.3g}, area {self.area:.3g}" if self.resolved else "depth unknown"
        head = f"<AmbitEstimate: half-width up to {self.half_width.value[0]:.3g}, {size}>"
        return "\n".join([head, *self.warnings])


def estimate_ambit(
    data: Profiles, *, log: bool = False, progress: Progress = None, cancel: Cancel = None
) -> AmbitEstimate:
    """The half-width of the ambit set at each age, with a band and with no family assumed.

    It holds for any basis, in the radius and log-radius forms. It assumes a constant weight, the
    same set at every time and in every direction, and a half-width that does not grow with age.
    The trend, the scale, the objects' sizes, their centres and tracing error do not matter.

    Parameters
    ----------
    data
        The outlines of one object or several, at three or more times.
    log
        Whether to work on the log of the radius, as suits the log-radius form.
    progress, cancel
        As for `fit`.

    Returns
    -------
    AmbitEstimate
        Its `half_width` at its `ages`, and `notes` on how far to trust them.

    Examples
    --------
    >>> model = lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.3, depth=3), trend=30)
    >>> shape = lv.fitting.estimate_ambit(model.simulate(range(4, 20), n_angles=90, size=10))
    >>> float(shape.half_width.value[0].round(1))
    0.3
    >>> round(shape.depth, 1)  # a sharp edge is spread over the gap between frames
    3.5
    """
    with reporting(progress, cancel):
        return _estimate(without_empty_times(data), log)


def _estimate(data: Profiles, log: bool) -> AmbitEstimate:
    times, waves, power = _waves(data, log)
    n_angles, gap = data.radius.shape[-1], float(np.median(np.diff(times)))
    for done in (0.0, 0.3):
        checkpoint(done)
        table, by_group, counts = _covariances(times, waves, gap, n_angles)
        values = np.average(by_group, axis=0, weights=counts)
        heights, ages = table.searched(values), np.arange(table.n_cells + 1) * gap / CELLS
        # If the noise began less than a depth before the first frame, the early sets are cut short.
        # The first frame's share of the later roughness says by how much.
        missing = _depth(ages, _at_edges(table, heights)) * (1 - power[0] / np.median(power))
        late = times >= min(times[0] + missing - gap / 2, np.median(times))
        if done or late.all() or late.sum() < 6:
            break
        times, waves = times[late], waves[:, late]

    few, others = len(counts) == 1, []
    sizes = np.ones(min(_GROUPS, table.orders.size)) if few else counts
    for group, size in enumerate(sizes):
        checkpoint(0.6 + 0.4 * group / sizes.size)
        if few:
            kept = 1.0 * (np.arange(table.orders.size) % sizes.size != group)
            others.append(table.fitted(heights, values, kept))
        else:
            rest = (values * counts.sum() - by_group[group] * size) / (counts.sum() - size)
            others.append(table.fitted(heights, rest))
    widths = np.array([_at_edges(table, one) for one in others])
    shares = (widths.mean(axis=0) - widths) * (1 - sizes / sizes.sum())[:, None]
    # The frames cannot place an edge between two of them, whatever the spread of the estimates.
    value = _at_edges(table, heights)
    steep = np.convolve(np.abs(np.gradient(value)), np.ones(CELLS + 1), "same") / 4
    steep = np.hypot(steep, _BIAS * value)
    estimate = Estimate(value, shares, sizes, steep)

    resolved, warnings = _memory_doubts(table, values, gap, value, ages[-1])
    if few:
        warnings += ("So few objects give only a rough shape, and a band that may be too narrow.",)
    elif not warnings:
        chance = sum(table.size(one - values) for one in by_group) / sizes.size / (sizes.size - 1)
        if table.misfit(heights, values) > 1.5 * chance + _POOR_FIT**2 * table.size(values):
            warnings += ("No such set gives these covariances: the assumptions seem not to hold.",)
    radius = with_stand_ins(objects_of(data))
    seen = data.times, n_angles, radius.mean(axis=(0, 2)), np.sqrt(radius.var(axis=2).mean(axis=0))
    return AmbitEstimate(ages, estimate, resolved, warnings, (*warnings, ASSUMPTIONS), seen)


def _waves(data: Profiles, log: bool) -> tuple[Floats, Complexes, Floats]:
    """The times at which outlines vary; the orders from 2 up, scaled alike; and their power."""
    radius, times = in_fixed_order(objects_of(data))[:, -_MOST_TIMES:], data.times[-_MOST_TIMES:]
    if log and np.nanmin(radius) <= 0:
        raise InputError("log", f"needs positive radii, but there is one of {np.nanmin(radius):g}")
    field = np.log(radius) if log else radius
    if not log and sizes_differ(radius):
        field = radius / radius.mean(axis=2, keepdims=True)
    last = min(_LAST_ORDER, max(radius.shape[2] // 4, 5), traced_orders(data))
    waves = waves_of(field)[..., 2 : last + 1]
    if len(waves) >= _FEWEST_OBJECTS:
        # A shape that all objects share is no noise. A lone outline cannot be told from one.
        counts = seen_in(radius).sum(axis=0)[:, None]
        waves = waves - mean_of_seen(waves, 0) * (counts >= _FEWEST_OBJECTS)
    power = mean_of_seen(np.abs(waves) ** 2 * np.arange(2, last + 1), (0, 2))
    varies = power > 1e-20 * np.nanmean(field**2)
    if varies.sum() < 3:
        raise InputError(
            "data", f"needs outlines that vary at 3 or more times to show a set, not {varies.sum()}"
        )
    waves = waves[:, varies] / np.sqrt(power[varies, None])
    # So that no one rough object, or one large jump, outweighs the rest.
    for axis in (1, 0):
        own = mean_of_seen(np.abs(waves) ** 2 * np.arange(2, last + 1), (axis, 2), keepdims=True)
        waves = waves / np.sqrt(own + 1e-12 * own.mean())
    return times[varies], waves, power[varies]


def _covariances(
    times: Floats, waves: Complexes, gap: float, n_angles: int
) -> tuple[Covariances, Floats, Floats]:
    """Where they are taken, their values in each group of objects, and the groups' sizes."""
    orders = np.arange(2.0, waves.shape[2] + 2)
    cells = np.rint((times - times[:, None]) / gap * CELLS).astype(np.int64)
    cells[np.triu_indices(times.size, 1)] = np.maximum(cells[np.triu_indices(times.size, 1)], 1)
    reach = min(max(0.6 * cells.max(), cells[0, 2]), _MOST_GAPS * CELLS)
    seen = seen_in(waves.real).astype(np.float64)
    row, column = np.nonzero(np.triu((cells <= reach) & (seen.T @ seen > 0)))
    lags, which = np.unique(cells[row, column], return_inverse=True)
    by_lag = np.eye(lags.size)[which]
    count = min(len(waves), _GROUPS) if len(waves) >= _FEWEST_OBJECTS else 1
    groups = np.array_split(np.nan_to_num(waves), count)
    sums = [len(g) * cross_spectrum(g.swapaxes(1, 2))[:, row, column] @ by_lag for g in groups]
    own = [(g.T @ g)[row, column] @ by_lag for g in np.array_split(seen, count)]
    pairs = np.sum(own, axis=0)
    # A group with gaps departs from the mean of all by as much as its own pairs do.
    mean = np.sum(sums, axis=0) / pairs
    values = np.array(
        [
            mean + (s - n * mean) * len(waves) / (len(g) * pairs)
            for s, n, g in zip(sums, own, groups, strict=True)
        ]
    )
    # On a grid, each order also holds its aliases, which fall as 1/k² like itself.
    values *= np.sinc(orders / n_angles)[:, None] ** 2
    # The level of the spectrum about each order, without its ripples.
    nearby = np.exp(-2 * np.log(orders / orders[:, None]) ** 2)
    level = nearby @ (values[..., 0].mean(axis=0) * orders**2) / nearby.sum(axis=1) / orders**2
    weights = orders**-0.25 / level, np.sqrt(pairs / pairs[0])
    table = Covariances(orders, lags, *weights, int(max(lags[-1], CELLS)))
    return table, values, np.array([len(group) for group in groups], float)


def _at_edges(table: Covariances, heights: Floats) -> Floats:
    """The half-width at the edges of the cells."""
    middles = table.ramps @ heights
    return np.concatenate([[heights.sum()], (middles[1:] + middles[:-1]) / 2, middles[-1:]])


def _depth(ages: Floats, widths: Floats) -> float:
    areas = np.concatenate([[0], np.cumsum(widths[1:] + widths[:-1])])
    return float(ages[np.searchsorted(areas, 0.99 * areas[-1])])


def _memory_doubts(
    table: Covariances, values: Floats, gap: float, widths: Floats, oldest: float
) -> tuple[bool, tuple[str, ...]]:
    """Whether the frames show memory, and the warnings."""
    pooled = table.orders**0.5 @ values
    correlation, warnings = pooled[1:] / pooled[0], []
    near = table.lags[1:] <= max(CELLS, table.lags[1])
    neighbours = np.average(correlation[near], weights=table.lag_weights[1:][near] ** 2)
    if not (resolved := bool(neighbours > _LEAST_MEMORY)):
        warnings.append(
            f"The frames are too far apart to show any memory: the correlation of neighbouring "
            f"outlines is only {neighbours:.2f}. The depth is below their gap of {gap:g}, or the "
            "objects turn between frames. Only the width of the set can be read, not its ages."
        )
    elif correlation[-1] > _LEAST_MEMORY or widths[-1] > 0.15 * widths[0]:
        warnings.append(f"The memory outlasts the series: the set may reach beyond age {oldest:g}.")
    return resolved, tuple(warnings)
