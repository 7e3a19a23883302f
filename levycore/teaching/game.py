"""Drawing a level's mystery, and checking a guess at it.

The hidden model is forgotten as soon as its outlines are drawn, so nothing can give it away. A
guess is judged by the outlines alone: by the values whose curves run closest to the dots that the
student sees, and by how far those values would stray from one set of outlines to another.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from levycore import bases
from levycore._support.arrays import Floats
from levycore._support.checkpoint import checkpoint
from levycore._support.seeds import seed_number
from levycore.errors import InputError
from levycore.model import Model
from levycore.solids.solid import Solid
from levycore.teaching.given import Given, empirical, expected
from levycore.teaching.levels import BASES, BASIS, UNKNOWNS, Level

NAME = "Mystery (simulated)"
# Enough that the dots show a shape, and few enough that their band is wider than a line.
_OBJECTS, _TIMES, _ANGLES = 60, np.arange(30.0, 41), 180
# A guess is near within this many standard errors. A curve inside the 95% band is then near.
_ERRORS = 4.0
# A mystery is set only if the truth is within this share of the tolerance, so that a careful
# student is never refused; and if the start is this many tolerances off, so that there is work.
_TRUTH_WITHIN, _START_BEYOND = 0.5, 1.5
# Every other basis must leave the band by this share of the peak: a gap that the eye sees.
_GAP = 0.08
# The chance of a bin that a basis all but rules out, so that no single radius decides.
_LEAST_CHANCE = 1e-4
_TRIES = 100
_BASIS_HINT = "Every basis here has the same covariance. Look at the shape of the marginal."


class Solution(NamedTuple):
    """What the outlines say of each hidden name. A parameter is near within its `factor`.

    `gap` is how far the other bases' marginals stray beyond the band, as a share of its peak.
    """

    values: dict[str, Any]
    factors: dict[str, float]
    gap: float = math.inf

    def miss(self, name: str, value: float) -> float:
        """How far a value lies above the best, in tolerances."""
        if value <= 0:
            return -math.inf
        return math.log(value / self.values[name]) / math.log(self.factors[name])


class Finding(NamedTuple):
    name: str
    near: bool
    text: str


@dataclass(frozen=True)
class Verdict:
    """A finding for each hidden name. The `hint` is about the first to mend, in the tab `view`."""

    findings: tuple[Finding, ...]
    hint: str = ""
    view: str = ""

    @property
    def solved(self) -> bool:
        return not self.hint


STRAYED = Verdict((), "You have changed a part of the model that was known. Press Reset.")


def draw(
    level: Level, rng: np.random.Generator, among: Mapping[str, Sequence[Any]] | None = None
) -> Given:
    """The outlines of a new hidden model. `among` has the only values that a name may take."""
    return draw_with_truth(level, rng, among or {})[0]


def draw_with_truth(
    level: Level, rng: np.random.Generator, among: Mapping[str, Sequence[Any]]
) -> tuple[Given, dict[str, Any]]:
    start = level.scenario.model.parameters
    # Drawn once, or the bases that are easiest to tell would come most often.
    basis: dict[str, Any] = (
        {BASIS: str(rng.choice(among.get(BASIS, [*BASES])))} if BASIS in level.hidden else {}
    )
    for _ in range(_TRIES):
        checkpoint()
        truth: dict[str, Any] = {
            name: _drawn(name, rng, among) for name in level.parameters
        } | basis
        run = level.model(truth).simulate(_TIMES, _ANGLES, seed_number(rng), _OBJECTS, threads=1)
        # Without its notes, which might speak of the model.
        found = solve(level, given := Given.of(replace(run, notes=()), NAME))
        off = [np.abs([found.miss(n, x[n]) for n in level.parameters]) for x in (truth, start)]
        is_clear = found.values.get(BASIS) == truth.get(BASIS) and found.gap > _GAP
        is_work = not level.parameters or (off[1] > _START_BEYOND).any()
        if is_clear and is_work and (off[0] < _TRUTH_WITHIN).all():
            return given, truth
    raise InputError("", "none of the values on offer makes a mystery that can be solved")


def _drawn(name: str, rng: np.random.Generator, among: Mapping[str, Sequence[Any]]) -> float:
    low, high = UNKNOWNS[name].between
    if name in among:
        return float(rng.choice([x for x in among[name] if low <= x <= high] or among[name]))
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def solve(level: Level, given: Given) -> Solution:
    """It is the same however the student chooses to look at the outlines."""
    return _solve(level, Given(NAME, given.mark, given.outlines, wants_sizes=True))


@lru_cache(maxsize=16)
def _solve(level: Level, given: Given) -> Solution:
    found = _closest_curves(level, given) if level.parameters else Solution({}, {})
    if BASIS not in level.hidden:
        return found
    frame = given.usual_frame
    edges, seen = empirical.histogram(given, frame)
    models = {kind: level.model(found.values | {BASIS: kind}) for kind in BASES}
    curves = {k: expected.density(m, given, given.times[frame], edges) for k, m in models.items()}

    def likelihood(kind: str) -> float:
        return float(seen.value @ np.log(np.maximum(curves[kind] * np.diff(edges), _LEAST_CHANCE)))

    *others, best = sorted(BASES, key=likelihood)
    gap = min((np.abs(curves[kind] - seen.value) - seen.margin).max() for kind in others)
    return Solution(found.values | {BASIS: best}, found.factors, gap / seen.value.max())


def _closest_curves(level: Level, given: Given) -> Solution:
    """Least squares through both plots of the covariance, as the eye would do it."""
    from scipy.optimize import least_squares

    names, frame = level.parameters, given.usual_frame
    steps = empirical.lag_steps(given, frame)
    frames = np.concatenate([np.full(steps.size, frame), given.frames])
    steps = np.concatenate([steps, 0 * given.frames])
    seen = empirical.covariance(given, frame, frames, steps)
    # The two plots count alike, however many dots each has.
    dots = np.where(np.arange(steps.size) < steps.size - given.frames.size, 0, 1)
    weights = 1 / np.sqrt(np.bincount(dots))[dots] / seen.value[0]

    def misses(logs: Floats) -> Floats:
        model = level.model(dict(zip(names, np.exp(logs), strict=True)))
        times = given.times[frame], given.times[frames]
        return np.asarray(weights * (expected.covariance(model, given, *times, steps) - seen.value))

    sliders = [UNKNOWNS[name].slider for name in names]
    bounds = np.log([[slider.min for slider in sliders], [slider.max for slider in sliders]])
    best = least_squares(misses, bounds.mean(axis=0), bounds=bounds, xtol=1e-3)
    # Each object's own pull on the estimates, whose spread gives their errors.
    pulls = empirical.Empirical(weights * seen.each @ np.linalg.pinv(best.jac).T)
    values, factors = (
        dict(zip(names, np.exp(logs).tolist(), strict=True))
        for logs in (best.x, _ERRORS * pulls.error)
    )
    return Solution(values, factors)


def check(level: Level, given: Given, model: Model | Solid) -> Verdict:
    """Say which of a model's unknowns are near, and where to look next."""
    guess: dict[str, Any] = {n: v for n, v in model.parameters.items() if n in level.hidden}
    if BASIS in level.hidden and model.basis.kind in BASES:
        guess[BASIS] = model.basis.kind
    if not _differs_only_in(level, guess, model):
        return STRAYED
    found, findings, hints = solve(level, given), [], []
    for name in level.parameters:
        unknown, miss = UNKNOWNS[name], found.miss(name, guess[name])
        findings.append(_finding(name, unknown.slider.label, abs(miss) <= 1))
        if abs(miss) > 1:
            hints.append((unknown.hint.format(unknown.faults[miss > 0]), "covariance"))
    if BASIS in level.hidden:
        findings.append(_finding(BASIS, "Basis", guess[BASIS] == found.values[BASIS]))
        if not findings[-1].near:
            hints.append((_BASIS_HINT, "marginal"))
    if hints:
        return Verdict(tuple(findings), *hints[0])
    return Verdict(tuple(Finding(name, True, _told(name, found)) for name in level.hidden))


def _differs_only_in(level: Level, guess: Mapping[str, Any], model: Model | Solid) -> bool:
    return len(guess) == len(level.hidden) and level.model(guess) == model


def _finding(name: str, label: str, near: bool) -> Finding:
    words = ("is not this one", "is right") if name == BASIS else ("is not near yet", "is near")
    return Finding(name, near, f"{label} {words[near]}.")


def _told(name: str, found: Solution) -> str:
    best = found.values[name]
    if name == BASIS:
        return f"The basis is {bases.BASES[best].title}."
    low, high = best / found.factors[name], best * found.factors[name]
    return (
        f"{UNKNOWNS[name].slider.label} fits best at {best:.3g}; {low:.3g} to {high:.3g} is near."
    )
