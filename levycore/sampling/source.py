"""One independent part of a basis on one grid: its plans, and the noise in their cells."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from levycore._support.arrays import TAU, Floats
from levycore._support.budget import default_work_limit
from levycore.numerics.general import Tempered
from levycore.numerics.laws import Bridge
from levycore.numerics.streams import Keys, mixed, seed_key
from levycore.process.process import Process
from levycore.sampling.cells import Cells, angles_at
from levycore.sampling.jumps import FixedJumps, affordable, draw_with_jumps, share_of_a_set
from levycore.sampling.noise import FixedNoise, Noise, base_edges
from levycore.sampling.plan import Plan, make_plan
from levycore.sampling.summation import CHUNK, sparse


class NoiseSource:
    """`process` has just this part, which is part `number` of the whole basis.

    Single runs and ensembles each have a plan, made when it is first needed.
    """

    def __init__(self, process: Process, number: int, times: Floats, n_angles: int) -> None:
        self.process, self.number, self.times, self.n_angles = process, number, times, n_angles
        self.plans: dict[bool, Plan] = {}
        self.short_of_jumps = False
        self._edges = base_edges(times[-1])

    def plan(self, single: bool) -> Plan:
        if single not in self.plans:
            edges = self._edges if single else np.zeros(0)
            with default_work_limit(), np.errstate(over="ignore", invalid="ignore"):
                self.plans[single] = make_plan(self.process, self.times, self.n_angles, edges)
        return self.plans[single]

    def _bridge(self, cells: Cells, *axes: None) -> Bridge | None:
        """The exact sampler for the cells, with further `axes` between rows and angles."""
        basis, skew = self.process.basis, None
        if basis.skew:
            theta = angles_at(cells.rows.offset, self.n_angles)
            skew = basis.skew(s=cells.s[:, None], theta=theta)[:, *axes]
        return basis.law_at(skew).bridge

    def _jump_counts(self, law: Tempered, *cells: Any) -> Floats:
        """How many jumps to draw in each of the `cells`, given as `share_of_a_set` takes them."""
        if not law.jumps_needed:
            return np.zeros(cells[0].size)
        wanted = law.jumps_needed * share_of_a_set(self.process, self.times, *cells)
        count, short = affordable(wanted, max(self.n_angles, CHUNK // max(wanted.size, 1)))
        self.short_of_jumps |= short
        return count

    @cached_property
    def _fixed(self) -> FixedNoise | FixedJumps:
        cells, edges, law = self.plan(True).cells, self._edges, self.process.basis.law
        if isinstance(law, Tempered):
            # With at least one a cell, the same jumps stand out at every index.
            count = self._jump_counts(law, edges[:-1], np.diff(edges), TAU / self.n_angles)
            return FixedJumps(cells, edges, law, np.maximum(count, 1))
        bridge = self._bridge(cells)
        assert bridge
        return FixedNoise(cells, edges, bridge, cells.mass)

    @cached_property
    def _drawn(self) -> Callable[[tuple[int, ...], np.random.Generator], Floats]:
        """What fills the cells of an ensemble, given a shape and a generator."""
        cells, law = self.plan(False).cells, self.process.basis.law
        mass = cells.mass[:, None]
        if bridge := self._bridge(cells, None):
            return partial(_draw_exactly, bridge, mass)
        assert isinstance(law, Tempered)
        node, span = cells.rows.node, cells.rows.span * TAU / self.n_angles
        count = self._jump_counts(law, cells.nodes.start[node], cells.nodes.length[node], span)
        return partial(draw_with_jumps, law, count, mass)

    def _key(self, seed: int) -> Keys:
        """Each part of a sum has noise of its own; the first has that of a lone basis."""
        return mixed(seed_key(seed), 100 + self.number) if self.number else seed_key(seed)

    def _sized(self, plan: Plan, values: Floats) -> Floats:
        """Z of the cells from their L, in place; both are (rows, realisations, angles)."""
        basis, cells = self.process.basis, plan.cells
        if basis.centred and (mean := basis.law.cumulant(1)):
            values -= mean * cells.mass[:, None]
        if (cells.size != 1).any():
            values *= cells.size[:, None]
        return values

    def _fields(self, plan: Plan, values: Floats) -> list[Floats]:
        """X of the radius, then of the rate in a rate form; each (times, realisations, angles)."""
        with np.errstate(over="ignore", invalid="ignore"):
            noise = self._sized(plan, values)
            return [channel(noise) for channel in plan.channels]

    def run(self, seed: int) -> list[Floats]:
        """The fields of the one object whose noise `seed` fixes."""
        return self._fields(self.plan(True), self._fixed.values(self._key(seed))[:, None])

    def draw(self, rng: np.random.Generator, count: int) -> list[Floats]:
        """The fields of `count` independent objects."""
        plan = self.plan(False)
        shape = plan.cells.mass.shape[0], count, self.n_angles
        return self._fields(plan, self._drawn(shape, rng))

    def noise(self, seed: int) -> Noise:
        """The noise that `run(seed)` integrates."""
        fixed = self._fixed
        values = fixed.values(self._key(seed), everywhere=True)
        points = None
        if self.process.basis.law.counts_points and isinstance(fixed, FixedNoise):
            points = fixed.points(values, self._key(seed))
        rows = np.arange(fixed.base.size)
        totals = sparse(fixed.base, rows, np.ones(rows.size), (self._edges.size - 1, rows.size))
        field = totals @ self._sized(self.plan(True), values[:, None])[:, 0]
        if points is None:
            return Noise(self._edges, field, None)
        sizes = self.process.basis.size(theta=points[:, 0], s=points[:, 1])
        return Noise(self._edges, field, points, sizes)


def _draw_exactly(
    bridge: Bridge, mass: Floats, shape: tuple[int, ...], rng: np.random.Generator
) -> Floats:
    return bridge.value(bridge.draw(mass, shape, rng), mass)
