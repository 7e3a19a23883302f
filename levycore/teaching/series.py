"""A weight as a Fourier series, and a series as a weight."""

import re

import numpy as np
from scipy.fft import dct

from levycore.formula import Source
from levycore.formula.parser import NAME, bracketed
from levycore.inside import process_until
from levycore.kernel import Fourier
from levycore.model import Model

# These coefficients add up to 1, so on a narrow set the series is the weight that it replaces.
HALVING, LAST_HALVING = "/2^(k + 1)", 10
MOST_ORDERS = 64
# A coefficient below this share of the largest is left out.
NEGLIGIBLE = 1e-3
_ANGLES = 4096


def series_of(model: Model, index: int, time: float) -> Fourier:
    """The series that stands in best for the weight of kernel term `index`.

    A weight in the angle gives its own cosine coefficients, with today's parameters. They are
    taken at `time`, in the direction 0 and half-way down the ambit set.
    """
    kernel = model.kernel[index]
    term = process_until(model, time).terms[index]
    time -= model.start
    if not {"d", "theta", "phi"} & set(term.weight.uses):
        return Fourier(f"({_text(kernel.weight)}){HALVING}", 0, LAST_HALVING)
    d = (np.arange(_ANGLES) + 0.5) * np.pi / _ANGLES
    middle = np.mean(term.window(np.array(time)))
    heights = sum(term.weight(t=time, s=middle, d=d, phi=0.0, theta=side * d) for side in (-1, 1))
    coefficients = dct(np.broadcast_to(heights, d.shape))[: MOST_ORDERS + 1] / (2 * _ANGLES)
    coefficients[0] /= 2
    coefficients[np.abs(coefficients) < NEGLIGIBLE * np.abs(coefficients).max()] = 0
    kept = np.flatnonzero(coefficients)
    first, last = (int(kept[0]), int(kept[-1])) if kept.size else (0, 0)
    values = [f"{value:.4g}" for value in coefficients[first : last + 1]]
    if first == last:
        return Fourier(float(values[0]), first, last)
    return Fourier(f"interp(k, {[*range(first, last + 1)]}, [{', '.join(values)}])", first, last)


def weight_of(series: Fourier) -> Source:
    """The weight without an angle that `series_of` was given; of another series, one wave."""
    weight = bracketed(series.coefficient, after=HALVING)
    if weight is not None and "k" not in re.findall(NAME, str(weight)):
        return weight
    k, text = min(max(series.first, 2), series.last), _text(series.coefficient)
    coefficient = re.sub(NAME, lambda name: f"({k})" if name[0] == "k" else name[0], text)
    return f"({coefficient})*cos({k}*d)"


def _text(source: Source) -> str:
    return f"{source:.12g}" if isinstance(source, float) else str(source)
