"""The ready models' growth laws and sizes, and the choice among the ready models."""

import numpy as np
import pytest

import levycore as lv
from levycore.fitting import fit
from levycore.fitting.growth import growth_of

T = np.linspace(1, 20, 8)
LAWS = {
    "linear": (3, lambda t: 20 + 3 * t),
    "exponential": (0.08, lambda t: 20 * np.exp(0.08 * t)),
    "logistic": (0.35, lambda t: 100 / (1 + 9 * np.exp(-0.35 * t))),
    "Gompertz": (0.18, lambda t: 100 * np.exp(-2.3 * np.exp(-0.18 * t))),
}


def objects(sizes, roughness=1.0, times=T):
    """Outlines with these sizes, (objects, times), and smooth bumps in proportion to them."""
    bumps = lv.Kernel("pi", 4, fourier=lv.Fourier("0.02*k^-1.5", 1, 15))
    relief = lv.Model(lv.Gaussian(), bumps).simulate(times, 32, size=len(sizes)).radius
    return lv.Profiles(times, sizes[..., None] * np.exp(relief * roughness))


@pytest.mark.parametrize("count", [1, 6])
@pytest.mark.parametrize("name", LAWS)
def test_the_sizes_choose_their_law(name, count):
    rate, law = LAWS[name]
    logs = np.log(law(T)) + 0.005 * np.random.default_rng(0).standard_normal((count, T.size))
    growth = growth_of(T, logs, None)
    assert (growth.law.title, growth.departs) == (name, False)
    assert growth.values["growth_rate"] == pytest.approx(rate, rel=0.05)


def test_objects_differ_in_size_and_go_on_growing():
    rate, law = LAWS["logistic"]
    rng = np.random.default_rng(2)
    logs = np.cumsum(rng.standard_normal((30, T.size)) * [0.3, *[0.02] * 7], axis=1)
    data = objects(law(T) * np.exp(logs))
    result = fit("smooth", data)
    table = result.summary()
    assert result.growth == "logistic"
    assert table.low["growth_rate"] < rate < table.high["growth_rate"] < 1.1 * rate
    assert table.estimate["size_spread"] == pytest.approx(logs[:, 0].std(), rel=0.1)
    assert table.estimate["size_walk"] == pytest.approx(0.02 * 7**0.5, rel=0.2)
    assert result.diagnose(99).failed == []
    largest = int(logs[:, -1].argmax())
    futures = result.forecast([30], object=largest).radius
    assert futures.mean() == pytest.approx(law(30) * np.exp(logs[largest, -1]), rel=0.03)
    assert fit("smooth", data, ["strength"], growth="linear").growth == "linear"


def test_ups_and_downs_that_all_objects_share_are_followed_and_named():
    times, rng = T[:5], np.random.default_rng(0)
    sizes = np.array([50, 80, 60, 90, 100]) * np.exp(0.1 * rng.standard_normal((24, 1)))
    shared, own = np.array([1, 0.4, 1.2, 0.5, 1])[:, None], np.exp(rng.uniform(-1, 1, (24, 1, 1)))
    result = fit("smooth", objects(sizes, shared * own, times))
    assert sum("departs from" in note for note in result.notes) == 2
    checked = result.diagnose()
    assert {"size", "roughness"}.isdisjoint(checked.failed)
    assert "differ in roughness" in checked.findings[0]
    assert len(repr(checked)) < 400
    # What the law missed before, it may miss again.
    assert np.log(result.forecast([times[-1] + 3]).radius.mean(axis=2)).std() > 0.1


def test_one_object_whose_size_scatters_about_its_law_keeps_its_rate():
    rate, law = LAWS["linear"]
    sizes = law(T) * [1, 1.15, 0.85, 1.15, 0.85, 1.15, 0.85, 1]
    result = fit("smooth", objects(sizes[None]), growth="linear", centring="each")
    assert result.parameters["growth_rate"] == pytest.approx(rate, rel=0.1)


def test_a_forecast_keeps_the_clock_of_the_data():
    data = objects(np.array([[20.0, 30, 40]]), times=np.array([4.0, 6, 8]))
    result = fit("smooth", lv.Profiles([-0.1, 1.9, 3.9], data.radius))
    futures = result.forecast([3.9, 5.9], size=50)
    assert futures.times.tolist() == [3.9, 5.9]
    assert futures.radius[7, 0] == pytest.approx(data.radius[0, -1])
    assert futures.radius[:, 1].mean() == pytest.approx(50, rel=0.02)
    with pytest.raises(lv.InputError, match="object: must be from 0 to 0, not 1"):
        result.forecast([5], object=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "kernel"),
    [
        ("arcs", lv.Kernel(0.4, 4, weight="(30 + t)/50")),
        ("smooth", lv.Kernel("pi", 3, fourier=lv.Fourier("(30 + t)/50*k^-1.7", 1, 23))),
        ("layers", lv.Kernel("pi", "t", fourier=lv.Fourier("0.4*k^-1.7", 1, 23))),
    ],
)
def test_the_ready_model_that_suits_is_chosen(name, kernel):
    data = lv.Model(lv.Gaussian(), kernel, trend="30 + t").simulate([5, 7, 9, 11, 13], 48, size=6)
    assert fit("best", data).name == name
