"""The ambit set, in the plane of direction and time."""

from typing import Any

import holoviews as hv
import numpy as np
from numpy.typing import ArrayLike

from levycore._support import limits
from levycore._support.arrays import TAU, Floats, wrapped
from levycore.drawing.colours import ACCENT, PINNED, SIMULATED, THEORY
from levycore.errors import InputError, shown
from levycore.fitting.ambit import AmbitEstimate
from levycore.model import Model
from levycore.plots.elements import ROUND_THE_CIRCLE, WIDE, over_time, styled
from levycore.scenario import Scenario
from levycore.solids.twins import flat_only

_LEVELS = 200
# An estimated set ends where it is narrower than this share of its widest part.
_THINNEST = 0.01

_Piece = tuple[Floats, Floats]


def ambit(
    model: Model | Scenario | AmbitEstimate,
    t: ArrayLike | None = None,
    phi: float = 0.0,
    label: str = "",
) -> Any:
    """Draw the ambit set A_t(φ): the part of the past whose noise makes R_t(φ).

    Overlay two sets to see the overlap that gives their covariance. In the rate forms this is
    the set of the growth rate.

    Parameters
    ----------
    model
        A model or a scenario; or a set from `estimate_ambit`, which is drawn with its 95% band.
    t
        One time, or several for a slider. By default they are the scenario's, or 0 to 80; for
        an estimate, the last time of its outlines.
    phi
        The direction, in radians.
    label
        A name for the legend of an overlay.

    Returns
    -------
    holoviews.Polygons
        The set of each kernel term, in pieces if it crosses θ = ±π. For several times, a
        `HoloMap` of them. An estimate gives an `Overlay` of its band and its set.

    Examples
    --------
    >>> model = lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.5, depth=4))
    >>> overlap = lv.plots.ambit(model, 10) * lv.plots.ambit(model, 9, phi=0.3)
    >>> np.round(overlap.range("theta"), 6)
    array([-0.5,  0.8])
    """
    if isinstance(model, AmbitEstimate):
        scenario = model.scenario()
        usual = scenario.time_grid[-1:]
    else:
        scenario = model if isinstance(model, Scenario) else Scenario(model)
        usual = scenario.time_grid
    start = scenario.model.start
    times = usual if t is None else limits.output_times(t, start)
    angle = limits.finite_numbers("phi", phi)
    if angle.ndim:
        raise InputError("phi", f"must be one angle, not {shown(phi)}")
    direction, span = float(wrapped(angle)), (start, start + (1.05 * (times[-1] - start) or 1))

    def frame(index: int) -> Any:
        if isinstance(model, AmbitEstimate):
            return estimated_set(model, times[index], direction, label)
        terms = flat_only(scenario.model, "this picture").ambit(times[index], _LEVELS)
        pieces = [piece for s, width in terms for piece in _pieces(direction, s, -width, width)]
        return _polygons(pieces, label, span)

    return over_time(times, frame).opts({"Polygons": WIDE}, backend="bokeh")


def estimated_set(shape: AmbitEstimate, t: float, phi: float = 0.0, label: str = "") -> Any:
    """The set inside its band. The dashboard's Fit page has this over the fitted `set_by_age`."""
    found = shape.half_width
    ages = _up_to_the_end(found.high)
    s, low, high = t - shape.ages[ages], np.maximum(found.low[ages], 0), found.high[ages]
    band = _polygons([*_pieces(phi, s, -high, -low), *_pieces(phi, s, low, high)], "")
    edge = set_by_age(shape.ages, found.value, t, phi, label)
    return styled(band, fill_color=SIMULATED, fill_alpha=0.25, line_alpha=0) * styled(
        edge, line_color=SIMULATED, line_width=2, fill_alpha=0
    )


def set_by_age(
    ages: Floats, half_width: Floats, t: float, phi: float = 0.0, label: str = ""
) -> Any:
    """The set that has these half-widths at the ages t − s."""
    kept = _up_to_the_end(half_width)
    return _polygons(_pieces(phi, t - ages[kept], -half_width[kept], half_width[kept]), label)


def _up_to_the_end(half_width: Floats) -> slice:
    return slice(np.flatnonzero(half_width >= _THINNEST * half_width.max())[-1] + 2)


def _polygons(pieces: list[_Piece], label: str, span: tuple[Any, Any] = (None, None)) -> Any:
    colours = hv.Cycle([ACCENT, PINNED, SIMULATED, THEORY])
    across = hv.Dimension("theta", label="Direction θ")
    upward = hv.Dimension("s", label="Time s", soft_range=span)
    return styled(
        hv.Polygons(pieces, [across, upward], label=label),
        fill_color=colours,
        line_color=colours,
        fill_alpha=0.3,
        padding=0,
        show_legend=bool(label),
        legend_position="right",
        title="",
        **ROUND_THE_CIRCLE,
    )


def _pieces(phi: float, s: Floats, start: Floats, end: Floats) -> list[_Piece]:
    """The area from φ + start to φ + end, in pieces if it crosses θ = ±π."""
    pieces = []
    for centre in (phi - TAU, phi, phi + TAU):
        left, right = (np.clip(centre + edge, -np.pi, np.pi) for edge in (start, end))
        if (right > left).any():
            pieces.append((np.append(left, right[::-1]), np.append(s, s[::-1])))
    return pieces
