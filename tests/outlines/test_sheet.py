"""The sheet, patterns, gaps, groups and units."""

import numpy as np
import pandas as pd
import pytest
import tifffile

import levycore as lv
from levycore.cli import main
from tests.outlines import studies
from tests.outlines.made import DAYS, MASKS, MOVIE, curve, picture, sizes, written

PATTERN = "org{object}_{group}_d{time}_{}"
OWNERS = ("01_wt2D", "02_wt2D", "03_ko_dox", "04_TH2-7")
STUDY = {f"org{o}_d{d:02}_LabA.png": picture(m) for o in OWNERS for d, m in MASKS.items()}
del STUDY["org02_wt2D_d04_LabA.png"]
SEEN = [[True] * 4, [True, False, True, True], [True] * 4, [True] * 4]


@pytest.mark.slow
def test_generated_studies_are_never_misread_and_seldom_need_a_pattern():
    found = [studies.verdict(seed) for seed in range(80)]
    assert [entry for entry in found if entry[0] == "wrong"] == []
    assert sum(entry[0] == "right" for entry in found) >= 0.95 * len(found)


def test_a_pattern_gives_objects_groups_and_units_and_a_gap_costs_nothing():
    assert lv.read_outlines(STUDY).seen.tolist() == SEEN
    data = lv.read_outlines(STUDY, pattern=PATTERN, pixel_size="2 um")
    assert (data.objects, data.seen.tolist()) == (("01", "02", "03", "04"), SEEN)
    assert data.groups == ("wt2D", "wt2D", "ko_dox", "TH2-7")
    assert (data.units, sizes(data)[0]) == ({"radius": "µm", "time": "day"}, [28, 36, 46, 58])
    assert data[1].names[:2] == ("org02_wt2D_d02_LabA.png", "")


@pytest.mark.parametrize("form", ["frame", "csv", "excel csv", "xlsx"])
def test_an_edited_sheet_is_obeyed(form, tmp_path):
    sheet = lv.list_outlines(STUDY, PATTERN)
    assert " ".join(sheet) == "source object group time pixel_size use why"
    assert sheet.source.tolist() == list(STUDY)
    sheet.loc[0, "use"] = False
    sheet.loc[sheet.time == 11, "time"] = 11.5
    sheet.loc[sheet.object == "04", ["object", "group", "pixel_size"]] = "Ré", "NA", 2
    if form == "xlsx":
        sheet.to_excel(given := tmp_path / "s.xlsx")
    elif form != "frame":
        local = {"sep": ";", "decimal": ",", "encoding": "cp1252"} if "excel" in form else {}
        sheet.to_csv(given := tmp_path / "s.csv", index=False, **local)
    data = lv.read_outlines(STUDY, sheet=sheet if form == "frame" else given)
    assert (data.times.tolist(), data.seen.sum()) == ([2, 4, 7, 11.5], 14)
    assert (data.objects[::3], data.groups[3]) == (("01", "Ré"), "NA")
    assert (sizes(data)[3], data.units["time"]) == ([28, 36, 46, 58], "day")
    assert [item.name for item in data.left_out] == ["org01_wt2D_d02_LabA.png"]


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("source", "other.png", "is not among"),
        ("time", np.nan, "needs a number as its time"),
        ("time", 4, "t = 4 is there twice"),
        ("group", "x", "is in the groups x, wt2D"),
        ("pixel_size", 0, "must be a positive number"),
    ],
)
def test_a_slip_in_the_sheet_is_named(column, value, message):
    sheet = lv.list_outlines(STUDY, PATTERN)
    sheet.loc[0, column] = value
    with pytest.raises(lv.InputError, match=message):
        lv.read_outlines(STUDY, sheet=sheet)


def test_names_with_two_readings_are_refused_with_patterns_that_work():
    files = {f"dox{h}h_day{d}": m for h in (24, 48) for d, m in MASKS.items()}
    with pytest.raises(lv.InputError, match="could each be the time") as caught:
        lv.read_outlines(files)
    found = {tuple(lv.read_outlines(files, pattern=p).times) for p in caught.value.patterns}
    assert found == {(24, 48), tuple(DAYS), (1,)}
    sheet = lv.list_outlines(files)
    assert sheet.time.isna().all()
    assert "{object}_day{time}" in sheet.why[0]
    sheet = sheet.assign(object=[*"aaaabbbb"], time=[*DAYS] * 2)
    assert sizes(lv.read_outlines(files, sheet=sheet)) == [[*DAYS.values()]] * 2


def test_a_pattern_may_begin_with_folders_and_take_dates():
    files = {f"x/{g}/m1_2024-03-{d:02}": m for g in "ab" for d, m in MASKS.items()}
    data = lv.read_outlines(files, pattern="{group}/{object}_{time}")
    assert (data.objects, data.times.tolist()) == (("a m1", "b m1"), [1, 3, 6, 10])
    for pattern, message in [("{well}", "may have"), ("q{time}", "fits none")]:
        with pytest.raises(lv.InputError, match=message):
            lv.read_outlines(files, pattern=pattern)


def test_the_command_writes_a_sheet_and_reads_it_back(tmp_path, capsys):
    for name, data in STUDY.items():
        (tmp_path / name.replace("TH2-7", "=ko_dox").replace("03_", "03_=")).write_bytes(data)
    out = str(tmp_path / "sheet.csv")
    assert main(["sheet", str(tmp_path), "--pattern", PATTERN, "--out", out]) == 0
    assert set(pd.read_csv(out).group) == {"wt2D", "'=ko_dox"}
    assert lv.read_outlines(tmp_path, sheet=out).groups[-1] == "=ko_dox"
    assert main(["compare", str(tmp_path), "--sheet", out]) == 0
    assert "4 objects, 4 times from 2 to 11, 360 angles, 1 missing" in capsys.readouterr().out


def test_our_own_files_and_tables_keep_gaps_groups_and_units(tmp_path):
    data = lv.read_outlines(STUDY, 24, pattern=PATTERN, pixel_size="2 µm")
    for name in ("a.csv", "a.npz"):
        data.save(tmp_path / name)
    for source in (tmp_path / "a.csv", tmp_path / "a.npz", data.to_pandas()):
        for back in (
            lv.read_outlines(source),
            lv.read_outlines(source, sheet=lv.list_outlines(source)),
        ):
            np.testing.assert_allclose(back.radius, data.radius)
            assert (back.objects, back.groups, back.units) == (
                data.objects,
                data.groups,
                data.units,
            )


def test_a_pattern_takes_groups_from_the_names_in_an_array_of_radii():
    radius = np.random.default_rng(0).uniform(5, 6, (2, 3, 20))
    saved = written(np.savez, radius=radius, times=[2, 5, 8], names=["org01_wt", "org02_A-1"])
    data = lv.read_outlines({"a_b.npz": saved}, pattern="{object}_{group}")
    np.testing.assert_allclose(data.radius, radius)
    assert (data.objects, data.groups) == (("org01", "org02"), ("wt", "A-1"))


def test_a_tables_columns_give_groups_and_its_headings_units():
    rows = [(g, 1, d, *p) for g in ("wt", "ko") for d, s in DAYS.items() for p in curve(s)]
    heads = ["Genotype", "mouse", "time (h)", "x (mm)", "y (mm)"]
    data = lv.read_outlines(pd.DataFrame(rows, columns=heads))
    assert (data.objects, data.groups) == (("wt 1", "ko 1"), ("wt", "ko"))
    assert data.units == {"radius": "mm", "time": "h"}


IMAGEJ = {"unit": "\\u00B5m", "finterval": 6, "tunit": "hour"}
OME = {"PhysicalSizeX": 2, "PhysicalSizeY": 4, "TimeIncrement": 6, "TimeIncrementUnit": "h"}


@pytest.mark.parametrize(("kind", "stated"), [("imagej", IMAGEJ), ("ome", OME)])
def test_a_calibration_is_used_unless_the_user_gives_another(kind, stated):
    options = {kind: True, "resolution": (0.5, 0.25), "metadata": {"axes": "TYX", **stated}}
    files = {"a.tif": written(tifffile.imwrite, MOVIE[:, ::2], **options)}
    data = lv.read_outlines(files)
    assert (data.times.tolist(), data.units) == ([0, 6, 12, 18], {"radius": "µm", "time": "h"})
    np.testing.assert_allclose(data.radius, 2 * lv.read_outlines(MOVIE).radius, atol=2.5)
    assert sizes(lv.read_outlines(files, pixel_size=1)) == [*DAYS.values()]


def test_what_holds_no_series_is_refused_by_its_cause():
    deep = {"imagej": True, "metadata": {"axes": "ZYX", "spacing": 3}}
    centres = "".join(f"{t},{50 * i + t},{i * i},{90 + i}\n" for t in (1, 2) for i in range(6))
    for files, cause in [
        ({"a.tif": written(tifffile.imwrite, MOVIE, **deep)}, "depth stack"),
        ({"a.csv": f"frame,x,y,area\n{centres}"}, "table of centres"),
        ({"a.csv": "x,y,z\n0,0,0\n1,0,1\n0,1,2\n1,1,3"}, "many depths"),
    ]:
        with pytest.raises(lv.InputError, match=cause):
            lv.read_outlines(files)
    with pytest.raises(lv.InputError, match="only boxes"):
        lv.read_outlines({"a.txt": "0 0.5 0.5 0.2 0.2 0.9 1"})
