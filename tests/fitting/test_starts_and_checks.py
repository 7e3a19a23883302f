"""The ready models, the diagnostics and the ranking."""

import numpy as np
import pytest

import levycore as lv
from levycore.fitting import fit, rank, rank_starts
from levycore.fitting.starts import STARTS

TUMOUR = {"alpha": 0.02, "beta": 0.033, "phi0": 0.5, "t0": 17}


def test_the_tumour_model_is_found_with_no_starting_values(draw):
    kernel = [
        lv.Kernel("pi", "t", "t0", "alpha*cos(d)"),
        lv.Kernel("phi0/2*(t - s)/t0", "t0", weight="-beta"),
    ]
    truth = lv.Model(lv.Gaussian(), kernel, "log-radius", "4 + 0.02*t", parameters=TUMOUR)
    result = fit("tumour", draw(truth, 60, times=[21, 25, 55]))
    assert {name: result.parameters[name] for name in TUMOUR} == pytest.approx(TUMOUR, rel=0.1)
    assert result.growth == "exponential"
    assert result.parameters["growth_rate"] == pytest.approx(0.02, rel=0.02)
    assert abs(result.parameters["drift"]) < 0.1
    assert result.model.mean([21, 55]) == pytest.approx(truth.mean([21, 55]), rel=0.01)
    assert result.warnings == ()


@pytest.mark.parametrize("name", STARTS)
@pytest.mark.parametrize("times", [[3], [-2, 0, 2]])
def test_a_ready_model_matches_the_outlines_whatever_their_times(arcs, draw, name, times):
    lasting = arcs(kernel=lv.Kernel(0.3, "t"))
    radius = draw(lasting, 10, times=[4, 6, 8][: len(times)], n_angles=36).radius
    result = fit(name, lv.Profiles(times, radius))
    assert np.diff(result.data.times) == pytest.approx(np.diff(times))
    scenario = lv.Scenario.loads(result.scenario().dumps())
    assert scenario.model == result.model
    assert set(scenario.sliders) == set(result.parameters)
    simulated = scenario.model.simulate(result.data.times, 36, size=50).radius
    assert simulated.mean(axis=(0, 2)) == pytest.approx(radius.mean(axis=(0, 2)), rel=0.02)
    assert simulated.std(axis=2).mean() == pytest.approx(radius.std(axis=2).mean(), rel=0.2)


def test_a_first_outline_that_is_a_circle_is_left_out(arcs, draw):
    result = fit("layers", draw(arcs(), 2, times=[0, 5], n_angles=36))
    assert result.data.times.tolist() == [5]
    assert any("circles" in note for note in result.notes)


def test_the_right_model_passes_and_each_fault_fails_its_check(arcs, draw):
    data = draw(arcs(), 6, times=[10, 12, 20], n_angles=60)

    def failed(model):
        checks = fit(model, data, []).diagnose().checks
        return {name for name, check in checks.items() if not check.passed}

    assert failed(arcs()) == set()
    assert failed(arcs(trend="33 + t")) == {"size"}
    assert {"covariance", "spectrum"} <= failed(arcs(parameters={"width": 0.9, "weight": 0.87}))
    assert "memory" in failed(arcs(kernel=lv.Kernel(0.3, 1, weight="1.5*sqrt(0.4*t)")))
    assert "roughness" in failed(arcs(parameters={"weight": 3}))
    assert "marginal" in failed(
        arcs(lv.Poisson(intensity=0.04, centred=True), parameters={"weight": 7.5})
    )


def test_the_envelopes_centre_on_the_theory(arcs, draw):
    model = arcs()
    data = draw(model, 20, times=[10], n_angles=60)
    check = fit(model, data, [], tracing_error=0).diagnose().checks["covariance"]
    # The overlap of two rectangles, less its mean round the circle, which is order 0.
    overlap = 1.5**2 * 4 * (np.maximum(0.6 - check.x, 0) - 0.6**2 / (2 * np.pi))
    assert check.median * np.mean(data.radius**2) == pytest.approx(overlap, abs=0.03 * overlap[0])
    assert check.inside > 0.8


@pytest.mark.parametrize("kind", ["gaussian", "gamma"])
def test_the_ranking_tells_bases_of_one_covariance_apart(arcs, draw, kind):
    models = {"gaussian": arcs(), "gamma": arcs(lv.Gamma(0.25, 0.5, centred=True))}
    data = draw(models[kind], 6, times=[10, 20], n_angles=60)
    best, other = rank(fit(model, data, ["weight"]) for model in models.values())
    assert best.fit.model.basis.kind == kind
    assert best.score == 0
    assert other.score > 10
    with pytest.raises(lv.InputError, match="same data"):
        rank([best.fit, fit(arcs(), draw(arcs(), 1), [])])


@pytest.mark.slow
def test_the_ready_models_are_ranked_and_dents_are_recognised(arcs, draw):
    dented = arcs(lv.Gamma(0.25, 0.5, centred=True), parameters={"weight": -1.5, "width": 0.35})
    ranking = rank_starts(draw(dented, 12, times=[10], n_angles=48))
    assert len(ranking) == 7
    best = ranking[0].fit
    assert best.title.startswith("Arcs")
    assert best.model.basis.kind != "gaussian"
    assert best.model.skewness(10) < 0


def test_the_checks_axes_have_the_datas_units():
    model = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 4), trend="30 + t")
    run = model.simulate([8, 10], n_angles=30, size=3, seed=1)
    data = lv.Profiles(run.times, run.radius, units={"radius": "µm", "time": "day"})
    checks = lv.fit(model, data).diagnose(99).checks
    assert checks["size"].axes[1:3] == ("Time t (day)", "Mean radius (µm)")
    assert checks["roughness"].axes[1:3] == ("Time t (day)", "sd / size")
