"""A change of variable that makes square roots smooth."""

from typing import NamedTuple

import numpy as np

from levycore._support.arrays import TINY, Floats

# An end this near to a root, as a share of the way to the other one, is at the root.
_AT_ROOT = 1e-11
# A root further off than this many times an interval's own distance from 0 does not matter, and
# would only cost digits.
_FAR = 100


class SineScale(NamedTuple):
    """x = middle + half · sin y, in which √(x − low) and √(high − x) are both smooth.

    That holds on any interval between low and high, however near to one of them it ends.
    """

    middle: Floats
    half: Floats

    @classmethod
    def between(cls, low: Floats, high: Floats) -> "SineScale":
        return cls((low + high) / 2, np.maximum((high - low) / 2, np.sqrt(TINY)))

    @classmethod
    def around(cls, start: Floats, end: Floats, roots: Floats) -> "SineScale":
        """Make the scale between the nearest of the `roots` outside each interval."""
        roots = roots.reshape(-1, *[1] * start.ndim)
        far = np.minimum(2 * np.abs(roots).max(), _FAR * (np.abs(start) + np.abs(end)))
        far += end - start
        low = np.where(roots <= start + _AT_ROOT * far, roots, -np.inf).max(axis=0)
        high = np.where(roots >= end - _AT_ROOT * far, roots, np.inf).min(axis=0)
        return cls.between(np.maximum(low, start - far), np.minimum(high, end + far))

    def x(self, y: Floats) -> Floats:
        return self.middle + self.half * np.sin(y)

    def y(self, x: Floats) -> Floats:
        return np.asarray(np.arcsin(np.clip((x - self.middle) / self.half, -1, 1)))

    def y_of_end(self, x: Floats) -> Floats:
        """Give `y`, but not led astray by rounding at a root."""
        at_root = np.abs(x - self.middle) > (1 - _AT_ROOT) * self.half
        return np.where(at_root, np.copysign(np.pi / 2, x - self.middle), self.y(x))
