"""What point masses add to X, worked out only at the radii that they reach."""

import numpy as np

from levycore._support.arrays import (
    TAU,
    Floats,
    angle_grid,
    chunks,
    cyclic_distance,
    expand,
    wrapped,
)
from levycore._support.checkpoint import checkpoint
from levycore.process.process import Process

# Keeps the temporaries in the processor's cache.
_RADII_AT_ONCE = 100_000


def summed_weights(
    process: Process, times: Floats, n_angles: int, theta: Floats, s: Floats, size: Floats
) -> Floats:
    """Σ size · weight(t, φ, θ, s), as (times, angles)."""
    total, angles = np.zeros((times.size, n_angles)), angle_grid(n_angles)
    theta, spacing = wrapped(theta), TAU / n_angles
    for term in process.terms_until(times):
        first, last = (edge[:, None] for edge in term.window(times))
        frames, masses = np.nonzero((first <= s) & (s <= last) & (first < last))
        for some in chunks(frames.size, _RADII_AT_ONCE // n_angles):
            checkpoint()
            frame, mass = frames[some], masses[some]
            t, born, width = times[frame], s[mass], term.width(times[frame], s[mass])
            # The columns of each arc, with one to spare on either side.
            begin = np.floor((theta[mass] - width + np.pi) / spacing).astype(np.int64)
            arc, along = expand(np.clip(2 * width / spacing + 3, 0, n_angles).astype(np.int64))
            column = (begin[arc] + along) % n_angles
            d = cyclic_distance(theta[mass][arc], angles[column])
            inside = d <= width[arc]
            arc, column, d = arc[inside], column[inside], d[inside]
            shape = term.shape(t[arc], born[arc], d, theta[mass][arc], angles[column])
            heights = size[mass] * term.amplitude(t, born)
            np.add.at(total.ravel(), frame[arc] * n_angles + column, heights[arc] * shape)
    return total
