"""Noise that is mostly a few jumps, which are drawn one by one and each put in one cell.

Sparse Gamma noise is a total that is shared among its jumps by breaking sticks. A G-measure is its
largest jumps, and one variate in each cell for all the rest.

As in `bridges`, the order in which the keyed numbers are used decides which object a seed shows.
"""

import math

import numpy as np

from levycore._support.arrays import (
    CHUNK,
    TINY,
    Bools,
    Floats,
    Ints,
    chunks,
    expand,
    log_spaced,
    wrapped,
)
from levycore._support.checkpoint import checkpoint
from levycore._support.lazy import cached_property
from levycore._support.limits import MAX_JUMPS
from levycore.numerics import counts
from levycore.numerics.general import Tempered
from levycore.numerics.laws import GammaLaw
from levycore.numerics.streams import EntryStreams, Keys, RowStreams, Streams, mixed
from levycore.process.process import Process
from levycore.process.terms import Term
from levycore.sampling.angle_cells import Cells
from levycore.sampling.bridges import FOR_JUMPS, FOR_SPLITS, FOR_TOTALS, SplitTotals, base_steps

# Shares of a set's depth and half-width, finer near 0, where a weight is most often concentrated.
_CUTS = np.append(0, 2.0 ** np.arange(-9, 1))
_SHARES, _STEPS = (_CUTS[1:] + _CUTS[:-1]) / 2, np.diff(_CUTS)
# The smallest set is sought among so many frames spread evenly, and as many spread by ratio.
_MOST_FRAMES = 32
# A Gamma set of mass m has noise below e^(−_RARE/m) once in 3000 times, so smaller jumps are left
# out. That exponent is kept within `_EXPONENTS`, which puts the bound between 1e-9 and 1e-130.
_RARE, _EXPONENTS = 8, (21, 300)
# The leading bits of one uniform number pick a jump's time cell, and the rest its angle cell.
_TIME_CELL_BITS = 16
# Mirrored angle cells are as far from the output angle, to so many decimals.
_DISTANCE_DECIMALS = 9
# Keeps rounding from carrying a uniform number on to 1.
_BELOW_ONE = 1 - 1e-9
# A jump needs about so many arrays at once, so fewer are drawn at a time.
_ARRAYS = 4


def _extent(term: Term, t: Floats) -> tuple[Floats, Floats]:
    """Find the width and duration of a rectangle as concentrated as the weight; 0 if empty."""
    first, last = term.window(t)
    depth = np.maximum(last - first, 0)[:, None, None]
    t, s = t[:, None, None], last[:, None, None] - depth * _SHARES[:, None]
    half_width, live = np.zeros(s.shape), depth[:, 0, 0] > 0
    half_width[live] = term.width(t[live], s[live])
    t, s, d = np.broadcast_arrays(t, s, half_width * _SHARES)
    weight, inside = np.zeros(d.shape), d > 0
    theta = wrapped(d[inside])
    weight[inside] = np.abs(term.value(t[inside], np.zeros(theta.size), theta, s[inside]))
    weight /= weight.max(axis=(1, 2), keepdims=True) + TINY
    # The extent of a weight f is (∫ f)² / ∫ f².
    across, squares = ((weight**n * 2 * half_width) @ _STEPS for n in (1, 2))
    whole = (across @ _STEPS) ** 2
    duration = whole / (across**2 @ _STEPS + TINY)
    return whole / (squares @ _STEPS * duration + TINY), duration * depth[:, 0, 0]


def share_of_a_set(
    process: Process, times: Floats, start: Floats, length: Floats, radians: Floats | float
) -> Floats:
    """Find how much of the smallest set that sees it each of some cells makes up.

    Where weight or noise change with s, all may come in one pulse; a cell then counts as at least
    half the set's duration.
    """
    t = times[log_spaced(times.size, _MOST_FRAMES)]
    t = np.union1d(t, times[:: -math.ceil(times.size / _MOST_FRAMES)])
    share = np.zeros(start.size)
    for term in process.terms:
        width, duration = _extent(term, t)
        first, last = term.window(t)
        # Each of these sets stands for those since the one before.
        first = np.minimum(first, np.append(0, first[:-1]))
        felt = (width > 0) & (duration > 0)
        sees = (first[felt, None] < start + length) & (start < last[felt, None])
        least = 0.5 * ("s" in process.basis.uses | term.weight.uses)
        each = np.maximum(length / duration[felt, None], least) / width[felt, None]
        share = np.maximum(share, np.max(each * sees, axis=0, initial=0))
    return share * radians


def affordable(count: Floats, n_sectors: int) -> tuple[Floats, bool]:
    """Cap the numbers of jumps in some cells to meet the limit, and say whether it bit."""
    most = float(count.max(initial=0))
    while np.minimum(count, most).sum() * n_sectors > MAX_JUMPS:
        most /= 2
    return np.minimum(count, most), bool(most < count.max(initial=0))


class _ChoiceByMass:
    """Picks a member of a group, with a chance in proportion to its mass in the given sector.

    `group` does not decrease. The members lie on a line that gives each group the length 1.
    """

    def __init__(self, group: Ints, mass: Floats, totals: Floats) -> None:
        (self._n_members, self._n_sectors), self._n_groups = mass.shape, len(totals)
        so_far = np.cumsum(mass / totals[group], axis=0)
        before = np.concatenate([0 * so_far[:1], so_far])[np.searchsorted(group, group)]
        last = np.diff(group, append=-1)[:, None] != 0
        ends = np.where(last, 1, np.minimum(so_far - before, 1)) + group[:, None]
        self._ends = (ends + self._n_groups * np.arange(self._n_sectors)).T.ravel()

    def __call__(self, group: Ints, sector: Ints, uniform: Floats) -> Ints:
        sector = sector if self._n_sectors > 1 else np.zeros_like(sector)
        x = uniform * _BELOW_ONE + (group + self._n_groups * sector)
        return np.asarray(np.searchsorted(self._ends, x, "right") - self._n_members * sector)


class BaseGrid:
    """The cells of a plan by `step` of the base grid, with each step's `mass` in a sector."""

    def __init__(self, cells: Cells, edges: Floats) -> None:
        self.cells, self.step = cells, base_steps(cells, edges)
        self.mass = np.zeros((edges.size - 1, cells.mass.shape[1]))
        np.add.at(self.mass, self.step, cells.mass)
        self._seen = np.bincount(self.step, cells.angle.seen, edges.size - 1) > 0

    def wanted(self, everywhere: bool) -> Bools:
        """Mark the steps whose noise must be drawn."""
        return (self._seen | everywhere) & (self.mass[:, 0] > 0)

    @cached_property
    def _choices(self) -> tuple[_ChoiceByMass, _ChoiceByMass, Ints]:
        """The choice of a time cell, that of an angle cell, and the order of the second."""
        angle, mass = self.cells.angle, self.cells.mass
        outwards = np.lexsort((np.abs(angle.middle).round(_DISTANCE_DECIMALS), angle.time_cell))
        _, first, time_cell = np.unique(angle.time_cell, return_index=True, return_inverse=True)
        of_time_cells = np.add.reduceat(mass, first)
        in_time = _ChoiceByMass(self.step[first], of_time_cells, self.mass)
        return in_time, _ChoiceByMass(time_cell, mass[outwards], of_time_cells), outwards

    def angle_cell(self, step: Ints, sector: Ints, uniform: Floats) -> Ints:
        """Find the angle cell in which a jump falls.

        It keeps its time and its distance from the output angle when the cells are cut anew.
        """
        in_time, in_angle, outwards = self._choices
        time_cell = in_time(step, sector, uniform)
        return outwards[in_angle(time_cell, sector, np.modf(uniform * 2**_TIME_CELL_BITS)[0])]


class GammaJumps:
    """Sparse Gamma noise that is alike all round, fixed by the seed.

    Each jump in turn takes a share 1 − U^(1/mass) of what is left of a total. At a small mass the
    first one or two take all of it, so the work does not grow with the number of cells. `share` is
    each step's `share_of_a_set`.
    """

    def __init__(self, grid: BaseGrid, share: Floats) -> None:
        self._grid, self._mass = grid, grid.mass[:, 0]
        exponent = np.clip(_RARE * share / (self._mass + TINY), *_EXPONENTS)
        self._least, self._least_uniform = np.exp(-exponent), np.exp(-exponent * self._mass)

    def values(self, key: Keys, everywhere: bool = False) -> Floats:
        """Draw L as (angle cells, sectors). Cells that are not seen are right only `everywhere`."""
        n, wanted = self._grid.cells.n_angles, np.flatnonzero(self._grid.wanted(everywhere))
        values = np.zeros((self._grid.step.size, n))
        for part in chunks(wanted.size, CHUNK // (2 * n)):
            steps = wanted[part]
            for_totals, for_splits = (
                RowStreams(mixed(mixed(key, use), steps), n) for use in (FOR_TOTALS, FOR_SPLITS)
            )
            totals = GammaLaw().total(self._mass[steps, None], for_totals)
            felt = np.flatnonzero(totals > self._least[steps, None])
            step, sector = steps[felt // n], felt % n
            self._break_sticks(totals.take(felt), step, sector, for_splits.at(felt), values)
        return values

    def _break_sticks(
        self, left: Floats, step: Ints, sector: Ints, streams: Streams, values: Floats
    ) -> None:
        """Add the jumps of the totals `left` to the cells' `values`."""
        while left.size:
            checkpoint()
            cell = self._grid.angle_cell(step, sector, streams.uniform())
            # What a jump leaves is most often too small to work out.
            uniform = streams.uniform()
            more = np.flatnonzero(uniform > self._least_uniform[step])
            rest = left[more] * uniform[more] ** (1 / self._mass[step[more]])
            felt = rest > self._least[step[more]]
            more, rest = more[felt], rest[felt]
            left[more] -= rest
            np.add.at(values.ravel(), cell * values.shape[1] + sector, left)
            left, step, sector, streams = rest, step[more], sector[more], streams.at(more)


class GMeasureJumps:
    """A G-measure that the seed fixes, with `count[i]` jumps expected in a sector of step i.

    A jump's place and level depend on neither the index nor the sets, so it stays when they move.
    """

    def __init__(self, cells: Cells, edges: Floats, law: Tempered, count: Floats) -> None:
        self._law, self._count = law, count
        self._grid = grid = BaseGrid(cells, edges)
        self._rest = rest = law.rest(count[grid.step, None] / grid.mass[grid.step])
        self._small_jumps = SplitTotals(cells, edges, rest.bridge, cells.mass * rest.growth)

    def values(self, key: Keys, everywhere: bool = False) -> Floats:
        """Draw L as (angle cells, sectors). Cells that are not seen are right only `everywhere`."""
        law, grid, n = self._law, self._grid, self._grid.cells.n_angles
        values = self._small_jumps.values(key, everywhere)
        values *= self._rest.size
        values += self._rest.drift * grid.cells.mass
        # Jumps come in bands of one a sector, so that more bands leave the first ones as they are.
        steps, bands = expand(np.ceil(self._count * grid.wanted(everywhere)).astype(np.int64))
        keys = mixed(mixed(mixed(key, FOR_JUMPS), steps), bands)
        sizes = counts.poisson_quantile(EntryStreams(keys).uniform(), np.full(steps.size, float(n)))
        mass = np.broadcast_to(grid.mass, (len(grid.mass), n))
        for part in chunks(steps.size, CHUNK // (_ARRAYS * n)):
            checkpoint()
            band, rank = expand(sizes[part].astype(np.int64))
            streams, step = EntryStreams(mixed(keys[part][band], rank)), steps[part][band]
            arrival = bands[part][band] + streams.uniform()
            # One number has digits enough for the sector, the time cell and the angle cell.
            within, sector = np.modf(streams.uniform() * n)
            sector = sector.astype(np.int64)
            gamma = GammaLaw().total(np.full(step.size, law.shape), streams)
            jumps = law.jumps(arrival / mass[step, sector], gamma) * (arrival < self._count[step])
            np.add.at(values.ravel(), grid.angle_cell(step, sector, within) * n + sector, jumps)
        return values


def draw_g_measure(
    law: Tempered, count: Floats, mass: Floats, shape: tuple[int, ...], rng: np.random.Generator
) -> Floats:
    """Draw L afresh as (angle cells, realisations, sectors), each expecting `count` jumps."""
    level = count[:, None, None] / mass
    rest = law.rest(level)
    values = rest.bridge.draw(mass * rest.growth, shape, rng)
    values *= rest.size
    values += rest.drift * mass
    length = shape[1] * shape[2]
    rounds = math.ceil(count.sum() * length / CHUNK)
    for _ in range(rounds):
        checkpoint()
        cell = np.repeat(np.arange(shape[0]), rng.poisson(count * length / rounds))
        place = rng.integers(length, size=cell.size)
        levels = level[cell, 0, place % level.shape[2]] * rng.random(cell.size)
        gamma = rng.standard_gamma(law.shape, cell.size)
        np.add.at(values.ravel(), cell * length + place, law.jumps(levels, gamma))
    return values
