"""Masks, ROIs, GeoJSON, and the folders and zips that hold them."""

import json
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageDraw
from roifile import ROI_TYPE, ImagejRoi
from scipy import ndimage

from levycore.errors import InputError, LimitError
from levycore.outlines import SUFFIXES, limits, read_outlines
from levycore.outlines.limits import LIMITS
from tests.outlines.made import picture, written, zipped


def disc(radius, x=40, y=30):
    rows, columns = np.ogrid[:64, :96]
    return np.hypot(columns - x, rows - y) <= radius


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
    assert "QuPath's time planes" in " ".join(data.notes)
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


@pytest.mark.parametrize("suffix", [*SUFFIXES, ".pdf"])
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
    files = {"a.zip": zipped({"t1.txt": xy(3, (40, 30)), "t2.npy": written(np.save, WHITE)})}
    monkeypatch.setattr(limits, "LIMITS", replace(LIMITS, **{limit: 1}))
    with pytest.raises(LimitError, match=r"above the limit of 1$"):
        read_outlines(files)


def test_a_huge_image_is_refused_from_its_header():
    header = {"descr": "|u1", "fortran_order": False, "shape": (10**6, 10**6)}
    with pytest.raises(LimitError, match="pixels in a frame"):
        read_outlines({"a.npy": written(np.lib.format.write_array_header_1_0, header)})


RADII = [10, 14, 18, 22, 26]
STACK = np.array([disc(radius) for radius in RADII], dtype=np.uint8)


def imagej(axes):
    return written(tifffile.imwrite, STACK, imagej=True, metadata={"axes": axes})


@pytest.mark.parametrize(
    "options",
    [{"imagej": True, "metadata": {"axes": "TYX"}}, {}, {"metadata": None, "compression": "zlib"}],
    ids=str,
)
@pytest.mark.parametrize("share", [0.1, 0.3, 0.5, 0.7, 0.9])
def test_a_cut_stack_is_refused(options, share):
    data = written(tifffile.imwrite, STACK, **options)
    with pytest.raises(InputError, match=r"cut short|cannot be read"):
        read_outlines({"a.tif": data[: int(share * len(data))]})


def test_a_stack_with_one_directory_reads_unless_it_is_cut():
    data = written(tifffile.imwrite, STACK, imagej=True, truncate=True, metadata={"axes": "TYX"})
    assert mean_radius({"a.tif": data}) == pytest.approx(RADII, abs=0.2)
    with pytest.raises(InputError, match="cut short"):
        read_outlines({"a.tif": data[:-1000]})


def test_slices_are_times_with_a_note_unless_the_names_have_times():
    data = read_outlines({"a.tif": imagej("ZYX")})
    assert data.times.tolist() == [1, 2, 3, 4, 5]
    assert "declares 5 slices (axes ZYX)" in " ".join(data.notes)
    with pytest.raises(InputError, match="slices are depths"):
        read_outlines({"day1.tif": imagej("ZYX"), "day2.tif": imagej("ZYX")})


def test_channels_are_times_only_if_times_are_given():
    with pytest.raises(InputError, match="declares 5 channels"):
        read_outlines({"a.tif": imagej("CYX")})
    assert mean_radius({"a.tif": imagej("CYX")}, times=range(5)) == pytest.approx(RADII, abs=0.2)


def test_a_drawn_outline_is_filled():
    image = Image.new("L", (200, 200))
    ImageDraw.Draw(image).ellipse((70, 70, 130, 130), outline=255)
    assert read_outlines({"a.png": written(image.save, "PNG")}).radius == pytest.approx(30.5, abs=1)


@pytest.mark.parametrize("axis", [0, -1])
@pytest.mark.parametrize("repeats", [1, 21])
def test_an_arrays_frames_may_come_first_or_last(axis, repeats):
    array = np.moveaxis(np.tile(STACK, (repeats, 1, 1)), 0, axis)
    found = mean_radius({"a.npy": written(np.save, array)})
    assert found == pytest.approx(RADII * repeats, abs=0.2)


@pytest.mark.parametrize("shape", [(2, 90), (4, 90), (40, 90), (3, 4, 90)])
def test_an_array_of_radii_is_no_mask(shape):
    radius = np.exp(np.arange(shape[-2]))[:, None] * np.random.default_rng(0).normal(9, 0.1, shape)
    with pytest.raises(InputError, match=r"Profiles\.save"):
        read_outlines({"a.npy": written(np.save, radius)})


def test_a_core_and_a_rim_are_two_objects_over_the_named_days():
    files = {f"day{t}.png": picture(np.uint8(disc(3 * t)) + disc(2 * t)) for t in (3, 7, 9)}
    assert read_outlines(files).times.tolist() == [3, 7, 9]
    assert mean_radius(files) == pytest.approx(np.outer([3, 2], [3, 7, 9]), abs=0.3)
