"""Random numbers that are addressed by key, not drawn in turn.

A change that adds or drops one key leaves the numbers of every other key alone, which is what
keeps the noise fixed while the model moves.
"""

import copy
import threading
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from levycore._support.arrays import Floats, Ints

Keys = NDArray[np.uint64]

_GOLDEN = 0x9E3779B97F4A7C15


class _Scratch(threading.local):
    """A generator for each thread. Its state is set before every use."""

    def __init__(self) -> None:
        self.generator = np.random.Generator(np.random.SFC64(0))


_THREAD = _Scratch()


def mixed(keys: Keys, salt: int | Ints | Keys) -> Keys:
    """New keys from old ones and a salt, by the SplitMix64 finaliser."""
    if isinstance(salt, int):
        x = keys + (salt + 1) * _GOLDEN % 2**64
    else:
        x = keys + (salt.astype(np.uint64) + 1) * _GOLDEN
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        x ^= x >> shift
        x *= factor
    x ^= x >> 31
    return x


def seed_key(seed: int) -> Keys:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64).astype(np.uint64)


class Streams(ABC):
    """Each call returns fresh variates, a function of the keys and the number of calls so far."""

    def __init__(self, keys: Keys) -> None:
        self._keys = keys
        self._calls = self._others = 0

    def _fresh_keys(self) -> Keys:
        self._calls += 1
        return mixed(self._keys, self._calls)

    def other(self) -> "Streams":
        """Independent streams of the same shape, which leave the numbers of these as they are."""
        self._others += 1
        other = copy.copy(self)
        other._keys = mixed(self._keys, 2**32 + self._others - 1)
        return other

    @abstractmethod
    def uniform(self) -> Floats: ...

    def normal(self) -> Floats:
        return np.asarray(ndtri(self.uniform()))

    def exponential(self) -> Floats:
        return -np.log(self.uniform())

    @abstractmethod
    def at(self, entries: Ints) -> "Streams":
        """Further streams for some entries, by flat index, such as those a sampler rejected."""


class EntryStreams(Streams):
    """One variate for each key."""

    def uniform(self) -> Floats:
        return ((self._fresh_keys() >> np.uint64(12)) + 0.5) * 2.0**-52

    def at(self, entries: Ints) -> Streams:
        self._calls += 1
        return EntryStreams(mixed(self._keys.take(entries), self._calls))


class RowStreams(Streams):
    """A row of `length` variates for each key."""

    def __init__(self, keys: Keys, length: int) -> None:
        super().__init__(keys)
        self._length = length

    def _rows(self, variate: str) -> Floats:
        rows = np.empty((self._keys.size, self._length))
        generator = _THREAD.generator
        bits, draw = generator.bit_generator, getattr(generator, variate)
        inner: dict[str, Any] = {}
        state: Any = {"bit_generator": "SFC64", "has_uint32": 0, "uinteger": 0, "state": inner}
        words = mixed(self._fresh_keys()[:, None], np.arange(4)).tolist()
        for row, word in zip(rows, words, strict=True):
            # Setting the state is ten times quicker than making a generator for each row.
            inner["state"] = word
            bits.state = state
            draw(out=row)
        return rows

    def uniform(self) -> Floats:
        return self._rows("random")

    def normal(self) -> Floats:
        return self._rows("standard_normal")

    def exponential(self) -> Floats:
        return self._rows("standard_exponential")

    def at(self, entries: Ints) -> Streams:
        row = entries // self._length
        return EntryStreams(mixed(self._fresh_keys().take(row), entries - row * self._length))
