"""Memory, progress and damage."""

import json
import tracemalloc

import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st

from levycore.errors import InputError, LimitError
from levycore.outlines import read_outlines, sources
from tests.outlines.made import MOVIE, assert_series, daily, mask, written, zipped
from tests.outlines.test_annotations import brushed, coco, napari, polygons, roi, tasks
from tests.outlines.test_pictures import MOVIES


def peak(job):
    """The most megabytes that `job` holds at once."""
    job()  # so that imports do not count
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("kind", ["folder", "zip", "tif", "npy", "npz"])
def test_frames_are_read_one_at_a_time(tmp_path, kind):
    frame = np.uint8(mask(9, shape=(700, 700)))
    movie = np.broadcast_to(frame, (24, 700, 700))
    files = {f"t{t}.npy": written(np.save, frame) for t in range(len(movie))}
    if kind != "folder":
        write = {"tif": tifffile.imwrite, "npy": np.save, "npz": np.savez_compressed}.get(kind)
        files = {f"a.{kind}": written(write, movie) if write else zipped(files)}
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    assert peak(lambda: read_outlines(tmp_path)) < movie.nbytes / 1e6 / 2


def test_too_many_points_are_refused_before_they_are_made():
    circles = {"shapes": [{"shape_type": "circle", "points": [[0, 0], [1, 1]]}] * 4000}
    many = b'{"shapes":[{"points":[' + b"[1,2]," * 5_100_000 + b"[3,4]]}]}"

    def refuse():
        for data in (json.dumps(circles), many):
            with pytest.raises(LimitError, match="points is above the limit"):
                read_outlines({"a.json": data})

    assert peak(refuse) < 10


def test_large_members_and_many_zips_are_read(monkeypatch):
    monkeypatch.setattr(sources, "_IN_MEMORY", 0)
    monkeypatch.setattr(sources, "_OPEN_ZIPS", 1)
    inner = {f"{name[:-4]}.zip": zipped({"a.png": data}) for name, data in daily().items()}
    assert_series({"all.zip": zipped(inner)})
    for name in ("zstd.tif", "a.mat", "a.npz"):
        assert_series({"a.zip": zipped({name: MOVIES[name]()})}, (1, 2, 3, 4))


def test_progress_rises_to_one_even_within_a_file():
    shares = []
    read_outlines(np.tile(MOVIE, (3, 1, 1)), progress=shares.append)
    assert shares == sorted(shares)
    assert (shares[-1], np.diff(shares, prepend=0).max() < 0.1) == (1, True)


SAMPLES = {name: make() for name, make in MOVIES.items() if name in ("zstd.tif", "a.npz")} | {
    "a.gif": daily(kind="GIF")["day2.gif"],
    "a.jpg": daily(kind="JPEG")["day2.jpeg"],
    "a.roi": roi([(0, 0), (9, 0), (5, 7)]),
    "coco.json": coco(polygons, days=[2]).encode(),
    "studio.json": json.dumps(tasks(brushed)[:1]).encode(),
    "a.csv": napari([("ellipse", np.array([[0, 0], [0, 4], [2, 4], [2, 0]]))]).encode(),
    "wide.csv": b"t,0,45,90,135,180,225,270,315\n1,2,2,2,2,2,2,2,2\n2,3,3,3,3,3,3,3,3\n",
    "a.tps": b"LM=3\n0 0\n4 0\n2 3\nID=1\nSCALE=2\n",
    "a.txt": b"0,0,1,0,2,0,2,1,2,2,1,2,0,2\n",
}


@settings(max_examples=200, deadline=None, derandomize=True)
@given(
    st.sampled_from(sorted(SAMPLES)),
    st.floats(0, 1),
    st.integers(0, 9),
    st.text(',"\n -09', max_size=3),
)
def test_a_damaged_file_gives_finite_radii_or_a_message(name, share, cut, patch):
    start = int(share * len(data := SAMPLES[name]))
    try:
        found = read_outlines({name: data[:start] + patch.encode() + data[start + cut :]}, 12)
    except InputError:
        return
    assert np.isfinite(found.radius).all()
