"""What `fit` returns."""

import math
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from levycore._support import limits
from levycore._support.checkpoint import Cancel, Progress, part, reporting
from levycore._support.lazy import cached_property
from levycore._support.seeds import Seed, seed_number
from levycore.errors import InputError
from levycore.fitting import measuring, sizing
from levycore.fitting.bootstrap import REPLICATES, Bootstrap, Kind, bootstrap, kind_for
from levycore.fitting.diagnostics import SIMULATIONS, Diagnostics, Simulator, diagnose
from levycore.fitting.forecasting import forecast_object
from levycore.fitting.observed import time_label
from levycore.fitting.posing import Estimation, Options
from levycore.fitting.starts import Start, with_noise, with_size_terms
from levycore.fitting.unknowns import mentioned
from levycore.fitting.verdict import inseparable_groups, remarks, warnings_of
from levycore.profiles import Profiles
from levycore.scenario import Scenario, Slider, TimeRange
from levycore.spectral.forecast import Allowances

if TYPE_CHECKING:
    import pandas

_FRAMES = 60
# For each number taken from the data: about the log of the number of statistics, after Schwarz.
PENALTY = 4.0
# Scores closer than this are within their own simulation noise.
TIE = 4.0
_KINDS = {
    "objects": "The intervals come from the spread between the {} objects.",
    "simulation": "The intervals come from simulating the model, and so assume that it is right.",
}


class Fit:
    """A fitted model, as `fit` returns it.

    Attributes
    ----------
    parameters
        The estimates of the free parameters.
    model, bumps
        The model with the estimates filled in; and the same without the terms of a ready model that
        only set an object's size.
    tracing_error, wander
        The standard deviation of the error in each radius, and in each coordinate of the centre.
        Both are in the units of the radius.
    interval_kind
        Where `intervals` come from: the spread between "objects", or "simulation" of the model.
    converged
        False if the search ran out of steps, or into values that the model refuses.
    inseparable
        Sets of parameters that the data cannot tell apart. A set of one is not determined.
    warnings, notes
        Doubts in words; and the same, followed by what was done with the data.
    data, times
        The outlines that were fitted, and their times.
    name, growth, labels
        Of a ready model: its name, its growth law, and a description of each parameter.

    Examples
    --------
    >>> model = lv.Model(lv.Gaussian(), lv.Kernel("width", 4), trend=30, parameters={"width": 0.3})
    >>> result = lv.fit(model, model.simulate([10], n_angles=60, size=40))
    >>> result.converged, round(result.parameters["width"], 1)
    (True, 0.3)
    """

    def __init__(self, found: Estimation, options: Options) -> None:
        start, problem, solution = found.start, found.problem, found.solution
        self._found, self._options = found, options
        self._tracing = measuring.borne_out(problem.unknowns, solution, found.field)
        unknowns, self._sizes = problem.unknowns, solution.criterion.sizes
        values = unknowns.values(solution.point.x).tolist()
        self.parameters = {unknowns.names[i]: values[i] for i in unknowns.reported}
        self.model = self.bumps = problem.model_at(solution.point.x)
        self.labels = dict(start.labels)
        if start.name:
            self.model = with_size_terms(start, self.bumps, self._sizes.sizes)
            self.parameters |= self._sizes.parameters
            self.labels |= {name: sizing.LABELS[name] for name in self._sizes.parameters}
        self.tracing_error = math.sqrt(self._tracing.noise / problem.layout.rays_to_a_point)
        self.wander = math.sqrt(self._tracing.wander)
        self.interval_kind = kind_for(len(found.field))
        self.converged = not solution.failure
        self.inseparable = inseparable_groups(unknowns, solution.local.information)
        self.warnings = (
            *warnings_of(problem, solution, self.inseparable),
            *measuring.doubts(unknowns, solution),
        )
        began = (
            "The outlines show noise from before the model's own start, which is therefore moved "
            f"to t = {self.model.start:.10g}."
        )
        self.notes = (
            *self.warnings,
            *start.notes,
            *[began] * bool(start.ages and not start.name),
            *self._sizes.notes * (not start.name),
            *measuring.findings(unknowns, solution, self.tracing_error),
            *[_KINDS[self.interval_kind].format(len(found.field))] * bool(self.parameters),
            *remarks(problem, start.data, options.method),
        )
        self.method = options.method
        self.centring, self.orders = problem.layout.centring, problem.orders
        self.data, self.times, self.title = start.data, start.data.times, start.title
        self.name, self.growth = start.name, start.growth and start.growth.name

    @cached_property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """95% intervals from `bootstrap()`, which runs when they are first asked for."""
        return self.bootstrap().intervals

    def summary(self) -> "pandas.DataFrame":
        """The estimates as a table.

        Returns
        -------
        DataFrame
            One row for each free parameter, by name: its `estimate`, the `low` and `high` ends of
            its 95% interval, whether the data have `determined` it, and its `meaning`.

        Examples
        --------
        >>> model = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 4, weight="w"), parameters={"w": 2})
        >>> table = lv.fit(model, model.simulate([10], n_angles=30, size=10)).summary()
        >>> bool(table.loc["w", "low"] < table.loc["w", "estimate"] < table.loc["w", "high"])
        True
        """
        import pandas

        loose = {name for group in self.inseparable for name in group}
        rows = [
            (value, *self.intervals[name], name not in loose, self.labels.get(name, ""))
            for name, value in self.parameters.items()
        ]
        index = pandas.Index(list(self.parameters), name="parameter")
        return pandas.DataFrame(rows, index, ["estimate", "low", "high", "determined", "meaning"])

    def bootstrap(
        self,
        replicates: int = REPLICATES,
        *,
        level: float = 0.95,
        seed: Seed = 0,
        refit: bool = False,
        kind: Kind | None = None,
        progress: Progress = None,
        cancel: Cancel = None,
    ) -> Bootstrap:
        """Intervals from replicates: data sets like this one, each of which is estimated again.

        Parameters
        ----------
        replicates
            Their number.
        level
            The share of data sets in which an interval should hold the truth.
        seed
            A whole number, a NumPy generator, or None for fresh noise.
        refit
            Whether to search to the end for each replicate. By default one scoring step is taken,
            which is far quicker.
        kind
            "objects" draws the replicates from the data's own objects, and "simulation" from the
            fitted model. By default it is "objects" if there are 8 or more; under a basis with
            jumps, those intervals are then widened to take in the simulated ones.
        progress, cancel
            As for `fit`.

        Returns
        -------
        Bootstrap
            The `intervals`, and the `samples` behind them. A parameter that the data do not
            determine gets its whole range.

        Examples
        --------
        >>> model = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 4, weight="w"), parameters={"w": 2})
        >>> lv.fit(model, model.simulate([10], n_angles=30, size=10)).bootstrap(level=0.9)
        <90% intervals from objects: w ... to ...>
        """
        found, seed = self._found, seed_number(seed)
        parts = found.problem, found.solution, found.field, self.inseparable
        drawn = partial(
            bootstrap, *parts, replicates=replicates, level=level, refit=refit, seed=seed
        )
        with reporting(progress, cancel):
            if kind or self.interval_kind == "simulation" or not self.model.basis.has_jumps:
                result = drawn(kind=kind)
            else:
                # A few objects may hold none of the rare large jumps, which the model knows of.
                with part(0, 0.3):
                    own = drawn(kind="objects")
                with part(0.3, 1):
                    result = own.taking_in(drawn(kind="simulation"))
        if not self.name:
            return result
        count = replicates - result.failures
        return result.with_samples(self._sizes.samples(count, np.random.default_rng([seed, 3])))

    def diagnose(
        self,
        simulations: int = SIMULATIONS,
        *,
        seed: Seed = 0,
        progress: Progress = None,
        cancel: Cancel = None,
    ) -> Diagnostics:
        """Check the fit: six curves of the data, inside envelopes from the fitted model.

        Parameters
        ----------
        simulations
            The number of simulated data sets, at least 99.
        seed
            A whole number, a NumPy generator, or None for fresh noise.
        progress, cancel
            As for `fit`.

        Returns
        -------
        Diagnostics
            The `checks`, and their verdict as a `sentence`.

        Examples
        --------
        >>> model = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 4), trend=30)
        >>> lv.fit(model, model.simulate([10], n_angles=30, size=3, seed=1)).diagnose()
        <Diagnostics: The data look like the model's simulations in every check.>
        """
        with reporting(progress, cancel):
            return self._diagnose(simulations, seed=seed)

    def _diagnose(
        self, simulations: int = SIMULATIONS, *, seed: Seed = 0, last_order: int | None = None
    ) -> Diagnostics:
        # On more rays than were fitted, the same error in each order is a larger one in each ray.
        rays = self.data.radius.shape[-1] / self._found.problem.layout.n_angles
        tracing = replace(self._tracing, noise=self._tracing.noise * rays)
        fitted = Simulator(self.bumps, tracing, self._sizes.sizes, self._found.start.proportional)
        last, number = last_order or self.orders[1], seed_number(seed)
        return diagnose(fitted, self.data, self.centring, last, simulations, number)

    def score(self, diagnostics: Diagnostics) -> float:
        """The number by which `rank` orders fits, before it takes the best one's away."""
        return diagnostics.surprise + PENALTY * self._complexity

    @property
    def _complexity(self) -> int:
        """The count of numbers that were taken from the data. Ready models all share the sizes."""
        sizes = {"size", "growth_rate", "final_size", *sizing.LABELS} if self.name else ()
        knots = self._found.problem.layout.times.size - 2 if self._found.start.roughness else 0
        return sum(name not in sizes for name in self.parameters) + knots

    @property
    def _hides_jumps(self) -> bool:
        """Whether the data leave a parameter of a jump basis undetermined."""
        basis, loose = self.model.basis, (name for group in self.inseparable for name in group)
        return basis.has_jumps and any(mentioned(name, basis.sources) for name in loose)

    def _with_noise(self, kind: str) -> Start:
        """Of a ready model: a start from these estimates, with a basis of another kind."""
        return with_noise(self._found.start, self.bumps, self.centring, kind)

    def forecast(
        self, times: ArrayLike, size: int = 200, seed: Seed = 0, object: int = 0
    ) -> Profiles:
        """Possible futures of one of the fitted objects, as they would be traced.

        This is `Model.forecast` with the fitted model. It also allows for the object's own size
        and speed, for the uncertainty of the trend, and for a mean size that strays from it.
        A forecast that would rest on a parameter which the data do not determine is refused.

        Parameters
        ----------
        times
            The times to forecast, in increasing order.
        size
            The number of futures.
        seed
            A whole number, a NumPy generator, or None for fresh noise.
        object
            The object's place in the data, counted from 0.

        Returns
        -------
        Profiles
            Its radius is (size, times, angles).

        Examples
        --------
        >>> model = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 4, weight="w"), parameters={"w": 2})
        >>> result = lv.fit(model, model.simulate([10, 11], n_angles=30, size=3))
        >>> result.forecast([12, 14], object=2).radius.shape
        (200, 2, 30)
        """
        radius = self.data.by_object
        place = limits.whole_number("object", object, -len(radius), 2**62)
        if place >= len(radius):
            raise InputError("object", f"must be from 0 to {len(radius) - 1}, not {place}")
        tracing = replace(self._tracing, noise=self.tracing_error**2)
        known = self._options.tracing_error is not None
        allow = Allowances(tracing, known, self.centring, self._sizes.sizes)
        return forecast_object(self._found, allow, place, times, size, seed_number(seed))

    def scenario(self) -> Scenario:
        """The fitted model over the data's times, to save or to open in the dashboard.

        Returns
        -------
        Scenario
            It has a slider for each free parameter.

        Examples
        --------
        >>> model = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 4, weight="w"), parameters={"w": 2})
        >>> lv.fit(model, model.simulate([10], n_angles=30)).scenario().save("fitted.toml")
        """
        times, unknowns = self.data.times, self._found.problem.unknowns
        first, last = times[0] if times.size > 1 else (self.model.start + times[0]) / 2, times[-1]
        columns = zip(unknowns.sign, unknowns.least, unknowns.most, strict=True)
        ranges, sliders = dict(zip(unknowns.names, columns, strict=False)), {}
        for name, value in self.parameters.items():
            sign, least, most = ranges.get(name, (1, 0, math.inf))
            reach = max(abs(value), 1 if math.isfinite(most - least) or value == 0 else 0)
            low, high = (value / 5, value * 5) if sign > 0 else (value - reach, value + reach)
            low, high = np.clip([float(f"{low:.2g}"), float(f"{high:.2g}")], least, most)
            if low < high:
                sliders[name] = Slider(
                    low, high, log=bool(sign > 0), label=self.labels.get(name, "")
                )
        outlines = int(self.data.seen.sum())
        description = f"Fitted to {outlines:,} outline{'s' * (outlines > 1)} by {self.method}."
        if times.size == 1:
            description += (
                f" Only {time_label(self.data, last)} was seen: all change over time is assumed."
            )
        return Scenario(
            self.model,
            TimeRange(first, last, _FRAMES) if last > first else times,
            n_angles=self.data.radius.shape[-1],
            title=f"Fitted: {self.title}",
            description=description,
            figure_times=tuple(times[:: math.ceil(times.size / 12)]),
            sliders=sliders,
        )

    def __repr__(self) -> str:
        values = ", ".join(f"{name} = {value:.4g}" for name, value in self.parameters.items())
        state = "" if self.converged else ", not converged"
        return "\n".join([f"<Fit by {self.method}{state}: {values}>", *self.notes])
