"""A scenario together with its simulation: what every view draws from."""

import itertools
import json
import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from levycore import InputError, Model, Profiles, Scenario, Solid
from levycore.teaching.given import Given

from ..library import (
    Floats,
    LimitError,
    MomentError,
    Planar,
    Sampler,
    SlicedSampler,
    SolidRun,
    angle_grid,
    flat_only,
    planar,
    tolerance,
    with_outbursts,
)
from ..server import limits

T = TypeVar("T")

ENVELOPE_ANGLES = 120
# Of theory that is only drawn: far below a pixel.
PLOT_TOLERANCE = 1e-4
# Beside a spike this many times its size, an outline is a dot.
SPIKE_RATIO = 50
BY_HAND = "Outbursts are placed by hand. Theory and estimates are of the random model alone."


@dataclass(frozen=True, eq=False)
class Run:
    """Visitors share its arrays, so nothing in one may be changed.

    `profiles` is the object on screen. `drawn` is the random model's, which has no outbursts.
    If that is a `solid`, they are its slice, and `model` and `sampler` refuse to answer, so that
    nothing flat is shown for it by mistake.
    `envelope` is the mean ∓ 2 sd as (2, times, angles), or None for the reason `no_envelope`.
    Views keep what they have worked out in `shared`, which all seeds and visitors of this model
    and grid have in common, or else in `memo`.
    """

    scenario: Scenario
    source: Sampler | SlicedSampler
    profiles: Profiles
    drawn: Profiles
    envelope: Floats | None
    flags: tuple[str, ...]
    no_envelope: str = ""
    shared: dict[str, Any] = field(default_factory=dict)
    solid: SolidRun | None = None
    # The outlines that stand beside the model.
    given: Given | None = field(default=None, kw_only=True)
    memo: dict[str, Any] = field(default_factory=dict, init=False)
    serial: int = field(default_factory=itertools.count().__next__, init=False)

    def recall(self, name: str, function: Callable[..., T], *arguments: Any) -> T:
        """`function(run, *arguments)`, which is kept under `name` until the arguments change."""
        if (known := self.memo.get(name)) is None or known[0] != arguments:
            known = self.memo[name] = arguments, function(self, *arguments)
        result: T = known[1]
        return result

    @property
    def model(self) -> Model:
        return flat_only(self.scenario.model)

    @property
    def planar(self) -> Planar:
        """What makes `profiles`: the flat model, or the solid's equator."""
        return planar(self.scenario.model)

    @property
    def sampler(self) -> Sampler:
        flat_only(self.scenario.model)
        assert isinstance(self.source, Sampler)
        return self.source

    @property
    def sliced(self) -> SlicedSampler:
        assert isinstance(self.source, SlicedSampler)
        return self.source

    @property
    def is_by_hand(self) -> bool:
        return bool(self.scenario.outbursts) or not self.scenario.random

    @property
    def times(self) -> Floats:
        return self.profiles.times


_cache: OrderedDict[str, Run] = OrderedDict()
_lock = threading.Lock()


def simulate(scenario: Scenario, given: Given | None = None) -> Run:
    """Run a scenario within the dashboard's limits. This takes time: call it in a job."""
    return replace(_simulated(scenario), given=given)


def _simulated(scenario: Scenario) -> Run:
    times = scenario.time_grid
    _check_size(scenario)
    grid = times.tolist(), scenario.n_angles, scenario.n_directions
    key = json.dumps([scenario.model.to_dict(), *grid])
    with _lock:
        last = _cache.get(key)
    if last and last.scenario.seed == scenario.seed:
        run = replace(last, scenario=scenario)
    else:
        run = _run(scenario, last)
    with _lock:
        _cache[key] = replace(run)
        _cache.move_to_end(key)
        while len(_cache) > limits.CACHED_RUNS:
            _cache.popitem(last=False)
    return _by_hand(run) if run.is_by_hand else run


def seconds_for(scenario: Scenario) -> float:
    """The processor time that `simulate` may take."""
    return limits.SOLID_SECONDS if isinstance(scenario.model, Solid) else limits.STEP_SECONDS


def _check_size(scenario: Scenario) -> None:
    limits.check_grid(scenario.time_grid.size, scenario.n_angles)
    if isinstance(scenario.model, Solid):
        limits.check_mesh(scenario.time_grid.size, scenario.n_directions)


def _by_hand(run: Run) -> Run:
    scenario, model = run.scenario, run.model
    if not scenario.random and "steady" not in run.shared:
        run.shared["steady"] = model.simulate(run.times, scenario.n_angles, random=False)
    beneath = run.drawn if scenario.random else run.shared["steady"]
    profiles = with_outbursts(model, beneath, scenario.outbursts)
    flags = _flags(model, profiles, run.no_envelope)
    return replace(run, profiles=profiles, flags=(BY_HAND, *flags))


def _run(scenario: Scenario, like: Run | None) -> Run:
    """`like` differs only in its seed."""
    model, times = scenario.model, scenario.time_grid
    if isinstance(model, Solid):
        return _solid_run(scenario, model, like)
    sampler = like.sampler if like else model.sampler(times, scenario.n_angles)
    limits.check_cost(sampler.cost_of_run)
    profiles = sampler.run(scenario.seed)
    # Last, so that it is the envelope that goes without if time runs out.
    envelope, reason = (like.envelope, like.no_envelope) if like else _envelope(model, times)
    flags = _flags(model, profiles, reason)
    shared = like.shared if like else {}
    return Run(scenario, sampler, profiles, profiles, envelope, flags, reason, shared)


def _solid_run(scenario: Scenario, model: Solid, like: Run | None) -> Run:
    grid = scenario.time_grid, scenario.n_directions, scenario.n_angles
    sampler = like.sliced if like else SlicedSampler(model, *grid)
    solid, rim = sampler.run(scenario.seed)
    flags, shared = _flags(model, solid, ""), like.shared if like else {}
    return Run(scenario, sampler, rim, rim, None, flags, "", shared, solid)


def _flags(
    model: Model | Solid, profiles: Profiles | SolidRun, no_envelope: str
) -> tuple[str, ...]:
    missing = [f"No mean ± 2 sd is drawn: {no_envelope}."] * bool(no_envelope)
    return *_radius_flags(profiles), *_spike_flags(model, profiles), *missing, *profiles.notes


def _envelope(model: Model, times: Floats) -> tuple[Floats | None, str]:
    angles = np.zeros(1) if model.isotropic else angle_grid(ENVELOPE_ANGLES)
    try:
        with tolerance(PLOT_TOLERANCE):
            mean = model.mean(times[:, None], angles)
            spread = 2 * np.sqrt(model.variance(times[:, None], angles))
    except (MomentError, LimitError) as error:
        return None, error.reason
    return np.stack([mean - spread, mean + spread]), ""


def _spike_flags(model: Model | Solid, profiles: Profiles | SolidRun) -> tuple[str, ...]:
    last = profiles.radius[-1]
    if not model.form.startswith("log") or last.max() / SPIKE_RATIO <= np.median(last):
        return ()
    return (
        "A few directions dwarf the rest, as the noise is an exponent in this form. "
        "Lower the weight to see the whole outline.",
    )


def _radius_flags(profiles: Profiles | SolidRun) -> tuple[str, ...]:
    largest = np.abs(profiles.radius).max()
    if largest and not 1 / limits.MAX_RADIUS <= largest <= limits.MAX_RADIUS:
        size = "large" if largest > 1 else "small"
        raise InputError("", f"the largest radius is {largest:.2g}, which is too {size} to draw")
    times = profiles.times[(profiles.radius < 0).any(axis=1)]
    if times.size == 0:
        return ()
    when = (
        f"at t = {times[0]:g}" if times.size == 1 else f"between t = {times[0]:g} and {times[-1]:g}"
    )
    marked = ", and marked in red" * isinstance(profiles, Profiles)
    return (f"The radius goes negative {when}. Those directions are drawn as 0{marked}.",)
