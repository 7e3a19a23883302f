"""Every analysis view on every kind of model, with no browser: a picture or a note, never NaN."""

import json
from functools import cache
from itertools import islice

import numpy as np
import pytest
from bokeh.document import Document
from bokeh.models import ColumnDataSource, Range1d

import levycore as lv
from app.plotting.charts import Chart
from app.state import runs
from app.state.session import Session
from app.views.base import views
from app.views.sweep.dials import dials
from app.widgets.component import Component
from app.widgets.fields import leaves
from app.widgets.traced import Stamp
from levycore.errors import InputError
from levycore.presets import preset
from levycore.scenario import Scenario, TimeRange
from tests.app.driver import run_async

BOX = lv.Kernel(0.3, 2)
SHOWINGS = [
    *((name, {}) for name in ("unrolled", "marginal", "spectrum", "moments", "cumulants")),
    ("unrolled", {"show": "rate"}),
    ("marginal", {"log": True}),
    ("cumulants", {"show": "cumulant"}),
    ("cumulants", {"show": "mixed", "powers": "2,1"}),
    ("seeds", {}),
    ("compare", {"pinned": lv.Model(lv.Gaussian(), BOX, trend=9).to_dict()}),
    ("sweep", {"down": "", "statistic": "correlation_length"}),
]
NO_LAW = {"marginal", "cumulants"}
NO_MOMENTS = {"spectrum", "moments", "cumulants"}
# Each model, its times, and the views that must say why they show nothing.
CASES = {
    "counts": (lv.Model(lv.Poisson(), BOX), TimeRange(0, 4, 5), set()),
    "rate": (lv.Model(lv.Gamma(1, 1), BOX, "log-rate", trend=-1, scale=2), [0.1, 0.2, 0.3], set()),
    "directed": (
        lv.Model(lv.Gaussian(), lv.Kernel(1, 2, weight="2 + cos(theta)"), trend=9),
        [3],
        set(),
    ),
    "before 0": (lv.Model(lv.Gamma(1, 1), BOX, "rate", start=-7), [-7, -5, 0], set()),
    "infinite": (lv.Model(lv.Gamma(1, 1), BOX, "log-radius"), [1, 3], NO_MOMENTS),
    "constant": (lv.Model(lv.Gaussian(), lv.Kernel(0, 2), trend=3), [1, 2], NO_LAW),
}


def new_session():
    async def make():
        return Session(Document(), preset("welcome"))

    return run_async(make())


@cache
def built(name):
    """One view for all cases, as in a visit that goes from model to model."""
    view = views()[name](new_session())
    return view, view.build()


def shown(scenario, name, options, steps=6):
    """The view after its first results; or the reason that it gives for having none."""
    view, body = built(name)
    view.session.options = {view.options_name or name: options}
    run = runs.simulate(scenario)
    fields = leaves(view.fields(run))
    values = {field.id: options.get(field.id, field.value) for field in fields if not field.on}
    try:
        *_, last = islice(view.compute(run, values), steps)
    except InputError as error:
        return error.reason
    view.draw(last)
    return body


def numbers_in(value):
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        for item in value:
            yield from numbers_in(item)
    elif isinstance(value, float | np.ndarray):
        yield from np.ravel(value)
    elif isinstance(value, str):
        assert not {"nan", "inf"} & set(value.lower().replace(",", " ").split()), value


def drawn(body):
    """Every number that the view puts on the page."""
    found = []
    for part in body.select(Component):
        if part.traced:
            part.traced.publish(Stamp())
        if isinstance(chart := part.traced, Chart):
            found += [each.heights() for each in chart.series if "sweep" not in chart.name]
            found += [json.loads(part.content)[axis]["picture"] for axis in "xy"]
        else:
            found.append(part.content)
    for figure in (getattr(pane, "object", None) for pane in body.select()):
        if hasattr(figure, "references"):
            found += [dict(source.data) for source in figure.select(ColumnDataSource)]
            for axis in figure.select(Range1d):
                assert axis.start < axis.end
    return np.array(list(numbers_in(found)), dtype=float)


@pytest.mark.parametrize("case", CASES)
def test_each_view_draws_finite_numbers_or_says_why_not(case):
    model, times, expected = CASES[case]
    silent = set()
    for name, options in SHOWINGS:
        body = shown(Scenario(model, times, n_angles=48), name, options)
        if isinstance(body, str):
            silent.add(name)
        else:
            assert np.isfinite(drawn(body)).all(), (name, options)
    assert silent == expected


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("compare", {"pinned": {"basis": "<b>"}}),
        ("seeds", {"page": -3}),
        ("seeds", {"page": [1]}),
    ],
)
def test_options_from_a_damaged_link_leave_the_view_standing(name, options):
    scenario = Scenario(CASES["counts"][0], [1, 2], n_angles=24)
    assert drawn(shown(scenario, name, options)).size > 24


def test_a_sweep_offers_parameters_and_then_plain_numbers():
    model = lv.Model(lv.Gamma(2, 3), lv.Kernel("size", 2), parameters={"size": 0.2})
    found = list(dials(new_session(), Scenario(model)))
    assert found[0] == "parameters.size"
    assert {"basis.beta", "basis.alpha", "kernel[0].depth", "kernel[0].weight"} <= set(found)
