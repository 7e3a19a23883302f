"""HoloViews pictures for notebooks, to overlay with `*` and restyle with `.opts`. Uses models.

This is the only part of the library that imports HoloViews, and `import levycore` leaves it out.
"""

from levycore.plots.covariances import covariance, surface
from levycore.plots.diagnostics import checks
from levycore.plots.groups import dots, growth_curves
from levycore.plots.objects import boundary, unrolled
from levycore.plots.sets import ambit
from levycore.plots.sheets import outlines

__all__ = [
    "ambit",
    "boundary",
    "checks",
    "covariance",
    "dots",
    "growth_curves",
    "outlines",
    "surface",
    "unrolled",
]
