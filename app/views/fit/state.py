"""All that a visitor has on the Fit page, as one value, and what can be looked up in it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from levycore import Scenario
from levycore.fitting import Fit
from levycore.fitting.diagnostics import Diagnostics
from levycore.fitting.estimate import BEST
from levycore.fitting.ranking import Ranked
from levycore.fitting.report import Intervals

from .naming import Naming
from .selection import SAMPLE, Edit, Selection
from .settings import FROM_FILE, Choices, Settings

Stage = Literal["read", "groups", "rank", "fit", "checks", "intervals", "forecast", "ambit"]


@dataclass(frozen=True)
class File:
    """`mark` tells it from another of its name. `scenario` is set if it is a model file."""

    name: str
    mark: str
    data: bytes = field(compare=False, repr=False)
    scenario: Scenario | None = field(default=None, compare=False, repr=False)


class Request(NamedTuple):
    """The arguments of `fit` as JSON; or those of `rank_starts`, with a `row` of its answer."""

    arguments: str
    row: int | None = None


class Key(NamedTuple):
    """What a result was computed from: the `Selection.mark` of the outlines, and the rest."""

    stage: Stage
    outlines: str
    inputs: object


@dataclass(frozen=True)
class Plan:
    """What was asked for one selection of outlines.

    `shown` stays on the page until `pending` is ready. `ranking` holds the arguments of the last
    ranking, and `stop` the stage at which the work was cancelled or met a `problem`.
    """

    shown: Request | None = None
    pending: Request | None = None
    ranking: str = ""
    stop: str = ""
    problem: str = ""
    # The place among the fitted objects of the one to forecast, and the time to forecast to.
    followed: int = 0
    until: float | None = None

    def keys(self, outlines: str) -> dict[Stage, Key]:
        """Those of the results to show, in the order in which they are computed."""
        if not self.shown:
            return {}
        inputs: dict[Stage, object] = {"rank": self.ranking} if self.ranking else {}
        if self.shown.row is None:  # a ranking has the fits and their checks already
            inputs |= {"fit": self.shown.arguments, "checks": self.shown}
        inputs |= {"intervals": self.shown, "forecast": (self.shown, self.followed, self.until)}
        inputs |= {"ambit": self.shown}
        return {stage: Key(stage, outlines, given) for stage, given in inputs.items()}

    def pending_key(self, outlines: str) -> Key | None:
        if not self.pending:
            return None
        return Key("fit" if self.pending.row is None else "rank", outlines, self.pending.arguments)


@dataclass(frozen=True)
class State:
    # What the visitor did, which `recipe` keeps.
    sample: bool = False
    settings: Settings = field(default_factory=Settings)
    # The marks of the files that the settings were made for, and of the last that were held.
    settings_for: frozenset[str] = frozenset()
    held: Mapping[str, str] = field(default_factory=dict)
    choices: Choices = field(default_factory=Choices)
    edits: frozenset[Edit] = frozenset()
    first_shown: int = 0
    # By `Selection.mark`, the latest last.
    plans: Mapping[str, Plan] = field(default_factory=dict)

    # The files that have come, and whether more are on their way.
    files: tuple[File, ...] = ()
    arriving: bool = False

    # What was computed. `selection` is of the last reading that worked, and `unread` says why the
    # last that was tried, `read`, did not.
    read: Key | None = None
    unread: str = ""
    naming: Naming = field(default_factory=Naming)
    selection: Selection | None = None
    # The last comparison of groups, or the reason why there is none.
    compared: tuple[Key, Any] | None = None
    results: Mapping[Key, Any] = field(default_factory=dict)

    @property
    def outline_files(self) -> list[File]:
        return [file for file in self.files if file.scenario is None]

    @property
    def model_files(self) -> dict[str, Scenario]:
        """By their value in the Model menu."""
        return {FROM_FILE + file.name: file.scenario for file in self.files if file.scenario}

    @property
    def sources(self) -> frozenset[str]:
        """The marks of what the outlines are to be read from."""
        return frozenset([SAMPLE] if self.sample else (file.mark for file in self.outline_files))

    @property
    def model(self) -> str:
        """The choice in the Model menu, unless its file has gone."""
        name = self.choices.model
        return BEST if name.startswith(FROM_FILE) and name not in self.model_files else name

    @property
    def to_read(self) -> Key | None:
        """The reading that the files and settings call for."""
        options = "" if self.sample else json.dumps(self.settings.reading)
        return Key("read", "", (self.sources, options)) if self.sources else None

    @property
    def to_compare(self) -> Key | None:
        """The comparison that the groups call for, if there are two."""
        data = self.selection and self.selection.data
        if not data or len({*(data.groups or ())} - {""}) < 2:
            return None
        return Key("groups", self.mark, (data.objects, data.groups, *data.units.items()))

    @property
    def is_current(self) -> bool:
        """Whether there are outlines, and they are those that the files and settings give."""
        settled = not (self.arriving or self.unread) and self.read == self.to_read
        return settled and self.selection is not None

    @property
    def y_down(self) -> bool:
        usual = self.selection and getattr(self.selection.source, "y_down", False)
        return bool(usual if self.settings.y_down is None else self.settings.y_down)

    @property
    def mark(self) -> str:
        return self.selection.mark if self.selection else ""

    @property
    def plan(self) -> Plan:
        return self.plans.get(self.mark, Plan())

    def result(self, stage: Stage) -> Any:
        """That stage's result for the outlines and the fit that are shown, or None."""
        key = self.plan.keys(self.mark).get(stage)
        return key and self.results.get(key)

    @property
    def ranking(self) -> list[Ranked]:
        return self.result("rank") or []

    @property
    def ranked(self) -> Ranked | None:
        """The row of the ranking that is shown."""
        row = self.plan.shown.row if self.plan.shown else None
        return self.ranking[row % len(self.ranking)] if row is not None and self.ranking else None

    @property
    def fit(self) -> Fit | None:
        return self.ranked.fit if self.ranked else self.result("fit")

    @property
    def diagnostics(self) -> Diagnostics | None:
        return self.ranked.diagnostics if self.ranked else self.result("checks")

    @property
    def intervals(self) -> Intervals | None:
        found: Intervals | None = self.result("intervals")
        return found
