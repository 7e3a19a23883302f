"""Curves against closed forms, estimates against curves, and a wrong model as the control."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import levycore as lv
from levycore.errors import InputError
from levycore.estimators.comparisons import (
    CumulantComparison,
    KumulantComparison,
    MarginalComparison,
    MixedMomentComparison,
    MomentComparison,
    SpectrumComparison,
)
from levycore.estimators.expectations import ExpectationEstimator
from levycore.teaching.derived import growth_rate, mean_and_spread

WIDTH, DEPTH, T = 0.25, 4, 6.0
AREA = 2 * WIDTH * DEPTH
BOX = lv.Kernel(WIDTH, DEPTH)
# R − 3 is Gamma with shape 1.5 · AREA = 3 and rate 2.
GAMMA = lv.Model(lv.Gamma(beta=1.5, alpha=2), BOX, trend=3)
GAUSSIAN = lv.Model(lv.Gaussian(0.75, np.sqrt(0.375)), BOX, trend=3)


def prepared(comparison):
    comparison.prepare()
    return comparison


def verdict(comparison, model=None, size=600):
    """The verdict on realisations of the comparison's own model, or of `model`."""
    sampler = (model or comparison.model).sampler(comparison.times, comparison.n_angles)
    return prepared(comparison).add(sampler.draw(3, 0, size)).agreement().verdict


@pytest.mark.parametrize(
    ("make", "wrong"),
    [
        (lambda: MarginalComparison(GAMMA, T), GAUSSIAN),
        (lambda: KumulantComparison(GAMMA, T), replace(GAUSSIAN, trend=0)),
        (lambda: CumulantComparison(GAMMA, T), replace(GAUSSIAN, trend=0)),
        (lambda: MomentComparison(GAMMA, [1, T]), replace(GAMMA, trend=3.1)),
        (lambda: MomentComparison(GAMMA, [1, T]), replace(GAMMA, scale=1.1, trend=2.6)),
        (lambda: MixedMomentComparison(GAMMA, T, T - 1, (3, 1)), GAUSSIAN),
        (lambda: SpectrumComparison(GAMMA, T, T - 1, 32), replace(GAMMA, kernel=lv.Kernel(0.2, 5))),
    ],
)
def test_realisations_agree_with_their_own_theory_and_not_with_another(make, wrong):
    assert verdict(make()) == "agrees"
    assert verdict(make(), wrong) == "differs"


def test_the_marginal_is_the_gamma_law_beside_its_matched_gaussian():
    comparison = prepared(MarginalComparison(GAMMA, T))
    curve, edges = comparison.curves["density"], comparison.edges
    laws = stats.gamma(3, 3, 0.5), stats.norm(4.5, np.sqrt(0.75))
    for density, law in zip((curve.theory, curve.reference), laws, strict=True):
        assert density * np.diff(edges) == pytest.approx(np.diff(law.cdf(edges)), abs=1e-8)
    assert comparison.skewness == pytest.approx(2 / np.sqrt(3))


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.floats(0.001, 3000), st.sampled_from([-0.3, 1.0, 7.0]))
def test_counts_fall_in_the_middle_of_bins_that_hold_nearly_all(intensity, weight):
    model = lv.Model(lv.Poisson(intensity=intensity), lv.Kernel(WIDTH, DEPTH, weight=weight))
    comparison = prepared(MarginalComparison(model, T))
    edges = comparison.edges
    assert np.abs(edges / weight) % 1 == pytest.approx(0.5)
    assert 0.998 <= comparison.curves["density"].theory @ np.diff(edges) <= 1 + 1e-9


def test_the_spectrum_of_a_box_is_a_squared_sinc_and_a_coarse_grid_folds_it():
    fine, coarse = (
        prepared(SpectrumComparison(GAMMA, T, T, n)).curves["spectrum"] for n in (4000, 16)
    )

    def tau(k):
        return 0.375 * DEPTH * (2 * np.sin(k * WIDTH) / k) ** 2 / np.pi

    assert fine.theory == pytest.approx(tau(fine.x), abs=1e-5)
    assert fine.reference is None
    assert coarse.reference == pytest.approx(tau(coarse.x), abs=1e-9)
    aliases = coarse.x + 16 * np.arange(-20_000, 20_001)[:, None]
    assert coarse.theory == pytest.approx(tau(aliases).sum(axis=0), abs=1e-6)


def test_a_scale_that_differs_by_direction_is_divided_out_of_the_spectrum():
    scaled = prepared(SpectrumComparison(replace(GAMMA, scale="2 + cos(phi)"), T, T, 64))
    assert scaled.model == GAMMA
    assert "divided" in scaled.notes[0]
    directed = replace(GAMMA, kernel=lv.Kernel(WIDTH, DEPTH, weight="2 + cos(theta)"))
    assert prepared(SpectrumComparison(directed, T, T, 64)).curves["spectrum"].theory is None


def test_the_transforms_are_the_gamma_laws_whatever_the_form_and_trend():
    model = replace(GAMMA, form="log-radius", scale=5)
    kumulant = prepared(KumulantComparison(model, T)).curves["kumulant"]
    assert kumulant.theory == pytest.approx(-3 * np.log(1 - kumulant.x / 2) - 1.5 * kumulant.x)
    real, imaginary = prepared(CumulantComparison(model, T)).curves.values()
    expected = -3 * np.log(1 - 0.5j * real.x) - 1.5j * real.x
    assert real.theory + 1j * imaginary.theory == pytest.approx(expected, abs=1e-7)


def test_the_kumulant_stops_where_it_becomes_infinite():
    comparison = prepared(KumulantComparison(replace(GAMMA, basis=lv.Gamma(0.25, 2)), T))
    assert 1.7 < comparison.curves["kumulant"].x.max() < 2
    assert "infinite" in comparison.notes[0]


def test_relative_moments_of_a_log_form_follow_the_overlap():
    """(17): exp(C̄ · overlap), with C̄ = K(2f) − 2K(f) = σ² for a Gaussian basis."""
    model = replace(GAUSSIAN, form="log-radius")
    curve = prepared(MixedMomentComparison(model, T, T - 1)).curves["moment"]
    overlap = np.maximum(2 * WIDTH - curve.x, 0) * (DEPTH - 1)
    assert curve.theory == pytest.approx(np.exp(0.375 * overlap))


def test_moments_are_left_out_only_where_they_are_infinite():
    """In the log-rate form the summed weight is t, and the nth moment needs n · t < α."""
    model = lv.Model(lv.Gamma(1, 10), lv.Kernel(WIDTH, 99), "log-rate")
    comparison = prepared(MomentComparison(model, np.arange(0.5, 12)))
    assert [curve.x[-1] for curve in comparison.curves.values()] == [9.5, 4.5, 2.5]
    assert comparison.notes[1] == "The variance is not finite for t = 5.5 to 11.5."


@pytest.mark.parametrize("kind", [MarginalComparison, KumulantComparison, CumulantComparison])
def test_a_radius_that_does_not_vary_is_refused_in_words(kind):
    with pytest.raises(InputError, match="nothing is random at t = 0"):
        prepared(kind(GAMMA, 0))


def test_the_growth_rate_has_the_moments_of_the_noise_in_its_ambit_set():
    model = replace(GAMMA, form="log-rate", scale=4, initial=2, trend="cos(phi)")
    mean, spread = mean_and_spread(growth_rate(model), np.array([T]), 500)
    assert mean[0] == pytest.approx(1.5 - np.cos(2 * np.pi * np.arange(500) / 500), abs=1e-3)
    assert spread == pytest.approx(np.sqrt(0.75))


def test_merged_expectations_equal_the_plain_mean():
    radius = np.random.default_rng(0).normal(5, 1, (50, 2, 3))

    def observe(batch):
        return batch[:, 0] ** 2

    one, other = (ExpectationEstimator(observe).add(part) for part in np.split(radius, [13]))
    assert one.merge(other).estimate().value == pytest.approx(observe(radius).mean(axis=0))
