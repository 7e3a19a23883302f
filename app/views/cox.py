"""The model's R as the random intensity of a point process."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource, DataRange1d
from panel.viewable import Viewable

from levycore.arrays import Floats
from levycore.cox import CoxProcess, PairCheck
from levycore.cox.process import thinned
from levycore.errors import InputError, MomentError
from levycore.estimators import Estimate, agreement
from levycore.presets import preset

from .. import limits, plots, sharing
from ..component import Component
from ..fields import Button, Field, Note
from ..form import Form
from ..runs import Run
from ..stream import TONES
from ..view import View

EXAMPLES = {"cox-log-gaussian": "Log-Gaussian example", "cox-shot-noise": "Shot-noise example"}
MOST_POINTS = 3000
# Coarser than the library's grid, by less than the plot of the pair correlation can show.
TOLERANCE = 0.015
MAX_CELLS = 400_000
# The most rows and columns of the intensity that are sent as a picture.
PICTURE = (300, 600)
REALISATIONS = 400
PRECISION = 0.005


@dataclass(frozen=True)
class Reading:
    picture: dict[str, Any]
    points: Floats
    lags: Floats | None = None
    theory: Floats | None = None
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
        self._sources = [ColumnDataSource(_columns(), name=f"cox-{n}") for n in ("angle", "time")]
        heights = plots.data_range(range_padding=0.3)
        figures, areas = zip(
            _pair_figure(self._sources[0], heights, "Angular lag Δφ", "Pair correlation g"),
            _pair_figure(self._sources[1], heights, "Time lag Δt", ""),
            strict=True,
        )
        # Theory alone sets the axis, so that it holds still while the estimate settles.
        heights.renderers = list(areas)
        keys = {
            "Theory (16)": "theory",
            "Empirical": "simulated dots",
            "95% band": "simulated band",
        }
        return pn.Column(
            self._plane,
            pn.Row(*map(plots.pane, figures), sizing_mode="stretch_both", margin=0),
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
        except MomentError as error:
            yield replace(reading, sentence=f"There is no pair correlation: {error.reason}.")
            return
        reading = replace(reading, lags=check.lags, theory=check.theory)
        most = min(REALISATIONS, limits.ENSEMBLE_SECONDS / (process.sampler.cost + 0.01))
        coarse = f" The grid may be off by {process.error:.0%}." * (process.error > 2 * TOLERANCE)
        while True:
            yield reading
            check.add(process.draw(seed, check.count, 1))
            if check.count % 4 == 0:
                estimate = check.estimate()
                found = agreement(estimate, check.theory, PRECISION)
                sentence = found.sentence + coarse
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
        for axis, source in enumerate(self._sources):
            source.data = _columns(result, axis)
        self._status.show([Note("agreement", result.sentence, tone=TONES[result.verdict], lines=2)])

    def _load(self, name: str, _: None) -> None:
        self.session.load(preset(name))

    def _save(self, _: None) -> None:
        if self._points is None:
            raise InputError("", "there are no points to save")
        rows = "".join(f"{theta!r},{s!r}\n" for theta, s in self._points.tolist())
        name = sharing.file_name(self.session.scenario, "points.csv")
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


def _columns(reading: Reading | None = None, axis: int = 0) -> dict[str, Any]:
    names = ("value", "low", "high")
    if reading is None or reading.lags is None or reading.theory is None:
        return {name: [] for name in ("lag", "theory", "one", *names)}
    lags, estimate = reading.lags[axis], reading.estimate
    blank = np.full(lags.size, np.nan)
    found = {name: getattr(estimate, name)[axis] if estimate else blank for name in names}
    return {"lag": lags, "theory": reading.theory[axis], "one": np.ones(lags.size), **found}


def _pair_figure(source: ColumnDataSource, heights: DataRange1d, x: str, y: str) -> tuple[Any, Any]:
    plot = plots.figure(x=x, y=y, y_range=heights, min_height=150)
    plot.xaxis.ticker = plots.few_ticks()
    plot.line("lag", "one", source=source, color=plots.NEUTRAL, line_dash=[6, 5])
    area = plot.varea("lag", "one", "theory", source=source, color=plots.THEORY, alpha=0.07)
    plot.varea("lag", "low", "high", source=source, color=plots.SIMULATED, alpha=0.25)
    plot.line("lag", "theory", source=source, color=plots.THEORY, line_width=2.5)
    plot.scatter("lag", "value", source=source, color=plots.SIMULATED, size=5, line_color=None)
    return plot, area
