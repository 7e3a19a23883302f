"""Whether the covariance's bands and verdict mean what they say.

Each trial draws a model's realisations until the estimate settles, and looks at the verdict each
time their number has grown by half, as the dashboard does. Nothing here is timed.
"""

from copy import deepcopy

import numpy as np

import levycore as lv
from benchmarks.report import Row
from levycore.estimators import CovarianceCheck

PRESETS = ("welcome", "example-3", "example-4-wide", "example-6-narrow", "tumour-outbursts")
BOX = lv.Kernel(0.4, 4)
HEAVY_TAILS = {
    "Gamma(0.03, 1)": lv.Model(lv.Gamma(0.03, 1), BOX),
    "Gamma(1e-4, 0.01)": lv.Model(lv.Gamma(1e-4, 0.01), BOX),
    "InverseGaussian(3e-9, 1)": lv.Model(lv.InverseGaussian(3e-9, 1), BOX),
    "Gamma(0.3, 3), log-radius": lv.Model(lv.Gamma(0.3, 3), BOX, "log-radius"),
    "Gaussian with rare jumps": lv.Model(lv.Gaussian() + lv.Poisson(intensity=1e-5, size=55), BOX),
}
TRIALS = 100
MOST = 10_000
# The control: realisations with a variance this much too large.
EXCESS = 0.1


def trial(check, seed, control):
    """The share of bands that hold the theory, the count, a false alarm, and a catch."""
    right, wrong, alarm = deepcopy(check), deepcopy(check), False
    while not (found := right.agreement()).settled and right.count < MOST:
        alarm |= found.verdict == "differs"
        run = check.sampler.draw(seed, right.count, max(right.count // 2, 32))
        right.add(run)
        if control:
            mean = check.model.mean(run.times[:, None], run.angles)
            wrong.add(mean + np.sqrt(1 + EXCESS) * (run.radius - mean))
    alarm |= found.verdict == "differs"
    return found.inside, found.count, alarm, wrong.agreement().verdict == "differs"


def measure() -> list[Row]:
    checks = {
        name: CovarianceCheck(lv.preset(name).model, lv.preset(name).figure_times, 100)
        for name in PRESETS
    }
    checks |= {name: CovarianceCheck(model, [10, 12], 32) for name, model in HEAVY_TAILS.items()}
    rows, all_alarms = [], 0
    for name, check in checks.items():
        trials = [trial(check, seed, name in PRESETS) for seed in range(TRIALS)]
        inside, counts, alarms, catches = np.transpose(trials)
        all_alarms += alarms.sum()
        detail = f"median {np.median(counts):,.0f} realisations; {alarms.sum():.0f} false alarms"
        if name in PRESETS:
            detail += f" and {catches.sum():.0f} catches of a variance {EXCESS:.0%} too large"
        what = f"95% bands that hold the theory, {name}"
        detail += f" in {TRIALS} trials"
        rows.append(Row(what, 100 * inside.mean(), "%", "at least", 92, detail))
    share = 100 * all_alarms / (TRIALS * len(checks))
    return [*rows, Row("streams with a false alarm", share, "%", "at most", 1)]
