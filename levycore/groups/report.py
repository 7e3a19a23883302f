"""A comparison of groups in words and in tables."""

import textwrap
from typing import TYPE_CHECKING

import numpy as np

from levycore._support.numerals import time_text
from levycore._support.stored import as_cell
from levycore.groups.comparison import SIGNIFICANCE, GroupComparison
from levycore.groups.measures import titles

if TYPE_CHECKING:
    import pandas

_WIDTH = 100
_MOST_NAMED = 4


def csv_of(table: "pandas.DataFrame") -> str:
    return str(table.map(lambda v: as_cell(v) if isinstance(v, str) else v).to_csv(index=False))


def lines(result: GroupComparison) -> list[str]:
    """The groups' means and the tests, by statistic; then the outliers and the method."""
    found, title = [], titles(result.data.units)
    for statistic, tests in result.tests.groupby("statistic", sort=False):
        means = (
            result.objects.groupby("group", sort=False)[statistic].mean().drop("", errors="ignore")
        )
        found.append(f"{title[statistic]}: " + ", ".join(f"{g} {v:.4g}" for g, v in means.items()))
        pairs = tests["first"] + " − " + tests["second"]
        for pair, test in zip(pairs, tests.itertuples(), strict=True):
            interval = f"({test.low:.3g} to {test.high:.3g})"
            found.append(
                f"  {pair:<{pairs.str.len().max()}}  {test.difference:>9.3g}  {interval:<24}  "
                f"p = {test.p:.2g}{'  differs' * (test.p < SIGNIFICANCE)}"
            )
    if outliers := outlier_sentences(result):
        found += ["", "Outliers, which are all still in the tests", *(f"  {o}" for o in outliers)]
    return [*found, "", *textwrap.wrap(" ".join([result.method, *result.notes]), _WIDTH)]


def outlier_sentences(result: GroupComparison) -> list[str]:
    """One sentence for each reason and time, with the objects that it is about."""
    data, found = result.data, []
    dates = dict(zip(data.times, getattr(data, "dates", ()), strict=False))
    for (why, time), rows in result.outliers.groupby(["why", "time"], sort=False, dropna=False):
        who = ", ".join(rows.object) if len(rows) <= _MOST_NAMED else f"{len(rows)} objects"
        when = (
            ""
            if np.isnan(time)
            else f" at {dates.get(time) or f't = {time_text(time, data.times)}'}"
        )
        found.append(f"{who}{when}. {why}")
    return found


def sample_size_sentence(
    result: GroupComparison, statistic: str, difference: float, power: float
) -> str:
    count = result.sample_size(statistic, difference, power)
    return (
        f"To find a difference of {difference:g} in {statistic} with a chance of {power:.0%}, "
        f"each group needs {count:,} objects."
    )
