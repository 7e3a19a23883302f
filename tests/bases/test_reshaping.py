"""Changes of basis that hold the mean and variance, and the plot of the Lévy measure."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import gamma, k1

import levycore as lv
from levycore.bases import BASES, reshaping
from levycore.teaching.differences import differences
from levycore.teaching.levy_measure import jump_counts
from levycore.teaching.mechanism.noise import marks

KERNEL, NAMED = lv.Kernel(0.5, 1), {"a": 2.0}
FAMILY = [
    lv.Gamma(4, 2.5, centred=True),
    lv.InverseGaussian("1 + s", "2*a + cos(theta)", intensity="s"),
    lv.GMeasure(-2, "a", 3),
]
OTHERS = [
    lv.Gaussian(2, 1.5),
    lv.Poisson(0.5, intensity=3),
    lv.NormalInverseGaussian(3, 1, "1 + s"),
    lv.Gaussian(1, 2) + lv.Gamma(3, 2) + lv.Poisson(-0.2),
]


def model_of(basis):
    return lv.Model(basis, KERNEL, parameters=NAMED)


def moments(basis):
    return [model_of(basis).mean(2, 0.3), model_of(basis).variance(2, 0.3)]


@pytest.mark.parametrize("kind", [*BASES, "sum"])
@pytest.mark.parametrize("basis", FAMILY + OTHERS, ids=lambda basis: basis.kind)
def test_any_basis_becomes_any_other(basis, kind):
    changed = lv.with_basis(model_of(basis), kind).basis
    assert changed.kind == kind
    kept = slice(kind == "poisson", None)
    assert moments(changed)[kept] == pytest.approx(moments(basis)[kept], abs=1e-9)


@pytest.mark.parametrize("basis", FAMILY[:2], ids=lambda basis: basis.kind)
def test_the_papers_jump_bases_are_g_measures(basis):
    model = model_of(basis)
    same = lv.with_basis(model, "g-measure").cumulant_function([1, 9], 2)
    assert same == pytest.approx(model.cumulant_function([1, 9], 2), 1e-7)


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.sampled_from(FAMILY), st.lists(st.floats(-9, 0.9), min_size=8, max_size=20))
def test_the_index_moves_again_and_again_with_the_moments_held(basis, indices):
    moved = reshaping.as_g_measure(basis)
    for index in indices:
        moved = reshaping.with_index(moved, index, NAMED)
    assert moved.index == indices[-1]
    assert moments(moved) == pytest.approx(moments(basis), abs=1e-9)
    assert len(str(moved.to_dict())) < 260


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.sampled_from(FAMILY + OTHERS[1:]), st.lists(st.floats(0, 0.99), min_size=3, max_size=8))
def test_the_gaussian_share_moves_with_the_moments_held(basis, shares):
    moved = basis
    for share in shares:
        moved = reshaping.with_gaussian_share(
            reshaping.decomposition(moved, NAMED, 2), share, NAMED
        )
    assert moments(moved) == pytest.approx(moments(basis), abs=1e-8)
    smooth = [moments(part)[1] for part in moved.summands if part.kind == "gaussian"]
    assert sum(smooth) == pytest.approx(shares[-1] * moments(basis)[1], abs=1e-8)
    assert len(str(moved.to_dict())) < 700


def test_a_share_of_nothing_gives_the_jumps_back():
    basis = lv.Gamma(4, 2.5)
    mixed = reshaping.with_gaussian_share(reshaping.decomposition(basis, {}, 2), 0.37, {})
    assert reshaping.with_gaussian_share(reshaping.decomposition(mixed, {}, 2), 0, {}) == basis
    assert differences(model_of(basis), model_of(mixed)) == [("Gaussian share", "0", "0.37")]
    assert reshaping.decomposition(basis + lv.Gaussian(sigma="s"), {}, 2) is None


@pytest.mark.parametrize(
    ("basis", "density"),
    [
        (lv.GMeasure(0.7, 2, 3), lambda u: 2 * u**-1.7 * np.exp(-3 * u) / gamma(0.3)),
        (lv.GMeasure(-4, 90, 3), lambda u: 90 * u**3 * np.exp(-3 * u) / gamma(5)),
        (lv.Gamma(2, 3) + lv.Gaussian(), lambda u: 2 / u * np.exp(-3 * u)),
        (lv.InverseGaussian(2, 3), lambda u: 2 * u**-1.5 * np.exp(-4.5 * u) / np.sqrt(2 * np.pi)),
        (lv.NormalInverseGaussian(3, 2, 5), lambda u: 15 / np.pi * np.exp(2 * u) * k1(3 * u) / u),
    ],
    ids=lambda value: getattr(value, "kind", ""),
)
def test_the_plot_of_the_levy_measure_counts_the_jumps(basis, density):
    counts = jump_counts(model_of(basis), 1)
    exact = [quad(density, *counts.sizes[i : i + 2])[0] for i in range(26)]
    assert counts.up[:26] == pytest.approx(exact, 1e-6)
    assert counts.down.any() == (basis.kind == "normal-inverse-gaussian")


def test_poisson_dents_fall_in_one_bin():
    counts = jump_counts(model_of(lv.Poisson(-2, intensity=3)), 1)
    (place,) = np.flatnonzero(counts.down)
    assert (counts.down[place], counts.up.sum()) == (3, 0)
    assert counts.sizes[place] <= 2 < counts.sizes[place + 1]
    assert jump_counts(model_of(lv.Gaussian()), 1) is None


def test_the_picture_of_a_sum_marks_its_jumps_over_its_gaussian_part():
    jumps = lv.Poisson(-2) + lv.GMeasure(-3, 50, 3)
    model = lv.Model(jumps + lv.Gaussian(), lv.Kernel("pi", 8))
    found = marks(model.sampler([8], 200).noise(1), 0)
    without = replace(model, basis=jumps).simulate([8], 200, seed=1).radius[0, 0]
    assert found.size.sum() == pytest.approx(without)
    assert (found.size == -2).sum() > 20
    assert found.rest.field.sum() == pytest.approx(
        model.simulate([8], 200, seed=1).radius[0, 0] - without
    )
