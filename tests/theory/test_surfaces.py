"""Whole surfaces, whose integrals share their work, against sums and integrals that share none."""

import numpy as np
import pytest
from scipy.integrate import quad

import levycore as lv
from levycore.errors import MomentError
from levycore.numerics.quadrature import tolerance
from tests.reference.cases import few_of

LAGS = np.linspace(0, np.pi, 50)


def overlap(a, b, lag):
    return np.maximum(np.minimum(a, lag + b) - np.maximum(-a, lag - b), 0)


def around(function, a, b, lag, *kinks):
    """∫ function(d₁, d₂) over the overlap of two arcs that do not meet at the back."""
    low, high = max(-a, lag - b), min(a, lag + b)
    places = [centre + side * d for centre in (0, lag) for side in (-1, 1) for d in (0, *kinks)]
    inside = sorted({x for x in places if low < x < high})
    ends = zip([low, *inside], [*inside, high], strict=True)
    pieces = (quad(lambda x: function(abs(x), abs(x - lag)), *each)[0] for each in ends)
    return sum(pieces) if high > low else 0


def midpoints(end, count):
    return (np.arange(count) + 0.5) * (end / count)


@pytest.mark.parametrize(
    ("half_width", "of_time"),
    few_of(
        [
            ("0.2 + 0.1*cos(t/3)", lambda t: 0.2 + 0.1 * np.cos(t / 3)),
            ("0.2 + 0.1*cos(t/2) + 0.003*t", lambda t: 0.2 + 0.1 * np.cos(t / 2) + 0.003 * t),
            ("0.3*exp(-((t - 9)/6)^2)", lambda t: 0.3 * np.exp(-(((t - 9) / 6) ** 2))),
        ],
        1,
    ),
)
def test_a_rate_whose_half_width_swings(half_width, of_time):
    model = lv.Model(lv.Gaussian(), lv.Kernel(half_width, 4), "rate")
    found = model.covariance(20, 0, np.arange(5.0, 25, 5)[:, None], LAGS[:6])

    def summed(count, lag):
        u = midpoints(20, count)
        shared = np.maximum(np.minimum.outer(u, u) - np.maximum(np.maximum.outer(u, u) - 4, 0), 0)
        steps = (shared * overlap(of_time(u)[:, None], of_time(u), lag)).sum(axis=0)
        return np.cumsum(steps.reshape(4, -1).sum(axis=1)) * (20 / count) ** 2

    for lag in (0, 2, 5):
        expected = (4 * summed(2000, LAGS[lag]) - summed(1000, LAGS[lag])) / 3
        assert found[:, lag] == pytest.approx(expected, rel=1e-6, abs=1e-7 * found.max())


@pytest.mark.parametrize(
    ("half_width", "oldest", "ages"),
    few_of(
        [
            ("0.4*exp(-(t - s)/2)", 0.4 * np.exp(-12), lambda d: (0, 2 * np.log(0.4 / d))),
            ("0.4/(1 + t - s)^3", 0.4 / 25**3, lambda d: (0, (0.4 / d) ** (1 / 3) - 1)),
            (
                "0.4*sin((t - s)/8)",
                0.4 * np.sin(3),
                lambda d: 4 * np.pi + np.array([-8, 8]) * np.arccos(d / 0.4),
            ),
        ],
        1,
    ),
)
def test_a_rate_whose_set_shrinks_with_age(half_width, oldest, ages):
    """The set covers the distance d between the `ages`, and is `oldest` wide at the end."""
    model = lv.Model(lv.Gaussian(), lv.Kernel(half_width, "t"), "rate")
    found = model.covariance(24, 0, np.c_[[1, 7, 24]], LAGS[:5])[-1]

    def over_time(*distances):
        first, last = np.minimum([ages(d) for d in distances], 24).T
        # The product of the two weights is a parabola in the age between these, as Simpson needs.
        edges = np.sort([0, *first, *last, 24])
        age = np.stack([edges[:-1], (edges[:-1] + edges[1:]) / 2, edges[1:]])
        weights = [np.clip(age, a, b) - a for a, b in zip(first, last, strict=True)]
        return np.array([1, 4, 1]) / 6 @ (weights[0] * weights[1]) @ np.diff(edges)

    for lag in (0, 1, 4):
        expected = around(over_time, 0.4, 0.4, LAGS[lag], oldest, LAGS[lag] / 2)
        assert found[lag] == pytest.approx(expected, rel=1e-6)


@pytest.mark.slow
def test_a_window_that_ends_a_hair_before_the_other_time():
    kernel = lv.Kernel("0.2 + 0.1*cos(t/3)", 4.00002, weight="abs(sin(t - s))")
    model = lv.Model(lv.Gaussian(), kernel, "rate")
    among = model.covariance(8, 0, np.array([[11.0], [12], [13]]), LAGS[:8])[0]
    assert among == pytest.approx(model.covariance(8, 0, 11, LAGS[:8]), rel=1e-7)


@pytest.mark.parametrize(
    ("weight", "shape", "kinks"),
    few_of(
        [
            ("d^(-0.3)", lambda d: d**-0.3, ()),
            ("max(0, 1 - d/0.2)^0.3", lambda d: max(0, 1 - d / 0.2) ** 0.3, (0.2,)),
            ("abs(d - 0.15)^(-0.2)", lambda d: abs(d - 0.15) ** -0.2, (0.15,)),
        ],
        2,
    ),
)
def test_a_cone_with_a_rough_weight(weight, shape, kinks):
    model = lv.Model(lv.Gaussian(), lv.Kernel("0.05*(t - s)", 10, weight=weight))
    found = model.covariance(20, 0, np.arange(12.0, 29)[:, None], LAGS[:4])[6]
    for number in (0, 1, 3):
        lag = LAGS[number]

        def circle(s, lag=lag):
            widths = 0.05 * (20 - s), 0.05 * (18 - s)
            return around(lambda x, y: shape(x) * shape(y), *widths, lag, *kinks)

        edges = [abs(lag + side * d) for d in (0, *kinks) for side in (-1, 1)] + list(kinks)
        meetings = [t - 20 * d for t in (18, 20) for d in edges] + [19 - 10 * lag]
        expected = quad(circle, 10, 18, points=[s for s in meetings if 10 < s < 18], epsabs=1e-9)[0]
        assert found[number] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("gain", "pulse"),
    [(0.3, 0), (0.002, 100)],
)
def test_a_log_form_with_a_wave_and_a_pulse_in_its_weight(gain, pulse):
    weight = f"{gain}*cos(5*d)*(exp((s - t)/9) + {pulse}*exp(-((s - 6.17)/0.01)^2))"
    model = lv.Model(
        lv.Gamma(40, 1, centred=True), lv.Kernel("4/s", 4, weight=weight), "log-radius"
    )
    times = np.arange(7.0, 12)
    relative = model.covariance(9, 0, times[:, None], LAGS) / model.mean(9) / model.mean(times[1])

    def circle(s):
        x, y = (np.exp((s - t) / 9) + pulse * np.exp(-(((s - 6.17) / 0.01) ** 2)) for t in (9, 8))

        def cross(first, second):
            u, v = gain * x * np.cos(5 * first), gain * y * np.cos(5 * second)
            return 40 * (np.log1p(-u) + np.log1p(-v) - np.log1p(-u - v))

        return around(cross, 4 / s, 4 / s, LAGS[2])

    expected = quad(circle, 5, 8, points=[6.1, 6.17, 6.24], epsabs=0, epsrel=1e-9)[0]
    assert np.log1p(relative[1, 2]) == pytest.approx(expected, rel=1e-6)


def test_a_pulse_that_makes_a_moment_infinite_is_not_missed():
    weight = "0.002*cos(5*d)*(1 + 600*exp(-((s - 6.17)/0.01)^2))"
    with pytest.raises(MomentError):
        lv.Model(lv.Gamma(40, 1), lv.Kernel("4/s", 4, weight=weight), "log-radius").mean(9)


@pytest.mark.slow
def test_a_ring_pole_that_passes_close_to_the_other_centre():
    """There a position is far smaller than the distance, whose rounding could land on the pole."""
    weight = "(11 + 10*tanh((t - s - 2.201)/0.0062))*abs(d - 0.546)^(-0.19)"
    model = lv.Model(lv.Poisson(), lv.Kernel("0.49*(t - s)", "t/4", weight=weight), "rate")
    lags = 2 * np.pi / 90 * np.array([0, 2, 8, 28])
    with tolerance(1e-4):
        rough = model.covariance(20, 0, np.array([[16.97], [20]]), lags)
    assert rough[1, 2] == pytest.approx(model.covariance(20, 0, 20, lags[2]), rel=1e-4)
