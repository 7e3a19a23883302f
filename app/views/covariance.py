"""Theory against realisations as they stream in: by lag, and over the whole space–time surface."""

import math
from typing import Any

import numpy as np

from levycore import Solid
from levycore.estimators import CovarianceCheck

from ..library import Curve, Floats, SolidCovariance, lively, tolerance
from ..plotting.ambit import sets_content
from ..plotting.charts import Axis, HeatMap, chart, comparison_chart, even_rows
from ..plotting.pictures import Picture, part
from ..state.runs import PLOT_TOLERANCE, Run
from ..widgets.fields import Choice, Control, Switch
from .base import Settings
from .controls import angle_fields, time_slider
from .streamed import Snapshot, StreamedView, key_to

KINDS = {"covariance": "Covariance", "correlation": "Correlation"}
HEIGHTS = {"covariance": (-math.inf, math.inf), "correlation": (-1.0, 1.0)}
ANGLE_LAG = "Angular lag Δφ (radians)"
TIME_LAG = "Time lag t − t₀"
CIRCLE = -math.pi, math.pi
MAGNIFICATION = 10
LAGS = 101


class CovarianceView(StreamedView):
    group = "Covariance"
    options_name = "covariance"
    drawing_options = ("kind", "magnify")
    takes_solids = True
    usual_kind = "covariance"

    def fields(self, run: Run, stored: Settings) -> list[Control]:
        return [
            Choice("kind", "", self.usual_kind, KINDS, style="segments"),
            time_slider(run.times, "Reference time", "t₀", share=0.75),
            *angle_fields(run, run.scenario.n_angles, "From"),
        ]

    def compare(self, run: Run, options: Settings) -> CovarianceCheck:
        point = int(np.abs(run.times - options["time"]).argmin()), options.get("angle", 0.0)
        with tolerance(PLOT_TOLERANCE):
            if isinstance(model := run.scenario.model, Solid):
                return SolidCovariance(model, run.times, point[0])
            return CovarianceCheck(
                run.model, run.times, run.scenario.n_angles, *point, LAGS, run.sampler
            )

    def curves(self, options: Settings) -> list[str]:
        return [options["kind"]]


class ByLag(CovarianceView):
    name, title, order = "covariance", "By lag", 10
    help = "How alike two radii are, by their distance in angle or time."

    def plots(self, run: Run, options: Settings, snapshot: Snapshot) -> list[Picture]:
        check, kind = snapshot.comparison, options["kind"]
        theory, estimate = check.theory(kind), snapshot.estimates.get(kind)
        span, lags = _lively_times(theory), check.times - check.times[check.reference]
        y = Axis(KINDS[kind], bounds=HEIGHTS[kind], including=(0,))

        def plot(name: str, x: Axis, values: Floats, cut: Any) -> Picture:
            curve = Curve(values, theory[cut])
            return comparison_chart(name, x, y, curve, estimate and estimate[cut], filled=True)

        by_time = Axis(TIME_LAG, bounds=(lags[0], lags[-1]))
        return [
            key_to(snapshot),
            plot("angle", Axis(ANGLE_LAG, bounds=CIRCLE), check.lags, np.s_[check.reference]),
            plot("time", by_time, lags[span], np.s_[span, check.zero]),
            *_pointing(run, snapshot, kind),
        ]


class Surface(CovarianceView):
    name, title, order = "surface", "Space–time surface", 11
    help = "Every lag in angle and in time at once. The difference fades as realisations arrive."

    def fields(self, run: Run, stored: Settings) -> list[Control]:
        label = f"Magnify the difference {MAGNIFICATION}×"
        return [*super().fields(run, stored), Switch("magnify", label, False)]

    def plots(self, run: Run, options: Settings, snapshot: Snapshot) -> list[Picture]:
        check, kind = snapshot.comparison, options["kind"]
        theory, estimate = check.theory(kind), snapshot.estimates.get(kind)
        span, lags = _lively_times(theory), check.times - check.times[check.reference]
        most = float(np.abs(theory).max()) or 1.0
        found = estimate.value if estimate else None
        y = Axis("t − t₀", scale="surface time", bounds=(lags[0], lags[-1]))

        def plot(title: str, values: Floats | None, last: bool = False) -> Picture:
            times, rows = even_rows(lags[span], (theory if values is None else values)[span])
            colours = f"surface {kind}", most, MAGNIFICATION if last and options["magnify"] else 1
            cells = check.lags, times, None if values is None else rows
            ticks: dict[float, str] | None = None if last else {}
            x = Axis(ANGLE_LAG * last, scale="surface angle", bounds=CIRCLE, ticks=ticks)
            map = HeatMap(*cells, *colours, theory=values is theory)
            made = chart(f"surface-{title.lower()}", x, y, map=map, title=title, least=100)
            # The axis has room of its own, so that the three maps are of one height.
            return made | {"extra": 2.1 * last}

        return [
            plot("Theory", theory),
            plot("Empirical", found),
            plot("Difference", None if found is None else found - theory, last=True),
            *_pointing(run, snapshot, kind),
        ]


def _pointing(run: Run, snapshot: Snapshot, kind: str) -> list[Picture]:
    """Pointing at a plot shows the two ambit sets behind a value. The theory does not wait."""
    if run.solid:
        return []  # its sets are no arcs, so the plots give their plain readings
    check = snapshot.comparison
    sets = run.recall("sets", _sets, check.angle) if snapshot.count else None
    point = {"time": check.times[check.reference], "phi": check.angle}
    return [part("pointing", sets=sets, kind=kind, reach=check.lags[-1], **point)]


def _sets(run: Run, phi: float) -> dict[str, Any]:
    return sets_content(run.model, run.times, phi)


def _lively_times(theory: Floats) -> slice:
    return lively([np.abs(theory).max(axis=1)], len(theory))
