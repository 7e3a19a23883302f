"""Which of several fitted models the data favour."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from levycore._support.checkpoint import Cancel, Progress, part, reporting
from levycore.bases import PAPER_KINDS
from levycore.errors import InputError, shown
from levycore.fitting.diagnostics import Diagnostics
from levycore.fitting.estimate import fit as fit_model
from levycore.fitting.posing import Options
from levycore.fitting.procedure import fitted
from levycore.fitting.result import TIE, Fit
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
        under 4 is a tie, which the model with fewer parameters wins.

    Examples
    --------
    >>> narrow, wide = (lv.Model(lv.Gaussian(), lv.Kernel(w, 4), trend=30) for w in (0.2, 0.8))
    >>> data = wide.simulate([10], n_angles=30, size=5)
    >>> rank([lv.fit(narrow, data), lv.fit(wide, data)])[0].fit.model == wide
    True
    """
    with reporting(progress, cancel):
        return _rank(list(fits))


def rank_starts(
    data: Profiles,
    *,
    growth: str | None = None,
    tracing_error: float | None = None,
    progress: Progress = None,
    cancel: Cancel = None,
) -> list[Ranked]:
    """Fit every ready model with Gaussian noise, and the best with three jump bases; rank them.

    Parameters
    ----------
    data
        Outlines from `read_outlines`, or a simulation.
    growth, tracing_error, progress, cancel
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
    with reporting(progress, cancel):
        return _rank_starts(data, growth, tracing_error)


def _rank_starts(data: Profiles, growth: str | None, error: float | None) -> list[Ranked]:
    share = 1 / (len(STARTS) + len(_JUMPS))
    entries: dict[tuple[str, str], Ranked] = {}
    refusals: list[InputError] = []

    def enter(name: str, kind: str, work: Callable[[], Fit]) -> None:
        done = share * (len(entries) + len(refusals))
        try:
            with part(done, done + share / 2):
                result = work()
            with part(done + share / 2, done + share):
                entries[name, kind] = _judged(result)
        except InputError as error:
            # One model may refuse what the others take, as a log form does a radius of 0.
            refusals.append(error)

    for name in STARTS:
        enter(name, "gaussian", partial(fit_model, name, data, growth=growth, tracing_error=error))
    if not entries:
        raise refusals[0]
    best = _ordered(list(entries.values()))[0].fit
    for kind in _JUMPS:
        work = partial(
            fitted, best._with_noise(kind), Options(data, best.centring, tracing_error=error)
        )
        enter(best.title, kind, work)
    return _ordered(list(entries.values()))


def _rank(fits: Sequence[Fit]) -> list[Ranked]:
    entries = []
    for fit in fits:
        if not isinstance(fit, Fit):
            raise InputError("fits", f"must be results of fit, not {shown(fit)}")
        if not np.array_equal(fit.data.radius, fits[0].data.radius, equal_nan=True):
            raise InputError("fits", "must all be fits to the same data")
        if fit.centring != fits[0].centring:
            raise InputError("fits", "must all assume the same centring")
    last_order = min((fit.orders[1] for fit in fits), default=0)
    for i, fit in enumerate(fits):
        with part(i / len(fits), (i + 1) / len(fits)):
            entries.append(_judged(fit, last_order))
    return _ordered(entries)


def _judged(fit: Fit, last_order: int | None = None) -> Ranked:
    diagnostics = fit._diagnose(last_order=last_order)
    return Ranked(fit, diagnostics, fit.score(diagnostics))


def _ordered(entries: list[Ranked]) -> list[Ranked]:
    """Put the best first. In a tie that is the one with the fewest parameters."""
    gaussian = min((e.score for e in entries if not e.fit.model.basis.has_jumps), default=-np.inf)
    # Jumps that the data cannot show are no better than none, whatever the luck of the simulations.
    left = [replace(e, score=max(e.score, gaussian)) if e.fit._hides_jumps else e for e in entries]
    ordered: list[Ranked] = []
    while left:
        least = min(entry.score for entry in left)
        tied = [entry for entry in left if entry.score < least + TIE]
        ordered.append(min(tied, key=lambda entry: (entry.fit._complexity, entry.score)))
        left.remove(ordered[-1])
    scores = np.maximum.accumulate([entry.score for entry in ordered]).tolist()
    return [replace(e, score=score - scores[0]) for e, score in zip(ordered, scores, strict=True)]
