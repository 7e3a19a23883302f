"""How rough the boundary is: its variogram on log axes, beside a magnifier."""

import numpy as np

from ..library import Comparison, Floats, RoughnessComparison
from ..plotting.charts import Axis, comparison_chart
from ..plotting.pictures import Picture, part, side_by_side, single
from ..state.runs import Run
from ..widgets.fields import Choice, Control
from .base import Settings
from .controls import frame_time, time_slider
from .streamed import Snapshot, StreamedView, key_to

GRIDS = (250, 1000, 4000)


class Roughness(StreamedView):
    name, title, order = "roughness", "Roughness", 32
    help = "A rough boundary stays ragged however closely you look."
    group, options_name = "Mechanism", "roughness"

    def fields(self, run: Run, stored: Settings) -> list[Control]:
        help = "On any grid but the run's own, the lenses show another object of the same model."
        own = run.scenario.n_angles
        grids = {str(n): f"{n:,}" + " (this run)" * (n == own) for n in sorted({*GRIDS, own})}
        return [time_slider(run.times), Choice("grid", "Angles", str(GRIDS[-1]), grids, help=help)]

    def compare(self, run: Run, options: Settings) -> Comparison:
        t = frame_time(run, options["time"])
        return RoughnessComparison(run.model, t, int(options["grid"]))

    def remark(self, comparison: RoughnessComparison) -> str:
        slope = 4 - 2 * comparison.dimension
        text = f"Dimension 2 − {slope:.2f}/2 = {comparison.dimension:.2f} in theory"
        if found := comparison.estimated_dimension():
            text += f", {found.value:.2f} ± {max(float(found.margin), 0.01):.2f} empirical"
        return f"{text}.".replace("-", "−")

    def plots(self, run: Run, options: Settings, snapshot: Snapshot) -> list[Picture]:
        made = snapshot.comparison
        # The axis stays as the grid changes, so that a finer one is seen to extend the line.
        x = Axis("Angular lag, in radians", log=True, including=(2 * np.pi / GRIDS[-1], np.pi))
        y = Axis("Variogram γ", log=True, decades=7)
        plot = comparison_chart("roughness", x, y, *snapshot.of("variogram"))
        # The theory does not wait for the outline.
        radius = None
        if snapshot.count:
            radius = run.recall("outline", _outline, float(made.times[0]), made.n_angles)
        lenses = part("magnifier", least=120, radius=None if radius is None else single(radius))
        slope = f"Slope {4 - 2 * made.dimension:.2f}"
        return [key_to(snapshot, slope), side_by_side(plot, lenses, 2.4)]


def _outline(run: Run, t: float, n_angles: int) -> Floats:
    own = n_angles == run.scenario.n_angles
    profiles = run.drawn if own else run.model.simulate([t], n_angles, run.scenario.seed)
    return np.asarray(profiles.radius[np.abs(profiles.times - t).argmin()])
