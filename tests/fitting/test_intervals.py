import pickle
from concurrent.futures import CancelledError

import numpy as np
import pytest
from scipy.stats import chi2

import levycore as lv
from levycore.fitting import fit


@pytest.fixture(scope="module")
def fitted(arcs, draw):
    return fit(arcs(), draw(arcs(), 4, times=[10, 14], n_angles=60))


@pytest.mark.parametrize("objects", [30, 200])
def test_a_scale_has_the_interval_of_a_chi_squared_law(arcs, draw, objects):
    data = draw(arcs(), objects, times=[10], n_angles=24)
    result = fit(arcs(), data, ["weight"], method="likelihood", orders=(1, 5), tracing_error=0)
    freedom = objects * 10
    exact = np.log(freedom / chi2.ppf([0.975, 0.025], freedom)) / 2
    found = np.log(
        np.array(result.bootstrap(1000, kind="simulation").intervals["weight"])
        / result.parameters["weight"]
    )
    assert found == pytest.approx(exact, rel=0.12)


def test_intervals_follow_the_basis_and_not_the_likelihood(arcs, draw):
    def length(basis):
        model = arcs(basis)
        result = fit(
            model, draw(model, 10, times=[10], n_angles=60), ["weight"], method="likelihood"
        )
        return np.diff(np.log(result.intervals["weight"]))

    assert length(lv.Gamma(0.25, 0.5, centred=True)) > 2 * length(lv.Gaussian())


@pytest.mark.slow
def test_one_step_agrees_with_fitting_each_replicate(fitted):
    quick, full = (fitted.bootstrap(20, refit=refit).samples["weight"] for refit in (False, True))
    assert np.corrcoef(quick, full)[0, 1] > 0.97
    assert quick.std() == pytest.approx(full.std(), rel=0.1)


def test_the_seed_fixes_the_intervals_and_the_level_sets_their_length(fitted):
    assert fitted.intervals == fitted.bootstrap().intervals != fitted.bootstrap(seed=1).intervals
    for name, (low, high) in fitted.bootstrap(level=0.5).intervals.items():
        wide = fitted.intervals[name]
        assert wide[0] < low < fitted.parameters[name] < high < wide[1]


def test_a_rival_minimum_is_named_and_inside_the_interval(arcs, draw):
    truth = arcs(kernel=lv.Kernel("width", "0.2*t", weight="weight"), parameters={"width": 0.8})
    result = fit(truth, draw(truth, 3, seed=9, n_angles=360))
    assert "fit about as well" in result.warnings[0]
    low, high = result.bootstrap(40).intervals["width"]
    assert low < 0.62 < 0.8 < high


def test_progress_and_cancel(arcs, fitted):
    for work in (fitted.bootstrap, fitted.diagnose, lambda **k: fit(arcs(), fitted.data, **k)):
        shares = []
        work(progress=shares.append)
        assert shares == sorted(shares)
        assert 0 <= shares[0] < shares[-1] == 1
        shares.clear()
        with pytest.raises(CancelledError):
            work(progress=shares.append, cancel=shares.__len__)
        assert len(shares) == 1


@pytest.mark.parametrize(
    "change", [{"replicates": 3}, {"level": 95}, {"seed": -1}, {"kind": "jackknife"}]
)
def test_bad_settings_are_refused(fitted, change):
    with pytest.raises(lv.InputError, match=next(iter(change))):
        fitted.bootstrap(**change)


def test_parameters_left_loose_give_no_nan():
    model = lv.preset("example-10-power").model
    data = model.simulate([4, 5.5, 7, 8.5, 10], 60, size=5, threads=1)
    result = fit(model.with_parameters(a=1e-3), data)
    drawn = result.bootstrap(40)
    assert result.inseparable
    assert not np.isnan(list(drawn.intervals.values())).any()
    assert np.isfinite(list(drawn.samples.values())).all()


@pytest.mark.slow
def test_the_spread_between_objects_holds_where_the_model_does_not(arcs, draw):
    """Each object has a weight of its own, which the model knows nothing of."""
    model, held = arcs(trend=0), {"objects": 0, "simulation": 0}
    for seed in range(15):
        own = np.random.default_rng(seed).uniform(0.3, 1.7, (12, 1, 1))
        run = draw(model, 12, seed, times=[10, 20, 30], n_angles=60)
        result = fit(model, lv.Profiles(run.times, run.radius * own), ["weight"])
        for kind in held:
            low, high = result.bootstrap(60, kind=kind).intervals["weight"]
            held[kind] += low < 1.5 * np.sqrt(1 + 1.4**2 / 12) < high
    assert held["objects"] >= 13
    assert held["simulation"] <= 8
    assert result.interval_kind == result.bootstrap(20).kind == "objects"
    assert "spread between the 12 objects" in " ".join(result.notes)


def test_results_are_tables_with_short_reprs_and_pickle(fitted):
    table = fitted.summary()
    assert table.estimate.to_dict() == fitted.parameters
    assert tuple(table.loc["width", ["low", "high"]]) == fitted.intervals["width"]
    assert fitted.interval_kind == "simulation"
    again = pickle.loads(pickle.dumps(fitted))
    assert again.bootstrap(20).intervals == fitted.bootstrap(20).intervals
    for part in (again, again.bootstrap(20), again.diagnose(99), again.forecast([15], 3)):
        assert len(repr(pickle.loads(pickle.dumps(part)))) < 400


@pytest.mark.slow
def test_a_gamma_shape_from_ten_objects_is_as_often_too_low_as_too_high(arcs, draw):
    model = arcs(lv.Gamma("shape", "sqrt(shape)", centred=True), parameters={"shape": 0.5})
    shapes = [
        fit(model, draw(model, 10, seed, [5, 10], 40), ["shape", "weight"]).parameters["shape"]
        for seed in range(40)
    ]
    # The sample skewness of so few, taken at face value, is too low in most of them.
    assert 0.33 < np.mean(np.array(shapes) > 0.5) < 0.67
