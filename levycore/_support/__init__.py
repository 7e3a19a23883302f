"""Arrays, limits, text and file layouts, for all the rest. Uses only `errors`."""
