"""Every view is a function from a run and options to plain data, on every kind of model."""

import importlib
import json
import pkgutil

import numpy as np
import pytest

import app.views
import levycore as lv
from app.plotting import pictures
from app.views.base import View, in_slot, tabs, views
from app.views.sweep.dials import dials
from app.widgets.browser import import_map, styles
from levycore.errors import InputError
from levycore.scenario import Scenario, TimeRange
from tests.app.views.shared import SCENARIO, shown

BOX = lv.Kernel(0.3, 2)
SHOWINGS = [
    *((name, {}) for name in ("covariance", "surface", "equation", "unrolled", "marginal")),
    *((name, {}) for name in ("spectrum", "moments", "cumulants", "seeds")),
    ("ambit", {"lag": 0.2}),
    ("unrolled", {"show": "rate"}),
    ("marginal", {"log": True}),
    ("cumulants", {"show": "cumulant"}),
    ("cumulants", {"show": "mixed", "powers": "2,1"}),
    ("compare", {"pinned": lv.Model(lv.Gaussian(), BOX, trend=9).to_dict()}),
    ("sweep", {"down": "", "statistic": "correlation_length"}),
]
NO_LAW = {"marginal", "cumulants"}
NO_MOMENTS = {"covariance", "surface", "spectrum", "moments", "cumulants"}
DIRECTED = lv.Model(lv.Gaussian(), lv.Kernel(1, 2, weight="2 + cos(theta)"), trend=9)
# Each model, its times, and the views that must say why they show nothing.
CASES = {
    "counts": (lv.Model(lv.Poisson(), lv.Kernel(0.3, "inf")), TimeRange(0, 4, 5), set()),
    "rate": (lv.Model(lv.Gamma(1, 1), BOX, "log-rate", trend=-1, scale=2), [0.1, 0.2, 0.3], set()),
    "directed": (DIRECTED, [3], set()),
    "infinite": (lv.Model(lv.Gamma(1, 1), BOX, "log-radius"), [1, 3], NO_MOMENTS),
    "constant": (lv.Model(lv.Gaussian(), lv.Kernel(0, 2), trend=3), [1, 2], NO_LAW),
}


def leaves(value):
    """Fails on anything but JSON values and arrays of numbers."""
    if isinstance(value, dict):
        assert all(isinstance(key, str) for key in value)
        value = list(value.values())
    if isinstance(value, list | tuple):
        return [leaf for item in value for leaf in leaves(item)]
    assert value is None or isinstance(value, str | int | float | np.bool_ | np.ndarray), value
    assert not isinstance(value, np.ndarray) or (value.ndim == 1 and value.dtype.kind in "fiu")
    return [value]


@pytest.fixture(scope="module")
def stored_pictures():
    """Of each tab, once it is whole or has a first estimate."""
    endless = ("covariance", "surface", "roughness", "marginal", "spectrum", "moments", "cumulants")
    counts = dict.fromkeys(endless, 2) | {"cox": 3, "slice": 2}
    return {name: shown(SCENARIO, name, {}, counts.get(name)) for name in tabs()}, counts


def test_every_view_is_listed_and_only_a_few_parts_of_the_page_are_no_views():
    for module in pkgutil.walk_packages(app.views.__path__, "app.views."):
        importlib.import_module(module.name)
    others = {name for name, entry in views().items() if not issubclass(entry, View)}
    assert others == {"fit", "export", "lesson", "author", "mystery"}
    assert len(tabs()) == len(in_slot("tab")) == 19


def test_every_view_gives_plain_data_and_the_same_again(stored_pictures):
    found, counts = stored_pictures
    for name, first in found.items():
        assert leaves(first.picture)
        options = json.loads(json.dumps(first.options))
        again = shown(SCENARIO, name, options, counts.get(name))
        assert pictures.dumps(again.picture) == pictures.dumps(first.picture), name
        assert first.view.tables(first) or name == "data", name
    for name in ("gallery", "lessons", "about"):
        assert leaves(shown(SCENARIO, name, results=1).picture)


_DRAW = """async (text) => {
    const {Drawing} = await import("levycore/view.js")
    const {clock} = await import("levycore/clock.js")
    clock.setTimes([0, 4])
    window.drawing ??= new Drawing(document.body)
    drawing.show(null)
    drawing.show(JSON.parse(text))
    for (let i = 0; i < 3; i++) await new Promise(requestAnimationFrame)
    const inked = (el) =>
        el.getContext("2d").getImageData(0, 0, el.width, el.height).data.some(Boolean)
    return [...document.querySelectorAll("canvas")].filter(inked).length
        + document.querySelectorAll("[role=math]").length
}"""


def test_a_file_with_no_server_draws_every_view_from_its_data(browser, stored_pictures, tmp_path):
    head = f"<!DOCTYPE html><meta charset=utf-8>{import_map('view.js')}<style>{styles()}</style>"
    (file := tmp_path / "views.html").write_text(f"{head}<body>", encoding="utf-8")
    with browser.new_context(offline=True) as context:
        page, errors = context.new_page(), []
        page.on("pageerror", errors.append)
        page.goto(file.as_uri())
        for name, each in stored_pictures[0].items():
            inked = page.evaluate(_DRAW, pictures.dumps({"picture": each.picture}))
            assert inked or name == "data", name
    assert errors == []


@pytest.mark.parametrize("case", CASES)
def test_each_view_draws_finite_numbers_or_says_why_not(case):
    model, times, expected = CASES[case]
    silent = set()
    for name, stored in SHOWINGS:
        try:
            picture = shown(Scenario(model, times, n_angles=48), name, stored).picture
        except InputError:
            silent.add(name)
            continue
        for leaf in leaves(picture):
            if isinstance(leaf, str):
                assert "nan" not in leaf.lower().replace(",", " ").split(), (name, leaf)
            elif leaf is not None and name not in ("sweep", "surface"):
                assert np.isfinite(leaf).all(), (name, stored)
    assert silent == expected


@pytest.mark.parametrize(
    ("name", "stored"),
    [("compare", {"pinned": {"basis": "<b>"}}), ("seeds", {"page": -3}), ("ambit", {"lag": [1]})],
)
def test_options_from_a_damaged_link_leave_the_view_standing(name, stored):
    assert leaves(shown(SCENARIO, name, stored).picture)


def test_every_time_and_direction_that_a_control_shows_is_the_one_that_is_used():
    scenario = Scenario(DIRECTED, TimeRange(1, 80, 10), n_angles=50)
    asked = {"time": 50, "earlier": 5, "angle": 1}
    for name in ("covariance", "marginal", "spectrum"):
        on = shown(scenario, name, asked, 1)
        used = on.view.stream(on.run, on.options).comparison
        assert on.options["time"] == pytest.approx(53 + 2 / 3)
        assert on.options["time"] in used.times
        assert on.options.get("angle", used.angle) == pytest.approx(used.angle)
    assert on.options["earlier"] == pytest.approx(np.ptp(used.times))


def test_a_log_switch_always_gives_a_log_axis():
    picture = shown(lv.preset("example-8").replace(n_angles=60), "spectrum", results=1).picture
    assert pictures.find(picture, "spectrum")["y"]["log"]
    assert "below the log scale" in pictures.find(picture, "below")["fields"][0]["label"]


def test_a_sweep_offers_parameters_and_then_plain_numbers():
    model = lv.Model(lv.Gamma(2, 3), lv.Kernel("size", 2), parameters={"size": 0.2})
    found = list(dials(Scenario(model)))
    assert found[0] == "parameters.size"
    assert {"basis.beta", "basis.alpha", "kernel[0].depth", "kernel[0].weight"} <= set(found)
