"""Following outlines from one time to the next by where they lie."""

from collections.abc import Callable, Hashable
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from levycore._support.arrays import Floats
from levycore._support.limits import MAX_LINKED
from levycore.errors import LimitError
from levycore.outlines.log import Log
from levycore.outlines.trace import Series, Trace

APART = "A link is doubtful, as an object hardly overlaps itself at the time before"
MERGED = "A link is doubtful, as objects seem to merge or split there"

_REMEMBERED = 3  # times for which an object may be missing and still be found again
_MOST_PAIRS = 20  # for each outline; more means that they all lie on top of each other


class Overlaps:
    """For each outline before and each after, their common area.

    `union` has it as a share of the two together, and `smaller` as a share of the smaller.
    """

    def __init__(self, before: Series, after: Series, shift: Any = 0.0) -> None:
        import shapely

        if (count := max(len(before) // _REMEMBERED, len(after))) > MAX_LINKED:
            reason = f"{count:,} outlines at one time are above the limit of {MAX_LINKED:,}"
            raise LimitError(after[0].file, f"{reason} that can be linked by where they lie")
        self.before, self.after = before, after
        one, other = _regions(before, shift), _regions(after, 0.0)
        rows, columns = shapely.STRtree(other).query(one)
        common = np.zeros((len(before), len(after)))
        if len(rows) < _MOST_PAIRS * (len(before) + len(after)):
            common[rows, columns] = shapely.area(shapely.intersection(one[rows], other[columns]))
        first, second = shapely.area(one)[:, None] + 1e-300, shapely.area(other) + 1e-300
        self.union: Floats = common / (first + second - common)
        self.smaller: Floats = common / np.minimum(first, second)

    @cached_property
    def firm(self) -> Any:
        return (self.smaller >= 0.5) & (self.union >= 0.08)

    @cached_property
    def nested(self) -> bool:
        """Whether some outlines of one time lie within others, as a core does in its rim."""
        pairs = (Overlaps(frame, frame).smaller > 0.5 for frame in (self.before, self.after))
        return any(np.count_nonzero(inside) > len(inside) for inside in pairs)

    @cached_property
    def contested(self) -> bool:
        """Whether any outline has two partners."""
        return bool(max(self.firm.sum(axis=0).max(), self.firm.sum(axis=1).max()) > 1)

    def links(self) -> dict[int, int]:
        """The best pairs. One firm link beats two weak ones, unless outlines are nested."""
        from scipy.optimize import linear_sum_assignment

        possible = (self.smaller >= 0.2) & (self.union >= 0.005)
        unlinked = 100 if self.contested and self.nested else 6
        cost = np.minimum(np.log(self.union + 1e-9) ** 2, unlinked) - 0.1 * np.sqrt(self.union)
        pairs = zip(*linear_sum_assignment(np.where(possible, cost, unlinked)), strict=True)
        return {int(row): int(column) for row, column in pairs if possible[row, column]}

    def note_doubt(self, row: int, column: int, log: Log) -> None:
        rivals = np.concatenate(
            [self.union[row] * self.firm[row], self.union[:, column] * self.firm[:, column]]
        )
        if self.smaller[row, column] < 0.3:
            log.note(APART, self.after[column].where)
        elif np.count_nonzero(rivals > 0.15) > 2 and not self.nested:
            log.note(MERGED, self.after[column].where)


def _regions(traces: Series, shift: Any) -> Any:
    import shapely

    regions = np.array([shapely.polygons(trace.points + shift) for trace in traces])
    drawn = np.array([trace.piece is None for trace in traces])  # a mask's never crosses itself
    regions[drawn] = shapely.make_valid(regions[drawn], method="structure", keep_collapsed=False)
    return regions


def renumbered(frames: list[Series], label: Callable[[Trace], Hashable]) -> bool:
    """Whether labels jump between objects: where one loses its place, mostly another takes it."""
    lost = taken = 0
    for before, after in pairwise(frames):
        column_of = {label(trace): column for column, trace in enumerate(after)}
        own = {i: column_of[label(t)] for i, t in enumerate(before) if label(t) in column_of}
        kept = {i: j for i, j in own.items() if Overlaps([before[i]], [after[j]]).union > 0.4}
        rows = [i for i in range(len(before)) if i not in kept]
        columns = sorted(set(range(len(after))) - set(kept.values()))
        if not (rows and columns):
            continue
        step = Overlaps([before[i] for i in rows], [after[j] for j in columns])
        for row, i in enumerate(rows):
            mine = columns.index(own[i]) if i in own else None
            best = int((step.union[row] * step.firm[row]).argmax())
            if step.firm[row, best] and best != mine and (mine is None or not step.nested):
                taken += 1
            elif mine is not None and not step.firm[row, mine]:
                lost += 1
    return taken > 0 and taken >= lost


def tracks(frames: list[Series], log: Log) -> list[Series]:
    """The outlines as tracks, each of one object. A track may start late, end early or skip."""
    steady = len({len(frame) for frame in frames}) == 1
    found = [[trace] for trace in frames[0]]
    seen = [0] * len(found)
    for now, frame in enumerate(frames[1:], 1):
        left = dict(enumerate(frame))
        # Those that were seen last choose first.
        for age in range(1, _REMEMBERED + 1):
            live = [i for i, last in enumerate(seen) if last == now - age]
            if live and left:
                places = list(left)
                links = _step([found[i][-1] for i in live], [*left.values()], age == 1, steady, log)
                for row, column in links.items():
                    found[live[row]].append(left.pop(places[column]))
                    seen[live[row]] = now
        found += [[trace] for trace in left.values()]
        seen += [now] * len(left)
    return found


def _step(before: Series, after: Series, fresh: bool, steady: bool, log: Log) -> dict[int, int]:
    step = Overlaps(before, after)
    links = step.links()
    if fresh and len(links) < min(len(before), len(after)):
        # The whole picture may have moved.
        moves = [after[j].centroid - before[i].centroid for i, j in _nearest(before, after).items()]
        shifted = Overlaps(before, after, np.median(moves, axis=0))
        if sum(shifted.firm[pair] for pair in shifted.links().items()) > max(1, len(links)):
            log.note("The whole picture seems to have moved", after[0].where)
            step, links = shifted, shifted.links()
        rows = [row for row in range(len(before)) if row not in links]
        columns = sorted(set(range(len(after))) - set(links.values()))
        anywhere = steady or not links
        for i, j in _nearest([before[i] for i in rows], [after[j] for j in columns]).items():
            a, b = before[rows[i]], after[columns[j]]
            near = np.hypot(*(a.centroid - b.centroid)) < np.sqrt(a.area) + np.sqrt(b.area)
            if (anywhere or near) and 1 / 9 < a.area / b.area < 9:
                links[rows[i]] = columns[j]
    for pair in links.items():
        step.note_doubt(*pair, log)
    return links


def _nearest(before: Series, after: Series) -> dict[int, int]:
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    if not (before and after):
        return {}
    places = ([[*t.centroid, np.sqrt(t.area / np.pi)] for t in frame] for frame in (before, after))
    rows, columns = linear_sum_assignment(cdist(*places, "sqeuclidean"))
    return dict(zip(rows.tolist(), columns.tolist(), strict=True))
