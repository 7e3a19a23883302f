"""Outlines that are missing. `benchmarks/fitting.py` has the coverage."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import multivariate_normal

import levycore as lv
from levycore.fitting import estimate_ambit, fit
from levycore.profiles import Measured

TRUTH = {"width": 0.3, "depth": 5, "weight": 1.5, "speed": 2}
KERNEL = lv.Kernel("width", "depth", weight="weight")
MODEL = lv.Model(lv.Gaussian(), KERNEL, trend="30 + speed*t", parameters=TRUTH)
GUESS = MODEL.with_parameters(width=0.5, depth=3, weight=1, speed=1)


def with_gaps(run, share, seed=0):
    gone = np.random.default_rng(seed).random(run.seen.shape) < share
    return lv.Profiles(run.times, np.where(gone[..., None], np.nan, run.radius))


@pytest.mark.parametrize("centring", ["given", "first"])
def test_the_likelihood_is_that_of_the_outlines_that_are_there(centring):
    """The density here knows no Fourier orders and no patterns."""
    data = with_gaps(MODEL.with_parameters(width=0.9).simulate([10, 12, 13], 12, size=8), 0.3)
    wave = np.stack([np.cos(data.angles), np.sin(data.angles)], axis=1)

    def surprise(x):
        model, total = MODEL.with_parameters(width=0.9, depth=x[0], weight=x[1]), 0
        for seen, radius in zip(data.seen, data.radius, strict=True):
            t, phi = (g.ravel() for g in np.meshgrid(data.times[seen], data.angles, indexing="ij"))
            lost = np.kron(np.eye(seen.sum()), np.ones((12, 1)))
            if centring == "first":
                lost = np.hstack([lost, np.tile(wave, (seen.sum(), 1))])
            kept = np.linalg.svd(lost)[0][:, lost.shape[1] :].T
            covariance = kept @ model.covariance(t[:, None], phi[:, None], t, phi) @ kept.T
            total -= multivariate_normal(cov=covariance).logpdf(kept @ radius[seen].ravel())
        return total

    best = minimize(surprise, [5, 1.5], method="Nelder-Mead", options={"xatol": 1e-2}).x
    how = {"method": "likelihood", "orders": (1, 6), "tracing_error": 0, "centring": centring}
    result = fit(MODEL.with_parameters(width=0.9), data, ["depth", "weight"], **how)
    assert list(result.parameters.values()) == pytest.approx(best, rel=0.01)


@pytest.mark.parametrize("objects", [5, 24])
def test_a_study_in_which_no_object_is_whole_is_fitted_checked_and_forecast(objects):
    run = MODEL.simulate([6, 8, 10, 12, 14], 48, seed=1, size=objects)
    radius = run.radius + np.linspace(-6, 6, objects)[:, None, None]
    gaps = radius.copy()
    gaps[np.arange(objects), np.arange(objects) % 5] = np.nan
    result = fit(GUESS, lv.Profiles(run.times, gaps))
    assert result.parameters == pytest.approx(TRUTH, rel=0.1)
    assert result.intervals["weight"][0] < 1.5 < result.intervals["weight"][1]
    assert result.diagnose(99).failed == []
    assert "memory" in fit(MODEL.with_parameters(depth=2.5), result.data, []).diagnose(99).failed
    # The outline that is missing lies between two that were seen.
    futures = result.forecast([10], object=2).radius[:, 0]
    assert np.std(futures.mean(axis=0) - radius[2, 2]) < 0.7 * MODEL.variance(10) ** 0.5


@pytest.mark.slow
@pytest.mark.parametrize("basis", ["gaussian", "gamma"])
def test_a_ready_model_takes_gaps_empty_times_and_empty_objects(basis):
    data = with_gaps(MODEL.simulate([6, 7, 8, 10, 12, 14], 48, size=10), 0.2)
    data.radius[3] = data.radius[:, 1] = np.nan
    sizes = np.linspace(0.8, 1.2, 10)[:, None, None]
    result = fit("arcs", Measured(data.times, data.radius * sizes, centring="each"), basis=basis)
    found = [result.parameters[name] for name in ("width", "memory", "growth_rate")]
    assert found == pytest.approx([0.3, 5, 2], rel=0.1)
    assert result.forecast([15], object=9).radius.mean() == pytest.approx(72, rel=0.04)
    with pytest.raises(lv.InputError, match="object: has no outline"):
        result.forecast([15], object=3)


def test_the_ambit_set_is_found_through_gaps():
    shape = estimate_ambit(with_gaps(MODEL.simulate(range(6, 26), 60, size=20), 0.3))
    assert shape.area == pytest.approx(2 * 0.3 * 5, rel=0.1)
    assert shape.half_width.value[0] == pytest.approx(0.3, rel=0.1)
