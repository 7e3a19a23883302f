"""Objects that differ in size and in speed; and parameters that the data do not determine."""

import numpy as np
import pytest
from scipy.stats import t as student

import levycore as lv
from levycore.fitting import fit, rank, rank_starts

TRUTH = {"width": 0.3, "depth": 8, "weight": 3, "size": 60, "speed": 8}
KERNEL = lv.Kernel("width", "depth", weight="weight")
MODEL = lv.Model(lv.Gaussian(), KERNEL, trend="size + speed*t", parameters=TRUTH)
GUESS = MODEL.with_parameters(width=0.5, depth=5, weight=1, size=50, speed=5)
FACTORS = np.array([0.7, 0.8, 0.9, 1, 1, 1.1, 1.2, 1.3])[:, None, None]


@pytest.mark.parametrize(
    ("guess", "scaled"), [(GUESS, True), (GUESS.with_parameters(width=2.8), False), ("arcs", True)]
)
@pytest.mark.slow
def test_differences_in_size_are_not_taken_for_bumps(guess, scaled):
    run = MODEL.simulate([2, 4, 6, 8, 10, 20], 60, seed=1, size=8)
    radius = run.radius + (FACTORS - 1) * (run.radius if scaled else 60 + 8 * run.times[:, None])
    result = fit(guess, lv.Profiles(run.times[:-1], radius[:, :-1]))
    assert result.parameters["width"] == pytest.approx(0.3, rel=0.05)
    assert result.intervals["width"][1] < 0.33
    # Long after its bumps are forgotten, the largest object is still the largest.
    futures = result.forecast([20], object=7).radius
    assert futures.mean() == pytest.approx(1.3 * 220, rel=0.04)
    if guess != "arcs":
        assert result.parameters == pytest.approx(TRUTH, rel=0.06)
        assert futures.std(axis=2).mean() == pytest.approx(6.3 * (1.3 if scaled else 1), rel=0.1)
        assert result.diagnose(99).failed == []


def test_nor_are_they_if_the_mean_has_a_shape_or_comes_from_the_noise():
    parameters = {"width": 0.3, "weight": 1}
    kernel = lv.Kernel("width", 4, weight="weight")
    truth = lv.Model(lv.Gamma(4, 2), kernel, trend="50 + 15*cos(2*phi)", parameters=parameters)
    radius = truth.simulate([6, 8, 10], 48, size=8).radius * (FACTORS + 0.05)
    result = fit(truth.with_parameters(width=0.5), lv.Profiles([6, 8, 10], radius))
    assert result.parameters == pytest.approx({"width": 0.3, "weight": 1.05}, rel=0.1)


@pytest.mark.parametrize("start", [0.5, 2.5])
def test_a_set_of_more_than_half_the_circle_is_known_by_its_sizes(start):
    data = MODEL.with_parameters(width=2.4).simulate([8, 12, 16, 20], 48, size=20)
    result = fit(MODEL.with_parameters(width=start), data, ["width", "weight"])
    assert result.parameters == pytest.approx({"width": 2.4, "weight": 3}, rel=0.06)


def test_a_users_own_term_for_the_sizes_is_fitted_to_them():
    kernel = [lv.Kernel("width", 2), lv.Kernel("pi", "t", 2, "spread")]
    truth = lv.Model(lv.Gaussian(), kernel, trend=60, parameters={"width": 0.3, "spread": 1})
    data = truth.simulate([6, 8, 10], 36, size=60)
    result = fit(truth.with_parameters(width=0.5, spread=0.3), data)
    assert result.parameters == pytest.approx({"width": 0.3, "spread": 1}, rel=0.12)
    assert result.inseparable == ()


@pytest.mark.parametrize("model", ["arcs", GUESS], ids=["ready", "own"])
def test_the_speed_of_three_objects_has_students_interval(model):
    run = MODEL.with_parameters(weight=0.3).simulate([8, 10, 12, 14], 36, size=3)
    speeds = np.array([7.0, 8.3, 8.7])
    radius = run.radius + (speeds[:, None, None] - 8) * run.times[:, None]
    result = fit(model, lv.Profiles(run.times, radius))
    reach = student(2).ppf(0.975) * speeds.std(ddof=1) / 3**0.5
    found = result.intervals["growth_rate" if model == "arcs" else "speed"]
    assert found == pytest.approx((8 - reach, 8 + reach), abs=0.15 * reach)


def test_a_ready_model_has_the_differences_in_size_that_were_found():
    run = MODEL.with_parameters(weight=0.3).simulate([8, 10, 12, 14], 36, size=40)
    own, speed = (
        np.random.default_rng(0).normal(0, [0.03, 0.2], (40, 1, 1, 2)).transpose(3, 0, 1, 2)
    )
    radius = run.radius * (1 + own) + speed * 8 * (run.times[:, None] - 8)
    result = fit("smooth", lv.Profiles(run.times, radius))
    assert result.intervals["speed_spread"][0] < 0.2 < result.intervals["speed_spread"][1]
    simulated = result.model.simulate(run.times, 36, size=1000).radius.mean(axis=2)
    assert simulated.std(axis=0) == pytest.approx(radius.mean(axis=2).std(axis=0), rel=0.15)


def test_a_forecast_is_refused_where_it_would_rest_on_what_was_not_seen():
    kernel = [lv.Kernel(0.3, "depth", weight="w"), lv.Kernel("pi", "t", 12, "late*cos(d)")]
    values = {"depth": 1, "w": 1, "late": 50}
    model = lv.Model(lv.Gaussian(), kernel, trend=30, parameters=values)
    result = fit(model, model.simulate([6, 8, 10], 36, size=4))
    assert set(result.inseparable) == {("depth", "w"), ("late",)}
    assert result.forecast([10.5, 11.5]).radius.std() < 1.2
    with pytest.raises(lv.InputError, match="t = 14 would rest on late, which the data do not"):
        result.forecast([11, 14])
    with pytest.raises(lv.InputError, match="one time shows nothing of growth"):
        fit("arcs", model.simulate([6], 36, size=4)).forecast([7])


def test_far_ahead_the_band_allows_for_an_uncertain_speed():
    """One object's slope through 4 independent sizes of variance v has the variance v / 20."""
    model = MODEL.with_parameters(depth=1)
    result = fit(model, model.simulate([2, 4, 6, 8], 36), ["size", "speed"], tracing_error=0)
    sizes = result.forecast([105], 1000).radius.mean(axis=2)
    assert sizes.var() == pytest.approx(9 * 0.6**2 / (2 * np.pi) * (1.25 + 100**2 / 20), rel=0.2)


def test_in_a_tie_the_fewer_parameters_win():
    data = MODEL.simulate([8, 10], 36, size=3)
    fits = [fit(MODEL, data, free, tracing_error=0) for free in (["weight"], [])]
    fits[0].score = lambda _: fits[1].score(fits[1].diagnose()) - 3
    assert [(entry.fit, entry.score) for entry in rank(fits)] == [(fits[1], 0), (fits[0], 0)]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 2])
def test_gaussian_outlines_are_ranked_as_gaussian(seed):
    data = MODEL.simulate([8, 10, 12], 36, seed, size=4)
    assert rank_starts(data)[0].fit.model.basis.kind == "gaussian"
