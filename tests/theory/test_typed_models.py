"""Pulses, steps, kinks, waves and poles in any formula, against closed forms and a reference."""

import math

import numpy as np
import pytest
from scipy import special
from scipy.integrate import quad

import levycore as lv
from levycore._support.arrays import wrapped
from levycore.cox import CoxProcess
from levycore.cox.process import expected_count
from levycore.errors import MomentError
from levycore.numerics.quadrature import tolerance
from tests.reference.cases import few_of
from tests.reference.typed import typed_model

TENT = "1 + interp({}, [30, 33, 36], [0, 10, 0])"
PULSE = "1 + 20*exp(-((s - 33)/0.5)^2)"


def right(expected):
    return pytest.approx(expected, rel=1e-6)


def test_a_pulse_in_the_trend_of_a_rate():
    model = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 2, weight=0), "rate", trend=TENT.format("t"))
    assert model.mean([70, 80, 90]) == right([100, 110, 120])
    assert model.simulate([80], 4).radius[0] == right([110] * 4)


def test_a_pulse_in_the_intensity():
    tent = lv.Model(lv.Poisson(intensity=TENT.format("s")), lv.Kernel(0.5, "t"))
    assert tent.variance(80) == right(110)
    assert tent.marginal(80).cdf(100) == right(special.pdtr(100, 110))
    assert tent.spectrum(3, 80) == right(110 * 4 * math.sin(1.5) ** 2 / (9 * math.pi))
    bell = lv.Model(lv.Gaussian(intensity=PULSE), lv.Kernel(0.5, "t", weight="exp(-d)"))
    assert bell.variance(80) == right((80 + 10 * math.sqrt(math.pi)) * (1 - 1 / math.e))


@pytest.mark.parametrize("power", [0.1, 0.4, 0.45, 0.49])
@pytest.mark.parametrize("t", [2, 10, 77.7, 1000])
def test_a_pole_in_the_age(power, t):
    model = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 2, weight=f"(t - s)^(-{power})"))
    assert model.variance(t) == right(0.6 * 2 ** (1 - 2 * power) / (1 - 2 * power))


@pytest.mark.parametrize(
    ("kernel", "variance"),
    [
        (lv.Kernel(0.3, 2, weight="d^(-0.45)"), 40 * 0.3**0.1),
        (lv.Kernel(0.3, 2, 0.3, "(t - s - 0.3)^(-0.45)"), 6 * 1.7**0.1),
        (lv.Kernel(0.3, 2, weight="abs(theta - 0.1)^(-0.45)"), 20 * (0.2**0.1 + 0.4**0.1)),
        (lv.Kernel(0.5, math.pi, weight="abs(sin(t - s))^(-0.4)"), special.beta(0.1, 0.5)),
        # The set narrows towards the pole, and so tames a power above ½.
        (lv.Kernel("0.1*(t - s)", 2, weight="(t - s)^(-0.7)"), 0.2 * 2**0.6 / 0.6),
        (lv.Kernel("0.1*(t - s)", 2, weight="(t - s)^(-0.7)*(1 + 0*d)"), 0.2 * 2**0.6 / 0.6),
        (lv.Kernel(0.3, 2, weight="log(t - s)"), 1.2 * (math.log(2) ** 2 - 2 * math.log(2) + 2)),
    ],
)
def test_other_poles(kernel, variance):
    assert lv.Model(lv.Gaussian(), kernel).variance(10) == right(variance)


@pytest.mark.parametrize("p", [1, 1.4])
@pytest.mark.parametrize("depth", [3, "t"])
def test_a_rate_s_pole_at_time_zero_when_its_window_is_still_empty(p, depth):
    # The weight (22) is the integral of u^(−p) from s to t.
    model = lv.Model(lv.Gamma(1, 1), lv.Kernel(0.3, depth, weight=f"1/t^{p}"), "rate")
    assert model.mean(2) == pytest.approx(0.6 * 2 ** (2 - p) / (2 - p), rel=1e-6)
    assert model.variance(2) == pytest.approx(
        1.2 * 2 ** (3 - 2 * p) / (2 - p) / (3 - 2 * p), rel=1e-6
    )


def test_a_rate_s_pole_at_time_zero_under_a_set_that_widens():
    model = lv.Model(lv.Gamma(1, 1), lv.Kernel("0.1 + 0.01*t", "t", weight="1/t"), "rate")
    assert model.mean(2) == pytest.approx(0.2 * 2 + 0.01 * 2**2, rel=1e-6)
    with pytest.raises(lv.InputError, match="pole"):
        lv.Model(lv.Gamma(1, 1), lv.Kernel(0.3, "t", weight="1/t^1.6"), "rate").variance(2)


@pytest.mark.parametrize(
    ("basis", "weight", "form", "named"),
    [
        (lv.Gaussian(), "(t - s)^(-0.5)", "radius", r"kernel\[0\].weight: '\(t - s\)\^\(-0.5\)'"),
        (lv.Gaussian(), "1/d", "radius", r"kernel\[0\].weight: '1/d'"),
        (lv.Gaussian(), "1e-9/(t - s)^4", "radius", r"kernel\[0\].weight"),
        (lv.Gaussian(), "1/(t - s)", "rate", r"kernel\[0\].weight"),
        (lv.Poisson(intensity="1/abs(s - 9.3)"), "exp(-d)", "radius", "basis.intensity"),
        (lv.Poisson(intensity="1/abs(theta - 0.1)"), 1, "rate", "basis.intensity"),
    ],
)
def test_a_pole_that_is_not_integrable_is_refused_by_name(basis, weight, form, named):
    model = lv.Model(basis, lv.Kernel(0.3, 2, weight=weight), form)
    for use in (lambda: model.variance(10), lambda: model.simulate([10], 30)):
        with pytest.raises(lv.InputError, match=f"{named}.* pole that is not integrable"):
            use()


@pytest.mark.parametrize("basis", [lv.Poisson(), lv.Gamma(1, 1)])
def test_jumps_under_a_faint_pole_leave_a_log_form_no_mean(basis):
    with pytest.raises(MomentError, match="infinite"):
        lv.Model(basis, lv.Kernel(0.3, 2, weight="1e-6*(t - s)^(-0.2)"), "log-radius").mean(10)
    # A pole downwards is harmless.
    assert (
        0 < lv.Model(basis, lv.Kernel(0.3, 2, weight="-(t - s)^(-0.2)"), "log-radius").mean(10) < 1
    )


def test_a_pulse_in_the_depth_of_a_rate():
    model = lv.Model(lv.Poisson(), lv.Kernel(0.5, "1 + 20*exp(-((t - 33)/0.002)^2)"), "rate")
    assert model.mean(80) == right(79.5 + 0.04 * math.sqrt(math.pi))


@pytest.mark.slow
def test_a_pulse_in_the_half_width_of_a_rate():
    model = lv.Model(lv.Poisson(), lv.Kernel("0.1 + exp(-((t - 33)/0.01)^2)", 2), "rate")
    assert model.mean(80) == right(0.2 * 158 + 0.04 * math.sqrt(math.pi))


@pytest.mark.parametrize(
    ("weight", "area"),
    [
        ("exp(-((theta - s/40)/0.0002)^2)", 4 * 0.0002 * math.sqrt(math.pi)),
        # Two ridges leave the centre, which hides a corner of each, and cross the set by age 5.
        (
            "exp(-((d - 0.01*(t - s))/0.0002)^2)",
            10 * 0.0002 * math.sqrt(math.pi) - 0.0002**2 / 0.01,
        ),
        ("exp(-((s - 5)^2 + (40*theta - 5)^2)/0.0001)", math.pi * 0.0001 / 40),
        ("exp(-((s*t - 47)/0.01)^2)", 0.1 * 0.001 * math.sqrt(math.pi)),
    ],
)
def test_a_pulse_in_two_variables(weight, area):
    assert lv.Model(lv.Poisson(), lv.Kernel(0.05, 10, weight=weight)).mean(10, 0.13) == right(area)


@pytest.mark.parametrize(
    ("function", "area"),
    [
        (lambda s: 1 + 20 * np.exp(-(((s - 33) / 0.05) ** 2)), 80 + math.sqrt(math.pi)),
        (lambda s: 11 if 33.1 < s < 33.2 else 1, 81),
        (lambda s: np.abs(s - 33) ** -0.5, 2 * (33**0.5 + 47**0.5)),
    ],
)
def test_a_python_function_is_probed(function, area):
    assert lv.Model(lv.Poisson(intensity=function), lv.Kernel(0.5, "t")).variance(80) == right(area)


def test_an_answer_does_not_depend_on_the_other_times_asked():
    model = lv.Model(lv.Gamma(2, 3, intensity=PULSE), lv.Kernel("0.02*(t - s)", "t/4"), "rate")
    alone = model.covariance(40, 0, 35, 0.1)
    for others in ([1], [34.99, 35.01], [500], np.arange(1, 81)):
        assert model.covariance(40, 0, [35, *others], 0.1)[0] == pytest.approx(alone, rel=1e-7)


@pytest.mark.parametrize("accuracy", [1e-4, 1e-8])
@pytest.mark.parametrize(
    "kernel",
    few_of(
        [
            lv.Kernel("0.05*sqrt((t - s)/2)", "t/4", weight="exp(-d - (t - s)/4)"),
            lv.Kernel("0.006*s", 10, weight="d^(-0.25)"),
            lv.Kernel("0.3 + 0.2*sin(s)", "t/4", weight="(2 + cos(theta))/(1 + (t - s)^2)"),
        ],
        1,
    ),
)
def test_an_early_time_is_not_dwarfed_by_a_late_one(kernel, accuracy):
    model, early = lv.Model(lv.Gaussian(), kernel, "rate"), [0.02, 0.3, 1]
    alone = [model.variance(t) for t in early]
    with tolerance(accuracy):
        assert model.variance([*early, 80])[:-1] == pytest.approx(alone, rel=accuracy, abs=0)


def test_the_spectrum_of_a_log_form_sees_a_ring_in_the_weight():
    ring = lv.Kernel(1, 1, weight="exp(-((d - 0.6)/0.002)^2)/100")
    linear, logarithmic = (lv.Model(lv.Gaussian(), ring, form) for form in ("radius", "log-radius"))
    a_k = 0.002 * math.sqrt(math.pi) / 100 * 2 / math.pi * np.cos(0.6 * np.array([1, 4]))
    expected = math.pi * a_k**2 * np.exp(-(0.002**2) * np.array([1, 16]) / 2)
    assert linear.spectrum([1, 4], 5) == right(expected)
    assert logarithmic.spectrum([1, 4], 5) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "extra"),
    few_of(
        [
            ({"trend": "1 + 200*exp(-((t - 33.3)/0.05)^2)"}, 2 * math.pi * 10 * math.sqrt(math.pi)),
            ({"trend": "1 + 100*exp(-((phi - 1.03)/0.005)^2)"}, 80 * 0.5 * math.sqrt(math.pi)),
        ],
        1,
    ),
)
def test_a_cox_process_has_the_points_of_a_narrow_pulse(keys, extra):
    model = lv.Model(lv.Gaussian(), lv.Kernel(1, 1, weight=0), **keys)
    expected = 160 * math.pi + extra
    assert expected_count(model, 80) == pytest.approx(expected, rel=0.01)
    intensity = CoxProcess(model, 80).run(0)[1].radius
    assert 160 * math.pi * intensity.mean() == pytest.approx(expected, rel=1e-3)


def test_a_fit_sees_a_narrow_pulse():
    basis = lv.Gaussian(intensity="1 + burst*exp(-((s - 33)/0.05)^2)")
    model = lv.Model(basis, lv.Kernel(0.2, "t"), trend=100, parameters={"burst": 1000})
    data = model.simulate([20, 80], 120, seed=1, size=30)
    found = lv.fit(model.with_parameters(burst=100), data, free=["burst"]).parameters["burst"]
    assert found == pytest.approx(1000, rel=0.15)


def test_the_reference_notices_an_error_of_ten_in_a_million():
    typed = typed_model(1)
    heavier = typed.description
    heavier["basis"]["intensity"] += "*1.00001"
    assert min(typed.errors_of(lv.Model.from_dict(heavier))[1:]) > 1e-6


@pytest.mark.parametrize("seed", few_of(range(270), 4))
def test_generated_models(seed):
    typed = typed_model(seed)
    assert max(typed.errors_of(lv.Model.from_dict(typed.description))) < 1e-6


@pytest.mark.parametrize("place", [0, -0.81, 1, 3.1])
@pytest.mark.parametrize("t", [0.025, 5])
def test_the_tip_of_a_cone_on_a_pole_in_theta(place, t):
    kernel = lv.Kernel("0.027*(t - s)", "t/4", weight=f"abs(theta - {place})^(-0.1)")
    expected = 2 * 0.027**0.9 / 0.9 * (t / 4) ** 1.9 / 1.9
    assert lv.Model(lv.Poisson(), kernel).mean([t, 5], place)[0] == right(expected)


@pytest.mark.parametrize(
    ("seed", "hazard"),
    [
        pytest.param(972, "(d)^(-0.42)", id="the tip of a cone ends a hair from a pole in d"),
        pytest.param(4205, "abs(t - s - 1.125)^", id="a node could fall on a pole in age"),
        pytest.param(6713, "sin(1.2*(t - s", id="a wave's error looks small by chance"),
        pytest.param(7063, "1 + abs(theta - 3.034)^", id="rounding could shift a pole in theta"),
    ],
)
@pytest.mark.slow
def test_rare_hazards_among_the_generated_models(seed, hazard):
    typed = typed_model(seed)
    assert hazard in typed.description["kernel"][0]["weight"]
    assert typed.errors_of(lv.Model.from_dict(typed.description)).max() < 1e-6


@pytest.mark.parametrize("lag", [0.25, 0.5, 1, 2])
@pytest.mark.parametrize("share", [0.5, 0.25, 0.75])
def test_sets_that_first_touch_at_a_round_time(lag, share):
    """The time may be a node of the grid on which it is sought."""
    slope = lag / 2 / (64 * share)
    model = lv.Model(lv.Gaussian(), lv.Kernel(f"{slope!r}*s", "t", weight="exp(-d)"))

    def pair(x, a):
        d = abs(wrapped(x - lag))
        return np.exp(-abs(x) - d) * (d < a)

    def overlap(s):
        a = min(slope * s, np.pi)
        return quad(pair, -a, a, (a,), points=wrapped([0, lag, lag - a, lag + a]), epsabs=1e-12)[0]

    kinks = np.array([lag, np.pi - lag / 2, np.pi - lag, np.pi]) / slope
    expected = quad(overlap, 64 * share, 64, points=kinks[kinks < 64], epsabs=1e-10)[0]
    assert model.covariance(64, 0, 64, lag) == right(expected)


def round_model(rng):
    """Round numbers make edges, features and nodes coincide."""

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    a, b = one_of(0.25, 0.5, 1, "pi/4"), one_of(2, 4, 8)
    width = one_of(
        a,
        f"{a}*s/{b}",
        f"{a}*{b}/s",
        f"{a}*(t - s)/{b}",
        f"{a}*t/8",
        f"{a}*(1 - (t - s)/16)",
        f"{a}*(1 + cos(pi*t/{b})/2)",
        f"{a}*sin(pi*(t - s)/16)",
        f"min({a}, (t - s)/4)",
    )
    in_d = one_of(
        "1", "exp(-d)", f"max(0, 1 - d/({a}))^0.5", "d^(-0.25)", "abs(d - 0.25)", "cos(2*d)"
    )
    weight = f"0.005*{in_d}*{one_of('1', 'exp(s - t)', 'abs(t - s - 2)')}"
    form = one_of("radius", "rate", "log-rate")
    basis = lv.Gaussian() if "^(-" in in_d else lv.Gamma(2, 1, centred=True)
    return lv.Model(basis, lv.Kernel(width, one_of(2, 4, "t", "t/2"), weight=weight), form)


@pytest.mark.parametrize("seed", few_of(range(12), 3))
def test_round_numbers_give_what_their_neighbours_do(seed):
    model = round_model(np.random.default_rng(seed))
    t, lag = (
        np.array([[4], [6], [8], [16]]),
        np.array([0, 0.25, 0.5, 1, 2, np.pi / 4, np.pi / 2, np.pi]),
    )
    found = model.covariance(8, 0, t, lag)
    beside = model.covariance(8 * (1 - 3e-10), 0, t * (1 - 7e-10), lag * (1 - 1.3e-9))
    assert found == pytest.approx(beside, rel=1e-6, abs=1e-7 * found.max())


def test_moments_by_direction():
    phi = np.array([-np.pi, -1, 0.99, 1, 3.1])
    factor, in_phi = (
        4 + phi + np.exp(-(((phi - 1) / 0.01) ** 2)),
        "(4 + phi + exp(-((phi - 1)/0.01)^2))",
    )
    kernel = lv.Kernel("0.1*(t - s)", 3, weight=f"{in_phi}*(1 + 0.5*cos(theta))")
    mean = 0.9 + np.cos(phi) * 10 * (1 - math.cos(0.3))
    assert lv.Model(lv.Poisson(), kernel).mean(5, phi) == right(factor * mean)
    flat = lv.Model(lv.Gaussian(), lv.Kernel("0.1*(t - s)", 3, weight=in_phi))
    assert flat.variance(5, phi) == right(0.9 * factor**2)
