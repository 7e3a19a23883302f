"""Live charts, and the figures that views share. Uses `widgets`."""
