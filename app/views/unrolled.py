"""The run cut open along φ = ±π and laid flat: a map over angle and time, and its present row."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import panel as pn
from panel.viewable import Viewable

from levycore._support.arrays import Floats, angle_grid
from levycore.errors import InputError
from levycore.teaching.derived import growth_rate, mean_and_spread

from ..plotting import plots
from ..plotting.charts import even_rows
from ..plotting.still import Still
from ..server import limits
from ..state.runs import Run
from ..widgets.fields import Choice, Control
from ..widgets.traced import Table, Traced
from .base import View

TITLES = {"deviation": "R − mean", "radius": "Radius R", "rate": "Growth rate"}
BAND_ANGLES = 120


@dataclass(frozen=True)
class Sheet:
    """`band` is the mean ∓ 2 sd as (2, times, angles); or None, and `remark` says why."""

    times: Floats
    values: Floats
    band: Floats | None
    title: str
    remark: str = ""


class Unrolled(View):
    name, title, group, order = "unrolled", "Unrolled", "Statistics", 30
    help = "This run, cut open and laid flat. Noise leaves a streak while it is in the set."
    preload = ("levycore.plots",)

    def fields(self, run: Run) -> list[Control]:
        titles = {k: v for k, v in TITLES.items() if k != "rate" or run.profiles.rate is not None}
        return [Choice("show", "", "deviation", titles, style="segments", spoken="Quantity")]

    def build(self) -> Viewable:
        self._map = Still("unrolled", _image, _adjust)
        self._row = Traced(self.session, "unrolled.js", ("times", "values", "lower", "upper"))
        return pn.Column(self._map.pane, self._row.pane, sizing_mode="stretch_both", margin=0)

    def compute(self, run: Run, options: dict[str, Any]) -> Iterator[Sheet]:
        yield _sheet(run, options["show"])

    def theory(self, run: Run, options: dict[str, Any]) -> Iterator[Sheet]:
        return self.compute(run, options)

    def tables(self, result: Sheet) -> list[Table]:
        angle, time = np.meshgrid(angle_grid(result.values.shape[1]), result.times)
        return [{"time": time.ravel(), "angle": angle.ravel(), result.title: result.values.ravel()}]

    def draw(self, result: Sheet) -> None:
        self._map.show(result)
        content = {"times": result.times, "values": _single(result.values)}
        if result.band is not None:
            content |= {"lower": _single(result.band[0]), "upper": _single(result.band[1])}
        self._row.content = content | {"title": result.title, "remark": result.remark}


def _single(values: Floats) -> Any:
    return values.clip(-limits.MAX_RADIUS, limits.MAX_RADIUS).astype(np.float32).ravel()


def _sheet(run: Run, show: str) -> Sheet:
    model, values = run.model, run.profiles.radius
    if show == "rate" and run.profiles.rate is not None:
        model, values = growth_rate(model), run.profiles.rate
    title = TITLES[show] + " of log R" * (show == "rate" and run.model.form == "log-rate")
    try:
        mean, spread = mean_and_spread(model, run.times, values.shape[1])
    except InputError as error:
        title = TITLES["radius"] if show == "deviation" else title
        return Sheet(run.times, values, None, title, f"No mean ± 2 sd: {error.reason}.")
    if show == "deviation":
        values, mean = values - mean, np.zeros(mean.shape)
    columns = np.arange(BAND_ANGLES) * values.shape[1] // BAND_ANGLES
    band = np.stack([mean - 2 * spread, mean + 2 * spread])[..., columns]
    return Sheet(run.times, values, band, title)


def _image(data: Sheet) -> Any:
    from levycore.plots.objects import unrolled_map

    # A stream must keep to one kind of element, so uneven times are made even.
    times, values = even_rows(data.times, data.values)
    return unrolled_map(times, _single(values).reshape(values.shape)).opts(
        backend="bokeh",
        clabel="",
        colorbar_opts={"width": 8, "padding": 4, "margin": 0, "bar_line_color": None},
    )


def _adjust(plot: Any) -> None:
    plot.state.update(min_border_left=62, min_border_right=64)
    # An outline would be drawn round the colour bar too.
    plot.state.update(background_fill_color=plots.NEUTRAL, background_fill_alpha=0.07)
    plot.handles["source"].name = "unrolled-map"
    plot.handles["colorbar"].update(
        title="", formatter=plots.short_ticks(), ticker=plots.few_ticks()
    )
