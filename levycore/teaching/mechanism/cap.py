"""The noise about one direction of a solid, as jumps and as patches of even noise."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from levycore._support.arrays import Floats
from levycore.solids.sliced import NodeValues
from levycore.teaching.mechanism.noise import jump_cells

# Even noise is summed over neighbouring nodes, until at most so many patches are in view.
MOST_PATCHES = 600


@dataclass(frozen=True)
class CapNoise:
    """Jumps in order of time, each with its direction; and the noise that is too even for that.

    The latter is `even`, as (times `even_s`, `patches`), less its median at each time.
    """

    directions: Floats
    s: Floats
    size: Floats
    are_points: bool
    patches: Floats
    even_s: Floats
    even: Floats


def cap_noise(noise: Iterable[NodeValues], centre: Floats, reach: float) -> CapNoise:
    """The noise within the angle `reach` of the direction `centre`."""
    jumps, even, are_points = [np.zeros((0, 5))], [], True
    for each in noise:
        near = np.flatnonzero(each.nodes @ centre >= np.cos(reach))
        # What most nodes hold is the part's drift. A count has none.
        usual = np.median(each.values, axis=1, keepdims=True)
        values = each.values[:, near] - usual * (not each.counts_points)
        if (cells := jump_cells(values.ravel(), each.counts_points)) is None:
            even.append(each._replace(values=each.values - usual))
            continue
        row, column = np.divmod(cells, max(near.size, 1))
        jumps.append(np.column_stack([each.nodes[near[column]], each.s[row], values[row, column]]))
        are_points &= each.counts_points
    found = np.concatenate(jumps)
    found = found[np.argsort(found[:, 3], kind="stable")]
    directions, s, size = found[:, :3], found[:, 3], found[:, 4]
    return CapNoise(directions, s, size, are_points, *_patches(even, centre, reach))


def _patches(even: list[NodeValues], centre: Floats, reach: float) -> tuple[Floats, Floats, Floats]:
    """Nodes are nested, so a run of them in their order is one node of a coarser level."""
    if not even:
        return np.zeros((0, 3)), np.zeros(0), np.zeros((0, 0))
    nodes = min((each.nodes for each in even), key=len)
    count = len(nodes)
    while count * np.sin(reach / 2) ** 2 > MOST_PATCHES:
        count //= 2
    middles = nodes.reshape(count, -1, 3).sum(axis=1)
    middles /= np.linalg.norm(middles, axis=1, keepdims=True)
    near = middles @ centre >= np.cos(reach)
    sums = [each.values.reshape(each.s.size, count, -1).sum(axis=2)[:, near] for each in even]
    return middles[near], np.concatenate([each.s for each in even]), np.concatenate(sums)
