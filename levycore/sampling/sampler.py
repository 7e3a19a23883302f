"""Single runs and ensembles of a model on one grid."""

import os
import warnings
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import reduce
from operator import iadd

import numpy as np
from numpy.typing import ArrayLike

from levycore._support import limits
from levycore._support.arrays import CHUNK, Floats, angle_grid
from levycore._support.budget import default_work_limit
from levycore._support.lazy import cached_property
from levycore._support.seeds import Seed, seed_number
from levycore.errors import AccuracyWarning
from levycore.numerics.laws import Bridge
from levycore.numerics.streams import Keys, mixed, seed_key
from levycore.process.process import Process
from levycore.profiles import Profiles, grid_in_words
from levycore.sampling.bridges import base_edges
from levycore.sampling.noise import FixedNoise, FreshNoise, Noise
from levycore.sampling.plan import ALLOWED_ERROR, Plan, make_plan

# Rough seconds to draw one variate, and to turn one value of the field into a radius.
_VARIATE, _FINISH = 30e-9, 10e-9
# The later parts of a basis mix the seed's key with numbers from this on, clear of all other uses.
_FOR_PARTS = 100
# Objects are numbered by 64-bit integers, with room for a batch after the last start.
_LAST_START = 2**62

# A part of the basis: its plan, and the noise in that plan's cells.
_Fixed = tuple[Plan, FixedNoise]
_Fresh = tuple[Plan, FreshNoise]


def available_cores() -> int:
    """Count the cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Sampler:
    """A plan that simulates one model at `times` and `n_angles`, as `Model.sampler` returns it.

    Several threads may share it. Each part of the basis has its own cells and noise, and their
    fields add.

    Examples
    --------
    >>> sampler = lv.Model(lv.Poisson(), lv.Kernel(0.25, depth=4)).sampler([5, 10], 90)
    >>> sampler
    <Sampler: 2 times from 5 to 10, 90 angles>
    """

    def __init__(self, process: Process, times: ArrayLike, n_angles: int) -> None:
        self.times = limits.output_times(times, process.start)
        self._elapsed = self.times - process.start
        self.n_angles = limits.whole_number("n_angles", n_angles, 1, limits.MAX_ANGLES)
        limits.check_output_size(1, self.times.size, self.n_angles)
        self._process = process
        self._parts = [replace(process, parts=(part,)) for part in process.parts]
        # Single runs and ensembles have plans of their own, made when they are first needed.
        self._fixed: list[_Fixed] = []
        self._fresh: list[_Fresh] = []

    def __repr__(self) -> str:
        return f"<Sampler: {grid_in_words(self.times, self.n_angles)}>"

    def _plan(self, part: Process, edges: Floats) -> Plan:
        with default_work_limit(), np.errstate(over="ignore", invalid="ignore"):
            return make_plan(part, len(self._parts), self._elapsed, self.n_angles, edges)

    def _for_runs(self) -> list[_Fixed]:
        """Plan each part of the basis for single runs, unless that is done."""
        if not self._fixed:
            edges = base_edges(self._elapsed[-1])
            plans = [(part, self._plan(part, edges)) for part in self._parts]
            self._fixed = [
                (plan, FixedNoise(part, self._elapsed, plan.cells, edges)) for part, plan in plans
            ]
        return self._fixed

    def _for_ensembles(self) -> list[_Fresh]:
        """Plan each part of the basis for ensembles, unless that is done."""
        if not self._fresh:
            plans = [(part, self._plan(part, np.zeros(0))) for part in self._parts]
            self._fresh = [
                (plan, FreshNoise(part, self._elapsed, plan.cells)) for part, plan in plans
            ]
        return self._fresh

    def _keys(self, seed: Seed) -> list[Keys]:
        """Give each part of the basis a key. The first has the noise that it would have alone."""
        key = seed_key(seed_number(seed))
        return [key, *(mixed(key, _FOR_PARTS + n) for n in range(1, len(self._parts)))]

    @property
    def cost(self) -> float:
        """Rough seconds that one realisation takes, by whichever plan is at hand."""
        return self._cost(self._fresh or self._fixed or self._for_ensembles())

    @property
    def cost_of_run(self) -> float:
        """Rough seconds that `run` takes. Unlike `cost`, this never plans an ensemble."""
        return self._cost(self._for_runs())

    def _cost(self, planned: Sequence[_Fixed | _Fresh]) -> float:
        seconds = _FINISH * self.times.size * self.n_angles
        for part, (plan, _) in zip(self._parts, planned, strict=True):
            variates = 1 if isinstance(part.basis.law, Bridge) else 2
            seconds += _VARIATE * variates * plan.cells.angle.size * self.n_angles
            seconds += sum(term.operator.cost for field in plan.fields for term in field.terms)
        return seconds

    @cached_property
    def _form(self) -> tuple[Floats, Floats, Floats | None]:
        """The factor, the offset and the rate's trend, each (times, 1, 1 or angles)."""
        process = self._process
        phi = angle_grid(self.n_angles)[: 1 if process.isotropic else None]
        t, phi = np.broadcast_arrays(self._elapsed[:, None, None], phi)
        if not process.accumulates:
            return process.factor(t, phi), process.offset(t, phi), None
        # Summing the steps keeps the radius from shrinking by rounding.
        before = np.concatenate([np.zeros(t[:1].shape), t[:-1]])
        offset = process.offset(before[:1], phi[:1]) + np.cumsum(process.growth(before, t, phi), 0)
        return process.factor(t, phi), offset, process.rate_trend(t, phi)

    def _radii(self, noises: Iterable[tuple[Plan, Floats]]) -> list[Floats]:
        """Sum each part's noise by its plan, and apply the form: R = factor · (offset + X), or
        factor · exp(offset + X).

        Returns the radius, then the rate if there is one; each (realisations, times, angles).
        """
        process, (factor, offset, trend) = self._process, self._form
        with np.errstate(over="ignore", invalid="ignore"):
            parts = ([field(noise) for field in plan.fields] for plan, noise in noises)
            radius, *rates = reduce(lambda total, part: list(map(iadd, total, part)), parts)
            radius += offset
            if process.logarithmic:
                np.exp(radius, out=radius)
            radius *= factor
            fields = [radius, *(rate + trend for rate in rates if trend is not None)]
        return [process.finite(field, "radius").swapaxes(0, 1) for field in fields]

    def _profiles(self, planned: Sequence[_Fixed | _Fresh], fields: list[Floats]) -> Profiles:
        """Wrap up the radius and the rate, with a warning if a limit broke a promise."""
        notes = []
        worst = max((plan for plan, _ in planned), key=lambda plan: plan.error)
        if worst.error > ALLOWED_ERROR:
            notes.append(
                f"Simulated covariances are off by about {worst.error:.1%} of the variance, as the "
                f"limits on size allow no finer noise; {worst.remedy}."
            )
        if any(noise.short_of_jumps for _, noise in planned):
            notes.append(
                "The G-measure's mean, variance and skewness are right, but its law may be off by "
                "more than 0.005, as the limits on size allow no more jumps; use a lower index or "
                "a larger ambit set."
            )
        for note in notes:
            warnings.warn(note, AccuracyWarning, stacklevel=4)
        if self._process.accumulates and len(fields) == 1:
            notes.append("The weight's pole leaves the rate itself no variance, so it is left out.")
        rate = fields[1] if len(fields) > 1 else None
        return Profiles(self.times, fields[0], rate, tuple(notes))

    def run(self, seed: Seed) -> Profiles:
        """Simulate one object.

        Parameters
        ----------
        seed
            A whole number, a NumPy `Generator`, or None for fresh noise. A number fixes the
            noise, so that a small change of the model deforms the object only a little.

        Returns
        -------
        Profiles
            The radii, as (times, angles).

        Examples
        --------
        >>> sampler = lv.Model(lv.Poisson(), lv.Kernel(0.25, depth=4)).sampler([5, 10], 90)
        >>> sampler.run(seed=1).radius.shape
        (2, 90)
        """
        keyed = zip(self._keys(seed), self._for_runs(), strict=True)
        fields = self._radii((plan, noise.values(key)) for key, (plan, noise) in keyed)
        return self._profiles(self._fixed, [field[0] for field in fields])

    def noise(self, seed: Seed) -> Noise:
        """Give the noise that `run` sums for the same seed.

        Parameters
        ----------
        seed
            A whole number, a NumPy `Generator`, or None for fresh noise.

        Returns
        -------
        Noise
            The noise in each cell, and the points of a Poisson basis.

        Examples
        --------
        >>> sampler = lv.Model(lv.Poisson(), lv.Kernel(0.25, depth=4)).sampler([5, 10], 90)
        >>> theta, s = sampler.noise(seed=1).points.T[:2]
        >>> bool(0 <= s.min() < s.max() <= 10)
        True
        """
        keyed = zip(self._keys(seed), self._for_runs(), strict=True)
        parts = tuple(noise.on_base_grid(key) for key, (_, noise) in keyed)
        return parts[0] if len(parts) == 1 else Noise.of_sum(parts)

    def draw(self, seed: Seed, start: int, count: int, threads: int = 1) -> Profiles:
        """Simulate a batch of the independent objects of an ensemble.

        An object is the same whatever the batch it is drawn in and the number of threads.

        Parameters
        ----------
        seed
            A whole number, a NumPy `Generator`, or None for fresh noise. It names the ensemble,
            so give the same number for each batch.
        start, count
            The number of the first object, from 0, and how many to draw.
        threads
            The number of cores to use.

        Returns
        -------
        Profiles
            The radii, as (count, times, angles).

        Examples
        --------
        >>> sampler = lv.Model(lv.Poisson(), lv.Kernel(0.25, depth=4)).sampler([5, 10], 90)
        >>> batch, later = sampler.draw(0, start=0, count=5), sampler.draw(0, start=3, count=2)
        >>> np.array_equal(batch[3:].radius, later.radius)
        True
        """
        seed, start = seed_number(seed), limits.whole_number("start", start, 0, _LAST_START)
        count = limits.whole_number("count", count, 1, limits.MAX_VALUES)
        threads = limits.whole_number("threads", threads, 1, limits.MAX_THREADS)
        limits.check_output_size(count, self.times.size, self.n_angles)
        planned = self._for_ensembles()
        # Small objects are drawn in blocks, whose size depends on the plans alone.
        n_cells = max(plan.cells.angle.size for plan, _ in planned)
        size = max(CHUNK // ((n_cells + self.times.size) * self.n_angles), 1)
        n_fields = min(len(plan.fields) for plan, _ in planned)
        fields = [np.empty((count, self.times.size, self.n_angles)) for _ in range(n_fields)]

        def draw_block(block: int) -> None:
            seeds = np.random.SeedSequence(seed, spawn_key=[block])
            rng, first = np.random.Generator(np.random.SFC64(seeds)), block * size
            drawn = self._radii((plan, noise.values(rng, size)) for plan, noise in planned)
            low, high = max(first, start), min(first + size, start + count)
            for field, values in zip(fields, drawn, strict=True):
                field[low - start : high - start] = values[low - first : high - first]

        blocks = range(start // size, (start + count - 1) // size + 1)
        if min(threads, len(blocks)) == 1:
            # In the caller's own thread, its checkpoints are heard.
            for block in blocks:
                draw_block(block)
        else:
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(draw_block, blocks))
        return self._profiles(planned, fields)
