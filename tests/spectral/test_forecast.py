"""Forecasts against conditioning point by point, and against simulated truths."""

from dataclasses import replace

import numpy as np
import pytest

import levycore as lv
from levycore._support import limits
from levycore.profiles import Measured

SEEN, LATER = np.array([4.0, 6, 7, 9]), np.array([8.0, 10, 12])
FADING = lv.Kernel(0.4, 5, weight="w*exp((s - t)/4)")
FORMS = {
    "radius": {"trend": "30 + t", "scale": "1 + t/10", "parameters": {"w": 1}},
    "log-radius": {"trend": "3 + t/30", "parameters": {"w": 0.05}},
    "rate": {"trend": 2, "initial": 20, "parameters": {"w": 0.3}},
    "log-rate": {"trend": 0.05, "initial": 20, "parameters": {"w": 0.01}},
}


def conditional(model, data, later, contrast=None):
    """The mean and covariance of a linear model's future, from one matrix over all points."""
    times = np.concatenate([data.times, later])
    t, phi = (grid.ravel() for grid in np.meshgrid(times, data.angles, indexing="ij"))
    mean, cov = model.mean(t, phi), model.covariance(t[:, None], phi[:, None], t, phi)
    n = data.radius.size
    seen = np.eye(n) if contrast is None else contrast
    inverse = np.linalg.pinv(seen @ cov[:n, :n] @ seen.T, 1e-10, hermitian=True)
    weights = cov[n:, :n] @ seen.T @ inverse @ seen
    return mean[n:] + weights @ (data.radius.ravel() - mean[:n]), cov[n:, n:] - weights @ cov[
        :n, n:
    ]


def misfit(futures, mean, covariance):
    """The worst errors of the ensemble's mean and covariance, in conditional sd."""
    values, sd = futures.reshape(len(futures), -1), np.sqrt(np.diag(covariance))
    of_mean = np.abs(values.mean(axis=0) - mean) / sd
    return max(of_mean.max(), np.abs((np.cov(values.T) - covariance) / np.outer(sd, sd)).max())


@pytest.mark.parametrize("form", FORMS)
def test_a_gaussian_forecast_is_the_conditional_law(form):
    model = lv.Model(lv.Gaussian(), FADING, form, **FORMS[form])
    data = model.simulate(SEEN, 16, seed=3)
    futures = model.forecast(data, LATER, size=8000).radius
    blind = model.simulate(LATER, 16, size=8000).radius
    if form.startswith("log"):
        start = {"initial": np.log(20)} if form == "log-rate" else {}
        model = replace(model, form=form.removeprefix("log-"), **start)
        data, futures, blind = (
            lv.Profiles(SEEN, np.log(data.radius)),
            np.log(futures),
            np.log(blind),
        )
    law = conditional(model, data, LATER)
    assert misfit(futures, *law) < 0.07
    assert misfit(blind, *law) > 1


@pytest.mark.parametrize(
    "parts",
    [
        {"trend": "30 + 5*cos(2*phi)", "scale": "1 + 0.05*t*sin(phi)"},
        {"basis": lv.Gaussian(intensity="exp(1.5*cos(theta))")},
        {"kernel": lv.Kernel("pi", 5, weight="exp(2*cos(theta - phi - 0.3*(t - s)))")},
    ],
    ids=["scale", "intensity", "turning"],
)
def test_directions_may_differ(parts):
    model = lv.Model(**{"basis": lv.Gaussian(), "kernel": lv.Kernel(0.5, 5), "trend": 30} | parts)
    data = model.simulate([7, 9], 8, seed=1)
    futures = model.forecast(data, [10], size=8000).radius
    assert misfit(futures, *conditional(model, data, [10])) < 0.07


def test_many_points_of_turning_noise_are_predicted_order_by_order(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FORECAST_POINTS", 10)
    model = lv.Model(lv.Gaussian(), lv.Kernel("pi", 5, weight="cos(theta - phi - 0.5*(t - s))"))
    data = model.simulate([7, 9], 8, seed=1)
    futures = model.forecast(data, [10], size=8000)
    assert misfit(futures.radius, *conditional(model, data, [10])) < 0.07
    assert "all directions alike" in futures.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("form", "basis"),
    [
        ("radius", lv.Gamma(1, 1)),
        ("log-radius", lv.Poisson(intensity=2)),
        ("rate", lv.InverseGaussian(1, 1)),
        ("log-rate", lv.Gamma(1, 1, centred=True)),
    ],
)
def test_bands_cover_the_truth_under_jumps(form, basis):
    model = lv.Model(basis, lv.Kernel(0.15, 5, weight="w"), form, **FORMS[form])
    truth = model.simulate([6, 8, 9, 11], 64, seed=1, size=25).radius
    inside, errors = [], []
    for seed, radius in enumerate(truth):
        futures = model.forecast(lv.Profiles([6, 8, 9], radius[:3]), [11], seed=seed).radius[:, 0]
        low, high = np.quantile(futures, [0.05, 0.95], axis=0)
        inside.append((low <= radius[3]) & (radius[3] <= high))
        errors.append(futures.mean(axis=0) - radius[3])
    assert 0.87 < np.mean(inside) < 0.93
    assert np.mean(np.square(errors)) < 0.7 * model.variance(11)


@pytest.mark.parametrize("centring", ["first", "each"])
def test_futures_are_centred_as_the_data_were(centring):
    model = lv.Model(lv.Gaussian(), lv.Kernel(1.2, 5), trend=30)
    times, n = np.array([7.0, 9, 10]), 12
    phi = lv.Profiles([1], np.ones((1, n))).angles
    order_1 = 2 * np.cos(phi[:, None] - phi) / n
    anchors = np.eye(3) if centring == "each" else np.eye(3)[[0, 0, 0]]
    centre = np.eye(3 * n) - np.kron(anchors, order_1)

    class Centred:
        mean = staticmethod(model.mean)

        def covariance(self, *points):
            return centre @ model.covariance(*points) @ centre.T

    radius = (centre @ model.simulate(times, n, seed=2).radius.ravel()).reshape(3, n)
    data = Measured(times[:2], radius[:2], centring=centring)
    law = conditional(Centred(), data, [10])
    assert misfit(model.forecast(data, [10], size=8000).radius, *law) < 0.07
    naive = model.forecast(lv.Profiles(times[:2], radius[:2]), [10], size=8000)
    assert misfit(naive.radius, *law) > 0.1


def test_an_observed_time_comes_back_and_the_seed_fixes_the_rest():
    model = lv.Model(lv.Gaussian(), lv.Kernel(0.3, "t"), trend=5, scale="t")
    data = model.simulate([0, 2, 3, 4], 24, size=1)
    past = lv.Profiles([0, 2, 3], data.radius[:, :3])
    futures = model.forecast(past, [3, 4], size=5).radius
    assert (futures[:, 0] == data.radius[0, 2]).all()
    assert (futures == model.forecast(past, [3, 4], size=5).radius).all()
    assert np.abs(futures[:, 1] - data.radius[0, 3]).max(axis=1).min() > 0.1
    assert (futures[:, 1] != model.forecast(past, [4], size=5, seed=1).radius[:, 0]).all()


def test_the_furthest_of_very_many_times_are_left_out(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FORECAST_COVARIANCES", 100)
    model = lv.Model(lv.Gaussian(), lv.Kernel(0.3, "t"))
    data = model.simulate(np.arange(1, 11), 24)
    futures = model.forecast(data, [10.001], size=3)
    assert futures.notes == ("Of the 10 observed times, the nearest 3 are used.",)
    assert futures.radius[0, 0] == pytest.approx(data.radius[-1], abs=0.15)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"data": np.ones((2, 8))}, "data: must be Profiles"),
        ({"data": lv.Profiles([1], np.ones((2, 1, 8)))}, "one object, not 2"),
        ({"data": lv.Profiles([1], np.eye(1, 8))}, "radius of 0 at t = 1"),
        ({"times": [3, 2]}, "times: must increase"),
        ({"size": 0}, "size: must be a whole number"),
    ],
)
def test_bad_input_is_refused_by_name(change, message):
    model = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 2), "log-radius")
    with pytest.raises(lv.InputError, match=message):
        model.forecast(**{"data": lv.Profiles([1], np.ones((1, 8))), "times": [2]} | change)


@pytest.mark.parametrize("kind", ["white", "rounded", "smooth", "centre"])
def test_errors_of_tracing_are_not_amplified(kind):
    weight = "3*cos(pi*d)^2*sin(pi*(t-s)/8)^2"
    model = lv.Model(lv.Gaussian(), lv.Kernel(0.5, 8, weight=weight), trend=60)
    run, rng = model.simulate([*np.arange(10, 13, 0.5), 15], 48, size=4), np.random.default_rng(0)
    white = 0.3 * rng.standard_normal(run.radius.shape)
    traced = (
        run.radius
        + {
            "white": white,
            "rounded": run.radius.round(1) - run.radius,
            "smooth": sum(np.roll(white, step, axis=2) for step in range(4)) / 2,
            "centre": 2 * white[..., :1] * np.cos(run.angles)
            + white[..., 1:2] * np.sin(run.angles),
        }[kind]
    )

    def scores(**known):
        pasts = (lv.Profiles(run.times[:-1], radius[:-1]) for radius in traced)
        futures = np.array([model.forecast(past, [15], **known).radius[:, 0] for past in pasts])
        low, high = np.quantile(futures, [0.05, 0.95], axis=1)
        error = np.sqrt(np.mean((futures.mean(axis=1) - run.radius[:, -1]) ** 2))
        return error, np.mean((low < traced[:, -1]) & (traced[:, -1] < high))

    (error, coverage), blind = scores(), model.variance(15) ** 0.5
    assert error < 0.85 * blind
    assert 0.8 < coverage < 0.97
    assert scores(tracing_error=0)[1] < 0.8
