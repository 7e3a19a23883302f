"""Simulated radii against the true laws, and the noise that a seed fixes."""

import numpy as np
import pytest
from scipy import stats

import levycore as lv
from levycore.numerics.general import Tempered
from levycore.sampling import jumps
from tests.bases.truth import distance, g_cdf, g_kumulant, inverted, nig_cdf
from tests.reference.marks import slow

N_ANGLES, TIMES = 20_000, np.arange(1.0, 11)
# Sets that do not overlap, each about half of a cell wide: 200,000 independent radii.
HALF_WIDTH, DEPTH = 0.3 * 2 * np.pi / N_ANGLES, 0.7
AREA = 2 * HALF_WIDTH * DEPTH


def radii(basis, single, n_angles=N_ANGLES):
    model = lv.Model(basis, lv.Kernel(HALF_WIDTH * N_ANGLES / n_angles, DEPTH))
    return model.simulate(TIMES, n_angles, seed=1, size=None if single else 1).radius


QUICK = [(-3, 1, True), (0, 0.3, True), (0.25, 0.05, False), (-3, 1, False)]
SLOW = [slow(0.5, 0.3, True)] + [
    slow(index, mass, single)
    for index in (-20, -0.05, 0.05, 0.75, 0.9)
    for mass, single in [(0.05, True), (1, False), (30, True)]
]


@pytest.mark.parametrize(("index", "mass", "single"), QUICK + SLOW)
def test_a_g_measure_has_its_law(index, mass, single):
    def parameters(index):
        return index, mass * (1 - index) ** (1 - index), 1 - index

    _, beta, alpha = parameters(index)
    sample = radii(lv.GMeasure(index, beta / AREA, alpha), single)
    assert sample.min() >= 0
    assert distance(sample, g_cdf(index, beta, alpha), least=1e-60) < 0.005
    # The control has the same mean and variance, and another index.
    assert distance(sample, g_cdf(*parameters(0.6 if index < 0.3 else -1)), least=1e-60) > 0.01


@pytest.mark.parametrize("single", [True, False])
def test_a_normal_inverse_gaussian_basis_has_its_law(single):
    sample = radii(lv.NormalInverseGaussian(2, -1.2, 0.3 / AREA, 1 / AREA), single)
    assert distance(sample, nig_cdf(2, -1.2, 0.3, 1), count=15) < 0.005
    assert distance(sample, stats.norm(sample.mean(), sample.std()).cdf) > 0.05


@pytest.mark.parametrize("single", [True, slow(False)])
def test_the_parts_of_a_sum_are_independent(single):
    half = lv.Gamma(0.4 / AREA, 2)
    sample = radii(half + half, single)
    assert distance(sample, stats.gamma(0.8, scale=0.5).cdf) < 0.005
    assert distance(sample, stats.gamma(0.4, scale=1).cdf) > 0.05


@pytest.mark.parametrize("index", [0.02, 0.1, 0.3, 0.6, 0.75, 0.9, 0.97])
def test_the_rest_of_a_g_law_is_within_its_bound(index):
    """No sampling: the law of the drawn jumps plus the rest is inverted beside the true one."""
    law, q = Tempered(index), 1 - index

    def error(mass, count):
        rest = law.rest(np.array(count / mass))
        rate = (1 + index * count / mass / q) ** (1 / index)

        def true(z, rate=1):
            return g_kumulant(z, index, mass * q**q, q * rate)

        def simulated(z):
            dust = mass * (rest.drift * z - rest.growth * np.log(1 - rest.size * z))
            return true(z) - true(z, rate) + dust

        small = rest.size * np.geomspace(1e-3, 1e3, 60)
        x = np.append(small, np.abs(mass + np.sqrt(mass) * np.linspace(-3.1, 3, 40)))
        return np.abs(inverted(true, x) - inverted(simulated, x)).max()

    assert max(error(mass, law.jumps_needed) for mass in (0.01, 0.1, 1, 10, 100)) < 0.0012
    assert error(0.01, 0.2) > 0.002


@pytest.mark.parametrize("form", ["radius", slow("log-rate")])
@pytest.mark.parametrize(
    "basis",
    [
        lv.GMeasure(0.3, "20*(2 + cos(theta))", "4 + s"),
        lv.GMeasure(-2, "300*(1.2 + sin(3*theta))", 4, centred=True),
        lv.NormalInverseGaussian("5 + s", "4*sin(theta)", 3, mu="s/5"),
        lv.Poisson(size="cos(theta)/3", intensity=9),
        lv.Gaussian(1, 0.3) + lv.Gamma(4, 5, centred=True) + lv.Poisson(-0.3),
    ],
    ids=lambda basis: basis.kind,
)
def test_moments_with_parameters_that_vary_by_place(basis, form):
    model = lv.Model(basis, lv.Kernel(0.4, 1, weight=0.3), form)
    sampler = model.sampler([1.5], 48)
    ensemble = sampler.draw(1, 0, 1500).radius[:, 0, ::12]
    runs = np.array([sampler.run(seed).radius[0, ::12] for seed in range(16)])
    angles = np.pi * np.arange(-2, 2) / 2
    mean, variance = model.mean(1.5, angles), model.variance(1.5, angles)

    def worst(values, expected):
        error = values.std(axis=0) / np.sqrt(len(values))
        return np.abs((values.mean(axis=0) - expected) / error).max()

    assert np.abs((runs.mean(axis=0) - mean) / np.sqrt(variance / 16)).max() < 4
    assert worst(ensemble, mean) < 4
    assert worst((ensemble - mean) ** 2, variance) < 4.5
    assert worst((ensemble - mean) ** 2, 1.6 * variance) > 4.5


@pytest.mark.parametrize("single", [slow(True), False])
@pytest.mark.parametrize("kind", ["g-measure", "normal-inverse-gaussian"])
def test_the_law_follows_parameters_that_vary_by_direction(kind, single):
    side = "max(-1, min(1, 1e6*theta))"
    if kind == "g-measure":
        basis = lv.GMeasure(0.25, f"(2 + {side})/{40 * AREA}", f"3 - {side}")
        laws = g_cdf(0.25, 1, 4), g_cdf(0.25, 3, 2)
    else:
        basis = lv.NormalInverseGaussian(2, f"1.5*{side}", 0.5 / (40 * AREA))
        laws = nig_cdf(2, -1.5, 0.5), nig_cdf(2, 1.5, 0.5)
    halves = np.split(radii(basis, single, N_ANGLES // 40), 2, axis=-1)
    for half, own, other in zip(halves, laws, laws[::-1], strict=True):
        assert distance(half[..., 1:], own, count=7) < 0.035 < distance(half, other, count=7) / 4


MOVING = [
    lv.GMeasure(-4, 3000, 5),
    lv.GMeasure(0.7, 1, 0.3),
    lv.GMeasure(0.3, "200*(2 + cos(theta))", 8, centred=True),
    lv.NormalInverseGaussian(2, 1, 1),
    lv.Poisson(-2) + lv.Gaussian(),
]


@pytest.mark.parametrize("basis", MOVING, ids=lambda basis: basis.kind)
def test_the_noise_stays_while_the_set_moves(basis):
    first, second = (
        lv.Model(basis, lv.Kernel(*size)).sampler([5, 8], 200) for size in [(0.3, 3), (0.306, 3.06)]
    )
    assert first.noise(3).field == pytest.approx(second.noise(3).field, abs=1e-6)
    before, after, other = (
        s.run(seed).radius[1] for s, seed in [(first, 3), (second, 3), (first, 4)]
    )
    assert np.corrcoef(before, after)[0, 1] > 0.93
    assert np.corrcoef(before, other)[0, 1] < 0.7


def test_the_bursts_stay_while_the_index_moves():
    def outline(index):
        basis = lv.GMeasure(index, (1 - index) ** (1 - index), 1 - index)
        return lv.Model(basis, lv.Kernel(0.05, 20)).simulate([40], 720, seed=2).radius[0]

    outlines = [outline(index) for index in np.arange(-0.3, 0.7, 0.05).round(2)]
    assert np.diag(np.corrcoef(outlines), 1).min() > 0.9


def test_too_few_jumps_are_owned_up_to(monkeypatch):
    monkeypatch.setattr(jumps, "MAX_JUMPS", 50_000)
    model = lv.Model(lv.GMeasure(0.9, 1, 1), lv.Kernel(0.001, 0.1))
    with pytest.warns(lv.AccuracyWarning, match="law may be off"):
        assert model.simulate([5], 16).notes


def test_a_positive_sum_drives_a_cox_process():
    basis = lv.GMeasure(0.3, 20, 2) + lv.Poisson(0.5, intensity=20)
    model = lv.Model(basis, lv.Kernel(0.5, 1), scale=10)
    expected = 2 * np.pi * 3.5 * 10 * (20 * 2**-0.7 + 10)
    assert len(lv.cox_points(model, 4, seed=1)) == pytest.approx(expected, rel=0.1)
    with pytest.raises(lv.InputError, match="both signs"):
        lv.cox_points(lv.Model(lv.NormalInverseGaussian(1, 0, 1), model.kernel), 4)


def test_a_part_of_a_sum_keeps_its_noise_whatever_the_others_are():
    def run(*bases):
        return lv.Model(sum(bases), lv.Kernel(0.4, 2), "rate").simulate([2, 3], 60, seed=4).radius

    parts, silent = [lv.Gamma(3, 2), lv.Gaussian(-7, 0.3), lv.Poisson(0.5)], lv.Gaussian(sigma=0)
    apart = sum(run(*[silent] * number, part) for number, part in enumerate(parts))
    assert run(*parts) == pytest.approx(apart, abs=1e-7)
