"""Pictures for papers and slides, as Matplotlib figures and GIFs. Uses `estimators`, `drawing`."""

from levycore.figures.animation import animation_gif
from levycore.figures.covariance import covariance_figure, surface_figure
from levycore.figures.outlines import outlines_figure
from levycore.figures.style import render

__all__ = [
    "animation_gif",
    "covariance_figure",
    "outlines_figure",
    "render",
    "surface_figure",
]
