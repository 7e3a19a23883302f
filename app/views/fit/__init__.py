"""The Fit page. Uses `plotting`, `widgets`, and the library's `outlines` and `fitting`."""
