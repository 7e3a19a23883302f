"""What `fit` returns."""

import math
from functools import cached_property

import numpy as np

from levycore._support.seeds import Seed, seed_number
from levycore.fitting.bootstrap import REPLICATES, Bootstrap, bootstrap_steps
from levycore.fitting.diagnostics import SIMULATIONS, Diagnostics, diagnose_steps
from levycore.fitting.search import Problem, Solution
from levycore.fitting.starts import Start
from levycore.fitting.steps import Cancel, Progress, Steps, finish
from levycore.fitting.verdict import inseparable_groups, remarks, warnings_of
from levycore.scenario import Scenario, Slider, TimeRange

_FRAMES = 60


class Fit:
    """A fitted model.

    `parameters` are the estimates of the free parameters, and `model` has them filled in.
    `inseparable` lists the sets of parameters that the data cannot tell apart; a set of one is a
    parameter that they do not determine. `warnings` put such doubts in words; `notes` add to them
    what was done with the data.
    `data` are the outlines on the model's clock, and `labels` describe a ready model's parameters.
    """

    def __init__(self, problem: Problem, solution: Solution, start: Start, method: str) -> None:
        self._problem, self._solution = problem, solution
        self.parameters = problem.unknowns.named(solution.point.x)
        self.model = problem.model.with_parameters(**self.parameters)
        self.converged = not solution.failure
        self.inseparable = inseparable_groups(problem.unknowns, solution.local.information)
        self.warnings = tuple(warnings_of(problem, solution, self.inseparable))
        self.notes = (*self.warnings, *start.notes, *remarks(problem, start.data, method))
        self.method = method
        self.centring, self.orders = problem.layout.centring, problem.orders
        self.data, self.title, self.labels = start.data, start.title, dict(start.labels)

    @cached_property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """95% intervals from `bootstrap()`, which runs when they are first asked for."""
        return self.bootstrap().intervals

    def bootstrap(
        self,
        replicates: int = REPLICATES,
        *,
        level: float = 0.95,
        seed: Seed = 0,
        refit: bool = False,
        progress: Progress = None,
        cancel: Cancel = None,
    ) -> Bootstrap:
        """Intervals by parametric bootstrap. An inseparable parameter gets its whole range.

        Each simulated data set is estimated by one scoring step from this fit; `refit` runs the
        search to its end, at many times the cost. `progress` and `cancel` are as for `fit`.
        """
        steps = self.bootstrap_steps(replicates, level=level, seed=seed, refit=refit)
        return finish(steps, progress, cancel)

    def bootstrap_steps(
        self,
        replicates: int = REPLICATES,
        *,
        level: float = 0.95,
        seed: Seed = 0,
        refit: bool = False,
    ) -> Steps[Bootstrap]:
        """`bootstrap` as a generator, which yields the share done and returns the result."""
        parts = self._problem, self._solution, self.inseparable
        return bootstrap_steps(*parts, replicates, level, seed_number(seed), refit)

    def diagnose(
        self,
        simulations: int = SIMULATIONS,
        *,
        seed: Seed = 0,
        progress: Progress = None,
        cancel: Cancel = None,
    ) -> Diagnostics:
        """The data's covariance, spectrum and marginal, inside envelopes from the fitted model."""
        return finish(self.diagnose_steps(simulations, seed=seed), progress, cancel)

    def diagnose_steps(
        self, simulations: int = SIMULATIONS, *, seed: Seed = 0
    ) -> Steps[Diagnostics]:
        """`diagnose` as a generator, which yields the share done and returns the result."""
        return diagnose_steps(
            self.model, self.data, self.centring, self.orders[1], simulations, seed_number(seed)
        )

    def scenario(self) -> Scenario:
        """The fitted model over the data's times, to save or to open in the dashboard."""
        times, unknowns = self.data.times, self._problem.unknowns
        first, last = times[0] if times.size > 1 else times[0] / 2, times[-1]
        sliders = {}
        for (name, value), sign, least, most in zip(
            self.parameters.items(), unknowns.sign, unknowns.least, unknowns.most, strict=True
        ):
            reach = max(abs(value), 1 if math.isfinite(most - least) or value == 0 else 0)
            low, high = (value / 5, value * 5) if sign > 0 else (value - reach, value + reach)
            low, high = np.clip([float(f"{low:.2g}"), float(f"{high:.2g}")], least, most)
            if low < high:
                sliders[name] = Slider(
                    low, high, log=bool(sign > 0), label=self.labels.get(name, "")
                )
        outlines = self.data.radius[..., 0].size
        description = f"Fitted to {outlines:,} outline{'s' * (outlines > 1)} by {self.method}."
        if times.size == 1:
            description += f" Only t = {last:g} was seen: all change over time is assumed."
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
