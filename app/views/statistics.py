"""The law of R, theory against realisations: its marginal, spectrum, moments and cumulants."""

import math
from typing import Any

import numpy as np
from panel.viewable import Viewable

from levycore.estimators.comparisons import (
    Comparison,
    CumulantComparison,
    KumulantComparison,
    MarginalComparison,
    MixedMomentComparison,
    MomentComparison,
    SpectrumComparison,
)

from ..plotting import plots
from ..plotting.charts import Chart
from ..plotting.plots import angle_fields, frame_time, number
from ..server.limits import MOMENT_TIMES
from ..state.runs import Run
from ..widgets.fields import Choice, Control, NumberSlider, Switch
from .streamed import Snapshot, StreamedView

GAUSSIAN = "Matched Gaussian"


class MarginalView(StreamedView):
    name, title, order = "marginal", "Marginal", 31
    help = "How one radius is distributed. Bases with the same covariance part ways here."
    preload = ("scipy.stats",)

    def fields(self, run: Run) -> list[Control]:
        log = Switch("log", "Log scale", False, help="This brings out the tails.")
        return [plots.time_slider(run.times), log, *angle_fields(run)]

    def build(self) -> Viewable:
        self._chart = Chart("marginal", "Radius R", "Probability density")
        return self.layout(self._chart.pane)

    def compare(self, run: Run, options: dict[str, Any]) -> Comparison:
        return MarginalComparison(run.model, *_point(run, options))

    def remark(self, comparison: MarginalComparison) -> str:
        if comparison.skewness is None:
            return "The skewness is not finite."
        text = f"Skewness {number(round(comparison.skewness, 2))} in theory"
        if found := comparison.estimated_skewness():
            text += f", {found.value:z.2f} ± {found.margin:.2f} empirical"
        return f"{text}; a Gaussian has 0.".replace("-", "−")

    def chart(self, snapshot: Snapshot, options: dict[str, Any]) -> None:
        self.name_reference(snapshot, GAUSSIAN)
        self._chart.show(*snapshot.of("density"), options["log"], including=(0,))


class Spectrum(StreamedView):
    name, title, order = "spectrum", "Spectrum", 32
    help = "How much of the outline is in waves of k lobes: the Fourier coefficients Aₖ."
    drawing_options = ("log_spectrum",)

    def fields(self, run: Run) -> list[Control]:
        log = Switch("log_spectrum", "Log scale", True)
        return [plots.time_slider(run.times), log, _earlier(run)]

    def build(self) -> Viewable:
        self._chart = Chart("spectrum", "Order k", "Variance of Aₖ")
        self._chart.x.bounds = 1, math.inf
        return self.layout(self._chart.pane)

    def compare(self, run: Run, options: dict[str, Any]) -> Comparison:
        return SpectrumComparison(run.model, *_two_times(run, options), run.scenario.n_angles)

    def chart(self, snapshot: Snapshot, options: dict[str, Any]) -> None:
        self.name_reference(snapshot, "With infinitely many angles")
        label = "Covariance of Aₖ at t and t − Δt" if options["earlier"] else "Variance of Aₖ"
        self._chart.y.label = label
        self._chart.show(*snapshot.of("spectrum"), options["log_spectrum"], including=(0,))


class Moments(StreamedView):
    name, title, order = "moments", "Over time", 33
    help = "The mean, variance and skewness of one radius as the object grows."

    def fields(self, run: Run) -> list[Control]:
        return angle_fields(run)

    def build(self) -> Viewable:
        self._charts = {
            name: Chart(name, "Time t" * (name == "skewness"), name.capitalize(), min_height=100)
            for name in ("mean", "variance", "skewness")
        }
        return self.layout(*(chart.pane for chart in self._charts.values()))

    def compare(self, run: Run, options: dict[str, Any]) -> Comparison:
        frames = np.linspace(0, run.times.size - 1, MOMENT_TIMES).round().astype(int)
        return MomentComparison(run.model, run.times[frames], options.get("angle", 0.0))

    def chart(self, snapshot: Snapshot, options: dict[str, Any]) -> None:
        self.name_reference(snapshot, "")
        times = self.session.run.times if self.session.run else None
        for name, chart in self._charts.items():
            including = (-0.25, 0.25) if name == "skewness" else (0,)
            curve, estimate = snapshot.of(name)
            chart.pane.visible = curve is None or curve.x.size > 0
            chart.show(curve, estimate, including=including, across=times)


class Cumulants(StreamedView):
    name, title, order = "cumulants", "Cumulants", 34
    help = "The functions from which all moments follow, numbered as in the paper."

    def fields(self, run: Run) -> list[Control]:
        kinds = {"kumulant": "Kumulant (4)", "cumulant": "Cumulant (3)"}
        kinds["mixed"] = "Mixed moments (13)–(18)"
        fields = [Choice("show", "", "kumulant", kinds, style="segments", spoken="Function")]
        more: list[Control] = [plots.time_slider(run.times), *angle_fields(run)]
        if self.session.options.get(self.options_name, {}).get("show") == "mixed":
            products = {"1,1": "R R′", "2,1": "R² R′", "2,2": "R² R′²", "3,1": "R³ R′"}
            help = "Divide by the moments of the two radii apart, as in (16)–(18)."
            more += [
                Choice("powers", "", "1,1", products, spoken="Product"),
                Switch("relative", "Relative", True, help=help),
                _earlier(run),
            ]
        return [*fields, *more]

    def build(self) -> Viewable:
        self._upper = Chart("cumulants", "λ", "K")
        self._lower = Chart("imaginary", "λ", "Imaginary part of C(λ)")
        self._lower.pane.visible = False
        return self.layout(self._upper.pane, self._lower.pane)

    def compare(self, run: Run, options: dict[str, Any]) -> Comparison:
        t, angle = _point(run, options)
        if options["show"] != "mixed":
            kind = KumulantComparison if options["show"] == "kumulant" else CumulantComparison
            return kind(run.model, t, angle)
        p, q = map(int, options["powers"].split(","))
        times = _two_times(run, options)
        return MixedMomentComparison(run.model, *times, (p, q), angle, options["relative"])

    def remark(self, comparison: Comparison) -> str:
        if not isinstance(comparison, KumulantComparison | CumulantComparison):
            return "R is the radius at (t, φ), and R′ the one at (t − Δt, φ + Δφ)."
        kumulant = isinstance(comparison, KumulantComparison)
        formula = "K(λ) = log E exp(λY)" if kumulant else "C(λ) = log E exp(iλY)"
        summed = ", summed over time," * (comparison.model.form == "rate")
        mean = number(round(comparison.mean / comparison.spread, 9) * comparison.spread)
        return f"{formula}, where Y is the weighted noise X{summed} less its mean, {mean}."

    def chart(self, snapshot: Snapshot, options: dict[str, Any]) -> None:
        self.name_reference(snapshot, GAUSSIAN)
        if options["show"] == "mixed":
            p, q = ({"1": "", "2": "²", "3": "³"}[n] for n in options["powers"].split(","))
            y = f"E[R{p} R′{q}]" + f" ÷ (E[R{p}] E[R′{q}])" * options["relative"]
            name, x = "moment", "Angular lag Δφ (radians)"
        elif options["show"] == "cumulant":
            name, x, y = "real", "", "Real part of C(λ)"
        else:
            name, x, y = "kumulant", "λ", "Kumulant function K(λ)"
        self._upper.x.label, self._upper.y.label = x, y
        self._upper.show(*snapshot.of(name))
        self._lower.pane.visible = name == "real"
        self._lower.show(*snapshot.of("imaginary"), including=(-0.1, 0.1))


def _point(run: Run, options: dict[str, Any]) -> tuple[float, float]:
    return frame_time(run, options["time"]), options.get("angle", 0.0)


def _earlier(run: Run) -> NumberSlider:
    span, step = float(np.ptp(run.times)), plots.time_slider(run.times).step
    help = "Take the second of the pair this much earlier, but not before the first frame."
    return NumberSlider("earlier", "Time lag", 0.0, 0.0, span, step=step, symbol="Δt", help=help)


def _two_times(run: Run, options: dict[str, Any]) -> tuple[float, float]:
    t = frame_time(run, options["time"])
    return t, frame_time(run, t - options["earlier"])
