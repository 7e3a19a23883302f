"""What is measured on the outlines, which the data and the model's moments must agree on."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from levycore._support.arrays import Floats, Ints
from levycore.profiles import Centring

Complexes: TypeAlias = NDArray[np.complex128]

MOST_BLOCKS = 8
# The orders at which an anisotropic model's roughness is compared round the circle.
PROFILE_ORDERS = np.arange(1, 5)


@dataclass(frozen=True, eq=False)
class Layout:
    """The field is Y = log R if `logarithmic`, else R; its waves are its discrete Fourier terms.

    Covariances are taken between the times within each row of `blocks`. `shift` is what moving
    the centre does to order 1 at each time, up to a factor.
    """

    times: Floats
    n_angles: int
    blocks: Ints
    logarithmic: bool
    centring: Centring
    shift: Floats
    skewness: bool
    profile: bool

    @cached_property
    def multiplicity(self) -> Floats:
        """The real numbers in each order: a cosine, and a sine unless it is 0 on the grid."""
        orders = np.arange(self.n_angles // 2 + 1)
        return np.where(2 * orders % self.n_angles == 0, 1.0, 2.0)

    @cached_property
    def contrast(self) -> Floats:
        """For each block, the map of order 1 onto the part of it that centring leaves alone."""
        count, size = self.blocks.shape
        maps = np.tile(np.eye(size) * (self.centring != "each"), (count, 1, 1))
        if self.centring == "first":
            shift = self.shift[self.blocks]
            maps[:, :, 0] -= shift / shift[:, :1]
        return maps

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
            blocked[..., 1, :] = np.einsum("gab,...gb->...ga", self.contrast, blocked[..., 1, :])
        return blocked

    def high_pass(self, field: Floats) -> Floats:
        """`field` without order 0, nor order 1 if it was centred. Its last axis is the angle."""
        waves = np.fft.rfft(field)
        waves[..., : 1 if self.centring == "given" else 2] = 0
        return np.fft.irfft(waves, field.shape[-1])


def waves_of(field: Floats) -> Complexes:
    return np.fft.rfft(field, norm="forward")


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
