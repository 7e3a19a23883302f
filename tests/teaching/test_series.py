"""Weights as Fourier series."""

import numpy as np
import pytest

import levycore as lv
from levycore.teaching.series import series_of, weight_of


def model(**weight):
    return lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.6, depth=2, **weight))


def test_one_wave_is_one_coefficient():
    assert series_of(model(weight="3*cos(5*d)"), 0, 4) == lv.Fourier(3, 5, 5)


@pytest.mark.parametrize("weight", ["exp(-(d/0.15)^2/2)", "2 + cos(phi - theta)", "1 - d"])
def test_the_series_of_a_weight_in_the_angle_has_its_covariance(weight):
    lags, before = np.linspace(0, 1, 6), model(weight=weight)
    expected = before.covariance(4, 0, 4, lags)
    found = model(fourier=series_of(before, 0, 4)).covariance(4, 0, 4, lags)
    np.testing.assert_allclose(found, expected, atol=0.01 * expected[0])


def test_a_weight_without_an_angle_comes_back():
    assert weight_of(series_of(model(weight="exp(s - t)"), 0, 4)) == "exp(s - t)"
