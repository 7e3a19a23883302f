"""An object is followed by where it is, and strays do not ruin a series."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from levycore.errors import InputError
from levycore.outlines import read_outlines
from tests.outlines.made import (
    DAYS,
    MASKS,
    MOVIE,
    assert_series,
    curve,
    daily,
    mask,
    picture,
    said,
    sizes,
    written,
    zipped,
)

LEFT, RIGHT, CORNER = (35, 40), (100, 50), (66, 8)


def plate(*objects):
    """A label image of (size, centre) pairs; None skips a label."""
    labels = [label * mask(*entry) for label, entry in enumerate(objects, 1) if entry]
    return np.max(labels, axis=0).astype(np.uint8)


def each(frames, **options):
    data = read_outlines(list(frames), **options)
    return sorted(np.atleast_2d(sizes(data)).tolist()), data


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from(["labels", "pieces", "shapes", "table"]))
def test_objects_keep_their_places_whatever_their_numbers(seed, kind):
    rng = np.random.default_rng(seed)
    places = np.array([(22, 22), (65, 22), (108, 22), (22, 66), (65, 66)])
    grown = 5 + np.cumsum(rng.integers(0, 4, (5, 4)), axis=1)
    grown[:2] = [[10, 11, 11, 12], [7, 10, 14, 18]]  # the largest changes
    frames = [
        [(grown[i, t], places[i] + rng.integers(-1, 2, 2)) for i in rng.permutation(5)]
        for t in range(4)
    ]
    if kind == "shapes":
        drawn = [[{"label": "cell", "points": curve(*o).tolist()} for o in f] for f in frames]
        files = {f"t{t}.json": json.dumps({"shapes": s}) for t, s in enumerate(drawn)}
    elif kind == "table":
        rows = [
            (t, i, *p) for t, f in enumerate(frames) for i, o in enumerate(f) for p in curve(*o)
        ]
        files = {"a.csv": "t,label,x,y\n" + "\n".join(",".join(map(str, row)) for row in rows)}
    else:
        files = [plate(*frame) if kind == "labels" else plate(*frame) > 0 for frame in frames]
    data = read_outlines(files)
    assert sorted(sizes(data)) == sorted(grown.tolist())
    assert "doubtful" not in said(data)


def test_the_largest_piece_stays_the_one_object_if_it_is_the_same_throughout():
    found, data = each(plate((size, LEFT), (9, RIGHT)) > 0 for size in (12, 16, 20))
    assert (found, data.radius.ndim) == ([[12, 16, 20]], 2)
    assert [item.name for item in data.left_out] == [f"array, frame {n}" for n in (1, 2, 3)]
    assert data.left_out[0].points.mean(axis=0) == pytest.approx(RIGHT, abs=1)
    assert len(pickle.loads(pickle.dumps(data)).left_out) == 3


@pytest.mark.parametrize("labelled", [False, True])
@pytest.mark.parametrize("present", ["0001", "0011", "1000", "0100", "0110"])
def test_a_neighbour_that_comes_or_goes_costs_the_object_nothing(present, labelled):
    frames = [
        plate((10 + 2 * t, LEFT), (24, RIGHT) * int(there), (2.5, CORNER) * (not labelled))
        for t, there in enumerate(present)
    ]
    data = read_outlines([frame if labelled else frame > 0 for frame in frames])
    assert sizes(data.complete()) in ([10, 12, 14, 16], [[10, 12, 14, 16]])
    kept = labelled or present.count("1") > 1
    assert data.seen.sum() == 4 + kept * present.count("1")


def test_an_object_that_is_missed_once_has_a_gap_and_keeps_the_given_times_in_step():
    frames = [plate((10 + t, LEFT), (20 + t, RIGHT) * (t != 2)) for t in range(5)]
    frames[3] = plate((23, RIGHT), (13, LEFT))
    found, data = each(frames, times=[10, 20, 30, 40, 50])
    np.testing.assert_array_equal(found, [[10, 11, 12, 13, 14], [20, 21, np.nan, 23, 24]])
    assert data.times.tolist() == [10, 20, 30, 40, 50]


def test_a_speck_does_not_stand_in_for_a_missing_object():
    frames = [plate((20 + t, LEFT) * (t != 1), (2.5, CORNER)) > 0 for t in range(4)]
    found, data = each(frames)
    assert (found, data.times.tolist()) == ([[20, 22, 23]], [1, 3, 4])


def test_jumps_and_mergers_are_noted():
    jumping = read_outlines([mask(9, LEFT), mask(10, RIGHT)], centre="first")
    assert "centre lies outside an outline" in said(jumping)
    growing = [mask(size, (45, 45)) | mask(size - 2, (85, 45)) for size in (14, 17, 23)]
    assert "merge or split there: array, frame 3" in said(each(growing)[1])


def test_a_picture_that_moves_as_a_whole_keeps_its_objects():
    def frame(shift, order):
        row = [(size, (x + shift, 45)) for size, x in [(7, 15), (9, 45), (11, 75)]]
        return plate(*[row[i] for i in order])

    found, _ = each([frame(0, [0, 1, 2]), frame(28, [1, 0, 2])], centre="each")
    assert found == [[7, 7], [9, 9], [11, 11]]


def test_labels_that_track_fast_objects_are_believed():
    frames = [plate((6, (15 + 30 * t, 20)), (9, (110 - 30 * t, 60))) for t in range(4)]
    assert each(frames, centre="each")[0] == [[6] * 4, [9] * 4]


@pytest.mark.parametrize(
    "name",
    [
        "day7_redone.png",
        "day07.png",
        "day7 (1).png",
        "Copy of day7.png",
        "day7.bmp",
        "again/day7.png",
    ],
)
def test_one_day_twice_names_both_files(name):
    with pytest.raises(InputError, match="t = 7 is there twice") as caught:
        read_outlines(daily() | {name: picture(mask(24))})
    assert name in str(caught.value)
    assert "day7.png" in str(caught.value).replace(name, "")
    assert_series(daily() | {name: picture(MASKS[7])})  # a mere copy does no harm


@pytest.mark.parametrize("name", ["preview.png", "all.png", "day7_overlay.png", "plate 3.png"])
@pytest.mark.parametrize("small", [False, True])
def test_a_picture_that_is_not_of_the_series_is_left_out(name, small):
    extra = np.hstack(MOVIE)[::4, ::4] if small else mask(20, LEFT)
    assert {item.name for item in assert_series(daily() | {name: picture(extra)}).left_out} == {
        name
    }


def test_two_takes_of_a_day_may_both_be_marked():
    files = daily() | {"day9_a.png": picture(mask(25)), "day9_b.png": picture(mask(26))}
    with pytest.raises(InputError, match=r"twice, as day9_a\.png and day9_b\.png"):
        read_outlines(files)


@pytest.mark.parametrize("label", ["day 7", "day 7 again"])
def test_one_day_drawn_twice_is_refused(label):
    shapes = [{"label": f"day {day}", "points": curve(s).tolist()} for day, s in DAYS.items()]
    shapes.append({"label": label, "points": curve(24).tolist()})
    with pytest.raises(InputError, match="t = 7 is there twice"):
        read_outlines({"a.json": json.dumps({"shapes": shapes})})


def test_an_object_seen_once_does_not_cost_the_others_their_times():
    files = {f"a_{name}": data for name, data in daily().items()}
    data = read_outlines(files | {"b_day4.png": picture(mask(20))})
    assert (data.objects, data.seen.sum(axis=1).tolist()) == (("a", "b"), [4, 1])


def test_what_a_script_saves_beside_its_masks_is_left_out():
    first, *rest = map(Image.fromarray, MOVIE)
    beside = daily(kind="JPEG") | {
        "growth.gif": written(first.save, "GIF", save_all=True, append_images=rest),
        "results.csv": "day,area,x,y\n2,600,70,45\n4,1000,70,45\n",
        "settings.json": '{"threshold": 0.5}',
    }
    assert {
        i.name.split(",")[0].split(":")[0] for i in assert_series(daily() | beside).left_out
    } == {*beside}
    with pytest.raises(InputError, match=r"day5\.png: cannot be read"):
        read_outlines(daily() | {"day5.png": b"damaged"})


def test_wells_are_no_series_for_others_to_stray_from():
    files = {
        f"{well}.png": picture(mask(9, (25 * i, 40)))
        for i, well in enumerate(["C1", "D1", "D2"], 1)
    }
    assert read_outlines(files).radius.shape == (3, 1, 360)


@pytest.mark.parametrize("preview", [np.hstack(MOVIE)[::4, ::4], np.dstack(MOVIE[:3])])
def test_a_preview_beside_numbered_masks(preview):
    files = {f"img_{i}.png": picture(frame) for i, frame in enumerate(MOVIE, 1)}
    assert_series(files | {"all.png": picture(preview)}, (1, 2, 3, 4))


def test_a_neighbour_that_drifts_in_from_the_edge_is_left_out():
    frames = [mask(10 + 2 * t, (20, 40)) | mask(28, (153 - 14 * t, 45)) for t in range(4)]
    assert each(frames)[0] == [[10, 12, 14, 16]]


@pytest.mark.parametrize("blank", range(4))
@pytest.mark.parametrize("stacked", [False, True])
def test_a_blank_keeps_its_place_among_the_given_times(blank, stacked):
    movie = MOVIE * (np.arange(4) != blank)[:, None, None]
    files = movie if stacked else {f"img_{i:03}.png": picture(f) for i, f in enumerate(movie, 1)}
    days = np.delete(list(DAYS), blank)
    for times in (list(DAYS), days):
        data = read_outlines(files, times=times)
        assert (data.times.tolist(), sizes(data)) == (days.tolist(), [DAYS[d] for d in days])


@pytest.mark.parametrize(
    "slip",
    [
        [[0, 0], [2, 0], [1, 2]],
        [[70, 45], [72, 45], [71, 47]],
        [[90, 45], [91, 45], [90, 46]],
        curve(1.5, (76, 45)).tolist(),
        curve(20, (200, 45)).tolist(),
        [[0, 0], [130, 0], [130, 90], [0, 90]],
        [[5, 5], [6, 6]],
        [[5, 5], [6, 6], [7, 7]],
    ],
    ids=["outside", "middle", "between", "round", "large", "frame", "two points", "flat"],
)
def test_a_slip_among_rings_is_left_out(slip):
    shapes = [{"points": curve(size).tolist()} for size in DAYS.values()] + [{"points": slip}]
    data = assert_series({"a.json": json.dumps({"shapes": shapes})}, (1, 2, 3, 4), 1e-9)
    assert [item.name for item in data.left_out] == ["a.json (shape 5)"]


def test_a_pith_is_a_ring():
    shapes = [{"points": curve(size).tolist()} for size in (2, 14, 20)]
    assert sizes(read_outlines({"a.json": json.dumps({"shapes": shapes})})) == [2, 14, 20]


@pytest.mark.parametrize("spelling", ["Sphäroid", "Spha\u0308roid"])
def test_names_in_a_zip_may_be_unmarked_utf8(spelling):
    stand_in = "x" * len(spelling.encode())
    data = zipped({f"{stand_in}_{name}": png for name, png in daily().items()})
    found = assert_series({"a.zip": data.replace(stand_in.encode(), spelling.encode())})
    assert found.names[0] == "a.zip/Sphäroid_day2.png"
