"""Pictures as plain data, and the Bokeh figures of still ones. Uses `widgets`."""
