"""Bokeh figures that follow the page's theme, for the still pictures of the Fit page."""

from functools import cache
from typing import Any

import panel as pn
from bokeh.models import BasicTicker, CustomJSTickFormatter, LayoutDOM
from bokeh.plotting import figure as Figure
from bokeh.themes import Theme

from ..library import colours
from ..state.session import Session
from ..widgets.component import Component

# The colours are the library's, which assets/styles/base.css gives to canvases too.
THEORY, SIMULATED, NEUTRAL = colours.THEORY, colours.SIMULATED, colours.NEUTRAL

FONT = '-apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif'


@cache
def bokeh_theme(dark: bool, present: bool, large_screen: bool = False) -> Theme:
    ink, muted, grid = (
        ("#e6e9ef", "#a3abba", "#2a303c") if dark else ("#1c2330", "#5b6474", "#e9ecf1")
    )
    pixels = (16, 20)[large_screen] if present else (12, 14)[large_screen]
    small, large = f"{pixels}px", f"{pixels + 2}px"

    def text(prefix: str, colour: str = muted, size: str = small) -> dict[str, str]:
        style = {"color": colour, "font": FONT, "font_size": size, "font_style": "normal"}
        return {f"{prefix}text_{key}": value for key, value in style.items()}

    bare = {"background_fill_color": None, "border_line_color": None}
    return Theme(
        json={
            "attrs": {
                "Plot": {
                    "background_fill_color": None,
                    "border_fill_color": None,
                    "outline_line_color": None,
                },
                "Title": text("", ink, large) | {"text_font_style": "bold"},
                "Axis": text("axis_label_")
                | text("major_label_")
                | {
                    "axis_line_color": None,
                    "major_tick_line_color": None,
                    "minor_tick_line_color": None,
                    "major_tick_out": 2,
                },
                "Grid": {"grid_line_color": grid},
                "Legend": text("label_", ink) | text("title_") | bare,
                "BaseColorBar": text("major_label_")
                | text("title_")
                | bare
                | {"major_tick_line_color": None},
                "Label": text(""),
            }
        }
    )


def figure(title: str = "", x: str = "", y: str = "", **options: Any) -> Figure:
    """A figure with no toolbar that fills its place. Make it once, and update its sources."""
    layout = {"sizing_mode": "stretch_both", "min_height": 170, "min_border_top": 12}
    bare = {"tools": "", "toolbar_location": None, "min_border_right": 14, "syncable": False}
    labels = {"title": title or None, "x_axis_label": x or None, "y_axis_label": y or None}
    options = {**layout, **bare, **labels, **options}
    plot = Figure(**options)
    for axis in (*plot.xaxis, *plot.yaxis):
        if type(axis.ticker) is BasicTicker:
            axis.formatter = short_ticks()
            axis.ticker.desired_num_ticks = 4 if axis in plot.yaxis else 6
    return plot


def few_ticks() -> BasicTicker:
    return BasicTicker(desired_num_ticks=3)


def short_ticks() -> CustomJSTickFormatter:
    """Tick labels as the controls write numbers: 0.002 and not 2.000e-3."""
    return CustomJSTickFormatter(code="return window.levycoreNumber(tick, 6)")


def pane(plot: LayoutDOM, **layout: Any) -> pn.pane.Bokeh:
    layout = {"sizing_mode": plot.sizing_mode, "margin": 0, **layout}
    return pn.pane.Bokeh(plot, **layout)  # type: ignore[no-untyped-call]


def holoviews_pane(plot: Any = None, **layout: Any) -> pn.pane.HoloViews:
    layout = {"sizing_mode": "stretch_both", "margin": 0, "backend": "bokeh", **layout}
    return pn.pane.HoloViews(plot, **layout)  # type: ignore[no-untyped-call]


def legend(session: Session, keys: dict[str, str]) -> Component:
    """`keys` maps each label to a swatch: a colour such as "theory", then "band" for an area."""
    return Component(session, "legend.js", [list(pair) for pair in keys.items()])
