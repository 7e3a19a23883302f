"""The plots of a fit's diagnostics."""

import math
from typing import Any

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource, CustomJSTickFormatter, Line, Scatter, VArea

from levycore.fitting.diagnostics import AXES, SIGNIFICANCE, Check, Diagnostics
from levycore.fitting.report import check_text

from ...plotting import plots
from ...state.session import Session
from ...widgets.component import Component

_COLUMNS = ("x", "observed", "median", "low", "high")
_GRID = """:host { display: grid; row-gap: 0.75rem;
    grid-template-columns: repeat(auto-fill, minmax(19.5rem, 1fr)) }"""


class CheckPlots:
    def __init__(self, session: Session) -> None:
        self._sources = {name: ColumnDataSource(_data(None), name=f"fit-{name}") for name in AXES}
        self._figures = {name: _figure(name, source) for name, source in self._sources.items()}
        self._panes = {name: plots.pane(figure) for name, figure in self._figures.items()}
        keys = {
            "Data": "simulated",
            "Fitted model": "theory",
            "95% of its simulations": "theory band",
        }
        grid = pn.Column(*self._panes.values(), sizing_mode="stretch_width", stylesheets=[_GRID])
        about = f"each fails at p ≤ {SIGNIFICANCE:g}"
        heading = Component(session, "fit.js", {"title": "Checks", "about": about})
        parts = heading, plots.legend(session, keys), grid
        self.layout = pn.Column(*parts, sizing_mode="stretch_width", margin=(20, 0, 0, 0))

    def show(self, diagnostics: Diagnostics) -> None:
        for name, source in self._sources.items():
            check = diagnostics.checks.get(name)
            source.data, self._panes[name].visible = _data(check), check is not None
            if check:
                self._figures[name].title.text = f"{check.axes.title}: {check_text(check)}"
                if check.axes.log_y:
                    self._figures[name].yaxis.ticker = _log_ticks(check)


def _data(check: Check | None) -> dict[str, Any]:
    return {name: getattr(check, name) if check else [] for name in _COLUMNS}


def _log_ticks(check: Check) -> Any:
    """Bokeh's own are evenly spaced below two powers of ten, and so crowd together at the top."""
    values = np.concatenate([check.observed, check.low, check.high])
    values = values[values > 0]
    if not values.size or values.max() < 5 * values.min():
        return plots.few_ticks()
    low, high = np.log10([values.min(), values.max()])
    sizes = (1, 2, 5) if high - low < 1.8 else (1,)
    powers = range(math.floor(low), math.ceil(high) + 1, math.ceil((high - low) / 6))
    return [size * 10.0**power for power in powers for size in sizes]


def _figure(name: str, source: ColumnDataSource) -> Any:
    axes = AXES[name]
    plot = plots.figure(
        axes.title,
        axes.x,
        axes.y,
        x_axis_type="log" if axes.log_x else "linear",
        y_axis_type="log" if axes.log_y else "linear",
        sizing_mode="stretch_width",
        height=200,
    )
    for axis in (*plot.xaxis, *plot.yaxis):
        if not isinstance(axis.formatter, CustomJSTickFormatter):
            axis.formatter, axis.ticker.desired_num_ticks = plots.short_ticks(), 4
    if axes.log_x:
        plot.xaxis.ticker = [size * 10**power for power in range(4) for size in (1, 2, 5)]
    data: dict[str, Any] = {"x": "x", "y": "observed", "line_color": plots.SIMULATED}
    for glyph in (
        VArea(x="x", y1="low", y2="high", fill_color=plots.THEORY, fill_alpha=0.2),
        Line(x="x", y="median", line_color=plots.THEORY, line_width=2),
        Line(**data, line_width=2),
        Scatter(**data, fill_color=plots.SIMULATED, size=2 if name == "covariance" else 4),
    ):
        plot.add_glyph(source, glyph)
    return plot
