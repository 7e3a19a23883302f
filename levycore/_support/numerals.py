"""Numbers as text for people."""

import math

import numpy as np
from numpy.typing import ArrayLike

_MOST_DIGITS = 15  # beyond these, a decimal shows its binary rounding


def in_full(value: float) -> str:
    """Write a number as it would have been typed."""
    return f"{value:.{_MOST_DIGITS}g}"


def time_text(time: float, among: ArrayLike, digits: int = 6) -> str:
    """Write a time to `digits` digits of the span of `among`, however far away their origin is."""
    span, size = float(np.ptp(among)), float(np.abs(among).max())
    more = math.floor(math.log10(size / span)) if 0 < span < size else 0
    whole = len(f"{size:.0f}")  # 1700000000 reads better than 1.7e+09
    return f"{time:.{min(max(digits + more, whole), _MOST_DIGITS)}g}"
