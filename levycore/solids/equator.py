"""A solid's section through its centre, with the methods of a flat model.

So whatever estimates or sweeps a flat model's outlines does the same for a solid's. An angle φ is
a direction on the equator, and the distance between two of them is the lag.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from levycore import inside
from levycore._support import limits
from levycore._support.arrays import Floats
from levycore._support.seeds import Seed
from levycore.model import Model
from levycore.profiles import Profiles
from levycore.solids import grids, theory
from levycore.solids.solid import Solid
from levycore.solids.twins import as_flat
from levycore.theory.marginal import Marginal


@dataclass(frozen=True)
class Equator:
    solid: Solid
    isotropic = True

    @property
    def start(self) -> float:
        return self.solid.start

    @property
    def parameters(self) -> Mapping[str, float]:
        return self.solid.parameters

    def with_parameters(self, /, **values: float) -> "Equator":
        return Equator(self.solid.with_parameters(**values))

    def mean(self, t: ArrayLike, phi: ArrayLike = 0.0) -> Floats:
        return self.solid.mean(t) + np.zeros(np.shape(phi))

    def variance(self, t: ArrayLike, phi: ArrayLike = 0.0) -> Floats:
        return self.solid.variance(t) + np.zeros(np.shape(phi))

    def skewness(self, t: ArrayLike, phi: ArrayLike = 0.0) -> Floats:
        found = inside.evaluated(as_flat(self.solid), theory.skewness, "skewness", t=t)
        return found + np.zeros(np.shape(phi))

    def marginal(self, t: float, phi: float = 0.0) -> Marginal:
        return self.solid.marginal(t)

    def covariance(self, t1: ArrayLike, phi1: ArrayLike, t2: ArrayLike, phi2: ArrayLike) -> Floats:
        return self.solid.covariance(t1, t2, np.subtract(phi2, phi1))

    def correlation(self, t1: ArrayLike, phi1: ArrayLike, t2: ArrayLike, phi2: ArrayLike) -> Floats:
        spread = np.sqrt(self.variance(t1)) * np.sqrt(self.variance(t2))
        found = self.covariance(t1, phi1, t2, phi2) / np.where(spread, spread, np.inf)
        return np.clip(found, -1, 1)

    def sampler(self, times: ArrayLike, n_angles: int = 360) -> "EquatorSampler":
        return EquatorSampler(self.solid, times, n_angles)


class EquatorSampler:
    """Draws what `Solid.section` gives, and keeps its plans as a flat model's `Sampler` does."""

    def __init__(self, solid: Solid, times: ArrayLike, n_angles: int) -> None:
        self.times = limits.output_times(times, solid.start)
        self.n_angles = limits.whole_number("n_angles", n_angles, 1, limits.MAX_ANGLES)
        self._sampler = solid._sampler(self.times, grids.equator(self.n_angles))

    @property
    def cost(self) -> float:
        return self._sampler.cost

    def run(self, seed: Seed) -> Profiles:
        radius, notes = self._sampler.run(seed)
        return Profiles(self.times, radius, notes=notes)

    def draw(self, seed: Seed, start: int, count: int) -> Profiles:
        limits.check_output_size(count, self.times.size, self.n_angles)
        radius, notes = self._sampler.draw(seed, start, count)
        return Profiles(self.times, radius, notes=notes)


Planar = Model | Equator


def planar(model: Model | Solid) -> Planar:
    """Give what makes a model's outlines: a flat model itself, or a solid's equator."""
    return Equator(model) if isinstance(model, Solid) else model
