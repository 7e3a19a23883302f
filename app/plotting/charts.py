"""Live plots, as the parts of a picture that `scripts/chart.js` draws on a canvas.

They are no Bokeh figures because those lay themselves out again whenever a range moves, which is
too slow for an eased step.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from levycore.estimators import Estimate

from ..library import Curve, Floats
from .pictures import Picture, Table, part, parts, single

Span = tuple[float, float]

# Rows of a heat map whose times are unevenly spaced.
UNEVEN_ROWS = 200
# An end of an axis this near to 0, as a share of its length, is taken to be 0.
NEAR_ZERO = 2e-3


@dataclass(frozen=True)
class Axis:
    """It spans the series and the values `including`, and leaves no room beyond its `bounds`.

    Axes with one `scale` move together; by default each has its own, and another for each label.
    A `log` axis goes at most `decades` powers of ten down from its top, and has no place for
    values of 0 or less. `ticks` replaces the round numbers by labels of one's own.
    """

    label: str = ""
    _: KW_ONLY
    log: bool = False
    including: ArrayLike = ()
    bounds: Span = (-math.inf, math.inf)
    scale: str = ""
    decades: int = 4
    ticks: Mapping[float, str] | None = None

    def describe(self, name: str, values: Sequence[ArrayLike]) -> dict[str, Any]:
        """`picture` is what must be in view. It is None while there is nothing to draw."""
        every = np.concatenate([np.ravel(each) for each in (self.including, *values)])
        every = every[np.isfinite(every)]
        picture, bounds = None, self.bounds
        if self.log:
            positive = every[every > 0] if (every > 0).any() else np.ones(1)
            top = math.log10(positive.max())
            falls_away = any(np.any(np.asarray(each) <= 0) for each in values)
            bottom = max(_logarithm(0 if falls_away else positive.min()), top - self.decades)
            picture = min(bottom, top - 1), top
            bounds = _logarithm(bounds[0]), _logarithm(bounds[1])
        elif every.size:
            ends = float(every.min()), float(every.max())
            low, high = (end * (abs(end) > NEAR_ZERO * (ends[1] - ends[0])) for end in ends)
            picture = low, high
        return {
            "label": self.label,
            "scale": (self.scale or f"{name} {self.label}".strip()) + " (log)" * self.log,
            "log": self.log,
            "picture": picture if values else None,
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
    mark: Literal["line", "area", "dashed", "broad", "dots", "estimate"] = "line"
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
        """For a ghost: the line on which the values have fallen to a tenth of their largest."""
        from contourpy import contour_generator

        points = np.empty((0, 2))
        if self.values is not None and min(self.values.shape) > 1:
            lines = contour_generator(self.x, self.y, np.abs(self.values)).lines(self.most / 10)
            gap = np.full((1, 2), np.nan)
            points = np.concatenate([points, *(each for line in lines for each in (line, gap))])
        return Series("theory", points[:, 0], points[:, 1], theory=True)


def chart(
    name: str,
    x: Axis,
    y: Axis,
    series: Sequence[Series] = (),
    *,
    map: HeatMap | None = None,
    title: str = "",
    partial: bool = False,
    clickable: bool = False,
    least: int = 120,
) -> Picture:
    """The last series is on top. While a plot is `partial` its axes do not close in.

    A click on a dot of a `clickable` chart sends the name of its series and its index.
    """
    estimates = [each for each in series if each.mark == "estimate"]
    steady = [each for each in series if each.spanned and each.mark != "estimate"]
    xs = [each.x for each in series]
    ys = [y for each in steady for y in each.heights()] or [each.value for each in estimates]
    if map:
        xs, ys = [np.array(edges(map.x))], [np.array(edges(map.y))]
    up = y.describe(f"{name} y", ys)
    outline = [map.outline()] if map and map.theory else []
    return part(
        "chart",
        name,
        least=least,
        name=name,
        title=title,
        x=x.describe(f"{name} x", xs),
        y=up,
        series=[_described(each) for each in series],
        estimates=_reach(estimates, up),
        outline=[_described(each) for each in outline],
        traced=any(each.theory for each in (*series, *outline)),
        partial=partial,
        clickable=clickable,
        **_described_map(map),
    )


def comparison_chart(
    name: str,
    x: Axis,
    y: Axis,
    curve: Curve | None,
    estimate: Estimate | None = None,
    *,
    filled: bool = False,
    least: int = 120,
) -> Picture:
    """Theory as a line, and an estimate as dots in a band."""
    series = []
    if curve and curve.reference is not None:
        # Its tails may fall far below anything else on a log axis.
        lines = curve.x, curve.reference
        series.append(Series("reference", *lines, "dashed", "muted", spanned=not y.log))
    if curve and curve.theory is not None:
        lines = curve.x, curve.theory
        series.append(Series("theory", *lines, "area" if filled else "line", theory=True))
    if curve and estimate:
        dots = Series("estimate", curve.x, estimate.value, "estimate", "simulated")
        series.append(replace(dots, low=estimate.low, high=estimate.high))
    return chart(name, x, y, series, partial=not series, least=least)


def tables(picture: Picture) -> list[Table]:
    """The numbers in all the charts of a picture."""
    found = []
    for plot in (each for each in parts(picture) if each["draw"] == "chart"):
        name = plot["title"] or plot["y"]["label"] or plot["name"]
        about = {"plot": name, "against": plot["x"]["label"]}
        if cells := plot["map"]:
            x, y = np.meshgrid(*cells["centres"])
            found.append(about | {"x": x.ravel(), "y": y.ravel(), "value": cells["values"]})
        for series in plot["series"]:
            columns = {key: series[key] for key in ("x", "value", "low", "high") if key in series}
            found.append(about | {"series": series["name"]} | columns)
    return found


def _reach(estimates: Sequence[Series], axis: dict[str, Any]) -> Span | None:
    heights = np.concatenate([[], *(y for each in estimates for y in each.heights())])
    if not (heights := heights[np.isfinite(heights)]).size:
        return None
    if not axis["log"]:
        return heights.min(), heights.max()
    # Bands reach down to 0, which no log axis can.
    bottom = axis["picture"][0]
    return bottom, max(_logarithm(heights.max()), bottom)


def _logarithm(value: float) -> float:
    return math.log10(value) if value > 0 else -math.inf


def _described(series: Series) -> dict[str, Any]:
    return {key: value for key, value in vars(series).items() if value is not None}


def _described_map(map: HeatMap | None) -> dict[str, Any]:
    colours = map and {"scale": map.scale, "most": map.most, "magnified": map.magnified}
    if map is None or map.values is None:
        return {"map": None, "colours": colours}
    cells = {"x": edges(map.x), "y": edges(map.y), "centres": [map.x, map.y], "columns": map.x.size}
    return {"map": cells | {"values": single(map.values)}, "colours": colours}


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
