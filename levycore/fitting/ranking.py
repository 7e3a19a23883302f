"""Which of several fitted models the data favour."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from levycore._support.steps import Cancel, Progress, Steps, finish, part
from levycore.bases import PAPER_KINDS
from levycore.errors import InputError, shown
from levycore.fitting.diagnostics import Diagnostics
from levycore.fitting.estimate import fit_steps
from levycore.fitting.procedure import Options, fitted
from levycore.fitting.result import Fit
from levycore.fitting.starts import STARTS
from levycore.profiles import Profiles

_JUMPS = [kind for kind in PAPER_KINDS if kind != "gaussian"]


@dataclass(frozen=True, eq=False)
class Ranked:
    """`score` is 0 for the best, and is read as a difference in an information criterion."""

    fit: Fit
    diagnostics: Diagnostics
    score: float

    def __repr__(self) -> str:
        return f"<{self.fit.title}: score {self.score:.1f}. {self.diagnostics.sentence}>"


def rank(fits: Iterable[Fit], *, progress: Progress = None, cancel: Cancel = None) -> list[Ranked]:
    """Order fits to the same data, best first.

    The score is the surprise of the data's spectrum, memory, roughness and tails under a model's
    simulations, plus 4 for each free parameter. Unlike a Gaussian likelihood it tells bases apart.

    Parameters
    ----------
    fits
        Results of `fit`.
    progress, cancel
        As for `fit`.

    Returns
    -------
    list of Ranked
        Each has a `fit`, its `diagnostics` and its `score`. The best has 0, and a difference
        under 4 is a tie.

    Examples
    --------
    >>> narrow, wide = (lv.Model(lv.Gaussian(), lv.Kernel(w, 4), trend=30) for w in (0.2, 0.8))
    >>> data = wide.simulate([10], n_angles=30, size=5)
    >>> rank([lv.fit(narrow, data), lv.fit(wide, data)])[0].fit.model == wide
    True
    """
    return finish(_rank_steps(list(fits)), progress, cancel)


def rank_starts(
    data: Profiles, *, progress: Progress = None, cancel: Cancel = None
) -> list[Ranked]:
    """Fit every ready model with Gaussian noise, and the best with three jump bases; rank them.

    Parameters
    ----------
    data
        Outlines from `read_outlines`, or a simulation.
    progress, cancel
        As for `fit`.

    Returns
    -------
    list of Ranked
        As from `rank`.

    Examples
    --------
    >>> data = lv.Model(lv.Gaussian(), lv.Kernel(0.4, 4), trend=30).simulate([10], 24, size=20)
    >>> rank_starts(data)[0].fit.name  # doctest: +SKIP
    'arcs'
    """
    return finish(rank_starts_steps(data), progress, cancel)


def rank_starts_steps(data: Profiles) -> Steps[list[Ranked]]:
    """`rank_starts` as a generator, which yields the share done and returns the result."""
    share = 1 / (len(STARTS) + len(_JUMPS))
    entries: dict[tuple[str, str], Ranked] = {}
    refusals: list[InputError] = []

    def enter(name: str, kind: str, steps: Steps[Fit]) -> Steps[None]:
        done = share * (len(entries) + len(refusals))
        try:
            fit = yield from part(steps, done, done + share / 2)
            entries[name, kind] = yield from part(_judged(fit), done + share / 2, done + share)
        except InputError as error:
            # One model may refuse what the others take, as a log form does a radius of 0.
            refusals.append(error)

    for name in STARTS:
        yield from enter(name, "gaussian", fit_steps(name, data))
    if not entries:
        raise refusals[0]
    best = min(entries.values(), key=lambda entry: entry.score).fit
    for kind in _JUMPS:
        steps = fitted(best.with_noise(kind), Options(data, best.centring))
        yield from enter(best.title, kind, steps)
    return _ordered(list(entries.values()))


def _rank_steps(fits: Sequence[Fit]) -> Steps[list[Ranked]]:
    entries = []
    for fit in fits:
        if not isinstance(fit, Fit):
            raise InputError("fits", f"must be results of fit, not {shown(fit)}")
        if not np.array_equal(fit.data.radius, fits[0].data.radius):
            raise InputError("fits", "must all be fits to the same data")
        if fit.centring != fits[0].centring:
            raise InputError("fits", "must all assume the same centring")
    last_order = min((fit.orders[1] for fit in fits), default=0)
    for i, fit in enumerate(fits):
        entries.append(
            (yield from part(_judged(fit, last_order), i / len(fits), (i + 1) / len(fits)))
        )
    return _ordered(entries)


def _judged(fit: Fit, last_order: int | None = None) -> Steps[Ranked]:
    diagnostics = yield from fit.diagnose_steps(last_order=last_order)
    return Ranked(fit, diagnostics, fit.score(diagnostics))


def _ordered(entries: list[Ranked]) -> list[Ranked]:
    entries = sorted(entries, key=lambda entry: entry.score)
    return [replace(entry, score=entry.score - entries[0].score) for entry in entries]
