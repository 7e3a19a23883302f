"""The polynomial through a panel's nodes, which stands in for a function there."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre, polynomial
from scipy.special import roots_jacobi

from levycore._support.arrays import TINY, Floats
from levycore.numerics.rounding import INSET, ROUNDING


class Rule(NamedTuple):
    """Lobatto's nodes on a panel, as `fractions` of its length, and `weights` that sum to 1.

    Having the ends catches what hides next to an edge. They are moved in by `INSET`, so that a
    formula is never evaluated on a jump or a pole. The `inner_weights` leave them out.
    `to_legendre` takes values at the nodes to the coefficients of their Legendre series.
    """

    fractions: Floats
    weights: Floats
    inner_weights: Floats
    to_legendre: Floats


def lobatto(order: int) -> Rule:
    """Make the rule with this many nodes."""
    last = 1 - 2 * INSET
    x = np.concatenate([[-last], roots_jacobi(order - 2, 1, 1)[0], [last]])
    x = (x - x[::-1]) / 2
    to_legendre = np.linalg.inv(legendre.legvander(x, order - 1))
    inner = np.concatenate([[0], to_legendre[0, 1:-1], [0]])
    return Rule((x + 1) / 2, to_legendre[0], inner, to_legendre)


# Polynomials are stored by their powers, which lose digits beyond this many nodes.
ORDER = 11
FOR_POLYNOMIALS = lobatto(ORDER)
FRACTIONS, WEIGHTS, _, TO_LEGENDRE = FOR_POLYNOMIALS
# The same nodes from −1 to 1, and the matrix that takes values there to powers of that variable.
NODES = 2 * FRACTIONS - 1
TO_POWERS = np.linalg.inv(np.vander(NODES, increasing=True))
# The error is read from this many last terms of the series: three pairs, as odd or even ones
# may vanish by symmetry.
LAST_TERMS = 6


def nodes(start: Floats, length: Floats, unit: float = 0.0, rule: Rule = FOR_POLYNOMIALS) -> Floats:
    """Place a row of nodes on each panel: clear of its ends, even if rounded like `unit`."""
    # NumPy's loops follow the order in memory, and are far quicker along the panels than along one.
    x: Floats = (rule.fractions[:, None] * length).T
    x += start[:, None]
    end = start + length
    inset = np.minimum(ROUNDING * (np.maximum(np.abs(start), np.abs(end)) + unit), length) / 2
    x[:, 0], x[:, -1] = np.maximum(x[:, 0], start + inset), np.minimum(x[:, -1], end - inset)
    if (short := np.flatnonzero((x[:, 1] < x[:, 0]) | (x[:, -2] > x[:, -1]))).size:
        x[short] = np.clip(x[short], x[short, :1], x[short, -1:])
    return x


def misfit(values: Floats) -> Floats:
    """Estimate how far the polynomial through values at the nodes is from their function."""
    last_pair = np.abs(values @ TO_LEGENDRE[-2:].T)
    return last_pair[..., 0] + last_pair[..., 1]


def tail_and_decay(last_terms: Floats) -> tuple[Floats, Floats]:
    """Give the size of a series' last pair of terms, and the ratio by which its pairs fall."""
    early, middle, tail = np.abs(last_terms[::2]) + np.abs(last_terms[1::2])
    return tail, np.minimum(np.maximum(tail / (middle + TINY), middle / (early + TINY)), 1)


def evaluate(powers: Floats, x: Floats) -> Floats:
    """Give Σ powers[n] · xⁿ, where each of the `powers` broadcasts with x."""
    return np.asarray(polynomial.polyval(x, powers, tensor=False))


def trimmed(powers: Floats, negligible: Floats) -> Floats:
    """Drop the highest `powers`, as far as they are negligible in every polynomial."""
    felt = (np.abs(powers) > negligible).reshape(len(powers), -1).any(axis=1)
    return np.ascontiguousarray(powers[: np.flatnonzero(felt).max(initial=0) + 1])
