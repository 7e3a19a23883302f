"""The Groups step: do the groups differ, which outlines stand out, and how many are needed next?"""

import math
from functools import partial
from typing import Any

import panel as pn

from levycore.errors import InputError
from levycore.groups import GroupComparison, report
from levycore.groups.comparison import SIGNIFICANCE
from levycore.groups.measures import STATISTICS, titles
from levycore.outlines.selection import time_labels
from levycore.profiles import object_labels

from ...plotting.still import Still
from ...state.session import Session
from ...widgets.component import Component
from ...widgets.fields import Button, Choice, Control, Note, NumberBox, Row
from ...widgets.form import Form
from . import actions
from .controls import Act
from .selection import Selection
from .state import State

_SIDE_BY_SIDE = ":host { flex-flow: row wrap; padding-block: 0.75rem }"
_HALF = {"flex": "1 1 19rem", "min-width": "0"}
_POWER = 0.8
_MOST_OUTLIERS = 200


class GroupsStep:
    def __init__(self, session: Session, act: Act, on_message: Any) -> None:
        self._session, self._act = session, act
        self._heading, self._tests = (Component(session, "fit.js") for _ in range(2))
        self._outliers = Component(session, "fit.js", on_message=on_message)
        self._choice, self._next = Form(session), Form(session)
        self._plots = pn.Column(sizing_mode="stretch_width", margin=0, stylesheets=[_SIDE_BY_SIDE])
        self._stills: list[Still] = []
        self._kind: object = None
        self._drawn: object = None
        parts = self._choice, self._plots, self._tests, self._outliers, self._next
        self._body = pn.Column(*parts, sizing_mode="stretch_width", margin=0)
        self.layout = pn.Column(
            self._heading, self._body, sizing_mode="stretch_width", margin=(14, 0, 0, 0)
        )

    def show(self, state: State) -> None:
        self.layout.visible = state.to_compare is not None
        # While a new comparison is made, the last one keeps the page from jumping.
        result = state.compared[1] if state.compared and state.to_compare else None
        self._body.visible = isinstance(result, GroupComparison)
        about = (
            f"cannot be compared: {result}"
            if isinstance(result, str)
            else "one number for each object"
        )
        self._heading.content = {"title": "Groups", "about": about}
        if not (state.selection and state.compared and isinstance(result, GroupComparison)):
            return
        tested = [key for key in STATISTICS if key in {*result.tests.statistic}]
        statistic = state.choices.statistic if state.choices.statistic in tested else tested[0]
        if self._drawn != (drawn := (result, statistic)):
            self._drawn = drawn
            self._draw(result, statistic)
        if state.compared[0] == state.to_compare:
            self._outliers.content = {"outliers": outliers(result, state.selection)}
        options = {key: titles(result.data.units)[key] for key in tested}
        choose = partial(self._act, actions.choose)
        self._choice.show(
            [
                Row(
                    "groups-by",
                    fields=[
                        Choice(
                            "statistic",
                            "Compare",
                            statistic,
                            options,
                            on=lambda key: choose(statistic=key, difference=0.0),
                        )
                    ],
                )
            ]
        )
        self._next.show(self._next_fields(result, statistic, state.choices.difference))

    def _draw(self, result: GroupComparison, statistic: str) -> None:
        data = result.data
        # A figure can take new numbers, but not other groups or axes.
        if self._kind != (
            kind := (statistic, [*dict.fromkeys(data.groups or ())], dict(data.units))
        ):
            self._kind, size = (
                kind,
                {"sizing_mode": "stretch_width", "height": 270, "styles": _HALF},
            )
            self._stills = [
                Still(f"fit-{name}", picture, lambda _: None, **size)
                for name, picture in (("curves", _curves), ("dots", _dots))
            ]
            self._plots.objects = [still.pane for still in self._stills]
        for still in self._stills:
            still.show((result, statistic))
        self._tests.content = tests(result, statistic)

    def _next_fields(self, result: GroupComparison, statistic: str, wanted: float) -> list[Control]:
        own = result.tests.difference[result.tests.statistic == statistic]
        wanted = wanted or float(f"{own.abs().median():.1g}")
        try:
            needed = report.sample_size_sentence(result, statistic, wanted, _POWER)
        except InputError as error:
            needed = f"The difference {error.reason}."
        box = NumberBox(
            "difference",
            "Difference",
            wanted,
            on=lambda size: self._act(actions.choose, difference=size),
        )
        tables = {"Tests": result.tests, "Objects": result.objects.reset_index()}
        buttons = [
            Button(
                f"save-{name.lower()}",
                f"{name} (CSV)",
                icon="download",
                on=partial(self._save, name, table),
            )
            for name, table in tables.items()
        ]
        return [
            Row("groups-next", fields=[box, Note("needed", needed, tone="plain")]),
            Row("groups-files", fields=buttons),
        ]

    def _save(self, name: str, table: Any, _: None) -> None:
        self._session.download(f"levycore-groups-{name.lower()}.csv", report.csv_of(table).encode())


def tests(result: GroupComparison, statistic: str) -> dict[str, Any]:
    def number(value: float) -> str:
        return f"{float(f'{value:.3g}'):g}".replace("-", "−")

    rows = [
        [
            f"{test.first} − {test.second}",
            number(test.difference),
            f"{number(test.low)} to {number(test.high)}",
            ("< 0.001" if test.p < 0.001 else f"{test.p:.2g}")
            + ", differs" * bool(test.p < SIGNIFICANCE),
        ]
        for test in result.tests[result.tests.statistic == statistic].itertuples()
    ]
    return {
        "table": {"head": ["Groups", "Difference", "95% interval", "Adjusted p"], "rows": rows},
        "notes": [{"text": text} for text in (result.method, *result.notes)],
    }


def outliers(result: GroupComparison, selection: Selection) -> list[dict[str, Any]]:
    """For each reason, the objects or outlines to untick. Places are those of the source."""
    data, n_times = result.data, selection.source.times.size
    places = dict(zip(object_labels(data), selection.objects, strict=True))
    whens = dict(zip(data.times, time_labels(data), strict=True))
    found: dict[str, list[dict[str, Any]]] = {}
    for name, time, why in result.outliers.head(_MOST_OUTLIERS).itertuples(index=False):
        item = {"text": name, "toggle": "object", "place": places[name]}
        if not math.isnan(time):
            frame = next(
                i
                for i in selection.frames
                if selection.own_times[places[name], i] == time and selection.kept[places[name], i]
            )
            item = {
                "text": f"{name}, {whens[time]}",
                "toggle": "outline",
                "place": places[name] * n_times + frame,
            }
        found.setdefault(why, []).append(item)
    return [{"why": why, "items": items} for why, items in found.items()]


def _curves(data: tuple[GroupComparison, str]) -> Any:
    from levycore.plots import growth_curves

    return _unsized(growth_curves(data[0]))


def _dots(data: tuple[GroupComparison, str]) -> Any:
    from levycore.plots import dots

    return _unsized(dots(*data))


def _unsized(picture: Any) -> Any:
    """A notebook's picture without its fixed size, so that it fills its place on the page."""
    look = picture.opts.get(backend="bokeh", defaults=False).kwargs
    kept = {key: value for key, value in look.items() if key not in ("width", "height")}
    return type(picture)([*picture]).opts(backend="bokeh", **kept)
