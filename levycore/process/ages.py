"""The ages t − s of the noise that matters to a term, which say how fine its clock must be."""

import math

import numpy as np

from levycore._support.arrays import Floats
from levycore.formula import Formula, probing
from levycore.formula.algebra import AGE
from levycore.formula.tree import TIMES
from levycore.numerics import poles
from levycore.process.terms import Term

# A weight is tried at these shares of the greatest age, down to the last digit and beyond.
_AGES = 2.0 ** -np.arange(64)


def greatest_depth(term: Term, horizon: float) -> float:
    """Find the greatest age that a window holds at any time up to `horizon`."""
    if not horizon:
        return 0.0
    peaks = term.depth.cuts("t", np.zeros(1), np.full(1, horizon), with_turns=True).x
    t = np.append(peaks[peaks > 0], horizon * _AGES)
    return min(float(term.depth(t=t).max()), horizon)


def _sizes(factor: Formula, ages: Floats) -> Floats:
    """Give the size of a function of the age t − s, or NaN where it is undefined."""
    with np.errstate(all="ignore"):
        return np.asarray(np.abs(factor.tree.evaluate({"t": ages, "s": 0.0})))


def lifetime(term: Term, oldest: float) -> float:
    """Find an age from which the weight is 0 up to `oldest`, as exp(s − t) is from 745 on."""
    least, ages = oldest, oldest * _AGES
    for factor in term.weight.factors_of_age:
        if vanished := int(np.argmax(_sizes(factor, ages) != 0)):
            # Past its last feature a formula is analytic, so it hides nothing between the ages.
            features = factor.features(oldest).positions.get(AGE, np.zeros(0))
            least = min(least, max(ages[vanished - 1], 2 * features.max(initial=0)))
    return least


def typical_age(term: Term, oldest: float, t: float) -> float:
    """Estimate the age of the noise that makes up most of the variance at the time t."""
    ages = oldest * _AGES
    sizes = np.ones(ages.size)
    for factor in term.weight.factors_of_age:
        sizes = sizes * _sizes(factor, ages)
    if term.weight.calls_python and term.weight.uses >= TIMES:
        # The function sees an age as a difference of times, so the least ages are all rounding.
        ages = ages[ages > 100 * math.ulp(abs(term.weight.origin) + abs(t))]
        if not ages.size:
            return oldest
        sizes = np.abs(probing.by_age(term.weight.tree, t, ages))
    with np.errstate(all="ignore"):
        shares = np.nan_to_num(sizes**2 * ages, posinf=0)
    # A pole that the set or the rate form tames has its largest share at the very least age.
    tamed = np.argmax(shares) == ages.size - 1
    return oldest if tamed else float(ages[np.argmax(shares >= shares.max() / 2)])


def has_pole_in_age(term: Term, oldest: float, t: float, spacing: float) -> bool:
    """Tell whether the weight has a pole in t − s, on a clock whose numbers have this `spacing`."""
    if term.weight.calls_python and term.weight.uses >= TIMES:
        sizes = np.abs(probing.by_age(term.weight.tree, t, spacing * poles.CLOSE_BY))
        return bool(poles.grows(sizes[None])[0])
    ages = np.zeros(1), np.full(1, oldest)
    return any(f.poles("t", *ages, s=np.zeros(1))[1].size for f in term.weight.factors_of_age)
