"""How well an estimate agrees with theory, and whether it is precise enough to stop."""

from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import Floats
from levycore.estimators.jackknife import GROUPS, Estimate, ratio

# Strict, because the test is looked at again after every batch.
SIGNIFICANCE = 0.001
_FLIPS = 4095
# Products of radii are skewed. Until the estimate is this precise, their group means are too
# far from symmetric for the test.
_JUDGING_PRECISION = 0.15
_FEWEST_TO_STOP = 100
_THEORY_ACCURACY = 1e-5


@dataclass(frozen=True)
class Agreement:
    """`p_value` is the chance of a gap this large, over all cells together, if theory is right.

    `inside` is the share of cells whose 95% interval holds the theory. `precision` is half that
    interval as a share of the value, in the cell where theory is largest. `settled` says that it
    has reached the target.
    """

    count: int
    p_value: float
    inside: float
    precision: float
    settled: bool
    remark: str = ""

    @property
    def verdict(self) -> Literal["early", "agrees", "differs"]:
        if self.count < GROUPS or self.precision > _JUDGING_PRECISION:
            return "early"
        return "differs" if self.p_value < SIGNIFICANCE else "agrees"

    @property
    def sentence(self) -> str:
        """The verdict in plain words, and then any `remark`."""
        return f"{self._finding()} {self.remark}".rstrip()

    def _finding(self) -> str:
        runs = f"{self.count:,} realisation{'s' * (self.count != 1)}"
        if self.verdict == "early":
            reached = f" (±{self.precision:.0%})" if self.precision < 1 else ""
            return f"Too early to tell after {runs}{reached}."
        if self.verdict == "differs":
            return f"Simulation and theory differ by more than chance explains, after {runs}."
        if self.precision < _THEORY_ACCURACY:
            return f"Simulation matches theory exactly after {runs}: nothing is random here."
        return (
            f"Simulation agrees with theory: ±{self.precision:.1%} after {runs}, "
            f"and {self.inside:.0%} of the 95% bands hold the theory."
        )


def agreement(estimate: Estimate, theory: ArrayLike, target: float = 0.025) -> Agreement:
    """Compare all cells of `estimate` with `theory`. `target` is the precision that is enough."""
    expected = np.broadcast_to(np.asarray(theory, dtype=np.float64), estimate.value.shape).ravel()
    value, margin = estimate.value.ravel(), estimate.margin.ravel()
    peak = np.abs(expected).argmax()
    unit = abs(expected[peak]) or 1.0
    gap = value - expected
    gap[np.abs(gap) <= 1e-12 * unit] = 0

    # A cell in which every realisation gave the same number says nothing about chance.
    fixed = margin <= 1e-12 * unit
    wrong = np.abs(gap) > np.where(fixed, _THEORY_ACCURACY * np.abs(expected), margin)
    if fixed[peak]:
        # If it is also wrong, the radius rests on a rare jump that has not yet been seen.
        precision = np.inf if wrong[peak] and expected[peak] else 0.0
    else:
        # An estimate that has missed the rare large values is too small, and so is its margin.
        precision = margin[peak] / (min(unit, abs(value[peak])) or unit if expected[peak] else 1)

    sizes = estimate.sizes / estimate.count
    shares = estimate.shares.reshape(sizes.size, -1)
    gaps = (shares + np.outer(sizes, gap - shares.sum(axis=0))) / unit
    p_value = _sign_flip_test(gaps[:, ~fixed], np.abs(expected[~fixed]) / unit)
    return Agreement(
        count=estimate.count,
        p_value=p_value,
        inside=float(1 - wrong[~fixed].mean()) if not fixed.all() else float(1 - wrong.mean()),
        precision=float(precision),
        settled=bool(estimate.count >= _FEWEST_TO_STOP and precision <= target),
    )


def _sign_flip_test(gaps: Floats, weights: Floats) -> float:
    """The p-value of a sum of squared t-statistics, where `gaps[g]` is group g's part of the gap.

    If theory is right, each group's part is as likely to point the other way. Flipping whole
    groups keeps every dependence between cells. Cells count once evenly and once by `weights`,
    so that neither a narrow peak nor a wide plain hides the other.
    """
    gaps = ratio(gaps, np.sqrt(np.einsum("gc,gc->c", gaps, gaps)))
    form = np.zeros((len(gaps), len(gaps)))
    for gram in (gaps @ gaps.T, (gaps * weights) @ gaps.T):
        np.fill_diagonal(gram, 0)
        form += gram / (np.linalg.norm(gram) or 1.0)
    signs = _signs()[:, : len(gaps)]
    flipped = np.einsum("fg,fg->f", signs @ form, signs)
    return float(1 + np.count_nonzero(flipped >= form.sum() - 1e-9)) / (_FLIPS + 1)


@cache
def _signs() -> Floats:
    return np.random.default_rng(0).choice([-1.0, 1.0], (_FLIPS, GROUPS))
