"""Figures as the paper lays them out: a row of outlines, and ambit sets over their noise."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from levycore._support.arrays import TAU, wrapped
from levycore._support.limits import finite_numbers
from levycore._support.numerals import time_text
from levycore.drawing import colours
from levycore.drawing.axes import label, new_figure
from levycore.drawing.shapes import NEGATIVE, closed_outline, extent, ring_frames
from levycore.errors import InputError
from levycore.model import Model
from levycore.outbursts import Outburst
from levycore.profiles import Profiles
from levycore.sampling import Noise
from levycore.teaching.mechanism import noise, sets

MOST_PANELS = 8
_QUARTERS = ("−π", "−π/2", "0", "π/2", "π")


def panels_figure(run: Profiles, times: ArrayLike, title: str = "") -> Figure:
    """One object at the frames nearest to `times`, side by side on one scale."""
    wanted, (first, last) = finite_numbers("times", times).ravel(), run.times[[0, -1]]
    if not 1 <= wanted.size <= MOST_PANELS:
        raise InputError("times", f"give 1 to {MOST_PANELS} of them, not {wanted.size}")
    if (outside := wanted[(wanted < first) | (wanted > last)]).size:
        raise InputError("times", f"{outside[0]:g} is outside the run, {first:g} to {last:g}")
    frames = ring_frames(run.times, wanted)
    figure = new_figure(max(2.8 * frames.size, 4), 3 + 0.3 * bool(title), title)
    for i, frame in enumerate(frames):
        axes = figure.add_subplot(1, frames.size, i + 1)
        _draw_outline(axes, run, frame, extent(run.radius[frames]))
    return figure


def mechanism_figure(
    run: Profiles,
    model: Model,
    points: Sequence[tuple[float, float]],
    drawn: Noise | None,
    outbursts: Sequence[Outburst] = (),
    title: str = "",
) -> Figure:
    """The `model`'s ambit sets of one or two `points` (t, φ), over the noise up to the first."""
    figure = new_figure(9.5, 4 + 0.3 * bool(title), title)
    boundary, plane = figure.subplots(1, 2, width_ratios=[2, 3])
    now, start = points[0][0], model.start
    frame = int(np.abs(run.times - now).argmin())
    _draw_outline(boundary, run, frame, extent(run.radius[: frame + 1]))
    if drawn:
        _draw_noise(plane, drawn, now)
    for theta, s, size in (each for each in outbursts if each.s <= now):
        colour = colours.MUTED if size < 0 else colours.SIMULATED
        plane.plot(wrapped(theta), s, "o", color=colour, markeredgecolor=colours.INK, zorder=3)
    for (t, phi), colour in zip(points, (colours.ACCENT, colours.PINNED), strict=False):
        if t <= start:
            continue
        phi = float(wrapped(phi))
        for outline in sets.outlines(model, np.array([t])):
            s, width = outline.levels[0], outline.widths[0]
            # A set that crosses the seam comes in from the other side.
            for at in (at for at in (phi - TAU, phi, phi + TAU) if abs(at) - width.max() < np.pi):
                look = {"facecolor": f"{colour}33", "edgecolor": colour}
                plane.fill_betweenx(s, at - width, at + width, **look)
        plane.plot(phi, t, "o", color=colour, clip_on=False, zorder=4)
        if t >= run.times[0]:
            row = run.radius[np.abs(run.times - t).argmin()]
            radius = max(np.interp(phi, run.angles, row, period=TAU), 0)
            boundary.plot(radius * np.cos(phi), radius * np.sin(phi), "o", color=colour)
    plane.set(xlim=(-np.pi, np.pi), ylim=(start, now + 0.04 * (now - start)))
    plane.set_xticks(np.linspace(-np.pi, np.pi, len(_QUARTERS)), _QUARTERS)
    label(plane, "Ambit sets" if points[1:] else "Ambit set", "Direction θ", "Time s")
    return figure


def _draw_outline(axes: Axes, run: Profiles, frame: int, reach: float) -> None:
    axes.plot(*closed_outline(run.radius[frame]), color=colours.INK, linewidth=0.9)
    if (run.radius[frame] < 0).any():
        axes.text(0.02, 0.02, NEGATIVE, color=colours.DANGER, fontsize=8, transform=axes.transAxes)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    axes.locator_params(nbins=5)
    label(axes, f"t = {time_text(run.times[frame], run.times)}")


def _draw_noise(axes: Axes, drawn: Noise, until: float) -> None:
    """Points and jumps as dots; noise that is too even for that, as cells about its average."""
    marks = noise.marks(drawn, 0.0)
    if marks and marks.reach < np.pi:
        marks = None
    if even := (marks.rest if marks else drawn):
        rows = int(np.searchsorted(even.edges[:-1], until))
        half = np.pi / even.field.shape[1]
        corners = -np.pi - half, np.pi - half, even.edges[0], even.edges[rows]
        cells = noise.deviations(even)[:rows]
        axes.imshow(cells, "PuOr_r", vmin=-6, vmax=6, origin="lower", aspect="auto", extent=corners)
    if marks and (fallen := marks.s <= until).any():
        size = marks.size[fallen]
        areas = 6 * np.minimum(np.abs(size) / (np.quantile(np.abs(size), 0.98) or 1), 6)
        tints = np.where(size < 0, colours.MUTED, colours.SIMULATED).tolist()
        axes.scatter(marks.theta[fallen], marks.s[fallen], areas, tints, linewidths=0)
