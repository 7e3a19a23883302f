"""A variable in which square roots are smooth.

With x = middle + half · sin ψ, both √(x − low) and √(high − x) are smooth in ψ. That holds on any
interval between them, however near to one of them it ends.
"""

from typing import NamedTuple

import numpy as np

from levycore._support.arrays import Floats

# An end this near to a root, as a share of the way to the other one, is at the root.
_HAIR = 1e-11


class Sine(NamedTuple):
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

    def angle(self, x: Floats) -> Floats:
        share = (x - self.middle) / self.half
        return np.asarray(np.arcsin(np.clip(share, -1, 1, out=share), out=share))

    def angle_of_end(self, x: Floats) -> Floats:
        """`angle`, but not led astray by rounding at a root."""
        angle = self.angle(x)
        return np.where(np.abs(np.sin(angle)) > 1 - _HAIR, np.copysign(np.pi / 2, angle), angle)

    def at(self, angle: Floats) -> Floats:
        return self.middle + self.half * np.sin(angle)
