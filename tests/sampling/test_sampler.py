import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats

import levycore as lv
from levycore.numerics import quadrature
from levycore.sampling import angle_cells
from levycore.sampling.weights import covariance
from tests.reference.cases import FLAT_PRESETS
from tests.reference.exact import plan_of, planned_errors
from tests.reference.marks import slow
from tests.reference.strategies import TIMES, descriptions, one_of
from tests.reference.typed import typed_model

BASES = [lv.Gaussian(), lv.Poisson(intensity=5), lv.Gamma(1, 1), lv.InverseGaussian(1, 1)]
every_basis = pytest.mark.parametrize("basis", BASES, ids=lambda basis: basis.kind)


@pytest.mark.parametrize("name", FLAT_PRESETS)
def test_presets_have_no_grid_bias(name):
    scenario = lv.preset(name)
    frames = [1, scenario.time_grid.size // 2]
    errors = planned_errors(scenario.model, scenario.time_grid, 200, True, frames, lags=10)
    assert max(errors) < 0.005


@settings(max_examples=20)
@pytest.mark.parametrize("single", [True, slow(False)])
@given(descriptions, one_of(TIMES[:3]), one_of([1, 5, 16, 64]))
def test_any_model_has_no_grid_bias(single, description, times, n_angles):
    with quadrature.tolerance(1e-5):
        model = lv.Model.from_dict(description)
        errors = planned_errors(model, times, n_angles, single, [len(times) // 2], lags=6)
    assert max(errors) < 0.005


@pytest.mark.parametrize(
    "kernel",
    [
        lv.Kernel("0.2*(t - s)", 2),
        lv.Kernel("acos(1 - (t - s))", 2),
        lv.Kernel("0.2*(t - s)", 2, weight="(t - s)*(2 - t + s)"),
        lv.Kernel("0.2*(t - s)", 2, weight="max(0, 1 - d/(0.2*(t - s)))^0.3"),
    ],
)
def test_a_rate_form_whose_set_moves_has_no_grid_bias(kernel):
    model = lv.Model(lv.Poisson(), kernel, "rate")
    with quadrature.tolerance(1e-5):
        assert max(planned_errors(model, [1, 3], 40, lags=5)) < 0.005


@pytest.mark.parametrize("form", ["radius", "rate"])
@pytest.mark.parametrize(
    ("basis", "weight"),
    [
        (lv.Gaussian(), "(t - s)^(-0.45)"),
        (lv.Poisson(intensity=50), "(t - s)^(-0.45)"),
        (lv.Gaussian(), "d^(-0.45)"),
        (lv.Gaussian(intensity="abs(theta)^(-0.5)"), "abs(theta - 0.1)^(-0.4)"),
        (lv.Gamma(5, 1, intensity="abs(s - 9.3)^(-0.8)"), "exp(s - t)"),
        (lv.Gaussian(intensity="1 + 20*exp(-((s - 9.1)/0.01)^2)"), "exp(-d)"),
    ],
)
def test_poles_and_pulses_have_no_grid_bias(basis, weight, form):
    model = lv.Model(basis, lv.Kernel(0.3, 2, weight=weight), form)
    with quadrature.tolerance(1e-5):
        assert max(planned_errors(model, [9.5, 9.9, 10], 90, True, [2], 8, at=0)) < 0.005


def test_a_pole_is_in_the_realisations():
    model = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 2, weight="(t - s)^(-0.4)"))
    variance = model.simulate([10], 10, seed=1, size=20_000).radius.var()
    assert variance == pytest.approx(3 * 2**0.2, rel=0.012)
    # Negative control: all but the last thousandth of a time unit before the pole.
    assert variance != pytest.approx(3 * (2**0.2 - 0.001**0.2), rel=0.012)


def test_a_radius_is_simulated_though_its_rate_has_no_variance():
    model = lv.Model(lv.Gaussian(), lv.Kernel(0.5, 1, weight="1/sqrt(t - s)"), "rate")
    run = model.simulate([2], 6, seed=1, size=5000)
    assert run.rate is None
    assert "rate" in run.notes[0]
    assert run.radius.var() == pytest.approx(6, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 140))
def test_generated_models_have_no_grid_bias(seed):
    typed = typed_model(seed)
    times, n_angles = typed.grid(seed)
    model, last = lv.Model.from_dict(typed.description), [times.size - 1]
    with quadrature.tolerance(1e-4):
        errors = planned_errors(
            model, times, n_angles, seed % 2 == 0, last, 5, at=typed.points[0][1]
        )
    assert max(errors) < 0.005


@pytest.mark.parametrize("delay", [0.2, 0.3, 1, "0.3 + t/100"])
def test_a_window_that_opens_late_in_a_rate_form(delay):
    model = lv.Model(lv.Gamma(1, 1), lv.Kernel(1.1, "t/4", delay=delay), "rate")
    assert max(planned_errors(model, [20], 360)) < 0.005


def worst_z(radius, model, times, angles):
    """The largest standardised error of the sample means and covariances at some points."""
    t, phi = (a.ravel() for a in np.broadcast_arrays(np.array(times)[:, None], angles))
    centred = radius.reshape(len(radius), -1) - model.mean(t, phi)
    products = centred[:, :, None] * centred[:, None]
    excess = products - model.covariance(t[:, None], phi[:, None], t, phi)
    return max(np.abs(x.mean(0) / x.std(0)).max() for x in (centred, excess)) * len(radius) ** 0.5


SAMPLED = {
    "narrow": lv.Model(lv.Poisson(intensity=90), lv.Kernel(0.13, 0.7)),
    "wide": lv.Model(lv.Gamma(9, 2, centred=True), lv.Kernel(2.2, "t^2/3"), scale="2 + cos(phi)"),
    "placed": lv.Model(
        lv.Gaussian("s", "2 + sin(theta)"), lv.Kernel(1, 2, weight="sin(theta - phi)")
    ),
    "log-rate": lv.Model(
        lv.InverseGaussian(9, 9), lv.Kernel("1/s", 1, weight=0.5), "log-rate", -1, initial=2
    ),
}


@pytest.mark.parametrize("name", ["narrow", "placed", "log-rate", slow("wide")])
def test_ensembles_and_single_runs_match_theory(name):
    model, times, some = SAMPLED[name], [2, 2.4], [0, 1, 11]
    ensemble = model.simulate(times, 12, seed=1, size=10_000)
    radius, angles = ensemble.radius[..., some], ensemble.angles[some]
    assert worst_z(radius, model, times, angles) < 4
    # Negative control: the same deviations, 5% too large.
    assert worst_z(radius + 0.05 * (radius - radius.mean(0)), model, times, angles) > 4
    if name in ("narrow", "wide"):
        sampler = model.sampler(times, 12)
        runs = np.array([sampler.run(seed).radius[:, some] for seed in range(250)])
        assert worst_z(runs, model, times, angles) < 4


@pytest.mark.parametrize("size", [None, 1])
@pytest.mark.parametrize(
    ("basis", "law"),
    [
        (lv.Gaussian(mean=2), lambda m: stats.norm(2 * m, m**0.5)),
        (lv.Gamma(100, 3), lambda m: stats.gamma(100 * m, scale=1 / 3)),
        (lv.InverseGaussian(100, 2), lambda m: stats.invgauss(1 / (200 * m), scale=(100 * m) ** 2)),
    ],
    ids=["gaussian", "gamma", "inverse-gaussian"],
)
def test_a_constant_weight_gives_exactly_the_law_of_the_basis(basis, law, size):
    # Sets up to 1.3 cells wide, so that every other angle is independent.
    model = lv.Model(basis, lv.Kernel("0.0002*sqrt(s)", 1.5))
    radius = np.ravel([model.simulate([4], 10_000, seed, size).radius for seed in range(4)])[::2]
    area = 0.0004 * (4**1.5 - 2.5**1.5) / 1.5
    assert stats.kstest(radius, law(area).cdf).pvalue > 0.01
    assert stats.kstest(radius, law(1.4 * area).cdf).pvalue < 1e-4


@pytest.mark.parametrize("intensity", ["1", "1 + 0.9*cos(theta)"])
@pytest.mark.parametrize("beta", [300, 1500])
def test_a_set_within_one_cell_of_sparse_gamma_noise_has_the_gamma_law(beta, intensity):
    basis = lv.Gamma(beta, 1, intensity=intensity)
    sampler = lv.Model(basis, lv.Kernel(0.0002, 0.04)).sampler([4], 10_000)
    runs = [sampler.run(seed) for seed in range(4)]
    shape = beta * 0.0004 * 0.04 * (1 + 0.9 * np.cos(runs[0].angles) * (intensity != "1"))

    def distance(shape):
        levels = stats.gamma(shape).cdf([run.radius[0] for run in runs]).ravel()
        # Values below 1e-130 are 0, which at these shapes hides the lowest levels.
        grid = np.linspace(stats.gamma(shape.min()).cdf(1e-120), 1, 50)
        return np.abs((levels[:, None] <= grid).mean(axis=0) - grid).max()

    assert distance(shape) < 0.008
    assert distance(1.4 * shape) > 0.02


def test_a_set_far_narrower_than_a_cell_keeps_the_variance_of_its_pole():
    model = lv.Model(lv.Gaussian(), lv.Kernel("0.077*exp(-s/3)", 1.7, weight="d^(-0.42)"))
    radius = model.simulate([20, 80], 720, seed=1, size=40).radius
    assert radius.var(axis=(0, 2)) == pytest.approx(model.variance([20, 80]), rel=0.03)


def test_a_poisson_radius_counts_the_points_in_its_ambit_set():
    model = lv.Model(lv.Poisson(intensity="5*s*(2 + cos(theta))"), lv.Kernel(0.37, "t/3"))
    sampler = model.sampler([3.3, 7, 10], 30)
    run, noise = sampler.run(5), sampler.noise(5)
    theta, s = noise.points.T
    counts = model.weight(run.times[:, None, None], run.angles[:, None], theta, s).sum(-1)
    assert counts.min() > 0
    assert (run.radius == counts).all()
    assert noise.field.sum(1) == pytest.approx(np.histogram(s, noise.edges)[0])


@pytest.mark.parametrize("basis", BASES[1:], ids=lambda basis: basis.kind)
@pytest.mark.parametrize("form", ["rate", "log-rate"])
@pytest.mark.parametrize("weight", [0.1, "0.1*exp(-d - t + s)"])
def test_positive_noise_never_shrinks_the_object(basis, form, weight):
    model = lv.Model(basis, lv.Kernel("0.1/s", 0.6, weight=weight), form)
    run = model.simulate(np.linspace(0, 4, 9), 100, seed=2)
    assert np.diff(run.radius, axis=0).min() >= 0
    assert run.rate.min() >= 0
    assert (run.radius[-1] > run.radius[0]).any()


def test_the_rate_is_the_derivative_of_the_radius():
    model = lv.Model(lv.Gamma(50, 9), lv.Kernel(0.4, 1), "rate", trend="t")
    run = model.simulate(np.linspace(2, 2.2, 161), 20, seed=1)
    grown = np.trapezoid(run.rate, run.times, axis=0)
    assert grown == pytest.approx(run.radius[-1] - run.radius[0], rel=1e-3)


@every_basis
@pytest.mark.parametrize(
    ("half_width", "depth", "times", "n_angles"),
    [
        slow("0.0345*w", "m*t/5", np.arange(1, 81), 1000),
        ("0.3*w", "m*t/5", [20, 45, 80], 200),
        slow("0.002*w", "3*m", [30], 1000),
        slow("0.1*w", "0.3*m", [30], 500),
        ("3*w/s", "6*m", [20, 45], 300),
        ("0.02*w*(t - s)", "6*m", np.arange(20.0, 30), 300),
    ],
)
def test_the_seed_fixes_the_noise(basis, half_width, depth, times, n_angles):
    model = lv.Model(basis, lv.Kernel(half_width, depth), parameters={"w": 1, "m": 1})

    def boundaries(seeds=range(3), **parameters):
        sampler = model.with_parameters(**parameters).sampler(times, n_angles)
        return [sampler.run(seed).radius[-1] for seed in seeds]

    # The median, since a band of 3% now and then holds one of the few large jumps.
    def resemblance(others):
        return np.median([np.corrcoef(a, b)[0, 1] for a, b in zip(before, others, strict=True)])

    before = boundaries()
    assert resemblance(boundaries(w=1.03)) > 0.9
    assert resemblance(boundaries(m=0.97)) > 0.9
    assert resemblance(before[1:] + before[:1]) < 0.7


@every_basis
def test_the_noise_itself_does_not_move_with_the_kernel(basis):
    first, second = (lv.Model(basis, lv.Kernel(w, 9 * w)).sampler([7, 9], 50) for w in (0.1, 0.73))
    assert first.noise(3).field == pytest.approx(second.noise(3).field, abs=1e-9)


@every_basis
def test_numbers_depend_on_neither_threads_nor_batches(basis):
    model = lv.Model(basis, [lv.Kernel(0.2, 2), lv.Kernel(1, 1, weight="cos(d)")])
    alone = model.simulate([3, 4], 500, seed=9, size=60, threads=1).radius
    assert (model.simulate([3, 4], 500, seed=9, size=60, threads=3).radius == alone).all()
    assert (model.sampler([3, 4], 500).draw(9, 17, 30).radius == alone[17:47]).all()
    assert len(np.unique(alone.sum(axis=(1, 2)))) == 60


@every_basis
@pytest.mark.parametrize(
    ("form", "size"), [("radius", 2), ("log-rate", None), slow("radius", None), slow("log-rate", 2)]
)
def test_no_area_means_no_noise(basis, form, size):
    kernels = [
        lv.Kernel(0, 1),
        lv.Kernel(1, 0),
        lv.Kernel(1, 1, delay=2),
        lv.Kernel(1, 1, weight=0),
    ]
    cases = [(lv.Model(basis, kernel, form), [0, 3]) for kernel in kernels]
    cases.append((lv.Model(basis, lv.Kernel("1/s", "t/2", weight="exp(-d)"), form), [0]))
    cases.append((lv.Model(dataclasses.replace(basis, intensity=0), lv.Kernel(1, 1), form), [3]))
    for model, times in cases:
        still = float(form == "log-rate")
        assert (model.simulate(times, 6, size=size).radius == still).all()
        assert (model.mean(times) == still).all()
        assert not np.any([model.variance(times), model.skewness(times)])
        assert model.marginal(times[-1]).quantile(0.3) == still


def test_late_faint_noise_is_not_drowned_by_early_strong_noise():
    model = lv.Model(lv.Gaussian(intensity="exp(-2*s)"), lv.Kernel(0.002, 1))
    run = model.simulate([1, 50, 100], 1500, seed=0)
    assert run.radius.var(axis=1) / model.variance(run.times) == pytest.approx(1, abs=0.12)


def test_a_mass_too_large_to_simulate_is_refused():
    with pytest.raises(ValueError, match=r"basis: .*mass"):
        lv.Model(lv.Poisson(intensity=1e30), lv.Kernel(1, 1)).simulate([2])


def test_a_miss_of_the_promise_is_reported_with_its_size(monkeypatch):
    monkeypatch.setattr(angle_cells, "MAX_CELLS", 80)
    model = lv.Model(lv.Gaussian(), lv.Kernel(1, 4, weight="exp(-(d/0.2)^2)"))
    with pytest.warns(lv.AccuracyWarning, match=r"off by about \d+\.\d%.*widen") as caught:
        run = model.simulate([5], 8, size=1)
    assert run.notes == (str(caught[0].message),)


@pytest.mark.parametrize("seed", [*range(3), *map(slow, range(3, 12))])
def test_smooth_sets_that_stand_still_have_no_grid_bias(seed):
    rng = np.random.default_rng(seed)
    size = 10 ** rng.uniform(-0.5, 0.5, 3)
    half_width = rng.choice([f"{0.3 * size[0]}", f"{4 * size[0]}/s", f"{0.03 * size[0]}*s"])
    shape = rng.choice(["1", f"cos({size[1]}*d)", f"exp(-(d/{size[1]})^2)"])
    kernel = lv.Kernel(str(half_width), f"{0.3 * size[2]}*t", weight=f"{shape}*exp((s - t)/3)")
    model = lv.Model(lv.Gaussian(), kernel, str(rng.choice(["radius", "rate"])))
    with quadrature.tolerance(1e-5):
        assert max(planned_errors(model, [4, 9, 10, 20], 360, True, [0, 2], 10)) < 0.005


def test_a_rate_whose_set_shrinks_to_nothing_has_no_grid_bias():
    model = lv.Model(lv.Gaussian(), lv.Kernel("0.5*exp(-(t - s)/2)", "t"), "rate")
    with quadrature.tolerance(1e-5):
        assert max(planned_errors(model, [5, 10, 20], 90, lags=6)) < 0.005


@pytest.mark.parametrize("half_width", ["0.4*(t - s)", "0.5 + 0.4*sin(3*s)"])
def test_a_log_form_of_many_parts_has_no_grid_bias(half_width):
    """The exponential magnifies each part's error by the variance of them all."""
    kernel, n = lv.Kernel(half_width, 2, weight="exp(-(t - s)/2 - d)"), 60
    model = lv.Model(sum([lv.Gaussian(sigma=1.2)] * 8), kernel, "log-radius")
    lags, planned = np.arange(8), 0
    for plan, _ in model.sampler([3], n)._for_ensembles():
        here, variance = plan.fields[0].weights(0, 0), plan.cells.size**2 * plan.cells.mass
        planned += np.array([covariance(here, here.turned(lag), variance, n) for lag in lags])
    exact = model.covariance(3, 0, 3, lags * 2 * np.pi / n)
    assert np.abs(np.exp(planned[0]) * np.expm1(planned) - exact).max() < 0.005 * exact[0]


@pytest.mark.parametrize("form", ["radius", "rate"])
@pytest.mark.parametrize(
    "weight",
    [
        "sin(theta - phi)",
        "1e-4 + sin(theta - phi)",
        "1 - 141.05*exp(-((d - 0.195)/0.002)^2)",
        "1 - 56.42*exp(-((theta - 1)/0.01)^2)",
    ],
)
def test_a_weight_whose_signs_cancel_in_the_mean_keeps_its_variance(weight, form):
    model, n = lv.Model(lv.Gamma(1, 1), lv.Kernel(0.5, 2, weight=weight), form), 12
    plan = plan_of(model.sampler([3], n), single=False)
    weights = [plan.fields[0].weights(0, angle) for angle in range(n)]
    found = [covariance(w, w, plan.cells.size**2 * plan.cells.mass, n) for w in weights]
    assert found == pytest.approx(model.variance(3, np.pi * (2 * np.arange(n) / n - 1)), rel=0.005)
    assert max(planned_errors(model, [3], n, lags=4)) < 0.005
