"""What a page holds, against the library and closed forms."""

from concurrent.futures import CancelledError

import numpy as np
import pytest

import levycore as lv
from app.plotting import pictures
from app.views.export.pages import controls
from app.views.export.pages.demo import demo_page
from app.views.export.pages.plan import Budget
from app.views.export.pages.recorder import Recorder, view_of
from app.widgets.fields import NumberSlider
from levycore._support.checkpoint import reporting
from levycore.scenario import TimeRange
from tests.app.pages.reading import QUICK, RINGS, Saved, assert_same_radii, state
from tests.app.views.shared import MODEL, SCENARIO


def series(picture, chart, name):
    return next(each for each in pictures.find(picture, chart)["series"] if each["name"] == name)


def test_every_setting_has_the_librarys_run_and_the_closed_form_of_its_covariance():
    values = {"width": [0.25, 0.5], "depth": [1, 2]}
    html = demo_page(state("covariance"), values=values, seeds=2, budget=QUICK)
    settings = Saved(html).settings()
    assert len(settings) == 8
    for (width, depth, seed), setting in settings.items():
        model = MODEL.with_parameters(width=width, depth=depth)
        radius = RINGS.replace(model=model, seed=int(seed)).simulate().radius
        assert_same_radii(setting["run"]["radius"], radius)
        theory = series(setting["pictures"][-1], "angle", "theory")
        overlap = depth * np.maximum(2 * width - abs(theory["x"]), 0)
        np.testing.assert_allclose(theory["value"], 0.75 * overlap, atol=1e-4)
        counts = [pictures.find(each, "verdict")["realisations"] for each in setting["pictures"]]
        assert counts == sorted(set(counts))
        assert counts[0] < 16 <= counts[-1]
    with pytest.raises(AssertionError):
        assert_same_radii(settings[0.25, 1, "1"]["run"]["radius"], radius)


def test_the_estimate_settles_on_the_theory():
    html = demo_page(
        state("covariance", SCENARIO), values={"width": [0.25]}, budget=Budget(seconds=60)
    )
    (setting,) = Saved(html).settings().values()
    misses = [
        np.abs(
            series(each, "angle", "estimate")["value"] - series(each, "angle", "theory")["value"]
        )
        for each in setting["pictures"]
    ]
    assert misses[-1].max() < 0.05 * 0.75 < misses[0].max()


def test_each_basis_has_the_mean_and_variance_that_the_sliders_give():
    start = state("ambit", SCENARIO)
    html = demo_page(start, values={"beta": [3, 12]}, bases=["gaussian"], budget=QUICK)
    for (beta, kind), setting in Saved(html).settings().items():
        model = lv.with_basis(lv.Model(lv.Gamma(beta, 2), lv.Kernel(0.25, 2), trend="2 + t"), kind)
        expected = SCENARIO.replace(model=model).simulate().radius
        np.testing.assert_allclose(setting["run"]["radius"], expected.ravel(), rtol=2e-5)


def test_a_value_that_cannot_be_run_is_kept_as_its_reason():
    html = demo_page(state("ambit", SCENARIO), values={"alpha": [-1, 2]}, budget=QUICK)
    refused, usual = Saved(html).settings().values()
    assert list(refused) == ["refusal"]
    assert "run" in usual


@pytest.mark.parametrize("seed", range(30))
def test_a_sliders_values_lie_on_its_track_and_hold_its_own(seed):
    rng = np.random.default_rng(seed)
    low, value, high = np.sort(rng.integers(1, 200, 3)).tolist()
    shape = [{}, {"log": True}, {"whole": True}, {"step": 1}, {"stops": range(low, high + 1)}]
    slider = NumberSlider("x", "", [low, value, high][seed % 3], low, high, **shape[seed % 5])
    control = controls.PageControl(slider, None).spread(count := int(rng.integers(3, 22)))
    values = control.values
    assert values[control.start] == slider.value
    assert list(values) == sorted(set(values))
    assert low <= values[0] <= values[-1] <= high
    assert min(count, high - low + 1) / 2 <= len(values) <= count
    assert seed % 5 < 2 or all(x == int(x) for x in values)


def test_a_model_with_no_parameters_has_sliders_too():
    plain = SCENARIO.replace(model=lv.Model(lv.Gaussian(), lv.Kernel(0.3, 2), trend=9), sliders={})
    start = state("marginal", plain)
    sliders = controls.sliders(start, view_of(start))
    assert list(sliders)[:2] == ["width", "depth"]
    assert sliders["width"].move(start, 0.6).scenario.model.variance(4) == pytest.approx(2.4)
    assert sliders["time"].move(start, 2.0).options == {"statistics": {"time": 2.0}}


def test_sliders_get_as_many_values_as_fit():
    sizes = 500_000, 700_000
    pages = [demo_page(state("unrolled"), budget=Budget(size, 600)) for size in sizes]
    counts = [len(Saved(html).content["scene"]["settings"]) for html in pages]
    assert 9 <= counts[0] < counts[1] < 81
    assert 0.6 * sizes[1] < len(pages[1].encode()) < sizes[1]


@pytest.mark.parametrize(("count", "says"), [(50, "2,500 settings"), (30, r"about \d+ MB")])
def test_too_large_a_page_is_refused_before_it_is_worked_out(count, says, monkeypatch):
    monkeypatch.delattr(Recorder, "scene")
    large = RINGS.replace(times=TimeRange(0.1, 4, 100), n_angles=1000)
    values = {"width": np.linspace(0.1, 0.5, count), "depth": np.linspace(1, 3, count)}
    with pytest.raises(lv.InputError, match=f"{says}.*fewer values"):
        demo_page(state("unrolled", large), values=values)


def test_it_reports_its_progress_and_can_be_cancelled():
    shares = []
    with pytest.raises(CancelledError), reporting(shares.append, lambda: max([0, *shares]) > 0.5):
        demo_page(state("ambit", SCENARIO), budget=QUICK)
    assert len(shares) > 5
    assert 0.5 < shares[-1] < 0.7
