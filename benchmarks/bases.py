"""The standard job with each of the other bases."""

import levycore as lv
from benchmarks.report import Row
from benchmarks.simulation import GAMMA, median_and_slowest, standard_job

INDICES = (-9, -1, -0.1, 0, 0.25, 0.5, 0.75, 0.9)


def measure() -> list[Row]:
    # These have the mean and variance of the standard job's Gamma basis.
    family = {k: lv.GMeasure(k, (1 - k) ** (1 - k), 1 - k, centred=True) for k in INDICES}
    others = [
        lv.Gaussian(),
        lv.Poisson(-2, centred=True),
        lv.InverseGaussian(1, 1, centred=True),
        lv.NormalInverseGaussian(2, 1, 1, centred=True),
        lv.Gaussian() + GAMMA,
        lv.Gaussian() + family[-1] + lv.Poisson(-2),
    ]
    jobs = {f"G-measure of index {k:g}": standard_job(basis) for k, basis in family.items()}
    jobs |= {basis.title: standard_job(basis) for basis in others}
    return median_and_slowest(f"{len(jobs)} other bases, run", jobs, 9)
