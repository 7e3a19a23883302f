"""Simulation whose moments do not depend on the grid. Uses `theory`, `process` and below."""

from levycore.sampling.noise import Noise
from levycore.sampling.sampler import Sampler, available_cores

__all__ = ["Noise", "Sampler", "available_cores"]
