"""The times at which a formula is used, and so where its features are sought."""

import math
from typing import NamedTuple


class Scope(NamedTuple):
    """t and s lie between `earliest` and `latest`, and the age t − s is at most `oldest`."""

    earliest: float = 0.0
    latest: float = 0.0
    oldest: float = math.inf

    def widened(self) -> "Scope":
        """Give a scope of round numbers that holds this one, so that one search serves many."""
        oldest = min(self.oldest, self.latest)
        return Scope(0.0, power_of_two_above(self.latest), power_of_two_above(oldest))


def power_of_two_above(x: float) -> float:
    """Give the least power of two above x; 1 for 0."""
    return 2.0 ** math.frexp(x)[1]
