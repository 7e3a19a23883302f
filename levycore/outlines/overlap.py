"""Following outlines from one time to the next by where they lie."""

from itertools import pairwise
from typing import Any

import numpy as np

from levycore._support.arrays import Floats
from levycore._support.checkpoint import checkpoint
from levycore._support.lazy import cached_property
from levycore._support.limits import MAX_LINKED
from levycore.errors import LimitError
from levycore.outlines.log import Log
from levycore.outlines.trace import Series

APART = "A link is doubtful, as an object hardly overlaps itself at the time before"
MERGED = "A link is doubtful, as objects seem to merge or split there"

_REMEMBERED = 3  # times for which an object may be missing and still be found again
_TRIED = 8  # the largest outlines, whose moves are tried as that of the whole picture
_ENOUGH_STEPS = 5  # so many steps in one direction are no chance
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


def drift(frames: list[Series], log: Log) -> Floats:
    """How far each picture has moved from the first, as a stage does between visits."""
    moves = [np.zeros(2), *(_move(before, after) for before, after in pairwise(frames))]
    for frame, move in zip(frames, moves, strict=True):
        if move.any():
            log.note("The whole picture seems to have moved", frame[0].where)
    return np.cumsum(moves, axis=0)


def _move(before: Series, after: Series) -> Floats:
    """The shift that puts most outlines onto others, if it clearly beats no shift at all."""
    from scipy.spatial import KDTree

    checkpoint()
    (old, old_size), (new, new_size) = _discs(before), _discs(after)
    moves = (new[: 3 * _TRIED, None] - old[:_TRIED]).reshape(-1, 2)
    moves = np.vstack([np.zeros(2), moves])
    miss, nearest = KDTree(new).query(old + moves[:, None])
    hits = miss < 0.5 * np.maximum(old_size, new_size[nearest])
    # On a regular grid several shifts fit, and the right one changes the sizes most evenly.
    growth = np.log(new_size[nearest] / old_size)
    usual = (growth * hits).sum(axis=1) / np.maximum(hits.sum(axis=1), 1)
    score = (hits * np.exp(-np.abs(growth - usual[:, None]) - miss / old_size)).sum(axis=1)
    best = int(score.argmax())
    enough = max(2, 0.5 * min(len(old), len(new)), hits[0].sum())
    if hits[best].sum() < enough or score[best] < 1.25 * score[0]:
        return np.zeros(2)
    return np.asarray(np.median((new[nearest[best]] - old)[hits[best]], axis=0))


def _discs(frame: Series) -> tuple[Floats, Floats]:
    """The centroids and the radii of equal area, largest first."""
    ordered = sorted(frame, key=lambda trace: -trace.area)
    return np.array([t.centroid for t in ordered]), np.sqrt([t.area / np.pi for t in ordered])


def renumbered(frames: list[Series], shifts: Floats) -> bool:
    """Whether labels jump between objects: where one loses its place, mostly another takes it."""
    lost = taken = 0
    for (before, after), shift in zip(pairwise(frames), np.diff(shifts, axis=0), strict=True):
        step = Overlaps(before, after, shift)
        column_of = {trace.label: column for column, trace in enumerate(after)}
        earlier = {trace.label for trace in before}
        for row, trace in enumerate(before):
            own, best = column_of.get(trace.label), int(step.union[row].argmax())
            if own is not None and step.firm[row, own] and (own == best or step.nested):
                continue
            # A new label in the place of one that has gone is a birth or a division.
            reused = own is not None or after[best].label in earlier
            if reused and own != best and step.firm[row, best] and step.smaller[row, best] > 0.7:
                taken += 1
            elif own is not None:
                lost += 1
    return taken > 0 and taken >= lost


def tracks(frames: list[Series], shifts: Floats, log: Log) -> list[Series]:
    """The outlines as tracks, each of one object. A track may start late, end early or skip."""
    found: list[Series] = []
    ends: dict[int, list[Series]] = {}  # the tracks, by the frame in which they were last seen
    for now, frame in enumerate(frames):
        checkpoint()
        left, ends[now] = list(frame), []
        # Those that were seen last choose first.
        for then in range(now - 1, max(now - _REMEMBERED, 0) - 1, -1):
            if (live := ends[then]) and left:
                step = Overlaps([track[-1] for track in live], left, shifts[now] - shifts[then])
                links = step.links()
                if then == now - 1:
                    links |= _near(step, links, shifts[now] - shifts[then])
                for row, column in links.items():
                    step.note_doubt(row, column, log)
                    live[row].append(left[column])
                    ends[now].append(live[row])
                ends[then] = [track for row, track in enumerate(live) if row not in links]
                linked = set(links.values())
                left = [trace for column, trace in enumerate(left) if column not in linked]
        found += (new := [[trace] for trace in left])
        ends[now] += new
    return found


def _near(step: Overlaps, links: dict[int, int], shift: Floats) -> dict[int, int]:
    """Links for outlines that overlap nothing, where each has just one of its size beside it."""
    rows = [row for row in range(len(step.before)) if row not in links]
    columns = sorted(set(range(len(step.after))) - set(links.values()))
    # Where objects come and go, a neighbour is more likely a new one.
    if not rows or len(rows) != len(columns):
        return {}
    old, new = [step.before[i] for i in rows], [step.after[j] for j in columns]
    moves = (
        np.array([t.centroid for t in new]) - np.array([t.centroid + shift for t in old])[:, None]
    )
    a, b = np.sqrt([t.area for t in old])[:, None], np.sqrt([t.area for t in new])
    near = (np.linalg.norm(moves, axis=-1) < 0.75 * (a + b)) & (a < 1.5 * b) & (b < 1.5 * a)
    sole = near & (near.sum(axis=0) == 1) & (near.sum(axis=1, keepdims=True) == 1)
    return {rows[i]: columns[j] for i, j in np.argwhere(sole)}


def follow_on(series: list[list[Series]], wary: bool) -> bool:
    """Whether pictures in this order show the same objects, and not others of their kind.

    Several outlines must keep their places. One alone must keep its shape and change steadily.
    Where the number may well count objects, a `wary` judge wants more steps, and lobes that last.
    """
    steps = [pair for frames in series for pair in pairwise(frames)]
    many = len(steps) >= _ENOUGH_STEPS
    if not steps or (wary and not many):
        return False
    good, growth = [], []
    for before, after in steps:
        step = Overlaps(before, after, _move(before, after))
        if min(len(before), len(after)) > 1 and step.firm.any(axis=1).mean() > 0.5:
            places = {trace.label: column for column, trace in enumerate(after)}
            own = [(i, places[t.label]) for i, t in enumerate(before) if t.label in places]
            good.append(
                many or all(step.smaller[i].any() or step.smaller[:, j].any() for i, j in own)
            )
            continue
        one, other = (max(frame, key=lambda trace: trace.area) for frame in (before, after))
        a, b = (radii / radii.mean() - 1 for radii in (one.radii(), other.radii()))
        alike = (a - b).std() < max(0.02 * (not wary), 0.75 * np.hypot(a.std(), b.std()))
        good.append(bool(alike and (many or step.firm.any())))
        growth.append(np.log(other.area / one.area))
    sign = np.sign(sum(growth)) if many and not wary else 1
    steady = sum(sign * change < -0.03 for change in growth) <= len(steps) // 8
    return bool(steady and good.count(False) <= len(steps) // _ENOUGH_STEPS)
