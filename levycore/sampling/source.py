"""Parts of a basis that share their plans: the cells, and the maps from them to the frames.

A plan knows only the mean and the variance of the noise. So all the parts that are the same
everywhere share the plan of one stand-in with their moments. Any other part has its own.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, reduce
from operator import iadd

import numpy as np

from levycore._support.arrays import Floats
from levycore._support.budget import default_work_limit
from levycore.bases import ResolvedBasis
from levycore.formula import Formula
from levycore.numerics import laws
from levycore.numerics.streams import Keys, mixed, seed_key
from levycore.process.process import Process
from levycore.sampling.cells import Cells
from levycore.sampling.filling import DrawnFilling, FixedFilling
from levycore.sampling.noise import Noise, base_edges
from levycore.sampling.plan import Plan, make_plan

# Activities further from 1 than this factor are left to the checks of a plan of their own.
_ORDINARY = 1e12


def _product(factors: tuple[Formula, ...]) -> float:
    return math.prod(float(factor()) for factor in factors) if factors else 0.0


def _stand_in(parts: Iterable[ResolvedBasis]) -> ResolvedBasis | None:
    """A Gamma or Gaussian basis with the mean and variance of these constant parts together."""
    mean = variance = 0.0
    for part in parts:
        activity, size = _product(part.activity), float(part.size())
        mean += _product(part.drift) + activity * size * part.law.cumulant(1) * (not part.centred)
        variance += activity * size * size
    if not 0 < variance < math.inf:
        return None
    activity, size = (mean * mean / variance, variance / mean) if mean else (1, math.sqrt(variance))
    if not 1 / _ORDINARY < activity < _ORDINARY:
        return None
    law = laws.GammaLaw() if mean else laws.NormalLaw()
    return ResolvedBasis(law, (Formula(activity, ()),), Formula(size, ()), (), False, "")


def sources_of(process: Process, times: Floats, n_angles: int) -> list["NoiseSource"]:
    numbered = dict(enumerate(process.parts))
    shared = {
        number: part
        for number, part in numbered.items()
        if not part.uses and 1 / _ORDINARY < _product(part.activity) < _ORDINARY
    }
    stand_in = _stand_in(shared.values()) if len(shared) > 1 else None
    groups = [(stand_in, shared)] if stand_in else []
    groups += [(part, {n: part}) for n, part in numbered.items() if not (stand_in and n in shared)]
    return [
        NoiseSource(replace(process, parts=(basis,)), parts, times, n_angles)
        for basis, parts in groups
    ]


class NoiseSource:
    """The `parts`, by their numbers in the whole basis, on the plans of the basis of `process`.

    Single runs and ensembles each have a plan, made when it is first needed.
    """

    def __init__(
        self, process: Process, parts: Mapping[int, ResolvedBasis], times: Floats, n_angles: int
    ) -> None:
        self.process, self.parts, self.times, self.n_angles = process, parts, times, n_angles
        self.plans: dict[bool, Plan] = {}
        self._edges = base_edges(times[-1])

    def plan(self, single: bool) -> Plan:
        if single not in self.plans:
            edges = self._edges if single else np.zeros(0)
            with default_work_limit(), np.errstate(over="ignore", invalid="ignore"):
                self.plans[single] = make_plan(self.process, self.times, self.n_angles, edges)
        return self.plans[single]

    def _apart(self, single: bool) -> Iterator[tuple[Process, Floats, Cells]]:
        """For each part: its process, the times, and the plan's cells with its masses and sizes."""
        planned, cells = self.process.basis, self.plan(single).cells
        for part in self.parts.values():
            own = cells
            if len(self.parts) > 1:
                mass = cells.mass * (_product(part.activity) / _product(planned.activity))
                own = replace(cells, mass=mass, size=cells.size / planned.size() * part.size())
            yield replace(self.process, parts=(part,)), self.times, own

    @cached_property
    def _fixed(self) -> list[FixedFilling]:
        return [FixedFilling(*part, self._edges) for part in self._apart(True)]

    @cached_property
    def _drawn(self) -> list[DrawnFilling]:
        return [DrawnFilling(*part) for part in self._apart(False)]

    def is_short_of_jumps(self, single: bool) -> bool:
        return any(part.short_of_jumps for part in (self._fixed if single else self._drawn))

    def _keyed(self, seed: int) -> Iterator[tuple[FixedFilling, Keys]]:
        """Each part of a sum has noise of its own; the first has that of a lone basis."""
        key = seed_key(seed)
        for number, filling in zip(self.parts, self._fixed, strict=True):
            yield filling, mixed(key, 100 + number) if number else key

    def _fields(self, plan: Plan, parts: Iterable[Floats]) -> list[Floats]:
        """X of the radius, then of the rate in a rate form; each (times, realisations, angles)."""
        with np.errstate(over="ignore", invalid="ignore"):
            noise = reduce(iadd, parts)
            # A lone part's drift is in its channels, but a stand-in has none.
            if len(self.parts) > 1 and (
                drift := sum(_product(p.drift) for p in self.parts.values())
            ):
                noise += plan.cells.mass[:, None] * (drift / _product(self.process.basis.activity))
            return plan(noise)

    def run(self, seed: int) -> list[Floats]:
        """The fields of the one object whose noise `seed` fixes."""
        return self._fields(self.plan(True), (part.values(key) for part, key in self._keyed(seed)))

    def draw(self, rng: np.random.Generator, count: int) -> list[Floats]:
        """The fields of `count` independent objects."""
        return self._fields(self.plan(False), (part.values(rng, count) for part in self._drawn))

    def noise(self, seed: int) -> dict[int, Noise]:
        """The noise that `run(seed)` integrates, for each part by its number."""
        noises = (part.noise(key) for part, key in self._keyed(seed))
        return dict(zip(self.parts, noises, strict=True))

    def cost(self, single: bool) -> float:
        """Rough seconds for one realisation; the general laws take about two plain variates."""
        plan = self.plan(single)
        variates = sum(1 if isinstance(p.law, laws.Bridge) else 2 for p in self.parts.values())
        return plan.cost + 3e-8 * (variates - 1) * len(plan.cells.mass) * self.n_angles
