"""Reading masks and traced outlines into profiles. Uses `saved`, `profiles` and `numerics`.

`sources` lists the files, `readers` turn each into traces, `sift` takes out the strays, `arrange`
and `link` give each trace its time and its object, `poles` and `registration` choose the centre,
and `measure` casts the rays.
"""

from levycore.outlines.measure import Outlines
from levycore.outlines.read import read_outlines
from levycore.outlines.readers import SUFFIXES

__all__ = ["SUFFIXES", "Outlines", "read_outlines"]
