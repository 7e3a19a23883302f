"""A fit's results as tables, as curves to draw, and as a figure."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from levycore._support.arrays import Floats
from levycore.errors import time_in_words
from levycore.fitting.ambit import AmbitEstimate
from levycore.fitting.diagnostics import SIGNIFICANCE, Check, Diagnostics
from levycore.fitting.result import Fit
from levycore.outlines import Outlines
from levycore.profiles import Profiles

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Intervals = Mapping[str, tuple[float, float]]


def estimates_csv(fit: Fit, intervals: Intervals | None) -> str:
    """A row for each free parameter and one for the tracing error. Unknown ends are blank."""
    loose = {name for group in fit.inseparable for name in group}
    lines = ["parameter,estimate,low,high,determined,converged"]
    for name, value in fit.parameters.items():
        low, high = map(repr, intervals[name]) if intervals else ("", "")
        lines.append(f"{name},{value!r},{low},{high},{name not in loose},{fit.converged}")
    lines.append(f"tracing_error,{fit.tracing_error!r},,,,{fit.converged}")
    return "\n".join(lines) + "\n"


def estimate_lines(fit: Fit, intervals: Intervals | None) -> list[str]:
    width = max(map(len, ["Tracing error", *fit.parameters]))
    rows = [("Parameter", "Estimate", "95% interval", "")]
    for name, value in fit.parameters.items():
        interval = interval_text(fit, intervals, name)
        rows.append((name, f"{value:.4g}", interval, fit.labels.get(name, "")))
    rows.append(("Tracing error", f"{fit.tracing_error:.2g}", "", ""))
    table = [f"  {a:<{width}}  {b:>10}  {c:<22}  {d}".rstrip() for a, b, c, d in rows]
    if units := fit.data.units:
        table.append("  Units: " + ", ".join(f"{key} in {unit}" for key, unit in units.items()))
    return [f"{fit.title}, by {fit.method}", *table, *(f"  {note}" for note in fit.notes)]


def forecast_lines(futures: Profiles) -> list[str]:
    """The mean radius at each time, with a 90% band."""
    sizes = fan(Profiles(futures.times, futures.radius.mean(axis=2, keepdims=True)))
    return [
        f"  t = {time_in_words(time)}: mean radius {mean:.4g}, 90% band {low:.4g} to {high:.4g}"
        for time, (low, mean, high) in zip(futures.times, np.hstack(sizes), strict=True)
    ]


def ambit_csv(shape: AmbitEstimate) -> str:
    found = shape.half_width
    rows = np.column_stack([shape.ages, found.value, np.maximum(found.low, 0), found.high])
    lines = (",".join(map(repr, row)) for row in rows.tolist())
    return "\n".join(["age,half_width,low,high", *lines]) + "\n"


def fitted_half_width(fit: Fit) -> tuple[Floats, Floats]:
    """Ages and half-widths of the fitted set at the last time, widest first as in an estimate.

    Terms on the whole circle count only if all are.
    """
    end = fit.data.times[-1]
    terms = [(end - s[::-1], width[::-1]) for s, width in fit.bumps.ambit(end, 256) if s.size]
    terms = [(age, width) for age, width in terms if width.min() < np.pi] or terms
    ages = np.linspace(0, 1.05 * max((age[-1] for age, _ in terms), default=1), 400)
    curves = [np.interp(ages + 1e-6 * ages[-1], *term, left=0, right=0) for term in terms]
    return ages, -np.sort(-np.max([np.zeros(ages.size), *curves], axis=0))


def usual_horizon(fit: Fit) -> float:
    """A round time to forecast to, about a quarter of the series beyond its end."""
    ahead = float(f"{(np.ptp(fit.times) or 4) / 4:.1g}")
    return float(f"{fit.times[-1] + ahead:.15g}")


def fan(futures: Profiles) -> tuple[Floats, Floats, Floats]:
    """The low end of a 90% band, the mean and the high end, each as (times, angles)."""
    low, high = np.quantile(futures.radius, [0.05, 0.95], axis=0, method="weibull")
    return low, futures.radius.mean(axis=0), high


def interval_text(fit: Fit, intervals: Intervals | None, name: str) -> str:
    if any(name in group for group in fit.inseparable):
        return "not determined"
    if not intervals:
        return ""
    low, high = intervals[name]
    digits = next((n for n in range(3, 9) if f"{low:.{n - 1}g}" != f"{high:.{n - 1}g}"), 3)
    return " to ".join(f"{float(f'{end:.{digits}g}'):.9g}" for end in (low, high))


def check_text(check: Check) -> str:
    """The verdict, with the threshold that it rests on."""
    verdict, sign = ("agrees", ">") if check.passed else ("differs", "≤")
    return f"{verdict}, p = {check.p_value:.2g} {sign} {SIGNIFICANCE:g}"


def in_image_coordinates(data: Profiles) -> bool:
    """Whether y points down in these outlines, going by their formats."""
    return isinstance(data, Outlines) and data.y_down


def diagnostics_picture(
    diagnostics: Diagnostics, title: str, syntax: str, *, y_down: bool = False
) -> bytes:
    """`diagnostics_figure` as the contents of a "png" or "svg" file."""
    from levycore.figures import render

    return render(diagnostics_figure(diagnostics, title, y_down=y_down), syntax, 130)


def diagnostics_figure(
    diagnostics: Diagnostics, title: str = "", *, y_down: bool = False
) -> "Figure":
    """The observed outlines beside simulated ones, above each check in its envelope."""
    from matplotlib.ticker import FixedLocator

    from levycore.drawing.axes import label, new_figure
    from levycore.drawing.colours import MUTED, SIMULATED, THEORY
    from levycore.drawing.rings import draw_outlines
    from levycore.drawing.shapes import even_choice, extent

    figure = new_figure(11, 9, title)
    grid = figure.add_gridspec(2, 1, height_ratios=[1, 2])
    outlines, checks = grid[0].subgridspec(1, 4), grid[1].subgridspec(2, 3)
    times = diagnostics.observed.times
    frames = even_choice(times.size, 12)
    objects = [diagnostics.observed.radius[frames], *diagnostics.simulated.radius[:, frames]]
    for i, radius in enumerate(objects):
        axes = figure.add_subplot(outlines[i])
        draw_outlines(axes, times[frames], radius, max(map(extent, objects)))
        label(axes, "Simulated" if i else "Observed")
        axes.yaxis.set_inverted(y_down)
    axes.legend(
        loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, labelcolor=MUTED, fontsize=8
    )
    for i, check in enumerate(diagnostics.checks.values()):
        axes = figure.add_subplot(checks[i])
        band = {"color": THEORY, "alpha": 0.2, "linewidth": 0, "label": "95% of simulations"}
        axes.fill_between(check.x, check.low, check.high, None, **band)  # type: ignore[arg-type]
        axes.plot(check.x, check.median, color=THEORY, label="Their median")
        axes.plot(check.x, check.observed, ".-", color=SIMULATED, label="Observed")
        axes.set_xscale("log" if check.axes.log_x else "linear")
        axes.set_yscale("log" if check.axes.log_y else "linear")
        if check.axes.log_x:
            orders = [size * 10**power for power in range(4) for size in (1, 2, 5)]
            axes.xaxis.set_major_locator(FixedLocator(orders))
            axes.xaxis.set_minor_locator(FixedLocator([]))
            axes.xaxis.set_major_formatter("{x:g}")
        axes.tick_params(which="minor", length=0, labelcolor=MUTED, labelsize=8)
        label(axes, f"{check.axes.title}: {check_text(check)}", check.axes.x, check.axes.y)
    keys = axes.get_legend_handles_labels()
    figure.legend(*keys, loc="outside lower center", ncols=3, frameon=False, labelcolor=MUTED)
    return figure
