"""Changing a model's basis while keeping its mean and variance, as in Example 5."""

import dataclasses
from collections.abc import Mapping

from levycore.bases import BASES, VARIABLES, Basis
from levycore.errors import InputError
from levycore.formula import Formula, Source
from levycore.model import Model
from levycore.tables import choice


def with_basis(model: Model, kind: str) -> Model:
    """`model` with a basis of another kind whose noise has the same variance and mean.

    The mean is kept where the new basis allows: a positive basis cannot have a negative mean, and
    is centred instead; an uncentred Poisson basis has the mean that its variance gives it.
    """
    old, new = model.basis, BASES[choice("basis.kind", kind, BASES)]
    if isinstance(old, new):
        return model
    sources = {name: getattr(old, name) for name in ["intensity", *(f.name for f in old.fields)]}
    known = {"intensity": sources["intensity"]}
    for name, template in old.moments.items():
        known[name] = _filled(template, sources, model.parameters)
    if old.centred:
        known["mean"] = 0
    if known["variance"] == 0:
        raise InputError("basis", "has no variance to keep; raise it, or let the moments change")
    mean = known["mean"]
    centred = mean == 0 or (new.positive and isinstance(mean, float) and mean < 0)
    templates = new.from_variance if centred else new.from_moments
    values = {name: _filled(text, known, model.parameters) for name, text in templates.items()}
    basis: Basis = new(**{"intensity": old.intensity, **values}, centred=centred and new.positive)
    return dataclasses.replace(model, basis=basis)


def _filled(
    template: str, sources: Mapping[str, Source], parameters: Mapping[str, float]
) -> Source:
    """The template as a number if it is one, else as a formula."""
    for name, source in sources.items():
        if callable(source) and f"{{{name}}}" in template:
            raise InputError(f"basis.{name}", "is a Python function; matching needs a formula")
    text = template.format(**{name: f"({source})" for name, source in sources.items()})
    formula = Formula(text, VARIABLES, parameters, "basis")
    return text if formula.uses else float(f"{formula():.15g}")
