"""Estimates against the values that the data were simulated with."""

import dataclasses
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import multivariate_normal

import levycore as lv
from levycore.fitting import fit, search

BOTH = ["width", "weight"]


def recovered(truth, data, free, off=2.8, tolerance=0.1, **options):
    start = {name: truth.parameters[name] * off ** (-1) ** i for i, name in enumerate(free)}
    result = fit(truth.with_parameters(**start), data, free, **options)
    assert result.converged
    assert result.inseparable == ()
    expected = {name: truth.parameters[name] for name in free}
    assert result.parameters == pytest.approx(expected, rel=tolerance)
    return result


@pytest.mark.parametrize(
    ("width", "off", "basis", "method"),
    [
        (0.3, 2.8, lv.Gaussian(), "moments"),
        (0.04, 1 / 2.8, lv.Gamma(1, 1), "moments"),
        (1.3, 2.8, lv.Poisson(centred=True), "moments"),
        (0.63, 1 / 2.8, lv.Gaussian(), "likelihood"),
    ],
)
def test_width_and_weight_come_back_from_far_off(arcs, draw, width, off, basis, method):
    truth = arcs(basis, parameters={"width": width})
    result = recovered(truth, draw(truth), BOTH, off, method=method)
    assert result.model == truth.with_parameters(**result.parameters)
    assert pickle.loads(pickle.dumps(result)).parameters == result.parameters


@pytest.mark.parametrize("start", [1.5, 5.3, 6.5, 11])
@pytest.mark.parametrize("kernel", [lv.Kernel(0.3, "T"), lv.Kernel(0.3, 11.5, delay="T")])
def test_a_depth_or_delay_is_found_past_the_barriers_at_whole_gaps(arcs, draw, kernel, start):
    truth = arcs(kernel=dataclasses.replace(kernel, weight="weight"), parameters={"T": 4})
    data = draw(truth, times=[12, 14, 16, 18, 20], n_angles=60)
    result = fit(truth.with_parameters(T=start, weight=0.6), data, ["T", "weight"])
    assert result.parameters == pytest.approx({"T": 4, "weight": 1.5}, rel=0.05)


def test_a_half_width_is_found_from_far_below_one_cell(arcs, draw):
    result = fit(arcs(parameters={"width": 0.003}), draw(arcs(), n_angles=90), BOTH)
    assert result.parameters == pytest.approx({"width": 0.3, "weight": 1.5}, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["moments", "likelihood"])
def test_orders_that_interpolation_has_weakened_are_left_out(arcs, draw, method):
    table = draw(arcs(), n_angles=90).to_pandas()
    data = lv.read_outlines({"rays.csv": table.to_csv(index=False).encode()}, n_angles=360)
    result = fit(arcs(), data, BOTH, method=method)
    assert result.parameters == pytest.approx({"width": 0.3, "weight": 1.5}, rel=0.05)
    assert "more than 11 waves" in result.notes[0]
    naive = fit(arcs(), data, BOTH, orders=(0, 180), tracing_error=0)
    assert naive.parameters["weight"] < 0.85 * 1.5


def test_data_from_another_model_do_not_give_the_start_back(arcs, draw):
    result = fit(arcs(), draw(arcs(parameters={"width": 0.15, "weight": 3})), BOTH)
    assert result.parameters == pytest.approx({"width": 0.15, "weight": 3}, rel=0.05)


@pytest.mark.parametrize("form", ["log-radius", "rate", "log-rate"])
def test_every_form(arcs, draw, form):
    weight = {"log-radius": 0.05, "rate": 0.2, "log-rate": 0.002}[form]
    parameters = {"weight": weight, "speed": 0.03}
    truth = arcs(lv.Gamma(1, 1, centred=True), None, "speed", form=form, parameters=parameters)
    recovered(truth, draw(truth, times=[10, 20, 40], n_angles=60), BOTH, 2)


def test_a_smooth_weight_given_as_a_python_function(arcs, draw):
    kernel = lv.Kernel("pi", "0.4*t", weight=lambda d, weight, width: weight * np.exp(-d / width))
    truth = arcs(kernel=kernel)
    recovered(truth, draw(truth), BOTH)


@pytest.mark.parametrize(
    "parts",
    [
        {"trend": "30 + t + 20*e*cos(2*phi)"},
        {"scale": "1 + 0.4*e*cos(phi - 1)", "trend": 0},
        {"basis": lv.Gaussian(intensity="exp(e*cos(theta - 1))")},
    ],
    ids=["trend", "scale", "intensity"],
)
def test_anisotropic_models(arcs, draw, parts):
    truth = arcs(parameters={"e": 0.8}, **parts)
    recovered(truth, draw(truth, 60, times=[10, 20, 40], n_angles=64), [*BOTH, "e"], 2)


def test_skewness_tells_the_shape_which_a_gaussian_likelihood_cannot(arcs, draw):
    truth = arcs(lv.Gamma("shape", 1, centred=True), parameters={"shape": 0.5, "width": 0.6})
    data = draw(truth, 400, times=[5, 10, 20], n_angles=48)
    # With order 0 removed and no allowance for it, the shape would be over twice too high.
    recovered(truth, data, ["shape", "weight"], tolerance=0.2)
    blind = fit(truth, data, ["shape", "weight"], method="likelihood")
    assert blind.inseparable == (("shape", "weight"),)


def test_the_likelihood_is_that_of_the_radii_themselves(arcs, draw):
    """On 16 angles most of the spectrum is aliased. The density here knows no Fourier orders."""
    from scipy.optimize import minimize

    truth = arcs(kernel=lv.Kernel("width*(t - s)/8", 8, weight="weight"), parameters={"width": 0.9})
    data = draw(truth, 6, times=[10, 13], n_angles=16)
    t, phi = (grid.ravel() for grid in np.meshgrid(data.times, data.angles, indexing="ij"))
    # Differences round each outline, which hold all orders but 0.
    differences = np.kron(np.eye(2), np.diff(np.eye(16), axis=0))

    def surprise(x):
        model = truth.with_parameters(width=x[0], weight=x[1])
        covariance = differences @ model.covariance(t[:, None], phi[:, None], t, phi)
        law = multivariate_normal(cov=covariance @ differences.T)
        return -law.logpdf(data.radius.reshape(6, -1) @ differences.T).sum()

    best = minimize(surprise, [0.9, 1.5], method="Nelder-Mead", options={"xatol": 1e-3}).x
    result = fit(truth, data, BOTH, method="likelihood", orders=(1, 8))
    assert list(result.parameters.values()) == pytest.approx(best, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("centre", ["first", "each"])
def test_centring_on_centroids_is_allowed_for(draw, centre):
    """Much of the variance is in order 1, which the reader's centring takes away or moves.

    The polygons are fine, since rays from a new centre cut their sides between the corners.
    """
    kernel = lv.Kernel("pi", "0.6*t", fourier=lv.Fourier("weight*k^-power", 1, 3))
    parameters = {"weight": 0.004, "power": 1}
    truth = lv.Model(lv.Gaussian(), kernel, "log-radius", "3 + t/30", parameters=parameters)
    run = draw(truth, 240, times=[10, 14, 20], n_angles=192)
    table = run.to_pandas()
    table["x"], table["y"] = (table.radius * f(table.angle) for f in (np.cos, np.sin))
    text = table[["object", "time", "x", "y"]].to_csv(index=False)
    data = lv.read_outlines({"objects.csv": text}, 192, centre=centre)
    result = recovered(truth, data, ["weight", "power"], 1.5, 0.2)
    # The power is known to about 15% from orders 2 and 3; the same noise, uncentred, is sharper.
    assert result.parameters == pytest.approx(fit(truth, run, centring=centre).parameters, rel=0.03)
    assert any("Order 1" in note for note in result.notes)
    naive = fit(truth, data, centring="given")
    assert naive.parameters != pytest.approx(result.parameters, rel=0.1)


def test_a_trend_takes_nothing_from_the_covariance(arcs, draw):
    data = draw(arcs(), 3)
    right = fit(arcs(), data, BOTH).parameters
    assert fit(arcs(trend=0), data, BOTH).parameters == pytest.approx(right, rel=1e-3)
    line = arcs(trend="start + speed*t", parameters={"start": 0, "speed": 40})
    result = fit(line, data)
    assert {name: result.parameters[name] for name in BOTH} == pytest.approx(right, rel=2e-3)
    assert result.parameters["start"] == pytest.approx(30, abs=2)
    assert result.parameters["speed"] == pytest.approx(1, abs=0.05)


def test_many_times_and_a_start_at_time_0(arcs, draw):
    truth = arcs()
    result = recovered(truth, draw(truth, 2, times=np.arange(30), n_angles=60), ["weight"])
    assert "3 groups of 10 in a row" in result.notes[-1]


@settings(max_examples=2, derandomize=True, deadline=None)
@given(turn=st.integers(1, 59), size=st.floats(1e-6, 1e6), mirror=st.booleans())
def test_turning_mirroring_and_units_change_nothing(arcs, draw, turn, size, mirror):
    data = draw(arcs(), 3, times=[10, 14], n_angles=60)
    radius = size * np.roll(data.radius, turn, axis=2)[..., :: -1 if mirror else 1]
    moved = fit(arcs(scale=size), dataclasses.replace(data, radius=radius), BOTH)
    assert moved.parameters == pytest.approx(fit(arcs(), data, BOTH).parameters, rel=2e-3)


def test_parameters_that_act_alike_are_named(arcs, draw):
    kernel = lv.Kernel("width", "T", weight="weight")
    model = arcs(lv.Gaussian(sigma="sigma"), kernel, parameters={"sigma": 1, "T": 3, "idle": 1})
    result = fit(model, draw(model, 5), ["width", "sigma", "weight", "T", "idle"])
    assert result.inseparable == (("sigma", "weight", "T"), ("idle",))
    assert "cannot separate sigma, weight and T" in result.warnings[0]
    assert result.intervals["sigma"] == (0, np.inf)
    assert result.intervals["width"] == pytest.approx((0.3, 0.3), rel=0.05)
    # Frames closer than T see it.
    assert fit(model, draw(model, 5, times=[10, 11, 12]), ["weight", "T"]).inseparable == ()


def test_a_fit_that_does_not_converge_says_so(arcs, draw, monkeypatch):
    capped = arcs(
        kernel=lv.Kernel(0.3, "0.4*t", weight="1 - sqrt(1 - weight)"), parameters={"weight": 0.5}
    )
    assert "values that the model refuses" in fit(capped, draw(arcs(), 3), ["weight"]).warnings[0]
    monkeypatch.setattr(search, "MOST_ITERATIONS", 1)
    result = fit(arcs(parameters={"weight": 1000}), draw(arcs(), 3), ["weight"])
    assert not result.converged
    assert "did not converge" in result.warnings[0]
    assert "not converged" in repr(result)


def test_bounds_hold_and_are_reported(arcs, draw):
    result = fit(
        arcs(parameters={"weight": 1}), draw(arcs(), 3), "weight", bounds={"weight": (0, 1.2)}
    )
    assert result.parameters == pytest.approx({"weight": 1.2})
    assert result.warnings == ("weight stopped at its bound, 1.2.",)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"free": ["widht"]}, "free: 'widht' is unknown; did you mean 'width'"),
        ({"free": ["width", "width"]}, "listed twice"),
        ({"free": 3}, "free: must be a list"),
        ({"method": "mle"}, "method: 'mle' is unknown"),
        ({"bounds": {"width": (1, 2)}}, "bounds.width: .* leaves out the starting value, 0.3"),
        ({"bounds": {"width": 3}}, "bounds.width: must be two numbers"),
        ({"orders": (5, 2)}, "orders: must be a whole number, at least 5"),
        ({"centring": "mean"}, "centring: 'mean' is unknown"),
        ({"basis": "gamma"}, "basis: is for the ready models"),
        ({"model": "tumor"}, "did you mean 'tumour'"),
        ({"model": None}, "model: must be a Model"),
        ({"data": np.ones((2, 30))}, "data: must be Profiles"),
        ({"data": lv.Profiles([1], np.ones((1, 30)))}, "perfect circle"),
        ({"data": lv.Profiles([1], np.eye(1, 5))}, "has 5 angles"),
        ({"data": lv.Profiles([-1], np.eye(1, 30))}, "has no noise at t = -1, .* earlier start"),
        ({"data": lv.Profiles([1], np.eye(1, 30)), "model": "tumour"}, "needs positive radii"),
    ],
)
def test_bad_input_is_refused_by_name(arcs, draw, change, message):
    with pytest.raises(lv.InputError, match=message):
        fit(**{"model": arcs(), "data": draw(arcs(), 1)} | change)


def test_an_outline_that_a_log_form_cannot_take_is_named():
    radius = 2 + np.random.default_rng(0).random((3, 2, 30))
    radius[1, 1, 4] = 0
    with pytest.raises(ValueError, match="object 2 at t = 5 has one of 0"):
        fit("tumour", lv.Profiles([3, 5], radius))


def test_a_start_without_variance_is_refused(arcs, draw):
    with pytest.raises(lv.InputError, match="no variance at its starting values"):
        fit(arcs(parameters={"weight": 0}), draw(arcs(), 1))


@pytest.mark.slow
@pytest.mark.parametrize(
    "basis",
    [
        lv.GMeasure(0.3, "b", 2, centred=True),
        lv.NormalInverseGaussian(2, 0.5, "b"),
        lv.Poisson(size="-b"),
        lv.Gaussian(sigma=0.5) + lv.Gamma("b", 1),
    ],
    ids=lambda basis: basis.kind,
)
def test_any_basis_is_fitted_and_forecast(arcs, draw, basis):
    truth = arcs(basis, parameters={"b": 1.5})
    data = draw(truth, 40, times=[10, 11], n_angles=40)
    futures = recovered(truth, data, ["b"], 2, 0.15).forecast([11.5], 400).radius
    # Of the 4.6 units of depth at t = 11.5, only 0.5 are new.
    assert 0.05 < futures.var(axis=0).mean() / truth.variance(11.5) < 0.25


@pytest.mark.parametrize(
    ("parts", "name"),
    [
        ({"basis": lv.Gaussian(intensity="1 + a*exp(-((s - 33)/0.05)^2)")}, "pulse"),
        ({"kernel": lv.Kernel(0.3, 2, weight="a/60*(t - s)^(-0.4)")}, "pole"),
    ],
)
def test_no_pulse_or_pole_is_stepped_over(arcs, parts, name):
    """The data are drawn here, from the closed form of the covariance."""
    a, n, lag = 300, 40, np.abs(np.angle(np.exp(2j * np.pi * np.arange(40) / 40)))
    mass = 80 + a * 0.05 * np.pi**0.5 if name == "pulse" else (a / 60) ** 2 * 5 * 2**0.2
    spectrum = np.fft.rfft(mass * np.maximum(0.6 - lag, 0)).real
    white = np.fft.rfft(np.random.default_rng(0).standard_normal((2000, 1, n)))
    data = lv.Profiles([80], 110 + np.fft.irfft(white * np.sqrt(spectrum), n))
    model = arcs(**{"kernel": lv.Kernel(0.3, "t")} | parts, parameters={"a": 100})
    assert fit(model, data, ["a"]).parameters["a"] == pytest.approx(a, rel=0.08)
