"""How objects differ in size, beyond what their bumps explain.

If m(t) is the mean size, an object's size is m(t) · (1 + u(t)), with

    u(t) = spread · a  +  speed · b · (1 − m(t₁) / m(t))  +  walk · W(τ)  +  jitter · e(t).

Here a, b and each e(t) are standard normal, W is Brownian motion, and τ runs from 0 at the first
time t₁ to 1 at the last. So b scales all that the object has grown since it was first seen.
"""

from dataclasses import dataclass

import numpy as np

from levycore._support.arrays import Floats


@dataclass(frozen=True)
class Sizes:
    """`first` is t₁, `span` the time from there to the last outline, and `first_size` m(t₁).

    The methods take `times` and the mean `size` at each, whose last axis is the time.
    """

    first: float = 0.0
    span: float = 1.0
    first_size: float = 1.0
    spread: float = 0.0
    speed: float = 0.0
    walk: float = 0.0
    jitter: float = 0.0

    @property
    def deviations(self) -> Floats:
        return np.array([self.spread, self.speed, self.walk, self.jitter])

    def __bool__(self) -> bool:
        return bool(self.deviations.any())

    def parts(self, times: Floats, size: Floats) -> Floats:
        """The covariance of u from each of the four `deviations`, were it 1."""
        grown, tau = 1 - self.first_size / size, np.maximum(times - self.first, 0) / self.span
        walk = np.minimum(tau[..., None], tau[..., None, :])
        speed = grown[..., None] * grown[..., None, :]
        return np.stack(np.broadcast_arrays(1.0, speed, walk, np.eye(times.shape[-1])))

    def covariance(self, times: Floats, size: Floats) -> Floats:
        """The covariance of u between the times."""
        return np.asarray(np.tensordot(self.deviations**2, self.parts(times, size), 1))

    def draw(self, times: Floats, size: Floats, count: int, rng: np.random.Generator) -> Floats:
        """Draw u for `count` objects, as (objects, times)."""
        a, b = rng.standard_normal((2, count, 1))
        steps, e = rng.standard_normal((2, count, times.size))
        gaps = np.diff(np.maximum(times - self.first, 0) / self.span, prepend=0)
        walk, grown = np.cumsum(steps * np.sqrt(gaps), axis=1), 1 - self.first_size / size
        return np.asarray(
            self.spread * a + self.speed * b * grown + self.walk * walk + self.jitter * e
        )


EQUAL = Sizes()


def with_relief_scaled(radius: Floats, factor: Floats) -> Floats:
    """Multiply each outline's departures from its own mean radius by its `factor`."""
    size = radius.mean(axis=-1, keepdims=True)
    return np.asarray(size + (radius - size) * factor[..., None])
