"""The dashboard's frame around one Bokeh plot."""

from app.page.page import frame
from app.plotting import plots

plot = plots.figure(x="x", y="y")
plot.line([0, 1, 2], [0, 1, 0])
frame({"tab": plots.pane(plot)}, {}).servable(location=False)
