"""Persistent figures: axes that switch to a log scale, and theory with an estimate over it."""

from typing import Any

import numpy as np
import panel as pn
from bokeh.models import (
    BasicTicker,
    ColumnDataSource,
    CustomJSHover,
    CustomJSTickFormatter,
    HoverTool,
    Line,
    Range1d,
    Scatter,
    VArea,
)
from panel.viewable import Viewable

from levycore._support.arrays import Floats
from levycore.estimators import Estimate
from levycore.estimators.comparisons import Curve

from . import plots

# A log axis goes this many powers of ten down from its top.
DECADES = 4
# With digits enough to tell apart ratios that are all but 1.
_LABEL = "return window.levycoreNumber(tick, 11)"
# Rows of a heat map whose times are unevenly spaced.
UNEVEN_ROWS = 200


class Axes:
    """A figure whose ranges are set outright, so that they hold still while an estimate settles.

    Bokeh cannot change a live figure's scale, so a log axis draws logarithms and relabels them.
    """

    def __init__(self, x: str = "", y: str = "", **options: Any) -> None:
        self._x, self._y = Range1d(start=0, end=1), Range1d(start=0, end=1)
        options = {"min_border_left": 62, "min_height": 120, **options}
        self.figure = plots.figure(x=x, y=y, x_range=self._x, y_range=self._y, **options)
        self.pane = plots.pane(self.figure)
        self._log, self._low = False, 0.0
        self._ticker, self._labels = BasicTicker(desired_num_ticks=4), CustomJSTickFormatter()
        self._labels.code = _LABEL
        self.figure.yaxis.update(ticker=self._ticker, formatter=self._labels)

    def fit(
        self, x: Floats, y: Floats, log: bool = False, room: float = 0.15, decades: int = DECADES
    ) -> None:
        """Span `x` and `y`; a log axis is granted only to two or more heights, none negative."""
        self._log = log = bool(log and (y > 0).sum() > 1 and y.min() >= 0)
        if log:
            top = np.log10(y.max())
            bottom = max(np.log10(y[y > 0].min()), top - decades)
            low, high = min(bottom, np.floor(top) - 1) - 0.15, top + 0.25
        else:
            low, high = _padded(y, room)
            if y.size and y.min() == 0 < y.max():
                low /= 4
        self._low = float(low)
        self._y.update(start=self._low, end=float(high))
        self._x.start, self._x.end = _padded(x, 0.025)
        self._ticker.min_interval = 1 if log else 0
        self._labels.code = "tick = 10 ** tick; " * log + _LABEL

    def heights(self, y: Floats) -> Floats:
        """`y` in the figure's units. What a log axis cannot reach lies just below it."""
        if not self._log:
            return y
        return np.log10(np.maximum(y, max(10.0 ** (self._low - 0.5), 1e-300)))

    def hover(self, renderer: Any, rows: dict[str, str], **options: Any) -> None:
        """Pointing shows these columns of the renderer's source, by label."""
        number = CustomJSHover(code="return window.levycoreNumber(value, 6)")
        tool = HoverTool(
            renderers=[renderer],
            tooltips=[(label, f"@{column}{{number}}") for label, column in rows.items()],
            formatters={f"@{column}": number for column in rows.values()},
            **options,
        )
        self.figure.add_tools(tool)


def _padded(values: Floats, room: float) -> tuple[float, float]:
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)
    if high - low <= 1e-9 * abs(high):
        margin = abs(high) / 2 or 1.0
        return low - margin, high + margin
    return low - room * (high - low), high + room * (high - low)


class Chart(Axes):
    """Theory as a line, and an estimate as dots in a band. The sources are named after `name`."""

    def __init__(self, name: str, x: str = "", y: str = "", **options: Any) -> None:
        super().__init__(x, y, **options)
        self._theory, self._reference, self._estimate = (
            ColumnDataSource(_empty(), name=f"{name}-{part}")
            for part in ("theory", "reference", "estimate")
        )
        self._drawn: object = None
        add, orange = self.figure.add_glyph, plots.SIMULATED
        add(self._estimate, VArea(x="x", y1="low", y2="high", fill_color=orange, fill_alpha=0.25))
        add(self._reference, Line(line_color=plots.NEUTRAL, line_width=2, line_dash=[6, 4]))
        line = add(self._theory, Line(line_color=plots.THEORY, line_width=2.5))
        add(self._estimate, Scatter(size=5, line_color=None, fill_color=orange))
        self.hover(line, {"At": "x", "Theory": "value"}, mode="vline")

    def show(
        self,
        curve: Curve | None,
        estimate: Estimate | None = None,
        log: bool = False,
        including: tuple[float, ...] = (),
        across: Floats | None = None,
    ) -> None:
        """The axes also reach the heights `including`, and span `across` if it is given."""
        if (curve, log) != self._drawn or (curve and curve.theory is None):
            self._drawn = curve, log
            lines = (curve.theory, curve.reference) if curve else (None, None)
            if curve:
                main = estimate.value if curve.theory is None and estimate else curve.theory
                # A reference's tails may fall far below anything else on a log axis.
                spanned = (main, including, None if log else curve.reference)
                heights = np.concatenate([[], *(y for y in spanned if y is not None)])
                self.fit(curve.x if across is None else across, heights, log)
            for source, y in zip((self._theory, self._reference), lines, strict=True):
                source.data = _empty() if curve is None or y is None else self._columns(curve.x, y)
        if curve and estimate:
            band = {"low": self.heights(estimate.low), "high": self.heights(estimate.high)}
            self._estimate.data = self._columns(curve.x, estimate.value) | band
        else:
            self._estimate.data = _empty()

    def _columns(self, x: Floats, y: Floats) -> dict[str, Any]:
        return {"x": x, "y": self.heights(y), "value": y}


def _empty() -> dict[str, Any]:
    return {name: [] for name in ("x", "y", "value", "low", "high")}


def even_rows(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Evenly spaced times, as an image needs them, each with the nearest row of `values`."""
    if times.size < 3 or np.allclose(np.diff(times), times[1] - times[0], atol=0):
        return times, values
    even = np.linspace(times[0], times[-1], UNEVEN_ROWS)
    return even, values[np.abs(even[:, None] - times).argmin(axis=1)]


def side_by_side(left: Viewable, right: Viewable, ratio: float = 1.3) -> Viewable:
    """`left` is `ratio` times as wide as `right`; on a narrow screen it stands over it."""
    style = f"""
        :host {{ gap: 1.25rem; }}
        :host > :nth-last-child(2) {{ flex-grow: {ratio} !important; }}
        @media (max-width: 860px) {{
            :host {{ flex-direction: column !important; gap: 0.5rem; }}
            :host > :nth-last-child(2) {{ flex-grow: 0.9 !important; }}
        }}
    """
    return pn.Row(left, right, sizing_mode="stretch_both", margin=0, stylesheets=[style])
