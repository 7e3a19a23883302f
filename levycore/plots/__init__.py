"""HoloViews pictures for notebooks, to overlay with `*` and restyle with `.opts`. Uses models.

This is the only part of the library that imports HoloViews, and `import levycore` leaves it out.
"""

from levycore.plots.covariances import covariance, surface
from levycore.plots.objects import boundary, unrolled
from levycore.plots.sets import ambit

__all__ = ["ambit", "boundary", "covariance", "surface", "unrolled"]
