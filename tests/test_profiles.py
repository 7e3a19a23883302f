"""Picking objects and times out of profiles."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import levycore as lv

RADIUS = 10 + np.arange(4 * 5 * 8).reshape(4, 5, 8) / 7
MANY = lv.Profiles(np.arange(5) * 0.1, RADIUS, -RADIUS, ("A note.",))
rising = st.builds(slice, st.integers(0, 1), st.integers(2, 6), st.integers(1, 3))


@given(st.integers(-4, 3) | st.slices(4) | st.lists(st.integers(0, 3), min_size=1), rising)
def test_brackets_pick_as_they_do_on_the_radius(objects, times):
    picked = MANY[objects, times]
    np.testing.assert_array_equal(picked.radius, RADIUS[objects][..., times, :], strict=True)
    np.testing.assert_array_equal(picked.rate, -picked.radius)
    np.testing.assert_array_equal(picked.times, MANY.times[times])
    assert picked.notes == MANY.notes


def test_one_time_keeps_its_axis_and_one_object_loses_its():
    assert MANY[:, -1].radius.shape == (4, 1, 8)
    assert MANY[2][-1].radius.shape == MANY[2, -1].radius.shape == (1, 8)
    assert len(MANY[np.array([True, False, True, False])]) == 2


def test_several_objects_can_be_gone_through_and_one_cannot():
    np.testing.assert_array_equal([one.radius for one in MANY], RADIUS)
    assert MANY[0]
    with pytest.raises(TypeError, match="one object"):
        list(MANY[0])
    with pytest.raises(IndexError, match="index `radius`"):
        MANY[0, 1, 2]
    with pytest.raises(IndexError):
        MANY[4]


def test_times_are_picked_by_value_and_never_rounded_in_silence():
    np.testing.assert_array_equal(MANY.at([0.1, 0.3]).radius, RADIUS[:, [1, 3]])
    np.testing.assert_array_equal(MANY[1].at(0.4).radius, RADIUS[1, [4]])
    with pytest.raises(lv.InputError, match=r"0\.12 is not among them; the nearest is 0\.1"):
        MANY.at(0.12)


def test_outlines_keep_what_was_recorded_of_each(tmp_path):
    for colony in (1, 2):
        for day in (1, 2, 3):
            corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * day * colony + colony
            np.savetxt(tmp_path / f"colony{colony}_day{day}.csv", corners, delimiter=",")
    outlines = lv.read_outlines(tmp_path)
    picked = outlines[1].at([2, 3])
    assert picked.names == ("colony2_day2.csv", "colony2_day3.csv")
    assert [np.abs(points).max() for points in picked.traced] == pytest.approx([4, 6])
    np.testing.assert_allclose(picked.centres, [[2, 2], [2, 2]])
    assert picked.star_defect.shape == (2,)
    assert picked.centring == outlines.centring


@pytest.fixture
def study():
    radius = np.arange(1.0, 25).reshape(3, 2, 4)
    radius[1, 0] = -np.full(4, np.nan)
    units = {"radius": "µm", "time": "day"}
    return lv.Profiles(
        [1, 2], radius, objects=["a", "b", "$c"], groups=["x", "x", "y"], units=units
    )


def test_gaps_names_groups_and_units_go_through_indexing_and_tables(study):
    assert repr(study).endswith("4 angles, 1 missing>")
    assert (study.complete().objects, study.complete().groups) == (("a", "$c"), ("x", "y"))
    assert (study[2].groups, study[2].units) == (("y",), study.units)
    assert len(study[1].complete()) == 0
    assert study[1].at(2).complete().radius.shape == (1, 4)
    labelled, table = study.to_xarray(), study.to_pandas()
    assert (labelled.radius.units, labelled.time.units) == ("µm", "day")
    assert labelled.groupby("group").mean().radius.sel(group="x", time=1).values[0] == 1
    assert list(table.columns) == ["object", "group", "time", "angle", "radius"]
    assert table.groupby("group").radius.count().to_dict() == {"x": 12, "y": 8}
    assert study._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", ["study.csv", "study.npz"])
def test_gaps_names_groups_and_units_are_saved(study, tmp_path, name):
    study.save(tmp_path / name)
    again = lv.load_run(tmp_path / name)[0]
    np.testing.assert_array_equal(again.radius, study.radius)
    for key in ("objects", "groups", "units", "notes"):
        assert getattr(again, key) == getattr(study, key)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"radius": [[1, np.nan]]}, "NaN at every angle of a missing outline"),
        ({"radius": [[np.inf, np.inf]]}, "must be finite, not inf"),
        ({"groups": ["a", "b"]}, "groups: must be 1 names"),
        ({"units": {"length": "mm"}}, "units.length"),
    ],
)
def test_half_an_outline_and_wrong_labels_are_refused(change, message):
    with pytest.raises(lv.InputError, match=message):
        lv.Profiles(**{"times": [1], "radius": [[1, 2]]} | change)
