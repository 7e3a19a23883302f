"""Single runs and ensembles of a model on one grid."""

import os
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from levycore._support import limits
from levycore._support.arrays import Floats, angle_grid
from levycore._support.budget import default_work_limit
from levycore._support.seeds import Seed, seed_number
from levycore.errors import AccuracyWarning
from levycore.process.process import Process
from levycore.process.terms import Term
from levycore.profiles import Profiles
from levycore.sampling.noise import FixedNoise, Noise, base_edges
from levycore.sampling.plan import PROMISED_ERROR, Plan, make_plan
from levycore.sampling.summation import CHUNK, sparse


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _is_intricate(process: Process, term: Term) -> bool:
    """Whether the term's covariance needs an integral within an integral at each lag."""
    if term.series:
        return False
    profile = term.width_uses | term.shape_uses
    return ("s" in profile and bool(term.shape_uses)) or (process.accumulates and "t" in profile)


class Sampler:
    """Simulates one model at `times` and `n_angles`. Several threads may share it.

    Single runs and ensembles each have a plan, made when it is first needed.
    """

    def __init__(self, process: Process, times: ArrayLike, n_angles: int) -> None:
        self.times = limits.output_times(times)
        self.n_angles = limits.whole_number("n_angles", n_angles, 1, limits.MAX_ANGLES)
        limits.check_output_size(1, self.times.size, self.n_angles)
        self._process = process
        self._plans: dict[bool, Plan] = {}
        self._edges = base_edges(self.times[-1])

    def _plan(self, single: bool) -> Plan:
        if single not in self._plans:
            edges = self._edges if single else np.zeros(0)
            with default_work_limit(), np.errstate(over="ignore", invalid="ignore"):
                self._plans[single] = make_plan(self._process, self.times, self.n_angles, edges)
        return self._plans[single]

    @cached_property
    def _fixed_noise(self) -> FixedNoise:
        return FixedNoise(self._plan(True).cells, self._edges, self._process.basis.law)

    @cached_property
    def _frame(self) -> tuple[Floats, Floats, Floats | None]:
        """The factor, the offset and the rate's trend, each (times, 1, 1 or angles)."""
        process = self._process
        phi = angle_grid(self.n_angles)[: 1 if process.isotropic else None]
        t, phi = np.broadcast_arrays(self.times[:, None, None], phi)
        if not process.accumulates:
            return process.factor(t, phi), process.offset(t, phi), None
        # Summing the steps keeps the radius from shrinking by rounding.
        before = np.concatenate([np.zeros(t[:1].shape), t[:-1]])
        offset = process.offset(before[:1], phi[:1]) + np.cumsum(process.growth(before, t, phi), 0)
        return process.factor(t, phi), offset, process.rate_trend(t, phi)

    @property
    def cost(self) -> float:
        """Rough seconds that one realisation takes."""
        return self._plan(single=list(self._plans) == [True]).cost

    def _sized(self, plan: Plan, values: Floats) -> Floats:
        """Z of the cells from their L, in place; both are (rows, realisations, angles)."""
        basis, cells = self._process.basis, plan.cells
        if basis.centred and (mean := basis.law.cumulant(1)):
            values -= mean * cells.mass[:, None]
        if (cells.size != 1).any():
            values *= cells.size[:, None]
        return values

    def _fields(self, plan: Plan, values: Floats) -> list[Floats]:
        """The radius, then the rate in a rate form; each (realisations, times, angles)."""
        process, (factor, offset, trend) = self._process, self._frame
        with np.errstate(over="ignore", invalid="ignore"):
            noise = self._sized(plan, values)
            radius, *rates = (channel(noise) for channel in plan.channels)
            radius += offset
            if process.logarithmic:
                np.exp(radius, out=radius)
            radius *= factor
            fields = [radius] if trend is None else [radius, rates[0] + trend]
        return [process.finite(field, "radius").swapaxes(0, 1) for field in fields]

    def _profiles(self, plan: Plan, fields: list[Floats]) -> Profiles:
        notes = []
        if plan.error > PROMISED_ERROR:
            notes.append(
                f"Simulated covariances are off by about {plan.error:.1%} of the variance, as the "
                "limits on size allow no finer noise; use fewer times or angles."
            )
            warnings.warn(notes[0], AccuracyWarning, stacklevel=4)
        rate = fields[1] if len(fields) > 1 else None
        return Profiles(self.times, fields[0], rate, tuple(notes))

    def run(self, seed: Seed) -> Profiles:
        """One object. The seed fixes its noise, so a small change of model deforms it a little."""
        seed, plan = seed_number(seed), self._plan(True)
        values = self._fixed_noise.values(seed)[:, None]
        return self._profiles(plan, [field[0] for field in self._fields(plan, values)])

    def noise(self, seed: Seed) -> Noise:
        """The noise that `run(seed)` integrates."""
        seed, fixed = seed_number(seed), self._fixed_noise
        values = fixed.values(seed, everywhere=True)
        points = fixed.points(values, seed) if self._process.basis.law.counts_points else None
        rows = np.arange(fixed.base.size)
        totals = sparse(fixed.base, rows, np.ones(rows.size), (self._edges.size - 1, rows.size))
        field = totals @ self._sized(self._plan(True), values[:, None])[:, 0]
        return Noise(self._edges, field, points)

    def quick_covariance(self, frame: int, angle: int) -> Floats | None:
        """Cov(R at one frame and angle, R everywhere) from the plan, if theory would be slow.

        The cells are a rule of cubature for (11), good to 0.5%, and one pass gives every lag.
        """
        process = self._process
        if process.logarithmic or not any(_is_intricate(process, term) for term in process.terms):
            return None
        plan = self._plan(True)
        if plan.error > PROMISED_ERROR:
            return None
        cells, channel, factor = plan.cells, plan.channels[0], self._frame[0][:, 0]
        first, stencils = channel.stencils(frame, angle)
        weights = np.zeros((cells.mass.shape[0], self.n_angles))
        weights[first : first + len(stencils)] = stencils
        field = channel.linear((weights * cells.size**2 * cells.mass)[:, None])[:, 0]
        return np.asarray(field * factor * factor[frame, angle % factor.shape[1]])

    def draw(self, seed: Seed, start: int, count: int, threads: int = 1) -> Profiles:
        """`count` objects of the ensemble that `seed` names, from number `start` on.

        An object is the same whatever the batch it is drawn in and the number of threads.
        """
        seed, start = seed_number(seed), limits.whole_number("start", start, 0, 2**62)
        count = limits.whole_number("count", count, 1, limits.MAX_VALUES)
        threads = limits.whole_number("threads", threads, 1, 1024)
        limits.check_output_size(count, self.times.size, self.n_angles)
        plan = self._plan(False)
        n_rows = plan.cells.rows.node.size
        # Small objects are drawn in blocks, whose size depends on the plan alone.
        size = max(CHUNK // ((n_rows + self.times.size) * self.n_angles), 1)
        fields = [np.empty((count, self.times.size, self.n_angles)) for _ in plan.channels]

        def fill(block: int) -> None:
            rng = np.random.Generator(
                np.random.SFC64(np.random.SeedSequence(seed, spawn_key=[block]))
            )
            shape = n_rows, size, self.n_angles
            values = self._process.basis.law.draw(plan.cells.mass[:, None], shape, rng)
            first, end = max(block * size, start), min((block + 1) * size, start + count)
            for field, drawn in zip(fields, self._fields(plan, values), strict=True):
                field[first - start : end - start] = drawn[
                    first - block * size : end - block * size
                ]

        blocks = range(start // size, (start + count - 1) // size + 1)
        if min(threads, len(blocks)) == 1:
            for block in blocks:
                fill(block)
        else:
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(fill, blocks))
        return self._profiles(plan, fields)
