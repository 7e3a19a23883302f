"""The values that a sweep takes, as numbers that are short enough to label a picture."""

import numpy as np


def round_values(low: float, high: float, count: int, log: bool) -> list[float]:
    """Evenly spaced, by ratio if `log` and both ends allow it, and as round as leaves them so."""
    spaced = np.geomspace if log and min(low, high) > 0 else np.linspace
    exact = spaced(low, high, count)
    slack = 0.06 * np.abs(np.gradient(exact))
    slack[[0, -1]] *= 0.01
    exact[np.abs(exact) < 1e-9 * slack] = 0

    def roundest(value: float, slack: float) -> float:
        tries = (float(f"{value:.{digits}g}") for digits in range(1, 18))
        return next(near for near in tries if abs(near - value) <= slack)

    return list(map(roundest, exact, slack))
