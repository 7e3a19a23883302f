"""Theory against realisations as they stream in: by lag, and over the whole space–time surface."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Image, Line, LinearColorMapper, Scatter, VArea
from bokeh.models.annotations.legends import ColorBar
from panel.viewable import Viewable

from levycore._support.arrays import Floats
from levycore.estimators import CovarianceCheck, Estimate
from levycore.numerics.quadrature import tolerance

from ...plotting import plots
from ...state.runs import PLOT_TOLERANCE, Run
from ...widgets.fields import Choice, Field, Slider, Switch
from ..streamed import Snapshot, StreamedView
from .pointing import Pointing

KINDS = {"covariance": "Covariance", "correlation": "Correlation"}
ANGLE_LAG = "Angular lag Δφ (radians)"
TIME_LAG = "Time lag t − t₀"
MAGNIFICATION = 10
LAGS = 101
# Rows of a heat map whose times are unevenly spaced.
UNEVEN_ROWS = 200


class _Streamed(StreamedView):
    group = "Covariance"
    options_name = "covariance"
    drawing_options = ("kind", "magnify")
    _drawn: object = None

    def fields(self, run: Run) -> list[Field]:
        fields: list[Field] = [Choice("kind", "", "covariance", KINDS, style="segments")]
        fields.append(plots.time_slider(run.times, "Reference time", "t₀", share=0.75))
        if not run.model.isotropic:
            help = "This model differs by direction, so the covariance is taken from one."
            fields.append(Slider("angle", "From", 0.0, -math.pi, math.pi, symbol="φ", help=help))
        return fields

    def compare(self, run: Run, options: dict[str, Any]) -> CovarianceCheck:
        point = int(np.abs(run.times - options["time"]).argmin()), options.get("angle", 0.0)
        with tolerance(PLOT_TOLERANCE):
            return CovarianceCheck(
                run.model, run.times, run.scenario.n_angles, *point, LAGS, run.sampler
            )

    def shown(self, options: dict[str, Any]) -> list[str]:
        return [options["kind"]]

    def chart(self, snapshot: Snapshot, options: dict[str, Any]) -> None:
        check, kind = snapshot.comparison, options["kind"]
        span = _lively_times(check.theory(kind))
        if self._drawn is not snapshot.curves:
            self._drawn = snapshot.curves
            self._draw_theory(check, kind, span)
        self._draw_estimate(check, snapshot.estimates.get(kind), span)

    def _draw_theory(self, check: CovarianceCheck, kind: str, span: slice) -> None:
        raise NotImplementedError

    def _draw_estimate(
        self, check: CovarianceCheck, estimate: Estimate | None, span: slice
    ) -> None:
        raise NotImplementedError


class ByLag(_Streamed):
    name, title, order = "covariance", "By lag", 10
    help = "How alike two radii are, by their distance in angle or time."

    def build(self) -> Viewable:
        self._curves = {"angle": _Curves("angle", ANGLE_LAG), "time": _Curves("time", TIME_LAG)}
        keys = {"Theory": "theory", "Empirical": "simulated dots", "95% band": "simulated band"}
        panes = [plots.pane(curves.figure) for curves in self._curves.values()]
        self._pointing = Pointing(self.session)
        for cut, curves in self._curves.items():
            self._pointing.attach(curves.figure, cut, curves.theory)
        return self.layout(
            plots.legend(self.session, keys), *panes, self._pointing.component, legend=False
        )

    def _cuts(self, check: CovarianceCheck, span: slice) -> Iterator[tuple["_Curves", Floats, Any]]:
        yield self._curves["angle"], check.lags, np.s_[check.reference]
        lags = check.times[span] - check.times[check.reference]
        yield self._curves["time"], lags, np.s_[span, check.zero]

    def _draw_theory(self, check: CovarianceCheck, kind: str, span: slice) -> None:
        for curves, lags, cut in self._cuts(check, span):
            curves.figure.yaxis.axis_label = KINDS[kind]
            curves.theory.data = {"lag": lags, "value": check.theory(kind)[cut]}
        time, angle = float(check.times[check.reference]), self._options.get("angle", 0.0)
        self._pointing.show(time, angle, kind)

    def _draw_estimate(
        self, check: CovarianceCheck, estimate: Estimate | None, span: slice
    ) -> None:
        for curves, lags, cut in self._cuts(check, span):
            if estimate:
                value, low, high = (a[cut] for a in (estimate.value, estimate.low, estimate.high))
                curves.estimate.data = {"lag": lags, "value": value, "low": low, "high": high}
            else:
                curves.estimate.data = dict(_Curves.EMPTY)


class _Curves:
    EMPTY: tuple[tuple[str, Any], ...] = tuple((k, []) for k in ("lag", "value", "low", "high"))

    def __init__(self, name: str, label: str) -> None:
        self.theory = ColumnDataSource({"lag": [], "value": []}, name=f"{name}-theory")
        self.estimate = ColumnDataSource(dict(self.EMPTY), name=f"{name}-estimate")
        self.figure = plot = plots.figure(x=label, y=KINDS["covariance"], min_border_left=58)
        # Glyphs made by hand have no twins for selection, and so take half the time to build.
        theory, simulated = plots.THEORY, plots.SIMULATED
        under = VArea(x="lag", y1=0, y2="value", fill_color=theory, fill_alpha=0.07)
        band = VArea(x="lag", y1="low", y2="high", fill_color=simulated, fill_alpha=0.25)
        line = Line(x="lag", y="value", line_color=theory, line_width=2.5)
        dots = Scatter(x="lag", y="value", fill_color=simulated, line_color=None, size=3.5)
        area = plot.add_glyph(self.theory, under)
        for source, glyph in ((self.estimate, band), (self.theory, line), (self.estimate, dots)):
            plot.add_glyph(source, glyph)
        # Theory alone sets the axes, so that they hold still while the estimate settles.
        plot.x_range = plots.data_range(renderers=[area], range_padding=0.02)
        plot.y_range = plots.data_range(renderers=[area], range_padding=0.3)


class Surface(_Streamed):
    name, title, order = "surface", "Space–time surface", 11
    help = "Every lag in angle and in time at once. The difference fades as realisations arrive."

    def fields(self, run: Run) -> list[Field]:
        label = f"Magnify the difference {MAGNIFICATION}×"
        return [*super().fields(run), Switch("magnify", label, False)]

    def build(self) -> Viewable:
        shared = LinearColorMapper(palette=plots.DIVERGING, low=-1, high=1)
        self._mappers = (shared, LinearColorMapper(palette=plots.DIVERGING, low=-1, high=1))
        self._sources: dict[str, ColumnDataSource] = {}
        ranges: dict[str, Any] = {
            f"{axis}_range": plots.data_range(range_padding=0) for axis in "xy"
        }
        panes = []
        for title in ("Theory", "Empirical", "Difference"):
            last = title == "Difference"
            source = ColumnDataSource(_image(), name=f"surface-{title.lower()}")
            plot = plots.figure(
                title, y="t − t₀", min_height=100, min_border_left=58, min_border_right=70, **ranges
            )
            plot.add_glyph(
                source,
                Image(
                    image="image", x="x", y="y", dw="dw", dh="dh", color_mapper=self._mappers[last]
                ),
            )
            bar = ColorBar(color_mapper=self._mappers[last], width=8, padding=4, margin=0)
            bar.update(formatter=plots.short_ticks(), ticker=plots.few_ticks())
            plot.add_layout(bar, "right")
            plot.grid.visible = False
            plot.xaxis.visible = last
            plot.background_fill_color, plot.background_fill_alpha = plots.NEUTRAL, 0.07
            self._sources[title] = source
            # The axis has room of its own, so that the three maps are of one height.
            panes.append(plots.pane(plot, styles={"flex": f"1 1 {1.4 * last}rem"}))
        return self.layout(*panes, plots.legend(self.session, {ANGLE_LAG: ""}), legend=False)

    def _draw_theory(self, check: CovarianceCheck, kind: str, span: slice) -> None:
        most = float(np.abs(check.theory(kind)[span]).max()) or 1.0
        magnified = most / MAGNIFICATION if self._options["magnify"] else most
        for mapper, limit in zip(self._mappers, (most, magnified), strict=True):
            mapper.update(low=-limit, high=limit)
        self._sources["Theory"].data = _heat_map(check, span, check.theory(kind))

    def _draw_estimate(
        self, check: CovarianceCheck, estimate: Estimate | None, span: slice
    ) -> None:
        for title, offset in (
            ("Empirical", 0),
            ("Difference", check.theory(self._options["kind"])),
        ):
            values = estimate.value - offset if estimate else None
            self._sources[title].data = (
                _image() if values is None else _heat_map(check, span, values)
            )


def _lively_times(theory: Floats) -> slice:
    """The times at which the covariance is visibly not zero, and a few more on either side."""
    heights = np.abs(theory).max(axis=1)
    lively = np.flatnonzero(heights >= 0.005 * heights.max())
    room = max(2, (lively[-1] - lively[0]) // 8)
    return slice(max(lively[0] - room, 0), lively[-1] + room + 1)


def _image(**columns: Any) -> dict[str, Any]:
    return {name: [columns[name]] if columns else [] for name in ("image", "x", "y", "dw", "dh")}


def _heat_map(check: CovarianceCheck, span: slice, values: Floats) -> dict[str, Any]:
    times, values = check.times[span] - check.times[check.reference], values[span]
    if times.size > 2 and not np.allclose(np.diff(times), times[1] - times[0]):
        even = np.linspace(times[0], times[-1], UNEVEN_ROWS)
        times, values = even, values[np.abs(even[:, None] - times).argmin(axis=1)]
    (x, dw), (y, dh) = _extent(check.lags), _extent(times)
    return _image(image=np.ascontiguousarray(values), x=x, y=y, dw=dw, dh=dh)


def _extent(centres: Floats) -> tuple[float, float]:
    spacing = centres[1] - centres[0] if centres.size > 1 else 1.0
    return float(centres[0] - spacing / 2), float(spacing * centres.size)
