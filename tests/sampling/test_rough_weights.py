"""Tapers and poles in d, on few cells. All is found from the plans, without sampling."""

import numpy as np
import pytest

import levycore as lv
from levycore.formula import Formula
from levycore.numerics import quadrature
from levycore.sampling import poles
from levycore.sampling.weights import covariance
from tests.reference.exact import plan_of, planned_errors
from tests.reference.marks import slow

TAU = 2 * np.pi


def planned(model, t, n_angles, lags):
    plan = plan_of(model.sampler([t / 2, t], n_angles), single=True)
    weights, variance = plan.fields[0].weights(1, 0), plan.cells.size**2 * plan.cells.mass
    return np.array([covariance(weights, weights.turned(k), variance, n_angles) for k in lags])


def worst_error_beside_a_pole(power):
    worst = 0
    for sectors in [0.3, 0.97, 1.003, 1.11, 1.85, 2.15, 4.7, 6.28]:
        model = lv.Model(lv.Gaussian(), lv.Kernel(sectors * TAU / 100, 1, weight=f"d^(-{power})"))
        lags = np.arange(2 * sectors + 1).astype(int)
        exact = model.covariance(2, 0, 2, lags * TAU / 100)
        worst = max(worst, np.abs(planned(model, 2, 100, lags) - exact).max() / exact[0])
    return worst


@pytest.mark.parametrize("power", [0.05, 0.2, 0.35, 0.45])
def test_an_edge_beside_the_pole_of_another_point(power):
    assert worst_error_beside_a_pole(power) < 0.0025


def test_root_mean_squares_alone_would_not_do(monkeypatch):
    monkeypatch.setattr(poles, "around_cores", lambda _, d, width, square, *more: np.sqrt(square))
    # The check would notice, and refine the cells.
    monkeypatch.setattr("levycore.sampling.plan._AIM", np.inf)
    assert worst_error_beside_a_pole(0.35) > 0.01


@pytest.mark.parametrize(
    "weight",
    ["max(0, 1 - d/0.3)^0.05", "d^(-0.45)", slow("d^(-0.15)")]
    + [slow(f"max(0, 1 - d/0.3)^{q}") for q in (0.29, 0.5)],
)
@pytest.mark.parametrize(("width", "form"), [(0.3, "radius"), ("0.05*(t - s)", "rate")])
def test_the_cells_have_the_dimension_of_the_model(weight, width, form):
    model = lv.Model(lv.Gaussian(), lv.Kernel(width, 8, weight=weight), form)
    for n_angles in (360, 733, 1000, 2000):
        variance, near, far = planned(model, 9, n_angles, range(3))
        dimension = 2 - np.log2((variance - far) / (variance - near)) / 2
        assert dimension == pytest.approx(model.fractal_dimension(9, TAU / n_angles), abs=0.01)


@pytest.mark.parametrize("power", [0.1, 0.2, 0.25])
def test_the_core_keeps_the_third_moment(power):
    # The set ends between two output angles, so that no other cut falls beside the core.
    width = 17.5 * TAU / 360
    model = lv.Model(lv.Gaussian(), lv.Kernel(width, 1, weight=f"d^(-{power})"))
    plan = plan_of(model.sampler([2], 360), single=False)
    cells, _, weights = plan.fields[0].weights(0, 0)
    exact = 2 * width ** (1 - 3 * power) / (1 - 3 * power)
    assert (weights**3 * plan.cells.mass[cells]).sum() == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize("p", [0.02, 0.1, 0.25, 0.45])
@pytest.mark.parametrize("floor", [0, 3])
def test_the_means_of_cells_beside_a_pole(p, floor):
    weight = Formula(f"{floor} + d^(-{p})", ("d",))
    low, high = np.array([0, 0, 1e-9, 0.002, 0.3]), np.array([1e-7, 0.4, 0.01, 0.004, 0.5])

    def mean_of_power(a):
        return (high ** (1 - a) - low ** (1 - a)) / ((1 - a) * (high - low))

    square = floor**2 + 2 * floor * mean_of_power(p) + mean_of_power(2 * p)
    found = poles.cell_means(weight, "d", low, high, 2, p)
    np.testing.assert_allclose(found, [square, floor + mean_of_power(p)], rtol=1e-4)


@pytest.mark.parametrize("weight", ["(d^2)^(-0.15)", "1/(d^3)^0.1", "(d*d)^(-0.15)"])
def test_a_pole_at_the_centre_however_it_is_written(weight):
    model = lv.Model(lv.Gamma(1, 1), lv.Kernel(0.3, 2, weight=weight))
    assert model.variance(3) == pytest.approx(4 * 0.3**0.4 / 0.4, rel=1e-6)
    assert max(planned_errors(model, [3], 100)) < 0.005


def rough_case(seed):
    rng = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    def about(low, high):
        return round(float(np.exp(rng.uniform(np.log(low), np.log(high)))), 3)

    pole, taper = f"d^(-{rng.uniform(0.02, 0.45):.2f})", f"max(0, 1 - d/{about(0.02, 2)})"
    taper += f"^{about(0.02, 1.5)}"
    shape = one_of(
        pole, pole, taper, taper, f"{pole}*{taper}", f"(1 + {pole})", f"{pole}*exp(-9*d)"
    )
    in_time = one_of("", "", f"*exp(-(t - s)/{about(0.3, 9)})", "*(1 + 0.9*sin(t))", "*s")
    width = one_of(
        *(about(0.003, 3), f"{about(0.1, 12)}/s", f"{about(0.001, 0.1)}*s"),
        *(f"{about(0.003, 0.2)}*(t - s)", f"{about(0.02, 1)}*(1.1 + sin(s))"),
    )
    depth = one_of(about(0.3, 20), f"{about(0.05, 1)}*t", "2*sqrt(t)", "4 + 3*sin(t/3)")
    kernel = lv.Kernel(width, depth, weight=shape + in_time)
    model = lv.Model(one_of(lv.Gaussian(), lv.Gamma(30, 2)), kernel, one_of("radius", "rate"))
    return model, np.linspace(0, one_of(10, 40), one_of(6, 21, 41))[1:], one_of(7, 60, 200, 360)


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 5, 7, 8, *map(slow, [2, 6, *range(9, 16)])])
def test_generated_rough_weights_have_no_grid_bias(seed):
    model, times, n_angles = rough_case(seed)
    with quadrature.tolerance(1e-5):
        errors = planned_errors(model, times, n_angles, seed % 2 == 0, [1, times.size - 2], 7)
    assert max(errors) < 0.005


@pytest.mark.parametrize(
    ("slope", "depth", "weight", "form", "n_angles", "frame"),
    [
        (0.027, "0.487*t", "d^(-0.42)*exp(-9*d)*(1 + 0.9*sin(t))", "radius", 7, 1),
        slow(0.01, 19, "d^(-0.13)*s", "rate", 200, 6),
    ],
)
def test_the_frames_where_a_cone_is_narrow(slope, depth, weight, form, n_angles, frame):
    model = lv.Model(lv.Gamma(30, 2), lv.Kernel(f"{slope}*(t - s)", depth, weight=weight), form)
    times = np.arange(1, 41) / 4
    assert max(planned_errors(model, times, n_angles, form == "radius", [frame], 3)) < 0.003


@pytest.mark.parametrize("weight", [slow("d^(-0.25)"), "max(0, 1 - d/0.3)^0.29"])
def test_a_cone_in_a_rate_form_never_shrinks(weight):
    model = lv.Model(lv.Gamma(1, 1), lv.Kernel("0.05*(t - s)", "0.2*t", weight=weight), "rate")
    assert (np.diff(model.simulate(np.arange(1.0, 61), 360, seed=1).radius, axis=0) >= 0).all()


def test_a_ring_pole_at_a_round_share_of_the_half_width():
    for place in (0.02, 0.29, 0.58, 0.9, 0.99):
        model = lv.Model(lv.Gaussian(), lv.Kernel(1, 2, weight=f"abs(d - {place})^(-0.2)*s"))
        assert np.isfinite(model.simulate([3], 30, seed=1).radius).all()


@pytest.mark.parametrize("weight", ["d^(-0.25)", "(1 - d/0.4)^0.29/t", "2 + cos(theta - d*phi)"])
def test_a_radius_and_its_rate_have_no_grid_bias_if_the_set_stands_still(weight):
    model = lv.Model(lv.Gamma(1, 1), lv.Kernel(0.3, 3, weight=weight), "rate")
    assert max(planned_errors(model, np.arange(1.0, 9), 90, False, [0, 7], 3)) < 0.005
