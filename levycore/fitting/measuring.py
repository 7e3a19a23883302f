"""Which errors of tracing a fit estimates, and what it found of them, in words."""

from dataclasses import replace

import numpy as np

from levycore._support.arrays import TAU, Floats
from levycore.fitting.layout import Layout
from levycore.fitting.search import Solution, covariance_of
from levycore.fitting.unknowns import AGE, Errors, Unknowns
from levycore.fitting.verdict import listed
from levycore.spectral.tracing import Tracing
from levycore.spectral.waves import waves_of

# In standard errors, the size from which an error counts as seen.
_SEEN = 2.5
# An error cannot be told from a parameter whose interval it makes this many times as wide.
_BLURS, _HIDES = 3.0, 10.0


def units_of(layout: Layout, field: Floats, last: int) -> Errors:
    """For each field of `Tracing`, a value that would matter, and the most that it can be."""
    steps = np.diff(field, axis=2) / layout.gain[:, None]
    noise = float(np.nanmean(steps**2) / 2)
    # Tracing cannot smooth an outline over much more than the gap between its points.
    blur = (TAU / (layout.points or layout.n_angles)) ** 2
    return {
        "noise": (noise, np.inf),
        "wander": (noise, np.inf),
        "blur": (blur, 2 * blur),
        "turn": (1 / last**2, 0.1),
    }


def within_range(unknowns: Unknowns, solution: Solution) -> Solution:
    """Knowing that an error is no larger than it can be adds to the information.

    So does knowing the age of the noise within a factor e. Outlines seldom show more than that it
    is long, and that should not leave other parameters undetermined.
    """
    of_model = [1 if name == AGE else np.inf for name in unknowns.names]
    ranges = np.concatenate([of_model, unknowns.most[unknowns.count :]])
    information = solution.local.information + np.diag(ranges**-2)
    return replace(solution, local=replace(solution.local, information=information))


def borne_out(unknowns: Unknowns, solution: Solution, field: Floats) -> Tracing:
    """The errors of tracing, with no more noise than the finest detail of the outlines holds.

    The criterion mutes faint orders, so on very smooth outlines it hardly restrains the noise.
    """
    point, layout = solution.point, solution.point.layout
    if "noise" not in unknowns.errors or layout.points or is_seen("noise", unknowns, solution):
        return point.tracing
    finest = slice(max(layout.n_angles // 3, 3), None)
    power = np.abs(waves_of(field - point.mean)[..., finest] / layout.gain[:, None]) ** 2
    expected = np.diagonal(point.spectrum[:, finest], axis1=-2, axis2=-1)
    expected = expected / layout.gain[layout.blocks][:, None] ** 2
    if not power.size:
        return point.tracing
    excess = layout.n_angles * float(expected.mean() - np.nanmean(power))
    return replace(point.tracing, noise=max(point.tracing.noise - max(excess, 0), 0))


def is_seen(name: str, unknowns: Unknowns, solution: Solution) -> bool:
    if name not in unknowns.errors:
        return False
    i = _place(name, unknowns)
    error = np.sqrt(covariance_of(solution.local.information)[i, i])
    return bool(solution.point.x[i] > _SEEN * error)


def hidden_by_wander(unknowns: Unknowns, solution: Solution) -> list[str]:
    """The parameters that a wandering centre would leave next to unknown."""
    return _widened("wander", unknowns, solution, _HIDES)


def doubts(unknowns: Unknowns, solution: Solution) -> list[str]:
    if not (names := _widened("noise", unknowns, solution, _BLURS)):
        return []
    return [
        "Tracing error can hardly be told from the model's own roughness, which leaves "
        f"{listed(names)} far less certain. If you know the tracing error, give it."
    ]


def findings(unknowns: Unknowns, solution: Solution, error: float) -> list[str]:
    tracing, notes = solution.point.tracing, []
    if is_seen("noise", unknowns, solution):
        notes.append(f"A tracing error of {error:.2g} was found, and is allowed for.")
    elif "noise" in unknowns.errors and not doubts(unknowns, solution):
        notes.append("No tracing error stands out, but the intervals allow for one.")
    if is_seen("wander", unknowns, solution):
        notes.append(
            f"The centre wanders by about {tracing.wander**0.5:.2g} in x and in y, which is "
            "allowed for. If the object itself moves, centre each outline instead."
        )
    if is_seen("blur", unknowns, solution):
        notes.append(
            f"The outlines are smoothed over about {tracing.blur**0.5:.2g} radians, as pixels and "
            "straight lines between points do. This is allowed for."
        )
    return notes


def _place(name: str, unknowns: Unknowns) -> int:
    return unknowns.count + list(unknowns.errors).index(name)


def _widened(name: str, unknowns: Unknowns, solution: Solution, factor: float) -> list[str]:
    """The parameters whose standard error is `factor` times what it is with this error known."""
    if name not in unknowns.errors:
        return []
    information = solution.local.information
    others = np.delete(np.arange(len(information)), _place(name, unknowns))
    free, known = (
        np.diag(covariance_of(matrix))[: unknowns.count]
        for matrix in (information, information[np.ix_(others, others)])
    )
    return [unknowns.names[i] for i in unknowns.reported if free[i] > factor**2 * known[i]]
