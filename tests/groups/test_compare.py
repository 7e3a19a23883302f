"""Groups compared by one number for each object."""

import csv
import pickle
import re

import numpy as np
import pytest
from scipy import stats

import levycore as lv
from levycore.cli import main

TIMES = np.array([2.0, 5, 8, 12, 16])
GROUPS = ["control"] * 8 + ["fast"] * 8 + ["=lobed"] * 8
UNITS = {"radius": "µm", "time": "day"}


def simulated(seed=0, speed=0.0, lobes=1.0):
    """Objects of their own sizes, speeds and roughness, whose bumps last for several frames."""
    rng, model = np.random.default_rng(seed), lv.Model(lv.Gaussian(), lv.Kernel(0.4, 8), start=-8)
    relief = model.simulate(TIMES, 48, seed, size=24).radius * rng.lognormal(0, 0.2, (24, 1, 1))
    relief[16:] *= lobes
    speeds = rng.normal(np.repeat([5, 5 + speed, 5], 8), 0.4)[:, None, None]
    radius = rng.normal(100, 5, (24, 1, 1)) + speeds * TIMES[:, None] + relief
    return lv.Profiles(TIMES, radius, groups=GROUPS, units=UNITS)


@pytest.fixture(scope="module")
def result():
    return lv.compare(simulated(speed=1.5, lobes=2))


def test_each_objects_numbers_have_their_closed_forms():
    phi, speeds = np.linspace(-np.pi, np.pi, 64, endpoint=False), np.array([1.0, 2, 3, 5])
    shape = 1 + 0.2 * np.cos(2 * phi) + 0.1 * np.cos(5 * phi) + 0.05 * np.sin(9 * phi)
    radius = (40 + speeds[:, None] * TIMES)[..., None] * shape
    radius[1, -2:] = np.nan
    found = lv.compare(lv.Profiles(TIMES, radius, groups=list("aabb"))).objects
    equivalent = np.sqrt(1 + (0.2**2 + 0.1**2 + 0.05**2) / 2)
    assert found.growth.tolist() == pytest.approx(speeds * equivalent)
    assert found["size"].tolist() == pytest.approx((40 + speeds * TIMES.mean()) * equivalent)
    assert found.lobes.tolist() == pytest.approx([0.1 / 2**0.5] * 4)
    assert found.dimension.tolist() == pytest.approx([1] * 4, abs=0.1)


def test_the_differences_that_were_put_in_are_found(result):
    found = result.tests.query("p < 0.05 and statistic != 'size'")
    assert set(zip(found.statistic, found["first"], found.second, strict=True)) == {
        ("growth", "control", "fast"),
        ("growth", "fast", "=lobed"),
        ("lobes", "control", "=lobed"),
        ("lobes", "fast", "=lobed"),
    }
    best, values = result.tests.loc[result.tests.p.idxmin()], result.objects
    one, other = (values[best.statistic][values.group == best[key]] for key in ("first", "second"))
    welch = stats.ttest_ind(one, other, equal_var=False)
    assert (best.p, best.low) == pytest.approx((12 * welch.pvalue, welch.confidence_interval().low))
    assert result.outliers.empty
    assert len(repr(pickle.loads(pickle.dumps(result)))) < 200


def test_shuffled_labels_seldom_give_an_alarm():
    data, rng = simulated(1, speed=1.5, lobes=2), np.random.default_rng(0)
    alarms = [
        lv.compare(lv.Profiles(TIMES, data.radius, groups=rng.permutation(GROUPS))).tests.p.min()
        for _ in range(100)
    ]
    assert np.mean(np.array(alarms) < 0.05) <= 0.08


def test_the_sample_size_gives_its_power_in_simulated_experiments(result):
    sd = result.objects.groupby("group").growth.var().mean() ** 0.5
    # Cohen's tables give 17 and 64 for differences of one and of half a standard deviation.
    assert [result.sample_size("growth", d * sd) for d in (1, -0.5, 100)] == [17, 64, 2]
    count = result.sample_size("growth", 0.3, power=0.9)
    one, other = np.random.default_rng(0).normal(0, sd, (2, count, 4000))
    assert np.mean(stats.ttest_ind(one, other + 0.3).pvalue < 0.05) == pytest.approx(0.9, abs=0.02)


def test_outliers_of_too_much_and_too_little_spread_are_shown_and_kept():
    data = simulated()
    data.radius[:8, 1] = 125 + 0.1 * np.random.default_rng(0).standard_normal((8, 48))
    data.radius[9, 2] *= 0.5
    data.radius[17, 3] = data.radius[17, 2]
    data.radius[20] += 9 * TIMES[:, None] - 9 * TIMES.mean()
    result = lv.compare(data)
    found = {(row.object, str(row.time)): row.why for row in result.outliers.itertuples()}
    assert all(
        "8 outlines of control are nearly the same" in found[str(i), "5.0"] for i in range(1, 9)
    )
    assert re.match(r"Its size is (4[5-9]|5[0-5])% lower", found["10", "8.0"])
    assert "exact copy" in found["18", "12.0"]
    assert "Its growth" in found["21", "nan"]
    assert {name for name, _ in found} == {*map(str, range(1, 9)), "10", "18", "21"}
    assert len(result.objects) == 24


def test_what_cannot_be_compared_is_named():
    data = simulated()
    result = lv.compare(lv.Profiles([5], data.radius[:, 1:2], groups=[*GROUPS[:22], "", "lone"]))
    assert "growth" not in set(result.tests.statistic)
    assert [note.split()[0] for note in result.notes] == ["Objects", "lone", "One"]
    with pytest.raises(lv.InputError, match="has no groups; say which"):
        lv.compare(lv.Profiles(TIMES, data.radius))
    with pytest.raises(lv.InputError, match="did you mean 'lobes'"):
        result.sample_size("lobe", 1)


def test_the_pictures_are_in_the_datas_units(result):
    import holoviews as hv

    assert result.figure().axes[2].get_title("left") == "Growth (µm per day)"
    assert hv.render(lv.plots.growth_curves(result)).yaxis.axis_label == "Size (µm)"
    assert hv.render(lv.plots.dots(result)).yaxis.axis_label == "Growth (µm per day)"


def test_the_command_prints_and_writes_it_all(result, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    result.data.save("study.npz")
    words = (
        "compare study.npz --table t.csv --objects o.csv --figure f.svg --sample-size growth=0.5"
    )
    assert main(words.split()) == 0
    printed = capsys.readouterr().out
    assert f"each group needs {result.sample_size('growth', 0.5)} objects" in printed
    assert "Holm's method" in " ".join(printed.split())
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))
    assert [float(row["p"]) for row in rows] == result.tests.p.tolist()
    assert rows[1]["second"] == "'=lobed"
