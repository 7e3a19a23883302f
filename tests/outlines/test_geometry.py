import io

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from levycore import load_run
from levycore._support.arrays import angle_grid
from levycore.errors import InputError
from levycore.numerics import rays
from levycore.outlines import read_outlines

SQUARE = {"a.txt": "1 1\n5 1\n5 5\n1 5\n"}


def test_a_square_has_its_closed_form_even_through_the_corners():
    data = read_outlines(SQUARE, 8, pixel_size=3)
    assert data.radius[0] == pytest.approx([6, 6 * np.sqrt(2)] * 4)
    assert data.centres.tolist() == [[3, 3]]
    assert data.star_defect.tolist() == [0]
    assert data.traced[0].tolist() == [[-6, -6], [6, -6], [6, 6], [-6, 6]]


def test_angles_run_from_minus_pi_towards_y():
    data = read_outlines(SQUARE, 4, centre=(2, 1.5))
    assert data.radius[0] == pytest.approx([1, 0.5, 3, 3.5])
    assert data.centring == "given"


def test_a_ray_along_a_side_reaches_its_far_end():
    assert read_outlines(SQUARE, 4, centre=(2, 1)).radius[0] == pytest.approx([1, 0, 3, 4])


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(3, 12), st.integers(1, 30))
def test_the_outermost_crossing_is_shapelys(seed, corners, n):
    points = np.random.default_rng(seed).normal(size=(corners, 2))
    expected = []
    for phi in angle_grid(n):
        ray = shapely.LineString([(0, 0), (99 * np.cos(phi), 99 * np.sin(phi))])
        crossings = shapely.get_coordinates(ray & shapely.LinearRing(points))
        expected.append(np.hypot(*crossings.T).max(initial=0))
    assert rays.reach_of_segments(points, np.roll(points, -1, 0), n) == pytest.approx(expected)


def test_the_star_defect_is_the_hidden_share_of_the_area():
    # A slot from the top of a square, whose far wall the centre sees only in part.
    slotted = np.array([(-4, -4), (4, -4), (4, 4), (2, 4), (2, 0), (1, 0), (1, 4), (-4, 4)], float)
    hidden = 4 - 1  # the slot, less the triangle above the ray through (2, 4)
    assert rays.star_defect(slotted) == pytest.approx(hidden / 63, rel=0.01)
    assert rays.star_defect(slotted[::-1]) == pytest.approx(hidden / 63, rel=0.01)


def test_unregistered_frames_are_centred_each(xy):
    files = {"day1.txt": xy(5), "day2.txt": xy(6, (20, 0))}
    drifting = read_outlines(files, centre="first")
    assert "centre lies outside" in " ".join(drifting.notes)
    assert drifting.radius[1, [0, 180]] == pytest.approx([0, 26])
    centred = read_outlines(files)
    assert centred.radius.mean(axis=1) == pytest.approx([5, 6], rel=1e-3)
    assert centred.centring == "each"


def test_an_array_of_two_columns_is_a_polygon(circle):
    np.save(stream := io.BytesIO(), circle(7, (1, 2)))
    assert read_outlines({"a.npy": stream.getvalue()}).radius == pytest.approx(7, rel=1e-3)


@pytest.mark.parametrize(
    "option",
    [
        {"n_angles": 2},
        {"n_angles": 2.5},
        {"n_angles": 10**12},
        {"pixel_size": 0},
        {"pixel_size": np.nan},
        {"pixel_size": "big"},
        {"centre": "middle"},
        {"centre": (1, 2, 3)},
        {"centre": (1e300, 0)},
        {"times": []},
        {"times": [np.inf]},
        {"times": [1, 2]},
        {"angle_unit": "turns"},
        {"separate": "no"},
    ],
    ids=str,
)
def test_bad_options_are_named(option):
    with pytest.raises(InputError) as caught:
        read_outlines(SQUARE, **option)
    assert caught.value.key in option


def test_resolution_counts_distinct_points_where_radii_are_interpolated(xy):
    closed = {f"t{n}.txt": xy(n, (0, 0), n) + f"{n}\t0\n" for n in (12, 20, 50)}
    assert read_outlines(closed).resolution == 20
    assert "20 points, fewer than the 360 rays" in " ".join(read_outlines(closed).notes)
    fine = read_outlines({"a.txt": xy(50, (0, 0), 101)}, 36)
    assert fine.resolution == 101
    assert "fewer" not in " ".join(fine.notes)
    polar = "angle,r\n" + "".join(f"{angle},5\n" for angle in range(0, 361, 4))
    for text in (xy(5, (3, 4), 90), polar):
        found = [read_outlines({"a.txt": text}, n).resolution for n in (90, 30, 180)]
        assert found == [None, None, 90]


@pytest.mark.parametrize("name", ["a.csv", "a.npz"])
@pytest.mark.parametrize("centre", ["first", "each", (0, 0)])
@pytest.mark.parametrize("points", [20, 60])
def test_centring_and_resolution_survive_saving(tmp_path, xy, name, centre, points):
    data = read_outlines({f"t{t}.txt": xy(t, (0, 0), points) for t in (4, 5)}, 60, centre=centre)
    data.save(path := tmp_path / name)
    expected = data.centring, 20 if points == 20 else None
    for again in (load_run(path)[0], read_outlines(path), read_outlines(path, 30, pixel_size=2)):
        assert (again.centring, again.resolution) == expected
    assert read_outlines(path, 360).resolution == points
