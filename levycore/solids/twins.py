"""A flat model and a solid that have the same formulas."""

from levycore.errors import InputError
from levycore.model import Model
from levycore.solids.solid import Solid, _arguments


def as_flat(model: Model | Solid) -> Model:
    """Give the flat model with these formulas. Its moments and objects are not a solid's."""
    return model._flat if isinstance(model, Solid) else model


def as_solid(model: Model | Solid) -> Solid:
    """Give the solid with these formulas, which must not use theta or phi."""
    return Solid(**_arguments(model))


def flat_only(model: Model | Solid, what: str = "this") -> Model:
    """Refuse a solid, for work that has a meaning only in the plane."""
    if isinstance(model, Solid):
        raise InputError("", f"{what} is for flat models, and this one is a solid")
    return model
