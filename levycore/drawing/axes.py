"""Matplotlib figures. Their look is set on each one, never in Matplotlib's global state."""

import textwrap

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from levycore.drawing.colours import INK, LINE, MUTED


def new_figure(width: float, height: float, title: str = "") -> Figure:
    figure = Figure((width, height), layout="constrained", facecolor="white")
    if title:
        # A title is the user's text, in which $ is only a dollar sign.
        printable = "".join(letter if letter.isprintable() else " " for letter in title)
        lines = textwrap.wrap(printable, int(9 * width), max_lines=2, placeholder=" …")
        figure.suptitle("\n".join(lines), color=INK, fontsize=12, parse_math=False)
    return figure


def label(axes: Axes, title: str = "", x: str = "", y: str = "") -> None:
    axes.set_title(title, loc="left", color=INK, fontsize=10, parse_math=False)
    axes.set_xlabel(x, color=MUTED, fontsize=9, parse_math=False)
    axes.set_ylabel(y, color=MUTED, fontsize=9, parse_math=False)
    axes.tick_params(color=LINE, labelcolor=MUTED, labelsize=8)
    axes.spines[:].set_color(LINE)
    axes.spines[["top", "right"]].set_visible(False)
