"""The times s at which two cuts of the circle meet, so that the integral around it has a kink."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, product

import numpy as np

from levycore._support.arrays import TAU, Floats, Ints, cyclic_distance, distinct, expand, wrapped
from levycore.numerics import roots
from levycore.numerics.intervals import Cuts, Intervals, divided, joined, keyed
from levycore.numerics.piecewise import Piecewise
from levycore.numerics.polynomials import ORDER, nodes
from levycore.numerics.quadrature import current_tolerance
from levycore.process.terms import Term
from levycore.theory.around import Integrand, Members, Point, is_placed

# Distances at the times s of the numbered spans, along a new first axis.
Curves = Callable[[Floats, Ints], Floats]
# Where on a piece the sets are tried for an overlap.
_ALONG = np.array([0.02, 0.43, 0.98])


class _Radii:
    """The distances at which a member's weight bends, as curves in s on some intervals."""

    def __init__(self, term: Term, t: Floats, horizon: float) -> None:
        self.term, self.t = term, t
        self.lines = [
            (dict(direction), positions)
            for direction, positions in term.angular.features(horizon).positions.items()
            if direction[0][0] == "d" and dict(direction).keys() <= {"d", "t", "s"}
        ]

    def __call__(self, s: Floats, row: Ints) -> Floats:
        t = self.t[row]
        radii = np.minimum(self.term.radii(t, s), self.term.reach)
        more = [np.zeros(s.shape)] if self.term.bends_at_centre else []
        for slopes, positions in self.lines:
            shift = slopes.get("t", 0) * t + slopes.get("s", 0) * s
            nearer = positions[(positions < self.term.reach) | (len(slopes) > 1)]
            more += [np.clip(d - shift, 0, radii[-1]) for d in nearer]
        return np.concatenate([more, radii]) if more else radii

    def on_lines(self, spans: Intervals) -> Iterator[Cuts]:
        """Where the set's own edge, or a bend, passes a feature of the weight."""
        for slopes, positions in self.lines:

            def along(s: Floats, row: Ints, slopes: dict[str, float] = slopes) -> Floats:
                t = self.t[row]
                return self.term.radii(t, s) + slopes.get("t", 0) * t + slopes.get("s", 0) * s

            span, number = np.divmod(np.arange(self.t.size * positions.size), positions.size)
            found = _passes(along, None, _grid([along], spans), span, positions[number])
            yield Cuts(span[found.row], found.x)


def _grid(curves: Sequence[Curves], spans: Intervals) -> Cuts:
    """Points in each span between which every curve is close to straight."""

    def all_radii(s: Floats, row: Ints) -> tuple[Floats, Floats]:
        radii = np.concatenate([curve(s, row[:, None]) for curve in curves])
        return radii, np.abs(radii).max(axis=0, keepdims=True)

    row, start, end = Piecewise(all_radii, spans, 1e-3).leaves
    return Cuts(np.repeat(row, ORDER), nodes(start, end - start).ravel())


def _passes(first: Curves, second: Curves | None, grid: Cuts, span: Ints, levels: Floats) -> Cuts:
    """Where a radius of one member plus or minus one of another is at a level. `span` gives the
    row of the grid that each level belongs to; the rows of the result number the levels."""
    a = first(grid.x, grid.row)
    b = np.zeros((1, grid.x.size)) if second is None else second(grid.x, grid.row)
    signs = (1,) if second is None else (1, -1)
    one, other, sign = np.array(list(product(range(len(a)), range(len(b)), signs))).T
    spans = int(grid.row[-1]) + 1

    def gap(s: Floats, row: Ints) -> Floats:
        s, row = np.broadcast_arrays(s, row)
        (pair, where), each = np.divmod(row.ravel(), spans), np.arange(s.size)
        found = first(s.ravel(), where)[one[pair], each]
        if second is not None:
            found += sign[pair] * second(s.ravel(), where)[other[pair], each]
        return np.asarray(found).reshape(s.shape)

    noise = (1e-11 * np.abs(a[one] + b[other])).ravel()
    values = (a[one] + sign[:, None] * b[other]).ravel()
    values[np.abs(values) <= noise] = 0
    row = (spans * np.arange(one.size)[:, None] + grid.row).ravel()
    x = np.tile(grid.x, one.size)
    if (turns := roots.turns(gap, Cuts(row, x), values, noise, zooms=2)).x.size:
        row, x = joined(Cuts(row, x), turns)
        values = np.append(values, gap(turns.x, turns.row))
        order = np.lexsort((x, row))
        row, x, values = row[order], x[order], values[order]

    low, high = np.minimum(values[1:], values[:-1]), np.maximum(values[1:], values[:-1])
    cell = np.flatnonzero((row[1:] == row[:-1]) & (high - low > 1e-11 * np.abs(high)))
    order = np.argsort(wanted := keyed(span, levels))
    begin = np.searchsorted(wanted[order], keyed(row[cell] % spans, low[cell]), side="right")
    stop = np.searchsorted(wanted[order], keyed(row[cell] % spans, high[cell]), side="right")
    which, place = expand(np.maximum(stop - begin, 0))
    cell, number = cell[which], order[begin[which] + place]
    # The curves may jump between two panels of the grid, and no search would end sooner there.
    found = (x[cell] + x[cell + 1]) / 2
    jumps = (x[cell + 1] - x[cell] < 1e-7 * found) & (
        (high - low)[cell] > 1e-3 * (abs(high) + abs(low))[cell] + 1e-4
    )
    cell, level = cell[~jumps], levels[number[~jumps]]
    found[~jumps] = roots.crossing(
        lambda s, at: gap(s, row[cell[at]]) - level[at],
        *(x[cell], x[cell + 1], values[cell] - level, values[cell + 1] - level),
        enough=10 * current_tolerance() * (high - low)[cell],
    )
    return Cuts(number, found)


def _at_edges(
    members: Members,
    points: Sequence[Point],
    integrand: Integrand,
    pieces: Intervals,
    horizon: float,
) -> Iterator[Cuts]:
    """Where a feature that moves around the circle crosses the edge or the centre of a set."""
    formulas = [(i, term.angular) for i, term in members] + [(0, f) for f in integrand.formulas]
    for i, formula in formulas:
        features = formula.features(horizon)
        ridges = [dict(direction).keys() for direction in features.positions]
        curved = "s" in features.curved_uses and not features.curved_uses.isdisjoint({"d", "theta"})
        if not (curved or any(names >= {"theta", "s"} for names in ridges)):
            continue
        s = nodes(pieces.start, pieces.end - pieces.start)
        grid = Cuts(np.repeat(pieces.row, ORDER), s.ravel())
        for (j, term), side in product(members, (-1, 0, 1)):

            def path(
                s: Floats, row: Ints, i: int = i, j: int = j, term: Term = term, side: int = side
            ) -> dict[str, Floats]:
                (t, phi, _), centre = points[i].take(row), points[j].phi[row]
                theta = centre + side * (1 - 1e-9) * term.radii(points[j].t[row], s)[-1]
                d = cyclic_distance(theta, phi)
                return {"t": t, "s": s, "d": d, "theta": wrapped(theta), "phi": phi}

            yield features.on_path(path, grid)


def smooth_pieces(
    members: Members, points: Sequence[Point], integrand: Integrand, ranges: Intervals
) -> Intervals:
    """The `ranges` of s, whose rows number the points, cut wherever the circle's integral bends.

    Pieces on which two sets that must overlap do not are left out.
    """
    row, low, high = ranges
    points = [point.take(row) for point in points]
    first, span = distinct(low, high, *(point.t for point in points))
    times, ends = [point.t[first] for point in points], (low[first], high[first])
    own = [term.profile_cuts(times[i], *ends) for i, term in members]
    if integrand.combine:
        own += [term.amplitude_cuts(times[i], *ends) for i, term in members]
    own += [formula.cuts("s", *ends) for formula in integrand.formulas]
    spans = divided(*ends, *own)
    horizon = max(float(t.max()) for t in times)
    curves = [_Radii(term, times[i], horizon) for i, term in members]
    if passing := [
        cut for curve in curves if curve.term.width_uses for cut in curve.on_lines(spans)
    ]:
        spans = divided(*ends, *own, *passing)
    cuts = [spans.edges_within(span, low, high)]

    grid = _grid(curves, spans)
    for j, k in combinations(range(len(members)), 2):
        lag = cyclic_distance(points[members[j][0]].phi, points[members[k][0]].phi)
        if j != k:
            levels = np.concatenate([lag, -lag, TAU - lag])
            number, x = _passes(curves[j], curves[k], grid, np.tile(span, 3), levels)
            cuts.append(Cuts(number % row.size, x))
    if is_placed(members, integrand):
        formulas = [*(term.weight for _, term in members), *integrand.formulas]
        found = (formula.features(horizon).of("theta") for formula in formulas)
        angles = np.concatenate([[np.pi], *found])
        for (i, _), curve in zip(members, curves, strict=True):
            levels = cyclic_distance(angles[:, None], points[i].phi).ravel()
            number, x = _passes(curve, None, grid, np.tile(span, angles.size), levels)
            cuts.append(Cuts(number % row.size, x))
    pieces = divided(low, high, *cuts)
    if moving := list(_at_edges(members, points, integrand, pieces, horizon)):
        pieces = divided(low, high, joined(*cuts, *moving))

    if integrand.overlap_only and len(points) == 2:
        s = pieces.start + np.outer(_ALONG, pieces.end - pieces.start)
        reach = np.zeros((2, *s.shape))
        for i, term in members:
            width = term.radii(points[i].t[pieces.row], s)[-1]
            reach[i] = np.maximum(reach[i], np.minimum(width, term.reach))
        lag = cyclic_distance(points[0].phi, points[1].phi)[pieces.row]
        pieces = pieces.take(lag <= reach.sum(axis=0).max(axis=0))
    return pieces._replace(row=row[pieces.row])
