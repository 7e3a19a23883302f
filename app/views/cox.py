"""The model's R as the random intensity of a point process."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import panel as pn
from panel.viewable import Viewable

from levycore._support.arrays import Floats
from levycore.cox import CoxProcess, PairCheck
from levycore.cox.process import thinned
from levycore.errors import InputError, LimitError, MomentError
from levycore.presets import preset

from ..plotting import plots
from ..plotting.charts import Chart
from ..server import limits
from ..state.naming import file_stem
from ..state.runs import Run
from ..widgets.fields import Button, Control
from ..widgets.traced import Traced
from .base import View
from .streamed import Snapshot, Stream, VerdictLine

EXAMPLES = {"cox-log-gaussian": "Log-Gaussian example", "cox-shot-noise": "Shot-noise example"}
# Coarser than the library's grid, by less than the plot of the pair correlation can show.
TOLERANCE = 0.015
# The most rows and columns of the intensity that are sent as a picture.
PICTURE = (300, 600)
# Clustering below this is lost in the scatter of the points, so the axis does not magnify it.
FAINT = 0.03


@dataclass(frozen=True)
class Pattern:
    """The points that are shown."""

    picture: dict[str, Any]
    points: Floats
    pairs: Snapshot = field(default_factory=Snapshot)


class Cox(View):
    name, title, group, order = "cox", "Cox process", "Relatives", 50
    preload = ("scipy.spatial",)
    help = "Points fall at random, R of them per unit of angle and time, and so come in clusters."

    def fields(self, run: Run) -> list[Control]:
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
        self._plane = Traced(self.session, "cox.js", sizing_mode="stretch_both", min_height=170)
        self._verdict = VerdictLine(self.session)
        self._charts = [
            Chart("cox-angle", "Angular lag Δφ", "Pair correlation g"),
            Chart("cox-time", "Time lag Δt"),
        ]
        self._charts[0].x.bounds = 0, np.pi
        keys = {
            "Theory (16)": "theory",
            "Empirical": "simulated dots",
            "95% band": "simulated band",
        }
        return pn.Column(
            self._plane.pane,
            pn.Row(*(chart.pane for chart in self._charts), sizing_mode="stretch_both", margin=0),
            plots.legend(self.session, keys),
            *self._verdict.components,
            sizing_mode="stretch_both",
            margin=0,
        )

    def compute(self, run: Run, options: dict[str, Any]) -> Iterator[Pattern]:
        self._points = None
        return self._patterns(run)

    def theory(self, run: Run, options: dict[str, Any]) -> Iterator[Pattern | None]:
        yield next((pattern for pattern in self._patterns(run) if pattern.pairs.comparison), None)

    def _patterns(self, run: Run) -> Iterator[Pattern]:
        t_max, seed = float(run.times[-1]), run.scenario.seed
        if t_max == (start := run.model.start):
            raise InputError("times", f"the time range must end after {start}")
        model, kept = thinned(run.model, t_max, limits.COX_POINTS)
        process = CoxProcess(model, t_max, TOLERANCE, limits.COX_CELLS)
        limits.check_cost(process.sampler.cost)
        points, intensity = process.run(seed)
        pattern = Pattern(_picture(points, intensity.radius / kept, start, t_max, kept), points)
        yield pattern
        try:
            check = PairCheck(model, t_max)
        except (MomentError, LimitError) as error:
            yield replace(
                pattern, pairs=Snapshot(failure=f"No pair correlation is drawn: {error.reason}.")
            )
            return
        check.sampler, check.grid_error = process, max(process.error, TOLERANCE)
        if np.abs(check.theory - 1).max() < FAINT:
            check.notes.append("These points hardly cluster: try an example.")
        elif process.error > 2 * TOLERANCE:
            check.notes.append(f"The grid may be off by {process.error:.0%}.")
        for pairs in Stream(lambda: check, seed, limits.COX_REALISATIONS).snapshots():
            yield replace(pattern, pairs=pairs)

    def draw(self, result: Pattern) -> None:
        if self._points is not result.points:
            self._points = result.points
            self._plane.content = result.picture
        for name, chart in zip(("angle", "time"), self._charts, strict=True):
            chart.show(*result.pairs.of(name), including=(1 - FAINT, 1 + FAINT))
        self._verdict.show(result.pairs)

    def _load(self, name: str, _: None) -> None:
        self.session.load(preset(name))

    def _save(self, _: None) -> None:
        if self._points is None:
            raise InputError("", "there are no points to save")
        rows = "".join(f"{theta!r},{s!r}\n" for theta, s in self._points.tolist())
        name = f"{file_stem(self.session.scenario)}.points.csv"
        self.session.download(name, f"theta,s\n{rows}".encode())


def _picture(
    points: Floats, intensity: Floats, start: float, t_max: float, kept: float
) -> dict[str, Any]:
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
        "start": start,
        "end": t_max,
        "theta": points[:, 0].astype(np.float32),
        "s": points[:, 1].copy(),
        "kept": kept,
    }
