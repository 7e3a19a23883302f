"""Neither the origin nor the unit of time matters to theory or simulation."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.special import gamma, gammainc

import levycore as lv
from levycore.errors import LimitError
from tests.reference.cases import few_of

FAR = [2005, 1e8, 1.7e9]
UNITS = [1e-6, 1, 86400]
CONE = lv.Kernel("0.2+0.1*(t-s)", 3, 0.5, "exp(-(t-s))")


def stationary(seed):
    """A kernel in some unit of time, with ∫∫ fⁿ for Θ = w + c·age and f = age^(−p) exp(−age/τ)."""
    rng, unit = np.random.default_rng(seed), UNITS[seed % 3]
    w, c, tau = rng.uniform([0.1, 0, 0.3], [0.5, 0.05, 1.5]).round(3)
    p, delay, depth = rng.choice([0, 0.4]), rng.choice([0, 0.3]), rng.choice([2.7, np.inf])
    age = f"((t - s)/{unit})"
    weight = f"exp(-{age}/{tau})" + (f"*{age}^(-{p})" if p else "")

    def integral(n):
        def power(k):
            a, rate = k + 1 - n * p, n / tau
            return gamma(a) / rate**a * (gammainc(a, rate * depth) - gammainc(a, rate * delay))

        return 2 * (w * power(0) + c * power(1))

    return lv.Kernel(f"{w} + {c}*{age}", depth * unit, delay * unit, weight), unit, integral


@pytest.mark.parametrize("seed", few_of(range(18), 6))
def test_a_stationary_kernel_has_its_moments_at_any_time_and_in_any_unit(seed):
    kernel, unit, integral = stationary(seed)
    basis, t = lv.Gaussian(mean=0.5, intensity=1 / unit), unit * np.array([70, *FAR, 3e12])
    mean, variance = integral(1) / 2, integral(2)
    linear, log = (lv.Model(basis, kernel, form) for form in ("radius", "log-radius"))
    assert linear.mean(t) == pytest.approx(mean, rel=1e-6)
    assert linear.variance(t) == pytest.approx(variance, rel=1e-6)
    assert linear.marginal(t[3]).var() == pytest.approx(variance, rel=1e-6)
    assert log.mean(t) == pytest.approx(np.exp(mean + variance / 2), rel=1e-6)


def test_far_apart_times_are_independent_and_near_ones_are_not():
    model, t = lv.Model(lv.Gamma(1, 1), CONE), np.array([5, 6, 1.7e9, 1.7e9 + 1])
    near = model.covariance(t[:2, None], 0, t[:2], 0.1)
    assert model.covariance(t[:, None], 0, t, 0.1) == pytest.approx(np.kron(np.eye(2), near), 1e-9)
    assert model.spectrum(2, t[2], t) == pytest.approx([0, 0, *model.spectrum(2, 5, t[:2])], 1e-9)
    assert model.mixed_moment(t, 0) == pytest.approx(model.mixed_moment(t[:2], 0) ** 2, 1e-9)
    assert model.weight(t, 0, 0, t - 1) == pytest.approx(np.exp(-1))
    assert model.ambit(t[2], 3)[0][0] - t[2] == pytest.approx([-3, -1.75, -0.5], abs=1e-6)


@pytest.mark.parametrize("t", FAR)
def test_a_clock_that_cannot_be_set_anew_still_resolves_the_window(t):
    def variance(kernel, form="radius", at=t):
        return lv.Model(lv.Gaussian(), kernel, form).variance(at)

    # The weight (22) is min(age, 3.3).
    assert variance(lv.Kernel(0.5, 3.3), "rate") == pytest.approx(3.3**2 * (t - 2.2), rel=1e-6)
    early, late = variance(CONE, "rate", [10, 20])
    assert variance(CONE, "rate") == pytest.approx(early + (late - early) * (t / 10 - 1), rel=1e-6)
    heavy_tail = lv.Kernel(0.5, "inf", weight="1/(1 + (t - s)^2)")
    assert variance(heavy_tail) == pytest.approx(np.pi / 4, rel=1e-6)
    called = lv.Kernel(lambda s, t: 0.2 + 0.1 * (t - s), 3, 0.5, lambda s, t: np.exp(s - t))
    assert variance(called) == pytest.approx(variance(CONE, at=5), rel=1e-6)
    # All the noise falls just after the start, and the window is long.
    brief = lv.Model(lv.Gaussian(intensity="exp(-(s/0.01)^2)"), lv.Kernel(0.5, "inf"))
    assert brief.variance(t) == pytest.approx(0.005 * np.sqrt(np.pi), rel=1e-6)


@pytest.mark.parametrize(
    ("seed", "unit"), few_of([(i, [1e-6, 86400][i % 3 % 2]) for i in range(12)], 4)
)
def test_the_unit_of_time_changes_no_moment_and_no_law_of_a_run(seed, unit):
    rng, form = np.random.default_rng(seed), ["radius", "rate"][seed % 2]
    width, depth, weight = (
        str(rng.choice(choices))
        for choices in (
            ["0.3", "0.2 + abs(sin(s))/9", "0.1*sqrt(16 - (t - s)^2)"][: 3 - seed % 2],
            ["3.3", "t/2", "2 + sin(t)"],
            ["abs(sin(3*(t - s)))", "1 + 9*exp(-((s - 5)/0.01)^2)", "(t - s)^(-0.3)*cos(d)"],
        )
    )

    def model(unit):
        def scaled(source):
            return re.sub(r"\b[ts]\b", rf"(\g<0>/{unit})", source)

        per_time = 1 / unit if form == "rate" else 1
        kernel = lv.Kernel(scaled(width), f"{unit}*({scaled(depth)})", weight=scaled(weight))
        return lv.Model(lv.Gaussian(mean=1, intensity=1 / unit), kernel, form, scale=per_time)

    t = np.array([4, 6.5])
    assert model(unit).mean(t * unit) == pytest.approx(model(1).mean(t), rel=1e-6)
    expected = model(1).covariance(6.5, 0, t, 0.1)
    assert model(unit).covariance(6.5 * unit, 0, t * unit, 0.1) == pytest.approx(expected, rel=1e-6)
    # An `AccuracyWarning` would be an error here.
    assert np.isfinite(model(unit).simulate(t * unit, 30).radius).all()


@pytest.mark.parametrize("at", [2003.25, 1.7e9])
def test_a_pulse_is_sought_on_the_window_that_is_used(at):
    def pulse(s):
        return 1 + 9.0 * ((at < s) & (s < at + 0.25))

    def variance(weight, times, intensity=1):
        kernel = lv.Kernel(0.5, 4, weight=weight)
        return lv.Model(lv.Gaussian(intensity=intensity), kernel).variance(at + np.array(times))

    def right(expected):
        """Each of the two steps is placed to a few spacings of the clock's numbers."""
        return pytest.approx(expected, rel=1e-6, abs=99 * 8 * np.spacing(at))

    assert variance(pulse, [1.75, 9]) == right([3.75 + 25, 4])
    assert variance(1, [1.75], pulse) == right([3.75 + 2.5])
    assert variance(lambda t, s: pulse(s), np.arange(-1000, 50))[1002] == right(28.75)
    typed = f"1 + interp(s - {at}, [0, 0.001, 0.002], [0, 1000, 0])"
    assert variance(1, [1.75], typed) == pytest.approx([5], rel=1e-6)


@pytest.mark.parametrize("start", [0, 1990])
def test_a_pole_in_a_python_function(start):
    model = lv.Model(
        lv.Gaussian(), lv.Kernel(0.5, 3, weight=lambda t, s: (t - s) ** -0.45), start=start
    )
    assert model.variance(2005) == pytest.approx(10 * 3**0.1, rel=1e-6)


@pytest.mark.parametrize("early", [[], [5]], ids=["far", "near and far"])
@pytest.mark.parametrize("kernel", [CONE, lv.Kernel(0.3, "inf", weight="exp(s - t)")])
def test_a_run_at_far_times_has_the_right_covariance(kernel, early):
    model, times = lv.Model(lv.Gaussian(), kernel), [*early, 1.7e9, 1.7e9 + 1]
    before, after = model.simulate(times, 24, size=2000).radius[:, -2:].swapaxes(0, 1)
    expected = model.covariance(50, 0, [50, 49], 0)
    assert [np.mean(after**2), np.mean(before * after)] == pytest.approx(expected, rel=0.06)
    assert model.simulate(times, 500).radius[-1].std() > 0.3 * np.sqrt(expected[0])


@pytest.mark.parametrize(
    ("kernel", "form", "t", "remedy"),
    [
        (lv.Kernel(0.3, 3), "rate", 1e13, "a later start"),
        (lv.Kernel(0.3, 3, weight="exp(s - t)/(t - s)^0.3"), "rate", 1e8, "a later start"),
        (lv.Kernel(0.3, "inf", weight="1/(1 + t - s)"), "radius", 1e13, "a later start"),
        (lv.Kernel(0.3, 3), "radius", 1e30, "a later start"),
        (lv.Kernel(0.3, "inf", weight=lambda t, s: np.exp(s - t)), "radius", 1e12, "formulas"),
    ],
)
def test_what_double_precision_cannot_resolve_is_refused(kernel, form, t, remedy):
    model = lv.Model(lv.Gaussian(), kernel, form)
    for use in (model.variance, model.simulate):
        with pytest.raises(LimitError, match=rf"^kernel\[0\]: .*double precision.*{remedy}"):
            use([t])


def test_a_window_that_dwindles_away_is_no_fault():
    model, t = lv.Model(lv.Gaussian(), lv.Kernel(0.5, "exp(-t)")), np.arange(1.0, 81)
    assert model.variance(t)[:40] == pytest.approx(np.exp(-t[:40]), rel=1e-6, abs=0)


@pytest.mark.parametrize("times", [[0], [0, 3], [3]])
@pytest.mark.parametrize("form", ["radius", "rate"])
def test_python_functions_on_an_empty_window(form, times):
    kernel = lv.Kernel(lambda s, t: t - s, 0, weight=lambda s: s)
    model = lv.Model(lv.Gaussian(intensity=lambda s: 1 + s), kernel, form, trend=lambda t: 0 * t)
    assert not model.variance(times).any()
    assert not model.simulate(times, 8).radius.any()


def test_only_the_model_and_its_doors_know_the_timeline():
    root = Path(lv.__file__).parents[1]
    sources = [*(root / "levycore").rglob("*.py"), *(root / "app").rglob("*.py")]
    readers = {path.name for path in sources if "._timeline" in path.read_text("utf-8")}
    assert readers == {"model.py", "inside.py"}
