"""A covariance in theory and as estimated: as curves, and as surfaces over lag and time."""

from typing import Any

import numpy as np
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure

from levycore._support.numerals import time_text
from levycore.drawing.axes import label, new_figure
from levycore.drawing.colours import LINE, MUTED, SIMULATED, THEORY
from levycore.drawing.shapes import cell_edges
from levycore.estimators import CovarianceCheck

_LAG = "Angular lag (rad)"


def covariance_figure(check: CovarianceCheck, kind: str = "covariance", title: str = "") -> Figure:
    """Draw a covariance in theory against its estimate, as curves.

    Parameters
    ----------
    check
        The theory, and the realisations added so far. With fewer than two, only theory is drawn.
    kind
        "covariance" or "correlation".
    title
        A heading for the figure.

    Returns
    -------
    matplotlib.figure.Figure
        Two panels: by angular lag at the reference time, and by time at lag 0.

    Examples
    --------
    >>> model = lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.5, depth=2))
    >>> check = lv.estimators.CovarianceCheck(model, [3, 4], n_angles=60)
    >>> lv.figures.covariance_figure(check).axes[0].get_title("left")
    'By angle, at t = 4'
    """
    theory = check.theory(kind)
    estimate = check.estimate(kind) if check.count >= 2 else None
    figure = new_figure(9, 3.8, title)
    reference = time_text(check.times[check.reference], check.times)
    cuts: list[tuple[Any, ...]] = [
        (check.lags, np.s_[check.reference], f"By angle, at t = {reference}", _LAG),
        (check.times, np.s_[:, check.zero], f"By time, with t = {reference}", "Time t"),
    ]
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (x, cells, heading, x_label) in zip(panels, cuts, strict=True):
        axes.axhline(0, color=LINE, linewidth=0.8)
        if estimate:
            found = estimate[cells]
            band = {"color": SIMULATED, "alpha": 0.25, "linewidth": 0, "label": "95% band"}
            axes.fill_between(x, found.low, found.high, **band)
            name = f"{found.count:,} simulated realisations"
            axes.plot(x, found.value, ".", color=SIMULATED, markersize=4, label=name, zorder=3)
        marker = "_" if x.size == 1 else ""
        axes.plot(x, theory[cells], color=THEORY, linewidth=1.6, marker=marker, label="Theory")
        label(axes, heading, x_label, kind.capitalize() if axes is panels[0] else "")
    handles, names = panels[0].get_legend_handles_labels()
    place: dict[str, Any] = {"loc": "outside lower center", "ncols": 3, "frameon": False}
    figure.legend(handles[::-1], names[::-1], labelcolor=MUTED, fontsize=9, **place)
    return figure


def surface_figure(check: CovarianceCheck, kind: str = "covariance", title: str = "") -> Figure:
    """Draw a covariance over angular lag and time, as heat maps.

    Parameters
    ----------
    check
        The theory, and the realisations added so far. With fewer than two, only theory is drawn.
    kind
        "covariance" or "correlation".
    title
        A heading for the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The theory, the estimate and their difference, on one colour scale.

    Examples
    --------
    >>> model = lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.5, depth=2))
    >>> check = lv.estimators.CovarianceCheck(model, [3, 4], n_angles=60)
    >>> lv.figures.surface_figure(check).axes[0].get_title("left")
    'Theory'
    """
    surfaces = {"Theory": check.theory(kind)}
    if check.count >= 2:
        found = check.estimate(kind)
        surfaces[f"{found.count:,} simulated realisations"] = found.value
        surfaces["Simulated − theory"] = found.value - check.theory(kind)
    figure = new_figure(1.6 + 3 * len(surfaces), 3.8, title)
    norm = CenteredNorm(0, max(np.abs(surface).max() for surface in surfaces.values()) or 1.0)
    panels = figure.subplots(1, len(surfaces), sharey=True, squeeze=False)[0]
    for axes, (heading, surface) in zip(panels, surfaces.items(), strict=True):
        mesh = axes.pcolormesh(
            cell_edges(check.lags), cell_edges(check.times), surface, cmap="RdBu_r", norm=norm
        )
        mesh.set_rasterized(True)  # or else an SVG holds a path for every cell
        label(axes, heading, _LAG, "Time t" if axes is panels[0] else "")
    bar = figure.colorbar(mesh, ax=panels, pad=0.02)
    label(
        bar.ax,
        y=f"{kind.capitalize()} with t = {time_text(check.times[check.reference], check.times)}",
    )
    return figure
