"""What a fit can and cannot be trusted for, in words."""

from collections.abc import Sequence

import numpy as np

from levycore._support.arrays import Bools, Floats
from levycore.fitting.growth import since
from levycore.fitting.search import Problem, Solution, covariance_of
from levycore.fitting.unknowns import Unknowns
from levycore.profiles import Profiles

Groups = tuple[tuple[str, ...], ...]

# A variance that grows as the least information falls to this is not set by the data.
_FAR_LESS = 1e-12
# A clock's origin is far if it lies so many spans from the series.
_FAR_ORIGIN = 1000

_CENTRING = {
    "each": "Order 1 is left out, as centring each outline removes its lopsidedness.",
    "first": "Order 1, the lopsidedness, is measured from the first outline's centroid.",
}


def inseparable_groups(unknowns: Unknowns, information: Floats) -> Groups:
    """Sets of parameters that can move far together without the fit getting worse.

    Far is a standard error of a factor e, or 1000 times what it would be with the others known.
    """
    from scipy.sparse.csgraph import connected_components

    covariance = covariance_of(information)
    variance, own = np.diag(covariance), np.diag(information)
    # On a clock with a far origin, a line's level and slope are nearly alike, yet well determined.
    singular = np.diag(covariance_of(information, _FAR_LESS)) > 2 * variance
    alike = (variance * own > 1e6) & (unknowns.in_noise | singular)
    loose = (unknowns.logged & (variance > 1)) | alike | (own < 1e-199)
    members = np.intersect1d(np.flatnonzero(loose), unknowns.reported).astype(np.int64)
    errors = np.sqrt(variance[members])
    linked = np.abs(covariance[np.ix_(members, members)] / np.outer(errors, errors)) > 0.2
    count, labels = connected_components(linked) if members.size else (0, members)
    return tuple(tuple(unknowns.names[i] for i in members[labels == n]) for n in range(count))


def at_bounds(unknowns: Unknowns, x: Floats) -> Bools:
    """Whether each coordinate is at its lower end, then whether at its upper."""
    return np.isclose(unknowns.box, x, rtol=1e-9, atol=1e-9 * unknowns.typical(x))


def warnings_of(problem: Problem, solution: Solution, groups: Groups) -> list[str]:
    """Reasons not to take the estimates at face value."""
    notes = [f"The fit did not converge: {solution.failure}."] if solution.failure else []
    for group in groups:
        notes.append(
            f"The data do not determine {group[0]}."
            if len(group) == 1
            else f"The data cannot separate {listed(group)}: other values fit as well. "
            "Fix one of them, or more."
        )
    unknowns, times = problem.unknowns, problem.layout.times
    in_trend = [not unknowns.in_noise[unknowns.names.index(group[0])] for group in groups]
    if any(in_trend) and abs(times[0]) > _FAR_ORIGIN * np.ptp(times) > 0:
        notes.append(f"Write the trend in the time since the first outline, {since(times[0])}.")
    for rival in solution.rivals:
        values = unknowns.values(rival)
        others = listed([f"{unknowns.names[i]} = {values[i]:.4g}" for i in unknowns.reported])
        notes.append(f"{others} fit about as well, and the intervals take them in.")
    values = unknowns.values(solution.point.x)
    stopped = np.logical_or(*at_bounds(unknowns, solution.point.x))
    for i in unknowns.reported:
        if stopped[i] and (unknowns.names[i],) not in groups:
            notes.append(f"{unknowns.names[i]} stopped at its bound, {values[i]:.4g}.")
    return notes


def remarks(problem: Problem, data: Profiles, method: str) -> list[str]:
    """What was done with the data."""
    layout = problem.layout
    notes = [_CENTRING[layout.centring]] if layout.centring in _CENTRING else []
    count, size = layout.blocks.shape
    if count > 1:
        share = f", {layout.times.size} of {data.times.size} times in all"
        notes.append(
            f"Only nearby times are compared: {count} groups of {size} in a row"
            f"{share if layout.times.size < data.times.size else ''}."
        )
    if method == "likelihood" and (layout.profile or problem.theory.model.basis.has_jumps):
        notes.append(
            "The likelihood is that of Gaussian noise that is alike in all directions. For this "
            "model it is an approximation, on which the intervals do not rest."
        )
    return notes


def listed(names: Sequence[str]) -> str:
    return " and ".join([", ".join(names[:-1]), names[-1]]) if len(names) > 1 else names[0]
