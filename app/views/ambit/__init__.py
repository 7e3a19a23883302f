"""The view of one point's ambit set. Uses `widgets`, and the library's `teaching.mechanism`."""
