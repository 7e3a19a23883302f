"""Drawings of plain arrays, and the look that all pictures share. Uses only `_support`."""
