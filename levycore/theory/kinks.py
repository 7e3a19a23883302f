"""The times s at which the integral round the circle has a kink.

The circle is cut at the edges of the sets, and wherever else a weight bends. These cuts move with
s, and the integral has a kink whenever two of them meet. Cuts at the distances a(s) and b(s) from
two centres that are L apart meet when a ± b is ±L or 2π − L.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, product

import numpy as np

from levycore._support.arrays import TAU, Floats, Ints, cyclic_distance, distinct, expand, wrapped
from levycore.numerics import roots
from levycore.numerics.intervals import Cuts, Intervals, divided, joined, keyed
from levycore.numerics.piecewise import Piecewise
from levycore.numerics.polynomials import ORDER, nodes
from levycore.numerics.quadrature import current_tolerance
from levycore.numerics.rounding import INSET
from levycore.process.terms import Term
from levycore.theory.integrand import Integrand, Point, PointTerms

# curves(s, span) gives distances at the times s of the numbered spans, along a new first axis.
Curves = Callable[[Floats, Ints], Floats]

# A grid only has to bracket the meetings, so the curves are followed to this share of themselves.
_GRID_ACCURACY = 1e-3
# A turn of a ± b need only part two meetings, and is placed to this share of its bracket.
_TURN_ACCURACY = 0.01
# Tabulated distances are noisy to this share of themselves.
_NOISE = 1e-11
# The shares of a piece at which two sets are tried for an overlap. They overlap on all of it or on
# none, but a half-width may vanish at its very middle.
_TRIAL_TIMES = np.array([0.02, 0.43, 0.98])


def smooth_pieces(
    terms: PointTerms, points: Sequence[Point], integrand: Integrand, ranges: Intervals
) -> Intervals:
    """Cut the `ranges` of s, whose rows number the points, at the kinks.

    Pieces on which two sets that must overlap do not are left out.
    """
    row, low, high = ranges
    points = [point.take(row) for point in points]
    # Ranges that differ only in their angles have the same curves, and are one span.
    first, span = distinct(low, high, *(point.t for point in points))
    times, ends = [point.t[first] for point in points], (low[first], high[first])
    horizon = max(float(t.max()) for t in times)
    curves = [_Bends(term, times[i], horizon) for i, term in terms]

    features = [term.profile_cuts(times[i], *ends) for i, term in terms]
    if integrand.combine:
        features += [term.amplitude_cuts(times[i], *ends) for i, term in terms]
    features += [formula.cuts("s", *ends) for formula in integrand.formulas]
    spans = divided(*ends, *features)
    if own := [cuts for each in curves for cuts in each.meeting_own_features(spans)]:
        spans = divided(*ends, *features, *own)
    cuts, grid = [spans.edges_within(span, low, high)], _grid(curves, spans)

    def meetings(one: Curves, other: Curves | None, levels: Floats) -> Cuts:
        """Find where the curves meet at some levels, which are rows with one for each range."""
        number, s = _meetings(one, other, grid, np.tile(span, len(levels)), levels.ravel())
        return Cuts(number % row.size, s)

    for j, k in combinations(range(len(terms)), 2):
        lag = cyclic_distance(points[terms[j][0]].phi, points[terms[k][0]].phi)
        cuts.append(meetings(curves[j], curves[k], np.array([lag, -lag, TAU - lag])))
    if integrand.uses_theta(terms):
        formulas = [*(term.weight for _, term in terms), *integrand.formulas]
        angles = np.concatenate([[np.pi], *(f.features(horizon).of("theta") for f in formulas)])
        for (i, _), curve in zip(terms, curves, strict=True):
            cuts.append(meetings(curve, None, cyclic_distance(angles[:, None], points[i].phi)))
    pieces = divided(low, high, *cuts)
    if moving := list(_moving_features(terms, points, integrand, pieces, horizon)):
        pieces = divided(low, high, *cuts, *moving)
    if integrand.overlap_only and len(points) == 2:
        pieces = _overlapping(terms, points, pieces)
    return pieces._replace(row=row[pieces.row])


class _Bends:
    """The `Curves` of the distances at which a term's weight bends, with a time t for each span."""

    def __init__(self, term: Term, t: Floats, horizon: float) -> None:
        self._term, self._t = term, t
        # Features that lie at fixed values of d + a·t + b·s: the slopes, and those values.
        self._lines = [
            (dict(direction), positions)
            for direction, positions in term.angular.features(horizon).positions.items()
            if direction[0][0] == "d" and dict(direction).keys() <= {"d", "t", "s"}
        ]

    def __call__(self, s: Floats, span: Ints) -> Floats:
        t, reach = self._t[span], self._term.reach
        bends = np.minimum(self._term.bends(t, s), reach)
        more = [np.zeros(s.shape)] if self._term.bends_at_centre else []
        for slopes, positions in self._lines:
            shift = slopes.get("t", 0) * t + slopes.get("s", 0) * s
            nearer = positions[(positions < reach) | (len(slopes) > 1)]
            more += [np.clip(d - shift, 0, bends[-1]) for d in nearer]
        return np.concatenate([more, bends]) if more else bends

    def meeting_own_features(self, spans: Intervals) -> Iterator[Cuts]:
        """Yield the times at which the set's edge, or a bend, passes a feature of its weight."""
        for slopes, positions in self._lines if self._term.width_uses else ():

            def along(s: Floats, span: Ints, slopes: dict[str, float] = slopes) -> Floats:
                t = self._t[span]
                return self._term.bends(t, s) + slopes.get("t", 0) * t + slopes.get("s", 0) * s

            span, number = np.divmod(np.arange(self._t.size * positions.size), positions.size)
            found = _meetings(along, None, _grid([along], spans), span, positions[number])
            yield Cuts(span[found.row], found.x)


def _grid(curves: Sequence[Curves], spans: Intervals) -> Cuts:
    """Place points in each span, between which every curve is close to straight."""

    def distances(s: Floats, span: Ints) -> tuple[Floats, Floats]:
        found = np.concatenate([curve(s, span[:, None]) for curve in curves])
        return found, np.abs(found).max(axis=0, keepdims=True)

    row, start, end = Piecewise(distances, spans, _GRID_ACCURACY).leaves
    return Cuts(np.repeat(row, ORDER), nodes(start, end - start).ravel())


def _meetings(first: Curves, second: Curves | None, grid: Cuts, span: Ints, levels: Floats) -> Cuts:
    """Find when one of the `first` curves, plus or minus one of any `second`, is at a level.

    `span` gives the row of the grid for each level. The rows of the result number the levels.
    """
    a = first(grid.x, grid.row)
    b = np.zeros((1, grid.x.size)) if second is None else second(grid.x, grid.row)
    signs = (1,) if second is None else (1, -1)
    one, other, sign = np.array(list(product(range(len(a)), range(len(b)), signs))).T
    n_spans = int(grid.row[-1]) + 1

    def a_and_b(s: Floats, row: Ints) -> Floats:
        """Evaluate a ± b, where a row stands for one such combination on one span."""
        (combination, where), each = np.divmod(row, n_spans), np.arange(s.size)
        found = first(s, where)[one[combination], each]
        if second is not None:
            found += sign[combination] * second(s, where)[other[combination], each]
        return np.asarray(found)

    noise = (_NOISE * np.abs(a[one] + b[other])).ravel()
    values = (a[one] + sign[:, None] * b[other]).ravel()
    values[np.abs(values) <= noise] = 0
    row, s = (n_spans * np.arange(one.size)[:, None] + grid.row).ravel(), np.tile(grid.x, one.size)
    if (turns := roots.turns(a_and_b, Cuts(row, s), values, noise, _TURN_ACCURACY)).x.size:
        row, s = joined(Cuts(row, s), turns)
        values = np.append(values, a_and_b(turns.x, turns.row))
        order = np.lexsort((s, row))
        row, s, values = row[order], s[order], values[order]

    # a ± b is now monotone on each cell of the grid, and passes the levels between its ends.
    low, high = np.minimum(values[1:], values[:-1]), np.maximum(values[1:], values[:-1])
    cell = np.flatnonzero((row[1:] == row[:-1]) & (high - low > _NOISE * np.abs(high)))
    order = np.argsort(wanted := keyed(span, levels))
    begin, stop = (
        np.searchsorted(wanted[order], keyed(row[cell] % n_spans, end[cell]), side="right")
        for end in (low, high)
    )
    which, place = expand(np.maximum(stop - begin, 0))
    cell, number = cell[which], order[begin[which] + place]
    # The cell between two panels of the grid is only their insets. The curves may jump there, and
    # no search would end soon.
    found = (s[cell] + s[cell + 1]) / 2
    jump = (high - low)[cell] > _GRID_ACCURACY * ((np.abs(high) + np.abs(low))[cell] + 0.1)
    sought = ~(jump & (s[cell + 1] - s[cell] < 100 * INSET * np.ptp(s)))
    cell, level = cell[sought], levels[number[sought]]
    found[sought] = roots.crossing(
        lambda x, at: a_and_b(x, row[cell[at]]) - level[at],
        s[cell],
        s[cell + 1],
        enough=10 * current_tolerance(),
    )
    return Cuts(number, found)


def _moving_features(
    terms: PointTerms,
    points: Sequence[Point],
    integrand: Integrand,
    pieces: Intervals,
    horizon: float,
) -> Iterator[Cuts]:
    """Yield the times at which a feature that moves round the circle passes an edge or a centre."""
    formulas = [(i, term.angular) for i, term in terms] + [(0, f) for f in integrand.formulas]
    for i, formula in formulas:
        features = formula.features(horizon)
        straight = any(dict(direction).keys() >= {"theta", "s"} for direction in features.positions)
        curved = "s" in features.curved_uses and not features.curved_uses.isdisjoint({"d", "theta"})
        if not (straight or curved):
            continue
        s = nodes(pieces.start, pieces.end - pieces.start)
        grid = Cuts(np.repeat(pieces.row, ORDER), s.ravel())
        for (j, term), side in product(terms, (-1, 0, 1)):

            def path(
                s: Floats, row: Ints, i: int = i, j: int = j, term: Term = term, side: int = side
            ) -> dict[str, Floats]:
                (t, phi, _), centre = points[i].take(row), points[j].phi[row]
                theta = centre + side * (1 - INSET) * term.bends(points[j].t[row], s)[-1]
                d = cyclic_distance(theta, phi)
                return {"t": t, "s": s, "d": d, "theta": wrapped(theta), "phi": phi}

            yield features.on_path(path, grid)


def _overlapping(terms: PointTerms, points: Sequence[Point], pieces: Intervals) -> Intervals:
    """Keep the pieces on which the sets of two points overlap."""
    s = pieces.start + np.outer(_TRIAL_TIMES, pieces.end - pieces.start)
    reach = np.zeros((2, *s.shape))
    for i, term in terms:
        width = term.bends(points[i].t[pieces.row], s)[-1]
        reach[i] = np.maximum(reach[i], np.minimum(width, term.reach))
    lag = cyclic_distance(points[0].phi, points[1].phi)[pieces.row]
    return pieces.take(lag <= reach.sum(axis=0).max(axis=0))
