"""Whether groups of objects differ, from one number for each object. Uses `profiles`.

The outlines of one object are not independent, so each object is first reduced to its size, growth,
lobes and dimension. Welch's t test then compares each pair of groups.
"""

from levycore.groups.comparison import GroupComparison, compare

__all__ = ["GroupComparison", "compare"]
