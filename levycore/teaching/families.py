"""Common families of functions for the half-width, depth, weight and trend."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import pi

from levycore.formula import Source
from levycore.formula.parser import CONSTANTS, NAME, SPELLINGS, VARIABLES


@dataclass(frozen=True)
class FamilyNumber:
    """A number in a family's formula. `name` is what to call it as a model parameter."""

    name: str
    label: str
    default: float
    low: float
    high: float
    log: bool = False
    # Whether it stands for the half-width of the same term, as long as that is constant.
    is_half_width: bool = False


@dataclass(frozen=True)
class Family:
    """`template` has a ``{name}`` for each knob."""

    title: str
    template: str
    knobs: tuple[FamilyNumber, ...]

    def formula(self, holes: Mapping[str, str | float] | None = None) -> str:
        """The formula with a parameter's name or a number for each knob; by default, its name."""
        filled = {knob.name: knob.name for knob in self.knobs} | dict(holes or {})
        return self.template.format(**filled)

    def match(self, source: Source) -> dict[str, str | float] | None:
        """What stands for each knob in `source`; None if it is not of this family."""
        pattern = re.escape(self.template.replace(" ", ""))
        for knob in self.knobs:
            hole = re.escape(f"{{{knob.name}}}")
            formula = r"|\(.+\)" * knob.is_half_width
            first = rf"(?P<{knob.name}>{_NUMBER}|(?:{NAME}){formula})"
            pattern = pattern.replace(hole, first, 1).replace(hole, f"(?P={knob.name})")
        found = None if callable(source) else re.fullmatch(pattern, str(source).replace(" ", ""))
        if not found or _NOT_PARAMETERS.intersection(found.groupdict().values()):
            return None
        return {name: _number_or_name(text) for name, text in found.groupdict().items()}


_NUMBER = r"-?[0-9.]+(?:e[-+]?[0-9]+)?"
_NOT_PARAMETERS = {*VARIABLES, *CONSTANTS, *SPELLINGS}


def _number_or_name(text: str) -> str | float:
    try:
        return float(text) if text[-1] in "0123456789." else text
    except ValueError:
        return text


def _families(*rows: tuple[str, str, *tuple[FamilyNumber, ...]]) -> tuple[Family, ...]:
    return tuple(Family(title, template, tuple(knobs)) for title, template, *knobs in rows)


_WIDTH = FamilyNumber("width", "Half-width", 0.3, 0.005, pi, log=True)
_DEPTH = FamilyNumber("depth", "Depth", 10, 0.2, 80, log=True)
_STRENGTH = FamilyNumber("strength", "Strength", 1, -3, 3)
_START = FamilyNumber("start", "Starting size", 4, 0, 40)
_FINAL = FamilyNumber("final", "Final size", 40, 1, 100)
_PACE = FamilyNumber("pace", "Pace", 0.06, 0.005, 1, log=True)
_SEED_SIZE = FamilyNumber("start", "Starting size", 4, 0.1, 40, log=True)

_EDGE = replace(_WIDTH, label="Reach", is_half_width=True)
# Both keep the variance of a constant weight. The exponent is the last of the knobs.
ROUGH = TAPERED, POWER = _families(
    (
        "Tapered",
        "{strength}*sqrt(1 + 2*{taper})*max(0, 1 - d/{width})^{taper}",
        *(_STRENGTH, _EDGE, FamilyNumber("taper", "Taper q", 0.29, 0, 2)),
    ),
    (
        "Power",
        "{strength}*sqrt(1 - 2*{pole})*{width}^{pole}*d^(-{pole})",
        *(_STRENGTH, _EDGE, FamilyNumber("pole", "Pole p", 0.25, 0, 0.45)),
    ),
)

FAMILIES: Mapping[str, tuple[Family, ...]] = {
    "half_width": _families(
        ("Constant", "{width}", _WIDTH),
        ("Narrowing", "{arc}/s", FamilyNumber("arc", "Half-width at s = 1", 8, 0.1, 60, log=True)),
        (
            "Widening",
            "{spread}*s",
            FamilyNumber("spread", "Gain in unit time", 0.006, 2e-4, 0.1, log=True),
        ),
        ("Cone", "{slope}*(t - s)", FamilyNumber("slope", "Opening", 0.05, 0.002, 1, log=True)),
    ),
    "depth": _families(
        ("Constant", "{depth}", _DEPTH),
        (
            "Share of the past",
            "{memory}*t",
            FamilyNumber("memory", "Share of the past", 0.2, 0.01, 1),
        ),
        (
            "Square root",
            "{reach}*sqrt(t)",
            FamilyNumber("reach", "Depth at t = 1", 2, 0.1, 9, log=True),
        ),
    ),
    "weight": _families(
        ("Constant", "{strength}", _STRENGTH),
        (
            "Fading with age",
            "{strength}*exp(-(t - s)/{fade})",
            _STRENGTH,
            FamilyNumber("fade", "Fading time", 6, 0.5, 80, log=True),
        ),
        (
            "Bell in angle",
            "{strength}*exp(-(d/{bell})^2/2)",
            _STRENGTH,
            FamilyNumber("bell", "Width of the bell", 0.15, 0.02, 2, log=True),
        ),
        (
            "Wave in angle",
            "{strength}*cos({waves}*d)",
            _STRENGTH,
            FamilyNumber("waves", "Waves", 5, 0, 30),
        ),
    )
    + ROUGH,
    "trend": _families(
        ("Constant", "{level}", FamilyNumber("level", "Level", 20, 0, 60)),
        ("Linear", "{start} + {speed}*t", _START, FamilyNumber("speed", "Speed", 0.4, 0, 2)),
        (
            "Square root",
            "{start} + {rise}*sqrt(t)",
            _START,
            FamilyNumber("rise", "Rise", 3.5, 0, 10),
        ),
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


def dimension_of(family: Family, exponent: float) -> float:
    """The fractal dimension that one of the `ROUGH` weights gives as the lag shrinks."""
    return 1.5 + exponent if family is POWER else max(1.0, 1.5 - exponent)


def rough_weight(dimension: float) -> tuple[Family, float]:
    """The inverse of `dimension_of`."""
    return POWER if dimension > 1.5 else TAPERED, round(abs(dimension - 1.5), 12)


def half_width_hole(half_width: Source) -> str | None:
    """A constant half-width as it stands in the formula of a weight; None for one that moves.

    A weight that followed a moving edge would not factor into time and angle, and be far slower.
    """
    text = str(half_width)
    if callable(half_width) or {"s", "t"}.intersection(re.findall(NAME, text)):
        return None
    plain = re.fullmatch(f"{_NUMBER}|(?:{NAME})", text) and text not in _NOT_PARAMETERS
    return text if plain else f"({text})"


def ends_at_edge(holes: Mapping[str, str | float], half_width: Source) -> bool:
    """Whether a `ROUGH` weight with these `holes` reaches exactly as far as its set."""
    hole = half_width_hole(half_width)
    return hole is not None and holes[_EDGE.name] == _number_or_name(hole.replace(" ", ""))


def following(weight: Source, old: Source, new: Source) -> Source:
    """`weight` once its term's half-width has changed, if it should end at the set's edge."""
    found = recognise("weight", weight)
    if not found or found[0] not in ROUGH:
        return weight
    family, holes = found
    hole = half_width_hole(new)
    if ends_at_edge(holes, old) or (hole and not half_width_hole(old)):
        return family.formula({**holes, _EDGE.name: hole or _EDGE.default})
    return weight
