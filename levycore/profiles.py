"""Radial profiles of one or several objects: what every simulator and reader returns."""

import io
from collections.abc import Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, Protocol, Self, get_args, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from levycore._support import stored
from levycore._support.arrays import Bools, Floats, Ints, angle_grid
from levycore._support.files import replacing, syntax_of
from levycore._support.limits import finite_numbers, numbers
from levycore._support.numerals import time_text
from levycore._support.tables import table
from levycore.errors import InputError, shown, under

if TYPE_CHECKING:
    import pandas
    import xarray

Centring = Literal["first", "each", "given"]
MEASURING = ("centring", "resolution")


@runtime_checkable
class ScenarioLike(Protocol):
    """As much of a `Scenario` as a saved run needs. Scenarios are built on this module."""

    @property
    def time_grid(self) -> Floats: ...

    def to_dict(self) -> dict[str, Any]: ...


@dataclass(frozen=True, eq=False, repr=False)
class Profiles:
    """The radius R_t(φ) of one object or several, on a grid of times and angles.

    Every simulation and reader returns profiles, and a notebook shows them as a picture.
    Square brackets pick objects and times, just as they do on `radius`; `at` picks times by value.

    Parameters
    ----------
    times
        The times, which must increase.
    radius
        An array over (times, angles) for one object, or (objects, times, angles) for several.
        The angles go once round the circle from −π, in equal steps. An outline that is missing is
        a row of NaN.
    rate
        For a rate form, the growth rate: the right-hand side of (19), in the shape of `radius`.
    notes
        Sentences about the data, such as what a reader assumed.
    objects, groups
        A name and a group for each object, or None. They go with the objects into tables and files.
    units
        The units of the "radius" and of the "time", as text. One that is not known is left out.

    Examples
    --------
    >>> many = lv.Profiles([1, 2, 4], np.ones((5, 3, 90)))
    >>> len(many), many[0]
    (5, <Profiles: 3 times from 1 to 4, 90 angles>)
    >>> many[:2, -1]
    <Profiles: 2 objects, time 4, 90 angles>
    """

    times: Floats
    radius: Floats
    rate: Floats | None = None
    notes: tuple[str, ...] = ()
    _: KW_ONLY
    objects: tuple[str, ...] | None = None
    groups: tuple[str, ...] | None = None
    units: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        times = finite_numbers("times", self.times)
        radius = _outlines("radius", self.radius)
        rate = None if self.rate is None else _outlines("rate", self.rate)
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
        for key in ("objects", "groups"):
            vars(self)[key] = _checked_names(key, vars(self)[key], len(self.by_object))
        with under("units"):
            units = table({} if self.units is None else self.units, ("radius", "time"))
        vars(self).update(units={key: str(unit) for key, unit in units.items() if unit})

    @property
    def by_object(self) -> Floats:
        """`radius` as (objects, times, angles), even if there is one object."""
        return self.radius.reshape(-1, *self.radius.shape[-2:])

    @property
    def seen(self) -> Bools:
        """Whether each outline is there, as (objects, times)."""
        return ~np.isnan(self.by_object[..., 0])

    def complete(self) -> Self:
        """Keep the objects that have an outline at every time.

        Returns
        -------
        Profiles
            Those objects, which may be none.

        Examples
        --------
        >>> radius = np.ones((3, 2, 90))
        >>> radius[1, 0] = np.nan
        >>> lv.Profiles([1, 2], radius, objects=["a", "b", "c"]).complete().objects
        ('a', 'c')
        """
        whole = self.seen.all(axis=1)
        if self.radius.ndim == 3:
            return self[whole]
        return (
            self
            if whole.all()
            else replace(self, **self._picked(np.arange(0), np.arange(self.times.size)))
        )

    @property
    def angles(self) -> Floats:
        """The angles −π + 2πj/n."""
        return angle_grid(self.radius.shape[-1])

    def at(self, times: ArrayLike) -> Self:
        """Pick out some of the times, by value.

        Parameters
        ----------
        times
            One time, or several in increasing order. Each must be among `self.times`.

        Returns
        -------
        Profiles
            The same objects at those times only.

        Examples
        --------
        >>> lv.preset("welcome").simulate(size=3).at([20, 80]).radius.shape[:2]
        (3, 2)
        """
        wanted = finite_numbers("times", times).ravel()
        frames = np.rint(np.interp(wanted, self.times, np.arange(self.times.size))).astype(np.int64)
        # A typed 0.3 finds the 0.30000000000000004 of a computed grid.
        missed = np.abs(self.times[frames] - wanted) > 1e-12 * np.abs(self.times).max()
        if missed.any():
            time, nearest = float(wanted[missed][0]), float(self.times[frames[missed][0]])
            raise InputError("times", f"{time} is not among them; the nearest is {nearest}")
        return self[:, frames] if self.radius.ndim == 3 else self[frames]

    def __getitem__(self, index: Any) -> Self:
        parts = index if isinstance(index, tuple) else (index,)
        sizes = self.radius.shape[:-1]
        if len(parts) > len(sizes) or any(part is Ellipsis for part in parts):
            axes = "objects and times" if len(sizes) == 2 else "the times of one object"
            raise IndexError(f"Only {axes} can be picked; for anything else, index `radius`")
        parts += (slice(None),) * (len(sizes) - len(parts))
        picked = [np.arange(size)[part] for size, part in zip(sizes, parts, strict=True)]
        objects = picked[0] if len(sizes) == 2 else np.array(0)
        return replace(self, **self._picked(objects, np.atleast_1d(picked[-1])))

    def _picked(self, objects: Ints, frames: Ints) -> dict[str, Any]:
        """The fields that change when these are picked. A subclass adds its own."""
        rate = None if self.rate is None else self._pick(self.rate, objects, frames)
        radius = self._pick(self.radius, objects, frames)
        fields: dict[str, Any] = {"times": self.times[frames], "radius": radius, "rate": rate}
        for key, names in (("objects", self.objects), ("groups", self.groups)):
            fields[key] = names and tuple(names[place] for place in objects.ravel())
        return fields

    def _pick(self, array: Any, objects: Ints, frames: Ints) -> Any:
        """From an array whose first axes are those of `radius`."""
        return (array if self.radius.ndim == 3 else array[None])[objects[..., None], frames]

    def __len__(self) -> int:
        if self.radius.ndim == 2:
            raise TypeError("These profiles are of one object; only several can be gone through")
        return len(self.radius)

    def __iter__(self) -> Iterator[Self]:
        return (self[index] for index in range(len(self)))

    def __bool__(self) -> bool:
        return True

    def to_xarray(self) -> "xarray.Dataset":
        """Label the arrays with their axes.

        Returns
        -------
        xarray.Dataset
            `radius`, and `rate` if there is one, over ([object,] time, angle). The objects go by
            their names, or else are numbered from 0. Units are attributes, and groups a coordinate.

        Examples
        --------
        >>> lv.Profiles([1, 2], np.ones((2, 4))).to_xarray().radius.dims
        ('time', 'angle')
        """
        import xarray

        coords: dict[str, Any] = {
            "time": ("time", self.times, self._unit_of("time")),
            "angle": ("angle", self.angles, {"units": "rad"}),
        }
        dims = ["object", *coords][-self.radius.ndim :]
        if self.radius.ndim == 3:
            coords = {"object": list(self.objects or range(len(self.radius))), **coords}
        elif self.objects:
            coords["object"] = self.objects[0]
        if self.groups:
            coords["group"] = ("object", list(self.groups)) if len(dims) == 3 else self.groups[0]
        arrays = {"radius": self.radius, "rate": self.rate}
        return xarray.Dataset(
            {
                name: (dims, array, self._unit_of(name))
                for name, array in arrays.items()
                if array is not None
            },
            coords,
            attrs={"notes": "\n".join(self.notes)} if self.notes else {},
        )

    def _unit_of(self, name: str) -> dict[str, str]:
        return {"units": self.units[name]} if name in self.units else {}

    def to_pandas(self) -> "pandas.DataFrame":
        """Make a long table, with one row for each radius.

        Returns
        -------
        pandas.DataFrame
            The columns are [object, group,] time, angle, radius [, rate]. A missing outline has
            NaN, and `attrs["units"]` has the units.

        Examples
        --------
        >>> lv.Profiles([1], [[5, 6]]).to_pandas()
           time     angle  radius
        0   1.0 -3.141593     5.0
        1   1.0  0.000000     6.0
        """
        dataset = self.to_xarray()
        frame = dataset.to_dataframe(dataset.radius.dims).reset_index()
        order = ("object", "group", "time", "angle", "radius", "rate")
        frame = frame[[column for column in order if column in frame]]
        frame.attrs = {"units": dict(self.units)} if self.units else {}
        return frame

    def save(self, path: str | PathLike[str], scenario: ScenarioLike | None = None) -> None:
        """Write a file that `load_run` reads back to the last bit.

        Parameters
        ----------
        path
            A name that ends in .csv or .npz.
        scenario : Scenario, optional
            The scenario that made the profiles, to be kept with them.

        Examples
        --------
        >>> lv.Profiles([1, 2], np.ones((2, 4))).save("run.npz")
        >>> lv.load_run("run.npz")
        (<Profiles: 2 times from 1 to 2, 4 angles>, None)
        """
        syntax = syntax_of(path, stored.SYNTAXES)
        with replacing(path) as file:
            stored.write(as_stored(self, scenario, syntax), syntax, file)

    def __repr__(self) -> str:
        objects = f"{len(self.radius)} objects, " if self.radius.ndim == 3 else ""
        grid = grid_in_words(self.times, self.radius.shape[-1])
        missing = f", {count} missing" if (count := np.sum(~self.seen)) else ""
        return f"<{type(self).__name__}: {objects}{grid}{missing}>"

    def _repr_png_(self) -> bytes:
        from levycore.drawing.rings import rings_figure  # Matplotlib is slow to import

        file = io.BytesIO()
        rings_figure(self.times, self.by_object, names=captions(self), units=self.units).savefig(
            file, format="png", dpi=90
        )
        return file.getvalue()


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


def _outlines(key: str, values: ArrayLike) -> Floats:
    """Check that each row is finite, or else wholly NaN."""
    array = numbers(key, values)
    if not np.isfinite(array).all():
        gaps = np.isnan(np.atleast_1d(array))
        finite_numbers(key, array[~gaps.reshape(array.shape)])
        if (gaps.any(axis=-1) != gaps.all(axis=-1)).any():
            raise InputError(key, "must be finite, or NaN at every angle of a missing outline")
    return array


def _checked_names(key: str, names: Any, count: int) -> tuple[str, ...] | None:
    if names is None:
        return None
    found = (names,) if np.ndim(names) == 0 else tuple(names)
    if len(found) != count:
        raise InputError(key, f"must be {count} names, one for each, not {shown(names)}")
    return tuple(map(str, found))


def refuse_gaps(radius: Floats) -> None:
    """For an estimator that needs every outline of the objects that it is given."""
    if radius.ndim > 1 and radius.size and np.isnan(radius).all(axis=-1).any():
        reason = "has missing outlines; `data.complete()` keeps the objects that have every time"
        raise InputError("radius", reason)


def object_labels(profiles: Profiles) -> tuple[str, ...]:
    """What to call each object: its name, or its number from 1 if the names do not tell it."""
    count = len(profiles.by_object)
    if profiles.objects and len(set(profiles.objects)) == count:
        return profiles.objects
    return tuple(str(number) for number in range(1, count + 1))


def captions(profiles: Profiles) -> tuple[str, ...] | None:
    """Each object's name with its group, unless the name says that already."""
    if not profiles.groups:
        return profiles.objects
    pairs = zip(object_labels(profiles), profiles.groups, strict=True)
    return tuple(name if group in name else f"{name} ({group})" for name, group in pairs)


def grid_in_words(times: Floats, n_angles: int) -> str:
    first, last = (time_text(time, times) for time in times[[0, -1]])
    span = f"{times.size} times from {first} to" if times.size > 1 else "time"
    return f"{span} {last}, {n_angles} angles"


def scenario_entry(scenario: ScenarioLike | None) -> dict[str, Any]:
    """What a saved file says of its scenario."""
    if not isinstance(scenario, ScenarioLike | None):
        raise InputError(
            "scenario",
            f"must be a Scenario, not a {type(scenario).__name__}; "
            "wrap a model as Scenario(model, times=…), or leave it out",
        )
    return {} if scenario is None else {"scenario": scenario.to_dict()}


def as_stored(profiles: Profiles, scenario: ScenarioLike | None, syntax: str) -> stored.Stored:
    """The arrays and notes that a saved run holds."""
    axes: dict[str, Any] = {"time": profiles.times, "angle": profiles.angles}
    if profiles.radius.ndim == 3:
        axes = {"object": np.arange(len(profiles.radius)), **axes}
    values = {"radius": profiles.radius}
    if profiles.rate is not None:
        values["rate"] = profiles.rate
    notes: dict[str, Any] = {"notes": list(profiles.notes)} if profiles.notes else {}
    notes |= {"names": list(profiles.objects)} if profiles.objects else {}
    notes |= {"groups": list(profiles.groups)} if profiles.groups else {}
    notes |= {"units": dict(profiles.units)} if profiles.units else {}
    how = {name: getattr(profiles, name) for name in MEASURING if hasattr(profiles, name)}
    seal = {"checksum": stored.checksum(values)} if syntax == "csv" else {}
    return stored.Stored("profiles", axes, values, scenario_entry(scenario) | notes | how | seal)
