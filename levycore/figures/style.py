"""A figure as the contents of a file."""

import io

from matplotlib.figure import Figure

from levycore._support.tables import choice

# The mark keeps a figure from being read as a mask. With no date, an SVG file is repeatable.
_METADATA: dict[str, dict[str, str | None]] = {
    "png": {"Software": "levycore"},
    "svg": {"Date": None},
}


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
    metadata = _METADATA[choice("syntax", syntax, _METADATA)]
    figure.savefig(file, format=syntax, dpi=dpi, metadata=metadata)
    return file.getvalue()
