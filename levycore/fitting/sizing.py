"""Differences in size between objects, estimated apart from the bumps.

They are variance components of Fourier order 0, on top of what the bumps put there.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from levycore._support.arrays import TINY, Floats
from levycore.fitting.observed import sizes_differ
from levycore.fitting.predicted import Candidate
from levycore.spectral.gaps import level_by_time, patterns_of, seen_in, with_stand_ins
from levycore.spectral.sizes import EQUAL, Sizes, with_relief_scaled

# The parameters of a ready model that are the first three of `Sizes.deviations`.
LABELS = {
    "size_spread": "Spread of the objects' sizes at the first time, as a share",
    "speed_spread": "Spread of their growth since then, as a share",
    "size_walk": "Further, random spread in size by the last time",
}
_NAMES = ("spread", "speed", "walk", "jitter")
# Twice the gain in log likelihood that a kind of difference must bring to be kept.
_EVIDENCE = 6.0
# Scoring has converged to well within a standard error after so many steps.
_STEPS = 6
# Sizes are taken as known no better than this, as a share, which keeps covariances regular.
PRECISION = 1e-4
# Sizes are the objects' own, and not the work of their bumps, if they vary so many times more.
_DOMINANT = 4.0


@dataclass(frozen=True, eq=False)
class SizeEstimate:
    """`freedom` has Satterthwaite's degrees of freedom of each of the four variances.

    `surprise` is −2 log likelihood of the sizes, with a charge for each kind of difference that
    does not last. Those that last are to be expected of any objects.
    """

    sizes: Sizes = EQUAL
    freedom: tuple[float, ...] = ()
    surprise: float = 0.0

    @property
    def parameters(self) -> dict[str, float]:
        """The deviations that were estimated and kept, by their names in a ready model."""
        found = zip(LABELS, self.sizes.deviations.tolist(), self.freedom, strict=False)
        return {name: value for name, value, _ in found if value}

    def samples(self, count: int, rng: np.random.Generator) -> dict[str, Floats]:
        """Draw values of each of the `parameters` that its estimate leaves possible."""
        freedom = dict(zip(LABELS, self.freedom, strict=False))
        return {
            name: value * np.sqrt(freedom[name] / rng.chisquare(freedom[name], count))
            for name, value in self.parameters.items()
        }

    @property
    def notes(self) -> list[str]:
        if not (self.sizes and self.freedom):
            return []
        return [
            "The objects differ in size by more than their bumps explain. That is allowed for in "
            "the intervals, the checks and the forecasts, and takes nothing from the bumps."
        ]


def estimate_sizes(field: Floats, point: Candidate) -> SizeEstimate:
    """Estimate the differences between two or more objects that `point` leaves unexplained."""
    layout, count = point.layout, len(field)
    times, relative = layout.times, (layout.gain * layout.sizes)[layout.blocks]
    none = Sizes(float(times[0]), float(np.ptp(times)) or 1.0, float(layout.sizes[0]))
    levels = field.mean(axis=2) / (layout.gain * layout.sizes)
    levels = np.nan_to_num(levels - level_by_time(levels))[:, layout.blocks]
    known = point.spectrum[:, 0] / (relative[..., None] * relative[..., None, :])
    # Objects with the same times are taken together, and a time that they lack has no variance.
    patterns, which, counts = patterns_of(seen_in(field))
    has = patterns[:, layout.blocks]
    mask, floor = has[..., None] & has[..., None, :], PRECISION**2 * np.eye(has.shape[-1])
    products = np.zeros(mask.shape)
    np.add.at(products, which, levels[..., None] * levels[..., None, :])
    shares = (counts / count)[:, None]
    observed = products / (count - 1) / shares[..., None, None] + floor * ~mask
    components = partial(_components, observed, known * mask + floor, shares)
    parts = none.parts(times[layout.blocks], layout.sizes[layout.blocks])[:, None] * mask

    # At one time all four are alike, and at two the jitter is.
    kept = list(range({1: 1, 2: 3}.get(times.size, 4)))
    loss, variances, errors = components(parts[kept])
    while kept:
        fewer = [[i for i in kept if i != out] for out in reversed(kept)]
        trials = [(components(parts[rest]), rest) for rest in fewer]
        best, rest = min(trials, key=lambda trial: round(trial[0][0], 3))
        if (count - 1) * (best[0] - loss) > _EVIDENCE:
            break
        (loss, variances, errors), kept = best, rest
    freedom = np.ones(len(_NAMES))
    freedom[kept] = np.maximum((count - 1) * (variances / errors) ** 2, 1)
    deviations = {_NAMES[i]: float(v) ** 0.5 for i, v in zip(kept, variances, strict=True)}
    surprise = (count - 1) * loss + _EVIDENCE * len(deviations.keys() & {"walk", "jitter"})
    return SizeEstimate(replace(none, **deviations), tuple(freedom), surprise)


def _components(
    observed: Floats, known: Floats, shares: Floats, parts: Floats
) -> tuple[float, Floats, Floats]:
    """Fit known + Σ variances · parts to `observed` by Fisher scoring, with no variance below 0.

    The matrices are over (patterns of gaps, blocks), and `shares` weighs the patterns.
    Returns −2 log likelihood for each degree of freedom, the variances, and the root of the
    diagonal of their inverse information, less its factor of 2 over the degrees of freedom.
    """
    from scipy.optimize import nnls

    variances = np.full(len(parts), np.mean(np.diagonal(observed, axis1=-2, axis2=-1)) / 4)
    errors = np.ones(len(parts))
    for _ in range(_STEPS * bool(len(parts))):
        root = np.linalg.inv(np.linalg.cholesky(known + np.tensordot(variances, parts, 1)))
        root *= shares[..., None, None] ** 0.25
        columns = (root @ parts @ root.mT).reshape(len(parts), -1).T
        variances = nnls(columns, (root @ (observed - known) @ root.mT).ravel())[0]
        errors = np.linalg.norm(np.linalg.pinv(columns), axis=1) + TINY
    total = known + np.tensordot(variances, parts, 1)
    loss = np.linalg.slogdet(total)[1] + np.linalg.trace(np.linalg.solve(total, observed))
    return float(np.sum(shares * loss)), variances, errors


def size_factors(radius: Floats) -> Floats:
    """Each outline's size over the mean of its time, as (objects, times)."""
    sizes = with_stand_ins(radius).mean(axis=2)
    return np.asarray(sizes / sizes.mean(axis=0))


def at_mean_size(radius: Floats) -> Floats:
    """Give each outline the bumps that it would have, were it of the mean size."""
    return with_relief_scaled(radius, 1 / size_factors(radius))


def bumps_grow_with_size(radius: Floats, point: Candidate, sizes: Sizes) -> bool:
    """Whether objects have sizes of their own, and larger ones have larger bumps in proportion."""
    layout = point.layout
    if layout.logarithmic or not sizes_differ(radius):
        return False
    size = layout.sizes[layout.blocks]
    own = np.einsum("gaa,ga->", sizes.covariance(layout.times[layout.blocks], size), size**2)
    if own < _DOMINANT * np.einsum("gaa->", point.spectrum[:, 0]):
        return False
    radius = with_stand_ins(radius)
    steps = np.roll(radius, layout.stride, axis=2) - radius
    roughness, factors = _over_mean(steps.std(axis=2)) - 1, size_factors(radius) - 1
    # The slope of roughness on size is 1 if they are in proportion, and 0 if unrelated.
    return bool(np.vdot(roughness, factors) > np.vdot(factors, factors) / 2)


def _over_mean(values: Floats) -> Floats:
    mean = values.mean(axis=0)
    return np.asarray(np.divide(values, mean, out=np.ones(values.shape), where=mean > 0))
