"""Which outline is taken for which object and time."""

import json

import numpy as np
import pytest

from levycore.errors import InputError
from levycore.outlines import read_outlines


def radii(data):
    return np.round(data.radius.mean(axis=-1), 1).tolist()


@pytest.fixture
def labelme(circle):
    def text(*shapes):
        drawn = [{"label": label, "points": circle(*place).tolist()} for label, *place in shapes]
        return json.dumps({"shapes": drawn})

    return text


@pytest.mark.parametrize(
    ("first", "second", "times"),
    [
        ("org48_A1_d02", "org48_A1_d10", [2, 10]),
        ("x20_9", "x20_10", [9, 10]),
        ("t0.5", "t1", [0.5, 1]),
        ("plate3.01", "plate3.12", [1, 12]),
        ("a_d2", "a_d12_v2_fixed", [2, 12]),
        ("img0412_24h", "img0077_48h", [24, 48]),
        ("day3/mask", "day5/mask", [3, 5]),
        ("day3/mask_3", "day5/mask_5", [3, 5]),
        ("scan 2024-02-27", "scan 2024-03-01", [1, 4]),
        ("20231231_a", "20240102_a", [1, 3]),
        ("small", "large", [1, 2]),
    ],
)
def test_times_come_from_names(xy, first, second, times):
    data = read_outlines({f"{second}.txt": xy(8), f"{first}.txt": xy(5)})
    assert data.times.tolist() == times
    assert radii(data) == [5, 8]


@pytest.mark.parametrize(
    ("names", "message"),
    [(["a1_7", "a2_5"], "2 numbers vary"), (["12h", "2d"], "mix the units d and h")],
)
def test_unclear_names_are_refused_until_times_are_given(xy, names, message):
    files = {f"{name}.txt": xy(5 + i) for i, name in enumerate(names)}
    with pytest.raises(InputError, match=message):
        read_outlines(files)
    assert read_outlines(files, times=[3, 4]).times.tolist() == [3, 4]


@pytest.mark.parametrize("pattern", ["well{o}_t{t}", "{o}/d{t}", "t{t}_{o}", "cell{o}_{t}"])
def test_names_tell_objects_apart(xy, pattern):
    files = {pattern.format(o=o, t=t) + ".txt": xy(10 * o + t) for o in (1, 2) for t in (3, 4)}
    data = read_outlines(files)
    assert data.times.tolist() == [3, 4]
    assert radii(data) == [[13, 14], [23, 24]]


def test_numbered_outlines_that_lie_apart_are_separate_objects(xy):
    files = {f"roi_{i}.txt": xy(4 + i, (50 * i, 0)) for i in (1, 2, 3)}
    data = read_outlines(files)
    assert radii(data) == [[5], [6], [7]]
    assert "separate objects" in " ".join(data.notes)
    assert radii(read_outlines(files, times=[9, 4, 2], centre="each")) == [7, 6, 5]


@pytest.mark.parametrize("pattern", ["spheroid{}.txt", "sample_{}.txt"])
def test_a_number_that_counts_objects_is_a_time_only_if_they_nest_in_its_order(xy, pattern):
    assert radii(read_outlines({pattern.format(i): xy(7 - i) for i in (1, 2)})) == [[6], [5]]
    assert radii(read_outlines({pattern.format(i): xy(4 + i) for i in (1, 2)})) == [5, 6]


def test_nested_outlines_are_numbered_by_area_not_by_label(labelme):
    files = {"rings.json": labelme(("1", 9), ("2", 3), ("3", 6))}
    assert radii(read_outlines(files)) == [3, 6, 9]
    given = read_outlines(files, times=[10, 20, 40])
    assert (given.times.tolist(), radii(given)) == ([10, 20, 40], [3, 6, 9])
    assert radii(read_outlines(files, separate=True)) == [[9], [3], [6]]


def test_each_nest_is_an_object(labelme):
    files = {f"tree{i}.json": labelme(("", i + 5), ("", i)) for i in (1, 2)}
    assert radii(read_outlines(files)) == [[1, 6], [2, 7]]
    given = read_outlines(files, times=[5, 7])
    assert (given.times.tolist(), radii(given)) == ([5, 7], [[1, 6], [2, 7]])
    together = labelme(("", 1), ("", 2, (40, 0)), ("", 7, (40, 0)), ("", 6))
    assert radii(read_outlines({"trees.json": together})) == [[1, 6], [2, 7]]


def test_labels_may_state_times(labelme):
    data = read_outlines({"a.json": labelme(("day 7", 3), ("Day 2", 4))})
    assert (data.times.tolist(), radii(data)) == ([2, 7], [4, 3])


@pytest.mark.parametrize("labels", [("cell", "cell"), ("left", "right"), ("", "")])
def test_objects_in_one_picture_are_followed_by_label_or_place(labelme, labels):
    left, right = labels
    files = {
        "d1.json": labelme((left, 2), (right, 3, (40, 0))),
        "d2.json": labelme((right, 5, (41, 0)), (left, 4)),
    }
    assert radii(read_outlines(files, centre="each")) == [[2, 4], [3, 5]]


def test_a_stray_outline_is_named(labelme):
    files = {"d1.json": labelme(("a", 2)), "d2.json": labelme(("a", 4), ("a", 1, (40, 0)))}
    with pytest.raises(InputError, match="2 outlines at t = 2"):
        read_outlines(files)


def test_a_time_that_every_file_shares_gives_way_to_marked_names(circle):
    def table(radius):
        return "frame,x,y\n" + "".join(f"1,{x},{y}\n" for x, y in circle(radius))

    assert read_outlines({"d2.csv": table(3), "d5.csv": table(4)}).times.tolist() == [2, 5]
    assert radii(read_outlines({"a2.csv": table(3), "a5.csv": table(4)})) == [[3], [4]]
