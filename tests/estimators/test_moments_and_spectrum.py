import numpy as np
import pytest

from levycore._support.arrays import angle_grid
from levycore.errors import InputError
from levycore.estimators import MomentEstimator, SpectrumEstimator, agreement, fourier_coefficients
from tests.estimators.fields import ANGLES, MEAN, STEPS, covariance, moving_sums

RADIUS = moving_sums(np.random.default_rng(4), 6000)


@pytest.mark.parametrize("angle_index", [None, 5])
def test_moments_are_those_of_a_gamma_variate(angle_index):
    found = MomentEstimator(angle_index).add(RADIUS)
    for estimate, right, wrong in [
        (found.mean(), MEAN[:, 0], MEAN[:, 0] + 0.3),
        (found.variance(), 8, 9),
        (found.skewness(), 2 / np.sqrt(8), 0.4),
    ]:
        assert (abs(estimate.value - right) < 3.5 * estimate.error).all()
        assert agreement(estimate, right).verdict == "agrees"
        assert agreement(estimate, wrong).verdict == "differs"


def test_one_angles_moments_are_the_sample_moments():
    sample = RADIUS[:9, :, 5]
    found, centred = MomentEstimator(5).add(RADIUS[:9]), sample - sample.mean(axis=0)
    np.testing.assert_allclose(found.mean().error, sample.std(axis=0, ddof=1) / 3)
    np.testing.assert_allclose(found.variance().value, sample.var(axis=0, ddof=1))
    skewness = (centred**3).mean(axis=0) / sample.std(axis=0) ** 3
    np.testing.assert_allclose(found.skewness().value, skewness)


def test_a_constant_has_no_variance_or_skewness():
    found = MomentEstimator().add(np.full((5, 2, 7), 0.1))
    assert found.variance().value.tolist() == found.skewness().error.tolist() == [0, 0]


@pytest.mark.parametrize("n", [9, 16])
def test_fourier_coefficients_are_the_integrals(n):
    phi = angle_grid(n)
    radius = 7 + 3 * np.cos(phi) - 2 * np.sin(3 * phi) + np.sin(2 * phi)
    cosines, sines = fourier_coefficients(radius, range(4))
    np.testing.assert_allclose([cosines, sines], [[14, 3, 0, 0], [0, 0, 1, -2]], atol=1e-12)
    with pytest.raises(InputError, match="resolve"):
        fourier_coefficients(radius, [(n + 1) // 2])


@pytest.mark.parametrize("isotropic", [True, False])
def test_the_spectrum_is_the_transform_of_the_covariance(isotropic):
    k = np.arange(6)
    expected = covariance() @ np.cos(np.outer(STEPS, k) * 2 * np.pi / ANGLES) * 2 / ANGLES
    expected[:, 0] *= 2
    found = SpectrumEstimator(k, reference=1, isotropic=isotropic).add(RADIUS).spectrum()
    assert (abs(found.value - expected) < 3.5 * found.error).all()
    assert agreement(found, expected * np.where(k, 1, 0.5)).verdict == "differs"
    variances = SpectrumEstimator(k, isotropic=isotropic).add(RADIUS).spectrum()
    np.testing.assert_allclose(variances[1].value, found.value[1])
    np.testing.assert_allclose(variances[1].error, found.error[1])
