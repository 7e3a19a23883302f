"""Fields whose moments are known in closed form, made without levycore's sampler."""

import numpy as np

TIMES, ANGLES, WINDOW = 3, 24, 4
MEAN = np.array([[10.0], [20.0], [30.0]])
STEPS = np.arange(ANGLES) - ANGLES // 2


def moving_sums(rng, size, window=WINDOW):
    """Centred exponential noise summed over `window` angles and two times."""
    noise = rng.standard_exponential((size, TIMES + 1, ANGLES)) - 1
    noise = noise[:, 1:] + noise[:, :-1]
    return MEAN + sum(np.roll(noise, shift, axis=-1) for shift in range(window))


def covariance(reference=1, steps=STEPS):
    """The number of cells of noise that two sums share."""
    in_time = np.maximum(0, 2 - abs(np.arange(TIMES) - reference))
    return np.outer(in_time, np.maximum(0, WINDOW - np.abs(steps))).astype(float)
