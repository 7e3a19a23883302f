"""The view that sweeps a number through its range."""
