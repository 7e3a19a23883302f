"""Single runs and ensembles of a model on one grid."""

import os
import warnings
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, reduce
from operator import iadd

import numpy as np
from numpy.typing import ArrayLike

from levycore._support import limits
from levycore._support.arrays import Floats, angle_grid
from levycore._support.seeds import Seed, seed_number
from levycore.errors import AccuracyWarning
from levycore.process.process import Process
from levycore.profiles import Profiles, grid_in_words
from levycore.sampling.noise import Noise
from levycore.sampling.plan import ALLOWED_ERROR
from levycore.sampling.source import sources_of
from levycore.sampling.summation import CHUNK


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Sampler:
    """A plan that simulates one model at `times` and `n_angles`, as `Model.sampler` returns it.

    Several threads may share it. Each part of the basis has noise of its own, and their fields add.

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
        self._sources = sources_of(process, self._elapsed, self.n_angles)

    def __repr__(self) -> str:
        return f"<Sampler: {grid_in_words(self.times, self.n_angles)}>"

    @cached_property
    def _frame(self) -> tuple[Floats, Floats, Floats | None]:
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

    @property
    def cost(self) -> float:
        """Rough seconds that one realisation takes."""
        return sum(source.cost(list(source.plans) == [True]) for source in self._sources)

    @property
    def cost_of_run(self) -> float:
        """Rough seconds that `run` takes. Unlike `cost`, this never plans an ensemble."""
        return sum(source.cost(True) for source in self._sources)

    def _finished(self, parts: Iterable[list[Floats]]) -> list[Floats]:
        """The radius, then the rate in a rate form; each (realisations, times, angles)."""
        process, (factor, offset, trend) = self._process, self._frame
        with np.errstate(over="ignore", invalid="ignore"):
            radius, *rates = reduce(lambda a, b: list(map(iadd, a, b)), parts)
            radius += offset
            if process.logarithmic:
                np.exp(radius, out=radius)
            if (factor != 1).any():
                radius *= factor
            fields = [radius, *(rate + trend for rate in rates if trend is not None)]
        return [process.finite(field, "radius").swapaxes(0, 1) for field in fields]

    def _profiles(self, single: bool, fields: list[Floats]) -> Profiles:
        notes = []
        worst = max((source.plan(single) for source in self._sources), key=lambda plan: plan.error)
        if worst.error > ALLOWED_ERROR:
            notes.append(
                f"Simulated covariances are off by about {worst.error:.1%} of the variance, as the "
                f"limits on size allow no finer noise; {worst.remedy}."
            )
        if any(source.is_short_of_jumps(single) for source in self._sources):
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
        seed = seed_number(seed)
        fields = self._finished([source.run(seed) for source in self._sources])
        return self._profiles(True, [field[0] for field in fields])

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
        seed = seed_number(seed)
        found = {n: part for source in self._sources for n, part in source.noise(seed).items()}
        parts = tuple(found[number].later_by(self._process.start) for number in sorted(found))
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
        seed, start = seed_number(seed), limits.whole_number("start", start, 0, 2**62)
        count = limits.whole_number("count", count, 1, limits.MAX_VALUES)
        threads = limits.whole_number("threads", threads, 1, limits.MAX_THREADS)
        limits.check_output_size(count, self.times.size, self.n_angles)
        plans = [source.plan(False) for source in self._sources]
        n_rows = max(plan.cells.mass.shape[0] for plan in plans)
        # Small objects are drawn in blocks, whose size depends on the plan alone.
        size = max(CHUNK // ((n_rows + self.times.size) * self.n_angles), 1)
        fields = [np.empty((count, self.times.size, self.n_angles)) for _ in plans[0].channels]

        def fill(block: int) -> None:
            rng = np.random.Generator(
                np.random.SFC64(np.random.SeedSequence(seed, spawn_key=[block]))
            )
            parts = (source.draw(rng, size) for source in self._sources)
            first, end = max(block * size, start), min((block + 1) * size, start + count)
            for field, drawn in zip(fields, self._finished(parts), strict=True):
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
        return self._profiles(False, fields)
