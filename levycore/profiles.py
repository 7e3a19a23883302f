"""Radial profiles of one or several objects: what every simulator and reader returns."""

from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np

from levycore._support.arrays import Floats, angle_grid
from levycore._support.limits import finite_numbers
from levycore.errors import InputError, shown

if TYPE_CHECKING:
    import pandas
    import xarray

    from levycore.scenario import Scenario

Centring = Literal["first", "each", "given"]


@dataclass(frozen=True, eq=False, repr=False)
class Profiles:
    """R_t(φ) on a grid. `radius` is (times, angles), or (size, times, angles) for several objects.

    `rate` has the same shape, and is the right-hand side of (19) for the rate forms.
    `notes` are sentences about the data: what a reader assumed, what a sampler could not reach.
    """

    times: Floats
    radius: Floats
    rate: Floats | None = None
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        times = finite_numbers("times", self.times)
        radius = finite_numbers("radius", self.radius)
        rate = None if self.rate is None else finite_numbers("rate", self.rate)
        if times.ndim != 1 or times.size == 0 or (np.diff(times) <= 0).any():
            raise InputError("times", "must be a list of one or more times that increase")
        if radius.ndim not in (2, 3) or radius.shape[-2] != times.size or not radius.shape[-1]:
            raise InputError(
                "radius", f"must have shape ([size,] {times.size}, angles), not {radius.shape}"
            )
        if rate is not None and rate.shape != radius.shape:
            raise InputError("rate", f"must have shape {radius.shape}, not {rate.shape}")
        notes = (self.notes,) if isinstance(self.notes, str) else tuple(self.notes)
        vars(self).update(times=times, radius=radius, rate=rate, notes=notes)

    @property
    def by_object(self) -> Floats:
        """`radius` as (objects, times, angles), even if there is one object."""
        return self.radius.reshape(-1, *self.radius.shape[-2:])

    @property
    def angles(self) -> Floats:
        """The angles −π + 2πj/n."""
        return angle_grid(self.radius.shape[-1])

    def to_xarray(self) -> "xarray.Dataset":
        """`radius`, and `rate` if there is one, over ([object,] time, angle)."""
        import xarray

        axes = {"object": np.arange(len(self.radius))} if self.radius.ndim == 3 else {}
        coords = {**axes, "time": self.times, "angle": ("angle", self.angles, {"units": "rad"})}
        arrays = {"radius": self.radius, "rate": self.rate}
        return xarray.Dataset(
            {name: (list(coords), array) for name, array in arrays.items() if array is not None},
            coords,
            attrs={"notes": "\n".join(self.notes)} if self.notes else {},
        )

    def to_pandas(self) -> "pandas.DataFrame":
        """A long table with the columns [object,] time, angle, radius [, rate]."""
        dataset = self.to_xarray()
        return dataset.to_dataframe(dataset.radius.dims).reset_index()

    def save(self, path: str | PathLike[str], scenario: "Scenario | None" = None) -> None:
        """Write a .csv or .npz file, with the scenario that made the profiles if one is given."""
        from levycore.saved import save_profiles

        save_profiles(self, path, scenario)

    def __repr__(self) -> str:
        objects = f"{len(self.radius)} objects, " if self.radius.ndim == 3 else ""
        first, last = self.times[[0, -1]]
        times = f"{self.times.size} times from {first:g} to {last:g}"
        return (
            f"<{type(self).__name__}: {objects}{times if last > first else f'time {first:g}'}, "
            f"{self.radius.shape[-1]} angles>"
        )

    def _repr_png_(self) -> bytes:
        from levycore.figures import outlines_figure, render

        return render(outlines_figure(self), "png", dpi=90)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Measured(Profiles):
    """Profiles taken from outlines, with what a fit must know of how they were taken.

    `centring` says which outlines were centred on their own centroid. `resolution` is the median
    number of distinct points of an outline, or None if no radius had to be interpolated.
    """

    centring: Centring
    resolution: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.centring not in get_args(Centring):
            raise InputError(
                "centring", f'must be "first", "each" or "given", not {shown(self.centring)}'
            )
        count = self.resolution
        if count is not None and (type(count) is not int or count < 1):
            raise InputError("resolution", f"must be a whole number from 1, not {shown(count)}")
