"""The time to fit and rank 64 objects at 10 times and 180 angles; and how real ones fare.

``python -m benchmarks.organoids RADII.npz`` takes real organoids: `radius`, `times`, and `names`
that end in the clone. Without a file, only the times are measured, on simulated objects.
"""

import sys
import time

import numpy as np

import levycore as lv
from benchmarks.report import Row
from levycore.fitting import fit, rank_starts
from levycore.profiles import Measured


def simulated() -> Measured:
    """They differ in size and in roughness as organoids do, so that no ready model is right."""
    times, rng = np.array([2, 5, 8, 10, 12, 16, 19, 22, 25, 30.0]), np.random.default_rng(0)
    bumps = lv.Kernel("pi", 3, fourier=lv.Fourier("0.03*k^-1.3", 2, 80))
    relief = lv.Model(lv.Gaussian(), bumps).simulate(times, 180, size=64).radius
    sizes = (130 + 5 * times) * np.exp(0.06 * rng.standard_normal((64, 10)).cumsum(axis=1))
    relief *= np.exp(0.4 * rng.standard_normal((64, 1, 1)))
    return Measured(times, sizes[..., None] * np.exp(relief), centring="each")


def speed(data: Measured, name: str) -> list[Row]:
    marks = [time.process_time()]
    checked = fit("smooth", data).diagnose()
    marks.append(time.process_time())
    ranking = rank_starts(data)
    first, all_of_them = np.diff([*marks, time.process_time()])
    order = "; ".join(f"{entry.fit.title} {entry.score:.0f}" for entry in ranking)
    return [
        Row(f"Fit and checks: {name}", first, "s", "at most", 5, checked.sentence),
        Row(f"Ranking: {name}", all_of_them, "s", "at most", 20, order),
    ]


def halves(data: Measured, clones: np.ndarray) -> Row:
    """Two right 95% intervals fail to meet one time in 180."""
    pairs, apart = 0, []
    for clone in np.unique(clones):
        radius = data.radius[clones == clone]
        one, other = (
            fit("smooth", Measured(data.times, radius[first::2], centring="each")).intervals
            for first in (0, 1)
        )
        for name in sorted(one.keys() & other.keys()):
            pairs += 1
            if one[name][1] < other[name][0] or other[name][1] < one[name][0]:
                apart.append(f"{name} of {clone}")
    detail = f"of {pairs} pairs: {', '.join(apart) or 'all meet'}"
    return Row(
        "Intervals of a clone's halves that do not meet", len(apart), "", "at most", 1, detail
    )


def last_two_days(data: Measured) -> list[Row]:
    """Each is forecast from the earlier days, by a model that is fitted to those alone."""
    past, truth = data.radius[:, :-2], data.radius[:, -2:]
    result = fit("smooth", Measured(data.times[:-2], past, centring="each"))
    inside, means = [], []
    for number, radius in enumerate(truth):
        futures = result.forecast(data.times[-2:], seed=number, object=number).radius
        low, high = np.quantile(futures, [0.05, 0.95], axis=0)
        inside.append((low <= radius) & (radius <= high))
        means.append(futures.mean(axis=0))

    def error(guess: np.ndarray) -> float:
        return float(np.sqrt(np.mean((guess - truth) ** 2)))

    # The last outline, scaled to the forecast's own size, or along the line through its sizes.
    last, sizes = past[:, -1:] / past[:, -1:].mean(axis=2, keepdims=True), past.mean(axis=2)
    slope = np.polyfit(data.times[:-2], sizes.T, 1)[0][:, None]
    on_line = sizes[:, -1:] + slope * (data.times[-2:] - data.times[-3])
    rivals = error(last * np.mean(means, axis=2, keepdims=True)), error(last * on_line[..., None])
    detail = "scaled to the forecast's size {:.1f}, or along its own line {:.1f}".format(*rivals)
    by_day = np.round(100 * np.mean(inside, axis=(0, 2)), 1)
    return [
        Row("Coverage of 90% bands", 100 * np.mean(inside), "%", "at least", 80, f"{by_day}"),
        Row("Error of the forecast", error(np.array(means)), "px", "at most", min(rivals), detail),
    ]


def measure() -> list[Row]:
    return speed(simulated(), "64 simulated objects")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        rows = measure()
    else:
        with np.load(sys.argv[1]) as file:
            real = Measured(file["times"], file["radius"], centring="each")
            clones = np.array([name.split("_")[-1] for name in file["names"]])
        rows = [*speed(real, "64 organoids"), halves(real, clones), *last_two_days(real)]
    print(*(row.markdown() for row in rows), sep="\n")
