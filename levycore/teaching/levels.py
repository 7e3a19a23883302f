"""The levels of the game of mysteries: what each one hides, and how to find it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from levycore.bases import Gaussian
from levycore.kernel import Kernel
from levycore.matching import with_basis
from levycore.model import Model
from levycore.scenario import Scenario, Slider, TimeRange

BASIS = "basis"
# All have the same mean and variance, and so the same covariance.
BASES = {
    "gaussian": "Gaussian",
    "poisson": "Poisson",
    "gamma": "Gamma",
    "inverse-gaussian": "Inv. Gauss.",
}


@dataclass(frozen=True)
class Unknown:
    """A parameter whose hidden value lies `between` two others. `hint` ends in a `fault`.

    The faults are those of a guess that is too low, and of one that is too high.
    """

    slider: Slider
    between: tuple[float, float]
    hint: str
    faults: tuple[str, str]


# In the order in which to find them: the first two set where the curves end, whatever the third.
UNKNOWNS = {
    "width": Unknown(
        Slider(0.05, 0.8, log=True, label="Half-width Θ"),
        (0.1, 0.5),
        "Look at the plot by angular lag. It reaches 0 at 2Θ, and your curve gets there {}.",
        ("too soon", "too late"),
    ),
    "depth": Unknown(
        Slider(1, 12, log=True, label="Depth T"),
        (2.2, 8),
        "Look at the plot by time lag. It reaches 0 at a lag of T, and your curve gets there {}.",
        ("too soon", "too late"),
    ),
    "strength": Unknown(
        Slider(0.3, 2.5, log=True, label="Weight f"),
        (0.55, 1.6),
        "Look at the height at lag 0, which grows with the square of the weight. Yours is {}.",
        ("too low", "too high"),
    ),
}
_MODEL = Model(
    Gaussian(),
    Kernel("width", "depth", weight="strength"),
    trend="12 + 0.6*t",
    parameters={"width": 0.22, "depth": 4, "strength": 1},
)


@dataclass(frozen=True)
class Level:
    """`hidden` names some of the `UNKNOWNS`, and perhaps the `BASIS`. It opens on the `view`."""

    title: str
    summary: str
    text: str
    hidden: tuple[str, ...]
    view: str = "covariance"

    @property
    def parameters(self) -> list[str]:
        return [name for name in self.hidden if name != BASIS]

    @property
    def scenario(self) -> Scenario:
        """Where the student starts. It is the same for every mystery, and so gives none away."""
        sliders = {name: UNKNOWNS[name].slider for name in self.parameters}
        words = "Orange is simulated from your guess. Purple is one of the mystery's objects."
        return Scenario(_MODEL, TimeRange(1, 40, 40), 360, 1, sliders=sliders, description=words)

    def model(self, guess: Mapping[str, Any]) -> Model:
        """With these values for some of the hidden names."""
        values = {name: guess[name] for name in self.parameters if name in guess}
        return with_basis(_MODEL, guess.get(BASIS, _MODEL.basis.kind)).with_parameters(**values)

    def with_guess(self, guess: Mapping[str, Any]) -> Scenario:
        return self.scenario.replace(model=self.model(guess))


LEVELS = {
    "width": Level(
        "How wide?",
        "One unknown: the half-width of the ambit set.",
        "The purple outlines grew from a hidden half-width. Move yours until the blue curves "
        "run through the dots.",
        ("width",),
    ),
    "depth": Level(
        "How deep?",
        "One unknown: how far back the ambit set reaches.",
        "The purple outlines forget their noise after a hidden time. Move the depth until the "
        "blue curves run through the dots.",
        ("depth",),
    ),
    "width-and-strength": Level(
        "Wide, or strong?",
        "Two unknowns, which both raise the variance.",
        "A wider set and a larger weight both raise the curves, but only one moves their foot. "
        "Find both.",
        ("width", "strength"),
    ),
    "kernel": Level(
        "The whole kernel",
        "Three unknowns: half-width, depth and weight.",
        "First make each curve end where its dots do. Then match the height.",
        ("width", "depth", "strength"),
    ),
    "basis": Level(
        "Which noise?",
        "Four bases with one covariance.",
        "The kernel is right already. Try each basis, and find the plot that tells them apart.",
        (BASIS,),
    ),
    "everything": Level(
        "Everything",
        "The whole kernel, and the basis.",
        "Find the kernel from the covariance, and then the basis from the marginal.",
        ("width", "depth", "strength", BASIS),
    ),
}
