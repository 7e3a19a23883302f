"""Moments of the radius R, from those of the field X.

In a linear form R = factor · (offset + X), so Cov(R₁, R₂) = factor₁ · factor₂ · Cov(X₁, X₂). In a
log form R = factor · exp(offset + X), so with K(X) = log E exp(X),

    E R = factor · exp(offset + K(X)),
    Cov(R₁, R₂) = E R₁ · E R₂ · (exp(K(X₁ + X₂) − K(X₁) − K(X₂)) − 1)    (16).
"""

import math
from functools import cache
from itertools import product

import numpy as np

from levycore._support.arrays import Floats, distinct
from levycore._support.limits import MAX_MOMENT_ORDER
from levycore.errors import InputError, LimitError
from levycore.process.process import Process
from levycore.theory.field import Field, TotalField
from levycore.theory.integrand import Point, point


def field_of(process: Process, *times: Floats) -> TotalField:
    """Make the field X of a process, for any times up to the last of these."""
    terms = process.terms_until(*times)
    return TotalField(tuple(Field(part, terms) for part in process.parts))


def _mean(process: Process, field: TotalField, at: Point) -> Floats:
    inside = process.offset(at.t, at.phi)
    if process.logarithmic:
        return np.asarray(process.factor(at.t, at.phi) * np.exp(inside + field.kumulant([at])))
    return process.factor(at.t, at.phi) * (inside + field.mean(at))


def mean(process: Process, t: Floats, phi: Floats) -> Floats:
    """Give E R_t(φ)."""
    return _mean(process, field_of(process, t), point(t, phi))


def _relative_covariance(
    process: Process, field: TotalField, first: Point, second: Point
) -> Floats:
    """Give the covariance, but for the factors of `_unit`."""
    if process.logarithmic:
        return np.expm1(field.cross_kumulant(first, second))
    return field.covariance(first, second)


def _unit(process: Process, field: TotalField, at: Point) -> Floats:
    """Give what a deviation is measured in: the factor, or in a log form the mean."""
    varying = [at.t] if process.isotropic else [at.t, at.phi]
    first, number = distinct(*varying)
    at = at.take(first)
    unit = _mean(process, field, at) if process.logarithmic else process.factor(at.t, at.phi)
    return unit[number]


def covariance(process: Process, t1: Floats, phi1: Floats, t2: Floats, phi2: Floats) -> Floats:
    """Give Cov(R_t1(φ1), R_t2(φ2))."""
    field, first, second = field_of(process, t1, t2), point(t1, phi1), point(t2, phi2)
    # The means come first, as their tables of a moving set serve the covariance too.
    units = _unit(process, field, Point(*map(np.append, first, second))).reshape(2, -1)
    return np.asarray(units[0] * _relative_covariance(process, field, first, second) * units[1])


def variance(process: Process, t: Floats, phi: Floats) -> Floats:
    """Give Var R_t(φ)."""
    field, at = field_of(process, t), point(t, phi)
    unit = _unit(process, field, at)
    return unit * _relative_covariance(process, field, at, at) * unit


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.zeros(above.shape), where=below != 0)


def correlation(process: Process, t1: Floats, phi1: Floats, t2: Floats, phi2: Floats) -> Floats:
    """Give Corr(R_t1(φ1), R_t2(φ2)), or 0 where either does not vary."""
    field, first, second = field_of(process, t1, t2), point(t1, phi1), point(t2, phi2)
    result = _relative_covariance(process, field, first, second)
    for at in (first, second):
        spread = np.sqrt(process.finite(_relative_covariance(process, field, at, at), "variance"))
        result = _ratio(result, spread * np.sign(process.factor(at.t, at.phi)))
    return np.clip(result, -1, 1)


def skewness(process: Process, t: Floats, phi: Floats) -> Floats:
    """Give the skewness of R_t(φ), or 0 where it does not vary."""
    field, at = field_of(process, t), point(t, phi)
    second = process.finite(_relative_covariance(process, field, at, at), "variance")
    if process.logarithmic:
        # E R³/m³ = (1 + second)³ · exp(excess), and the excess is 0 for a Gaussian basis.
        doubled = at._replace(gain=2 * at.gain)
        excess = 0 if field.gaussian else field.cross_kumulant(doubled, at) - 2 * np.log1p(second)
        third = (1 + second) ** 3 * np.expm1(excess) + second**2 * (second + 3)
    else:
        third = field.cumulant([at], [3])
    return _ratio(_ratio(third, second), np.sqrt(second)) * np.sign(process.factor(t, phi))


def mixed_moment(process: Process, t: Floats, phi: Floats, powers: Floats) -> Floats:
    """Give E Π R_{tᵢ}(φᵢ)^{powersᵢ}: (13) and (15) for the log forms, (14) for the others."""
    field = field_of(process, t)
    factors = process.factor(t, phi)
    if process.logarithmic:
        if ((factors < 0) & (powers != np.rint(powers))).any():
            raise InputError("powers", "must be whole numbers where the scale is negative")
        points = [point(t[[i]], phi[[i]], powers[[i]]) for i in range(t.size)]
        exponent = powers @ process.offset(t, phi) + field.kumulant(points)[0]
        return np.asarray(np.prod(factors**powers) * np.exp(exponent))
    if (powers < 0).any() or (powers != np.rint(powers)).any():
        raise InputError("powers", f"must be whole and not negative in the {process.form} form")
    if powers.sum() > MAX_MOMENT_ORDER:
        raise LimitError(
            "powers", f"sum to {powers.sum():g}, above the limit of {MAX_MOMENT_ORDER}"
        )
    points = [point(t[[i]], phi[[i]]) for i in range(t.size)]
    offsets = process.offset(t, phi)

    @cache
    def cumulant(orders: tuple[int, ...]) -> float:
        taken = np.flatnonzero(orders)
        if sum(orders) == 1:
            return float(offsets[taken[0]] + field.mean(points[taken[0]])[0])
        return float(field.cumulant([points[i] for i in taken], [orders[i] for i in taken])[0])

    @cache
    def moment(orders: tuple[int, ...]) -> float:
        """Sum over the other factors that share a cumulant with the first."""
        if not any(orders):
            return 1.0
        lead = np.eye(len(orders), dtype=int)[np.flatnonzero(orders)[0]]
        others = orders - lead
        return sum(
            math.prod(map(math.comb, others, joined))
            * cumulant(tuple(lead + joined))
            * moment(tuple(others - joined))
            for joined in product(*(range(n + 1) for n in others))
        )

    return np.asarray(np.prod(factors**powers) * moment(tuple(powers.astype(int))))
