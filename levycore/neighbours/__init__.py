"""The growth models that section 7.1 sets beside the Lévy-based ones. Uses `fitting` and below."""

from levycore.neighbours.discs import CressieHulting, Deijfen
from levycore.neighbours.lattice import Richardson
from levycore.neighbours.shape import limit_shape, model_limit_shape, scaled_by_time

__all__ = [
    "CressieHulting",
    "Deijfen",
    "Richardson",
    "limit_shape",
    "model_limit_shape",
    "scaled_by_time",
]
