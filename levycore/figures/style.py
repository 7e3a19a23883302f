"""A figure as the contents of a file."""

import io

from matplotlib.figure import Figure

from levycore._support.tables import choice
from levycore.drawing.axes import label, new_figure

# Scripts written for 1.0 take the two helpers from here.
__all__ = ["label", "new_figure", "render"]


def render(figure: Figure, syntax: str = "png", dpi: float = 200) -> bytes:
    """Turn a figure into the contents of a picture file.

    Parameters
    ----------
    figure
        Any Matplotlib figure.
    syntax
        The kind of file: "png" or "svg".
    dpi
        The number of pixels to an inch of the figure.

    Returns
    -------
    bytes
        The file's contents.

    Examples
    --------
    >>> figure = lv.figures.outlines_figure(lv.Profiles([1], np.ones((1, 60))))
    >>> lv.figures.render(figure, "png", dpi=30)[1:4]
    b'PNG'
    """
    file = io.BytesIO()
    undated = {"Date": None} if choice("syntax", syntax, ("png", "svg")) == "svg" else None
    figure.savefig(file, format=syntax, dpi=dpi, metadata=undated)
    return file.getvalue()
