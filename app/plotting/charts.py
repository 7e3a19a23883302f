"""Live plots, which `scripts/chart.js` draws on a canvas.

A view that holds charts needs no more code for axes that stand still, for the ghost of its theory,
for links that carry its scales, or for export. They are no Bokeh figures because those lay
themselves out again whenever a range moves, which is too slow for an eased step.
"""

import base64
import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Literal

import numpy as np
import panel as pn
from numpy.typing import ArrayLike
from panel.viewable import Viewable

from levycore._support.arrays import Floats
from levycore.estimators import Estimate
from levycore.estimators.comparisons import Curve

from ..server.limits import MAX_RADIUS
from ..state.session import Session
from ..widgets.traced import Stamp, Table, Traced

Span = tuple[float, float]

# Rows of a heat map whose times are unevenly spaced.
UNEVEN_ROWS = 200
# An end of an axis this near to 0, as a share of its length, is taken to be 0.
NEAR_ZERO = 2e-3
# A ghost is kept in view unless that takes an axis this many times as long.
GHOST_REACH = 3


@dataclass
class Axis:
    """It spans the series and the values `including`, and leaves no room beyond its `bounds`.

    Axes with one `scale` move together; by default each has its own, and another for each label.
    A `log` axis goes at most `decades` powers of ten down from its top. `ticks` replaces the round
    numbers by labels of one's own.
    """

    label: str = ""
    _: KW_ONLY
    log: bool = False
    including: ArrayLike = ()
    bounds: Span = (-math.inf, math.inf)
    scale: str = ""
    decades: int = 4
    ticks: Mapping[float, str] | None = None

    def describe(
        self, name: str, values: Sequence[ArrayLike], ghosts: Sequence[ArrayLike]
    ) -> dict[str, Any]:
        """As `scripts/chart.js` takes it: `picture` is what must be in view."""
        own = self._describe(name, values)
        if ghosts and own["picture"]:
            both = self._describe(name, [*values, *ghosts])
            near = np.ptp(both["picture"]) <= GHOST_REACH * np.ptp(own["picture"])
            return both if near and both["log"] == own["log"] else own
        return own

    def _describe(self, name: str, values: Sequence[ArrayLike]) -> dict[str, Any]:
        every = np.concatenate([np.ravel(each) for each in (self.including, *values)])
        every = every[np.isfinite(every)]
        # A log axis is granted only to two or more values, none negative.
        log = bool(self.log and (every > 0).sum() > 1 and every.min() >= 0)
        picture, bounds = None, self.bounds
        if log:
            top = math.log10(every.max())
            bottom = max(math.log10(every[every > 0].min()), top - self.decades)
            picture = min(bottom, top - 1), top
            bounds = _logarithm(bounds[0]), _logarithm(bounds[1])
        elif every.size:
            ends = float(every.min()), float(every.max())
            low, high = (end * (abs(end) > NEAR_ZERO * (ends[1] - ends[0])) for end in ends)
            picture = low, high
        return {
            "label": self.label,
            "scale": (self.scale or f"{name} {self.label}".strip()) + " (log)" * log,
            "log": log,
            "picture": picture,
            "bounds": [float(end) if math.isfinite(end) else None for end in bounds],
            "ticks": None if self.ticks is None else list(self.ticks.items()),
        }


@dataclass(frozen=True)
class Series:
    """Values against `x`, within a band if it has `low` and `high`. NaN leaves a gap.

    `colour` is a name from `scripts/theme.js`, or #rrggbb. A series of `theory` leaves a ghost.
    One that is not `spanned` may leave the frame. An "estimate" has a say in the axes only once
    it has had time to settle, or where it is alone.
    """

    name: str
    x: Floats
    value: Floats
    mark: Literal["line", "area", "dashed", "broad", "dots", "estimate", "ghost"] = "line"
    colour: str = "theory"
    _: KW_ONLY
    low: Floats | None = None
    high: Floats | None = None
    sizes: Floats | None = None
    theory: bool = False
    spanned: bool = True

    def heights(self) -> list[Floats]:
        return [each for each in (self.value, self.low, self.high) if each is not None]


@dataclass(frozen=True)
class HeatMap:
    """`values` as (rows, columns) at evenly spaced `x` and `y`, or None while they are awaited.

    The colours of all maps with one `scale` go up to `most`, or to that over `magnified`. A map
    of `theory` leaves a ghost.
    """

    x: Floats
    y: Floats
    values: Floats | None
    scale: str
    most: float
    magnified: float = 1
    theory: bool = False

    def outline(self) -> Series:
        """A ghost: the line on which the values have fallen to a tenth of their largest."""
        from contourpy import contour_generator

        points = np.empty((0, 2))
        if self.values is not None and min(self.values.shape) > 1:
            lines = contour_generator(self.x, self.y, np.abs(self.values)).lines(self.most / 10)
            gap = np.full((1, 2), np.nan)
            points = np.concatenate([points, *(part for line in lines for part in (line, gap))])
        return Series("ghost of theory", points[:, 0], points[:, 1], "ghost", "muted")


class Chart(Traced):
    """One plot, with the axes `x` and `y`. `pane` goes in the layout.

    `clicked` gets the name of a series of dots and the index of one, and needs the `session`.
    """

    def __init__(
        self,
        name: str,
        x: str = "",
        y: str = "",
        *,
        title: str = "",
        session: Session | None = None,
        clicked: Callable[[str, int], None] | None = None,
        **layout: Any,
    ) -> None:
        def receive(message: dict[str, Any]) -> None:
            if clicked:
                clicked(message["series"], int(message["index"]))

        layout = {"sizing_mode": "stretch_both", "min_height": 120, **layout}
        super().__init__(session, "chart.js", (), receive, **layout)
        self.name, self.title, self.x, self.y = name, title, Axis(x), Axis(y)
        self.series: Sequence[Series] = ()
        self.map: HeatMap | None = None
        self._partial, self._clickable = False, clicked is not None
        self._ghost: list[Series] = []
        self._ghost_ticks: object = None
        self._pictures: dict[str, Span | None] = {"x": None, "y": None}

    def plot(self, *series: Series, map: HeatMap | None = None, partial: bool = False) -> None:
        """Draw these, the last on top. While a plot is `partial` its axes do not close in."""
        self.series, self.map, self._partial = series, map, partial

    def show(
        self,
        curve: Curve | None,
        estimate: Estimate | None = None,
        log: bool = False,
        including: tuple[float, ...] = (),
        across: Floats | None = None,
        filled: bool = False,
    ) -> None:
        """Theory as a line, and an estimate as dots in a band.

        The axes also reach the heights `including`, and span just `across` if it is given.
        """
        self.y.log, self.y.including = log, including
        if across is not None:
            self.x.including = self.x.bounds = float(across.min()), float(across.max())
        series = []
        if curve and curve.reference is not None:
            # Its tails may fall far below anything else on a log axis.
            lines = curve.x, curve.reference
            series.append(Series("reference", *lines, "dashed", "muted", spanned=not log))
        if curve and curve.theory is not None:
            lines = curve.x, curve.theory
            series.append(Series("theory", *lines, "area" if filled else "line", theory=True))
        if curve and estimate:
            dots = Series("estimate", curve.x, estimate.value, "estimate", "simulated")
            series.append(replace(dots, low=estimate.low, high=estimate.high))
        self.plot(*series, partial=not series)

    def trace(self) -> bool:
        self._ghost_ticks = self.x.ticks
        self._ghost = [
            Series(f"ghost of {each.name}", each.x, each.value, "ghost", "muted")
            for each in self.series
            if each.theory
        ]
        if self.map and self.map.theory:
            self._ghost.append(self.map.outline())
        return bool(self._ghost)

    def publish(self, stamp: Stamp) -> None:
        ghost = stamp.ghost
        has_theory = any(each and each.theory for each in (self.map, *self.series))
        ghosts = self._ghost if ghost and has_theory and self._ghost_ticks == self.x.ticks else []
        content = self._axes(ghosts) | {
            "name": self.name,
            "title": self.title,
            "series": [_described(each) for each in (*ghosts, *self.series)],
            "ghost": ghost if ghosts and stamp.says else "",
            "serial": stamp.serial,
            "opening": stamp.opening,
            "partial": self._partial,
            "clickable": self._clickable,
        }
        # As one string, which Bokeh passes on many times faster than a tree of small values.
        self.pane.content = json.dumps(content | _described_map(self.map), allow_nan=False)

    def tables(self) -> list[Table]:
        about = {"plot": self.title or self.y.label or self.name, "against": self.x.label}
        if self.map is not None and self.map.values is not None:
            x, y = np.meshgrid(self.map.x, self.map.y)
            return [about | {"x": x.ravel(), "y": y.ravel(), "value": self.map.values.ravel()}]
        return [
            about
            | {"series": each.name, "x": each.x}
            | dict(zip(("value", "low", "high"), each.heights(), strict=False))
            for each in self.series
        ]

    def _axes(self, ghosts: list[Series]) -> dict[str, Any]:
        estimates = [each for each in self.series if each.mark == "estimate"]
        steady = [each for each in self.series if each.spanned and each.mark != "estimate"]
        xs = [each.x for each in self.series]
        ys = [y for each in steady for y in each.heights()] or [each.value for each in estimates]
        if self.map:
            xs, ys = [np.array(edges(self.map.x))], [np.array(edges(self.map.y))]
        axes = {
            "x": self.x.describe(f"{self.name} x", xs, [each.x for each in ghosts]),
            "y": self.y.describe(f"{self.name} y", ys, [each.value for each in ghosts]),
        }
        for key, axis in axes.items():
            # While there is nothing to draw, the axes stay as they were.
            picture = axis["picture"] if xs else self._pictures[key]
            axis["picture"] = self._pictures[key] = picture
        heights = np.concatenate([[], *(y for each in estimates for y in each.heights())])
        heights, reach = heights[np.isfinite(heights)], None
        if heights.size and axes["y"]["log"]:
            # Bands reach down to 0, which no log axis can.
            bottom = axes["y"]["picture"][0]
            reach = bottom, max(_logarithm(heights.max()), bottom)
        elif heights.size:
            reach = heights.min(), heights.max()
        return axes | {"estimates": reach}


def _logarithm(value: float) -> float:
    return math.log10(value) if value > 0 else -math.inf


def _packed(values: ArrayLike, single: bool = False) -> dict[str, Any]:
    data = np.asarray(values, dtype="<f4" if single else "<f8").tobytes()
    return {"base64": base64.b64encode(data).decode(), "single": single}


def _described(series: Series) -> dict[str, Any]:
    arrays = {key: getattr(series, key) for key in ("x", "value", "low", "high", "sizes")}
    words = {"name": series.name, "mark": series.mark, "colour": series.colour}
    return words | {key: _packed(values) for key, values in arrays.items() if values is not None}


def _described_map(map: HeatMap | None) -> dict[str, Any]:
    colours = map and {"scale": map.scale, "most": map.most, "magnified": map.magnified}
    if map is None or map.values is None:
        return {"map": None, "colours": colours}
    values = _packed(map.values.clip(-MAX_RADIUS, MAX_RADIUS), single=True)
    cells = {"x": edges(map.x), "y": edges(map.y), "columns": map.x.size, "values": values}
    return {"map": cells, "colours": colours}


def edges(centres: Floats) -> Span:
    """Where evenly spaced cells begin and end."""
    half = (centres[1] - centres[0]) / 2 if centres.size > 1 else 0.5
    return float(centres[0] - half), float(centres[-1] + half)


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
