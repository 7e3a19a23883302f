"""How rough the boundary is: its variogram on log axes, beside a magnifier."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from panel.viewable import Viewable

from levycore._support.arrays import Floats
from levycore.estimators.comparisons import Comparison, RoughnessComparison

from ..plotting import plots
from ..plotting.charts import Chart, side_by_side
from ..server.limits import MAX_RADIUS
from ..state.runs import Run
from ..widgets.component import Component
from ..widgets.fields import Choice, Control
from .streamed import Snapshot, StreamedView

GRIDS = (250, 1000, 4000)


class Roughness(StreamedView):
    name, title, order = "roughness", "Roughness", 32
    help = "A rough boundary stays ragged however closely you look."
    group, options_name = "Mechanism", "roughness"

    def fields(self, run: Run) -> list[Control]:
        help = "On any grid but the run's own, the lenses show another object of the same model."
        own = run.scenario.n_angles
        grids = {str(n): f"{n:,}" + " (this run)" * (n == own) for n in sorted({*GRIDS, own})}
        grid = Choice("grid", "Angles", str(GRIDS[-1]), grids, help=help)
        return [plots.time_slider(run.times), grid]

    def build(self) -> Viewable:
        self._chart = Chart("roughness", "Angular lag, in radians", "Variogram γ")
        self._chart.x.log, self._chart.y.decades = True, 7
        # The axis stays as the grid changes, so that a finer one is seen to extend the line.
        self._chart.x.including = 2 * np.pi / GRIDS[-1], np.pi
        self._magnifier = Component(
            self.session, "magnifier.js", sizing_mode="stretch_both", min_height=120
        )
        self._outline: tuple[Comparison, Any] | None = None
        self._shown: object = None
        return self.layout(side_by_side(self._chart.pane, self._magnifier, 2.4))

    def compare(self, run: Run, options: dict[str, Any]) -> Comparison:
        t = plots.frame_time(run, options["time"])
        return RoughnessComparison(run.model, t, int(options["grid"]))

    def compute(self, run: Run, options: dict[str, Any]) -> Iterator[Snapshot]:
        for snapshot in super().compute(run, options):
            made = snapshot.comparison
            if made and not (self._outline and self._outline[0] is made):
                yield snapshot
                radius = _outline(run, made.times[0], made.n_angles)
                self._outline = made, radius.clip(-MAX_RADIUS, MAX_RADIUS).astype(np.float32)
            yield snapshot

    def remark(self, comparison: RoughnessComparison) -> str:
        slope = 4 - 2 * comparison.dimension
        text = f"Dimension 2 − {slope:.2f}/2 = {comparison.dimension:.2f} in theory"
        if found := comparison.estimated_dimension():
            text += f", {found.value:.2f} ± {max(float(found.margin), 0.01):.2f} empirical"
        return f"{text}.".replace("-", "−")

    def chart(self, snapshot: Snapshot, options: dict[str, Any]) -> None:
        made = snapshot.comparison
        self.name_reference(snapshot, f"Slope {4 - 2 * made.dimension:.2f}" if made else "Slope")
        self._chart.show(*snapshot.of("variogram"), log=True)
        if self._outline and self._outline is not self._shown:
            self._shown = self._outline
            self._magnifier.content = {"radius": self._outline[1]}


def _outline(run: Run, t: float, n_angles: int) -> Floats:
    own = n_angles == run.scenario.n_angles
    profiles = run.profiles if own else run.model.simulate([t], n_angles, run.scenario.seed)
    return np.asarray(profiles.radius[np.abs(profiles.times - t).argmin()])
