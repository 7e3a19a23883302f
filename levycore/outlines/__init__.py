"""Reading traced outlines and masks into radial profiles."""

from levycore.outlines.limits import LIMITS
from levycore.outlines.read import SUFFIXES, Outlines, read_outlines

__all__ = ["LIMITS", "SUFFIXES", "Outlines", "read_outlines"]
