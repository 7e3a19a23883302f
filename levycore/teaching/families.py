"""Common families of functions for the half-width, depth, weight and trend."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from math import pi

from levycore.formula import Source
from levycore.formula.parser import NAME


@dataclass(frozen=True)
class Knob:
    """A number in a family's formula. `name` is what to call it as a model parameter."""

    name: str
    label: str
    default: float
    low: float
    high: float
    log: bool = False


@dataclass(frozen=True)
class Family:
    """`template` has a ``{name}`` for each knob."""

    title: str
    template: str
    knobs: tuple[Knob, ...]

    def formula(self, holes: Mapping[str, str | float] | None = None) -> str:
        """The formula with a parameter's name or a number for each knob; by default, its name."""
        filled = {knob.name: knob.name for knob in self.knobs} | dict(holes or {})
        return self.template.format(**filled)

    def match(self, source: Source) -> dict[str, str | float] | None:
        """What stands for each knob in `source`; None if it is not of this family."""
        pattern = re.escape(self.template.replace(" ", ""))
        for knob in self.knobs:
            hole = re.escape(f"{{{knob.name}}}")
            first = rf"(?P<{knob.name}>-?[0-9.]+(?:e[-+]?[0-9]+)?|(?:{NAME}))"
            pattern = pattern.replace(hole, first, 1).replace(hole, f"(?P={knob.name})")
        found = None if callable(source) else re.fullmatch(pattern, str(source).replace(" ", ""))
        if not found or _NOT_PARAMETERS.intersection(found.groupdict().values()):
            return None
        return {name: _number_or_name(text) for name, text in found.groupdict().items()}


_NOT_PARAMETERS = {"t", "s", "d", "theta", "phi", "θ", "φ", "pi", "π", "e"}


def _number_or_name(text: str) -> str | float:
    try:
        return float(text) if text[-1] in "0123456789." else text
    except ValueError:
        return text


def _families(*rows: tuple[str, str, *tuple[Knob, ...]]) -> tuple[Family, ...]:
    return tuple(Family(title, template, tuple(knobs)) for title, template, *knobs in rows)


_WIDTH = Knob("width", "Half-width", 0.3, 0.005, pi, log=True)
_DEPTH = Knob("depth", "Depth", 10, 0.2, 80, log=True)
_STRENGTH = Knob("strength", "Strength", 1, -3, 3)
_START = Knob("start", "Starting size", 4, 0, 40)
_FINAL = Knob("final", "Final size", 40, 1, 100)
_PACE = Knob("pace", "Pace", 0.06, 0.005, 1, log=True)
_SEED_SIZE = Knob("start", "Starting size", 4, 0.1, 40, log=True)

FAMILIES: Mapping[str, tuple[Family, ...]] = {
    "half_width": _families(
        ("Constant", "{width}", _WIDTH),
        ("Narrowing", "{arc}/s", Knob("arc", "Half-width at s = 1", 8, 0.1, 60, log=True)),
        ("Widening", "{spread}*s", Knob("spread", "Gain in unit time", 0.006, 2e-4, 0.1, log=True)),
        ("Cone", "{slope}*(t - s)", Knob("slope", "Opening", 0.05, 0.002, 1, log=True)),
    ),
    "depth": _families(
        ("Constant", "{depth}", _DEPTH),
        ("Share of the past", "{memory}*t", Knob("memory", "Share remembered", 0.2, 0.01, 1)),
        ("Square root", "{reach}*sqrt(t)", Knob("reach", "Depth at t = 1", 2, 0.1, 9, log=True)),
    ),
    "weight": _families(
        ("Constant", "{strength}", _STRENGTH),
        (
            "Fading with age",
            "{strength}*exp(-(t - s)/{fade})",
            _STRENGTH,
            Knob("fade", "Fading time", 6, 0.5, 80, log=True),
        ),
        (
            "Bell in angle",
            "{strength}*exp(-(d/{bell})^2/2)",
            _STRENGTH,
            Knob("bell", "Width of the bell", 0.15, 0.02, 2, log=True),
        ),
        ("Wave in angle", "{strength}*cos({waves}*d)", _STRENGTH, Knob("waves", "Waves", 5, 0, 30)),
    ),
    "trend": _families(
        ("Constant", "{level}", Knob("level", "Level", 20, 0, 60)),
        ("Linear", "{start} + {speed}*t", _START, Knob("speed", "Speed", 0.4, 0, 2)),
        ("Square root", "{start} + {rise}*sqrt(t)", _START, Knob("rise", "Rise", 3.5, 0, 10)),
        ("Gompertz", "{final}*({start}/{final})^exp(-{pace}*t)", _SEED_SIZE, _FINAL, _PACE),
        (
            "Logistic",
            "{final}/(1 + ({final}/{start} - 1)*exp(-{pace}*t))",
            *(_SEED_SIZE, _FINAL, _PACE),
        ),
    ),
}


def recognise(quantity: str, source: Source) -> tuple[Family, dict[str, str | float]] | None:
    """The family of `quantity` that `source` belongs to, and what stands for its knobs."""
    for family in FAMILIES[quantity]:
        if (holes := family.match(source)) is not None:
            return family, holes
    return None
