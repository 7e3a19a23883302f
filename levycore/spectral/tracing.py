"""What measuring an outline adds to it."""

from dataclasses import astuple, dataclass
from typing import TypeVar

import numpy as np

from levycore._support.arrays import Floats
from levycore._support.limits import finite_numbers
from levycore.errors import InputError, shown
from levycore.spectral.waves import Complexes, sum_of, waves_of

Spectrum = TypeVar("Spectrum", Floats, Complexes)
# Fourth powers of lengths above this would come near overflow.
_LARGEST = 1e60


@dataclass(frozen=True)
class Tracing:
    """Four variances, of errors that are independent from one outline to the next.

    `noise` is that of each radius, and `wander` that of each coordinate of the centre, both in
    the units of the radius. `blur` is that of the bell with which the outline is smoothed, and
    `turn` that of the angle by which its detail is moved round, both in radians.

    The methods act on a field Y with dY/dR = `gain`, of outlines whose mean radius is `size`.
    """

    noise: float = 0.0
    wander: float = 0.0
    blur: float = 0.0
    turn: float = 0.0

    @classmethod
    def of_error(cls, error: float | None) -> "Tracing":
        """From the `tracing_error` argument: the standard deviation of each radius's error."""
        size = finite_numbers("tracing_error", 0 if error is None else error)
        if size.ndim or not 0 <= size < _LARGEST:
            raise InputError("tracing_error", f"must be one number, 0 or more, not {shown(error)}")
        return cls(float(size) ** 2)

    def __bool__(self) -> bool:
        return any(astuple(self))

    def spectrum(self, true: Spectrum, n_angles: int, gain: Floats, size: Floats) -> Spectrum:
        """As measured. `true` is (..., orders, times, times); `gain` and `size` end in times."""
        same = np.eye(true.shape[-1])
        added = self.noise / n_angles * gain[..., None, :] ** 2 + self._of_centre(true, gain, size)
        kept = self.kept(true.shape[-3], same) if self.blur or self.turn else 1.0
        return true * kept + added[..., None] * same

    def kept(self, n_orders: int, same: Floats | float) -> Floats:
        """The share of each order's covariance that is left. `same` is 1 within one outline."""
        squares = np.arange(n_orders)[:, None, None] ** 2
        return np.asarray(np.exp(-squares * (self.blur + self.turn * (1 - same))))

    def applied(
        self, field: Floats, gain: Floats, size: Floats, rng: np.random.Generator
    ) -> Floats:
        """`field`, which is (objects, times, angles), as it might be measured."""
        if self.wander or self.blur or self.turn:
            waves = waves_of(field)
            orders = np.arange(waves.shape[2])
            waves *= np.exp(-self.blur * orders**2 / 2)
            turns, x, y = rng.standard_normal((3, *field.shape[:2]))
            if self.turn:
                waves *= np.exp(1j * np.sqrt(self.turn) * turns[..., None] * orders)
            shift = np.sqrt(self.wander) * (x + 1j * y)
            waves[..., 1:3] += np.stack([gain * shift / 2, gain * shift**2 / (8 * size)], axis=2)
            field = sum_of(waves, field.shape[2])
        if self.noise:
            field = field + np.sqrt(self.noise) * gain[:, None] * rng.standard_normal(field.shape)
        return field

    def _of_centre(self, true: Spectrum, gain: Floats, size: Floats) -> Floats:
        """Seen from δ off its centre, a circle gains δ cos φ + δ² cos 2φ / (4 · size)."""
        added = np.zeros(true.shape[:-1])
        if self.wander:
            added[..., 1, :] = self.wander / 2 * gain**2
            added[..., 2, :] = (self.wander * gain / size) ** 2 / 8
        return added


EXACT = Tracing()
