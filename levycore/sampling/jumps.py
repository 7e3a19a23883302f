"""The noise of a G-measure: its largest jumps one by one, and one variate a cell for the rest."""

import math

import numpy as np

from levycore._support.arrays import Floats, chunks, expand, log_spaced, wrapped
from levycore._support.checkpoint import checkpoint
from levycore._support.limits import MAX_JUMPS
from levycore.numerics import counts
from levycore.numerics.general import Tempered
from levycore.numerics.laws import GammaLaw
from levycore.numerics.streams import EntryStreams, Keys, mixed
from levycore.process.process import Process
from levycore.process.terms import Term
from levycore.sampling.cells import Cells
from levycore.sampling.noise import FixedNoise
from levycore.sampling.places import Places
from levycore.sampling.summation import CHUNK

# Shares of a set's depth and half-width, finer near 0, where a weight is most often concentrated.
_CUTS = np.append(0, 2.0 ** np.arange(-9, 1))
_SHARES, _STEPS = (_CUTS[1:] + _CUTS[:-1]) / 2, np.diff(_CUTS)
_MOST_FRAMES = 32


def _extent(term: Term, t: Floats) -> tuple[Floats, Floats]:
    """The width and the duration of a box as concentrated as the weight; 0 for an empty set."""
    first, last = term.window(t)
    depth = np.maximum(last - first, 0)[:, None, None]
    t, s = t[:, None, None], last[:, None, None] - depth * _SHARES[:, None]
    half_width, live = np.zeros(s.shape), depth[:, 0, 0] > 0
    half_width[live] = term.width(t[live], s[live])
    t, s, d = np.broadcast_arrays(t, s, half_width * _SHARES)
    weight, inside = np.zeros(d.shape), d > 0
    theta = wrapped(d[inside])
    weight[inside] = np.abs(term.value(t[inside], np.zeros(theta.size), theta, s[inside]))
    weight /= weight.max(axis=(1, 2), keepdims=True) + 1e-300
    lines, squares = ((weight**n * 2 * half_width) @ _STEPS for n in (1, 2))
    whole = (lines @ _STEPS) ** 2
    duration = whole / (lines**2 @ _STEPS + 1e-300)
    return whole / (squares @ _STEPS * duration + 1e-300), duration * depth[:, 0, 0]


def share_of_a_set(
    process: Process, times: Floats, start: Floats, length: Floats, span: Floats | float
) -> Floats:
    """How much of the smallest set that sees it each cell makes up; it is `span` radians wide.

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
    return share * span


def affordable(count: Floats, n_angles: int) -> tuple[Floats, bool]:
    """The numbers of jumps in a cell of each row, within the limit; and whether it bit."""
    most = float(count.max(initial=0))
    while np.minimum(count, most).sum() * n_angles > MAX_JUMPS:
        most /= 2
    return np.minimum(count, most), bool(most < count.max(initial=0))


def draw_with_jumps(
    law: Tempered, count: Floats, mass: Floats, shape: tuple[int, ...], rng: np.random.Generator
) -> Floats:
    """L of cells (rows, realisations, angles), with `count` jumps expected in a cell of a row."""
    level = count[:, None, None] / mass
    rest = law.rest(level)
    values = rest.bridge.draw(mass * rest.growth, shape, rng)
    values *= rest.size
    values += rest.drift * mass
    length = shape[1] * shape[2]
    rounds = math.ceil(count.sum() * length / CHUNK)
    for _ in range(rounds):
        checkpoint()
        row = np.repeat(np.arange(shape[0]), rng.poisson(count * length / rounds))
        place = rng.integers(length, size=row.size)
        levels = level[row, 0, place % level.shape[2]] * rng.random(row.size)
        gamma = rng.standard_gamma(law.shape, row.size)
        np.add.at(values.ravel(), row * length + place, law.jumps(levels, gamma))
    return values


class FixedJumps:
    """As `FixedNoise`, with `count[i]` jumps expected in each cell of row i of the base grid.

    A jump's place and level depend on neither the index nor the sets, so it stays when they move.
    """

    def __init__(self, cells: Cells, edges: Floats, law: Tempered, count: Floats) -> None:
        self.cells, self.law, self.count = cells, law, count
        self._places = places = Places(cells, edges)
        self.base = places.base
        self._rest = rest = law.rest(count[self.base, None] / places.mass[self.base])
        self._fixed = FixedNoise(cells, edges, rest.bridge, cells.mass * rest.growth)

    def values(self, key: Keys, everywhere: bool = False) -> Floats:
        """L of each cell, as (rows, angles). Rows that no set sees are right only `everywhere`."""
        law, n, rest, places = self.law, self.cells.n_angles, self._rest, self._places
        values = self._fixed.values(key, everywhere)
        values *= rest.size
        values += rest.drift * self.cells.mass
        # Jumps come in bands of one a cell, so that more bands leave the first ones as they are.
        wanted = (places.seen | everywhere) & (places.mass[:, 0] > 0)
        base, band = expand(np.ceil(self.count * wanted).astype(np.int64))
        keys = mixed(mixed(mixed(key, 3), base), band)
        sizes = counts.poisson_quantile(EntryStreams(keys).uniform(), np.full(base.size, float(n)))
        for part in chunks(base.size, CHUNK // (4 * n)):
            checkpoint()
            group, rank = expand(sizes[part].astype(np.int64))
            streams, row = EntryStreams(mixed(keys[part][group], rank)), base[part][group]
            arrival = band[part][group] + streams.uniform()
            # One number has digits enough for the output angle, the time and the lane.
            when, column = np.modf(streams.uniform() * n)
            column = column.astype(np.int64)
            own = column if places.mass.shape[1] > 1 else np.zeros_like(column)
            gamma = GammaLaw().total(np.full(row.size, law.shape), streams)
            jumps = law.jumps(arrival / places.mass[row, own], gamma) * (arrival < self.count[row])
            np.add.at(values.ravel(), places.rows(row, column, when) * n + column, jumps)
        return values
