"""Reading masks and traced outlines into profiles. Uses `saved`, `profiles` and `numerics`.

There are three steps. Facts: `sources` lists the files, `readers` report what each states, and
`sift` takes out what is no outline. The `sheet`: `timing` and `link` give each outline its time and
its object. Radii: `poles` and `registration` choose the centre, and `measure` casts the rays.
"""

from levycore.outlines.measure import Outlines
from levycore.outlines.read import list_outlines, read_outlines
from levycore.outlines.readers import SUFFIXES

__all__ = ["SUFFIXES", "Outlines", "list_outlines", "read_outlines"]
