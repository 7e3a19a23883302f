"""The polynomial through a panel's nodes, which stands in for a function there."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.special import beta, betainc, roots_jacobi

from levycore._support.arrays import Floats


class Rule(NamedTuple):
    """Lobatto's nodes on a panel, as `fractions` of its length, and weights that sum to 1.

    Having the ends catches what hides next to an edge. They are moved in by a hair, so that a
    formula is never evaluated on a jump or a pole. The `inner_weights` leave them out.
    """

    fractions: Floats
    weights: Floats
    inner_weights: Floats
    to_legendre: Floats


@cache
def rule(order: int, grade: int = 1) -> Rule:
    """Lobatto's in a variable y with x ∝ y^grade at both ends. Grade 2 makes a square root there
    smooth, and grade 4 makes any root or a mild pole all but smooth."""
    if grade > 1:
        y, weights, inner, to_legendre = rule(order)
        slope = (y * (1 - y)) ** (grade - 1) / beta(grade, grade)
        fractions = betainc(grade, grade, y)
        fractions = np.where(y > 0.5, 1 - fractions[::-1], fractions)
        return Rule(fractions, weights * slope, inner * slope, to_legendre * slope)
    x = np.concatenate([[-1 + 2e-9], roots_jacobi(order - 2, 1, 1)[0], [1 - 2e-9]])
    x = (x - x[::-1]) / 2
    to_legendre = np.linalg.inv(legendre.legvander(x, order - 1))
    inner = np.concatenate([[0], to_legendre[0, 1:-1], [0]])
    return Rule((x + 1) / 2, to_legendre[0], inner, to_legendre)


ORDER = 11
FRACTIONS, WEIGHTS, _, TO_LEGENDRE = rule(ORDER)
NODES = 2 * FRACTIONS - 1
TO_POWERS = np.linalg.inv(np.vander(NODES, increasing=True))
_TAIL = TO_LEGENDRE[-2:].T.copy()


def nodes(start: Floats, length: Floats, unit: float = 0.0, by: Rule | None = None) -> Floats:
    """The nodes of each panel, as a row; clear of its ends, also if rounded like `unit`."""
    # NumPy's loops follow the order in memory, and are far quicker along the panels than along one.
    x: Floats = ((FRACTIONS if by is None else by.fractions)[:, None] * length).T
    x += start[:, None]
    end = start + length
    inset = np.minimum(2.0**-49 * (np.maximum(np.abs(start), np.abs(end)) + unit), length / 2)
    x[:, 0], x[:, -1] = np.maximum(x[:, 0], start + inset), np.minimum(x[:, -1], end - inset)
    if (short := np.flatnonzero((x[:, 1] < x[:, 0]) | (x[:, -2] > x[:, -1]))).size:
        x[short] = np.clip(x[short], x[short, :1], x[short, -1:])
    return x


def misfit(values: Floats) -> Floats:
    """About how far the polynomial through values at the nodes is from their function."""
    tail = np.abs(values @ _TAIL)
    return tail[..., 0] + tail[..., 1]


def next_terms(values: Floats) -> Floats:
    """As `misfit`, but less where the Legendre series falls so fast that its next terms are."""
    size = np.abs(TO_LEGENDRE[-6:] @ values.reshape(-1, ORDER).T).reshape(6, *values.shape[:-1])
    early, middle, tail = size[::2] + size[1::2]
    decay = np.maximum(tail / (middle + 1e-300), middle / (early + 1e-300))
    return np.asarray(tail * np.clip(3 * decay, 0.05, 1))


def horner(powers: Floats, x: Floats) -> Floats:
    """Σ powers[n] · xⁿ."""
    value: Floats = powers[-1] + 0 * x if len(powers) == 1 else powers[-1] * x + powers[-2]
    for coefficient in powers[-3::-1]:
        value *= x
        value += coefficient
    return value


def times(first: Floats, second: Floats) -> Floats:
    """The product of two polynomials, whose powers run along the first axis."""
    product = np.zeros((len(first) + len(second) - 1, *first.shape[1:]))
    for degree, coefficient in enumerate(second):
        product[degree : degree + len(first)] += coefficient * first
    return product


def substituted(powers: Floats, slope: Floats, shift: Floats) -> Floats:
    """The powers of p(slope · x + shift)."""
    line, result = np.stack([shift, slope]), powers[-1:]
    for coefficient in powers[-2::-1]:
        result = times(result, line)
        result[0] += coefficient
    return result


def trimmed(powers: Floats, negligible: Floats) -> Floats:
    """`powers` without the highest ones, where those are negligible in every polynomial."""
    felt = (np.abs(powers) > negligible).reshape(len(powers), -1).any(axis=1)
    return np.ascontiguousarray(powers[: np.flatnonzero(felt).max(initial=0) + 1])
