"""The values of the Fit page's controls, and the arguments that they stand for."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from levycore.errors import InputError, shown
from levycore.fitting.estimate import BEST
from levycore.fitting.growth import LAWS
from levycore.fitting.starts import NOISES, STARTS
from levycore.outlines.sheet import set_pixel_size

OWN = "own"
FROM_FILE = "file:"  # and then its name
MENUS: Mapping[str, Mapping[str, str]] = {
    "centre": {
        "auto": "As the outlines suggest",
        "first": "First outline's centroid",
        "each": "Each outline's own centroid",
        "point": "A point (x, y)",
    },
    "angle_unit": {"auto": "Detect", "degrees": "Degrees", "radians": "Radians"},
    "model": {BEST: "The one that suits best"}
    | {key: entry.title for key, entry in STARTS.items()}
    | {OWN: "The one in Simulate"},
    "basis": {kind: basis.title for kind, (basis, _) in NOISES.items()},
    "growth": {"auto": "As the sizes suggest"} | {name: name.title() for name in LAWS},
    "method": {"moments": "Moments", "likelihood": "Fourier likelihood"},
}


@dataclass(frozen=True)
class Settings:
    """What the visitor says about their files. It goes when those files do."""

    centre: str = "auto"
    point: str = "0, 0"
    times: str = ""
    pixel_size: str = ""
    pattern: str = ""
    angle_unit: str = "auto"
    separate: bool = False
    error: str = ""
    # None leaves it to the files' formats.
    y_down: bool | None = None

    def __post_init__(self) -> None:
        _require_offered(centre=self.centre, angle_unit=self.angle_unit)
        if self.pixel_size.strip():
            set_pixel_size([], self.pixel_size, "pixel_size")
        if len(_numbers("point", self.point)) != 2:
            raise InputError("point", "must be two numbers")
        _numbers("times", self.times)
        errors = _numbers("error", self.error)
        if len(errors) > 1 or not all(0 <= size < math.inf for size in errors):
            raise InputError("error", "must be one number, 0 or more, in the units of the radius")

    @property
    def reading(self) -> dict[str, Any]:
        """The arguments of `read_outlines`."""
        centres = {"auto": None, "point": _numbers("point", self.point)}
        return {
            "centre": centres.get(self.centre, self.centre),
            "times": _numbers("times", self.times) or None,
            "pixel_size": self.pixel_size.strip() or None,
            "pattern": self.pattern.strip() or None,
            "angle_unit": None if self.angle_unit == "auto" else self.angle_unit,
            "separate": self.separate,
        }

    @property
    def tracing_error(self) -> float | None:
        return next(iter(_numbers("error", self.error)), None)


@dataclass(frozen=True)
class Choices:
    """What to fit next. `fixed` names the parameters of a given model that keep their values."""

    model: str = BEST
    basis: str = "gaussian"
    growth: str = "auto"
    method: str = "moments"
    fixed: tuple[str, ...] = ()
    # What the Groups step shows, and the difference that a next experiment should find; 0 for any.
    statistic: str = "growth"
    difference: float = 0.0

    def __post_init__(self) -> None:
        _require_offered(basis=self.basis, growth=self.growth, method=self.method)
        if not self.model.startswith(FROM_FILE):
            _require_offered(model=self.model)

    @property
    def law(self) -> str | None:
        return None if self.growth == "auto" else self.growth


def _require_offered(**values: str) -> None:
    for key, value in values.items():
        if value not in MENUS[key]:
            raise InputError(key, f"{shown(value)} is not one of the choices")


def _numbers(key: str, text: str) -> list[float]:
    words = [word for word in re.split(r"[\s,;()\[\]]+", text.replace("−", "-")) if word]
    try:
        return [float(word) for word in words]
    except ValueError:
        raise InputError(key, f"{shown(text)} is not a list of numbers") from None
