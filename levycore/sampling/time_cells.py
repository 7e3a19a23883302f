"""Cutting time into cells. The geometry of space comes in as a function, `Section`.

A variance is an integral over s, of the variance v_t(s) of the ambit set's section at that time.
The cells are the nodes of a quadrature rule for it:

    Var X_t = ∫ v_t(s) ds ≈ Σ_i length_i · v_t(s_i).

Time is first cut into intervals wherever a window ends or a formula has a pulse, kink or pole. An
interval is then divided while its error is too large. It becomes two cells with Gauss's nodes, or
one cell with its middle as the node if that is enough.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from levycore._support.arrays import TINY, Bools, Floats, Ints, distinct, expand, log_spaced, sums
from levycore._support.checkpoint import checkpoint
from levycore._support.limits import MAX_SUMMANDS
from levycore.bases import ResolvedBasis
from levycore.errors import LimitError
from levycore.formula import Formula
from levycore.numerics import quadrature
from levycore.process.accumulated import AccumulatedTerm
from levycore.process.process import Process
from levycore.process.terms import ANGULAR, Term
from levycore.sampling import poles
from levycore.theory.integrand import by_time_and_place, density_at, uses

GAUSS_NODES = (1 + np.array([-1, 1]) / np.sqrt(3)) / 2
# Gauss's rule is checked against one of degree five. Its ends lie just inside, off any pole.
_NODES = np.array([1e-5, GAUSS_NODES[0], 0.5, GAUSS_NODES[1], 1 - 1e-5])
_MIDDLE = 2
_GAUSS_RULE = np.array([0, 0.5, 0, 0.5, 0])
_FINE_RULE = np.array([2, 9, 8, 9, 2]) / 30
# Dividing an interval in p makes the error of Gauss's rule in each part p⁵ times smaller.
_GAUSS_ORDER = 5

# The shares of the variance that each error may take. With those in angle they stay below 0.5%.
_TWO_NODE_SHARE, _ONE_NODE_SHARE, _KINK_SHARE = 0.0008, 0.001, 0.0012
# A covariance has a kink in s where two sets' edges meet. A rule misses at most so much of
# (the variance at the edge) × (the half-width's change in the interval).
_KINK_WITH_ONE_NODE, _KINK_WITH_TWO = 0.125, 0.0225
# With two nodes the errors of several kinks differ in sign, and grow as this power of their number.
_KINKS_ADD_UP = 0.6
# A log form magnifies errors without bound as its variance grows. Cells follow only so far.
_MOST_AMPLIFICATION = 20

# An estimate from a long interval is rough, so each round divides it by at most so many.
_MOST_PARTS, _MOST_ROUNDS = 8, 16
# As shares of the time itself: cuts that only rounding has set apart, and an interval too short to
# have distinct nodes once it is divided.
_SAME_CUT, _SHORTEST = 2.0**-44, 1e-12
# A rate form's radius holds all the noise of earlier ones, so a few frames speak for the others:
# so many first ones, and so many spread over the rest. A set that moves costs more, and has half.
_FIRST_FRAMES, _LATER_FRAMES = 12, 24

# Towards a pole, each interval is so many times shorter than the last.
_GRADING = 3.0
# Keeps a window of no depth from asking for endless cuts; a share of t.
_LEAST_DEPTH = 1e-6
# `TimeCells` gives the intervals about a pole their exact variance. That leaves no error in one
# that touches the pole, and this share of the error within so many lengths of it.
_TOUCHING, _NEAR_POLE, _ERROR_LEFT_NEAR_POLE = 1e-3, 3, 0.15


class Section(NamedTuple):
    """An ambit set at some pairs (t, s).

    `variance` is v_t(s), with a first axis for the places at which the weight was sampled. It grows
    like the `half_width` to some `power`, at the rate `at_edge`.
    """

    half_width: Floats
    variance: Floats
    at_edge: Floats
    power: float


SectionOf = Callable[[Term, Floats, Floats], Section]


@dataclass(frozen=True)
class TimeCells:
    """Cells from `start` to `end`, each with its node `s` and the number of its `interval`.

    If they are `averaged`, weights are constant in each, and integrals stand for values at nodes.
    """

    s: Floats
    start: Floats
    end: Floats
    length: Floats
    interval: Ints
    averaged: bool

    @classmethod
    def between(cls, edges: Floats, two_nodes: Bools, averaged: bool) -> "TimeCells":
        """Make one cell of each interval between the edges, or two if it has `two_nodes`."""
        interval, place = expand(1 + two_nodes)
        low, whole, two = edges[interval], np.diff(edges)[interval], two_nodes[interval]
        s, length = low + whole * np.where(two, GAUSS_NODES[place], 0.5), whole / (1 + two)
        end = np.where(place == two, edges[interval + 1], low + length)
        return cls(s, low + length * place, end, length, interval, averaged)

    def integrals(self, f: Callable[[Floats], Floats], cell: Ints) -> Floats:
        """Integrate f(s) over each of some cells."""
        ends = self.start[cell], self.end[cell]
        return quadrature.integrate(lambda s, _: f(s), *ends, key="basis.intensity")

    def masses(self, basis: ResolvedBasis, seen: Ints) -> Floats:
        """Integrate the activity's factors in time over each cell; with care, over those `seen`."""
        activity = by_time_and_place(basis.activity)[0]
        with np.errstate(over="ignore"):
            mass = density_at(activity, self.s) * self.length
        if self.averaged and uses(activity):
            mass[seen] = self.integrals(lambda s: density_at(activity, s), seen)
        elif _has_pole_in_s(activity):
            mass[seen] *= self._exact_over_gauss(lambda s, _: density_at(activity, s), seen)
        return mass

    def pole_corrections(
        self, term: Term, amplitude: Formula, basis: ResolvedBasis, t: Floats, cell: Ints
    ) -> Floats | float:
        """Find the factors on an amplitude with a pole that give each interval its variance."""
        size = by_time_and_place([basis.size])[0]
        if not (cell.size and _has_pole_in_s([amplitude, *size])):
            return 1.0
        timed, activity = "t" in amplitude.uses, by_time_and_place(basis.activity)[0]
        first, number = distinct(self.interval[cell], *[t] * timed)
        t, cell = t[first], cell[first]
        window = term.window(t) if timed else ()

        def variance(s: Floats, at: Ints) -> Floats:
            # A set that narrows towards a pole can make up for it.
            width = term.width(t[at, None], s) if timed or "t" not in term.width_uses else 1
            density = density_at([*activity, *size, *size], s)
            return amplitude(t=t[at, None], s=s) ** 2 * density * width

        ratio = self._exact_over_gauss(variance, cell, *window)
        if any(factor.may_have_pole for factor in activity):
            # The masses have this part of the correction already.
            ratio /= self._exact_over_gauss(lambda s, _: density_at(activity, s), cell, *window)
        return np.sqrt(ratio)[number]

    def _exact_over_gauss(
        self,
        f: Callable[[Floats, Ints], Floats],
        cell: Ints,
        low: Floats | float = 0.0,
        high: Floats | float = np.inf,
    ) -> Floats:
        """Divide the integral of f over each cell's interval by its two nodes' estimate of it.

        The interval is kept between `low` and `high`, which rounding may have crossed.
        """
        first = cell - cell % 2  # with a pole, every interval has two cells
        start, end = np.maximum(self.start[first], low), np.minimum(self.end[first + 1], high)
        exact = quadrature.integrate(f, start, end)
        at_nodes = f(self.s[first[:, None] + [0, 1]], np.arange(cell.size))
        estimate = at_nodes.sum(axis=1) * self.length[cell]
        return np.asarray(np.divide(exact, estimate, out=np.ones(cell.size), where=estimate > 0))


@dataclass(frozen=True)
class TimeErrors:
    """What the intervals do to the variances of one kernel's field at some `times`.

    The arrays have an entry for each `term`, `frame` and `interval` that meet. The errors of one
    node and of two, and the variance `at_edge`, are shares of that frame's variance. `narrowest`
    and `widest` are the half-width's extremes in the interval.
    """

    terms: Sequence[Term]
    times: Floats
    term: Ints
    frame: Ints
    interval: Ints
    with_one_node: Floats
    with_two_nodes: Floats
    at_edge: Floats
    narrowest: Floats
    widest: Floats

    def _excess(self, error: Floats, allowed: float) -> Floats:
        """Divide each error by its even share of what is allowed; 0 where a frame's sum is fine."""
        too_large = sums(self.frame, error, self.times.size) > allowed
        even_share = allowed / np.bincount(self.frame)[self.frame]
        return np.where(too_large[self.frame], error / even_share, 0)

    def _kinks(self, two_nodes: bool) -> Floats:
        """Estimate the errors where two sets' edges meet, as multiples of their share."""
        ambit_set = self.frame * len(self.terms) + self.term
        count = self.times.size * len(self.terms)
        low, high = np.full(count, np.inf), np.zeros(count)
        np.minimum.at(low, ambit_set, self.narrowest)
        np.maximum.at(high, ambit_set, self.widest)
        change = self.widest - self.narrowest
        # A half-width that swings to and fro puts a kink for one lag into several intervals.
        kinks = np.maximum(sums(ambit_set, change, count) / np.maximum(high - low, TINY), 1)
        missed = _KINK_WITH_TWO * kinks**_KINKS_ADD_UP if two_nodes else _KINK_WITH_ONE_NODE * kinks
        return np.asarray(self.at_edge * change * missed[ambit_set] / _KINK_SHARE)

    def parts(self, n_intervals: int, averaged: bool, slack: float) -> Ints:
        """Count the parts into which each interval should be divided."""
        wanted = np.sqrt(self._kinks(not averaged) / slack)
        if not averaged:
            excess = self._excess(self.with_two_nodes, _TWO_NODE_SHARE * slack)
            wanted = np.maximum(wanted, excess ** (1 / _GAUSS_ORDER))
        parts = np.ones(n_intervals)
        np.fmax.at(parts, self.interval, wanted)
        # Powers of two keep the cuts where a finer or coarser plan has them.
        return np.asarray(2 ** np.ceil(np.log2(np.minimum(parts, _MOST_PARTS))), dtype=np.int64)

    def two_nodes(self, edges: Floats, n_frames: int, slack: float) -> Bools:
        """Mark the intervals for which the middle alone will not do."""
        rough = self._excess(self.with_one_node, _ONE_NODE_SHARE * slack) > 1
        rough |= self._kinks(False) > slack
        marked = np.bincount(self.interval[rough], minlength=edges.size - 1) > 0
        if self.times.size < n_frames:
            # Between two frames that were looked at, the others may be as hard as either.
            recent = rough & (edges[self.interval + 1] > np.append(0, self.times)[self.frame])
            hard = np.bincount(self.frame[recent], minlength=self.times.size) > 0
            hard |= np.append(False, hard[:-1])
            marked |= hard[np.searchsorted(self.times, edges[:-1], "right")]
        return marked


def cut_time(
    process: Process,
    kernels: Sequence[Sequence[Term]],
    times: Floats,
    section: SectionOf,
    *,
    base_edges: Floats,
    averaged: bool,
    n_parts: int,
    level: int,
) -> tuple[TimeCells, list[TimeErrors]]:
    """Cut the past into cells that serve the fields of all the `kernels` at all the `times`.

    The process has one of the `n_parts` of a basis. Time is also cut at `base_edges`. Each `level`
    makes the allowed errors four times smaller.

    Returns the cells, and each kernel's errors; or none, if the cells are exact.
    """
    cuts = [np.array([0, times[-1]]), base_edges, *_features(process, kernels, times)]
    at_poles, closing_in = (np.zeros(0),) * 2 if averaged else _poles(process, kernels, times)
    edges = np.unique(np.concatenate([*cuts, closing_in]))
    edges = edges[np.append(True, np.diff(edges) > _SAME_CUT * edges[1:])]
    if edges.size == 1 or (averaged and not any(term.width_uses for term in process.terms)):
        return TimeCells.between(edges, np.zeros(edges.size - 1, dtype=bool), averaged), []

    if level > 0 and not averaged:
        # The check has found an error that the estimates may be blind to.
        edges = _divided(edges, np.full(edges.size - 1, 2 ** (level - 1)))
    slack = 4.0**-level
    for rounds_left in range(_MOST_ROUNDS, -1, -1):
        errors = [
            _errors(process, n_parts, terms, times, section, edges, at_poles) for terms in kernels
        ]
        parts = np.max([each.parts(edges.size - 1, averaged, slack) for each in errors], axis=0)
        parts[np.diff(edges) < _SHORTEST * edges[1:]] = 1
        if parts.max() == 1 or not rounds_left:
            break
        edges = _divided(edges, parts)
    two_nodes = np.full(edges.size - 1, not averaged)
    if not (averaged or level > 0 or _always_two_nodes(process)):
        two_nodes = np.any([each.two_nodes(edges, times.size, slack) for each in errors], axis=0)
    return TimeCells.between(edges, two_nodes, averaged), errors


def in_windows(term: Term, times: Floats, s: Floats) -> tuple[Ints, Ints]:
    """Find, for each time, the range of the increasing `s` that lies in its window."""
    first, last = (np.searchsorted(s, edge) for edge in term.window(times))
    return first, np.maximum(first, last)


def members(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """Pair the number of each range with each index in it."""
    check_summands(int((last - first).sum()))
    which, place = expand(last - first)
    return which, first[which] + place


def check_summands(count: int) -> None:
    """Refuse more pairs of a frame and a cell than the limit, before their memory is spent."""
    checkpoint()
    if count > MAX_SUMMANDS:
        raise LimitError(
            "times",
            f"the frames would sum {count:,} pieces of noise, above the limit of {MAX_SUMMANDS:,}; "
            "use fewer times, a smaller depth, or a kernel that does not depend on t",
        )


def amplification(process: Process, n_parts: int, variance: Floats) -> Floats:
    """Give the factor by which a log form magnifies a relative error in one part's variance.

    It is 1 + 2 V for the variance V of the whole field. Taking all `n_parts` of the basis to be
    like this one keeps the sum of their errors within bounds, whatever their shares.
    """
    return np.minimum(1 + 2 * n_parts * variance * process.logarithmic, _MOST_AMPLIFICATION)


def _divided(edges: Floats, parts: Ints) -> Floats:
    interval, place = expand(parts)
    starts = edges[interval] + np.diff(edges)[interval] * place / parts[interval]
    return np.append(starts, edges[-1])


def _has_pole_in_s(formulas: Sequence[Formula]) -> bool:
    return any(formula.split({"s"})[1].may_have_pole for formula in formulas)


def _always_two_nodes(process: Process) -> bool:
    """Say whether there is a pole, or a series in s, of which the errors see only the sum."""
    amplitudes = [term.weight.split(ANGULAR)[0] for term in process.terms]
    return _has_pole_in_s([*amplitudes, *by_time_and_place(process.basis.formulas)[0]]) or any(
        term.series and "s" in term.shape_uses for term in process.terms
    )


def _features(process: Process, kernels: Sequence[Sequence[Term]], times: Floats) -> list[Floats]:
    """List the times s at which a window ends, or a formula has a feature for some frame."""
    found = [formula.cuts("s", np.zeros(1), times[-1:]).x for formula in process.basis.formulas]
    for term in (term for terms in kernels for term in terms):
        window = term.window(times)
        found += term.breaks(times)
        found += [term.amplitude_cuts(times, *window).x, term.profile_cuts(times, *window).x]
    return found


def _poles(
    process: Process, kernels: Sequence[Sequence[Term]], times: Floats
) -> tuple[Floats, Floats]:
    """Find the times s at which a weight or a density has a pole, and cuts that close in."""
    gap, places, cuts = np.diff(times).min(initial=np.inf), [np.zeros(0)], [np.zeros(0)]
    densities = by_time_and_place(process.basis.formulas)[0]
    # Integrating over t smooths a pole in t − s, so it counts only if the rate itself is wanted.
    smoothed = all(isinstance(terms[0], AccumulatedTerm) for terms in kernels)
    for term in process.terms:
        for formula in [term.weight.split(ANGULAR | {"t"} if smoothed else ANGULAR)[0], *densities]:
            first, last = term.window(times)
            if process.accumulates and "t" not in formula.uses:
                first = np.zeros(times.size)
            (frame, s), power = formula.poles("s", first, last, t=times)
            if not s.size:
                continue
            depth = np.minimum(last - first, term.depth(t=times) + _LEAST_DEPTH * times)[frame]
            is_density = formula in densities
            share = (
                poles.INNERMOST_OF_DENSITY if is_density else poles.innermost(power, gap / depth)
            )
            # Distances are whole powers wherever the pole is, so that frames share cuts.
            farthest = _GRADING ** np.floor(np.log(depth) / np.log(_GRADING))
            pole, distance = poles.graded(farthest, depth * share, _GRADING)
            for near in (s[pole] - distance, s[pole] + distance):
                cuts.append(near[(near > first[frame[pole]]) & (near < last[frame[pole]])])
            places.append(s)
    return np.unique(np.concatenate(places)), np.concatenate(cuts)


def _errors(
    process: Process,
    n_parts: int,
    terms: Sequence[Term],
    times: Floats,
    section: SectionOf,
    edges: Floats,
    at_poles: Floats,
) -> TimeErrors:
    """Estimate the errors of the intervals between `edges`, from five sections in each."""
    if isinstance(terms[0], AccumulatedTerm):
        fewer = 1 + any("t" in term.width_uses for term in terms)
        first = np.arange(min(times.size, _FIRST_FRAMES // fewer))
        times = times[np.union1d(first, log_spaced(times.size, _LATER_FRAMES // fewer))]
    start, length = edges[:-1], np.diff(edges)
    indices, figures = [], []
    for number, term in enumerate(terms):
        frame, interval = members(*in_windows(term, times, start + length / 2))
        check_summands(2 * _NODES.size * frame.size)  # two arrays of values at the nodes
        # Settled noise weighs the same in every later frame, so it is looked at once.
        settled = (start + length)[interval] <= term.settled(times)[frame]
        t = np.where(settled, times[-1], times[frame])
        some, same = distinct(interval, t)
        s = start[interval[some], None] + length[interval[some], None] * _NODES
        figures.append(_by_rules(section(term, t[some, None], s))[:, same])
        indices.append([np.full(frame.size, number), frame, interval])
    term_number, frame, interval = np.concatenate(indices, axis=1)
    *densities, narrowest, widest = np.concatenate(figures, axis=1)
    variance, one, two, at_edge = length[interval] * densities
    two *= _left_beside_poles(edges, at_poles)[interval]
    total = sums(frame, variance, times.size)
    unit = (total / amplification(process, n_parts, total) + TINY)[frame]
    shares = one / unit, two / unit, at_edge / unit
    return TimeErrors(terms, times, term_number, frame, interval, *shares, narrowest, widest)


def _by_rules(section: Section) -> Floats:
    """Reduce sections at the `_NODES` of some intervals to six figures for each.

    For a unit of time: the variance, the errors of one node and of two, and the variance at the
    edge. Then the least and the most half-width.
    """
    half_width, variance, at_edge, power = section
    # One node misses some of the variance, and some of a covariance with any other frame. What a
    # change of the half-width alone does to the latter is among the kinks, so it is divided out.
    own = np.abs(variance @ _FINE_RULE - variance[..., _MIDDLE])
    weight = np.sqrt(variance) * (half_width[:, _MIDDLE, None] / (half_width + TINY)) ** (power / 2)
    change = weight - weight[..., _MIDDLE, None]
    shared = change**2 @ _FINE_RULE + (change @ _FINE_RULE) ** 2 / _ONE_NODE_SHARE
    return np.array(
        [
            (variance @ _GAUSS_RULE).mean(axis=0),
            np.maximum(own.mean(axis=0), shared.mean(axis=0)),
            np.abs(variance @ (_FINE_RULE - _GAUSS_RULE)).mean(axis=0),
            at_edge @ _GAUSS_RULE,
            half_width.min(axis=1),
            half_width.max(axis=1),
        ]
    )


def _left_beside_poles(edges: Floats, at_poles: Floats) -> Floats:
    """Give the share of each interval's error that its `pole_corrections` will leave."""
    around, length = np.concatenate([[-np.inf], at_poles, [np.inf]]), np.diff(edges)
    after = np.searchsorted(around, edges[:-1] + length / 2)
    distance = np.minimum(edges[:-1] - around[after - 1], around[after] - edges[1:]) / length
    return np.select([distance < _TOUCHING, distance < _NEAR_POLE], [0, _ERROR_LEFT_NEAR_POLE], 1)
