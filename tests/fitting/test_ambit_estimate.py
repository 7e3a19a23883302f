"""`estimate_ambit` against the sets that the data were simulated with."""

import pickle

import numpy as np
import pytest

import levycore as lv
from levycore.fitting import estimate_ambit

AGES = np.linspace(0, 20, 2001)
RECTANGLE = 0.3 * (AGES < 5)
TRIANGLE = 0.5 * np.maximum(1 - AGES / 8, 0)


def simulated(half_width, depth, basis=None, times=range(1, 41), size=30, **parts):
    model = lv.Model(basis or lv.Gaussian(), lv.Kernel(half_width, depth), **{"trend": 50} | parts)
    return model.simulate(times, 96, seed=1, size=size, threads=1)


def error(shape, truth):
    found = np.interp(AGES, shape.ages, shape.half_width.value, right=0)
    return np.abs(found - truth).sum() / truth.sum()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("half_width", "depth", "basis", "truth", "other"),
    [
        (0.3, 5, lv.Gamma(1, 1), RECTANGLE, TRIANGLE),
        ("0.5*(1 - (t - s)/8)", 8, lv.Gaussian(), TRIANGLE, RECTANGLE),
        # A cone has the covariance of its mirror image.
        ("0.5*(t - s)/8", 8, lv.Poisson(), TRIANGLE, RECTANGLE),
        ("1.2*(1 - (t - s)/8)", 8, lv.Gaussian(), 2.4 * TRIANGLE, TRIANGLE),
    ],
)
def test_the_set_comes_back(half_width, depth, basis, truth, other):
    shape = estimate_ambit(simulated(half_width, depth, basis))
    assert error(shape, truth) < 0.15 < error(shape, other)
    assert shape.area == pytest.approx(2 * np.trapezoid(truth, AGES), rel=0.1)
    assert (shape.resolved, shape.warnings) == (True, ())
    band, true = shape.half_width, np.interp(shape.ages, AGES, truth)
    assert np.mean(((band.low <= true) & (true <= band.high))[true > 0]) > 0.8
    assert np.median(band.margin[true > 0]) < 0.2 * truth[0]


def test_sizes_centres_errors_and_uneven_times_do_not_matter():
    rng = np.random.default_rng(0)
    run = simulated(0.3, 5, times=np.sort(rng.uniform(6, 40, 30)), size=20, scale="1 + t/10")
    moved = rng.standard_normal((20, 30, 1)) * np.cos(run.angles - rng.uniform(0, 7, (20, 30, 1)))
    radius = run.radius * rng.uniform(0.5, 2, (20, 1, 1)) + 5 * moved
    shape = estimate_ambit(lv.Profiles(run.times, radius + rng.standard_normal(radius.shape)))
    assert error(shape, RECTANGLE) < 0.15

    again = pickle.loads(pickle.dumps(shape))
    assert repr(again).startswith("<AmbitEstimate: half-width up to 0.")
    model = lv.Scenario.loads(again.scenario().dumps()).model
    assert model.correlation(20, 0, [20, 22.5], [0.3, 0]) == pytest.approx([0.5, 0.5], abs=0.07)


@pytest.mark.parametrize(
    ("depth", "size", "resolved", "words"),
    [
        (0.7, 8, False, "too far apart to show any memory"),
        ("t", 8, True, "outlasts the series"),
        (2, 1, True, "So few objects"),
    ],
)
def test_it_says_what_the_frames_cannot_show(depth, size, resolved, words):
    shape = estimate_ambit(simulated(0.3, depth, times=range(20, 30), size=size))
    assert shape.resolved is resolved
    assert words in shape.warnings[0]
    assert "assumes a constant weight" in shape.notes[-1]


def test_a_weight_that_is_far_from_constant_is_noticed():
    kernel = lv.Kernel("pi", 3, fourier=lv.Fourier("exp(-(k - 9)^2/8) + 0.3/k", 1, 24))
    data = lv.Model(lv.Gaussian(), kernel, trend=50).simulate(range(5, 15), 96, size=30)
    assert "assumptions seem not to hold" in estimate_ambit(data).warnings[0]


def test_too_few_times_and_a_log_of_nothing_are_refused():
    with pytest.raises(lv.InputError, match="3 or more times"):
        estimate_ambit(simulated(0.3, 5, times=[0, 1, 2], size=2))
    with pytest.raises(lv.InputError, match="log: needs positive radii"):
        estimate_ambit(simulated(0.3, 5, times=[1, 2, 3], size=2, trend=0), log=True)
