"""A solid's statistics agree with its theory, and with no other solid's."""

import numpy as np
import pytest

import levycore as lv
from levycore.estimators.solids import SolidCovariance, SolidMarginal, SolidMoments, SolidSpectrum
from tests.reference.cases import few_of

TIMES = np.array([1.0, 3.0])
COMPARISONS = {
    "covariance": lambda solid: SolidCovariance(solid, TIMES, 1),
    "marginal": lambda solid: SolidMarginal(solid, 3),
    "moments": lambda solid: SolidMoments(solid, TIMES),
    "spectrum": lambda solid: SolidSpectrum(solid, 3),
}
CAP = lv.Kernel("width", 2)
SOLIDS = {
    "gaussian": lv.Solid(lv.Gaussian(), CAP, trend=9, parameters={"width": 0.6}),
    "counts": lv.Solid(lv.Poisson(intensity=2), CAP, parameters={"width": 0.6}),
    "log": lv.Solid(lv.Gamma(20, 30), CAP, "log-radius", parameters={"width": 0.6}),
}


def verdict(comparison, solid, count):
    comparison.prepare()
    radius, _ = solid._sampler(comparison.times, comparison._directions).draw(1, 0, count)
    return comparison.add(radius).agreement().verdict


CASES = [
    ("gaussian", "covariance", 40),
    ("counts", "marginal", 64),
    ("log", "moments", 64),
    ("gaussian", "spectrum", 250),
]


@pytest.mark.parametrize(("solid", "name", "count"), few_of(CASES, 1))
def test_an_estimate_agrees_with_its_own_solid_alone(solid, name, count):
    solid = SOLIDS[solid]
    assert verdict(COMPARISONS[name](solid), solid, count) == "agrees"
    assert verdict(COMPARISONS[name](solid), solid.with_parameters(width=0.45), count) == "differs"


def test_the_spectrum_of_hemispheres_is_the_closed_form_but_for_the_grids_folding():
    comparison = SolidSpectrum(lv.Solid(lv.Gaussian(), lv.Kernel("pi/2", 1)), 5)
    comparison.prepare()
    # (2π ∫ P_l over [0, 1])², in which the integrals are 1/2, 0 and −1/8.
    exact = (2 * np.pi * np.array([1 / 2, 0, 1 / 8])) ** 2
    np.testing.assert_allclose(comparison.curves["spectrum"].theory[:3], exact, atol=0.01)


def test_a_smooth_solids_spectrum_is_hardly_folded_down_to_its_faint_degrees():
    solid = lv.Solid(lv.Gaussian(), lv.Kernel(0.3, 1, weight="(1 - (d/0.3)^2)^2"))
    comparison = SolidSpectrum(solid, 5)
    comparison.prepare()
    curve = comparison.curves["spectrum"]
    exact = solid.spectrum(curve.x, 5)
    np.testing.assert_allclose(curve.theory, exact, atol=2e-5 * exact.max())


def test_a_pure_harmonic_has_power_at_its_own_degree_only():
    comparison = SolidSpectrum(SOLIDS["gaussian"], 3)
    comparison.prepare()
    x, y, _ = comparison._directions.T
    # The square of xy has the integral 4π/15, which the five orders of degree 2 share.
    found = comparison.add(np.tile(9 + x * y, (2, 1, 1))).estimated("spectrum").value
    np.testing.assert_allclose(found, np.eye(found.size)[1] * 4 * np.pi / 75, atol=1e-12)
