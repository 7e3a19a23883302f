"""How well an estimate agrees with theory, and whether it is precise enough to stop."""

import math
from dataclasses import dataclass, field
from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import Floats
from levycore.estimators.jackknife import GROUPS, Estimate, ratio

# Strict, because the test is looked at again after every batch.
SIGNIFICANCE = 0.0005
# Products of radii are skewed. Until the estimate is this precise, their group means are too
# far from symmetric for the test.
JUDGING_PRECISION = 0.15
_FLIPS = 4095
_FEWEST_TO_STOP = 100
_THEORY_ACCURACY = 1e-5
# An error that rests on fewer groups than this comes from rare values. Gaussian groups give 11.
_FEWEST_TELLING_GROUPS = 5
_MOST_THINKABLE = 1e12
# A gap or an error below this share of the theory's peak is rounding.
_ROUNDING = 1e-12
# Sums of squares that differ by less than this are tied, and a tie counts for the theory.
_TIED = 1e-9
# A precision is capped here, so that its square stays finite.
_WORST_PRECISION = 1e100


@dataclass(frozen=True)
class Agreement:
    """The verdict on an estimate: whether it agrees with theory, and how precise it is.

    Attributes
    ----------
    count
        The number of realisations.
    p_value
        The chance of a gap this large, over all cells together, if theory is right.
    inside
        The share of cells whose 95% interval holds the theory.
    precision
        Half that interval as a share of the value, in the cell where theory is largest.
    settled
        Whether the precision has reached its target, so that sampling may stop.
    remark
        Words to add to `sentence`.
    needed
        About how many realisations a verdict takes. It is NaN where that cannot be told, and may
        be infinite.
    heavy_tailed
        Whether the model has rare large values, which slow the estimate down.

    Examples
    --------
    >>> from levycore.estimators import CovarianceCheck
    >>> model = lv.Model(lv.Gamma(1e-4, 0.01), lv.Kernel(0.4, 4))
    >>> check = CovarianceCheck(model, [10], 32).add(model.simulate([10], 32, size=200))
    >>> check.agreement()
    <Agreement: Too early to tell after 200 realisations: rare extremes call for about 500,000.>
    """

    count: int
    p_value: float
    inside: float
    precision: float
    settled: bool
    remark: str = ""
    needed: float = field(default=math.nan, compare=False)
    heavy_tailed: bool = False

    def __repr__(self) -> str:
        return f"<Agreement: {self.sentence}>"

    @property
    def verdict(self) -> Literal["early", "agrees", "differs"]:
        """One word. It is "early" until there are 32 realisations and a precision of 15%."""
        if self.count < GROUPS or self.precision > JUDGING_PRECISION:
            return "early"
        return "differs" if self.p_value < SIGNIFICANCE else "agrees"

    @property
    def sentence(self) -> str:
        """The verdict as one plain statement, and then any `remark`."""
        return f"{self._finding()} {self.remark}".rstrip()

    @property
    def details(self) -> str:
        """The figures behind the verdict, in words."""
        if self.verdict == "early":
            reached = f"is ±{self.precision:.0%}" if self.precision < 1 else "is over ±100%"
            cause = " Until the rare large values have come, estimates tend to fall short."
            return (
                f"A verdict needs {GROUPS} realisations and a margin of error of "
                f"±{JUDGING_PRECISION:.0%} at the peak. The margin {reached} so far."
            ) + cause * self.heavy_tailed
        chance = f"{self.p_value:.0%}" if self.p_value >= 0.01 else f"{self.p_value:.2%}"
        return (
            f"If theory is right, the chance of so large a gap is {chance}; below "
            f"{SIGNIFICANCE:.2%} the two are said to differ. Theory lies inside the 95% band at "
            f"{self.inside:.0%} of the points. Neighbouring points stray together, so that "
            "share swings widely and is no test."
        )

    def _finding(self) -> str:
        drawn = f"{self.count:,} realisation{'s' * (self.count != 1)}"
        if self.verdict == "early":
            return f"Too early to tell after {drawn}{self._outlook()}."
        if self.verdict == "differs":
            return f"Simulation and theory differ by more than chance explains, after {drawn}."
        if self.precision < _ROUNDING:
            return f"Simulation matches theory exactly after {drawn}: nothing is random here."
        margin = f"{self.precision:.1%}" if self.precision >= 0.001 else "0.1%"
        return f"Simulation agrees with theory, to ±{margin} after {drawn}."

    def _outlook(self) -> str:
        if not self.needed > self.count:
            return ""
        lead = "rare extremes call for" if self.heavy_tailed else "it takes"
        return f": {lead} {_roughly(self.needed)}"


def _roughly(count: float) -> str:
    if count >= _MOST_THINKABLE:
        return "more than could ever be drawn"
    step = 10 ** math.floor(math.log10(count) - 0.5)
    count = math.ceil(count / step) * step
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if count >= size:
            return f"about {count / size:,g} {word}"
    return f"about {count:,.0f}"


def agreement(estimate: Estimate, theory: ArrayLike, target: float = 0.025) -> Agreement:
    """Hold all cells of an estimate against theory, in one test.

    Parameters
    ----------
    estimate
        What an estimator or a check gives.
    theory
        The values that it should have. They broadcast to its shape.
    target
        The precision at which the estimate counts as settled.

    Returns
    -------
    Agreement
        The verdict, with its figures.

    Examples
    --------
    >>> from levycore.estimators import MomentEstimator, agreement
    >>> model = lv.Model(lv.Gaussian(), lv.Kernel(0.25, 4))
    >>> variance = MomentEstimator().add(model.simulate([2, 10], 60, size=300)).variance()
    >>> agreement(variance, [1, 2]).verdict, agreement(variance, [1, 2.5]).verdict
    ('agrees', 'differs')
    """
    expected = np.broadcast_to(np.asarray(theory, dtype=np.float64), estimate.value.shape).ravel()
    value, seen = estimate.value.ravel(), estimate.seen_error.ravel()
    shares, count = estimate.shares.reshape(estimate.sizes.size, -1), estimate.count
    peak = np.abs(expected).argmax()
    unit = abs(expected[peak]) or 1.0
    gap = value - expected
    gap[np.abs(gap) <= _ROUNDING * unit] = 0

    if estimate.least_error is not None:
        least = np.broadcast_to(estimate.least_error, estimate.value.shape).ravel()
    else:
        # With no model to ask, a shortfall may be chance if a few groups make all of the error.
        short = abs(value[peak]) < abs(expected[peak]) and _rests_on_few(shares[:, peak])
        least = np.abs(gap) / 2 * short
    error = np.maximum(seen, least)

    # A cell in which every realisation gave the same number says nothing about chance.
    fixed = error <= _ROUNDING * unit
    wrong = np.abs(gap) > np.where(fixed, _THEORY_ACCURACY * np.abs(expected), estimate.t * error)
    if fixed[peak]:
        # If it is also wrong, the radius rests on a rare jump that has not yet been seen.
        precision = np.inf if wrong[peak] and expected[peak] else 0.0
    else:
        # An estimate that has missed the rare large values is too small, and so is its margin.
        size = min(unit, abs(value[peak])) or unit if expected[peak] else 1
        precision = estimate.t * max(seen[peak] / size, least[peak] / unit)

    gaps = (shares + np.outer(estimate.sizes / count, gap - shares.sum(axis=0))) / unit
    unseen = np.sign(gap) * np.sqrt((error / unit) ** 2 - (seen / unit) ** 2)
    p_value = _sign_flip_test(gaps[:, ~fixed], unseen[~fixed], np.abs(expected[~fixed]) / unit)
    told = np.isfinite(precision) and (estimate.least_error is not None or not least[peak])
    at_large_count = min(precision * 2 / estimate.t, _WORST_PRECISION)
    return Agreement(
        count=count,
        p_value=p_value,
        inside=float(1 - wrong[~fixed].mean()) if not fixed.all() else float(1 - wrong.mean()),
        precision=float(precision),
        settled=bool(count >= _FEWEST_TO_STOP and precision <= target),
        needed=max(GROUPS, count * (at_large_count / JUDGING_PRECISION) ** 2) if told else math.nan,
    )


def _rests_on_few(shares: Floats) -> bool:
    squares = ratio(shares, np.abs(shares).max()) ** 2
    return bool(squares.sum() ** 2 < _FEWEST_TELLING_GROUPS * (squares**2).sum())


def _sign_flip_test(gaps: Floats, unseen: Floats, weights: Floats) -> float:
    """The p-value of a sum of squared t-statistics, where `gaps[g]` is group g's part of the gap.

    If theory is right, each group's part is as likely to point the other way. Flipping whole
    groups keeps every dependence between cells. `unseen` is the error that no group has shown yet,
    which joins each flip with a Gaussian factor. Cells count once evenly and once by `weights`,
    so that neither a narrow peak nor a wide plain hides the other. The peak counts once more by
    itself, as an error of scale shows best there.
    """
    groups = np.arange(1, len(gaps) + 1)
    parts = np.vstack([unseen, gaps])
    parts = ratio(parts, np.sqrt(np.einsum("gc,gc->c", parts, parts)))
    form = np.zeros((len(parts), len(parts)))
    peak = parts[:, np.argsort(weights)[-1:]]
    for gram in (parts @ parts.T, (parts * weights) @ parts.T, peak @ peak.T):
        gram[groups, groups] = 0
        form += gram / (np.linalg.norm(gram) or 1.0)
    factors = _factors()[:, : len(parts)]
    flipped = np.einsum("fg,fg->f", factors @ form, factors)
    return float(1 + np.count_nonzero(flipped >= form[1:, 1:].sum() - _TIED)) / (_FLIPS + 1)


@cache
def _factors() -> Floats:
    """For each flip, a Gaussian number and then a sign for each group."""
    rng = np.random.default_rng(0)
    signs = rng.choice([-1.0, 1.0], (_FLIPS, GROUPS))
    return np.column_stack([rng.standard_normal(_FLIPS), signs])
