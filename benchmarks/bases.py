"""The general bases on the standard job, against the Gamma floor."""

import levycore as lv
from benchmarks.report import Row, ratio
from benchmarks.simulation import GAMMA, GAMMA_FLOOR, standard_job
from levycore.bases import Basis

INDICES = (-9, -1, -0.1, 0, 0.25, 0.5, 0.75, 0.9)


def _slowest(what: str, bases: dict[str, Basis]) -> Row:
    found = {name: ratio(standard_job(basis), GAMMA_FLOOR, 9)[0] for name, basis in bases.items()}
    detail = ", ".join(f"{name}: {times:.0f}" for name, times in found.items() if name)
    return Row(
        f"New model and one run, {what}", max(found.values()), "× floor", "at most", 25, detail
    )


def _sum(*parts: Basis) -> Row:
    whole, jobs = sum(parts[1:], start=parts[0]), [standard_job(part) for part in parts]
    times, took, apart = ratio(standard_job(whole), lambda: [job() for job in jobs], 15)
    detail = f"{1e3 * took:.1f} ms against {1e3 * apart:.1f} ms"
    return Row(whole.title, times, "× its parts together", "at most", 1, detail)


def measure() -> list[Row]:
    # All have the mean and variance of the standard job's Gamma basis.
    family = {
        f"κ = {k:g}": lv.GMeasure(k, (1 - k) ** (1 - k), 1 - k, centred=True) for k in INDICES
    }
    return [
        _slowest("slowest G-measure", family),
        _slowest("normal inverse Gaussian", {"": lv.NormalInverseGaussian(2, 1, 1, centred=True)}),
        _slowest("Poisson with a size", {"": lv.Poisson(-2, centred=True)}),
        _sum(lv.Gaussian(), GAMMA),
        _sum(lv.Gaussian(), family["κ = -1"], lv.Poisson(-2)),
    ]
