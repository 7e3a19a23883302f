"""What is measured on the outlines, which the data and the model's moments must agree on."""

import math
from dataclasses import dataclass

import numpy as np

from levycore._support.arrays import Bools, Floats, Ints
from levycore._support.lazy import cached_property
from levycore.profiles import Centring
from levycore.spectral.tracing import Tracing
from levycore.spectral.waves import Complexes, contrast, multiplicity, sum_of, waves_of

MOST_BLOCKS = 8
# The orders at which an anisotropic model's roughness is compared round the circle.
PROFILE_ORDERS = np.arange(1, 5)


@dataclass(frozen=True, eq=False)
class Layout:
    """The field is Y = log R if `logarithmic`, else R. `sizes` is the mean radius at each time,
    and `points` the number of points that an outline was traced with, if that is known.

    Covariances are taken between the times within each row of `blocks`. `skewness` and `profile`
    say whether the skewness, and the roughness round the circle, are matched too.
    """

    times: Floats
    n_angles: int
    blocks: Ints
    logarithmic: bool
    centring: Centring
    sizes: Floats
    points: int | None
    skewness: bool
    profile: bool

    @cached_property
    def multiplicity(self) -> Floats:
        return multiplicity(self.n_angles)

    @cached_property
    def gain(self) -> Floats:
        """dY/dR at each time."""
        return 1 / self.sizes if self.logarithmic else np.ones(self.times.size)

    @cached_property
    def _contrast(self) -> Floats:
        return contrast(self.centring, self.gain[self.blocks])

    @property
    def rays_to_a_point(self) -> float:
        """So many rays share one error, which adds to the low orders as a larger one would."""
        return max(self.n_angles / (self.points or self.n_angles), 1)

    @property
    def stride(self) -> int:
        """Roughness is measured by differences over this many angles."""
        return max(1, self.n_angles // 32)

    def field(self, radius: Floats) -> Floats:
        return np.log(radius) if self.logarithmic else radius

    def in_blocks(self, waves: Complexes) -> Complexes:
        """Waves (..., times, orders) as (..., blocks, orders, times), with order 1 contrasted."""
        blocked = waves[..., self.blocks, :].swapaxes(-1, -2)
        if blocked.shape[-2] > 1:
            blocked[..., 1, :] = np.einsum("gab,...gb->...ga", self._contrast, blocked[..., 1, :])
        return blocked

    def maps(self, patterns: Bools) -> Floats:
        """For each set of times and each block, what is seen of the orders 0, 1, and the rest.

        After centring on the first outline, order 1 is taken from the first that an object has.
        """
        has = patterns[:, self.blocks]
        maps = np.repeat((has[..., None] * np.eye(has.shape[-1]))[:, :, None], 3, axis=2)
        if self.centring == "first":
            first, gain = has & (has.cumsum(axis=-1) == 1), self.gain[self.blocks]
            maps[:, :, 1] -= (has * gain)[..., None] * (first / gain)[..., None, :]
        return maps

    def as_measured(self, spectrum: Floats, tracing: Tracing) -> Floats:
        """The spectrum of `in_blocks` of traced outlines, from that of the true ones."""
        gain, sizes = self.gain[self.blocks], self.sizes[self.blocks]
        measured = tracing.spectrum(spectrum, self.n_angles, gain, sizes)
        measured[:, 1] = self._contrast @ measured[:, 1] @ self._contrast.swapaxes(1, 2)
        return measured

    def high_pass(self, field: Floats) -> Floats:
        """`field` without orders 0 and 1, its size and its centre. Its last axis is the angle."""
        waves = waves_of(field)
        waves[..., :2] = 0
        return sum_of(waves, field.shape[-1])


def profile_of(roughness: Floats) -> Floats:
    """The lowest waves of a positive function of (times, angles), relative to its level."""
    waves = waves_of(roughness)
    level = waves[:, :1].real
    relative = waves[:, PROFILE_ORDERS] / np.where(level > 0, level, np.inf)
    return np.concatenate([relative.real, relative.imag], axis=1)


def blocks_of(n_times: int, most: int) -> Ints:
    """Runs of at most `most` neighbouring times: all times, or `MOST_BLOCKS` runs spread evenly."""
    count = math.ceil(n_times / most)
    size = math.ceil(n_times / count)
    starts = np.linspace(0, n_times - size, min(count, MOST_BLOCKS)).round().astype(np.int64)
    return starts[:, None] + np.arange(size)
