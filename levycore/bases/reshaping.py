"""Changes to a basis that hold the mean and the variance of its noise, and so the covariance."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from levycore.bases.base import VARIABLES, Basis, Sum
from levycore.bases.general import GMeasure
from levycore.bases.paper import Gamma, Gaussian, InverseGaussian
from levycore.errors import InputError
from levycore.formula import Formula, Source
from levycore.formula.parser import bracketed
from levycore.formula.tree import Call, Node, Number

Parameters = Mapping[str, float]

_NUMBER = r"-?[0-9.]+(?:e[-+]?[0-9]+)?"
# Numbers that are written into formulas are rounded, so a slider moved back gives the old text.
_DECIMALS = 11
# Two formulas are in proportion if they are so, to this share, at these times and angles. The times
# are shares of the run, and no place is round, so that none falls on a pole.
_IN_PROPORTION, _TIMES, _ANGLES = 1e-9, np.linspace(0.013, 0.991, 41), 3.1 * np.cos(np.arange(41.0))


class UnitMoments(NamedTuple):
    """The mean and variance on a unit of a control measure that has the density `intensity`."""

    intensity: Source
    mean: Source
    variance: Source


def filled(template: str, sources: Mapping[str, Source], parameters: Parameters) -> Source:
    """The template as a number if it is one, else as a formula."""
    for name, source in sources.items():
        if callable(source) and f"{{{name}}}" in template:
            raise InputError(f"basis.{name}", "is a Python function; matching needs a formula")
    text = template.format(**{name: f"({source})" for name, source in sources.items()})
    formula = Formula(text, VARIABLES, parameters, "basis")
    if _is_nought(formula.tree):
        return 0.0
    return text if formula.uses else float(f"{formula():.15g}")


def _is_nought(node: Node) -> bool:
    """Whether a formula is 0 by its form, as the mean of a symmetric basis is."""
    if isinstance(node, Call) and node.name in ("*", "/", "+", "-"):
        first, second = map(_is_nought, node.arguments)
        return {"*": first or second, "/": first}.get(node.name, first and second)
    return isinstance(node, Number) and node.value == 0


def unit_moments(basis: Basis, parameters: Parameters) -> UnitMoments:
    if isinstance(basis, Sum):
        parts = dataclasses.replace(basis, intensity=1).summands
        return UnitMoments(basis.intensity, *_totals(parts, parameters))
    sources = {field.name: getattr(basis, field.name) for field in basis.fields}
    mean, variance = (filled(basis.moments[n], sources, parameters) for n in ("mean", "variance"))
    return UnitMoments(basis.intensity, 0 if basis.centred else mean, variance)


def _totals(parts: Sequence[Basis], parameters: Parameters) -> tuple[Source, Source]:
    """The mean and the variance of all the parts together, on a unit area."""
    moments = [unit_moments(part, parameters)._asdict() for part in parts]

    def total(name: str) -> Source:
        template = f"{{intensity}}*{{{name}}}"
        terms = [str(filled(template, each, parameters)) for each in moments if each[name] != 0]
        return filled(" + ".join(terms) or "0", {}, parameters)

    return total("mean"), total("variance")


def _factored(source: Source) -> tuple[float, str]:
    """The number and the formula, perhaps none, that `_scaled` made `source` from."""
    if callable(source):
        raise InputError("basis", "holds a Python function; matching needs a formula")
    if not isinstance(source, str):
        return float(source), ""
    factor = re.match(rf"({_NUMBER})\*", source)
    rest = factor and bracketed(source, before=factor[0])
    return (float(factor[1]), str(rest)) if factor and rest is not None else (1.0, source)


def _scaled(factor: float, source: Source) -> Source:
    """factor · source, in a form that does not grow however often it is scaled."""
    number, rest = _factored(source)
    number = float(f"{number * factor:.13g}")
    if not rest or not number:
        return number
    return rest if abs(number - 1) < 10**-_DECIMALS else f"{number!r}*({rest})"


def as_g_measure(basis: Basis) -> GMeasure | None:
    """The same law as a G-measure, if it is one."""
    if isinstance(basis, Gamma):
        fields = 0, basis.beta, basis.alpha
    elif isinstance(basis, InverseGaussian):
        number, rest = _factored(basis.gamma)
        alpha = _scaled(number**2 / 2, f"({rest})^2" if rest else 1)
        fields = 0.5, _scaled(0.5**0.5, basis.eta), alpha  # type: ignore[assignment]
    else:
        return basis if isinstance(basis, GMeasure) else None
    return GMeasure(*fields, intensity=basis.intensity, centred=basis.centred)


def with_index(basis: GMeasure, index: float, parameters: Parameters) -> GMeasure:
    """The G-measure of another index whose jumps have the same mean and variance."""
    if index >= 1:
        raise InputError("basis.index", f"must be below 1, but it is {index:g}")
    old = float(basis.formulas(parameters)["index"]())
    ratio = (1 - index) / (1 - old)
    (rate, formula), (activity, rest) = _factored(basis.alpha), _factored(basis.beta)
    if formula:
        # β takes a power of α's formula, which joins the power that it took last time.
        earlier = re.fullmatch(rf"\((.*)\)\*\({re.escape(formula)}\)\^\(({_NUMBER})\)", rest)
        rest, power = (earlier[1], float(earlier[2])) if earlier else (rest or "1", 0.0)
        power = round(power + old - index, _DECIMALS)
        rest = f"({rest})*({formula})^({power!r})" if power else rest
    with np.errstate(over="ignore"):
        activity *= np.exp((1 - index) * np.log(ratio) + (old - index) * np.log(rate))
    if not 0 < activity < np.inf:
        raise InputError("basis.index", f"{index:g} takes beta beyond the range of numbers")
    beta, alpha = _scaled(activity, rest or 1), _scaled(ratio, basis.alpha)
    return dataclasses.replace(basis, index=index, beta=beta, alpha=alpha)


class Decomposition(NamedTuple):
    """A basis as its jumps and its Gaussian part, which has `share` of the variance: (6)."""

    jumps: tuple[Basis, ...]
    share: float = 0.0
    # The mean of the Gaussian part: `drift`, plus `follows` times that of the jumps.
    drift: Source = 0
    follows: float = 0.0


def decomposition(
    basis: Basis, parameters: Parameters, end: float, start: float = 0.0
) -> Decomposition | None:
    """None without jumps, or if the parts change their proportions between `start` and `end`."""
    places = {"s": start + (end - start) * _TIMES, "theta": _ANGLES}

    def ratio(above: Source, below: Source) -> float | None:
        top, bottom = (Formula(f, VARIABLES, parameters)(**places) for f in (above, below))
        factor = float(top @ bottom / (bottom @ bottom)) if bottom.any() else None
        alike = factor is not None and np.allclose(top, factor * bottom, _IN_PROPORTION, 0)
        return factor if alike else None

    try:
        jumps = tuple(part for part in basis.summands if part.has_jumps)
        mean, variance = _totals(jumps, parameters)
        drift, smooth = _totals([p for p in basis.summands if not p.has_jumps], parameters)
        odds = ratio(smooth, variance)
        follows = 0.0 if mean == 0 else ratio(drift, mean)
    except InputError:
        return None
    if odds is None or follows is None:
        return None
    return Decomposition(jumps, odds / (1 + odds), drift if mean == 0 else 0, follows)


def with_gaussian_share(parts: Decomposition, share: float, parameters: Parameters) -> Basis:
    """The basis with this share of its variance Gaussian. Its jumps are thinned, not shrunk."""
    if not 0 <= share < 1:
        raise InputError("basis", f"the Gaussian share must be from 0 to below 1, not {share:g}")
    kept = (1 - share) / (1 - parts.share)
    jumps = [dataclasses.replace(p, intensity=_thinned(kept, p.intensity)) for p in parts.jumps]
    mean, variance = _totals(jumps, parameters)
    follows = round((1 + parts.follows) / kept - 1, _DECIMALS)
    drift = _scaled(follows, mean) if mean != 0 else parts.drift
    if share or drift != 0:
        sigma = filled("sqrt({v})", {"v": _scaled(share / (1 - share), variance)}, parameters)
        centred = drift == 0 and all(part.centred for part in jumps)
        jumps.append(Gaussian(drift, sigma, centred=centred))
    return jumps[0] if len(jumps) == 1 else Sum(tuple(jumps))


def _thinned(kept: float, intensity: Source) -> Source:
    scaled = _scaled(kept, intensity)
    return scaled if isinstance(scaled, str) else float(f"{scaled:.11g}")


@dataclasses.dataclass(frozen=True)
class Character:
    """What `with_index` and `with_gaussian_share` change, and the moments that they hold."""

    kinds: tuple[str, ...]
    index: Source | None
    share: float
    moments: tuple[str, ...]


def character(basis: Basis, parameters: Parameters) -> Character | None:
    """None for a basis that has no jumps, or that changes from place to place."""
    mixed = decomposition(basis, parameters, end=1)
    moments = _totals(basis.summands, parameters) if mixed else ()
    if not mixed or any(isinstance(moment, str) for moment in moments):
        return None
    family = as_g_measure(mixed.jumps[0]) if len(mixed.jumps) == 1 else None
    kinds, rounded = tuple(p.kind for p in mixed.jumps), tuple(f"{m:.6g}" for m in moments)
    return Character(kinds, family.index if family else None, mixed.share, rounded)
