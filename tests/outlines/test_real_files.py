"""Other people's files, which are kept beside the checkout and not in it."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

from levycore.outlines import read_outlines

FOLDER = Path(__file__).parents[3] / "shared" / "outlines"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="no ../shared/outlines to read")


@pytest.mark.parametrize(
    "name", ["organoid-48-tiff.zip", "organoid-33-npy.zip", "pine-rings-labelme.json"]
)
def test_series_come_out_as_expected(name):
    expected = json.loads((FOLDER / "expected.json").read_text())[name]
    assert read_outlines(FOLDER / name).centring == ("first" if "pine" in name else "each")
    data = read_outlines(FOLDER / name, centre="first")
    assert data.times.tolist() == expected["times"]
    assert data.centres[0] == pytest.approx(expected["centre"], abs=1e-3)
    assert data.radius.mean(axis=1) == pytest.approx(expected["mean_radius"], rel=1e-4)


def test_two_organoids_in_one_folder_are_two_objects(tmp_path):
    for name in ("organoid-48-tiff.zip", "organoid-33-npy.zip"):
        with zipfile.ZipFile(FOLDER / name) as archive:
            archive.extractall(tmp_path)
    data = read_outlines(tmp_path)
    assert data.radius.shape == (2, 10, 360)
    assert data.radius[:, 0].mean(axis=1) == pytest.approx([117.665, 119.2859], rel=1e-4)


@pytest.mark.parametrize(
    ("name", "count"), [("spheroids-imagej-rois.zip", 4), ("qupath.geojson", 6)]
)
def test_separate_objects_are_no_series(name, count):
    data = read_outlines(FOLDER / name)
    assert data.radius.shape == (count, 1, 360)
    assert any("separate objects" in note for note in data.notes)


def test_the_leaf_is_read_and_said_not_to_be_star_shaped():
    data = read_outlines(FOLDER / "leaf-fiji-xy.txt")
    assert np.all(data.radius > 0)
    assert data.star_defect[0] > 0.01
    assert "crosses" in " ".join(data.notes)
