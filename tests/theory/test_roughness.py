"""The fractal dimension, in theory and from outlines."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import quad

import levycore as lv
from levycore.estimators import fractal_dimension
from levycore.estimators.comparisons import RoughnessComparison
from levycore.teaching import families

STEP = 2 * np.pi / 1000


def with_weight(weight, basis=None, **more):
    return lv.Model(basis or lv.Gaussian(), lv.Kernel(0.3, 2, weight=weight), **more)


def of_dimension(dimension):
    family, exponent = families.rough_weight(dimension)
    return with_weight(
        family.formula({"strength": 1, "width": 0.3, family.knobs[-1].name: exponent})
    )


def by_quadrature(weight, lag):
    """From ½ ∫ (f(x) − f(x − h))² dx, which has no difference of covariances in it."""

    def f(x):
        return weight(abs(x)) if 0 < abs(x) < 0.3 else 0.0

    def gamma(h):
        cuts = np.unique([0, *np.geomspace(h / 2, 0.15, 12), *(0.3 - np.geomspace(h, 0.1, 9))])
        cuts = np.append(cuts, [0.3 - h / 2, 0.3 + h / 2])
        pieces = pairwise(cuts)
        return sum(
            quad(lambda x: (f(x + h / 2) - f(x - h / 2)) ** 2, *ends, epsabs=0, epsrel=1e-6)[0]
            for ends in pieces
        )

    return 2 - np.log2(gamma(2 * lag) / gamma(lag)) / 2


@pytest.mark.parametrize("lag", [STEP, 1e-4])
@pytest.mark.parametrize(
    ("formula", "weight"),
    [
        ("1", lambda d: 1),
        ("max(0, 1 - d/0.3)^0.29", lambda d: (1 - d / 0.3) ** 0.29),
        ("1 - d/0.3", lambda d: 1 - d / 0.3),
        ("d^(-0.2)", lambda d: d**-0.2),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_dimension_against_an_independent_quadrature(formula, weight, lag):
    found = with_weight(formula).fractal_dimension(3, lag)
    assert found == pytest.approx(by_quadrature(weight, lag), abs=2e-4)


@pytest.mark.parametrize("dimension", [1, 1.21, 1.4, 1.5, 1.7, 1.95])
def test_one_slider_sets_the_dimension_and_holds_the_variance(dimension):
    model = of_dimension(dimension)
    # At 1 the variogram is h² log h, which is slow to show its slope.
    assert model.fractal_dimension(3, 1e-5) == pytest.approx(
        dimension, abs=0.05 if dimension == 1 else 0.012
    )
    assert model.variance(3) == pytest.approx(1.2, 1e-6)


def test_lags_too_small_for_a_difference_of_covariances():
    lags = [1e-3, 1e-6, 1e-12, 1e-300]
    assert with_weight(1).fractal_dimension(3, lags) == pytest.approx(1.5, abs=1e-3)
    waves = lv.Model(lv.Gamma(1, 9), lv.Kernel("pi", 2, weight="cos(d)"), "log-radius")
    assert waves.fractal_dimension(3, lags) == pytest.approx(1, abs=1e-3)
    assert waves.fractal_dimension(0, 0.01) == 1
    with pytest.raises(lv.InputError, match="lag: must be above 0"):
        waves.fractal_dimension(3, 0)


@pytest.mark.parametrize(
    "model",
    [
        of_dimension(1.21),
        of_dimension(1.5),
        of_dimension(1.8),
        with_weight("exp(-d)", lv.Gamma("300*(2 + cos(theta))", 30), trend="9 + 4*cos(5*phi)"),
        lv.preset("tumour-gaussian").model,
        lv.preset("tumour-tapered").model,
    ],
    ids=["tapered", "sharp", "power", "by direction", "tumour", "ours"],
)
def test_sixty_objects_agree_with_theory(model):
    found = fractal_dimension(model.simulate([25], 1000, seed=1, size=60))
    assert found.value == pytest.approx(model.fractal_dimension([25], STEP), abs=0.02)
    assert found.margin < 0.02
    assert abs(found.value - 1.65) > 0.05


def test_the_estimator_on_outlines_of_known_dimension():
    rng, phi = np.random.default_rng(0), np.linspace(0, 2 * np.pi, 2000, endpoint=False)
    steps = rng.standard_normal(2000)
    bridge = np.cumsum(steps - steps.mean())
    one = fractal_dimension([5 + 0 * phi, 5 + np.cos(2 * phi), bridge, steps], step=2)
    assert one.value[:2] == pytest.approx(1, abs=1e-4)
    assert (np.abs(one.value[2:] - [1.5, 2]) < one.margin[2:]).all()
    assert (one.margin < 0.08).all()
    with pytest.raises(lv.InputError, match="step: must be at most a quarter"):
        fractal_dimension([bridge], step=501)


def test_model_39_is_rough_on_every_grid():
    model = lv.preset("tumour-gaussian").model
    assert model.fractal_dimension(55, STEP) == pytest.approx(1.51, abs=0.005)
    assert model.fractal_dimension([[21], [55]], [1e-4, 1e-6]) == pytest.approx(1.5, abs=0.001)


def test_the_tapered_tumour_is_smoother_and_alike_at_large_scales():
    ours, papers = (lv.preset(f"tumour-{name}").model for name in ("tapered", "gaussian"))
    t, lags = np.array([[21], [25], [40], [55]]), [0, 0.25, 1, 3]
    assert ours.fractal_dimension(t, [STEP, 1e-3, 1e-4]) == pytest.approx(1.21, abs=0.01)
    assert ours.covariance(t, 0, t, lags) == pytest.approx(papers.covariance(t, 0, t, lags), 1e-5)


def test_a_single_run_with_a_pole_and_noise_that_no_set_sees():
    found = fractal_dimension(of_dimension(1.9).simulate([5, 25], 2000, seed=1))
    expected = of_dimension(1.9).fractal_dimension(5, STEP / 2)
    assert found.value == pytest.approx(expected, abs=0.06)


def test_a_pole_at_the_tip_of_a_cone_in_a_rate_form():
    model = lv.Model(lv.Gaussian(), lv.Kernel("0.05*(t - s)", "0.2*t", weight="d^(-0.25)"), "rate")
    curve = model.covariance(41, 0, np.arange(24.0, 27)[:, None], np.linspace(0, np.pi, 50))
    assert (np.diff(curve[:, :4]) < 0).all()


@pytest.mark.parametrize(("drawn", "verdict"), [(1.9, "agrees"), (1.8, "differs")])
def test_the_verdict_on_a_variogram_of_jumps_under_a_pole(drawn, verdict):
    model, other = (replace(of_dimension(d), basis=lv.Gamma(40, 5)) for d in (1.9, drawn))
    comparison = RoughnessComparison(model, 5, 500)
    comparison.prepare()
    comparison.add(other.simulate([5], 500, seed=1, size=400))
    assert comparison.agreement().verdict == verdict
