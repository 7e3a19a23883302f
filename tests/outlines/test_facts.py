"""What a format states is used as it stands, the right way round."""

import base64
import io
import json
from itertools import groupby

import h5py
import numpy as np
import pytest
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
