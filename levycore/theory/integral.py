"""Integrals of weights over ambit sets: the one computation behind every moment."""

import dataclasses
from collections.abc import Sequence
from functools import partial
from itertools import product

import numpy as np

from levycore._support.arrays import (
    Floats,
    Ints,
    chunks,
    cyclic_distance,
    distinct,
    sums,
    wrapped,
)
from levycore.formula.formula import naming_poles
from levycore.numerics import quadrature
from levycore.process.terms import Term
from levycore.theory.around import Integrand, Point
from levycore.theory.circles import circles
from levycore.theory.few_angles import interpolated, is_smooth_in_direction
from levycore.theory.harmonics import series_covariance, series_mean
from levycore.theory.nested import nested
from levycore.theory.overlap import overlap_integrals
from levycore.theory.panels import Panels, by_time_and_place, density_at, panels

_BATCH = 100_000


def point(t: Floats, phi: Floats, gain: Floats | None = None) -> Point:
    return Point(t, wrapped(phi), np.ones(t.size) if gain is None else gain)


def ambit_integral(terms: Sequence[Term], points: Sequence[Point], integrand: Integrand) -> Floats:
    """∫∫ integrand dθ ds, for each of the tuples of points."""
    size = points[0].t.size
    if size > _BATCH:
        batches = ([p.take(np.arange(size)[part]) for p in points] for part in chunks(size, _BATCH))
        return np.concatenate([ambit_integral(terms, batch, integrand) for batch in batches])
    if not size:
        return np.zeros(0)
    variables = integrand.uses.union(*(t.shape_uses for t in terms))
    isotropic = variables.isdisjoint({"theta", "phi"})
    # Angles or lags that differ by rounding alone are one; a pole in d would tell them apart.
    origin = points[0].phi
    points = [
        p._replace(phi=np.where(abs(p.phi - origin) < 2e-15 * abs(origin), origin, p.phi))
        for p in points
    ]
    if isotropic and len(points) <= 2:
        lags = [cyclic_distance(p.phi, points[0].phi) for p in points]
        points = [p._replace(phi=_rounded(lag)) for p, lag in zip(points, lags, strict=True)]
    columns = [p.t for p in points] + [c for p in points for c in p[1:] if c.min() != c.max()]
    first, number = distinct(*columns)
    points = [p.take(first) for p in points]
    first, owner = distinct(*(p.t for p in points))
    times = [p.t[first] for p in points]

    total = np.zeros(owner.size)
    # A product of weights is a sum over the ways to take one term from each.
    ways = (
        [[terms] * len(points)]
        if integrand.combine
        else product(*[[[t] for t in terms]] * len(points))
    )
    for kernels in ways:
        for group in panels(kernels, times, integrand.overlap_only):
            chosen = np.flatnonzero(np.isin(owner, group.owner))
            subset = [p.take(chosen) for p in points]
            with naming_poles([*(term.weight for term in terms), *integrand.formulas]):
                total[chosen] += _over(group, times, owner[chosen], subset, integrand, isotropic)
    return total[number]


def _rounded(lag: Floats) -> Floats:
    return np.where(lag > 1e-4, np.minimum(np.round(lag, 13), np.pi), lag)


def _over(
    group: Panels,
    times: list[Floats],
    owner: Ints,
    points: list[Point],
    integrand: Integrand,
    isotropic: bool,
) -> Floats:
    """The integral over one group of panels, by the quickest method that applies."""
    terms = [term for kernel in group.terms for term in kernel]
    pair = isotropic and len(points) == 2 and integrand.overlap_only
    pair = pair and all((p.gain == 1).all() for p in points)
    linear_series = not integrand.combine and any(term.series for term in terms)
    lag = points[-1].phi
    if pair and len(terms) == 2 and not any(term.shape_uses for term in terms):
        group = group.cut_at_features(integrand.formulas)
        return overlap_integrals(partial(_flat_profile, terms, times, integrand), group, owner, lag)
    if pair and linear_series:
        return series_covariance(group, integrand.density, owner, lag)
    if isotropic and len(points) == 1 and linear_series:
        return points[0].gain * series_mean(group, integrand.density, owner)
    found = None
    if pair:
        found = _from_few_lags(group, times, owner, lag, integrand)
    elif not isotropic and all(((p.phi == lag) & (p.gain == 1)).all() for p in points):
        found = _from_few_directions(group, times, owner, lag, integrand)
    return _by_quadrature(group, owner, points, integrand) if found is None else found


def _flat_profile(
    terms: list[Term], times: list[Floats], integrand: Integrand, s: Floats, owner: Ints
) -> tuple[Floats, Floats, Floats]:
    """The integrand within the overlap of two flat terms, and their half-widths."""
    a, b = (term.width(t[owner], s) for term, t in zip(terms, times, strict=True))
    felt = np.minimum(a, b) > 0
    heights = [term.amplitude(t[owner], s) * felt for term, t in zip(terms, times, strict=True)]
    return integrand.of(heights, s), a, b


def _from_few_lags(
    group: Panels, times: list[Floats], owner: Ints, lag: Floats, integrand: Integrand
) -> Floats | None:
    """If one weight is a Fourier series, the integral is a short cosine series in the lag."""
    series = [[term.series for term in kernel if term.series] for kernel in group.terms]
    smooth = [
        found
        for found, kernel in zip(series, group.terms, strict=True)
        if found and len(found) == len(kernel)
    ]
    if not smooth:
        return None

    def at(which: Ints, lags: Floats) -> Floats:
        points = [point(times[0][which], 0 * lags), point(times[1][which], lags)]
        return _by_quadrature(group, which, points, integrand)

    return interpolated(at, owner, lag, 10 * max(each.last for each in smooth[0]) + 2, even=True)


def _from_few_directions(
    group: Panels, times: list[Floats], owner: Ints, phi: Floats, integrand: Integrand
) -> Floats | None:
    """A moment at one direction φ, if the formulas change only gently around the circle."""
    formulas = [*(term.weight for kernel in group.terms for term in kernel), *integrand.formulas]
    if not is_smooth_in_direction(formulas, max(float(t.max()) for t in times)):
        return None

    def at(which: Ints, angles: Floats) -> Floats:
        return _by_quadrature(group, which, [point(t[which], angles) for t in times], integrand)

    return interpolated(at, owner, phi, 5, even=False)


def _by_quadrature(group: Panels, owner: Ints, points: list[Point], integrand: Integrand) -> Floats:
    terms = [term for kernel in group.terms for term in kernel]
    in_place = by_time_and_place(integrand.density)[1]
    around = dataclasses.replace(integrand, density=in_place).uses.union(
        *(t.width_uses | t.shape_uses for t in terms)
    )
    if integrand.combine:
        around = around.union(*(term.amplitude_uses for term in terms))
    if "s" in around:
        return nested(group, owner, points, integrand)
    return _separated(group, owner, points, integrand, "t" in around)


def _separated(
    group: Panels, owner: Ints, points: list[Point], integrand: Integrand, changes_with_t: bool
) -> Floats:
    """The product of an integral along time and one around the circle."""
    in_time, in_place = by_time_and_place(integrand.density)
    members = [(i, term) for i, kernel in enumerate(group.terms) for term in kernel]
    fine, nonlinear = group.cut_at_features(in_time, profiles=False), bool(integrand.combine)

    def along(s: Floats, at: Ints) -> Floats:
        value = density_at(in_time, s)
        for i, term in [] if nonlinear else members:
            value *= term.amplitude(fine.times[i][at, None], s)
        return value

    # A long panel's error can look small by chance, and here a stricter test costs little.
    with quadrature.tolerance(0.03 * quadrature.current_tolerance()):
        parts = quadrature.integrate(along, fine.start, fine.end, fine.owner)
    lengths = sums(fine.owner, parts, int(owner.max()) + 1)[owner]
    felt = np.flatnonzero(lengths)
    if not felt.size:
        return lengths
    points = [point.take(felt) for point in points]
    first, number = distinct(*(c for point in points for c in point[0 if changes_with_t else 1 :]))
    middles = (group.start + group.end)[np.searchsorted(group.owner, owner[felt[first]])] / 2
    angular, some = (
        dataclasses.replace(integrand, density=in_place),
        [p.take(first) for p in points],
    )
    lengths[felt] *= circles(members, some, middles[:, None], angular, nonlinear)[0, number, 0]
    return lengths
