"""The view of one point's ambit set."""
