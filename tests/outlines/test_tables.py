import io
from datetime import date

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from levycore import saved
from levycore.errors import InputError
from levycore.outlines import read_outlines
from levycore.profiles import Profiles

ROWS = [
    (t, 1000 + t * x, 20 + t * y) for t in (1.5, 3.5) for x, y in [(1, 0), (0, 1), (-1, 0), (0, -1)]
]
CLEAN = "time,x,y\n" + "".join(f"{t},{x},{y}\n" for t, x, y in ROWS)
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def read(text, **options):
    return read_outlines({"table.csv": text}, 4, **options)


def assert_clean(data, times=(1.5, 3.5)):
    assert data.times.tolist() == list(times)
    assert data.radius == pytest.approx(np.array([[1.5] * 4, [3.5] * 4]))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return {"book.xlsx": stream.getvalue()}


SPELLINGS = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": CLEAN.replace("time,x,y", "Time (d),X (µm),Y (µm)").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": "sep=;\n" + SEMICOLONS,
    "thousands": SEMICOLONS.replace(";100", ";1.00"),
    "quoted commas": "".join(f'"{line}"\n'.replace(";", '","') for line in SEMICOLONS.split()),
    "title": "Outlines in x, y\n\nMade 2024,,\n" + CLEAN + ",,\n\n",
    "spaces": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "other words": CLEAN.replace("time,x,y", "DAY,position_x,PositionY"),
    "header again": CLEAN.replace("3.5,1003.5", "time,x,y\n3.5,1003.5"),
    "labels": CLEAN.replace("\n1.5,", "\nday 1.5,").replace("\n3.5,", "\nDay 3.5,"),
    "merged": "time,x,y\n"
    + "".join(f"{'' if i % 4 else t},{x},{y}\n" for i, (t, x, y) in enumerate(ROWS)),
    "row numbers": "id,t,x,y\n" + "".join(f"{i},{t},{x},{y}\n" for i, (t, x, y) in enumerate(ROWS)),
    "units row": CLEAN.replace("y\n", "y\nd,µm,µm\n"),
    "fenced": f"```csv\n{CLEAN}```\n",
    "late first": "time,x,y\n" + "\n".join(CLEAN.split()[:0:-1]),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_any_spelling_gives_the_clean_result(spelling):
    assert_clean(read(SPELLINGS[spelling]))


def test_workbooks_take_times_from_a_column_from_dates_or_from_sheets():
    titled = [["My outlines"], [], [None, "Time", "X", "Y"], *[(None, *row) for row in ROWS]]
    assert_clean(read_outlines(workbook(notes=[["hello"]], data=titled), 4))
    dated = [("date", "x", "y"), *[(date(2024, 2 + (t > 2), 1), x, y) for t, x, y in ROWS]]
    assert_clean(read_outlines(workbook(data=dated), 4), (1, 30))
    sheets = workbook(day7=[r[1:] for r in ROWS[4:]], day2=[r[1:] for r in ROWS[:4]])
    assert_clean(read_outlines(sheets, 4), (2, 7))


@pytest.mark.parametrize(
    ("heading", "turn", "unit"),
    [
        ("angle", 360, None),
        ("angle", 2 * np.pi, None),
        ("θ (°)", 360, None),
        ("phi_rad", 2 * np.pi, None),
        ("angle (rad)", 360, "degrees"),
    ],
)
def test_angles_in_either_unit_keep_their_pole(heading, turn, unit):
    rows = "".join(f"1,{turn * j / 4},{r}\n" for j, r in enumerate([1, 2, 3, 4, 1]))
    data = read_outlines({"a.csv": f"t,{heading},r\n{rows}"}, 8, angle_unit=unit)
    assert data.radius[0] == pytest.approx([3, 3.5, 4, 2.5, 1, 1.5, 2, 2.5])


def test_an_object_column_gives_objects_with_their_gaps():
    rows = [f"{name},{t},{x},{y}" for name in "ba" for t, x, y in ROWS]
    extra = [f"a,9,{x},{y}" for _, x, y in ROWS[4:]]
    data = read("\n".join(["Object,time,x,y", *rows, *extra]))
    assert data.radius.shape == (2, 3, 4)
    assert data.names[0] == "table.csv (b, t = 1.5)"
    assert data.seen.tolist() == [[True, True, False], [True] * 3]


def test_shuffled_points_are_joined_by_angle(xy):
    lines = np.random.default_rng(0).permutation(xy(5).splitlines())
    data = read("\n".join(lines))
    assert data.radius == pytest.approx(5, rel=1e-3)
    assert "out of order" in " ".join(data.notes)


def test_outlines_run_together_are_refused(xy):
    with pytest.raises(InputError, match="go round 2 times"):
        read(xy(5) + xy(6))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("998.5", "n/a"), "line 4: x 'n/a' is not a number"),
        (CLEAN.replace("998.5", "inf"), "line 4: x 'inf' is not a finite number"),
        (CLEAN.replace("998.5", ""), "line 4: x is empty"),
        (CLEAN.replace("1.5,998", ",998"), "line 4: time is empty"),
        (CLEAN.replace("998.5", "998,5"), "line 4 has 4 cells"),
        (CLEAN.replace("\n1.5,", "\n01/02/2024,"), "ambiguous date"),
        ("x;y\n1.842;981\n900;965\n950;900\n", "line 2: x '1.842' may hold a decimal mark"),
        ("width,height\n1,2\n3,5\n4,1\n", "needs a header with x and y"),
        ("1,2,3\n1,3,5\n1,4,1\n", "needs a header with x and y"),
        ("x1,y1,x2,y2\n1,2,3,4\n", "several columns could be x"),
        ("time,x,y\n", "no rows"),
        ("n/a\t0\n1\t2\n3\t5\n4\t1\n", "line 1: x 'n/a' is not a number"),
        ("\t0\n1\t2\n3\t5\n4\t1\n", "line 1: x is empty"),
        (CLEAN.replace("time", "zeit"), "go round 2 times"),
        ("x,y\n1,2\n3,4\n", "at least 3 points"),
        ("x,y\n1,1\n2,2\n3,3\n", "encloses no area"),
        ("angle,r\n0,1\n45,1\n90,1\n", "gap of 270°"),
        ("angle,r\n0,1\n120,-1\n240,1\n", "line 3: radius '-1' is negative"),
        ("angle,r\n" + "0,1\n120,1\n240,1\n" * 2, "angles repeat"),
        ("", "is empty"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(InputError, match=message) as caught:
        read(text)
    assert caught.value.key.startswith("table.csv")


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    st.sampled_from([CLEAN, SEMICOLONS, CLEAN.replace("x,y", "angle,r")]),
    st.integers(0, len(CLEAN)),
    st.integers(0, 9),
    st.text(',;."\n\t -e019x#', max_size=5),
)
def test_a_damaged_table_gives_finite_radii_or_a_message(text, start, cut, patch):
    try:
        data = read(text[:start] + patch + text[start + cut :])
    except InputError:
        return
    assert np.isfinite(data.radius).all()


@pytest.mark.parametrize("kind", ["csv", "npz"])
@pytest.mark.parametrize("shape", [(3, 50), (1, 3, 50), (2, 3, 50)])
def test_our_own_exports_read_back_unchanged(kind, shape):
    radius, rate = np.random.default_rng(0).normal(1, 1, (2, *shape))
    run = Profiles(np.array([0, 0.1, 7]), radius, rate)
    files = {f"run.{kind}": saved.dump_profiles(run, kind, None)}
    data = read_outlines(files)
    for field in ("times", "radius", "rate"):
        np.testing.assert_array_equal(getattr(data, field), getattr(run, field), strict=True)
    halved = read_outlines(files, 25, pixel_size=2)
    assert halved.radius.ravel() == pytest.approx(2 * radius[..., ::2].ravel())


def retimed(first, second, header="time,x,y"):
    rows = "".join(f"{first if t < 2 else second},{x},{y}\n" for t, x, y in ROWS)
    return f"{header}\n{rows}"


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (45321, 45335),
        (20240130, 20240213),
        ("30.01.2024", "13.02.2024"),
        ("1/30/2024 9:00", "2/13/2024 9:00"),
        ("30 Jan 2024", "13 Feb 2024"),
    ],
)
def test_a_date_column_counts_days(first, second):
    assert_clean(read(retimed(first, second, "Date,x,y")), (1, 15))


def test_large_numbers_are_dates_only_under_that_heading():
    assert_clean(read(retimed(45321, 45335)), (45321, 45335))


@pytest.mark.parametrize(
    "times", [("2024-01-30", "2024-02-13"), ("30.01.2024", "13.02.2024"), ("day 1", "day 2")]
)
def test_a_totals_row_is_left_out(times):
    data = read(retimed(*times) + "Total,8000,160\n")
    assert_clean(data, read(retimed(*times)).times)
    assert [item.name for item in data.left_out] == ["table.csv, line 10"]


@pytest.mark.parametrize(
    ("first", "second", "units"),
    [
        ("time (h),x,y", "time (d),x,y", "day and h"),
        ("hours,x,y", "Day,x,y", "day and h"),
        ("time_min,x,y", "t,x,y\ns,,", "min and s"),
        ("t,x (mm),y (mm)", "t,x (µm),y (µm)", "mm and µm"),
        ("t,x_px,y_px", "t,x [microns],y", "pixels and µm"),
        ("t,x (mm),y (cm)", "t,x,y", "cm and mm"),
    ],
)
def test_units_that_differ_are_refused(first, second, units):
    with pytest.raises(InputError, match=f"mix the units {units}"):
        read_outlines({"a.csv": retimed(12, 24, first), "b.csv": retimed(2, 3, second)})


def test_dates_and_numbers_do_not_mix():
    with pytest.raises(InputError, match="dates and plain numbers"):
        read_outlines({"a.csv": retimed("2024-01-30", "2024-02-13"), "b.csv": CLEAN})


def test_one_unit_may_be_spelt_in_several_ways_or_left_out():
    headers = ["time (h),x (µm),y (µm)", "Hours,X_um,Y_um", "t,x,y"]
    data = read_outlines(
        {f"{n}.csv": retimed(1, 2, h) for n, h in zip("abc", headers, strict=True)}
    )
    assert data.radius.shape == (3, 2, 360)
    assert "taken to be µm: c.csv" in " ".join(data.notes)


def test_an_object_column_is_known_by_the_usual_words_or_named_as_unused():
    rows = "".join(f"{name},{t},{x},{y}\n" for name in "ab" for t, x, y in ROWS)
    for heading in ("well", "Mouse", "animal no.", "SpheroidID"):
        assert read(f"{heading},time,x,y\n{rows}").radius.shape == (2, 2, 4)
    for heading in ("dish", "tumour area"):
        with pytest.raises(InputError, match=f"not used: '{heading}'"):
            read(f"{heading},time,x,y\n{rows}")


@pytest.mark.parametrize("turn", [360, 2 * np.pi])
def test_angles_with_no_header_are_not_taken_for_x(turn):
    rows = "".join(f"{turn * i / 12},{10 + i % 3}\n" for i in range(12))
    with pytest.raises(InputError, match="looks like angles"):
        read(rows)
    assert read(f"angle,radius\n{rows}").radius[0] == pytest.approx([10] * 4)
