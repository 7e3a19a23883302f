"""The least a Panel page can do: echo a slider."""

import panel as pn

slider = pn.widgets.IntSlider(start=0, end=10_000)
pn.Column(slider, pn.pane.Str(slider, css_classes=["echo"])).servable()
