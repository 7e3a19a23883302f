"""The model's R as the random intensity of a point process."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import panel as pn
from panel.viewable import Viewable

from levycore._support.arrays import Floats
from levycore.comparisons import Curve
from levycore.cox import CoxProcess, PairCheck
from levycore.cox.process import thinned
from levycore.errors import InputError, LimitError, MomentError
from levycore.estimators import Estimate, agreement
from levycore.presets import preset

from ..plotting import plots
from ..plotting.charts import Chart
from ..plotting.stream import TONES
from ..server import limits
from ..state.naming import file_stem
from ..state.runs import Run
from ..widgets.component import Component
from ..widgets.fields import Button, Field, Note
from ..widgets.form import Form
from .base import View

EXAMPLES = {"cox-log-gaussian": "Log-Gaussian example", "cox-shot-noise": "Shot-noise example"}
MOST_POINTS = 3000
# Coarser than the library's grid, by less than the plot of the pair correlation can show.
TOLERANCE = 0.015
MAX_CELLS = 400_000
# The most rows and columns of the intensity that are sent as a picture.
PICTURE = (300, 600)
REALISATIONS = 400
PRECISION = 0.005
# Clustering below this is lost in the scatter of the points, so the axis does not magnify it.
FAINT = 0.03


@dataclass(frozen=True)
class Reading:
    picture: dict[str, Any]
    points: Floats
    curves: tuple[Curve | None, ...] = (None, None)
    estimate: Estimate | None = None
    sentence: str = "Drawing realisations…"
    verdict: str = "early"


class Cox(View):
    name, title, group, order = "cox", "Cox process", "Relatives", 50
    preload = ("scipy.spatial",)
    help = "Points fall at random, R of them per unit of angle and time, and so come in clusters."

    def fields(self, run: Run) -> list[Field]:
        examples = [
            Button(name, label, on=partial(self._load, name)) for name, label in EXAMPLES.items()
        ]
        help = "Save the points shown, as a table of θ and s."
        return [
            *examples,
            Button(
                "save", "CSV", icon="download", spoken="Save the points", help=help, on=self._save
            ),
        ]

    def build(self) -> Viewable:
        self._points: Floats | None = None
        self._plane = Component(self.session, "cox.js", sizing_mode="stretch_both", min_height=170)
        self._status = Form(self.session, inline=True)
        self._charts = [
            Chart("cox-angle", "Angular lag Δφ", "Pair correlation g", min_border_left=50),
            Chart("cox-time", "Time lag Δt", min_border_left=36),
        ]
        for chart in self._charts:
            chart.figure.xaxis.ticker = plots.few_ticks()
        keys = {
            "Theory (16)": "theory",
            "Empirical": "simulated dots",
            "95% band": "simulated band",
        }
        return pn.Column(
            self._plane,
            pn.Row(*(chart.pane for chart in self._charts), sizing_mode="stretch_both", margin=0),
            plots.legend(self.session, keys),
            self._status.component,
            sizing_mode="stretch_both",
            margin=0,
        )

    def compute(self, run: Run, options: dict[str, Any]) -> Iterator[Reading]:
        t_max, seed = float(run.times[-1]), run.scenario.seed
        self._points = None
        if t_max == 0:
            raise InputError("times", "the time range must end after 0")
        model, kept = thinned(run.model, t_max, MOST_POINTS)
        process = CoxProcess(model, t_max, TOLERANCE, MAX_CELLS)
        limits.check_cost(process.sampler.cost)
        points, intensity = process.run(seed)
        reading = Reading(_picture(points, intensity.radius / kept, t_max, kept), points)
        yield reading
        try:
            check = PairCheck(model, t_max)
        except (MomentError, LimitError) as error:
            yield replace(reading, sentence=f"No pair correlation is drawn: {error.reason}.")
            return
        rows = zip(check.lags, check.theory, np.ones_like(check.theory), strict=True)
        reading = replace(reading, curves=tuple(Curve(*row) for row in rows))
        most = min(REALISATIONS, limits.ENSEMBLE_SECONDS / (process.sampler.cost + 0.01))
        remark = f" The grid may be off by {process.error:.0%}." * (process.error > 2 * TOLERANCE)
        if np.abs(check.theory - 1).max() < FAINT:
            remark = " These points hardly cluster: try an example."
        while True:
            yield reading
            check.add(process.draw(seed, check.count, 1))
            if check.count % 4 == 0:
                estimate = check.estimate()
                found = agreement(estimate, check.theory, PRECISION)
                sentence = found.sentence + remark
                reading = replace(
                    reading, estimate=estimate, sentence=sentence, verdict=found.verdict
                )
                if found.settled or check.count >= most:
                    break
        yield reading

    def draw(self, result: Reading) -> None:
        if self._points is not result.points:
            self._points = result.points
            self._plane.content = result.picture
        for axis, (chart, curve) in enumerate(zip(self._charts, result.curves, strict=True)):
            estimate = result.estimate[axis] if result.estimate else None
            chart.show(curve, estimate, including=(1 - FAINT, 1 + FAINT))
        self._status.show([Note("agreement", result.sentence, tone=TONES[result.verdict], lines=2)])

    def _load(self, name: str, _: None) -> None:
        self.session.load(preset(name))

    def _save(self, _: None) -> None:
        if self._points is None:
            raise InputError("", "there are no points to save")
        rows = "".join(f"{theta!r},{s!r}\n" for theta, s in self._points.tolist())
        name = f"{file_stem(self.session.scenario)}.points.csv"
        self.session.download(name, f"theta,s\n{rows}".encode())


def _picture(points: Floats, intensity: Floats, t_max: float, kept: float) -> dict[str, Any]:
    """What `scripts/cox.js` draws. Shades stop short of rare peaks, which pale the rest."""
    rows, columns = (
        np.linspace(0, size - 1, min(size, most)).round().astype(int)
        for size, most in zip(intensity.shape, PICTURE, strict=True)
    )
    shown = intensity[np.ix_(rows, columns)]
    top = float(np.quantile(shown, 0.995)) or float(shown.max()) or 1.0
    return {
        "shades": (255 * np.clip(shown / top, 0, 1)).astype(np.uint8).ravel(),
        "columns": len(columns),
        "top": top,
        "end": t_max,
        "theta": points[:, 0].astype(np.float32),
        "s": points[:, 1].astype(np.float32),
        "kept": kept,
    }
