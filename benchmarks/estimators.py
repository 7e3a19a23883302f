"""Whether the covariance's bands and verdict mean what they say.

Each trial draws a preset's realisations until the estimate settles, and looks at the verdict each
time their number has grown by half, as the dashboard does. Nothing here is timed.
"""

import numpy as np

from benchmarks.report import Row
from levycore.estimators import CovarianceCheck
from levycore.presets import preset

PRESETS = ("welcome", "example-3", "example-4-wide", "example-6-narrow", "tumour-outbursts")
TRIALS = 100
ANGLES = 100
MOST = 10_000
# The control: realisations with a variance this much too large.
EXCESS = 0.1


def trial(model, sampler, seed):
    """The share of bands that hold the theory, the count, a false alarm, and a catch."""
    right, wrong = (CovarianceCheck(model, sampler.times, ANGLES) for _ in range(2))
    alarm = False
    while not (found := right.agreement()).settled and right.count < MOST:
        alarm |= found.verdict == "differs"
        run = sampler.draw(seed, right.count, max(right.count // 2, 32))
        mean = model.mean(run.times[:, None], run.angles)
        right.add(run)
        wrong.add(mean + np.sqrt(1 + EXCESS) * (run.radius - mean))
    alarm |= found.verdict == "differs"
    return found.inside, found.count, alarm, wrong.agreement().verdict == "differs"


def measure() -> list[Row]:
    rows = []
    for name in PRESETS:
        scenario = preset(name)
        sampler = scenario.model.sampler(scenario.figure_times, ANGLES)
        trials = [trial(scenario.model, sampler, seed) for seed in range(TRIALS)]
        inside, counts, alarms, catches = np.transpose(trials)
        detail = (
            f"median {np.median(counts):,.0f} realisations; of {TRIALS} trials, "
            f"{alarms.sum():.0f} false alarms and {catches.sum():.0f} catches of "
            f"a variance {EXCESS:.0%} too large"
        )
        what = f"95% bands that hold the theory, {name}"
        rows.append(Row(what, 100 * inside.mean(), "%", "at least", 92, detail))
    return rows
