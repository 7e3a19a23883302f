"""Which of several fitted models the data favour."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from levycore.bases import PAPER_KINDS
from levycore.errors import InputError, shown
from levycore.fitting.diagnostics import SIMULATIONS, Diagnostics, diagnose_steps
from levycore.fitting.estimate import fit_steps
from levycore.fitting.result import Fit
from levycore.fitting.starts import STARTS
from levycore.fitting.steps import Cancel, Progress, Steps, finish, part
from levycore.profiles import Profiles

# Scores closer than this are within their own simulation noise.
TIE = 4.0
# About the log of the number of statistics, as in Schwarz's criterion.
PENALTY = 4.0


@dataclass(frozen=True, eq=False)
class Ranked:
    """`score` is 0 for the best, and is read as a difference in an information criterion."""

    fit: Fit
    diagnostics: Diagnostics
    score: float

    def __repr__(self) -> str:
        return f"<{self.fit.title}: score {self.score:.1f}. {self.diagnostics.sentence}>"


def rank(fits: Iterable[Fit], *, progress: Progress = None, cancel: Cancel = None) -> list[Ranked]:
    """Fits to the same data, best first.

    The score is the surprise of the data's spectrum, memory, roughness and tails under a model's
    simulations, plus 4 for each free parameter. Unlike a Gaussian likelihood it tells bases apart.
    """
    return finish(_rank_steps(list(fits)), progress, cancel)


def rank_starts(
    data: Profiles, *, progress: Progress = None, cancel: Cancel = None
) -> list[Ranked]:
    """Fit every ready model with Gaussian noise, and the best with each other basis; rank them."""
    return finish(rank_starts_steps(data), progress, cancel)


def rank_starts_steps(data: Profiles) -> Steps[list[Ranked]]:
    """`rank_starts` as a generator, which yields the share done and returns the result."""
    others = [kind for kind in PAPER_KINDS if kind != "gaussian"]
    share = 1 / (len(STARTS) + len(others))
    entries: dict[tuple[str, str], Ranked] = {}
    refusals: list[InputError] = []

    def enter(name: str, kind: str) -> Steps[None]:
        done = share * (len(entries) + len(refusals))
        try:
            fitted = yield from part(fit_steps(name, data, basis=kind), done, done + share / 2)
            entries[name, kind] = yield from part(_judged(fitted), done + share / 2, done + share)
        except InputError as error:
            # One model may refuse what the others take, as a log form does a radius of 0.
            refusals.append(error)

    for name in STARTS:
        yield from enter(name, "gaussian")
    if not entries:
        raise refusals[0]
    best, _ = min(entries, key=lambda key: entries[key].score)
    for kind in others:
        yield from enter(best, kind)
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
    diagnostics = yield from diagnose_steps(
        fit.model, fit.data, fit.centring, last_order or fit.orders[1], SIMULATIONS, 0
    )
    return Ranked(fit, diagnostics, diagnostics.surprise + PENALTY * len(fit.parameters))


def _ordered(entries: list[Ranked]) -> list[Ranked]:
    entries = sorted(entries, key=lambda entry: entry.score)
    return [replace(entry, score=entry.score - entries[0].score) for entry in entries]
