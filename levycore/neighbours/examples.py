"""The settings that the dashboard and the lessons show, by name."""

from collections.abc import Mapping

from levycore.neighbours.base import Neighbour
from levycore.neighbours.discs import CressieHulting, Deijfen
from levycore.neighbours.lattice import Richardson

EXAMPLES: Mapping[str, Neighbour] = {
    "richardson": Richardson(),
    "deijfen": Deijfen(),
    "cressie-hulting": CressieHulting(intensity=3),
}
