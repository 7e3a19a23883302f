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
        ("day-2", "day1", [-2, 1]),
        ("day-1", "day-2", [1, 2]),
        ("x20_9", "x20_10", [9, 10]),
        ("t0.5", "t1", [0.5, 1]),
        ("img3.01", "img3.12", [1, 12]),
        ("a_d2", "a_d12_v2_fixed", [2, 12]),
        ("img0412_24h", "img0077_48h", [24, 48]),
        ("day3/mask", "day5/mask", [3, 5]),
        ("day3/mask_3", "day5/mask_5", [3, 5]),
        ("scan 2024-02-27", "scan 2024-03-01", [1, 4]),
        ("20231231_a", "20240102_a", [1, 3]),
    ],
)
def test_times_come_from_names(xy, first, second, times):
    data = read_outlines({f"{second}.txt": xy(8), f"{first}.txt": xy(5)})
    assert data.times.tolist() == times
    assert radii(data) == [5, 8]


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["scan_7", "scan_5"], "nothing marks 5 as the time"),
        (["12days", "2months"], "mix the units day and month"),
        (["a_z01", "a_z02"], "plane of a depth stack"),
    ],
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
def test_a_number_that_counts_objects_is_no_time(xy, pattern):
    assert radii(read_outlines({pattern.format(i): xy(7 - i) for i in (1, 2)})) == [[6], [5]]
    assert radii(read_outlines({pattern.format(i): xy(4 + i) for i in (1, 2)})) == [[5], [6]]
    with pytest.raises(InputError, match="may be of a series"):
        read_outlines({pattern.format(i): xy(4 + i) for i in (1, 2, 3)})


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
    data = read_outlines(files)
    assert radii(data) == [2, 4]
    assert [item.name for item in data.left_out] == ["d2.json (a)"]


def test_a_time_that_every_file_shares_gives_way_to_marked_names(circle):
    def table(radius):
        return "frame,x,y\n" + "".join(f"1,{x},{y}\n" for x, y in circle(radius))

    assert read_outlines({"d2.csv": table(3), "d5.csv": table(4)}).times.tolist() == [2, 5]
    assert radii(read_outlines({"a2.csv": table(3), "a5.csv": table(4)})) == [[3], [4]]


def series(xy, names):
    return {f"{name}.txt": xy(5 + i) for i, name in enumerate(names.split("|"))}


@pytest.mark.parametrize(
    ("names", "times"),
    [
        ("30.01.2024|31.01.2024|01.02.2024", [1, 2, 3]),
        ("12-30-2023|12-31-2023|1-1-2024", [1, 2, 3]),
        ("30.01.24|31.01.24|01.02.24", [1, 2, 3]),
        ("240130|240131|240201", [1, 2, 3]),
        ("300124|310124|010224", [1, 2, 3]),
        ("30012024|02022024", [1, 4]),
        ("A1_1_2024_01_30|A1_1_2024_02_01", [1, 3]),
        ("2024-01-01/30.01.2024|2024-01-01/01.02.2024", [1, 3]),
        ("A1_1_2024y01m30d_10h00m|A1_1_2024y01m31d_10h00m|A1_1_2024y02m01d_22h00m", [1, 2, 3.5]),
        ("30Jan|31Jan|01Feb", [1, 2, 3]),
        ("A1_Dec30|A1_Dec31|A1_Jan2", [1, 2, 4]),
        ("28Feb|29Feb|1Mar", [1, 2, 3]),
        ("28 February 2024|1 March 2024", [1, 3]),
        ("30-Jan-24|01-Feb-24", [1, 3]),
        ("2024-01-30T09-00|2024-01-30T21-00|2024-01-31T09-00|2024-01-31T21-00", [1, 1.5, 2, 2.5]),
        ("2024-01-30_0900|2024-01-30_2100|2024-01-31_0900|2024-01-31_2100", [1, 1.5, 2, 2.5]),
        ("2024-01-30_0930|2024-01-30_1000|2024-01-30_1030", [1, 1 + 1 / 48, 1 + 2 / 48]),
        ("30-01-2024 at 9.15.00 AM|30-01-2024 at 9.15.00 PM", [1, 1.5]),
        ("20240130090000|20240131210000", [1, 2.5]),
        ("2024-01-30_0001|2024-01-30_0002|2024-01-30_0005", [1, 2, 5]),
        ("2024-01-30_12h|2024-01-31_36h", [12, 36]),
        ("01.02.2024_day1|03.02.2024_day3", [1, 3]),
        ("day3_Jan|day7_Jan", [3, 7]),
        ("000101|000102|000201", [101, 102, 201]),
        ("frame010130|frame010201", [10130, 10201]),
        ("A1-1-01|A1-1-02|A1-1-04", [1, 2, 4]),
        ("t0p5|t1p0|t1p5", [0.5, 1, 1.5]),
        ("0p25h|1h", [0.25, 1]),
        ("t1p1|t2p1", [1, 2]),
        ("00d12h00m|01d00h00m", [0.5, 1]),
        ("1h30|2h|2h15min", [1.5, 2, 2.25]),
        ("0m30s|2m00s", [0.5, 2]),
        ("3D_12h|3D_24h", [12, 24]),
        ("D3|D7", [3, 7]),
    ],
)
def test_dates_clocks_and_elapsed_times_in_names(xy, names, times):
    data = read_outlines(series(xy, names))
    assert data.times == pytest.approx(times)
    assert radii(data) == [5 + i for i in range(len(times))]


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("01.02.2024|02.02.2024|03.02.2024", "ambiguous date, either"),
        ("010224|020224", "ambiguous date, either"),
        ("01Jan|01May|01Sep", "no year"),
        ("1-Jan-22|1-Jan-23", "two digits"),
        ("30.01|31.01|01.02", "decimals or dates"),
        ("2024-01-30_09h|2024-01-30_21h|2024-01-31_09h", "clock times or elapsed"),
    ],
)
def test_ambiguous_dates_are_refused_until_times_are_given(xy, names, message):
    files = series(xy, names)
    with pytest.raises(InputError, match=message):
        read_outlines(files)
    assert "go in order to" in " ".join(read_outlines(files, times=range(len(files))).notes)


@pytest.mark.parametrize(
    ("names", "times"),
    [
        ("D1_day2|D1_day9|D2_day2|D2_day9", [2, 9]),
        ("D1_2024-01-30|D1_2024-02-01|D2_2024-01-30|D2_2024-02-01", [1, 3]),
        ("well 1 day 2|well 1 day 9|well 2 day 2|well 2 day 9", [2, 9]),
        ("t1p1|t2p1|t1p2|t2p2", [1, 2]),
        ("a_20240130_0900|a_20240131_0910|b_20240130_0905|b_20240131_0920", [1, 2]),
    ],
)
def test_wells_and_positions_in_names_are_objects(xy, names, times):
    data = read_outlines(series(xy, names))
    assert (data.times.tolist(), radii(data)) == (times, [[5, 6], [7, 8]])


@pytest.mark.parametrize("labels", [("tumour", "necrosis"), ("", ""), ("D1", "D2")])
def test_a_marked_time_in_the_name_beats_numbering_by_area(labelme, labels):
    files = {
        f"day{t}.json": labelme(*[(labels[0], 4 * t), (labels[1], t)][::order])
        for t, order in [(3, 1), (7, -1), (9, 1)]
    }
    data = read_outlines(files)
    assert (data.times.tolist(), radii(data)) == ([3, 7, 9], [[12, 28, 36], [3, 7, 9]])


def test_the_date_of_a_scan_does_not_beat_its_rings(labelme):
    files = {f"tree{i}_2024-01-0{i}.json": labelme(("", i), ("", i + 5)) for i in (1, 2)}
    assert radii(read_outlines(files)) == [[1, 6], [2, 7]]


@pytest.mark.parametrize("labels", ["D1 D2 D3", "T1 T2 T3", "C1 D1 D2"])
@pytest.mark.parametrize("centre", ["first", "each"])
def test_wells_that_lie_apart_are_no_series(labelme, labels, centre):
    shapes = [(label, 4 + i, (50 * i, 0)) for i, label in enumerate(labels.split())]
    assert radii(read_outlines({"a.json": labelme(*shapes)}, centre=centre)) == [[4], [5], [6]]


@pytest.mark.parametrize("label", ["D{}", "day\u00a0{}", "t = {}", "D1_day{}"])
def test_times_from_labels_are_noted(labelme, label):
    data = read_outlines({"a.json": labelme((label.format(9), 6), (label.format(2), 4))})
    assert (data.times.tolist(), radii(data)) == ([2, 9], [4, 6])
    assert data.notes[0].startswith("Times come from the labels")


def test_a_label_may_hold_a_well_and_a_time(labelme):
    shapes = [(f"D{w}_day{t}", w + t, (50 * w, 0)) for w in (1, 2) for t in (2, 9)]
    data = read_outlines({"a.json": labelme(*shapes)})
    assert (data.times.tolist(), radii(data)) == ([2, 9], [[3, 10], [4, 11]])


def test_times_in_several_units_are_converted_to_the_commonest(labelme, xy):
    data = read_outlines({"a.json": labelme(("12 h", 3), ("day 2", 4))})
    assert (data.times.tolist(), data.units["time"]) == ([12, 48], "h")
    times = ["t0", "30min", "2h", "24h", "3days"]
    files = {f"org{n}_{time}.txt": xy(5 + n + i) for n in (1, 2) for i, time in enumerate(times)}
    for pattern in (None, "{object}_{time}"):
        data = read_outlines(files, pattern=pattern)
        assert (data.times.tolist(), data.units["time"]) == ([0, 0.5, 2, 24, 72], "h")
        assert radii(data) == [[6, 7, 8, 9, 10], [7, 8, 9, 10, 11]]


def test_a_cell_that_is_alone_in_its_frame_keeps_its_label():
    y, x = np.ogrid[:60, :200]
    # Cell 3 moves too fast to overlap itself, and cell 7 is born where it last was.
    places = [{3: 20, 5: 170}, {3: 50}, {3: 80}, {7: 80}, {7: 80, 9: 170}]
    movie = np.array(
        [sum(k * (np.hypot(x - at, y - 30) < 9) for k, at in frame.items()) for frame in places]
    )
    data = read_outlines(movie)
    seen = zip(data.objects, np.isfinite(data.radius[..., 0]), strict=True)
    assert {name: data.times[when].tolist() for name, when in seen} == {
        "value 3": [1, 2, 3],
        "value 5": [1],
        "value 7": [4, 5],
        "value 9": [5],
    }


def test_a_uuid_holds_no_time(labelme):
    shapes = [(f"d28{r}eb04-fcee-11f1-8c2f-02fc00000001", r) for r in (3, 4)]
    assert read_outlines({"a.json": labelme(*shapes)}).times.tolist() == [1, 2]
