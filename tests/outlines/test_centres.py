"""The default centre, and radii that need no measuring."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import levycore as lv
from levycore.cli import main
from tests.outlines.made import CENTRE, DAYS, curve, mask, radius, said

RECT = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 4), trend="30 + 2*t")


def traced(run, shifts):
    """Outlines with unevenly spaced points, as a hand would trace them."""
    kept = np.sort(np.random.default_rng(0).permutation(run.angles.size)[:150])
    rays = np.column_stack([np.cos(run.angles), np.sin(run.angles)])[kept]
    return [row[kept, None] * rays + shift for row, shift in zip(run.radius, shifts, strict=True)]


@pytest.mark.parametrize("seed", range(8))
def test_a_wobbling_object_is_registered_until_its_pictures_shift(seed):
    run = RECT.simulate(np.arange(6, 14), 200, seed)
    assert (np.diff(run.radius, axis=0) < 0).any(), "these outlines must not be nested"
    still = np.full((8, 2), 100.0)
    assert lv.read_outlines(traced(run, still)).centring == "first"
    jitter = np.random.default_rng(seed).normal(0, 6, (8, 2))
    one_bump = np.outer(np.arange(8) > 4, [12, 0])
    for shifts in (jitter, one_bump):
        data = lv.read_outlines(traced(run, still + shifts))
        assert data.centring == "each"
        unshifted = lv.read_outlines(traced(run, still), centre="each")
        np.testing.assert_allclose(data.radius, unshifted.radius, rtol=1e-9)


@pytest.mark.parametrize("way", [1, -1], ids=["growing", "shrinking"])
def test_lopsided_rings_keep_the_first_centre(way):
    rings = [curve(10 * k, (5 * k, 0), 90 + k) for k in (1, 2, 3, 4)][::way]
    data = lv.read_outlines(rings)
    assert data.centring == "first"
    assert np.ptp(data.centres, axis=0).max() == 0


def test_masks_that_jump_about_read_as_with_each_centre_asked_for():
    places = [(30, 30), (95, 50), (40, 55), (90, 45)]
    masks = {f"day{d}": mask(size, at) for (d, size), at in zip(DAYS.items(), places, strict=True)}
    data = lv.read_outlines(masks)
    np.testing.assert_allclose(data.radius, [radius(s, data.angles) for s in DAYS.values()], atol=1)
    assert "doubtful" not in said(data)
    assert lv.read_outlines(masks, centre="first").centring == "first"


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    n=st.integers(4, 40).map(lambda half: 2 * half),
    layout=st.sampled_from(["radians", "degrees", "rounded", "points", "points elsewhere"]),
    clock=st.sampled_from([(0, 1), (2001, 0.25), (1.7e9, 60), (1.7e12, 1), (0, 1e-7)]),
    length=st.sampled_from([1, 1e-9, 1e7]),
    way=st.sampled_from([1, -1]),
    closed=st.booleans(),
)
def test_radii_at_even_angles_come_back_as_the_array(n, layout, clock, length, way, closed):
    times = clock[0] + clock[1] * np.arange(3.0)
    radii = length * np.random.default_rng(n).uniform(30, 36, (2, 3, n))
    rays = (n // 2 + way * np.arange(n + closed)) % n  # from the angle 0
    angles, rows = way * 2 * np.pi * np.arange(n + closed) / n, []
    for name, series in zip(["b", "a"], radii, strict=True):
        for time, r in zip(times, series[:, rays], strict=True):
            pole = length * np.array(CENTRE) * (layout == "points elsewhere")
            columns = {
                "radians": {"angle": angles, "radius": r},
                "degrees": {"angle": np.degrees(angles), "radius": r},
                "rounded": {"angle": angles.round(2), "radius": r},
            }.get(layout, {"x": pole[0] + r * np.cos(angles), "y": pole[1] + r * np.sin(angles)})
            rows.append(pd.DataFrame({"object": name, "time": time, **columns}))
    data = lv.read_outlines({"table.csv": pd.concat(rows).to_csv(index=False)})
    assert (data.centring, data.resolution, data.objects) == ("given", None, ("b", "a"))
    np.testing.assert_array_equal(data.times, times)
    np.testing.assert_allclose(data.radius, radii, rtol=1e-12 if "points" in layout else 0)


def test_even_angles_that_miss_the_grid_are_turned_and_not_smoothed():
    radii = [5, 9, 5, 7, 5, 6, 8, 5, 4]
    data = lv.read_outlines(pd.DataFrame({"degrees": np.arange(0, 360, 40), "radius": radii}))
    assert data.radius[0].tolist() == np.roll(radii, 4).tolist()
    assert "turned by -20°" in said(data)


def test_a_table_is_fitted_as_its_array_is():
    run = RECT.simulate([6, 7, 8, 9], 48, size=2)
    table = run.to_pandas().assign(angle=lambda rows: np.degrees(rows.angle).round(1))
    model = lv.Model(
        lv.Gaussian(), lv.Kernel(0.3, 4, weight="w"), trend="30 + 2*t", parameters={"w": 2}
    )
    read = lv.read_outlines({"table.csv": table.to_csv(index=False)})
    assert lv.fit(model, read).parameters == lv.fit(model, run).parameters


def dated(rows):
    points = [f"{name};{date};{x};{y}" for name, date, n in rows for x, y in curve(20, n=30)[:n]]
    return "\n".join(["object;date;x;y", *points])


def test_messages_give_the_users_own_dates():
    rows = [(name, f"{day}.03.2024", 30) for name in "AB" for day in (13, 15, 20)]
    data = lv.read_outlines({"a.csv": dated(rows[:-1])})
    assert data.dates == ("13.03.2024", "15.03.2024", "20.03.2024")
    assert data.seen.tolist() == [[True] * 3, [True, True, False]]
    retimed = lv.read_outlines({"a.csv": dated(rows)}, times=[5, 6, 9])
    assert "found: 5 for 13.03.2024, 6 for" in said(retimed)
    assert ("Times come from" in said(retimed), retimed.dates) == (False, ())
    with pytest.raises(lv.InputError, match=r"\(B, 20.03.2024\).*at least 3 points"):
        lv.read_outlines({"a.csv": dated([*rows[:-1], ("B", "20.03.2024", 2)])})


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ("--pixel-size 0", "fit: --pixel-size: must be"),
        ("--n-angles 2", "fit: --n-angles: must be"),
        ("--times 1,2", "fit: --times: 2 given"),
        ("--centre middle", "fit: --centre: must be"),
        ("--leave-out-times 14.03.2024", "no 14.03.2024 among 13.03.2024, 15.03.2024"),
        ("--leave-out-objects C", "no C among A, B"),
        ("--leave-out-objects A,2", "one object must stay"),
        ("--leave-out-times 13.03.2024,3,20.03.2024", "one time must stay"),
    ],
)
def test_the_command_speaks_of_flags_names_and_dates(options, says, tmp_path, capsys):
    rows = [(name, f"{day}.03.2024", 30) for name in "AB" for day in (13, 15, 20)]
    (tmp_path / "a.csv").write_text(dated(rows))
    assert main(["fit", str(tmp_path), *options.split()]) == 1
    assert says in capsys.readouterr().err


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("plate/org{}_wt_d{day:02}_mask", ("orgA", "orgB")),
        ("mouse {}/day {day}", ("mouse A", "mouse B")),
        ("t{day}_well_{}", ("well A", "well B")),
    ],
)
def test_objects_are_named_by_what_sets_their_files_apart(pattern, names):
    masks = {pattern.format(n, day=day): mask(size) for n in "AB" for day, size in DAYS.items()}
    assert lv.read_outlines(masks).objects == names


@pytest.mark.parametrize("size", [None, 3])
def test_a_simulation_comes_back_from_its_own_table(size):
    run = RECT.simulate([6, 7], 48, size=size)
    data = lv.read_outlines({"table.csv": run.to_pandas().to_csv(index=False)})
    pd.testing.assert_frame_equal(data.to_pandas(), run.to_pandas(), check_exact=True)
