"""Pictures of profiles."""

from typing import Any

import holoviews as hv
import numpy as np

from levycore._support.arrays import Floats, angle_grid
from levycore._support.tables import choice
from levycore.drawing.colours import ACCENT, PINNED, SIMULATED, THEORY
from levycore.drawing.shapes import NEGATIVE, closed_outline, extent
from levycore.errors import InputError, shown
from levycore.plots.elements import (
    ANGLE,
    ROUND_THE_CIRCLE,
    WIDE,
    heat_map,
    in_unit,
    over_time,
    styled,
)
from levycore.profiles import Profiles

_QUANTITIES = {"deviation": "R − mean", "radius": "Radius R", "rate": "Growth rate"}
_MOST_OBJECTS = 20


def boundary(profiles: Profiles, label: str = "") -> Any:
    """Draw an object's boundary, with a slider for the time.

    Parameters
    ----------
    profiles
        One object or several. The first 20 are drawn on top of each other.
    label
        A name for the legend of an overlay.

    Returns
    -------
    holoviews.HoloMap
        `Polygons` for each time, or those alone if there is one time.

    Examples
    --------
    >>> model = lv.preset("welcome").model
    >>> one, other = (model.simulate([20, 80], seed=seed) for seed in (1, 2))
    >>> both = lv.plots.boundary(one) * lv.plots.boundary(other).opts(line_dash="dashed")
    >>> both.keys()
    [20.0, 80.0]
    """
    objects = checked(profiles).by_object[:_MOST_OBJECTS]
    reach = extent(objects)
    # A range on the dimensions keeps the axes still, and an overlay takes the widest.
    plane = [
        in_unit(hv.Dimension(name, soft_range=(-reach, reach)), profiles.units.get("radius"))
        for name in "xy"
    ]
    colours = hv.Cycle([SIMULATED, THEORY, PINNED, ACCENT])
    remarks = [NEGATIVE] * bool((objects < 0).any())
    if len(objects) < len(profiles.by_object):
        remarks.append(f"The first {len(objects)} of {len(profiles.by_object):,} objects")

    def frame(index: int) -> Any:
        # A missing outline shrinks to a point, so that the others keep their colours.
        outlines = [closed_outline(radius) for radius in np.nan_to_num(objects[:, index])]
        return hv.Polygons(outlines, plane, label=label)

    return styled(
        over_time(profiles.times, frame, profiles.units.get("time")),
        fill_color=colours,
        line_color=colours,
        fill_alpha=0.15 / len(objects),
        line_width=1.5 if len(objects) == 1 else 0.8,
        frame_width=380,
        frame_height=380,
        padding=0,
        show_legend=bool(label),
        title=". ".join(remarks),
    )


def unrolled(profiles: Profiles, show: str = "radius") -> Any:
    """Cut an object open along φ = ±π and lay it flat, as a map over direction and time.

    Parameters
    ----------
    profiles
        One object. Pick it from several as `many[0]`.
    show
        "radius"; "deviation", which is the radius less its mean over the directions at that
        time; or "rate", for a run of a rate form.

    Returns
    -------
    holoviews.Image
        The map. It is a `QuadMesh` if the times are not evenly spaced.

    Examples
    --------
    >>> run = lv.preset("welcome").simulate()
    >>> print(lv.plots.unrolled(run, "deviation").opts(cmap="viridis"))
    :Image   [angle,time]   (R − mean)
    """
    if len(checked(profiles).by_object) > 1:
        raise InputError("profiles", "a map shows one object; pick one, as in profiles[0]")
    values = profiles.rate if choice("show", show, _QUANTITIES) == "rate" else profiles.radius
    if values is None:
        raise InputError("show", "only a simulation of a rate form has a growth rate")
    values = values.reshape(values.shape[-2:])
    if show == "deviation":
        values = values - values.mean(axis=1, keepdims=True)
    unit = profiles.units.get("radius") if show != "rate" else None
    value = in_unit(hv.Dimension(show, label=_QUANTITIES[show]), unit)
    picture = unrolled_map(profiles.times, values, value, profiles.units.get("time"))
    return styled(picture, clabel=value.label, tools=["hover"], **WIDE)


def unrolled_map(
    times: Floats, values: Floats, name: Any = "value", unit: str | None = None
) -> Any:
    """Any quantity over (times, angles). The dashboard's Unrolled view is this, restyled."""
    picture = heat_map(angle_grid(values.shape[1]), times, values, ANGLE, name, unit)
    return styled(picture, **ROUND_THE_CIRCLE)


def checked(profiles: Profiles) -> Profiles:
    if not isinstance(profiles, Profiles):
        reason = f"must be Profiles, such as `simulate` gives, not {shown(profiles)}"
        raise InputError("profiles", reason)
    if not len(profiles.by_object):
        raise InputError("profiles", "holds no object to draw")
    return profiles
