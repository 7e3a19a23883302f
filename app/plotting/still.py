"""Pictures that do not stream. They are those of `levycore.plots`, in the look of the page."""

from collections.abc import Callable
from itertools import product
from typing import Any

import panel as pn

from . import plots


class Still:
    """`define` makes a HoloViews object of the data that are shown, and always one of a kind.

    One figure serves for all, since a new one is slow. `adjust` is given its plot, once.
    """

    def __init__(
        self, name: str, define: Callable[[Any], Any], adjust: Callable[[Any], None], **layout: Any
    ) -> None:
        self.pane = pn.Column(**{"sizing_mode": "stretch_both", "margin": 0, **layout})
        self._name, self._define, self._adjust = name, define, adjust
        self._pipe: Any = None

    def show(self, data: Any) -> None:
        import holoviews as hv

        if self._pipe is None:
            self._pipe = hv.streams.Pipe(data=data)
            plot = hv.DynamicMap(self._picture, streams=[self._pipe])
            self.pane.objects = [plots.holoviews_pane(plot, linked_axes=False)]
        else:
            self._pipe.send(data)

    def _picture(self, data: Any) -> Any:
        return self._define(data).opts(
            backend="bokeh",
            default_tools=[],
            toolbar=None,
            responsive=True,
            min_height=160,
            framewise=True,
            shared_axes=False,
            hooks=[self._match_page],
        )

    def _match_page(self, plot: Any, _: Any) -> None:
        from bokeh.models.annotations import ColorBar
        from holoviews.plotting.bokeh.util import theme_attr_json

        figure = plot.state
        # HoloViews copies the theme of the moment onto these, which then would not follow the page.
        for kind, parts in (("Axis", figure.axis), ("BaseColorBar", figure.select(ColorBar))):
            for part, name in product(parts, theme_attr_json(plot.renderer.theme, kind)):
                delattr(part, name)
        if not figure.name:
            # HoloViews asks for WebGL, which is many times slower where there is no graphics card.
            figure.update(name=self._name, min_border_top=8, output_backend="canvas")
            figure.yaxis.formatter = plots.short_ticks()
            self._adjust(plot)
