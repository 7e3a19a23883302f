"""The view that sweeps a number through its range. Uses `sidebar` and the library's `sweeps`."""
