"""Adaptive quadrature of many integrals at once.

`scipy.integrate` refines all components of an integrand together. A covariance surface is
thousands of integrals that each bend somewhere else, so here each is refined on its own.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.special import roots_jacobi

from levycore._support.arrays import Floats, Ints
from levycore._support.budget import check_work
from levycore.errors import InputError, LimitError

ORDER = 11

# Lobatto nodes on [−1, 1]. Having the ends catches what hides next to an edge; they are moved in
# by a hair so that a formula is never evaluated on a jump or a pole.
NODES = np.concatenate([[-1 + 2e-9], roots_jacobi(ORDER - 2, 1, 1)[0], [1 - 2e-9]])
NODES = (NODES - NODES[::-1]) / 2
FRACTIONS = (NODES + 1) / 2
TO_LEGENDRE = np.linalg.inv(legendre.legvander(NODES, ORDER - 1))
WEIGHTS = TO_LEGENDRE[0]
_TAIL = TO_LEGENDRE[-2:].T.copy()
_INNER_WEIGHTS = np.concatenate([[0], WEIGHTS[1:-1], [0]])

_PARTS = 4
_MOST_LEVELS = 120
_BATCH = 3_000
_MOST_PANELS = 60_000

_tolerance: ContextVar[float] = ContextVar("tolerance", default=1e-8)


@contextmanager
def tolerance(relative: float) -> Iterator[None]:
    """Integrate to another relative tolerance in this thread; a plot needs no more than 1e-4."""
    token = _tolerance.set(relative)
    try:
        yield
    finally:
        _tolerance.reset(token)


def current_tolerance() -> float:
    return _tolerance.get()


class Sample(NamedTuple):
    """An integrand at the nodes of some panels.

    `values` is (components, panels, ORDER). Errors are judged against the integral of `magnitude`,
    which is (panels, ORDER). `doubt` is an error of the integrand's own finding, for each panel.
    `kept`, if given, goes to the leaves in place of `values`.
    """

    values: Floats
    magnitude: Floats
    doubt: Floats | float = 0.0
    kept: Floats | None = None


class Leaves(NamedTuple):
    """Panels on which an integrand is resolved, each a part of the interval numbered `interval`."""

    interval: Ints
    start: Floats
    length: Floats
    values: Floats
    magnitude: Floats


Integrand = Callable[[Floats, Ints], Floats | Sample]


def nodes(start: Floats, length: Floats) -> Floats:
    x: Floats = start[:, None] + length[:, None] * FRACTIONS
    x[:, 0] = np.maximum(x[:, 0], np.nextafter(start, np.inf))
    x[:, -1] = np.minimum(x[:, -1], np.nextafter(start + length, -np.inf))
    return x


def _sample(f: Integrand, start: Floats, length: Floats, interval: Ints, key: str) -> Sample:
    check_work()
    with np.errstate(over="ignore", invalid="ignore"):
        result = f(nodes(start, length), interval)
    sample = result if isinstance(result, Sample) else Sample(result[None], np.abs(result))
    if not sample.magnitude.max() < 1e300:
        raise InputError(key, "the values are too large to compute with; scale them down")
    return sample


def resolve(
    f: Integrand, start: Floats, end: Floats, owner: Ints | None = None, key: str = "kernel"
) -> Iterator[Leaves]:
    """Cut each interval into panels on which a polynomial stands in for `f`.

    `f(x, interval)` gets the nodes of some panels and the interval that each panel lies in.
    Intervals with one `owner` are parts of one integral; owners must not decrease.
    """
    owner = np.arange(start.size) if owner is None else owner
    settled = np.zeros(owner[-1] + 1 if owner.size else 0)
    first = np.flatnonzero(end > start)
    stack = [(first, start[first], (end - start)[first], 0)] if first.size else []
    while stack:
        interval, left, length, level = stack.pop()
        owners = owner[interval]
        if interval.size > _BATCH and owners[0] != owners[-1]:
            cut = np.searchsorted(owners, max(owners[interval.size // 2], owners[0] + 1))
            stack += [(interval[p], left[p], length[p], level) for p in (np.s_[cut:], np.s_[:cut])]
            continue
        if interval.size > _MOST_PANELS:
            raise LimitError(key, "a formula varies too fast to be integrated")
        values, magnitude, doubt, kept = _sample(f, left, length, interval, key)
        tail = np.abs(values @ _TAIL)
        error = length * ((tail[..., 0] + tail[..., 1]).max(axis=0) + doubt)
        size = length * (magnitude @ _INNER_WEIGHTS)
        local = owners - owners[0]
        scale = settled[owners] + np.bincount(local, size)[local]
        done = error <= _tolerance.get() * scale + 1e-300
        stuck = ~done & ((length < 2e-14 * np.abs(left)) | (level == _MOST_LEVELS))
        # An interval that began as a sliver has too few digits to tell a pole by.
        if (error[stuck] > 1e-3 * scale[stuck]).any() and level > 12:
            raise InputError(
                key,
                f"the integral does not converge near {left[stuck][0]:.6g}; a formula has a pole",
            )
        done |= stuck
        values = values if kept is None else kept
        settled[owners[0] : owners[-1] + 1] += np.bincount(local, size * done)
        if done.all():
            yield Leaves(interval, left, length, values, magnitude)
            continue
        yield Leaves(interval[done], left[done], length[done], values[:, done], magnitude[done])
        part = np.repeat(length[~done] / _PARTS, _PARTS)
        offsets = np.tile(np.arange(_PARTS), part.size // _PARTS) * part
        rest = np.repeat(interval[~done], _PARTS), np.repeat(left[~done], _PARTS) + offsets
        stack.append((*rest, part, level + 1))


def all_leaves(
    f: Integrand, start: Floats, end: Floats, owner: Ints | None = None, key: str = "kernel"
) -> Leaves | None:
    """The result of `resolve` in one piece; None if every interval is empty."""
    batches = list(resolve(f, start, end, owner, key))
    if not batches:
        return None
    interval, left, length, values, magnitude = zip(*batches, strict=True)
    joined = np.concatenate
    return Leaves(
        joined(interval), joined(left), joined(length), joined(values, 1), joined(magnitude)
    )


def integrals(
    f: Integrand, start: Floats, end: Floats, owner: Ints | None = None, key: str = "kernel"
) -> tuple[Floats, Floats]:
    """The integral of `f` over each interval, and that of its magnitude."""
    total, size = np.zeros(start.size), np.zeros(start.size)
    for leaves in resolve(f, start, end, owner, key):
        np.add.at(total, leaves.interval, leaves.length * (leaves.values[0] @ WEIGHTS))
        np.add.at(size, leaves.interval, leaves.length * (leaves.magnitude @ WEIGHTS))
    return total, size


def integrate(
    f: Integrand, start: Floats, end: Floats, owner: Ints | None = None, key: str = "kernel"
) -> Floats:
    return integrals(f, start, end, owner, key)[0]


def crossing(
    f: Callable[[Floats, Ints], Floats], a: Floats, b: Floats, fa: Floats, fb: Floats
) -> Floats:
    """Where each `f(x, number)` changes sign between a and b, by the Illinois method."""
    root = np.empty(a.size)
    at = np.arange(a.size)
    small = 1e-12 * np.abs(fa - fb) + 1e-300
    for step in range(200):
        # Every fourth step halves the bracket, so that a jump or a flat stretch ends too.
        x = (a + b) / 2 if step % 4 == 3 else b - fb * (b - a) / (fb - fa)
        root[at] = x
        fx = f(x, at)
        keep = (np.abs(fx) > small + 4e-16 * np.abs(x)) & (np.abs(b - a) > 1e-14 * np.abs(x))
        if not keep.any():
            break
        same = (fx > 0) == (fb > 0)
        a, fa = np.where(same, a, b)[keep], np.where(same, fa / 2, fb)[keep]
        at, b, fb, small = at[keep], x[keep], fx[keep], small[keep]
    return root
