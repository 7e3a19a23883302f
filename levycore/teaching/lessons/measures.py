"""The numbers that a lesson can make claims about."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from levycore import neighbours
from levycore._support.arrays import TAU, Floats
from levycore._support.lazy import cached_property
from levycore._support.tables import choice
from levycore.cox import pair_correlation
from levycore.errors import InputError, shown
from levycore.estimators.lags import correlation_length
from levycore.inside import variogram
from levycore.model import Model
from levycore.neighbours.examples import EXAMPLES
from levycore.profiles import Profiles
from levycore.scenario import Scenario, outlines_of
from levycore.solids.equator import Planar, planar
from levycore.solids.twins import flat_only


@dataclass(frozen=True)
class Scene:
    """A scenario, and the options of the dashboard's views by the views' names."""

    scenario: Scenario
    options: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    # The scenario's run, if the caller has it already.
    known_run: Profiles | None = field(default=None, compare=False)

    @property
    def model(self) -> Model:
        return flat_only(self.scenario.model, "this measure")

    @property
    def planar(self) -> Planar:
        """A solid is measured in its slice."""
        return planar(self.scenario.model)

    @cached_property
    def run(self) -> Profiles:
        return outlines_of(self.scenario) if self.known_run is None else self.known_run

    def radius_until(self, time: float) -> Floats:
        """The run's frames up to the one nearest to `time`."""
        return self.run.radius[: int(np.abs(self.run.times - time).argmin()) + 1]


@dataclass(frozen=True)
class Where:
    """A point of the boundary; and a second one, `lag` further round and `earlier` in time."""

    time: float
    angle: float = 0.0
    lag: float = 0.0
    earlier: float = 0.0

    @property
    def pair(self) -> tuple[float, float, float, float]:
        return self.time, self.angle, self.time - self.earlier, self.angle + self.lag


def _correlation_length(scene: Scene, at: Where) -> float:
    length = correlation_length(scene.planar, at.time, at.angle)
    if length is None:
        raise InputError("measure", "the correlation never falls to 1/e, so it has no length")
    return length


def _shrinking(scene: Scene, at: Where) -> float:
    steps = np.diff(scene.radius_until(at.time), axis=0)
    return float((steps < 0).mean()) if steps.size else 0.0


def _roughness(scene: Scene, at: Where) -> float:
    radius = scene.radius_until(at.time)[-1]
    return float(np.abs(radius - np.roll(radius, 1)).mean())


def _lag(scene: Scene, at: Where) -> float:
    """The claim's lag, or else one step of the Roughness view's grid, or of the run's."""
    grid = str(scene.options.get("roughness", {}).get("grid", scene.scenario.n_angles))
    if not at.lag and not (grid.isdecimal() and int(grid)):
        raise InputError("options.roughness.grid", f"must be a number of angles, not {shown(grid)}")
    return at.lag or TAU / int(grid)


def _variogram(scene: Scene, at: Where) -> float:
    return float(variogram(scene.model, at.time, _lag(scene, at)))


def _neighbour_spread(scene: Scene, at: Where) -> float:
    options = scene.options.get("neighbours", {})
    model = EXAMPLES[choice("model", options.get("model", "richardson"), EXAMPLES)]
    run = model.simulate([at.time], 360, scene.scenario.seed, size=8)
    shown = neighbours.scaled_by_time(run) if options.get("show") == "scaled" else run
    return float(shown.radius.std(axis=-1).mean())


MEASURES: dict[str, Callable[[Scene, Where], Any]] = {
    "mean": lambda scene, at: scene.planar.mean(at.time, at.angle),
    "variance": lambda scene, at: scene.planar.variance(at.time, at.angle),
    "skewness": lambda scene, at: scene.planar.skewness(at.time, at.angle),
    "covariance": lambda scene, at: scene.planar.covariance(*at.pair),
    "correlation": lambda scene, at: scene.planar.correlation(*at.pair),
    "correlation_length": _correlation_length,
    "fractal_dimension": lambda scene, at: scene.model.fractal_dimension(at.time, _lag(scene, at)),
    "variogram": _variogram,
    "largest": lambda scene, at: scene.radius_until(at.time)[-1].max(),
    "smallest": lambda scene, at: scene.radius_until(at.time)[-1].min(),
    "shrinking": _shrinking,
    "roughness": _roughness,
    "pair_correlation": lambda scene, at: pair_correlation(scene.model, *at.pair),
    "neighbour_spread": _neighbour_spread,
}
