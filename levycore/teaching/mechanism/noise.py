"""The noise of a run as marks or as a picture, and the part that it plays in one radius."""

from dataclasses import dataclass

import numpy as np

from levycore._support.arrays import Floats, Ints, angle_grid, cyclic_distance
from levycore.inside import process_at
from levycore.model import Model
from levycore.sampling import Noise

MOST_MARKS = 4_000
# Noise is drawn as jumps if this share of the cells holds that share of its variation.
_FEW, _NEARLY_ALL = 0.08, 0.9
# A jump below this share of the largest could not be seen.
_UNSEEN = 1e-6


@dataclass(frozen=True)
class Marks:
    """Points or jumps in order of time, complete within `reach` of the direction asked for.

    A negative `size` is a dent. In a sum, `rest` is the noise that is too even to be marked.
    """

    kind: str
    theta: Floats
    s: Floats
    size: Floats
    reach: float
    rest: Noise | None = None


def marks(noise: Noise, phi: float) -> Marks | None:
    """A Poisson basis's points nearest in direction to `phi`, or the largest jumps of another.

    A jump stands at the middle of its cell. None if the noise is spread too evenly for either.
    """
    if noise.parts:
        return _of_sum(noise.parts, phi)
    if noise.points is not None and noise.sizes is not None:
        theta, s, size, reach = *noise.points.T, noise.sizes, np.pi
        chosen = np.argsort(s)
        if s.size > 2 * MOST_MARKS:
            distance = cyclic_distance(theta, phi)
            reach = float(np.partition(distance, 2 * MOST_MARKS)[2 * MOST_MARKS])
            chosen = chosen[distance[chosen] < reach]
        kind = "points" if np.allclose(np.abs(size), np.abs(size[:1])) else "jumps"
        return Marks(kind, theta[chosen], s[chosen], size[chosen], reach)
    # What most cells hold is drift, or the mean that centring takes off.
    values = (noise.field - np.median(noise.field, axis=1, keepdims=True)).ravel()
    if (cells := jump_cells(values)) is None:
        return None
    row, column = np.divmod(cells, noise.field.shape[1])
    s = (noise.edges[row] + noise.edges[row + 1]) / 2
    return Marks("jumps", angle_grid(noise.field.shape[1])[column], s, values[cells], np.pi)


def jump_cells(values: Floats, are_counts: bool = False) -> Ints | None:
    """The few cells that hold nearly all of the variation, if any; or all with points."""
    if are_counts and (cells := np.flatnonzero(values)).size <= MOST_MARKS:
        return cells
    if (count := min(MOST_MARKS, int(_FEW * values.size))) == 0:
        return None
    heights = np.abs(values)
    cells = np.sort(np.argpartition(-heights, count)[:count])
    cells = cells[heights[cells] > _UNSEEN * heights.max()]
    holds_most = np.square(values[cells]).sum() > _NEARLY_ALL * np.square(values).sum()
    return cells if holds_most else None


def _of_sum(parts: tuple[Noise, ...], phi: float) -> Marks | None:
    found = [(part, marks(part, phi)) for part in parts]
    marked = [each for _, each in found if each and each.reach == np.pi]
    even = tuple(part for part, each in found if not each or each.reach < np.pi)
    if not marked:
        return None
    theta, s, size = np.concatenate([[each.theta, each.s, each.size] for each in marked], axis=1)
    order, rest = np.argsort(s), Noise.of_sum(even) if even else None
    return Marks("jumps", theta[order], s[order], size[order], np.pi, rest)


def deviations(noise: Noise) -> Floats:
    """The cells' totals less their average, in units of their spread; both at their own time."""
    centred = noise.field - noise.field.mean(axis=1, keepdims=True)
    spread = centred.std(axis=1, keepdims=True)
    return np.asarray(centred / np.where(spread > 0, spread, 1))


def parts(model: Model, times: Floats, phi: float, radius: Floats) -> dict[str, Floats]:
    """`radius` in the direction `phi`, as factor · (offset + noise) or factor · exp(the same)."""
    (process, times), angles = process_at(model, times), np.full(times.shape, phi)
    factor = process.factor(times, angles)
    # The trend of a growth rate may have a pole at 0.
    offset = process.offset(np.maximum(times, 1e-12 * times[-1]), angles)
    with np.errstate(all="ignore"):
        total = np.log(radius / factor) if process.logarithmic else radius / factor
    noise = np.where(np.isfinite(total), total - offset, 0)
    noise[np.abs(noise) < 1e-9 * np.abs(offset)] = 0
    return {"value": radius, "factor": factor, "offset": offset, "noise": noise}
