"""The checks of a fit."""

import math
from typing import Any

import holoviews as hv
import numpy as np

from levycore._support.arrays import Floats
from levycore.drawing.colours import SIMULATED, THEORY
from levycore.errors import InputError, shown
from levycore.fitting.diagnostics import Check, Diagnostics
from levycore.fitting.report import check_text
from levycore.plots.elements import styled

_MOST_LARGE_DOTS = 40


def checks(diagnostics: Diagnostics) -> Any:
    """Draw each check of a fit: the data's curve, in the envelope of the model's simulations.

    Parameters
    ----------
    diagnostics
        What `Fit.diagnose` returns.

    Returns
    -------
    holoviews.Layout
        An `Overlay` for each check. The data are orange. The simulations' median is blue, and so
        is the band that holds 95% of them.

    Examples
    --------
    >>> kernel = lv.Kernel(0.3, 4, weight="w")
    >>> model = lv.Model(lv.Gaussian(), kernel, trend=30, parameters={"w": 1})
    >>> result = lv.fit(model, model.simulate([10], n_angles=30, size=4))
    >>> len(lv.plots.checks(result.diagnose()))
    5
    """
    if not isinstance(diagnostics, Diagnostics):
        raise InputError("diagnostics", f"must come from Fit.diagnose, not {shown(diagnostics)}")
    panels = [styled(envelope(one), width=320, height=230) for one in diagnostics.checks.values()]
    return styled(hv.Layout(panels).cols(3), shared_axes=False)


def envelope(check: Check) -> Any:
    """One check, under its verdict."""
    axes = check.axes
    x, y = hv.Dimension("x", label=axes.x), hv.Dimension("y", label=axes.y)
    curves = np.array([check.low, check.high, check.median, check.observed])
    look: dict[str, Any] = {"logx": axes.log_x, "logy": axes.log_y, "xticks": 4, "yticks": 4}
    if axes.log_x:
        look["xticks"] = _log_ticks(check.x) or 4
    if axes.log_y and (positive := curves[curves > 0]).size:
        curves = np.maximum(curves, positive.min())
        look["yticks"] = _log_ticks(positive) or 3
    low, high, median, observed = curves
    dots = 4 if check.x.size <= _MOST_LARGE_DOTS else 2
    layers = [
        styled(
            hv.Area((check.x, low, high), x, [y, "high"]), color=THEORY, alpha=0.2, line_alpha=0
        ),
        styled(hv.Curve((check.x, median), x, y), color=THEORY, line_width=2),
        styled(hv.Curve((check.x, observed), x, y), color=SIMULATED, line_width=2),
        styled(hv.Scatter((check.x, observed), x, y), color=SIMULATED, size=dots),
    ]
    title = f"{axes.title}: {check_text(check)}"
    return styled(hv.Overlay(layers), title=title, show_grid=True, padding=0.04, **look)


def _log_ticks(values: Floats) -> list[tuple[float, str]]:
    """Bokeh's own are evenly spaced below two powers of ten, and so crowd together at the top."""
    if values.max() < 5 * values.min():
        return []
    low, high = np.log10([values.min(), values.max()])
    sizes = (1, 2, 5) if high - low < 1.8 else (1,)
    powers = range(math.floor(low), math.ceil(high) + 1, math.ceil((high - low) / 6))
    return [(tick := size * 10.0**power, f"{tick:g}") for power in powers for size in sizes]
