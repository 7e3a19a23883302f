"""Cutting time into slabs fine enough for the kernel."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from levycore._support.arrays import Bools, Floats, Ints, expand
from levycore.process.process import Process
from levycore.process.terms import ANGULAR, Term
from levycore.sampling import poles
from levycore.sampling.survey import Survey
from levycore.theory.field import Field
from levycore.theory.panels import by_time_and_place, uses

_MOST_ROUNDS = 16


def is_averaged(process: Process) -> bool:
    """Whether a slab's mass and mean half-width stand for it, so that it needs just one node."""
    placed = by_time_and_place(process.basis.activity)[1]
    varying = uses([*placed, process.basis.size, *(term.weight for term in process.terms)])
    return (
        not process.accumulates
        and "s" not in varying
        and all(
            "s" not in term.width_uses or not ("t" in term.width_uses or term.shape_uses or placed)
            for term in process.terms
        )
    )


@dataclass(frozen=True)
class Slabs:
    """A `paired` slab has Gauss's two nodes, and any other just its middle.

    `jitter[i]` is how many cells a radian needs in slab i for the moving half-widths.
    """

    edges: Floats
    paired: Bools
    jitter: Floats


def _features(process: Process, terms: Sequence[Term], times: Floats) -> list[Floats]:
    """The times s at which a window ends, or a formula has a feature for some frame."""
    whole = np.zeros(1), times[-1:]
    found = [formula.cuts("s", *whole).x for formula in process.basis.formulas]
    for term in terms:
        ends = term.window(times)
        found += [*term.breaks(times), term.amplitude_cuts(times, *ends).x]
        found.append(term.profile_cuts(times, *ends).x)
    return found


def _poles(process: Process, times: Floats, timed: bool) -> tuple[Floats, Floats]:
    """The times s at which a weight or a density has a pole, and cuts that close in on them."""
    gap, places, cuts = np.diff(times).min(initial=np.inf), [np.zeros(0)], [np.zeros(0)]
    in_time = by_time_and_place(process.basis.formulas)[0]
    for term in process.terms:
        for formula in [term.weight.split(ANGULAR if timed else ANGULAR | {"t"})[0], *in_time]:
            first, last = term.window(times)
            if process.accumulates and "t" not in formula.uses:
                first = np.zeros(times.size)
            (frame, s), power = formula.poles("s", first, last, t=times)
            if not s.size:
                continue
            depth = np.minimum(last - first, term.depth(t=times) + 1e-6 * times)[frame]
            share = 0.003 if formula in in_time else poles.innermost(power, gap / depth)
            # Distances are powers of 3 wherever the pole is, so that frames share cuts.
            widest = 3.0 ** np.floor(np.log(depth) / np.log(3))
            pole, distance = poles.graded(widest, depth * share, 3)
            for side in (-1, 1):
                near = s[pole] + side * distance
                cuts.append(near[(near > first[frame[pole]]) & (near < last[frame[pole]])])
            places.append(s)
    return np.unique(np.concatenate(places)), np.concatenate(cuts)


def cut_time(
    process: Process, fields: Sequence[Field], times: Floats, fixed_edges: Floats, level: int
) -> Slabs:
    """Cut at `fixed_edges`, windows' edges and features, then wherever the error is too large.

    Each `level` makes the allowed errors four times smaller.
    """
    averaged = is_averaged(process)
    cuts = [cut for field in fields for cut in _features(process, field.terms, times)]
    # A rate that is left out takes its poles in t − s with it.
    timed = any(field.terms is process.terms for field in fields)
    at_poles, closing_in = (np.zeros(0),) * 2 if averaged else _poles(process, times, timed)
    edges = np.unique(np.concatenate([[0, times[-1]], fixed_edges, *cuts, closing_in]))
    edges = edges[np.concatenate([[True], np.diff(edges) > 2.0**-44 * edges[1:]])]
    if edges.size == 1 or (averaged and not any(term.width_uses for term in process.terms)):
        return Slabs(edges, np.zeros(edges.size - 1, dtype=bool), np.zeros(edges.size - 1))

    if level > 0 and not averaged:
        edges = _subdivided(edges, np.full(edges.size - 1, 2 ** (level - 1)))
    surveys = [
        Survey(process, field.terms, times, averaged, 4.0**-level, at_poles) for field in fields
    ]
    fresh = np.ones(edges.size - 1, dtype=bool)
    for rounds_left in range(_MOST_ROUNDS, -1, -1):
        for survey in surveys:
            survey.measure(edges, fresh)
        parts = np.max([survey.parts_needed(edges.size - 1) for survey in surveys], axis=0)
        parts[np.diff(edges) < 1e-12 * edges[1:]] = 1
        if parts.max() == 1 or not rounds_left:
            break
        for survey in surveys:
            survey.renumber(parts)
        edges, fresh = _subdivided(edges, parts), np.repeat(parts > 1, parts)
    paired = np.full(edges.size - 1, not averaged)
    if not (averaged or level > 0 or _always_needs_pairs(process)):
        paired = np.any([survey.needs_pair(edges) for survey in surveys], axis=0)
    jitter = np.max([survey.jitter(paired) for survey in surveys], axis=0)
    return Slabs(edges, paired, jitter * 2.0**level)


def _always_needs_pairs(process: Process) -> bool:
    """A pole in s is corrected for pair by pair, and a survey sees only the sum of a series."""
    heights = [term.weight.split(ANGULAR)[0] for term in process.terms]
    heights += by_time_and_place(process.basis.formulas)[0]
    return any(formula.split({"s"})[1].may_have_pole for formula in heights) or any(
        term.series and "s" in term.shape_uses for term in process.terms
    )


def _subdivided(edges: Floats, parts: Ints) -> Floats:
    slab, place = expand(parts)
    return np.append(edges[slab] + np.diff(edges)[slab] * place / parts[slab], edges[-1])
