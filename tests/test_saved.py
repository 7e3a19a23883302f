import csv
import io
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from levycore import saved
from levycore._support.files import replacing
from levycore.errors import InputError, LimitError
from levycore.estimators import CovarianceCheck
from levycore.outlines import read_outlines
from levycore.profiles import Profiles
from levycore.teaching.snippet import python_snippet
from tests.fixtures import FIXTURES, SCENARIO

SEVENTHS = np.arange(1, 25).reshape(2, 3, 4) / 7
PROFILES = Profiles([0, 0.1, 2], SEVENTHS, -SEVENTHS, ("Sevenths, not a simulation.",))
CSV = (FIXTURES / "run-1.csv").read_text()


def assert_same(found, expected):
    for name in ("times", "radius", "rate"):
        np.testing.assert_array_equal(getattr(found, name), getattr(expected, name), strict=True)
    assert found.notes == expected.notes


@pytest.mark.parametrize("name", ["run-1.csv", "run-1.npz"])
def test_format_1_reads(name):
    profiles, scenario = saved.load_run(FIXTURES / name)
    assert_same(profiles, PROFILES)
    assert scenario == SCENARIO


@pytest.mark.parametrize("name", ["outlines-1.csv", "outlines-1.npz"])
def test_format_1_of_measured_outlines_reads(name):
    profiles, scenario = saved.load_run(FIXTURES / name)
    assert_same(profiles, Profiles([0, 0.1, 2], SEVENTHS[0]))
    assert (profiles.centring, profiles.resolution, scenario) == ("each", 30, None)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    arrays(
        float, array_shapes(min_dims=2, max_dims=3, max_side=3), elements=st.floats(-1e308, 1e308)
    ),
    st.lists(st.text('a,;="#\\\n\0é∞😀'), max_size=2),
    st.sampled_from(["csv", "npz"]),
)
def test_any_profiles_read_back_to_the_last_bit(radius, notes, syntax):
    profiles = Profiles(np.arange(radius.shape[-2]) / 3, radius, notes=notes)
    found, scenario = saved.parse_profiles(saved.dump_profiles(profiles, syntax))
    assert_same(found, profiles)
    assert scenario is None


def test_other_programs_read_the_files(tmp_path):
    PROFILES.save(tmp_path / "a.CSV", SCENARIO)
    PROFILES.save(tmp_path / "a.npz", SCENARIO)
    table = pd.read_csv(tmp_path / "a.CSV", comment="#")
    pd.testing.assert_frame_equal(table, PROFILES.to_pandas())
    with np.load(tmp_path / "a.npz") as archive:
        np.testing.assert_array_equal(archive["radius"], SEVENTHS)
        np.testing.assert_allclose(archive["angles"], [-np.pi, -np.pi / 2, 0, np.pi / 2])
        assert json.loads(str(archive["scenario"])) == SCENARIO.to_dict()
    assert len(list(tmp_path.iterdir())) == 2


def test_xarray_and_pandas_label_each_value():
    dataset, table = PROFILES.to_xarray(), PROFILES.to_pandas()
    assert dataset.radius.sel(object=1, time=0.1, angle=0) == 19 / 7
    assert table.query("object == 1 and time == 0.1 and angle == 0").rate.item() == -19 / 7
    assert list(Profiles([1], [[1, 2]]).to_pandas()) == ["time", "angle", "radius"]


@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_text_of_the_users_becomes_a_spreadsheet_formula(delimiter):
    title = '=1+1,=2+2;@SUM(1)\t+3,"=4\n=5, -6'
    scenario = SCENARIO.replace(title=title)
    data = saved.dump_profiles(Profiles([1], [[1.0]], notes=(title,)), "csv", scenario)
    cells = [c for row in csv.reader(data.decode().splitlines(), delimiter=delimiter) for c in row]
    assert [c for c in cells if c.lstrip(' "\\')[:1] in set("=+@-")] in ([], [repr(-np.pi)])
    assert saved.parse_profiles(data)[1] == scenario


def test_a_file_reads_after_an_editor_or_a_sort():
    lines = CSV.splitlines()
    resaved = "\r\n".join([*lines[:4], *lines[:3:-1], "", ",,,,"]).encode("utf-16")
    assert_same(saved.parse_profiles(resaved)[0], PROFILES)
    assert not saved.is_saved_run(CSV.replace(",", ";").encode())
    assert not saved.is_saved_run(b"time,angle,radius\n1,2,3\n")


@pytest.mark.parametrize(
    ("data", "says"),
    [
        (CSV.replace("profiles 1", "profiles 3").encode(), "newer levycore"),
        ("".join(CSV.splitlines(keepends=True)[:-1]).encode(), "not one for each"),
        ("".join(CSV.splitlines(keepends=True)[:4]).encode(), "no rows"),
        (CSV.replace("0.14285714285714285", "nan").encode(), "finite"),
        (CSV.replace(",1.5707963267948966,", ",1.4,").encode(), "equal steps"),
        (CSV.replace("radius,rate", "other,rate").encode(), "radius"),
        ((FIXTURES / "run-1.npz").read_bytes()[:-200], "does not hold"),
    ],
    ids=range(7),
)
def test_a_damaged_file_is_named(data, says):
    with pytest.raises(InputError, match=says) as caught:
        saved.parse_profiles(data, "mine")
    assert caught.value.key == "mine"


def test_the_unpacked_size_is_limited():
    with pytest.raises(LimitError, match="limit of 100"):
        saved.parse_profiles((FIXTURES / "run-1.npz").read_bytes(), most_bytes=100)


def test_a_failed_save_keeps_the_old_file(tmp_path):
    (path := tmp_path / "a.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path):
        raise KeyboardInterrupt
    with pytest.raises(InputError, match=r"\.csv, \.npz"):
        PROFILES.save(tmp_path / "a.xls")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("arguments", "key"),
    [
        (([2, 1], np.ones((2, 3))), "times"),
        (([1, 2], np.ones((3, 3))), "radius"),
        (([1], np.ones(3)), "radius"),
        (([1], [[np.nan, 1]]), "radius"),
        (([1], [[1]], [[1, 2]]), "rate"),
    ],
)
def test_profiles_refuse_what_is_no_grid(arguments, key):
    with pytest.raises(InputError) as caught:
        Profiles(*arguments)
    assert caught.value.key == key


def test_covariances_are_saved_with_their_errors_and_scenario():
    check = CovarianceCheck(SCENARIO.model, SCENARIO.time_grid, 24, reference=0)
    check.add(np.random.default_rng(0).normal(size=(5, 4, 24)))
    table = pd.read_csv(io.BytesIO(saved.dump_covariance(check, "csv", SCENARIO)), comment="#")
    first = table.query("time == 20")
    np.testing.assert_allclose(first.theory, 4 * np.maximum(0, 1.256 - abs(first.lag)), atol=1e-9)
    np.testing.assert_allclose(first.high, check.estimate().high[0])
    archive = np.load(io.BytesIO(saved.dump_covariance(check, "npz", SCENARIO, "correlation")))
    np.testing.assert_array_equal(archive["error"], check.estimate("correlation").error)
    assert json.loads(str(archive["scenario"])) == SCENARIO.to_dict()
    assert str(archive["realisations"]) == "5"


@pytest.mark.parametrize("times", [SCENARIO.times, [0.1, 7]])
def test_the_snippet_reproduces_the_run(times):
    scenario, names = SCENARIO.replace(times=times, title='"""\nraise SystemExit'), {}
    exec(python_snippet(scenario), names)
    assert_same(names["run"], scenario.simulate())


@pytest.mark.parametrize("name", ["a.csv", "a.npz"])
def test_a_model_in_place_of_a_scenario_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="must be a Scenario, not a Model"):
        PROFILES.save(tmp_path / name, SCENARIO.model)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("data", [saved.dump_profiles(PROFILES, "csv"), CSV.encode()], ids=range(2))
@pytest.mark.parametrize("lost", [3, 10, 25, 100])
def test_a_file_cut_within_a_row_is_refused(data, lost):
    with pytest.raises(InputError, match="cut short"):
        saved.parse_profiles(data[:-lost])
    with pytest.raises(InputError, match="cut short"):
        read_outlines({"a.csv": data[:-lost]})


def test_a_lost_line_break_is_no_cut_and_lost_rows_are_noted():
    data = saved.dump_profiles(PROFILES, "csv")
    assert_same(saved.parse_profiles(data.rstrip())[0], PROFILES)
    first, _ = saved.parse_profiles(b"".join(data.splitlines(keepends=True)[:-12]))
    assert "rows removed" in first.notes[-1]


@pytest.mark.parametrize(
    "names",
    [
        ("b", "a", "10"),
        ("=1+1", 'Lévy, "no. #2"', "two\nlines"),
        ("same", "same", ""),
        ("2", "1", "0"),
    ],
)
@pytest.mark.parametrize("syntax", ["csv", "npz"])
def test_names_stay_with_their_objects(names, syntax, tmp_path):
    many = Profiles([1, 2], np.arange(24.0).reshape(3, 2, 4), objects=names)
    for picked, kept in [(many, names), (many[::-2], names[::-2]), (many[1], names[1:2])]:
        picked.save(path := tmp_path / f"run.{syntax}")
        again = saved.load_run(path)[0]
        assert again.objects == picked.at(2).objects == kept
        np.testing.assert_array_equal(again.radius, picked.radius)
        assert tuple(np.ravel(picked.to_xarray().object)) == kept
        assert tuple(picked.to_pandas().object[::8]) == kept


def test_a_table_has_the_names_in_its_column_as_text(tmp_path):
    many = Profiles([1, 2], np.arange(1.0, 17).reshape(2, 2, 4), objects=["=wt #1", "Lévy"])
    many.save(tmp_path / "run.csv")
    table = pd.read_csv(tmp_path / "run.csv", comment="#")
    assert table.object.unique().tolist() == ["'=wt #1", "Lévy"]
    assert read_outlines(many.to_pandas()).objects == many.objects
    assert read_outlines(tmp_path / "run.csv", pixel_size=2).objects == many.objects
