"""The model: one immutable object that holds a description, and answers questions about it."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from levycore._support import limits
from levycore._support.arrays import Floats
from levycore._support.budget import default_work_limit
from levycore._support.lazy import cached_property
from levycore._support.seeds import Seed
from levycore._support.tables import choice, table
from levycore.bases import Basis
from levycore.errors import InputError, LimitError, shown, under
from levycore.formula import Formula, Source, check_parameter_name
from levycore.kernel import Kernel
from levycore.numerics.rounding import INSET
from levycore.outbursts import checked_outbursts, with_outbursts
from levycore.process.masses import summed_weights
from levycore.process.process import FORMS, Process
from levycore.process.timeline import FOR_SIMULATION, Timeline
from levycore.profiles import Profiles
from levycore.sampling import Sampler, available_cores
from levycore.spectral.forecast import Allowances, forecast
from levycore.spectral.tracing import Tracing
from levycore.theory import moments
from levycore.theory.integrand import point
from levycore.theory.marginal import Marginal, marginal
from levycore.theory.roughness import fractal_dimension
from levycore.theory.spectrum import spectrum

_DEFAULTS = {"trend": 0, "scale": 1, "initial": None, "start": 0}
# The arguments that are times of a radius.
_TIMES = ("t", "t1", "t2")


@dataclass(frozen=True, init=False)
class Model:
    """A growth model built on X_t(φ) = Σ over kernel terms ∫∫ weight · 1{ambit set} Z(dθ ds).

    The form says how the radius R_t(φ) follows from X:

        radius       scale · (trend + X_t)
        log-radius   scale · exp(trend + X_t)
        rate         scale · (initial + ∫ (trend + X_u) du)
        log-rate     scale · initial · exp(∫ (trend + X_u) du)

    The integrals run from `start` to t.

    A model cannot be changed; `with_parameters` makes a changed copy.

    Parameters
    ----------
    basis
        The noise Z, such as `Gaussian()` or `Gamma(1, 1)`.
    kernel
        One `Kernel`, or a list of them, whose terms add up.
    form
        "radius", "log-radius", "rate" or "log-rate".
    trend, scale
        Numbers, or formulas in `t` and `phi`.
    initial
        In the rate forms, the radius at `start`: a number, or a formula in `phi`. The default is
        0 for "rate" and 1 for "log-rate".
    parameters
        Names and numbers that every formula may use.
    start
        The time at which the noise begins, such as -7 or 1994.5. Earlier times are refused.
        Formulas in `t` and `s` are on the same clock.

    Examples
    --------
    >>> kernel = lv.Kernel(half_width="width", depth="t/5")
    >>> model = lv.Model(lv.Poisson(), kernel, trend="10 + t", parameters={"width": 0.25})
    >>> model.mean([10, 20]).round(6)
    array([21., 32.])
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
        if not isinstance(basis, Basis):
            raise InputError("basis", f"must be a basis such as Gaussian(), not {shown(basis)}")
        with under("parameters"):
            named = MappingProxyType(_checked_parameters({} if parameters is None else parameters))
        terms = tuple(_listed_terms([kernel] if isinstance(kernel, Kernel) else kernel))
        if not all(isinstance(term, Kernel) for term in terms):
            raise InputError("kernel", f"must hold Kernel terms, not {shown(kernel)}")
        vars(self).update(basis=basis, kernel=terms, form=choice("form", form, FORMS))
        vars(self).update(trend=trend, scale=scale, initial=initial, parameters=named)
        vars(self).update(start=_checked_start(start))
        _ = self._timeline

    def __reduce__(self) -> tuple[Any, ...]:
        parts = self.basis, self.kernel, self.form, self.trend, self.scale, self.initial
        return Model, (*parts, dict(self.parameters), self.start)

    @cached_property
    def _timeline(self) -> Timeline:
        """What theory and sampler work on. Other modules reach it through `levycore.inside`."""
        named, multiplies = self.parameters, self.form == "log-rate"
        if self.initial is not None and not self.form.endswith("rate"):
            raise InputError("initial", f"belongs to the rate forms, not to {self.form!r}")
        initial = float(multiplies) if self.initial is None else self.initial
        written = Process(
            self.form,
            self.basis.resolve(named),
            tuple(term.resolve(named, f"kernel[{i}]") for i, term in enumerate(self.kernel)),
            Formula(self.trend, ("t", "phi"), named, "trend"),
            Formula(self.scale, ("t", "phi"), named, "scale"),
            Formula(initial, ("phi",), named, "initial", "positive" if multiplies else "real"),
        )
        return Timeline(written, self.start)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Model":
        """Build a model from the ``[model]`` table of a scenario file.

        Parameters
        ----------
        data
            Nested dictionaries, with the arguments of `Model`. A basis has its `kind`.

        Returns
        -------
        Model
            What they describe.

        Examples
        --------
        >>> table = {"basis": {"kind": "poisson"}, "kernel": [{"half_width": 0.25, "depth": 4}]}
        >>> lv.Model.from_dict(table) == lv.Model(lv.Poisson(), lv.Kernel(0.25, 4))
        True
        """
        if isinstance(data, Mapping) and data.get("dimension") == 3:
            raise InputError("dimension", "3 describes a solid, which lv.Solid.from_dict reads")
        values = table(data, [f.name for f in dataclasses.fields(cls)], ["basis", "kernel"])
        with under("basis"):
            values["basis"] = Basis.from_dict(values["basis"])
        listed = values["kernel"]
        values["kernel"] = []
        for i, term in enumerate(
            _listed_terms([listed] if isinstance(listed, Mapping) else listed)
        ):
            with under(f"kernel[{i}]"):
                values["kernel"].append(Kernel.from_dict(term))
        return cls(**values)

    def to_dict(self) -> dict[str, Any]:
        """Give the table that `from_dict` reads. A model made of Python functions has none.

        Returns
        -------
        dict
            Plain numbers, text, lists and dictionaries.

        Examples
        --------
        >>> model = lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.25, depth=4))
        >>> model.to_dict()["kernel"]
        [{'half_width': 0.25, 'depth': 4}]
        """
        data: dict[str, Any] = {"form": self.form}
        data |= {
            key: vars(self)[key] for key, usual in _DEFAULTS.items() if vars(self)[key] != usual
        }
        if self.parameters:
            data["parameters"] = dict(self.parameters)
        data |= {"basis": self.basis.to_dict(), "kernel": [term.to_dict() for term in self.kernel]}
        return dict(_storable(data, ""))

    def with_parameters(self, /, **values: float) -> "Model":
        """Make a copy with new values for some parameters.

        Parameters
        ----------
        **values
            The new values, by name. Each name must be among `parameters`.

        Returns
        -------
        Model
            The copy.

        Examples
        --------
        >>> model = lv.Model(lv.Gaussian(), lv.Kernel("width", 4), parameters={"width": 0.25})
        >>> model.with_parameters(width=0.5).parameters["width"]
        0.5
        """
        if values and not self.parameters:
            raise InputError(f"parameters.{next(iter(values))}", "this model has no parameters")
        with under("parameters"):
            changes = table(values, self.parameters)
        return dataclasses.replace(self, parameters={**self.parameters, **changes})

    @property
    def isotropic(self) -> bool:
        """Whether no formula singles out a direction, so that rotation leaves the law unchanged."""
        return self._timeline.written.isotropic

    def _evaluate(
        self, function: Callable[..., Floats], what: str, **arguments: ArrayLike
    ) -> Floats:
        """Call a function of a process and flat arrays, on checked arguments that broadcast."""
        arrays = _broadcast(arguments, self.start)
        flat = {key: array.ravel() for key, array in zip(arguments, arrays, strict=True)}
        # Two radii in different epochs are independent, so what joins them stays 0.
        values = np.zeros(arrays[0].size, complex if what == "cumulant" else float)
        with default_work_limit(), np.errstate(over="ignore", invalid="ignore"):
            for process, rows in self._timeline.epochs(*(flat[k] for k in _TIMES if k in flat)):
                own = (x[rows] - process.start * (k in (*_TIMES, "s")) for k, x in flat.items())
                values[rows] = process.finite(function(process, *own), what)
        return values.reshape(arrays[0].shape)[()]

    def mean(self, t: ArrayLike, phi: ArrayLike = 0.0) -> Floats:
        """E R_t(φ). In the radius form it is scale · (trend + ∫ f E(Z′) dμ) over the ambit set.

        Parameters
        ----------
        t, phi
            Time, and angle in radians. They broadcast.

        Returns
        -------
        ndarray
            The mean, in the broadcast shape.

        Examples
        --------
        >>> model = lv.Model(lv.Poisson(), lv.Kernel(half_width=0.25, depth=4))
        >>> model.mean([2, 10]).round(6)
        array([1., 2.])
        """
        return self._evaluate(moments.mean, "mean", t=t, phi=phi)

    def variance(self, t: ArrayLike, phi: ArrayLike = 0.0) -> Floats:
        """Var R_t(φ). In the radius form it is scale² ∫ f² Var(Z′) dμ over the ambit set: (11).

        Parameters
        ----------
        t, phi
            Time, and angle in radians. They broadcast.

        Returns
        -------
        ndarray
            The variance, in the broadcast shape.

        Examples
        --------
        >>> model = lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.25, depth=4))
        >>> model.variance([2, 10]).round(6)
        array([1., 2.])
        """
        return self._evaluate(moments.variance, "variance", t=t, phi=phi)

    def skewness(self, t: ArrayLike, phi: ArrayLike = 0.0) -> Floats:
        """The skewness of R_t(φ): its third central moment, over the cube of its spread.

        Parameters
        ----------
        t, phi
            Time, and angle in radians. They broadcast.

        Returns
        -------
        ndarray
            The skewness, in the broadcast shape. It is 0 where the radius does not vary.

        Examples
        --------
        >>> model = lv.Model(lv.Poisson(), lv.Kernel(half_width=0.25, depth=4))
        >>> model.skewness([0.5, 2]).round(6)
        array([2., 1.])
        """
        return self._evaluate(moments.skewness, "skewness", t=t, phi=phi)

    def covariance(self, t1: ArrayLike, phi1: ArrayLike, t2: ArrayLike, phi2: ArrayLike) -> Floats:
        """Cov(R_t1(φ1), R_t2(φ2)), which comes from the overlap of the two ambit sets.

        One call for many points is far quicker than many calls.

        Parameters
        ----------
        t1, phi1, t2, phi2
            The time and the angle of each radius. They broadcast.

        Returns
        -------
        ndarray
            The covariance, in the broadcast shape.

        Examples
        --------
        >>> model = lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.25, depth=4))
        >>> model.covariance(10, 0, 10, [0, 0.25, 1]).round(6)
        array([2., 1., 0.])
        """
        return self._evaluate(moments.covariance, "covariance", t1=t1, phi1=phi1, t2=t2, phi2=phi2)

    def correlation(self, t1: ArrayLike, phi1: ArrayLike, t2: ArrayLike, phi2: ArrayLike) -> Floats:
        """Corr(R_t1(φ1), R_t2(φ2)): the covariance over the two standard deviations.

        Parameters
        ----------
        t1, phi1, t2, phi2
            The time and the angle of each radius. They broadcast.

        Returns
        -------
        ndarray
            The correlation, in the broadcast shape. It is 0 where either radius does not vary.

        Examples
        --------
        >>> model = lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.25, depth=4))
        >>> model.correlation(10, 0, [10, 11, 15], 0).round(6)
        array([1.  , 0.75, 0.  ])
        """
        return self._evaluate(moments.correlation, "covariance", t1=t1, phi1=phi1, t2=t2, phi2=phi2)

    def spectrum(self, k: ArrayLike, t1: ArrayLike, t2: ArrayLike | None = None) -> Floats:
        """Cov(A_k at t1, A_k at t2), for A_k = (1/π) ∫ R cos(kφ) dφ: τ_k, but 8τ₀ for k = 0.

        Parameters
        ----------
        k, t1, t2
            The order, and the two times. They broadcast. By default `t2` is `t1`.

        Returns
        -------
        ndarray
            The covariance, in the broadcast shape.

        Examples
        --------
        >>> model = lv.Model(lv.Gaussian(), lv.Kernel(np.pi, depth=1, weight="cos(2*d)"))
        >>> abs(model.spectrum([1, 2, 3], 5) / np.pi).round(6)
        array([0., 1., 0.])
        """
        return self._evaluate(spectrum, "spectrum", k=k, t1=t1, t2=t1 if t2 is None else t2)

    def fractal_dimension(self, t: ArrayLike, lag: ArrayLike) -> Floats:
        """2 − ½ log₂(γ(2·lag) / γ(lag)): 1 for a smooth outline, and up to 2 for a rough one.

        γ(h) = ½ E (R_t(φ + h) − R_t(φ))² is the variogram, averaged over the directions φ.

        Parameters
        ----------
        t, lag
            Time, and the scale at which to look, in radians up to π/2. They broadcast. A lag at
            which γ is below 10⁻⁹ of the variance is raised until it is not.

        Returns
        -------
        ndarray
            The dimension, in the broadcast shape.

        Examples
        --------
        >>> sharp = lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.25, depth=4))
        >>> sharp.fractal_dimension(10, lag=[0.01, 1e-6]).round(3)
        array([1.5, 1.5])
        """
        return self._evaluate(fractal_dimension, "variogram", t=t, lag=lag)

    def mixed_moment(self, t: ArrayLike, phi: ArrayLike, powers: ArrayLike = 1) -> float:
        """E Πᵢ R_{t[i]}(phi[i]) ^ powers[i]: equations (13) to (15).

        Parameters
        ----------
        t, phi, powers
            The time, the angle and the power of each factor. They broadcast. Only the log forms
            take powers that are not whole.

        Returns
        -------
        float
            The moment.

        Examples
        --------
        >>> model = lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.25, depth=4))
        >>> round(model.mixed_moment(10, 0, powers=4), 6)  # 3σ⁴
        12.0
        """
        arguments = {"t": t, "phi": phi, "powers": powers}
        times, angles, orders = (array.ravel() for array in _broadcast(arguments, self.start))
        limits.whole_number("the number of points", times.size, 1, limits.MAX_TERMS)
        moment = np.ones(())
        with default_work_limit(), np.errstate(all="ignore"):
            for process, rows in self._timeline.epochs(times):
                own = times[rows] - process.start, angles[rows], orders[rows]
                moment = process.finite(moment * moments.mixed_moment(process, *own), "moment")
        return float(moment)

    def kumulant_function(self, lam: ArrayLike, t: ArrayLike, phi: ArrayLike = 0.0) -> Floats:
        """log E exp(λX), as in (4). X is X_t(φ), or its integral over time in the rate forms.

        Parameters
        ----------
        lam, t, phi
            λ, the time, and the angle in radians. They broadcast.

        Returns
        -------
        ndarray
            The value, in the broadcast shape.

        Examples
        --------
        >>> model = lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.25, depth=4))
        >>> model.kumulant_function([1, 2], 10).round(6)  # λ²σ²/2
        array([1., 4.])
        """

        def kumulant(process: Process, lam: Floats, t: Floats, phi: Floats) -> Floats:
            return moments.field_of(process, t).kumulant([point(t, phi, lam)])

        return self._evaluate(kumulant, "kumulant", lam=lam, t=t, phi=phi)

    def cumulant_function(
        self, lam: ArrayLike, t: ArrayLike, phi: ArrayLike = 0.0
    ) -> NDArray[np.complex128]:
        """log E exp(iλX), as in (3), for the same X as `kumulant_function`.

        Parameters
        ----------
        lam, t, phi
            λ, the time, and the angle in radians. They broadcast.

        Returns
        -------
        ndarray
            The complex value, in the broadcast shape.

        Examples
        --------
        >>> model = lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.25, depth=4))
        >>> model.cumulant_function([1, 2], 10).real.round(6)
        array([-1., -4.])
        """

        def cumulant(process: Process, lam: Floats, t: Floats, phi: Floats) -> Any:
            real, imaginary = moments.field_of(process, t).cumulant_function(point(t, phi, lam))
            return real + 1j * imaginary

        return np.asarray(self._evaluate(cumulant, "cumulant", lam=lam, t=t, phi=phi), complex)[()]

    def marginal(self, t: float, phi: float = 0.0) -> Marginal:
        """The distribution of one radius, R_t(φ).

        Parameters
        ----------
        t, phi
            One time, and one angle in radians.

        Returns
        -------
        Marginal
            It has the methods of a SciPy distribution, such as `pdf`, `cdf`, `ppf` and `rvs`.

        Examples
        --------
        >>> model = lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.25, depth=4))
        >>> model.marginal(2).cdf([0, 1.96]).round(3)
        array([0.5  , 0.975])
        """
        when, where = _broadcast({"t": t, "phi": phi}, self.start)
        if when.size != 1:
            raise InputError("t", "a marginal distribution is for one time and one angle")
        with default_work_limit(), np.errstate(over="ignore", invalid="ignore"):
            process = self._timeline.process_at(when)
            return marginal(process, when.item() - process.start, where.item())

    def weight(self, t: ArrayLike, phi: ArrayLike, theta: ArrayLike, s: ArrayLike) -> Floats:
        """The weight with which the noise at (θ, s) counts at (t, φ); (22) in the rate forms.

        Parameters
        ----------
        t, phi
            The time and the angle of the radius.
        theta, s
            The angle and the time of the noise. All four broadcast.

        Returns
        -------
        ndarray
            The weight, in the broadcast shape. It is 0 outside the ambit set.

        Examples
        --------
        >>> model = lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.25, depth=4))
        >>> model.weight(t=10, phi=0, theta=[0.2, 0.3], s=8)
        array([1., 0.])
        """

        def total(process: Process, t: Floats, phi: Floats, theta: Floats, s: Floats) -> Floats:
            parts = [term.value(t, phi, theta, s) for term in process.terms_until(t)]
            return np.asarray(np.sum(parts, axis=0))

        return self._evaluate(total, "weight", t=t, phi=phi, theta=theta, s=s)

    def _summed_weights(self, times: Floats, n_angles: int, outbursts: ArrayLike) -> Floats:
        """Σ size · `weight` over rows of (theta, s, size), on a run's grid."""
        total, (theta, s, size) = np.zeros((times.size, n_angles)), np.transpose(outbursts)
        with default_work_limit():
            for process, rows in self._timeline.epochs(times):
                t, born = times[rows] - process.start, s - process.start
                total[rows] = summed_weights(process, t, n_angles, theta, born, size)
        return total

    def ambit(self, t: float, n: int = 64) -> list[tuple[Floats, Floats]]:
        """The outline of the ambit set A_t. In the rate forms this is the set of the growth rate.

        Parameters
        ----------
        t
            One time.
        n
            The number of points along each set, from its earliest time to its latest.

        Returns
        -------
        list of (ndarray, ndarray)
            For each kernel term, the times s and the half-widths there. An empty set has empty
            arrays.

        Examples
        --------
        >>> model = lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.25, depth=4))
        >>> [(s, half_width)] = model.ambit(10, n=3)
        >>> s.round(6), half_width
        (array([ 6.,  8., 10.]), array([0.25, 0.25, 0.25]))
        """
        when, outlines = limits.model_times("t", t, self.start), []
        fractions = np.linspace(INSET, 1 - INSET, limits.whole_number("n", n, 2, limits.MAX_ANGLES))
        process = self._timeline.process_at(when)
        when = when - process.start
        for term in process.terms:
            first, last = term.window(when)
            s = first + (last - first) * fractions[: n if last > first else 0]
            outlines.append((process.start + s, term.width(when, s)))
        return outlines

    def sampler(self, times: ArrayLike, n_angles: int = 1000) -> Sampler:
        """Make a plan for simulation on one grid, to be used many times.

        Parameters
        ----------
        times
            The times to simulate, in increasing order.
        n_angles
            The number of directions, in equal steps from −π.

        Returns
        -------
        Sampler
            Its `run` gives one object, and its `draw` a batch of an ensemble.

        Examples
        --------
        >>> model = lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.25, depth=4))
        >>> model.sampler([5, 10], n_angles=90).run(seed=1)
        <Profiles: 2 times from 5 to 10, 90 angles>
        """
        frames = limits.output_times(times, self.start)
        return Sampler(self._timeline.process_at(frames, FOR_SIMULATION), frames, n_angles)

    def simulate(
        self,
        times: ArrayLike,
        n_angles: int = 1000,
        seed: Seed = 0,
        size: int | None = None,
        threads: int | None = None,
        *,
        outbursts: Iterable[ArrayLike] = (),
        random: bool = True,
    ) -> Profiles:
        """Simulate one object, or an ensemble of independent ones.

        Parameters
        ----------
        times
            The times to simulate, in increasing order.
        n_angles
            The number of directions, in equal steps from −π.
        seed
            A whole number, a NumPy `Generator`, or None for fresh noise. A number fixes one
            object's noise, so that a small change of the model deforms it only a little.
        size
            The number of objects. By default there is one, with no axis for objects.
        threads
            The number of cores to use for an ensemble; by default, all. It changes no number.
        outbursts
            Point masses (theta, s, size) to add to the basis. Each adds its size times `weight`.
        random
            False leaves out the basis, with its mean, so that only trend and outbursts are left.

        Returns
        -------
        Profiles
            The radii, as (times, angles) or (size, times, angles).

        Examples
        --------
        >>> model = lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.25, depth=4))
        >>> model.simulate([5, 10], n_angles=90, size=3)
        <Profiles: 3 objects, 2 times from 5 to 10, 90 angles>
        """
        placed = checked_outbursts(outbursts, self.start)
        if not isinstance(random, bool | np.bool_):
            raise InputError("random", f"must be True or False, not {shown(random)}")
        drawn = self if random else dataclasses.replace(self, kernel=(Kernel(0, 0),))
        sampler = drawn.sampler(times, n_angles)
        if size is None:
            return with_outbursts(self, sampler.run(seed), placed)
        size = limits.whole_number("size", size, 1, limits.MAX_VALUES)
        run = sampler.draw(seed, 0, size, available_cores() if threads is None else threads)
        return with_outbursts(self, run, placed)

    def forecast(
        self,
        data: Profiles,
        times: ArrayLike,
        size: int = 200,
        seed: Seed = 0,
        *,
        tracing_error: float | None = None,
    ) -> Profiles:
        """Possible futures of one object, given the outlines seen so far.

        For a Gaussian basis they are draws from the conditional law. For any other, they are the
        best linear prediction (of log R in the log forms) plus errors that the model simulates.

        Parameters
        ----------
        data
            The outlines of one object.
        times
            The times to forecast, increasing. They may also lie between the observed ones.
        size
            The number of futures.
        seed
            A whole number, a NumPy generator, or None for fresh noise.
        tracing_error
            The standard deviation of the error in each radius, if it is known. By default it is
            estimated from how the outlines depart from the model. The futures have it too.

        Returns
        -------
        Profiles
            Its radius is (size, times, angles), on the angles of `data`.

        Examples
        --------
        >>> model = lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.3, depth="t"), trend="30 + t")
        >>> futures = model.forecast(model.simulate([10, 20], n_angles=60), [21, 25])
        >>> futures.radius.shape
        (200, 2, 60)
        >>> low, high = np.quantile(futures.radius, [0.05, 0.95], axis=0)  # a 90% band
        """
        known = Allowances(Tracing.of_error(tracing_error), complete=tracing_error is not None)
        return forecast(self, data, times, size, seed, known)


def _checked_parameters(parameters: object) -> dict[str, float]:
    if not isinstance(parameters, Mapping):
        raise InputError("", f"must be a table of names and numbers, not {shown(parameters)}")
    if len(parameters) > limits.MAX_PARAMETERS:
        raise LimitError("", f"{len(parameters)} are above the limit of {limits.MAX_PARAMETERS}")
    checked = {}
    for name, value in parameters.items():
        check_parameter_name(name)
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(name, f"must be a number, not {shown(value)}")
        checked[name] = float(limits.finite_numbers(name, np.array(value)))
    return checked


def _checked_start(start: object) -> float:
    if isinstance(start, bool) or not isinstance(start, Real):
        raise InputError("start", f"must be a number, not {shown(start)}")
    value = float(limits.finite_numbers("start", np.array(start)))
    # A file then says 1990, and not 1990.0.
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def _listed_terms(kernel: object) -> Sequence[Any]:
    if not isinstance(kernel, list | tuple) or not kernel:
        raise InputError("kernel", f"must be a list of one or more terms, not {shown(kernel)}")
    if len(kernel) > limits.MAX_TERMS:
        raise LimitError("kernel", f"{len(kernel)} terms are above the limit of {limits.MAX_TERMS}")
    return kernel


def _storable(value: Any, key: str) -> Any:
    """`value` in the plain types of TOML and JSON."""
    if isinstance(value, dict):
        return {k: _storable(v, f"{key}.{k}".lstrip(".")) for k, v in value.items()}
    if isinstance(value, list):
        return [_storable(item, f"{key}[{i}]") for i, item in enumerate(value)]
    if callable(value):
        raise InputError(key, "is a Python function, which cannot be stored; write it as a formula")
    return value.item() if isinstance(value, np.generic) else value


def _broadcast(arguments: Mapping[str, ArrayLike], start: float) -> Sequence[Floats]:
    """Check and broadcast the arguments. No time may be before `start`."""
    arrays = [
        limits.model_times(key, value, start)
        if key in _TIMES
        else limits.finite_numbers(key, value)
        for key, value in arguments.items()
    ]
    names = ", ".join(arguments)
    try:
        size = np.broadcast(*arrays).size
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise InputError(names, f"the shapes {shapes} do not broadcast") from None
    if size > limits.MAX_THEORY_POINTS:
        raise LimitError(
            names, f"{size:,} points are above the limit of {limits.MAX_THEORY_POINTS:,}"
        )
    return np.broadcast_arrays(*arrays)
