"""The axes, the look and the building blocks that the plots share with the dashboard."""

from collections.abc import Callable
from functools import partial
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # registers the options that are set here
import numpy as np
import panel

from levycore._support.arrays import Floats
from levycore._support.notebook import notebook_shell
from levycore._support.numerals import time_text
from levycore.drawing.colours import DIVERGING, SEQUENTIAL
from levycore.drawing.shapes import cell_edges

ANGLE = hv.Dimension("angle", label="Direction φ")
LAG = hv.Dimension("lag", label="Angular lag (rad)")
TIME = hv.Dimension("time", label="Time t")

_TURNS = {-1: "−π", -0.5: "−π/2", 0: "0", 0.5: "π/2", 1: "π"}
ROUND_THE_CIRCLE = {
    "xlim": (-np.pi, np.pi),
    "xticks": [(turn * np.pi, text) for turn, text in _TURNS.items()],
}
WIDE = {"width": 620, "height": 340}

_SLIVER = 0.002

# The cell whose output holds Bokeh's scripts, and the run of it that put them there.
_cell_with_scripts: list[str | None] = []


def styled(element: Any, **options: Any) -> Any:
    """`element` with its look, ready to be shown if this is a notebook."""
    _prepare_notebook()
    return element.opts(backend="bokeh", **options)


def in_unit(dimension: Any, unit: str | None) -> Any:
    return dimension.clone(label=f"{dimension.label} ({unit})") if unit else dimension


def heat_map(
    x: Floats, times: Floats, values: Floats, across: Any, name: Any, unit: str | None = None
) -> Any:
    """`values` over (times, x), each in a cell about its own point, on a scale that suits them."""
    dimensions = {"kdims": [across, in_unit(TIME, unit)], "vdims": [name]}
    if _is_even(x) and _is_even(times):
        (left, right), (bottom, top) = cell_edges(x)[[0, -1]], cell_edges(times)[[0, -1]]
        element = hv.Image(values[::-1], bounds=(left, bottom, right, top), **dimensions)
    else:
        element = hv.QuadMesh((cell_edges(x), cell_edges(times), values), **dimensions)
    return styled(element, colorbar=True, **colour_scale(values, _SLIVER))


def colour_scale(values: Floats, sliver: float = 0) -> dict[str, Any]:
    """Even about 0 if there are values below it. The `sliver` at each end would pale the rest."""
    values = values[~np.isnan(values)] if not np.isnan(values).all() else np.zeros(1)
    low, high = map(float, np.quantile(values, [sliver, 1 - sliver]))
    if low == high:
        low, high = float(values.min()), float(values.max())
    if signed := low < 0:
        low, high = -max(-low, high), max(-low, high)
    palette = DIVERGING if signed else SEQUENTIAL
    return {"cmap": list(palette), "clim": (low, high if high > low else low + max(abs(low), 1))}


def over_time(times: Floats, frame: Callable[[int], Any], unit: str | None = None) -> Any:
    """`frame` of each index, under a slider that starts at the last time. One time needs none."""
    if times.size == 1:
        return frame(0)
    values = times.tolist()
    slider = in_unit(TIME, unit).clone(
        values=values, default=values[-1], value_format=partial(time_text, among=times)
    )
    return hv.HoloMap({time: frame(index) for index, time in enumerate(values)}, kdims=[slider])


def _is_even(centres: Floats) -> bool:
    steps = np.diff(centres)
    return bool(np.allclose(steps, steps[:1], rtol=1e-6, atol=0))


def _prepare_notebook() -> None:
    """Put Bokeh's scripts into the output of the first cell that plots, and of each rerun of it.

    They go in whole, so that the notebook needs no network. A user's own `hv.extension` stands.
    """
    if not (shell := notebook_shell()):
        return
    request = shell.get_parent()
    cell, run = request.get("metadata", {}).get("cellId"), request.get("msg_id")
    if _cell_with_scripts:
        due = cell is not None and cell == _cell_with_scripts[0] and run != _cell_with_scripts[1]
    else:
        due = not hv.extension._loaded
    if due:
        _cell_with_scripts[:] = cell, run
        panel.config.inline = True  # type: ignore[misc]
        hv.extension("bokeh", inline=True, logo=False)
