"""Changing a model's basis or form, while keeping what can be kept of the object."""

import dataclasses
import re
from collections.abc import Callable, Mapping
from contextlib import suppress

import numpy as np

from levycore._support.tables import choice
from levycore.bases import BASES, VARIABLES, Basis
from levycore.errors import InputError
from levycore.formula import Formula, Source
from levycore.formula.parser import bracketed
from levycore.kernel import Kernel
from levycore.model import Model
from levycore.numerics.quadrature import tolerance

GAIN = "gain"
# An exponent that reaches the first of these is scaled down to the second.
_WILD_EXPONENT, _TAME_EXPONENT = 8, 4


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
    centred = mean == 0 or (new.has_jumps and isinstance(mean, float) and mean < 0)
    templates = new.from_variance if centred else new.from_moments
    values = {name: _filled(text, known, model.parameters) for name, text in templates.items()}
    basis: Basis = new(**{"intensity": old.intensity, **values}, centred=centred and new.has_jumps)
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


def with_form(model: Model, form: str, last_time: float) -> Model:
    """`model` in another form. It keeps its `initial` if that form can take it.

    A radius of 40 makes an exponent of 40. Where a log form would blow up so by `last_time`, trend
    and weights are multiplied by a new parameter, `GAIN`. The next change of form takes it away.
    """
    if form == model.form:
        return model
    if has_gain(model):
        model = _rewritten(model, _ungained)
        others = {name: value for name, value in model.parameters.items() if name != GAIN}
        model = dataclasses.replace(model, parameters=others)
    changed = dataclasses.replace(model, form=form, initial=None)
    with suppress(InputError):
        changed = dataclasses.replace(changed, initial=model.initial)
    if not form.startswith("log-") or GAIN in model.parameters:
        return changed
    # The rate's own moments are far quicker than those of its integral, and bound them.
    plain = dataclasses.replace(changed, form="radius", scale=1, initial=None)
    times = last_time * np.array([0.25, 0.75] if form == "log-rate" else [1])
    with tolerance(1e-2):
        reach = np.mean(np.abs(plain.mean(times)) + 2 * np.sqrt(plain.variance(times)))
    reach *= last_time if form == "log-rate" else 1
    if reach < _WILD_EXPONENT:
        return changed
    gain = float(f"{_TAME_EXPONENT / reach:.1g}")
    changed = dataclasses.replace(changed, parameters={**model.parameters, GAIN: gain})
    return _rewritten(changed, lambda source: f"{GAIN}*({source})")


def has_gain(model: Model) -> bool:
    """Whether `GAIN` stands where `with_form` puts it, and nowhere else."""
    if not model.form.startswith("log-") or GAIN not in model.parameters:
        return False
    weights = [term.weight_source for term in model.kernel]
    gained = [source for source in (model.trend, *weights) if _ungained(source) != source]
    # Beside those, the name stands once among the parameters.
    mentions = re.findall(rf"\b{GAIN}\b", str(model.to_dict()))
    return len(gained) == len(weights) + 1 == len(mentions) - 1


def _ungained(source: Source) -> Source:
    inner = bracketed(source, before=f"{GAIN}*")
    return source if inner is None else inner


def _rewritten(model: Model, rewrite: Callable[[Source], Source]) -> Model:
    """`model` with its trend and each of its weights rewritten."""

    def term_of(term: Kernel) -> Kernel:
        if not term.fourier:
            return dataclasses.replace(term, weight=rewrite(term.weight))
        series = dataclasses.replace(term.fourier, coefficient=rewrite(term.fourier.coefficient))
        return dataclasses.replace(term, fourier=series)

    terms = tuple(term_of(term) for term in model.kernel)
    return dataclasses.replace(model, trend=rewrite(model.trend), kernel=terms)
