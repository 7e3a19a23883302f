"""Pictures for papers and slides: Matplotlib figures, made without pyplot, and animated GIFs."""

from levycore.figures.animation import animation_gif, gif_frames, join_gif
from levycore.figures.covariance import covariance_figure, surface_figure
from levycore.figures.outlines import draw_outlines, outlines_figure
from levycore.figures.style import render

__all__ = [
    "animation_gif",
    "covariance_figure",
    "draw_outlines",
    "gif_frames",
    "join_gif",
    "outlines_figure",
    "render",
    "surface_figure",
]
