"""The look that all figures share. It is set on each figure, never in Matplotlib's global state."""

import io
import textwrap

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from levycore._support.tables import choice

# Blue and orange stay apart under each common kind of colour blindness.
THEORY = "#2f7fd8"
SIMULATED = "#e8761a"
INK = "#1c2330"
MUTED = "#5b6474"
LINE = "#dadee6"
DANGER = "#c4283c"


def new_figure(width: float, height: float, title: str = "") -> Figure:
    figure = Figure((width, height), layout="constrained", facecolor="white")
    if title:
        # A title is the user's text, in which $ is only a dollar sign.
        printable = "".join(letter if letter.isprintable() else " " for letter in title)
        lines = textwrap.wrap(printable, int(9 * width), max_lines=2, placeholder=" …")
        figure.suptitle("\n".join(lines), color=INK, fontsize=12, parse_math=False)
    return figure


def label(axes: Axes, title: str = "", x: str = "", y: str = "") -> None:
    axes.set_title(title, loc="left", color=INK, fontsize=10)
    axes.set_xlabel(x, color=MUTED, fontsize=9)
    axes.set_ylabel(y, color=MUTED, fontsize=9)
    axes.tick_params(color=LINE, labelcolor=MUTED, labelsize=8)
    axes.spines[:].set_color(LINE)
    axes.spines[["top", "right"]].set_visible(False)


def render(figure: Figure, syntax: str = "png", dpi: float = 200) -> bytes:
    """The contents of a "png" or "svg" file."""
    file = io.BytesIO()
    undated = {"Date": None} if choice("syntax", syntax, ("png", "svg")) == "svg" else None
    figure.savefig(file, format=syntax, dpi=dpi, metadata=undated)
    return file.getvalue()
