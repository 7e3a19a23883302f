"""The description of a solid, which answers questions about it as a `Model` does."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from levycore import inside
from levycore._support import limits
from levycore._support.arrays import Floats
from levycore._support.budget import default_work_limit
from levycore._support.lazy import cached_property
from levycore._support.seeds import Seed
from levycore.bases import Basis
from levycore.errors import InputError, LimitError, shown
from levycore.formula import Source
from levycore.kernel import Kernel
from levycore.model import Model
from levycore.process.timeline import FOR_SIMULATION
from levycore.profiles import Profiles
from levycore.solids import grids, theory
from levycore.solids.run import SolidRun
from levycore.solids.sampler import SolidSampler
from levycore.theory.marginal import Marginal, marginal

FEWEST_DIRECTIONS = 12


@dataclass(frozen=True, init=False)
class Solid:
    """A growth model in three dimensions: a radius R_t(u) for each direction u in space.

    It is a `Model` with the unit sphere in place of the circle. The distance `d` is the angle
    between two directions, and an ambit set is a cap of angular radius `half_width` at each time
    s. The control measure is area on the sphere times ds. No formula may use `theta` or `phi`.

    Parameters
    ----------
    basis
        The noise Z, such as `Gaussian()` or `Gamma(1, 1)`.
    kernel
        One `Kernel`, or a list of them, whose terms add up.
    form
        "radius", "log-radius", "rate" or "log-rate", as for `Model`.
    trend, scale
        Numbers, or formulas in `t`.
    initial
        In the rate forms, the radius at `start`. The default is 0 for "rate" and 1 for "log-rate".
    parameters
        Names and numbers that every formula may use.
    start
        The time at which the noise begins. Earlier times are refused.

    Examples
    --------
    A hemisphere has the area 2π:

    >>> solid = lv.Solid(lv.Poisson(), lv.Kernel(half_width="pi/2", depth=1), trend="t")
    >>> solid.mean([10, 20]).round(4)
    array([16.2832, 26.2832])
    """

    basis: Basis
    kernel: tuple[Kernel, ...]
    form: str
    trend: Source
    scale: Source
    initial: Source | None
    parameters: Mapping[str, float] = field(hash=False)
    start: float

    def __init__(
        self,
        basis: Basis,
        kernel: Kernel | Sequence[Kernel],
        form: str = "radius",
        trend: Source = 0,
        scale: Source = 1,
        initial: Source | None = None,
        parameters: Mapping[str, float] | None = None,
        start: float = 0,
    ) -> None:
        flat = Model(basis, kernel, form, trend, scale, initial, parameters, start)
        written = inside.formulas_of(flat)
        for formula in (*written.field_formulas, written.trend, written.scale, written.initial):
            if angles := sorted(formula.uses & {"theta", "phi"}):
                raise InputError(
                    formula.key,
                    f"{shown(formula.source)} uses {' and '.join(angles)}, but a solid has no "
                    "such angle; its weights may use d, the angle between two directions",
                )
        vars(self).update(_arguments(flat), _flat=flat)

    @cached_property
    def _flat(self) -> Model:
        """The flat model with the same formulas, which checks them and keeps their clock."""
        return Model(**_arguments(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return Solid, self._flat.__reduce__()[1]

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Solid":
        """Build a solid from a ``[model]`` table that has ``dimension = 3``.

        Parameters
        ----------
        data
            Nested dictionaries, as for `Model.from_dict`. The `dimension` may be left out.

        Returns
        -------
        Solid
            What they describe.

        Examples
        --------
        >>> table = {"basis": {"kind": "poisson"}, "kernel": [{"half_width": 0.25, "depth": 4}]}
        >>> lv.Solid.from_dict({"dimension": 3, **table}).kernel[0].depth
        4
        """
        if isinstance(data, Mapping):
            data = dict(data)
            if (dimension := data.pop("dimension", 3)) != 3:
                raise InputError("dimension", f"must be 3 for a solid, not {shown(dimension)}")
        return cls(**_arguments(Model.from_dict(data)))

    def to_dict(self) -> dict[str, Any]:
        """Give the table that `from_dict` reads. A solid made of Python functions has none.

        Returns
        -------
        dict
            Plain numbers, text, lists and dictionaries.

        Examples
        --------
        >>> lv.Solid(lv.Gaussian(), lv.Kernel(half_width=0.25, depth=4)).to_dict()["dimension"]
        3
        """
        return {"dimension": 3, **self._flat.to_dict()}

    def with_parameters(self, /, **values: float) -> "Solid":
        """Make a copy with new values for some parameters.

        Parameters
        ----------
        **values
            The new values, by name. Each name must be among `parameters`.

        Returns
        -------
        Solid
            The copy.

        Examples
        --------
        >>> solid = lv.Solid(lv.Gaussian(), lv.Kernel("width", 4), parameters={"width": 0.25})
        >>> solid.with_parameters(width=0.5).parameters["width"]
        0.5
        """
        return Solid(**_arguments(self._flat.with_parameters(**values)))

    def mean(self, t: ArrayLike) -> Floats:
        """E R_t, which is the same in every direction.

        Parameters
        ----------
        t
            One time, or an array of them.

        Returns
        -------
        ndarray
            The mean, in the shape of `t`.

        Examples
        --------
        >>> lv.Solid(lv.Poisson(), lv.Kernel(half_width=0.5, depth=4)).mean([2, 10]).round(4)
        array([1.5383, 3.0767])
        """
        return inside.evaluated(self._flat, theory.mean, "mean", t=t)

    def variance(self, t: ArrayLike) -> Floats:
        """Var R_t, which is the same in every direction.

        Parameters
        ----------
        t
            One time, or an array of them.

        Returns
        -------
        ndarray
            The variance, in the shape of `t`.

        Examples
        --------
        >>> lv.Solid(lv.Gaussian(), lv.Kernel(half_width=0.5, depth=4)).variance([2, 10]).round(4)
        array([1.5383, 3.0767])
        """
        return inside.evaluated(self._flat, theory.variance, "variance", t=t)

    def covariance(self, t1: ArrayLike, t2: ArrayLike, lag: ArrayLike) -> Floats:
        """The covariance of two radii, which comes from the overlap of their caps.

        Parameters
        ----------
        t1, t2, lag
            The time of each radius, and the angle between them in radians. They broadcast.

        Returns
        -------
        ndarray
            The covariance, in the broadcast shape.

        Examples
        --------
        Two hemispheres overlap in a lune:

        >>> solid = lv.Solid(lv.Gaussian(), lv.Kernel(half_width="pi/2", depth=1))
        >>> (solid.covariance(5, 5, [0, np.pi / 2, np.pi]) / np.pi).round(6)
        array([2., 1., 0.])
        """
        return inside.evaluated(self._flat, theory.covariance, "covariance", t1=t1, t2=t2, lag=lag)

    def spectrum(self, degree: ArrayLike, t: ArrayLike) -> Floats:
        """The angular power spectrum C_l, with covariance = Σ (2l + 1) C_l P_l(cos lag) / 4π.

        Parameters
        ----------
        degree, t
            The degree l, a whole number from 0, and the time. They broadcast.

        Returns
        -------
        ndarray
            C_l, in the broadcast shape.

        Examples
        --------
        >>> solid = lv.Solid(lv.Gaussian(), lv.Kernel(half_width="pi/2", depth=1))
        >>> (solid.spectrum([0, 1, 2], 5) / np.pi**2).round(6)
        array([4., 1., 0.])
        """
        degrees = limits.finite_numbers("degree", degree)
        for each in np.unique(degrees).tolist():
            limits.whole_number("degree", each, 0, limits.MAX_DEGREE)
        return inside.evaluated(self._flat, theory.spectrum, "spectrum", degree=degrees, t=t)

    def marginal(self, t: float) -> Marginal:
        """The distribution of one radius.

        Parameters
        ----------
        t
            One time.

        Returns
        -------
        Marginal
            It has the methods of a SciPy distribution, such as `pdf`, `cdf`, `ppf` and `rvs`.

        Examples
        --------
        >>> lv.Solid(lv.Poisson(), lv.Kernel(0.5, depth=4)).marginal(10).cdf([0]).round(4)
        array([0.0461])
        """
        when = limits.model_times("t", t, self.start)
        if when.size != 1:
            raise InputError("t", "a marginal distribution is for one time")
        with default_work_limit(), np.errstate(over="ignore", invalid="ignore"):
            process, elapsed = inside.process_at(self._flat, when)
            return marginal(theory.flat_process(process), elapsed.item(), 0.0)

    def simulate(
        self, times: ArrayLike, n_directions: int = 5000, seed: Seed = 0, size: int | None = None
    ) -> SolidRun:
        """Simulate one solid, or an ensemble of independent ones.

        Parameters
        ----------
        times
            The times to simulate, in increasing order.
        n_directions
            The number of directions, which are spread evenly. A mesh has at least 12.
        seed
            A whole number, a NumPy `Generator`, or None for fresh noise. A number fixes one
            object's noise, so that a small change of the model deforms it only a little.
        size
            The number of objects. By default there is one, with no axis for objects.

        Returns
        -------
        SolidRun
            The mesh, and the radii as (times, directions) or (size, times, directions).

        Examples
        --------
        >>> solid = lv.Solid(lv.Gamma(4, 2), lv.Kernel(half_width=0.4, depth=4), trend="10 + t")
        >>> solid.simulate([5, 10], n_directions=500)
        <SolidRun: 2 times from 5 to 10, 500 directions>
        """
        count = limits.whole_number("n_directions", n_directions, 1, limits.MAX_DIRECTIONS)
        directions = grids.spiral(max(count, FEWEST_DIRECTIONS))
        frames, size = self._checked(times, len(directions), "n_directions", size)
        sampler = self._sampler(frames, directions)
        radius, notes = sampler.run(seed) if size is None else sampler.draw(seed, 0, size)
        return SolidRun(frames, directions, grids.faces(len(directions)).copy(), radius, notes)

    def section(
        self, times: ArrayLike, n_angles: int = 360, seed: Seed = 0, size: int | None = None
    ) -> Profiles:
        """Simulate the outlines in a slice through the centre: the radii round the equator.

        They have the solid's covariance, and not that of a flat model with the same half-width.
        With the same times, seed and size, they are slices of the objects that `simulate` gives.

        Parameters
        ----------
        times
            The times to simulate, in increasing order.
        n_angles
            The number of directions in the plane z = 0, in equal steps from −π.
        seed, size
            As for `simulate`.

        Returns
        -------
        Profiles
            The radii, as (times, angles) or (size, times, angles).

        Examples
        --------
        >>> solid = lv.Solid(lv.Gamma(4, 2), lv.Kernel(half_width=0.4, depth=4), trend="10 + t")
        >>> solid.section([5, 10], n_angles=90)
        <Profiles: 2 times from 5 to 10, 90 angles>
        """
        directions = grids.equator(limits.whole_number("n_angles", n_angles, 1, limits.MAX_ANGLES))
        frames, size = self._checked(times, len(directions), "n_angles", size)
        sampler = self._sampler(frames, directions)
        radius, notes = sampler.run(seed) if size is None else sampler.draw(seed, 0, size)
        return Profiles(frames, radius, notes=notes)

    def _checked(
        self, times: ArrayLike, n_directions: int, key: str, size: int | None
    ) -> tuple[Floats, int | None]:
        """Check the times and the size. Too many radii are blamed on `key`."""
        frames = limits.output_times(times, self.start)
        if size is not None:
            size = limits.whole_number("size", size, 1, limits.MAX_VALUES)
        if (size or 1) * frames.size * n_directions > limits.MAX_VALUES:
            raise LimitError(
                "size" if size else key,
                f"{size or 1:,} × {frames.size:,} times × {n_directions:,} directions is above "
                f"the limit of {limits.MAX_VALUES:,} values in one result; reduce one of them",
            )
        return frames, size

    def _sampler(self, times: Floats, directions: Floats) -> SolidSampler:
        return SolidSampler(*inside.process_at(self._flat, times, FOR_SIMULATION), directions)


def _arguments(described: Model | Solid) -> dict[str, Any]:
    return {each.name: getattr(described, each.name) for each in fields(Solid)}
