"""The standard law L on the nodes of each time cell, for one part of a basis.

An ensemble draws each L afresh. In a single run the seed fixes totals on a base grid that depends
on neither Θ nor T: steps of time, by the coarsest nodes. The law's bridge shares each total among
the time cells of its step, and then halves it down to the nodes. So finer nodes show the same
noise, and a small change of the model deforms the object only a little.

A G-measure has no bridge. Its largest jumps are drawn one by one, and the rest has one.
"""

import math
from collections.abc import Iterator

import numpy as np

from levycore._support.arrays import CHUNK, TINY, Floats, Ints, chunks, sums
from levycore._support.checkpoint import checkpoint
from levycore._support.limits import MAX_JUMPS
from levycore.numerics.general import Tempered
from levycore.numerics.laws import Bridge, GammaLaw
from levycore.numerics.streams import EntryStreams, Keys, RowStreams, mixed
from levycore.solids.caps import SPHERE
from levycore.solids.plan import BASE_LEVEL, Layer, Plan

# What the seed's key is mixed with, to give independent numbers for each purpose.
_FOR_TOTALS, _FOR_TIME, _FOR_SPACE, _FOR_JUMPS = range(4)
_FEWEST_STEPS, _SHORTEST_RUN = 32, 1e-290
# A cell's place in its step is a binary number of so many digits.
_TIME_BITS = 52
# The samplers need positive masses.
_LEAST_MASS = 1e-100
# A Poisson count is below its mean plus so many times (1 + its standard deviation).
_AMPLE = 8


def base_edges(end: float) -> Floats:
    """Cut time into the base grid's steps: a power of two, so that whole times fall on edges."""
    step = 2.0 ** math.floor(math.log2(max(end, _SHORTEST_RUN) / _FEWEST_STEPS))
    return np.append(np.arange(math.ceil(end / step)) * step, end)


class NodeNoise:
    """The noise of a plan. It is fixed on the base grid of `edges`, unless there are none.

    It is `short_of_jumps` if a limit left a G-measure with too few.
    """

    def __init__(self, plan: Plan, edges: Floats) -> None:
        self.plan, self._edges, self.short_of_jumps = plan, edges, False
        self._s, law = plan.shells.cells.s, plan.process.basis.law
        self._mass = self._bridged_mass = np.maximum(plan.shells.mass, _LEAST_MASS)
        self._step = np.arange(self._s.size)
        if edges.size:
            self._step = np.minimum(np.searchsorted(edges, self._s, "right"), edges.size - 1) - 1
        self._seen = np.unique(self._step[plan.shells.weight.any(axis=(0, 2))])
        self._tempered = law if isinstance(law, Tempered) and not law.bridge else None
        if self._tempered:
            self._jump_level = self._jump_levels(self._tempered)
            self._rest = self._tempered.rest(self._jump_level[self._step])
            self._bridged_mass = self._mass * self._rest.growth

    def _jump_levels(self, law: Tempered) -> Floats:
        """Find for each step how many jumps a unit of mass needs, by the least set that sees it."""
        shells = self.plan.shells
        squares = (shells.weight / (np.abs(shells.weight).max((1, 2), keepdims=True) + TINY)) ** 2
        second, fourth = (shells.by_shell(w) @ shells.areas for w in (squares, squares**2))
        needed = law.jumps_needed * fourth / (second**2 + TINY)
        levels = np.zeros(self._step.max(initial=0) + 1)
        np.maximum.at(levels, self._step, (squares.any(axis=2) * needed[:, None]).max(axis=0))
        mass = SPHERE * sums(self._step, self._mass, levels.size) + TINY
        counts = levels * mass
        while counts.sum() > MAX_JUMPS:
            counts, self.short_of_jumps = np.minimum(counts, counts.max() / 2), True
        return np.asarray(counts / mass)

    def _bridge(self, cells: Ints) -> Bridge:
        basis = self.plan.process.basis
        law = basis.law_at(basis.skew(s=self._s[cells])[:, None] if basis.skew else None)
        return law.bridge or self._rest.bridge

    def values(self, key: Keys) -> Iterator[tuple[Layer, Floats]]:
        """Yield each layer, with L as (cells, nodes)."""
        rng = np.random.default_rng(key)
        on_base = dict(self._on_base_grid(key)) if self._edges.size else {}
        for layer in self.plan.layers:
            count = 2**layer.level
            values = np.empty((layer.cells.size, count))
            for part in chunks(layer.cells.size, CHUNK // count):
                checkpoint()
                cells = layer.cells[part]
                bridge, mass = self._bridge(cells), self._bridged_mass[cells, None] * SPHERE / count
                if self._edges.size:
                    state = self._halved(on_base, cells, layer.level)
                else:
                    state = bridge.draw(mass[:, None], (cells.size, 1, count), rng)[..., 0, :]
                values[part] = bridge.value(state, mass)
            if self._tempered:
                self._add_jumps(self._tempered, values, layer.cells, key)
            yield layer, values

    @property
    def _usual_mass(self) -> float:
        """The mass of a cell of the base grid, by which a bridge chooses its method."""
        return float(np.bincount(self._step, self._bridged_mass).max() * SPHERE / 2**BASE_LEVEL)

    def _on_base_grid(self, key: Keys) -> Iterator[tuple[int, tuple[Keys, Floats]]]:
        """Yield each time cell of the steps that are seen, with a name and its coarsest state."""
        count, edges, step = 2**BASE_LEVEL, self._edges, self._step
        mass, bridge = self._bridged_mass * SPHERE / count, self._bridge(self._seen[:0])
        share = (self._s - edges[step]) / np.diff(edges)[step]
        place = (share * 2**_TIME_BITS).astype(np.int64) + np.arange(step.size)  # without ties
        usual = self._usual_mass

        def shared(
            cells: Ints, name: Keys, state: Floats
        ) -> Iterator[tuple[int, tuple[Keys, Floats]]]:
            if cells.size == 1:
                yield int(cells[0]), (name, state)
                return
            # A split is keyed by the roundest time in its range, so cuts elsewhere leave it alone.
            first, last = place[cells[[0, -1]]].tolist()
            digits = (first ^ last).bit_length() - 1
            border = last >> digits << digits
            halves = cells[place[cells] < border], cells[place[cells] >= border]
            left, right = (np.full((1, 1), mass[half].sum()) for half in halves)
            own = mixed(mixed(mixed(key, _FOR_TIME), int(step[cells[0]])), digits)
            own = mixed(own, border)
            states = bridge.split(state, left, right, RowStreams(own, count), usual)
            # The larger half keeps the name, and with it the pattern on finer nodes.
            names = (name, own) if left > 1.5 * right else (own, name)
            for each in zip(halves, names, states, strict=True):
                yield from shared(*each)

        for part in chunks(self._seen.size, CHUNK // count):
            steps = self._seen[part]
            names = mixed(mixed(key, _FOR_TOTALS), steps)
            totals = bridge.total(
                sums(step, mass, edges.size)[steps, None], RowStreams(names, count)
            )
            for i, number in enumerate(steps):
                checkpoint()
                yield from shared(np.flatnonzero(step == number), names[[i]], totals[..., [i], :])

    def _halved(self, on_base: dict[int, tuple[Keys, Floats]], cells: Ints, level: int) -> Floats:
        """Share the states of some time cells among the nodes of a finer level."""
        names, states = zip(*(on_base.pop(cell) for cell in cells.tolist()), strict=True)
        keys, state = mixed(np.concatenate(names), 2**32 + _FOR_SPACE), np.concatenate(states, -2)
        bridge, usual = self._bridge(cells), self._usual_mass
        for coarse in range(BASE_LEVEL, level):
            half = self._bridged_mass[cells, None] * SPHERE / 2 ** (coarse + 1)
            streams = RowStreams(mixed(keys, coarse), 2**coarse)
            halves = bridge.split(state, half, half, streams, usual / 2 ** (coarse - BASE_LEVEL))
            state = np.stack(halves, axis=-1).reshape(*state.shape[:-1], -1)
        return state

    def _add_jumps(self, law: Tempered, values: Floats, cells: Ints, key: Keys) -> None:
        """Turn the rest of a G-measure in some cells into the whole, in place."""
        count, rest = values.shape[1], self._rest
        values *= rest.size[cells, None]
        values += (rest.drift * self._mass)[cells, None] * SPHERE / count
        for step in np.unique(self._step[cells]).tolist():
            checkpoint()
            members = np.flatnonzero(self._step == step)
            so_far = np.cumsum(self._mass[members]) * SPHERE
            expected = self._jump_level[step] * so_far[-1]
            # The largest jumps come first, so that drawing more leaves them as they are.
            ranks = np.arange(int(expected + _AMPLE * (1 + math.sqrt(expected))))
            streams = EntryStreams(mixed(mixed(mixed(key, _FOR_JUMPS), step), ranks))
            arrival = np.cumsum(streams.exponential())
            cell = members[np.searchsorted(so_far, streams.uniform() * so_far[-1])]
            node = (streams.uniform() * count).astype(np.int64)
            gamma = GammaLaw().total(np.full(ranks.size, law.shape), streams)
            kept = (arrival < expected) & np.isin(cell, cells)
            jumps = law.jumps(arrival[kept] / so_far[-1], gamma[kept])
            np.add.at(values, (np.searchsorted(cells, cell[kept]), node[kept]), jumps)
