"""Changes of variable, from x to y, that make a function smooth on an interval."""

from typing import NamedTuple

import numpy as np

from levycore._support.arrays import Floats

# An end this near to a root, as a share of the way to the other one, is at the root.
_HAIR = 1e-11


class Sine(NamedTuple):
    """x = middle + half · sin y, in which √(x − low) and √(high − x) are both smooth.

    That holds on any interval between low and high, however near to one of them it ends.
    """

    middle: Floats
    half: Floats

    @classmethod
    def between(cls, low: Floats, high: Floats) -> "Sine":
        return cls((low + high) / 2, np.maximum((high - low) / 2, 1e-200))

    @classmethod
    def around(cls, start: Floats, end: Floats, roots: Floats) -> "Sine":
        """Between the nearest `roots`, which lie along the first axis, outside each interval."""
        # A root that is too far off to matter would only cost digits.
        far = np.minimum(
            2 * np.abs(roots).max(axis=0, initial=0), 100 * (np.abs(start) + np.abs(end))
        )
        far += end - start
        hair = _HAIR * far
        low = np.where(roots <= start + hair, roots, -np.inf).max(axis=0, initial=-np.inf)
        high = np.where(roots >= end - hair, roots, np.inf).min(axis=0, initial=np.inf)
        return cls.between(np.maximum(low, start - far), np.minimum(high, end + far))

    def y(self, x: Floats) -> Floats:
        share = (x - self.middle) / self.half
        return np.asarray(np.arcsin(np.clip(share, -1, 1, out=share), out=share))

    def y_of_end(self, x: Floats) -> Floats:
        """`y`, but not led astray by rounding at a root."""
        at_root = np.abs(x - self.middle) > (1 - _HAIR) * self.half
        return np.where(at_root, np.copysign(np.pi / 2, x - self.middle), self.y(x))

    def x(self, y: Floats) -> Floats:
        return self.middle + self.half * np.sin(y)

    def slope(self, x: Floats) -> Floats:
        """dx/dy."""
        return np.asarray(np.sqrt(np.maximum(self.half**2 - (x - self.middle) ** 2, 0)))


class Logit(NamedTuple):
    """y = log(x − low) − log(high − x), in which logarithms and powers of both gaps are smooth."""

    low: Floats
    high: Floats

    @classmethod
    def around(cls, start: Floats, end: Floats, places: Floats) -> "Logit":
        """Between the nearest `places`, which lie along the first axis, clear of each interval."""
        length = end - start + 1e-9 * np.abs(end) + 1e-200
        low = np.where(places < start - _HAIR * np.abs(start), places, -np.inf).max(axis=0)
        high = np.where(places > end + _HAIR * np.abs(end), places, np.inf).min(axis=0)
        return cls(np.maximum(low, start - 10 * length), np.minimum(high, end + 1e5 * length))

    def y(self, x: Floats) -> Floats:
        return np.asarray(np.log(np.maximum((x - self.low) / (self.high - x), 1e-300)))

    def y_of_end(self, x: Floats) -> Floats:
        return self.y(x)

    def x(self, y: Floats) -> Floats:
        return np.asarray(self.low + (self.high - self.low) / (1 + np.exp(-y)))

    def slope(self, x: Floats) -> Floats:
        return (x - self.low) * (self.high - x) / (self.high - self.low)


Scale = Sine | Logit
