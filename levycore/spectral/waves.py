"""The waves of an outline are its discrete Fourier terms, one for each order 0 … n/2."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from levycore._support.arrays import Floats
from levycore.profiles import Centring

Complexes: TypeAlias = NDArray[np.complex128]


def waves_of(field: Floats) -> Complexes:
    """The last axis changes from the angle to the order."""
    return np.fft.rfft(field, norm="forward")


def sum_of(waves: Complexes | Floats, n_angles: int) -> Floats:
    """The inverse of `waves_of`."""
    return np.fft.irfft(waves, n_angles, norm="forward")


def multiplicity(n_angles: int) -> Floats:
    """The real numbers in each order: a cosine, and a sine unless it is 0 on the grid."""
    return np.where(2 * np.arange(n_angles // 2 + 1) % n_angles == 0, 1.0, 2.0)


def cross_spectrum(waves: Complexes) -> Floats:
    """The mean of Re waves · waves* over objects: (objects, ..., times) to (..., times, times)."""
    parts = np.moveaxis(np.concatenate([waves.real, waves.imag]), 0, -1)
    return np.asarray(parts @ parts.swapaxes(-1, -2) / len(waves))


def contrast(centring: Centring, gain: Floats) -> Floats:
    """The map of order 1 at several times onto the part of it that centring leaves alone.

    Moving the centre adds to order 1 in proportion to `gain`, whose last axis is the time.
    """
    size = gain.shape[-1]
    maps = np.zeros((*gain.shape, size)) + np.eye(size) * (centring != "each")
    if centring == "first":
        maps[..., 0] -= gain / gain[..., :1]
    return maps
