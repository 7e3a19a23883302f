"""What the Ambit set view draws, against geometry and against the run itself."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import levycore as lv
from levycore._support.arrays import cyclic_distance
from levycore.presets import preset
from levycore.teaching import equation
from levycore.teaching.derived import growth_rate
from levycore.teaching.mechanism import noise, sets
from levycore.teaching.mechanism.resize import resized
from tests.reference.cases import FLAT_PRESETS


def model(half_width=0.3, depth=4, weight=1, basis=None, **more):
    return lv.Model(basis or lv.Gaussian(), lv.Kernel(half_width, depth, weight=weight), **more)


def test_the_tumours_set_is_table_2s_band_and_triangle():
    tumour, times = preset("tumour-gaussian").model, np.array([25.0, 55.0])
    band, triangle = sets.outlines(tumour, times)
    assert np.allclose([band.first, band.last], [[0, 37], [8, 51]])
    assert np.allclose([triangle.first, triangle.last], [[8, 51], [25, 55]])
    assert np.allclose(band.widths, np.pi)
    assert np.allclose(triangle.widths, np.linspace([0.095, 0.115], 0, sets.LEVELS).T)
    around, inside = sets.weights(tumour, times, 1.0)
    assert np.allclose(around, np.cos(np.linspace(-np.pi, np.pi, around.shape[2])))
    assert inside.tolist() == [[[-1]], [[-1]]]


def test_a_rate_forms_radius_has_all_that_the_rates_set_swept_over():
    rate, times = model(form="rate"), np.array([0.0, 12.0])
    (swept,), (own,) = sets.outlines(rate, times), sets.outlines(growth_rate(rate), times)
    assert (swept.first.tolist(), own.first.tolist()) == ([0, 0], [0, 8])
    weight = sets.weights(rate, times, 0.0)[0][1, :, 0]
    assert np.allclose(weight, np.minimum(12 - np.linspace(0, 12, weight.size), 4) / 4)


@pytest.mark.parametrize("scale", [1, "2 + cos(phi)"])
def test_the_covariance_curves_are_the_areas_of_overlap(scale):
    times = np.array([1.0, 10.0])
    spans, curves = sets.covariance_curves(model(scale=scale), times, 1.0, 1.5, 9)
    lags = np.linspace(-0.6, 0.6, 9)
    factor = 1 if scale == 1 else (2 + np.cos(1)) * (2 + np.cos(1 + lags))
    assert spans[1] == pytest.approx(0.6)
    assert np.allclose(curves, [0 * lags, factor * (0.6 - np.abs(lags)) * 2.5], atol=1e-9)


@pytest.mark.parametrize("intensity", [3, 400])
def test_the_points_drawn_in_the_set_are_those_that_the_radius_counts(intensity):
    rain = model(basis=lv.Poisson(intensity=intensity), form="log-radius", weight=0.001, scale=2)
    times = np.arange(1.0, 11)
    sampler = rain.sampler(times, 90)
    run, phi = sampler.run(4), -np.pi

    def counts(seed):
        marks = noise.marks(sampler.noise(seed), phi)
        assert marks.reach > 0.3
        assert (marks.reach < np.pi) == (intensity == 400)
        s = marks.s[cyclic_distance(marks.theta, phi) <= 0.3]
        return [((t - 4 <= s) & (s <= t)).sum() for t in times]

    added = noise.parts(rain, times, phi, run.radius[:, 0])["noise"] / 0.001
    assert np.allclose(counts(4), added)
    assert not np.allclose(counts(5), added)


def test_jumps_are_drawn_where_a_few_cells_make_the_radius():
    def drawn(basis):
        # The set's edges fall on the edges of cells.
        sampler = model(np.pi / 400 * 41, 16, basis=basis).sampler([64.0], 400)
        return noise.marks(sampler.noise(1), 0.0), sampler.run(1).radius[0, 200]

    marks, radius = drawn(lv.Gamma(0.5, 1))
    inside = (np.abs(marks.theta) < np.pi / 400 * 41) & (marks.s > 48)
    assert marks.kind == "jumps"
    assert marks.size[inside].sum() == pytest.approx(radius, rel=1e-3)
    assert drawn(lv.Gaussian())[0] is None
    assert drawn(lv.Gamma(500, 1))[0] is None


@pytest.mark.parametrize(
    ("source", "weight", "wanted", "formula", "size"),
    [
        (0.3, 1, 0.6, 0.6, 2),
        ("pi", 1, 1, 1, 2),
        (0, 1, 0.5, 0.5, 2),
        ("size", 1, 1, "size", 1),
        ("size/s", 1, 1, "size/s", 8),
        ("s/size", 1, 1, "s/size", 8),
        ("size", "1/size", 1, "0.5*size", 2),
        ("0.1*s", 1, 0.4, "0.05*s", 2),
        ("0.1*s + 0.2", 1, 0.5, "0.5*(0.1*s + 0.2)", 2),
        ("2**(-s/8)", 1, 1, "2*2**(-s/8)", 2),
    ],
)
def test_resizing_prefers_a_parameter_to_rewriting(source, weight, wanted, formula, size):
    before = model(source, weight=weight, parameters={"size": 2})
    after = resized(before, 0, "half_width", 10, 8, wanted)
    assert (after.kernel[0].half_width, after.parameters["size"]) == (formula, size)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.sampled_from(FLAT_PRESETS), st.floats(0.3, 0.9), st.booleans())
def test_any_presets_set_is_resized_to_what_is_asked_without_its_formula_growing(name, share, wide):
    scenario = preset(name)
    times, index = scenario.time_grid[-1:], len(scenario.model.kernel) - 1

    def size(model):
        outline = sets.outlines(growth_rate(model), times)[index]
        return outline.widths[0, 16] if wide else times[0] - outline.first[0], outline.levels[0, 16]

    (old, s), quantity = size(scenario.model), "half_width" if wide else "depth"
    once = resized(scenario.model, index, quantity, times[0], s, share * old)
    twice = resized(once, index, quantity, times[0], s, share * old / 2)
    assert size(twice)[0] == pytest.approx(share * old / 2, rel=0.006)
    products = [str(getattr(m.kernel[index], quantity)).count("*") for m in (once, twice)]
    assert products[0] == products[1]


def lines(model):
    return [line for statement in equation.statements(model) for line in statement.lines]


def test_the_equation_has_the_models_values():
    assert lines(preset("example-3").model.with_parameters(arc=0.25)) == [
        r"\frac{\partial}{\partial t} R_t(\phi) = X_t(\phi)",
        r"R_0(\phi) = 0",
        r"X_t(\phi) = \int_{A_t(\phi)} Z(\mathrm{d}\theta\,\mathrm{d}s)",
        r"A_t(\phi) = \left\{(\theta, s) : d \le \frac{0.25}{s},\ \ t - 1 \le s \le t\right\}",
        r"Z(B) \sim \operatorname{Poisson}\left(\mu(B)\right)",
        r"\mu(B) = \int_B 10 \, s\,\mathrm{d}\theta\,\mathrm{d}s",
    ]
    scaled = lines(model(depth="1 + t/2", basis=lv.Gaussian(-1, 3), trend=5, scale=2))
    assert scaled[0] == r"R_t(\phi) = 2\,\left(5 + X_t(\phi)\right)"
    assert r"t - \left(1 + \frac{t}{2}\right) \le s" in scaled[2]
    assert scaled[3] == r"Z(B) \sim \mathcal{N}\left(\left(-1\right)\,|B|,\ 3^2\,|B|\right)"


def test_a_table_of_values_is_named_once():
    tumour = equation.latex(preset("tumour-gamma").model)
    assert tumour.count("(25) = 17") == 1
    assert r"\tilde{Z} = Z - " in tumour
