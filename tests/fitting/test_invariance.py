"""An answer must not depend on what does not matter: clocks, units, and the order of objects."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import levycore as lv
from levycore.cli import main
from levycore.fitting import estimate_ambit, fit, report

RECT = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 4), trend="30 + 2*t")
OWN = lv.Model(
    lv.Gaussian(),
    lv.Kernel("width", "depth", weight="weight"),
    trend="size + speed*t",
    parameters={"width": 0.5, "depth": 3, "weight": 2, "size": 20, "speed": 1},
)
# The powers of time and of length in each parameter of a ready model.
UNITS = {"memory": (1, 0), "t0": (1, 0), "size": (0, 1), "growth_rate": (-1, 1)}
UNITS |= {"alpha": (-0.5, 0), "beta": (-0.5, 0)}
IN_LAYERS = {"strength": (-0.5, 1), "lean": (-1.5, 1)}


@pytest.fixture(scope="module")
def run():
    return RECT.simulate(np.arange(6, 14), 48, seed=2, size=6)


def answers(name, data, ahead):
    result = fit(name, data)
    checks = result.diagnose(99).checks
    sizes = result.forecast([ahead], 400, object=int(data.radius[:, 0, 0].argmax())).radius
    return result, {key: check.p_value for key, check in checks.items()}, sizes[:, 0]


@pytest.fixture(scope="module")
def plain(run):
    found = {}
    return lambda name: found.get(name) or found.setdefault(name, answers(name, run[:4, :5], 11))


@settings(max_examples=4)
@given(
    name=st.sampled_from(["arcs", "smooth", "layers", "tumour"]),
    origin=st.floats(-1e4, 1e4),
    day=st.floats(-3, 5).map(lambda power: 10**power),
    length=st.floats(-6, 4).map(lambda power: 10**power),
    order=st.permutations(range(4)),
)
@example("arcs", 19_675, 86_400, 1e-6, [3, 1, 0, 2])
@example("layers", -6, 1 / 365, 1e3, [1, 0, 3, 2])
@pytest.mark.slow
def test_a_ready_fit_its_checks_and_its_forecast_are_the_same(
    run, plain, name, origin, day, length, order
):
    data = lv.Profiles((run.times[:5] + origin) * day, run.radius[order, :5] * length)
    (result, p_values, futures), (usual, *expected) = (
        answers(name, data, (11 + origin) * day),
        plain(name),
    )
    assert result.inseparable == usual.inseparable
    assert result.parameters.keys() == usual.parameters.keys()
    for key in usual.parameters.keys() - {key for group in usual.inseparable for key in group}:
        of_time, of_length = (UNITS | IN_LAYERS if name == "layers" else UNITS).get(key, (0, 0))
        error = np.ptp(usual.intervals[key]) / 4
        found = result.parameters[key] / day**of_time / length**of_length
        assert found == pytest.approx(usual.parameters[key], abs=error / 20)
    # The simulations behind these may cut time otherwise, and so draw other numbers.
    assert p_values == pytest.approx(expected[0], abs=0.25)
    sd = expected[1].std()
    assert futures.mean(axis=0) / length == pytest.approx(expected[1].mean(axis=0), abs=sd / 4)
    assert futures.std(axis=0).mean() / length == pytest.approx(
        expected[1].std(axis=0).mean(), rel=0.05
    )


@pytest.mark.parametrize("first", [1, 2001, -40])
def test_a_logistic_curve_is_found_in_any_year(first):
    times = np.arange(20.0)
    sizes = 100 / (1 + 9 * np.exp(-0.3 * times))
    relief = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 2, weight=0.01)).simulate(times + 5, 24).radius
    relief -= relief.mean(axis=1, keepdims=True)
    result = fit("smooth", lv.Profiles(times + first, sizes[:, None] * (1 + relief)))
    assert result.growth == "logistic"
    assert result.parameters["growth_rate"] == pytest.approx(0.3, rel=0.01)
    assert result.parameters["final_size"] == pytest.approx(100, rel=0.01)


def test_every_output_is_on_the_clock_of_the_data(run):
    result = fit("arcs", lv.Profiles(np.arange(8), run.radius))
    assert (
        result.data.times.tolist() == result.diagnose(99).checks["size"].x.tolist() == [*range(8)]
    )
    assert result.labels["size"].endswith("t = 0")
    scenario = lv.Scenario.loads(result.scenario().dumps())
    assert scenario.time_grid[[0, -1]].tolist() == [0, 7]
    assert scenario.model.mean([0, 7]) == pytest.approx([42, 56], abs=0.5)
    assert result.forecast([9]).radius.mean() == pytest.approx(60, abs=1)
    assert "t = 9: mean radius" in report.forecast_lines(result.forecast([9]))[0]


@pytest.mark.parametrize("first", [0, 1, -20])
def test_a_users_model_finds_that_the_noise_began_before_its_clock(run, first):
    result = fit(OWN, lv.Profiles(np.arange(8) + first, run.radius))
    found = [result.parameters[name] for name in ("width", "depth", "weight", "speed")]
    assert found == pytest.approx([0.3, 4, 1, 2], rel=0.08)
    assert result.tracing_error < 0.2
    assert result.model.start < first - 3.5


def test_a_users_start_stays_where_the_outlines_bear_it_out():
    assert fit(OWN, RECT.simulate([0, 1, 2, 4, 6], 48, size=6)).model.start == 0


@pytest.mark.parametrize(
    ("parts", "remedy"),
    [
        ({"kernel": lv.Kernel(0.3, "0.4*t", weight="w")}, "set that is not empty there"),
        ({"kernel": lv.Kernel(0.3, 1, weight="w"), "form": "rate", "initial": 42}, "start=-7"),
    ],
)
def test_a_model_that_can_have_no_noise_at_the_first_time_is_refused(run, parts, remedy):
    model = lv.Model(lv.Gaussian(), trend=2, parameters={"w": 1}, **parts)
    with pytest.raises(lv.InputError, match=f"no noise at t = 0, but .*{remedy}"):
        fit(model, lv.Profiles(np.arange(8), run.radius))


def test_sorted_and_shuffled_objects_get_the_same_checks_and_intervals():
    relief = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 4)).simulate([6, 8], 24, size=200).radius
    radius = 40 + relief * np.repeat([0.7, 1.3], 100)[:, None, None]
    model = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 4, weight="w"), trend=40, parameters={"w": 1})
    found = []
    for order in (np.arange(200), np.random.default_rng(0).permutation(200)):
        result = fit(model, lv.Profiles([6, 8], radius[order]))
        checks = result.diagnose(99).checks.values()
        found.append([*result.intervals["w"], *(check.p_value for check in checks)])
    assert found[0] == pytest.approx(found[1])


def test_the_ambit_set_is_the_same_on_any_clock_and_in_any_order():
    data = RECT.simulate(np.arange(1, 15), 48, size=12)
    usual = estimate_ambit(data)
    moved = estimate_ambit(lv.Profiles(3600 * data.times - 1e6, data.radius[::-1] / 1000))
    assert moved.ages == pytest.approx(3600 * usual.ages)
    assert moved.half_width.high == pytest.approx(usual.half_width.high, abs=1e-3)
    assert moved.scenario().time_grid[0] == 3600 - 1e6


@pytest.mark.slow
@pytest.mark.parametrize("model", [[], ["--model", "tumour"]], ids=["best", "tumour"])
def test_the_command_forecasts_renumbered_times(run, tmp_path, model):
    lv.Profiles(np.arange(1, 9), run.radius).save(tmp_path / "d.csv")
    words = ["--replicates", "0", "--forecast", "9", "--futures", str(tmp_path / "f.npz")]
    assert main(["fit", str(tmp_path / "d.csv"), *model, *words]) == 0
    assert lv.load_run(tmp_path / "f.npz")[0].radius.mean() == pytest.approx(58, abs=1)


def test_a_users_line_keeps_its_slope_in_epoch_seconds_and_metres(run):
    day, guess = 86_400, {"depth": 3 * 86_400, "weight": 7e-9, "size": 2e-5, "speed": 1e-11}
    usual = fit(OWN, run).intervals
    found = fit(
        OWN.with_parameters(**guess), lv.Profiles(1.7e9 + day * run.times, run.radius / 1e6)
    )
    assert found.inseparable == ()
    for name, unit in {"width": 1, "depth": day, "speed": 1e-6 / day}.items():
        assert np.array(found.intervals[name]) / unit == pytest.approx(usual[name], rel=0.02)


def test_a_fit_of_dated_outlines_speaks_of_their_dates(run):
    table = run[0, :3].to_pandas()
    table["time"] = table.time.map({6: "2024-03-04", 7: "2024-03-05", 8: "2024-03-06"})
    data = lv.read_outlines(
        {"colony.csv": table.rename(columns={"time": "date"}).to_csv(index=False)}
    )
    assert fit("arcs", data, ["strength"]).labels["size"].endswith("at 2024-03-04")


def test_radii_that_were_centred_need_not_say_so(run):
    waves = np.fft.rfft(run.radius)
    waves[..., 1] = 0
    centred = lv.Profiles(run.times, np.fft.irfft(waves))
    result = fit(OWN, centred)
    assert (result.centring, fit(OWN, run, []).centring) == ("each", "given")
    assert result.parameters["weight"] == pytest.approx(1, rel=0.05)
