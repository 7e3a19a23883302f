"""Outlines as people measure them. `benchmarks/fitting.py` has the coverage of each case."""

from functools import partial

import numpy as np
import pytest

import levycore as lv
from benchmarks import traced
from levycore.fitting import fit
from levycore.spectral.tracing import Tracing
from levycore.spectral.waves import cross_spectrum, waves_of

TRUTH = lv.Model(
    lv.Gaussian(),
    lv.Kernel("width", 4, weight="w"),
    trend="30 + t",
    parameters={"width": 0.3, "w": 0.5},
)
START = TRUTH.with_parameters(width=0.5, w=1)


@pytest.fixture(scope="module")
def run():
    return TRUTH.simulate([6, 8, 10, 12, 14], 120, seed=2, size=12)


@pytest.mark.parametrize(
    ("measured", "error", "wander", "words"),
    [
        (partial(traced.with_errors, sd=0.19), (0.17, 0.21), (0, 0.2), "tracing error of 0.1"),
        # Rounding to whole pixels has a standard deviation of 1/√12 = 0.29, less some smoothing.
        (partial(traced.as_masks, n_angles=120), (0.15, 0.3), (0, 0.2), "tracing error of 0.2"),
        (partial(traced.jittered, sd=1), (0, 0.1), (0.8, 1.2), "centre wanders"),
    ],
    ids=["errors", "masks", "jitter"],
)
def test_errors_are_found_and_allowed_for(run, measured, error, wander, words):
    data = measured(run, np.random.default_rng(0))
    result = fit(START, data)
    assert result.parameters == pytest.approx(dict(TRUTH.parameters), rel=0.06)
    assert error[0] <= result.tracing_error < error[1]
    assert wander[0] <= result.wander < wander[1]
    assert any(words in note for note in result.notes)
    naive = fit(START, data, tracing_error=0)
    assert naive.parameters != pytest.approx(dict(TRUTH.parameters), rel=0.09)


@pytest.mark.parametrize("seed", [1030, 1032])
def test_a_wandering_centre_leads_into_no_false_minimum(seed):
    run = TRUTH.sampler([6, 8, 10, 12, 14], 120).draw(seed, 0, 3)
    data = traced.jittered(run, np.random.default_rng(seed), 2)
    result = fit(TRUTH.with_parameters(width=0.84, w=0.18), data)
    assert result.parameters["width"] == pytest.approx(0.3, rel=0.1)


def test_the_checks_and_forecasts_include_the_error(run):
    data = traced.with_errors(run, np.random.default_rng(0), 0.4)
    past = lv.Profiles(data.times[:-1], data.radius[:, :-1])
    result, naive = fit(TRUTH, past, []), fit(TRUTH, past, [], tracing_error=0)
    assert result.diagnose(99).failed == []
    assert not naive.diagnose().checks["spectrum"].passed

    def coverage(fitted):
        futures = np.array([fitted.forecast([14], 400, i, i).radius[:, 0] for i in range(12)])
        low, high = np.quantile(futures, [0.05, 0.95], axis=1)
        return np.mean((low < data.radius[:, -1]) & (data.radius[:, -1] < high))

    assert coverage(naive) < 0.86 < coverage(result) < 0.94


def test_clean_outlines_lose_little_precision(run):
    few = lv.Profiles(run.times, run.radius[:5])
    result, exact = fit(START, few), fit(START, few, tracing_error=0)
    assert result.tracing_error < 0.06
    assert np.ptp(result.intervals["w"]) < 1.5 * np.ptp(exact.intervals["w"])


def test_error_that_looks_like_the_models_roughness_is_named_unless_it_is_known():
    # A set narrower than the gap between rays, and shorter than that between frames, is white.
    white = lv.Model(lv.Gaussian(), lv.Kernel(0.02, 1, weight="w"), trend=30, parameters={"w": 2})
    run = white.simulate([5, 10], 40, size=30)
    data = traced.with_errors(run, np.random.default_rng(0), 0.3)
    result = fit(white, data)
    assert any("can hardly be told from the model's own" in text for text in result.warnings)
    known = fit(white, data, tracing_error=0.3)
    assert (known.tracing_error, known.warnings) == (pytest.approx(0.3), ())
    assert known.parameters["w"] == pytest.approx(2, rel=0.07)


def test_one_time_cannot_tell_a_wandering_centre_from_a_lean():
    kernel = [lv.Kernel("pi", 2, 1, "lean*cos(d)"), lv.Kernel(0.3, 1)]
    model = lv.Model(lv.Gaussian(), kernel, trend=30, parameters={"lean": 1})
    result = fit(model, model.simulate([5], 40, size=100))
    assert result.parameters["lean"] == pytest.approx(1, rel=0.15)
    assert any("cannot be told from lean" in note for note in result.notes)


def test_simulated_tracing_has_the_spectrum_that_is_fitted():
    rng, gain, size = np.random.default_rng(0), np.array([1, 0.5]), np.array([3.0, 5])
    field = rng.standard_normal((20_000, 1, 16)) + np.zeros((2, 1))
    tracing = Tracing(noise=0.5, wander=1.5, blur=0.02, turn=0.03)
    found = cross_spectrum(waves_of(tracing.applied(field, gain, size, rng)).swapaxes(1, 2))
    expected = tracing.spectrum(np.full((9, 2, 2), 1 / 16), 16, gain, size)
    assert found[:8] == pytest.approx(expected[:8], rel=0.04, abs=0.003)


@pytest.mark.parametrize("error", [-1, "0.1", [1, 2], np.nan])
def test_a_bad_tracing_error_is_refused(run, error):
    with pytest.raises(lv.InputError, match="tracing_error: must be"):
        fit(START, run, tracing_error=error)
