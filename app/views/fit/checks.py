"""The plots of a fit's diagnostics."""

from typing import Any

import panel as pn
from bokeh.models import ColumnDataSource, CustomJSTickFormatter, Line, Scatter, VArea

from levycore.fitting.diagnostics import AXES, SIGNIFICANCE, Check, Diagnostics
from levycore.fitting.report import check_text

from ...plotting import plots
from ...state.session import Session

_COLUMNS = ("x", "observed", "median", "low", "high")
_GRID = ":host { display: grid; grid-template-columns: repeat(auto-fill, minmax(19.5rem, 1fr)) }"


class CheckPlots:
    def __init__(self, session: Session) -> None:
        self._sources = {name: ColumnDataSource(_data(None), name=f"fit-{name}") for name in AXES}
        self._figures = {name: _figure(name, source) for name, source in self._sources.items()}
        self._panes = {name: plots.pane(figure) for name, figure in self._figures.items()}
        keys = {
            "Data": "simulated",
            "Fitted model": "theory",
            "95% of its simulations": "theory band",
            f"A check fails at p ≤ {SIGNIFICANCE:g}": "",
        }
        grid = pn.Column(*self._panes.values(), sizing_mode="stretch_width", stylesheets=[_GRID])
        self.layout = pn.Column(plots.legend(session, keys), grid, sizing_mode="stretch_width")

    def show(self, diagnostics: Diagnostics) -> None:
        for name, source in self._sources.items():
            check = diagnostics.checks.get(name)
            source.data, self._panes[name].visible = _data(check), check is not None
            if check:
                self._figures[name].title.text = f"{check.axes.title}: {check_text(check)}"


def _data(check: Check | None) -> dict[str, Any]:
    return {name: getattr(check, name) if check else [] for name in _COLUMNS}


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
