"""Masks, ROIs, GeoJSON, and the folders and zips that hold them."""

import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from PIL import Image
from roifile import ROI_TYPE, ImagejRoi
from scipy import ndimage

from levycore.errors import InputError, LimitError
from levycore.outlines import LIMITS, SUFFIXES, limits, read_outlines


def disc(radius, x=40, y=30):
    rows, columns = np.ogrid[:64, :96]
    return np.hypot(columns - x, rows - y) <= radius


def written(write, *args, **options):
    write(stream := io.BytesIO(), *args, **options)
    return stream.getvalue()


def picture(pixels, kind="PNG", mode=None, **options):
    image = Image.fromarray(pixels)
    return written((image.convert(mode) if mode else image).save, kind, **options)


def zipped(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return stream.getvalue()


def mean_radius(files, **options):
    return read_outlines(files, **options).radius.mean(axis=-1)


WHITE = np.uint8(255) * disc(20)
MASKS = {
    "bits.png": lambda: picture(disc(20)),
    "inverted.png": lambda: picture(255 - WHITE),
    "palette.PNG": lambda: picture(WHITE, mode="P"),
    "red.png": lambda: picture(np.dstack([WHITE, 0 * WHITE, 0 * WHITE]), mode="RGBA"),
    "alpha.png": lambda: picture(np.dstack([0 * WHITE] * 3 + [WHITE])),
    "deep.png": lambda: picture(np.uint16(7) * disc(20)),
    "soft.png": lambda: picture(ndimage.gaussian_filter(WHITE, 1)),
    "lzw.tif": lambda: picture(WHITE, "TIFF", compression="tiff_lzw"),
    "fax.tif": lambda: picture(disc(20), "TIFF", compression="group4"),
    "colour.tiff": lambda: picture(WHITE, "TIFF", mode="RGB"),
    "nan.npy": lambda: written(np.save, np.where(disc(20), 1.0, np.nan)[None]),
    "holed.npy": lambda: written(np.save, disc(20) & ~disc(5, 45) | disc(3, 80)),
}


@pytest.mark.parametrize("name", MASKS)
def test_a_mask_however_saved_gives_its_disc(name):
    data = read_outlines({name: MASKS[name]()})
    assert data.centres[0] == pytest.approx([40, 30])
    assert data.radius == pytest.approx(20, abs=0.75)


@pytest.mark.parametrize("count", [2, 3, 5])
def test_stacks_are_series(count):
    radii = [20, 10, 15, 25, 28][:count]
    stack = np.array([disc(radius) for radius in radii], dtype=np.uint8)
    frames = [Image.fromarray(frame) for frame in stack]
    for name, data in [
        ("a.npy", written(np.save, stack)),
        ("a.tif", written(tifffile.imwrite, stack, photometric="minisblack")),
        ("b.tif", written(tifffile.imwrite, stack, imagej=True, metadata={"axes": "TYX"})),
        (
            "c.tif",
            written(
                frames[0].save,
                "TIFF",
                save_all=True,
                append_images=frames[1:],
                compression="tiff_lzw",
            ),
        ),
    ]:
        assert mean_radius({name: data}) == pytest.approx(radii, abs=0.2)


def test_a_label_image_holds_objects_or_rings():
    apart = np.uint8(disc(10, 20) + 2 * disc(15, 70))
    assert mean_radius({"a.png": picture(apart)}) == pytest.approx(np.c_[[10, 15]], abs=0.2)
    rings = np.uint8(disc(10)) + disc(20)
    assert mean_radius({"a.png": picture(rings)}) == pytest.approx([10, 20], abs=0.2)


def test_what_a_mask_loses_is_said():
    notes = " ".join(read_outlines({"a.png": picture(disc(20, 5) | disc(3, 80))}).notes)
    assert "largest component" in notes
    assert "touches the edge" in notes


def test_a_photograph_is_refused_alone_and_passed_over_beside_outlines(xy):
    photo = {"a.png": picture(np.random.default_rng(0).integers(0, 255, (64, 64), np.uint8))}
    with pytest.raises(InputError, match="photograph"):
        read_outlines(photo)
    assert (
        "Passed over, holding no outlines: a.png." in read_outlines(photo | {"a.txt": xy(3)}).notes
    )


def test_rois_take_their_times_from_the_stack(circle):
    rois = {
        f"000{t}-0050-005{t}.roi": ImagejRoi.frompoints(circle(10 * t, (50, 50)), t=t + 2).tobytes()
        for t in (1, 2)
    }
    point = ImagejRoi.frompoints([[1, 2]])
    point.roitype = ROI_TYPE.POINT
    data = read_outlines({"RoiSet.zip": zipped(rois | {"mark.roi": point.tobytes()})})
    assert data.times.tolist() == [4, 5]
    assert data.radius.mean(axis=1) == pytest.approx([10, 20], rel=1e-3)


def test_an_oval_roi_is_an_ellipse():
    oval = ImagejRoi(roitype=ROI_TYPE.OVAL, left=10, right=50, top=0, bottom=20)
    assert read_outlines({"a.roi": oval.tobytes()}, 4).radius[0] == pytest.approx([20, 10] * 2)


def test_geojson_polygons_with_qupaths_time_planes(circle):
    parts = [[circle(1, (30, 0)).tolist()], [circle(8).tolist(), circle(2).tolist()]]
    geometries = [
        {"type": "MultiPolygon", "coordinates": parts, "plane": {"c": -1, "z": 0, "t": 3}},
        {"type": "Polygon", "coordinates": [circle(5).tolist()]},
        {"type": "Point", "coordinates": [1, 2]},
    ]
    features = [{"type": "Feature", "geometry": geometry} for geometry in geometries]
    data = read_outlines({"a.geojson": json.dumps(features).encode("utf-16")})
    assert data.times.tolist() == [0, 3]
    assert data.radius.mean(axis=1) == pytest.approx([5, 8], rel=1e-3)


def test_a_folder_a_list_a_zip_and_uploads_agree(tmp_path, xy):
    files = {"t1.txt": xy(3), "t2.txt": xy(4)}
    litter = {"._t1.txt": "\0", "README.txt": "Hello", "notes.pdf": "%PDF"}
    for name, text in (files | litter).items():
        (tmp_path / name).write_text(text)
    packed = {"all.zip": zipped({"inner.zip": zipped(files | litter), "__MACOSX/t3.txt": "\0"})}
    for source in (tmp_path, str(tmp_path), [tmp_path / name for name in files], packed):
        np.testing.assert_array_equal(read_outlines(source).radius, read_outlines(files).radius)


def test_one_bad_table_in_a_series_is_not_passed_over(xy):
    with pytest.raises(InputError, match=r"^t2\.txt: has no table"):
        read_outlines({"t1.txt": xy(3), "t2.txt": "oops"})


@pytest.mark.parametrize("suffix", [*SUFFIXES, ".jpg"])
def test_rubbish_is_refused_by_name(suffix):
    with pytest.raises(InputError) as caught:
        read_outlines({f"a{suffix}": bytes(range(256))})
    assert caught.value.key == f"a{suffix}"


def test_other_things_that_hold_no_outline(tmp_path):
    for source, message in [
        (tmp_path / "absent.csv", "no such file"),
        (tmp_path, "no outlines"),
        (3, "must be a path"),
        ({"a.png": picture(0 * WHITE)}, "blank: a.png"),
        ({"a.npy": written(np.save, np.array([[None] * 3] * 3))}, "not numbers"),
        ({"a.json": "[" * 100_000}, "cannot be read as JSON"),
        ({"a.json": '{"shapes": [{"points": [[1, "b"]]}]}'}, "not a list of"),
    ]:
        with pytest.raises(InputError, match=message):
            read_outlines(source)


@pytest.mark.parametrize("limit", vars(LIMITS))
def test_every_limit_is_enforced(monkeypatch, xy, limit):
    files = {"a.zip": zipped({"t1.txt": xy(3, (40, 30)), "t2.png": picture(WHITE)})}
    monkeypatch.setattr(limits, "LIMITS", replace(LIMITS, **{limit: 1}))
    with pytest.raises(LimitError, match=r"above the limit of 1$"):
        read_outlines(files)


def test_a_huge_image_is_refused_from_its_header():
    header = {"descr": "|u1", "fortran_order": False, "shape": (10**6, 10**6)}
    with pytest.raises(LimitError, match="pixels in a frame"):
        read_outlines({"a.npy": written(np.lib.format.write_array_header_1_0, header)})
