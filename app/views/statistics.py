"""The law of R, theory against realisations: its marginal, spectrum, moments and cumulants."""

import math
from contextlib import suppress

import numpy as np

from levycore import InputError, Solid

from ..library import (
    Comparison,
    CumulantComparison,
    KumulantComparison,
    MarginalComparison,
    MixedMomentComparison,
    MomentComparison,
    SolidMarginal,
    SolidMoments,
    SolidSpectrum,
    SpectrumComparison,
    as_solid,
)
from ..plotting.charts import Axis, comparison_chart
from ..plotting.pictures import Picture, form
from ..server.limits import MOMENT_TIMES
from ..state.runs import Run
from ..widgets.fields import Choice, Control, Note, NumberSlider, Switch
from ..widgets.wording import number
from .base import Settings
from .controls import angle_fields, frame_time, time_slider
from .streamed import Snapshot, StreamedView, key_to

# Every comparison here has these among its directions.
DIRECTIONS = 120
GAUSSIAN = "Matched Gaussian"


class MarginalView(StreamedView):
    name, title, order = "marginal", "Marginal", 31
    help = "How one radius is distributed. Bases with the same covariance part ways here."
    preload = ("scipy.stats",)
    takes_solids = True

    def fields(self, run: Run, stored: Settings) -> list[Control]:
        log = Switch("log", "Log scale", False, help="This brings out the tails.")
        return [time_slider(run.times), log, *angle_fields(run, DIRECTIONS)]

    def compare(self, run: Run, options: Settings) -> Comparison:
        if isinstance(model := run.scenario.model, Solid):
            return SolidMarginal(model, frame_time(run, options["time"]))
        return MarginalComparison(model, *_point(run, options))

    def remark(self, comparison: MarginalComparison) -> str:
        if comparison.skewness is None:
            return "The skewness is not finite."
        text = f"Skewness {number(round(comparison.skewness, 2))} in theory"
        if found := comparison.estimated_skewness():
            text += f", {found.value:z.2f} ± {found.margin:.2f} empirical"
        return f"{text}; a Gaussian has 0.".replace("-", "−")

    def plots(self, run: Run, options: Settings, snapshot: Snapshot) -> list[Picture]:
        y = Axis("Probability density", log=options["log"], including=(0,))
        plot = comparison_chart("marginal", Axis("Radius R"), y, *snapshot.of("density"))
        return [key_to(snapshot, GAUSSIAN), plot]


class Spectrum(StreamedView):
    name, title, order = "spectrum", "Spectrum", 32
    help = "How much of the outline is in waves of k lobes: Fourier's Aₖ, or a solid's Cₗ."
    drawing_options = ("log_spectrum",)

    def fields(self, run: Run, stored: Settings) -> list[Control]:
        log = Switch("log_spectrum", "Log scale", True)
        return [time_slider(run.times), log, _earlier(run, stored)]

    def compare(self, run: Run, options: Settings) -> Comparison:
        return SpectrumComparison(run.model, *_two_times(run, options), run.scenario.n_angles)

    def words(self, options: Settings) -> tuple[str, str, str]:
        """For the two axes, and for the curve that no grid has folded."""
        label = "Covariance of Aₖ at t and t − Δt" if options["earlier"] else "Variance of Aₖ"
        return "Order k", label, "With infinitely many angles"

    def plots(self, run: Run, options: Settings, snapshot: Snapshot) -> list[Picture]:
        order, label, unfolded = self.words(options)
        x = Axis(order, bounds=(1, math.inf))
        y = Axis(label, log=options["log_spectrum"], including=(0,))
        curve, estimate = snapshot.of("spectrum")
        plots = [key_to(snapshot, unfolded)]
        plots.append(comparison_chart("spectrum", x, y, curve, estimate))
        theory = np.ones(1) if curve is None or curve.theory is None else curve.theory
        least = 10.0**-y.decades * abs(theory).max()
        if y.log and (theory.min() < -least or np.median(theory) <= least):
            text = "Orders whose value is nearly 0, or negative, lie below the log scale."
            plots.append(form("below", [Note("below", text)]))
        return plots


class SpectrumOfSolid(Spectrum):
    takes_solids = True

    def fields(self, run: Run, stored: Settings) -> list[Control]:
        return [field for field in super().fields(run, stored) if field.id != "earlier"]

    def compare(self, run: Run, options: Settings) -> Comparison:
        return SolidSpectrum(as_solid(run.scenario.model), frame_time(run, options["time"]))

    def words(self, options: Settings) -> tuple[str, str, str]:
        return "Degree l", "Angular power Cₗ", "With infinitely many directions"


class Moments(StreamedView):
    name, title, order = "moments", "Over time", 33
    help = "The mean, variance and skewness of one radius as the object grows."
    takes_solids = True

    def fields(self, run: Run, stored: Settings) -> list[Control]:
        return angle_fields(run, DIRECTIONS)

    def compare(self, run: Run, options: Settings) -> Comparison:
        frames = np.linspace(0, run.times.size - 1, MOMENT_TIMES).round().astype(int)
        if isinstance(model := run.scenario.model, Solid):
            return SolidMoments(model, run.times[frames])
        return MomentComparison(model, run.times[frames], options.get("angle", 0.0))

    def plots(self, run: Run, options: Settings, snapshot: Snapshot) -> list[Picture]:
        ends, plots = (float(run.times[0]), float(run.times[-1])), [key_to(snapshot)]
        for name in ("mean", "variance", "skewness"):
            curve, estimate = snapshot.of(name)
            x = Axis("Time t" * (name == "skewness"), including=ends, bounds=ends)
            y = Axis(name.capitalize(), including=(-0.25, 0.25) if name == "skewness" else (0,))
            if curve and curve.x.size:
                plots.append(comparison_chart(name, x, y, curve, estimate, least=100))
        return plots


class Cumulants(StreamedView):
    name, title, order = "cumulants", "Cumulants", 34
    help = "The functions from which all moments follow, numbered as in the paper."

    def fields(self, run: Run, stored: Settings) -> list[Control]:
        kinds = {"kumulant": "Kumulant (4)", "cumulant": "Cumulant (3)"}
        kinds["mixed"] = "Mixed moments (13)–(18)"
        fields = [Choice("show", "", "kumulant", kinds, style="segments", spoken="Function")]
        more: list[Control] = [time_slider(run.times), *angle_fields(run, DIRECTIONS)]
        if stored.get("show") == "mixed":
            products = {"1,1": "R R′", "2,1": "R² R′", "2,2": "R² R′²", "3,1": "R³ R′"}
            help = "Divide by the moments of the two radii apart, as in (16)–(18)."
            more += [
                Choice("powers", "", "1,1", products, spoken="Product"),
                Switch("relative", "Relative", True, help=help),
                _earlier(run, stored),
            ]
        return [*fields, *more]

    def compare(self, run: Run, options: Settings) -> Comparison:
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

    def plots(self, run: Run, options: Settings, snapshot: Snapshot) -> list[Picture]:
        if options["show"] == "mixed":
            p, q = ({"1": "", "2": "²", "3": "³"}[n] for n in options["powers"].split(","))
            y = f"E[R{p} R′{q}]" + f" ÷ (E[R{p}] E[R′{q}])" * options["relative"]
            name, x = "moment", "Angular lag Δφ (radians)"
        elif options["show"] == "cumulant":
            name, x, y = "real", "", "Real part of C(λ)"
        else:
            name, x, y = "kumulant", "λ", "Kumulant function K(λ)"
        plots = [comparison_chart("cumulants", Axis(x), Axis(y), *snapshot.of(name))]
        if name == "real":
            axes = Axis("λ"), Axis("Imaginary part of C(λ)", including=(-0.1, 0.1))
            plots.append(comparison_chart("imaginary", *axes, *snapshot.of("imaginary")))
        return [key_to(snapshot, GAUSSIAN), *plots]


def _point(run: Run, options: Settings) -> tuple[float, float]:
    return frame_time(run, options["time"]), options.get("angle", 0.0)


def _earlier(run: Run, stored: Settings) -> NumberSlider:
    """It rests on the frames before the chosen time."""
    slider = time_slider(run.times)
    with suppress(InputError):
        slider.value = slider.read(stored.get("time"))
    stops = (slider.value - run.times[run.times <= slider.value])[::-1].tolist()
    lag = NumberSlider("earlier", "Time lag", 0.0, 0.0, stops[-1], stops=stops, bounded=False)
    lag.symbol, lag.help = "Δt", "Take the second of the pair this much earlier."
    return lag


def _two_times(run: Run, options: Settings) -> tuple[float, float]:
    t = frame_time(run, options["time"])
    return t, frame_time(run, t - options["earlier"])
