"""Mysteries: how often Check accepts the truth, a fit, a match by eye, and a wrong value."""

from collections import defaultdict
from typing import Any

import numpy as np

import levycore as lv
from benchmarks.report import Row
from levycore.teaching import game
from levycore.teaching.given import Given, empirical, expected
from levycore.teaching.levels import BASES, BASIS, LEVELS, Level

# How far a hand misplaces a slider, as a standard deviation of its logarithm: about 4 pixels.
HAND = 0.03
WRONG = 1.6


def by_eye(level: Level, given: Given, rng: np.random.Generator) -> dict[str, Any]:
    """A student who sees only the dots: lays a ruler along each slope, and reads off its foot."""
    frame, guess = given.usual_frame, dict[str, Any](level.scenario.model.parameters)
    steps = empirical.lag_steps(given, frame)
    by_angle = empirical.covariance(given, frame, frame, steps).value
    by_time = empirical.covariance(given, frame, given.frames, 0).value[::-1]

    def foot(lags: Any, dots: Any) -> float:
        count = max(int(np.argmax(dots < 0.2 * dots[0])) or dots.size, 2)
        slope, top = np.polyfit(lags[:count], dots[:count], 1)
        return float(-top / slope * np.exp(HAND * rng.normal()))

    if "width" in level.hidden:
        guess["width"] = foot(2 * np.pi * steps / given.n_angles, by_angle) / 2
    if "depth" in level.hidden:
        guess["depth"] = foot(given.times[-1] - given.times[::-1], by_time)
    if "strength" in level.hidden:
        height = by_angle[0] / (2 * guess["width"] * guess["depth"])
        guess["strength"] = float(np.sqrt(height) * np.exp(HAND * rng.normal()))
    elif level.parameters:
        # With one unknown the height shows it too, and the eye splits the difference.
        height = by_angle[0] / (2 * guess["width"] * guess["depth"])
        guess[level.parameters[0]] *= float(np.sqrt(height))
    if BASIS in level.hidden:
        edges, dots = empirical.histogram(given, frame)

        def gap(kind: str) -> float:
            curve = expected.density(level.model(guess | {BASIS: kind}), given, 40, edges)
            return float(np.abs(curve - dots.value).sum())

        guess[BASIS] = min(BASES, key=gap)
    return guess


def trial(level: Level, rng: np.random.Generator, fits: bool = True) -> dict[str, list[float]]:
    """Whether each kind of guess solves one mystery, and the tolerances."""
    given, truth = game.draw_with_truth(level, rng, {})

    def solves(guess: dict[str, Any]) -> float:
        return float(game.check(level, given, level.model(guess)).solved)

    wrong = [{n: truth[n] * f} for n in level.parameters for f in (WRONG, 1 / WRONG)]
    wrong += [{BASIS: kind} for kind in BASES if kind != truth.get(BASIS, kind)]
    found = {
        "truth": [solves(truth)],
        "eye": [solves(by_eye(level, given, rng))],
        "wrong": [solves(truth | change) for change in wrong],
        "tolerance": [factor - 1 for factor in game.solve(level, given).factors.values()],
    }
    if fits and level.parameters:
        start = level.model({BASIS: truth.get(BASIS, "gaussian")})
        best = lv.fit(start, given.outlines, level.parameters, tracing_error=0).parameters
        found["fit"] = [solves(truth | best)]
    return found


def measure(count: int = 30) -> list[Row]:
    rng, rows = np.random.default_rng(0), []
    for level in LEVELS.values():
        found: dict[str, list[float]] = defaultdict(list)
        for _ in range(count):
            for name, values in trial(level, rng).items():
                found[name] += values
        shares = {name: 100 * float(np.mean(values)) for name, values in found.items() if values}
        detail = ", ".join(f"{name} {share:.0f}%" for name, share in shares.items())
        rows.append(Row(f"{level.title}: won by eye", shares["eye"], "%", "at least", 80, detail))
    return rows
