"""One independent part of a basis on one grid: its plans, and the noise in their cells."""

from functools import cached_property

import numpy as np

from levycore._support.arrays import Floats
from levycore._support.budget import default_work_limit
from levycore.process.process import Process
from levycore.sampling.noise import FixedNoise, Noise, base_edges
from levycore.sampling.plan import Plan, make_plan
from levycore.sampling.summation import sparse


class NoiseSource:
    """`process` has just this part, which is part `number` of the whole basis.

    Single runs and ensembles each have a plan, made when it is first needed.
    """

    def __init__(self, process: Process, number: int, times: Floats, n_angles: int) -> None:
        self.process, self.number, self.times, self.n_angles = process, number, times, n_angles
        self.plans: dict[bool, Plan] = {}
        self._edges = base_edges(times[-1])

    def plan(self, single: bool) -> Plan:
        if single not in self.plans:
            edges = self._edges if single else np.zeros(0)
            with default_work_limit(), np.errstate(over="ignore", invalid="ignore"):
                self.plans[single] = make_plan(self.process, self.times, self.n_angles, edges)
        return self.plans[single]

    @cached_property
    def _fixed(self) -> FixedNoise:
        return FixedNoise(self.plan(True).cells, self._edges, self.process.basis.law, self.number)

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
        return self._fields(self.plan(True), self._fixed.values(seed)[:, None])

    def draw(self, rng: np.random.Generator, count: int) -> list[Floats]:
        """The fields of `count` independent objects."""
        plan = self.plan(False)
        shape = plan.cells.mass.shape[0], count, self.n_angles
        return self._fields(plan, self.process.basis.law.draw(plan.cells.mass[:, None], shape, rng))

    def noise(self, seed: int) -> Noise:
        """The noise that `run(seed)` integrates."""
        fixed = self._fixed
        values = fixed.values(seed, everywhere=True)
        points = fixed.points(values, seed) if self.process.basis.law.counts_points else None
        rows = np.arange(fixed.base.size)
        totals = sparse(fixed.base, rows, np.ones(rows.size), (self._edges.size - 1, rows.size))
        field = totals @ self._sized(self.plan(True), values[:, None])[:, 0]
        return Noise(self._edges, field, points)
