"""By lag, Marginal and Over time for given outlines: their dots stay, and the theory moves."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from levycore import InputError
from levycore.teaching import game
from levycore.teaching.given import Given, empirical, expected
from levycore.teaching.given.empirical import FEWEST_FOR_A_BAND, Empirical

from ...library import TAU, Floats, tolerance
from ...plotting.charts import Axis, Series, chart
from ...plotting.pictures import Picture, column, form, legend
from ...state.runs import PLOT_TOLERANCE, Run
from ...state.session import Session
from ...widgets.fields import Button, Choice, Control, Note, Switch
from ...widgets.wording import number
from ..base import Settings, Shown, View
from ..controls import time_slider
from ..covariance import ANGLE_LAG, KINDS, TIME_LAG, ByLag
from ..statistics import MarginalView, Moments
from .holding import misfit, scaled

COLOUR = "pinned"
# Of the data's times, a plot has at most so many. Theory is also drawn at so many between them.
MOST_TIMES, BETWEEN = 60, 31
# Theory that is this many times the data has left the frame, or lies flat on its floor.
FAR = 2.0
# The room for theory below the data, as a share of their peak.
DIP = 0.2


class GivenView(View):
    """The choice of a group and of the sizes belongs to the outlines, and holds in every view."""

    def set(self, session: Session, option: str, value: Any) -> None:
        if (given := session.state.given) is None or option not in ("group", "sizes"):
            return super().set(session, option, value)
        given = (
            given.in_group(value) if option == "group" else replace(given, wants_sizes=not value)
        )
        # These are other dots, which get scales of their own.
        return session.restore(replace(session.state, given=given, scales={}))


def group_fields(given: Given) -> list[Control]:
    groups = {"": "All groups", **{group: group for group in given.groups}}
    return [Choice("group", "", given.group, groups, spoken="Group")] * (len(groups) > 2)


class _Beside(GivenView):
    """A subclass adds its charts in `draw`."""

    takes_given = True

    def fields(self, run: Run, stored: Settings) -> list[Control]:
        given = _given(run)
        help = "Take each outline less its own mean radius, and the model's likewise."
        sizes = Switch("sizes", "Take out sizes", not given.keeps_sizes, help=help)
        sizes.disabled = not given.can_keep_sizes
        help = "Multiply the model's radii by the one factor that gives them the data's size."
        resize = [Button("resize", "Scale the model to the data", help=help)] * bool(misfit(run))
        return [] if _is_mystery(given) else [*group_fields(given), sizes, *resize]

    def act(self, session: Session, message: Any, shown: Shown) -> bool:
        if message.get("id") == "resize" and (factor := misfit(shown.run)):
            session.change(scaled(shown.run.scenario, factor))
        return False

    def draw(self, plots: "Plots", options: Settings) -> None:
        raise NotImplementedError

    def compute(self, run: Run, options: Settings) -> Iterator[Picture]:
        plots = Plots(run)
        with tolerance(PLOT_TOLERANCE):
            self.draw(plots, options)
        yield plots.picture()


class Plots:
    """Charts whose axes the data alone set, and what there is to say under them."""

    def __init__(self, run: Run) -> None:
        self.model, self.given = run.planar, _given(run)
        self.line = "Theory"
        self._charts: list[Picture] = []
        self._has_band = False
        self._counts: list[int] = []
        self._warning = ""

    def unit(self, quantity: str, power: str = "") -> str:
        unit = self.given.outlines.units.get(quantity)
        return f" ({unit}{power})" if unit else ""

    def frames(self, *including: int) -> Any:
        """Of the data's times, as many as a plot has room for."""
        frames = self.given.frames
        some = np.linspace(0, frames.size - 1, MOST_TIMES).round().astype(int)
        return np.union1d(frames[some], np.array(including, int))

    def between(self, times: Floats) -> Floats:
        """The times at which to draw theory. It has none before the model starts."""
        every = np.union1d(times, np.linspace(times[0], times[-1], BETWEEN))
        return every[every >= min(self.model.start, times[-1])]

    def add(
        self, name: str, x: Axis, y: Axis, at: Floats, seen: Empirical, theory: Callable[[], Any]
    ) -> None:
        """`theory()` gives the x and the y of the model's curve."""
        series = self._theory(theory, seen, y)
        there, banded = np.isfinite(seen.value), np.isfinite(seen.margin)
        for points, has_band in ((banded, True), (there & ~banded, False)):
            if points.any():
                value, margin = seen.value[points], seen.margin[points]
                dots = Series("data" if has_band else "few", at[points], value, "dots", COLOUR)
                low, high = (np.clip(value + side * margin, *y.bounds) for side in (-1, 1))
                series.append(replace(dots, low=low, high=high) if has_band else dots)
        self._has_band |= bool(banded.any())
        self._counts += seen.counts[there].tolist()
        if not y.log and y.bounds[0] < 0:
            y = replace(y, bounds=(self._floor(seen), y.bounds[1]))
        x, y = (replace(axis, scale=f"data {name} {axis.label}") for axis in (x, y))
        self._charts.append(chart(name, x, y, series, least=100))

    def _floor(self, seen: Empirical) -> float:
        """Room below 0 is wasted, unless the orders that are left out take the theory there."""
        lowest = np.nanmin(seen.value - np.nan_to_num(seen.margin), initial=0)
        return float(lowest - DIP * np.nanmax(seen.value) * bool(self.given.lost_orders))

    def _theory(self, theory: Callable[[], Any], seen: Empirical, axis: Axis) -> list[Series]:
        try:
            x, y = theory()
        except InputError as error:
            self._warning = f"No theory is drawn: {error.reason.rstrip('.')}."
            return []
        own, wanted = np.abs(y).max(), np.nanmax(np.abs(seen.value))
        if not (self._warning or axis.log) and wanted and not wanted / FAR**3 < own < wanted * FAR:
            times = f"{number(float(f'{own / wanted:.2g}'))} times the data's"
            self._warning = f"The theory's peak is {times}."
            self._warning = self._warning if own else "The theory has nothing in this range."
        return [Series("theory", x, y, theory=True, spanned=False)]

    def picture(self) -> Picture:
        keys = {self.line: "theory", "Data": f"{COLOUR} dots"}
        keys |= {"95% band": f"{COLOUR} band"} if self._has_band else {}
        # The warning's line is always there, so that the plots keep their size as it comes.
        notes = [
            Note("off", self._warning or "\N{NO-BREAK SPACE}", tone="plain"),
            Note("about", _about(self.given, min(self._counts), max(self._counts))),
        ]
        return column(legend(keys), *self._charts, form("words", notes) | {"inline": False})


class GivenByLag(_Beside, ByLag):
    def fields(self, run: Run, stored: Settings) -> list[Control]:
        kind = Choice("kind", "", "covariance", KINDS, style="segments")
        return [kind, *_time_fields(run, "Reference time", "t₀"), *super().fields(run, stored)]

    def draw(self, plots: Plots, options: Settings) -> None:
        model, given, kind = plots.model, plots.given, options["kind"]
        measure, expect = getattr(empirical, kind), getattr(expected, kind)
        frame = _frame(given, options)
        t, steps = given.times[frame], empirical.lag_steps(given, frame)
        lags, frames = TAU * steps / given.n_angles, plots.frames(frame)
        label = KINDS[kind] + plots.unit("radius", "²") * (kind == "covariance")
        y = Axis(label, including=(0,), bounds=(-1, 1) if kind == "correlation" else Axis().bounds)
        x, seen = Axis(ANGLE_LAG, bounds=(0, lags[-1])), measure(given, frame, frame, steps)
        plots.add("angle", x, y, lags, seen, lambda: (lags, expect(model, given, t, t, steps)))
        if frames.size > 1:
            at, times = given.times[frames] - t, plots.between(given.times[frames])
            x = Axis(TIME_LAG + plots.unit("time"), bounds=(at[0], at[-1]))
            seen = measure(given, frame, frames, 0)
            plots.add(
                "time", x, y, at, seen, lambda: (times - t, expect(model, given, t, times, 0))
            )


class GivenMarginal(_Beside, MarginalView):
    def fields(self, run: Run, stored: Settings) -> list[Control]:
        log = Switch("log", "Log scale", False, help="This brings out the tails.")
        return [*_time_fields(run, "Time", "t"), log, *super().fields(run, stored)]

    def draw(self, plots: Plots, options: Settings) -> None:
        model, given = plots.model, plots.given
        frame = _frame(given, options)
        edges, seen = empirical.histogram(given, frame)
        t, middles = float(given.times[frame]), (edges[1:] + edges[:-1]) / 2
        if not expected.has_formula(model, given):
            plots.line = "Model, simulated"
        label = "Radius R" if given.keeps_sizes else "R less the outline's mean radius"
        x = Axis(label + plots.unit("radius"), bounds=(edges[0], edges[-1]))
        y = Axis("Probability density", log=options["log"], including=(0,), bounds=(0, math.inf))

        def theory() -> tuple[Floats, Floats]:
            return middles, expected.density(model, given, t, edges)

        plots.add("marginal", x, y, middles, seen, theory)


class GivenMoments(_Beside, Moments):
    def draw(self, plots: Plots, options: Settings) -> None:
        model, given, frames = plots.model, plots.given, plots.frames()
        at, times = given.times[frames], plots.between(given.times[frames])
        x = Axis("Time t" + plots.unit("time"))
        y = Axis("Mean" + plots.unit("radius"), including=(0,))
        seen = empirical.mean_radius(given, frames)
        plots.add(
            "mean", x, y, at, seen, lambda: (times, expected.mean_radius(model, given, times))
        )
        y = Axis("Variance" + plots.unit("radius", "²"), including=(0,), bounds=(0, math.inf))

        def theory() -> tuple[Floats, Floats]:
            return times, expected.covariance(model, given, times, times, 0)

        plots.add("variance", x, y, at, empirical.covariance(given, frames, frames, 0), theory)


def _given(run: Run) -> Given:
    assert run.given
    return run.given


def _is_mystery(given: Given) -> bool:
    """Its plots are the very ones that Check goes by, so there is nothing to choose."""
    return given.name == game.NAME


def _time_fields(run: Run, label: str, symbol: str) -> list[Control]:
    given = _given(run)
    slider = time_slider(given.times[given.frames], label, symbol)
    slider.value, slider.help = (
        float(given.times[given.usual_frame]),
        "It rests on the data's times.",
    )
    return [slider] if given.frames.size > 1 and not _is_mystery(given) else []


def _frame(given: Given, options: Settings) -> int:
    return given.frame_at(options["time"]) if "time" in options else given.usual_frame


def _about(given: Given, least: int, most: int) -> str:
    """Of how many objects the dots are, and what was done to them."""
    count = f"{most:,}" if least == most else f"{least:,} to {most:,}"
    words = [f"{given.name}: {count} object{'s' * (most > 1)}, averaged over all directions."]
    if least < FEWEST_FOR_A_BAND:
        words.append(f"A band needs {FEWEST_FOR_A_BAND} objects.")
    taken = ["mean radius"] * (not given.keeps_sizes) + ["shift of centre"] * given.is_centred
    if taken:
        words.append(f"Both data and model are taken less each outline's {' and '.join(taken)}.")
    return " ".join(words)
