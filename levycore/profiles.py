"""Radial profiles of one or several objects: what every simulator and reader returns."""

from dataclasses import dataclass

from levycore.arrays import Floats, angle_grid


@dataclass(frozen=True, eq=False)
class Profiles:
    """R_t(φ) on a grid. `radius` is (times, angles), or (size, times, angles) for several objects.

    `rate` has the same shape, and is the right-hand side of (19) for the rate forms.
    `notes` are sentences about the data: what a reader assumed, what a sampler could not reach.
    """

    times: Floats
    radius: Floats
    rate: Floats | None = None
    notes: tuple[str, ...] = ()

    @property
    def angles(self) -> Floats:
        return angle_grid(self.radius.shape[-1])
