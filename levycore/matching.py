"""Changing a model's basis or form, while keeping what can be kept of the object."""

import dataclasses
import re
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import numpy as np

from levycore._support.tables import choice
from levycore.bases import BASES, GMeasure, NormalInverseGaussian, Sum
from levycore.bases.reshaping import (
    Decomposition,
    as_g_measure,
    filled,
    unit_moments,
    with_gaussian_share,
)
from levycore.errors import InputError
from levycore.formula import Source
from levycore.formula.parser import bracketed
from levycore.kernel import Kernel
from levycore.model import Model
from levycore.numerics.quadrature import tolerance
from levycore.solids import Solid

M = TypeVar("M", bound=Model | Solid)

GAIN = "gain"
# An exponent that reaches the first of these is scaled down to the second.
_WILD_EXPONENT, _TAME_EXPONENT = 8, 4


def with_basis(model: M, kind: str) -> M:
    """The model with a basis of another kind, whose noise has the same variance and mean.

    A positive basis cannot have a negative mean, and is centred instead. A Poisson basis gets jumps
    of size 1, so that uncentred it has the mean that its variance gives it.

    Parameters
    ----------
    model
        Any model or solid whose basis is written in numbers and formulas.
    kind
        A `basis.kind`. ``"g-measure"`` keeps a Gamma or inverse Gaussian law as it is, and gives
        others the index ¼. ``"sum"`` makes half of the variance Gaussian.

    Returns
    -------
    Model

    Examples
    --------
    >>> model = lv.Model(lv.Gaussian(mean=2, sigma=1), lv.Kernel(half_width=0.5, depth=1))
    >>> lv.with_basis(model, "gamma").basis.to_dict()
    {'kind': 'gamma', 'beta': 4.0, 'alpha': 2.0}
    """
    old, named = model.basis, model.parameters
    if choice("basis.kind", kind, [*BASES, Sum.kind]) == old.kind:
        return model
    if kind == GMeasure.kind and (same := as_g_measure(old)):
        return dataclasses.replace(model, basis=same)
    moments = unit_moments(old, named)
    if moments.variance == 0:
        raise InputError("basis", "has no variance to keep; raise it, or let the moments change")
    if kind == Sum.kind:
        jumps = old if old.has_jumps else with_basis(model, NormalInverseGaussian.kind).basis
        half = Decomposition((jumps,))
        return dataclasses.replace(model, basis=with_gaussian_share(half, 0.5, named))
    new, mean = BASES[kind], moments.mean
    centred = mean == 0 or (not new.has_drift and isinstance(mean, float) and mean < 0)
    templates = new.from_variance if centred else new.from_moments
    values = {name: filled(text, moments._asdict(), named) for name, text in templates.items()}
    values = {"intensity": old.intensity, **values}
    return dataclasses.replace(model, basis=new(**values, centred=centred and not new.has_drift))


def with_form(model: M, form: str, last_time: float) -> M:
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
    duration = last_time - model.start
    times = model.start + duration * np.array([0.25, 0.75] if form == "log-rate" else [1])
    with tolerance(1e-2):
        reach = np.mean(np.abs(plain.mean(times)) + 2 * np.sqrt(plain.variance(times)))
    reach *= duration if form == "log-rate" else 1
    if reach < _WILD_EXPONENT:
        return changed
    gain = float(f"{_TAME_EXPONENT / reach:.1g}")
    changed = dataclasses.replace(changed, parameters={**model.parameters, GAIN: gain})
    return _rewritten(changed, lambda source: f"{GAIN}*({source})")


def has_gain(model: Model | Solid) -> bool:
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


def _rewritten(model: M, rewrite: Callable[[Source], Source]) -> M:
    """`model` with its trend and each of its weights rewritten."""

    def term_of(term: Kernel) -> Kernel:
        if not term.fourier:
            return dataclasses.replace(term, weight=rewrite(term.weight))
        series = dataclasses.replace(term.fourier, coefficient=rewrite(term.fourier.coefficient))
        return dataclasses.replace(term, fourier=series)

    terms = tuple(term_of(term) for term in model.kernel)
    return dataclasses.replace(model, trend=rewrite(model.trend), kernel=terms)
