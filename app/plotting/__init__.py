"""Live figures, and the streams that feed them. Uses `widgets`."""
