"""Richardson's model to 50,000 sites, with the profiles that the dashboard animates."""

import numpy as np

from benchmarks.report import Row, seconds
from levycore.neighbours import Richardson

SITES = 50_000


def measure() -> list[Row]:
    model = Richardson()
    reached = model.sites(70, seed=0)[SITES - 1, 2]
    times = np.linspace(0, reached, 80)
    taken = seconds(lambda: model.simulate(times, n_angles=1000, seed=0), repeats=5)
    detail = f"reached at t = {reached:.1f}; 80 frames of 1000 angles"
    return [Row(f"Richardson's model, {SITES:,} sites", taken, "s", "at most", 2, detail)]
