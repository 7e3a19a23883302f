"""Section 5 and section 7.3: each closed form against quadrature."""

import numpy as np
import pytest
from scipy import integrate

import levycore as lv
from levycore import circle

LAGS = np.linspace(0, np.pi, 7)


def cosine_sum(coefficients, lags=LAGS):
    return np.cos(np.outer(lags, np.arange(len(coefficients)))) @ coefficients


def test_proposition_7():
    basis = lv.Gaussian(intensity="s")
    series = lv.Model(basis, lv.Kernel(4, 2, fourier=lv.Fourier("exp(k*(s - t))", 0, 2)))
    written = lv.Model(basis, lv.Kernel(4, 2, weight="1 + exp(s-t)*cos(d) + exp(2*(s-t))*cos(2*d)"))
    tau = [
        np.pi * integrate.quad(lambda s, k=k: np.exp(k * (2 * s - 11)) * s, 4, 5)[0]
        for k in range(4)
    ]
    tau[3] = 0
    for model in (series, written):
        assert circle.tau(model, range(4), 5, 6) == pytest.approx(tau, abs=1e-9)
        assert model.covariance(5, 0, 6, LAGS) == pytest.approx(tau[0] + cosine_sum(tau))
        assert model.spectrum([0, 1], 5, 6) == pytest.approx([8 * tau[0], tau[1]])


def test_example_8_is_separable_and_the_next_case_stationary():
    covariance = lv.preset("example-8").model.covariance(9, 0, 10, LAGS)
    assert covariance == pytest.approx(np.pi * np.cos(LAGS) * 0.25 * 2)
    model = lv.preset("stationary").model
    assert model.covariance(5, 0, 6.5, LAGS) == pytest.approx(model.covariance(20, 0, 21.5, LAGS))


def test_corollary_9():
    kernel = lv.Kernel(4, "t/2", fourier=lv.Fourier("t/(1 + k)", 0, 2))
    model = lv.Model(lv.Gamma(1, 2, intensity="s"), kernel)
    expected = circle.spatial_correlation([1, 1 / 2, 1 / 3], LAGS)
    assert model.correlation([[3], [9]], 0, [[3], [9]], LAGS) == pytest.approx(
        np.stack([expected] * 2)
    )
    in_time = (16 - 9) / np.sqrt((16 - 4) * (36 - 9))
    assert model.correlation(4, 1, 6, 1) == pytest.approx(in_time)
    assert circle.temporal_correlation(4, 6, "t/2", "s") == pytest.approx(in_time)


@pytest.mark.parametrize("intensity", [3, "exp(-s)"])
def test_weights_from_a_wanted_spectrum(intensity):
    kernel = circle.kernel_for_spectrum("t/(1 + k^2)", 0, 3, depth=2, intensity=intensity)
    model = lv.Model(lv.Gaussian(intensity=intensity), kernel)
    for t in (1, 5):
        wanted = t / (1 + np.arange(4) ** 2)
        assert model.covariance(t, 0, t, LAGS) == pytest.approx(wanted[0] + cosine_sum(wanted))


def test_example_10():
    k, t1, t2 = np.arange(2, 9), 4.0, 4.3
    fading, rising = (lv.preset(f"example-10-{g}").model for g in ("exponential", "power"))
    for model in (fading, rising):
        assert model.spectrum(k, t1) == pytest.approx(1 / (1 + 0.02 * (k**4 - 16)))
        assert model.spectrum([0, 1], t1) == pytest.approx([0, 0])
    half = 0.5 * (t1 - t2) / 2
    stationary = (np.exp(half + 0.5) - np.exp(-half)) / np.expm1(0.5)
    assert fading.correlation(t1, 0, t2, 0) == pytest.approx(stationary)
    spread = np.sqrt((t1**3 - (t1 - 1) ** 3) * (t2**3 - (t2 - 1) ** 3))
    assert rising.correlation(t1, 0, t2, 0) == pytest.approx((t1**3 - (t2 - 1) ** 3) / spread)


def test_proposition_11_against_37():
    gammas = [7, 3, 0.4, 0.2]

    def h(x):
        return cosine_sum(gammas, [x])[0]

    def overlap(lag):
        parts = integrate.quad(h, -np.pi, lag / 2 - np.pi)[0] + integrate.quad(h, lag / 2, np.pi)[0]
        return 2 * parts - 2 * np.pi * h(np.pi)

    expected = [
        integrate.quad(overlap, 0, np.pi, weight="cos", wvar=j)[0] * (2 if j else 1) / np.pi
        for j in range(4)
    ]
    assert circle.overlap_spectrum(gammas, 3) == pytest.approx(expected)


def test_example_12():
    lambdas = circle.overlap_spectrum([7, 3], 5)
    assert lambdas[0] == pytest.approx(11.21012, abs=5e-6)
    assert 1 / lambdas[1:] == pytest.approx(-np.pi / 48 + np.pi / 12 * np.arange(1, 6) ** 2)
    tau = circle.tau(lv.preset("example-12").model, range(6), 10, 10)
    assert tau * [2, 1, 1, 1, 1, 1] == pytest.approx(lambdas)


@pytest.mark.parametrize("form", ["radius", "rate", "log-radius"])
def test_spectrum_is_the_transform_of_the_covariance(form):
    kernel = [lv.Kernel("1/s", 2, weight=0.2), lv.Kernel(1, 1, weight="0.1*exp(-d)")]
    model, k = lv.Model(lv.Gamma(2, 3), kernel, form, scale="t"), np.array([0, 1, 7])
    lags = (np.arange(600) + 0.5) * np.pi / 600
    transform = 2 * np.cos(np.outer(k, lags)) @ model.covariance(3, 0, 3.5, lags) / 600
    assert model.spectrum(k, 3, 3.5) == pytest.approx(transform * [2, 1, 1], rel=2e-4)


def test_simulated_fourier_coefficients():
    model = lv.Model(lv.Gamma(3, 1), lv.Kernel(4, 2, fourier=lv.Fourier("1/(1 + k)", 0, 3)))
    run = model.simulate([4, 5], 16, seed=3, size=40_000)
    waves = np.fft.rfft(np.fft.ifftshift(run.radius, -1))[..., :3] / 8
    a, b = waves.real - waves.real.mean(0), -waves.imag
    expected = model.spectrum([0, 1, 2], 4, 5)
    assert (a[:, 0] * a[:, 1]).mean(0) == pytest.approx(expected, rel=0.04)
    assert (b[:, 0] * b[:, 1]).mean(0) == pytest.approx(expected * [0, 1, 1], rel=0.04)
    assert np.abs([(a[:, 0, 1] * b[:, 1, 1]).mean(), (a[:, 0, 1] * a[:, 1, 2]).mean()]).max() < 0.03
