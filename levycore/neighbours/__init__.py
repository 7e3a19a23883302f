"""The growth models that section 7.1 sets beside the Lévy-based ones."""

from collections.abc import Mapping

from levycore.neighbours.base import Neighbour
from levycore.neighbours.discs import CressieHulting, Deijfen
from levycore.neighbours.lattice import Richardson
from levycore.neighbours.shape import limit_shape, model_limit_shape, scaled_by_time

# The settings that the dashboard and the lessons show, by name.
EXAMPLES: Mapping[str, Neighbour] = {
    "richardson": Richardson(),
    "deijfen": Deijfen(),
    "cressie-hulting": CressieHulting(intensity=3),
}

__all__ = [
    "EXAMPLES",
    "CressieHulting",
    "Deijfen",
    "Neighbour",
    "Richardson",
    "limit_shape",
    "model_limit_shape",
    "scaled_by_time",
]
