"""What a format states is used as it stands, the right way round."""

import base64
import io
import json
from itertools import groupby

import h5py
import numpy as np
import pytest
import shapefile
import tifffile
from roifile import ImagejRoi
from scipy.io import savemat

import levycore as lv
from tests.outlines.made import (
    CENTRE,
    DAYS,
    HEIGHT,
    MASKS,
    MOVIE,
    WIDTH,
    assert_series,
    curve,
    mask,
    picture,
    sizes,
    written,
    zipped,
)

CURVES = {day: curve(size) for day, size in DAYS.items()}


def test_cvat_gives_its_keyframes_and_masks():
    def shape(frame, keyframe, pixels):
        runs = ",".join(str(len([*run])) for _, run in groupby(pixels[5:, 9:].ravel()))
        box = f'left="9" top="5" width="{WIDTH - 9}" height="{HEIGHT - 5}"'
        return f'<mask frame="{frame}" keyframe="{keyframe}" rle="{runs}" {box}/>'

    shapes = "".join(shape(day, 1, m) + shape(day + 1, 0, m) for day, m in MASKS.items())
    assert_series({"a.xml": f'<annotations><track id="0" label="a">{shapes}</track></annotations>'})


@pytest.mark.parametrize("kind", ["vector", "bitmask"])
def test_label_studios_vectors_and_bitmasks(kind):
    def task(day):
        points = CURVES[day] / (WIDTH, HEIGHT) * 100
        value = {"closed": True, "vertices": [{"x": x, "y": y} for x, y in points]}
        if kind == "bitmask":
            png = picture(np.dstack([0 * MASKS[day]] * 3 + [MASKS[day]]))
            value = {"imageDataURL": f"data:image/png;base64,{base64.b64encode(png).decode()}"}
        result = {"original_width": WIDTH, "original_height": HEIGHT, "value": value}
        image = f"gs://lab/202401{day:02}-a.png"
        return {"data": {"image": image}, "annotations": [{"result": [result]}]}

    assert_series({"a.json": json.dumps([*map(task, DAYS)])}, (1, 3, 6, 10))


def test_yolos_tracks_are_believed_though_they_change_places():
    files = {}
    for day, places in [(1, (30, 100)), (2, (100, 30))]:
        shares = [curve(s, (x, 45)) / (WIDTH, HEIGHT) for s, x in zip((9, 12), places, strict=True)]
        lines = [f"0 {' '.join(map(str, p.ravel()))} 0.9 {i}" for i, p in enumerate(shares, 1)]
        files |= {f"day{day}.txt": "\n".join(lines), f"day{day}.png": picture(MASKS[2])}
    assert sizes(lv.read_outlines(files, centre="each")) == [[9, 9], [12, 12]]


def test_hdf5_and_matlabs_structs_and_cells():
    with h5py.File(stream := io.BytesIO(), "w") as held:
        held["exported_data"] = MOVIE[..., None]
    assert_series({"a.h5": stream.getvalue()}, (1, 2, 3, 4))
    structs = np.array([(m, d) for d, m in MASKS.items()], [("mask", object), ("day", object)])
    assert_series({"a.mat": written(savemat, {"s": structs})})
    cells = np.fromiter((points[:, ::-1] for points in CURVES.values()), object)
    assert_series({"a.mat": written(savemat, {"B": cells, "days": [*DAYS]})})


def test_napari_may_have_its_time_last():
    rows = [f"{d},polygon,0,{y},{x},{d}" for d, points in CURVES.items() for x, y in points]
    head = "index,shape-type,vertex-index,axis-0,axis-1,axis-2"
    assert_series({"a.csv": "\n".join([head, *rows])})


def test_two_tps_curves_may_start_from_one_end():
    def specimen(day):
        halves = CURVES[day][:61], CURVES[day][:60:-1]
        blocks = (f"POINTS={len(h)}\n" + "".join(f"{x} {y}\n" for x, y in h) for h in halves)
        return f"LM=0\nCURVES=2\n{''.join(blocks)}IMAGE=day{day}.jpg\n"

    assert_series({"a.tps": "".join(map(specimen, DAYS))})


def test_objects_that_cannot_be_followed_are_refused():
    places = [(15, 15), (115, 75)], [(65, 20), (20, 70)], [(110, 15), CENTRE]
    frames = [mask(7, one) | mask(8, other) for one, other in places]
    with pytest.raises(lv.InputError, match="moved too far"):
        lv.read_outlines(frames)


def test_cvat_leaves_the_last_lone_shapes_of_a_video_unclosed():
    def track(day):
        points = ";".join(f"{x},{y}" for x, y in CURVES[day])
        frames = [(day, 0), (day + 1, 1)][: 1 + (day < 11)]
        held = (f'<polygon frame="{n}" outside="{out}" points="{points}"/>' for n, out in frames)
        return f'<track id="{day}" label="cell">{"".join(held)}</track>'

    assert_series({"a.xml": f"<annotations>{''.join(map(track, DAYS))}</annotations>"})


@pytest.mark.parametrize("axes", ["txyc", "cxyzt", "yxt"])
def test_ilastiks_axes_may_be_in_any_order(axes):
    held = [axis for axis in "tzyxc" if axis in axes]
    movie = np.expand_dims(MOVIE, [held.index(axis) for axis in "zc" if axis in held])
    with h5py.File(stream := io.BytesIO(), "w") as file:
        file["exported_data"] = movie.transpose([*map(held.index, axes)])
        file["exported_data"].attrs["axistags"] = json.dumps({"axes": [{"key": a} for a in axes]})
    assert_series({"a.h5": stream.getvalue()}, (1, 2, 3, 4))


def test_the_spacing_that_set_scale_writes_yields_to_a_frame_interval():
    def stack(spacing):
        stated = {"axes": "ZYX", "unit": "um", "spacing": spacing, "finterval": 5, "tunit": "min"}
        options = {"imagej": True, "resolution": (1 / 0.65, 1 / 0.65), "metadata": stated}
        return {"a.tif": written(tifffile.imwrite, MOVIE, **options)}

    data = lv.read_outlines(stack(0.65))
    assert (data.times.tolist(), data.units) == ([0, 5, 10, 15], {"radius": "µm", "time": "min"})
    with pytest.raises(ValueError, match="depth stack"):
        lv.read_outlines(stack(2))


def polygons(rings, planes=({},) * 4, **head):
    shapes = (
        {"type": "Polygon", "coordinates": [ring.tolist()], "plane": plane}
        for ring, plane in zip(rings, planes, strict=True)
    )
    features = [{"type": "Feature", "geometry": shape} for shape in shapes]
    return {"a.geojson": json.dumps({"type": "FeatureCollection", "features": features, **head})}


def test_qupaths_depths_are_no_times():
    with pytest.raises(ValueError, match="depth stack"):
        lv.read_outlines(polygons(CURVES.values(), [{"z": z} for z in range(4)]))
    drifting = polygons(CURVES.values(), [{"z": day % 3, "t": day} for day in DAYS])
    assert assert_series(drifting).y_down


@pytest.mark.parametrize(
    ("code", "origin", "per_metre"),
    [
        (4326, (10, 60), (1 / 55_800, 1 / 111_412)),  # the lengths of a degree at 60° N
        (3857, (1e6, 8_399_738), (111_319.5 / 55_800, 2 * 111_319.5 / 111_412)),
        (32632, (5e5, 6e6), (1, 1)),
    ],
)
def test_a_map_has_north_up_and_lengths_on_the_ground(code, origin, per_metre):
    system = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}
    data = lv.read_outlines(polygons([origin + c * per_metre for c in CURVES.values()], crs=system))
    np.testing.assert_allclose(
        data.radius, lv.read_outlines(polygons(CURVES.values())).radius, rtol=1e-3
    )
    assert not data.y_down


def test_a_shapefile_has_the_unit_of_its_projection():
    with shapefile.Writer(shp=(shp := io.BytesIO()), shx=io.BytesIO(), dbf=io.BytesIO()) as writer:
        writer.field("id", "N")
        writer.poly([CURVES[2][::-1].tolist()])
        writer.record(1)
    system = 'PROJCS["UTM",GEOGCS["WGS",UNIT["Degree",0.01745]],UNIT["Meter",1.0]]'
    data = lv.read_outlines({"a.shp": shp.getvalue(), "a.prj": system})
    assert (data.units["radius"], sizes(data)) == ("m", [14])


def test_ellipses_turn_from_x_towards_y():
    via = {"name": "ellipse", "cx": 70, "cy": 45, "rx": 26, "ry": 9, "theta": np.pi / 6}
    value = {"x": 50, "y": 50, "radiusX": 20, "radiusY": 10, "rotation": 30}
    result = {"original_width": 130, "original_height": 90, "value": value}
    cvat = '<image name="a.png"><ellipse cx="70" cy="45" rx="26" ry="9" rotation="30"/></image>'
    for files in [
        {"a.json": json.dumps([{"filename": "a.png", "regions": [{"shape_attributes": via}]}])},
        {"a.json": json.dumps([{"data": {}, "annotations": [{"result": [result]}]}])},
        {"a.xml": f"<annotations>{cvat}</annotations>"},
    ]:
        data = lv.read_outlines(files, 24)
        turned = data.angles - np.pi / 6
        expected = 1 / np.hypot(np.cos(turned) / 26, np.sin(turned) / 9)
        np.testing.assert_allclose(data.radius[0], expected, rtol=1e-3)


def test_the_slice_of_an_roi_is_its_time_only_where_there_is_one_frame():
    def rois(places):
        drawn = zip("abcd", CURVES.values(), places, strict=True)
        held = {f"{n}.roi": ImagejRoi.frompoints(c, name=n, t=t, z=z) for n, c, (t, z) in drawn}
        return {"RoiSet.zip": zipped({name: roi.tobytes() for name, roi in held.items()})}

    assert_series(rois([(t, 6) for t in range(4)]), (1, 2, 3, 4))
    assert_series(rois([(0, z) for z in range(4)]), (1, 2, 3, 4))
    with pytest.raises(ValueError, match="depth stack"):
        lv.read_outlines(rois([(0, 0), (0, 1), (1, 0), (1, 1)]))


def test_planes_that_ome_declares_along_z_are_depths():
    stack = {"a.ome.tif": written(tifffile.imwrite, MOVIE, ome=True, metadata={"axes": "ZYX"})}
    with pytest.raises(ValueError, match="depth stack"):
        lv.read_outlines(stack)
    assert lv.read_outlines(stack, times=list(DAYS)).times.tolist() == list(DAYS)


def test_pixel_sizes_in_two_units_are_converted():
    def still(day, per_unit, unit):
        options = {"imagej": True, "resolution": (per_unit, per_unit), "metadata": {"unit": unit}}
        return written(tifffile.imwrite, MOVIE[day], **options)

    files = {"d1.tif": still(0, 2, "um"), "d2.tif": still(1, 2, "um")}
    same, other = (files | {"d3.tif": still(2, *size)} for size in [(2, "um"), (2000, "mm")])
    data = lv.read_outlines(other)
    assert data.units["radius"] == "µm"
    np.testing.assert_allclose(data.radius, lv.read_outlines(same).radius)
    with pytest.raises(ValueError, match="mix the units"):
        lv.read_outlines({"d0.tif": still(0, 200, "um"), "d1.png": picture(MOVIE[1])})


@pytest.mark.parametrize(
    ("heading", "count"), [("track", 3), ("particle", 4), ("id", 4), ("id", 25), ("q", 25)]
)
def test_tracked_centres_are_not_joined_into_outlines(heading, count):
    places = np.random.default_rng(count).uniform(0, 100, (count, 2))
    rows = [f"{i},{t},{x + t},{y}" for t in range(5) for i, (x, y) in enumerate(places)]
    with pytest.raises(ValueError, match="table of centres"):
        lv.read_outlines({"a.csv": "\n".join([f"{heading},frame,x,y", *rows])})


def test_cells_that_follow_one_another_in_a_movie_are_two():
    movie = np.array(
        [label * (frame > 0) for label, frame in zip((1, 1, 2, 2), MOVIE, strict=True)]
    )
    assert lv.read_outlines(movie).radius.ndim == 2
    movie = np.pad(movie, [(0, 0), (0, 0), (0, WIDTH)])
    movie[2:] = np.roll(movie[2:], WIDTH, axis=2)
    assert lv.read_outlines(movie).objects == ("value 1", "value 2")


def test_boxes_and_centroids_are_no_outlines():
    box = {"label": "a", "shape_type": "rectangle", "points": [[1, 1], [9, 9]]}
    region = {"shape_attributes": {"name": "rect", "x": 1, "y": 1, "width": 8, "height": 8}}
    for contents in ({"shapes": [box]}, {"a.png": {"filename": "a.png", "regions": [region]}}):
        with pytest.raises(ValueError, match="only boxes"):
            lv.read_outlines({"a.json": json.dumps(contents)})
    with pytest.raises(ValueError, match="table of centres"):
        lv.read_outlines({"a.csv": "centroid_x,centroid_y\n1,1\n9,1\n9,9\n1,9"})
