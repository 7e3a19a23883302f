"""Ambit sets through time, their weights, and the covariance that their overlap gives.

In the rate forms these are the sets of the radius, (21). Those of the rate itself belong to
`derived.growth_rate(model)`.
"""

import re
from dataclasses import dataclass

import numpy as np

from levycore._support.arrays import Floats
from levycore.formula.parser import NAME
from levycore.inside import formulas_of, process_at
from levycore.kernel import Kernel
from levycore.model import Model
from levycore.process.terms import Term

LEVELS = 65
# Edges are sampled from just inside, since a half-width may have a pole at s = 0.
_INSIDE = 1e-9


@dataclass(frozen=True)
class Outline:
    """One term's set at each time: from `first` to `last`, with `widths` evenly spaced between."""

    first: Floats
    last: Floats
    widths: Floats

    @property
    def levels(self) -> Floats:
        """The times s of `widths`."""
        shares = np.linspace(_INSIDE, 1 - _INSIDE, self.widths.shape[1])
        return self.first[:, None] + (self.last - self.first)[:, None] * shares


def outlines(model: Model, times: Floats) -> list[Outline]:
    process, own = process_at(model, times)
    start, found = process.start, [_outline(term, own, LEVELS) for term in process.terms_until(own)]
    return [Outline(start + each.first, start + each.last, each.widths) for each in found]


def _outline(term: Term, times: Floats, levels: int) -> Outline:
    first, last = term.window(times)
    outline = Outline(first, np.maximum(first, last), np.zeros((times.size, levels)))
    filled = last > first
    if filled.any():
        outline.widths[filled] = term.width(times[filled, None], outline.levels[filled])
    return outline


def weights(model: Model, times: Floats, phi: float) -> list[Floats]:
    """Each term's weight over its set, as (times, levels, places from left edge to right).

    Each picture is scaled into [−1, 1]. An axis on which the weight does not depend has length 1.
    """
    pictures, (process, times) = [], process_at(model, times)
    for term in process.terms_until(times):
        uses = term.amplitude_uses | term.shape_uses
        angular = not uses.isdisjoint({"d", "theta"})
        outline = _outline(term, times, 13)
        # An even number, so that none is at d = 0, where a weight may have a pole.
        across = np.linspace(-1, 1, 192) * (1 - _INSIDE) if angular else np.zeros(1)
        theta = phi + outline.widths[..., None] * across
        arrays = np.broadcast_arrays(times[:, None, None], phi, theta, outline.levels[..., None])
        values = term.value(*(array.ravel() for array in arrays)).reshape(theta.shape)
        most = np.abs(values).max(axis=(1, 2), keepdims=True)
        values = np.divide(values, most, out=np.zeros(values.shape), where=most > 0)
        for level in (np.s_[:, :1], np.s_[:, :, :1]):
            values = values[level] if np.allclose(values, values[level]) else values
        pictures.append(values)
    return pictures


def unweighted(model: Model) -> bool:
    return all(not term.weight.uses and term.weight() == 1 for term in formulas_of(model).terms)


def unit_covariance(model: Model) -> dict[str, float | None]:
    """What a unit of shared area adds to a covariance: the noise's `variance`, times a `factor`.

    The variance is None if it varies over the plane. The factor is the squared weight,
    or None unless the covariance is just that product.
    """
    weight = formulas_of(model).terms[0].weight
    sources = [source for each in (model.basis, *model.basis.summands) for source in each.sources]
    names = {name for source in sources for name in re.findall(NAME, str(source))}
    variance = factor = None
    if names.isdisjoint({"s", "theta", "θ", "ϑ"}):
        patch = Model(model.basis, Kernel(0.5, 1), parameters=model.parameters)
        variance = float(patch.variance(1))
    is_plain = model.form == "radius" and len(model.kernel) == 1 and not model.kernel[0].fourier
    if is_plain and model.scale == 1 and not weight.uses:
        factor = float(weight()) ** 2
    return {"variance": variance, "factor": factor}


def reach(sets: list[Outline]) -> Floats:
    """The greatest half-width at each time."""
    return np.asarray(np.max([outline.widths.max(axis=1) for outline in sets], axis=0))


def covariance_curves(
    model: Model, times: Floats, phi: float, earlier: float, n_lags: int
) -> tuple[Floats, Floats]:
    """Cov(R_t(φ), R_{t − earlier}(φ + lag)) at each time, for lags evenly spaced in ± a span.

    Returns the spans, beyond which the sets cannot meet, and the curves. Before time began it is 0.
    """
    then = np.maximum(times - earlier, model.start)
    spans = np.minimum(reach(outlines(model, times)) + reach(outlines(model, then)), np.pi)
    lags = spans[:, None] * np.linspace(-1, 1, n_lags)
    if model.isotropic:
        half = covariances(model, times, phi, earlier, lags[:, n_lags // 2 :])
        return spans, np.concatenate([half[:, ::-1][:, : n_lags // 2], half], axis=1)
    return spans, covariances(model, times, phi, earlier, lags)


def covariances(model: Model, times: Floats, phi: float, earlier: float, lags: Floats) -> Floats:
    """The same at given `lags`, which are (times, any number)."""
    values, begun = np.zeros(lags.shape), times - earlier > model.start
    if begun.any():
        now = times[begun, None]
        values[begun] = model.covariance(now, phi, now - earlier, phi + lags[begun])
    return values
