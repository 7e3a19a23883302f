"""The boundaries of profiles, one inside another."""

from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from levycore.drawing.rings import rings_figure
from levycore.profiles import Profiles, captions


def outlines_figure(profiles: Profiles, times: ArrayLike = (), title: str = "") -> Figure:
    """Draw an object's boundaries at several times, one inside another.

    Parameters
    ----------
    profiles
        One object or several. The first six are drawn, each in a panel of its own.
    times
        The boundaries nearest to these times are drawn. By default they are spread evenly.
    title
        A heading for the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which `savefig` writes to a file.

    Examples
    --------
    >>> run = lv.preset("welcome").simulate()
    >>> figure = lv.figures.outlines_figure(run, times=[20, 80])
    >>> [line.get_label() for line in figure.axes[0].lines]
    ['t = 20', 't = 80']
    """
    return rings_figure(
        profiles.times,
        profiles.by_object,
        times,
        title,
        names=captions(profiles),
        units=profiles.units,
    )
