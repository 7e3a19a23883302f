"""`compare`, and what it returns."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from levycore._support import limits
from levycore._support.arrays import Bools, Floats
from levycore._support.tables import choice
from levycore.errors import InputError, LimitError, shown
from levycore.groups.measures import LOBES, STATISTICS, summed_up
from levycore.groups.outliers import find_outliers
from levycore.profiles import Profiles, object_labels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SIGNIFICANCE = 0.05
_COLUMNS = ["statistic", "first", "second", "difference", "low", "high", "p"]
_ROUNDING = 1e-12
_FEWEST_ANGLES = 2 * LOBES.stop


def compare(data: Profiles) -> "GroupComparison":
    """Test whether groups of objects differ in size, growth, lobes or fractal dimension.

    Parameters
    ----------
    data
        Outlines with `groups`, as `read_outlines` gives them from a pattern, a sheet or a table.

    Returns
    -------
    GroupComparison
        The numbers of each object, the tests between each pair of groups, and any outliers.

    Examples
    --------
    >>> model = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 4), trend=30)
    >>> run = model.simulate([6, 8, 10], n_angles=36, size=12)
    >>> speeds = np.repeat([2, 3], 6)[:, None, None]
    >>> radius, groups = run.radius + speeds * run.times[:, None], ["slow"] * 6 + ["fast"] * 6
    >>> tests = lv.compare(lv.Profiles(run.times, radius, groups=groups)).tests
    >>> tests.statistic[tests.p < 0.05].tolist()
    ['size', 'growth']
    """
    return GroupComparison(data)


class GroupComparison:
    """The groups of a study side by side, as `compare` returns them.

    Attributes
    ----------
    objects
        A DataFrame with a row for each object, by name: its `group`, `size`, `growth`, `lobes` and
        `dimension`, in the data's units.
    tests
        A DataFrame with a row for each `statistic` and pair of groups. `difference` is the mean of
        `first` less that of `second`, with a 95% interval from `low` to `high`. `p` is adjusted
        over the whole table, and the intervals are not.
    outliers
        A DataFrame of the `object`, the `time` and `why`. The time is NaN for a whole object.
        They are all still in the tests: removing any is left to you.
    method, notes
        What was done, in sentences fit for a report; and what could not be compared.
    data
        The outlines.

    Examples
    --------
    >>> run = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 4), trend=30).simulate([6, 8], 36, size=8)
    >>> lv.compare(lv.Profiles(run.times, run.radius, groups=list("aaaabbbb")))
    <GroupComparison of a (4), b (4): no difference has an adjusted p below 0.05>
    """

    def __init__(self, data: Profiles) -> None:
        import pandas

        self.data, self._members = data, _members_of(data)
        self._statistics, names = summed_up(data), object_labels(data)
        index = pandas.Index(names, name="object")
        self.objects = pandas.DataFrame({"group": data.groups, **self._statistics}, index)
        self.tests = pandas.DataFrame(list(self._welch_tests()), columns=_COLUMNS)
        if self.tests.empty:
            raise InputError("data", "needs two groups with two or more objects that differ")
        self.tests["p"] = _holm(self.tests.p.to_numpy())
        rows = [
            (names[place], math.nan if frame is None else data.times[frame], why)
            for place, frame, why in find_outliers(data, self._members, self._statistics)
        ]
        self.outliers = pandas.DataFrame(rows, columns=["object", "time", "why"])
        self.notes = tuple(self._left_out())
        self.method = (
            "Each object was reduced to four numbers: its size (the area-equivalent radius, "
            "averaged over time), its growth (the least-squares slope of that radius on time), its "
            "lobes (the root mean square of the Fourier orders 3 to 8, as a share of the mean "
            "radius) and the fractal dimension of its outlines. Each pair of groups was compared "
            f"by Welch's t test, and the {len(self.tests)} p-values were adjusted by Holm's method."
        )

    def _samples(self, statistic: str) -> dict[str, Floats]:
        """The values of each group that has two or more."""
        values = self._statistics[statistic]
        found = {name: values[own & ~np.isnan(values)] for name, own in self._members.items()}
        return {name: sample for name, sample in found.items() if sample.size > 1}

    def _welch_tests(self) -> Iterator[tuple[Any, ...]]:
        from scipy.stats import ttest_ind

        for statistic in STATISTICS:
            for (first, a), (second, b) in itertools.combinations(
                self._samples(statistic).items(), 2
            ):
                if max(np.ptp(a), np.ptp(b)) > _ROUNDING * np.abs([*a, *b]).max():
                    # Moved to 0, a constant sample gives no warning of lost precision.
                    moved = a.mean() if np.ptp(a) < np.ptp(b) else b.mean()
                    test = ttest_ind(a - moved, b - moved, equal_var=False)
                    difference = a.mean() - b.mean()
                    ends = test.confidence_interval(1 - SIGNIFICANCE)
                    yield statistic, first, second, difference, *ends, test.pvalue

    def _left_out(self) -> Iterator[str]:
        if count := (self.objects.group == "").sum():
            yield f"Objects in no group are left out of the tests: {count}."
        for name, own in self._members.items():
            if own.sum() < 2:
                yield f"{name} has one object, and so cannot be tested."
        if self.data.times.size == 1:
            yield "One time shows nothing of growth."
        elif count := self.objects.growth.isna().sum():
            yield f"Objects with fewer than two outlines show no growth: {count}."

    def sample_size(self, statistic: str, difference: float, power: float = 0.8) -> int:
        """Find how many objects each of two groups needs in a next experiment.

        It is for one t test at the 5% level, with the spread that these groups have within them.

        Parameters
        ----------
        statistic
            "size", "growth", "lobes" or "dimension".
        difference
            The least difference between the groups' means that should be found, in its units.
        power
            The chance of finding it.

        Returns
        -------
        int
            The number of objects in each group.

        Examples
        --------
        >>> run = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 4), trend=30).simulate([6, 8], 36, size=8)
        >>> result = lv.compare(lv.Profiles(run.times, run.radius, groups=list("aaaabbbb")))
        >>> result.sample_size("growth", 0.1) > result.sample_size("growth", 0.3)
        True
        """
        samples = self._samples(choice("statistic", statistic, STATISTICS)).values()
        if not (freedom := sum(sample.size - 1 for sample in samples)):
            raise InputError("statistic", f"too few objects show their {statistic}")
        sd = math.sqrt(sum(sample.var() * sample.size for sample in samples) / freedom)
        gap, chance = (
            limits.finite_numbers("difference", difference),
            limits.finite_numbers("power", power),
        )
        if gap.ndim or gap == 0:
            raise InputError(
                "difference", f"must be one number that is not 0, not {shown(difference)}"
            )
        if chance.ndim or not SIGNIFICANCE < chance < 1:
            raise InputError("power", f"must be between 0.05 and 1, as 0.8 is, not {shown(power)}")
        return _objects_needed(sd / abs(float(gap)), float(chance))

    def figure(self) -> "Figure":
        """Draw the groups' growth curves, and a dot for each object under each statistic.

        Returns
        -------
        matplotlib.figure.Figure
            The figure, which `savefig` writes to a file.

        Examples
        --------
        >>> run = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 4), trend=30).simulate([6, 8], 36, size=8)
        >>> result = lv.compare(lv.Profiles(run.times, run.radius, groups=list("aaaabbbb")))
        >>> result.figure().savefig("groups.png")
        """
        from levycore.groups.figure import groups_figure  # Matplotlib is slow to import

        return groups_figure(self.data, self.objects)

    def __repr__(self) -> str:
        counts = [f"{name} ({own.sum()})" for name, own in self._members.items()]
        groups = ", ".join(counts) if len(counts) <= 6 else f"{len(counts)} groups"
        found = dict.fromkeys(self.tests.statistic[self.tests.p < SIGNIFICANCE])
        verdict = (
            f"they differ in {', '.join(found)}"
            if found
            else "no difference has an adjusted p below 0.05"
        )
        flagged = f"; {len(self.outliers)} outliers" * bool(len(self.outliers))
        return f"<GroupComparison of {groups}: {verdict}{flagged}>"


def _members_of(data: Profiles) -> Mapping[str, Bools]:
    """Mark the objects of each group, in the order in which the groups first appear."""
    if not isinstance(data, Profiles):
        raise InputError("data", f"must be Profiles, from read_outlines, not {shown(data)}")
    names = [name for name in dict.fromkeys(data.groups or ()) if name]
    if len(names) < 2:
        raise InputError(
            "data",
            f"has {'one group' if names else 'no groups'}; say which object is in which, with "
            "{group} in a pattern, or with a column called group in the sheet or the table",
        )
    if len(names) > limits.MAX_GROUPS:
        raise LimitError("data", f"{len(names)} groups are above the limit of {limits.MAX_GROUPS}")
    if (count := data.radius.shape[-1]) < _FEWEST_ANGLES:
        raise InputError("data", f"has {count} angles, and lobes need at least {_FEWEST_ANGLES}")
    return {name: np.array(data.groups) == name for name in names}


def _holm(p: Floats) -> Floats:
    """Adjust p-values so that they bound the chance of any false alarm in the table."""
    order, adjusted = np.argsort(p), np.empty(p.size)
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(p.size, 0, -1)), 1)
    return adjusted


def _objects_needed(spread: float, power: float) -> int:
    """The least n for which a two-sided t test has this power. `spread` is sd over difference."""
    from scipy.stats import nct, norm, t

    # The normal approximation is a little too low, so the search need only go up from it.
    needed = max(math.floor(2 * ((norm.isf(SIGNIFICANCE / 2) + norm.ppf(power)) * spread) ** 2), 2)
    for n in range(needed, needed + 10):
        critical, shift = t.isf(SIGNIFICANCE / 2, 2 * n - 2), math.sqrt(n / 2) / max(spread, 1e-3)
        if nct.sf(critical, 2 * n - 2, shift) >= power:
            break
    return n
