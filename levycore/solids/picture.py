"""A still picture of a solid."""

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from levycore._support.arrays import TINY, Floats, Ints
from levycore.drawing.colours import MUTED, SIMULATED, THEORY

# The viewer is on the x axis, with z up. The light comes over the left shoulder.
_LIGHT, _AMBIENT = np.array([0.75, -0.45, 0.48]), 0.4
_COLOURS = LinearSegmentedColormap.from_list("height", [THEORY, "#f1efe9", SIMULATED])
# The colours end at so many standard deviations from the mean radius.
_FULL_COLOUR = 2.5


def solid_figure(directions: Floats, faces: Ints, radius: Floats, title: str) -> Figure:
    """Draw a lit surface, coloured by its radius less the mean. A negative radius counts as 0."""
    corners = (directions * np.maximum(radius, 0)[:, None])[faces]
    corners /= np.abs(corners).max() + TINY
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + TINY
    # The rounding of a perfect ball's radii must not show as colour.
    spread = radius.std() + 1e-9 * np.abs(radius).max() + TINY
    height = (radius[faces].mean(axis=1) - radius.mean()) / (_FULL_COLOUR * spread)
    light = _AMBIENT + (1 - _AMBIENT) * np.clip(normals @ _LIGHT, 0, 1)
    colours = _COLOURS((1 + height) / 2)[:, :3] * light[:, None]
    # Nearer faces are painted over farther ones.
    order = np.argsort(corners[..., 0].mean(axis=1))
    order = order[normals[order, 0] > 0]
    figure = Figure(figsize=(4, 4.2), layout="constrained")
    axes = figure.add_subplot(aspect="equal", xlim=(-1.1, 1.1), ylim=(-1.1, 1.1))
    polygons = list(corners[order][..., 1:])
    axes.add_collection(PolyCollection(polygons, color=colours[order], linewidth=0.4))
    axes.set_axis_off()
    axes.set_title(title, color=MUTED, fontsize=10)
    return figure
