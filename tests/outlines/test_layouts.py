"""Wide tables, tables with strays in them, and DataFrames."""

import io
from datetime import datetime, time, timedelta

import numpy as np
import pandas as pd
import pytest

import levycore as lv
from levycore.errors import InputError
from tests.outlines.made import (
    DAYS,
    assert_series,
    curve,
    radius,
    said,
    sizes,
    written,
)

DEGREES = np.arange(0, 360, 3)
WIDE = pd.DataFrame(
    [radius(size, np.radians(DEGREES)) for size in DAYS.values()],
    pd.Index(DAYS, name="day"),
    DEGREES,
)
LONG = WIDE.rename_axis(columns="angle").stack().rename("radius").reset_index()
XY = pd.concat(
    pd.DataFrame({"day": d, "x": curve(s)[:, 0], "y": curve(s)[:, 1]}) for d, s in DAYS.items()
)


def assert_radii(source, times=tuple(DAYS), tolerance=1e-6):
    data = lv.read_outlines({"a.csv": source} if isinstance(source, str) else source, 60)
    assert data.times == pytest.approx(times)
    expected = [radius(size, data.angles) for size in DAYS.values()]
    np.testing.assert_allclose(data.radius, expected, atol=tolerance)
    return data


def workbook(frame, **options):
    frame.to_excel(stream := io.BytesIO(), **options)
    return {"a.xlsx": stream.getvalue()}


def by_angle(heading):
    return WIDE.T.rename(columns=heading.format).rename_axis("Angle (°)")


WIDE_TABLES = {
    "row per time": WIDE,
    "blank corner": WIDE.rename_axis(None),
    "foreign corner": WIDE.rename_axis("Zeit"),
    "radians": WIDE.rename(columns=np.radians),
    "from minus pi": WIDE.rename(columns=lambda a: (a + 180) % 360 - 180).sort_index(axis=1),
    "marked angles": WIDE.rename(columns="r_{}°".format),
    "with a mean": WIDE.assign(mean=WIDE.mean(axis=1)),
    "with totals": pd.concat([WIDE, WIDE.mean().to_frame("Mean").T]).rename_axis("day"),
    "named rows": WIDE.rename(index="day {}".format).rename_axis("angle"),
    "row per angle": by_angle("day {}"),
    "bare times": by_angle("{}"),
    "radius of each": by_angle("radius_d{}"),
    "in brackets": by_angle("Radius (day {})"),
    "with an average": by_angle("t={}").assign(average=1.0),
    "nameless angles": by_angle("day {}").rename_axis(None),
    "an empty day": by_angle("day {}").assign(**{"day 12": np.nan}),
}


@pytest.mark.parametrize("name", WIDE_TABLES)
def test_wide_tables(name):
    table = WIDE_TABLES[name]
    assert_radii(table.to_csv())
    assert_radii("My colony\n\n" + table.to_csv(sep=";", decimal=","))
    assert_radii(table)


def test_wide_workbooks_and_several_objects():
    assert_radii(workbook(WIDE))
    assert_radii(workbook(by_angle("{}")))
    rows = pd.concat({"a": WIDE, "b": 2 * WIDE}, names=["well"])
    columns = by_angle("a_day{}").join(2 * by_angle("b_day{}"))
    for table in (rows, columns):
        assert sizes(lv.read_outlines(table)) == [[14, 18, 23, 29], [28, 36, 46, 58]]


@pytest.mark.parametrize("mark", ["", "n/a", "NA", "#N/A", "NaN", "-", "#DIV/0!", "null", "?"])
def test_a_missing_point_is_left_out(mark):
    gappy = LONG.assign(radius=LONG.radius.mask(LONG.index.isin([0, 130, 479])))
    data = assert_radii(gappy.to_csv(index=False, na_rep=mark), tolerance=0.1)
    assert [item.name for item in data.left_out] == [f"a.csv, line {n}" for n in (2, 132, 481)]
    points = XY.assign(y=XY.y.mask(XY.index == 7))
    assert_series({"a.csv": points.to_csv(index=False, na_rep=mark)}, tolerance=0.1)


@pytest.mark.parametrize(
    "footer",
    [
        "Total,{x},{y}",
        ",{x},{y}",
        "Mean,70,45\nSD,3,4",
        "\nSumme:,{x},{y}",
        "Exported by a script",
        "11 Total,1,2",
    ],
)
def test_totals_and_remarks_are_left_out(footer):
    text = XY.to_csv(index=False) + footer.format(x=XY.x.sum(), y=XY.y.sum())
    assert "row of totals" in said(assert_series({"a.csv": text}, tolerance=1e-6))


def test_an_object_may_be_called_max():
    table = pd.concat({"Max": LONG, "Mean": LONG}, names=["mouse"]).droplevel(1)
    assert lv.read_outlines(table).radius.shape == (2, 4, 120)


@pytest.mark.parametrize("start", [0, 100, 330])
def test_a_wide_gap_is_refused_and_a_narrow_one_noted(start):
    def cut(width):
        return (LONG.angle - start) % 360 < width

    for table in (LONG[~cut(60)], LONG.assign(radius=LONG.radius.mask(cut(60)))):
        with pytest.raises(InputError, match="gap of 63°"):
            lv.read_outlines(table)
    with pytest.raises(InputError, match="gap of 105°"):
        lv.read_outlines(WIDE.loc[:, (DEGREES - start // 3 * 3) % 360 >= 102])
    assert "gap among the angles is bridged" in said(lv.read_outlines(LONG[~cut(21)]))
    with pytest.raises(InputError, match="too wide a gap"):
        lv.read_outlines(XY.assign(x=XY.x.mask((XY.index - start // 3) % 120 < 20)))


HOURS = dict(zip(DAYS, [6, 18.5, 30, 54.25], strict=True))


@pytest.mark.parametrize(
    "written_as",
    [
        lambda hours: timedelta(hours=hours),
        lambda hours: f"{int(hours)}:{int(hours % 1 * 60):02}",
        lambda h: (
            time(int(h), int(h % 1 * 60)) if h < 24 else datetime(1899, 12, 31) + timedelta(hours=h)
        ),
    ],
)
def test_durations_are_hours(written_as):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["Elapsed time", "angle", "radius"])
    for day, angle, length in LONG.itertuples(index=False):
        book.active.append([written_as(HOURS[day]), angle, length])
    hidden = book.create_sheet("old", 0)
    hidden.sheet_state, book.active = "hidden", 1
    for row in [("x", "y"), (0, 0), (1, 0), (0, 1)]:
        hidden.append(row)
    data = assert_radii({"a.xlsx": written(book.save)}, list(HOURS.values()))
    assert "hidden sheet: a.xlsx/old" in said(data)


@pytest.mark.parametrize("shape", [(3, 50), (1, 3, 50), (2, 3, 50)])
def test_a_runs_own_table_comes_back_exactly(shape):
    run = lv.Profiles([0, 0.1, 7], *np.random.default_rng(0).normal(1, 1, (2, *shape)))
    table = run.to_pandas()
    for frame in (table, table.sample(frac=1, random_state=0), run.to_xarray().to_dataframe()):
        data = lv.read_outlines(frame)
        for field in ("times", "radius", "rate"):
            np.testing.assert_array_equal(getattr(data, field), getattr(run, field), strict=True)


def test_any_other_frame_is_read_as_its_table():
    assert_series(XY, tolerance=1e-9)
    assert_radii(LONG.assign(day=pd.to_timedelta(LONG.day, "h")).rename(columns={"day": "time"}))
    dated = LONG.assign(day=pd.Timestamp("2024-02-26") + pd.to_timedelta(LONG.day, "D"))
    assert_radii(dated, (1, 3, 6, 10))
    with pytest.raises(InputError, match="needs a header with x and y"):
        lv.read_outlines(pd.DataFrame({"a": [1], "b": [2]}))
