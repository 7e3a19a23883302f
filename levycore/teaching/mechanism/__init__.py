"""The ambit sets and noise of a run, in a form to draw. Uses models and `sampling`."""
