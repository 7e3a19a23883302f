"""Given outlines against closed forms, and the model's curves against many simulated outlines."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given as for_any
from hypothesis import settings
from hypothesis import strategies as st

import levycore as lv
from levycore.profiles import Measured
from levycore.teaching.given import Given, empirical, expected

TIMES, ANGLES, STEPS = np.array([6.0, 7, 9.5]), 60, np.arange(0, 31, 2)
BOX = lv.Model(lv.Gaussian(), lv.Kernel(0.4, 4), trend="20 + t")
DIRECTED = lv.Model(
    lv.Gaussian(), lv.Kernel(0.5, 4, weight="1 + cos(theta)/2"), trend="20 + t*cos(2*phi)/6"
)


def outlines(model=BOX, count=400, seed=0):
    return model.simulate(TIMES, ANGLES, seed, count, threads=1).radius


def held(radius, centring="given", **more):
    return Given.of(Measured(TIMES, radius, centring=centring, **more), "test")


def worst(model, given, kind="covariance"):
    """The largest miss in both plots, in standard errors."""
    measure, expect = getattr(empirical, kind), getattr(expected, kind)
    misses = []
    for frames, steps in ((2, STEPS[1:]), (np.arange(2), 0)):
        seen = measure(given, 2, frames, steps)
        theory = expect(model, given, TIMES[2], TIMES[frames], steps)
        misses.append(np.abs((seen.value - theory) / seen.error).max())
    return max(misses)


def test_the_theory_is_the_shared_area_less_the_orders_that_are_left_out():
    lags, given = STEPS * 2 * np.pi / ANGLES, held(outlines(count=3))
    whole = 4 * (0.8 - lags).clip(0)
    # The triangle's first two Fourier terms, on the data's grid.
    grid = np.linspace(-np.pi, np.pi, ANGLES, endpoint=False)
    triangle = 4 * (0.8 - np.abs(grid)).clip(0)
    level, first = triangle.mean(), 2 * np.mean(triangle * np.cos(grid)) * np.cos(lags)
    centred = held(outlines(count=3), "each")
    for data, sizes, want in [
        (given, True, whole),
        (given, False, whole - level),
        (centred, False, whole - level - first),
    ]:
        found = expected.covariance(BOX, replace(data, wants_sizes=sizes), 7, 7, STEPS)
        assert found == pytest.approx(want, abs=1e-9)


def test_the_dots_are_the_plain_sample_covariance_of_unbiased_parts():
    radius = outlines(count=5).astype(np.float32).astype(float)
    sizes = radius.mean(axis=2)
    bumps = radius - sizes[..., None]
    want = np.mean(bumps[:, 2] * np.roll(bumps[:, 0], -3, 1)) + np.cov(sizes.T)[2, 0]
    found = empirical.covariance(replace(held(radius), wants_sizes=True), 2, 0, 3)
    assert found.value == pytest.approx([want])


@pytest.mark.parametrize("model", [BOX, DIRECTED])
@pytest.mark.parametrize("kind", ["covariance", "correlation"])
@pytest.mark.parametrize("fault", ["none", "gaps", "sizes", "centres"])
def test_the_right_model_runs_through_the_dots_and_a_wrong_one_does_not(model, kind, fault):
    radius, rng = outlines(model), np.random.default_rng(1)
    if fault == "gaps":
        radius[rng.random(radius.shape[:2]) < 0.4] = np.nan
    if fault == "sizes":
        radius += rng.normal(0, 4, (len(radius), 1, 1))
    if fault == "centres":
        radius += rng.normal(0, 2, (*radius.shape[:2], 1)) * np.cos(np.arange(60) * np.pi / 30)
    given = held(radius, "each" if fault == "centres" else "given")
    assert given.lost_orders == {"sizes": [0], "centres": [1]}.get(fault, [])
    assert worst(model, given, kind) < 3.5
    assert worst(replace(model, kernel=replace(model.kernel[0], depth=5)), given, kind) > 4


def test_the_band_holds_the_truth_about_as_often_as_it_says():
    sets = outlines(count=12 * 150).reshape(150, 12, 3, ANGLES)
    curves = [
        empirical.covariance(replace(held(radius), wants_sizes=True), 2, 2, [0, 4, 20])
        for radius in sets
    ]
    truth = 4 * (0.8 - np.array([0, 4, 20]) * np.pi / 30).clip(0)
    assert 0.9 < np.mean([np.abs(each.value - truth) < each.margin for each in curves]) < 0.99


def test_single_objects_have_no_band_and_no_bias():
    givens = [held(radius) for radius in outlines(count=300)]
    curves = [empirical.covariance(given, 2, 2, 0) for given in givens]
    assert not givens[0].can_keep_sizes
    assert np.isnan(curves[0].margin).all()
    want = expected.covariance(BOX, givens[0], 9.5, 9.5, 0)
    assert np.mean([each.value for each in curves]) == pytest.approx(want[0], rel=0.06)
    assert want[0] < 0.9 * BOX.variance(9.5)


@pytest.mark.parametrize("sizes", [True, False])
def test_the_histogram_tells_bases_of_one_covariance_apart(sizes):
    gamma = lv.with_basis(BOX, "gamma")
    given = replace(held(outlines(gamma)), wants_sizes=sizes)
    edges, seen = empirical.histogram(given, 2)
    apart = [
        np.abs(expected.density(model, given, 9.5, edges) - seen.value) @ np.diff(edges)
        for model in (gamma, BOX)
    ]
    assert apart[0] < 0.08 < 0.15 < apart[1]


def test_a_group_is_taken_by_itself():
    radius = outlines(count=6)
    radius[:2, 2] = np.nan
    given = held(radius, groups=list("aabbbb")).following(3)
    first, second = given.in_group("a"), given.in_group("b")
    assert (first.followed, first.usual_frame, first.frames.tolist()) == (0, 1, [0, 1])
    alone = empirical.covariance(held(radius[2:]), 2, 2, STEPS)
    assert empirical.covariance(second, 2, 2, STEPS).value == pytest.approx(alone.value)
    assert given.in_group("nobody").members.size == 6


@settings(max_examples=25, derandomize=True, deadline=None)
@for_any(st.integers(0, 999), st.integers(1, 4), st.integers(12, 41), st.text(max_size=5))
def test_any_outlines_come_back_from_their_text_and_give_finite_dots(seed, count, n, word):
    rng = np.random.default_rng(seed)
    radius = rng.uniform(1, 2, (count, 3, n))
    radius[1:][rng.random((count - 1, 3)) < 0.5] = np.nan
    given = held(radius, groups=[word] * count, units={"radius": word}, notes=[word])
    again = Given.loads(given.dumps(), "test")
    assert again == given
    assert np.array_equal(again.outlines.radius, given.outlines.radius, equal_nan=True)
    frame = given.usual_frame
    dots = empirical.covariance(given, frame, frame, empirical.lag_steps(given, frame))
    assert np.isfinite(dots.value).all()


@pytest.mark.parametrize("text", ["", "[]", '{"radius": "AAAA", "shape": [2]}'])
def test_a_damaged_copy_is_refused(text):
    with pytest.raises(lv.InputError):
        Given.loads(text, "test")
