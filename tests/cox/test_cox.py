"""Counts and pairs against closed forms for rectangular ambit sets."""

import numpy as np
import pytest
from scipy import integrate, stats

from levycore.bases import Gamma, Gaussian, Poisson
from levycore.cox import CoxProcess, PairCheck, cox_points, grid, pair_correlation, process
from levycore.errors import AccuracyWarning, InputError, LimitError
from levycore.estimators import agreement
from levycore.kernel import Kernel
from levycore.model import Model
from tests.reference.marks import slow

WIDTH, DEPTH, END = 0.8, 2.0, 4.0
KERNEL = Kernel(WIDTH, DEPTH)
SHOT_NOISE = Model(Gamma(beta=1, alpha=2), KERNEL, scale=6)
LOG_GAUSSIAN = Model(Gaussian(sigma=0.4), KERNEL, form="log-radius", scale=8)


def overlap(apart, later):
    return np.maximum(2 * WIDTH - apart, 0) * np.maximum(DEPTH - later, 0)


def has_mean(sample, mean):
    return stats.ttest_1samp(sample, mean).pvalue > 0.002


@pytest.fixture(scope="module")
def ensembles():
    models = {"shot": SHOT_NOISE, "log": LOG_GAUSSIAN}
    return {name: CoxProcess(m, END, 0.01).draw(0, 0, 500) for name, m in models.items()}


@pytest.mark.parametrize(
    ("name", "level", "covariance"),
    [
        ("shot", 6 * overlap(0, 0) / 2, lambda area: 36 * area / 4),
        (
            "log",
            8 * np.exp(0.08 * overlap(0, 0)),
            lambda area: 64 * np.exp(0.16 * overlap(0, 0)) * np.expm1(0.16 * area),
        ),
    ],
)
@pytest.mark.parametrize(("arc", "span"), [(3.0, 2.0), (0.5, 0.4)])
def test_counts_have_their_mean_and_variance(ensembles, name, level, covariance, arc, span):
    counts = np.array(
        [np.sum((np.abs(p[:, 0]) < arc / 2) & (p[:, 1] > END - span)) for p in ensembles[name]]
    )
    mean = level * arc * span
    excess, _ = integrate.dblquad(
        lambda u, a: 4 * (arc - a) * (span - u) * covariance(overlap(a, u)),
        *(0, min(arc, 2 * WIDTH), 0, span),
    )
    assert has_mean(counts, mean)
    assert has_mean((counts - mean) ** 2, mean + excess)
    assert not has_mean(counts, 1.25 * mean)
    assert not has_mean((counts - mean) ** 2, mean)  # a Poisson process


def test_the_total_allows_for_windows_cut_by_the_start(ensembles):
    totals = [len(points) for points in ensembles["shot"]]
    rate = 6 * 2 * np.pi * 2 * WIDTH / 2
    assert has_mean(totals, rate * (DEPTH * END - DEPTH**2 / 2))
    assert not has_mean(totals, rate * DEPTH * END)


def test_pair_correlation_is_16():
    apart, later = np.linspace(0, 2, 7), np.linspace(0, 2.4, 5)[:, None]
    area = overlap(apart, later)
    where = (5, 3, 5 + later, 3 + apart)
    assert pair_correlation(LOG_GAUSSIAN, *where) == pytest.approx(np.exp(0.16 * area))
    assert pair_correlation(SHOT_NOISE, *where) == pytest.approx(1 + area / overlap(0, 0) ** 2)
    log_poisson = Model(Poisson(), Kernel(WIDTH, DEPTH, weight=0.3), form="log-radius")
    assert pair_correlation(log_poisson, *where) == pytest.approx(np.exp(np.expm1(0.3) ** 2 * area))
    assert pair_correlation(SHOT_NOISE, 0, 0, 0, 0) == 1


@pytest.mark.parametrize("model", [SHOT_NOISE, slow(LOG_GAUSSIAN)])
def test_pairs_of_points_follow_the_theory(model):
    check = PairCheck(model, 24, bins=8).add(CoxProcess(model, 24, 0.02).draw(0, 0, 100))
    assert agreement(check.estimate(), check.theory).verdict == "agrees"
    assert agreement(check.estimate(), 1 + 0.3 * (check.theory - 1)).verdict == "differs"


@pytest.mark.parametrize(
    ("axis", "name", "at", "width"), [(0, "phi", 1, 0.02), slow(1, "t", 33, 0.2)]
)
def test_a_narrow_pulse_in_the_mean_is_not_taken_for_clustering(axis, name, at, width):
    """The points are independent, and are drawn here without the library."""
    scale = f"1 + 50*exp(-(({name} - {at})/{width})^2)"
    check = PairCheck(Model(Gaussian(sigma=1e-3), Kernel(0.3, 2), trend=4, scale=scale), 80, 4)
    rng, sides, patterns = np.random.default_rng(0), [2 * np.pi, 80], []
    for _ in range(150):
        even = rng.poisson(4 * np.prod(sides))
        more = rng.poisson(4 * 50 * width * np.sqrt(np.pi) * sides[1 - axis])
        points = rng.uniform([-np.pi, 0], [np.pi, 80], (even + more, 2))
        points[even:, axis] = rng.normal(at, width / np.sqrt(2), more)
        patterns.append(points)
    assert np.abs(check.add(patterns).estimate().value - 1).max() < 0.03


def test_a_varying_mean_is_not_taken_for_clustering():
    model = Model(Gaussian(), Kernel(1, 1, weight=0), trend="5*t*(1.1 + cos(phi))")
    patterns = CoxProcess(model, END).draw(0, 0, 150)
    check = PairCheck(model, END, bins=6).add(patterns)
    assert check.theory == pytest.approx(1)
    assert agreement(check.estimate(), 1).verdict == "agrees"
    theta, s = np.concatenate(patterns).T
    assert stats.kstest((s / END) ** 2, "uniform").pvalue > 0.01
    assert stats.kstest(theta, lambda x: (x + np.pi + np.sin(x) / 1.1) / (2 * np.pi)).pvalue > 0.01


@pytest.mark.parametrize(("width", "depth"), [(0.05, 3), (1, 0.3), (0.37, 1.1)])
def test_the_grid_shows_no_bias_at_any_lag(width, depth):
    model = Model(Gamma(beta=1, alpha=1), Kernel(width, depth))
    n_times, n_angles, error = grid.choose_grid(model, 10, 0.005, process.MAX_COX_CELLS)
    assert error <= 0.005
    for step, reach in [(10 / n_times, depth), (2 * np.pi / n_angles, 2 * width)]:
        lags, nodes = np.linspace(0, 2 * reach, 5001), np.arange(0, 3 * reach, step)
        held = np.interp(lags, nodes, np.maximum(1 - nodes / reach, 0))
        assert np.abs(held - np.maximum(1 - lags / reach, 0)).max() < 0.005


def test_a_grid_that_cannot_be_fine_enough_warns(monkeypatch):
    monkeypatch.setattr(grid, "_MOST", (40, 80))
    with pytest.warns(AccuracyWarning, match="may be off by"):
        cox_points(SHOT_NOISE, END)


def test_the_seed_fixes_the_points_and_they_lie_in_the_window():
    points = cox_points(LOG_GAUSSIAN, END, seed=3)
    np.testing.assert_array_equal(points, cox_points(LOG_GAUSSIAN, END, seed=3))
    assert not np.array_equal(points[:9], cox_points(LOG_GAUSSIAN, END, seed=4)[:9])
    assert (np.abs(points[:, 0]) <= np.pi).all()
    assert (np.diff(points[:, 1], prepend=0, append=END) >= 0).all()


def test_no_intensity_gives_no_points_and_an_infinite_variance_still_gives_some():
    assert cox_points(Model(Poisson(), KERNEL, scale=0), END).shape == (0, 2)
    heavy = Model(Gamma(beta=0.1, alpha=1.5), KERNEL, form="log-radius")
    assert len(cox_points(heavy, END)) > 0


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (Model(Gaussian(), KERNEL), "Gaussian basis takes both signs"),
        (Model(Poisson(centred=True), KERNEL), "centred basis"),
        (Model(Poisson(), Kernel(1, 1, weight=-1)), "a weight"),
        (Model(Poisson(), KERNEL, form="log-radius", scale=-1), "scale is negative"),
    ],
)
def test_a_negative_intensity_is_refused_with_the_cause(model, cause):
    with pytest.raises(InputError, match=f"intensity is negative.*{cause}"):
        cox_points(model, END)


def test_thinning_sets_the_count_and_keeps_the_pair_correlation():
    total = 6 * 2 * np.pi * WIDTH * (DEPTH * END - DEPTH**2 / 2)
    assert process.expected_count(SHOT_NOISE, END) == pytest.approx(total, rel=1e-5)
    model, kept = process.thinned(SHOT_NOISE, END, total / 5)
    assert kept == 0.2
    assert model.mean(3) == pytest.approx(SHOT_NOISE.mean(3) / 5)
    where = (3, 0, 3.5, 0.2)
    assert pair_correlation(model, *where) == pytest.approx(pair_correlation(SHOT_NOISE, *where))


def test_bad_arguments_and_too_many_points():
    for t_max in (0, -1, np.nan, [1, 2]):
        with pytest.raises(InputError, match=r"^t_max"):
            cox_points(SHOT_NOISE, t_max)
    with pytest.raises(LimitError, match="points, above the limit"):
        cox_points(Model(Poisson(), KERNEL, trend=1e9), END)
