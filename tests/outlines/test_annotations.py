"""What drawing and tracking tools save."""

import base64
import io
import json
from datetime import date, timedelta
from itertools import groupby

import numpy as np
import pandas as pd
import pytest
import shapefile
from roifile import ROI_OPTIONS, ROI_SUBTYPE, ROI_TYPE, ImagejRoi

from levycore.errors import InputError
from levycore.outlines import read_outlines
from tests.outlines.made import (
    CENTRE,
    DAYS,
    HEIGHT,
    MASKS,
    WIDTH,
    assert_series,
    curve,
    daily,
    picture,
    said,
    zipped,
)

CURVES = {day: curve(DAYS[day]) for day in (7, 2, 11, 4)}
SIDES = np.array([WIDTH, HEIGHT])
EXACT = {"tolerance": 1e-3}


def coco(segment, name="day{}.jpg", days=CURVES):
    images = [{"id": day, "file_name": name.format(day)} for day in days]
    drawn = [{"image_id": day, "category_id": 1, "segmentation": segment(day)} for day in days]
    kinds = [{"id": 1, "name": "colony"}]
    return json.dumps({"images": images, "annotations": drawn, "categories": kinds})


def polygons(day):
    return [[1, 1, 3, 1, 2, 4], CURVES[day].ravel().tolist()]


def runs(day):
    return [len(list(run)) for _, run in groupby(MASKS[day].T.ravel())]


def packed(counts):
    """COCO's string for runs."""
    text = ""
    for i, count in enumerate(counts):
        number = count - (counts[i - 2] if i > 2 else 0)
        while not -16 <= number < 16:
            number, low = divmod(number, 32)
            text += chr(80 + low)
        text += chr(48 + number % 32)
    return text


def test_coco():
    assert_series({"a.json": coco(polygons)}, **EXACT)
    for encode in (list, packed):
        text = coco(lambda day: {"size": [HEIGHT, WIDTH], "counts": encode(runs(day))})  # noqa: B023
        assert_series({"a.json": text})
    with pytest.raises(InputError, match="only boxes"):
        read_outlines({"a.json": coco(lambda day: [])})


def test_the_parts_of_a_data_set_are_one_series_and_its_pictures_are_not_read():
    name = "day{0}_jpg.rf.{0:032x}.jpg"
    files = {
        "train/_annotations.coco.json": coco(polygons, name, (2, 11)),
        "valid/_annotations.coco.json": coco(polygons, name, (4, 7)),
        "train/" + name.format(2): b"never opened",
    }
    assert_series(files, **EXACT)


def test_json_that_was_edited_by_hand():
    text = coco(polygons, "http://a/*b,]/day{}.jpg")
    first = str(CURVES[2][0, 0])
    for edited in (f"// mine\n{text}", text[:-1] + ", /* more */ }", f"```json\n{text}\n```"):
        assert "http://a/*b,]/day2" in assert_series({"a.json": edited}, **EXACT).names[0]
    for mark in ("null", "NaN", '"n/a"'):
        data = assert_series({"a.json": text.replace(first, mark, 1)}, tolerance=0.1)
        assert "point with no value" in said(data)


def via_shape(day):
    x, y = CURVES[day].T.tolist()
    return {"name": "polygon", "all_points_x": x, "all_points_y": y}


def test_via():
    def images(hold):
        point = {"shape_attributes": {"name": "point", "cx": 1, "cy": 2}}
        return {
            f"day{d}.jpg{99 * d}": {
                "filename": f"day{d}.jpg",
                "regions": hold([{"shape_attributes": via_shape(d)}, point]),
            }
            for d in CURVES
        }

    project = {"_via_settings": {}, "_via_img_metadata": images(list)}
    for document in (images(list), images(lambda regions: dict(enumerate(regions))), project):
        assert_series({"a.json": json.dumps(document)}, **EXACT)
    rows = [(f"day{d}.jpg", json.dumps(via_shape(d)), "{}") for d in CURVES]
    table = pd.DataFrame(rows, columns=["filename", "region_shape_attributes", "region_attributes"])
    assert_series({"a.csv": table.to_csv(index=False)}, **EXACT)


def tasks(value):
    sides = {"original_width": WIDTH, "original_height": HEIGHT}
    return [
        {
            "data": {"image": f"/data/upload/3/{day**7:08x}-colony%20day{day}.jpg"},
            "annotations": [
                {"result": [{"id": "a", **sides, "value": value(day)}]},
                {"result": [{"id": "b", **sides, "value": value(2)}], "was_cancelled": True},
            ],
        }
        for day in CURVES
    ]


def brushed(day):
    """Label Studio's stream of bits, with every run as a repeat of up to 2¹⁶ values."""
    values = np.repeat(MASKS[day].ravel(), 4)
    bits = f"{values.size:032b}{7:05b}" + "1111" * 4
    bits += "".join(f"100{len(list(run)) - 1:016b}{value:08b}" for value, run in groupby(values))
    return {"rle": [int(bits[i : i + 8].ljust(8, "0"), 2) for i in range(0, len(bits), 8)]}


def test_label_studio():
    full = tasks(lambda day: {"points": (100 * CURVES[day] / SIDES).tolist()})
    assert_series({"project-3-at-2024-03-14-10-22-5be1c07a.json": json.dumps(full)}, **EXACT)
    short = [
        task["data"]
        | {"annotation_id": 1, "label": [(r := task["annotations"][0]["result"][0]) | r["value"]]}
        for task in full
    ]
    assert_series({"a.json": json.dumps(short)}, **EXACT)
    assert_series({"a.json": json.dumps(tasks(brushed))})


def test_turned_ellipses_lean_the_way_that_they_were_drawn():
    via = {"name": "ellipse", "cx": 70, "cy": 45, "rx": 26, "ry": 9, "theta": np.pi / 4}
    studio = {"x": 7000 / 130, "y": 50, "radiusX": 20, "radiusY": 10, "rotation": 45}
    box = np.array([[-35, -17], [17, 35], [35, 17], [-17, -35]]) / np.sqrt(2) + CENTRE
    for name, text in [
        ("a.json", json.dumps([{"filename": "a", "regions": [{"shape_attributes": via}]}])),
        ("b.json", json.dumps(tasks(lambda day: studio)[:1])),
        ("c.csv", napari([("ellipse", box[:, ::-1])])),
    ]:
        found = read_outlines({name: text}, 8, centre=CENTRE).radius[0]
        assert found[1::2] == pytest.approx([26, 9, 26, 9], abs=1e-3)


def napari(shapes):
    axes = ",".join(f"axis-{i}" for i in range(shapes[0][1].shape[1]))
    return f"index,shape-type,vertex-index,{axes}\n" + "".join(
        f"{index},{kind},{i},{','.join(map(str, vertex))}\n"
        for index, (kind, vertices) in enumerate(shapes)
        for i, vertex in enumerate(vertices)
    )


def test_napari_has_rows_before_columns():
    shapes = [("polygon", np.c_[[[day, 0]] * 120, c[:, ::-1]]) for day, c in CURVES.items()]
    shapes.append(("line", np.array([[2, 0, 1, 1], [2, 0, 9, 9]])))
    assert assert_series({"a.csv": napari(shapes)}, **EXACT).y_down
    flat = {f"day{d}.csv": napari([("polygon", c[:, ::-1])]) for d, c in CURVES.items()}
    assert_series(flat, **EXACT)


def test_labelmes_painted_masks():
    def text(day):
        png = base64.b64encode(picture(MASKS[day][5:, 20:] > 0)).decode()
        shape = {"shape_type": "mask", "points": [[20, 5], [129, 89]], "mask": png}
        return json.dumps({"shapes": [shape]})

    assert_series({f"day{day}.json": text(day) for day in DAYS})


def test_cellposes_text_is_read_in_place_of_its_pictures():
    lines = {d: ",".join(map(str, np.rint(c).astype(int).ravel())) for d, c in CURVES.items()}
    files = {f"day{day}_cp_outlines.txt": f"\n{line}\n" for day, line in lines.items()}
    assert_series(files | {"day2_cp_masks.png": picture(MASKS[2]), "day5_cp_outlines.txt": ""})


def test_yolo_needs_the_size_of_its_pictures():
    files = {
        f"labels/{'train' if day < 5 else 'val'}/day{day}.txt": "0 "
        + " ".join(f"{share:.7g}" for share in (points / SIDES).ravel())
        + " 0.93" * (day == 4)
        for day, points in CURVES.items()
    }
    with pytest.raises(InputError, match="give the picture day2"):
        read_outlines(files)
    images = {f"images/{name}": data for name, data in daily(kind="JPEG").items()}
    assert_series(files | images | {"classes.txt": "colony\n"}, **EXACT)
    with pytest.raises(InputError, match="boxes"):
        read_outlines({"a.txt": "0 0.5 0.5 0.2 0.3\n"})


def block(key, points):
    return f"{key}={len(points)}\n" + "".join(f"{x:.5f} {y:.5f}\n" for x, y in points)


TPS = {
    "outline": lambda c: block("LM", c[:2]) + "OUTLINES=1\n" + block("POINTS", c),
    "halves": lambda c: "LM=0\nCURVES=2\n" + block("POINTS", c[:60]) + block("POINTS", c[60:]),
    "landmarks": lambda c: block("lm", c).replace(".", ","),
    "scaled": lambda c: block("LM", 4 * c) + "SCALE=0.25\n",
}


@pytest.mark.parametrize("kind", TPS)
def test_tps(kind):
    text = "".join(
        f"{TPS[kind](points)}IMAGE=C:\\scans\\day{day}.jpg\nID={i}\n"
        for i, (day, points) in enumerate(CURVES.items())
    )
    assert not assert_series({"a.TPS": text}, **EXACT).y_down


def test_trackmate_keeps_the_tracks_that_passed_its_filters():
    def spot(number, day, at):
        contour = " ".join(map(str, (CURVES[day] - CENTRE).ravel()))
        place = f'POSITION_X="{at[0]}" POSITION_Y="{at[1]}" POSITION_T="{day}"'
        return f'<Spot ID="{number}" {place}>{contour}</Spot>'

    def track(number, *spots):
        edges = (f'<Edge SPOT_SOURCE_ID="{spots[0]}" SPOT_TARGET_ID="{s}"/>' for s in spots[1:])
        return f'<Track TRACK_ID="{number}">{"".join(edges)}</Track>'

    spots = "".join(spot(day, day, CENTRE) + spot(day + 20, day, (300, 0)) for day in DAYS)
    tracks = track(0, *DAYS) + track(1, 22, 24, 27, 31) + '<TrackID TRACK_ID="0"/>'
    text = f"<TrackMate><Model>{spots}{tracks}</Model></TrackMate>"
    assert len(assert_series({"a.xml": text}, **EXACT).left_out) == 4


def test_cvat():
    def polygon(day, more=""):
        points = ";".join(f"{x},{y}" for x, y in CURVES[day])
        return f'<polygon label="colony" frame="{day}" points="{points}" {more}/>'

    images = "".join(f'<image name="day{day}.jpg">{polygon(day)}<box/></image>' for day in CURVES)
    gone = polygon(2, 'outside="1"').replace('frame="2"', 'frame="12"')
    track = f'<track id="0" label="colony">{"".join(map(polygon, CURVES))}{gone}</track>'
    for body in (images, track):
        assert_series({"annotations.xml": f"<annotations>{body}</annotations>"}, **EXACT)


def features(properties, place=lambda points: points):
    return json.dumps(
        [
            {
                "properties": properties(day),
                "geometry": {"type": "Polygon", "coordinates": [place(c).tolist()]},
            }
            for day, c in CURVES.items()
        ]
    )


def dated(day):
    return date(2024, 2, 25) + timedelta(day)


@pytest.mark.parametrize(
    "properties",
    [
        lambda day: {"date": str(dated(day)), "created_date": "2025-01-01"},
        lambda day: {"Survey_Date": f"{dated(day):%Y/%m/%d}", "year": 2024},
        lambda day: {"timestamp": f"{dated(day)}T09:00:00Z"},
        lambda day: {"acquired": str(dated(day))},
        lambda day: {"time": f"{dated(day):%d.%m.%Y}"},
        lambda day: {"day": str(day - 1)},
    ],
)
def test_times_among_geojsons_properties(properties):
    assert_series({"a.geojson": features(properties)}, (1, 3, 6, 10), **EXACT)


def test_degrees_become_metres():
    # At 60° north a degree is 55,800 m to the east and 111,412 m to the north.
    text = features(lambda day: {"day": day}, lambda c: (c - CENTRE) / (55_800, 111_412) + (10, 60))
    data = read_outlines({"a.geojson": text}, 60, centre="each")
    assert data.radius[-1] == pytest.approx(
        read_outlines(curve(29), 60, centre="each").radius[0], abs=0.001
    )


def test_a_shapefile_takes_its_dates_from_its_table():
    parts = {kind: io.BytesIO() for kind in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts) as writer:
        writer.field("DATE", "D")
        for day, points in CURVES.items():
            writer.poly([points[::-1].tolist(), curve(3).tolist()])
            writer.record(dated(day))
    files = {f"rings.{kind}": part.getvalue() for kind, part in parts.items()}
    assert not assert_series({"a.zip": zipped(files)}, (1, 3, 6, 10), **EXACT).left_out
    assert "without its .dbf" in said(assert_series({"a.shp": files["rings.shp"]}, (1, 2, 3, 4)))


def roi(points, name="", **fields):
    made = ImagejRoi.frompoints(np.asarray(points, np.float32), name=name)
    vars(made).update({"roitype": ROI_TYPE.POLYGON} | fields)
    return made.tobytes()


def test_strays_among_rois():
    box = {"roitype": ROI_TYPE.RECT, "left": 2, "top": 2, "right": 40, "bottom": 20}
    strays = {
        "caption.roi": ImagejRoi(**box, subtype=ROI_SUBTYPE.TEXT, text="day 2").tobytes(),
        "line.roi": roi([(0, 0), (20, 9), (40, 2), (70, 9)], roitype=ROI_TYPE.FREELINE),
        "box.roi": ImagejRoi(**box).tobytes(),
    }
    named = {f"{i}.roi": roi(c, f"day {day}") for i, (day, c) in enumerate(CURVES.items())}
    named["0.roi"] = roi(CURVES[7], "day 7", roitype=ROI_TYPE.FREELINE)  # drawn all the way round
    assert {item.name for item in assert_series(named | strays, **EXACT).left_out} == set(strays)
    bare = {f"{'abcd'[i]}.roi": roi(c) for i, c in enumerate(CURVES.values())}
    assert_series(bare | strays, (1, 2, 3, 4), **EXACT)


@pytest.mark.parametrize(
    "place",
    [
        lambda day: {"position": day},
        lambda day: {"z_position": 3, "t_position": day},
        lambda day: {"z_position": day, "t_position": 1, "c_position": 2},
        lambda day: {"z_position": day},
    ],
)
def test_an_rois_place_in_its_stack_is_its_time(place):
    files = {f"{i}.roi": roi(c, "a", **place(day)) for i, (day, c) in enumerate(CURVES.items())}
    assert_series(files, **EXACT)


def test_slices_are_depths_where_the_names_have_times():
    files = {f"day{day}.roi": roi(c, z_position=20 - day) for day, c in CURVES.items()}
    assert_series(files, **EXACT)


def test_a_spline_through_a_squares_corners():
    # By symmetry the periodic cubic has x″ = ∓3 at the knots, so it bulges by 3/8 between them.
    corners = [(0, 0), (20, 0), (20, 20), (0, 20)]
    data = read_outlines(
        {"a.roi": roi(corners, options=ROI_OPTIONS.SPLINE_FIT | ROI_OPTIONS.SUB_PIXEL_RESOLUTION)},
        8,
    )
    assert data.radius[0] == pytest.approx([13.75, 10 * np.sqrt(2)] * 4)


def test_a_rounded_rectangle():
    made = ImagejRoi(roitype=ROI_TYPE.RECT, right=40, bottom=40, rounded_rect_arc_size=20)
    found = read_outlines({"a.roi": made.tobytes()}, 8).radius[0]
    assert found == pytest.approx([20, 10 + 10 * np.sqrt(2)] * 4, abs=0.01)
