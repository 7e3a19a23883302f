"""The noise of a run as marks or as a picture, and the part that it plays in one radius."""

from dataclasses import dataclass

import numpy as np

from levycore._support.arrays import Floats, angle_grid, cyclic_distance
from levycore.model import Model
from levycore.sampling.noise import Noise

MOST_MARKS = 4_000
# Noise is drawn as jumps if this share of the cells holds that share of its variation.
_FEW, _NEARLY_ALL = 0.08, 0.9


@dataclass(frozen=True)
class Marks:
    """Points or jumps in order of time, complete within `reach` of the direction asked for."""

    kind: str
    theta: Floats
    s: Floats
    size: Floats
    reach: float


def marks(noise: Noise, phi: float) -> Marks | None:
    """A Poisson basis's points nearest in direction to `phi`, or the largest jumps of another.

    A jump stands at the middle of its cell. None if the noise is spread too evenly for either.
    """
    if noise.points is not None:
        points, reach = noise.points, np.pi
        if len(points) > 2 * MOST_MARKS:
            distance = cyclic_distance(points[:, 0], phi)
            reach = float(np.partition(distance, 2 * MOST_MARKS)[2 * MOST_MARKS])
            points = points[distance < reach]
        theta, s = points[np.argsort(points[:, 1])].T
        return Marks("points", theta, s, np.ones(s.size), reach)
    values = noise.field.ravel()
    count = min(MOST_MARKS, int(_FEW * values.size))
    cells = np.sort(np.argpartition(-values, count)[:count])
    cells = cells[values[cells] > 0]
    if not np.square(values[cells]).sum() > _NEARLY_ALL * np.square(values).sum():
        return None
    row, column = np.divmod(cells, noise.field.shape[1])
    s = (noise.edges[row] + noise.edges[row + 1]) / 2
    return Marks("jumps", angle_grid(noise.field.shape[1])[column], s, values[cells], np.pi)


def deviations(noise: Noise) -> Floats:
    """The cells' totals less their average, in units of their spread; both at their own time."""
    centred = noise.field - noise.field.mean(axis=1, keepdims=True)
    spread = centred.std(axis=1, keepdims=True)
    return np.asarray(centred / np.where(spread > 0, spread, 1))


def parts(model: Model, times: Floats, phi: float, radius: Floats) -> dict[str, Floats]:
    """`radius` in the direction `phi`, as factor · (offset + noise) or factor · exp(the same)."""
    process, angles = model._process, np.full(times.shape, phi)
    factor = process.factor(times, angles)
    # The trend of a growth rate may have a pole at 0.
    offset = process.offset(np.maximum(times, 1e-12 * times[-1]), angles)
    with np.errstate(all="ignore"):
        total = np.log(radius / factor) if process.logarithmic else radius / factor
    noise = np.where(np.isfinite(total), total - offset, 0)
    noise[np.abs(noise) < 1e-9 * np.abs(offset)] = 0
    return {"value": radius, "factor": factor, "offset": offset, "noise": noise}
