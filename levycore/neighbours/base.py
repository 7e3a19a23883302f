"""What the neighbouring models share: checked parameters, seeds, limits and `Profiles`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from levycore._support import limits
from levycore._support.arrays import Floats
from levycore._support.seeds import Seed, seed_number
from levycore.errors import InputError, LimitError, shown
from levycore.profiles import Profiles

_OVERHEAD = 1_000  # the work of setting up one object or one frame


@dataclass(frozen=True)
class Neighbour(ABC):
    """A random set Y_t that grows from the origin; R_t(φ) is its outermost point on a ray."""

    def __post_init__(self) -> None:
        for field in fields(self):
            given = getattr(self, field.name)
            value = limits.finite_numbers(field.name, given)
            if value.ndim or not 1e-50 < value < 1e50:
                raise InputError(field.name, f"must be a positive number, not {shown(given)}")
            object.__setattr__(self, field.name, float(value))

    def simulate(
        self, times: ArrayLike, n_angles: int = 1000, seed: Seed = 0, size: int | None = None
    ) -> Profiles:
        """Grow one object, or several.

        Parameters
        ----------
        times
            The times at which to record the boundary, in increasing order.
        n_angles
            The number of rays.
        seed
            A whole number, a NumPy `Generator`, or None for fresh noise. A number fixes each
            object, whatever the times and angles.
        size
            The number of objects. By default there is one, with no axis for objects.

        Returns
        -------
        Profiles
            The outermost point of the object on each ray.

        Examples
        --------
        >>> lv.neighbours.Deijfen().simulate([2, 4], n_angles=90, size=3)
        <Profiles: 3 objects, 2 times from 2 to 4, 90 angles>
        """
        grid = limits.output_times(times)
        n_angles = limits.whole_number("n_angles", n_angles, 1, limits.MAX_ANGLES)
        count = 1 if size is None else limits.whole_number("size", size, 1, limits.MAX_VALUES)
        limits.check_output_size(count, grid.size, n_angles)
        self._checkpoint(grid[-1], count, grid.size)
        seed = seed_number(seed)
        radius = np.empty((count, grid.size, n_angles))
        for index in range(count):
            radius[index] = self._grow(grid, n_angles, self._seed(seed, index))
        extinct = int(np.sum(~radius[:, -1].any(axis=-1)))
        notes = (f"{extinct} of {count} objects died out, and have R = 0.",) if extinct else ()
        return Profiles(grid, radius[0] if size is None else radius, notes=notes)

    def _checkpoint(self, t: float, count: int = 1, n_times: int = 1) -> None:
        work = self._work(min(float(t), 1e100))
        if work > limits.MAX_NEIGHBOUR_WORK:
            raise LimitError(
                "times",
                f"growing {self} to t = {t:g} is {work / limits.MAX_NEIGHBOUR_WORK:.3g} times the "
                "limit on one object; stop earlier",
            )
        if (share := count * (work + _OVERHEAD * n_times) / limits.MAX_NEIGHBOUR_TOTAL_WORK) > 1:
            raise LimitError(
                "size", f"{count:,} objects are {share:.3g} times the limit on one call; draw fewer"
            )

    @staticmethod
    def _seed(seed: int, index: int) -> np.random.SeedSequence:
        return np.random.SeedSequence(seed, spawn_key=(index,))

    @abstractmethod
    def _work(self, t: float) -> float:
        """Roughly what it takes to grow one object to time t; see `limits.MAX_NEIGHBOUR_WORK`."""

    @abstractmethod
    def _grow(self, times: Floats, n_angles: int, seed: np.random.SeedSequence) -> Floats:
        """One object's radii, (times, angles)."""
