"""Theory against realisations as they stream in: by lag, and over the whole space–time surface."""

import math
from typing import Any

import numpy as np
from panel.viewable import Viewable

from levycore._support.arrays import Floats
from levycore.estimators import CovarianceCheck
from levycore.estimators.comparisons import Curve
from levycore.estimators.lags import lively
from levycore.numerics.quadrature import tolerance

from ...plotting import plots
from ...plotting.charts import Axis, Chart, HeatMap, even_rows
from ...state.runs import PLOT_TOLERANCE, Run
from ...widgets.fields import Choice, Control, NumberSlider, Switch
from ..streamed import Snapshot, StreamedView
from .pointing import Pointing

KINDS = {"covariance": "Covariance", "correlation": "Correlation"}
HEIGHTS = {"covariance": (-math.inf, math.inf), "correlation": (-1.0, 1.0)}
ANGLE_LAG = "Angular lag Δφ (radians)"
TIME_LAG = "Time lag t − t₀"
MAGNIFICATION = 10
LAGS = 101


class _CovarianceView(StreamedView):
    group = "Covariance"
    options_name = "covariance"
    drawing_options = ("kind", "magnify")
    _pointing: Pointing

    def fields(self, run: Run) -> list[Control]:
        fields: list[Control] = [Choice("kind", "", "covariance", KINDS, style="segments")]
        fields.append(plots.time_slider(run.times, "Reference time", "t₀", share=0.75))
        if not run.model.isotropic:
            help = "This model differs by direction, so the covariance is taken from one."
            fields.append(
                NumberSlider("angle", "From", 0.0, -math.pi, math.pi, symbol="φ", help=help)
            )
        return fields

    def compare(self, run: Run, options: dict[str, Any]) -> CovarianceCheck:
        point = int(np.abs(run.times - options["time"]).argmin()), options.get("angle", 0.0)
        with tolerance(PLOT_TOLERANCE):
            return CovarianceCheck(
                run.model, run.times, run.scenario.n_angles, *point, LAGS, run.sampler
            )

    def shown(self, options: dict[str, Any]) -> list[str]:
        return [options["kind"]]

    def _point_from(self, check: CovarianceCheck, kind: str) -> None:
        self._pointing.show(float(check.times[check.reference]), check.angle, kind, check.lags[-1])


class ByLag(_CovarianceView):
    name, title, order = "covariance", "By lag", 10
    help = "How alike two radii are, by their distance in angle or time."

    def build(self) -> Viewable:
        self._angle, self._time = Chart("angle", ANGLE_LAG), Chart("time", TIME_LAG)
        self._angle.x.bounds = -math.pi, math.pi
        self._pointing = Pointing(self.session)
        return self.layout(self._angle.pane, self._time.pane, self._pointing.component)

    def chart(self, snapshot: Snapshot, options: dict[str, Any]) -> None:
        check, kind = snapshot.comparison, options["kind"]
        theory, estimate = check.theory(kind), snapshot.estimates.get(kind)
        span, lags = _lively_times(theory), check.times - check.times[check.reference]
        self._time.x.bounds = lags[0], lags[-1]
        for chart, x, cut in (
            (self._angle, check.lags, np.s_[check.reference]),
            (self._time, lags[span], np.s_[span, check.zero]),
        ):
            chart.y.label, chart.y.bounds = KINDS[kind], HEIGHTS[kind]
            chart.show(
                Curve(x, theory[cut]), estimate and estimate[cut], including=(0,), filled=True
            )
        self.name_reference(snapshot, "")
        self._point_from(check, kind)


class Surface(_CovarianceView):
    name, title, order = "surface", "Space–time surface", 11
    help = "Every lag in angle and in time at once. The difference fades as realisations arrive."

    def fields(self, run: Run) -> list[Control]:
        label = f"Magnify the difference {MAGNIFICATION}×"
        return [*super().fields(run), Switch("magnify", label, False)]

    def build(self) -> Viewable:
        self._charts = []
        for title in ("Theory", "Empirical", "Difference"):
            last = title == "Difference"
            # The axis has room of its own, so that the three maps are of one height.
            layout: dict[str, Any] = {"min_height": 100, "styles": {"flex": f"1 1 {2.1 * last}rem"}}
            chart = Chart(f"surface-{title.lower()}", title=title, **layout)
            chart.x = Axis(ANGLE_LAG * last, scale="surface angle", ticks=None if last else {})
            chart.x.bounds = -math.pi, math.pi
            chart.y = Axis("t − t₀", scale="surface time")
            self._charts.append(chart)
        self._pointing = Pointing(self.session)
        panes = (chart.pane for chart in self._charts)
        return self.layout(*panes, self._pointing.component, legend=False)

    def chart(self, snapshot: Snapshot, options: dict[str, Any]) -> None:
        check, kind = snapshot.comparison, options["kind"]
        theory, estimate = check.theory(kind), snapshot.estimates.get(kind)
        span, lags = _lively_times(theory), check.times - check.times[check.reference]
        most = float(np.abs(theory).max()) or 1.0
        found = estimate.value if estimate else None
        maps = theory, found, None if found is None else found - theory
        for chart, values in zip(self._charts, maps, strict=True):
            times, rows = even_rows(lags[span], (theory if values is None else values)[span])
            magnify = options["magnify"] and chart is self._charts[-1]
            colours = f"surface {kind}", most, MAGNIFICATION if magnify else 1
            chart.y.bounds = lags[0], lags[-1]
            cells = check.lags, times, None if values is None else rows
            chart.plot(map=HeatMap(*cells, *colours, theory=values is theory))
        self._point_from(check, kind)


def _lively_times(theory: Floats) -> slice:
    return lively([np.abs(theory).max(axis=1)], len(theory))
