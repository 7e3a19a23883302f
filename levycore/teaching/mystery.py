"""Outlines from a hidden model, whose parameters a student is to find."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from levycore._support.arrays import Floats
from levycore._support.seeds import seed_number
from levycore.errors import InputError
from levycore.fitting import fit
from levycore.fitting.unknowns import free_names
from levycore.fitting.verdict import listed
from levycore.model import Model
from levycore.profiles import Profiles
from levycore.scenario import Scenario
from levycore.solids.twins import flat_only

_OBJECTS, _TIMES, _ANGLES = 12, 8, 120
# A hidden value lies within this factor of the scenario's own, where the model still looks itself.
_FACTOR = 2.5
# An answer is right within the interval that holds the truth this often.
_LEVEL, _REPLICATES = 0.99, 200
# Some values cannot be run, or found, as a depth below the gap between frames. With so many draws,
# a class of a hundred gets its files even if a third of the values are such.
_TRIES = 10
# Hidden values can be typed, and radii carry no digits that a measurement would not have.
_DIGITS_OF_VALUES, _DIGITS_OF_RADII = 3, 5


@dataclass(frozen=True, eq=False)
class Mystery:
    """`tolerance` says how near to each value of the `answer` these `data` let anyone come."""

    data: Profiles
    answer: dict[str, float]
    tolerance: dict[str, float]


def draw_mystery(scenario: Scenario, hidden: Sequence[str], rng: np.random.Generator) -> Mystery:
    """Draw values of the `hidden` parameters, and outlines that determine them."""
    flat = flat_only(scenario.model, "a mystery")
    if not (names := free_names(flat, hidden)):
        raise InputError("free", "names no parameter")
    later = scenario.time_grid[scenario.time_grid.size // 2 :]
    times = later[np.unique(np.linspace(0, later.size - 1, _TIMES).round().astype(int))]

    def attempt() -> Mystery:
        return _set(flat, {name: _drawn(scenario, name, rng) for name in names}, times, rng)

    for _ in range(_TRIES - 1):
        with suppress(InputError):
            return attempt()
    return attempt()


def _set(flat: Model, answer: dict[str, float], times: Floats, rng: np.random.Generator) -> Mystery:
    model = flat.with_parameters(**answer)
    radius = model.simulate(times, _ANGLES, seed_number(rng), _OBJECTS).radius
    decimals = _DIGITS_OF_RADII - math.ceil(math.log10(np.abs(radius).max() or 1))
    data = Profiles(times, radius.round(decimals))
    result = fit(model, data, [*answer], tracing_error=0)
    for group in result.inseparable:
        cause = f"tell {listed(group)} apart" if len(group) > 1 else f"show {group[0]}"
        raise InputError("free", f"outlines at these times cannot {cause}; hide fewer parameters")
    intervals = result.bootstrap(_REPLICATES, level=_LEVEL).intervals
    return Mystery(data, answer, {name: (hi - lo) / 2 for name, (lo, hi) in intervals.items()})


def _drawn(scenario: Scenario, name: str, rng: np.random.Generator) -> float:
    """Draw a value near the scenario's own, and within its slider."""
    value, slider = scenario.model.parameters[name], scenario.sliders.get(name)
    least, most = (slider.min, slider.max) if slider else (-math.inf, math.inf)
    if value:
        low, high = np.clip([value / _FACTOR, value * _FACTOR], least, most) / value
        value *= math.exp(rng.uniform(*np.log([max(low, 1 / _FACTOR), max(high, 1 / _FACTOR)])))
    elif slider:
        value = rng.uniform(least, most)
    else:
        raise InputError("free", f"{name} is 0 and has no slider, so its range is not known")
    return float(np.clip(float(f"{value:.{_DIGITS_OF_VALUES}g}"), least, most))
